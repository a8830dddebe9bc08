//! The scales and ticks that the live view shares with the plots.

pub(in crate::tui) use crate::report::scale::{Scale, tick_label};
