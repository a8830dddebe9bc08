//! Curves, bands and the other layers of a panel.

use super::canvas::{Canvas, INK, Rect, ellipse, polyline};
use super::frame::Frame;
use super::heat;
use super::pen::{BAND, Pen, SHADE};
use crate::report::figure::{Layer, Stroke};

/// On a logarithmic axis, points that lie further apart than this are each marked. The straight
/// line between them was not measured, and would pass for the shape of the curve.
const SPARSE: f64 = 24.0;
const LEAST_STRIPE: f64 = 4.0;

/// Of each run of points that share a `column`, the first, lowest, highest and last: the same
/// picture, with every narrow peak and notch, from a bounded number of points.
pub(super) fn thinned(points: &[(f64, f64)], column: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let same_column = |a: &(f64, f64), b: &(f64, f64)| {
        column(a.0).floor() == column(b.0).floor() && a.1.is_nan() == b.1.is_nan()
    };
    let extremes = |run: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
        let indices = 0..run.len();
        let mut kept: Vec<usize> = [0, run.len() - 1]
            .into_iter()
            .chain(indices.clone().min_by(by_height))
            .chain(indices.max_by(by_height))
            .collect();
        kept.sort_unstable();
        kept.dedup();
        kept.into_iter().map(|i| run[i]).collect::<Vec<_>>()
    };
    points.chunk_by(same_column).flat_map(extremes).collect()
}

fn placed(frame: &Frame, points: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let placed: Vec<_> = points.map(|point| frame.place(point)).collect();
    thinned(&placed, |x| 2.0 * x)
}

fn dots(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    points.into_iter().map(|point| polyline([point])).collect()
}

fn curve(canvas: &mut Canvas, points: &[(f64, f64)], stroke: Stroke, frame: &Frame, pen: Pen) {
    let finite = |&(x, y): &(f64, f64)| (x, if y.is_finite() { y } else { f64::NAN });
    let shown = placed(frame, points.iter().map(finite));
    let all = || shown.iter().copied();
    match stroke {
        _ if points.len() == 1 && stroke != Stroke::Stems => {
            pen.dotted(5.0).draw(canvas, &dots(all()));
        }
        Stroke::Dots | Stroke::Faint => pen.draw(canvas, &dots(all())),
        Stroke::Stems => {
            let floor = frame.place((frame.x.scale.low, 0.0)).1;
            let stems = all().map(|(x, y)| polyline([(x, floor), (x, y)]));
            pen.draw(canvas, &stems.collect::<String>());
            pen.dotted(5.0).draw(canvas, &dots(all()));
        }
        Stroke::Solid | Stroke::Dashed => {
            pen.draw(canvas, &polyline(all()));
            if frame.x.scale.log {
                let sparse = shown.windows(2).filter(|it| it[1].0 - it[0].0 > SPARSE);
                pen.dotted(4.0)
                    .draw(canvas, &dots(sparse.flatten().copied()));
            }
        }
    }
}

pub(super) fn draw(canvas: &mut Canvas, layer: &Layer, frame: &Frame, pen: Pen) {
    match layer {
        Layer::Curve { points, stroke, .. } => curve(canvas, points, *stroke, frame, pen),
        Layer::Band { points, .. } => {
            let runs = points.split(|(_, low, high)| low.is_nan() || high.is_nan());
            let outline = |run: &[(f64, f64, f64)]| {
                let lower = placed(frame, run.iter().map(|&(x, low, _)| (x, low)));
                let upper = placed(frame, run.iter().rev().map(|&(x, _, high)| (x, high)));
                polyline(lower.into_iter().chain(upper))
            };
            canvas.fill(&runs.map(outline).collect::<String>(), pen.colour, BAND);
        }
        Layer::Shade { ranges, .. } => {
            let stripe = |&(from, to): &(f64, f64)| {
                let [left, right] = [from, to].map(|x| frame.place((x, frame.y.scale.low)).0);
                // Even a single point must be seen.
                let rim = ((LEAST_STRIPE - (right - left)) / 2.0).max(0.5);
                Rect {
                    left: left - rim,
                    width: right - left + 2.0 * rim,
                    ..frame.area
                }
                .path()
            };
            let stripes: String = ranges.iter().map(stripe).collect();
            canvas.fill(&stripes, SHADE.0, SHADE.1);
        }
        Layer::Heat(heat) => heat::draw(canvas, heat, frame),
        Layer::Circle { x, y, radius } => {
            let (centre, corner) = (frame.place((*x, *y)), frame.place((x + radius, y + radius)));
            let path = ellipse(centre.0, centre.1, corner.0 - centre.0, centre.1 - corner.1);
            canvas.stroke(&path, "white", 2.6, "");
            canvas.stroke(&path, INK, 1.0, "");
        }
        Layer::Note { .. } | Layer::Key { .. } => {}
    }
}
