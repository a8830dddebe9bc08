//! The uncertainty of a measured impedance between its points.

use super::{Covariance, admittance_of};
use crate::rf::{self, Band, Complex, Grid, Impedance, Trace};

/// With every other point left out, a cubic's error grows 8 to 16 times if the points follow the
/// curve. This share of that error is taken, and more of it the less they do.
const RESOLVED_SHARE: f64 = 0.25;
/// From this error in the reflection on, they do not follow it, and the whole is taken.
const UNRESOLVED: f64 = 0.05;

/// The covariance of the admittance of `impedance` at each frequency of `grid`: that of the nearest
/// of its `measured` points, and the error of interpolating. A resonance that falls wholly between
/// two points leaves no trace in them, and is not in it.
pub(crate) fn interpolated_covariance(
    impedance: &Trace<Impedance>,
    measured: &[Covariance],
    grid: &Grid,
) -> Result<Vec<Covariance>, rf::Error> {
    let (hz, ohms) = (impedance.grid().hz(), impedance.values());
    let values = impedance.resample(grid)?;
    let (thinned, logarithmic) = (from_every_other(impedance)?, on_log_axis(impedance, grid)?);
    let at = |(i, (f, z)): (usize, (f64, Complex))| {
        let nearest = impedance.grid().nearest(f);
        if hz.len() < 2 || Band::new(f, f).contains(hz[nearest]) {
            return measured[nearest];
        }
        // Errors are carried as reflections against the local level, as the values are.
        let left = hz.partition_point(|&x| x < f).clamp(1, hz.len() - 1) - 1;
        let level = (ohms[left].norm() * ohms[left + 1].norm())
            .sqrt()
            .max(1e-12);
        let reflection = |z: Complex| (z - level) * admittance_of(z + level);
        let apart = |a: Complex, b: Complex| (reflection(a) - reflection(b)).norm();
        let slope = |z: Complex| (1.0 + level * admittance_of(z)).powu(2) / (2.0 * level);

        let coarse = match hz.len() {
            2 => apart(ohms[0], ohms[1]) / 2.0,
            _ => [left, left + 1]
                .map(|k| apart(thinned[k], ohms[k]))
                .into_iter()
                .fold(0.0, f64::max),
        };
        let share = (RESOLVED_SHARE + coarse / UNRESOLVED).min(1.0);
        let t = (f - hz[left]) / (hz[left + 1] - hz[left]);
        // The lowest steps of a linear sweep span octaves, over which a capacitor is anything but
        // a cubic in f.
        let radius = (share * coarse * 4.0 * t * (1.0 - t)).hypot(1.5 * apart(logarithmic[i], z));
        measured[nearest].through(slope(z) * admittance_of(slope(ohms[nearest])))
            + Covariance::within(radius * slope(z).norm())
    };
    Ok(values.iter().enumerate().map(at).collect())
}

/// Each point as the points of the other parity, and the two ends, predict it.
fn from_every_other(impedance: &Trace<Impedance>) -> Result<Vec<Complex>, rf::Error> {
    let points = impedance.grid().points();
    let [even, odd] = [0, 1].map(|parity| {
        let kept = |&(i, _): &(usize, _)| i % 2 == parity || i == 0 || i + 1 == points;
        let (hz, ohms) = impedance
            .iter()
            .enumerate()
            .filter(kept)
            .map(|(_, point)| point)
            .unzip();
        Trace::<Impedance>::new(Grid::new(hz)?, ohms)?.resample(impedance.grid())
    });
    let predictions = [odd?, even?];
    Ok((0..points)
        .map(|i| predictions[i % 2].values()[i])
        .collect())
}

/// The impedance on `grid`, interpolated along the logarithm of the frequency.
fn on_log_axis(impedance: &Trace<Impedance>, grid: &Grid) -> Result<Vec<Complex>, rf::Error> {
    let band = impedance.grid().band();
    let bent = |grid: &Grid| {
        let log = |hz: &f64| {
            1.0 + (hz.clamp(band.start_hz, band.stop_hz) - band.start_hz) / band.start_hz.max(1.0)
        };
        Grid::new(grid.hz().iter().map(|hz| 1.0 + log(hz).ln()).collect())
    };
    let moved = Trace::<Impedance>::new(bent(impedance.grid())?, impedance.values().to_vec())?;
    Ok(moved.resample(&bent(grid)?)?.values().to_vec())
}
