//! The colour and the dashes of each curve.

use super::canvas::Canvas;
use crate::report::figure::{Figure, Layer, Panel, Stroke};

/// Okabe and Ito's colours, which stay apart in every common kind of colour blindness, and some
/// darker ones after them.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#7a4f9e",
    "#8c6d31", "#777777",
];
/// For each further round of the colours.
const DASHES: [&str; 4] = ["", "9 3 1 3", "1 3", "14 4"];
/// Of a curve that has no label among others that have.
pub(super) const NEUTRAL: &str = "#444444";

pub(super) const SHADE: (&str, &str) = ("#808080", "fill-opacity=\"0.16\"");
pub(super) const BAND: &str = "fill-opacity=\"0.25\"";

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(super) struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: &'static str,
    pub opacity: f64,
    /// The points are not joined.
    pub dots: bool,
}

impl Pen {
    pub fn new(colour: &'static str, stroke: Stroke) -> Self {
        let (width, dashes, opacity) = match stroke {
            Stroke::Solid | Stroke::Stems => (1.5, "", 1.0),
            Stroke::Dashed => (1.5, "6 3", 1.0),
            Stroke::Dots => (3.2, "", 1.0),
            Stroke::Faint => (2.6, "", 0.35),
        };
        Self {
            colour,
            width,
            dashes,
            opacity,
            dots: matches!(stroke, Stroke::Dots | Stroke::Faint),
        }
    }

    /// The same colour, for dots of this width.
    pub fn dotted(self, width: f64) -> Self {
        Self {
            width,
            dashes: "",
            dots: true,
            ..self
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, path: &str) {
        let mut extra = match self.dashes {
            "" => "stroke-linecap=\"round\"".to_owned(),
            dashes => format!("stroke-dasharray=\"{dashes}\""),
        };
        if self.opacity < 1.0 {
            extra += &format!(" stroke-opacity=\"{}\"", self.opacity);
        }
        canvas.stroke(path, self.colour, self.width, &extra);
    }
}

/// The number of each label's colour. A label has the same in every panel, and two that share a
/// panel never do.
pub(super) struct Palette<'a>(Vec<(&'a str, usize)>);

fn labels(panel: &Panel) -> impl Iterator<Item = &str> {
    panel.layers.iter().filter_map(|layer| match layer {
        Layer::Curve { label, .. } if !label.is_empty() => Some(label.as_str()),
        _ => None,
    })
}

impl<'a> Palette<'a> {
    pub fn of(figure: &'a Figure) -> Self {
        let mut palette = Self(Vec::new());
        for label in figure.panels.iter().flat_map(labels) {
            if palette.number(label).is_none() {
                let panels = figure.panels.iter();
                let beside = panels.filter(|it| labels(it).any(|other| other == label));
                let used: Vec<usize> = beside
                    .flat_map(labels)
                    .filter_map(|other| palette.number(other))
                    .collect();
                let free = (0..=used.len()).find(|number| !used.contains(number));
                palette.0.push((label, free.unwrap_or(0)));
            }
        }
        palette
    }

    fn number(&self, label: &str) -> Option<usize> {
        let known = self.0.iter().find(|(known, _)| *known == label);
        known.map(|(_, number)| *number)
    }

    /// The pen of the curve at `index`, or for any other layer that of the next curve.
    pub fn pen(&self, panel: &Panel, index: usize) -> Pen {
        let next = panel.layers[index..].iter().find_map(|layer| match layer {
            Layer::Curve { label, stroke, .. } => Some((label.as_str(), *stroke)),
            _ => None,
        });
        let (label, stroke) = next.unwrap_or(("", Stroke::Solid));
        let Some(number) = self.number(label).or(self.0.is_empty().then_some(0)) else {
            return Pen::new(NEUTRAL, stroke);
        };
        let mut pen = Pen::new(COLOURS[number % COLOURS.len()], stroke);
        if stroke == Stroke::Solid {
            pen.dashes = DASHES[number / COLOURS.len() % DASHES.len()];
        }
        pen
    }
}
