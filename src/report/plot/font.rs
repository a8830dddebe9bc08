//! The built-in font, so that every machine gives the same picture, and text measured in it.

use std::sync::LazyLock;

use resvg::usvg::{self, Font, FontData, FontKey, FontResolver};
use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::GlyphMetrics;
use skrifa::{FontRef, MetadataProvider};

pub(super) const REGULAR: FontKey = FontKey(0);
pub(super) const BOLD: FontKey = FontKey(1);

/// How much wider bold letters are, at most.
pub(super) const BOLD_WIDTH: f64 = 1.15;

pub(super) fn bytes(key: FontKey) -> &'static [u8] {
    match key == BOLD {
        true => dejavu::sans::bold(),
        false => dejavu::sans::regular(),
    }
}

pub(super) fn face(key: FontKey) -> FontRef<'static> {
    FontRef::new(bytes(key)).expect("the built-in font is sound")
}

struct DejaVu;

impl FontResolver for DejaVu {
    fn select_font(&self, font: &Font) -> Option<FontKey> {
        Some(if font.weight() > 500 { BOLD } else { REGULAR })
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        Some(FontData::new(bytes(key), 0))
    }
}

/// The shapes of `svg`, with its text set in the font.
pub(super) fn typeset(svg: &str) -> Result<usvg::Tree, String> {
    let resolvers = usvg::Resolvers {
        font: &DejaVu,
        ..usvg::Resolvers::default()
    };
    usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|error| error.to_string())
}

/// The width of a letter in ems. One that the font lacks may come from another, and counts as wide.
fn advance(letter: char) -> f64 {
    static METRICS: LazyLock<(Charmap, GlyphMetrics)> = LazyLock::new(|| {
        let face = face(REGULAR);
        let widths = face.glyph_metrics(Size::new(1000.0), LocationRef::default());
        (face.charmap(), widths)
    });
    let (letters, widths) = &*METRICS;
    let width = letters.map(letter).and_then(|it| widths.advance_width(it));
    width.map_or(1.0, |width| f64::from(width) / 1000.0)
}

pub(super) fn text_width(text: &str, size: f64) -> f64 {
    text.chars().map(advance).sum::<f64>() * size
}

/// The length in bytes of the start of `text` that fits in `room`.
fn fitting(text: &str, size: f64, room: f64) -> usize {
    let mut width = 0.0;
    let overflows = |(_, letter): &(usize, char)| {
        width += advance(*letter) * size;
        width > room + 1e-6
    };
    let first = text.char_indices().find(overflows);
    first.map_or(text.len(), |(at, _)| at)
}

/// `text`, cut short if it is wider than `room`.
pub(super) fn fit(text: &str, size: f64, room: f64) -> String {
    match fitting(text, size, room) == text.len() {
        true => text.into(),
        false => format!("{}…", &text[..fitting(text, size, room - size)]),
    }
}

/// `text` in up to `most` lines, broken after spaces and hyphens. The last may be cut short.
pub(super) fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.trim());
    while lines.len() + 1 < most {
        let end = fitting(rest, size, room);
        if end == rest.len() || end == 0 {
            break;
        }
        let end = rest[..end].rfind([' ', '-']).map_or(end, |at| at + 1);
        lines.push(rest[..end].trim_end().into());
        rest = rest[end..].trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| fit(rest, size, room)));
    lines
}
