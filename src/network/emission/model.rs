//! What the modelled appliances emit: invented spectra, not those of any real product.

use crate::network::appliance::{Appliance, State};
use crate::rf::Provenance;

/// The switching frequency wanders by this fraction each way, which widens the higher harmonics.
const JITTER: f64 = 1e-3;
/// The power between the harmonics, over that in them.
const HISS: f64 = 0.03;
/// A converter on standby emits this share of its power.
const STANDBY: f64 = 0.03;
/// Beyond this many harmonics in a band, only their mean matters.
const MOST_HARMONICS: f64 = 1000.0;

/// The harmonics of a converter, as an EMF at the appliance's plug. They are level up to a corner,
/// and fall by 20 dB a decade above it.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Converter {
    switching_hz: f64,
    harmonic_dbuv: f64,
    corner_hz: f64,
}

impl Converter {
    fn of(appliance: &Appliance) -> Self {
        let (switching_hz, harmonic_dbuv, corner_hz) = match appliance.name {
            "dvd" => (65e3, 56.0, 12e6),
            "television" => (130e3, 54.0, 20e6),
            "laptop" => (100e3, 58.0, 12e6),
            "lamp" => (45e3, 60.0, 2e6),
            // Only the diodes of a linear supply.
            "radio" => (20e3, 36.0, 0.5e6),
            _ => (250e3, 42.0, 5e6),
        };
        Self {
            switching_hz,
            harmonic_dbuv,
            corner_hz,
        }
    }

    /// The mean density of the EMF over a band, in V²/Hz.
    fn mean_between(&self, low: f64, high: f64) -> f64 {
        let (spacing, high) = (self.switching_hz, high.max(low + 1.0));
        let strongest = 1e-12 * 10f64.powf(self.harmonic_dbuv / 10.0);
        let power = |hz: f64| strongest / (1.0 + (hz / self.corner_hz).powi(2));
        let spread = power((low + high) / 2.0) / spacing;
        let first = (low / (spacing * (1.0 + JITTER))).ceil().max(1.0);
        let last = (high / (spacing * (1.0 - JITTER))).floor();
        if last - first > MOST_HARMONICS {
            return spread * (1.0 + HISS);
        }
        let inside = |harmonic: u64| {
            let hz = harmonic as f64 * spacing;
            let overlap = high.min(hz * (1.0 + JITTER)) - low.max(hz * (1.0 - JITTER));
            power(hz) * overlap.max(0.0) / (2.0 * JITTER * hz)
        };
        let lines: f64 = (first as u64..=last as u64).map(inside).sum();
        lines / (high - low) + HISS * spread
    }
}

/// The emission of a modelled appliance in one state.
#[derive(Debug, Clone, PartialEq)]
pub struct ModelledEmission {
    appliance: &'static Appliance,
    state: &'static State,
}

impl ModelledEmission {
    pub(crate) fn new(appliance: &'static Appliance, state: &'static State) -> Self {
        Self { appliance, state }
    }

    /// As a network file names it, such as `model:dvd:standby`.
    pub(crate) fn name(&self) -> String {
        format!("model:{}:{}", self.appliance.name, self.state.name)
    }

    pub(super) fn provenance(&self) -> Provenance {
        Provenance::simulated(format!("noise of the {}", self.appliance.label))
    }

    /// The mean over a band, in A²/Hz.
    pub(super) fn mean_between(&self, low: f64, high: f64) -> f64 {
        let share = match self.state.name {
            "off" => return 0.0,
            "standby" => STANDBY,
            _ => 1.0,
        };
        let ohms = self.state.impedance((low + high) / 2.0);
        share * Converter::of(self.appliance).mean_between(low, high) / ohms.norm_sqr()
    }
}
