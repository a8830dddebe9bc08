//! The Rohde & Schwarz ZVL, after its Operating Manual (1303.6580.32).
//!
//! A ZVL may put off a setting until its message has ended, so no message holds both a command
//! and something that depends on it.

mod set_up;
mod spectrum;
mod traces;

use async_trait::async_trait;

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
    separator: ";:",
    in_order: false,
    clear: "*CLS",
    abort: "ABOR",
    finished: "*ESR?",
    next_error: "SYST:ERR?",
    overloads: &[],
    advisories: &[],
};

const BANDWIDTHS_HZ: [f64; 15] = [
    10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 10e3, 20e3, 50e3, 100e3, 200e3, 500e3,
];

const SWEEP_TIME: &str = "SENS1:SWE:TIME";
const SOURCE: &str = "OUTP";
const HARDWARE: &str = "STAT:QUES:INT:HARD";
/// The label of the calibration: empty for none, or `CAL`, `CAI` (interpolated), `CAL OFF`, ...
const LABEL: &str = "SENS1:CORR:SST";
const OFFSET: &str = "SENS1:CORR:OFFS1:STAT";
const REFERENCE: &str = "SENS1:PORT1:ZREF";
const SCOPE: &str = "INIT:SCOP";
const ACTIVE_CHANNEL: &str = "INST:NSEL";

/// These are documented only for related models, so each is tried on connecting.
const UNCONFIRMED: [&str; 8] = [
    SWEEP_TIME,
    SOURCE,
    HARDWARE,
    LABEL,
    OFFSET,
    REFERENCE,
    SCOPE,
    ACTIVE_CHANNEL,
];

/// The receiver and IF overload bits of the hardware status register.
const OVERLOAD_BITS: u16 = 1 << 3 | 1 << 4;

pub(super) struct Row;

#[async_trait]
impl Driver for Row {
    fn name(&self) -> &'static str {
        "zvl"
    }

    fn title(&self) -> &'static str {
        "R&S ZVL"
    }

    fn recognises(&self, identity: &Identity) -> bool {
        identity.model.to_ascii_uppercase().contains("ZVL")
    }

    fn profiles(&self) -> &'static [(&'static str, &'static str)] {
        &[("zvl", include_str!("../../instruments/zvl.toml"))]
    }

    async fn open(
        &self,
        link: Link,
        identity: Option<Identity>,
    ) -> Result<Box<dyn Analyzer>, Error> {
        let conversation = Conversation::open(link, self.title(), &SYNTAX).await?;
        let identity = conversation.identified(identity)?;
        if identity.model.contains("-75") {
            let reason = "has 75 ohm ports, but every result here is against 50 ohm";
            return Err(conversation.unsupported(reason));
        }
        // The questions that follow belong to the network mode, and to channel 1.
        let mode = network_mode(&conversation).await?;
        set_up::other_channels(&conversation).await?;
        let highest = conversation.number_if_known("SYST:FREQ? MAX").await?;
        let by_name = [("13", 13.6e9), ("6", 6e9)]
            .into_iter()
            .find(|(digits, _)| identity.model.contains(digits));
        let highest = highest
            .filter(|&hz| hz >= 1e9)
            .or(by_name.map(|(_, hz)| hz));
        let mut known = Vec::new();
        for header in UNCONFIRMED {
            let answer = conversation.text_if_known(&format!("{header}?")).await?;
            known.extend(answer.and(Some(header)));
        }
        let band = Band::new(9e3, highest.unwrap_or(3e9));
        let limits = Limits {
            can_switch_source: known.contains(&SOURCE),
            ..Limits::new(band, 4001, &BANDWIDTHS_HZ)
        };
        let zvl = Zvl {
            mode,
            known,
            users: None,
        };
        Ok(Ieee488::boxed(conversation, zvl, identity, limits))
    }
}

struct Zvl {
    /// Whether `INST?` is answered.
    mode: bool,
    /// Those of [`UNCONFIRMED`] that this unit knows.
    known: Vec<&'static str>,
    /// The user's own choices, from the first set-up until they are put back.
    users: Option<traces::Choices>,
}

/// Leaves any other mode for the network mode, and returns whether `INST?` is answered. What it
/// gives there is unconfirmed: a ZVA names a channel.
async fn network_mode(conversation: &Conversation) -> Result<bool, Error> {
    conversation.send(SYNTAX.clear).await?;
    let mode = conversation.text_if_known("INST?").await?;
    let network = |mode: &str| mode == "NWA" || mode.starts_with("CHAN");
    if mode.as_deref().is_some_and(network) {
        return Ok(true);
    }
    conversation.attempt(&["INST NWA"]).await?;
    if mode.is_some() && conversation.text("INST?").await? == "SAN" {
        return Err(conversation.bad_reply("INST?", "SAN, its spectrum mode, after `INST NWA`"));
    }
    Ok(mode.is_some())
}

impl Zvl {
    fn knows(&self, header: &str) -> bool {
        self.known.contains(&header)
    }

    async fn observe(
        &self,
        conversation: &Conversation,
    ) -> Result<Vec<(&'static str, String)>, Error> {
        let mode = match self.mode {
            true => format!("gives {}", conversation.text("INST?").await?),
            false => "is refused".into(),
        };
        let unknown = UNCONFIRMED.into_iter().filter(|it| !self.knows(it));
        let unknown = match &*unknown.collect::<Vec<_>>().join(", ") {
            "" => "are all known".into(),
            some => format!("are known, except for {some}"),
        };
        let mut seen = vec![
            ("`INST?`", mode),
            ("the commands of related models", unknown),
        ];
        if self.knows(LABEL) {
            let state = conversation.text("SENS1:CORR:STAT?").await?;
            let label = conversation.text(&format!("{LABEL}?")).await?;
            let answer = format!("gives {state} while `CORR:SST?` gives '{label}'");
            seen.push(("`CORR:STAT?`", answer));
        }
        seen.extend(traces::observe(conversation).await?);
        Ok(seen)
    }
}

#[async_trait]
impl Dialect for Zvl {
    async fn set_up(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        plan: &Plan,
    ) -> Result<SetUp, Error> {
        self.carry_out(conversation, found, &plan.settings).await
    }

    async fn restore(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<Vec<String>, Error> {
        let Some(users) = &self.users else {
            return Ok(Vec::new());
        };
        network_mode(conversation).await?;
        found.put_back(conversation).await?;
        users.put_back(conversation).await?;
        self.users = None;
        Ok(found.give_up())
    }

    fn trigger(&self, averages: u32) -> Vec<String> {
        let clear = (averages > 1).then_some("SENS1:AVER:CLE");
        let commands = clear.into_iter().chain(["INIT;*OPC"]);
        commands.map(String::from).collect()
    }

    async fn check_receivers(
        &self,
        conversation: &Conversation,
        command: &str,
    ) -> Result<(), Error> {
        if !self.knows(HARDWARE) {
            return Ok(());
        }
        // An overload that began before the sweep raises no new event.
        for query in [format!("{HARDWARE}?"), format!("{HARDWARE}:COND?")] {
            let bits = conversation.register(&query).await?;
            if bits & OVERLOAD_BITS != 0 {
                return Err(conversation.overload(command, format!("`{query}` gives {bits}")));
            }
        }
        Ok(())
    }

    fn format(&self, binary: bool) -> &'static str {
        if binary { "FORM REAL,64" } else { "FORM ASC" }
    }

    fn stimulus(&self) -> &'static str {
        "CALC1:DATA:STIM?"
    }

    async fn read(
        &mut self,
        conversation: &Conversation,
        settings: &Settings,
        parameter: Parameter,
        encoding: Encoding,
    ) -> Result<Option<Vec<Complex>>, Error> {
        // A lone trace stays selected, and that is watched.
        if settings.mode.parameters().len() > 1 {
            traces::select(conversation, parameter).await?;
        }
        let format = self.format(encoding != Encoding::Ascii);
        let query = conversation.after(format, "CALC1:DATA? SDAT").await?;
        let trace = conversation.trace(&query, encoding, settings.span.points);
        trace.await.map(Some)
    }

    fn source(&self) -> Option<&'static str> {
        self.knows(SOURCE).then_some(SOURCE)
    }

    fn calibration(&self, method: Method, _: &Mode) -> Option<Routine> {
        const STANDARDS: [&str; 7] = [
            "SENS1:CORR:COLL OPEN1;*OPC",
            "SENS1:CORR:COLL SHORT1;*OPC",
            "SENS1:CORR:COLL MATCH1;*OPC",
            "SENS1:CORR:COLL OPEN2;*OPC",
            "SENS1:CORR:COLL SHORT2;*OPC",
            "SENS1:CORR:COLL MATCH2;*OPC",
            "SENS1:CORR:COLL THROUGH;*OPC",
        ];
        let (begin, standards, finish): (_, &[_], _) = match method {
            Method::OnePort => (
                "SENS1:CORR:COLL:METH FOPORT1",
                &STANDARDS[..3],
                "SENS1:CORR:COLL:SAVE",
            ),
            Method::TwoPort => (
                "SENS1:CORR:COLL:METH TOSM",
                &STANDARDS,
                "SENS1:CORR:COLL:SAVE",
            ),
            // Only the newer family of commands is documented for this method.
            Method::Thru => (
                "SENS1:CORR:COLL:METH:DEF 'Mains',FRTR,1,2",
                &["SENS1:CORR:COLL:SEL THR,1,2;*OPC"],
                "SENS1:CORR:COLL:SAVE:SEL",
            ),
        };
        Some(Routine {
            begin,
            standards,
            finish,
            ..Routine::default()
        })
    }

    async fn may_hold_calibration(&self, conversation: &Conversation) -> Result<bool, Error> {
        Ok(!self.knows(LABEL) || !conversation.text(&format!("{LABEL}?")).await?.is_empty())
    }

    async fn check_spectrum(&self, conversation: &Conversation) -> Result<(), Error> {
        spectrum::try_out(conversation).await
    }

    async fn enter_spectrum(
        &mut self,
        conversation: &Conversation,
        _: &mut Found,
    ) -> Result<(), Error> {
        spectrum::enter(conversation).await
    }

    fn receiver(&self) -> &'static dyn Receiver {
        &spectrum::Port2
    }

    async fn examine(&self, conversation: &Conversation, _: &Settings, report: &mut CheckReport) {
        let seen = report.attempt("selecting traces", self.observe(conversation));
        for (subject, answer) in seen.await.unwrap_or_default() {
            report.observe(subject, answer);
        }
    }
}
