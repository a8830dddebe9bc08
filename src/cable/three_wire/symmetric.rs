//! Three conductors with a plane of symmetry, whose two modes are two-conductor lines.

use serde::{Deserialize, Serialize};

use super::{Coupled, ThreeWire};
use crate::cable::{Cable, Earth, Error, PerMetre, Scale, Tabulated};
use crate::rf::{Band, Grid, Span};

/// The impedance of two of three equal cores against the third, over that of one against another.
const EQUAL_CORES: f64 = 0.75;

/// One of the three wires.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Conductor {
    /// `L` in a file.
    #[serde(rename = "L")]
    Live,
    /// `N` in a file.
    #[serde(rename = "N")]
    Neutral,
    /// `PE` in a file.
    #[default]
    #[serde(rename = "PE")]
    Earth,
}

/// Two outer wires that mirror each other, and a middle wire on the plane between them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Symmetric {
    /// One outer wire against the other, with the middle wire connected to nothing.
    pub pair: Cable,
    /// The outer wires joined, against the middle one. Without it, a cross-section with an earth
    /// wire gives this mode by the field solver, and any other `pair` stands for three equal cores.
    pub common: Option<Cable>,
    /// Which wire is the middle one.
    pub middle: Conductor,
}

impl From<Symmetric> for Cable {
    fn from(model: Symmetric) -> Self {
        Self::ThreeWire(ThreeWire::Symmetric(Box::new(model)))
    }
}

impl Symmetric {
    /// A cable with live and neutral as its outer wires.
    pub fn new(pair: Cable, common: Option<Cable>) -> Self {
        Self {
            pair,
            common,
            middle: Conductor::Earth,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        for (key, mode) in self.named_modes() {
            if matches!(mode, Cable::ThreeWire(_) | Cable::Scaled(_)) {
                return Err(Error::Inconsistent(format!(
                    "`{key}` must be a model of two conductors with no scale; a scale goes on the whole cable"
                )));
            }
            mode.validate()?;
        }
        Ok(())
    }

    fn named_modes(&self) -> impl Iterator<Item = (&'static str, &Cable)> {
        let common = self.common.iter().map(|common| ("common", common));
        std::iter::once(("pair", &self.pair)).chain(common)
    }

    /// The weights of live and neutral in the voltage of the pair, and in that of the common mode.
    pub(super) fn weights(&self) -> [[f64; 2]; 2] {
        match self.middle {
            Conductor::Earth => [[1.0, -1.0], [0.5, 0.5]],
            Conductor::Neutral => [[1.0, 0.0], [0.5, -1.0]],
            Conductor::Live => [[0.0, 1.0], [-1.0, 0.5]],
        }
    }

    /// The common mode as a cable of its own. One that is not given may be
    /// tabulated up to `stop_hz`.
    pub(crate) fn common_line(&self, stop_hz: f64) -> Result<Cable, Error> {
        Ok(match (&self.common, &self.pair) {
            (Some(common), _) => common.clone(),
            (None, Cable::CrossSection(section)) if section.earth != Earth::None => {
                let fine = Span::log(stop_hz / 1e6, stop_hz, 1201).grid()?;
                let grid = Grid::new([&[0.0], fine.hz()].concat())?;
                Cable::Table(Tabulated::new(
                    grid.clone(),
                    &section.common_constants(grid.hz())?,
                ))
            }
            (None, pair) => pair.scaled(Scale {
                impedance: EQUAL_CORES,
                ..Scale::default()
            }),
        })
    }

    /// The constants of the pair and of the common mode.
    fn modes(&self, grid: &Grid) -> Result<[Vec<PerMetre>; 2], Error> {
        let pair = self.pair.constants(grid)?;
        let equal_cores = |at: &PerMetre| PerMetre {
            r: at.r * EQUAL_CORES,
            l: at.l * EQUAL_CORES,
            g: at.g / EQUAL_CORES,
            c: at.c / EQUAL_CORES,
        };
        let common = match (&self.common, &self.pair) {
            (Some(common), _) => common.constants(grid)?,
            (None, Cable::CrossSection(section)) if section.earth != Earth::None => {
                section.common_constants(grid.hz())?
            }
            (None, _) => pair.iter().map(equal_cores).collect(),
        };
        Ok([pair, common])
    }

    pub(super) fn constants(&self, grid: &Grid) -> Result<Vec<Coupled>, Error> {
        // For each mode: the currents in live and neutral when it alone carries 1 A, and their
        // voltages when it alone has 1 V.
        let amperes @ [[a, b], [c, d]] = self.weights();
        let volts = [[d, -c], [-b, a]].map(|mode| mode.map(|x| x / (a * d - b * c)));
        let combine = |(pair, common): (&PerMetre, &PerMetre)| {
            Coupled::from_entries([(0, 0), (0, 1), (1, 1)].map(|(i, j)| {
                let sum = |[one, other]: [[f64; 2]; 2], part: fn(&PerMetre) -> f64| {
                    one[i] * one[j] * part(pair) + other[i] * other[j] * part(common)
                };
                PerMetre {
                    r: sum(volts, |at| at.r),
                    l: sum(volts, |at| at.l),
                    g: sum(amperes, |at| at.g),
                    c: sum(amperes, |at| at.c),
                }
            }))
        };
        let [pair, common] = self.modes(grid)?;
        Ok(pair.iter().zip(&common).map(combine).collect())
    }

    pub(super) fn warnings(&self, grid: &Grid) -> Vec<String> {
        if self.common.is_none() {
            return self.pair.warnings(grid);
        }
        let of_mode = |(key, mode): (&'static str, &Cable)| {
            let warnings = mode.warnings(grid).into_iter();
            warnings.map(move |text| format!("in `{key}`, {text}"))
        };
        let mut found: Vec<String> = self.named_modes().flat_map(of_mode).collect();
        if let Ok([pair, common]) = self.modes(grid) {
            let bands = grid.bands_where(|i| common[i].c > 4.0 * pair[i].c);
            if !bands.is_empty() {
                found.push(format!(
                    "the capacitance between the outer wires is negative at {}: `pair` and `common` are not those of one cable",
                    Band::list(&bands)
                ));
            }
        }
        found
    }
}
