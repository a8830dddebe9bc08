//! Numbers as spreadsheets write them, in either convention.

use super::heading::Unit;
use crate::formats::DecimalMark;

/// The value of a cell under one decimal mark, and the unit that follows it, if any.
pub(super) fn parse(cell: &str, mark: DecimalMark) -> Option<(f64, Option<Unit>)> {
    let (decimal, grouping) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    if (mark == DecimalMark::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse::<f64>()
    {
        return value.is_finite().then_some((value, None));
    }
    // An apostrophe or ="..." is how a spreadsheet marks a number that it keeps as text.
    let cell = cell.trim_start_matches(['\'', '=']).trim_matches('"');
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let is_exponent = |at: usize| cell[at..].starts_with(['e', 'E']);
    let suffix_at = cell
        .char_indices()
        .find(|&(at, c)| (c.is_alphabetic() || c == '°') && !is_exponent(at));
    let (number, unit) = match suffix_at {
        Some((at, _)) => (cell[..at].trim_end(), Some(Unit::parse(&cell[at..])?)),
        None => (cell.as_str(), None),
    };
    let (whole, tail) = number.split_at(number.find([decimal, 'e', 'E']).unwrap_or(number.len()));
    let digits = whole.trim_start_matches(['+', '-']);
    let mut groups = digits.split([
        grouping, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}',
    ]);
    let lead = groups.next().unwrap_or_default();
    let mut plain = format!("{}{lead}", &whole[..whole.len() - digits.len()]);
    for group in groups {
        let leads_thousands = (1..=3).contains(&lead.len()) && !lead.starts_with('0');
        if !leads_thousands || group.len() != 3 || tail.contains(['e', 'E']) {
            return None;
        }
        plain += group;
    }
    if tail.contains(grouping) {
        return None;
    }
    plain += &tail.replacen(decimal, ".", 1);
    let value = plain
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite())?;
    Some((value, unit))
}

/// As [`parse`], under whichever mark gives a number.
pub(super) fn any(cell: &str) -> Option<(f64, Option<Unit>)> {
    parse(cell, DecimalMark::Point).or_else(|| parse(cell, DecimalMark::Comma))
}

pub(super) fn is_number(cell: &str) -> bool {
    any(cell).is_some()
}

/// Whether it starts like a number, be it whole or damaged.
pub(super) fn looks_numeric(text: &str) -> bool {
    text.trim_start_matches(['+', '-', '.', ','])
        .starts_with(char::is_numeric)
}

/// `value` exactly, with no decimal mark, so that it reads the same under either: `15e-1`.
pub(super) fn without_mark(value: f64) -> String {
    let text = format!("{value:e}");
    let Some(((whole, fraction), exponent)) =
        text.split_once('e').and_then(|(mantissa, exponent)| {
            mantissa.split_once('.').zip(exponent.parse::<isize>().ok())
        })
    else {
        return text;
    };
    format!("{whole}{fraction}e{}", exponent - fraction.len() as isize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_value_under_each_mark() {
        for (cell, point, comma) in [
            ("1.5", Some(1.5), None),
            ("-1,5E+03", None, Some(-1500.0)),
            ("1,500", Some(1500.0), Some(1.5)),
            ("1.500", Some(1.5), Some(1500.0)),
            ("0,500", None, Some(0.5)),
            ("1,500E+03", None, Some(1500.0)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("1.234.567,5", None, Some(1_234_567.5)),
            ("150\u{202f}000", Some(150e3), Some(150e3)),
            ("\u{2212}2", Some(-2.0), Some(-2.0)),
            ("12 34", None, None),
            ("5%", None, None),
            ("3-", None, None),
            ("nan", None, None),
            ("1e999", None, None),
            ("", None, None),
        ] {
            let value = |mark| parse(cell, mark).map(|(value, _)| value);
            assert_eq!(
                (value(DecimalMark::Point), value(DecimalMark::Comma)),
                (point, comma),
                "{cell}"
            );
        }
        assert_eq!(without_mark(-1.234), "-1234e-3");
    }
}
