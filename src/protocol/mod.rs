//! Measurement procedures, and the [`Operator`] through which they ask a person to act.
//!
//! A [`Job`] is a list of [`Step`]s. [`measure`] takes each one in turn, checks it, and journals
//! it; [`resume`] and [`replay`] run the same code on a session that exists; and [`derive()`]
//! turns any session into results. `examples/measure.rs` is a whole program.

mod acquire;
mod check;
mod corrector;
mod derive;
mod emission;
mod error;
mod files;
mod job;
pub(crate) mod library;
mod lifecycle;
mod operator;
mod outcome;
mod procedures;
mod recipe;
mod recording;
mod replay;
mod reuse;
mod run;
mod safety;
mod step;
mod wild;
mod wiring;

pub use corrector::Scattering;
pub(crate) use derive::baseline;
pub use derive::{Derived, Overrides, derive, derive_with};
pub use emission::EmissionEstimate;
pub use error::Error;
pub use files::{FileRequest, Files};
pub use job::Job;
pub use lifecycle::{
    measure, measure_files, measure_with, resume, resume_files, resume_on, resume_with,
};
pub use operator::{Decision, Event, Fault, Finding, Operator, Review};
pub use outcome::{CableReadings, Outcome, StateResult};
pub(crate) use procedures::standards::calibration_error;
pub(crate) use procedures::{steps, steps_of};
pub use recipe::Recipe;
pub(crate) use recording::Recording;
pub(crate) use replay::compare_result;
pub use replay::{Agreement, Replay, replay};
pub use reuse::Reuse;
pub(crate) use reuse::{age, difference};
pub(crate) use safety::leave;
pub use safety::{Reminder, Safety};
pub use step::{Item, Mains, Place, Role, Step};
/// Stops a run from another task. The source is still switched off.
pub use tokio_util::sync::CancellationToken;
pub(crate) use wild::Rereading;

pub use crate::session::{CableMethod, Correction, EmissionPlan, Fixture, Plan, Procedure};
