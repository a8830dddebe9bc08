//! What the two simulated NanoVNAs share: cheap receivers, and a serial port.

mod shell;
mod v2;

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub(super) use self::shell::Shell;
pub(super) use self::v2::V2;
use super::Bench;
use super::instrument::Chassis;
use super::rig::Stimulus;
use super::syntax::Command;
use crate::rf::Complex;
use crate::transport::Device;

/// The level of the source, which nothing changes.
const LEVEL_DBM: f64 = -10.0;

/// The standard deviation of each part of a reading at 1 kHz, on top of the bench's own noise.
/// It leaves a dynamic range of about 70 dB.
const NOISE: f64 = 2.2e-4;

/// What leaks from port 1 to port 2: -75 dB.
const LEAKAGE: f64 = 1.8e-4;

/// The side of a firmware that takes bytes instead of IEEE 488.2 messages.
pub(super) trait SerialFirmware {
    /// Returns a `SIM:` command if this byte completes one.
    fn take(&mut self, byte: u8, chassis: &mut Chassis) -> Option<String>;

    /// Hands over what it has written.
    fn output(&mut self) -> Vec<u8>;
}

/// The bridge and the receivers. Their errors are far larger than a laboratory analyzer's, and
/// step at 1 MHz, where the synthesizer changes its divider.
struct Receivers(ChaCha8Rng);

/// Directivity, source match and tracking.
fn error_terms(hz: f64, chassis: &Chassis) -> [Complex; 3] {
    if chassis.rig.options.ideal_port {
        return [Complex::ZERO, Complex::ZERO, Complex::ONE];
    }
    let turned = |size, seconds: f64| Complex::from_polar(size, -TAU * hz * seconds);
    let tracking = if hz < 1e6 { 0.78 } else { 0.82 };
    [
        turned(0.07, 0.4e-9),
        turned(-0.09, 0.9e-9),
        turned(tracking, 1.1e-9),
    ]
}

impl Receivers {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // The bench's own noise uses the streams that count up from 1.
        random.set_stream(u64::MAX);
        Self(random)
    }

    /// S11 and S21 at each of `hz`, or NaN where the simulation has none to give.
    fn read(
        &mut self,
        hz: &[f64],
        bandwidth_hz: f64,
        seconds: f64,
        chassis: &mut Chassis,
    ) -> Vec<[Complex; 2]> {
        let stimulus = Stimulus {
            hz: hz.to_vec(),
            bandwidth_hz,
            power_dbm: Some(LEVEL_DBM),
            seconds,
            averages: 1,
            synchronous: false,
        };
        let Some(readings) = chassis.measure(&stimulus) else {
            return vec![[Complex::new(f64::NAN, f64::NAN); 2]; hz.len()];
        };
        let scale = chassis.rig.options.noise;
        let deviation = scale * NOISE * (bandwidth_hz / 1e3).sqrt();
        let mut noise =
            || Complex::new(self.0.sample(StandardNormal), self.0.sample(StandardNormal));
        let points = readings.s.iter().zip(hz).map(|(s, &hz)| {
            let [directivity, source_match, tracking] = error_terms(hz, chassis);
            let gain = tracking / (1.0 - source_match * s.m11);
            let waves = [directivity + gain * s.m11, scale * LEAKAGE + gain * s.m21];
            waves.map(|wave| wave + deviation * noise())
        });
        points.collect()
    }
}

/// The USB port of a NanoVNA. It takes any run of bytes, and holds them while the unit scans.
pub(super) struct SerialPort {
    bench: Bench,
    input: VecDeque<u8>,
}

/// More than any host sends ahead.
const MAX_INPUT: usize = 1 << 16;

impl SerialPort {
    pub fn new(bench: Bench) -> Self {
        let input = VecDeque::new();
        Self { bench, input }
    }

    fn advance(&mut self) {
        let instrument = &mut *self.bench.lock();
        while !instrument.chassis.status.is_blocked()
            && let Some(byte) = self.input.pop_front()
            && let Some(serial) = instrument.firmware.serial()
        {
            let rewiring = serial.take(byte, &mut instrument.chassis);
            for command in Command::parse_all(&rewiring.unwrap_or_default()) {
                instrument.execute(&command);
            }
            instrument.settle();
        }
    }
}

impl Device for SerialPort {
    fn receive(&mut self, bytes: &[u8]) {
        let room = MAX_INPUT - self.input.len();
        self.input.extend(bytes.iter().take(room));
        self.advance();
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        self.advance();
        let instrument = &mut *self.bench.lock();
        let idle = !instrument.chassis.status.is_blocked();
        let serial = instrument.firmware.serial().filter(|_| idle)?;
        Some(serial.output()).filter(|output| !output.is_empty())
    }

    fn clear(&mut self) {
        self.input.clear();
    }

    fn status_byte(&mut self) -> u8 {
        0
    }
}
