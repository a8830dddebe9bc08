//! A network solved once for its ends and its outlet, so that any appliance follows quickly.

use super::{Overlay, Stored, Wiring};
use crate::analysis::Modem;
use crate::network::Bilinear;
use crate::rf::{Grid, Provenance, decibels};
use crate::scenario::Scenario;

#[derive(Debug)]
pub(in crate::tui) struct Solution {
    pub form: Bilinear,
    /// |H| in dB with no appliance.
    pub without_db: Vec<f64>,
    /// The same form on the modem's own carriers, which is how `predict` finds its rate.
    pub on_carriers: Option<Bilinear>,
    pub provenance: Provenance,
}

impl Solution {
    pub fn of(wiring: &Wiring, grid: &Grid, modem: &Modem) -> anyhow::Result<Self> {
        let solve = |grid| wiring.network.bilinear(&wiring.ends, &wiring.at, grid);
        let form = solve(grid)?;
        Ok(Self {
            without_db: form.unloaded().decibels(),
            form,
            on_carriers: solve(modem.carriers()).ok(),
            provenance: Scenario::clone(wiring)
                .on(grid.clone())
                .provenance()?
                .doubting(wiring.network.noise_left_out("the rates of the live view")),
        })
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
