//! How far extracted constants may be from those of the cable itself.
//!
//! Each cause is propagated by extracting again from readings that it has moved a little.

use std::f64::consts::TAU;

use super::methods::Ends;
use super::{Extraction, Point};
use crate::cable::{Error, PerMetre};
use crate::rf::statistics::median;
use crate::rf::{Complex, impedance_of, reflection_of};

/// The 95 % limits of what lies between the calibration and the cable, at each end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Connectors {
    pub henries: f64,
    pub farads: f64,
}

impl Default for Connectors {
    /// About 5 cm of loose wire, and a terminal block.
    fn default() -> Self {
        Self {
            henries: 50e-9,
            farads: 5e-12,
        }
    }
}

/// Two lengths cancel their connectors but for this share, by which those may differ.
pub(super) const UNLIKE: f64 = 0.1;

/// Moves the readings of the first piece at one frequency.
pub(super) type Nudge<'a> = &'a dyn Fn(f64, Ends) -> Ends;

/// The changes of Z and Y per metre at one frequency.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sensitivity {
    per_henry: [Complex; 2],
    per_farad: [Complex; 2],
    /// Their standard deviations by noise, in each of the real and the imaginary part.
    noise: [f64; 2],
}

/// The sensitivities of `points`, which `again` computes from moved readings. The piece has
/// `exposure` times the connector that a nudge puts before it.
pub(super) fn sensitivities(
    hz: &[f64],
    points: &[Point],
    exposure: f64,
    again: impl Fn(Nudge) -> Result<Vec<Point>, Error>,
) -> Result<Vec<Sensitivity>, Error> {
    let slopes = |step: f64, nudge: Nudge| -> Result<Vec<[Complex; 2]>, Error> {
        let slope = |(moved, own): (Point, &Point)| {
            [moved.series - own.series, moved.shunt - own.shunt].map(|it| it / step)
        };
        Ok(again(nudge)?.into_iter().zip(points).map(slope).collect())
    };
    let behind = |ends: Ends, change: &dyn Fn(Complex) -> Complex| Ends {
        open: reflection_of(change(impedance_of(ends.open))),
        short: reflection_of(change(impedance_of(ends.short))),
    };
    let (henries, farads, wave) = (1e-13, 1e-17, 1e-7);
    let s = |hz: f64| Complex::new(0.0, TAU * hz);
    let by_l = slopes(henries / exposure, &|hz, ends| {
        behind(ends, &|z| z + s(hz) * henries)
    })?;
    let by_c = slopes(farads / exposure, &|hz, ends| {
        behind(ends, &|z| z / (1.0 + z * s(hz) * farads))
    })?;
    let by_open = slopes(wave, &|_, ends| Ends {
        open: ends.open + wave,
        ..ends
    })?;
    let by_short = slopes(wave, &|_, ends| Ends {
        short: ends.short + wave,
        ..ends
    })?;
    let gain = |i: usize, arm: usize| by_open[i][arm].norm().hypot(by_short[i][arm].norm());

    // Z/f is smooth, so its second difference is noise: √6 deviations, of which the median size in
    // the complex plane is 1.177 times.
    let scatter = |i: usize| {
        let level = |i: usize| points[i].series / hz[i];
        (level(i - 1) - 2.0 * level(i) + level(i + 1)).norm() * hz[i] / gain(i, 0)
    };
    let scatters = (1..hz.len() - 1).map(scatter).filter(|it| it.is_finite());
    let deviation = (median(scatters) / (1.177 * 6f64.sqrt())).max(0.0);
    let at = |i: usize| Sensitivity {
        per_henry: by_l[i],
        per_farad: by_c[i],
        noise: [0, 1].map(|arm| deviation * gain(i, arm)),
    };
    Ok((0..hz.len()).map(at).collect())
}

impl Extraction {
    /// How far the largest inductance and the largest capacitance move the constants at a point.
    fn shifts(&self, point: usize) -> [PerMetre; 2] {
        let (at, hz) = (self.sensitivities[point], self.samples.grid.hz()[point]);
        [
            (at.per_henry, self.connectors.henries),
            (at.per_farad, self.connectors.farads),
        ]
        .map(|([series, shunt], size)| PerMetre::of(series * size, shunt * size, hz))
    }

    /// The standard uncertainties of R, L, G and C at a point. A connector has both its parts at
    /// once, so their effects add.
    pub fn uncertainty(&self, point: usize) -> PerMetre {
        let [by_l, by_c] = self.shifts(point).map(|shift| shift.parts());
        let [series, shunt] = self.sensitivities[point]
            .noise
            .map(|it| Complex::new(it, it));
        let noise = PerMetre::of(series, shunt, self.samples.grid.hz()[point]).parts();
        let method = self.cell_error.as_ref().map_or(0.0, |errors| errors[point]);
        let own = self.samples.constants[point].parts();
        PerMetre::from_parts(std::array::from_fn(|k| {
            let limit = by_l[k].abs() + by_c[k].abs() + method * own[k].abs();
            noise[k].hypot(limit / 2.0)
        }))
    }

    /// The standard uncertainty of a [typical](Self::typical) value. Noise averages out of it, and so
    /// does the ripple that connectors cause around each resonance.
    pub fn typical_uncertainty(&self, value: impl Fn(f64, &PerMetre) -> f64) -> f64 {
        const SMALL: f64 = 1e-4;
        let shift = |cause: usize| {
            median(self.samples.reliable().map(|(point, hz, at)| {
                let (own, shift) = (at.parts(), self.shifts(point)[cause].parts());
                let moved =
                    PerMetre::from_parts(std::array::from_fn(|k| own[k] + SMALL * shift[k]));
                (value(hz, &moved) - value(hz, at)) / SMALL
            }))
        };
        (shift(0).abs() + shift(1).abs()) / 2.0
    }
}
