//! Lists, tables and phrases that the summaries share.

use crate::analysis::Notch;
use crate::rf::quantity::{hertz, significant};

/// How many items of a list the text shows. The JSON holds them all.
pub(super) const LISTED: usize = 10;

/// What comes before a colon is the name of a fact, if it is no longer than this.
const LONGEST_NAME: usize = 40;

/// The name and the value of a line like `Sweep: 1 to 30 MHz`.
pub(super) fn fact(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once(": ")?;
    let is_name = name.chars().count() <= LONGEST_NAME && !name.contains('`');
    (is_name && !line.ends_with('.') && !line.starts_with(' ')).then_some((name, value))
}

/// Each line of a summary, with the indented lines that add to it.
pub(super) fn groups(lines: &[String]) -> impl Iterator<Item = &[String]> {
    lines.chunk_by(|_, next| next.starts_with(' '))
}

/// "a, b and c", cut short after [`LISTED`] items.
pub(super) fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let count = items.len();
    let mut shown: Vec<String> = items.take(LISTED).collect();
    shown.extend((count > LISTED).then(|| format!("{} more", count - LISTED)));
    match shown.pop() {
        None => "none".into(),
        Some(only) if shown.is_empty() => only,
        Some(last) => format!("{} and {last}", shown.join(", ")),
    }
}

pub(super) fn frequencies(notches: &[Notch]) -> String {
    listed(notches.iter().map(|notch| hertz(notch.frequency_hz)))
}

/// A sentence that says where a channel has its notches.
pub(super) fn notches_in_words(notches: &[Notch]) -> String {
    match notches.len() {
        0 => "There is no notch.".into(),
        1 => format!("There is a notch at {}.", frequencies(notches)),
        _ => format!("There are notches at {}.", frequencies(notches)),
    }
}

/// A fact that gives a modem's `assumptions`.
pub(super) fn rate_basis(assumptions: &str) -> String {
    let basis = assumptions.strip_prefix("an estimate: ");
    format!(
        "Basis of the estimated rate: {}",
        basis.unwrap_or(assumptions)
    )
}

pub(super) fn percent(fraction: f64) -> String {
    format!("{} %", significant(100.0 * fraction, 2))
}

/// The names of the two states of a switching appliance, the briefer of which has `duty`.
pub(super) fn state_names(duty: Option<f64>) -> [String; 2] {
    match duty {
        Some(duty) => [(1, 1.0 - duty), (2, duty)]
            .map(|(n, share)| format!("state {n} ({:.1} %)", 100.0 * share)),
        None => ["state 1".into(), "state 2".into()],
    }
}

/// A small table for a person to read.
#[derive(Debug, Clone)]
pub(crate) struct TextTable {
    pub caption: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl TextTable {
    /// The caption, then the headings and the rows in aligned columns.
    pub fn lines(&self) -> Vec<String> {
        let rows = || std::iter::once(&self.headings).chain(&self.rows);
        let width = |column: usize| {
            let cells = rows().filter_map(|row| row.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        let indent = if self.caption.is_empty() { "" } else { "  " };
        let aligned = |row: &Vec<String>| {
            let pad = |(cell, width): (&String, &usize)| {
                format!("{cell}{}", " ".repeat(width - cell.chars().count()))
            };
            let cells: Vec<String> = row.iter().zip(&widths).map(pad).collect();
            format!("{indent}{}", cells.join("  ").trim_end())
        };
        let caption = Some(self.caption.clone()).filter(|it| !it.is_empty());
        caption.into_iter().chain(rows().map(aligned)).collect()
    }
}
