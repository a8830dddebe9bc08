//! From the 4395A as it is found to the state that a plan asks for.

use super::{Hp4395a, SYNTAX, impedance};
use crate::instrument::ieee488::conversation::Conversation;
use crate::instrument::ieee488::dialect::{Dialect, Pass, Plan, SetUp};
use crate::instrument::ieee488::found::{Found, Role};
use crate::instrument::ieee488::panel::{Field, Panel, Setting, Watch};
use crate::instrument::{Error, Mode, Parameter, Settings, Trigger};
use crate::rf::Spacing;

const COMPENSATIONS: [(&str, &str); 3] = [
    ("COMCDATA", "the open compensation"),
    ("COMCDATB", "the short compensation"),
    ("COMCDATC", "the load compensation"),
];

/// The kind of calibration that the active channel holds, switched on or not.
pub(super) async fn held_calibration(conversation: &Conversation) -> Result<Option<String>, Error> {
    let panel = Panel(vec![Setting::word("CALI", "NONE")]);
    let kind = panel.read(conversation).await?.pop();
    Ok(kind.filter(|kind| kind != "NONE"))
}

/// Refuses a change to `mode` that might discard a calibration.
pub(super) async fn guard_calibrations(
    conversation: &Conversation,
    mode: &str,
) -> Result<(), Error> {
    // A coupled channel may follow the change.
    let channels = 1 + conversation.register("COUC?").await?;
    for channel in (1..=channels).rev() {
        let other_mode = conversation.register(&format!("CHAN{channel};SA?")).await? == 0
            && conversation.register(&format!("{mode}?")).await? == 0;
        if other_mode && let Some(kind) = held_calibration(conversation).await? {
            conversation.send("CHAN1").await?;
            let present = match mode {
                "ZA" => "S-parameters",
                "SA" => "its present mode",
                _ => "impedance",
            };
            return Err(conversation.unsupported(format!(
                "holds a calibration for {present} on channel {channel} (`CALI?` gives {kind}), which `{mode}` might discard; save its state, and change its analyzer type at the front panel"
            )));
        }
    }
    Ok(())
}

/// Makes channel 1 the active one, with the sweep held.
pub(super) async fn hold_channel_one(conversation: &Conversation) -> Result<(), Error> {
    if conversation.register("HOLD;CHAN1?").await? == 0 {
        // It may be set to more power than the profile allows.
        conversation.attempt(&["RFO OFF;CHAN1;HOLD"]).await?;
    }
    Ok(())
}

/// What is noted before anything is written, in the order in which it is put back.
fn to_note(impedance: bool) -> Vec<(Setting, Role)> {
    let number = |header, role| (Setting::found_number(header), role);
    let word = |header, role| (Setting::found_word(header), role);
    let mut settings = vec![
        word("MEAS", Role::Plain),
        number("CORR", Role::Correction),
        number("PORE", Role::HiddenSwitch("the port extension")),
    ];
    if impedance {
        settings.push(word("FIXT", Role::Hidden("the fixture")));
        settings.extend(COMPENSATIONS.map(|(it, name)| number(it, Role::HiddenSwitch(name))));
        settings.extend(["FMT", "MATH", "DHOLD"].map(|it| word(it, Role::Plain)));
        settings.extend(["DATGAIN", "DATOVAL"].map(|it| number(it, Role::Plain)));
    }
    settings.extend(["STAR", "STOP", "POIN"].map(|it| number(it, Role::Sweep)));
    let plain = [
        "BW", "BWAUTO", "SWET", "SWETAUTO", "AVER", "AVERFACT", "DUAC",
    ];
    settings.extend(plain.map(|it| number(it, Role::Plain)));
    // A list sweep locks the settings before it.
    settings.extend([word("SWPT", Role::Sweep), word("TRGS", Role::Plain)]);
    settings
}

/// The settings that lay out the sweep.
fn stimulus(plan: &Plan) -> Vec<Setting> {
    let span = plan.settings.span;
    let frequency = |header, hz: f64| Setting::number(header, hz, 1e-3 + 1e-6 * hz);
    let kind = match span.spacing {
        Spacing::Log => Setting::word("SWPT", "LOGF"),
        _ => Setting::word("SWPT", "LINF"),
    };
    let points = Setting::count("POIN", span.points);
    match plan.timed {
        Some(_) => vec![
            kind,
            frequency("SPAN", 0.0),
            frequency("CENT", span.start),
            points,
        ],
        None => vec![
            frequency("STAR", span.start).field(Field::Start),
            frequency("STOP", span.stop).field(Field::Stop),
            kind,
            points,
        ],
    }
}

fn timing(plan: &Plan) -> Vec<Setting> {
    let sweep_time = Setting::found_number("SWET").field(Field::SweepTime);
    let Some((seconds, trigger)) = plan.timed else {
        return vec![
            Setting::word("TRGS", "INT"),
            Setting::switch("SWETAUTO", true),
            sweep_time.watch(Watch::Never),
        ];
    };
    let mut settings = match trigger {
        Trigger::Internal => vec![Setting::word("TRGS", "INT")],
        Trigger::External => vec![
            Setting::word("TRGS", "EXT"),
            Setting::word("TRGP", "POS"),
            Setting::word("TRGEVE", "SWE"),
        ],
    };
    settings.push(sweep_time.set_by(format!("SWET {seconds}")));
    settings
}

/// The port extension, the fixture and its compensation all act after the calibration. They are
/// removed unless the instrument's correction is to be taken as it is found.
fn after_calibration(settings: &Settings) -> Vec<Setting> {
    let removed = settings.corrected.is_some();
    let switch = |header| match removed {
        true => Setting::switch(header, false),
        false => Setting::found_number(header),
    };
    let mut all = vec![switch("PORE")];
    if settings.mode == Mode::Impedance {
        all.extend(COMPENSATIONS.map(|(header, _)| switch(header)));
        let fixture = Setting::found_word("FIXT");
        all.push(if removed { fixture.to("NONE") } else { fixture });
    }
    all
}

/// The names of those that are in use, given what each reads as.
fn in_use<'a>(value: impl Fn(&str) -> Option<&'a str>) -> Vec<String> {
    let switches = [("PORE", "the port extension")].into_iter();
    let on = |(header, _): &(&str, &str)| value(header) == Some("1");
    let on = switches.chain(COMPENSATIONS).filter(on);
    let fixture = value("FIXT").filter(|&fixture| fixture != "NONE");
    let fixture = fixture.map(|name| format!("the fixture {name}"));
    on.map(|(_, name)| name.into()).chain(fixture).collect()
}

impl Hp4395a {
    pub(super) async fn carry_out(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        plan: &Plan,
    ) -> Result<SetUp, Error> {
        let settings = &plan.settings;
        let mode = match settings.mode {
            Mode::Impedance => "ZA",
            _ => "NA",
        };
        hold_channel_one(conversation).await?;
        self.select_mode(conversation, found, mode).await?;
        Self::note(conversation, found, plan).await?;
        let was_on = settings.corrected.is_none()
            && (self.suspended || conversation.register("CORR?").await? == 1);
        self.suspended = was_on;
        // A list sweep locks the settings that follow.
        if !matches!(&*conversation.text("SWPT?").await?, "LINF" | "LOGF") {
            conversation.send("SWPT LINF").await?;
        }
        let mut panel = self.sweep_settings(conversation, plan, mode).await?;
        found.displace(conversation, &mut panel).await?;

        let (mut passes, mut corrected) = (Vec::new(), Vec::new());
        for &parameter in settings.mode.parameters() {
            let select = self.select(conversation, found, settings, (parameter, was_on));
            let (panel, on) = select.await?;
            corrected.extend(on.then_some(parameter));
            let parameters = vec![parameter];
            passes.push(Pass { panel, parameters });
        }
        let all = corrected.len() == passes.len();
        self.suspended = was_on && !all;
        if mode == "NA" && !corrected.is_empty() && conversation.number("SETZ?").await? != 50.0 {
            return Err(conversation.unsupported(
                "corrects against another impedance than 50 ohm (`SETZ?`); set Z0 to 50 ohm at the front panel, and calibrate again",
            ));
        }
        if let [only] = &mut passes[..] {
            panel.0.append(&mut only.panel.0);
        }
        self.proof.begin(in_use(|header| panel.value(header)));
        Ok(SetUp {
            remarks: remarks(found, &panel, &corrected, all),
            corrected: all,
            panel,
            passes,
        })
    }

    /// Changes the mode only if it must, since that resets the channel.
    pub(super) async fn select_mode(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        mode: &'static str,
    ) -> Result<(), Error> {
        let query = format!("{mode}?");
        let selected = conversation.register(&query).await? == 1;
        if !selected {
            conversation.send("RFO OFF").await?;
            guard_calibrations(conversation, mode).await?;
        }
        if !selected || self.mode != Some(mode) {
            self.lost = self.restore(conversation, found).await?;
        }
        if !selected {
            // The new mode comes up at its own power, whatever the profile allows.
            let change = format!("{mode};RFO OFF;HOLD");
            conversation.attempt(&[&change]).await?;
            conversation.send("RFO OFF;HOLD").await?;
            self.changed_mode = true;
            match conversation.register(&query).await? {
                1 => {}
                _ if mode != "ZA" => return Err(conversation.bad_reply(&query, format!("0 after `{mode}`"))),
                _ => return Err(conversation.unsupported(
                    "refused `ZA`, its impedance mode, which needs option 010 and the 43961A adapter",
                )),
            }
        }
        self.mode = Some(mode);
        Ok(())
    }

    /// Notes how the instrument is set, and refuses what cannot be measured or safely removed.
    async fn note(
        conversation: &Conversation,
        found: &mut Found,
        plan: &Plan,
    ) -> Result<(), Error> {
        let settings = &plan.settings;
        let noted = to_note(settings.mode == Mode::Impedance);
        found.note(conversation, noted).await?;
        // The internal trigger cannot take one point at a time, so choosing it may undo that.
        if found.value("TRGS") != Some("INT") || matches!(plan.timed, Some((_, Trigger::External)))
        {
            let noted = ["TRGP", "TRGEVE"].map(|it| (Setting::found_word(it), Role::Plain));
            found.note(conversation, noted).await?;
        }
        if found.value("TRGEVE") == Some("POIN") {
            conversation.send("TRGEVE SWE").await?;
        }
        for (automatic, header) in [("BWAUTO", "BW"), ("SWETAUTO", "SWET")] {
            if found.value(automatic) == Some("1") {
                found.forget(header);
            }
        }
        let compensated = COMPENSATIONS.map(|(header, _)| found.value(header));
        if let Some(fixture) = found.value("FIXT").filter(|&fixture| fixture != "NONE")
            && settings.corrected.is_some()
            && compensated.contains(&Some("1"))
        {
            return Err(conversation.unsupported(format!(
                "has the fixture {fixture} selected and compensated, which would act on every reading, and `FIXT NONE` might discard the compensation; save its state, and select no fixture at the front panel"
            )));
        }
        // Without the test set, the instrument would give the forward readings under these names.
        let reversed = |parameter: &Parameter| matches!(parameter, Parameter::S12 | Parameter::S22);
        if settings.mode.parameters().iter().any(reversed)
            && conversation.register("TESS?").await? == 0
        {
            return Err(conversation.unsupported(
                "has no S-parameter test set (`TESS?` gives 0), so it cannot measure S12 or S22; use one-path correction",
            ));
        }
        Ok(())
    }

    /// Everything but what is measured and its correction.
    async fn sweep_settings(
        &mut self,
        conversation: &Conversation,
        plan: &Plan,
        mode: &str,
    ) -> Result<Panel, Error> {
        let settings = &plan.settings;
        let mut all = vec![
            Setting::switch(mode, true).unsent(),
            Setting::switch("CHAN1", true).unsent(),
            Setting::switch("DUAC", false),
            Setting::switch("HOLD", true)
                .unsent()
                .watch(Watch::UnlessCalibrating),
            Setting::number("POWE", settings.power_dbm, 0.051).field(Field::Power),
        ];
        all.extend(stimulus(plan));
        all.push(Setting::switch("BWAUTO", false).watch(Watch::Never));
        all.push(Setting::number("BW", settings.bandwidth_hz, 0.01).field(Field::Bandwidth));
        all.extend(timing(plan));
        all.push(Setting::switch("AVER", settings.averages > 1));
        if settings.averages > 1 {
            all.push(Setting::count("AVERFACT", settings.averages as usize));
        }
        if mode == "ZA" && self.impedance_attenuators.is_none() {
            conversation.send(SYNTAX.clear).await?;
            let answer = conversation.number_if_known("ATTR?").await?;
            self.impedance_attenuators = Some(answer.is_some());
        }
        if mode == "NA" || self.impedance_attenuators == Some(true) {
            // A calibration absorbs these, as long as they stay as they are.
            all.extend(["ATTR", "ATTA", "ATTB"].map(Setting::found_number));
        }
        all.extend(after_calibration(settings));
        if mode == "ZA" {
            all.extend(impedance::display());
        }
        Ok(Panel(all))
    }

    /// Selects `parameter`, and returns the two settings that do so and whether it is corrected.
    /// A calibration may cover one parameter and not the next.
    async fn select(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        settings: &Settings,
        (parameter, was_on): (Parameter, bool),
    ) -> Result<(Panel, bool), Error> {
        let measures = match settings.mode {
            Mode::Impedance => impedance::showing("IRE"),
            _ => Setting::word("MEAS", parameter),
        };
        let mut panel = Panel(vec![measures, Setting::found_number("CORR")]);
        panel.settle(conversation).await?;
        let is_on = panel.value("CORR") == Some("1");
        let on = match settings.corrected {
            None if is_on || was_on => {
                covers(conversation, parameter).await?
                    && (is_on || conversation.attempt(&["CORR ON"]).await?)
            }
            wanted => wanted == Some(true),
        };
        if is_on && !on && found.value("CORR") == Some("0") && settings.mode != Mode::Impedance {
            self.uncorrected = Some(parameter);
        }
        panel.0[1] = Setting::switch("CORR", on).watch(Watch::UnlessCalibrating);
        found.displace(conversation, &mut panel).await?;
        if on && settings.corrected.is_some() && !covers(conversation, parameter).await? {
            let reason = format!("holds no calibration for {parameter}, though `CORR?` gives 1");
            return Err(conversation.unsupported(reason));
        }
        Ok((panel, on))
    }
}

/// Whether the kind of calibration that is held can correct `parameter`.
async fn covers(conversation: &Conversation, parameter: Parameter) -> Result<bool, Error> {
    Ok(match held_calibration(conversation).await?.as_deref() {
        None => false,
        Some("S111") => parameter == Parameter::S11,
        Some("S221") => parameter == Parameter::S22,
        Some(_) => true,
    })
}

fn remarks(found: &Found, panel: &Panel, corrected: &[Parameter], all: bool) -> Vec<String> {
    let mut remarks = Vec::new();
    let moved = |header: &&str| {
        found
            .value(header)
            .is_some_and(|was| panel.value(header) != Some(was))
    };
    if !corrected.is_empty() && ["STAR", "STOP", "POIN", "SWPT"].iter().any(moved) {
        remarks.push("the 4395A was found with another sweep, so it probably interpolates or extrapolates its calibration; look for C? or C! on its screen".into());
    }
    if !corrected.is_empty() && !all {
        let names = Mode::Network(corrected.to_vec());
        remarks.push(format!("the 4395A's calibration corrects only {names}"));
    }
    let left_on = in_use(|header| panel.value(header));
    if !left_on.is_empty() {
        let names = left_on.join(" and ");
        remarks.push(format!(
            "the 4395A has {names} on, which may act on every reading"
        ));
    }
    remarks
}
