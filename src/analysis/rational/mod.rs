//! A passive rational model of a measured impedance, for transient analysis.
//!
//! The reflection against 50 ohm is fitted, because it is bounded where impedance is not, and
//! because its error is what a wave on a cable sees. It is passive if it is stable and |Γ| ≤ 1 at
//! every frequency, measured or not.

mod passivity;
mod poles;

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use crate::rf::statistics::rms;
use crate::rf::{self, Complex, Grid, Impedance, Reflection, Task, Trace};

pub(crate) const MAX_ORDER: usize = 60;
/// The orders that are tried in turn, if none is given.
const ORDERS: [usize; 10] = [1, 2, 3, 4, 6, 8, 11, 14, 18, 24];
/// An RMS error of reflection that is below what a calibrated analyzer achieves.
const CLOSE_ENOUGH: f64 = 2e-4;
/// A longer sweep is thinned for the fit, though not for its error.
const MAX_FITTED: usize = 2048;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Error {
    #[error(
        "a fit of order {order} is not possible with {points} frequencies; the order must be from 1 to {MAX_ORDER}, and below the number of frequencies"
    )]
    Order { order: usize, points: usize },
    #[error("no passive fit of order {0} was found; try another order")]
    NoFit(usize),
    #[error(transparent)]
    Data(#[from] rf::Error),
}

/// residue/(s - pole), plus its conjugate if the pole is complex. Both are in rad/s.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(crate) struct Term {
    pub pole: Complex,
    pub residue: Complex,
}

/// Γ(s) = constant + Σ terms.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub(crate) struct Rational {
    pub constant: f64,
    pub terms: Vec<Term>,
    /// The RMS of the difference in reflection from the data.
    pub rms_error: f64,
}

impl Rational {
    /// The passive fit with `order` poles or, if none is given, the lowest order that is nearly as
    /// good as any.
    pub fn fit(z: &Trace<Impedance>, order: Option<usize>) -> Result<Self, Error> {
        let (data, task) = (z.to_reflection(), Task::begin("fitting poles", 0));
        if let Some(order) = order {
            return Self::of_order(&data, order);
        }
        let mut best = Self::of_order(&data, ORDERS[0])?;
        let mut misses = 0;
        for order in ORDERS
            .into_iter()
            .skip(1)
            .filter(|order| 2 * order < z.grid().points())
        {
            task.step();
            // A sharp resonance shows only once there are poles to spare for it.
            if best.rms_error < CLOSE_ENOUGH || (misses >= 3 && best.rms_error < 0.01) {
                break;
            }
            match Self::of_order(&data, order) {
                Ok(fit) if fit.rms_error < 0.9 * best.rms_error => (best, misses) = (fit, 0),
                _ => misses += 1,
            }
        }
        Ok(best)
    }

    fn of_order(data: &Trace<Reflection>, order: usize) -> Result<Self, Error> {
        let points = data.grid().points();
        if !(1..=MAX_ORDER).contains(&order) || order >= points {
            return Err(Error::Order { order, points });
        }
        let stop = data.grid().band().stop_hz;
        // No passive model follows data outside the unit circle, so poles are not spent on that.
        let sample = |(hz, value): (f64, Complex)| (hz / stop, value / value.norm().max(1.0));
        let stride = points.div_ceil(MAX_FITTED);
        let (x, values) = data.iter().step_by(stride).map(sample).unzip();
        let clipped = Samples { x, values };
        let measured = Samples {
            values: data.values().iter().copied().step_by(stride).collect(),
            x: clipped.x.clone(),
        };
        let finish = |poles: Poles| {
            let weights = passivity::passive_weights(&poles, &measured)?;
            let rms_error = rms(data
                .iter()
                .map(|(hz, value)| (poles.evaluate(&weights, hz / stop) - value).norm()));
            Some(Self {
                constant: weights[order],
                terms: poles.terms(&weights, TAU * stop),
                rms_error,
            })
        };
        // The poles that fit best are not always those that fit best once made passive.
        poles::candidates(&clipped, order)
            .into_iter()
            .filter_map(finish)
            .min_by(|a, b| a.rms_error.total_cmp(&b.rms_error))
            .ok_or(Error::NoFit(order))
    }

    /// The number of poles, a complex pair counting as two.
    pub fn order(&self) -> usize {
        self.terms
            .iter()
            .map(|term| 1 + usize::from(term.pole.im != 0.0))
            .sum()
    }

    pub fn reflection(&self, hz: f64) -> Complex {
        let s = Complex::new(0.0, TAU * hz);
        let value = |&Term { pole, residue }: &Term| match pole.im == 0.0 {
            true => residue / (s - pole),
            false => residue / (s - pole) + residue.conj() / (s - pole.conj()),
        };
        self.constant + self.terms.iter().map(value).sum::<Complex>()
    }

    pub fn impedance(&self, grid: &Grid) -> Result<Trace<Impedance>, rf::Error> {
        Trace::from_fn(grid, |hz| rf::impedance_of(self.reflection(hz)))
    }
}

/// Reflections at frequencies x, which are fractions of the highest.
struct Samples {
    x: Vec<f64>,
    values: Vec<Complex>,
}

/// Stable poles in units of the highest angular frequency; one of each conjugate pair.
///
/// They define real basis functions: 1/(s - p) for a real pole; 1/(s - p) + 1/(s - p*) and
/// j/(s - p) - j/(s - p*) for a pair; and last the constant 1. A model is a weight for each.
#[derive(Debug, Clone)]
struct Poles(Vec<Complex>);

impl Poles {
    /// The basis functions at s = jx.
    fn basis(&self, x: f64) -> Vec<Complex> {
        let s = Complex::new(0.0, x);
        let mut basis = Vec::with_capacity(2 * self.0.len() + 1);
        for pole in &self.0 {
            let upper = (s - pole).inv();
            if pole.im == 0.0 {
                basis.push(upper);
            } else {
                let lower = (s - pole.conj()).inv();
                basis.extend([upper + lower, Complex::I * (upper - lower)]);
            }
        }
        basis.push(Complex::ONE);
        basis
    }

    fn evaluate(&self, weights: &[f64], x: f64) -> Complex {
        self.basis(x).iter().zip(weights).map(|(b, w)| b * w).sum()
    }

    /// A and b for which (sI - A)⁻¹·b is the basis without its constant.
    fn state_space(&self) -> (DMatrix<f64>, Vec<f64>) {
        let input = |pole: &Complex| {
            if pole.im == 0.0 {
                &[1.0][..]
            } else {
                &[2.0, 0.0]
            }
        };
        let b: Vec<f64> = self.0.iter().flat_map(input).copied().collect();
        let (mut a, mut i) = (DMatrix::zeros(b.len(), b.len()), 0);
        for pole in &self.0 {
            a[(i, i)] = pole.re;
            if pole.im != 0.0 {
                (a[(i, i + 1)], a[(i + 1, i)], a[(i + 1, i + 1)]) = (pole.im, -pole.im, pole.re);
            }
            i += input(pole).len();
        }
        (a, b)
    }

    fn terms(&self, weights: &[f64], scale: f64) -> Vec<Term> {
        let mut weights = weights.iter().copied();
        let mut next = || weights.next().unwrap_or_default();
        let term = |pole: &Complex| Term {
            pole: pole * scale,
            residue: scale * Complex::new(next(), if pole.im == 0.0 { 0.0 } else { next() }),
        };
        self.0.iter().map(term).collect()
    }
}

/// The eigenvalues of a real matrix, if the iteration converges.
fn eigenvalues(mut matrix: DMatrix<f64>) -> Option<Vec<Complex>> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    nalgebra::linalg::balancing::balance_parlett_reinsch(&mut matrix);
    let limit = 200 * matrix.nrows();
    let values = nalgebra::Schur::try_new(matrix, 1e-14, limit)?.complex_eigenvalues();
    Some(values.as_slice().to_vec()).filter(|values| values.iter().all(|v| v.is_finite()))
}

#[cfg(test)]
mod tests;
