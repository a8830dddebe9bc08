//! Where the headings, the legends and the panels of a figure go.

use super::canvas::{Anchor, Canvas, MUTED, Rect, Text};
use super::font::{BOLD_WIDTH, wrap};
use super::frame::Frame;
use super::legend::{self, Entry, Legend};
use super::panel::{self, Margins, X_TITLE};
use super::pen::Palette;
use super::wiring;
use crate::report::figure::{Figure, Panel};
use crate::report::options::{OptionError, Page, millimetres};
use crate::report::scale::Scale;

/// Below this width, a figure is a column of a paper, and its headings are smaller.
const NARROW: f64 = 560.0;
/// The least height of a plotting area.
const LOWEST: f64 = 44.0;
const PANEL_TITLE: f64 = 12.5;

/// A figure as a self-contained SVG document.
pub(in crate::report) struct Drawing<'a> {
    pub svg: String,
    pub(super) panels: Vec<(&'a Panel, Frame<'a>)>,
    pub(super) palette: Palette<'a>,
}

/// A panel with all that stands around it.
struct Cell<'a> {
    panel: &'a Panel,
    frame: Frame<'a>,
    margins: Margins,
    title: Vec<String>,
    legend: Legend,
    with_x_title: bool,
}

impl Cell<'_> {
    fn above(&self) -> f64 {
        8.0 + 17.0 * self.title.len() as f64 + self.legend.height()
    }

    fn below(&self) -> f64 {
        self.margins.bottom + if self.with_x_title { X_TITLE } else { 0.0 }
    }

    /// How high its plotting area would like to be, in a cell this wide.
    fn wish(&self, width: f64, is_alone: bool) -> f64 {
        let inner = width - self.margins.left - self.margins.right;
        match () {
            _ if self.panel.equal_scales || !self.panel.x.names.is_empty() => inner.min(600.0),
            _ if is_alone => (0.46 * inner).max(170.0),
            _ => (0.46 * inner).min(230.0).max(0.2 * inner),
        }
    }

    fn draw(&mut self, canvas: &mut Canvas, room: Rect, palette: &Palette) {
        let mut area = Rect {
            left: room.left + self.margins.left,
            width: (room.width - self.margins.left - self.margins.right).max(20.0),
            ..room
        };
        if self.panel.equal_scales {
            let span = |it: Scale| it.high - it.low;
            let (across, up) = (span(self.frame.x.scale), span(self.frame.y.scale));
            let per_unit = (area.width / across).min(area.height / up);
            area.left += (area.width - per_unit * across) / 2.0;
            (area.width, area.height) = (per_unit * across, per_unit * up);
        }
        self.frame.area = area;
        let (left, mut top) = (room.left + self.margins.left, room.top - self.above() + 6.0);
        for line in &self.title {
            let style = Text::sized(PANEL_TITLE).bold().anchored(Anchor::Start);
            canvas.text(left, top + 12.0, line, style);
            top += 17.0;
        }
        self.legend.draw(canvas, left, top);
        canvas.group("class=\"panel\"", |canvas| {
            panel::draw(canvas, self.panel, &self.frame, palette);
        });
        panel::axis_titles(canvas, &self.frame, &self.margins, self.with_x_title);
    }
}

/// Draws `figure` on `page`, with `marks` under its title.
pub(in crate::report) fn draw<'a>(
    figure: &'a Figure,
    marks: &[String],
    page: Page,
) -> Result<Drawing<'a>, OptionError> {
    let (mut canvas, palette) = (Canvas::default(), Palette::of(figure));
    let mut top = headings(&mut canvas, figure, marks, page.width);
    let columns = columns(figure, page);
    let width = page.width / columns as f64;
    let mut cells = cells(figure, columns, width);

    let shared = legends(&mut cells, &palette, columns, page.width);
    shared.draw(
        &mut canvas,
        cells.first().map_or(0.0, |it| it.margins.left),
        top + 4.0,
    );
    top += shared.height();

    let most = |row: &[Cell], size: &dyn Fn(&Cell) -> f64| row.iter().map(size).fold(0.0, f64::max);
    let is_alone = cells.len() <= columns;
    let sizes = |row: &[Cell]| {
        let wish = most(row, &|it| it.wish(width, is_alone));
        (
            most(row, &|it| it.above()),
            wish,
            most(row, &|it| it.below()),
        )
    };
    let rows: Vec<(f64, f64, f64)> = cells.chunks(columns).map(sizes).collect();
    let mut drawn_wiring = Canvas::default();
    let diagram = figure.wiring.as_ref();
    let wiring_height = diagram.map_or(0.0, |it| wiring::draw(&mut drawn_wiring, it, page.width));
    let fixed = top + wiring_height + 4.0 + rows.iter().map(|it| it.0 + it.2).sum::<f64>();
    let wishes: f64 = rows.iter().map(|it| it.1).sum();
    let height = page.height.unwrap_or((fixed + wishes).ceil());
    let least_wish = rows.iter().map(|it| it.1).fold(f64::INFINITY, f64::min);
    let needed = fixed + (LOWEST / least_wish).min(1.0) * wishes;
    if height < needed {
        return Err(OptionError(format!(
            "--size: this figure needs a height of {:.0} mm at that width; give it more, or choose fewer panels with --panels",
            millimetres(needed).ceil()
        )));
    }
    for (row, (above, wish, below)) in cells.chunks_mut(columns).zip(rows) {
        let height = wish * (height - fixed) / wishes;
        for (column, cell) in row.iter_mut().enumerate() {
            let room = Rect {
                left: width * column as f64,
                top: top + above,
                width,
                height,
            };
            cell.draw(&mut canvas, room, &palette);
        }
        top += above + height + below;
    }
    if diagram.is_some() {
        let place = format!("transform=\"translate(0 {top:.1})\"");
        canvas.group(&place, |canvas| canvas.append(drawn_wiring));
    }
    Ok(Drawing {
        svg: canvas.finish(&figure.title, page.width, height),
        panels: cells.into_iter().map(|it| (it.panel, it.frame)).collect(),
        palette,
    })
}

/// Gives a legend to each panel that the one before does not explain. Panels in columns share one
/// above them all if they can, and that is returned.
fn legends(cells: &mut [Cell], palette: &Palette, columns: usize, width: f64) -> Legend {
    let entries = |it: &Cell| legend::entries(it.panel, &it.frame, palette);
    let entries: Vec<Vec<Entry>> = cells.iter().map(entries).collect();
    let covers = |all: &[Entry], some: &[Entry]| some.iter().all(|it| all.contains(it));
    let shared = entries
        .iter()
        .find(|all| entries.iter().all(|it| covers(all, it)));
    if let Some(shared) = shared.filter(|_| columns > 1) {
        return Legend::flow(shared, width - cells[0].margins.left - 10.0);
    }
    let is_one_part = cells.iter().skip(1).all(|it| it.title.is_empty());
    let mut above: &[Entry] = &[];
    for (index, (cell, own)) in cells.iter_mut().zip(&entries).enumerate() {
        let leads = index == 0 && is_one_part && !own.is_empty();
        let own = shared.filter(|_| leads).unwrap_or(own);
        if !covers(above, own) {
            cell.legend = Legend::flow(own, width / columns as f64 - cell.margins.left - 6.0);
            above = own;
        }
    }
    Legend::default()
}

/// Returns where they end.
fn headings(canvas: &mut Canvas, figure: &Figure, marks: &[String], width: f64) -> f64 {
    let [large, small] = if width < NARROW {
        [13.0, 8.5]
    } else {
        [17.0, 12.0]
    };
    let marked = Text::sized(small).bold().coloured("#b34700");
    let own = [
        (&figure.title, Text::sized(large).bold(), BOLD_WIDTH),
        (&figure.subtitle, Text::sized(small).coloured(MUTED), 1.0),
    ];
    let marks = marks.iter().map(|mark| (mark, marked, BOLD_WIDTH));
    let mut top = 0.0;
    for (heading, style, weight) in own.into_iter().chain(marks) {
        for line in wrap(heading, style.size * weight, width - 20.0, 3) {
            top += 1.45 * style.size;
            canvas.text(10.0, top, &line, style.anchored(Anchor::Start));
        }
    }
    if top > 0.0 { top + 6.0 } else { top }
}

/// The figure's own number of columns, or for a given height the one that gives the best shape.
fn columns(figure: &Figure, page: Page) -> usize {
    let count = figure.panels.len().max(1);
    let most = ((2.0 * page.width / NARROW) as usize).clamp(1, count);
    let Some(height) = page.height else {
        return figure.columns.clamp(1, most);
    };
    let misshape = |columns: &usize| {
        let rows = count.div_ceil(*columns);
        let aspect = page.width / *columns as f64 / (height / rows as f64);
        (aspect / 2.0).ln().abs() + 0.3 * (rows * columns - count) as f64
    };
    let best = (1..=most).min_by(|a, b| misshape(a).total_cmp(&misshape(b)));
    best.unwrap_or(1)
}

fn cells<'a>(figure: &'a Figure, columns: usize, width: f64) -> Vec<Cell<'a>> {
    let cell = |panel: &'a Panel| {
        let frame = Frame::of(panel);
        Cell {
            margins: Margins::of(panel, &frame),
            panel,
            frame,
            title: Vec::new(),
            legend: Legend::default(),
            with_x_title: !panel.smith,
        }
    };
    let mut cells: Vec<Cell> = figure.panels.iter().map(cell).collect();
    let is_plain = |it: &Cell| it.panel.y.names.is_empty() && !it.panel.equal_scales;
    let bar = cells.iter().fold(0.0, |bar, it| it.margins.right.max(bar));
    let maps = cells.iter_mut().filter(|it| it.panel.heat().is_some());
    maps.for_each(|it| it.margins.right = bar);
    for index in 0..cells.len() {
        // Panels in a column line up, and share the title of an axis that they share.
        let column = cells.iter().skip(index % columns).step_by(columns);
        let plain = column.filter(|it| is_plain(it) && is_plain(&cells[index]));
        let left = plain.fold(cells[index].margins.left, |left, it| {
            left.max(it.margins.left)
        });
        let x_of = |it: &Cell| (it.frame.x.title(), it.frame.x.scale);
        let is_shared = cells.get(index + columns).is_some_and(|below| {
            is_plain(below) && below.panel.title.is_empty() && x_of(below) == x_of(&cells[index])
        });
        let cell = &mut cells[index];
        cell.margins.left = left;
        cell.with_x_title &= !is_shared;
        let size = PANEL_TITLE * BOLD_WIDTH;
        cell.title = wrap(&cell.panel.title, size, width - left - 6.0, 2);
    }
    cells
}
