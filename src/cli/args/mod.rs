//! Argument groups that several commands share, so that one flag means one thing everywhere.

pub(super) mod bench;
mod figure;
pub(super) mod files;
mod modem;
mod output;
pub(super) mod read;
pub(super) mod store;
mod sweep;
mod wiring;

pub(super) use modem::ModemArgs;
pub(super) use output::OutputArgs;
pub(super) use sweep::SweepArgs;
pub(super) use wiring::{EndsArgs, PlugArgs, WiringArgs, termination};

use crate::rf::quantity::{self, QuantityError, Unit};

/// A `value_parser` for a quantity in `unit`.
pub(super) fn quantity(unit: Unit) -> impl Fn(&str) -> Result<f64, QuantityError> + Clone {
    move |text| quantity::parse(text, unit)
}

/// A `value_parser` for a quantity in `unit` that must be above zero.
pub(super) fn positive(unit: Unit) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match quantity::parse(text, unit) {
        Ok(value) if value > 0.0 => Ok(value),
        Ok(_) => Err("it must be above zero".into()),
        Err(error) => Err(error.to_string()),
    }
}
