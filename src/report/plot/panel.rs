//! One panel: the room around its frame, its axes and its layers.

use super::axis::Tick;
use super::canvas::{Anchor, Canvas, GRID, MUTED, Text, polyline};
use super::font::{fit, text_width};
use super::frame::Frame;
use super::pen::{Palette, Pen};
use super::{heat, layer, marks, smith};
use crate::report::figure::{Layer, Panel};
use crate::report::scale::Scale;

const TICK: f64 = 11.0;
/// A decade that is longer than this has a fine grid.
const ROOMY_DECADE: f64 = 70.0;
const LABEL: f64 = 12.0;
/// The height of the row that holds the title of the x axis.
pub(super) const X_TITLE: f64 = 19.0;

/// The room that a panel needs around its plotting area.
pub(super) struct Margins {
    pub left: f64,
    pub right: f64,
    /// Without the title of the axis.
    pub bottom: f64,
}

impl Margins {
    pub fn of(panel: &Panel, frame: &Frame) -> Self {
        if panel.smith {
            return Self {
                left: 10.0,
                right: 10.0,
                bottom: 6.0,
            };
        }
        let y_ticks = [0.0, 0.08, 0.3].map(|gap| match gap == 0.0 && panel.y.names.is_empty() {
            true => 0.0,
            false => widest(&frame.y.ticks(gap)),
        });
        Self {
            left: 30.0 + y_ticks.into_iter().fold(14.0, f64::max),
            right: panel.heat().map_or(16.0, heat::bar_room),
            bottom: match panel.x.names.is_empty() {
                true => 21.0,
                false => 10.0 + widest(&frame.x.ticks(0.0)),
            },
        }
    }
}

fn short_name(name: &str) -> String {
    fit(name, TICK, 110.0)
}

fn widest(ticks: &[Tick]) -> f64 {
    let widths = ticks
        .iter()
        .map(|it| text_width(&short_name(&it.label), TICK));
    widths.fold(0.0, f64::max)
}

/// Draws all that a page draws anew when it zooms.
pub(super) fn draw(canvas: &mut Canvas, panel: &Panel, frame: &Frame, palette: &Palette) {
    match panel.smith {
        true => smith::draw(canvas, frame),
        false => grid(canvas, panel, frame),
    }
    canvas.within(frame.area, |canvas| {
        for (index, it) in panel.layers.iter().enumerate() {
            let pen = palette.pen(panel, index);
            if panel.heat().is_some() && matches!(it, Layer::Curve { .. }) {
                // No colour stands out on every part of a map.
                let (colour, width) = ("white", pen.width + 1.4);
                layer::draw(
                    canvas,
                    it,
                    frame,
                    Pen {
                        colour,
                        width,
                        ..pen
                    },
                );
            }
            layer::draw(canvas, it, frame, pen);
        }
    });
    if !panel.smith {
        canvas.stroke(&frame.area.path(), MUTED, 1.0, "");
    }
    marks::notes(canvas, panel, frame);
    if frame.cuts_spikes {
        marks::spikes(canvas, panel, frame, palette);
    }
    if let Some(heat) = panel.heat() {
        heat::draw_bar(canvas, heat, frame.area);
    }
}

fn grid(canvas: &mut Canvas, panel: &Panel, frame: &Frame) {
    let (area, label) = (frame.area, Text::sized(TICK).coloured(MUTED));
    let (x_named, y_named) = (!panel.x.names.is_empty(), !panel.y.names.is_empty());
    let column = |value: f64| frame.place((value, frame.y.scale.low)).0;
    let row = |value: f64| frame.place((frame.x.scale.low, value)).1;
    let upright = |value: f64| polyline([area.top, area.bottom()].map(|y| (column(value), y)));
    let level = |value: f64| polyline([area.left, area.right()].map(|x| (x, row(value))));

    let x_gap = |room: f64| match x_named {
        true => TICK / area.width,
        false => (room / area.width).max(1.0 / 14.0),
    };
    let mut x_ticks = frame.x.ticks(x_gap(48.0));
    if widest(&x_ticks) > 36.0 {
        x_ticks = frame.x.ticks(x_gap(widest(&x_ticks) + 14.0));
    }
    let y_ticks = frame.y.ticks(match y_named {
        true => TICK / area.height,
        false => (22.0 / area.height).max(1.0 / 10.0),
    });
    let fine = |scale: Scale, length: f64| match length / (scale.high / scale.low).log10() {
        decade if decade > ROOMY_DECADE => scale.minor_ticks(),
        _ => Vec::new(),
    };
    let minor = fine(frame.x.scale, area.width).into_iter().map(upright);
    let minor = minor.chain(fine(frame.y.scale, area.height).into_iter().map(level));
    canvas.stroke(&minor.collect::<String>(), "#f0f0f0", 1.0, "");
    if panel.heat().is_none() {
        let major = x_ticks.iter().map(|tick| upright(tick.value));
        let major = major.chain(y_ticks.iter().map(|tick| level(tick.value)));
        canvas.stroke(&major.collect::<String>(), GRID, 1.0, "");
    }
    for Tick { value, label: text } in &x_ticks {
        let (x, turned) = (column(*value), label.anchored(Anchor::End).upright());
        match x_named {
            true => canvas.text(x + 4.0, area.bottom() + 6.0, &short_name(text), turned),
            false => canvas.text(x, area.bottom() + 15.0, text, label),
        }
    }
    for Tick { value, label: text } in &y_ticks {
        let style = label.anchored(Anchor::End);
        canvas.text(area.left - 5.0, row(*value) + 4.0, &short_name(text), style);
    }
}

/// The titles of the axes. That of x is left out if the panel below has the same.
pub(super) fn axis_titles(canvas: &mut Canvas, frame: &Frame, margins: &Margins, with_x: bool) {
    let area = frame.area;
    // A long title is set smaller before it is cut.
    let fitted = |title: String, room: f64| {
        let size = (room / text_width(&title, 1.0)).clamp(9.0, LABEL);
        let size = (size * 2.0).floor() / 2.0;
        (fit(&title, size, room), Text::sized(size))
    };
    if with_x {
        let (title, style) = fitted(frame.x.title(), area.width + 20.0);
        let (x, y) = (area.left + area.width / 2.0, area.bottom() + margins.bottom);
        canvas.text(x, y + 12.0, &title, style);
    }
    let (title, style) = fitted(frame.y.title(), area.height + 24.0);
    let (x, y) = (area.left - margins.left, area.top + area.height / 2.0);
    canvas.text(x + 16.0, y, &title, style.upright());
}
