//! The three-term error model of a reflection measurement.

use super::{Error, Kit, Standard};
use crate::rf::statistics::median;
use crate::rf::{Complex, Grid, Raw, Reflection, Trace};

/// The terms at one frequency.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terms {
    pub directivity: Complex,
    pub source_match: Complex,
    pub tracking: Complex,
}

impl Terms {
    pub const NONE: Self = Self {
        directivity: Complex::ZERO,
        source_match: Complex::ZERO,
        tracking: Complex::ONE,
    };

    /// Solves m = e00 + Γ·m·e11 - Γ·Δ for three standards, where Δ = e00·e11 - e10e01.
    fn solve(truth: [Complex; 3], reading: [Complex; 3]) -> Self {
        let row = |i: usize| {
            (
                truth[i] * reading[i] - truth[2] * reading[2],
                truth[2] - truth[i],
                reading[i] - reading[2],
            )
        };
        let ((a, b, p), (c, d, q)) = (row(0), row(1));
        let determinant = a * d - b * c;
        let (source_match, delta) = ((p * d - b * q) / determinant, (a * q - p * c) / determinant);
        let directivity = reading[2] - truth[2] * (reading[2] * source_match - delta);
        Self {
            directivity,
            source_match,
            tracking: directivity * source_match - delta,
        }
    }

    pub fn correct(&self, reading: Complex) -> Complex {
        let reflected = reading - self.directivity;
        reflected / (self.tracking + self.source_match * reflected)
    }

    /// The terms that the same readings give if the standards `were` really as they `are`.
    pub fn redefined(&self, were: [Complex; 3], are: [Complex; 3]) -> Self {
        let reading =
            |g: Complex| self.directivity + self.tracking * g / (1.0 - self.source_match * g);
        Self::solve(are, were.map(reading))
    }

    /// dΓ/dm at the true reflection Γ.
    pub fn gain(&self, reflection: Complex) -> Complex {
        (1.0 - self.source_match * reflection).powu(2) / self.tracking
    }
}

/// Directivity e00, source match e11 and tracking e10e01 of one port, for which a true
/// reflection Γ reads as m = e00 + e10e01·Γ/(1 - e11·Γ).
///
/// This is the three-term error model, solved from an open, a short and a load (OSL).
#[doc(alias = "OSL", alias = "SOL", alias = "OSM")]
#[derive(Debug, Clone, PartialEq)]
pub struct ErrorTerms {
    directivity: Trace<Raw>,
    source_match: Trace<Raw>,
    tracking: Trace<Raw>,
}

impl ErrorTerms {
    /// Finds the terms from the readings of the three standards of `kit`.
    pub fn solve(
        kit: &Kit,
        open: &Trace<Raw>,
        short: &Trace<Raw>,
        load: &Trace<Raw>,
    ) -> Result<Self, Error> {
        kit.validate()?;
        let grid = open.grid();
        grid.require(short.grid())?;
        grid.require(load.grid())?;
        let reading = |i: usize| [open, short, load].map(|trace| trace.values()[i]);
        refuse_alike(grid, reading)?;
        let solve = |(i, &hz): (usize, &f64)| {
            Terms::solve(Standard::ALL.map(|s| kit.reflection(s, hz)), reading(i))
        };
        let terms: Vec<Terms> = grid.hz().iter().enumerate().map(solve).collect();
        let trace = |pick: fn(&Terms) -> Complex| {
            Trace::new(grid.clone(), terms.iter().map(pick).collect())
        };
        Ok(Self {
            directivity: trace(|t| t.directivity)?,
            source_match: trace(|t| t.source_match)?,
            tracking: trace(|t| t.tracking)?,
        })
    }

    /// The frequencies of the calibration.
    pub fn grid(&self) -> &Grid {
        self.tracking.grid()
    }

    /// e00, e11 and e10e01, in that order.
    pub fn terms(&self) -> [&Trace<Raw>; 3] {
        [&self.directivity, &self.source_match, &self.tracking]
    }

    /// The true reflection behind a reading on the same grid.
    pub fn correct(&self, reading: &Trace<Raw>) -> Result<Trace<Reflection>, Error> {
        self.grid().require(reading.grid())?;
        let corrected = reading
            .values()
            .iter()
            .enumerate()
            .map(|(i, &m)| self.at(i).correct(m));
        Ok(Trace::new(reading.grid().clone(), corrected.collect())?)
    }

    /// The calibration on other frequencies within its band. Each term is interpolated apart,
    /// because each has one dominant delay, which a raw reading has not.
    pub fn resample(&self, grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            directivity: self.directivity.resample(grid)?,
            source_match: self.source_match.resample(grid)?,
            tracking: self.tracking.resample(grid)?,
        })
    }

    pub(super) fn at(&self, point: usize) -> Terms {
        let [directivity, source_match, tracking] = self.terms().map(|trace| trace.values()[point]);
        Terms {
            directivity,
            source_match,
            tracking,
        }
    }
}

/// Refuses two readings that differ by no more than noise would make them. The test is relative
/// to the spread of all three, since raw readings can have any scale.
fn refuse_alike(grid: &Grid, reading: impl Fn(usize) -> [Complex; 3]) -> Result<(), Error> {
    const ALIKE_THROUGHOUT: f64 = 0.02;
    const ALIKE_AT_A_POINT: f64 = 1e-9;
    for (a, b, other) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
        let apart = |i: usize| {
            let m = reading(i);
            let spread = (m[a] - m[other]).norm().max((m[b] - m[other]).norm());
            (m[a] - m[b]).norm() / spread.max(f64::MIN_POSITIVE)
        };
        let distances: Vec<f64> = (0..grid.points()).map(apart).collect();
        let closest = (0..distances.len())
            .min_by(|&i, &j| distances[i].total_cmp(&distances[j]))
            .unwrap_or(0);
        if distances[closest] < ALIKE_AT_A_POINT || median(distances) < ALIKE_THROUGHOUT {
            return Err(Error::AlikeStandards {
                first: Standard::ALL[a],
                second: Standard::ALL[b],
                hz: grid.hz()[closest],
            });
        }
    }
    Ok(())
}
