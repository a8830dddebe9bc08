//! Networks drawn at random within their tolerances.
//!
//! A drawn network is an ordinary [`Network`], so any solver takes it.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{
    Error, EvaluatedCable, LoadModel, Network, Parameter, PartModel, Tolerances, Uncertain,
    reciprocal,
};
use crate::rf::Grid;

/// A draw that would leave less than this share of a value is made again.
const LEAST_FACTOR: f64 = 0.05;

/// Errors that go together, as a fit leaves them: it may know the sum of two lengths and neither.
///
/// Each [name](Network::describe_parameter) has weights on some independent normal variables that
/// all of them share. Its error in standard deviations is the weighted sum.
pub(crate) type Correlations = BTreeMap<String, Vec<f64>>;

/// The joint distribution of all that is uncertain in a network.
pub(crate) struct Draws<'a> {
    /// Each with its weights; none if it is independent.
    all: Vec<(Uncertain, &'a [f64])>,
    shared: usize,
}

impl Uncertain {
    /// The factor that lies this many standard deviations out.
    fn factor(&self, deviations: f64) -> f64 {
        match self.logarithmic {
            true => (self.deviation * deviations).exp(),
            false => (1.0 + self.deviation * deviations).max(LEAST_FACTOR),
        }
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

impl Draws<'_> {
    pub fn parameters(&self) -> impl Iterator<Item = Parameter> {
        self.all.iter().map(|(it, _)| it.parameter)
    }

    /// The factors of one draw, for [`Network::varied`].
    pub fn factors(&self, seed: u64, index: u64) -> Vec<(Parameter, f64)> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(index);
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let shared: Vec<f64> = (0..self.shared).map(|_| normal()).collect();
        let draw = |(it, weights): &(Uncertain, &[f64])| loop {
            if !weights.is_empty() {
                return (it.parameter, it.factor(dot(weights, &shared)));
            }
            let factor = it.factor(normal());
            if it.logarithmic || factor > LEAST_FACTOR {
                return (it.parameter, factor);
            }
        };
        self.all.iter().map(draw).collect()
    }

    /// The factors to be expected if the parameter of this position lay so many standard deviations
    /// out: its own, and those of whatever goes with it.
    pub fn given(&self, position: usize, deviations: f64) -> Vec<(Parameter, f64)> {
        let (own, along) = self.all[position];
        let size = dot(along, along).sqrt();
        if size == 0.0 {
            return vec![(own.parameter, own.factor(deviations))];
        }
        let factor = |(it, weights): &(Uncertain, &[f64])| {
            (
                it.parameter,
                it.factor(deviations * dot(weights, along) / size),
            )
        };
        self.all.iter().map(factor).collect()
    }
}

impl Network {
    /// One network at random within the tolerances. The same seed and index give the same one.
    pub fn draw(&self, seed: u64, index: u64) -> Self {
        self.varied(self.draws().factors(seed, index))
    }

    pub(crate) fn draws(&self) -> Draws<'_> {
        let weights = |it: &Uncertain| match self.correlations.is_empty() {
            true => None,
            false => self
                .correlations
                .get(&self.describe_parameter(it.parameter)),
        };
        let uncertain = self.uncertain(&Tolerances::default()).into_iter();
        let all = uncertain.map(|it| (it, weights(&it).map_or(&[][..], Vec::as_slice)));
        let all: Vec<_> = all.collect();
        let shared = all.iter().map(|(_, weights)| weights.len()).max();
        let shared = shared.unwrap_or(0);
        Draws { all, shared }
    }

    pub(crate) fn correlations(&self) -> &Correlations {
        &self.correlations
    }

    /// A name that the network does not have is of no effect.
    pub(crate) fn set_correlations(&mut self, correlations: Correlations) -> Result<(), Error> {
        for weights in correlations.values() {
            let (what, size) = ("the sum of the squares of a row", dot(weights, weights));
            Error::require(what, size, size <= 1.01, "at most 1")?;
        }
        self.correlations = correlations.into();
        Ok(())
    }

    /// The network with its measured loads and parts on `grid`, so that solving it many times does
    /// not interpolate them each time. What does not reach the grid is left for the solver to name.
    pub(crate) fn resampled(&self, grid: &Grid) -> Self {
        let mut network = self.clone();
        for (_, load) in &mut network.loads {
            if let LoadModel::Measured(ohms) = &mut load.model
                && let Ok(resampled) = ohms.resample(grid)
            {
                *ohms = resampled;
            }
        }
        for (_, part) in &mut network.parts {
            if let PartModel::Measured { two_port, .. } = &mut part.model
                && let Ok(resampled) = reciprocal(two_port, grid)
            {
                *two_port = resampled.into_owned();
            }
        }
        network
    }

    /// The cables that have constants on `grid`, for every network that is varied from this one.
    pub(crate) fn evaluate_cables(&self, grid: &Grid) -> Vec<EvaluatedCable> {
        self.cables
            .iter()
            .flat_map(|it| it.evaluate(grid))
            .collect()
    }
}
