//! Fitting models to the constants of another model, to extracted constants, or to a response.

mod ladder;
mod least_squares;
mod physical;
mod polynomial;
mod samples;

pub use physical::{Freedom, Material};
pub(crate) use physical::{PhysicalFit, Response};
pub(crate) use samples::Samples;
pub(super) use samples::points_within;
pub use samples::{Residual, Spread};
