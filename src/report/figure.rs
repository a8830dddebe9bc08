//! What a plot shows, apart from how it is drawn.

use super::diagram::Diagram;
use crate::rf::{Band, Complex, Grid, Spacing};

/// What a legend calls the points that are in doubt.
pub(super) const NOT_RELIABLE: &str = "not reliable";

/// The share of a logarithmic axis that one step of a sweep may take and still pass for a curve.
const LONGEST_STEP: f64 = 0.025;

/// Panels, stacked from the top, under one title.
#[derive(Debug, Clone, Default)]
pub(crate) struct Figure {
    pub title: String,
    pub subtitle: String,
    pub panels: Vec<Panel>,
    /// 2 puts the panels side by side in pairs; 0 or 1 stacks them.
    pub columns: usize,
    /// A drawing of the network, below the panels.
    pub wiring: Option<Diagram>,
}

impl Figure {
    pub fn new(title: impl Into<String>, panels: Vec<Panel>) -> Self {
        Self {
            title: title.into(),
            panels,
            ..Self::default()
        }
    }

    pub fn subtitle(self, subtitle: impl Into<String>) -> Self {
        Self {
            subtitle: subtitle.into(),
            ..self
        }
    }

    /// The figure with `bands` shaded in each panel over frequency that does not show its own
    /// doubts.
    pub fn doubted(mut self, bands: &[Band]) -> Self {
        let shows_doubt = |layer: &Layer| match layer {
            Layer::Shade { .. } | Layer::Heat(_) => true,
            Layer::Curve { stroke, .. } => *stroke == Stroke::Faint,
            _ => false,
        };
        for panel in &mut self.panels {
            if panel.x.is_frequency() && !bands.is_empty() && !panel.layers.iter().any(shows_doubt)
            {
                *panel = std::mem::take(panel).shade(NOT_RELIABLE, bands);
                panel.layers.rotate_right(1);
            }
        }
        self
    }

    pub fn with_wiring(self, wiring: Diagram) -> Self {
        Self {
            wiring: Some(wiring),
            ..self
        }
    }

    pub fn in_two_columns(self) -> Self {
        Self { columns: 2, ..self }
    }

    /// The figure with every panel [optional](Panel::optional).
    pub fn optional(mut self) -> Self {
        self.panels.iter_mut().for_each(|it| it.optional = true);
        self
    }
}

/// One axis. Its ticks get SI prefixes unless the unit is empty, dB, degrees or per cent.
#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    pub label: String,
    pub unit: String,
    pub log: bool,
    /// Fixed ends; otherwise the axis fits the data.
    pub range: Option<(f64, f64)>,
    /// If not empty, the names of the positions 0, 1, 2 and so on.
    pub names: Vec<String>,
    /// The low end and the high end, where the user has set them.
    pub limits: [Option<f64>; 2],
    /// On a colour bar: the bright end, which stands for good, is the low one.
    pub less_is_better: bool,
}

impl Axis {
    pub fn linear(label: &str, unit: &str) -> Self {
        Self {
            label: label.into(),
            unit: unit.into(),
            ..Self::default()
        }
    }

    pub fn log(label: &str, unit: &str) -> Self {
        Self {
            log: true,
            ..Self::linear(label, unit)
        }
    }

    pub fn frequency(spacing: Spacing) -> Self {
        Self {
            log: spacing == Spacing::Log,
            ..Self::linear("Frequency", "Hz")
        }
    }

    /// A frequency axis that is logarithmic if the grid spans more than a decade, unless its
    /// lowest points would then lie far apart, as those of most linear sweeps do.
    pub fn bode(grid: &Grid) -> Self {
        let (band, hz) = (grid.band(), grid.hz());
        let wide = band.start_hz > 0.0 && band.stop_hz > 10.0 * band.start_hz;
        let suits_log = || {
            let first_step = (hz[1] / hz[0]).ln() / (band.stop_hz / band.start_hz).ln();
            let widens = hz[hz.len() - 1] - hz[hz.len() - 2] > 2.0 * (hz[1] - hz[0]);
            first_step <= LONGEST_STEP || widens
        };
        Self::frequency(match wide && suits_log() {
            true => Spacing::Log,
            false => Spacing::Linear,
        })
    }

    /// The frequency axis of a channel: as the points are spaced.
    pub fn as_swept(grid: &Grid) -> Self {
        match grid.step() {
            Some(_) => Self::frequency(Spacing::Linear),
            None => Self::bode(grid),
        }
    }

    pub fn is_frequency(&self) -> bool {
        self.label == "Frequency" && self.unit == "Hz"
    }

    pub fn less_is_better(self) -> Self {
        Self {
            less_is_better: true,
            ..self
        }
    }

    pub fn named(label: &str, names: Vec<String>) -> Self {
        Self {
            names,
            ..Self::linear(label, "")
        }
    }

    pub fn between(self, low: f64, high: f64) -> Self {
        Self {
            range: Some((low, high)),
            ..self
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stroke {
    Solid,
    Dashed,
    Dots,
    /// A vertical line from zero to each point.
    Stems,
    /// Pale dots, for the points of a curve that are not reliable.
    Faint,
}

/// Equal cells that fill a rectangle, coloured by value. NaN leaves a cell blank.
#[derive(Debug, Clone)]
pub(crate) struct Heat {
    /// The label and unit of the colour bar, its scale and, if fixed, its range.
    pub scale: Axis,
    /// The outer edges, left and right. On a [named](Axis::named) axis: -0.5 and n - 0.5.
    pub x: (f64, f64),
    /// The outer edges, bottom and top.
    pub y: (f64, f64),
    /// Rows from the bottom.
    pub rows: Vec<Vec<f64>>,
}

/// One thing drawn in a panel. An empty label stays out of the legend. Layers of a figure that
/// share a label share a colour.
#[derive(Debug, Clone)]
pub(crate) enum Layer {
    /// A curve; a point that is not finite breaks it.
    Curve {
        label: String,
        points: Vec<(f64, f64)>,
        stroke: Stroke,
    },
    /// A filled band of (x, low, high), in the colour of the next curve.
    Band {
        label: String,
        points: Vec<(f64, f64, f64)>,
    },
    /// Grey stripes over ranges of x.
    Shade {
        label: String,
        ranges: Vec<(f64, f64)>,
    },
    /// What a stroke means, for the legend.
    Key {
        label: String,
        stroke: Stroke,
    },
    /// A point that gets a number, which the legend explains.
    Note {
        text: String,
        x: f64,
        y: f64,
    },
    Heat(Heat),
    /// A circle in data units.
    Circle {
        x: f64,
        y: f64,
        radius: f64,
    },
}

impl Layer {
    /// What the legend calls it, if it can stand there.
    pub fn label_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::Curve { label, .. }
            | Self::Band { label, .. }
            | Self::Shade { label, .. }
            | Self::Key { label, .. }
            | Self::Note { text: label, .. } => Some(label),
            Self::Heat(_) | Self::Circle { .. } => None,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
    /// One unit is as long on both axes, as for a cross-section.
    pub equal_scales: bool,
    /// The grid is a Smith chart and the points are reflections.
    pub smith: bool,
    /// A page shows it, but a picture only if it is asked for or there is nothing else.
    pub optional: bool,
}

impl Panel {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            ..Self::default()
        }
    }

    /// The empty panels of an impedance: its magnitude and its phase.
    pub fn bode(grid: &Grid) -> [Self; 2] {
        [Axis::log("|Z|", "ohm"), Axis::linear("Phase of Z", "°")]
            .map(|y| Self::new(Axis::bode(grid), y))
    }

    pub fn smith() -> Self {
        let axis = Axis::default().between(-1.1, 1.1);
        Self {
            equal_scales: true,
            smith: true,
            ..Self::new(axis.clone(), axis)
        }
    }

    pub fn titled(self, title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    /// What `--panels` calls it: its title or else its quantity, in small letters and hyphens.
    pub fn name(&self) -> String {
        let text = match () {
            _ if !self.title.is_empty() => &self.title,
            _ if self.smith => "Smith",
            _ if self.y.label.is_empty() || self.heat().is_some() => "map",
            _ => &self.y.label,
        };
        let words = text.split(|c: char| !c.is_alphanumeric());
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        words.join("-").to_lowercase()
    }

    pub fn heat(&self) -> Option<&Heat> {
        self.layers.iter().find_map(|layer| match layer {
            Layer::Heat(heat) => Some(heat),
            _ => None,
        })
    }

    pub fn with_equal_scales(self) -> Self {
        Self {
            equal_scales: true,
            ..self
        }
    }

    pub fn layer(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    pub fn curve(
        self,
        label: &str,
        stroke: Stroke,
        x: &[f64],
        y: impl IntoIterator<Item = f64>,
    ) -> Self {
        let mut points: Vec<(f64, f64)> = x.iter().copied().zip(y).collect();
        if self.y.unit == "°" {
            // A line across a wrap would show phases that the data never has.
            let wraps = |a: &(f64, f64), b: &(f64, f64)| (a.1 - b.1).abs() > 270.0;
            let runs: Vec<_> = points.chunk_by(|a, b| !wraps(a, b)).collect();
            points = runs.join(&(f64::NAN, f64::NAN));
        }
        self.layer(Layer::Curve {
            label: label.into(),
            points,
            stroke,
        })
    }

    /// A curve that is broken where it is not `reliable`, and [faint](Stroke::Faint) there.
    pub fn judged(
        self,
        label: &str,
        stroke: Stroke,
        x: &[f64],
        y: &[f64],
        reliable: &[bool],
    ) -> Self {
        let only = |wanted: bool| {
            let kept =
                move |(&y, &sound): (&f64, &bool)| if sound == wanted { y } else { f64::NAN };
            y.iter().zip(reliable).map(kept)
        };
        let panel = self.curve(label, stroke, x, only(true));
        match reliable.contains(&false) {
            true => panel.curve(label, Stroke::Faint, x, only(false)),
            false => panel,
        }
    }

    pub fn line(self, label: &str, x: &[f64], y: impl IntoIterator<Item = f64>) -> Self {
        self.curve(label, Stroke::Solid, x, y)
    }

    pub fn dashed(self, label: &str, x: &[f64], y: impl IntoIterator<Item = f64>) -> Self {
        self.curve(label, Stroke::Dashed, x, y)
    }

    /// A curve in the complex plane, as on a Smith chart.
    pub fn locus(self, label: &str, values: &[Complex]) -> Self {
        let points = values.iter().map(|v| (v.re, v.im)).collect();
        self.layer(Layer::Curve {
            label: label.into(),
            points,
            stroke: Stroke::Solid,
        })
    }

    pub fn band(
        self,
        label: &str,
        x: &[f64],
        low_high: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points = x
            .iter()
            .zip(low_high)
            .map(|(&x, (low, high))| (x, low, high))
            .collect();
        self.layer(Layer::Band {
            label: label.into(),
            points,
        })
    }

    pub fn shade(self, label: &str, bands: &[Band]) -> Self {
        let ranges = bands
            .iter()
            .map(|band| (band.start_hz, band.stop_hz))
            .collect();
        self.layer(Layer::Shade {
            label: label.into(),
            ranges,
        })
    }

    pub fn note(self, text: impl Into<String>, x: f64, y: f64) -> Self {
        self.layer(Layer::Note {
            text: text.into(),
            x,
            y,
        })
    }
}
