//! The spectrum between 0 Hz and the first point, which a step response needs.
//!
//! Nothing arrives before time zero, or after the response has died out, so the step is flat
//! there. The missing values are those that make it flat, by least squares. What is left over
//! tests that the data is causal, and the same fit says for how long it determines the step.

use nalgebra::{DMatrix, DVector};

use crate::rf::Complex;

/// The step is given while its standard uncertainty is below this share of its full scale.
const TOLERANCE: f64 = 0.025;

/// What is left over is smooth, so it does not average out as noise would, and the fit hides part
/// of it. This factor and [`DRIFT`] were set by trials on random terminated lines.
const CAUTION: f64 = 8.0;

/// The same when only one or two harmonics are missing. They are little more than a slope of the
/// step, and so take up nearly the whole of a slow tail.
const CAUTION_OF_FEW_TERMS: f64 = 18.0;

/// The same when only 0 Hz is missing, and no point lies near enough to it to test the result.
const CAUTION_UNTESTED: f64 = 32.0;

/// A slow tail passes for a slope of the step. This share of the least certain slope is taken to
/// go on for good.
const DRIFT: f64 = 0.5;

/// A gap that needs more polynomials than this is far from being determined.
const MAX_TERMS: usize = 24;

/// The least that is taken to be left over, against the full scale.
const LEAST_MISFIT: f64 = 1e-5;

pub(super) struct Filling {
    /// From 0 Hz up.
    pub values: Vec<Complex>,
    /// How many samples of the step, from the first, are determined.
    pub determined: usize,
    /// The standard uncertainty of the step's change from one sample to the next, at its largest.
    pub slope_uncertainty: f64,
}

/// Fills the first `missing` harmonics. `step` is one period of the step with those at zero, of
/// which `lead` samples come before time zero, and `step_of` gives the same for any spectrum.
/// The missing values are expected to be of the size `scale`. The sweep starts at `start` harmonics.
pub(super) fn fill(
    (missing, start): (usize, f64),
    step: &[f64],
    lead: usize,
    scale: f64,
    step_of: impl Fn(&[Complex]) -> Vec<f64>,
) -> Filling {
    let (terms, samples) = (polynomials(missing), step.len());
    let steps: Vec<f64> = terms.iter().flat_map(|term| step_of(term)).collect();
    let effects = DMatrix::from_vec(samples, terms.len(), steps);
    let caution = match missing {
        1 if start > 0.7 => CAUTION_UNTESTED,
        1 | 2 => CAUTION_OF_FEW_TERMS,
        _ => CAUTION,
    };
    let (mut best, mut quiet_from) = (None::<Fit>, 0.8 * samples as f64);
    // A longer quiet stretch determines more, until it reaches the response and leaves a misfit.
    loop {
        let fit = Fit::new(&terms, &effects, step, quiet_from as usize, scale, caution);
        best = best.filter(|best| best.rank() >= fit.rank()).or(Some(fit));
        quiet_from *= 0.7;
        if quiet_from <= (lead + 1) as f64 {
            break;
        }
    }
    let fit = best.expect("the loop runs at least once");
    let value = |k: usize| {
        terms
            .iter()
            .zip(&fit.weights)
            .map(|(term, w)| term[k] * w)
            .sum()
    };
    Filling {
        values: (0..missing).map(value).collect(),
        determined: fit.determined,
        slope_uncertainty: fit.slope_uncertainty,
    }
}

/// Orthonormal polynomials over the missing harmonics and their negatives. A real response has an
/// even real part and an odd imaginary one.
fn polynomials(missing: usize) -> Vec<Vec<Complex>> {
    let count = 2 * missing - 1;
    let x = DVector::from_fn(count, |i, _| (i + 1) as f64 / missing as f64 - 1.0);
    let mut found = vec![DVector::repeat(count, 1.0)];
    while found.len() < count.min(MAX_TERMS) {
        let mut next = found[found.len() - 1].component_mul(&x);
        for earlier in &found {
            next -= earlier * (next.dot(earlier) / count as f64);
        }
        found.push(next.normalize() * (count as f64).sqrt());
    }
    let upper_half = |(polynomial, unit): (&DVector<f64>, Complex)| {
        let values = polynomial.as_slice()[missing - 1..].iter();
        values.map(|value| unit * value).collect()
    };
    let units = [Complex::ONE, Complex::I].into_iter().cycle();
    found.iter().zip(units).map(upper_half).collect()
}

struct Fit {
    weights: DVector<f64>,
    determined: usize,
    slope_uncertainty: f64,
    largest_uncertainty: f64,
}

impl Fit {
    fn new(
        terms: &[Vec<Complex>],
        effects: &DMatrix<f64>,
        step: &[f64],
        quiet_from: usize,
        scale: f64,
        caution: f64,
    ) -> Self {
        // Over a period the step rises by the value at 0 Hz, and must stay there while it is quiet.
        let quiet = step.len() - quiet_from;
        let design = DMatrix::from_fn(quiet, terms.len(), |i, j| {
            effects[(quiet_from + i, j)] - terms[j][0].re
        });
        let target = -DVector::from_column_slice(&step[quiet_from..]);
        let normal = (design.tr_mul(&design) / quiet as f64).symmetric_eigen();
        let (strengths, modes) = (normal.eigenvalues, normal.eigenvectors);
        let projections = modes.tr_mul(&design.tr_mul(&target)) / quiet as f64;
        let variances = |misfit: f64| {
            let noise = (caution * misfit).powi(2);
            strengths.map(|strength| 1.0 / (strength.max(0.0) / noise + scale.powi(-2)))
        };
        let (mut misfit, mut weights) = (LEAST_MISFIT * scale, DVector::zeros(terms.len()));
        for _ in 0..3 {
            let shrunk = projections.component_mul(&variances(misfit));
            weights = &modes * shrunk / (caution * misfit).powi(2);
            let left = (&design * &weights - &target).norm() / (quiet as f64).sqrt();
            misfit = left.max(LEAST_MISFIT * scale);
        }
        let spread = effects * modes * DMatrix::from_diagonal(&variances(misfit).map(f64::sqrt));
        let slope = |i: usize| (spread.row(i + 1) - spread.row(i)).norm();
        let slope_uncertainty = (0..quiet_from).map(slope).fold(0.0, f64::max);
        let uncertainty = |i: usize| {
            let drift = DRIFT * slope_uncertainty * i as f64;
            spread.row(i).norm().hypot(3.0 * misfit).hypot(drift)
        };
        let all: Vec<f64> = (0..step.len()).map(uncertainty).collect();
        Self {
            weights,
            determined: all.iter().take_while(|&&u| u <= TOLERANCE * scale).count(),
            slope_uncertainty,
            largest_uncertainty: all.into_iter().fold(0.0, f64::max),
        }
    }

    fn rank(&self) -> (usize, f64) {
        (self.determined, -self.largest_uncertainty)
    }
}
