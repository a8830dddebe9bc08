//! The envelope of the impulse response, from the swept band alone.

use std::cell::RefCell;

use rustfft::FftPlanner;

use super::{Error, MIN_POINTS, Waveform, Window};
use crate::rf::{Complex, Span, Trace};

/// How many resolution cells of the period are shown before zero.
const LEAD_CELLS: f64 = 4.0;

/// `trace` on equal steps, with the step in Hz. An uneven sweep is interpolated.
pub(crate) fn evenly_spaced<K: 'static>(trace: &Trace<K>) -> Result<(Trace<K>, f64), Error> {
    let (points, band) = (trace.grid().points(), trace.grid().band());
    if points < MIN_POINTS {
        return Err(Error::TooFewPoints(points));
    }
    let grid = match trace.grid().step() {
        Some(_) => trace.grid().clone(),
        None => Span::linear(band.start_hz, band.stop_hz, points).grid()?,
    };
    let step = (band.stop_hz - band.start_hz) / (points - 1) as f64;
    Ok((trace.resample(&grid)?, step))
}

/// Σ values[k]·exp(j2πkn/size) for each n below `size`.
pub(crate) fn synthesise(mut values: Vec<Complex>, size: usize) -> Vec<Complex> {
    thread_local! {
        // Planning costs more than the transform, and an ensemble asks for thousands.
        static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new());
    }
    values.resize(size, Complex::ZERO);
    PLANNER
        .with_borrow_mut(|planner| planner.plan_fft_inverse(size))
        .process(&mut values);
    values
}

/// One period of samples from a sweep of `points` in steps of `step_hz`, begun just before zero.
pub(super) fn lay_out(mut values: Vec<f64>, points: usize, step_hz: f64) -> Waveform {
    let lead = (LEAD_CELLS * values.len() as f64 / points as f64).ceil() as usize;
    let step_s = 1.0 / (step_hz * values.len() as f64);
    values.rotate_right(lead);
    Waveform {
        start_s: -step_s * lead as f64,
        step_s,
        values,
    }
}

/// The power delay profile. It assumes nothing outside the band.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    /// A lone path of gain g peaks at g².
    pub power: Waveform,
}

impl Profile {
    /// The profile, with at least `oversampling` samples to each resolution cell.
    pub fn new<K: 'static>(
        trace: &Trace<K>,
        window: Window,
        oversampling: usize,
    ) -> Result<Self, Error> {
        let (even, step_hz) = evenly_spaced(trace)?;
        let points = even.values().len();
        let weights: Vec<f64> = (0..points)
            .map(|i| window.weight(2.0 * i as f64 / (points - 1) as f64 - 1.0))
            .collect();
        let total: f64 = weights.iter().sum();
        let tapered = even
            .values()
            .iter()
            .zip(&weights)
            .map(|(h, w)| h * (w / total));
        let response = synthesise(
            tapered.collect(),
            (oversampling * points).next_power_of_two(),
        );
        let power = lay_out(
            response.iter().map(Complex::norm_sqr).collect(),
            points,
            step_hz,
        );
        if power.peak() == 0.0 {
            return Err(Error::Silent);
        }
        Ok(Self { power })
    }

    /// The highest power in the last fifth of the period, in dB against the peak. Unless it is
    /// low, the response outlasts the period or is lost in noise.
    pub fn tail_db(&self) -> f64 {
        let values = &self.power.values;
        let tail = values[values.len() * 4 / 5..]
            .iter()
            .copied()
            .fold(1e-300, f64::max);
        10.0 * (tail / self.power.peak()).log10()
    }
}
