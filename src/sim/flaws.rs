//! The flaws of a bench that change at random: contacts, bursts and the appliance's emission.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::instrument::Flaws;
use crate::rf::Complex;

/// The level of the strongest burst at the receiver, in dBµV.
const BURST_DBUV: f64 = 75.0;
/// The appliance's switching frequency in Hz, and the fraction by which it jitters.
const SWITCHING: (f64, f64) = (65e3, 2e-3);
/// Above this frequency its harmonics fall by 20 dB a decade.
const CORNER_HZ: f64 = 5e6;
/// 0 dBm in 50 ohm, in dBµV.
const MILLIWATT_DBUV: f64 = 107.0;

/// Draws the flaws, from a stream of its own so that they leave the noise as it is.
pub(super) struct Chance {
    flaws: Flaws,
    random: ChaCha8Rng,
    /// The resistance and the inductance of the last plug that went in.
    contact: (f64, f64),
}

impl Chance {
    pub fn new(flaws: Flaws, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(u64::MAX);
        Self {
            flaws,
            random,
            contact: (0.0, 0.0),
        }
    }

    pub fn plug_in(&mut self) {
        let [r, l] = [self.flaws.contact_r, self.flaws.contact_l];
        self.contact = (
            r * self.random.random::<f64>(),
            l * self.random.random::<f64>(),
        );
    }

    /// The impedance of the contacts of what is plugged in.
    pub fn contact(&self, hz: f64) -> Complex {
        Complex::new(self.contact.0, TAU * hz * self.contact.1)
    }

    /// What a burst from the mains adds to one reading, for a source of `dbm`.
    pub fn burst(&mut self, dbm: f64) -> Complex {
        match self.random.random_bool(self.flaws.bursts) {
            true => self.random.random_range(0.1..1.0) * self.signal(BURST_DBUV, dbm),
            false => Complex::ZERO,
        }
    }

    /// What the appliance's emission adds to one reading at `hz`. Jitter spreads the higher
    /// harmonics over more than the receiver's bandwidth.
    pub fn emission(&mut self, hz: f64, bandwidth_hz: f64, dbm: f64) -> Complex {
        let (spacing, jitter) = SWITCHING;
        let harmonic = (hz / spacing).round().max(1.0) * spacing;
        let width = bandwidth_hz + jitter * harmonic;
        let level = self
            .flaws
            .emission_dbuv
            .filter(|_| (hz - harmonic).abs() < width);
        let share = (bandwidth_hz / width).sqrt() / (hz / CORNER_HZ).max(1.0);
        level.map_or(Complex::ZERO, |dbuv| share * self.signal(dbuv, dbm))
    }

    /// A signal that is not the analyzer's own: its phase is arbitrary, and it does not grow with
    /// the source.
    fn signal(&mut self, dbuv: f64, dbm: f64) -> Complex {
        let size = 10f64.powf((dbuv - dbm - MILLIWATT_DBUV) / 20.0);
        Complex::from_polar(size, self.random.random_range(0.0..TAU))
    }
}
