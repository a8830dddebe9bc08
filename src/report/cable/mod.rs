//! The results of the `cable` commands.

mod comparison;
mod constants;
mod extraction;
mod field;
mod fit;
mod study;
mod three_wire;

pub(crate) use comparison::comparison;
pub(crate) use constants::attach_cables;
pub(crate) use extraction::extraction;
pub(crate) use field::field;
pub(crate) use fit::{circuit_fit, physical_fit};
pub(crate) use study::{Study, study};
pub(crate) use three_wire::three_wire;
