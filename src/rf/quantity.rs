//! Numbers with units, as people type and read them: `150e3`, `150kHz`, `1,5 m`, `48pF`.

use std::borrow::Cow;

use super::Complex;

/// What a quantity measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Frequency.
    Hertz,
    /// Length. A final `m` is the metre, never milli.
    Metre,
    /// Resistance or impedance.
    Ohm,
    /// Inductance.
    Henry,
    /// Capacitance.
    Farad,
    /// Conductance.
    Siemens,
    /// Time; `min` and `h` are understood too.
    Second,
    /// Speed in m/s, or as a fraction of light's: `0.66c`.
    MetrePerSecond,
    /// Power level. Takes no prefix.
    Dbm,
    /// A level ratio. Takes no prefix.
    Decibel,
    /// A plain number, or a percentage: `2%` is 0.02.
    Ratio,
}

impl Unit {
    /// The symbol that is printed.
    pub fn symbol(self) -> &'static str {
        self.spellings()[0]
    }

    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Hertz => &["Hz"],
            Self::Metre => &["m"],
            Self::Ohm => &["ohm", "ohms", "\u{3a9}", "\u{2126}"],
            Self::Henry => &["H"],
            Self::Farad => &["F"],
            Self::Siemens => &["S"],
            Self::Second => &["s", "sec"],
            Self::MetrePerSecond => &["m/s"],
            Self::Dbm => &["dBm"],
            Self::Decibel => &["dB"],
            Self::Ratio => &[""],
        }
    }

    fn examples(self) -> &'static str {
        match self {
            Self::Hertz => "150e3, 150kHz or \"1.5 MHz\"",
            Self::Metre => "15, \"1.5 m\" or 25cm",
            Self::Ohm => "50 or \"4.7 kohm\"",
            Self::Henry => "580e-9 or 580nH",
            Self::Farad => "48e-12 or 48pF",
            Self::Siemens => "90e-6 or 90uS",
            Self::Second => "30, 50ps or 2min",
            Self::MetrePerSecond => "1.9e8 or 0.63c",
            Self::Dbm => "-10 or -10dBm",
            Self::Decibel => "0.5 or 0.5dB",
            Self::Ratio => "0.02 or 2%",
        }
    }

    fn takes_prefix(self) -> bool {
        !matches!(self, Self::Dbm | Self::Decibel | Self::Ratio)
    }
}

/// Text that is not a quantity of the wanted kind.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} {problem}; write it like {examples}")]
pub struct QuantityError {
    text: String,
    problem: &'static str,
    examples: &'static str,
}

const PREFIXES: [(&str, i32); 10] = [
    ("f", -15),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("m", -3),
    ("", 0),
    ("k", 3),
    ("M", 6),
    ("G", 9),
    ("T", 12),
];

/// Reads a quantity and returns it in SI units.
///
/// A comma is a decimal mark, unless it could separate thousands (`1,500`), which is refused.
/// Cable constants may end in `/m`.
pub fn parse(text: &str, unit: Unit) -> Result<f64, QuantityError> {
    let refuse = |problem| QuantityError {
        text: text.chars().take(40).collect(),
        problem,
        examples: unit.examples(),
    };
    let plain = replaced(text.trim(), '\u{2212}', "-");
    let (number, suffix) = plain.split_at(number_length(&plain));
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    if let Some((whole, fraction)) = mantissa.trim_start_matches(['+', '-']).split_once(',')
        && fraction.len() == 3
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
    {
        return Err(refuse(
            "is ambiguous: its comma may mark decimals or thousands",
        ));
    }
    let mantissa = replaced(mantissa, ',', ".");
    let (Ok(unscaled), Ok(exponent)) = (mantissa.parse::<f64>(), exponent.parse::<i32>()) else {
        return Err(refuse("is not a number"));
    };
    let (power, factor) = scale(suffix.trim(), unit).map_err(refuse)?;
    // Scaling in decimal makes "580nH" the very same number as 580e-9.
    let value = match exponent.saturating_add(power) {
        0 => Ok(unscaled),
        exponent => format!("{mantissa}e{exponent}").parse::<f64>(),
    };
    value
        .ok()
        .map(|v| v * factor)
        .filter(|v| v.is_finite())
        .ok_or_else(|| refuse("is too large"))
}

fn replaced<'a>(text: &'a str, sign: char, by: &str) -> Cow<'a, str> {
    match text.contains(sign) {
        true => text.replace(sign, by).into(),
        false => text.into(),
    }
}

/// The length in bytes of the number that starts `text`.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digit_at = |i: usize| bytes.get(i).is_some_and(u8::is_ascii_digit);
    let sign_at = |i: usize| matches!(bytes.get(i), Some(b'+' | b'-'));
    let belongs = |i: usize| match bytes[i] {
        b'0'..=b'9' | b'.' | b',' => true,
        b'+' | b'-' => i == 0 || matches!(bytes[i - 1], b'e' | b'E'),
        b'e' | b'E' => digit_at(i + 1) || (sign_at(i + 1) && digit_at(i + 2)),
        _ => false,
    };
    (0..bytes.len()).take_while(|&i| belongs(i)).count()
}

/// The power of ten and the further factor that `suffix` stands for.
fn scale(suffix: &str, unit: Unit) -> Result<(i32, f64), &'static str> {
    let per_metre = matches!(unit, Unit::Ohm | Unit::Henry | Unit::Farad | Unit::Siemens);
    let suffix = suffix
        .strip_suffix("/m")
        .filter(|_| per_metre)
        .unwrap_or(suffix);
    match (unit, suffix) {
        (_, "") => return Ok((0, 1.0)),
        (Unit::Ratio, "%") | (Unit::Metre, "cm") => return Ok((-2, 1.0)),
        (Unit::Metre, "ft") => return Ok((0, 0.3048)),
        (Unit::Second, "min") => return Ok((0, 60.0)),
        (Unit::Second, "h") => return Ok((0, 3600.0)),
        (Unit::MetrePerSecond, "c") => return Ok((0, super::SPEED_OF_LIGHT)),
        (Unit::Hertz, "m" | "mhz" | "mHZ" | "mHz") => {
            return Err("is ambiguous: m is milli and M is mega");
        }
        (Unit::Second, "m") => return Err("is ambiguous: write ms or min"),
        (Unit::Farad, "f") => return Err("is ambiguous: write fF or F"),
        _ => {}
    }
    let without = |symbol: &&str| {
        let (prefix, tail) = suffix.split_at_checked(suffix.len().checked_sub(symbol.len())?)?;
        tail.eq_ignore_ascii_case(symbol).then_some(prefix)
    };
    let prefix = match unit
        .spellings()
        .iter()
        .find_map(without)
        .unwrap_or(suffix)
        .trim_end()
    {
        "\u{b5}" | "\u{3bc}" => "u",
        "K" => "k",
        "g" if unit == Unit::Hertz => "G",
        prefix => prefix,
    };
    let huge_is_a_slip = !matches!(
        unit,
        Unit::Hertz | Unit::Ohm | Unit::Siemens | Unit::MetrePerSecond
    );
    match PREFIXES.iter().find(|(symbol, _)| *symbol == prefix) {
        Some(&(_, 0)) => Ok((0, 1.0)),
        Some(&(_, power)) if unit.takes_prefix() && !(huge_is_a_slip && power > 3) => {
            Ok((power, 1.0))
        }
        _ => Err("has a unit that does not fit here"),
    }
}

/// Reads an impedance: `50`, `1k`, `50+10j`, `50 - j10 ohm`.
pub fn parse_impedance(text: &str) -> Result<Complex, QuantityError> {
    if !text.contains(['j', 'i']) {
        return parse(text, Unit::Ohm).map(Complex::from);
    }
    let refuse = |_| QuantityError {
        text: text.chars().take(40).collect(),
        problem: "is not an impedance",
        examples: "50, 1k or 50+10j",
    };
    let packed: String = text.split_whitespace().collect();
    let starts_term = |&(i, _): &(usize, &str)| !packed[..i].ends_with(['e', 'E']);
    let split = packed
        .rmatch_indices(['+', '-'])
        .find(starts_term)
        .map_or(0, |(i, _)| i);
    let (real, imaginary) = packed.split_at(split);
    let real = if real.is_empty() {
        0.0
    } else {
        parse(real, Unit::Ohm).map_err(refuse)?
    };
    let imaginary = parse(&imaginary.replacen(['j', 'i'], "", 1), Unit::Ohm).map_err(refuse)?;
    Ok(Complex::new(real, imaginary))
}

/// Writes a quantity to four significant digits with an SI prefix: `3.379 MHz`.
///
/// A prefix that [`parse`] would take for a slip, as in `mHz` or `Mm`, is not used.
pub fn format(value: f64, unit: Unit) -> String {
    if unit.takes_prefix() {
        let (number, prefix) = with_prefix(value, 4);
        let suffix = format!("{prefix}{}", unit.symbol());
        if scale(&suffix, unit).is_ok() {
            return format!("{number} {suffix}");
        }
    }
    let plain = format!("{} {}", significant(value, 4), unit.symbol());
    plain.trim_end().into()
}

/// Shorthand for [`format()`] of a frequency.
pub(crate) fn hertz(hz: f64) -> String {
    format(hz, Unit::Hertz)
}

/// "1 sweep", "4 sweeps".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Splits `value` into a number of at most `digits` significant digits and its SI prefix.
pub(crate) fn with_prefix(value: f64, digits: usize) -> (String, &'static str) {
    let rounded = round_to(value, digits);
    let fits = |&&(_, power): &&(&str, i32)| {
        (1.0 - 1e-12..1e3 - 1e-9).contains(&(rounded.abs() / 10f64.powi(power)))
    };
    let &(prefix, power) = PREFIXES.iter().find(fits).unwrap_or(&("", 0));
    (significant(rounded / 10f64.powi(power), digits), prefix)
}

fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1))
        .parse()
        .unwrap_or(value)
}

/// `value` to at most `digits` significant digits, without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded = round_to(value, digits) + 0.0;
    match rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        true => format!("{rounded}"),
        false => format!("{rounded:e}"),
    }
}

struct Visitor(Unit);

impl serde::de::Visitor<'_> for Visitor {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a quantity like {}", self.0.examples())
    }

    fn visit_f64<E: serde::de::Error>(self, value: f64) -> Result<f64, E> {
        if value.is_finite() {
            Ok(value)
        } else {
            Err(E::custom(format!("{value} is not a finite number")))
        }
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<f64, E> {
        parse(text, self.0).map_err(E::custom)
    }
}

macro_rules! readers {
    ($($name:ident $unit:ident),*) => {
        /// Functions for `#[serde(deserialize_with)]` that take a number or a string with a unit.
        pub(crate) mod de {
            $(pub(crate) fn $name<'de, D: serde::Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
                from.deserialize_any(super::Visitor(super::Unit::$unit))
            })*

            /// Widens any of these to a field that has `#[serde(default)]` and may be left out.
            pub(crate) fn optional<'de, D: serde::Deserializer<'de>>(from: D, unit: super::Unit) -> Result<Option<f64>, D::Error> {
                from.deserialize_any(super::Visitor(unit)).map(Some)
            }
        }
    };
}

readers!(hertz Hertz, metres Metre, ohms Ohm, henries Henry, farads Farad, siemens Siemens, seconds Second, dbm Dbm, ratio Ratio);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_quantities_are_the_same_numbers_as_their_si_forms() {
        for (text, unit, value) in [
            ("150e3", Unit::Hertz, 150e3),
            ("150kHz", Unit::Hertz, 150e3),
            (" 50 MHZ ", Unit::Hertz, 50e6),
            ("30M", Unit::Hertz, 30e6),
            ("1,5 m", Unit::Metre, 1.5),
            ("0,250\u{a0}m", Unit::Metre, 0.25),
            ("0.89mm", Unit::Metre, 0.89e-3),
            ("25 cm", Unit::Metre, 0.25),
            ("48pF", Unit::Farad, 48e-12),
            ("580 nH/m", Unit::Henry, 580e-9),
            ("90 \u{b5}S", Unit::Siemens, 90e-6),
            ("4.7 k\u{3a9}", Unit::Ohm, 4.7e3),
            ("15 mOhm", Unit::Ohm, 15e-3),
            ("\u{2212}10 dBm", Unit::Dbm, -10.0),
            ("2%", Unit::Ratio, 0.02),
            ("2min", Unit::Second, 120.0),
        ] {
            assert_eq!(parse(text, unit), Ok(value), "{text}");
        }
    }

    #[test]
    fn doubtful_text_is_refused() {
        for text in [
            "",
            "kHz",
            "1,500 kHz",
            "50 mhz",
            "5 pF",
            "1.2.3",
            "nan",
            "inf",
            "1e999",
            "1 000",
        ] {
            assert!(parse(text, Unit::Hertz).is_err(), "{text}");
        }
        assert!(parse("5 MHz", Unit::Metre).is_err());
        assert!(parse("1 MF", Unit::Farad).is_err());
    }

    #[test]
    fn impedances_take_either_notation() {
        for text in ["50-10j", "50 - j10 ohm", "5e+1-1e+1j"] {
            assert_eq!(
                parse_impedance(text),
                Ok(Complex::new(50.0, -10.0)),
                "{text}"
            );
        }
        assert_eq!(parse_impedance("-j1k"), Ok(Complex::new(0.0, -1e3)));
        assert!(parse_impedance("10j+50").is_err());
    }

    #[test]
    fn quantities_print_with_a_prefix() {
        assert_eq!(hertz(3_379_400.0), "3.379 MHz");
        assert_eq!(hertz(999_999.0), "1 MHz");
        assert_eq!(format(48e-12, Unit::Farad), "48 pF");
        assert_eq!(format(1e-9, Unit::Henry), "1 nH");
        assert_eq!(format(0.0, Unit::Ohm), "0 ohm");
        assert_eq!(format(-10.0, Unit::Dbm), "-10 dBm");
    }

    #[test]
    fn what_is_printed_can_be_typed_back() {
        for (value, unit, printed) in [
            (0.2, Unit::Hertz, "0.2 Hz"),
            (4.5e6, Unit::Metre, "4500000 m"),
            (2e8, Unit::Second, "2e8 s"),
            (5e13, Unit::Farad, "5e13 F"),
        ] {
            assert_eq!(format(value, unit), printed);
            assert_eq!(parse(printed, unit), Ok(value));
        }
    }
}
