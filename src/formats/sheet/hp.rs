//! The ASCII saves of the HP 4395A and the Agilent 4294A.
//!
//! They hold a block for each channel or trace: settings, a row of column names, and the rows.
//! A column is named after the array that it comes from, and only the settings say what it holds:
//! `Data Trace Real` is whatever the screen showed. The blocks are set side by side here, under
//! headings that say so.

use std::borrow::Cow;
use std::collections::HashMap;

use super::block::{Block, Rows};
use super::heading::Heading;
use super::layout::{SEARCHED_ROWS, spectrum};
use super::number::is_number;
use super::{MAX_COLUMNS, Row, Sheet, too_wide};
use crate::formats::Error;

/// Far more than any of these analyzers saves.
const MAX_ROWS: usize = 20_000;

/// The settings that give a column its meaning, by how their names start.
const SETTINGS: [&str; 5] = ["MEAS", "FORMAT", "TRACE", "NUMBER OF POINTS", "SWEEP TYPE"];

struct Saved<'a> {
    /// In capitals.
    settings: HashMap<&'static str, String>,
    names: Row<'a>,
    rows: Vec<Row<'a>>,
}

fn is_column_row(row: &Row<'_>) -> bool {
    let is_array = |cell: &Cow<'_, str>| {
        let name = cell.to_ascii_lowercase();
        ["data trace", "data real", "memory trace"]
            .iter()
            .any(|start| name.starts_with(start))
    };
    row.cells[1..].iter().any(is_array)
}

/// A table for each sweep that the blocks have, or `None` if the sheet is not such a save.
pub(super) fn blocks(sheet: Sheet<'_>) -> Result<Option<Vec<Block<'_>>>, Error> {
    if !sheet
        .rows()
        .take(SEARCHED_ROWS)
        .flatten()
        .any(|row| is_column_row(&row))
    {
        return Ok(None);
    }
    let saved = saved(sheet)?;
    saved.iter().try_for_each(Saved::check)?;
    let sweeps = saved.chunk_by(|a, b| a.cells(0).eq(b.cells(0)));
    sweeps.map(side_by_side).collect::<Result<_, _>>().map(Some)
}

fn side_by_side<'a>(blocks: &[Saved<'a>]) -> Result<Block<'a>, Error> {
    let mut columns: Vec<(String, &Saved<'a>, usize)> = Vec::new();
    for block in blocks {
        for column in 1..block.names.cells.len() {
            let heading = block.heading(column);
            // Two channels on one parameter save the same data array twice.
            let repeats = |(other, from, at): &(String, &Saved<'_>, usize)| {
                *other == heading && from.cells(*at).eq(block.cells(column))
            };
            if !columns.iter().any(repeats) {
                columns.push((heading, block, column));
            }
            if columns.len() == MAX_COLUMNS {
                return Err(too_wide());
            }
        }
    }
    // The data array is complex and untouched by the display, so it goes before the trace.
    let subject = |heading: &str| Heading::parse(heading).subject;
    let arrays: Vec<_> = columns
        .iter()
        .filter(|(heading, ..)| heading.starts_with("data"))
        .filter_map(|(heading, ..)| subject(heading))
        .collect();
    let headings = columns
        .iter()
        .map(|(heading, block, column)| match subject(heading) {
            Some(subject) if arrays.contains(&subject) && !heading.starts_with("data") => {
                block.unread(*column)
            }
            _ => heading.clone(),
        });
    let frequency = match blocks[0].names.cell(0) {
        name if name.eq_ignore_ascii_case("Frequency") => "Frequency (Hz)".into(),
        name => name.to_owned(),
    };
    let names = std::iter::once(frequency).chain(headings).collect();
    let mut rows = Vec::new();
    for (index, first) in blocks[0].rows.iter().enumerate() {
        let values = columns
            .iter()
            .map(|(_, block, column)| block.rows[index].cells[*column].clone());
        let cells = std::iter::once(first.cells[0].clone())
            .chain(values)
            .collect();
        rows.push(Row::new(first.line, cells));
    }
    let mut table = Block::new(names, blocks[0].names.line, Rows::Held(rows));
    for ((_, block, _), column) in columns.iter().zip(1..) {
        // An expanded phase passes half a turn in radians too.
        if !block.setting("FORMAT").contains("EXP") {
            table.prove_degrees(column);
        }
    }
    Ok(table)
}

fn saved(sheet: Sheet<'_>) -> Result<Vec<Saved<'_>>, Error> {
    let (mut blocks, mut settings) = (Vec::<Saved<'_>>::new(), HashMap::new());
    for (row, count) in sheet.rows().zip(1..) {
        let row = row?;
        if count > MAX_ROWS {
            return Err(Error::too_large(format!(
                "it is past the limit of {MAX_ROWS} rows for an analyzer's text file"
            )));
        }
        match blocks.last_mut() {
            _ if is_column_row(&row) => blocks.push(Saved {
                settings: settings.clone(),
                names: row,
                rows: Vec::new(),
            }),
            Some(block) if row.numbers() > 0 => block.rows.push(row),
            _ => {
                let text = row.cells.join(" ").to_uppercase();
                if let Some((name, value)) = text.split_once(':')
                    && let Some(name) = SETTINGS
                        .into_iter()
                        .find(|start| name.trim_start_matches('"').starts_with(start))
                {
                    settings.insert(
                        name,
                        value.trim_matches([' ', '"']).chars().take(80).collect(),
                    );
                }
            }
        }
    }
    Ok(blocks)
}

impl Saved<'_> {
    fn setting(&self, name: &str) -> &str {
        self.settings.get(name).map_or("", String::as_str)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    fn check(&self) -> Result<(), Error> {
        let here = |error: Error| Err(error.on(self.names.line));
        if self.names.cell(1).eq_ignore_ascii_case("Data Trace") {
            return here(spectrum());
        }
        if ["POWE", "OSC", "BIAS"]
            .iter()
            .any(|swept| self.setting("SWEEP TYPE").contains(swept))
        {
            return here(Error::unsuitable(
                "it is a sweep of level or bias, not of frequency",
            ));
        }
        let width = self.names.cells.len();
        if let Some(row) = self
            .rows
            .iter()
            .find(|row| row.cells.len() != width || !row.cells.iter().all(|cell| is_number(cell)))
        {
            return Err(Error::malformed(format!(
                "this row is not {width} numbers, one for each column"
            ))
            .on(row.line));
        }
        if let Some(points) = self
            .setting("NUMBER OF POINTS")
            .parse()
            .ok()
            .filter(|&points: &usize| points != self.rows.len())
        {
            let rows = self.rows.len();
            return here(Error::malformed(format!(
                "NUMBER of POINTS is {points}, but {rows} rows follow; the file may have been cut short"
            )));
        }
        Ok(())
    }

    /// A heading that gives the column no meaning, and still lets the user find it.
    fn unread(&self, column: usize) -> String {
        format!("other: {}", self.names.cell(column))
    }

    fn heading(&self, column: usize) -> String {
        let measure = self.setting("MEAS");
        let parameter = ["S11", "S21", "S12", "S22"]
            .into_iter()
            .find(|name| measure.contains(name));
        let name = self.names.cell(column).to_ascii_lowercase();
        let part = if name.ends_with("real") {
            "real"
        } else {
            "imaginary"
        };
        let heading = match name.rsplit_once(' ').map(|(array, _)| array) {
            // The 4294A keeps R and X there. In the 4395A's impedance mode it is thought to be a
            // reflection, but no file confirms that, so the user has to say.
            Some("data") if self.setting("TRACE").len() == 1 => Some(format!("data Z {part}")),
            Some("data") => Some(format!("data {} {part}", parameter.unwrap_or_default())),
            Some("data trace") => self.displayed(parameter, part),
            _ => None,
        };
        match heading {
            Some(heading) => heading,
            None if name.starts_with("data trace") && part == "real" => {
                format!("other: {} {}", measure, self.setting("FORMAT"))
            }
            None => self.unread(column),
        }
    }

    /// What a `Data Trace` column holds.
    fn displayed(&self, parameter: Option<&str>, part: &str) -> Option<String> {
        let (measure, format) = (self.setting("MEAS"), self.setting("FORMAT"));
        let starts = |starts: &[&str]| {
            starts
                .iter()
                .any(|start| format.replace(' ', "").starts_with(start))
        };
        let subject = parameter.unwrap_or_default();
        let is_ratio = parameter.is_some() || measure.contains("/R");
        if starts(&["SMITH", "POLA", "ADMIT", "COMP"]) || measure.contains("COMPLEX") {
            return Some(format!("{subject} {part}"));
        }
        let shown = match () {
            _ if part != "real" => return None,
            _ if !is_ratio => return self.impedance_parameter(),
            _ if starts(&["LOGM"]) => "dB",
            _ if starts(&["LINM"]) => "magnitude",
            _ if starts(&["PHAS", "EXP"]) => "phase",
            _ if starts(&["REAL"]) => "real",
            _ if starts(&["IMAG"]) => "imaginary",
            _ => return None,
        };
        Some(format!("{subject} {shown}"))
    }

    fn impedance_parameter(&self) -> Option<String> {
        let measure = self.setting("MEAS");
        let Some(trace) = ["A", "B"]
            .iter()
            .position(|&name| name == self.setting("TRACE"))
        else {
            // The 4395A's IMAG is the magnitude of the impedance, not its imaginary part.
            let codes = [
                ("Z", ["IMAG", "IPH", "IRE", "IIM"]),
                ("Y", ["AMAG", "APH", "ARE", "AIM"]),
                ("S11", ["RCM", "RCPH", "RCR", "RCIM"]),
            ];
            let spelt = codes.into_iter().find_map(|(subject, codes)| {
                let part = ["magnitude", "phase", "real", "imaginary"]
                    [codes.iter().position(|&code| code == measure)?];
                Some(format!("{subject} {part}"))
            });
            return spelt.or((!measure.is_empty()).then(|| measure.into()));
        };
        // The 4294A names both traces at once: IMPEDANCE MAG PHASE (DEG), or R-X.
        let (names, unit) = measure.split_once('(').unwrap_or((measure, ""));
        let words: Vec<&str> = names
            .split([' ', '-'])
            .filter(|word| !word.is_empty())
            .collect();
        let (subject, pair) = words.split_last_chunk::<2>()?;
        let unit = if trace == 1 {
            unit.trim_end_matches(')')
        } else {
            ""
        };
        Some(
            format!("{} {} {unit}", subject.join(" "), pair[trace])
                .trim()
                .into(),
        )
    }
}
