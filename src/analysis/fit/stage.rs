//! Least squares on some points of the measurements, with the tolerances as priors.

use nalgebra::{DMatrix, DVector};

use super::observation::{self, Curve, Observation};
use super::slopes::Solution;
use crate::network::{Error, EvaluatedCable, Network, Parameter, Uncertain};
use crate::rf::statistics::{mean, percentile, rms};
use crate::rf::{Complex, Grid, stop_if_asked};

/// A misfit below this share of the level is taken as none, whatever the noise.
const LEAST_MISFIT: f64 = 1e-4;

/// A point that is off by this many standard deviations counts half: it may be a burst of noise.
const OUTLIER: f64 = 3.0;

/// No value is moved by more than this factor.
const FARTHEST: f64 = 300.0;

/// For each parameter, the logarithm of its factor in standard deviations of its tolerance.
pub(super) type Position = DVector<f64>;

/// Two lines, each as its index among the unknowns and its index in the network.
pub(super) type Pair = [(usize, usize); 2];

/// An observation, with its nodes in the network and the points that may be used.
#[derive(Clone)]
pub(super) struct Usable<'a> {
    pub observation: &'a Observation,
    pub nodes: Vec<usize>,
    /// The points at which the network can be solved.
    pub known: Vec<usize>,
    /// Those of them that are reliable.
    pub points: Vec<usize>,
}

/// A network without cords, and what may be adjusted in it.
#[derive(Clone)]
pub(super) struct Adjustable {
    pub network: Network,
    pub unknowns: Vec<Uncertain>,
}

impl Adjustable {
    pub fn factors(&self, position: &Position) -> impl Iterator<Item = (Parameter, f64)> {
        let unknowns = self.unknowns.iter().zip(position);
        unknowns.map(|(it, x)| (it.parameter, (it.deviation * x).exp()))
    }

    /// The pairs of lines that meet at a node and may both be adjusted.
    pub fn neighbours(&self) -> Vec<Pair> {
        let lines = self
            .unknowns
            .iter()
            .enumerate()
            .filter_map(|(index, it)| match it.parameter {
                Parameter::Length(line) => Some((index, line)),
                _ => None,
            });
        let lines: Vec<_> = lines.collect();
        let pairs =
            (lines.iter().enumerate()).flat_map(|(i, &a)| lines[..i].iter().map(move |&b| [b, a]));
        let meet = |pair: &Pair| {
            let [a, b] = pair.map(|(_, line)| self.network.lines()[line]);
            [a.from, a.to]
                .iter()
                .any(|node| [b.from, b.to].contains(node))
        };
        pairs.filter(meet).collect()
    }

    /// The position at which each of two lines has the other's length.
    pub fn exchanged(&self, position: &Position, [a, b]: Pair) -> Position {
        let mut exchanged = position.clone();
        let described = |(_, line): (usize, usize)| self.network.lines()[line].length.ln();
        for (own, other) in [(a, b), (b, a)] {
            let length = described(other) + self.unknowns[other.0].deviation * position[other.0];
            exchanged[own.0] = (length - described(own)) / self.unknowns[own.0].deviation;
        }
        exchanged
    }
}

/// Some points of one observation.
struct Sample<'a> {
    of: &'a Usable<'a>,
    points: Vec<usize>,
    grid: Grid,
    network: Network,
    cables: Vec<EvaluatedCable>,
}

/// One curve of a sample, against the model.
pub(super) struct Residual<'a> {
    pub curve: &'a Curve,
    pub points: &'a [usize],
    /// The model's reading less the measured one.
    pub values: Vec<Complex>,
    /// What turns a change of S into one of the reading.
    gains: Vec<Complex>,
}

impl Residual<'_> {
    /// Each value over the size that it is measured against.
    pub fn relative(&self) -> impl Iterator<Item = Complex> + Clone {
        let values = self.values.iter().zip(self.points);
        values.map(|(value, &point)| value / self.curve.scale(point))
    }

    /// The relative values, with the largest twentieth cut down so that a few bursts decide nothing.
    fn held_back(&self) -> Vec<Complex> {
        let limit = percentile(self.relative().map(Complex::norm), 0.95);
        let held = |value: Complex| value * (limit / value.norm()).min(1.0);
        self.relative().map(held).collect()
    }

    /// How alike neighbouring values are: near 0 for noise, and near 1 for what the model lacks.
    fn correlation(&self) -> f64 {
        let values = self.held_back();
        let lagged: Complex = values.windows(2).map(|it| it[0] * it[1].conj()).sum();
        let power: f64 = values.iter().map(Complex::norm_sqr).sum();
        (lagged.norm() / power).max(0.0)
    }

    /// Whether nothing but noise is left.
    pub fn is_noise(&self) -> bool {
        let size = rms(self.held_back().into_iter().map(Complex::norm));
        let chance = 3.0 / (self.values.len() as f64).sqrt();
        size < 3.0 * LEAST_MISFIT || (size < 0.05 && self.correlation() < 0.1 + chance)
    }

    /// One over the standard deviation of each real number in each value. Whatever exceeds the
    /// noise is taken as an error of the model, in proportion to the level.
    fn weights(&self, effort: Effort) -> Vec<f64> {
        let (curve, count) = (self.curve, self.points.len());
        let mut noise: Vec<f64> = self.points.iter().map(|&i| curve.noise[i]).collect();
        let mut sharing = 1.0;
        if effort == Effort::Final {
            // Where the sweep is coarse, the residual shows the noise better than the data did.
            let own = observation::noise(&self.values, curve.reading);
            noise
                .iter_mut()
                .zip(own)
                .for_each(|(it, own)| *it = it.min(own));
            // An error that neighbouring points share counts once for all of them.
            let rho = self.correlation();
            sharing = ((1.0 + rho) / (1.0 - rho)).min(count as f64 / 8.0).max(1.0);
        }
        let variance = |misfit: f64, k: usize| {
            noise[k].powi(2)
                + misfit.max(LEAST_MISFIT.powi(2)) * curve.level[self.points[k]].powi(2)
        };
        let share = |misfit: f64, k: usize| {
            1.0 / (1.0 + self.values[k].norm_sqr() / (OUTLIER * OUTLIER * variance(misfit, k)))
        };
        let excess = |k: usize| {
            (self.values[k].norm_sqr() - noise[k].powi(2)) / curve.scale(self.points[k]).powi(2)
        };
        let mut misfit = f64::INFINITY;
        for _ in 0..if effort == Effort::Final { 8 } else { 2 } {
            misfit = mean((0..count).map(|k| share(misfit, k) * excess(k)));
        }
        let rows = curve.reading.rows() as f64;
        let weight = |k| (rows * share(misfit, k) / variance(misfit, k) / sharing).sqrt();
        (0..count).map(weight).collect()
    }
}

/// The model at one position, against the samples.
pub(super) struct Trial<'a> {
    pub position: Position,
    solutions: Vec<Solution<'a>>,
    /// For each sample, one for each curve.
    pub residuals: Vec<Vec<Residual<'a>>>,
}

impl Trial<'_> {
    /// The geometric mean over the curves of the RMS residual, relative to the level.
    pub fn misfit(&self) -> f64 {
        let of_curve = |it: &Residual| {
            (mean(it.relative().map(|value| value.norm_sqr())) + LEAST_MISFIT.powi(2)).ln()
        };
        match mean(self.residuals.iter().flatten().map(of_curve)) {
            logarithm if logarithm.is_finite() => (0.5 * logarithm).exp(),
            _ => f64::INFINITY,
        }
    }

    fn weights(&self, effort: Effort) -> Vec<Vec<f64>> {
        let all = self.residuals.iter().flatten();
        all.map(|it| it.weights(effort)).collect()
    }

    /// The weighted residuals, as real numbers.
    fn rows(&self, weights: &[Vec<f64>]) -> DVector<f64> {
        let mut rows = Vec::new();
        for (residual, weights) in self.residuals.iter().flatten().zip(weights) {
            for (value, weight) in residual.values.iter().zip(weights) {
                let both = [value.re * weight, value.im * weight];
                rows.extend(&both[..residual.curve.reading.rows()]);
            }
        }
        rows.into()
    }
}

/// How far a descent is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// Near enough for the next, wider band to start from.
    Rough,
    Final,
}

/// The points of all observations up to some frequency, thinned.
pub(super) struct Stage<'a> {
    model: &'a Adjustable,
    samples: Vec<Sample<'a>>,
}

impl<'a> Stage<'a> {
    pub fn new(
        model: &'a Adjustable,
        data: &'a [Usable<'a>],
        stop_hz: f64,
        most_points: usize,
    ) -> Result<Self, Error> {
        let mut samples = Vec::new();
        for of in data {
            let hz = of.observation.grid.hz();
            let below = &of.points[..of.points.partition_point(|&i| hz[i] <= stop_hz)];
            let count = below.len().min(most_points);
            let points: Vec<usize> = (0..count).map(|i| below[i * below.len() / count]).collect();
            if count >= super::LEAST_POINTS {
                let grid = Grid::new(points.iter().map(|&i| hz[i]).collect())?;
                samples.push(Sample {
                    of,
                    points,
                    network: model.network.resampled(&grid),
                    cables: model.network.evaluate_cables(&grid),
                    grid,
                });
            }
        }
        Ok(Self { model, samples })
    }

    pub fn trial(&self, position: Position) -> Result<Trial<'_>, Error> {
        let (mut solutions, mut residuals) = (Vec::new(), Vec::new());
        for sample in &self.samples {
            stop_if_asked();
            let network = sample.network.varied(self.model.factors(&position));
            let solution = Solution::new(network, &sample.of.nodes, &sample.grid, &sample.cables)?;
            let residual = |curve: &'a Curve| {
                let readings = solution.s(curve.ports).map(|s| curve.reading.of(s));
                let (values, gains) = (readings.zip(&sample.points))
                    .map(|((value, gain), &point)| (value - curve.values[point], gain))
                    .unzip();
                Residual {
                    curve,
                    points: &sample.points,
                    values,
                    gains,
                }
            };
            residuals.push(sample.of.observation.curves.iter().map(residual).collect());
            solutions.push(solution);
        }
        Ok(Trial {
            position,
            solutions,
            residuals,
        })
    }

    /// The derivatives of the weighted rows: a column for each parameter.
    fn jacobian(&self, trial: &Trial, weights: &[Vec<f64>]) -> Result<Vec<DVector<f64>>, Error> {
        let (unknowns, mut weights) = (&self.model.unknowns, weights.iter());
        let mut columns = vec![Vec::new(); unknowns.len()];
        for (solution, residuals) in trial.solutions.iter().zip(&trial.residuals) {
            let pairs: Vec<_> = residuals.iter().map(|it| it.curve.ports).collect();
            let slopes = solution.slopes(unknowns.iter().map(|it| it.parameter), &pairs)?;
            for (index, (residual, weights)) in residuals.iter().zip(&mut weights).enumerate() {
                let gains: Vec<_> = residual
                    .gains
                    .iter()
                    .zip(weights)
                    .map(|(g, w)| g * w)
                    .collect();
                let is_whole = residual.curve.reading.rows() == 2;
                for ((column, slopes), unknown) in columns.iter_mut().zip(&slopes).zip(unknowns) {
                    for (slope, gain) in slopes[index * gains.len()..].iter().zip(&gains) {
                        let slope = slope * gain * unknown.deviation;
                        column.push(slope.re);
                        if is_whole {
                            column.push(slope.im);
                        }
                    }
                }
            }
        }
        Ok(columns.into_iter().map(DVector::from).collect())
    }

    /// The inverse of the covariance of the position, given the data and the tolerances.
    pub fn precision(&self, trial: &Trial) -> Result<DMatrix<f64>, Error> {
        Ok(precision(
            &self.jacobian(trial, &trial.weights(Effort::Final))?,
        ))
    }

    /// Levenberg-Marquardt from `start`, with the priors about `centre`. The weights are estimated
    /// anew at each step, which the general solver in `cable` does not allow.
    pub fn descend(
        &self,
        start: Position,
        centre: &Position,
        effort: Effort,
    ) -> Result<Trial<'_>, Error> {
        let (steps, enough) = match effort {
            Effort::Rough => (12, 1e-2),
            Effort::Final => (40, 1e-4),
        };
        let (mut best, mut damping) = (self.trial(start)?, 0.0);
        for _ in 0..steps {
            let weights = best.weights(effort);
            let cost = |it: &Trial| {
                it.rows(&weights).norm_squared() + (&it.position - centre).norm_squared()
            };
            let (before, rows) = (cost(&best), best.rows(&weights));
            let columns = self.jacobian(&best, &weights)?;
            let downhill = centre
                - &best.position
                - DVector::from_iterator(columns.len(), columns.iter().map(|it| it.dot(&rows)));
            let curvature = precision(&columns);
            let mut gained = 0.0;
            for _ in 0..8 {
                let mut damped = curvature.clone();
                damped.set_diagonal(&curvature.diagonal().add_scalar(damping));
                let Some(factored) = damped.cholesky() else {
                    return Ok(best);
                };
                let step = factored.solve(&downhill);
                if step.dot(&downhill) < 0.3 * enough * before {
                    break;
                }
                let next = self.trial(self.bounded(&best.position + &step))?;
                if cost(&next) < before {
                    (gained, best) = (step.dot(&downhill), next);
                    damping /= 5.0;
                    break;
                }
                // This much damping about halves the step.
                damping = (4.0 * damping).max(step.dot(&downhill) / step.norm_squared() / 4.0);
            }
            if gained < enough * before {
                break;
            }
        }
        Ok(best)
    }

    fn bounded(&self, mut position: Position) -> Position {
        for (x, unknown) in position.iter_mut().zip(&self.model.unknowns) {
            let limit = FARTHEST.ln() / unknown.deviation;
            *x = x.clamp(-limit, limit);
        }
        position
    }
}

/// JᵀJ, plus the identity for the priors.
fn precision(columns: &[DVector<f64>]) -> DMatrix<f64> {
    let mut matrix = DMatrix::identity(columns.len(), columns.len());
    for (i, column) in columns.iter().enumerate() {
        for (j, other) in columns[..=i].iter().enumerate() {
            matrix[(i, j)] += column.dot(other);
            matrix[(j, i)] = matrix[(i, j)];
        }
    }
    matrix
}
