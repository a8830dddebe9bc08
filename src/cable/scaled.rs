//! Another cable, made faster, lossier or of another impedance.

use serde::{Deserialize, Serialize};

use super::dielectric::PINNED_HZ;
use super::error::require;
use super::{Cable, Error, PerMetre};
use crate::rf::Grid;
use crate::rf::quantity::de;

/// Factors on the properties of a cable. Each is 1 by default.
///
/// With v on the velocity and z on the impedance, L becomes L·z/v and C becomes C/(z·v). R is
/// multiplied by z and the conductors' factor, and G by the dielectric's factor over z. The parts
/// of L and C that change with frequency go with R and G, so that a causal cable stays causal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a table like { velocity = 0.97, impedance = 0.8 }"
)]
#[non_exhaustive]
pub struct Scale {
    /// On the velocity at 10 MHz.
    #[serde(deserialize_with = "de::ratio")]
    pub velocity: f64,
    /// On the characteristic impedance at 10 MHz.
    #[serde(deserialize_with = "de::ratio")]
    pub impedance: f64,
    /// On the loss in dB per metre that the conductors cause.
    #[serde(deserialize_with = "de::ratio")]
    pub conductor_loss: f64,
    /// On the loss in dB per metre that the dielectric causes.
    #[serde(deserialize_with = "de::ratio")]
    pub dielectric_loss: f64,
}

impl Default for Scale {
    fn default() -> Self {
        Self {
            velocity: 1.0,
            impedance: 1.0,
            conductor_loss: 1.0,
            dielectric_loss: 1.0,
        }
    }
}

impl Scale {
    /// Each factor after its key.
    pub(crate) fn factors(&self) -> [(&'static str, f64); 4] {
        [
            ("velocity", self.velocity),
            ("impedance", self.impedance),
            ("conductor_loss", self.conductor_loss),
            ("dielectric_loss", self.dielectric_loss),
        ]
    }

    /// The scaled constants, given those of the same cable at its reference frequency.
    pub(crate) fn apply(&self, at: &PerMetre, reference: &PerMetre) -> PerMetre {
        let scaled = |value: f64, reference: f64, loss: f64| {
            reference / self.velocity + loss * (value - reference)
        };
        PerMetre {
            r: at.r * self.conductor_loss * self.impedance,
            l: scaled(at.l, reference.l, self.conductor_loss) * self.impedance,
            g: at.g * self.dielectric_loss / self.impedance,
            c: scaled(at.c, reference.c, self.dielectric_loss) / self.impedance,
        }
    }
}

/// A cable with a [`Scale`]. [`Cable::scaled`] makes one.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scaled {
    /// The cable before scaling.
    pub cable: Cable,
    /// The factors.
    pub scale: Scale,
}

impl Scaled {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let rule = "a factor from 0.001 to 1000, like 0.97";
        for (key, factor) in self.scale.factors() {
            require(key, factor, (1e-3..=1e3).contains(&factor), rule)?;
        }
        self.cable.validate()
    }

    pub(super) fn constants(&self, grid: &Grid) -> Result<Vec<PerMetre>, Error> {
        let reference = self.cable.at_reference()?;
        let constants = self.cable.constants(grid)?;
        let scaled = constants.iter().map(|at| self.scale.apply(at, &reference));
        Ok(scaled.collect())
    }
}

impl Cable {
    /// The cable with these factors, on top of any that it has.
    pub fn scaled(&self, by: Scale) -> Self {
        let (cable, had) = self.unscaled();
        let scale = Scale {
            velocity: had.velocity * by.velocity,
            impedance: had.impedance * by.impedance,
            conductor_loss: had.conductor_loss * by.conductor_loss,
            dielectric_loss: had.dielectric_loss * by.dielectric_loss,
        };
        let cable = cable.clone();
        match scale == Scale::default() {
            true => cable,
            false => Self::Scaled(Box::new(Scaled { cable, scale })),
        }
    }

    /// The cable without its scale, and that scale.
    pub(crate) fn unscaled(&self) -> (&Self, Scale) {
        match self {
            Self::Scaled(scaled) => (&scaled.cable, scaled.scale),
            cable => (cable, Scale::default()),
        }
    }

    /// The constants at 10 MHz, or as near to that as the cable's band reaches.
    pub(crate) fn at_reference(&self) -> Result<PerMetre, Error> {
        Ok(self.constants(&self.reference_grid()?)?[0])
    }

    /// The one frequency at which a scale holds exactly.
    pub(crate) fn reference_grid(&self) -> Result<Grid, Error> {
        let hz = self.band().map_or(PINNED_HZ, |band| {
            PINNED_HZ.min(band.stop_hz).max(band.start_hz)
        });
        Ok(Grid::new(vec![hz])?)
    }
}
