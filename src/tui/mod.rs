//! The live view: a bench console in the terminal.
//!
//! Three things run side by side and share nothing but messages: the [`acquisition`] task, which
//! owns the analyzer; the [`library`], which does whatever needs a file; and the [`event_loop`],
//! which feeds the [`app`] and has the [`panels`] draw it. The modules use one another in one
//! direction only, in the order that `tests/layers.rs` lists.

mod acquisition;
mod app;
mod chart;
mod display;
mod event_loop;
mod export;
#[cfg(any(test, feature = "benchmarks"))]
pub mod headless;
pub(crate) mod keyboard;
mod keys;
mod launch;
mod library;
mod panels;
mod state;
mod sweep;
mod terminal;
mod theme;

#[cfg(test)]
mod tests;

pub(crate) use app::MAX_OVERLAYS;
pub(crate) use launch::{Options, Origin, Start, run};
pub(crate) use library::{Library, Overlay, Wiring};
pub(crate) use terminal::require as require_terminal;
pub(crate) use theme::{Glyphs, Theme};
