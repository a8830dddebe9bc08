//! A session as its journal tells it.

use std::fmt;
use std::path::Path;

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::folder::{Folder, JOURNAL, TRANSCRIPT};
use super::lines::{Entry, Reader};
use super::record::{Curve, Header, Record, Reused, Setup, StoredFinding, Wiring};
use super::{Damage, Error, Frames, Plan, Recorder, SweepFile, transcript};
use crate::instrument::{Identity, PowerSpectrum, Profile, Settings, Sweep, TimeSweep};

const MAX_NOTE_CHARS: usize = 10_000;

/// How far a session got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Every step was done.
    Complete,
    /// It is still running, or can be resumed.
    Unfinished,
    /// Its header is damaged, or of a later format.
    Unreadable,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["complete", "unfinished", "unreadable"][*self as usize])
    }
}

/// A remark that someone added to a session.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// When it was added.
    pub time: DateTime<Utc>,
    /// What it says.
    pub text: String,
}

/// The latest attempt at one step.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct StepRecord {
    /// Such as `open`, `reference` or `total:standby`.
    pub id: String,
    /// Counted from 1.
    pub attempt: u32,
    /// When it was measured; for a step that was reused, in the earlier session.
    pub time: DateTime<Utc>,
    /// The raw sweeps, each repeat apart.
    pub sweeps: Vec<Sweep>,
    /// The files that the sweeps were read from, if the analyzer was not driven.
    pub files: Vec<SweepFile>,
    /// The raw time sweeps.
    pub time_sweeps: Vec<TimeSweep>,
    /// The spectra: one of an appliance, or one of the floor for each attenuation.
    pub spectra: Vec<PowerSpectrum>,
    /// What its check found.
    pub check: String,
    /// The session that it was copied from.
    pub reused_from: Option<String>,
    /// Whether it was finished and still counts.
    pub done: bool,
    pub(crate) findings: Vec<StoredFinding>,
}

impl StepRecord {
    /// How many sweeps of any kind it holds.
    pub(crate) fn sweep_count(&self) -> usize {
        self.sweeps.len() + self.time_sweeps.len() + self.spectra.len()
    }
}

/// A session, read into memory but for the sweeps of a monitor, which [`frames`](Self::frames)
/// reads one at a time.
#[derive(Debug, Clone)]
pub struct Session {
    pub(super) folder: Folder,
    started: DateTime<Utc>,
    pub(super) header: Header,
    /// Whether the journal holds a `rename` record.
    pub(super) renamed: bool,
    pub(crate) setup: Option<Box<Setup>>,
    pub(crate) wiring: Option<Wiring>,
    bench: Option<(Identity, Settings)>,
    /// The first run, and each that resumed it.
    pub(crate) sittings: usize,
    pub(super) steps: Vec<StepRecord>,
    /// Where each monitor sweep is in the journal, and how long after the start it ended.
    pub(super) frames: Vec<(u64, f64)>,
    pub(crate) result: Option<Vec<Curve>>,
    pub(crate) stopped: Option<String>,
    /// What the run that has just ended could not do to the analyzer. It is not stored.
    pub(crate) by_hand: Vec<String>,
    complete: bool,
    notes: Vec<Note>,
    damage: Vec<Damage>,
}

/// The records of a journal, one at a time.
pub(crate) struct Records(Reader);

impl Records {
    /// The next good record, and the byte at which it starts.
    pub fn read(&mut self) -> Result<Option<(u64, Entry<Record>)>, Error> {
        self.0.next()
    }
}

impl Session {
    /// Opens the session in the folder at `path`. A damaged record is left out, and listed in
    /// [`damage`](Self::damage).
    pub fn open(path: &Path) -> Result<Self, Error> {
        let folder = Folder::at(path).unwrap_or_else(|| Folder::Disk(path.into()));
        Ok(Self::read(folder)?.0)
    }

    /// The session, and the number that its next record would have.
    pub(super) fn read(folder: Folder) -> Result<(Self, u64), Error> {
        let mut reader = folder.reader(JOURNAL)?;
        let mut session = Self::blank(folder);
        while let Some((byte, entry)) = reader.next()? {
            if !session.apply(byte, &entry) {
                reader.note_last(match entry.record {
                    Record::Rename(_) => "it does not have a name for each state",
                    _ => "its frequencies and values do not make a sweep",
                });
            }
        }
        let next_seq = reader.next_seq();
        session.damage = reader.damage;
        Ok((session, next_seq))
    }

    pub(super) fn blank(folder: Folder) -> Self {
        let (started, name) = folder.named();
        Self {
            folder,
            started,
            header: Header {
                name,
                protocol: "unknown".into(),
                states: Vec::new(),
                simulated: false,
                files: false,
                program: String::new(),
            },
            renamed: false,
            setup: None,
            wiring: None,
            bench: None,
            sittings: 0,
            steps: Vec::new(),
            frames: Vec::new(),
            result: None,
            stopped: None,
            by_hand: Vec::new(),
            complete: false,
            notes: Vec::new(),
            damage: Vec::new(),
        }
    }

    /// The session before its first record, and all of its records.
    pub(crate) fn rewound(&self) -> Result<(Self, Records), Error> {
        let records = Records(self.folder.reader(JOURNAL)?);
        Ok((Self::blank(self.folder.clone()), records))
    }

    /// Takes in one more record; false if it contradicts itself.
    pub(crate) fn apply(&mut self, byte: u64, entry: &Entry<Record>) -> bool {
        let time = entry.time;
        match &entry.record {
            Record::Header(header) => (self.header, self.started) = (header.clone(), time),
            Record::Setup(setup) => self.setup = Some(setup.clone()),
            Record::Network(wiring) => self.wiring = Some(wiring.clone()),
            Record::Connected(connected) => {
                self.bench = Some((connected.identity.restore(), connected.settings.restore()));
                self.follow_files();
                self.sittings += 1;
                self.stopped = None;
            }
            Record::Begin { step, attempt } => drop(self.attempt(step, *attempt, time)),
            Record::File {
                step,
                attempt,
                file,
            } => {
                self.header.simulated |= file.simulated;
                self.attempt(step, *attempt, time).files.push(file.clone());
                self.follow_files();
            }
            Record::Sweep {
                step,
                attempt,
                sweep,
            } => match sweep.restore() {
                Some(sweep) => self.attempt(step, *attempt, time).sweeps.push(sweep),
                None => return false,
            },
            Record::TimeSweep {
                step,
                attempt,
                sweep,
            } => {
                let step = self.attempt(step, *attempt, time);
                step.time_sweeps.push(sweep.restore());
            }
            Record::Spectrum {
                step,
                attempt,
                spectrum,
            } => match spectrum.restore() {
                Some(spectrum) => self.attempt(step, *attempt, time).spectra.push(spectrum),
                None => return false,
            },
            Record::Frame { elapsed_s, .. } => self.frames.push((byte, *elapsed_s)),
            Record::Check {
                step,
                attempt,
                summary,
                findings,
            } => {
                let step = self.attempt(step, *attempt, time);
                (step.check, step.findings) = (summary.clone(), findings.clone());
            }
            Record::Done {
                step,
                attempt,
                reused,
                ..
            } => {
                let step = self.attempt(step, *attempt, time);
                step.done = true;
                if let Some(Reused { session, measured }) = reused {
                    (step.reused_from, step.time) = (Some(session.clone()), *measured);
                }
            }
            Record::Discard { steps } => {
                let named = self.steps.iter_mut().filter(|s| steps.contains(&s.id));
                named.for_each(|step| step.done = false);
            }
            Record::Result { curves } => self.result = Some(curves.clone()),
            Record::Stopped { reason } => self.stopped = Some(reason.clone()),
            Record::End => {
                self.complete = true;
                // No run ends with a step open, so one that seems so has only lost its `done`.
                self.steps.iter_mut().for_each(|step| step.done = true);
            }
            Record::Note { text } => self.notes.push(Note {
                time,
                text: text.clone(),
            }),
            Record::Rename(names) => return self.apply_names(names),
            Record::Operator { .. } | Record::SetAside { .. } | Record::Unknown => {}
        }
        true
    }

    /// Where sweeps are files, nothing is read back: the latest file gives the frequencies.
    fn follow_files(&mut self) {
        let mut last_files = self.steps.iter().filter_map(|step| step.files.last());
        let latest = last_files.rfind(|file| !file.holds_spectrum());
        if let Some((file, (_, settings))) = latest.zip(self.bench.as_mut()) {
            settings.span = file.span;
        }
    }

    /// The record of this attempt, which replaces that of any other.
    fn attempt(&mut self, id: &str, attempt: u32, time: DateTime<Utc>) -> &mut StepRecord {
        self.steps.retain(|s| s.id != id || s.attempt == attempt);
        let position = self.steps.iter().position(|step| step.id == id);
        let position = position.unwrap_or_else(|| {
            self.steps.push(StepRecord {
                id: id.into(),
                attempt,
                time,
                ..StepRecord::default()
            });
            self.steps.len() - 1
        });
        &mut self.steps[position]
    }

    /// The name of its folder.
    pub fn id(&self) -> String {
        self.folder.id()
    }

    /// Its folder; `None` if it is built into the program.
    pub fn path(&self) -> Option<&Path> {
        matches!(self.folder, Folder::Disk(_)).then(|| self.folder.path())
    }

    /// The name that the user gave it.
    pub fn name(&self) -> &str {
        &self.header.name
    }

    /// When it was started.
    pub fn started(&self) -> DateTime<Utc> {
        self.started
    }

    /// The name of its procedure, such as `appliance`.
    pub fn protocol(&self) -> &str {
        let planned = self.plan().map(|plan| plan.procedure.name());
        planned
            .filter(|&name| name != "unknown")
            .unwrap_or(&self.header.protocol)
    }

    /// The program and version that started it.
    pub fn program(&self) -> &str {
        &self.header.program
    }

    /// Whether it was made on a simulated instrument, or from a simulated file.
    pub fn simulated(&self) -> bool {
        self.header.simulated || self.identity().is_some_and(|identity| identity.simulated)
    }

    /// Whether its sweeps were files that the operator saved. Of its [settings](Self::settings),
    /// only the frequencies and the mode are then known to be those of the analyzer.
    pub fn is_from_files(&self) -> bool {
        self.header.files
    }

    /// Whether it ran to its end.
    pub fn status(&self) -> Status {
        match self.complete {
            true => Status::Complete,
            false => Status::Unfinished,
        }
    }

    /// What it set out to do; `None` if that record is lost.
    pub fn plan(&self) -> Option<&Plan> {
        self.setup.as_ref().map(|setup| &setup.plan)
    }

    /// The bench and its kit; `None` if that record is lost.
    pub fn profile(&self) -> Option<Profile> {
        serde_json::from_value(self.setup.as_ref()?.profile.clone()).ok()
    }

    /// The analyzer; `None` if that record is lost.
    pub fn identity(&self) -> Option<&Identity> {
        self.bench.as_ref().map(|(identity, _)| identity)
    }

    /// The settings as they were read back; `None` if that record is lost.
    pub fn settings(&self) -> Option<&Settings> {
        self.bench.as_ref().map(|(_, settings)| settings)
    }

    /// The latest attempt at each step that was begun, in the order of the attempts.
    pub fn steps(&self) -> &[StepRecord] {
        &self.steps
    }

    /// The latest attempt at a step, finished or not.
    pub fn step(&self, id: &str) -> Option<&StepRecord> {
        self.steps.iter().find(|step| step.id == id)
    }

    /// A step, if it was finished.
    pub fn finished(&self, id: &str) -> Option<&StepRecord> {
        self.step(id).filter(|step| step.done)
    }

    /// The number of monitor sweeps.
    pub fn frame_count(&self) -> usize {
        self.frames.len()
    }

    /// The time that the monitor sweeps cover, in s.
    pub(crate) fn recorded_seconds(&self) -> f64 {
        self.frames.last().map_or(0.0, |&(_, elapsed)| elapsed)
    }

    /// A reader of the monitor sweeps.
    pub fn frames(&self) -> Result<Frames, Error> {
        let reader = self.folder.reader(JOURNAL)?;
        Ok(Frames::new(reader, self.frames.clone()))
    }

    /// The notes, oldest first.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Adds a note to the journal.
    pub fn add_note(&mut self, text: &str) -> Result<(), Error> {
        if text.trim().is_empty() || text.chars().count() > MAX_NOTE_CHARS {
            return Err(Error::Text {
                text: text.chars().take(40).collect(),
                role: "a note",
                rule: "it must have 1 to 10,000 characters",
            });
        }
        let mut recorder = Recorder::reopen(self)?;
        recorder.append(Record::Note { text: text.into() })?;
        *self = recorder.into_session();
        Ok(())
    }

    /// Where the journal is not as it was written.
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }

    /// Reads the transcript too, and lists the damage in both files.
    pub fn verify(&self) -> Result<Vec<Damage>, Error> {
        let mut reader = self.folder.reader(TRANSCRIPT)?;
        while reader.next::<transcript::Line>()?.is_some() {}
        Ok([self.damage.as_slice(), &reader.damage].concat())
    }
}
