//! The simulated bench: strict instruments that take the same bytes as real ones, and the physics
//! behind their ports. It shares no command strings or encoders with the drivers.
//!
//! ```
//! use mainsbench::instrument::{self, Model, Settings};
//! use mainsbench::sim::{Bench, Hookup, Options};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let bench = Bench::new(Options::for_model(Model::Hp4395a));
//! let mut analyzer = instrument::connect(bench.link()).await?;
//! analyzer.configure(&Settings::default()).await?;
//! bench.connect(Hookup::Reference)?;
//! let sweep = analyzer.sweep(&mut |_| {}).await?;
//! assert_eq!(sweep.grid().points(), 801);
//! # Ok(())
//! # }
//! ```

mod bench;
mod circuit;
mod correction;
pub(crate) mod fault;
mod flaws;
mod hp4395a;
mod instrument;
mod nanovna;
pub(crate) mod operator;
mod options;
mod quirk;
mod remote;
mod rig;
pub(crate) mod server;
mod status;
mod store;
mod syntax;
#[cfg(test)]
mod tests;
mod zvl;

pub use crate::instrument::Hookup;
pub use crate::network::appliance::{Appliance, State};
pub use bench::Bench;
pub use operator::SimulatedOperator;
pub use options::{Dut, Options};
pub use quirk::{Quirk, QuirkError};
pub(crate) use remote::mains_command;
