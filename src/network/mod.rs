//! Wiring, loads and the solver.
//!
//! A [`Network`] is lines of cable and [`Part`]s between named nodes, with [`Load`]s on some of
//! them. It may be any tree, and may hold rings. The model is the differential mode, line to
//! neutral, until the network [has an earth wire](Network::has_earth).
//!
//! ```
//! use mainsbench::network::{Ends, Load, LoadModel, Network};
//! use mainsbench::rf::Span;
//!
//! let mut tee = Network::new();
//! tee.add_line("A", "B", "3G2.5", 15.0)?;
//! tee.add_line("B", "C", "3G2.5", 15.0)?;
//! tee.add_line("B", "D", "3G2.5", 14.0)?;
//! tee.add_load("D", Load::new(LoadModel::resistor(33.0)))?;
//! let h = tee.transfer(&Ends::new("A", "C"), &Span::default().grid()?)?;
//! assert!(h.decibels().iter().all(|&db| db < -6.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod appliance;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod bilinear;
mod channel;
mod circuit;
mod doubts;
mod draw;
mod earth;
mod emission;
mod error;
mod load;
mod order;
mod parameter;
mod part;
mod plain;
mod provenance;
mod section;
mod switching;
#[cfg(test)]
mod tests;
mod three_terminal;
pub(crate) mod three_wire;
mod tolerance;
mod tuned;
mod wiring;

pub use appliance::UnknownModel;
pub use bilinear::Bilinear;
pub use channel::Ends;
pub(crate) use circuit::{EvaluatedCable, Extras, Groups};
pub(crate) use draw::{Correlations, Draws};
pub use earth::{Between, Switch};
pub(crate) use emission::mean_over;
pub use emission::{Emission, ModelledEmission, Spectrum};
pub use error::Error;
pub use load::{Cord, Load, LoadModel};
pub(crate) use parameter::Parameter;
pub use part::{Part, PartModel, ReadyMade};
pub(crate) use part::{PartCircuit, reciprocal};
pub use three_terminal::ThreeTerminal;
pub(crate) use tolerance::{COVERAGE, Uncertain};
pub use tolerance::{CableTolerances, Tolerances};
#[cfg(any(test, feature = "benchmarks"))]
use tuned::PairBlock;
pub(crate) use tuned::{Changes, Effect, Heard, Voltages};
pub use wiring::{Line, MAX_LINE_METRES, NamedCable, Network};
