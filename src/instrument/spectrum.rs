//! The spectrum mode: what is asked of it, and what it returns.

use crate::rf::quantity::hertz;
use crate::rf::{Band, Grid};

/// The resolution bandwidths that every driver has, in Hz.
const RESOLUTIONS_HZ: [f64; 8] = [300.0, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6];
/// The usual resolution bandwidth cuts a band into at least this many parts.
const USUAL_PARTS: f64 = 1500.0;
/// The most resolution bandwidths in one spectrum. Each takes two points.
const MOST_PARTS: f64 = 100_000.0;
const MOST_AVERAGES: u32 = 999;

/// How to take a spectrum. Start from [`SpectrumSettings::new`] and change fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpectrumSettings {
    /// The frequencies. The driver puts its points close enough to miss no line.
    pub band: Band,
    /// The resolution bandwidth. The driver takes the widest of 1, 3, 10, .. at or below this.
    pub resolution_hz: f64,
    /// How many independent readings are averaged, in power, at each point.
    pub averages: u32,
    /// The attenuation of the input. With `None`, the driver starts from the most that there is,
    /// and takes the least that leaves the input safe from overload.
    pub attenuation_db: Option<f64>,
}

impl SpectrumSettings {
    /// The averages after which noise scatters by 0.15 dB.
    pub(crate) const USUAL_AVERAGES: u32 = 800;

    /// A resolution that suits `band`, 800 averages, and automatic attenuation.
    pub fn new(band: Band) -> Self {
        let widest = ((band.stop_hz - band.start_hz) / USUAL_PARTS).min(band.start_hz / 3.0);
        Self {
            band,
            resolution_hz: widest.max(RESOLUTIONS_HZ[0]),
            averages: Self::USUAL_AVERAGES,
            attenuation_db: None,
        }
    }

    /// The settings that a driver will take for these, or why it cannot, as the end of a sentence
    /// that starts with the analyzer's name.
    pub(crate) fn fitted(&self) -> Result<Self, String> {
        let steps = RESOLUTIONS_HZ.into_iter();
        let Some(resolution_hz) = steps.rev().find(|&hz| hz <= self.resolution_hz) else {
            return Err(format!(
                "is given a resolution bandwidth of {} or more, not {}",
                hertz(RESOLUTIONS_HZ[0]),
                hertz(self.resolution_hz)
            ));
        };
        let width = self.band.stop_hz - self.band.start_hz;
        if !(width >= resolution_hz && width <= MOST_PARTS * resolution_hz) {
            return Err(format!(
                "takes a spectrum that is 1 to {MOST_PARTS} resolution bandwidths wide, which {} is not at {}",
                self.band,
                hertz(resolution_hz)
            ));
        }
        if !(1..=MOST_AVERAGES).contains(&self.averages) {
            let averages = self.averages;
            return Err(format!(
                "averages 1 to {MOST_AVERAGES} spectra, not {averages}"
            ));
        }
        Ok(Self {
            resolution_hz,
            ..self.clone()
        })
    }
}

/// The power that reached a spectrum input of 50 ohm, with the analyzer's own noise.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PowerSpectrum {
    grid: Grid,
    watts_per_hz: Vec<f64>,
    /// The resolution bandwidth, if it is known.
    pub resolution_hz: Option<f64>,
    /// The attenuation of the input, if it is known. The levels allow for it, but the analyzer's
    /// own noise rises with it.
    pub attenuation_db: Option<f64>,
}

impl PowerSpectrum {
    /// Mean powers in each hertz of noise bandwidth. `None` unless there are at least two
    /// frequencies, and a finite level above zero for each.
    pub fn new(grid: Grid, watts_per_hz: Vec<f64>) -> Option<Self> {
        let is_whole = grid.points() >= 2 && grid.points() == watts_per_hz.len();
        let is_sound = watts_per_hz.iter().all(|it| it.is_finite() && *it > 0.0);
        (is_whole && is_sound).then_some(Self {
            grid,
            watts_per_hz,
            resolution_hz: None,
            attenuation_db: None,
        })
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The level at each.
    pub fn watts_per_hz(&self) -> &[f64] {
        &self.watts_per_hz
    }
}
