//! Charts of stored traces alone.

use super::impedance::{add_curves, axes, overlaid};
use crate::report::Axis;
use crate::tui::chart::{Plot, Scale};
use crate::tui::library::{Overlay, Stored};
use crate::tui::state::Quantity;
use crate::tui::theme::Ink;

/// |Z| and its phase, or |Z| and |H|, of traces that each come with their place.
pub(super) fn plots(traces: &[(usize, &Overlay)]) -> Vec<Plot> {
    let bands = || traces.iter().map(|(_, trace)| trace.stored.grid().band());
    let low = bands()
        .map(|band| band.start_hz)
        .fold(f64::INFINITY, f64::min);
    let high = bands().map(|band| band.stop_hz).fold(0.0, f64::max);
    let curves = overlaid(traces.iter().copied());
    let (x, mut plots) = (Scale::new(low, high, !curves.is_empty()), Vec::new());
    for quantity in [Quantity::Magnitude, Quantity::Phase]
        .into_iter()
        .filter(|_| !curves.is_empty())
    {
        let mut plot = axes(x, quantity, &curves);
        if let [(_, only)] = traces
            && let Stored::Impedance(z, reliable) = &only.stored
        {
            plot.shade("unreliable", &z.grid().bands_where(|i| !reliable[i]));
        }
        add_curves(&mut plot, quantity, &curves);
        plots.push(plot);
    }
    let mut channels = None;
    for &(place, trace) in traces {
        if let Stored::Channel(h) = &trace.stored {
            let plot = channels.get_or_insert_with(|| Plot::new(x, Axis::linear("|H|", "dB")));
            let hz = h.grid().hz();
            plot.line(Ink::Overlay(place), &trace.label, hz, trace.stored.levels());
        }
    }
    plots.truncate(if channels.is_some() { 1 } else { 2 });
    plots.extend(channels);
    plots
}
