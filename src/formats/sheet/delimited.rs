//! Splitting text into cells.
//!
//! The files are looser than CSV proper: titles with a stray quote, spaces before a quoted cell,
//! and columns parted by runs of blanks. A strict reader would take a stray quote to the end of
//! the file.

use std::borrow::Cow;

use super::number::is_number;
use super::{MAX_COLUMNS, Row, heading, too_wide};
use crate::formats::Error;

const MAX_LINE_BYTES: usize = 65_536;
const SAMPLED_BYTES: usize = 2 * MAX_LINE_BYTES;

/// A quoted cell may hold this many line breaks, as a wrapped heading does.
const MAX_BREAKS_IN_CELL: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Sign(char),
    Blanks,
}

/// The separator that gives the most numbers in the first rows of data.
pub(super) fn separator(text: &str) -> Separator {
    let head = &text[..text.floor_char_boundary(SAMPLED_BYTES)];
    let has_digits = |line: &&str| line.bytes().filter(u8::is_ascii_digit).count() >= 2;
    let sample: Vec<&str> = head.lines().filter(has_digits).take(200).collect();
    // Rows of two numbers or more; and numbers, less the cells that only start like one.
    let score = |separator| {
        sample
            .iter()
            .fold((0, 0), |(rows, net): (usize, isize), line| {
                let cells = split(line, separator);
                let numbers = cells.iter().filter(|cell| is_number(cell)).count();
                let broken = cells
                    .iter()
                    .filter(|cell| cell.starts_with(char::is_numeric) && !is_number(cell));
                (
                    rows + usize::from(numbers >= 2),
                    net + numbers as isize - broken.count() as isize,
                )
            })
    };
    let [comma, blanks] = [Separator::Sign(','), Separator::Blanks].map(score);
    // Commas and spaces also stand inside numbers, so the other signs go first.
    let mut unmistakable =
        ['|', '\t', ';'].map(|sign| (score(Separator::Sign(sign)).0, Separator::Sign(sign)));
    unmistakable.sort_by_key(|&(rows, _)| rows);
    match unmistakable[2] {
        (rows, separator) if rows > 0 && 2 * rows >= comma.0.max(blanks.0) => separator,
        _ if blanks.0 > 0 && (blanks.1 > comma.1 || comma.0 == 0) => Separator::Blanks,
        _ => Separator::Sign(','),
    }
}

/// A stretch of a file's text.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    /// From the start of the file, so that the offsets of rows hold in every stretch.
    pub text: &'a str,
    pub separator: Separator,
    pub offset: usize,
    pub line: usize,
}

/// The rows whose text `is_wanted` keeps. The others are not split, which saves most of the time.
pub(super) fn rows(
    Text {
        text,
        separator,
        offset,
        line,
    }: Text<'_>,
    is_wanted: fn(&str) -> bool,
) -> impl Iterator<Item = Result<Row<'_>, Error>> {
    let (mut rest, mut next_line) = (text.get(offset..).unwrap_or_default(), line);
    std::iter::from_fn(move || {
        while !rest.is_empty() {
            let (line, offset) = (next_line, text.len() - rest.len());
            let (length, lines) = record_length(rest);
            let record;
            (record, rest) = rest.split_at(length);
            next_line += lines;
            if record.len() > MAX_LINE_BYTES {
                let problem = format!("this line is past the limit of {MAX_LINE_BYTES} bytes");
                return Some(Err(Error::too_large(problem).on(line)));
            }
            if !is_wanted(record) {
                continue;
            }
            let row = Row {
                offset,
                ..Row::new(line, split(record, separator))
            };
            match row.cells.len() {
                0 => {}
                1..=MAX_COLUMNS => return Some(Ok(row)),
                _ => return Some(Err(too_wide().on(line))),
            }
        }
        None
    })
}

/// The bytes and the lines that the first row of `text` takes.
fn record_length(text: &str) -> (usize, usize) {
    let mut lines = text.split_inclusive('\n');
    let first = lines.next().unwrap_or_default();
    let is_open =
        |line: &str| line.contains('"') && line.bytes().filter(|&b| b == b'"').count() % 2 == 1;
    let (mut length, mut open) = (first.len(), is_open(first));
    if open {
        for (line, count) in lines.take(MAX_BREAKS_IN_CELL).zip(2..) {
            length += line.len();
            open ^= is_open(line);
            if !open {
                return (length, count);
            }
        }
    }
    (first.len(), 1)
}

fn split(record: &str, separator: Separator) -> Vec<Cow<'_, str>> {
    let parts = |c: char| match separator {
        Separator::Sign(sign) => c == sign,
        Separator::Blanks => c == ' ' || c == '\t',
    };
    let mut cells: Vec<Cow<'_, str>> = Vec::with_capacity(8);
    let mut rest = Some(record);
    while let Some(text) = rest {
        let text = text
            .trim_start_matches(|c| c == ' ' || (c == '\t' && separator != Separator::Sign('\t')));
        let quoted = quoted_length(text);
        let end = text[quoted..].find(parts).map(|at| quoted + at);
        let cell = text[..end.unwrap_or(text.len())].trim();
        rest = end.map(|end| &text[end + 1..]);
        let cell: Cow<'_, str> = match cell
            .strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
        {
            Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
            Some(inner) => inner.trim().into(),
            None => cell.into(),
        };
        match cells.last_mut() {
            // Between blanks, `Frequency (Hz)` and `150 kHz` are still one cell each.
            Some(last) if separator == Separator::Blanks && heading::is_unit_of(&cell, last) => {
                *last = format!("{last} {cell}").into();
            }
            _ => cells.push(cell),
        }
    }
    if separator == Separator::Blanks {
        cells.pop_if(|cell| cell.is_empty());
    }
    cells
}

/// The length of the quoted text that starts `text`, or 0 if there is none.
fn quoted_length(text: &str) -> usize {
    let Some(inner) = text.strip_prefix('"') else {
        return 0;
    };
    let mut quotes = inner.match_indices('"').map(|(at, _)| at).peekable();
    while let Some(at) = quotes.next() {
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return at + 2;
        }
    }
    0
}
