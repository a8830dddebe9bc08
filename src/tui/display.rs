//! From frames to the bytes that a terminal is sent: only the characters that have changed.
//!
//! A waterfall changes the colours of every character with every sweep. Ratatui's own comparison
//! and formatting then take longer than all the rest of the frame, so both are done here in one pass.

use ratatui::buffer::{Buffer, Cell, CellWidth};
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};

/// The theme has only the 256 indexed colours. This stands for the terminal's own.
const DEFAULT_COLOUR: u16 = 256;
/// The attributes that the theme uses, and their codes.
const ATTRIBUTES: [(Modifier, &[u8]); 3] = [
    (Modifier::BOLD, b";1"),
    (Modifier::DIM, b";2"),
    (Modifier::REVERSED, b";7"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
struct Pen {
    foreground: u16,
    background: u16,
    attributes: Modifier,
}

/// A character as the terminal has it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shown {
    /// Its bytes.
    symbol: u32,
    pen: Pen,
}

#[derive(Default)]
pub(super) struct Display {
    frame: Buffer,
    /// None where it is not known, or is too long to keep, so that it is sent again.
    shown: Vec<Option<Shown>>,
    bytes: Vec<u8>,
}

impl Display {
    /// The bytes that turn the last frame into the one that `paint` draws on a blank screen.
    pub fn render(&mut self, size: (u16, u16), paint: impl FnOnce(&mut Buffer)) -> &[u8] {
        let area = Rect::new(0, 0, size.0, size.1);
        self.bytes.clear();
        if area == self.frame.area {
            self.frame.reset();
        } else {
            // A terminal that is resized may keep what no longer fits.
            self.bytes.extend_from_slice(b"\x1b[2J");
            self.frame = Buffer::empty(area);
            self.shown = vec![None; self.frame.content.len()];
        }
        paint(&mut self.frame);
        let (width, mut pen) = (usize::from(area.width).max(1), None);
        let rows = self.frame.content.chunks(width);
        for (y, (cells, shown)) in (0..).zip(rows.zip(self.shown.chunks_mut(width))) {
            encode_row(&mut self.bytes, &mut pen, y, cells, shown);
        }
        if pen.is_some() {
            self.bytes.extend_from_slice(b"\x1b[0m");
        }
        &self.bytes
    }

    /// The last frame.
    #[cfg(any(test, feature = "benchmarks"))]
    pub fn frame(&self) -> &Buffer {
        &self.frame
    }
}

fn encode_row(
    out: &mut Vec<u8>,
    pen: &mut Option<Pen>,
    y: u16,
    cells: &[Cell],
    shown: &mut [Option<Shown>],
) {
    let (mut x, mut cursor) = (0, None);
    while let Some(cell) = cells.get(x) {
        let (symbol, wanted) = (cell.symbol().as_bytes(), Pen::of(cell));
        // ASCII, box drawing, blocks and braille are one column wide on every terminal.
        let (packed, narrow) = match *symbol {
            [a] => (Some([a, 0, 0, 0]), true),
            [a, b] => (Some([a, b, 0, 0]), false),
            [0xe2, b @ (0x94..=0x96 | 0xa0..=0xa3), c] => (Some([0xe2, b, c, 0]), true),
            [a, b, c] => (Some([a, b, c, 0]), false),
            _ => (None, false),
        };
        let now = packed.map(|bytes| Shown {
            symbol: u32::from_le_bytes(bytes),
            pen: wanted,
        });
        if now.is_none() || shown[x] != now {
            if cursor != Some(x) {
                out.extend_from_slice(b"\x1b[");
                push_number(out, u32::from(y) + 1);
                out.push(b';');
                push_number(out, x as u32 + 1);
                out.push(b'H');
            }
            wanted.encode(out, pen.replace(wanted));
            out.extend_from_slice(symbol);
            (shown[x], cursor) = (now, narrow.then_some(x + 1));
        }
        x += 1;
        if !narrow {
            let end = cells
                .len()
                .min(x + usize::from(cell.cell_width().max(1)) - 1);
            shown[x..end].fill(None);
            x = end;
        }
    }
}

impl Pen {
    fn of(cell: &Cell) -> Self {
        let index = |colour| match colour {
            Color::Indexed(index) => index.into(),
            _ => DEFAULT_COLOUR,
        };
        Self {
            foreground: index(cell.fg),
            background: index(cell.bg),
            attributes: cell.modifier,
        }
    }

    /// Writes what changes the pen from the one `before`, if that is known.
    fn encode(self, out: &mut Vec<u8>, before: Option<Self>) {
        let before = before.filter(|before| before.attributes == self.attributes);
        if before.is_none() {
            out.extend_from_slice(b"\x1b[0");
            for (_, code) in ATTRIBUTES
                .iter()
                .filter(|it| self.attributes.contains(it.0))
            {
                out.extend_from_slice(code);
            }
            out.push(b'm');
        }
        let (foreground, background) = before.map_or((DEFAULT_COLOUR, DEFAULT_COLOUR), |it| {
            (it.foreground, it.background)
        });
        if self.foreground != foreground {
            push_colour(out, b'3', self.foreground);
        }
        if self.background != background {
            push_colour(out, b'4', self.background);
        }
    }
}

/// `layer` is the first digit of the code: 3 for the text and 4 for its background.
fn push_colour(out: &mut Vec<u8>, layer: u8, colour: u16) {
    if colour == DEFAULT_COLOUR {
        return out.extend_from_slice(&[0x1b, b'[', layer, b'9', b'm']);
    }
    out.extend_from_slice(&[0x1b, b'[', layer, b'8', b';', b'5', b';']);
    push_number(out, colour.into());
    out.push(b'm');
}

fn push_number(out: &mut Vec<u8>, number: u32) {
    if number >= 10 {
        push_number(out, number / 10);
    }
    out.push(b'0' + (number % 10) as u8);
}

#[cfg(test)]
mod tests {
    use ratatui::style::Style;

    use super::*;

    /// After each of many random frames, a terminal emulator shows just that frame.
    #[test]
    fn an_emulator_shows_each_frame() {
        const WORDS: [&str; 7] = ["a", "plain", "⣿⠁", "─▀", "é±", "電源", "e\u{301}"];
        let [rows, columns] = [5, 12].map(|count| std::num::NonZeroU16::new(count).unwrap());
        let (mut display, mut terminal) =
            (Display::default(), vt100::Parser::new(rows, columns, 0));
        let mut state = 1_u64;
        let mut below = |limit: u64| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 33) % limit
        };
        for _ in 0..300 {
            let bytes = display.render((12, 5), |frame| {
                for (y, start) in (0..5).flat_map(|y| [(y, 0), (y, 6)]) {
                    let attribute = [Modifier::empty(), Modifier::BOLD, Modifier::REVERSED];
                    let mut colour = || match [None, Some(7), Some(233)][below(3) as usize] {
                        Some(index) => Color::Indexed(index),
                        None => Color::Reset,
                    };
                    let style = Style::new().fg(colour()).bg(colour());
                    let style = style.add_modifier(attribute[below(3) as usize]);
                    frame.set_string(start + below(2) as u16, y, WORDS[below(7) as usize], style);
                }
            });
            terminal.process(bytes);
            for (at, cell) in display.frame.area.positions().zip(&display.frame.content) {
                let seen = terminal.screen().cell(at.y, at.x).unwrap();
                if seen.is_wide_continuation() {
                    assert_eq!(display.frame[(at.x - 1, at.y)].cell_width(), 2);
                    continue;
                }
                let colours = [cell.fg, cell.bg].map(|colour| match colour {
                    Color::Indexed(index) => vt100::Color::Idx(index),
                    _ => vt100::Color::Default,
                });
                assert_eq!(seen.contents().trim(), cell.symbol().trim(), "{at}");
                assert_eq!([seen.fgcolor(), seen.bgcolor()], colours, "{at}");
                let attributes = [Modifier::BOLD, Modifier::REVERSED];
                assert_eq!(
                    [seen.bold(), seen.inverse()],
                    attributes.map(|it| cell.modifier.contains(it))
                );
            }
        }
        display.render((12, 5), |_| {});
        assert_eq!(display.render((12, 5), |_| {}), b"");
    }
}
