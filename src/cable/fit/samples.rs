//! What a circuit model is fitted to, and how far from it the fit lies.

use std::ops::Range;

use serde::Serialize;

use crate::cable::{Cable, Error, PerMetre};

use crate::rf::statistics::median;
use crate::rf::{Band, Complex, Grid, Provenance};

/// Constants per metre over a grid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Samples {
    pub grid: Grid,
    pub constants: Vec<PerMetre>,
    /// For measured constants, the weight of each point from 0 to 1; `None` for a model's.
    pub weights: Option<Vec<f64>>,
    pub simulated: bool,
}

impl Samples {
    /// A point of less weight than this is flagged as unreliable.
    pub const RELIABLE: f64 = 0.25;

    /// The constants of `cable` on `grid`. Those of a table count as measured.
    pub fn of(cable: &Cable, grid: &Grid) -> Result<Self, Error> {
        Ok(Self {
            grid: grid.clone(),
            constants: cable.constants(grid)?,
            weights: matches!(cable, Cable::Table(_)).then(|| vec![1.0; grid.points()]),
            simulated: cable.is_simulated(),
        })
    }

    /// Takes over the mark of `provenance`, and the weight from each point that it doubts. If it
    /// doubts all that had weight, they keep it: then the whole result is doubtful.
    pub fn rest_on(&mut self, provenance: &Provenance) {
        self.simulated |= provenance.is_simulated();
        let sound = provenance.reliable(&self.grid);
        if sound.contains(&false) && self.reliable().any(|(point, ..)| sound[point]) {
            let weight = |point| {
                if sound[point] {
                    self.weight(point)
                } else {
                    0.0
                }
            };
            self.weights = Some((0..sound.len()).map(weight).collect());
        }
    }

    /// The points that lie in `band`.
    pub fn within(&self, band: Band) -> Result<Self, Error> {
        let range = points_within(&self.grid, band)?;
        Ok(Self {
            grid: Grid::new(self.grid.hz()[range.clone()].to_vec())?,
            constants: self.constants[range.clone()].to_vec(),
            weights: self.weights.as_ref().map(|weights| weights[range].to_vec()),
            simulated: self.simulated,
        })
    }

    /// The band that a model of these samples can answer for: the reliable points, and as much
    /// beyond them as one resonance may hide.
    pub fn trusted_band(&self) -> Band {
        const MARGIN: f64 = 1.25;
        let reliable = self.grid.bands_where(|i| self.is_reliable(i));
        let ends = reliable.first().zip(reliable.last());
        let widened =
            ends.map(|(first, last)| Band::new(first.start_hz / MARGIN, last.stop_hz * MARGIN));
        widened
            .and_then(|band| self.grid.within(band).ok())
            .as_ref()
            .unwrap_or(&self.grid)
            .band()
    }

    pub fn unreliable_bands(&self) -> Vec<Band> {
        self.grid.bands_where(|i| !self.is_reliable(i))
    }

    pub fn weight(&self, point: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[point])
    }

    pub fn is_reliable(&self, point: usize) -> bool {
        self.weight(point) >= Self::RELIABLE
    }

    /// The reliable points above 0 Hz, each with its index and frequency.
    pub fn reliable(&self) -> impl Iterator<Item = (usize, f64, &PerMetre)> + Clone {
        let points = self.grid.hz().iter().zip(&self.constants).enumerate();
        points
            .map(|(i, (&hz, at))| (i, hz, at))
            .filter(|&(i, hz, _)| hz > 0.0 && self.is_reliable(i))
    }

    /// Refuses to fit `what` to fewer than `needed` reliable points.
    pub(super) fn require_points(&self, needed: usize, what: &str) -> Result<(), Error> {
        match self.reliable().count() {
            found if found < needed => Err(Error::Inconsistent(format!(
                "{what} needs at least {needed} reliable points above 0 Hz, and there are {found}; use more points or a smaller model"
            ))),
            _ => Ok(()),
        }
    }
}

/// The indices of the points of `grid` that lie in `band`.
pub(in crate::cable) fn points_within(grid: &Grid, band: Band) -> Result<Range<usize>, Error> {
    let first = grid.hz().iter().position(|&hz| band.contains(hz));
    let last = grid.hz().iter().rposition(|&hz| band.contains(hz));
    let none = || {
        Error::Inconsistent(format!(
            "the data covers {}, and has no point between --start and --stop",
            grid.band()
        ))
    };
    first
        .zip(last)
        .map(|(first, last)| first..last + 1)
        .ok_or_else(none)
}

/// The sizes against which errors in R, L, G and C count as relative. A loss is held above a
/// ten-thousandth of its reactance, so that a lossless cable divides by no zero.
pub(super) fn scales(at: &PerMetre, hz: f64) -> [f64; 4] {
    let loss = |arm: Complex| arm.re.abs().max(1e-4 * arm.im.abs());
    [
        loss(at.series(hz)),
        at.l.abs(),
        loss(at.shunt(hz)),
        at.c.abs(),
    ]
    .map(|size| size.max(1e-100))
}

/// The relative error of one quantity over the reliable points.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The median.
    pub median: f64,
    /// The largest.
    pub worst: f64,
}

/// The relative errors of a fitted model.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Residual {
    /// Of the resistance.
    pub r: Spread,
    /// Of the inductance.
    pub l: Spread,
    /// Of the conductance.
    pub g: Spread,
    /// Of the capacitance.
    pub c: Spread,
    /// Of α, which a measurement determines better than how it divides into R and G.
    pub loss: Spread,
    /// Of the speed of the wave.
    pub velocity: Spread,
    /// Of the characteristic impedance.
    pub impedance: Spread,
}

impl Residual {
    pub(crate) fn between(samples: &Samples, fitted: &Cable) -> Result<Self, Error> {
        let fit = fitted.constants(&samples.grid)?;
        let spread = |error: &dyn Fn(&PerMetre, &PerMetre, f64) -> f64| {
            let errors = samples
                .reliable()
                .map(|(i, hz, at)| error(at, &fit[i], hz).abs());
            Spread {
                median: median(errors.clone()),
                worst: errors.fold(0.0, f64::max),
            }
        };
        let [r, l, g, c] = [0, 1, 2, 3]
            .map(|k| spread(&|at, fit, hz| (fit.parts()[k] - at.parts()[k]) / scales(at, hz)[k]));
        let loss = spread(&|at, fit, hz| {
            let gamma = at.propagation(hz);
            (fit.propagation(hz).re - gamma.re) / gamma.re.abs().max(1e-4 * gamma.im.abs())
        });
        let velocity = spread(&|at, fit, hz| fit.velocity(hz) / at.velocity(hz) - 1.0);
        let impedance = spread(&|at, fit, hz| {
            (fit.characteristic_impedance(hz) / at.characteristic_impedance(hz) - 1.0).norm()
        });
        Ok(Self {
            r,
            l,
            g,
            c,
            loss,
            velocity,
            impedance,
        })
    }
}
