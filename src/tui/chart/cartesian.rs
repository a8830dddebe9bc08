//! Curves and bands against frequency.

use ratatui::buffer::Buffer;
use ratatui::layout::Position;

use super::axes::{draw_flag, fractions};
use super::canvas::Canvas;
use super::{Frame, Plot, Scale, Setting};
use crate::report::{Layer, Stroke};
use crate::tui::theme::{self, Ink, Theme};

/// A scale is kept from one sweep to the next while the data fills this much of it.
const STEADY_FILL: f64 = 0.6;

impl Plot {
    /// Draws the chart under a heading, and over the axis of frequency if it is the `lowest` of a
    /// stack. `earlier` are the frames of the last picture. None if there is no room.
    pub fn draw(
        &self,
        screen: &mut Buffer,
        setting: Setting,
        lowest: bool,
        earlier: &[Frame],
    ) -> Option<Frame> {
        let area = Frame::inside(setting.area, if lowest { 2 } else { 0 })?;
        let (low, high) = self.panel.x.range?;
        let (x, axis) = (Scale::new(low, high, self.panel.x.log), &self.panel.y);
        let before = earlier
            .iter()
            .find(|frame| frame.label == axis.label && frame.x == x);
        let frame = Frame {
            area,
            x,
            y: self.fit(x, area.height, before.map(|frame| frame.y)),
            label: axis.label.clone(),
        };
        let (x_ticks, y_ticks) = (frame.x_ticks(), frame.y_ticks(&axis.unit));
        draw_grid(screen, &frame, &x_ticks, &y_ticks, setting.theme);
        frame.draw_y_axis(screen, &y_ticks);
        if lowest {
            frame.draw_x_axis(screen, &x_ticks);
        }
        let markers = frame.markers(setting);
        for &(x, _) in &markers {
            for y in area.top()..area.bottom() {
                screen[(x, y)].set_char('│').set_style(theme::RULE);
            }
        }
        self.draw_layers(screen, &frame, setting.theme);
        for (x, number) in markers {
            draw_flag(screen, Position::new(x, area.top()), number, setting);
        }
        let title = format!("{}, {}", axis.label, axis.unit);
        let heading = self.heading(&title, setting.area.width, setting.theme);
        screen.set_line(setting.area.x, setting.area.y, &heading, setting.area.width);
        Some(frame)
    }

    /// The vertical scale for the curves within `x`.
    fn fit(&self, x: Scale, rows: u16, before: Option<Scale>) -> Scale {
        let log = self.panel.y.log;
        if let Some((low, high)) = self.panel.y.range {
            return Scale::new(low, high, log);
        }
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for layer in &self.panel.layers {
            let Layer::Curve { points, .. } = layer else {
                continue;
            };
            for &(hz, value) in points {
                if (x.low..=x.high).contains(&hz) && value.is_finite() && (value > 0.0 || !log) {
                    (low, high) = (low.min(value), high.max(value));
                }
            }
        }
        if low > high {
            return before.unwrap_or(Scale::new(1.0, 100.0, log));
        }
        let still_suits = |scale: &Scale| {
            let fill = scale.fraction(high) - scale.fraction(low);
            scale.low <= low && high <= scale.high && fill > STEADY_FILL
        };
        let fresh = || Scale::around(low, high, log, usize::from(rows / 2).min(10));
        before.filter(still_suits).unwrap_or_else(fresh)
    }

    fn draw_layers(&self, screen: &mut Buffer, frame: &Frame, theme: Theme) {
        let mut canvas = Canvas::new(frame.area, theme);
        let (across, up) = (fractions(frame.x), fractions(frame.y));
        for (ink, layer) in self.layers() {
            match layer {
                Layer::Curve { points, stroke, .. } => {
                    let place = |&(x, y): &(f64, f64)| match y.is_nan() {
                        true => (y, y),
                        false => (across(x), up(y)),
                    };
                    canvas.curve(points.iter().map(place), ink, *stroke == Stroke::Dots);
                }
                Layer::Band { points, .. } => draw_band(screen, frame, points, ink, theme),
                Layer::Shade { ranges, .. } => {
                    for x in ranges
                        .iter()
                        .flat_map(|&(from, to)| frame.columns(from, to))
                    {
                        for y in frame.area.top()..frame.area.bottom() {
                            screen[(x, y)].set_bg(theme::SHADE);
                        }
                        let foot = &mut screen[(x, frame.area.bottom() - 1)];
                        foot.set_char('×').set_style(theme::WARNING);
                    }
                }
                _ => {}
            }
        }
        canvas.paint(screen, &self.lettered());
    }
}

fn draw_grid(
    screen: &mut Buffer,
    frame: &Frame,
    x_ticks: &[(u16, String)],
    y_ticks: &[(u16, String)],
    theme: Theme,
) {
    let area = frame.area;
    // Without a faint colour, whole lines would hide the curves.
    if theme.colour {
        for (x, _) in x_ticks {
            for y in area.top()..area.bottom() {
                screen[(*x, y)].set_char('│').set_style(theme::GRID);
            }
        }
        for (y, _) in y_ticks {
            for x in area.left()..area.right() {
                screen[(x, *y)].set_char('─').set_style(theme::GRID);
            }
        }
    }
    for (x, _) in x_ticks {
        for (y, _) in y_ticks {
            screen[(*x, *y)].set_char(if theme.colour { '┼' } else { '·' });
        }
    }
}

/// Tints the characters that the band reaches, where it is taller than about half of one: a
/// thinner band is hidden by its own curve, and a whole character would overstate it.
fn draw_band(screen: &mut Buffer, frame: &Frame, band: &[(f64, f64, f64)], ink: Ink, theme: Theme) {
    let area = frame.area;
    let (thinnest, up) = (0.5 / f64::from(area.height - 1), fractions(frame.y));
    for (i, &(hz, low, high)) in band.iter().enumerate() {
        if up(high) - up(low) > thinnest {
            let (before, after) = (
                band[i.saturating_sub(1)].0,
                band[(i + 1).min(band.len() - 1)].0,
            );
            let top = frame.row(high).max(area.top().into());
            let bottom = (frame.row(low) + 1).min(area.bottom().into());
            for x in frame.columns(before.midpoint(hz), hz.midpoint(after)) {
                for y in top..bottom {
                    let cell = &mut screen[(x, y as u16)];
                    match theme.colour {
                        true => cell.set_char(' ').set_bg(ink.tint()),
                        false => cell.set_char('░'),
                    };
                }
            }
        }
    }
}
