//! A raw sweep and what corrects it, as they come from the bench or from a session.

use chrono::{DateTime, Utc};

use crate::calibration::Baseline;
use crate::instrument::Sweep;
use crate::protocol;
use crate::rf::{Raw, Trace};
use crate::session::Session;

/// A calibration with its Z_R.
#[derive(Debug)]
pub(super) struct Correction {
    pub baseline: Baseline,
    /// When its first step was measured.
    pub measured: DateTime<Utc>,
}

impl Correction {
    pub fn of(session: &Session) -> Result<Self, protocol::Error> {
        let first = session.steps().iter().map(|step| step.time).min();
        Ok(Self {
            baseline: protocol::baseline(session)?,
            measured: first.unwrap_or(session.started()),
        })
    }
}

/// One raw sweep, and what it is of.
#[derive(Debug, Clone)]
pub(super) struct RawSweep {
    pub raw: Trace<Raw>,
    /// The step of a procedure that it belongs to, if any.
    pub step: String,
    /// Whether the appliance was plugged in, so that Z_R can be taken from it.
    pub appliance: bool,
}

impl RawSweep {
    pub fn of_appliance(sweep: &Sweep) -> Self {
        Self {
            raw: sweep.first().clone(),
            step: String::new(),
            appliance: true,
        }
    }
}
