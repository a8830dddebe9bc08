//! Marks on a panel: numbered points, and the tips of spikes that run off the axis.

use super::canvas::{Anchor, Canvas, INK, MUTED, Text, ellipse, polyline};
use super::frame::Frame;
use super::pen::Palette;
use crate::report::figure::{Layer, Panel, Stroke};

const RADIUS: f64 = 7.0;
/// The room along the edge for the value of one spike.
const SPIKE_ROOM: f64 = 44.0;

pub(super) fn number(canvas: &mut Canvas, number: usize, (x, y): (f64, f64)) {
    let outline = format!("stroke=\"{MUTED}\" stroke-width=\"0.8\"");
    canvas.fill(&ellipse(x, y, RADIUS, RADIUS), "white", &outline);
    canvas.text(x, y + 3.4, &number.to_string(), Text::sized(9.5));
}

/// Numbers each note at the nearest place that is clear of the curves and of the other numbers.
pub(super) fn notes(canvas: &mut Canvas, panel: &Panel, frame: &Frame) {
    let (area, mut curves, mut notes) = (frame.area, Vec::new(), Vec::new());
    for layer in &panel.layers {
        match layer {
            Layer::Note { x, y, .. } => notes.push((frame.shows(layer), frame.place((*x, *y)))),
            Layer::Curve { points, .. } => curves.push(points),
            _ => {}
        }
    }
    if notes.is_empty() {
        return;
    }
    // How high and how low the curves reach in each column of pixels.
    let mut reach = vec![(f64::INFINITY, f64::NEG_INFINITY); area.width as usize + 1];
    let column = |x: f64| (x - area.left).clamp(0.0, area.width) as usize;
    let placed = curves.into_iter().flatten().map(|&it| frame.place(it));
    for (x, y) in placed.filter(|it| it.0.is_finite() && it.1.is_finite()) {
        let (top, bottom) = &mut reach[column(x)];
        (*top, *bottom) = (top.min(y), bottom.max(y));
    }
    let (zero, clear) = (frame.place((frame.x.scale.low, 0.0)).1, RADIUS + 2.0);
    let mut taken: Vec<(f64, f64)> = Vec::new();
    for (index, (_, (x, y))) in notes.into_iter().enumerate().filter(|(_, it)| it.0) {
        let outwards = if y <= zero { -1.0 } else { 1.0 };
        let rises = [1.0, 2.2, 3.4, -1.0, 0.0, 4.6, -2.2, -3.4];
        let spots = rises.into_iter().flat_map(|rise| {
            [0.0, 1.3, -1.3].map(|shift| (x + 13.0 * shift, y + 13.0 * rise * outwards))
        });
        let is_free = |&(x, y): &(f64, f64)| {
            let beside = reach[column(x - clear)..=column(x + clear)].iter();
            let (top, bottom) =
                beside.fold((f64::MAX, f64::MIN), |a, b| (a.0.min(b.0), a.1.max(b.1)));
            (area.left + RADIUS..=area.right() - RADIUS).contains(&x)
                && (area.top + RADIUS..=area.bottom() - RADIUS).contains(&y)
                && (y + clear < top || y - clear > bottom)
                && taken
                    .iter()
                    .all(|it| (it.0 - x).hypot(it.1 - y) > 2.0 * RADIUS + 1.0)
        };
        let spot = spots.into_iter().find(is_free);
        let spot = spot.unwrap_or((x, y + 13.0 * outwards));
        canvas.stroke(&polyline([(x, y), spot]), MUTED, 0.7, "");
        number(canvas, index + 1, spot);
        taken.push(spot);
    }
}

/// An arrowhead where a spike leaves the axis, with the value that it reaches.
pub(super) fn spikes(canvas: &mut Canvas, panel: &Panel, frame: &Frame, palette: &Palette) {
    let (area, mut tips) = (frame.area, Vec::new());
    let beyond = |it: &(f64, f64)| (frame.y.scale.fraction(it.1) - 0.5).abs();
    for (index, layer) in panel.layers.iter().enumerate() {
        if let Layer::Curve { points, stroke, .. } = layer
            && *stroke != Stroke::Faint
        {
            let is_out =
                |it: &(f64, f64)| frame.x.holds(it.0) && it.1.is_finite() && beyond(it) > 0.5;
            for run in points.split(|it| !is_out(it)) {
                let tip = run.iter().max_by(|a, b| beyond(a).total_cmp(&beyond(b)));
                tips.extend(tip.map(|&tip| (tip, palette.pen(panel, index).colour)));
            }
        }
    }
    tips.sort_by(|a, b| beyond(&b.0).total_cmp(&beyond(&a.0)));
    let mut taken: Vec<(f64, f64)> = Vec::new();
    for (tip, colour) in tips {
        let (x, y) = frame.place(tip);
        let (edge, inwards) = match y < area.top {
            true => (area.top, 1.0),
            false => (area.bottom(), -1.0),
        };
        if taken
            .iter()
            .any(|it| it.1 == edge && (it.0 - x).abs() < SPIKE_ROOM)
        {
            continue;
        }
        taken.push((x, edge));
        let head = format!("M{x:.1} {edge:.1}l-4 {}h8z", 8.0 * inwards);
        canvas.fill(&head, colour, "");
        let (anchor, shift) = match x + SPIKE_ROOM > area.right() {
            true => (Anchor::End, -6.0),
            false => (Anchor::Start, 6.0),
        };
        let (value, style) = (format!("{:.0}", tip.1), Text::sized(10.0).coloured(INK));
        let baseline = edge + 3.5 + 7.0 * inwards;
        canvas.text(
            x + shift,
            baseline,
            &value.replace('-', "−"),
            style.anchored(anchor),
        );
    }
}
