//! Asking for a file until one is good, and journalling it.

use std::path::{Path, PathBuf};

use chrono::{DateTime, TimeDelta, Utc};

use super::reading::{Content, Reading, Wanted};
use super::watch::Watch;
use super::{FileRequest, Files};
use crate::formats::{ReadOptions, Stated};
use crate::instrument::{Connection, Parameter, PowerSpectrum, Settings, Sweep};
use crate::protocol::corrector::reflection_at;
use crate::protocol::derive::on_host;
use crate::protocol::procedures::definition;
use crate::protocol::reuse::duration;
use crate::protocol::{
    Correction, Decision, Error, Event, Fault, Finding, Item, Operator, Review, Role, Step,
};
use crate::rf::{Doubt, DoubtKind, Grid};
use crate::session::record::{Asked, Record};
use crate::session::{Recorder, Session, StepRecord, SweepFile};

/// FAT, which memory sticks use, keeps the time of a file to this.
const FILE_CLOCK: TimeDelta = TimeDelta::seconds(2);

/// Where the sweeps of a run on files come from.
pub(in crate::protocol) struct Inbox {
    options: ReadOptions,
    watch: Option<Watch>,
    /// The date of the last file, once the operator has said that the analyzer's clock is slow.
    slow_clock: Option<DateTime<Utc>>,
    /// The attempt whose connection the watched files belong to.
    watching_for: Option<(String, u32)>,
}

/// What is wrong with a file.
struct Objection {
    finding: Finding,
    /// Whether the operator may know better.
    acceptable: bool,
}

impl Inbox {
    pub async fn open(files: &Files) -> Result<Self, Error> {
        let watch = match &files.watch {
            Some(folder) => Some(Watch::start(folder).await.map_err(unwatchable(folder))?),
            None => None,
        };
        Ok(Self {
            options: files.read.clone(),
            watch,
            slow_clock: None,
            watching_for: None,
        })
    }

    /// What the operator must do, since no driver does it.
    pub fn briefing(settings: &Settings, correction: Correction) -> String {
        let correction = match correction {
            Correction::AsFound => {
                "Its own calibration must be on: the files are taken as corrected."
            }
            _ => "Its own calibration may be off.",
        };
        format!(
            "Set the analyzer yourself, to {} dBm or less, and change nothing on it until the run ends. {correction} The first file sets the frequencies.",
            settings.power_dbm
        )
    }

    /// The next sweep of `step`, whose file is journalled; `more` counts it and those to follow.
    /// None if the operator let a file stand that the step has already, which must not count twice.
    pub async fn take(
        &mut self,
        recorder: &mut Recorder,
        operator: &mut dyn Operator,
        step: &Step,
        more: Option<u32>,
    ) -> Result<Option<Sweep>, Error> {
        Ok(match self.next(recorder, operator, step, more).await? {
            Some(Content::Sweep(sweep)) => Some(sweep),
            _ => None,
        })
    }

    /// The same for the one spectrum of `step`.
    pub async fn take_spectrum(
        &mut self,
        recorder: &mut Recorder,
        operator: &mut dyn Operator,
        step: &Step,
    ) -> Result<PowerSpectrum, Error> {
        match self.next(recorder, operator, step, Some(1)).await? {
            Some(Content::Spectrum(spectrum)) => Ok(spectrum),
            _ => Err(Error::NoFile(step.title.clone())),
        }
    }

    async fn next(
        &mut self,
        recorder: &mut Recorder,
        operator: &mut dyn Operator,
        step: &Step,
        more: Option<u32>,
    ) -> Result<Option<Content>, Error> {
        let session = recorder.session();
        let so_far = session.step(&step.id);
        let so_far = so_far.ok_or_else(|| Error::lost(session, "the start of a step"))?;
        let (attempt, begun, taken) = (so_far.attempt, so_far.time, so_far.files.len() as u32);
        let wanted = self.wanted(session, step)?;
        self.pass_over_early_files(operator, step, attempt).await?;
        let watched = self.watch.as_ref().map(|watch| watch.folder().to_owned());
        let request = FileRequest {
            step,
            parameters: &wanted.parameters,
            repeat: taken + 1,
            repeats: more.map(|more| taken + more),
            watched: watched.as_deref(),
        };
        let mut failures = 0;
        let (reading, is_copy) = 'files: loop {
            let (path, named) = self.next_path(operator, &request, &wanted).await?;
            tracing::info!(path = %path.display(), step = step.id, named, "reading a sweep");
            let mut reading = wanted.read(&path).await;
            let (mut objections, mut is_copy) = (Vec::new(), false);
            match &mut reading {
                Err(finding) => objections.push(Objection {
                    finding: finding.clone(),
                    acceptable: false,
                }),
                Ok(Reading {
                    file, suspicion, ..
                }) => {
                    let twin = twin(recorder.session(), step, file);
                    is_copy = twin.is_some_and(|(other, _)| other.id == step.id);
                    let repeated = twin.map(|twin| repeated(file, twin, is_copy));
                    let dated = named && !operator.is_script();
                    let old = self.old(file, begun).filter(|_| dated);
                    let findings = suspicion.take().into_iter().chain(repeated.or(old));
                    objections.extend(findings.map(|finding| Objection {
                        finding,
                        acceptable: true,
                    }));
                }
            }
            for objection in &objections {
                failures += 1;
                if !is_overruled(recorder, operator, (step, attempt), objection, failures).await? {
                    continue 'files;
                }
            }
            let Ok(mut reading) = reading else { continue };
            for Objection { finding, .. } in objections {
                if finding.fault == Fault::OldFile {
                    self.slow_clock = reading.file.modified;
                }
                let message = format!("step `{}`: {}", step.id, finding.message);
                let doubt = Doubt::remark(DoubtKind::Procedure, message);
                reading.file.doubts.push(doubt);
            }
            break (reading, is_copy);
        };
        self.slow_clock = self.slow_clock.and(reading.file.modified);
        recorder.append(Record::File {
            step: step.id.clone(),
            attempt,
            file: reading.file,
        })?;
        operator.tell(Event::Notice(&format!("  {}", reading.summary)));
        Ok((!is_copy).then_some(reading.content))
    }

    fn wanted(&self, session: &Session, step: &Step) -> Result<Wanted, Error> {
        let recorded = session.plan().zip(session.settings());
        let (plan, settings) = recorded.ok_or_else(|| Error::lost(session, "its set-up"))?;
        let parameters: Vec<Parameter> = match step.role {
            Role::Standard(Connection::Reflect(port, _)) => vec![reflection_at(port)],
            role if role.takes_spectrum() => Vec::new(),
            _ => settings.mode.parameters().into(),
        };
        let emission = plan.emission.filter(|_| step.role.takes_spectrum());
        Ok(Wanted {
            parameters,
            grid: grid(session, step)?.filter(|_| emission.is_none()),
            spectrum: emission.map(|it| Stated {
                resolution_hz: it.resolution_hz,
                detector: it.detector,
                unit: it.unit,
            }),
            symmetric: definition(&plan.procedure).is_symmetric() && !on_host(plan.correction),
            raw: on_host(plan.correction),
            load_ohms: session
                .profile()
                .filter(|_| step.what == Item::Load && step.role != Role::PortStandard)
                .map(|it| it.kit.load.r),
            options: self.options.clone(),
        })
    }

    /// What was saved before the connection was confirmed may be of the last connection.
    async fn pass_over_early_files(
        &mut self,
        operator: &mut dyn Operator,
        step: &Step,
        attempt: u32,
    ) -> Result<(), Error> {
        let present = Some((step.id.clone(), attempt));
        let is_new = std::mem::replace(&mut self.watching_for, present.clone()) != present;
        let Some(watch) = self.watch.as_mut().filter(|_| is_new) else {
            return Ok(());
        };
        let early = watch.pass_over().await;
        for path in early.map_err(unwatchable(watch.folder()))? {
            operator.tell(Event::Warning(&format!(
                "{} was saved before this connection was confirmed, so it is not picked up",
                path.display()
            )));
        }
        Ok(())
    }

    /// A file, and whether the operator named it.
    async fn next_path(
        &mut self,
        operator: &mut dyn Operator,
        request: &FileRequest<'_>,
        wanted: &Wanted,
    ) -> Result<(PathBuf, bool), Error> {
        let none = || Error::NoFile(request.step.title.clone());
        let Some(watch) = &mut self.watch else {
            return Ok((operator.file(request).await.ok_or_else(none)?, true));
        };
        let failed = unwatchable(watch.folder());
        let looks_whole = |path: PathBuf| async move { wanted.read(&path).await.is_ok() };
        let named = tokio::select! {
            biased;
            named = operator.file(request) => named.ok_or_else(none)?,
            // Until a file has set the frequencies, one that is cut short looks whole.
            found = watch.next(wanted.grid.is_none(), looks_whole) => {
                return Ok((found.map_err(failed)?, false));
            }
        };
        watch.named(&named).await.map_err(failed)?;
        Ok((named, true))
    }

    /// The finding if `file` was saved before its step had `begun`.
    fn old(&self, file: &SweepFile, begun: DateTime<Utc>) -> Option<Finding> {
        let modified = file.modified?;
        let is_old =
            modified + FILE_CLOCK < begun && self.slow_clock.is_none_or(|last| modified < last);
        is_old.then(|| Finding {
            fault: Fault::OldFile,
            message: format!(
                "{} is dated {} before its step began: it is of an earlier sweep, or the clock of the analyzer is wrong",
                file.path,
                duration(begun - modified)
            ),
        })
    }
}

/// Puts `objection` to the operator. False asks for another file, and to stop is an error.
async fn is_overruled(
    recorder: &mut Recorder,
    operator: &mut dyn Operator,
    (step, attempt): (&Step, u32),
    objection: &Objection,
    failures: u32,
) -> Result<bool, Error> {
    let review = Review {
        step,
        attempt,
        failures,
        summary: "",
        finding: Some(&objection.finding),
        acceptable: objection.acceptable,
        can_recalibrate: false,
    };
    let decision = operator.review(&review).await;
    let reason = objection.finding.message.clone();
    recorder.append(Record::Operator {
        step: step.id.clone(),
        attempt,
        asked: Asked::File,
        text: reason.clone(),
        answer: decision.name().into(),
    })?;
    match decision {
        Decision::Accept if objection.acceptable => Ok(true),
        Decision::Repeat => Ok(false),
        _ => Err(Error::Rejected {
            step: step.title.clone(),
            reason,
        }),
    }
}

/// The steps whose sweeps count: those that are finished, and `present`.
fn counted<'a>(session: &'a Session, present: &Step) -> impl Iterator<Item = &'a StepRecord> {
    let steps = session.steps().iter().rev();
    steps.filter(|step| step.done || step.id == present.id)
}

/// The frequencies of the sweeps that count, if there is one.
fn grid(session: &Session, present: &Step) -> Result<Option<Grid>, Error> {
    let sweep = counted(session, present).find_map(|step| step.sweeps.first());
    Ok(match sweep {
        Some(sweep) => Some(sweep.grid().clone()),
        None if session.frame_count() > 0 => Some(session.frames()?.read(0)?.sweep.grid().clone()),
        None => None,
    })
}

/// An earlier file with the same readings. Names prove nothing: an analyzer may save every sweep
/// under one name, or one sweep under two.
fn twin<'a>(
    session: &'a Session,
    present: &Step,
    file: &SweepFile,
) -> Option<(&'a StepRecord, &'a SweepFile)> {
    let is_twin = |other: &&SweepFile| {
        let shared = |(name, sum): &(String, u32)| {
            let same = |(n, s): &(String, u32)| s == sum && (n == name || other.path == file.path);
            other.checksums.iter().any(same)
        };
        file.checksums.iter().any(shared)
    };
    counted(session, present).find_map(|step| Some((step, step.files.iter().find(is_twin)?)))
}

fn repeated(file: &SweepFile, (step, twin): (&StepRecord, &SweepFile), is_copy: bool) -> Finding {
    let how = match file.path == twin.path {
        true => "was given already".into(),
        false => format!("has the same readings as {}, which was given", twin.path),
    };
    let consequence = match is_copy {
        true => ". A copy shows no noise, so it cannot count as a repeat",
        false => "",
    };
    Finding {
        fault: Fault::SameFile,
        message: format!(
            "{} {how} for `{}`: it is the same file twice, or the analyzer has not swept since{consequence}",
            file.path, step.id
        ),
    }
}

fn unwatchable(folder: &Path) -> impl Fn(std::io::Error) -> Error + use<> {
    let folder = folder.display().to_string();
    move |cause| Error::Invalid(format!("cannot watch the folder {folder}: {cause}"))
}
