//! Why a run ends early, or a session gives no result.

use crate::{calibration, instrument, rf, session};

/// Why a procedure did not finish. Whatever steps it did finish are in its session.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The analyzer or its link failed.
    #[error(transparent)]
    Instrument(#[from] instrument::Error),
    /// The session cannot be read or written.
    #[error(transparent)]
    Session(#[from] session::Error),
    /// The readings cannot be corrected.
    #[error(transparent)]
    Calibration(#[from] calibration::Error),
    /// The run was cancelled.
    #[error("interrupted")]
    Interrupted,
    /// A safety question was not answered with yes.
    #[error("stopped for safety: it was not confirmed that {0}")]
    Unsafe(&'static str),
    /// The operator did not make a connection that was asked for.
    #[error("stopped before the step \"{0}\": its connection was not confirmed")]
    Declined(String),
    /// The operator named no file for a sweep.
    #[error("stopped at the step \"{0}\": no file was named")]
    NoFile(String),
    /// A check failed, and the step was neither repeated nor accepted.
    #[error("stopped at the step \"{step}\": {reason}")]
    Rejected {
        /// The title of the step.
        step: String,
        /// What the check found.
        reason: String,
    },
    /// Several sweeps in a row held a reading of this size, which nothing on the ports could cause.
    #[error(
        "the analyzer keeps giving impossible readings, such as {0:.1e}; check the link for lost characters, and the analyzer for a message"
    )]
    Impossible(f64),
    /// The job or its recipe asks for something that cannot be done.
    #[error("{0}")]
    Invalid(String),
    /// The bench is not as it was when a session was measured.
    #[error("cannot {action} the session {session}: {difference}")]
    Mismatch {
        /// What was to be done, such as `resume`.
        action: &'static str,
        /// The id of the session.
        session: String,
        /// What differs, and what to do.
        difference: String,
    },
    /// The session does not hold what was asked of it.
    #[error("the session {session} {lack}")]
    Lacks {
        /// The id of the session.
        session: String,
        /// The rest of the sentence.
        lack: String,
    },
}

impl Error {
    pub(super) fn lacks(session: &session::Session, lack: impl Into<String>) -> Self {
        Self::Lacks {
            session: session.id(),
            lack: lack.into(),
        }
    }

    /// A record without which nothing can be done is damaged or missing.
    pub(super) fn lost(session: &session::Session, what: &str) -> Self {
        let lack = format!("has no readable record of {what}; `session verify` locates the damage");
        Self::lacks(session, lack)
    }
}

impl From<rf::Error> for Error {
    fn from(error: rf::Error) -> Self {
        Self::Calibration(error.into())
    }
}

/// Refuses a job unless something `holds`.
pub(super) fn require(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Error> {
    holds.then_some(()).ok_or_else(|| Error::Invalid(problem()))
}
