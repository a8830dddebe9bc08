//! The rows of a worksheet in an xlsx workbook.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::{MAX_COLUMNS, Row, Sheet, number, too_wide};
use crate::formats::Error;
use crate::formats::error::{quoted, shortened};
use crate::formats::text::{self, MIB};

const MAX_PACKED_BYTES: usize = 32 * MIB;
const MAX_UNPACKED_BYTES: usize = 64 * MIB;
/// A style takes far more room in memory than in the file.
const MAX_STYLE_BYTES: usize = 2 * MIB;
const MAX_PARTS: usize = 1000;
const MAX_SHEETS: usize = 100;
const MAX_CELLS: usize = 2_000_000;

const OLD_WORKBOOK: &[u8] = b"\xd0\xcf\x11\xe0";

pub(in crate::formats) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(OLD_WORKBOOK)
}

fn damaged(cause: impl ToString) -> Error {
    let cause = shortened(&cause.to_string(), 200);
    Error::malformed(format!(
        "it is not a sound xlsx workbook ({cause}); save it again as xlsx or CSV"
    ))
}

/// The rows of the sheet called `wanted`, or else of the only sheet that holds a table.
pub(super) fn rows(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Row<'static>>, Error> {
    if bytes.starts_with(OLD_WORKBOOK) {
        return Err(Error::unsuitable(
            "it is an xls workbook, or one with a password; save it as plain xlsx or CSV",
        ));
    }
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let listed = |names: &[&String]| {
        names
            .iter()
            .take(20)
            .map(|name| quoted(name))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if names.len() > MAX_SHEETS {
        return Err(Error::too_large(format!(
            "it is past the limit of {MAX_SHEETS} sheets"
        )));
    }
    let mut budget = MAX_CELLS;
    if let Some(wanted) = wanted {
        let name = names
            .iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase())
            .ok_or_else(|| {
                let all: Vec<_> = names.iter().collect();
                Error::unsuitable(format!(
                    "it has no sheet {}; give --sheet one of {}",
                    quoted(wanted),
                    listed(&all)
                ))
            })?;
        return sheet_rows(&mut workbook, name, &mut budget);
    }
    let mut tables = Vec::new();
    for name in &names {
        let rows = sheet_rows(&mut workbook, name, &mut budget)?;
        if let Ok(is_headed) = Sheet::Cells(&rows)
            .blocks()
            .map(|all| all[0].frequency_column().is_some())
        {
            tables.push((is_headed, name, rows));
        }
    }
    if tables.iter().any(|&(is_headed, ..)| is_headed) {
        tables.retain(|&(is_headed, ..)| is_headed);
    }
    if tables.len() > 1 {
        let names: Vec<_> = tables.iter().map(|&(_, name, _)| name).collect();
        return Err(Error::ambiguous(format!(
            "several of its sheets hold a table; give --sheet one of {}",
            listed(&names)
        )));
    }
    let (.., rows) = tables
        .pop()
        .ok_or_else(|| Error::malformed("none of its sheets holds a table of numbers"))?;
    Ok(rows)
}

/// Unpacks every part into nothing first, because the sizes that an archive states may be false.
fn check_size(bytes: &[u8]) -> Result<(), Error> {
    if bytes.len() > MAX_PACKED_BYTES {
        return Err(text::over(MAX_PACKED_BYTES));
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let too_large = || {
        Error::too_large(format!(
            "it unpacks past the limits of {} MiB, {} MiB of styles and {MAX_PARTS} parts; save the sheet as CSV",
            MAX_UNPACKED_BYTES / MIB,
            MAX_STYLE_BYTES / MIB
        ))
    };
    if archive.len() > MAX_PARTS {
        return Err(too_large());
    }
    let is_style: Vec<bool> = archive
        .file_names()
        .map(|name| format!("{name:?}").to_ascii_lowercase().contains("styles"))
        .collect();
    let mut left = MAX_UNPACKED_BYTES as u64;
    for (index, is_style) in is_style.into_iter().enumerate() {
        let part = archive.by_index(index).map_err(damaged)?;
        let allowed = if is_style {
            left.min(MAX_STYLE_BYTES as u64)
        } else {
            left
        };
        match io::copy(&mut part.take(allowed + 1), &mut io::sink()).map_err(damaged)? {
            size if size > allowed => return Err(too_large()),
            size => left -= size,
        }
    }
    Ok(())
}

fn sheet_rows(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    budget: &mut usize,
) -> Result<Vec<Row<'static>>, Error> {
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        cells => cells.map_err(damaged)?,
    };
    let mut rows: Vec<Row<'static>> = Vec::new();
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let (line, column) = (row as usize + 1, column as usize);
        let text = cell_text(cell.get_value());
        let cost = match rows.last().filter(|last| last.line == line) {
            _ if text.is_empty() => 1,
            Some(last) => column.saturating_sub(last.cells.len()) + 1,
            None => column + 1,
        };
        *budget = budget.checked_sub(cost).ok_or_else(|| {
            Error::too_large(format!(
                "it is past the limit of {MAX_CELLS} cells for a workbook; save the sheet as CSV"
            ))
        })?;
        if text.is_empty() {
            continue;
        }
        if column >= MAX_COLUMNS {
            return Err(too_wide().on(line));
        }
        let mut row = rows
            .pop_if(|last| last.line == line)
            .unwrap_or(Row::new(line, Vec::new()));
        row.cells
            .resize(row.cells.len().max(column + 1), Cow::default());
        row.cells[column] = text.into();
        rows.push(row);
    }
    Ok(rows)
}

fn cell_text(value: &DataRef<'_>) -> String {
    let text = |text: &str| shortened(text, 80).trim().to_owned();
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(value) => number::without_mark(*value),
        DataRef::String(words) => text(words),
        DataRef::SharedString(words) => text(words),
        DataRef::Bool(holds) => holds.to_string(),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => "a date".into(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
