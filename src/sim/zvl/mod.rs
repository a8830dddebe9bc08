//! A strict R&S ZVL3 that measures on channel 1.

mod calibrate;
mod ports;
mod settings;
mod spectrum;
mod traces;

use self::settings::*;
use self::spectrum::SpectrumMode;
use super::Quirk;
use super::correction::{Collection, Correction};
use super::instrument::{Chassis, Firmware, averaged_on};
use super::rig::Stimulus;
use super::status::{Activity, Status};
use super::store::{Edge, Kind, Range, Store};
use super::syntax::{Command, Complaint, Reply, names, say};
use crate::instrument::Connection;
use crate::rf::{Complex, Matrix2};
use traces::Trace;

const LIMITS: Range = Range {
    start: 9e3,
    stop: 3e9,
};

const EDGES: [(&str, Edge); 4] = [
    ("[SENSe#]:FREQuency:STARt", Edge::Start),
    ("[SENSe#]:FREQuency:STOP", Edge::Stop),
    ("[SENSe#]:FREQuency:CENTer", Edge::Centre),
    ("[SENSe#]:FREQuency:SPAN", Edge::Span),
];

/// The receiver overload bit of the hardware status register.
const OVERLOAD: u16 = 1 << 3;

/// What a command may change only at the end of its message.
#[derive(Clone)]
struct Deferrable {
    selected: Option<String>,
    /// The bits in a binary number; none for ASCII.
    bits: Option<u8>,
    /// Whether the next sweep is averaged with the readings that are held.
    averaging: bool,
}

pub(super) struct Zvl {
    range: Range,
    settings: Store,
    spectrum: SpectrumMode,
    traces: Vec<Trace>,
    now: Deferrable,
    /// The same as it will be when this message has ended.
    next: Deferrable,
    /// The reference impedance of each port.
    references: [Complex; 2],
    /// The raw readings of the last sweep, while the stimulus is still the same.
    raw: Option<Vec<Matrix2>>,
    /// Whether it has swept freely with this stimulus. Those readings are taken when asked for.
    free_ran: bool,
    /// The standard that the sweep under way measures.
    standard: Option<Connection>,
    /// Whether the sweep under way is averaged with the readings that are held.
    onto_old: bool,
    collection: Option<Collection>,
    /// With the frequencies that it was made for.
    correction: Option<(Vec<f64>, Correction)>,
    hardware_events: u16,
    /// The keywords before the last one of the previous command in this message.
    path: String,
}

fn plain(value: f64) -> String {
    value.to_string()
}

impl Zvl {
    pub fn new(quirks: &[Quirk]) -> Self {
        let mut settings = Store::preset(SETTINGS);
        settings.put(CORRECTED, quirks.contains(&Quirk::CorrectionFlag).into());
        let now = Deferrable {
            selected: Some(Trace::preset().name),
            bits: None,
            averaging: false,
        };
        Self {
            range: LIMITS,
            settings,
            spectrum: SpectrumMode::preset(),
            traces: vec![Trace::preset()],
            next: now.clone(),
            now,
            references: [50.0.into(); 2],
            raw: None,
            free_ran: true,
            standard: None,
            onto_old: false,
            collection: None,
            correction: None,
            hardware_events: 0,
            path: String::new(),
        }
    }

    fn is_in_spectrum_mode(&self) -> bool {
        self.settings.choice(MODE) == "SAN"
    }

    fn frequencies(&self) -> Vec<f64> {
        let log = self.settings.choice(SPACING) == "LOG";
        self.range
            .frequencies(self.settings.get(POINTS) as usize, log)
    }

    fn sweep_seconds(&self) -> f64 {
        self.settings.get(POINTS) * (0.12e-3 + 1.0 / self.settings.get(BANDWIDTH))
    }

    fn start(
        &mut self,
        standard: Option<Connection>,
        status: &mut Status,
    ) -> Result<(), Complaint> {
        self.standard = standard;
        self.onto_old = self.now.averaging && standard.is_none();
        // Only `INIT` is overlapped.
        let seconds = self.sweep_seconds() * self.settings.get(SWEEPS);
        status.start(seconds, standard.is_some());
        Ok(())
    }

    fn acquire(&mut self, chassis: &mut Chassis) {
        let settings = &self.settings;
        let averaged = settings.get(SWEEPS).min(settings.get(AVERAGES)) as u32;
        let stimulus = Stimulus {
            hz: self.frequencies(),
            bandwidth_hz: settings.get(BANDWIDTH),
            power_dbm: self.source_on().then(|| settings.get(POWER)),
            seconds: self.sweep_seconds(),
            averages: if settings.is_on(AVERAGING) {
                averaged
            } else {
                1
            },
            synchronous: settings.choice(TRIGGER) == "EXT",
        };
        let second = settings.choice(SCOPE) == "ALL" || settings.is_on(SECOND_CONTINUOUS);
        if second && settings.is_on(SECOND_CHANNEL) && self.source_on() {
            chassis.put_out(Some(settings.get(SECOND_POWER)));
        }
        let mut readings = chassis.measure(&stimulus);
        let averaging = settings.is_on(AVERAGING);
        let old = self.raw.as_ref().filter(|_| averaging && self.onto_old);
        if let (Some(old), Some(new)) = (old, &mut readings) {
            let [factor, sweeps] = [AVERAGES, SWEEPS].map(|name| settings.get(name) as u32);
            averaged_on(old, &mut new.s, factor, sweeps);
        }
        (self.now.averaging, self.next.averaging) = (averaging, averaging);
        if readings
            .as_ref()
            .is_some_and(|readings| readings.overloaded)
        {
            self.hardware_events |= OVERLOAD;
        }
        if let (Some(connection), Some(collection), Some(readings)) =
            (self.standard.take(), &mut self.collection, &readings)
        {
            collection.add(connection, &stimulus.hz, &readings.s);
        }
        self.raw = readings.map(|readings| readings.s);
        self.free_ran = self.settings.is_on(CONTINUOUS);
        self.traces.iter_mut().for_each(|trace| trace.swept = true);
    }

    fn change_stimulus(&mut self) {
        (self.raw, self.collection) = (None, None);
        self.free_ran = self.settings.is_on(CONTINUOUS);
    }

    fn edge(&mut self, edge: Edge, command: &Command) -> Reply {
        if command.query {
            return match &command.arguments[..] {
                [] => say(self.range.get(edge)),
                _ => say(LIMITS
                    .with(edge, command.take::<1>()?[0], LIMITS)?
                    .get(edge)),
            };
        }
        let range = self.range.with(edge, command.take::<1>()?[0], LIMITS)?;
        if range.stop - range.start < 1.0 {
            return Err(Complaint::conflict());
        }
        if range != std::mem::replace(&mut self.range, range) {
            self.change_stimulus();
        }
        Ok(None)
    }

    fn setting(&mut self, name: &str, command: &Command, chassis: &mut Chassis) -> Reply {
        let second = self.settings.is_on(SECOND_CHANNEL);
        match name {
            MODE if chassis.has(Quirk::ChannelInstrument) => {
                return match command.query {
                    true => say("CHANNEL1"),
                    false => Kind::Choice(&["CHANnel1"])
                        .parse(command.take::<1>()?[0])
                        .map(|_| None),
                };
            }
            SECOND_POWER | SECOND_CONTINUOUS if !second => return Err(Complaint::conflict()),
            _ => {}
        }
        let before = self.settings.get(name);
        let reply = self.settings.execute(name, command, plain)?;
        match name {
            _ if self.settings.get(name) == before => {}
            MODE if chassis.has(Quirk::NoSpectrumMode) => {
                self.settings.put(name, before);
                return Err(Complaint::new(-241, "Hardware missing"));
            }
            POINTS | SPACING => self.change_stimulus(),
            CONTINUOUS => (chassis.status.activity, self.free_ran) = (Activity::Idle, true),
            SECOND_CHANNEL => self
                .settings
                .put(ACTIVE_CHANNEL, if second { 1.0 } else { 2.0 }),
            CORRECTED if self.correction.is_none() && !chassis.has(Quirk::CorrectionFlag) => {
                self.settings.put(name, before);
                return Err(Complaint::conflict());
            }
            _ => {}
        }
        Ok(reply)
    }

    /// Runs a command whose header is written from the root.
    fn run(&mut self, header: &str, command: &Command, chassis: &mut Chassis) -> Reply {
        let is = |pattern: &str| names(header, pattern);
        if (chassis.has(Quirk::FewCommands) && OF_RELATED_MODELS.iter().any(|it| is(it)))
            || (chassis.has(Quirk::NoSourceSwitch) && is(OUTPUT))
        {
            return Err(Complaint::undefined());
        }
        if self.is_in_spectrum_mode() {
            if let Some(reply) = self.spectrum.run(header, command, chassis) {
                return reply;
            }
            let shared = [
                MODE,
                "SYSTem:ERRor:[NEXT]",
                "SYSTem:PRESet",
                "ABORt",
                "FORMat:[DATA]",
            ];
            if !header.starts_with(['*', '@']) && !shared.into_iter().any(is) {
                return Err(Complaint::undefined());
            }
        }
        if let Some(name) = self.settings.find(is) {
            return self.setting(name, command, chassis);
        }
        if let Some(reply) = self.port_command(header, command) {
            return reply;
        }
        let status = &mut chassis.status;
        if let Some((_, edge)) = EDGES.into_iter().find(|(pattern, _)| is(pattern)) {
            return self.edge(edge, command);
        }
        match command.query {
            true if is("SYSTem:ERRor:[NEXT]") => return say(status.next_error()),
            true if is("SYSTem:ERRor:ALL") => {
                let mut entries = vec![status.next_error()];
                while status.has_errors() {
                    entries.push(status.next_error());
                }
                return say(entries.join(","));
            }
            true if is("SYSTem:FREQuency") => {
                let limit = Kind::Choice(&["MINimum", "MAXimum"]).parse(command.take::<1>()?[0])?;
                return say([LIMITS.start, LIMITS.stop][limit as usize]);
            }
            true if header == "*OPT" => return say(0),
            true if is("INSTrument:PORT:COUNt") => return say(2),
            true if is("CONFigure:CHANnel#:CATalog") => {
                let second = self.settings.is_on(SECOND_CHANNEL);
                return say(if second { "'1,Ch1,2,Ch2'" } else { "'1,Ch1'" });
            }
            true if is("[SENSe#]:CORRection:SSTate") => return say(self.calibration_label()),
            true if is("[SENSe#]:SWEep:TIME") => return say(self.sweep_seconds()),
            true if is("STATus:QUEStionable:INTegrity:HARDware:[EVENt]") => {
                return say(std::mem::take(&mut self.hardware_events));
            }
            true if is("STATus:QUEStionable:INTegrity:HARDware:CONDition") => return say(0),
            false if header == "*RST" || is("SYSTem:PRESet") => {
                (*self, status.activity) = (Self::new(&chassis.rig.options.quirks), Activity::Idle)
            }
            false if header == "*CLS" => {
                status.clear();
                self.hardware_events = 0;
            }
            false if is("ABORt") => status.activity = Activity::Idle,
            false if is("INITiate#:[IMMediate]") => {
                match self.settings.is_on(CONTINUOUS) || status.is_busy() {
                    true => return Err(Complaint::new(-213, "Init ignored")),
                    false => self.start(None, status)?,
                }
            }
            false if is("[SENSe#]:AVERage:CLEar") => self.next.averaging = false,
            // There are no keys to lock.
            false if matches!(header, "@REM" | "@LOC") => {}
            false if header.contains("COLL") => self.calibrate(header, command, chassis)?,
            _ => return self.trace_command(header, command, chassis),
        }
        Ok(None)
    }
}

impl Firmware for Zvl {
    fn identity(&self) -> &'static str {
        "Rohde&Schwarz,ZVL-3,SIMULATED,3.32"
    }

    fn execute(&mut self, command: &Command, chassis: &mut Chassis) -> Reply {
        let header = match command.header.strip_prefix(':') {
            _ if command.header.starts_with(['*', '@']) => command.header.clone(),
            from_root => {
                let header = from_root.map_or(self.path.clone() + &command.header, str::to_owned);
                self.path = header[..header.rfind(':').map_or(0, |colon| colon + 1)].into();
                header
            }
        };
        let reply = self.run(&header, command, chassis);
        if !chassis.has(Quirk::DeferredCommands) {
            self.now = self.next.clone();
        }
        reply.map_err(|Complaint(code, text)| {
            self.path.clear();
            Complaint(code, format!("{text};{header}"))
        })
    }

    fn end_message(&mut self) {
        self.now = self.next.clone();
        self.path.clear();
    }

    fn finish_sweep(&mut self, chassis: &mut Chassis) {
        match self.is_in_spectrum_mode() {
            true => self.spectrum.acquire(chassis),
            false => self.acquire(chassis),
        }
    }

    fn summary(&self, status: &Status) -> u8 {
        u8::from(status.has_errors()) << 2
    }

    fn source_on(&self) -> bool {
        self.settings.is_on(OUTPUT)
    }

    fn sweeps_freely(&self) -> bool {
        self.settings.is_on(CONTINUOUS)
    }

    fn front_panel(&self) -> &'static [&'static str] {
        &[
            ":SYSTEM:PRESET",
            ":FREQUENCY:STOP 2.9GHZ",
            ":SOURCE:POWER -33.3",
            ":BWIDTH 20",
            ":SWEEP:POINTS 77",
            ":FREQUENCY:START 9.333KHZ",
            ":INITIATE:CONTINUOUS ON",
            ":CALCULATE:PARAMETER:DELETE:ALL",
        ]
    }
}
