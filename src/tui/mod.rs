//! The live view: a bench console in the terminal.
//!
//! Three things run side by side and share nothing but messages: the [`acquisition`] task, which
//! owns the analyzer; the [`library`], which does whatever needs a file; and the [`event_loop`],
//! which feeds the [`app`] and has the [`panels`] draw it.

mod acquisition;
mod app;
mod chart;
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
mod terminal;
mod theme;

#[cfg(test)]
mod tests;

pub(crate) use app::MAX_OVERLAYS;
pub(crate) use launch::{Options, Source, Start, run};
pub(crate) use library::{Library, Overlay};
pub(crate) use state::Wiring;
pub(crate) use terminal::require as require_terminal;
pub(crate) use theme::{Glyphs, Theme};
