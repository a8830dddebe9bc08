//! The native part of the Python package: handles on the library's values, and calls on them.
//!
//! It only converts. Python's habits (keywords, arrays, warnings) are in `mainsbench/*.py`, and
//! `mainsbench/_native.pyi` declares what is here.

mod arrays;
mod cable;
mod ensemble;
mod failure;
mod measurement;
mod network;
mod report;
mod resolver;
mod scenario;
mod session;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrays::Grid,
        cable::{Cable, Piece},
        ensemble::Ensemble,
        measurement::{Measurement, correct, deembed},
        network::{Load, Network},
        report::{Report, join, write},
        resolver::Resolver,
        scenario::{Fit, Modem, Scenario},
        session::Session,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::work::note_process();
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("OPEN_CIRCUIT_OHMS", mainsbench::rf::OPEN_CIRCUIT_OHMS)
    }

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| mainsbench::run_command_line(arguments))
    }
}
