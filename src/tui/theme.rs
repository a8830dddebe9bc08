//! Colours and glyphs, and how a finished frame is reduced for a terminal that lacks them.
//!
//! Panels always draw in colour and in Unicode. Whatever a colour says is also said by a word, a
//! dash pattern or an attribute, so [`Theme::reduce`] can take it away.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

use crate::report::printable;

const fn ink(index: u8) -> Style {
    Style::new().fg(Color::Indexed(index))
}

const BOLD: Modifier = Modifier::BOLD;
const BADGE: Modifier = Modifier::REVERSED.union(BOLD);

// The page has a background of its own, so that it reads the same on a light terminal.
pub(super) const PAGE: Style = ink(252).bg(BACKGROUND);
pub(super) const BAR: Style = ink(252).bg(Color::Indexed(236));
pub(super) const PLAIN: Style = ink(252);
pub(super) const STRONG: Style = ink(231).add_modifier(BOLD);
pub(super) const QUIET: Style = ink(246);
pub(super) const RULE: Style = ink(240);
pub(super) const GRID: Style = ink(236);
pub(super) const KEY: Style = ink(117).add_modifier(BOLD);
pub(super) const GOOD: Style = ink(117);
pub(super) const WARNING: Style = ink(214).add_modifier(BOLD);
pub(super) const SELECTED: Style = ink(117).add_modifier(BADGE);
pub(super) const CAUTION: Style = ink(214).add_modifier(BADGE);
pub(super) const ALARM: Style = ink(203).add_modifier(BADGE);
pub(super) const MARKER: Style = ink(231).add_modifier(BADGE);
pub(super) const IDLE_MARKER: Style = ink(246).add_modifier(Modifier::REVERSED);
pub(super) const BACKGROUND: Color = Color::Indexed(233);
pub(super) const SHADE: Color = Color::Indexed(235);

/// Dark blue to yellow, rising in lightness all the way.
pub(super) const HEAT: [u8; 18] = [
    17, 18, 19, 20, 26, 25, 31, 30, 36, 37, 72, 78, 113, 149, 185, 226, 228, 230,
];

/// Purple to pink, for the same levels where the impedance varies with time.
pub(super) const VARYING: [u8; 6] = [53, 90, 127, 164, 207, 219];

/// The part that a trace plays. The hues stay apart for every common kind of colour blindness.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ink {
    /// The answer: Z_EST, or the channel with the appliance.
    Result,
    /// Z_T.
    Total,
    /// Z_R.
    Reference,
    /// The channel without the appliance.
    Without,
    /// What is known where the answer is not.
    Bound,
    /// The least and the most seen.
    Envelope,
    /// A stored trace, by its place among those shown.
    Overlay(usize),
    /// The lines of a Smith chart.
    Graticule,
}

impl Ink {
    pub fn style(self) -> Style {
        match self {
            Self::Result => ink(220).add_modifier(BOLD),
            Self::Total | Self::Without => ink(75),
            Self::Bound => ink(208),
            Self::Reference => ink(248),
            Self::Envelope => ink(137),
            Self::Overlay(place) => ink([213, 159, 141, 231][place % 4]),
            Self::Graticule => ink(239).add_modifier(Modifier::DIM),
        }
    }

    /// The background of this trace's uncertainty band.
    pub fn tint(self) -> Color {
        Color::Indexed(match self {
            Self::Result => 58,
            _ => 237,
        })
    }

    /// Without colour: how many dots of the line are drawn, and how many are then left out.
    pub fn dashes(self) -> (usize, usize) {
        match self {
            Self::Result | Self::Graticule => (1, 0),
            Self::Total => (4, 2),
            Self::Reference | Self::Without | Self::Bound | Self::Envelope => (1, 1),
            Self::Overlay(place) => (2 + 3 * (place % 4), 4),
        }
    }

    /// The letter that stands on the trace and in the legend.
    pub fn tag(self) -> Option<char> {
        match self {
            Self::Total => Some('T'),
            Self::Reference => Some('R'),
            Self::Overlay(place) => Some(char::from(b'a' + place as u8 % 26)),
            Self::Without => Some('o'),
            Self::Result | Self::Bound | Self::Envelope | Self::Graticule => None,
        }
    }
}

/// The characters that curves are drawn with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Glyphs {
    /// Eight dots to a character
    Braille,
    /// Half blocks, for fonts with no braille
    Blocks,
    /// Nothing but ASCII
    Ascii,
}

impl Glyphs {
    pub(super) fn next(self) -> Self {
        match self {
            Self::Braille => Self::Blocks,
            Self::Blocks => Self::Ascii,
            Self::Ascii => Self::Braille,
        }
    }
}

/// What the terminal can show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Theme {
    /// Whether colours are used.
    pub colour: bool,
    /// The characters that curves are drawn with.
    pub glyphs: Glyphs,
}

impl Theme {
    /// The best that the environment, read through `variable`, promises.
    pub(crate) fn detect(variable: impl Fn(&str) -> Option<String>) -> Self {
        let set = |name: &str| variable(name).filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(set);
        let not_unicode = |locale: String| {
            let locale = locale.to_ascii_lowercase();
            locale == "c" || locale == "posix" || (locale.contains('.') && !locale.contains("utf"))
        };
        // The fonts of the Linux console and of the old Windows console have no braille.
        let console = set("TERM").is_some_and(|term| term == "linux")
            || (cfg!(windows) && set("WT_SESSION").or(set("TERM_PROGRAM")).is_none());
        Self {
            colour: set("NO_COLOR").is_none(),
            glyphs: match () {
                () if locale.is_some_and(not_unicode) => Glyphs::Ascii,
                () if console => Glyphs::Blocks,
                () => Glyphs::Braille,
            },
        }
    }

    /// Takes out of a finished frame what the terminal cannot show, or must not be sent.
    pub(super) fn reduce(self, frame: &mut Buffer) {
        for cell in &mut frame.content {
            if !self.colour {
                cell.set_fg(Color::Reset).set_bg(Color::Reset);
            }
            let symbol = cell.symbol();
            match symbol.as_bytes() {
                [b' '..=b'~'] => continue,
                // Box drawing, blocks and braille, which fill most of a chart.
                [0xe2, 0x94..=0x96 | 0xa0..=0xa3, _] if self.glyphs != Glyphs::Ascii => continue,
                _ => {}
            }
            let Some(first) = symbol.chars().next() else {
                continue;
            };
            if first.is_control() || (symbol.len() > 3 && printable(symbol) != symbol) {
                cell.set_char('?');
            } else if self.glyphs == Glyphs::Ascii && !symbol.is_ascii() {
                cell.set_char(in_ascii(first));
            } else if self.glyphs == Glyphs::Blocks && first == '✓' {
                cell.set_char('√');
            }
        }
    }
}

fn in_ascii(glyph: char) -> char {
    match glyph {
        '─' => '-',
        '│' => '|',
        '┌' | '┐' | '└' | '┘' | '├' | '┤' | '┬' | '┴' | '┼' | '✓' => '+',
        '·' | '…' => '.',
        '░' => ':',
        '▒' | '█' => '#',
        '×' => 'x',
        '►' | '→' | '≥' => '>',
        '←' => '<',
        '↑' => '^',
        '↓' => 'v',
        '●' => '*',
        '±' => '~',
        'Δ' => 'd',
        _ => '?',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detect(variables: &[(&str, &str)]) -> Theme {
        Theme::detect(|name| match name {
            "WT_SESSION" => Some("1".into()),
            _ => Some(variables.iter().find(|(key, _)| *key == name)?.1.into()),
        })
    }

    #[test]
    fn the_environment_picks_colour_and_glyphs() {
        assert!(detect(&[("NO_COLOR", "")]).colour);
        assert!(!detect(&[("NO_COLOR", "1")]).colour);
        assert_eq!(detect(&[("LANG", "fr_FR.UTF-8")]).glyphs, Glyphs::Braille);
        assert_eq!(detect(&[("TERM", "linux")]).glyphs, Glyphs::Blocks);
        let overridden = [("LANG", "fr_FR.UTF-8"), ("LC_ALL", "fr_FR.ISO-8859-1")];
        assert_eq!(detect(&overridden).glyphs, Glyphs::Ascii);
    }
}
