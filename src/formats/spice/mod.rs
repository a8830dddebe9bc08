//! Netlists for ngspice and LTspice.
//!
//! A [`Plan`] picks a circuit for each cable and load, solves the network that those circuits
//! make, and compares it with the exact one. The writers then put the plan into words.

mod cable;
mod cells;
mod deck;
mod law;
mod library;
mod lines;
mod load;
mod netlist;
mod part;
mod plan;
mod three_wire;

pub(crate) use cable::CableCircuit;
pub use cable::Form;
pub(crate) use deck::{Analysis, deck};
pub(crate) use library::{Library, appliance_library, cable_library};
pub(crate) use load::LoadCircuit;
pub use load::LoadForm;
pub use plan::Deviation;
pub(crate) use plan::Plan;

use crate::analysis::rational;
use crate::{network, rf};

/// The simulator that a netlist is written for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// ngspice.
    #[default]
    Ngspice,
    /// LTspice, in which the netlists have not been tested.
    Ltspice,
}

/// How a netlist is written. What is `None` is chosen to meet the tolerance.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The simulator.
    pub dialect: Dialect,
    /// The cells of the cables.
    pub form: Option<Form>,
    /// Their length.
    pub cell_m: Option<f64>,
    /// The most that H may differ from the exact solver's. Phase counts too: 1 dB is 6.6 degrees.
    /// The default is 0.2 dB.
    pub tolerance_db: f64,
    /// The circuits of measured loads.
    pub loads: Option<LoadForm>,
    /// The number of poles of a fitted load.
    pub order: Option<usize>,
    /// Every circuit must work in transient analysis, and a deck sends a Gaussian pulse.
    pub transient: bool,
    /// Where the spectrum of that pulse is 20 dB down; by default at half of the last frequency.
    pub pulse_bandwidth_hz: Option<f64>,
    /// How long a deck simulates after the pulse; by default until the last echo.
    pub until_s: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            dialect: Dialect::default(),
            form: None,
            cell_m: None,
            tolerance_db: 0.2,
            loads: None,
            order: None,
            transient: false,
            pulse_bandwidth_hz: None,
            until_s: None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0} works in AC analysis only, so it cannot go into a transient model; {1}")]
    NotTransient(&'static str, &'static str),
    #[error(
        "no circuit within {tolerance_db} dB was found; the best is off by {best}. Raise --tolerance, lower --stop, or name a --form and a --cell to have it written anyway"
    )]
    Tolerance { tolerance_db: f64, best: Deviation },
    #[error("{0:.0} cells are more than a simulator can hold; use longer cells or a lower --stop")]
    TooManyCells(f64),
    #[error("{0} cannot be written for three conductors; {1}")]
    ThreeConductors(&'static str, &'static str),
    #[error("the sweep must reach above 0 Hz")]
    OnlyDc,
    #[error("no circuit has a reactance at 0 Hz, as --source or --load asks; raise --start")]
    ReactanceAtDc,
    #[error(transparent)]
    Network(#[from] network::Error),
    #[error(transparent)]
    Cable(#[from] crate::cable::Error),
    #[error(transparent)]
    Fit(#[from] rational::Error),
    #[error(transparent)]
    Data(#[from] rf::Error),
}

#[cfg(test)]
mod tests;
