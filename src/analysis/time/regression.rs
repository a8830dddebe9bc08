//! A second way to move the lowest points of a sweep on to harmonics of its step.
//!
//! A step response rests mostly on those few, and their delays may be far from the bulk delay that
//! the usual interpolation goes by. This is Gaussian-process regression, for a real response whose
//! delays lie within one period.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};

use crate::rf::{Complex, Grid, Trace};

/// How many harmonics are given. Twice as many points are used.
const HARMONICS: usize = 10;
/// The variance of the noise, against that of the values.
const NOISE: f64 = 1e-5;

/// The transform of a bell of delays that ends at about `reach` of the period, at this many steps.
fn kernel(steps: f64, reach: f64) -> Complex {
    let turn = TAU * steps * reach;
    Complex::from_polar((-(0.19 * turn).powi(2) / 2.0).exp(), -0.44 * turn)
}

/// The values at the first few of the `harmonics`, from the equally spaced points of `even`.
pub(super) fn lowest_harmonics<K>(
    even: &Trace<K>,
    step_hz: f64,
    harmonics: &Grid,
) -> Option<Vec<Complex>> {
    let mirrored = |(hz, h): (f64, Complex)| [(hz / step_hz, h), (-hz / step_hz, h.conj())];
    let (known, values): (Vec<f64>, Vec<Complex>) =
        even.iter().take(2 * HARMONICS).flat_map(mirrored).unzip();
    let (count, values) = (known.len(), DVector::from_vec(values));
    let fit = |reach: f64| {
        let entry = |i: usize, j: usize| {
            kernel(known[i] - known[j], reach) + if i == j { NOISE } else { 0.0 }
        };
        let factor = DMatrix::from_fn(count, count, entry).cholesky()?;
        let weights = factor.solve(&values);
        let surprise = count as f64 * values.dotc(&weights).re.ln() + factor.ln_determinant();
        Some((surprise, reach, weights))
    };
    let fits = [0.8, 0.3, 0.1].into_iter().filter_map(fit);
    let (_, reach, weights) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let at = |hz: &f64| {
        let terms = known.iter().zip(&weights);
        terms
            .map(|(x, weight)| kernel(hz / step_hz - x, reach) * weight)
            .sum()
    };
    Some(harmonics.hz().iter().take(HARMONICS).map(at).collect())
}
