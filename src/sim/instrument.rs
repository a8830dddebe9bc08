//! What the simulated analyzers share: the common commands, and the order of execution.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use super::nanovna::SerialFirmware;
use super::rig::{Heard, Listening, Readings, Rig, Stimulus};
use super::status::{Activity, Status};
use super::store::Kind;
use super::syntax::{Command, Complaint, Reply, say};
use super::{Bench, Quirk, remote};
use crate::rf::{Complex, Matrix2};
use crate::transport::Device;

/// The most commands that wait behind `*WAI` or `*OPC?`.
const MAX_WAITING: usize = 10_000;

/// What a setting takes under [`Quirk::SlowSettings`]. Scripts for real units wait 15 s for twenty.
const SLOW_SETTING: Duration = Duration::from_millis(700);

/// What surrounds a model's own firmware.
pub(super) struct Chassis {
    pub rig: Rig,
    pub status: Status,
    /// The most power that any sweep has put out.
    pub highest_dbm: Option<f64>,
}

impl Chassis {
    pub fn has(&self, quirk: Quirk) -> bool {
        self.rig.options.quirks.contains(&quirk)
    }

    /// Notes that a sweep puts out `dbm`, or nothing.
    pub fn put_out(&mut self, dbm: Option<f64>) {
        self.highest_dbm = self.highest_dbm.into_iter().chain(dbm).reduce(f64::max);
    }

    /// Takes readings. If the simulation has none to give, the error queue says why.
    pub fn measure(&mut self, stimulus: &Stimulus) -> Option<Readings> {
        self.put_out(stimulus.power_dbm);
        let readings = self.rig.sweep(stimulus);
        readings.map_err(|cause| self.fail(&*cause)).ok()
    }

    /// The same in a spectrum mode.
    pub fn listen(&mut self, listening: &Listening) -> Option<Heard> {
        let heard = self.rig.listen(listening);
        heard.map_err(|cause| self.fail(&*cause)).ok()
    }

    fn fail(&mut self, cause: &dyn std::error::Error) {
        let complaint = Complaint(-300, format!("Simulated device: {cause}"));
        self.status.complain(complaint);
    }
}

/// One model's own commands.
pub(super) trait Firmware: Send {
    /// The answer to `*IDN?`.
    fn identity(&self) -> &'static str {
        ""
    }

    /// Its serial port, if it has that instead of an IEEE 488.2 interface.
    fn serial(&mut self) -> Option<&mut dyn SerialFirmware> {
        None
    }

    fn execute(&mut self, command: &Command, chassis: &mut Chassis) -> Reply;

    /// Told that a message has ended.
    fn end_message(&mut self) {}

    /// The sweep that it started has run its time.
    fn finish_sweep(&mut self, chassis: &mut Chassis);

    /// The bits of the status byte that are the model's own.
    fn summary(&self, _: &Status) -> u8 {
        0
    }

    fn source_on(&self) -> bool;

    fn sweeps_freely(&self) -> bool;

    /// What a passer-by might do at the front panel, as commands. The first is the preset key.
    fn front_panel(&self) -> &'static [&'static str];
}

/// The real and imaginary parts of a trace. No receiver reads exactly zero, which a client may
/// therefore take for a sweep that has not happened.
pub(super) fn pairs(trace: impl Iterator<Item = Complex>) -> Vec<f64> {
    let parts = |value: Complex| {
        if value == Complex::ZERO {
            [1e-30, 0.0]
        } else {
            [value.re, value.im]
        }
    };
    trace.flat_map(parts).collect()
}

/// Mixes `old` readings into `new` ones, as a running average of `factor` sweeps does after
/// `sweeps` more if nobody has restarted it.
pub(super) fn averaged_on(old: &[Matrix2], new: &mut [Matrix2], factor: u32, sweeps: u32) {
    let left = (1.0 - 1.0 / f64::from(factor)).powf(sweeps.into());
    for (old, new) in old.iter().zip(new) {
        let mix = |k: usize| left * old.entries()[k] + (1.0 - left) * new.entries()[k];
        *new = Matrix2::new(mix(0), mix(1), mix(2), mix(3));
    }
}

pub(super) struct Instrument {
    pub firmware: Box<dyn Firmware>,
    pub chassis: Chassis,
}

impl Instrument {
    /// Ends a sweep whose time is up.
    pub fn settle(&mut self) {
        if matches!(self.chassis.status.activity, Activity::SweepingUntil(end) if end <= Instant::now())
        {
            self.chassis.status.activity = Activity::Idle;
            self.firmware.finish_sweep(&mut self.chassis);
        }
        let status = &mut self.chassis.status;
        if !status.is_busy() && std::mem::take(&mut status.report_completion) {
            status.events |= 1;
        }
    }

    /// Runs one command, and returns its reply. A query that is refused has none.
    pub fn execute(&mut self, command: &Command) -> Option<Vec<u8>> {
        let reply = self.dispatch(command);
        let reply = reply.map_err(|complaint| self.chassis.status.complain(complaint));
        self.settle();
        reply.ok()?
    }

    fn dispatch(&mut self, command: &Command) -> Reply {
        let status = &mut self.chassis.status;
        let mask = || {
            Kind::Whole(0, 0, 255)
                .parse(command.take::<1>()?[0])
                .map(|bits| bits as u8)
        };
        match (&*command.header, command.query) {
            ("*IDN", true) => return say(self.firmware.identity()),
            ("*OPC", true) => return say(1),
            ("*TST", true) => return say(0),
            ("*ESR", true) => return say(std::mem::take(&mut status.events)),
            ("*ESE", true) => return say(status.event_mask),
            ("*SRE", true) => return say(status.service_mask),
            ("*STB", true) => return say(self.status_byte(false)),
            ("*OPC", false) => status.report_completion = true,
            ("*WAI", false) => {}
            ("*ESE", false) => status.event_mask = mask()?,
            ("*SRE", false) => status.service_mask = mask()? & !(1 << 6),
            (header, _) if header.trim_start_matches(':').starts_with("SIM:") => {
                return remote::execute(command, &mut self.chassis.rig);
            }
            _ => {
                let sets = !command.query && !command.arguments.is_empty();
                if sets && self.chassis.has(Quirk::SlowSettings) {
                    self.chassis.status.setting_until = Some(Instant::now() + SLOW_SETTING);
                }
                return self.firmware.execute(command, &mut self.chassis);
            }
        }
        Ok(None)
    }

    fn status_byte(&self, reply_ready: bool) -> u8 {
        let status = &self.chassis.status;
        let event = status.events & status.event_mask != 0;
        let bits =
            self.firmware.summary(status) | u8::from(reply_ready) << 4 | u8::from(event) << 5;
        bits | u8::from(bits & status.service_mask != 0) << 6
    }
}

/// One client's end of the instrument, with its own input and output buffers.
pub(super) struct Terminal {
    bench: Bench,
    /// `None` ends a message.
    input: VecDeque<Option<Command>>,
    replies: Vec<Vec<u8>>,
    output: Option<Vec<u8>>,
}

fn interrupted() -> Complaint {
    Complaint::new(-410, "Query INTERRUPTED")
}

impl Terminal {
    pub fn new(bench: Bench) -> Self {
        Self {
            bench,
            input: VecDeque::new(),
            replies: Vec::new(),
            output: None,
        }
    }

    /// Executes commands until one has to wait for the sweep, or for a setting.
    fn advance(&mut self) {
        let mut instrument = self.bench.lock();
        while let Some(next) = self.input.front() {
            let waits = |command: &Command| {
                matches!(
                    (&*command.header, command.query),
                    ("*WAI", false) | ("*OPC", true)
                )
            };
            match next {
                Some(_) if instrument.chassis.status.is_blocked() => return,
                Some(command) if waits(command) && instrument.chassis.status.is_busy() => return,
                Some(command) => {
                    if self.output.take().is_some() {
                        instrument.chassis.status.complain(interrupted());
                    }
                    self.replies.extend(instrument.execute(command));
                }
                None => {
                    instrument.firmware.end_message();
                    if self.replies.len() > 1 && instrument.chassis.has(Quirk::SingleQueries) {
                        self.replies.drain(..self.replies.len() - 1);
                        instrument.chassis.status.complain(interrupted());
                    }
                    if !self.replies.is_empty() {
                        let mut output = std::mem::take(&mut self.replies).join(&b';');
                        output.push(b'\n');
                        self.output = Some(output);
                    }
                }
            }
            self.input.pop_front();
        }
    }
}

impl Device for Terminal {
    fn receive(&mut self, message: &[u8]) {
        for line in String::from_utf8_lossy(message).lines() {
            let commands: Vec<_> = Command::parse_all(line).take(MAX_WAITING + 1).collect();
            if self.input.len() + commands.len() > MAX_WAITING {
                let overrun = Complaint::new(-363, "Input buffer overrun");
                return self.bench.lock().chassis.status.complain(overrun);
            }
            self.input
                .extend(commands.into_iter().map(Some).chain([None]));
            self.advance();
        }
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        self.advance();
        self.output.take()
    }

    fn clear(&mut self) {
        self.input.clear();
        self.replies.clear();
        self.output = None;
        self.bench.lock().firmware.end_message();
    }

    fn status_byte(&mut self) -> u8 {
        self.advance();
        self.bench.lock().status_byte(self.output.is_some())
    }

    fn holds_bus(&mut self) -> bool {
        self.advance();
        self.bench.lock().chassis.status.is_blocked()
    }

    fn wait(&mut self, pause: Duration) -> Duration {
        let instrument = self.bench.lock();
        let status = &instrument.chassis.status;
        match status.activity {
            Activity::SweepingUntil(_) if status.slow => pause,
            _ if status.is_setting() => pause,
            _ => status.scaled(pause.as_secs_f64()),
        }
    }
}
