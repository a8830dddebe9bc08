//! Summaries, plots and pages. An [`Output`] is a result in all of those forms.

pub(crate) mod cable;
pub(crate) mod comparison;
pub(crate) mod correction;
pub(crate) mod cycle;
pub(crate) mod diagram;
pub(crate) mod ensemble;
mod figure;
pub(crate) mod fit;
mod html;
pub(crate) mod impedance;
pub(crate) mod mimo;
pub(crate) mod multipath;
mod plot;
pub(crate) mod prediction;
mod product;
mod public;
pub(crate) mod rate;
pub(crate) mod session;
mod spread;
mod studies;
pub(crate) mod survey;
pub(crate) mod time;
pub(crate) mod traces;

pub(crate) use figure::{Axis, Figure, Heat, Layer, Panel, Stroke};
pub(crate) use product::{Format, Product, printable};
pub use public::{Column, Output};
pub(crate) use studies::add_comparison;
