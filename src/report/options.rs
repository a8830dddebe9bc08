//! What a user may ask of any figure: its size, its words, its limits and its panels.

use std::str::FromStr;

use crate::rf::Spacing;
use crate::rf::quantity::{self, Unit};

/// A figure is laid out in the pixels of CSS and SVG.
pub(super) const PIXELS_PER_INCH: f64 = 96.0;
const MM_PER_INCH: f64 = 25.4;
const USUAL_WIDTH: f64 = 960.0;
const SCREEN_DPI: f64 = 144.0;
const PRINT_DPI: f64 = 300.0;
const SIDES_MM: std::ops::RangeInclusive<f64> = 30.0..=2000.0;
const LEAST_WIDTH_MM: f64 = 50.0;

/// The figure cannot be drawn as it is asked for.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct OptionError(pub(super) String);

#[derive(Debug, Clone, Default)]
pub(crate) struct FigureOptions {
    pub size: Option<Size>,
    pub dpi: Option<f64>,
    /// Replaces the title and the subtitle.
    pub title: Option<String>,
    /// Each is `OLD=NEW`. A label may hold `=` itself, so only the figure can tell where they part.
    pub labels: Vec<String>,
    /// The labels of curves that are not drawn.
    pub hidden: Vec<String>,
    /// Names or numbers, in the order of drawing. If empty, all that are not optional.
    pub panels: Vec<String>,
    pub x_ranges: Vec<Range>,
    pub y_ranges: Vec<Range>,
    /// The scale of each frequency axis.
    pub spacing: Option<Spacing>,
}

impl FigureOptions {
    /// The resolution of a PNG.
    pub(super) fn dpi(&self) -> f64 {
        let for_print = self.size.is_some_and(|size| size.inches_per_unit.is_some());
        self.dpi
            .unwrap_or(if for_print { PRINT_DPI } else { SCREEN_DPI })
    }

    pub(super) fn page(&self) -> Page {
        self.size.map_or_else(Page::default, |size| {
            let scale = PIXELS_PER_INCH * size.inches_per_unit.unwrap_or(1.0 / self.dpi());
            Page {
                width: size.width * scale,
                height: size.height.map(|height| height * scale),
            }
        })
    }

    /// Refuses a size that is too small to read, or larger than a poster.
    pub fn check(&self) -> Result<(), OptionError> {
        let Page { width, height } = self.page();
        let [width, height] = [width, height.unwrap_or(width)].map(|it| millimetres(it).round());
        if SIDES_MM.contains(&width) && SIDES_MM.contains(&height) && width >= LEAST_WIDTH_MM {
            return Ok(());
        }
        Err(OptionError(format!(
            "--size: at {} dpi, a figure must be at least {LEAST_WIDTH_MM} mm ({:.0} px) wide and {} mm high, and at most {} mm on a side",
            self.dpi(),
            (LEAST_WIDTH_MM / MM_PER_INCH * self.dpi()).ceil(),
            SIDES_MM.start(),
            SIDES_MM.end()
        )))
    }
}

pub(super) fn millimetres(pixels: f64) -> f64 {
    pixels / PIXELS_PER_INCH * MM_PER_INCH
}

/// The room for a figure. With no height, it takes what it needs.
#[derive(Debug, Clone, Copy)]
pub(super) struct Page {
    pub width: f64,
    pub height: Option<f64>,
}

impl Default for Page {
    fn default() -> Self {
        Self {
            width: USUAL_WIDTH,
            height: None,
        }
    }
}

/// `88mm`, `3.5x2.5in` or `1600x900px`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Size {
    width: f64,
    height: Option<f64>,
    /// None for the pixels of a PNG.
    inches_per_unit: Option<f64>,
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const UNITS: [(&str, Option<f64>); 5] = [
            ("mm", Some(1.0 / MM_PER_INCH)),
            ("cm", Some(10.0 / MM_PER_INCH)),
            ("in", Some(1.0)),
            ("pt", Some(1.0 / 72.0)),
            ("px", None),
        ];
        let text = text.trim().to_lowercase();
        let read = |(unit, inches_per_unit): (&str, Option<f64>)| {
            let sides = text.strip_suffix(unit)?.replace(unit, "");
            let number = |side: &str| {
                let number = side.trim().replace(',', ".").parse::<f64>().ok();
                number.filter(|it| it.is_finite() && *it > 0.0)
            };
            let (width, height) = match sides.split_once(['x', '×']) {
                Some((width, height)) => (number(width)?, Some(number(height)?)),
                None => (number(&sides)?, None),
            };
            Some(Self {
                width,
                height,
                inches_per_unit,
            })
        };
        UNITS.into_iter().find_map(read).ok_or_else(|| {
            "write a width, or a width and a height, in mm, cm, in, pt or px: 88mm or 3.5x2.5in"
                .into()
        })
    }
}

/// `[PANEL=]LOW:HIGH`, of which one end may be missing. The ends are read in the unit of the axis.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Range {
    pub(super) panel: Option<String>,
    ends: [String; 2],
}

impl FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (panel, ends) = match text.split_once('=') {
            Some((panel, ends)) => (Some(panel.trim().into()), ends),
            None => (None, text),
        };
        let ends = ends.split_once(':').map(|it| [it.0.trim(), it.1.trim()]);
        let is_number = |end: &&str| {
            let digits = end.trim_start_matches(['+', '-', '−', '.']);
            end.is_empty() || digits.starts_with(|c: char| c.is_ascii_digit())
        };
        match ends.filter(|ends| *ends != [""; 2] && ends.iter().all(is_number)) {
            Some(ends) => Ok(Self {
                panel,
                ends: ends.map(String::from),
            }),
            None => Err("write it like 2MHz:30MHz, -60:0, -60: or phase=-90:90".into()),
        }
    }
}

impl Range {
    /// The ends on an axis in `unit`.
    pub(super) fn ends(&self, unit: &str) -> Result<[Option<f64>; 2], String> {
        let read = |end: &str| {
            let value = match unit {
                _ if end.is_empty() => return Ok(None),
                "Hz" => quantity::parse(end, Unit::Hertz),
                "m" => quantity::parse(end, Unit::Metre),
                "s" => quantity::parse(end, Unit::Second),
                "dB" => quantity::parse(end, Unit::Decibel),
                "ohm" | "ohm/m" => quantity::parse(end, Unit::Ohm),
                "H/m" => quantity::parse(end, Unit::Henry),
                "F/m" => quantity::parse(end, Unit::Farad),
                "S/m" => quantity::parse(end, Unit::Siemens),
                // Ohms take every prefix, and so stand in for the other units.
                _ => quantity::parse(end.strip_suffix(unit).unwrap_or(end), Unit::Ohm),
            };
            value.map(Some).map_err(|_| match unit {
                "" => format!("{end:?} is not a number"),
                _ => format!("{end:?} is not a value in {unit}"),
            })
        };
        match [read(&self.ends[0])?, read(&self.ends[1])?] {
            [Some(low), Some(high)] if high - low <= 1e-9 * low.abs().max(high.abs()) => {
                Err("the first end must be below the second".into())
            }
            ends if ends.iter().flatten().any(|end| end.abs() > 1e100) => {
                Err("an end is too large".into())
            }
            ends => Ok(ends),
        }
    }
}
