//! An appliance's impedance from measurements of Z_R and Z_T.

use super::{Error, Measurement};
use crate::calibration::{Leads, deembed_behind};
use crate::formats::Data;
use crate::rf::{Band, Doubt, DoubtKind, Impedance, Trace};

/// Where Z_EST is this many times Z_T, an error of 1 % in Z_T becomes one of 10 % in Z_EST.
const ILL_CONDITIONED: f64 = 10.0;

/// An appliance alone, and what it was found from.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Deembedded {
    /// Z_EST, on the frequencies of Z_T. It is unreliable where it is ill-conditioned.
    pub measurement: Measurement,
    /// Z_R on those frequencies.
    pub reference: Trace<Impedance>,
    /// Z_T.
    pub total: Trace<Impedance>,
    /// The leads that were removed.
    pub leads: Leads,
    /// |Z_EST / Z_T|, by which a relative error grows.
    pub error_gain: Vec<f64>,
    /// Where it grows more than tenfold.
    pub ill_conditioned: Vec<Band>,
}

impl Deembedded {
    /// From the bench without the appliance and with it. The session of an appliance stands for
    /// its own Z_R or Z_T here.
    pub fn new(reference: &Measurement, total: &Measurement, leads: Leads) -> Result<Self, Error> {
        leads.validate()?;
        let (reference_name, total_name) = (&reference.document.origin, &total.document.origin);
        let z_t = match &total.estimate {
            Some(estimate) => estimate.total.clone(),
            None => total.document.impedance()?,
        };
        let z_r = match &reference.estimate {
            Some(estimate) => estimate.reference.clone(),
            None => reference.document.impedance()?,
        };
        let z_r = z_r.resample(z_t.grid()).map_err(|error| {
            Error::Method(format!(
                "{reference_name} does not fit {total_name}: {error}"
            ))
        })?;
        if z_r.values() == z_t.values() {
            return Err(Error::Method(format!(
                "{reference_name} and {total_name} hold the same impedance, so no appliance is left; measure Z_T with the appliance plugged in"
            )));
        }
        let z = deembed_behind(&leads, &z_r, &z_t)?;

        let both = z.values().iter().zip(z_t.values());
        let error_gain: Vec<f64> = both.map(|(z, z_t)| z.norm() / z_t.norm()).collect();
        let is_close = |i: usize| error_gain[i] > ILL_CONDITIONED;
        let doubt = Doubt::at_points(DoubtKind::Unreliable, z.grid(), is_close, |bands| {
            format!(
                "Z_T is close to Z_R at {bands}: an error in either grows more than tenfold in Z_EST there (see the column error_gain)"
            )
        });
        let provenance = reference.provenance.clone().and(&total.provenance);
        let name = format!("Z_EST from {total_name}");
        Ok(Self {
            ill_conditioned: z.grid().bands_where(is_close),
            measurement: Measurement::new(&name, Data::Impedance(z), provenance.doubting(doubt)),
            reference: z_r,
            total: z_t,
            leads,
            error_gain,
        })
    }
}
