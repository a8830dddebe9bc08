//! Every time response that a trace supports, with the reasons to doubt them.

use super::{Error, GaussianPulse, Lowpass, Profile, Role, Waveform, Window};
use crate::rf::quantity::{self, Unit, significant};
use crate::rf::{Band, Trace, Transfer};

/// The real responses, which need data from near 0 Hz.
#[derive(Debug, Clone)]
pub(crate) struct Shapes {
    /// A lone path peaks at its gain.
    pub impulse: Waveform,
    /// `impulse` times this is h(t) in 1/s.
    pub window_area_hz: f64,
    pub step: Waveform,
    pub pulse: GaussianPulse,
    pub pulse_response: Waveform,
    pub filled_below_hz: Option<f64>,
    /// The step and the pulse hold up to this time. Below zero, none of them does.
    pub determined_s: f64,
    /// The standard uncertainty of `impulse` that comes from the gap down to 0 Hz.
    pub impulse_uncertainty: f64,
}

impl Shapes {
    /// The step at `seconds`, or NaN where the data does not determine it.
    pub fn step_at(&self, seconds: f64) -> f64 {
        self.if_determined(&self.step, seconds)
    }

    /// As [`step_at`](Self::step_at), for the pulse.
    pub fn pulse_at(&self, seconds: f64) -> f64 {
        self.if_determined(&self.pulse_response, seconds)
    }

    fn if_determined(&self, shape: &Waveform, seconds: f64) -> f64 {
        match seconds.max(0.0) <= self.determined_s {
            true => shape.at(seconds),
            false => f64::NAN,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Response {
    pub band: Band,
    pub role: Role,
    pub window: Window,
    /// The magnitude of the response to the band alone. A lone path peaks at its gain.
    pub envelope: Waveform,
    pub shapes: Option<Shapes>,
    pub warnings: Vec<String>,
}

impl Response {
    /// With no `pulse`, the widest that the band holds whole is taken. A reflection is given as a
    /// transfer: the one from the incident wave to the reflected.
    pub fn new(
        h: &Trace<Transfer>,
        role: Role,
        window: Window,
        pulse: Option<GaussianPulse>,
    ) -> Result<Self, Error> {
        let (band, mut warnings) = (h.grid().band(), Vec::new());
        let mut envelope = Profile::new(h, window, 8)?.power;
        envelope
            .values
            .iter_mut()
            .for_each(|power| *power = power.sqrt());
        let period = quantity::format(envelope.step_s * envelope.values.len() as f64, Unit::Second);
        let tail = Profile::new(h, Window::Blackman, 2)?.tail_db();
        if tail > super::DELAY_FLOOR_DB {
            warnings.push(format!(
                "the response is still at {tail:.0} dB near the end of the {period} that this sweep determines: it is noisy, or late echoes fold back to the start; sweep with more points or less noise"
            ));
        }
        let shapes = match (Lowpass::new(h, role), pulse) {
            (Err(error @ (Error::FarFromDc { .. } | Error::Data(_))), None) => {
                warnings.push(format!("only the envelope is given, because {error}"));
                None
            }
            (spectrum, _) => {
                let spectrum = spectrum?;
                let drift = spectrum.drift();
                if drift > 0.01 && spectrum.filled_below_hz.is_none() {
                    warnings.push(format!(
                        "the step response still moves by {} % near the end of {period}, so its level is in doubt; use more points or a lower last frequency",
                        significant(100.0 * drift, 2)
                    ));
                }
                let pulse = pulse.unwrap_or(GaussianPulse {
                    bandwidth_hz: band.stop_hz / 2.0,
                });
                Some(Shapes {
                    impulse: spectrum.impulse(window),
                    window_area_hz: spectrum.window_area_hz(window),
                    step: spectrum.step(window),
                    pulse,
                    pulse_response: spectrum.pulse(pulse)?,
                    filled_below_hz: spectrum.filled_below_hz,
                    determined_s: spectrum.determined_s,
                    impulse_uncertainty: spectrum.uncertainty_per_s
                        / spectrum.window_area_hz(window),
                })
            }
        };
        Ok(Self {
            band,
            role,
            window,
            envelope,
            shapes,
            warnings,
        })
    }

    /// 1/Δf. An echo that comes later shows that much too early.
    pub fn period_s(&self) -> f64 {
        self.envelope.step_s * self.envelope.values.len() as f64
    }

    /// The impulse response if there is one, and else the envelope.
    pub fn sharpest(&self) -> &Waveform {
        self.shapes
            .as_ref()
            .map_or(&self.envelope, |shapes| &shapes.impulse)
    }

    /// Time and height of the `count` highest peaks, earliest first. Peaks that could be side
    /// lobes of the highest, or ripple from the gap down to 0 Hz, are left out.
    pub fn echoes(&self, count: usize) -> Vec<(f64, f64)> {
        let mut peaks = self
            .sharpest()
            .extremes(10f64.powf((self.window.side_lobe_db() + 6.0) / 20.0));
        let ripple = self
            .shapes
            .as_ref()
            .map_or(0.0, |it| it.impulse_uncertainty);
        peaks.retain(|(_, height)| height.abs() > 2.0 * ripple);
        peaks.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        peaks.truncate(count);
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        peaks
    }
}
