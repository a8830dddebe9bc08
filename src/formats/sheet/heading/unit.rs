//! The units that a heading or a cell may carry.

use super::words::folded;
use crate::formats::{AngleUnit, Column, FrequencyUnit};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::formats::sheet) enum Unit {
    Frequency(FrequencyUnit),
    /// `mHz`, which is more often a slip for MHz than not.
    Millihertz,
    Angle(AngleUnit),
    /// With its multiple of one ohm.
    Ohm(f64),
    Siemens(f64),
    Henry(f64),
    Farad(f64),
    Decibel,
    DbmPerHertz,
}

impl Unit {
    /// A bare H or F is no unit here, because each is also the name of a quantity.
    pub fn parse(word: &str) -> Option<Self> {
        if word == "mHz" {
            return Some(Self::Millihertz);
        }
        let lower = folded(word).replace(['µ', 'μ'], "u");
        if let Ok(unit) = lower.parse() {
            return Some(Self::Frequency(unit));
        }
        // A code page that has no omega saves it as `?`.
        let ohm = ["ohms", "ohm", "ω", "?"]
            .into_iter()
            .find_map(|symbol| lower.strip_suffix(symbol));
        Some(match (ohm, lower.as_str()) {
            (Some(""), _) => Self::Ohm(1.0),
            (Some("k" | "kilo" | "kil"), _) => Self::Ohm(1e3),
            (Some("m" | "milli"), _) if word.starts_with('m') => Self::Ohm(1e-3),
            // In capitals it could be milli or mega.
            (Some("m"), _) if !word.starts_with("MOHM") => Self::Ohm(1e6),
            (Some("db"), _) | (None, "db" | "db20") => Self::Decibel,
            (_, "°" | "deg" | "degs" | "degree" | "degrees" | "degre" | "degres") => {
                Self::Angle(AngleUnit::Degrees)
            }
            (_, "rad" | "rads" | "radian" | "radians") => Self::Angle(AngleUnit::Radians),
            (_, "s" | "siemens" | "mho") => Self::Siemens(1.0),
            (_, "ms") => Self::Siemens(1e-3),
            (_, "us") => Self::Siemens(1e-6),
            (_, "henry" | "henries") => Self::Henry(1.0),
            (_, "mh") => Self::Henry(1e-3),
            (_, "uh") => Self::Henry(1e-6),
            (_, "nh") => Self::Henry(1e-9),
            (_, "farad" | "farads") => Self::Farad(1.0),
            (_, "mf") if word == "mF" => Self::Farad(1e-3),
            (_, "uf") => Self::Farad(1e-6),
            (_, "nf") => Self::Farad(1e-9),
            (_, "pf") => Self::Farad(1e-12),
            _ => return None,
        })
    }

    /// Whether a column with this role can be in this unit.
    pub fn fits(self, role: Column) -> bool {
        use Column::*;
        match self {
            Self::Frequency(_) | Self::Millihertz => role == Frequency,
            Self::Angle(_) => role == Phase,
            Self::Decibel => role == Decibels,
            Self::Ohm(_) => matches!(role, Real | Imaginary | Magnitude | ParallelResistance),
            Self::Siemens(_) => matches!(role, Real | Imaginary | Magnitude),
            Self::Henry(_) => matches!(role, Inductance | SeriesInductance | ParallelInductance),
            Self::Farad(_) => matches!(role, Capacitance | SeriesCapacitance | ParallelCapacitance),
            Self::DbmPerHertz => false,
        }
    }
}
