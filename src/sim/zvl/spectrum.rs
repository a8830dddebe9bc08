//! The ZVL's spectrum mode, which keeps settings of its own. The coupler is on its input.

use super::{EDGES, LIMITS, plain};
use crate::sim::instrument::Chassis;
use crate::sim::rig::{Detector, Listening};
use crate::sim::store::Kind::{Choice, Real, Steps, Switch, Whole};
use crate::sim::store::{Range, Store, Table};
use crate::sim::syntax::{Command, Complaint, Reply, names, say, scientific};

const FLOOR_DBM_PER_HZ: f64 = -145.0;
/// The level of a trace that has not been swept.
const BLANK_DBM: f64 = -200.0;

const CONTINUOUS: &str = "INITiate#:CONTinuous";
const ATTENUATION: &str = "INPut:ATTenuation";
const COUPLED: &str = "INPut:ATTenuation:AUTO";
const OFFSET: &str = "DISPlay:[WINDow#]:TRACe#:Y:[SCALe]:RLEVel:OFFSet";
const UNIT: &str = "CALCulate#:UNIT:POWer";
const DETECTOR: &str = "[SENSe#]:DETector#:[FUNCtion]";
const POINTS: &str = "[SENSe#]:SWEep:POINts";
const RESOLUTION: &str = "[SENSe#]:BANDwidth|BWIDth:[RESolution]";
const TIME: &str = "[SENSe#]:SWEep:TIME";

const BANDWIDTHS: &[f64] = &[300.0, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, 3e6, 1e7];

const SETTINGS: Table = &[
    (CONTINUOUS, Switch(true)),
    (ATTENUATION, Real(0.0, 0.0, 30.0, "DB")),
    (COUPLED, Switch(true)),
    (OFFSET, Real(0.0, -200.0, 200.0, "DB")),
    (
        "DISPlay:[WINDow#]:TRACe#:Y:[SCALe]:RLEVel",
        Real(-20.0, -130.0, 20.0, "DBM"),
    ),
    ("DISPlay:[WINDow#]:TRACe#:MODE", Choice(&["WRITe"])),
    (UNIT, Choice(&["DBM", "DBUV"])),
    (DETECTOR, Choice(&["APEak", "POSitive", "SAMPle", "RMS"])),
    (POINTS, Whole(501, 101, 32001)),
    (RESOLUTION, Steps(3e6, BANDWIDTHS)),
    ("[SENSe#]:BANDwidth|BWIDth:VIDeo", Steps(1e7, BANDWIDTHS)),
    ("[SENSe#]:BANDwidth|BWIDth:TYPE", Choice(&["NORMal"])),
    ("[SENSe#]:SWEep:COUNt", Whole(0, 0, 32767)),
    (TIME, Real(5e-3, 2.5e-3, 16e3, "S")),
    ("TRIGger#:[SEQuence]:SOURce", Choice(&["IMMediate"])),
];

pub(super) struct SpectrumMode {
    settings: Store,
    range: Range,
    /// The last sweep in dBm, while the settings are still the same.
    trace: Option<Vec<f64>>,
    /// The events of the power status register.
    overloads: u16,
}

impl SpectrumMode {
    pub fn preset() -> Self {
        Self {
            settings: Store::preset(SETTINGS),
            range: LIMITS,
            trace: None,
            overloads: 0,
        }
    }

    /// Runs a command whose header is written from the root; none if it is not one of this mode's.
    pub fn run(&mut self, header: &str, command: &Command, chassis: &mut Chassis) -> Option<Reply> {
        let is = |pattern: &str| names(header, pattern);
        if let Some(name) = self.settings.find(is) {
            self.trace.take_if(|_| !command.query);
            return Some(self.settings.execute(name, command, plain));
        }
        if let Some((_, edge)) = EDGES.into_iter().find(|(pattern, _)| is(pattern)) {
            if command.query {
                return Some(say(self.range.get(edge)));
            }
            let range = command.take::<1>();
            let range = range.and_then(|[hz]| self.range.with(edge, hz, LIMITS));
            return Some(range.map(|range| {
                (self.range, self.trace) = (range, None);
                None
            }));
        }
        Some(match command.query {
            true if is("STATus:QUEStionable:POWer:[EVENt]") => {
                say(std::mem::take(&mut self.overloads))
            }
            true if is("TRACe#:[DATA]") => match command.take::<1>() {
                Ok([name]) if name.eq_ignore_ascii_case("TRACE1") => say(self.shown()),
                _ => Err(Complaint::illegal()),
            },
            false if is("INITiate#:[IMMediate]") => {
                if self.settings.is_on(CONTINUOUS) || chassis.status.is_busy() {
                    return Some(Err(Complaint::new(-213, "Init ignored")));
                }
                chassis.status.start(self.settings.get(TIME), false);
                Ok(None)
            }
            _ => return None,
        })
    }

    fn shown(&self) -> String {
        let blank = vec![BLANK_DBM; self.settings.get(POINTS) as usize];
        let unit = match &*self.settings.choice(UNIT) {
            "DBUV" => 106.99,
            _ => 0.0,
        };
        let text = |dbm: &f64| scientific(dbm + unit + self.settings.get(OFFSET), 7, 3);
        let levels: Vec<_> = self
            .trace
            .as_ref()
            .unwrap_or(&blank)
            .iter()
            .map(text)
            .collect();
        levels.join(",")
    }

    pub fn acquire(&mut self, chassis: &mut Chassis) {
        let settings = &self.settings;
        let (points, resolution_hz) = (settings.get(POINTS), settings.get(RESOLUTION));
        let (detector, readings) = match &*settings.choice(DETECTOR) {
            "RMS" => (Detector::Rms, resolution_hz * settings.get(TIME) / points),
            "SAMP" => (Detector::Sample, 1.0),
            _ => (Detector::Peak, 4.0),
        };
        let listening = Listening {
            hz: self.range.frequencies(points as usize, false),
            resolution_hz,
            attenuation_db: match settings.is_on(COUPLED) {
                true => 0.0,
                false => settings.get(ATTENUATION),
            },
            floor_dbm_per_hz: FLOOR_DBM_PER_HZ,
            detector,
            readings,
        };
        self.trace = chassis.listen(&listening).map(|heard| {
            self.overloads |= u16::from(heard.overloaded);
            let dbm = |watts: f64| 10.0 * (1e3 * watts).log10();
            heard.watts.into_iter().map(dbm).collect()
        });
    }
}
