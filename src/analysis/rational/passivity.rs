//! The best weights for given poles that keep |Γ| below 1 at every frequency.
//!
//! The problem is convex. Each peak above 1 adds the tangent of the unit circle there as a linear
//! condition, and the fit is solved again under all the conditions so far.

use nalgebra::DMatrix;

use super::{Poles, Samples, eigenvalues};
use crate::rf::Complex;
use crate::rf::least_squares::Triangular;

/// The conditions aim this far inside the circle, so that the iteration ends.
const MARGIN: f64 = 1e-5;

pub(super) fn passive_weights(poles: &Poles, data: &Samples) -> Option<Vec<f64>> {
    let mut rows = Vec::new();
    for (&x, &value) in data.x.iter().zip(&data.values) {
        let mut row = poles.basis(x);
        row.push(value);
        rows.extend(row.iter().map(|v| v.re).chain(row.iter().map(|v| v.im)));
    }
    // The ridge stops huge weights that cancel, which a circuit simulator would not reproduce.
    let problem = Triangular::new(&rows, poles.basis(0.0).len(), 1e-7);
    let survey = survey(poles);
    let (mut weights, mut conditions) = (problem.solve()?.as_slice().to_vec(), Vec::new());
    for _ in 0..60 {
        let peaks = peaks(poles, &weights, &survey);
        if peaks
            .iter()
            .all(|(_, value)| value.norm() < 1.0 - MARGIN / 2.0)
        {
            break;
        }
        for (x, value) in peaks
            .into_iter()
            .filter(|(_, value)| value.norm() > 1.0 - MARGIN)
        {
            let outward = value.conj() / value.norm();
            let row = poles.basis(x).iter().map(|b| (b * outward).re).collect();
            conditions.push(problem.condition(row, 1.0 - MARGIN)?);
        }
        weights = problem.solve_within(&conditions)?.as_slice().to_vec();
    }
    // What excess is left is scaled away. The Hamiltonian finds any that lies between samples.
    let mut places = survey;
    for _ in 0..8 {
        let crossings = crossings(poles, &weights)?;
        places.extend(
            crossings
                .windows(2)
                .map(|pair| (pair[0] + pair[1]) / 2.0)
                .chain(crossings.iter().copied()),
        );
        places.sort_by(f64::total_cmp);
        places.dedup();
        let highest = peaks(poles, &weights, &places)
            .iter()
            .map(|(_, v)| v.norm())
            .fold(0.0, f64::max);
        if highest < 1.0 - MARGIN / 4.0 {
            return Some(weights);
        }
        weights
            .iter_mut()
            .for_each(|weight| *weight *= (1.0 - MARGIN) / highest);
    }
    None
}

/// Rising frequencies, from zero to far above every pole, that are dense about each resonance.
fn survey(poles: &Poles) -> Vec<f64> {
    let sizes = || poles.0.iter().map(|pole| pole.norm().log10());
    let (low, high) = (
        sizes().fold(0.0, f64::min) - 2.0,
        sizes().fold(0.0, f64::max) + 2.0,
    );
    let mut places = vec![0.0, 1e12];
    places.extend((0..=(16.0 * (high - low)) as usize).map(|i| 10f64.powf(low + i as f64 / 16.0)));
    for pole in poles.0.iter().filter(|pole| pole.im > 0.0) {
        // Equal steps round the circle that the resonance draws.
        let around = (-9..=9).map(|i| pole.im + pole.re * (0.16 * f64::from(i)).tan());
        places.extend(around.filter(|&x| x > 0.0));
    }
    places.sort_by(f64::total_cmp);
    places
}

/// The frequency and value of each local maximum of |Γ| that is near or above 1.
fn peaks(poles: &Poles, weights: &[f64], places: &[f64]) -> Vec<(f64, Complex)> {
    let height = |x: f64| poles.evaluate(weights, x).norm_sqr();
    let heights: Vec<f64> = places.iter().map(|&x| height(x)).collect();
    let peak = |i: usize| {
        let (before, after) = (i.saturating_sub(1), (i + 1).min(places.len() - 1));
        if heights[i] < 0.9 || heights[i] < heights[before] || heights[i] < heights[after] {
            return None;
        }
        let (mut low, mut best, mut high, mut top) =
            (places[before], places[i], places[after], heights[i]);
        for _ in 0..24 {
            // Golden section: probe the wider side, and keep the highest point inside.
            let probe = best
                + 0.382
                    * if high - best > best - low {
                        high - best
                    } else {
                        low - best
                    };
            let value = height(probe);
            match (value > top, probe > best) {
                (true, true) => (low, best, top) = (best, probe, value),
                (true, false) => (high, best, top) = (best, probe, value),
                (false, true) => high = probe,
                (false, false) => low = probe,
            }
        }
        Some((best, poles.evaluate(weights, best)))
    };
    (0..places.len()).filter_map(peak).collect()
}

/// Rising frequencies among which are all those where |Γ| = 1.
///
/// They are the imaginary eigenvalues of the model's Hamiltonian matrix. For one port, the negated
/// squares of these are eigenvalues of (A - b·c/(d - 1))·(A - b·c/(d + 1)), which is half its size.
fn crossings(poles: &Poles, weights: &[f64]) -> Option<Vec<f64>> {
    let (a, b) = poles.state_space();
    let order = b.len();
    let closed = |unit: f64| {
        DMatrix::from_fn(order, order, |i, j| {
            a[(i, j)] - b[i] * weights[j] / (weights[order] + unit)
        })
    };
    let squares = eigenvalues(closed(-1.0) * closed(1.0))?;
    let mut places: Vec<f64> = squares
        .iter()
        .map(|square| square.sqrt().im.abs())
        .collect();
    places.sort_by(f64::total_cmp);
    Some(places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossings_are_where_the_magnitude_is_one() {
        // |2/(jx + 1)| = 1 at x = √3.
        let found = crossings(&Poles(vec![Complex::from(-1.0)]), &[2.0, 0.0]).unwrap();
        assert!((found[0] - 3f64.sqrt()).abs() < 1e-12);
        let (poles, weights) = (Poles(vec![Complex::new(-0.01, 1.0)]), [0.012, 0.003, 0.1]);
        let found = crossings(&poles, &weights).unwrap();
        assert!(found[0] < 1.0 && found[1] > 1.0);
        assert!(
            found
                .iter()
                .all(|&x| (poles.evaluate(&weights, x).norm() - 1.0).abs() < 1e-9)
        );
    }
}
