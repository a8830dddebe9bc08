//! `session show`, `export` and `replay`: a session's results, as recorded or with something else
//! in place of its kit, its Z_R or its network.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::Which;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::{ModemArgs, OutputArgs};
use crate::cli::measure::{KitArgs, NetworkArgs, deliver};
use crate::cli::{Usage, interrupt};
use crate::protocol::{self, Agreement, Overrides, derive_with, library};
use crate::report::session::{self as report, View};
use crate::report::{Format, Report};
use crate::rf::{DoubtKind, Provenance, Reflection, Trace};
use crate::session::Found;

/// All that any session can be written as.
pub(super) const FORMATS: [Format; 9] = {
    use Format::*;
    [Csv, S1p, S2p, Json, Svg, Png, Pdf, Html, Text("toml")]
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Only this part of the result: reference, prediction, history, readings, open, short, map or checks
    #[arg(long, value_name = "PART")]
    part: Option<String>,
    /// The raw readings of this step, like open, reference or total:on, instead of the result
    #[arg(long, value_name = "STEP", conflicts_with_all = ["part", "reference", "network"])]
    step: Option<String>,
    /// One sweep of a monitor or of a --step, from 1 [default: the last of a monitor, the mean of a step]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    sweep: Option<u32>,
    /// Derive with this Z_R instead: a session, or a file of its corrected impedance
    #[arg(long, value_name = "Z_R")]
    reference: Option<String>,
    #[command(flatten)]
    kit: KitArgs,
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    modem: ModemArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn agreement(agreement: Agreement) -> String {
    match agreement {
        Agreement::Exact => "The result is exactly the stored one".into(),
        Agreement::Rounded(by) => {
            format!("The result is the stored one but for rounding ({by:.0e})")
        }
        Agreement::NothingStored => "The session has no stored result to compare with yet".into(),
    }
}

impl Args {
    pub fn show(&self) -> anyhow::Result<()> {
        let found = self.which.find()?;
        let session = &found.session;
        match self.results(&found) {
            Ok(results) if self.is_narrowed() => self.output.deliver(&results),
            Ok(results) => self.output.deliver(&report::about(session, Some(results))),
            // What a session does hold is worth seeing most when it gives no result.
            Err(error) if error.is::<Underivable>() && self.output.output.is_empty() => {
                let mut report = report::about(session, None);
                report.warn(DoubtKind::Procedure, [error.to_string()]);
                self.output.deliver(&report)
            }
            Err(error) => Err(error),
        }
    }

    pub fn export(&self) -> anyhow::Result<()> {
        let found = self.which.find()?;
        let results = self.results(&found)?;
        let mut output = self.output.clone();
        if output.output.is_empty() && !output.json {
            output.output.push("-".into());
        }
        match self.is_narrowed() {
            true => output.deliver(&results),
            false => deliver(&output, &found.session, results),
        }
    }

    pub fn replay(&self) -> anyhow::Result<()> {
        let found = self.which.find()?;
        let session = &found.session;
        let replayed =
            interrupt::block_on(async |stop| Ok(protocol::replay(session, &stop).await?))?;
        let mut part = Report::new("Replay", library::origin(session));
        part.say(match replayed.sittings {
_ if replayed.dialogue_changed => "The session was recorded by a version that sent the analyzer other commands, so its transcript cannot be played; the result was derived again from its raw sweeps".into(),
            0 if session.is_from_files() => format!("The session keeps the {} sweeps that were read from files, and the result was derived from them again", replayed.sweeps),
            0 => "The session has no transcript to play, so only its raw sweeps were used".into(),
            _ => format!(
                "The driver sent the recorded commands, and read all {} sweeps identically",
                replayed.sweeps
            ),
        });
        part.say(agreement(replayed.result));
        part.set("sittings", replayed.sittings);
        part.set("dialogue_changed", replayed.dialogue_changed);
        part.set("sweeps", replayed.sweeps);
        part.set("exact", replayed.result == Agreement::Exact);
        let mut results = match self.results(&found) {
            Err(error) if error.is::<Underivable>() && self.output.output.is_empty() => {
                report::about(session, None)
            }
            results => results?,
        };
        results.attach("replay", part);
        deliver(&self.output, session, results)
    }

    fn is_narrowed(&self) -> bool {
        self.part.is_some() || self.step.is_some()
    }

    fn results(&self, Found { session, state }: &Found) -> anyhow::Result<Report> {
        let mut inputs = [self.kit.inputs(), self.modem.inputs()].concat();
        inputs.extend(self.reference.iter().map(PathBuf::from));
        let protocol = session.protocol();
        let (reference, borrowed) = self.other_reference()?.unzip();
        let view = View {
            borrowed,
            state: state.clone(),
            sweep: self.sweep.map(|number| number as usize - 1),
            wiring: self
                .network
                .wiring(protocol == "channel", &self.which.store, &mut inputs)?,
            modem: self.modem.modem()?,
            with_reference: self.part.as_deref() == Some("reference"),
        };
        self.output.check(&FORMATS, &inputs)?;
        if let Some(step) = &self.step {
            return Ok(report::raw_step(session, step, view.sweep)?);
        }
        let misplaced = [
            (
                view.sweep.is_some() && protocol != "monitor",
                "--sweep needs --step",
            ),
            (
                view.wiring.is_some()
                    && !["appliance", "noise", "cycle", "channel"].contains(&protocol),
                "--network has no use",
            ),
            (
                state.is_some() && !["appliance", "noise"].contains(&protocol),
                "there is no state to pick",
            ),
        ];
        if let Some((_, problem)) = misplaced.iter().find(|(holds, _)| *holds) {
            bail!(Usage(format!(
                "{problem} in a session of `measure {protocol}`"
            )));
        }

        let overrides = Overrides {
            kit: self.kit.given()?,
            reference: reference.unwrap_or_default(),
        };

        let changed = overrides.kit.is_some() || !overrides.reference.is_empty();
        let derived = derive_with(session, &overrides).map_err(|error| match changed {
            true => anyhow::Error::from(error),
            false => Underivable(error).into(),
        })?;
        let mut report = report::results(session, &derived, &view)?;
        report.warn(DoubtKind::Procedure, library::date_warning(session));
        if changed {
            report
                .say("Derived with another kit or Z_R than was recorded; the session is unchanged");
        }
        match self.part.as_deref() {
            Some("checks") => part_of(report::about(session, Some(report)), "checks"),
            Some(key) => part_of(report, key),
            None => Ok(report),
        }
    }

    fn other_reference(&self) -> anyhow::Result<Option<(Vec<Trace<Reflection>>, Provenance)>> {
        let resolver = self.which.store.resolver(&self.read);
        let found = self.reference.as_ref().map(|name| resolver.reference(name));
        found.transpose().context("--reference")
    }
}

/// The session, as it was recorded, gives no result.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Underivable(protocol::Error);

/// The part under `key` as a result of its own, with the warnings and the mark of the whole.
fn part_of(whole: Report, key: &str) -> anyhow::Result<Report> {
    fn all(report: &Report) -> Vec<&(String, Report)> {
        let nested = report.parts.iter().flat_map(|(_, part)| all(part));
        report.parts.iter().chain(nested).collect()
    }
    let parts = all(&whole);
    let Some((_, part)) = parts.iter().find(|(name, _)| name == key) else {
        let mut names: Vec<_> = parts
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(["checks"])
            .collect();
        names.sort_unstable();
        names.dedup();
        bail!(Usage(format!(
            "this result has no part {key:?}; it has {}",
            names.join(", ")
        )));
    };
    Ok(Report {
        provenance: part
            .provenance
            .clone()
            .and(&whole.whole_provenance().as_remarks()),
        ..part.clone()
    })
}
