//! Real responses to an impulse, a step and a pulse. They need the spectrum from 0 Hz.

use std::f64::consts::{LN_10, PI, SQRT_2, TAU};

use super::profile::{lay_out, synthesise};
use super::{Error, Role, Waveform, Window, evenly_spaced, gap, regression};
use crate::rf::{Complex, Grid, Trace};

/// The largest share of the band that may be missing below the first point.
const MAX_GAP: f64 = 0.05;

/// The most that the tilt from a response that outlasts the period may move a step, and that a
/// second interpolation may, against the full scale.
const MAX_TILT: f64 = 0.025;
const MAX_DISAGREEMENT: f64 = 0.02;

/// A greater mismatch at the lowest point is from a tail so slow that little of it is in one period.
const SLOW_TAIL: f64 = 0.17;

/// exp(-t²/2σ²): a pulse of unit height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct GaussianPulse {
    /// Where its spectrum is 20 dB down. At twice this it is 80 dB down.
    pub bandwidth_hz: f64,
}

impl GaussianPulse {
    pub fn sigma_s(self) -> f64 {
        (LN_10 / 2.0).sqrt() / (PI * self.bandwidth_hz)
    }

    /// The Fourier transform, in seconds.
    fn spectrum(self, hz: f64) -> f64 {
        self.sigma_s() * (2.0 * PI).sqrt() * (-LN_10 * (hz / self.bandwidth_hz).powi(2)).exp()
    }
}

/// A spectrum at every multiple of one step, from 0 Hz up.
#[derive(Debug, Clone)]
pub(crate) struct Lowpass {
    step_hz: f64,
    values: Vec<Complex>,
    /// The frequency below which the values are an assumption, if any are.
    pub filled_below_hz: Option<f64>,
    /// The time up to which the data determines the step. Below zero, it determines none of it.
    pub determined_s: f64,
    /// The standard uncertainty of h(t), in 1/s, that comes from those values.
    pub uncertainty_per_s: f64,
}

impl Lowpass {
    /// Moves `trace` on to multiples of its step, and [fills the gap](gap) down to 0 Hz.
    pub fn new<K: 'static>(trace: &Trace<K>, role: Role) -> Result<Self, Error> {
        let (even, step) = evenly_spaced(trace)?;
        let (start, stop) = (even.grid().band().start_hz, even.grid().band().stop_hz);
        if start > MAX_GAP * stop {
            return Err(Error::FarFromDc {
                start,
                highest: MAX_GAP * stop,
            });
        }
        let last = (stop / step + 1e-6) as usize;
        let step_hz = stop / last as f64;
        let first = (start / step_hz - 1e-6).ceil() as usize;
        let harmonics = (first..=last).map(|k| (k as f64 * step_hz).clamp(start, stop));
        // The original points are used, so that an uneven sweep is interpolated only once.
        let known = trace.resample(&Grid::new(harmonics.collect())?)?;
        let mut spectrum = Self {
            step_hz,
            values: [&vec![Complex::ZERO; first], known.values()].concat(),
            filled_below_hz: (first > 0).then_some(start),
            determined_s: f64::INFINITY,
            uncertainty_per_s: 0.0,
        };
        let scale = match role {
            Role::Reflection => 1.0,
            Role::Transmission => trace.values().iter().map(|h| h.norm()).fold(0.0, f64::max),
        };
        if first > 0 && scale > 0.0 {
            spectrum.fill(first, start, scale);
            spectrum.test_against(start, trace.values()[0], scale);
        }
        if let Some(other) = regression::lowest_harmonics(&even, step, known.grid()) {
            spectrum.test_interpolation(first, &other, scale);
        }
        if spectrum.folds(role, scale) {
            spectrum.determined_s = f64::NEG_INFINITY;
        }
        Ok(spectrum)
    }

    fn fill(&mut self, missing: usize, start_hz: f64, scale: f64) {
        // What the gap adds is smooth, so a few samples of the period are enough.
        let samples = (8 * missing).next_power_of_two().max(256);
        let known = self.step(Window::Hann);
        let stride = known.values.len() / samples;
        let step_s = known.step_s * stride as f64;
        let sampled: Vec<f64> = known.values.iter().copied().step_by(stride).collect();
        let step_of = |values: &[Complex]| {
            let term = |(k, value): (usize, &Complex)| {
                let hz = k as f64 * self.step_hz;
                let earlier = Complex::cis(TAU * hz * known.start_s);
                value * self.integrator(Window::Hann, hz) * earlier * (2.0 * self.step_hz)
            };
            let sums = synthesise(values.iter().enumerate().map(term).collect(), samples);
            let mut step: Vec<f64> = sums.iter().map(|sum| sum.re).collect();
            add_ramp(&mut step, values[0].re);
            step
        };
        let lead = (-known.start_s / step_s) as usize;
        let filling = gap::fill(
            (missing, start_hz / self.step_hz),
            &sampled,
            lead,
            scale,
            step_of,
        );
        self.values[..missing].copy_from_slice(&filling.values);
        self.determined_s = known.start_s + step_s * (filling.determined as f64 - 1.0);
        self.uncertainty_per_s = filling.slope_uncertainty / step_s;
    }

    /// The lowest point lies between two harmonics, so the fit has not used it. By as much as it
    /// differs from the completed response, something outlasts the period, and tilts the step.
    fn test_against(&mut self, hz: f64, measured: Complex, scale: f64) {
        let step = self.step(Window::Hann);
        let turn = Complex::cis(-TAU * hz * step.step_s);
        let mut phasor = Complex::cis(-TAU * hz * (step.start_s + step.step_s / 2.0));
        let mut expected = Complex::ZERO;
        for pair in step.values.windows(2) {
            expected += (pair[1] - pair[0]) * phasor;
            phasor *= turn;
        }
        let unexplained = (measured * self.weight(Window::Hann, hz) - expected).norm() / scale;
        // An error at 0 Hz shows less, the nearer the point is to the first harmonic.
        let angle = PI * (hz / self.step_hz).min(0.7);
        let share = MAX_TILT / (unexplained * angle / angle.sin()).min(SLOW_TAIL);
        if share < 1.0 {
            self.determined_s = self.determined_s.min(share / self.step_hz);
        }
    }

    /// Ends the step where it would differ too much with `other` values from harmonic `first` on.
    fn test_interpolation(&mut self, first: usize, other: &[Complex], scale: f64) {
        let mut difference = self.clone();
        difference.values.fill(Complex::ZERO);
        for (k, value) in (first..).zip(other) {
            difference.values[k] = value - self.values[k];
        }
        let step = difference.step(Window::Hann);
        if let Some(at) = step
            .values
            .iter()
            .position(|it| it.abs() > MAX_DISAGREEMENT * scale)
        {
            self.determined_s = self
                .determined_s
                .min(step.start_s + step.step_s * at as f64);
        }
    }

    /// Whether the last echo is so late and strong that it must bounce again beyond the period,
    /// which would show as an early echo. A wave that passes through comes again at three times
    /// its delay, and a reflected one at twice.
    fn folds(&self, role: Role, scale: f64) -> bool {
        let impulse = self.impulse(Window::Hann);
        let echoes = impulse.extremes(0.035 * scale / impulse.peak());
        let Some((&(seconds, last), earlier)) = echoes.split_last() else {
            return false;
        };
        let again = match role {
            Role::Reflection => 2.0,
            Role::Transmission => 3.0,
        };
        let bounces = |&(_, height): &(f64, f64)| (last * height).abs() > 0.02 * scale * scale;
        // The very end of the period is shown before time zero, so a bounce there has folded too.
        again * seconds * self.step_hz > 0.85 && earlier.iter().any(bounces)
    }

    pub fn stop_hz(&self) -> f64 {
        self.step_hz * (self.values.len() - 1) as f64
    }

    fn weight(&self, window: Window, hz: f64) -> f64 {
        window.weight(hz / self.stop_hz())
    }

    /// The inverse Fourier transform of the spectrum times `shape`, a function of frequency.
    fn transform(&self, shape: &dyn Fn(f64) -> Complex) -> Waveform {
        let points = self.values.len();
        let term = |(k, value): (usize, &Complex)| {
            let sides = if k == 0 { 1.0 } else { 2.0 };
            value * shape(k as f64 * self.step_hz) * (sides * self.step_hz)
        };
        let terms = self.values.iter().enumerate().map(term).collect();
        let oversampling = if points > 1 << 16 { 4 } else { 16 };
        let sums = synthesise(terms, (oversampling * points).next_power_of_two());
        lay_out(
            sums.iter().map(|sum| sum.re).collect(),
            points,
            self.step_hz,
        )
    }

    /// The area under the window, in Hz: the height of h(t) for a lone path of gain 1.
    pub fn window_area_hz(&self, window: Window) -> f64 {
        let weights = (1..self.values.len()).map(|k| self.weight(window, k as f64 * self.step_hz));
        self.step_hz * (1.0 + 2.0 * weights.sum::<f64>())
    }

    /// The impulse response, scaled so that a lone path peaks at its gain.
    pub fn impulse(&self, window: Window) -> Waveform {
        let area = self.window_area_hz(window);
        self.transform(&|hz| (self.weight(window, hz) / area).into())
    }

    /// The spectrum of a step through `window`, without its part at 0 Hz.
    fn integrator(&self, window: Window, hz: f64) -> Complex {
        match hz == 0.0 {
            true => Complex::ZERO,
            false => Complex::new(0.0, -self.weight(window, hz) / (TAU * hz)),
        }
    }

    /// The response to a unit step at time zero.
    pub fn step(&self, window: Window) -> Waveform {
        let mut step = self.transform(&|hz| self.integrator(window, hz));
        add_ramp(&mut step.values, self.values[0].re);
        step
    }

    /// How much the step response still moves in the last fifth of the period, against its peak.
    /// A slow tail is too low to see in the impulse response, and yet bends the step.
    pub fn drift(&self) -> f64 {
        let step = self.step(Window::Hann);
        let count = step.values.len();
        (step.values[count - 1] - step.values[count * 4 / 5]).abs() / step.peak().max(1e-300)
    }

    /// The response to `pulse` centred on time zero. No window is applied, so the pulse must be
    /// 40 dB down where the data stops.
    pub fn pulse(&self, pulse: GaussianPulse) -> Result<Waveform, Error> {
        let (bandwidth, stop) = (pulse.bandwidth_hz, self.stop_hz());
        let needed = SQRT_2 * bandwidth;
        if needed > stop {
            return Err(Error::PulseTooWide {
                bandwidth,
                needed,
                stop,
            });
        }
        let mut response = self.transform(&|hz| pulse.spectrum(hz).into());
        // A slow pulse begins earlier than an impulse does.
        let early = ((5.0 * pulse.sigma_s() + response.start_s) / response.step_s) as usize;
        if early > response.values.len() / 4 {
            return Err(Error::PulseTooLong(bandwidth));
        }
        response.values.rotate_right(early);
        response.start_s -= early as f64 * response.step_s;
        Ok(response)
    }
}

/// Completes one period of a step: it starts from zero, and its part at 0 Hz integrates to a ramp.
fn add_ramp(step: &mut [f64], at_dc: f64) {
    let (origin, rise) = (step[0], at_dc / step.len() as f64);
    for (i, value) in step.iter_mut().enumerate() {
        *value += rise * i as f64 - origin;
    }
}
