//! The frame of a chart: its scales, ticks and markers.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::scale::tick_label;
use super::{Scale, Setting};
use crate::tui::theme;

/// The width of the labels left of a chart, with the axis.
pub(super) const GUTTER: u16 = 7;

/// Where a chart was drawn, and on which scales.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) struct Frame {
    /// The inside of the axes; at least 2 by 2.
    pub area: Rect,
    pub x: Scale,
    pub y: Scale,
    /// What the vertical axis shows.
    pub label: String,
}

/// [`Scale::fraction`] for many values, with the logarithms of its ends taken only once.
pub(super) fn fractions(scale: Scale) -> impl Fn(f64) -> f64 {
    let level = move |value: f64| if scale.log { value.ln() } else { value };
    let (low, span) = (level(scale.low), level(scale.high) - level(scale.low));
    move |value| match scale.log && value <= 0.0 {
        true => scale.fraction(value),
        false => (level(value) - low) / span,
    }
}

impl Frame {
    /// What is left of `area` inside a heading, the gutter and `footer` rows, if a chart fits.
    pub(super) fn inside(area: Rect, footer: u16) -> Option<Rect> {
        let width = area.width.checked_sub(GUTTER + 1)?;
        let height = area.height.checked_sub(1 + footer)?;
        (width >= 2 && height >= 2).then(|| Rect::new(area.x + GUTTER, area.y + 1, width, height))
    }

    /// The column in which `hz` lies; outside the area if it is off the scale.
    pub(super) fn column(&self, hz: f64) -> i32 {
        let offset = self.x.fraction(hz).clamp(-2.0, 3.0) * f64::from(self.area.width - 1);
        i32::from(self.area.x) + offset.round() as i32
    }

    pub(super) fn row(&self, value: f64) -> i32 {
        let offset = self.y.fraction(value).clamp(-2.0, 3.0) * f64::from(self.area.height - 1);
        i32::from(self.area.bottom()) - 1 - offset.round() as i32
    }

    /// The columns of the area from `start_hz` to `stop_hz`.
    pub(super) fn columns(&self, start_hz: f64, stop_hz: f64) -> impl Iterator<Item = u16> {
        let first = self.column(start_hz).max(self.area.left().into());
        (first..(self.column(stop_hz) + 1).min(self.area.right().into())).map(|x| x as u16)
    }

    /// The frequency in the middle of a column of the screen.
    pub fn hz_at(&self, column: u16) -> f64 {
        let offset = f64::from(column) - f64::from(self.area.x);
        self.x
            .value((offset / f64::from(self.area.width - 1)).clamp(0.0, 1.0))
    }

    /// The column and the label of each tick of frequency.
    pub(super) fn x_ticks(&self) -> Vec<(u16, String)> {
        let with_room = |columns: usize| {
            let ticks = self
                .x
                .ticks(columns as f64 / f64::from(self.area.width - 1), "Hz");
            let place = |hz| (self.column(hz) as u16, tick_label(hz, "Hz"));
            ticks.into_iter().map(place).collect::<Vec<_>>()
        };
        let ticks = with_room(if self.area.width > 100 { 11 } else { 7 });
        match ticks.iter().map(|(_, label)| label.len()).max() {
            Some(longest) if longest > 5 => with_room(longest + 4),
            _ => ticks,
        }
    }

    /// The row and the label of each tick of the vertical scale.
    pub(super) fn y_ticks(&self, unit: &str) -> Vec<(u16, String)> {
        let rows = (f64::from(self.area.height) / 9.0).clamp(1.25, 2.5);
        let ticks = self.y.ticks(rows / f64::from(self.area.height - 1), unit);
        let place = |value| (self.row(value) as u16, tick_label(value, unit));
        ticks.into_iter().map(place).collect()
    }

    pub(super) fn draw_y_axis(&self, screen: &mut Buffer, ticks: &[(u16, String)]) {
        let (axis, width) = (self.area.x - 1, usize::from(GUTTER) - 1);
        for y in self.area.top()..self.area.bottom() {
            screen[(axis, y)].set_char('│').set_style(theme::RULE);
        }
        // A label cut short would be a wrong number.
        for (y, label) in ticks.iter().filter(|(_, label)| label.len() <= width) {
            screen[(axis, *y)].set_char('┤');
            screen.set_string(axis - label.len() as u16, *y, label, theme::QUIET);
        }
    }

    /// Draws the axis of frequency on the two rows below the area.
    pub(super) fn draw_x_axis(&self, screen: &mut Buffer, ticks: &[(u16, String)]) {
        let (left, y) = (self.area.x - GUTTER, self.area.bottom());
        let rule = format!("└{}", "─".repeat(self.area.width.into()));
        screen.set_string(self.area.x - 1, y, rule, theme::RULE);
        screen.set_string(left + 1, y + 1, "Hz", theme::QUIET);
        for (x, label) in ticks {
            screen[(*x, y)].set_char('┬');
            let length = label.len() as u16;
            let last = (self.area.right() + 1).saturating_sub(length);
            let start = x.saturating_sub(length / 2).min(last).max(left);
            screen.set_string(start, y + 1, label, theme::QUIET);
        }
    }

    /// The column of each marker that is in view, with its number from 0; the active one last.
    pub(super) fn markers(&self, setting: Setting) -> Vec<(u16, usize)> {
        let seen = |(number, &hz)| Some((self.columns(hz, hz).next()?, number));
        let mut markers: Vec<_> = setting
            .markers
            .iter()
            .enumerate()
            .filter_map(seen)
            .collect();
        markers.sort_by_key(|&(_, number)| number == setting.active);
        markers
    }
}

pub(super) fn draw_flag(screen: &mut Buffer, at: Position, number: usize, setting: Setting) {
    let style: Style = match number == setting.active {
        true => theme::MARKER,
        false => theme::IDLE_MARKER,
    };
    screen.set_string(at.x, at.y, (number + 1).to_string(), style);
}
