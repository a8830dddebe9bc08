//! A measured appliance as a load, with the uncertainty and the states that its table holds.

use super::Document;
use crate::calibration::{Covariance, admittance_of};
use crate::formats::Error;
use crate::network::Load;
use crate::rf::{Complex, Doubt, DoubtKind, Impedance, Provenance, Trace};

impl Document {
    /// As [`load`](Self::load), where more is known of the values than the file says.
    pub(crate) fn load_from(&self, provenance: &Provenance) -> Result<Load, Error> {
        let whole = self.uncertain_load(self.impedance()?, "z", provenance);
        Ok(self.switching_load(provenance).unwrap_or(whole))
    }

    /// `ohms` with the uncertainty of the impedance that the columns call `name`, if they hold it.
    fn uncertain_load(&self, ohms: Trace<Impedance>, name: &str, provenance: &Provenance) -> Load {
        let load = Load::measured(ohms.clone(), provenance);
        let [u_re, u_im, correlations] =
            ["re", "im", "correlation"].map(|part| self.extra(&format!("u_{name}_{part}")));
        let is_whole = |(re, im): &(&[f64], &[f64])| re.iter().chain(*im).all(|u| u.is_finite());
        let Some((u_re, u_im)) = u_re.zip(u_im).filter(is_whole) else {
            return load;
        };
        let of_admittance = |(i, &z): (usize, &Complex)| {
            let correlation = correlations.map(|all| all[i]).filter(|it| it.is_finite());
            let correlation = correlation.unwrap_or(0.0).clamp(-1.0, 1.0);
            Covariance::new(u_re[i], u_im[i], correlation).through(admittance_of(z).powu(2))
        };
        let admittance = ohms.values().iter().enumerate().map(of_admittance);
        load.uncertain(ohms.grid(), admittance.collect())
    }

    /// The load with both of its states, if the table holds them whole.
    fn switching_load(&self, provenance: &Provenance) -> Option<Load> {
        let (grid, mixture) = (self.data.grid(), self.reliable()?);
        let duty = self
            .extra("duty")?
            .first()
            .copied()
            .filter(|it| (0.0..=1.0).contains(it))?;
        let provenance = provenance
            .clone()
            .unmixed(&grid.bands_where(|i| !mixture[i]));
        let state = |name: &str| {
            let [re, im, reliable] =
                ["re", "im", "reliable"].map(|part| self.extra(&format!("{name}_{part}")));
            let (values, reliable) = (
                re?.iter().zip(im?).map(|(&re, &im)| Complex::new(re, im)),
                reliable?,
            );
            let ohms = Trace::new(grid.clone(), values.collect()).ok()?;
            let say =
                |bands: &str| format!("{}: {name} is marked unreliable at {bands}", self.origin);
            let doubt = Doubt::at_points(DoubtKind::Unreliable, grid, |i| reliable[i] != 1.0, say);
            Some(self.uncertain_load(ohms, name, &provenance.clone().judged(doubt)))
        };
        Some(Load::switching([state("z1")?, state("z2")?], duty))
    }
}
