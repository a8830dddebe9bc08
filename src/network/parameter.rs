//! The numbers of a network that a draw or a fit changes.

use super::{Load, LoadModel, Network, PartModel};
use crate::cable::Scale;
use crate::rf::quantity::Unit;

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
    /// What messages and files call a parameter. No two have the same name.
    pub(crate) fn describe_parameter(&self, parameter: Parameter) -> String {
        let name = |node: usize| &self.nodes()[node];
        let between = |[from, to]: [usize; 2]| format!("from {} to {}", name(from), name(to));
        let of_cable = |what, cable: usize| format!("{what} of cable {}", self.cables[cable].name);
        let (name, twins) = match parameter {
            Parameter::Length(index) => {
                let ends = [self.lines[index].from, self.lines[index].to];
                let twins = self.links().take(index).filter(|other| *other == ends);
                (format!("length {}", between(ends)), twins.count())
            }
            Parameter::Velocity(cable) => (of_cable("velocity", cable), 0),
            Parameter::Impedance(cable) => (of_cable("impedance", cable), 0),
            Parameter::Loss(cable) => (of_cable("loss", cable), 0),
            Parameter::LossBalance(cable) => (of_cable("loss balance", cable), 0),
            Parameter::Part(index, key) => {
                let (ends, part) = &self.parts[index];
                let twins = self.parts[..index]
                    .iter()
                    .filter(|(other, _)| other == ends);
                (
                    format!("{key} of {} {}", part.label(), between(*ends)),
                    twins.count(),
                )
            }
            Parameter::Load(index, key) => {
                let (node, load) = &self.loads[index];
                let is_twin =
                    |(at, other): &&(usize, Load)| at == node && other.label() == load.label();
                let twins = self.loads[..index].iter().filter(is_twin);
                (
                    format!("{key} of {} at {}", load.label(), name(*node)),
                    twins.count(),
                )
            }
        };
        match twins {
            0 => name,
            _ => format!("{name} (number {})", twins + 1),
        }
    }

    /// The number that a parameter's factor multiplies. That of a cable counts as 1.
    pub(crate) fn value_of(&self, parameter: Parameter) -> (f64, Unit) {
        let (values, key) = match parameter {
            Parameter::Length(line) => return (self.lines[line].length, Unit::Metre),
            Parameter::Part(part, key) => (self.parts[part].1.model.values(), key),
            Parameter::Load(load, key) => (self.loads[load].1.model.values(), key),
            _ => return (1.0, Unit::Ratio),
        };
        let unit = match key {
            "r" => Unit::Ohm,
            "l" => Unit::Henry,
            "c" => Unit::Farad,
            "f0" => Unit::Hertz,
            _ => Unit::Ratio,
        };
        let value = values.into_iter().find(|(name, _)| *name == key);
        (value.map_or(1.0, |(_, value)| value), unit)
    }

    /// The network with each of these parameters multiplied by its factor.
    pub(crate) fn varied(&self, factors: impl IntoIterator<Item = (Parameter, f64)>) -> Self {
        let mut network = self.clone();
        let mut scales = vec![Scale::default(); self.cables().len()];
        let multiply = |values: Values, key, factor| {
            let named = values.into_iter().filter(|(name, _)| *name == key);
            named.for_each(|(_, value)| *value *= factor);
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
