//! The numbers behind a drawing, with which a page reads out values and zooms.

use serde_json::{Value, json};

use super::axis::FittedAxis;
use super::frame::Frame;
use super::layer::thinned;
use super::layout::Drawing;
use super::pen::Palette;
use crate::report::escape::printable;
use crate::report::figure::{Heat, Layer, NOT_RELIABLE, Panel, Stroke};

/// A longer curve keeps only its peaks and notches.
const MOST_IN_CURVE: usize = 20_000;
const MOST_IN_FIGURE: usize = 400_000;
/// A heat map with more cells cannot be read out.
const MOST_CELLS: usize = 70_000;

impl Drawing<'_> {
    /// One object for each panel, in the order of their groups in the SVG.
    pub fn data(&self) -> Value {
        let layers: usize = self.panels.iter().map(|it| it.0.layers.len()).sum();
        let most = (MOST_IN_FIGURE / layers.max(1)).clamp(2000, MOST_IN_CURVE);
        let panels = self.panels.iter();
        panels
            .map(|(it, frame)| panel(it, frame, &self.palette, most))
            .collect()
    }
}

/// To eight digits, or null if it is not finite.
fn short(value: f64) -> Value {
    format!("{value:.7e}").parse().unwrap_or(f64::NAN).into()
}

fn axis(it: &FittedAxis) -> Value {
    json!({
        "label": printable(&it.axis.label),
        "unit": printable(&it.unit()),
        "names": it.axis.names.iter().map(|name| printable(name)).collect::<Vec<_>>(),
        "low": it.scale.low,
        "high": it.scale.high,
        "log": it.scale.log,
        "prefixed": it.takes_prefix(),
        "factor": it.shared_prefix().0,
        "decades": it.scale.goes_by_decades(),
    })
}

fn panel(panel: &Panel, frame: &Frame, palette: &Palette, most: usize) -> Value {
    let pairs = |points: Vec<(f64, f64)>| -> Value {
        let kept = match points.len() > most {
            true => thinned(&points, |x| frame.x.scale.fraction(x) * most as f64 / 4.0),
            false => points,
        };
        kept.into_iter()
            .map(|(x, y)| json!([short(x), short(y)]))
            .collect()
    };
    let meaning = |of: Stroke| {
        panel.layers.iter().find_map(|layer| match layer {
            Layer::Key { label, stroke } if *stroke == of => Some(printable(label)),
            _ => None,
        })
    };
    let layer = |(index, layer): (usize, &Layer)| {
        let pen = palette.pen(panel, index);
        Some(match layer {
            Layer::Curve { .. } if panel.heat().is_some() => return None,
            Layer::Curve {
                label,
                points,
                stroke,
            } => json!({
                "kind": "curve",
                "label": printable(label),
                "meaning": meaning(*stroke),
                "pen": pen,
                "stems": *stroke == Stroke::Stems,
                "doubt": (*stroke == Stroke::Faint).then_some(NOT_RELIABLE),
                "points": pairs(points.clone()),
            }),
            Layer::Band { label, points } => json!({
                "kind": "band",
                "label": printable(label),
                "pen": pen,
                "low": pairs(points.iter().map(|it| (it.0, it.1)).collect()),
                "high": pairs(points.iter().map(|it| (it.0, it.2)).collect()),
            }),
            Layer::Shade { label, ranges } => {
                let ranges: Vec<_> = ranges.iter().map(|it| [it.0, it.1].map(short)).collect();
                json!({"kind": "shade", "label": printable(label), "ranges": ranges})
            }
            Layer::Note { text, x, y } => {
                json!({"kind": "note", "label": printable(text), "point": [x, y]})
            }
            Layer::Heat(it) => heat(it)?,
            Layer::Key { .. } | Layer::Circle { .. } => return None,
        })
    };
    let area = frame.area;
    json!({
        "area": {"left": area.left, "top": area.top, "width": area.width, "height": area.height},
        "x": axis(&frame.x),
        "y": axis(&frame.y),
        "smith": panel.smith,
        "zooms": !panel.equal_scales && panel.heat().is_none(),
        "layers": panel.layers.iter().enumerate().filter_map(layer).collect::<Value>(),
    })
}

fn heat(heat: &Heat) -> Option<Value> {
    let cells: usize = heat.rows.iter().map(Vec::len).sum();
    let row = |row: &Vec<f64>| row.iter().copied().map(short).collect::<Value>();
    (cells <= MOST_CELLS).then(|| {
        json!({
            "kind": "heat",
            "scale": axis(&FittedAxis::new(&heat.scale, std::iter::empty(), 0.0)),
            "x": heat.x,
            "y": heat.y,
            "rows": heat.rows.iter().map(row).collect::<Value>(),
        })
    })
}
