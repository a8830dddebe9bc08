//! Charts in characters. A [`Plot`] is described with the layers of [`crate::report`], so that
//! what is exported is what was on the screen.

mod axes;
mod canvas;
mod cartesian;
mod heat;
mod scale;
mod smith;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

pub(super) use axes::Frame;
pub(super) use heat::{Row, Waterfall};
pub(super) use scale::Scale;

use super::theme::{self, Ink, Theme};
use crate::report::{Axis, Layer, Panel, Stroke};
use crate::rf::{Band, Complex};

/// One chart: a panel, and the part that each of its layers plays. Later layers lie on top.
#[derive(Debug, Clone)]
pub(super) struct Plot {
    pub panel: Panel,
    inks: Vec<Ink>,
}

/// What a chart needs besides its data.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub theme: Theme,
    pub area: Rect,
    /// The frequency of each marker.
    pub markers: &'a [f64],
    pub active: usize,
}

impl Plot {
    /// An empty chart of `y` against the frequencies of `x`.
    pub fn new(x: Scale, y: Axis) -> Self {
        let frequency = Axis {
            log: x.log,
            ..Axis::linear("Frequency", "Hz").between(x.low, x.high)
        };
        Self {
            panel: Panel::new(frequency, y),
            inks: Vec::new(),
        }
    }

    /// An empty Smith chart.
    pub fn smith() -> Self {
        Self {
            panel: Panel::smith(),
            inks: Vec::new(),
        }
    }

    fn add(&mut self, ink: Ink, layer: impl FnOnce(Panel) -> Panel) {
        self.panel = layer(std::mem::take(&mut self.panel));
        self.inks.push(ink);
    }

    /// Adds a curve, which NaN breaks.
    pub fn line(&mut self, ink: Ink, label: &str, hz: &[f64], values: Vec<f64>) {
        self.add(ink, |panel| panel.line(label, hz, values));
    }

    /// Adds a curve that is a limit and not a measurement, unless it has no point at all.
    pub fn limit(&mut self, ink: Ink, label: &str, hz: &[f64], values: Vec<f64>) {
        if values.iter().any(|value| value.is_finite()) {
            self.add(ink, |panel| panel.curve(label, Stroke::Dots, hz, values));
        }
    }

    pub fn band(&mut self, ink: Ink, label: &str, hz: &[f64], low_high: Vec<(f64, f64)>) {
        self.add(ink, |panel| panel.band(label, hz, low_high));
    }

    pub fn shade(&mut self, label: &str, bands: &[Band]) {
        if !bands.is_empty() {
            self.add(Ink::Graticule, |panel| panel.shade(label, bands));
        }
    }

    pub fn locus(&mut self, ink: Ink, label: &str, reflections: &[Complex]) {
        self.add(ink, |panel| panel.locus(label, reflections));
    }

    fn layers(&self) -> impl DoubleEndedIterator<Item = (Ink, &Layer)> {
        self.inks.iter().copied().zip(&self.panel.layers)
    }

    /// The traces that carry a letter.
    fn lettered(&self) -> Vec<Ink> {
        let curves = self
            .layers()
            .filter(|(_, layer)| matches!(layer, Layer::Curve { .. }));
        curves.map(|(ink, _)| ink).collect()
    }

    /// The title and a key to as many layers as fit in `width`, topmost first.
    pub fn heading(&self, title: &str, width: u16, theme: Theme) -> Line<'static> {
        let mut heading = Line::from(Span::styled(format!(" {title}  "), theme::STRONG));
        for (ink, layer) in self.layers().rev() {
            let (sample, label) = match layer {
                Layer::Curve { points, .. } if points.iter().all(|it| it.1.is_nan()) => continue,
                Layer::Band { points, .. } if points.iter().all(|it| it.1.is_nan()) => continue,
                Layer::Curve { label, stroke, .. } => {
                    let sample = match (stroke, ink.tag(), ink) {
                        (Stroke::Dots, ..) | (_, _, Ink::Envelope) => "··".into(),
                        (_, Some(tag), _) => format!("─{tag}"),
                        (_, None, _) => "──".into(),
                    };
                    (Span::styled(sample, ink.style()), label)
                }
                Layer::Band { label, .. } if theme.colour => {
                    (Span::styled(" ", theme::PLAIN.bg(ink.tint())), label)
                }
                Layer::Band { label, .. } => (Span::raw("░"), label),
                Layer::Shade { label, .. } => (Span::styled("×", theme::WARNING), label),
                _ => continue,
            };
            let needed = heading.width() + sample.width() + 1 + Span::raw(label).width();
            if !label.is_empty() && needed <= usize::from(width) {
                heading.extend([sample, Span::styled(format!(" {label}  "), theme::QUIET)]);
            }
        }
        heading
    }
}
