//! The Rohde & Schwarz ZVL, after its Operating Manual (1303.6580.32).

use async_trait::async_trait;

use super::conversation::{Conversation, Encoding, Status};
use super::dialect::{Dialect, Pass, Plan, Routine};
use super::panel::{Field, Knob, Panel, Watch};
use super::{Error, Identity, Limits, Method, Mode, Parameter, Settings};
use crate::rf::{Band, Complex, Spacing};

pub(super) const STATUS: Status = Status {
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

const HARDWARE_EVENTS: &str = "STAT:QUES:INT:HARD?";
const HARDWARE_CONDITION: &str = "STAT:QUES:INT:HARD:COND?";

/// The receiver and IF overload bits of those two registers.
const OVERLOAD_BITS: u16 = 1 << 3 | 1 << 4;

/// Which of the commands that are documented only for related models this unit knows.
struct Zvl {
    sweep_time: bool,
    source_switch: bool,
    hardware_status: bool,
}

pub(super) async fn open(
    conversation: &Conversation,
    identity: &Identity,
) -> Result<(Box<dyn Dialect>, Limits), Error> {
    if identity.model.contains("-75") {
        return Err(
            conversation.unsupported("has 75 ohm ports, but every result here is against 50 ohm")
        );
    }
    // The questions that follow belong to the network mode.
    if conversation.text("INST?").await? != "NWA" {
        conversation.send("INST NWA").await?;
        conversation.complete().await?;
    }
    conversation.send(STATUS.clear).await?;
    let highest = conversation.number_if_known("SYST:FREQ? MAX").await?;
    let by_name = [("13", 13.6e9), ("6", 6e9)]
        .into_iter()
        .find(|(digits, _)| identity.model.contains(digits));
    let highest = highest
        .filter(|&hz| hz >= 1e9)
        .or(by_name.map(|(_, hz)| hz));
    let zvl = Zvl {
        sweep_time: conversation
            .number_if_known("SENS1:SWE:TIME?")
            .await?
            .is_some(),
        source_switch: conversation.number_if_known("OUTP?").await?.is_some(),
        hardware_status: conversation
            .number_if_known(HARDWARE_EVENTS)
            .await?
            .is_some(),
    };
    let band = Band::new(9e3, highest.unwrap_or(3e9));
    let limits = Limits {
        can_switch_source: zvl.source_switch,
        ..Limits::new(band, 4001, &BANDWIDTHS_HZ)
    };
    Ok((Box::new(zvl), limits))
}

/// The user's own traces are left alone; ours go beside them.
fn trace_name(parameter: Parameter) -> String {
    format!("Mains{parameter}")
}

async fn define_traces(conversation: &Conversation, wanted: &[Parameter]) -> Result<(), Error> {
    const CATALOGUE: &str = "CALC1:PAR:CAT?";
    let measured_by = |catalogue: &str, parameter| {
        let fields: Vec<_> = catalogue.split(',').map(str::trim).collect();
        let mut entries = fields.as_chunks().0.iter();
        let entry = entries.find(|[name, _]| name.eq_ignore_ascii_case(&trace_name(parameter)));
        entry.map(|[_, measures]| measures.to_ascii_uppercase())
    };
    let catalogue = conversation.text(CATALOGUE).await?;
    for &parameter in wanted {
        let verb = match measured_by(&catalogue, parameter) {
            None => "SDEF",
            Some(measures) if measures != parameter.to_string() => "MEAS",
            Some(_) => continue,
        };
        let command = format!("CALC1:PAR:{verb} '{}','{parameter}'", trace_name(parameter));
        conversation.send(&command).await?;
    }
    // A reverse trace that is left over would double the sweep time.
    for parameter in Parameter::ALL {
        if !wanted.contains(&parameter) && measured_by(&catalogue, parameter).is_some() {
            conversation
                .send(&format!("CALC1:PAR:DEL '{}'", trace_name(parameter)))
                .await?;
        }
    }
    let catalogue = conversation.text(CATALOGUE).await?;
    match wanted
        .iter()
        .find(|&&parameter| measured_by(&catalogue, parameter) != Some(parameter.to_string()))
    {
        Some(parameter) => Err(conversation.bad_reply(
            CATALOGUE,
            format!("a list that lacks the new {parameter} trace"),
        )),
        None => Ok(()),
    }
}

#[async_trait]
impl Dialect for Zvl {
    async fn prepare(&self, conversation: &Conversation, plan: &Plan) -> Result<Panel, Error> {
        let Settings { span, averages, .. } = plan.settings;
        let settings = &plan.settings;
        conversation.send("INST NWA").await?;
        conversation.send("INIT:CONT OFF").await?;
        define_traces(conversation, settings.mode.parameters()).await?;
        let frequency = |header, hz: f64| Knob::number(header, hz, 1.0 + 1e-6 * hz);
        let mut ends = [
            frequency("SENS1:FREQ:STAR", span.start).field(Field::Start),
            frequency("SENS1:FREQ:STOP", span.stop).field(Field::Stop),
        ];
        // A start at or above the present stop is refused.
        if span.start >= conversation.number("SENS1:FREQ:STOP?").await? {
            ends.reverse();
        }
        conversation.send(STATUS.clear).await?;

        let mut knobs = vec![
            Knob::word("INST", "NWA").unsent(),
            Knob::switch("INIT:CONT", false).unsent(),
            Knob::number("SOUR:POW", settings.power_dbm, 0.051).field(Field::Power),
        ];
        knobs.extend(ends);
        knobs.extend([
            Knob::word(
                "SENS1:SWE:TYPE",
                if span.spacing == Spacing::Log {
                    "LOG"
                } else {
                    "LIN"
                },
            ),
            Knob::count("SENS1:SWE:POIN", span.points),
            // The steps are unconfirmed, so a neighbouring bandwidth is taken and reported.
            Knob::number(
                "SENS1:BAND",
                settings.bandwidth_hz,
                0.6 * settings.bandwidth_hz,
            )
            .field(Field::Bandwidth),
            Knob::word("TRIG1:SEQ:SOUR", "IMM"),
            Knob::count("SENS1:SWE:COUN", averages as usize),
            Knob::switch("SENS1:AVER", averages > 1),
        ]);
        if averages > 1 {
            knobs.push(Knob::count("SENS1:AVER:COUN", averages as usize));
        }
        knobs.push(Knob::correction("SENS1:CORR:STAT", settings.corrected));
        knobs.push(Knob::found_word("CALC1:PAR:CAT").watch(Watch::UnlessCalibrating));
        if self.sweep_time {
            knobs.push(
                Knob::found_number("SENS1:SWE:TIME")
                    .field(Field::SweepTime)
                    .watch(Watch::Never),
            );
        }
        Ok(Panel(knobs))
    }

    fn passes(&self, settings: &Settings) -> Vec<Pass> {
        let parameters = settings.mode.parameters().to_vec();
        vec![Pass {
            panel: Panel::default(),
            parameters,
        }]
    }

    fn trigger(&self, averages: u32) -> String {
        match averages {
            1 => "INIT;*OPC".into(),
            _ => "SENS1:AVER:CLE;:INIT;*OPC".into(),
        }
    }

    async fn check_receivers(
        &self,
        conversation: &Conversation,
        command: &str,
    ) -> Result<(), Error> {
        if !self.hardware_status {
            return Ok(());
        }
        // An overload that began before the sweep raises no new event.
        for query in [HARDWARE_EVENTS, HARDWARE_CONDITION] {
            let bits = conversation.register(query).await?;
            if bits & OVERLOAD_BITS != 0 {
                return Err(conversation.overload(command, format!("`{query}` gives {bits}")));
            }
        }
        Ok(())
    }

    fn format(&self, binary: bool) -> &'static str {
        if binary {
            "FORM REAL,64;:"
        } else {
            "FORM ASC;:"
        }
    }

    fn stimulus(&self) -> &'static str {
        "CALC1:DATA:STIM?"
    }

    async fn read(
        &self,
        conversation: &Conversation,
        settings: &Settings,
        parameter: Parameter,
        encoding: Encoding,
    ) -> Result<Vec<Complex>, Error> {
        // One message, so that the query cannot arrive without its selection.
        let format = self.format(encoding != Encoding::Ascii);
        let query = format!(
            "CALC1:PAR:SEL '{}';:{format}CALC1:DATA? SDAT",
            trace_name(parameter)
        );
        conversation
            .trace(&query, encoding, settings.span.points)
            .await
    }

    fn source(&self) -> Option<&'static str> {
        self.source_switch.then_some("OUTP")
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
        })
    }
}
