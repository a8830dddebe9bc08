//! A NanoVNA V2 with early firmware: registers, a queue of records, and a sweep that never stops.

use std::collections::VecDeque;

use super::{Receivers, SerialFirmware};
use crate::rf::Complex;
use crate::sim::instrument::{Chassis, Firmware};
use crate::sim::syntax::{Command, Reply};
use crate::sim::{Options, Quirk};

const MOST_POINTS: usize = 1024;
const SECONDS_PER_POINT: f64 = 0.01;

/// How many points the sweep moves on by before the queue is emptied, or after it was last read.
const LATENCY: usize = 7;

pub(in crate::sim) struct V2 {
    checksums: bool,
    receivers: Receivers,
    registers: [u8; 256],
    /// The command that has arrived so far.
    command: Vec<u8>,
    output: Vec<u8>,
    queue: VecDeque<[u8; 32]>,
    /// The index of the next point to be measured.
    next: usize,
    /// How many records the read under way waits for.
    wanted: usize,
    taken_over: bool,
}

fn preset() -> [u8; 256] {
    let mut registers = [0; 256];
    registers[0xf0..0xf5].copy_from_slice(&[2, 1, 2, 1, 0]);
    registers[0xf8..0xfc].copy_from_slice(b"SIMU");
    registers[..4].copy_from_slice(&100_000_000u32.to_le_bytes());
    registers[0x10..0x14].copy_from_slice(&1_000_000u32.to_le_bytes());
    (registers[0x20], registers[0x22]) = (101, 1);
    registers
}

impl V2 {
    pub fn new(options: &Options) -> Self {
        Self {
            checksums: !options.quirks.contains(&Quirk::NoChecksum),
            receivers: Receivers::new(options.seed),
            registers: preset(),
            command: Vec::new(),
            output: Vec::new(),
            queue: VecDeque::new(),
            next: 0,
            wanted: 0,
            taken_over: false,
        }
    }

    fn register(&self, address: usize, bytes: usize) -> u64 {
        let bytes = self.registers[address..address + bytes].iter().rev();
        bytes.fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    fn points(&self) -> usize {
        (self.register(0x20, 2) as usize).clamp(1, MOST_POINTS)
    }

    fn write(&mut self, address: u8, bytes: &[u8]) {
        for (offset, &byte) in (0..).zip(bytes) {
            self.registers[usize::from(address.wrapping_add(offset))] = byte;
        }
        self.taken_over = !(address == 0x26 && bytes[0] == 2);
        match address {
            0x00 | 0x10 | 0x20 | 0x22 => self.next = 0,
            0x30 => {
                self.queue.clear();
                self.next += LATENCY;
            }
            _ => {}
        }
    }

    /// Measures `count` more records into the queue.
    fn measure(&mut self, count: usize, chassis: &mut Chassis) {
        let (start, step) = (self.register(0x00, 8) as f64, self.register(0x10, 8) as f64);
        let hz: Vec<_> = (0..self.points())
            .map(|i| start + step * i as f64)
            .collect();
        let seconds = SECONDS_PER_POINT * hz.len() as f64;
        let repeats = self.register(0x22, 2).max(1) as usize;
        let readings = self.receivers.read(&hz, 1e3, seconds, chassis);
        for _ in 0..count {
            let index = self.next / repeats % hz.len();
            let [s11, s21] = readings[index];
            // The receiver has not settled after the jump back to the start.
            let settled = index > 0 || chassis.rig.options.ideal_port;
            let s21 = if settled { s21 } else { 0.5 * s21 + 0.01 };
            self.queue.push_back(self.record(index, [s11, s21]));
            self.next += 1;
        }
    }

    fn record(&self, index: usize, [s11, s21]: [Complex; 2]) -> [u8; 32] {
        // Only the ratios mean anything; the reference has a phase of its own at each point.
        let size = if s11.is_nan() { 0.0 } else { 5e8 };
        let reference = Complex::from_polar(size, index as f64);
        let parts = [Complex::ONE, s11, s21].map(|ratio| ratio * reference);
        let parts = parts.iter().flat_map(|wave| [wave.re, wave.im]);
        let bytes = parts.flat_map(|part| (part.round() as i32).to_le_bytes());
        let mut record = [0; 32];
        for (place, byte) in record
            .iter_mut()
            .zip(bytes.chain((index as u16).to_le_bytes()))
        {
            *place = byte;
        }
        let mut sum = 0b0100_0110u8;
        for byte in &record[..31] {
            sum ^= sum.wrapping_mul(2).wrapping_add(1) ^ byte;
        }
        record[31] = if self.checksums { sum } else { 0 };
        record
    }
}

impl SerialFirmware for V2 {
    fn take(&mut self, byte: u8, chassis: &mut Chassis) -> Option<String> {
        let mut command = std::mem::take(&mut self.command);
        command.push(byte);
        match command[..] {
            [0x00] => {}
            [0x0d] => self.output.push(b'2'),
            [read @ 0x10..=0x13, address] => {
                let at = |offset| self.registers[usize::from(address.wrapping_add(offset))];
                self.output.extend((0..1 << (read - 0x10)).map(at));
            }
            [0x18, 0x30, count] => {
                self.wanted = if count == 0 {
                    self.points()
                } else {
                    count.into()
                };
                self.taken_over = true;
                let missing = self.wanted.saturating_sub(self.queue.len());
                chassis
                    .status
                    .start(SECONDS_PER_POINT * missing as f64, true);
            }
            [write @ 0x20..=0x23, address, ref bytes @ ..]
                if bytes.len() == 1 << (write - 0x20) =>
            {
                self.write(address, bytes);
            }
            [0x28, _, length, ref text @ ..] if text.len() == usize::from(length) => {
                let text = String::from_utf8_lossy(text).into_owned();
                return Some(text).filter(|text| text.starts_with("SIM:"));
            }
            [0x20..=0x23 | 0x28, ..] | [_] | [_, _] => self.command = command,
            _ => {}
        }
        None
    }

    fn output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }
}

impl Firmware for V2 {
    fn serial(&mut self) -> Option<&mut dyn SerialFirmware> {
        Some(self)
    }

    /// Its keys are dead while a program has it, so all that can be done to it is a restart.
    fn execute(&mut self, command: &Command, _: &mut Chassis) -> Reply {
        if command.header == "RESTART" {
            (self.registers, self.taken_over) = (preset(), false);
            self.queue.clear();
        }
        Ok(None)
    }

    fn finish_sweep(&mut self, chassis: &mut Chassis) {
        // It sweeps on, so the queue is left with points that will be old by the next read.
        self.measure(
            (self.wanted + LATENCY).saturating_sub(self.queue.len()),
            chassis,
        );
        let count = self.wanted.min(self.queue.len());
        self.output.extend(self.queue.drain(..count).flatten());
    }

    fn source_on(&self) -> bool {
        true
    }

    fn front_panel(&self) -> &'static [&'static str] {
        &["RESTART", "KEY"]
    }

    fn sweeps_freely(&self) -> bool {
        !self.taken_over
    }
}
