//! From names to things, and from things to a prediction.
//!
//! A [`Resolver`] turns what a user typed into a measurement, a load, a cable or a network, whether
//! it is a file, a session or a model. A [`Scenario`] is a network with everything that a
//! prediction needs. Each result carries the [`Provenance`](crate::rf::Provenance) of all that
//! went into it.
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

mod cables;
mod channel;
mod error;
mod fit;
mod measurement;
mod model;
mod modems;
mod rates;
mod resolver;
mod sessions;
mod three_wire;

pub use cables::{Cables, Piece};
pub use channel::Scenario;
pub use error::Error;
pub use measurement::Measurement;
pub use rates::Rates;
pub use resolver::Resolver;
pub use three_wire::ThreeWirePiece;
