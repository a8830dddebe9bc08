//! The settings of the 4395A, and the rules between them.

use super::calibrate::calibration_required;
use super::compensation::SWITCHES;
use super::{Hp4395a, Mode, wrong_mode};
use crate::sim::Quirk;
use crate::sim::instrument::Chassis;
use crate::sim::store::Kind::{Choice, Real, Steps, Switch, Whole};
use crate::sim::store::{Edge, Range, Store, Table};
use crate::sim::syntax::{Command, Complaint, Reply, say, scientific};

const LIMITS: Range = Range {
    start: 10.0,
    stop: 510e6,
};

const BANDWIDTHS: &[f64] = &[2.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4, 3e4];

const RESOLUTIONS: &[f64] = &[
    1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, 3e6,
];

/// What `BW` sets in the spectrum mode, where it has other steps. No header can spell this name.
pub(super) const RESOLUTION: &str = "BW in SA";

pub(super) const SHARED: Table = &[
    ("RFO", Switch(true)),
    ("TRGS", Choice(&["INT", "EXT", "BUS", "MAN"])),
    ("TRGP", Choice(&["POS", "NEG"])),
    ("TRGEVE", Choice(&["SWE", "POIN"])),
    ("DUAC", Switch(false)),
    ("COUC", Switch(true)),
    ("CALK", Choice(&["APC7", "APC35", "N50", "N75", "USED"])),
    ("SETZ", Real(50.0, 1e-3, 5e6, "OHM")),
    ("MKRTIME", Switch(false)),
];

/// The inputs come first, then the rest of the network mode, then the impedance mode.
const MEASURES: &[&str] = &[
    "R", "A", "B", "AR", "BR", "S11", "S12", "S21", "S22", "IMAG", "IPH", "IRE", "IIM", "AMAG",
    "APH", "ARE", "AIM", "RCM", "RCPH", "RCR", "RCIM", "CP", "CS", "LP", "LS", "RP", "RS", "D",
    "Q",
];
/// Those of the network mode, of both, of the impedance mode, and of the spectrum mode.
const FORMATS: &[&str] = &[
    "LOGM", "PHAS", "LINM", "SWR", "REAL", "IMAG", "SMITH", "POLA", "ADMIT", "LINY", "LOGY",
    "COMP", "SPECT", "NOISE",
];

/// How many of a channel's settings, from the first on, coupled channels share.
const COUPLED: usize = 11;

const CHANNEL: Table = &[
    ("POIN", Whole(201, 2, 801)),
    ("SWPT", Choice(&["LINF", "LOGF"])),
    ("BW", Steps(3e4, BANDWIDTHS)),
    ("BWLMT", Steps(3e4, BANDWIDTHS)),
    ("BWAUTO", Switch(false)),
    ("POWE", Real(0.0, -50.0, 15.0, "DBM")),
    ("SWET", Real(0.0, 0.0, 359_999.0, "S")),
    ("SWETAUTO", Switch(true)),
    ("ATTR", Real(20.0, 0.0, 50.0, "DB")),
    ("ATTA", Real(20.0, 0.0, 50.0, "DB")),
    ("ATTB", Real(20.0, 0.0, 50.0, "DB")),
    ("MEAS", Choice(MEASURES)),
    ("FMT", Choice(FORMATS)),
    ("PHAU", Choice(&["DEG", "RAD"])),
    ("CONV", Choice(&["OFF", "ZREF", "ZTRA"])),
    ("MATH", Choice(&["DATA"])),
    ("DHOLD", Choice(&["OFF"])),
    ("DATGAIN", Real(1.0, -100.0, 100.0, "")),
    ("DATOVAL", Real(0.0, -5e5, 5e5, "")),
    ("AVER", Switch(false)),
    ("AVERFACT", Whole(16, 1, 999)),
    ("CORR", Switch(false)),
    ("PORE", Switch(false)),
    ("PORT1", Real(0.0, -10.0, 10.0, "S")),
    ("PORT2", Real(0.0, -10.0, 10.0, "S")),
    ("PORTZ", Real(0.0, -10.0, 10.0, "S")),
    (
        "FIXT",
        Choice(&["NONE", "HP16191", "HP16192", "HP16193", "HP16194", "USED"]),
    ),
    ("COMCDATA", Switch(false)),
    ("COMCDATB", Switch(false)),
    ("COMCDATC", Switch(false)),
    (RESOLUTION, Steps(3e6, RESOLUTIONS)),
    ("DET", Choice(&["POS", "NEG", "SAM"])),
    ("ATTAUTO", Switch(false)),
    ("SAUNIT", Choice(&["DBM", "DBV", "DBUV", "W", "V"])),
    // These are kept and reported, and change nothing.
    ("VBW", Steps(3e6, RESOLUTIONS)),
    ("VBWT", Choice(&["LIN", "LOG"])),
    ("BWSRAT", Real(0.33, 0.01, 10.0, "PCT")),
    ("REFV", Real(0.0, -1e9, 1e9, "")),
    ("REFP", Real(5.0, 0.0, 10.0, "")),
    ("SCAL", Real(10.0, 1e-15, 1e8, "")),
];

pub(super) fn for_channel(mode: Mode, index: usize) -> Store {
    let mut settings = Store::preset(CHANNEL);
    let (measures, format) = match mode {
        Mode::Impedance => (["IMAG", "IPH"][index], "LINY"),
        Mode::Spectrum => ("R", "SPECT"),
        Mode::Network => (["AR", "BR"][index], "LOGM"),
    };
    let preset = settings
        .set("MEAS", measures)
        .and(settings.set("FMT", format));
    preset.expect("the presets are among the choices");
    if mode == Mode::Spectrum {
        for (name, value) in [("POIN", 801.0), ("BWAUTO", 1.0), ("ATTAUTO", 1.0)] {
            settings.put(name, value);
        }
    }
    settings
}

fn real(value: f64) -> String {
    scientific(value, 14, 2)
}

/// Whether a channel in `mode` has this setting at all.
fn exists(name: &str, mode: Mode, chassis: &Chassis) -> bool {
    match name {
        "FIXT" | "PORTZ" | "COMCDATA" | "COMCDATB" | "COMCDATC" => mode == Mode::Impedance,
        "CONV" | "PORT1" | "PORT2" => mode == Mode::Network,
        "CORR" | "PORE" => mode != Mode::Spectrum,
        "DET" | "VBW" | "VBWT" => mode == Mode::Spectrum,
        "ATTR" | "ATTA" | "ATTB" => mode != Mode::Impedance || !chassis.has(Quirk::NoAttenuators),
        _ => true,
    }
}

impl Hp4395a {
    /// Sets or reports a setting; none if the command is not about one.
    pub(super) fn setting(&mut self, command: &Command, chassis: &Chassis) -> Option<Reply> {
        let named = |name: &str| name == command.header;
        let edges = [
            ("STAR", Edge::Start),
            ("STOP", Edge::Stop),
            ("CENT", Edge::Centre),
            ("SPAN", Edge::Span),
        ];
        let reply = if let Some((_, edge)) = edges.into_iter().find(|(name, _)| named(name)) {
            self.edge(edge, command)
        } else if let Some(name) = self.settings.find(named) {
            self.shared_setting(name, command, chassis)
        } else {
            let name = match self.channel().settings.find(named)? {
                "BW" if self.channel().mode == Mode::Spectrum => RESOLUTION,
                name => name,
            };
            self.channel_setting(name, command, chassis)
        };
        if !command.query && self.settings.is_on("COUC") {
            self.couple();
        }
        Some(reply)
    }

    /// Gives the other channel the stimulus of the active one.
    fn couple(&mut self) {
        let [first, second] = &mut self.channels;
        let (from, to) = match self.active {
            0 => (first, second),
            _ => (second, first),
        };
        let swept = to.frequencies();
        to.range = from.range;
        for (name, _) in &CHANNEL[..COUPLED] {
            to.settings.put(name, from.settings.get(name));
        }
        if to.frequencies() != swept {
            to.forget_readings(self.continuous);
        }
    }

    fn edge(&mut self, edge: Edge, command: &Command) -> Reply {
        let present = &mut self.channel_mut().range;
        if command.query {
            return say(real(present.get(edge)));
        }
        let range = present.with(edge, command.take::<1>()?[0], LIMITS)?;
        if range != std::mem::replace(present, range) {
            self.change_stimulus()?;
        }
        Ok(None)
    }

    fn change_stimulus(&mut self) -> Result<(), Complaint> {
        let channel = &mut self.channels[self.active];
        channel.forget_readings(self.continuous);
        channel.abort_calibration()
    }

    fn shared_setting(&mut self, name: &str, command: &Command, chassis: &Chassis) -> Reply {
        let before = self.settings.get(name);
        let reply = self.settings.execute(name, command, real)?;
        let [first, second] = self.channels.each_ref().map(|channel| channel.mode);
        let internal = self.settings.choice("TRGS") == "INT";
        let refuses_points =
            self.channel().mode == Mode::Impedance && chassis.has(Quirk::NoPointTrigger);
        let refusal = match name {
            _ if command.query || !self.settings.is_on(name) => None,
            "COUC" if first != second || first == Mode::Spectrum => {
                Some(Complaint::new(135, "COUPLED CHAN - BETWEEN NA&NA OR ZA&ZA"))
            }
            "TRGEVE" if internal || refuses_points => Some(Complaint::new(
                146,
                "ON POINT NOT ALLOWED FOR THE CURRENT TRIG",
            )),
            _ => None,
        };
        if internal {
            self.settings.put("TRGEVE", 0.0);
        }
        refusal.map_or(Ok(reply), |refusal| {
            self.settings.put(name, before);
            Err(refusal)
        })
    }

    fn channel_setting(&mut self, name: &str, command: &Command, chassis: &Chassis) -> Reply {
        let channel = &mut self.channels[self.active];
        let only_a_flag = chassis.has(Quirk::CorrectionFlag);
        match (name, command.query) {
            _ if !exists(name, channel.mode, chassis) => return Err(wrong_mode()),
            ("SWET", true) => return say(real(channel.sweep_seconds())),
            ("ATTR" | "ATTA" | "ATTB", true) => return say(channel.settings.get(name)),
            ("CORR", true) if !only_a_flag && !channel.is_covered() => return say(0),
            (_, true) => return channel.settings.execute(name, command, real),
            ("SWETAUTO", _) if command.arguments.is_empty() => {
                return channel.settings.set(name, "ON").map(|()| None);
            }
            _ => {}
        }
        let before = channel.settings.get(name);
        channel.settings.execute(name, command, real)?;
        let value = channel.settings.get(name);
        if let Some(refusal) = channel.refusal(name, value, only_a_flag) {
            channel.settings.put(name, before);
            return Err(refusal);
        }
        match name {
            "POWE" => channel.settings.put(name, (value * 10.0).round() / 10.0),
            "SWET" => channel.settings.put("SWETAUTO", 0.0),
            _ if value == before => {}
            "POIN" | "SWPT" => self.change_stimulus()?,
            "AVER" | "AVERFACT" => channel.averaging = false,
            "FIXT" => channel.discard_compensation(),
            // Another S-parameter needs another sweep; impedances all come from the one reflection.
            "MEAS" if channel.mode == Mode::Network => {
                channel.forget_readings(self.continuous);
                if !channel.is_covered() && chassis.has(Quirk::StickyCorrection) {
                    channel.settings.put("CORR", 0.0);
                }
            }
            _ => {}
        }
        Ok(None)
    }
}

impl super::Channel {
    /// Why a setting may not take a value that is in its range.
    fn refusal(&self, name: &str, value: f64, only_a_flag: bool) -> Option<Complaint> {
        let places = match (name, self.mode) {
            ("MEAS", Mode::Spectrum) => 0.0..3.0,
            ("MEAS", Mode::Network) => 0.0..9.0,
            ("MEAS", Mode::Impedance) => 9.0..f64::INFINITY,
            ("FMT", Mode::Network) => 0.0..9.0,
            ("FMT", Mode::Impedance) => 6.0..12.0,
            ("FMT", Mode::Spectrum) => 12.0..f64::INFINITY,
            _ => f64::MIN..f64::INFINITY,
        };
        let compensation = SWITCHES.iter().position(|&switch| switch == name);
        match name {
            _ if !places.contains(&value) => Some(wrong_mode()),
            "POIN" | "SWPT" if self.mode == Mode::Spectrum && value != 0.0 => Some(wrong_mode()),
            "BW" | RESOLUTION if self.settings.is_on("BWAUTO") => Some(Complaint::conflict()),
            _ if value == 0.0 => None,
            "ATTR" | "ATTA" | "ATTB" if value % 10.0 != 0.0 => Some(Complaint::illegal()),
            "CORR" if self.correction.is_none() => Some(calibration_required()),
            "CORR" if !self.is_covered() && !only_a_flag => {
                Some(Complaint::new(16, "CURRENT PARAMETER NOT IN CAL SET"))
            }
            _ if compensation.is_some_and(|i| self.compensation.saved[i].is_none()) => {
                Some(Complaint::new(267, "COMPENSATION REQUIRED"))
            }
            _ => None,
        }
    }
}
