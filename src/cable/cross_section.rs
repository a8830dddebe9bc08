//! Insulated wires in a sheath, as the field solver sees them.

use serde::{Deserialize, Serialize};

use super::Error;
use super::conductor::{self, copper};
use super::dielectric;
use super::error::{not_negative, require};
use super::two_wire::optional_hertz;
use crate::rf::Complex;
use crate::rf::quantity::{self, Unit, de};

/// The outline of the sheath.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sheath {
    /// A circle. An earth wire makes an equilateral triangle with line and neutral.
    #[default]
    Round,
    /// Half circles about line and neutral, joined by straight sides. An earth wire lies midway.
    Flat,
}

/// A third wire. On two conductors, it is connected to nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Earth {
    /// There is no earth wire.
    #[default]
    None,
    /// Insulated like line and neutral.
    Insulated,
    /// Directly in the sheath.
    Bare,
}

/// Two round wires, each in its insulation (inner), in a sheath (outer) that fills the rest, in
/// air. Sizes are in metres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CrossSection {
    /// The radius of each conductor.
    #[serde(deserialize_with = "de::metres")]
    pub radius: f64,
    /// The distance between the axes of line and neutral.
    #[serde(deserialize_with = "de::metres")]
    pub spacing: f64,
    /// The thickness of each wire's insulation.
    #[serde(deserialize_with = "de::metres")]
    pub insulation: f64,
    /// Round by default.
    #[serde(default)]
    pub sheath: Sheath,
    /// Across a round sheath, or across the thin way of a flat one.
    #[serde(deserialize_with = "de::metres")]
    pub sheath_diameter: f64,
    /// None by default.
    #[serde(default)]
    pub earth: Earth,
    /// The radius of the earth wire, if it is not that of the others.
    #[serde(
        default,
        deserialize_with = "optional_metres",
        skip_serializing_if = "Option::is_none"
    )]
    pub earth_radius: Option<f64>,
    /// The insulation's relative permittivity.
    #[serde(deserialize_with = "de::ratio")]
    pub inner_permittivity: f64,
    /// The insulation's loss tangent.
    #[serde(default, deserialize_with = "de::ratio")]
    pub inner_loss_tangent: f64,
    /// The sheath's relative permittivity.
    #[serde(deserialize_with = "de::ratio")]
    pub outer_permittivity: f64,
    /// The sheath's loss tangent.
    #[serde(default, deserialize_with = "de::ratio")]
    pub outer_loss_tangent: f64,
    /// In S/m; copper by default.
    #[serde(default = "copper", deserialize_with = "de::siemens")]
    pub conductivity: f64,
    /// Makes the dielectric causal; see [`TwoWire::pinned_at`](super::TwoWire::pinned_at).
    #[serde(
        default,
        deserialize_with = "optional_hertz",
        skip_serializing_if = "Option::is_none"
    )]
    pub pinned_at: Option<f64>,
    /// The parameters were fitted to simulated data.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub simulated: bool,
}

fn optional_metres<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    de::optional(from, Unit::Metre)
}

/// Line and neutral of a 3G2.5: wires of radius 0.89 mm, 5 mm apart, in 1 mm of insulation and a
/// round sheath 10 mm across, all PVC of permittivity 3.15 and loss tangent 0.02.
impl Default for CrossSection {
    fn default() -> Self {
        Self {
            radius: 0.89e-3,
            spacing: 5e-3,
            insulation: 1e-3,
            sheath: Sheath::Round,
            sheath_diameter: 10e-3,
            earth: Earth::None,
            earth_radius: None,
            inner_permittivity: 3.15,
            inner_loss_tangent: 0.02,
            outer_permittivity: 3.15,
            outer_loss_tangent: 0.02,
            conductivity: copper(),
            pinned_at: None,
            simulated: false,
        }
    }
}

/// One wire, with its centre as x + jy from the axis of the sheath.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Wire {
    pub centre: Complex,
    pub radius: f64,
    /// The outer radius of the insulation.
    pub outer: f64,
}

impl CrossSection {
    /// The wire at x > 0, whose mirror image is the other of the pair, and then any earth wire.
    pub(crate) fn wires(&self) -> Vec<Wire> {
        let triangle = self.sheath == Sheath::Round && self.earth != Earth::None;
        let apex = if triangle {
            self.spacing / 3f64.sqrt()
        } else {
            0.0
        };
        let wire = |x: f64, y: f64, radius: f64, insulation: f64| Wire {
            centre: Complex::new(x, y),
            radius,
            outer: radius + insulation,
        };
        let earth_radius = self.earth_radius.unwrap_or(self.radius);
        let earth = match self.earth {
            Earth::None => None,
            Earth::Insulated => Some(wire(0.0, apex, earth_radius, self.insulation)),
            Earth::Bare => Some(wire(0.0, apex, earth_radius, 0.0)),
        };
        std::iter::once(wire(
            self.spacing / 2.0,
            -apex / 2.0,
            self.radius,
            self.insulation,
        ))
        .chain(earth)
        .collect()
    }

    /// The x of the centre of the sheath's right half circle.
    pub(crate) fn half_flat(&self) -> f64 {
        match self.sheath {
            Sheath::Round => 0.0,
            Sheath::Flat => self.spacing / 2.0,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        conductor::validate(self.radius, self.spacing, self.conductivity)?;
        not_negative("insulation", self.insulation)?;
        if let Some(radius) = self.earth_radius {
            let rule = "from a tenth of `radius` to twice that radius, with `earth` set to \"bare\" or \"insulated\"";
            let fits = (0.1..=2.0).contains(&(radius / self.radius)) && self.earth != Earth::None;
            require("earth_radius", radius, fits, rule)?;
        }
        dielectric::validate(
            ("inner_permittivity", self.inner_permittivity),
            ("inner_loss_tangent", self.inner_loss_tangent),
            self.pinned_at,
        )?;
        dielectric::validate(
            ("outer_permittivity", self.outer_permittivity),
            ("outer_loss_tangent", self.outer_loss_tangent),
            self.pinned_at,
        )?;
        let at_least = |key, value: f64, least: f64, why: &str| {
            let rule = format!("at least {}, {why}", quantity::format(least, Unit::Metre));
            // Parts may touch, whatever the rounding.
            require(key, value, value >= least * (1.0 - 1e-9), &rule)
        };
        let wires = self.wires();
        let line = wires[0];
        let row = match wires.get(1) {
            Some(earth) if self.sheath == Sheath::Flat => line.outer + earth.outer,
            Some(earth) => line.outer.max(0.5 * (line.outer + earth.outer)),
            None => line.outer,
        };
        at_least(
            "spacing",
            self.spacing,
            2.0 * row,
            "or the insulated wires overlap",
        )?;
        let reach =
            |wire: &Wire| (wire.centre - self.half_flat().min(wire.centre.re)).norm() + wire.outer;
        let reach = wires.iter().map(reach).fold(0.0, f64::max);
        let diameter = self.sheath_diameter;
        at_least(
            "sheath_diameter",
            diameter,
            2.0 * reach,
            "to hold the wires",
        )?;
        at_least(
            "sheath_diameter",
            diameter,
            self.spacing / 10.0,
            "a tenth of the spacing",
        )?;
        require(
            "sheath_diameter",
            diameter,
            diameter < 1.0,
            "under 1 m; a plain number is in metres, so write \"10 mm\"",
        )
    }
}
