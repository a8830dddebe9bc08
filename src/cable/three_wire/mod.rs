//! Cables of three conductors: live and neutral, with the earth wire as their reference.

mod matrices;
mod modal;
mod symmetric;

use serde::{Deserialize, Serialize};

pub use matrices::Matrices;
pub(crate) use modal::Modal;
pub use symmetric::{Conductor, Symmetric};

use super::{Cable, Earth, Error, PerMetre, Scale};
use crate::rf::{Complex, Grid, Matrix2};
use matrices::Keys;

/// The constants of one metre of three conductors at one frequency. R, L, G and C are symmetric
/// 2×2 matrices, with live first, neutral second and earth as the reference. G and C are Maxwell
/// matrices, so their mutual entries are negative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Coupled {
    /// Row 1, column 1 of each matrix.
    pub live: PerMetre,
    /// The entries off the diagonal.
    pub mutual: PerMetre,
    /// Row 2, column 2.
    pub neutral: PerMetre,
}

impl Coupled {
    /// Z = R + jωL, in ohm/m.
    pub fn series(&self, hz: f64) -> Matrix2 {
        symmetric(self.entries().map(|entry| entry.series(hz)))
    }

    /// Y = G + jωC, in S/m.
    pub fn shunt(&self, hz: f64) -> Matrix2 {
        symmetric(self.entries().map(|entry| entry.shunt(hz)))
    }

    /// The phase velocities of the two modes in m/s, the slower first; NaN at 0 Hz.
    pub fn velocities(&self, hz: f64) -> [f64; 2] {
        let product = self.series(hz) * self.shunt(hz);
        let half = 0.5 * (product.m11 - product.m22);
        let root = (half * half + product.m12 * product.m21).sqrt();
        let mean = 0.5 * (product.m11 + product.m22);
        let [one, other] = [mean + root, mean - root]
            .map(|square| std::f64::consts::TAU * hz / square.sqrt().im.abs());
        [one.min(other), one.max(other)]
    }

    pub(crate) fn entries(&self) -> [PerMetre; 3] {
        [self.live, self.mutual, self.neutral]
    }

    pub(crate) fn from_entries([live, mutual, neutral]: [PerMetre; 3]) -> Self {
        Self {
            live,
            mutual,
            neutral,
        }
    }
}

fn symmetric([live, mutual, neutral]: [Complex; 3]) -> Matrix2 {
    Matrix2::new(live, mutual, mutual, neutral)
}

/// A cable with an earth wire. In a file, its keys tell the two forms apart.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Keys", into = "Keys")]
#[non_exhaustive]
pub enum ThreeWire {
    /// Constant L and C matrices.
    Matrices(Box<Matrices>),
    /// A cable with a plane of symmetry, from two-conductor models of its modes.
    Symmetric(Box<Symmetric>),
}

impl ThreeWire {
    pub(super) fn validate(&self) -> Result<(), Error> {
        match self {
            Self::Matrices(model) => model.validate(),
            Self::Symmetric(model) => model.validate(),
        }
    }

    pub(super) fn constants(&self, grid: &Grid) -> Result<Vec<Coupled>, Error> {
        match self {
            Self::Matrices(model) => Ok(model.constants(grid.hz())),
            Self::Symmetric(model) => model.constants(grid),
        }
    }

    /// The two-conductor models that it is made of.
    pub(crate) fn modes(&self) -> Vec<&Cable> {
        match self {
            Self::Matrices(_) => Vec::new(),
            Self::Symmetric(model) => std::iter::once(&model.pair).chain(&model.common).collect(),
        }
    }

    pub(super) fn is_causal(&self) -> bool {
        match self {
            Self::Matrices(model) => model.r_sqrt_f == [[0.0; 2]; 2] && model.loss_tangent == 0.0,
            Self::Symmetric(_) => self.modes().into_iter().all(Cable::is_causal),
        }
    }

    pub(super) fn warnings(&self, grid: &Grid) -> Vec<String> {
        match self {
            Self::Matrices(_) => Vec::new(),
            Self::Symmetric(model) => model.warnings(grid),
        }
    }
}

impl Scale {
    /// As [`apply`](Self::apply), on each entry of the matrices, and so on both modes.
    pub(crate) fn apply_coupled(&self, at: &Coupled, reference: &Coupled) -> Coupled {
        let (at, reference) = (at.entries(), reference.entries());
        Coupled::from_entries([0, 1, 2].map(|k| self.apply(&at[k], &reference[k])))
    }
}

impl Cable {
    pub(crate) fn three_wire(&self) -> Option<&ThreeWire> {
        match self.unscaled().0 {
            Self::ThreeWire(model) => Some(model),
            _ => None,
        }
    }

    /// Whether the model is one of three conductors.
    pub fn is_three_wire(&self) -> bool {
        self.three_wire().is_some()
    }

    /// The three-wire form of a cable that has an earth wire: a built-in cable, a cross-section with
    /// one, or a three-wire cable itself. From live to neutral, it is the same cable.
    pub fn with_earth(&self) -> Option<Self> {
        let (cable, scale) = self.unscaled();
        let has_earth = match cable {
            Self::ThreeWire(_) => return Some(self.clone()),
            Self::CrossSection(section) => section.earth != Earth::None,
            _ => Self::BUILTIN
                .iter()
                .any(|name| Self::builtin(name).as_ref() == Some(cable)),
        };
        has_earth.then(|| Self::from(Symmetric::new(cable.clone(), None)).scaled(scale))
    }

    /// The matrices of a three-wire cable at each frequency, all finite.
    pub fn coupled(&self, grid: &Grid) -> Result<Vec<Coupled>, Error> {
        self.validate()?;
        let model = self.three_wire().ok_or_else(|| {
            Error::Inconsistent("it is a cable of two conductors, so it has no matrices".into())
        })?;
        let (mut constants, (_, scale)) = (model.constants(grid)?, self.unscaled());
        if scale != Scale::default() {
            let reference = model.constants(&self.reference_grid()?)?[0];
            constants
                .iter_mut()
                .for_each(|at| *at = scale.apply_coupled(at, &reference));
        }
        let is_finite =
            |at: &Coupled| at.live.is_finite() & at.mutual.is_finite() & at.neutral.is_finite();
        match constants.iter().position(|at| !is_finite(at)) {
            Some(i) => Err(Error::NotFinite { hz: grid.hz()[i] }),
            None => Ok(constants),
        }
    }
}
