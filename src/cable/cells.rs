//! A line as a cascade of lumped cells, as a circuit simulator holds it.

use std::f64::consts::PI;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::error::require;
use super::{Cable, Error, PerMetre};
use crate::rf::quantity::{self, Unit, de, hertz};
use crate::rf::{Band, Complex, Grid, Matrix2, REFERENCE_OHMS, decibels};

/// The circuit of one cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CellKind {
    /// The series arm, then the shunt arm.
    Gamma,
    /// Half the series arm, the shunt arm, and the other half.
    #[serde(alias = "t")]
    Tee,
    /// A T with Y/12 across both halves, and -Z/6 in series with its shunt arm. It has the exact
    /// Zc and no cut-off, and its phase errs by only (βl)⁴/720.
    Bridged,
}

/// Stands in for the exact line: as many whole cells as fit, then one shorter cell for the rest.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cells {
    /// The circuit of each cell.
    pub kind: CellKind,
    /// The length of a whole cell, in metres.
    #[serde(deserialize_with = "de::metres")]
    pub length: f64,
}

impl Cells {
    const TOLERANCE_DB: f64 = 0.5;
    const TOLERANCE_DEGREES: f64 = 5.0;

    /// Refuses a length under 0.1 mm.
    pub fn validate(&self) -> Result<(), Error> {
        require(
            "length",
            self.length,
            self.length >= 1e-4,
            "0.1 mm or more for a cell",
        )
    }

    /// The number of whole cells in `metres`, and the length of the last cell, which may be zero.
    pub(crate) fn split(&self, metres: f64) -> (u64, f64) {
        // 0.3 m is three cells of 0.1 m, whatever the rounding.
        let whole = (metres / self.length + 1e-9).floor();
        let rest = metres - whole * self.length;
        (
            whole as u64,
            if rest > 1e-9 * self.length { rest } else { 0.0 },
        )
    }

    fn cell(&self, at: &PerMetre, hz: f64, metres: f64) -> Matrix2 {
        let (z, y) = (at.series(hz) * metres, at.shunt(hz) * metres);
        match self.kind {
            CellKind::Gamma => Matrix2::new(1.0 + z * y, z, y, Complex::ONE),
            CellKind::Tee => tee(z, y),
            CellKind::Bridged => {
                let (p, quarter) = (1.0 + z * y / 12.0, z * y / 4.0);
                let divisor = p * p - quarter;
                let diagonal = (p * p + quarter) / divisor;
                Matrix2::new(diagonal, z * p / divisor, y * p / divisor, diagonal)
            }
        }
    }

    /// The chain matrix of `metres` of cells as (M, s), where ABCD = M/s and det ABCD = 1.
    ///
    /// Past the cut-off ABCD overflows; M stays near 1, and s falls towards 0. Gamma cells
    /// are not symmetric: port 1 is the end with the series arm.
    pub(crate) fn chain(&self, at: &PerMetre, hz: f64, metres: f64) -> (Matrix2, f64) {
        let product = |(left, s): (Matrix2, f64), (right, t): (Matrix2, f64)| {
            let m = left * right;
            let shrink = 1.0 / m.m11.l1_norm().max(m.m22.l1_norm()).max(s * t);
            let [a, b, c, d] = m.entries().map(|entry| entry * shrink);
            (Matrix2::new(a, b, c, d), s * t * shrink)
        };
        let (mut count, rest) = self.split(metres);
        let mut doubled = (self.cell(at, hz, self.length), 1.0);
        let mut whole = (self.cell(at, hz, rest), 1.0);
        while count > 0 {
            if count % 2 == 1 {
                whole = product(doubled, whole);
            }
            doubled = product(doubled, doubled);
            count /= 2;
        }
        whole
    }

    /// S21 of `metres` of cells between 50 ohm ports.
    pub(crate) fn transmission(&self, at: &PerMetre, hz: f64, metres: f64) -> Complex {
        let (m, scale) = self.chain(at, hz, metres);
        2.0 * scale / (m.m11 + m.m12 / REFERENCE_OHMS + m.m21 * REFERENCE_OHMS + m.m22)
    }

    /// The frequency in Hz above which the cascade passes no wave: 1/(π·length·√(LC)), or
    /// infinity for bridged cells.
    pub fn cutoff(&self, at: &PerMetre) -> f64 {
        match self.kind {
            CellKind::Bridged => f64::INFINITY,
            _ => 1.0 / (PI * self.length * (at.l * at.c).sqrt()),
        }
    }

    /// The band, from the start of `grid`, in which S21 of `metres` of cells between 50 ohm ports
    /// stays within 0.5 dB and 5 degrees of the exact line. `None` if it does not at the start.
    pub fn valid_band(
        &self,
        cable: &Cable,
        metres: f64,
        grid: &Grid,
    ) -> Result<Option<Band>, Error> {
        self.validate()?;
        let (hz, constants) = (grid.hz(), cable.constants(grid)?);
        let agrees = |&(&f, at): &(&f64, &PerMetre)| {
            let (cells, exact) = (
                self.transmission(at, f, metres),
                at.scattering(f, metres).m21,
            );
            let ratio = cells.fdiv(exact);
            cells == exact
                || (decibels(ratio).abs() <= Self::TOLERANCE_DB
                    && ratio.arg().to_degrees().abs() <= Self::TOLERANCE_DEGREES)
        };
        let last = hz.iter().zip(&constants).take_while(agrees).last();
        Ok(last.map(|(&f, _)| Band::new(hz[0], f)))
    }

    /// A sentence that gives the cut-off and the valid band, and whether that is the whole grid.
    pub(crate) fn describe(
        &self,
        cable: &Cable,
        metres: f64,
        grid: &Grid,
    ) -> Result<(String, bool), Error> {
        let valid = self.valid_band(cable, metres, grid)?;
        let top = cable.constants(grid)?[grid.points() - 1];
        let whole = valid == Some(grid.band());
        let band = match valid {
            Some(band) if whole => format!("over the whole sweep, {band}"),
            Some(band) => format!("only from {band}"),
            None => format!("nowhere from {}", hertz(grid.band().start_hz)),
        };
        let limit = match self.cutoff(&top) {
            hz if hz.is_finite() => format!("cut off at {}", hertz(hz)),
            _ => "have no cut-off".into(),
        };
        let sentence = format!(
            "{self} {limit}; {} of them is within {} dB and {} degrees of the exact line {band}",
            quantity::format(metres, Unit::Metre),
            Self::TOLERANCE_DB,
            Self::TOLERANCE_DEGREES,
        );
        Ok((sentence, whole))
    }

    /// The warning to give if `grid` goes beyond the [valid band](Self::valid_band).
    pub(crate) fn warning(&self, cable: &Cable, metres: f64, grid: &Grid) -> Option<String> {
        if let Some(modal) = cable.modal(grid.band().stop_hz).ok()? {
            return modal
                .lines
                .iter()
                .find_map(|mode| self.warning(mode, metres, grid));
        }
        let (sentence, whole) = self.describe(cable, metres, grid).ok()?;
        (!whole).then(|| format!("{sentence}; use shorter cells, or the exact line"))
    }
}

/// The chain matrix of half of `z`, a shunt `y`, and the other half.
pub(super) fn tee(z: Complex, y: Complex) -> Matrix2 {
    let diagonal = 1.0 + 0.5 * z * y;
    Matrix2::new(diagonal, z * (1.0 + 0.25 * z * y), y, diagonal)
}

impl fmt::Display for Cells {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.kind {
            CellKind::Gamma => "Gamma",
            CellKind::Tee => "T",
            CellKind::Bridged => "bridged-T",
        };
        write!(
            f,
            "{kind} cells of {}",
            quantity::format(self.length, Unit::Metre)
        )
    }
}
