//! Any cable model behind one type.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::conductor::MU_0;
use super::{
    CrossSection, Error, Field, Ladder, PerMetre, Polynomial, Rlgc, Scaled, Tabulated, ThreeWire,
    TwoWire, plausibility,
};
use crate::rf::{Band, Grid};

/// A cable model. In a file, the key `model` names the variant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "model", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cable {
    /// Constant L and C.
    Rlgc(Rlgc),
    /// Two wires in a uniform dielectric.
    TwoWire(TwoWire),
    /// Insulated wires in a sheath, by the field solver.
    CrossSection(CrossSection),
    /// Values at listed frequencies.
    Table(Tabulated),
    /// Polynomials in frequency.
    Polynomial(Polynomial),
    /// A passive RL and RC network.
    Ladder(Ladder),
    /// Live, neutral and earth. It has [`coupled`](Self::coupled) constants, and no others.
    ThreeWire(ThreeWire),
    /// Any of the others with factors on it. A file gives them as the key `scale`.
    #[serde(skip_deserializing)]
    Scaled(Box<Scaled>),
}

impl Cable {
    /// A 3G2.5 in each of the models that the `cable` commands compare, by the model's name.
    pub(crate) fn reference(name: &str) -> Option<Self> {
        let constant = Rlgc::new(0.28, 580e-9, 90e-6, 48e-12);
        let wires = TwoWire::new(0.89e-3, 5e-3, 3.15, 0.02);
        Some(match name.to_ascii_lowercase().as_str() {
            "constant" => Self::Rlgc(constant),
            "skin-effect" => Self::Rlgc(Rlgc {
                r_sqrt_f: (MU_0 / (PI * wires.conductivity)).sqrt() / wires.radius,
                loss_tangent: wires.loss_tangent,
                ..Rlgc::new(0.0, constant.l, 0.0, constant.c)
            }),
            "two-wire" => Self::TwoWire(wires),
            "simplified" => Self::TwoWire(TwoWire {
                simplified: true,
                ..wires
            }),
            "cross-section" => Self::CrossSection(CrossSection::default()),
            _ => return None,
        })
    }

    /// The same R, L, G and C per metre at every frequency.
    pub const fn constant(r: f64, l: f64, g: f64, c: f64) -> Self {
        Self::Rlgc(Rlgc::new(r, l, g, c))
    }

    /// The value of the key `model`.
    pub fn model(&self) -> &'static str {
        match self {
            Self::Rlgc(_) => "rlgc",
            Self::TwoWire(_) => "two-wire",
            Self::CrossSection(_) => "cross-section",
            Self::Table(_) => "table",
            Self::Polynomial(_) => "polynomial",
            Self::Ladder(_) => "ladder",
            Self::ThreeWire(_) => "three-wire",
            Self::Scaled(model) => model.cable.model(),
        }
    }

    /// Refuses parameters that describe no cable.
    pub fn validate(&self) -> Result<(), Error> {
        match self {
            Self::Rlgc(model) => model.validate(),
            Self::TwoWire(model) => model.validate(),
            Self::CrossSection(model) => model.validate(),
            Self::Table(model) => model.validate(),
            Self::Polynomial(model) => model.validate(),
            Self::Ladder(model) => model.validate(),
            Self::ThreeWire(model) => model.validate(),
            Self::Scaled(model) => model.validate(),
        }
    }

    /// The constants at each frequency, all finite. A three-wire cable is refused, so that nothing
    /// can drop its earth wire unnoticed.
    pub fn constants(&self, grid: &Grid) -> Result<Vec<PerMetre>, Error> {
        self.validate()?;
        let hz = grid.hz();
        let constants: Vec<PerMetre> = match self {
            Self::Rlgc(model) => hz.iter().map(|&f| model.at(f)).collect(),
            Self::TwoWire(model) => model.constants(hz),
            Self::CrossSection(model) => model.constants(hz)?,
            Self::Table(model) => model.constants(grid)?,
            Self::Polynomial(model) => hz.iter().map(|&f| model.at(f)).collect(),
            Self::Ladder(model) => hz.iter().map(|&f| model.at(f)).collect(),
            Self::ThreeWire(_) => return Err(Error::ThreeWire),
            Self::Scaled(model) => model.constants(grid)?,
        };
        match constants.iter().position(|at| !at.is_finite()) {
            Some(i) => Err(Error::NotFinite { hz: hz[i] }),
            None => Ok(constants),
        }
    }

    /// The band that the model was measured or fitted over, if it has one.
    pub fn band(&self) -> Option<Band> {
        match self {
            Self::Table(model) => Some(model.frequency.band()),
            Self::Polynomial(model) => model.band,
            Self::Ladder(model) => model.band,
            Self::ThreeWire(model) => {
                let bands = model.modes().into_iter().filter_map(Self::band);
                bands.reduce(|one, other| one.overlap(other).unwrap_or(one))
            }
            Self::Scaled(model) => model.cable.band(),
            _ => None,
        }
    }

    /// Whether a pulse through the model arrives with nothing ahead of it.
    pub fn is_causal(&self) -> bool {
        match self {
            Self::Rlgc(model) => model.r_sqrt_f == 0.0 && model.loss_tangent == 0.0,
            Self::TwoWire(model) => {
                !model.simplified && (model.pinned_at.is_some() || model.loss_tangent == 0.0)
            }
            Self::CrossSection(model) => {
                model.pinned_at.is_some()
                    || model.inner_loss_tangent + model.outer_loss_tangent == 0.0
            }
            Self::Table(_) | Self::Polynomial(_) => false,
            Self::Ladder(_) => true,
            Self::ThreeWire(model) => model.is_causal(),
            Self::Scaled(model) => model.cable.is_causal(),
        }
    }

    /// Whether the model was made from simulated measurements.
    pub fn is_simulated(&self) -> bool {
        match self {
            Self::Rlgc(_) => false,
            Self::TwoWire(model) => model.simulated,
            Self::CrossSection(model) => model.simulated,
            Self::Table(model) => model.simulated,
            Self::Polynomial(model) => model.simulated,
            Self::Ladder(model) => model.simulated,
            Self::ThreeWire(model) => model.modes().into_iter().any(Self::is_simulated),
            Self::Scaled(model) => model.cable.is_simulated(),
        }
    }

    /// Reasons to doubt the model on this grid, each naming its band. They do not name the cable.
    pub fn warnings(&self, grid: &Grid) -> Vec<String> {
        if let Some(model) = self.three_wire() {
            return model.warnings(grid);
        }
        let Ok(constants) = self.constants(grid) else {
            return Vec::new();
        };
        let mut found = plausibility::warnings(grid, &constants, &|_| true);
        found.extend(
            self.band()
                .and_then(|fitted| plausibility::outside(fitted, grid)),
        );
        let (unscaled, _) = self.unscaled();
        if matches!(unscaled, Self::TwoWire(model) if model.simplified) {
            found.push("the simplified two-wire forms count the R and L of one wire only, so the wave is too fast and Zc too low; use them for comparison, not for prediction".into());
        }
        if let Self::CrossSection(model) = unscaled {
            found.extend(Field::of(model).ok().and_then(|field| field.warning()));
        }
        found
    }
}
