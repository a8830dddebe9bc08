//! From the ZVL as it is found to the state that some settings ask for.

use super::{
    ACTIVE_CHANNEL, LABEL, OFFSET, REFERENCE, SCOPE, SWEEP_TIME, Zvl, network_mode, traces,
};
use crate::instrument::ieee488::conversation::Conversation;
use crate::instrument::ieee488::dialect::{Pass, SetUp};
use crate::instrument::ieee488::found::{Found, Role};
use crate::instrument::ieee488::panel::{Field, Panel, Setting, Watch};
use crate::instrument::{Error, Settings};
use crate::rf::Spacing;

const CHANNELS: &str = "CONF:CHAN1:CAT";
const CORRECTION: &str = "SENS1:CORR:STAT";
const START: &str = "SENS1:FREQ:STAR";
const STOP: &str = "SENS1:FREQ:STOP";
const POINTS: &str = "SENS1:SWE:POIN";
const SPACING: &str = "SENS1:SWE:TYPE";
const BANDWIDTH: &str = "SENS1:BAND";
const TRIGGER: &str = "TRIG1:SEQ:SOUR";
const SWEEPS: &str = "SENS1:SWE:COUN";
const AVERAGING: &str = "SENS1:AVER";
const AVERAGES: &str = "SENS1:AVER:COUN";

/// What is applied to one port after the calibration.
struct Port {
    reference: (&'static str, &'static str),
    offset: &'static str,
    /// Its parts. Switching the offset off would zero them all, with no way back.
    parts: [(&'static str, &'static str); 3],
}

const PORTS: [Port; 2] = [
    Port {
        reference: (REFERENCE, "the reference impedance of port 1"),
        offset: OFFSET,
        parts: [
            ("SENS1:CORR:EDEL1", "the offset delay of port 1"),
            ("SENS1:CORR:LOSS1", "the offset loss at DC of port 1"),
            ("SENS1:CORR:LOSS1:OFFS", "the offset loss of port 1"),
        ],
    },
    Port {
        reference: ("SENS1:PORT2:ZREF", "the reference impedance of port 2"),
        offset: "SENS1:CORR:OFFS2:STAT",
        parts: [
            ("SENS1:CORR:EDEL2", "the offset delay of port 2"),
            ("SENS1:CORR:LOSS2", "the offset loss at DC of port 2"),
            ("SENS1:CORR:LOSS2:OFFS", "the offset loss of port 2"),
        ],
    },
];

/// The numbers of the channels besides channel 1, which must be there.
pub(super) async fn other_channels(conversation: &Conversation) -> Result<Vec<u32>, Error> {
    let panel = Panel(vec![Setting::word(CHANNELS, "1,Ch1")]);
    let catalogue = panel.read(conversation).await?.concat();
    let numbers = catalogue.split(',').step_by(2);
    let numbers = numbers.filter_map(|number| number.trim().parse().ok());
    let (first, others): (Vec<u32>, Vec<u32>) = numbers.partition(|&number: &u32| number == 1);
    match first.is_empty() {
        true => Err(conversation.unsupported(format!(
            "has no channel 1 (`{CHANNELS}?`); make one at the front panel"
        ))),
        false => Ok(others),
    }
}

/// What is always noted before anything is written, in the order in which it is put back.
fn to_note() -> Vec<(Setting, Role)> {
    let number = |header, role| (Setting::found_number(header), role);
    let mut settings = vec![number(CORRECTION, Role::Correction)];
    settings.extend([START, STOP, POINTS].map(|it| number(it, Role::Sweep)));
    settings.push((Setting::found_word(SPACING), Role::Sweep));
    settings.push((Setting::found_word(TRIGGER), Role::Plain));
    settings.extend([BANDWIDTH, SWEEPS, AVERAGING, AVERAGES].map(|it| number(it, Role::Plain)));
    settings
}

async fn sweep_settings(
    conversation: &Conversation,
    settings: &Settings,
) -> Result<Vec<Setting>, Error> {
    let Settings { span, averages, .. } = *settings;
    let frequency = |header, hz: f64| Setting::number(header, hz, 1.0 + 1e-6 * hz);
    let mut ends = [
        frequency(START, span.start).field(Field::Start),
        frequency(STOP, span.stop).field(Field::Stop),
    ];
    // A start at or above the present stop is refused.
    if span.start >= conversation.number(&format!("{STOP}?")).await? {
        ends.reverse();
    }
    let mut all = vec![
        Setting::switch("INIT:CONT", false),
        Setting::number("SOUR:POW", settings.power_dbm, 0.051).field(Field::Power),
    ];
    all.extend(ends);
    all.extend([
        match span.spacing {
            Spacing::Log => Setting::word(SPACING, "LOG"),
            _ => Setting::word(SPACING, "LIN"),
        },
        Setting::count(POINTS, span.points),
        // The steps are unconfirmed, so a neighbouring bandwidth is taken and reported.
        Setting::number(
            BANDWIDTH,
            settings.bandwidth_hz,
            0.6 * settings.bandwidth_hz,
        )
        .field(Field::Bandwidth),
        Setting::word(TRIGGER, "IMM"),
        Setting::count(SWEEPS, averages as usize),
        Setting::switch(AVERAGING, averages > 1),
    ]);
    if averages > 1 {
        all.push(Setting::count(AVERAGES, averages as usize));
    }
    Ok(all)
}

impl Zvl {
    pub(super) async fn carry_out(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        settings: &Settings,
    ) -> Result<SetUp, Error> {
        let parameters = settings.mode.parameters().to_vec();
        network_mode(conversation).await?;
        if self.users.is_none() {
            self.users = Some(traces::Choices::read(conversation).await?);
            // Without it the screen, which may be the only sign of an overload, stays blank.
            conversation.attempt(&["SYST:DISP:UPD ON"]).await?;
        }
        found.note(conversation, to_note()).await?;
        let mut all = Vec::from_iter(self.mode.then(|| Setting::found_word("INST")));
        all.extend(self.other_channels_held(conversation, found).await?);
        all.extend(sweep_settings(conversation, settings).await?);
        all.extend(
            self.after_calibration(conversation, found, settings)
                .await?,
        );
        all.extend(self.correction(conversation, settings).await?);
        traces::define(conversation, &parameters).await?;
        all.push(Setting::found_word(traces::CATALOGUE).watch(Watch::UnlessCalibrating));
        if let [only] = parameters[..] {
            all.push(traces::selection(only).watch(Watch::UnlessCalibrating));
        }
        if self.knows(SWEEP_TIME) {
            let time = Setting::found_number(SWEEP_TIME).field(Field::SweepTime);
            all.push(time.watch(Watch::Never));
        }
        let mut panel = Panel(all);
        found.displace(conversation, &mut panel).await?;

        let label = panel.value(LABEL).map(str::to_ascii_uppercase);
        let applied = |label: &str| !label.is_empty() && !label.contains("OFF");
        let corrected =
            panel.value(CORRECTION) == Some("1") && label.as_deref().is_none_or(applied);
        if settings.corrected == Some(true) && !corrected {
            return Err(conversation.unsupported(format!(
                "applies no calibration to this sweep (`{LABEL}?`), though `{CORRECTION}?` gives 1"
            )));
        }
        let mut remarks = Self::offsets_left(conversation, &panel, settings)?;
        remarks.extend(match label.as_deref() {
            _ if !corrected => None,
            Some("CAL") => None,
            Some("CAI") => Some("the ZVL interpolates its calibration to this sweep".into()),
            Some(label) => Some(format!("the ZVL labels its calibration {label:?}, so it may not hold for this sweep")),
            None if settings.corrected.is_some() => None,
            None => Some("the ZVL has its correction on, but cannot say whether it holds a calibration; look for Cal on its screen".into()),
        });
        let passes = vec![Pass {
            panel: Panel::default(),
            parameters,
        }];
        Ok(SetUp {
            panel,
            passes,
            corrected,
            remarks,
        })
    }

    /// Another channel would sweep at its own power, whatever the profile allows.
    async fn other_channels_held(
        &self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<Vec<Setting>, Error> {
        let mut all = vec![Setting::found_word(CHANNELS)];
        let others = other_channels(conversation).await?;
        let Some(other) = others.first() else {
            return Ok(all);
        };
        if !self.knows(SCOPE) || !self.knows(ACTIVE_CHANNEL) {
            return Err(conversation.unsupported(format!(
                "would also sweep its channel {other}, at that channel's own power, as it lacks `{SCOPE}` or `{ACTIVE_CHANNEL}`; save its state, and delete the other channels"
            )));
        }
        let scope = Setting::found_word(SCOPE);
        let active = Setting::found_number(ACTIVE_CHANNEL);
        let noted = [
            (scope.clone(), Role::Hidden("the scope of a single sweep")),
            (active.clone(), Role::Plain),
        ];
        found.note(conversation, noted).await?;
        let held = |number| Setting::switch(&format!("INIT{number}:CONT"), false);
        all.extend(others.iter().map(held));
        all.extend([scope.to("SING"), active.to(1)]);
        Ok(all)
    }

    /// The reference impedance is always set to 50 ohm. Offsets are removed unless the
    /// instrument's correction is to be taken as it is found.
    async fn after_calibration(
        &self,
        conversation: &Conversation,
        found: &mut Found,
        settings: &Settings,
    ) -> Result<Vec<Setting>, Error> {
        let (mut all, mut noted) = (Vec::new(), Vec::new());
        for port in &PORTS {
            if self.knows(REFERENCE) {
                let (header, name) = port.reference;
                noted.push((Setting::found_word(header), Role::Hidden(name)));
                all.push(Setting::word(header, "50,0"));
            }
            if !self.knows(OFFSET) {
                continue;
            }
            let query = format!("{}?", port.offset);
            if settings.corrected.is_some() && conversation.register(&query).await? == 1 {
                for (header, name) in port.parts {
                    noted.push((Setting::found_number(header), Role::Hidden(name)));
                    all.push(Setting::count(header, 0).watch(Watch::Never));
                }
            }
            all.push(Setting::found_number(port.offset));
        }
        found.note(conversation, noted).await?;
        Ok(all)
    }

    /// Remarks on the offsets that are still there, which must be none if they were removed.
    fn offsets_left(
        conversation: &Conversation,
        panel: &Panel,
        settings: &Settings,
    ) -> Result<Vec<String>, Error> {
        let left = |(_, port): &(u8, &Port)| panel.value(port.offset) == Some("1");
        let remark = |(number, port): (u8, &Port)| {
            match settings.corrected {
            None => Ok(format!(
                "the ZVL has an offset on port {number}, which acts on every reading"
            )),
            Some(_) => Err(conversation.unsupported(format!(
                "keeps an offset on port {number} (`{}?` gives 1), which would act on every reading; reset its offsets at the front panel",
                port.offset
            ))),
        }
        };
        (1..).zip(&PORTS).filter(left).map(remark).collect()
    }

    async fn correction(
        &self,
        conversation: &Conversation,
        settings: &Settings,
    ) -> Result<Vec<Setting>, Error> {
        let label = self.knows(LABEL).then(|| Setting::found_word(LABEL));
        let labels = Panel(Vec::from_iter(label.clone()));
        let holds_none = labels.read(conversation).await? == [""];
        let switch = match settings.corrected {
            // With no calibration the switch means nothing, and may be stuck at either value.
            Some(false) if holds_none => Setting::found_number(CORRECTION),
            Some(on) => Setting::switch(CORRECTION, on),
            None => Setting::found_number(CORRECTION),
        };
        let both = [switch].into_iter().chain(label);
        Ok(both.map(|it| it.watch(Watch::UnlessCalibrating)).collect())
    }
}
