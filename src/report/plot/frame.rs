//! The plotting area of a panel, and the ends of its axes.

use super::axis::{FittedAxis, ends, is_usable};
use super::canvas::Rect;
use crate::report::figure::{Layer, Panel, Stroke};
use crate::rf::statistics::percentile;

/// A spike is narrower than this share of a curve's points.
const SPIKE_WIDTH: f64 = 0.02;
/// A curve with fewer points has no spikes: each point counts.
const LEAST_POINTS: usize = 50;
/// How far a spike may stretch an axis in dB: by this share of what the rest needs, or by 6 dB.
const SPIKE_REACH: (f64, f64) = (0.4, 6.0);
/// How far a band may stretch an axis in dB beyond the curves. Near a notch it has no lower end.
const BAND_REACH_DB: f64 = 55.0;
/// An axis in dB spans this at least, so that rounding errors look like the zero that they are.
const LEAST_SPAN_DB: f64 = 1e-3;
/// How far unreliable points may stretch an axis, as a share of what the rest needs.
const FAINT_REACH: f64 = 0.2;

pub(super) struct Frame<'a> {
    pub area: Rect,
    pub x: FittedAxis<'a>,
    pub y: FittedAxis<'a>,
    /// Whether narrow spikes run off the axis, so that the rest of the curves can be read.
    pub cuts_spikes: bool,
}

impl<'a> Frame<'a> {
    /// The scales of `panel`, with no area yet.
    pub fn of(panel: &'a Panel) -> Self {
        let has = |test: fn(&Layer) -> bool| panel.layers.iter().any(test);
        let is_filled = panel.heat().is_some();
        let has_marks = has(|layer| match layer {
            Layer::Curve { stroke, .. } => *stroke == Stroke::Stems,
            layer => matches!(layer, Layer::Circle { .. }),
        });
        let xs = panel.layers.iter().flat_map(points).map(|point| point.0);
        let x_margin = if has_marks && !is_filled { 0.03 } else { 0.0 };
        let x = FittedAxis::new(&panel.x, xs, x_margin);
        let (range, cuts_spikes) = y_range(panel, &x);
        let y_margin = match () {
            _ if is_filled => 0.0,
            _ if has(|layer| matches!(layer, Layer::Note { .. })) => 0.16,
            _ => 0.05,
        };
        let ys = range.into_iter().flat_map(|(low, high)| [low, high]);
        Self {
            area: Rect::default(),
            y: FittedAxis::new(&panel.y, ys, y_margin),
            x,
            cuts_spikes: cuts_spikes && panel.y.range.is_none() && panel.y.limits == [None; 2],
        }
    }

    pub fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            self.area.left + self.x.fraction(x) * self.area.width,
            self.area.bottom() - self.y.fraction(y) * self.area.height,
        )
    }

    /// Whether any of `layer` lies between the ends of the x axis.
    pub fn shows(&self, layer: &Layer) -> bool {
        let (low, high) = (self.x.scale.low, self.x.scale.high);
        match layer {
            Layer::Shade { ranges, .. } => ranges.iter().any(|it| it.1 >= low && it.0 <= high),
            Layer::Note { x, y, .. } => self.x.holds(*x) && self.y.holds(*y),
            _ => {
                let drawn = points(layer).into_iter().filter(|it| it.1.is_finite());
                let xs: Vec<f64> = drawn.map(|it| it.0).collect();
                let whole = xs.len() == points(layer).len();
                let spans = ends(xs.iter().copied()).is_some_and(|it| it.0 < low && high < it.1);
                (whole && spans) || xs.iter().any(|&x| self.x.holds(x))
            }
        }
    }
}

/// The points of a layer that the axes should take in.
fn points(layer: &Layer) -> Vec<(f64, f64)> {
    match layer {
        Layer::Curve {
            points,
            stroke: Stroke::Stems,
            ..
        } => points
            .iter()
            .flat_map(|&(x, y)| [(x, y), (x, 0.0)])
            .collect(),
        Layer::Curve { points, .. } => points.clone(),
        Layer::Band { points, .. } => points
            .iter()
            .flat_map(|&(x, low, high)| [(x, low), (x, high)])
            .collect(),
        Layer::Heat(heat) => vec![(heat.x.0, heat.y.0), (heat.x.1, heat.y.1)],
        Layer::Circle { x, y, radius } => vec![(x - radius, y - radius), (x + radius, y + radius)],
        _ => Vec::new(),
    }
}

/// The least and the greatest value that `panel` has along x, or along y if `upright`.
pub(in crate::report) fn data_range(panel: &Panel, upright: bool) -> Option<(f64, f64)> {
    let all = panel.layers.iter().flat_map(points);
    let values = all.map(|(x, y)| if upright { y } else { x });
    ends(values.filter(|value| value.is_finite()))
}

/// What the y axis must hold, and whether that leaves out spikes.
fn y_range(panel: &Panel, x: &FittedAxis) -> (Option<(f64, f64)>, bool) {
    let values = |layer: &Layer| -> Vec<f64> {
        let shown = |it: &(f64, f64)| x.holds(it.0) && is_usable(&panel.y, it.1);
        let shown = points(layer).into_iter().filter(shown).map(|it| it.1);
        shown
            .map(|y| if panel.y.log { y.log10() } else { y })
            .collect()
    };
    let (mut curves, mut bands, mut faint, mut sound) = (vec![], vec![], vec![], vec![]);
    for layer in &panel.layers {
        let found = values(layer);
        match layer {
            _ if found.is_empty() => {}
            Layer::Band { .. } => bands.push(found),
            Layer::Curve { label, stroke, .. } if *stroke == Stroke::Faint => {
                // A curve with no reliable point must still be seen.
                match sound.contains(&label) {
                    true => faint.extend(found),
                    false => curves.push(found),
                }
            }
            Layer::Curve { label, .. } => {
                sound.push(label);
                curves.push(found);
            }
            _ => curves.push(found),
        }
    }
    let is_level = panel.y.unit.starts_with("dB");
    if let Some((low, high)) = ends(curves.iter().flatten().copied()) {
        let reach = match () {
            _ if panel.y.log => 0.0,
            _ if is_level => BAND_REACH_DB,
            _ => f64::INFINITY,
        };
        let held = |value: &mut f64| *value = value.clamp(low - reach, high + reach);
        bands.iter_mut().flatten().for_each(held);
    }
    let all = || curves.iter().chain(&bands);
    let Some(whole) = ends(all().flatten().copied()) else {
        return (None, false);
    };
    let body = |values: &Vec<f64>| {
        let spikes = if values.len() < LEAST_POINTS {
            0.0
        } else {
            SPIKE_WIDTH
        };
        [spikes, 1.0 - spikes].map(|share| percentile(values.iter().copied(), share))
    };
    let (mut low, mut high) = whole;
    if is_level && let Some((bottom, top)) = ends(all().flat_map(body)) {
        let reach = (SPIKE_REACH.0 * (top - bottom)).max(SPIKE_REACH.1);
        if low < bottom - reach {
            low = bottom - 0.6 * reach;
        }
        if high > top + reach {
            high = top + 0.6 * reach;
        }
    }
    let cuts_spikes = (low, high) != whole;
    if is_level && high - low < LEAST_SPAN_DB {
        (low, high) = (low - LEAST_SPAN_DB / 2.0, high + LEAST_SPAN_DB / 2.0);
    }
    if let Some((least, most)) = ends(faint.into_iter()) {
        let reach = FAINT_REACH * (high - low);
        (low, high) = (
            least.clamp(low - reach, low),
            most.clamp(high, high + reach),
        );
    }
    let unwarp = |value: f64| {
        if panel.y.log {
            10f64.powf(value)
        } else {
            value
        }
    };
    (Some((unwarp(low), unwarp(high))), cuts_spikes)
}
