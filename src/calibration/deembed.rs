//! From what was measured to the impedance of the device alone.

use super::{Error, Leads};
use crate::rf::{Complex, Impedance, OPEN_CIRCUIT_OHMS, REFERENCE_OHMS, Trace, Transmission};

/// 1/x, where an exact zero stands for the inverse of [`OPEN_CIRCUIT_OHMS`].
#[inline]
pub(crate) fn admittance_of(ohms: Complex) -> Complex {
    match ohms.norm_sqr() {
        square if square * OPEN_CIRCUIT_OHMS.powi(2) >= 1.0 && square < 1e300 => {
            ohms.conj() * square.recip()
        }
        _ => reciprocal(ohms),
    }
}

/// The same more slowly, and rounded as in the results that sessions have stored.
fn reciprocal(value: Complex) -> Complex {
    if value.norm_sqr() * OPEN_CIRCUIT_OHMS.powi(2) < 1.0 {
        OPEN_CIRCUIT_OHMS.into()
    } else {
        value.finv()
    }
}

/// The appliance alone, from the bench without it (Z_R) and with it (Z_T):
/// 1/Z_EST = 1/Z_T - 1/Z_R. Where the two are equal, the result is [`OPEN_CIRCUIT_OHMS`].
///
/// This is ill-conditioned where |Z_EST| is far above |Z_R|;
/// [`Baseline::estimate`](super::Baseline::estimate) says where.
pub fn deembed(
    reference: &Trace<Impedance>,
    total: &Trace<Impedance>,
) -> Result<Trace<Impedance>, Error> {
    deembed_behind(&Leads::default(), reference, total)
}

/// [`deembed`] for a bench whose declared `leads` are removed too: the coupler's from Z_R and Z_T
/// before the subtraction, and the socket's from its result.
pub fn deembed_behind(
    leads: &Leads,
    reference: &Trace<Impedance>,
    total: &Trace<Impedance>,
) -> Result<Trace<Impedance>, Error> {
    leads.validate()?;
    total.grid().require(reference.grid())?;
    let pairs = total.iter().zip(reference.values());
    let ohms = pairs.map(|((hz, z_t), &z_r)| alone(z_r, z_t, leads.impedances(hz)));
    Ok(Trace::new(total.grid().clone(), ohms.collect())?)
}

/// The appliance at one frequency, given the impedances of the coupler's lead and the socket's.
pub(super) fn alone(z_r: Complex, z_t: Complex, [coupler, socket]: [Complex; 2]) -> Complex {
    reciprocal(reciprocal(z_t - coupler) - reciprocal(z_r - coupler)) - socket
}

/// The impedance of a device in series between two 50 ohm ports: Z = 100·(1 - S21)/S21.
/// It suits high impedances.
pub fn series_impedance(s21: &Trace<Transmission>) -> Result<Trace<Impedance>, Error> {
    let ohms = s21
        .values()
        .iter()
        .map(|&s| 2.0 * REFERENCE_OHMS * (1.0 - s) * reciprocal(s));
    Ok(Trace::new(s21.grid().clone(), ohms.collect())?)
}

/// The impedance of a device across the thru between two 50 ohm ports: Z = 25·S21/(1 - S21).
/// It suits low impedances.
pub fn shunt_impedance(s21: &Trace<Transmission>) -> Result<Trace<Impedance>, Error> {
    let ohms = s21
        .values()
        .iter()
        .map(|&s| REFERENCE_OHMS / 2.0 * s * reciprocal(1.0 - s));
    Ok(Trace::new(s21.grid().clone(), ohms.collect())?)
}
