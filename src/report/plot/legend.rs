//! The key to what a panel draws.

use super::canvas::{Anchor, Canvas, Rect, Text, polyline};
use super::font::{text_width, wrap};
use super::frame::Frame;
use super::marks;
use super::pen::{BAND, NEUTRAL, Palette, Pen, SHADE};
use crate::report::figure::{Layer, NOT_RELIABLE, Panel, Stroke};

const SIZE: f64 = 11.5;
const ROW: f64 = 17.0;
const SAMPLE: f64 = 22.0;
const MOST_ENTRIES: usize = 40;
const MOST_LINES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Sample {
    Line(Pen),
    /// A band's colour, and how many bands of that colour lie on each other there.
    Band(&'static str, usize),
    Shade,
    Number(usize),
    Nothing,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Entry {
    sample: Sample,
    text: String,
}

/// One entry for each label of which something is drawn, and then what the strokes mean.
pub(super) fn entries(panel: &Panel, frame: &Frame, palette: &Palette) -> Vec<Entry> {
    let (mut entries, mut keys) = (Vec::<Entry>::new(), Vec::<Entry>::new());
    let (mut strokes, mut bands, mut notes) = (Vec::new(), Vec::new(), 0);
    let add = |list: &mut Vec<Entry>, sample, text: &str| {
        if !text.is_empty() && !list.iter().any(|it| it.text == text) {
            let text = text.into();
            list.push(Entry { sample, text });
        }
    };
    for (index, layer) in panel.layers.iter().enumerate() {
        notes += usize::from(matches!(layer, Layer::Note { .. }));
        let pen = palette.pen(panel, index);
        match layer {
            Layer::Key { label, stroke } if strokes.contains(stroke) => {
                add(&mut keys, Sample::Line(Pen::new(NEUTRAL, *stroke)), label);
            }
            _ if !frame.shows(layer) => {}
            Layer::Curve { label, stroke, .. } => {
                strokes.push(*stroke);
                add(&mut entries, Sample::Line(pen), label);
            }
            Layer::Band { label, .. } => {
                bands.push(pen.colour);
                let depth = bands.iter().filter(|it| **it == pen.colour).count();
                add(&mut entries, Sample::Band(pen.colour, depth), label);
            }
            Layer::Shade { label, .. } => add(&mut keys, Sample::Shade, label),
            Layer::Note { text, .. } => entries.push(Entry {
                sample: Sample::Number(notes),
                text: text.clone(),
            }),
            _ => {}
        }
    }
    if strokes.contains(&Stroke::Faint) {
        let sample = Sample::Line(Pen::new(NEUTRAL, Stroke::Faint));
        add(&mut keys, sample, &format!("pale dots: {NOT_RELIABLE}"));
    }
    if entries.len() > MOST_ENTRIES {
        let more = format!("and {} more", entries.len() - MOST_ENTRIES);
        entries.truncate(MOST_ENTRIES);
        add(&mut entries, Sample::Nothing, &more);
    }
    entries.extend(keys);
    entries
}

/// Entries, flowed into rows.
#[derive(Default)]
pub(super) struct Legend {
    /// The sample, a line of text, its offset from the left, and its row.
    lines: Vec<(Sample, String, f64, usize)>,
}

impl Legend {
    pub fn flow(entries: &[Entry], room: f64) -> Self {
        let (mut lines, mut x, mut row) = (Vec::new(), 0.0, 0);
        for entry in entries {
            let texts = wrap(&entry.text, SIZE, room - SAMPLE - 6.0, MOST_LINES);
            let mut sample = entry.sample;
            let is_long = texts.len() > 1;
            for text in texts {
                let width = match is_long {
                    true => room,
                    false => SAMPLE + 6.0 + text_width(&text, SIZE),
                };
                if x > 0.0 && x + width > room {
                    (x, row) = (0.0, row + 1);
                }
                lines.push((
                    std::mem::replace(&mut sample, Sample::Nothing),
                    text,
                    x,
                    row,
                ));
                x += width + 14.0;
            }
        }
        Self { lines }
    }

    pub fn height(&self) -> f64 {
        let last = self.lines.last();
        last.map_or(0.0, |(.., row)| (row + 1) as f64 * ROW + 3.0)
    }

    pub fn draw(&self, canvas: &mut Canvas, left: f64, top: f64) {
        for (sample, text, offset, row) in &self.lines {
            let (x, y) = (left + offset, top + (*row as f64 + 0.5) * ROW);
            let swatch = Rect {
                left: x,
                top: y - 5.0,
                width: SAMPLE,
                height: 10.0,
            }
            .path();
            let at = |share: f64| (x + share * SAMPLE, y);
            match *sample {
                Sample::Line(pen) if pen.dots => {
                    let dots = [0.15, 0.5, 0.85].map(|share| polyline([at(share)]));
                    pen.dotted(3.8).draw(canvas, &dots.concat());
                }
                Sample::Line(pen) => {
                    Pen { width: 2.2, ..pen }.draw(canvas, &polyline([0.0, 1.0].map(at)));
                }
                Sample::Band(colour, depth) => {
                    (0..depth).for_each(|_| canvas.fill(&swatch, colour, BAND));
                }
                Sample::Shade => canvas.fill(&swatch, SHADE.0, SHADE.1),
                Sample::Number(number) => marks::number(canvas, number, at(0.7)),
                Sample::Nothing => {}
            }
            let style = Text::sized(SIZE).anchored(Anchor::Start);
            canvas.text(x + SAMPLE + 6.0, y + 4.0, text, style);
        }
    }
}
