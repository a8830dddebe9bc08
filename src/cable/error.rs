//! Why a cable cannot be described, evaluated, extracted or fitted.

use crate::rf::quantity::{hertz, significant};
use crate::rf::{self, Band};

/// Why a cable cannot be described, evaluated, extracted or fitted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its range.
    #[error("`{key}` is {}, but it must be {rule}", significant(*value, 6))]
    Parameter {
        /// The parameter, as a network file names it.
        key: &'static str,
        /// Its value, in SI units.
        value: f64,
        /// What it must be.
        rule: String,
    },
    /// The parameters do not fit together, or the data does not determine a result.
    #[error("{0}")]
    Inconsistent(String),
    /// A table was asked for frequencies that it does not hold.
    #[error(
        "the cable's table covers {covered}, but {wanted} is needed, and measured data is never extrapolated; narrow the sweep with --start and --stop, or make a ladder of the table with `cable fit`"
    )]
    OutOfBand {
        /// The band of the table.
        covered: Band,
        /// The band asked for.
        wanted: Band,
    },
    /// Something that knows only two conductors was given three.
    #[error(
        "it is a three-wire cable, and this works on cables of two conductors only; leaving out its earth wire would change the result"
    )]
    ThreeWire,
    /// A model overflows.
    #[error("the cable's constants at {} are not finite numbers; check its parameters and the sweep", hertz(*hz))]
    NotFinite {
        /// Where, in Hz.
        hz: f64,
    },
    /// A grid or a trace is unusable.
    #[error(transparent)]
    Frequencies(#[from] rf::Error),
}

/// Refuses `value` unless it is finite and `holds`.
pub(super) fn require(key: &'static str, value: f64, holds: bool, rule: &str) -> Result<(), Error> {
    match holds && value.is_finite() {
        true => Ok(()),
        false => Err(Error::Parameter {
            key,
            value,
            rule: rule.into(),
        }),
    }
}

pub(super) fn positive(key: &'static str, value: f64) -> Result<(), Error> {
    require(key, value, value > 0.0, "above zero")
}

pub(super) fn not_negative(key: &'static str, value: f64) -> Result<(), Error> {
    require(key, value, value >= 0.0, "zero or more")
}

/// Refuses a fitted band whose ends are out of order.
pub(super) fn ordered(band: Option<Band>) -> Result<(), Error> {
    band.map_or(Ok(()), |Band { start_hz, stop_hz }| {
        not_negative("start_hz", start_hz)?;
        require(
            "stop_hz",
            stop_hz,
            stop_hz >= start_hz,
            "`start_hz` or more",
        )
    })
}
