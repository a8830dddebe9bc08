//! What is not known exactly about a network.

use super::{Error, Network, Parameter, PartModel};

/// 95 % of a normal distribution lies within this many standard deviations.
pub(crate) const COVERAGE: f64 = 1.959_963_984_540_054;

/// The values of a load that is marked as unknown lie within this factor, 95 times in 100.
const UNKNOWN_FACTOR: f64 = 10.0;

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
}

impl Network {
    /// Whether any length, cable, part or load has a tolerance above zero.
    pub fn is_uncertain(&self) -> bool {
        !self.uncertain(&Tolerances::default()).is_empty()
    }

    /// Every parameter with a tolerance above zero. `otherwise` holds where the network gives none,
    /// but not for a part whose values the user has stated.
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
                let is_guess = matches!(part.model, PartModel::ReadyMade { .. });
                let limits = [
                    part.tolerance,
                    all.parts,
                    otherwise.parts.filter(|_| is_guess),
                ];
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

    /// Gives whatever has this parameter a tolerance of its own. An unknown load stays unknown
    /// while the limit is as large as its values.
    pub(crate) fn set_limit(&mut self, parameter: Parameter, limit: f64) -> Result<(), Error> {
        check_tolerance(Some(limit))?;
        *match parameter {
            Parameter::Length(line) => &mut self.lines[line].length_tolerance,
            Parameter::Velocity(cable) => &mut self.cable_tolerances[cable].velocity,
            Parameter::Impedance(cable) => &mut self.cable_tolerances[cable].impedance,
            Parameter::Loss(cable) => &mut self.cable_tolerances[cable].loss,
            Parameter::Part(part, _) => &mut self.parts[part].1.tolerance,
            Parameter::Load(load, _) if !self.loads[load].1.unknown || limit < 1.0 => {
                self.loads[load].1.unknown = false;
                &mut self.loads[load].1.tolerance
            }
            Parameter::Load(..) | Parameter::LossBalance(_) => return Ok(()),
        } = Some(limit);
        Ok(())
    }
}
