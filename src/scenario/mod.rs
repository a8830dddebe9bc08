//! From names to things, and from things to a prediction.
//!
//! A [`Resolver`] turns what a user typed into a measurement, a load, a cable or a network, whether
//! it is a file, a session or a model. A [`Scenario`] is a network with everything that a
//! prediction needs. Each result carries the [`Provenance`](crate::rf::Provenance) of all that
//! went into it.
//!
//! | For | Call |
//! |---|---|
//! | The channel, and how a measurement differs | [`Scenario::predict`], [`Scenario::compare`] |
//! | Data rates | [`Scenario::rates`], [`Scenario::ranking`], [`Scenario::placements`], [`Scenario::advice`], [`Scenario::survey`], [`Measurement::rates`] |
//! | The time domain | [`Scenario::time_response`], [`Measurement::time_response`] |
//! | Netlists | [`Scenario::spice`], [`Subcircuit`] |
//! | A cable from a measured piece | [`Piece::constants`], [`Constants::ladder`], [`Piece::fit_materials`] |
//! | Raw readings, and Z_R and Z_T | [`Standards::correct`], [`Deembedded`] |
//! | Many homes | [`ensemble`] |
//!
//! ```
//! use mainsbench::network::Ends;
//! use mainsbench::scenario::Resolver;
//!
//! let resolver = Resolver::default();
//! let mut tee = resolver.scenario("tee")?.between(Ends::new("A", "C"))?;
//! tee.plug("D", resolver.load("model:lamp")?)?;
//! assert!(tee.predict()?.provenance.is_simulated());
//! # Ok::<(), mainsbench::scenario::Error>(())
//! ```

mod advice;
mod cable_fits;
mod cables;
mod channel;
mod correction;
mod deembed;
pub mod ensemble;
mod error;
mod fit;
mod measurement;
mod model;
mod modems;
mod rates;
mod resolver;
mod sessions;
mod spice;
mod three_wire;
mod time;

pub use crate::analysis::time::Window;
pub use crate::formats::spice::{
    Deviation, Dialect, Form as CellForm, LoadForm, Options as SpiceOptions,
};
pub use advice::Advice;
pub use cable_fits::{CircuitFit, Constants, Fitted, MaterialFit};
pub use cables::{Cables, Piece};
pub use channel::Scenario;
pub use correction::{CorrectedDevice, Standards};
pub use deembed::Deembedded;
pub use error::Error;
pub use measurement::Measurement;
pub use rates::Rates;
pub use resolver::Resolver;
pub(crate) use spice::Written;
pub use spice::{Deck, Pulse, Subcircuit};
pub use three_wire::ThreeWirePiece;
pub use time::{Delays, Echo, Filter, TimeOptions, TimeResponse};
