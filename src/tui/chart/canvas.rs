//! Dots finer than a character, and the reduction of a curve to columns of them.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use crate::tui::theme::{Glyphs, Ink, Theme};

/// A rectangle of dots. Places in it are fractions from the lower left corner.
pub(super) struct Canvas {
    area: Rect,
    theme: Theme,
    /// Dots to a character, across and down.
    pitch: (usize, usize),
    /// For each character, a bit per dot, row by row, and the trace that owns it.
    cells: Vec<(u8, Ink)>,
    /// The characters that have any dot, which are few, and where they are on the screen.
    lit: Vec<(usize, Position)>,
}

/// A column beyond this is taken to be this far away.
const FAR: f64 = 1e15;

/// The lowest and highest row of dots that a curve reaches in a column.
type Extent = Option<(i32, i32)>;

impl Canvas {
    /// `area` must not be empty.
    pub fn new(area: Rect, theme: Theme) -> Self {
        Self {
            area,
            theme,
            pitch: match theme.glyphs {
                Glyphs::Braille => (2, 4),
                Glyphs::Blocks => (1, 2),
                Glyphs::Ascii => (1, 3),
            },
            cells: vec![(0, Ink::Graticule); area.area() as usize],
            lit: Vec::new(),
        }
    }

    /// Whether it was made for just this area and theme.
    pub fn is_for(&self, area: Rect, theme: Theme) -> bool {
        (self.area, self.theme) == (area, theme)
    }

    fn columns(&self) -> usize {
        usize::from(self.area.width) * self.pitch.0
    }

    fn rows(&self) -> usize {
        usize::from(self.area.height) * self.pitch.1
    }

    /// The fractions 0 and 1 are the middles of the outermost characters, where their ticks are.
    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let along = |fraction: f64, cells: u16, pitch: usize| {
            (fraction * f64::from(cells - 1) + 0.5) * pitch as f64
        };
        (
            along(x, self.area.width, self.pitch.0),
            along(y, self.area.height, self.pitch.1),
        )
    }

    /// A character has one colour, so the trace drawn last takes it whole.
    fn dot(&mut self, column: i32, row: i32, ink: Ink) {
        let (columns, rows) = (self.columns() as i32, self.rows() as i32);
        if !((0..columns).contains(&column) && (0..rows).contains(&row)) {
            return;
        }
        let (across, down, row) = (self.pitch.0 as i32, self.pitch.1 as i32, rows - 1 - row);
        let (x, y) = ((column / across) as u16, (row / down) as u16);
        let index = usize::from(y) * usize::from(self.area.width) + usize::from(x);
        let cell = &mut self.cells[index];
        if cell.0 == 0 {
            self.lit
                .push((index, Position::new(self.area.x + x, self.area.y + y)));
        }
        let kept = if cell.1 == ink { cell.0 } else { 0 };
        *cell = (kept | 1 << (row % down * across + column % across), ink);
    }

    /// Draws a function of x. Every column spans all the points that fall in it, so a feature
    /// one point wide keeps its full depth. A point that is not finite breaks the line.
    pub fn curve(&mut self, points: impl Iterator<Item = (f64, f64)>, ink: Ink, dotted: bool) {
        let extents = self.extents(points);
        let (on, off) = match () {
            () if dotted => (1, 1),
            () if self.theme.colour => (1, 0),
            () => ink.dashes(),
        };
        for (column, extent) in extents.iter().enumerate() {
            let Some((low, high)) = *extent else { continue };
            // The gap between two dashes must not swallow a notch, or a point that stands alone.
            let before = extents[column.saturating_sub(1)];
            if off == 0 || column % (on + off) < on || high - low > 1 || before.is_none() {
                (low..=high).for_each(|row| self.dot(column as i32, row, ink));
            }
        }
    }

    fn extents(&self, points: impl Iterator<Item = (f64, f64)>) -> Vec<Extent> {
        let mut extents: Vec<Extent> = vec![None; self.columns()];
        let (columns, top) = (self.columns() as i64, self.rows() as f64);
        let mut reach = |column: i64, row: f64| {
            if (0..columns).contains(&column) {
                // Rows from -1 up, so that truncation rounds down.
                let row = (row.clamp(-1.0, top) + 1.0) as i32 - 1;
                let extent = extents[column as usize].get_or_insert((row, row));
                *extent = (extent.0.min(row), extent.1.max(row));
            }
        };
        let mut previous: Option<(i64, f64)> = None;
        for point in points {
            let (x, y) = self.place(point);
            if !(x.is_finite() && y.is_finite()) {
                previous = None;
                continue;
            }
            let column = floor(x.clamp(-FAR, FAR));
            reach(column, y);
            if let Some((from, level)) = previous.replace((column, y))
                && from < column
            {
                let slope = (y - level) / (column - from) as f64;
                // Neighbouring columns meet halfway, corner to corner.
                let inset = (slope / 2.0).clamp(-0.5, 0.5);
                for left in from.max(-1)..column.min(columns) {
                    let halfway = level + slope * ((left - from) as f64 + 0.5);
                    reach(left, halfway - inset);
                    reach(left + 1, halfway + inset);
                }
            }
        }
        extents
    }

    /// Draws a path that may turn back on itself. A point that is not finite breaks it.
    pub fn path(&mut self, points: impl Iterator<Item = (f64, f64)>, ink: Ink) {
        let (on, off) = if self.theme.colour {
            (1, 0)
        } else {
            ink.dashes()
        };
        let (mut previous, mut last_dot, mut travelled) = (None, None, 0);
        for (x, y) in points {
            if !(x.abs() < 10.0 && y.abs() < 10.0) {
                previous = None;
                continue;
            }
            let to = self.place((x, y));
            let from: (f64, f64) = previous.replace(to).unwrap_or(to);
            if last_dot == Some((floor(to.0) as i32, floor(to.1) as i32)) {
                continue;
            }
            let (dx, dy) = (to.0 - from.0, to.1 - from.1);
            let steps = (-floor(-dx.abs().max(dy.abs()))).max(1) as f64;
            for step in 1..=steps as u32 {
                let part = f64::from(step) / steps;
                let (column, row) = (from.0 + dx * part, from.1 + dy * part);
                let dot = (floor(column) as i32, floor(row) as i32);
                if last_dot.replace(dot) != Some(dot) {
                    if off == 0 || travelled % (on + off) < on {
                        self.dot(dot.0, dot.1, ink);
                    }
                    travelled += 1;
                }
            }
        }
    }

    /// Copies the dots to the screen, keeping its backgrounds, and letters each of the traces.
    pub fn paint(&self, screen: &mut Buffer, traces: &[Ink]) {
        let place = |&(index, position): &(usize, Position)| (position, self.cells[index]);
        for (position, (dots, ink)) in self.lit.iter().map(place) {
            let glyph = glyph(self.theme.glyphs, dots);
            screen[position].set_char(glyph).set_style(ink.style());
        }
        for (order, &ink) in traces.iter().enumerate() {
            let Some(tag) = ink.tag() else { continue };
            let wanted = self.area.left() + self.area.width / 9 * (1 + order as u16 % 8);
            let owned = self
                .lit
                .iter()
                .filter(|(index, _)| self.cells[*index].1 == ink);
            let nearest = owned
                .map(place)
                .min_by_key(|(at, _)| (at.x.abs_diff(wanted), at.y, at.x));
            if let Some((position, _)) = nearest {
                screen[position].set_char(tag);
            }
        }
    }
}

/// `f64::floor` is a call into the mathematics library on the oldest x86-64, which is the default.
fn floor(value: f64) -> i64 {
    let truncated = value as i64;
    truncated - i64::from(truncated as f64 > value)
}

fn glyph(glyphs: Glyphs, dots: u8) -> char {
    match glyphs {
        Glyphs::Braille => {
            const BITS: [u32; 8] = [0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80];
            let lit = (0..8).filter(|dot| dots & 1 << dot != 0);
            char::from_u32(0x2800 + lit.map(|dot| BITS[dot]).sum::<u32>()).unwrap_or('?')
        }
        Glyphs::Blocks => [' ', '▀', '▄', '█'][usize::from(dots)],
        Glyphs::Ascii => [' ', '\'', '-', '"', '_', ':', ',', '|'][usize::from(dots)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Wherever a notch of one point in 801 falls, the bottom row shows it, and only there.
    #[test]
    fn a_notch_one_point_wide_keeps_its_depth() {
        let area = Rect::new(0, 0, 70, 10);
        for glyphs in [Glyphs::Braille, Glyphs::Blocks, Glyphs::Ascii] {
            for notch in 0..801 {
                let colour = notch % 2 == 0;
                let mut canvas = Canvas::new(area, Theme { colour, glyphs });
                let point = |i| (f64::from(i) / 800.0, if i == notch { 0.0 } else { 0.9 });
                canvas.curve((0..801).map(point), Ink::Overlay(0), false);
                let mut screen = Buffer::empty(area);
                canvas.paint(&mut screen, &[]);
                let lit: Vec<_> = (0..70)
                    .filter(|&x| screen[(x, 9)].symbol() != " ")
                    .collect();
                let expected = (f64::from(notch) / 800.0 * 69.0 + 0.5) as u16;
                assert_eq!(lit, [expected], "{glyphs:?}, point {notch}");
            }
        }
    }

    #[test]
    fn a_line_between_points_outside_the_window_crosses_it() {
        let area = Rect::new(0, 0, 4, 1);
        let (colour, glyphs) = (true, Glyphs::Ascii);
        let mut canvas = Canvas::new(area, Theme { colour, glyphs });
        canvas.curve([(-1e6, 0.5), (1e6, 0.5)].into_iter(), Ink::Result, false);
        let mut screen = Buffer::empty(area);
        canvas.paint(&mut screen, &[]);
        assert!(screen.content.iter().all(|cell| cell.symbol() == "-"));
    }
}
