//! The frequencies of a sweep.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Band, Error, quantity};

/// The most points that a grid may have.
pub const MAX_POINTS: usize = 1_000_001;

/// How the points of a sweep are spread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Spacing {
    /// Equal steps.
    #[default]
    Linear,
    /// Equal ratios.
    Log,
}

/// A sweep as a user asks for it. The default is 150 kHz to 50 MHz in 801 equal steps.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Span {
    /// First frequency, in Hz.
    #[serde(deserialize_with = "quantity::de::hertz")]
    pub start: f64,
    /// Last frequency, in Hz.
    #[serde(deserialize_with = "quantity::de::hertz")]
    pub stop: f64,
    /// Number of points, both ends included.
    pub points: usize,
    /// Linear or logarithmic.
    pub spacing: Spacing,
}

impl Default for Span {
    fn default() -> Self {
        Self::linear(150e3, 50e6, 801)
    }
}

impl Span {
    /// A sweep in equal steps.
    pub const fn linear(start: f64, stop: f64, points: usize) -> Self {
        Self {
            start,
            stop,
            points,
            spacing: Spacing::Linear,
        }
    }

    /// A sweep in equal ratios.
    pub const fn log(start: f64, stop: f64, points: usize) -> Self {
        Self {
            start,
            stop,
            points,
            spacing: Spacing::Log,
        }
    }

    /// The frequencies of the sweep.
    pub fn grid(&self) -> Result<Grid, Error> {
        let Self {
            start,
            stop,
            points,
            spacing,
        } = *self;
        let refuse = |remedy| {
            Err(Error::Span {
                start,
                stop,
                remedy,
            })
        };
        if !(1..=MAX_POINTS).contains(&points) {
            return Err(Error::PointCount(points));
        }
        if !(start.is_finite() && stop.is_finite() && start >= 0.0) {
            return refuse("both ends must be finite and not negative");
        }
        if points == 1 {
            return match start == stop {
                true => Grid::new(vec![start]),
                false => refuse("one point needs start equal to stop; ask for 2 points or more"),
            };
        }
        if stop <= start {
            return refuse("stop must be above start");
        }
        if spacing == Spacing::Log && start == 0.0 {
            return refuse("a log sweep must start above 0 Hz");
        }
        let steps = (points - 1) as f64;
        let at = |i: usize| match spacing {
            _ if i == points - 1 => stop,
            Spacing::Linear => start + (stop - start) / steps * i as f64,
            // Each system's own `powf` rounds otherwise, and a replay needs every bit of a grid.
            Spacing::Log => start * libm::pow(stop / start, i as f64 / steps),
        };
        Grid::new((0..points).map(at).collect())
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let log = if self.spacing == Spacing::Log {
            ", log"
        } else {
            ""
        };
        write!(
            f,
            "{}, {} points{log}",
            Band::new(self.start, self.stop),
            self.points
        )
    }
}

/// Frequencies in Hz: at least one, finite, not negative and strictly rising. Cheap to clone.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub struct Grid(Arc<[f64]>);

impl Grid {
    /// A grid of the given frequencies.
    pub fn new(hz: Vec<f64>) -> Result<Self, Error> {
        if !(1..=MAX_POINTS).contains(&hz.len()) {
            return Err(Error::PointCount(hz.len()));
        }
        let bad = |i: usize| !hz[i].is_finite() || hz[i] < 0.0 || (i > 0 && hz[i] <= hz[i - 1]);
        match (0..hz.len()).find(|&i| bad(i)) {
            Some(index) => Err(Error::Frequency {
                index,
                hz: hz[index],
            }),
            None => Ok(Self(hz.into())),
        }
    }

    /// The frequencies.
    pub fn hz(&self) -> &[f64] {
        &self.0
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.0.len()
    }

    /// The lowest and highest frequency.
    pub fn band(&self) -> Band {
        Band::new(self.0[0], self.0[self.0.len() - 1])
    }

    /// Whether both grids have the same frequencies, allowing for rounding in a text file.
    pub fn matches(&self, other: &Grid) -> bool {
        let same = |(a, b): (&f64, &f64)| (a - b).abs() <= Band::SLACK * a.max(*b);
        Arc::ptr_eq(&self.0, &other.0)
            || (self.points() == other.points() && self.0.iter().zip(other.hz()).all(same))
    }

    /// Fails unless the grids [match](Self::matches).
    pub(crate) fn require(&self, other: &Grid) -> Result<(), Error> {
        match self.matches(other) {
            true => Ok(()),
            false => Err(Error::GridMismatch {
                left: self.clone(),
                right: other.clone(),
            }),
        }
    }

    /// The points that lie in `band`.
    pub fn within(&self, band: Band) -> Result<Grid, Error> {
        let kept: Vec<f64> = self
            .0
            .iter()
            .copied()
            .filter(|&f| band.contains(f))
            .collect();
        match kept.is_empty() {
            true => Err(Error::OutOfBand {
                covered: self.band(),
                wanted: band,
            }),
            false => Grid::new(kept),
        }
    }

    /// The index of the point nearest to `hz`.
    pub fn nearest(&self, hz: f64) -> usize {
        let above = self.0.partition_point(|&f| f < hz).min(self.points() - 1);
        match above > 0 && hz - self.0[above - 1] < self.0[above] - hz {
            true => above - 1,
            false => above,
        }
    }

    /// The step in Hz, if the points are equally spaced to within a thousandth of it.
    pub fn step(&self) -> Option<f64> {
        let Band { start_hz, stop_hz } = self.band();
        let step = (stop_hz - start_hz) / (self.points() - 1).max(1) as f64;
        let on_step = |(i, f): (usize, &f64)| (f - start_hz - step * i as f64).abs() <= 1e-3 * step;
        (step > 0.0 && self.0.iter().enumerate().all(on_step)).then_some(step)
    }

    /// The runs of neighbouring points for whose index `holds` is true.
    pub(crate) fn bands_where(&self, mut holds: impl FnMut(usize) -> bool) -> Vec<Band> {
        let mut bands: Vec<Band> = Vec::new();
        let mut in_run = false;
        for (i, &hz) in self.0.iter().enumerate() {
            let held = holds(i);
            match bands.last_mut() {
                Some(band) if held && in_run => band.stop_hz = hz,
                _ if held => bands.push(Band::new(hz, hz)),
                _ => {}
            }
            in_run = held;
        }
        bands
    }
}

impl TryFrom<Vec<f64>> for Grid {
    type Error = Error;

    fn try_from(hz: Vec<f64>) -> Result<Self, Error> {
        Self::new(hz)
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let points = super::quantity::counted(self.points(), "point");
        write!(f, "{}, {points}", self.band())
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Grid({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_hit_their_ends_and_steps() {
        let linear = Span::linear(150e3, 50e6, 201).grid().unwrap();
        assert_eq!(&linear.hz()[..2], [150e3, 399_250.0]);
        assert_eq!(linear.band(), Band::new(150e3, 50e6));
        assert_eq!(linear.step(), Some(249_250.0));
        let log = Span::log(1e3, 1e6, 4).grid().unwrap();
        assert!(log.matches(&Grid::new(vec![1e3, 1e4, 1e5, 1e6]).unwrap()));
        assert_eq!(log.step(), None);
    }

    #[test]
    fn impossible_spans_are_refused() {
        for span in [
            Span::linear(2.0, 1.0, 5),
            Span::linear(1.0, 2.0, 0),
            Span::linear(1.0, 2.0, 1),
            Span::linear(-1.0, 2.0, 5),
            Span::linear(1.0, f64::NAN, 5),
            Span::linear(1.0, 2.0, usize::MAX),
            Span::log(0.0, 2.0, 5),
        ] {
            assert!(span.grid().is_err(), "{span:?}");
        }
    }

    #[test]
    fn runs_become_bands() {
        let grid = Span::linear(1.0, 6.0, 6).grid().unwrap();
        let bands = grid.bands_where(|i| [0, 1, 3, 5].contains(&i));
        assert_eq!(Band::list(&bands), "1 Hz to 2 Hz, 4 Hz, 6 Hz");
        assert_eq!([0.0, 2.4, 2.6, 9.0].map(|f| grid.nearest(f)), [0, 1, 2, 5]);
    }
}
