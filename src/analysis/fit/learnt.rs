//! What the measurements determine, and what they leave open.

use std::fmt;

use nalgebra::DMatrix;
use serde::Serialize;

use super::stage::{Adjustable, Effort, Pair, Position, Stage, Trial};
use crate::network::{COVERAGE, Correlations, Error, Network, Parameter, Tolerances, Uncertain};
use crate::rf::quantity::{Unit, significant};

/// A value is determined once its tolerance has shrunk to this share.
const DETERMINED: f64 = 0.5;

/// No cable is uniform to better than this, however little noise there is.
const LEAST_LIMIT: f64 = 1e-4;

/// Values that are known better than this are drawn on their own, which keeps the file short.
const CORRELATED_LIMIT: f64 = 2e-3;

/// One value that a fit was free to change.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Adjustment {
    /// What it is, as in `length of panel to hall`.
    pub name: String,
    /// The symbol of its SI unit. A cable's values are factors, and have none.
    pub unit: &'static str,
    /// Its value as described.
    pub before: f64,
    /// Its fitted value.
    pub after: f64,
    /// Its 95 % limit before the fit, as a fraction.
    pub tolerance_before: f64,
    /// Its 95 % limit after it. Only delays can be measured, so a length's limit holds for the
    /// fitted velocity, and a velocity's for the fitted lengths.
    pub tolerance: f64,
    /// Whether the limit has shrunk to half or less.
    pub determined: bool,
    #[serde(skip)]
    pub(crate) parameter: Parameter,
    #[serde(skip)]
    pub(crate) kind: Unit,
}

impl Adjustment {
    /// With no `posterior`, nothing was learnt.
    pub(super) fn of_each(
        network: &Network,
        model: &Adjustable,
        position: &Position,
        posterior: Option<&Posterior>,
    ) -> Vec<Self> {
        let all = model
            .unknowns
            .iter()
            .zip(model.factors(position))
            .enumerate();
        let adjustments = all.map(|(index, (unknown, (parameter, factor)))| {
            let (before, kind) = network.value_of(parameter);
            let tolerance_before = unknown.deviation * COVERAGE;
            let tolerance = posterior.map_or(tolerance_before, |it| it.limit(index));
            Self {
                name: network.describe_parameter(parameter),
                unit: kind.symbol(),
                before,
                after: before * factor,
                tolerance_before,
                tolerance,
                determined: tolerance <= (DETERMINED * tolerance_before).max(LEAST_LIMIT),
                parameter,
                kind,
            }
        });
        adjustments.collect()
    }

    /// Whether it lies twice as far out as its tolerance allowed.
    pub(super) fn has_strayed(&self) -> bool {
        !matches!(self.parameter, Parameter::LossBalance(_))
            && (self.after / self.before).ln().abs() > 2.0 * self.tolerance_before
    }
}

/// How far the lengths and the velocity of one cable may all be off by the same factor. That changes
/// no delay, and so no prediction, and only the tolerances that were given limit it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CommonError {
    /// The name of the cable.
    pub cable: String,
    /// The 95 % limit, as a fraction.
    pub tolerance: f64,
}

impl fmt::Display for CommonError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the lengths and the velocity of {:?} may all be off together by ±{} %",
            self.cable,
            significant(100.0 * self.tolerance, 2)
        )
    }
}

/// What is left uncertain.
pub(super) struct Posterior {
    /// Of the logarithms of the factors.
    covariance: DMatrix<f64>,
    pub common_errors: Vec<CommonError>,
}

impl Posterior {
    pub fn new(
        model: &Adjustable,
        stage: &Stage,
        fitted: &Trial,
        exchangeable: &[Pair],
    ) -> Result<Self, Error> {
        let (precision, unknowns) = (stage.precision(fitted)?, &model.unknowns);
        let size = unknowns.len();
        let holding = |is_held: &dyn Fn(usize) -> bool| {
            let entry = |i, j| match is_held(i) || is_held(j) {
                true => f64::from(i == j),
                false => precision[(i, j)],
            };
            let factored = DMatrix::from_fn(size, size, entry).cholesky();
            factored.map_or_else(|| DMatrix::identity(size, size), |it| it.inverse())
        };
        // Longer lines of a faster cable are the same wiring, so each is known only given the other.
        let sets_scale = |i: usize| {
            matches!(
                unknowns[i].parameter,
                Parameter::Velocity(_) | Parameter::LossBalance(_)
            )
        };
        let mut covariance = holding(&sets_scale);
        let at_lengths = holding(&|i| matches!(unknowns[i].parameter, Parameter::Length(_)));
        for i in (0..size).filter(|&i| sets_scale(i)) {
            covariance[(i, i)] = at_lengths[(i, i)];
        }
        for &pair in exchangeable {
            let change = (model.exchanged(&fitted.position, pair) - &fitted.position) / COVERAGE;
            covariance += &change * change.transpose();
        }
        let entry =
            |i: usize, j: usize| covariance[(i, j)] * unknowns[i].deviation * unknowns[j].deviation;
        let free = holding(&|_| false);
        let common_error = |(i, unknown): (usize, &Uncertain)| match unknown.parameter {
            Parameter::Velocity(cable) => Some(CommonError {
                cable: model.network.cables()[cable].name.clone(),
                tolerance: COVERAGE * unknown.deviation * free[(i, i)].sqrt(),
            }),
            _ => None,
        };
        Ok(Self {
            covariance: DMatrix::from_fn(size, size, entry),
            common_errors: unknowns
                .iter()
                .enumerate()
                .filter_map(common_error)
                .collect(),
        })
    }

    fn limit(&self, unknown: usize) -> f64 {
        (COVERAGE * self.covariance[(unknown, unknown)].sqrt()).max(LEAST_LIMIT)
    }

    /// Gives the fitted network its limits, rounded up to two digits, and their correlations.
    pub fn narrow(&self, network: &mut Network, model: &Adjustable) -> Result<(), Error> {
        let rounded = |limit: f64| {
            let scale = 10f64.powi(1 - limit.log10().floor() as i32);
            ((limit * scale - 1e-6).ceil() / scale).min(10.0)
        };
        let parameters = || model.unknowns.iter().map(|it| it.parameter).enumerate();
        for (_, parameter) in parameters() {
            // The numbers of a load or a part share one tolerance: that of the least known.
            let is_fellow = |&(_, other): &(usize, Parameter)| match (other, parameter) {
                (Parameter::Load(a, _), Parameter::Load(b, _)) => a == b,
                (Parameter::Part(a, _), Parameter::Part(b, _)) => a == b,
                (a, b) => a == b,
            };
            let limits = parameters().filter(is_fellow).map(|(i, _)| self.limit(i));
            network.set_limit(parameter, rounded(limits.fold(0.0, f64::max)))?;
        }
        let written = network.uncertain(&Tolerances::default());
        let wide = parameters().filter_map(|(i, parameter)| {
            let written = written.iter().find(|it| it.parameter == parameter)?;
            (written.deviation * COVERAGE > CORRELATED_LIMIT).then_some((i, written))
        });
        let wide: Vec<(usize, &Uncertain)> = wide.collect();
        let relative = DMatrix::from_fn(wide.len(), wide.len(), |row, column| {
            let ((i, one), (j, other)) = (wide[row], wide[column]);
            self.covariance[(i, j)] / (one.deviation * other.deviation) + 1e-12 * f64::from(i == j)
        });
        let mut correlations = Correlations::new();
        if let Some(factor) = relative.cholesky().map(|it| it.unpack()) {
            for (row, (_, unknown)) in factor.row_iter().zip(&wide) {
                let over_size = 1e5 / row.norm().max(1.0);
                let weights = row.iter().map(|it| (it * over_size).round() / 1e5 + 0.0);
                let weights = weights.take(correlations.len() + 1).collect();
                correlations.insert(network.describe_parameter(unknown.parameter), weights);
            }
        }
        network.set_correlations(correlations)
    }
}

/// Two like branches from one node look the same from everywhere else. Returns the position with
/// each such pair the way round that is nearer to the description, and the pairs of lines for which
/// the other way round is plausible too.
pub(super) fn exchanges(
    model: &Adjustable,
    stage: &Stage,
    mut position: Position,
) -> Result<(Position, Vec<Pair>), Error> {
    /// In χ²: the other way round has over 1 chance in 50.
    const PLAUSIBLE: f64 = 8.0;
    let (pairs, guess) = (model.neighbours(), Position::zeros(position.len()));
    let misfit = stage.trial(position.clone())?.misfit();
    let mut alike = Vec::new();
    for &pair in &pairs {
        let other = model.exchanged(&position, pair);
        let is_apart = (&other - &position).amax() > 0.05;
        if is_apart && stage.trial(other)?.misfit() < 1.02 * misfit {
            alike.push(pair);
        }
    }
    let cost = |position: &Position, pair| {
        model.exchanged(position, pair).norm_squared() - position.norm_squared()
    };
    let before = position.clone();
    while let Some(&pair) = alike.iter().find(|&&pair| cost(&position, pair) < -1e-9) {
        position = model.exchanged(&position, pair);
    }
    if position != before {
        position = stage.descend(position, &guess, Effort::Final)?.position;
    }
    alike.retain(|&pair| cost(&position, pair) < PLAUSIBLE);
    Ok((position, alike))
}
