//! The HP 4395A, after its Programming Manual (04395-90031).
//!
//! Only channel 1 is used. With the dual display off, channel 2 does not sweep, so its power,
//! its attenuators and its calibration stay the user's own.

mod examine;
mod impedance;
mod set_up;
mod spectrum;

use async_trait::async_trait;

use self::impedance::Proof;
use self::set_up::{guard_calibrations, held_calibration, hold_channel_one};
use super::ieee488::Ieee488;
use super::ieee488::conversation::{Conversation, Encoding, Syntax};
use super::ieee488::dialect::{Dialect, Plan, Routine, SetUp};
use super::ieee488::found::Found;
use super::ieee488::spectrum::Receiver;
use super::{
    Analyzer, CheckReport, Driver, Error, Identity, Limits, Method, Mode, Parameter, Settings,
};
use crate::rf::{Band, Complex};
use crate::transport::Link;

const SYNTAX: Syntax = Syntax {
    separator: ";",
    in_order: true,
    clear: "CLES",
    abort: "HOLD",
    finished: "ESB?",
    next_error: "OUTPERRO?",
    overloads: &[44, 45, 46],
    // It warns of a wide bandwidth at a low frequency, which the limits keep to a fifth.
    advisories: &[51],
};

const BANDWIDTHS_HZ: [f64; 9] = [2.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 10e3, 30e3];

pub(super) struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "hp4395a"
    }

    fn title(&self) -> &'static str {
        "HP 4395A"
    }

    // The maker is ignored, because it changed over the years.
    fn recognises(&self, identity: &Identity) -> bool {
        identity.model.to_ascii_uppercase().contains("4395A")
    }

    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[("hp4395a", include_str!("../../instruments/hp4395a.toml"))]
    }

    async fn open(
        &self,
        link: Link,
        identity: Option<Identity>,
    ) -> Result<Box<dyn Analyzer>, Error> {
        let limits = Limits {
            impedance_band: Band::new(100e3, 500e6),
            start_over_bandwidth: 5.0,
            max_power_dbm: 15.0,
            max_time_points: 801,
            raw_gain_unknown: true,
            ..Limits::new(Band::new(10.0, 500e6), 801, &BANDWIDTHS_HZ)
        };
        let conversation = Conversation::open(link, self.title(), &SYNTAX).await?;
        let identity = conversation.identified(identity)?;
        let dialect = Hp4395a::default();
        Ok(Ieee488::boxed(conversation, dialect, identity, limits))
    }
}

#[derive(Default)]
struct Hp4395a {
    /// The mode in which the settings were found: `NA`, `ZA` or `SA`.
    mode: Option<&'static str>,
    changed_mode: bool,
    /// What went with an earlier mode, and could not be put back.
    lost: Vec<String>,
    /// Whether the impedance mode answers for its attenuators, which it has no menu for.
    impedance_attenuators: Option<bool>,
    /// Whether correction is off only because it does not cover the parameter on the screen.
    suspended: bool,
    /// A parameter whose correction was switched off, though it was not the one on the screen.
    uncorrected: Option<Parameter>,
    proof: Proof,
}

fn trigger(averages: u32) -> Vec<String> {
    match averages {
        1 => vec!["SING".into()],
        _ => vec!["AVERREST".into(), format!("NUMG {averages}")],
    }
}

fn format(binary: bool) -> &'static str {
    if binary { "FORM3" } else { "FORM4" }
}

#[async_trait]
impl Dialect for Hp4395a {
    async fn set_up(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        plan: &Plan,
    ) -> Result<SetUp, Error> {
        self.carry_out(conversation, found, plan).await
    }

    async fn restore(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<Vec<String>, Error> {
        let mut lost = Vec::new();
        if let Some(mode) = self.mode {
            hold_channel_one(conversation).await?;
            if conversation.register(&format!("{mode}?")).await? == 0 {
                lost = found.give_up();
            }
            if let Some(parameter) = self.uncorrected.filter(|_| !found.is_empty()) {
                let shown = found.value("MEAS").unwrap_or_default();
                let commands = format!("MEAS {parameter};CORR ON;MEAS {shown}");
                conversation.attempt(&[&commands]).await?;
            }
            // The format cannot be asked for; this is the one that it starts with.
            conversation.send("FORM4").await?;
            found.put_back(conversation).await?;
            lost.extend(found.give_up());
        }
        (self.mode, self.suspended, self.uncorrected) = (None, false, None);
        lost.append(&mut self.lost);
        Ok(lost)
    }

    fn trigger(&self, averages: u32) -> Vec<String> {
        trigger(averages)
    }

    fn format(&self, binary: bool) -> &'static str {
        format(binary)
    }

    fn stimulus(&self) -> &'static str {
        "OUTPSWPRM?"
    }

    async fn read(
        &mut self,
        conversation: &Conversation,
        settings: &Settings,
        _: Parameter,
        encoding: Encoding,
    ) -> Result<Option<Vec<Complex>>, Error> {
        // The format cannot be asked for, so it goes with every request.
        let format = self.format(encoding != Encoding::Ascii);
        let query = conversation.after(format, "OUTPDATA?").await?;
        let data = conversation.trace(&query, encoding, settings.span.points);
        let data = data.await?;
        if settings.mode != Mode::Impedance {
            return Ok(Some(data));
        }
        let reflections = self.proof.reflections(conversation, data, format, encoding);
        reflections.await
    }

    fn source(&self) -> Option<&'static str> {
        Some("RFO")
    }

    fn calibration(&self, method: Method, mode: &Mode) -> Option<Routine> {
        let (begin, standards, finish): (_, &[_], _) = match (method, mode) {
            (Method::OnePort, Mode::Impedance) => {
                ("CALI IMP", &["CLASIMPA", "CLASIMPB", "CLASIMPC"], "SAVIMP")
            }
            (Method::OnePort, _) => ("CALI S111", &["CLASS11A", "CLASS11B", "CLASS11C"], "SAV1"),
            (Method::Thru, _) => ("CALI RESP", &["STANC"], "RESPDONE"),
            (Method::TwoPort, _) => return None,
        };
        Some(Routine {
            begin,
            resume: Some("RESC"),
            standards,
            finish,
            discard: Some("CALI NONE"),
            advice: (*mode == Mode::Impedance).then_some((300.0, 8)),
        })
    }

    async fn may_hold_calibration(&self, conversation: &Conversation) -> Result<bool, Error> {
        Ok(held_calibration(conversation).await?.is_some())
    }

    /// The mode itself is not tried, because that would reset the channel's attenuators, which a
    /// calibration that is reused rests on.
    async fn check_spectrum(&self, conversation: &Conversation) -> Result<(), Error> {
        guard_calibrations(conversation, "SA").await
    }

    async fn enter_spectrum(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<(), Error> {
        hold_channel_one(conversation).await?;
        self.select_mode(conversation, found, "SA").await
    }

    fn receiver(&self) -> &'static dyn Receiver {
        &spectrum::InputB
    }

    async fn examine(
        &self,
        conversation: &Conversation,
        settings: &Settings,
        report: &mut CheckReport,
    ) {
        if settings.mode == Mode::Impedance {
            self.examine_impedance(conversation, settings, report).await;
        }
    }
}
