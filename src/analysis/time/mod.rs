//! A channel in the time domain.
//!
//! A sweep in steps of Δf determines the response over one period 1/Δf, and what arrives later
//! folds back to the start. The period is laid out from a few resolution cells before zero, so
//! that the leading half of an early echo is not taken for a late one.

mod delay;
mod fir;
mod gap;
mod layout;
mod lowpass;
mod profile;
mod regression;
mod response;
mod sampling;
mod window;

pub(crate) use delay::{DELAY_FLOOR_DB, coherence_bandwidth, delay_spread};
pub(crate) use fir::Fir;
pub(crate) use layout::Layout;
pub(crate) use lowpass::{GaussianPulse, Lowpass};
pub(crate) use profile::{Profile, evenly_spaced, synthesise};
pub(crate) use response::Response;
pub(crate) use sampling::{Sampling, looking_in};
pub use window::Window;

use crate::rf::{self, Complex, quantity::hertz};

/// The fewest frequencies that make a time response.
const MIN_POINTS: usize = 32;

/// What a trace is the ratio of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its full scale is its own largest magnitude.
    Transmission,
    /// Its full scale is 1, however well the line is matched.
    Reflection,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Error {
    #[error("a time response needs at least {MIN_POINTS} frequencies, and there are {0}")]
    TooFewPoints(usize),
    #[error(
        "delay statistics need {MIN_POINTS} reliable frequencies in unbroken runs, and there are {0}"
    )]
    TooFewReliable(usize),
    #[error("the response is zero at every frequency, so it has no delay")]
    Silent,
    #[error(
        "the data starts at {}, too far from 0 Hz for a step or a pulse; start at or below {}",
        hertz(*start), hertz(*highest)
    )]
    FarFromDc { start: f64, highest: f64 },
    #[error(
        "a pulse {} wide needs data up to {}, and it stops at {}; narrow the pulse or widen the sweep",
        hertz(*bandwidth), hertz(*needed), hertz(*stop)
    )]
    PulseTooWide {
        bandwidth: f64,
        needed: f64,
        stop: f64,
    },
    #[error(
        "a pulse only {} wide lasts longer than this sweep determines; widen it, or sweep with more points",
        hertz(*.0)
    )]
    PulseTooLong(f64),
    #[error("a filter has 1 to {most} taps, not {0}", most = fir::MAX_TAPS)]
    TapCount(usize),
    #[error(
        "fewer than {MIN_POINTS} points lie below half of the sample rate of {}; raise the rate",
        hertz(*.0)
    )]
    SampleRate(f64),
    #[error(
        "{taps} taps last longer than this sweep determines; ask for at most {most}, or sweep with more points"
    )]
    FilterTooLong { taps: usize, most: usize },
    #[error(transparent)]
    Data(#[from] rf::Error),
}

/// The RMS of `model - data` over the RMS of `data`.
pub(crate) fn relative_error(model: &[Complex], data: &[Complex]) -> f64 {
    let misfit: f64 = model
        .iter()
        .zip(data)
        .map(|(m, d)| (m - d).norm_sqr())
        .sum();
    (misfit / data.iter().map(Complex::norm_sqr).sum::<f64>()).sqrt()
}

/// Values at equal steps of time.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Waveform {
    pub start_s: f64,
    pub step_s: f64,
    pub values: Vec<f64>,
}

impl Waveform {
    pub fn time(&self, index: usize) -> f64 {
        self.start_s + self.step_s * index as f64
    }

    /// The value at `seconds`, interpolated linearly; zero outside the record.
    pub fn at(&self, seconds: f64) -> f64 {
        let position = (seconds - self.start_s) / self.step_s;
        let below = position as usize;
        match self.values.get(below..below.saturating_add(2)) {
            Some([a, b]) if position >= 0.0 => a + (b - a) * position.fract(),
            _ => 0.0,
        }
    }

    /// The largest magnitude.
    pub fn peak(&self) -> f64 {
        self.values.iter().fold(0.0, |peak, v| v.abs().max(peak))
    }

    /// The time of the last value whose magnitude is at least `fraction` of the peak.
    pub fn end(&self, fraction: f64) -> f64 {
        let floor = fraction * self.peak();
        self.time(
            self.values
                .iter()
                .rposition(|v| v.abs() >= floor)
                .unwrap_or(0),
        )
    }

    /// Time and value of each extreme above `fraction` of the peak, earliest first. A parabola
    /// places it between the samples.
    pub fn extremes(&self, fraction: f64) -> Vec<(f64, f64)> {
        let floor = fraction * self.peak();
        let extreme = |(i, three): (usize, &[f64])| {
            let (before, here, after) = (three[0], three[1], three[2]);
            (here.abs() >= floor && here.abs() > before.abs() && here.abs() >= after.abs()).then(
                || {
                    let shift = 0.5 * (before - after) / (before - 2.0 * here + after);
                    (
                        self.time(i + 1) + shift * self.step_s,
                        here - 0.25 * (before - after) * shift,
                    )
                },
            )
        };
        self.values
            .windows(3)
            .enumerate()
            .filter_map(extreme)
            .collect()
    }
}

#[cfg(test)]
mod line_tests;
#[cfg(test)]
mod tests;
