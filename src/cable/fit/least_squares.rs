//! Nonlinear least squares.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::rf::stop_if_asked;

/// Residuals of parameters that are of order 1, or `None` where the parameters are not allowed.
pub(super) type Residuals<'a> = &'a dyn Fn(&[f64]) -> Option<Vec<f64>>;

struct Problem<'a> {
    parameters: Vec<f64>,
    residuals: Residuals<'a>,
    rows: usize,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters = parameters.as_slice().to_vec();
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone().into()
    }

    /// A step out of the allowed region looks very bad, so that it is retried shorter.
    fn residuals(&self) -> Option<DVector<f64>> {
        Some(
            (self.residuals)(&self.parameters)
                .unwrap_or_else(|| vec![1e30; self.rows])
                .into(),
        )
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        jacobian(self.residuals, &self.parameters)
    }
}

/// By one-sided differences, taken backwards at the edge of the allowed region.
pub(super) fn jacobian(residuals: Residuals, at: &[f64]) -> Option<DMatrix<f64>> {
    let here = residuals(at)?;
    let mut entries = Vec::with_capacity(here.len() * at.len());
    for k in 0..at.len() {
        stop_if_asked();
        let (step, there) = [1e-6, -1e-6].into_iter().find_map(|step| {
            let mut moved = at.to_vec();
            moved[k] += step;
            Some((step, residuals(&moved)?))
        })?;
        entries.extend(
            there
                .iter()
                .zip(&here)
                .map(|(there, here)| (there - here) / step),
        );
    }
    Some(DMatrix::from_vec(here.len(), at.len(), entries))
}

pub(super) fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// The parameters near `start` with the least sum of squares, and their residuals. It stops when
/// a step improves the sum by less than the fraction `tolerance`.
pub(super) fn minimise(
    residuals: Residuals,
    start: Vec<f64>,
    tolerance: f64,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let first = residuals(&start)?;
    if start.is_empty() {
        return Some((start, first));
    }
    let problem = Problem {
        parameters: start.clone(),
        residuals,
        rows: first.len(),
    };
    let method = LevenbergMarquardt::new()
        .with_ftol(tolerance)
        .with_xtol(1e-10)
        .with_stepbound(0.5)
        .with_scale_diag(false)
        .with_patience(20);
    let found = method.minimize(problem).0.parameters;
    match residuals(&found) {
        Some(last) if sum_of_squares(&last) <= sum_of_squares(&first) => Some((found, last)),
        _ => Some((start, first)),
    }
}
