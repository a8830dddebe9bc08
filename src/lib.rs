//! Measure appliance impedance and cables on a network analyzer, and predict the power-line
//! channel.
//!
//! | To | Start from | Example |
//! |---|---|---|
//! | Measure | [`protocol::measure`], on a [`bench`](mod@bench) | `examples/measure.rs` |
//! | Read a stored measurement | [`session::Store`] and [`protocol::derive()`], or [`formats::read`] | |
//! | Predict a channel | [`scenario::Resolver`] and [`scenario::Scenario`]; or [`network::Network`] and [`analysis::Prediction`] | `examples/predict.rs` |
//! | Write a result as the command line does | [`report::Output`] | |
//! | Add an analyzer | [`instrument::Analyzer`] | `examples/driver.rs` |
//!
//! No driver has met real hardware, and the appliances in [`sim`] are models.

#![warn(missing_docs, unnameable_types)]

// Lowest first; a module uses only those in earlier groups.
pub mod rf;

pub mod cable;
pub mod calibration;

pub mod network;

pub mod analysis;

pub mod formats;

pub mod transport;

pub mod instrument;

pub mod session;

pub mod protocol;

pub mod scenario;

pub mod sim;

pub mod bench;

pub mod report;

#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod tui;
#[cfg(not(feature = "benchmarks"))]
mod tui;

mod cli;

pub use cli::{main, run_command_line};
