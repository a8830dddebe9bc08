//! Drawing a [`Figure`] as SVG, and that SVG as PNG.

mod canvas;
mod heat;
mod legend;
mod panel;
mod raster;
mod scale;
mod smith;
mod wiring;

#[cfg(test)]
mod tests;

pub(super) use canvas::escape;
pub(super) use raster::png;

use super::Figure;

use canvas::{Anchor, Canvas, MUTED, Rect, Text, fit};
use legend::Palette;

const WIDTH: f64 = 960.0;

/// The figure as a self-contained SVG document, with `marks` under its title.
pub(super) fn svg(figure: &Figure, marks: &[String]) -> String {
    let mut canvas = Canvas::default();
    let mut top = 10.0;
    let headings = [
        (figure.title.as_str(), Text::sized(17.0).bold()),
        (figure.subtitle.as_str(), Text::sized(12.0).coloured(MUTED)),
    ];
    let marked = Text::sized(12.0).bold().coloured("#b34700");
    for (heading, style) in headings
        .into_iter()
        .chain(marks.iter().map(|mark| (mark.as_str(), marked)))
        .filter(|(heading, _)| !heading.is_empty())
    {
        top += style.size + 6.0;
        canvas.text(
            16.0,
            top,
            &fit(heading, style.size * 1.08, WIDTH - 32.0),
            style.anchored(Anchor::Start),
        );
    }
    top += 8.0;

    let (columns, palette) = (figure.columns.max(1), Palette::of(figure));
    let width = WIDTH / columns as f64;
    for row in figure.panels.chunks(columns) {
        let lone = figure.panels.len() == 1;
        let height = row
            .iter()
            .map(|panel| panel::height(panel, width, lone))
            .fold(0.0, f64::max);
        for (column, panel) in row.iter().enumerate() {
            panel::draw(
                &mut canvas,
                panel,
                Rect {
                    left: width * column as f64,
                    top,
                    width,
                    height,
                },
                &palette,
            );
        }
        top += height;
    }
    if let Some(diagram) = &figure.wiring {
        top = wiring::draw(&mut canvas, diagram, top, WIDTH);
    }
    canvas.finish(&figure.title, WIDTH, top + 6.0)
}
