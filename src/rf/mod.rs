//! Frequency grids, traces, units, network parameters, and the provenance of values.
//!
//! Everything is in SI units with the time factor exp(+jωt). Reflections and S-parameters are
//! always held against [`REFERENCE_OHMS`].

mod band;
mod four_port;
mod grid;
mod interpolate;
pub(crate) mod least_squares;
mod matrix;
mod progress;
mod provenance;
pub mod quantity;
pub(crate) mod spelling;
pub(crate) mod statistics;
mod trace;
mod two_port;

pub use band::Band;
pub use four_port::FourPort;
pub use grid::{Grid, MAX_POINTS, Spacing, Span};
pub use matrix::Matrix2;
pub use progress::{Progress, Stopped};
pub(crate) use progress::{Task, stop_if_asked};
pub use provenance::{Doubt, DoubtKind, Provenance};
pub(crate) use trace::Magnitude;
pub use trace::{Impedance, Raw, Reflection, Trace, Transfer, Transmission};
pub(crate) use trace::{decibels, impedance_of, reflection_of, unwrap_phase};
pub use two_port::{Corrected, TwoPort};

/// A complex number in double precision.
pub type Complex = num_complex::Complex64;

/// The reference impedance of every reflection and S-parameter held in memory.
pub const REFERENCE_OHMS: f64 = 50.0;

/// The finite impedance that stands for an ideal open circuit, so that no trace holds infinity.
pub const OPEN_CIRCUIT_OHMS: f64 = 1e18;

/// The speed of light in vacuum, in m/s.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// Why a grid or a trace cannot be made or combined.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of points is outside the limits.
    #[error("{0} frequency points were given; use 1 to {MAX_POINTS}")]
    PointCount(usize),
    /// A frequency is negative, not finite, or not above the one before it.
    #[error("frequency point {} is {hz} Hz; frequencies must be finite, not negative, and rising", index + 1)]
    Frequency {
        /// Position of the point, from 0.
        index: usize,
        /// The offending frequency.
        hz: f64,
    },
    /// The ends of a sweep do not make a range.
    #[error("cannot sweep from {} to {}: {remedy}", quantity::hertz(*start), quantity::hertz(*stop))]
    Span {
        /// First frequency, in Hz.
        start: f64,
        /// Last frequency, in Hz.
        stop: f64,
        /// What to change.
        remedy: &'static str,
    },
    /// There is not exactly one value per frequency.
    #[error("{values} values were given for {points} frequencies")]
    Length {
        /// Number of values.
        values: usize,
        /// Number of frequencies.
        points: usize,
    },
    /// A value is NaN or infinite.
    #[error("the value at {} is not a finite number", quantity::hertz(*hz))]
    NotFinite {
        /// Where, in Hz.
        hz: f64,
    },
    /// Two traces that must share a grid do not.
    #[error("the frequencies differ ({left} against {right}); measure both with the same sweep")]
    GridMismatch {
        /// The first grid.
        left: Grid,
        /// The second grid.
        right: Grid,
    },
    /// Values were asked for outside the measured band.
    #[error(
        "the data covers {covered}, but {wanted} is needed, and measured data is never extrapolated; narrow the sweep with --start and --stop (a file's by `convert`; a data rate's by --band)"
    )]
    OutOfBand {
        /// The band of the data.
        covered: Band,
        /// The band asked for.
        wanted: Band,
    },
    /// The data changes too fast between points to be interpolated.
    #[error("the data is too coarse to interpolate near {}: its phase turns by {degrees:.0} degrees between points; measure it with more points, or on the frequencies where it is needed", quantity::hertz(*hz))]
    TooCoarse {
        /// Where, in Hz.
        hz: f64,
        /// The turn between neighbouring points.
        degrees: f64,
    },
}
