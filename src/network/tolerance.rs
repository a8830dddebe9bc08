//! What is not known exactly about a network, and networks drawn at random within that.
//!
//! A drawn network is an ordinary [`Network`], so any solver takes it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Error, LoadModel, Network, PartModel};
use crate::cable::Scale;

/// 95 % of a normal distribution lies within this many standard deviations.
pub(crate) const COVERAGE: f64 = 1.959_963_984_540_054;

/// The values of a load that is marked as unknown lie within this factor, 95 times in 100.
const UNKNOWN_FACTOR: f64 = 10.0;

/// A draw that would leave less than this share of a value is made again.
const LEAST_FACTOR: f64 = 0.05;

/// How well a cable is known: 95 % limits of normal distributions, as fractions. One draw holds
/// for every line and cord of the cable.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct CableTolerances {
    /// Of its velocity.
    pub velocity: Option<f64>,
    /// Of its characteristic impedance.
    pub impedance: Option<f64>,
    /// Of its loss in dB per metre.
    pub loss: Option<f64>,
}

impl CableTolerances {
    /// Each limit after its key.
    pub(crate) fn limits(&self) -> [(&'static str, Option<f64>); 3] {
        [
            ("velocity", self.velocity),
            ("impedance", self.impedance),
            ("loss", self.loss),
        ]
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut limits = self.limits().into_iter();
        limits.try_for_each(|(_, limit)| check_tolerance(limit))
    }
}

/// How well the wiring is known: 95 % limits of normal distributions, as fractions. A line, a
/// cable or a part may have its own in their place.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerances {
    /// Of the length of each line, on its own.
    pub length: Option<f64>,
    /// Of each cable.
    pub cables: CableTolerances,
    /// Of each r, l and c of each part, on its own.
    pub parts: Option<f64>,
}

pub(super) fn check_tolerance(limit: Option<f64>) -> Result<(), Error> {
    let percent = 100.0 * limit.unwrap_or(0.0);
    let fits = (0.0..=1000.0).contains(&percent);
    Error::require("the tolerance in percent", percent, fits, "from 0 to 1000")
}

/// A number of a network that can be multiplied by a factor. The indices are into its lines,
/// cables, parts and loads, and the words are keys such as `r`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parameter {
    Length(usize),
    Velocity(usize),
    Impedance(usize),
    Loss(usize),
    /// Multiplies the conductors' loss and divides the dielectric's.
    LossBalance(usize),
    Part(usize, &'static str),
    Load(usize, &'static str),
}

/// A parameter that is not known exactly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Uncertain {
    pub parameter: Parameter,
    /// The standard deviation of its factor, or of the factor's logarithm.
    pub deviation: f64,
    pub logarithmic: bool,
}

impl Uncertain {
    pub fn within(parameter: Parameter, limit: f64) -> Self {
        Self {
            parameter,
            deviation: limit / COVERAGE,
            logarithmic: false,
        }
    }

    /// The factor that lies this many standard deviations out.
    pub fn factor(&self, deviations: f64) -> f64 {
        match self.logarithmic {
            true => (self.deviation * deviations).exp(),
            false => (1.0 + self.deviation * deviations).max(LEAST_FACTOR),
        }
    }

    fn draw(&self, random: &mut ChaCha8Rng) -> f64 {
        loop {
            let factor = self.factor(random.sample(StandardNormal));
            if self.logarithmic || factor > LEAST_FACTOR {
                return factor;
            }
        }
    }
}

type Values<'a> = Vec<(&'static str, &'a mut f64)>;

fn given<'a>(elements: [&'a mut Option<f64>; 3]) -> Values<'a> {
    let keyed = ["r", "l", "c"].into_iter().zip(elements);
    keyed
        .filter_map(|(key, value)| Some((key, value.as_mut()?)))
        .collect()
}

impl LoadModel {
    /// The numbers that a tolerance applies to, each after its key.
    pub(crate) fn values_mut(&mut self) -> Values<'_> {
        match self {
            Self::Series { r, l, c } | Self::Parallel { r, l, c } => given([r, l, c]),
            Self::Resonant { r, q, f0 } => vec![("r", r), ("q", q), ("f0", f0)],
            _ => Vec::new(),
        }
    }

    pub(crate) fn values(&self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Measured(_) => Vec::new(),
            _ => copied(self.clone().values_mut()),
        }
    }
}

impl PartModel {
    /// The numbers that a tolerance applies to, each after its key.
    fn values_mut(&mut self) -> Values<'_> {
        match self {
            Self::Series { r, l, c } | Self::Parallel { r, l, c } => given([r, l, c]),
            Self::ReadyMade { l, .. } => vec![("l", l)],
            Self::Measured { .. } => Vec::new(),
        }
    }

    pub(crate) fn values(&self) -> Vec<(&'static str, f64)> {
        match self {
            Self::Measured { .. } => Vec::new(),
            _ => copied(self.clone().values_mut()),
        }
    }
}

fn copied(values: Values) -> Vec<(&'static str, f64)> {
    values.into_iter().map(|(key, x)| (key, *x)).collect()
}

impl Network {
    /// Whether any length, cable, part or load has a tolerance above zero.
    pub fn is_uncertain(&self) -> bool {
        !self.uncertain(&Tolerances::default()).is_empty()
    }

    /// One network at random within the tolerances. The same seed and index give the same one.
    pub fn draw(&self, seed: u64, index: u64) -> Self {
        self.draw_among(&self.uncertain(&Tolerances::default()), seed, index)
    }

    /// [`draw`](Self::draw), with only these parameters drawn.
    pub(crate) fn draw_among(&self, uncertain: &[Uncertain], seed: u64, index: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(index);
        let factors = uncertain.iter();
        self.varied(factors.map(|it| (it.parameter, it.draw(&mut random))))
    }

    /// Every parameter with a tolerance above zero. `otherwise` holds where the network gives none.
    pub(crate) fn uncertain(&self, otherwise: &Tolerances) -> Vec<Uncertain> {
        let (all, mut found) = (self.tolerances(), Vec::new());
        let mut add = |parameter, limits: [Option<f64>; 3]| {
            let limit = limits.into_iter().flatten().next();
            found.extend(limit.map(|limit| Uncertain::within(parameter, limit)));
        };
        for (index, line) in self.lines().iter().enumerate() {
            if line.length > 0.0 {
                let limits = [line.length_tolerance, all.length, otherwise.length];
                add(Parameter::Length(index), limits);
            }
        }
        for (index, metres) in self.longest_runs().into_iter().enumerate() {
            if metres > 0.0 {
                let levels = [self.cable_tolerances()[index], all.cables, otherwise.cables];
                add(Parameter::Velocity(index), levels.map(|it| it.velocity));
                add(Parameter::Impedance(index), levels.map(|it| it.impedance));
                add(Parameter::Loss(index), levels.map(|it| it.loss));
            }
        }
        let keys = |values: Vec<(&'static str, f64)>| {
            let adjustable = values.into_iter().filter(|&(_, value)| value > 0.0);
            adjustable.map(|(key, _)| key)
        };
        for (index, (_, part)) in self.parts().iter().enumerate() {
            for key in keys(part.model.values()) {
                let limits = [part.tolerance, all.parts, otherwise.parts];
                add(Parameter::Part(index, key), limits);
            }
        }
        for (index, (_, load)) in self.loads().iter().enumerate() {
            for key in keys(load.model.values()) {
                let parameter = Parameter::Load(index, key);
                found.extend(match load.unknown {
                    true => Some(Uncertain {
                        logarithmic: true,
                        ..Uncertain::within(parameter, UNKNOWN_FACTOR.ln())
                    }),
                    false => (load.tolerance).map(|limit| Uncertain::within(parameter, limit)),
                });
            }
        }
        found.retain(|it| it.deviation > 0.0);
        found
    }

    /// The network with each of these parameters multiplied by its factor.
    pub(crate) fn varied(&self, factors: impl IntoIterator<Item = (Parameter, f64)>) -> Self {
        let mut network = self.clone();
        let mut scales = vec![Scale::default(); self.cables().len()];
        let multiply = |values: Values, key, factor| {
            let mut named = values.into_iter().filter(|(name, _)| *name == key);
            named.by_ref().for_each(|(_, value)| *value *= factor);
        };
        for (parameter, factor) in factors {
            match parameter {
                Parameter::Length(line) => network.lines[line].length *= factor,
                Parameter::Velocity(cable) => scales[cable].velocity *= factor,
                Parameter::Impedance(cable) => scales[cable].impedance *= factor,
                Parameter::Loss(cable) => {
                    scales[cable].conductor_loss *= factor;
                    scales[cable].dielectric_loss *= factor;
                }
                Parameter::LossBalance(cable) => {
                    scales[cable].conductor_loss *= factor;
                    scales[cable].dielectric_loss /= factor;
                }
                Parameter::Part(part, key) => {
                    multiply(network.parts[part].1.model.values_mut(), key, factor)
                }
                Parameter::Load(load, key) => {
                    multiply(network.loads[load].1.model.values_mut(), key, factor)
                }
            }
        }
        for (named, scale) in network.cables.iter_mut().zip(scales) {
            if scale != Scale::default() {
                named.cable = named.cable.scaled(scale);
            }
        }
        network
    }
}
