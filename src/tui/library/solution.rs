//! A network solved once for its ends and its outlet, so that any appliance follows quickly.

use super::{Overlay, Stored, Wiring};
use crate::analysis::{BitLoading, Modem};
use crate::network::{Bilinear, Load, LoadModel};
use crate::rf::{Grid, Impedance, Provenance, Trace, decibels};
use crate::scenario::Scenario;

#[derive(Debug)]
pub(in crate::tui) struct Solution {
    pub form: Bilinear,
    /// |H| in dB with no appliance.
    pub without_db: Vec<f64>,
    /// The same form on the modem's own carriers, which is how `predict` finds its rate.
    on_carriers: Option<Bilinear>,
    /// The link with no appliance; None if it has no data rate.
    pub carriers: Option<BitLoading>,
    pub provenance: Provenance,
}

impl Solution {
    pub fn of(wiring: &Wiring, grid: &Grid, modem: &Modem) -> anyhow::Result<Self> {
        let solve = |grid| wiring.network.bilinear(&wiring.ends, &wiring.at, grid);
        let form = solve(grid)?;
        let mut solution = Self {
            without_db: form.unloaded().decibels(),
            form,
            on_carriers: solve(modem.carriers()).ok(),
            carriers: None,
            provenance: Scenario::clone(wiring)
                .on(grid.clone())
                .provenance()?
                .and(&wiring.network.provenance_of_noise().as_remarks()),
        };
        solution.carriers = solution.link(wiring, modem, None);
        Ok(solution)
    }

    /// The link carrier by carrier, with an `appliance` that emits nothing, or with none. The
    /// network is solved again only if its own loads emit, since the appliance shunts their noise.
    pub fn link(
        &self,
        wiring: &Wiring,
        modem: &Modem,
        appliance: Option<&Trace<Impedance>>,
    ) -> Option<BitLoading> {
        let (form, gain) = (self.on_carriers.as_ref()?, modem.gain_per_h(&wiring.ends)?);
        let gains = match appliance {
            Some(ohms) => modem.gains(&form.transfer(ohms).ok()?, gain).ok()?,
            None => modem.gains(form.unloaded(), gain).ok()?,
        };
        if !wiring.network.emits() {
            return Some(modem.load(&gains));
        }
        let mut network = wiring.network.clone();
        if let Some(ohms) = appliance {
            let load = Load::new(LoadModel::Measured(ohms.clone()));
            network.add_load(&wiring.at, load).ok()?;
        }
        let noise = network.noise(&wiring.ends, modem.carriers()).ok()?;
        Some(modem.hearing(&noise).load(&gains))
    }

    /// |H| in dB of a stored channel, or with a stored impedance plugged in; NaN where that is not
    /// reliable. None if the impedance does not cover the sweep.
    pub fn levels_of<'a>(&'a self, overlay: &'a Overlay) -> Option<(&'a Grid, Vec<f64>)> {
        let Stored::Impedance(z, reliable) = &overlay.stored else {
            return Some((overlay.stored.grid(), overlay.stored.levels()));
        };
        let believed = |(hz, h)| match reliable[z.grid().nearest(hz)] {
            true => decibels(h),
            false => f64::NAN,
        };
        let h = self.form.transfer(z).ok()?;
        Some((self.form.grid(), h.iter().map(believed).collect()))
    }
}
