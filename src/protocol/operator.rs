//! The person at the bench, or whatever stands in for one.

use std::path::PathBuf;

use async_trait::async_trait;

use super::{FileRequest, Reminder, Safety, Step};
use crate::instrument::Sweep;
use crate::session::Session;

/// What a check can find.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Two standards read alike.
    SameStandard,
    /// The standards cannot be the ones that were asked for.
    WrongStandard,
    /// The thru passes nothing.
    MissingThru,
    /// A fresh sweep of a standard does not correct to its value.
    CalibrationCheck,
    /// A standard, or nothing, is where the bench or the device should be.
    WrongConnection,
    /// Z_T equals Z_R.
    NoAppliance,
    /// The result gives out power.
    NegativeResistance,
    /// The last Z_R still has the appliance in it.
    StillPluggedIn,
    /// Z_R changed during the run.
    Drift,
    /// A receiver was overloaded.
    Overload,
    /// Someone changed the analyzer's settings.
    SettingsChanged,
    /// The analyzer keeps giving a value that nothing on its ports could cause.
    ImpossibleReading,
    /// A file cannot be read, or does not hold the parameters that were asked for.
    UnusableFile,
    /// A file has the readings of an earlier one.
    SameFile,
    /// A file has other frequencies than the first.
    OtherGrid,
    /// A file is older than its step.
    OldFile,
}

impl Fault {
    /// Its name in a journal and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::SameStandard => "same_standard",
            Self::WrongStandard => "wrong_standard",
            Self::MissingThru => "missing_thru",
            Self::CalibrationCheck => "calibration_check",
            Self::WrongConnection => "wrong_connection",
            Self::NoAppliance => "no_appliance",
            Self::NegativeResistance => "negative_resistance",
            Self::StillPluggedIn => "still_plugged_in",
            Self::Drift => "drift",
            Self::Overload => "overload",
            Self::SettingsChanged => "settings_changed",
            Self::ImpossibleReading => "impossible_reading",
            Self::UnusableFile => "unusable_file",
            Self::SameFile => "same_file",
            Self::OtherGrid => "other_grid",
            Self::OldFile => "old_file",
        }
    }

    /// Whether it concerns one file and not the whole step. To repeat then asks for another file.
    pub fn is_of_a_file(self) -> bool {
        use Fault::*;
        matches!(self, UnusableFile | SameFile | OtherGrid | OldFile)
    }

    /// Whether the uncertainty of the result shows it, so that going on cannot mislead.
    fn shows_in_result(self) -> bool {
        use Fault::*;
        matches!(
            self,
            NoAppliance | NegativeResistance | StillPluggedIn | Drift
        )
    }

    /// Whether the cause may lie in an earlier step of the calibration.
    pub(super) fn blames_calibration(self) -> bool {
        use Fault::*;
        matches!(
            self,
            SameStandard | WrongStandard | MissingThru | CalibrationCheck
        )
    }
}

/// Something that a check found.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing.
    pub fault: Fault,
    /// What was seen, and its likely cause.
    pub message: String,
}

/// A step that has been measured and checked, and waits for a [`Decision`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Review<'a> {
    /// The step.
    pub step: &'a Step,
    /// Counted from 1, over all sittings.
    pub attempt: u32,
    /// How often its check has failed in this sitting, this time included.
    pub failures: u32,
    /// What the check measured; it may be empty.
    pub summary: &'a str,
    /// What it found wrong.
    pub finding: Option<&'a Finding>,
    /// Whether the run can go on from these readings. If not, accepting them stops it.
    pub acceptable: bool,
    /// Whether there is a calibration to start again.
    pub can_recalibrate: bool,
}

impl Review<'_> {
    /// The decision when nobody is there to make one: repeat once, start the calibration again if
    /// that may help, and then go on only if the result will show the fault.
    pub fn unattended(&self) -> Decision {
        let Some(Finding { fault, .. }) = self.finding else {
            return Decision::Accept;
        };
        match self.failures {
            0 | 1 => Decision::Repeat,
            2 if self.can_recalibrate && fault.blames_calibration() => Decision::Recalibrate,
            _ if self.acceptable && fault.shows_in_result() => Decision::Accept,
            _ => Decision::Stop,
        }
    }
}

/// What to do with a step that has been checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// Keep it and go on. A finding stays with the result as a warning.
    Accept,
    /// Measure it again.
    Repeat,
    /// Go back to the first standard.
    Recalibrate,
    /// End the run; it can be resumed.
    Stop,
}

impl Decision {
    pub(super) const ALL: [Self; 4] = [Self::Accept, Self::Repeat, Self::Recalibrate, Self::Stop];

    /// Its name in a journal.
    pub(super) fn name(self) -> &'static str {
        ["accept", "repeat", "recalibrate", "stop"][self as usize]
    }
}

/// What an operator is told as a run goes.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The session exists. Steps that were reused, or done before a resume, are
    /// [finished](Session::finished) already.
    Started {
        /// The session so far.
        session: &'a Session,
        /// All of its steps.
        steps: &'a [Step],
    },
    /// A step comes next, for the first time or again.
    Step(&'a Step),
    /// How much of the step's sweeping is done, from 0 to 1.
    Progress(f64),
    /// A raw sweep was journalled.
    Sweep(&'a Step, &'a Sweep),
    /// A step is on the disk; the session holds it and those before it.
    Done(&'a Step, &'a Session),
    /// Something to know.
    Notice(&'a str),
    /// Something to act on.
    Warning(&'a str),
}

/// Whoever makes the connections and answers the questions. A call that is waiting is dropped if
/// the run is cancelled.
#[async_trait]
pub trait Operator: Send {
    /// Asks a safety question before `step`. Anything but a deliberate yes must give false.
    async fn confirm(&mut self, question: Safety, step: &Step) -> bool;

    /// Asks for the connection that `step` needs; false stops the run.
    async fn connect(&mut self, step: &Step) -> bool;

    /// On a bench of [files](super::measure_files), asks for a sweep to be taken and saved. None
    /// stops the run. The call is dropped if a file appears in the watched folder first.
    async fn file(&mut self, request: &FileRequest<'_>) -> Option<PathBuf> {
        self.tell(Event::Notice(&request.to_string()));
        request.watched?;
        std::future::pending().await
    }

    /// Whether the answers come from a program. It may name files that are older than their steps,
    /// which from a person is a slip.
    fn is_script(&self) -> bool {
        false
    }

    /// Shows the check of a step, passed or failed, and asks what to do.
    async fn review(&mut self, review: &Review<'_>) -> Decision {
        review.unattended()
    }

    /// Says what may be on the bench: at the start, if an earlier run left a standard, and on
    /// every way out. It must not block.
    fn remind(&mut self, reminder: &Reminder) {
        self.tell(match reminder.standard {
            true => Event::Warning(&reminder.text),
            false => Event::Notice(&reminder.text),
        });
    }

    /// Tells of progress. It must not block.
    fn tell(&mut self, _event: Event<'_>) {}
}
