//! Markers and the zoom window, which all views share, and the search for peaks and dips.

use crate::rf::{Band, Grid};
use crate::tui::chart::Scale;
use crate::tui::keys::Extreme;

const MAX_MARKERS: usize = 4;

/// The narrowest window still holds this many points.
const FEWEST_POINTS: usize = 4;

/// A peak must stand this many decibels above its surroundings; less is taken for noise.
const PROMINENCE_DB: f64 = 0.5;

#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) struct Cursor {
    /// Frequencies in Hz; never empty. Each is read at the nearest point of a sweep.
    markers: Vec<f64>,
    active: usize,
    window: Option<Band>,
    /// The search that put the active marker where it is, and the rank that it found.
    found: Option<(Extreme, usize)>,
}

impl Default for Cursor {
    fn default() -> Self {
        Self {
            markers: vec![10e6],
            active: 0,
            window: None,
            found: None,
        }
    }
}

impl Cursor {
    /// The point of `grid` under each marker.
    pub fn points(&self, grid: &Grid) -> Vec<usize> {
        self.markers.iter().map(|&hz| grid.nearest(hz)).collect()
    }

    /// Which marker the keys move, from 0.
    pub fn active(&self) -> usize {
        self.active
    }

    /// The frequency axis: the window, or all of `grid`.
    pub fn scale(&self, grid: &Grid, log: bool) -> Scale {
        let window = self.window.and_then(|window| window.overlap(grid.band()));
        let band = window.unwrap_or(grid.band());
        Scale::new(band.start_hz, band.stop_hz, log)
    }

    pub fn place(&mut self, hz: f64) {
        self.markers[self.active] = hz;
        self.found = None;
    }

    /// Places the active marker, and slides the window over `axis` until it shows it.
    pub fn go_to(&mut self, axis: &Grid, log: bool, hz: f64) {
        self.place(hz);
        let at = self.scale(axis, log).fraction(hz);
        self.pan(axis, log, at - at.clamp(0.0, 1.0));
    }

    /// The next search starts from the highest peak or the deepest dip.
    pub fn restart_search(&mut self) {
        self.found = None;
    }

    /// Moves the active marker by a fraction of `axis`, and by one point of `grid` at least.
    pub fn step(&mut self, axis: &Grid, grid: &Grid, log: bool, fraction: f64) {
        let scale = self.scale(axis, log);
        let from = grid.nearest(self.markers[self.active]);
        let to = grid.nearest(scale.value(scale.fraction(grid.hz()[from]) + fraction));
        let to = match fraction.is_sign_negative() {
            true => to.min(from.saturating_sub(1)),
            false => to.max(from + 1).min(grid.points() - 1),
        };
        self.go_to(axis, log, grid.hz()[to]);
    }

    /// Adds a marker on the active one, and makes it active. False if there is no room.
    pub fn add(&mut self) -> bool {
        let room = self.markers.len() < MAX_MARKERS;
        if room {
            self.markers.push(self.markers[self.active]);
            self.active = self.markers.len() - 1;
        }
        room
    }

    /// Removes the active marker, unless it is the only one.
    pub fn remove(&mut self) {
        if self.markers.len() > 1 {
            self.markers.remove(self.active);
            self.active = self.active.saturating_sub(1);
            self.found = None;
        }
    }

    pub fn select_next(&mut self) {
        self.active = (self.active + 1) % self.markers.len();
        self.found = None;
    }

    /// Scales the width of the window by `factor`, about `hz` or else the active marker.
    pub fn zoom(&mut self, grid: &Grid, log: bool, factor: f64, hz: Option<f64>) {
        let scale = self.scale(grid, log);
        let pivot = scale.fraction(hz.unwrap_or(self.markers[self.active]));
        let pivot = pivot.clamp(0.0, 1.0);
        let low = pivot - factor * if hz.is_some() { pivot } else { 0.5 };
        let before = self.window;
        self.show(grid, log, scale.value(low), scale.value(low + factor));
        let held = |band: Band| grid.hz().iter().filter(|&&f| band.contains(f)).count();
        if factor < 1.0 && self.window.map_or(grid.points(), held) < FEWEST_POINTS {
            self.window = before;
        }
    }

    /// Slides the window by a fraction of its width.
    pub fn pan(&mut self, grid: &Grid, log: bool, fraction: f64) {
        let scale = self.scale(grid, log);
        self.show(
            grid,
            log,
            scale.value(fraction),
            scale.value(1.0 + fraction),
        );
    }

    pub fn show_all(&mut self) {
        self.window = None;
    }

    /// Sets the window, slid back inside the sweep if it sticks out.
    fn show(&mut self, grid: &Grid, log: bool, start_hz: f64, stop_hz: f64) {
        let whole = Scale::new(grid.band().start_hz, grid.band().stop_hz, log);
        let width = whole.fraction(stop_hz) - whole.fraction(start_hz);
        self.window = (width < 0.999).then(|| {
            let low = whole.fraction(start_hz).clamp(0.0, 1.0 - width);
            Band::new(whole.value(low), whole.value(low + width))
        });
    }

    /// Puts the active marker on the highest peak or the deepest dip of `decibels` in the window
    /// or, when repeated, on the next. Returns its rank from 1 and how many there are.
    pub fn search(
        &mut self,
        axis: &Grid,
        grid: &Grid,
        decibels: &[f64],
        kind: Extreme,
    ) -> Option<(usize, usize)> {
        let sign = if kind == Extreme::Peak { 1.0 } else { -1.0 };
        let heights: Vec<f64> = decibels.iter().map(|level| sign * level).collect();
        let mut peaks = peaks(&heights);
        let shown = self.scale(axis, false);
        peaks.retain(|&i| (shown.low..=shown.high).contains(&grid.hz()[i]));
        peaks.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
        let rank = match self.found {
            Some((last, rank)) if last == kind && rank + 1 < peaks.len() => rank + 1,
            _ => 0,
        };
        self.place(grid.hz()[*peaks.get(rank)?]);
        self.found = Some((kind, rank));
        Some((rank + 1, peaks.len()))
    }
}

/// The points from which the curve falls by [`PROMINENCE_DB`] on both sides. A peak is never
/// claimed across a gap (NaN), where the curve is unknown.
fn peaks(heights: &[f64]) -> Vec<usize> {
    let mut peaks = Vec::new();
    let (mut valley, mut summit) = (f64::INFINITY, None::<usize>);
    for (i, &height) in heights.iter().enumerate() {
        match summit {
            _ if height.is_nan() => (valley, summit) = (f64::INFINITY, None),
            Some(top) if height > heights[top] => summit = Some(i),
            Some(top) if height <= heights[top] - PROMINENCE_DB => {
                peaks.push(top);
                (valley, summit) = (height, None);
            }
            None if height >= valley + PROMINENCE_DB => summit = Some(i),
            _ => valley = valley.min(height),
        }
    }
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rf::Span;

    #[test]
    fn repeated_searches_go_from_the_deepest_dip_to_the_next_and_skip_noise_and_gaps() {
        let levels = [0.0, -5.0, 0.0, -0.2, 0.0, -9.0, 0.0, -30.0, f64::NAN, 0.0];
        let grid = Span::linear(1.0, 10.0, 10).grid().unwrap();
        let mut cursor = Cursor::default();
        for (rank, point) in [(1, 5), (2, 1), (1, 5)] {
            assert_eq!(
                cursor.search(&grid, &grid, &levels, Extreme::Dip),
                Some((rank, 2))
            );
            assert_eq!(cursor.points(&grid), [point]);
        }
        assert_eq!(cursor.search(&grid, &grid, &[0.0; 10], Extreme::Peak), None);
    }

    #[test]
    fn the_window_stays_inside_the_sweep_and_follows_the_marker() {
        let grid = Span::linear(0.0, 100.0, 101).grid().unwrap();
        let ends = |cursor: &Cursor| {
            let scale = cursor.scale(&grid, false);
            (scale.low.round(), scale.high.round())
        };
        let mut cursor = Cursor::default();
        cursor.place(10.0);
        cursor.zoom(&grid, false, 0.5, None);
        assert_eq!(ends(&cursor), (0.0, 50.0));
        cursor.step(&grid, &grid, false, 1.0);
        assert_eq!(ends(&cursor), (10.0, 60.0));
        cursor.pan(&grid, false, 5.0);
        assert_eq!(ends(&cursor), (50.0, 100.0));
        (0..50).for_each(|_| cursor.zoom(&grid, false, 0.5, None));
        assert!(ends(&cursor).1 - ends(&cursor).0 >= 3.0);
        (0..9).for_each(|_| cursor.zoom(&grid, false, 2.0, None));
        assert_eq!(cursor.window, None);
    }
}
