//! Heat maps and their colour bar.

use super::axis::{FittedAxis, Tick};
use super::canvas::{Anchor, Canvas, MUTED, Rect, Text};
use super::font::{fit, text_width};
use super::frame::Frame;
use crate::report::figure::Heat;

/// Beyond this many cells on a side, neighbours are averaged.
const MOST_CELLS: usize = 320;
const LEVELS: usize = 96;
const CRISP: &str = "shape-rendering=\"crispEdges\"";

/// A ramp from dark violet to yellow whose lightness rises steadily, so it also reads in grey.
fn colour(heat: &Heat, level: usize) -> String {
    const STOPS: [[f64; 3]; 5] = [
        [68.0, 1.0, 84.0],
        [59.0, 82.0, 139.0],
        [33.0, 145.0, 140.0],
        [94.0, 201.0, 98.0],
        [253.0, 231.0, 37.0],
    ];
    let level = match heat.scale.less_is_better {
        true => LEVELS - 1 - level,
        false => level,
    };
    let position = (level as f64 + 0.5) / LEVELS as f64 * 4.0;
    let (from, to) = (STOPS[position as usize], STOPS[position as usize + 1]);
    let [r, g, b] = [0, 1, 2].map(|k| (from[k] + (to[k] - from[k]) * position.fract()) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

fn scale(heat: &Heat) -> FittedAxis<'_> {
    FittedAxis::new(&heat.scale, heat.rows.iter().flatten().copied(), 0.0)
}

/// The width that the bar needs, with its labels.
pub(super) fn bar_room(heat: &Heat) -> f64 {
    let width = |tick: &Tick| text_width(&tick.label, 11.0);
    let ticks = [0.08, 0.3].map(|gap| scale(heat).ticks(gap));
    52.0 + ticks.iter().flatten().map(width).fold(0.0, f64::max)
}

pub(super) fn draw(canvas: &mut Canvas, heat: &Heat, frame: &Frame) {
    let (rows, columns) = (
        heat.rows.len(),
        heat.rows.iter().map(Vec::len).min().unwrap_or(0),
    );
    let (down, across) = (
        rows.div_ceil(MOST_CELLS).max(1),
        columns.div_ceil(MOST_CELLS).max(1),
    );
    let ((left, bottom), (right, top)) = (
        frame.place((heat.x.0, heat.y.0)),
        frame.place((heat.x.1, heat.y.1)),
    );
    let x = |column: usize| left + (right - left) * column.min(columns) as f64 / columns as f64;
    let y = |row: usize| bottom + (top - bottom) * row.min(rows) as f64 / rows as f64;
    let (scale, mut paths) = (scale(heat), vec![String::new(); LEVELS]);
    for (r, strip) in heat.rows.chunks(down).enumerate() {
        let level = |first: usize| {
            let cells = strip
                .iter()
                .flat_map(|row| &row[first..columns.min(first + across)]);
            let mean = crate::rf::statistics::mean(
                cells
                    .map(|&v| scale.fraction(v).clamp(0.0, 1.0))
                    .filter(|v| !v.is_nan()),
            );
            (!mean.is_nan()).then(|| ((mean * LEVELS as f64) as usize).min(LEVELS - 1))
        };
        let levels: Vec<Option<usize>> = (0..columns).step_by(across).map(level).collect();
        let mut start = 0;
        for run in levels.chunk_by(|a, b| a == b) {
            let end = start + run.len() * across;
            if let Some(level) = run[0] {
                let (top, bottom) = (y((r + 1) * down), y(r * down));
                paths[level] += &Rect {
                    left: x(start),
                    top,
                    width: x(end) - x(start),
                    height: bottom - top,
                }
                .path();
            }
            start = end;
        }
    }
    paths
        .iter()
        .enumerate()
        .for_each(|(level, path)| canvas.fill(path, &colour(heat, level), CRISP));
}

pub(super) fn draw_bar(canvas: &mut Canvas, heat: &Heat, beside: Rect) {
    let (scale, bar) = (
        scale(heat),
        Rect {
            left: beside.right() + 10.0,
            width: 12.0,
            ..beside
        },
    );
    for level in 0..LEVELS {
        let height = bar.height * (LEVELS - level) as f64 / LEVELS as f64;
        canvas.fill(&Rect { height, ..bar }.path(), &colour(heat, level), CRISP);
    }
    for tick in scale.ticks(28.0 / bar.height) {
        let y = bar.bottom() - scale.fraction(tick.value) * bar.height;
        canvas.text(
            bar.right() + 4.0,
            y + 4.0,
            &tick.label,
            Text::sized(11.0).coloured(MUTED).anchored(Anchor::Start),
        );
    }
    canvas.text(
        beside.right() + bar_room(heat) - 10.0,
        bar.top + bar.height / 2.0,
        &fit(&scale.title(), 12.0, bar.height + 40.0),
        Text::sized(12.0).upright(),
    );
}
