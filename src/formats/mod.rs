//! Files in and out.
//!
//! [`read`] takes a measurement in any of the formats that people have, and gives a [`Document`].
//! Nothing is guessed: where a file leaves a unit or a meaning open, the [`Error`] says which of
//! the [`ReadOptions`] settles it.
//!
//! ```
//! use mainsbench::formats::{self, ReadOptions};
//!
//! let text = "# MHz Z RI R 1\n1.5 33 -4\n";
//! let file = formats::parse(text.into(), "load.s1p", &ReadOptions::default())?;
//! assert_eq!(file.impedance()?.values()[0].re, 33.0);
//! # Ok::<(), formats::Error>(())
//! ```

mod atomic;
mod detect;
pub(crate) mod disk;
mod document;
mod error;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzz;
mod levels;
pub mod network;
pub(crate) mod npy;
mod options;
mod order;
#[cfg(test)]
mod properties;
mod resample;
mod sheet;
pub(crate) mod spice;
mod table;
pub(crate) mod text;
pub(crate) mod toml;
pub mod touchstone;

pub(crate) use atomic::AtomicFile;
pub use atomic::write_atomically;
pub use detect::{parse, read, read_four_port};
pub(crate) use detect::{read_column, read_spectrum};
pub use document::{Data, Document};
pub use error::{Error, ErrorKind};
pub(crate) use levels::read_levels;
pub use options::{
    AngleUnit, Column, DecimalMark, FrequencyUnit, Quantity, ReadOptions, UnknownChoice,
};
pub(crate) use sheet::Stated;
pub use sheet::{Detector, LevelUnit};
pub(crate) use table::{Cells, Table, exact};
