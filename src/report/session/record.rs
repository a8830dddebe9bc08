//! What a session says of itself: its set-up, its steps and their checks, its notes.

use serde_json::json;

use super::error::Error;
use super::sweep::scattering;
use crate::calibration::Kit;
use crate::formats::Table;
use crate::protocol::{self, Correction, Scattering, library};
use crate::report::{Axis, Figure, Panel, Report, impedance};
use crate::rf::quantity::{self, Unit, counted};
use crate::rf::{DoubtKind, Provenance};
use crate::session::{Listing, Session, Status, StepRecord};

const MINUTE: &str = "%Y-%m-%d %H:%M";

/// Says in `report` which session it came from.
pub(super) fn identify(report: &mut Report, session: &Session) {
    report.summary.insert(
        0,
        format!("Session: {} ({})", session.id(), session.status()),
    );
    report.set("session", session.id());
    report.set(
        "path",
        session.path().map(|path| path.display().to_string()),
    );
    report.set("name", session.name());
    report.set("protocol", session.protocol());
    report.set("status", session.status());
}

/// Adds the set-up, the steps and the notes to `results`, or to nothing if there are none.
pub(crate) fn about(session: &Session, results: Option<Report>) -> Report {
    let mut report = results.unwrap_or_else(|| {
        let mut bare = Report::new(session.name(), library::origin(session));
        bare.warn(
            DoubtKind::Procedure,
            session.damage().iter().map(ToString::to_string),
        );
        identify(&mut bare, session);
        bare
    });
    report.attach("setup", setup(session));
    report.attach("checks", checks(session));
    if !session.notes().is_empty() {
        let mut notes = Report::new("Notes", library::origin(session));
        for note in session.notes() {
            notes.say(format!("{} UTC: {}", note.time.format(MINUTE), note.text));
        }
        notes.set("entries", session.notes());
        report.attach("notes", notes);
    }
    report
}

fn setup(session: &Session) -> Report {
    let mut report = Report::new("Set-up", library::origin(session));
    let started = session.started().format("%Y-%m-%d %H:%M:%S UTC");
    report.say(format!("Started: {started}, by {}", session.program()));
    report.set("started", session.started());
    report.set("sittings", session.sittings);
    if session.sittings > 1 {
        report.say(format!(
            "Resumed: {}",
            counted(session.sittings - 1, "time")
        ));
    }
    if let Some(reason) = session
        .stopped
        .as_ref()
        .filter(|_| session.status() != Status::Complete)
    {
        report.say(format!("Ended early: {reason}"));
    }
    if let Some((identity, settings)) = session.identity().zip(session.settings()) {
        if session.is_from_files() {
            let (mode, span) = (&settings.mode, settings.span);
            report.say(
                "Analyzer: not driven; each sweep is a file, and its other settings are not known",
            );
            let mut known = json!({"mode": mode});
            if session.steps().iter().any(|step| !step.files.is_empty()) {
                report.say(format!("Sweep: {mode}, {span}"));
                known["span"] = json!(span);
            }
            report.set("settings", known);
        } else {
            report.say(format!("Analyzer: {identity}"));
            report.say(format!("Settings as read back: {settings}"));
            report.set("analyzer", identity);
            report.set("settings", settings);
        }
    }
    if let Some((setup, profile)) = session.setup.as_ref().zip(session.profile()) {
        let plan = &setup.plan;
        report.say(match profile.name == profile.resource {
            true => format!("Bench: {}", profile.name),
            false => format!("Bench: {} at {}", profile.name, profile.resource),
        });
        report.say(format!("Correction: {}", plan.correction));
        match plan.correction {
            Correction::None | Correction::AsFound => {}
            Correction::Instrument => report.say("Kit: the one chosen on the analyzer"),
            _ => report.say(format!("Kit: {}", kit(&profile.kit))),
        }
        report.say(format!("Repeats: {}", plan.repeats));
        report.set("recipe", &setup.recipe);
        report.set("plan", plan);
        report.set("profile", &setup.profile);
    }
    if let Some(wiring) = &session.wiring {
        report.say(format!("Network: {} (kept in the session)", wiring.origin));
    }
    report
}

fn kit(kit: &Kit) -> String {
    let Kit {
        open, short, load, ..
    } = kit;
    let delayed = [open.delay, short.delay, load.delay, kit.thru.delay] != [0.0; 4];
    format!(
        "open {}, short {}, load {} and {}{}",
        quantity::format(open.c, Unit::Farad),
        quantity::format(short.l, Unit::Henry),
        quantity::format(load.r, Unit::Ohm),
        quantity::format(load.l, Unit::Henry),
        if delayed { ", with offset delays" } else { "" }
    )
}

fn checks(session: &Session) -> Report {
    let mut report = Report::new("Steps and calibration check", library::origin(session));
    let describe = |step: &StepRecord| {
        let sweeps = step.sweep_count();
        let mut facts = vec![if step.done { "done" } else { "not finished" }.to_owned()];
        facts.extend((sweeps > 0).then(|| counted(sweeps, "sweep")));
        facts.extend(step.files.first().map(|first| match step.files.len() {
            1 => format!("from {}", first.path),
            files => format!("from {} and {} more", first.path, files - 1),
        }));
        facts.extend((step.attempt > 1).then(|| format!("attempt {}", step.attempt)));
        facts.extend(step.reused_from.as_ref().map(|source| {
            let age = protocol::age(step.time, session.started());
            format!("reused from {source}, then {age}")
        }));
        facts.extend((!step.check.is_empty()).then(|| step.check.clone()));
        facts.extend(
            step.findings
                .iter()
                .map(|f| format!("FAILED: {}", f.message)),
        );
        format!("{}: {}", step.id, facts.join("; "))
    };
    let entry = |step: &StepRecord| {
        json!({
            "id": step.id, "done": step.done, "attempt": step.attempt, "time": step.time,
            "sweeps": step.sweep_count(), "check": step.check,
            "findings": step.findings, "reused_from": step.reused_from,
            "files": step.files.iter().map(|file| &file.path).collect::<Vec<_>>(),
        })
    };
    report.summary = session.steps().iter().map(describe).collect();
    report.set(
        "steps",
        session.steps().iter().map(entry).collect::<Vec<_>>(),
    );
    if let Ok(error) = protocol::calibration_error(session) {
        let (grid, sizes) = (
            error.grid(),
            error.values().iter().map(|v| v.norm().max(1e-16)),
        );
        let panel = Panel::new(Axis::bode(grid), Axis::log("Error of the check sweep", ""));
        report.table = Some(Table::over(grid).complex("error", error.values()));
        let panels = vec![panel.line("", grid.hz(), sizes)];
        report.figure = Some(Figure::new("Calibration check", panels).optional());
    }
    report
}

/// The readings of one step with no correction: one sweep, from 0, or the mean of them all.
pub(crate) fn raw_step(session: &Session, id: &str, index: Option<usize>) -> Result<Report, Error> {
    let measured = session
        .steps()
        .iter()
        .filter(|step| !step.sweeps.is_empty());
    let Some(step) = measured.clone().find(|step| step.id == id) else {
        let ids: Vec<_> = measured.map(|step| step.id.as_str()).collect();
        let held = if ids.is_empty() {
            "none".into()
        } else {
            ids.join(", ")
        };
        return Err(Error::Choice(format!(
            "the session has no sweeps of a step {id:?}; it has {held}"
        )));
    };
    let (count, all) = (step.sweeps.len(), step.sweeps.as_slice());
    let sweeps = index.map_or(Some(all), |i| all.get(i..=i));
    let sweeps = sweeps
        .ok_or_else(|| Error::Choice(format!("the step {id} has {}", counted(count, "sweep"))))?;
    let (title, readings) = (
        format!("Raw readings of {}, step {id}", session.name()),
        Scattering::mean(sweeps)?,
    );
    let mut report = match readings
        .reflection()
        .filter(|_| readings.traces().len() == 1)
    {
        Some(s11) => impedance::plain(&title, &s11.to_impedance(), &[], library::origin(session)),
        None => scattering(&title, &readings, library::origin(session)),
    };
    // Nothing says that a reading with no correction must look passive.
    report.provenance = library::origin(session);
    report.say(format!(
        "This is the mean of {}, with no correction on the host.",
        counted(sweeps.len(), "sweep")
    ));
    report.warn(
        DoubtKind::Procedure,
        (!step.done).then(|| format!("the step {id} was not finished")),
    );
    identify(&mut report, session);
    Ok(report)
}

/// A list of sessions.
pub(crate) fn listing(title: String, sessions: &[Listing]) -> Report {
    let all_simulated = !sessions.is_empty() && sessions.iter().all(|l| l.simulated);
    let mut report = Report::new(title, Provenance::of("the store", all_simulated));
    let width = |length: fn(&Listing) -> usize| sessions.iter().map(length).max().unwrap_or(0);
    let (ids, names) = (
        width(|l| l.id.chars().count()),
        width(|l| l.name.chars().count()),
    );
    for l in sessions {
        let mark = if l.simulated { "SIMULATED" } else { "" };
        let line = format!(
            "{:ids$}  {:names$}  {:9}  {:10}  {mark:9}  {}",
            l.id,
            l.name,
            l.protocol,
            l.status,
            l.states.join(",")
        );
        report.say(line.trim_end());
    }
    let column = |pick: fn(&Listing) -> String| sessions.iter().map(pick);
    let table = Table::default()
        .text("id", column(|l| l.id.clone()))
        .text("name", column(|l| l.name.clone()))
        .text("started", column(|l| l.started.to_rfc3339()))
        .text("protocol", column(|l| l.protocol.clone()))
        .text("states", column(|l| l.states.join(" ")))
        .text("status", column(|l| l.status.to_string()));

    report.table = Some(match all_simulated {
        true => table,
        false => table.flags("simulated", sessions.iter().map(|l| l.simulated)),
    });
    report.set("sessions", sessions);
    report
}
