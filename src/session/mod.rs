//! Measurements on disk: the journal of a run, the transcript of its link, and the store.
//!
//! The journal holds what the instrument said, never only what was made of it;
//! [`protocol::derive`](crate::protocol::derive) turns it into results.

mod error;
mod folder;
mod frames;
mod journal;
mod lines;
mod listing;
mod lock;
mod plan;
pub(crate) mod record;
mod recorder;
mod removal;
mod rename;
mod stall;
mod store;
mod stored;
mod sweep_file;
pub(crate) mod transcript;

#[cfg(test)]
mod tests;

pub use error::Error;
pub use frames::{Frame, Frames};
pub(crate) use journal::Records;
pub use journal::{Note, Session, Status, StepRecord};
pub use lines::Damage;
pub(crate) use lines::Entry;
pub use listing::Listing;
pub use plan::{
    CableMethod, Correction, EmissionPlan, Fixture, Plan, Procedure, Target, Tolerances,
};
pub(crate) use recorder::{Recorder, Sink};
pub(crate) use stall::unless_stalled;
pub use store::{Found, Store};
pub(crate) use store::{check_name, is_future};
pub use sweep_file::SweepFile;

/// The version of the session format that this program writes, and the latest that it reads.
pub const FORMAT: u32 = 2;
