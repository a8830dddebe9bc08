//! The task that owns the analyzer. It takes [`Order`]s and sends [`Report`]s, and waits for the
//! screen in nothing but a question to the operator.

mod operator;
mod simulator;
mod source;
mod station;

use std::sync::{Arc, OnceLock};

use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

pub(super) use station::Station;

use super::sweep::{Correction, RawSweep};
use crate::instrument::{Identity, Settings};
use crate::network::appliance::Appliance;
use crate::protocol::{Decision, Job, Reminder, Safety, Step};
use crate::session::Session;

/// The most reports that the screen may skip that can wait for it at a time.
const BACKLOG: usize = 3;

/// What the screen asks of the bench. Each order breaks off a sweep that is under way.
pub(super) enum Order {
    Configure(Settings),
    /// Sweep, or switch the source off and wait.
    Run(bool),
    Record(bool),
    /// Take over the settings, the calibration and Z_R of a session.
    Adopt(Box<Session>),
    /// Run a procedure; if `unattended`, the simulated operator does it alone.
    Measure {
        job: Box<Job>,
        unattended: bool,
    },
    Resume(Box<Session>),
    /// Stop the procedure.
    Abandon,
    /// The rest act only on a bench that is simulated in this process.
    Plug(&'static Appliance),
    NextAppliance,
    NextState,
    /// Unplug the appliance, or plug it in again.
    Unplug,
}

/// The device on the simulated bench.
#[derive(Debug, Clone)]
pub(super) struct SimulatedDevice {
    pub device: String,
    /// None while it is unplugged.
    pub state: Option<String>,
    pub states: Vec<String>,
}

/// How a step stands in the checklist.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Mark {
    ToDo,
    Passed(String),
    /// Kept although its check failed.
    Doubtful(String),
}

/// What stands behind the sweeps.
#[derive(Debug, Clone)]
pub(super) enum Calibration {
    None,
    Valid(Arc<Correction>),
    /// There is one, but it does not hold, for this reason.
    Stale(String),
}

/// The analyzer as it is set up.
#[derive(Debug, Clone)]
pub(super) struct Setup {
    pub identity: Identity,
    /// As read back.
    pub settings: Settings,
    pub calibration: Calibration,
}

pub(super) enum Report {
    Ready(Setup),
    /// The link or the analyzer failed; it is tried again.
    Lost(String),
    /// Sweeping has stopped until the user starts it again.
    Halted(String),
    /// The analyzer waits, with its source off.
    Idle,
    /// The fraction of the sweep or step that is done.
    Progress(f64),
    Sweep {
        sweep: RawSweep,
        /// Counts skipped sweeps too.
        number: u64,
        /// The sweeps in the recording, if there is one.
        recorded: Option<usize>,
    },
    /// A recording has begun, or has ended.
    Recording(bool),
    /// The recording could not start or go on.
    NotRecording(String),
    /// The session whose calibration is used from now on.
    Adopted(Box<Session>),
    Simulating(SimulatedDevice),
    Notice(String),
    Warning(String),
    Protocol(Stage),
}

/// How a procedure is getting on.
pub(super) enum Stage {
    Started {
        id: String,
        steps: Vec<(Step, Mark)>,
    },
    Step(String),
    Asked(Question),
    /// What may be on the bench.
    Reminded(Reminder),
    /// A sweep of the current step.
    Swept(RawSweep),
    /// The current step is on the disk.
    Done(Mark),
    /// The whole session, or why the run stopped.
    Ended(Result<Box<Session>, String>),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Asked {
    Safety(Safety),
    Connect(String),
    /// A sweep is to be saved. The answer is the `name` of its file, and then yes.
    File {
        request: String,
        /// Whether it is picked up from a folder, so that it need not be named.
        watched: bool,
        name: Arc<OnceLock<String>>,
    },
    Review {
        summary: String,
        finding: Option<String>,
        acceptable: bool,
        can_recalibrate: bool,
    },
}

/// A question that the procedure waits on. Dropped unanswered, it stops the run.
pub(super) struct Question {
    pub asked: Asked,
    /// [`Decision::Accept`] is yes.
    pub reply: oneshot::Sender<Decision>,
}

/// Holds a place in the backlog until its report has been handled.
pub(super) type Permit = Option<OwnedSemaphorePermit>;

/// The way to the screen. Nothing sent through it waits.
#[derive(Clone)]
pub(super) struct Outbox {
    deliver: Arc<dyn Fn(Report, Permit) + Send + Sync>,
    room: Arc<Semaphore>,
}

impl Outbox {
    pub fn new(deliver: impl Fn(Report, Permit) + Send + Sync + 'static) -> Self {
        Self {
            deliver: Arc::new(deliver),
            room: Arc::new(Semaphore::new(BACKLOG)),
        }
    }

    fn send(&self, report: Report) {
        (self.deliver)(report, None);
    }

    /// Sends a report that a later one replaces, unless the screen is behind.
    fn offer(&self, report: Report) {
        if let Ok(permit) = self.room.clone().try_acquire_owned() {
            (self.deliver)(report, Some(permit));
        }
    }
}
