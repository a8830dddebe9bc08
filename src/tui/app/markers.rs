//! Which trace the markers are on, and the keys that move them.

use super::{App, Traces, View};
use crate::rf::{Grid, decibels};
use crate::tui::keys::{Action, Extreme};
use crate::tui::library::{Overlay, Stored};

impl App {
    /// Whether Z_EST is hidden, so that the markers read Z_T.
    pub fn shows_bench_alone(&self) -> bool {
        self.view == View::Impedance && self.look.traces == Traces::Bench
    }

    /// The overlays that this view draws, each with its place among them all.
    pub fn drawn_overlays(&self) -> impl Iterator<Item = (usize, &Overlay)> {
        let drawn = |(_, overlay): &(usize, &Overlay)| match self.view {
            View::Impedance => matches!(overlay.stored, Stored::Impedance(..)),
            view => view == View::Channel,
        };
        self.overlays.iter().enumerate().filter(drawn)
    }

    /// The overlay that the markers are on: the one that was chosen, or the newest while there is
    /// no live trace to be on.
    pub fn marked_overlay(&self) -> Option<(usize, &Overlay)> {
        let is_chosen = |(_, it): &(usize, &Overlay)| Some(it.key()) == self.marked_key();
        let blank = self.signal.reading.is_none()
            || (self.signal.nothing_plugged_in && !self.shows_bench_alone());
        let newest = || self.drawn_overlays().last();
        let chosen = self.drawn_overlays().find(is_chosen);
        chosen.or_else(|| newest().filter(|_| blank && self.view == View::Impedance))
    }

    fn marked_key(&self) -> Option<(&str, &str)> {
        self.marked.as_ref().map(|(a, b)| (&**a, &**b))
    }

    /// The name of the trace that the markers are on, its frequencies and its levels in dB.
    fn marked_levels(&self) -> Option<(String, Grid, Vec<f64>)> {
        let overlay = self.marked_overlay().map(|(_, overlay)| overlay);
        let (name, grid, levels) = if self.view == View::Channel {
            let channel = self.channel.as_ref()?;
            let solution = channel.solved()?;
            let (name, grid) = ("the channel", solution.form.grid());
            match (overlay, &channel.prediction) {
                (Some(overlay), _) => {
                    let (grid, levels) = solution.levels_of(overlay)?;
                    (&*overlay.label, grid, levels)
                }
                (None, Some(prediction)) => (name, grid, prediction.channel.decibels()),
                (None, None) => (name, grid, solution.without_db.clone()),
            }
        } else if let Some(Overlay { label, stored, .. }) = overlay {
            (&**label, stored.grid(), stored.levels())
        } else {
            let reading = self.signal.reading.as_ref()?;
            let grid = reading.impedance().grid();
            let level = |z: crate::rf::Complex| if z.is_nan() { f64::NAN } else { decibels(z) };
            match reading.estimate().filter(|_| self.shows_bench_alone()) {
                Some(estimate) => ("Z_T", grid, estimate.total.decibels()),
                None => {
                    let levels = reading.reliable().into_iter().map(level);
                    (reading.label(), grid, levels.collect())
                }
            }
        };
        Some((name.into(), grid.clone(), levels))
    }

    /// Puts the markers on the next overlay, and after the last on the live trace again.
    pub(super) fn mark_next_trace(&mut self) {
        if self.drawn_overlays().next().is_none() {
            return self.tell("This view has no overlay to put the markers on.");
        }
        let is_marked = |(_, it): &(usize, &Overlay)| Some(it.key()) == self.marked_key();
        let now = self.drawn_overlays().position(|it| is_marked(&it));
        let next = self.drawn_overlays().nth(now.map_or(0, |index| index + 1));
        self.marked = next.map(|(_, it)| (it.origin.clone(), it.label.clone()));
        self.cursor.restart_search();
        let name = self.marked_overlay().map(|(_, it)| it.label.clone());
        let name = name.unwrap_or("the live trace".into());
        self.tell(format!("The markers are on {name}."));
    }

    pub(super) fn on_chart(&mut self, action: Action) {
        let (Some(axis), log) = (self.grid(), self.log_axis()) else {
            return;
        };
        let first = self.layout.charts.first();
        let columns = f64::from(first.map_or(100, |chart| chart.area.width));
        let marked = self.marked_levels();
        let points = marked.as_ref().map_or(&axis, |(_, grid, _)| grid);
        match action {
            Action::Marker(to) => self.cursor.step(&axis, points, log, to.sign() / columns),
            Action::Point(to) => self.cursor.step(&axis, points, log, to.sign() * 0.0),
            Action::Zoom(to) => self.cursor.zoom(&axis, log, 0.5f64.powf(to.sign()), None),
            Action::Pan(to) => self.cursor.pan(&axis, log, to.sign() * 0.25),
            Action::Search(kind) => {
                let what = if kind == Extreme::Peak { "peak" } else { "dip" };
                let Some((name, grid, levels)) = &marked else {
                    return self.tell("There is no trace to search.");
                };
                let others = match self.drawn_overlays().next() {
                    Some(_) => " v picks another trace.",
                    None => "",
                };
                let text = match self.cursor.search(&axis, grid, levels, kind) {
                    Some((rank, count)) => format!("This is {what} {rank} of {count} on {name}."),
                    None => format!("No {what} of {name} is in view."),
                };
                self.tell(text + others);
            }
            _ => {}
        }
    }
}
