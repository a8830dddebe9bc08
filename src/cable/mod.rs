//! Cable models: R, L, G and C per metre against frequency, for the line-to-neutral mode, or
//! as matrices for a [`ThreeWire`] cable.
//!
//! ```
//! use mainsbench::cable::Cable;
//! use mainsbench::rf::Grid;
//!
//! let cable = Cable::builtin("3G2.5").unwrap();
//! let at_10_mhz = cable.constants(&Grid::new(vec![10e6])?)?[0];
//! assert!((at_10_mhz.characteristic_impedance(10e6).re - 115.0).abs() < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builtin;
mod cells;
mod conductor;
mod cross_section;
mod dielectric;
mod error;
pub(crate) mod extract;
mod field;
mod fit;
mod ladder;
mod model;
mod per_metre;
mod phase;
mod plausibility;
mod polynomial;
mod rlgc;
mod scaled;
mod table;
mod three_wire;
mod two_wire;

pub use cells::{CellKind, Cells};
pub use cross_section::{CrossSection, Earth, Sheath};
pub(crate) use dielectric::PINNED_HZ;
pub use error::Error;
pub use field::Field;
pub use fit::{Freedom, Material, Residual, Spread};
pub(crate) use fit::{PhysicalFit, Response, Samples};
pub use ladder::{Ladder, SeriesSection, ShuntSection};
pub use model::Cable;
pub use per_metre::PerMetre;
pub use polynomial::Polynomial;
pub use rlgc::Rlgc;
pub use scaled::{Scale, Scaled};
pub use table::Tabulated;
pub(crate) use three_wire::Modal;
pub use three_wire::{Conductor, Coupled, Matrices, Symmetric, ThreeWire};
pub use two_wire::TwoWire;

#[cfg(test)]
mod tests;
