//! A NanoVNA-H4 with DiSlord's firmware, or a NanoVNA with the original one, traps included.

use std::f64::consts::TAU;

use super::{Receivers, SerialFirmware, error_terms};
use crate::rf::Complex;
use crate::sim::instrument::{Chassis, Firmware};
use crate::sim::syntax::{Command, Reply};
use crate::sim::{Options, Quirk};

/// The bandwidth is this over one more than its count.
const BASE_HZ: u32 = 4000;

pub(in crate::sim) struct Shell {
    original: bool,
    decimal_comma: bool,
    has_mask: bool,
    receivers: Receivers,
    line: String,
    output: Vec<u8>,
    user: Settings,
    /// The frequencies and the mask of the scan under way.
    scan: (Vec<u32>, u16),
}

/// What it starts with: the owner's calibration is applied.
struct Settings {
    range: [u32; 2],
    points: u32,
    bandwidth_count: u32,
    power: u32,
    applied: bool,
    delay_ps: f64,
    paused: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            range: [1_000_000, 30_000_000],
            points: 101,
            bandwidth_count: 3,
            power: 255,
            applied: true,
            delay_ps: 0.0,
            paused: false,
        }
    }
}

/// An integer as the firmware reads it: up to the first character that is no digit.
fn integer(text: &str) -> u32 {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, text),
    };
    let digits = digits.chars().map_while(|digit| digit.to_digit(radix));
    digits.fold(0, |value: u32, digit| {
        value.wrapping_mul(radix).wrapping_add(digit)
    })
}

/// Each point is a whole step from the last, and one hertz more when the remainders add up to it.
fn frequencies(start: u32, stop: u32, points: u32) -> Vec<u32> {
    let steps = points - 1;
    let (step, remainder) = ((stop - start) / steps, (stop - start) % steps);
    let (mut hz, mut owed) = (vec![start], steps / 2);
    for i in 0..steps as usize {
        owed += remainder;
        hz.push(hz[i] + step + owed / steps);
        owed %= steps;
    }
    hz
}

impl Shell {
    pub fn new(options: &Options) -> Self {
        let has = |quirk| options.quirks.contains(&quirk);
        Self {
            original: has(Quirk::OriginalFirmware),
            decimal_comma: has(Quirk::DecimalComma),
            has_mask: !has(Quirk::NoMask),
            receivers: Receivers::new(options.seed),
            line: String::new(),
            output: b"\r\nNanoVNA Shell\r\nch> ".to_vec(),
            user: Settings::default(),
            scan: Default::default(),
        }
    }

    fn decimal(&self, value: f64) -> String {
        let point = if self.decimal_comma { "," } else { "." };
        format!("{:.9}", value as f32).replace('.', point)
    }

    fn bandwidth_hz(&self) -> u32 {
        BASE_HZ / (self.user.bandwidth_count + 1)
    }

    fn scan_seconds(&self) -> f64 {
        self.scan.0.len() as f64 * (1e-3 + 2.0 / f64::from(self.bandwidth_hz()))
    }

    fn print(&mut self, line: &str) {
        self.output.extend(line.bytes().chain(*b"\r\n"));
    }

    /// Runs a line, and returns what it prints; `None` if it has started a scan.
    fn run(&mut self, line: &str, chassis: &mut Chassis) -> Option<String> {
        let words: Vec<_> = line.split_whitespace().collect();
        let (original, user) = (self.original, &mut self.user);
        match words[..] {
            [] => {}
            [_, _, _, _, _, _, ..] => return Some("too many arguments, max 4".into()),
            ["help", ..] => {
                let binary = if original { "" } else { " scan_bin" };
                let rest = "sweep power bandwidth pause resume cal edelay version info help";
                return Some(format!("Commands: scan{binary} {rest}"));
            }
            ["version", ..] => return Some(if original { "0.8.0" } else { "1.2.52" }.into()),
            ["info", ..] if original => {
                return Some("NanoVNA\r\nVersion: 0.8.0\r\nSIMULATED".into());
            }
            ["info", ..] => {
                return Some(
                    "Board: NanoVNA-H 4\r\nVersion: 1.2.52 [p:401, IF:12k]\r\nSIMULATED".into(),
                );
            }
            ["pause", ..] => user.paused = true,
            ["resume", ..] => user.paused = false,
            ["cal"] => {
                let applied = if user.applied { "cal'ed " } else { "" };
                return Some(format!("load isoln Es Er Et {applied}"));
            }
            ["cal", switch @ ("on" | "off"), ..] => user.applied = switch == "on",
            ["cal", ..] => return Some("usage: cal [on|off]".into()),
            ["edelay"] => return Some(self.decimal(self.user.delay_ps)),
            ["edelay", ps, ..] => user.delay_ps = ps.parse().unwrap_or(0.0),
            ["power", drive] => user.power = integer(drive) % 256,
            ["power", ..] if original => return Some("usage: power {0-3|-1}".into()),
            ["power", ..] => {
                return Some(format!(
                    "usage: power {{0-3}}|{{255 - auto}}\r\npower: {}",
                    user.power
                ));
            }
            ["bandwidth", hz @ ("1000" | "300" | "100" | "30" | "10")] if original => {
                user.bandwidth_count = BASE_HZ / integer(hz) - 1;
            }
            ["bandwidth", ..] if original => {
                return Some("usage: bandwidth {1000|300|100|30|10}".into());
            }
            ["bandwidth", ref count @ ..] => {
                if let [count] = count {
                    user.bandwidth_count = integer(count) & 511;
                }
                let (count, hz) = (user.bandwidth_count, self.bandwidth_hz());
                return Some(format!("bandwidth {count} ({hz}Hz)"));
            }
            ["sweep"] => {
                return Some(format!(
                    "{} {} {}",
                    user.range[0], user.range[1], user.points
                ));
            }
            ["sweep", ref given @ ..] => {
                let [start, stop] = &mut user.range;
                let settings = [start, stop, &mut user.points].into_iter();
                for (setting, text) in settings.take(3 - usize::from(original)).zip(given) {
                    *setting = Some(integer(text)).filter(|&it| it > 0).unwrap_or(*setting);
                }
            }
            ["scan", ref given @ ..] => return self.start_scan(given, 0, chassis),
            ["scan_bin", ref given @ ..] if !original => {
                return self.start_scan(given, 0x80, chassis);
            }
            [unknown, ..] => return Some(format!("{unknown}?")),
        }
        Some(String::new())
    }

    fn start_scan(&mut self, given: &[&str], binary: u16, chassis: &mut Chassis) -> Option<String> {
        let numbers: Vec<_> = given.iter().map(|text| integer(text)).collect();
        let (start, stop, points, mask) = match numbers[..] {
            [start, stop] => (start, stop, self.user.points, 0),
            [start, stop, points] => (start, stop, points, 0),
            [start, stop, points, mask] => (start, stop, points, mask as u16 | binary),
            _ => return Some("usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]".into()),
        };
        let most = if self.original { 101 } else { 401 };
        if start == 0 || start > stop {
            return Some("frequency range is invalid".into());
        }
        if !(1..=most).contains(&points) {
            return Some(format!("sweep points exceeds range {most}"));
        }
        if points == 1 {
            // It divides by zero, and never prompts again for this line.
            return None;
        }
        let mask = match (self.has_mask, self.original) {
            (false, _) => 0,
            (true, true) => mask & 7,
            (true, false) => mask,
        };
        if !self.original {
            self.user.points = points;
        }
        (self.scan, self.user.paused) = ((frequencies(start, stop, points), mask), true);
        chassis.status.start(self.scan_seconds(), true);
        None
    }

    /// A reading as the mask and the owner's settings leave it.
    fn shown(&self, [mut s11, mut s21]: [Complex; 2], hz: f64, chassis: &Chassis) -> [Complex; 2] {
        let mask = self.scan.1;
        if self.user.applied && mask & 0x08 == 0 {
            let [directivity, source_match, tracking] = error_terms(hz, chassis);
            s11 = (s11 - directivity) / (tracking + source_match * (s11 - directivity));
            s21 /= tracking;
        }
        let delay_ps = if mask & 0x10 == 0 {
            self.user.delay_ps
        } else {
            0.0
        };
        [s11, s21].map(|wave| wave * Complex::cis(TAU * hz * delay_ps * 1e-12))
    }
}

impl SerialFirmware for Shell {
    fn take(&mut self, byte: u8, chassis: &mut Chassis) -> Option<String> {
        let longest = if self.original { 47 } else { 63 };
        match byte {
            0x08 | 0x7f if self.line.pop().is_some() => self.output.extend(b"\x08 \x08"),
            b' '..=b'~' if self.line.len() < longest => {
                self.line.push(byte.into());
                self.output.push(byte);
            }
            b'\r' => {
                self.print("");
                let line = std::mem::take(&mut self.line);
                let rewiring = line.starts_with("SIM:");
                let printed = self.run(if rewiring { "" } else { &line }, chassis)?;
                if !printed.is_empty() {
                    self.print(&printed);
                }
                self.output.extend(b"ch> ");
                return rewiring.then_some(line);
            }
            _ => {}
        }
        None
    }

    fn output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }
}

impl Firmware for Shell {
    fn serial(&mut self) -> Option<&mut dyn SerialFirmware> {
        Some(self)
    }

    /// Only what is done on its screen comes this way.
    fn execute(&mut self, command: &Command, _: &mut Chassis) -> Reply {
        match &*command.header {
            "RESTART" => self.user = Settings::default(),
            "CORRECTION" => self.user.applied = true,
            _ => self.user.delay_ps = 333.0,
        }
        Ok(None)
    }

    fn finish_sweep(&mut self, chassis: &mut Chassis) {
        let (hz, mask) = self.scan.clone();
        let exact: Vec<_> = hz.iter().map(|&hz| f64::from(hz)).collect();
        let (bandwidth_hz, seconds) = (self.bandwidth_hz().into(), self.scan_seconds());
        let readings = self.receivers.read(&exact, bandwidth_hz, seconds, chassis);
        if mask & 0x80 != 0 {
            self.output
                .extend([mask, hz.len() as u16].map(u16::to_le_bytes).concat());
        }
        for (hz, reading) in hz.into_iter().zip(readings).filter(|_| mask != 0) {
            let waves = [2, 4]
                .into_iter()
                .zip(self.shown(reading, hz.into(), chassis));
            let parts = waves
                .filter(|(bit, _)| mask & bit != 0)
                .flat_map(|(_, it)| [it.re, it.im]);
            let hz = Some(hz).filter(|_| mask & 1 != 0).into_iter();
            if mask & 0x80 != 0 {
                let parts = parts.map(|part| (part as f32).to_le_bytes());
                self.output
                    .extend(hz.map(u32::to_le_bytes).chain(parts).flatten());
            } else {
                let fields = hz
                    .map(|hz| hz.to_string())
                    .chain(parts.map(|it| self.decimal(it)));
                let line: String = fields.map(|field| field + " ").collect();
                self.print(&line);
            }
        }
        self.output.extend(b"ch> ");
    }

    fn source_on(&self) -> bool {
        true
    }

    fn front_panel(&self) -> &'static [&'static str] {
        &["RESTART", "CORRECTION", "DELAY"]
    }

    fn sweeps_freely(&self) -> bool {
        !self.user.paused
    }
}
