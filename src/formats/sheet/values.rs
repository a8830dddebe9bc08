//! The rows of a table, as numbers.

use super::block::Block;
use super::delimited::Separator;
use super::form::{self, Field};
use super::heading::{Sign, Unit};
use super::layout::{self, COMMENT_SIGNS};
use super::plan::Plan;
use super::{Row, Sheet, number, questions};
use crate::formats::error::quoted;
use crate::formats::order::Rows;
use crate::formats::{AngleUnit, Column, DecimalMark, Error, ReadOptions};
use crate::rf::Complex;

const MAX_CELLS: usize = 30_000_000;

/// Further columns of our own CSV that say how far its values can be trusted.
const MARKS: [&str; 3] = ["simulated", "reliable", "above_floor"];

pub(super) struct Values {
    pub rows: Rows,
    /// The other columns that are kept, while they hold nothing but numbers.
    pub extras: Vec<(usize, Option<Vec<f64>>)>,
    /// For each trace, whether its columns hold nothing but zeros.
    pub is_blank: Vec<bool>,
}

pub(super) fn gather(
    block: &Block<'_>,
    plan: &Plan,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Values, Error> {
    let (sheet, frequency) = (block.sheet(), plan.frequencies[0].column);
    let first = block
        .first_row(frequency)
        .ok_or_else(|| Error::malformed("it has no rows of data"))?;
    let mark = match options.decimal {
        Some(mark) => mark,
        None => decimal_mark(sheet, plan)?,
    };
    let mut reader = Reader::new(block, plan, mark, &first)?;
    // Text among the rows is an error, and below them a footer; which it is shows only later.
    let (mut footer, mut left_out) = (None, None);
    // An instrument that logs while it waits for its sweep gives those rows 0 Hz.
    let idles = block.numbers(frequency).take(2).eq([0.0; 2]);
    let is_idle =
        |row: &Row<'_>| idles && number::any(row.cell(frequency)).is_some_and(|(hz, _)| hz == 0.0);
    notes.extend(
        idles.then(|| "its rows at 0 Hz are no part of the sweep, and were left out".into()),
    );
    let mut rows = sheet.rows().filter(|row| !row.as_ref().is_ok_and(is_idle));
    while let Some(row) = rows.next().transpose()? {
        let has_values = || {
            plan.fields()
                .any(|field| number::is_number(row.cell(field.column)))
        };
        if is_aside(&row) {
            left_out = left_out.or(has_values().then_some(row.line));
        } else if number::looks_numeric(row.cell(frequency)) || has_values() {
            footer
                .iter()
                .chain([&row])
                .try_for_each(|row| reader.read(row))?;
        } else if row.cell(0).eq_ignore_ascii_case("end") {
            footer = footer.or(rows.next().transpose()?);
            break;
        } else if footer.is_none() && layout::headings(&row, sheet) != block.names {
            footer = Some(row);
        }
    }
    if let Some(row) = footer {
        notes.push(format!(
            "the table ends before line {}; the text from there on was left out",
            row.line
        ));
    }
    notes.extend(
        left_out
            .map(|line| format!("line {line} is a comment or a summary; such rows were left out")),
    );
    Ok(reader.values)
}

/// Whether a row is a comment, or a sum or mean of the rows above it.
fn is_aside(row: &Row<'_>) -> bool {
    const SUMMARIES: [&str; 9] = [
        "total", "totals", "sum", "somme", "mean", "average", "moyenne", "median", "médiane",
    ];
    let first = row.cell(0);
    let is_error = first == "#N/A"
        || (first.starts_with('#') && first.ends_with(['!', '?']) && !first.contains(' '));
    let is_summary = |cell: &str| {
        let word = cell.trim_end_matches([':', ' ']);
        SUMMARIES
            .iter()
            .any(|summary| word.eq_ignore_ascii_case(summary))
    };
    let label = row.cells.iter().find(|cell| !cell.is_empty());
    let is_labelled_last = row
        .cells
        .last()
        .is_some_and(|cell| cell.eq_ignore_ascii_case("total"));
    (first.starts_with(COMMENT_SIGNS) && !is_error)
        || label.is_some_and(|cell| is_summary(cell))
        || is_labelled_last
}

/// The mark of the first number that can be read in one way only.
fn decimal_mark(sheet: Sheet<'_>, plan: &Plan) -> Result<DecimalMark, Error> {
    let mut doubt = None;
    for row in sheet.rows().take(10_000) {
        let row = row?;
        for cell in plan.fields().map(|field| row.cell(field.column)) {
            match (
                number::parse(cell, DecimalMark::Point),
                number::parse(cell, DecimalMark::Comma),
            ) {
                (Some(_), None) => return Ok(DecimalMark::Point),
                (None, Some(_)) => return Ok(DecimalMark::Comma),
                // Points between thousands come only with the semicolons of decimal commas.
                (a, b)
                    if a != b
                        && doubt.is_none()
                        && (cell.contains(',')
                            || sheet.separator() == Some(Separator::Sign(';'))) =>
                {
                    let problem = format!(
                        "the sign in {} may mark decimals or thousands, and no other number shows which; give --decimal point or --decimal comma",
                        quoted(cell)
                    );
                    doubt = Some(Error::ambiguous(problem).on(row.line));
                }
                _ => {}
            }
        }
    }
    doubt.map_or(Ok(DecimalMark::Point), Err)
}

struct Reader<'a> {
    block: &'a Block<'a>,
    plan: &'a Plan,
    mark: DecimalMark,
    /// How many cells a row may have. With more or fewer, its columns may have shifted.
    widths: std::ops::RangeInclusive<usize>,
    values: Values,
    cells: usize,
}

impl<'a> Reader<'a> {
    fn new(
        block: &'a Block<'a>,
        plan: &'a Plan,
        mark: DecimalMark,
        first: &Row<'_>,
    ) -> Result<Self, Error> {
        let (sheet, names) = (block.sheet(), &block.names);
        let width = if names.is_empty() {
            first.cells.len()
        } else {
            names.len()
        };
        let is_kept = |&column: &usize| {
            let is_mark = MARKS.contains(&&*block.key(column));
            (plan.is_native || is_mark) && plan.fields().all(|field| field.column != column)
        };
        if let Sheet::Text(super::Text { text, .. }) = sheet
            && text.len() > MAX_CELLS
            && text.lines().count().saturating_mul(width) > MAX_CELLS
        {
            return Err(too_many_cells());
        }
        Ok(Self {
            block,
            plan,
            mark,
            widths: match sheet.separator() {
                Some(Separator::Blanks) => width..=width,
                // Text at the end of a row, such as a remark, may be left off with its separators.
                Some(Separator::Sign(_)) => {
                    let last_number = first
                        .cells
                        .iter()
                        .take(width)
                        .rposition(|cell| number::is_number(cell));
                    last_number.map_or(0, |column| column + 1)..=width
                }
                None => 0..=usize::MAX,
            },
            values: Values {
                rows: Rows::default(),
                extras: (0..names.len())
                    .filter(is_kept)
                    .map(|column| (column, Some(Vec::new())))
                    .collect(),
                is_blank: vec![true; plan.traces.len()],
            },
            cells: 0,
        })
    }

    fn read(&mut self, row: &Row<'_>) -> Result<(), Error> {
        let value = |field: &Field| self.value(row, field).map_err(|error| error.on(row.line));
        let hz = value(&self.plan.frequencies[0])?;
        for other in &self.plan.frequencies[1..] {
            if value(other)? != hz {
                return Err(Error::unsuitable(format!(
                    "{} has another frequency than {}, so their values cannot be paired; export them on one sweep",
                    self.block.label(other.column),
                    self.block.label(self.plan.frequencies[0].column)
                ))
                .on(row.line));
            }
        }
        let surplus = row.cells.get(*self.widths.end()..).unwrap_or_default();
        if row.cells.len() + row.padding < *self.widths.start()
            || surplus.iter().any(|cell| number::is_number(cell))
        {
            return Err(Error::malformed(format!(
                "this row has {} cells, but the table has {} columns; a cell or a heading is missing, or a number holds the separator",
                row.cells.len(),
                self.widths.end()
            ))
            .on(row.line));
        }
        let mut values = [Complex::ZERO; 4];
        for (fields, slot) in self.plan.traces.iter().zip(&mut values) {
            let (first, second) = (value(&fields[0])?, fields.get(1).map_or(Ok(0.0), value)?);
            *slot = form::value(fields, first, second, hz);
        }
        for (fields, is_blank) in self.plan.traces.iter().zip(&mut self.values.is_blank) {
            let is_zero = |field: &Field| {
                number::any(row.cell(field.column)).is_some_and(|(it, _)| it == 0.0)
            };
            *is_blank = *is_blank && fields.iter().all(is_zero);
        }
        self.values
            .rows
            .push(row.line, hz, &values[..self.plan.traces.len()])?;
        for (column, kept) in &mut self.values.extras {
            let is_mark = || MARKS.contains(&&*self.block.key(*column));
            match (extra(row.cell(*column), self.mark), kept.as_mut()) {
                (Some(value), Some(values)) => values.push(value),
                (None, Some(_)) if is_mark() => {
                    let problem = format!("{} must be 1 or 0", self.block.label(*column));
                    return Err(Error::malformed(problem).on(row.line));
                }
                _ => *kept = None,
            }
        }
        self.cells += self.values.extras.len();
        match self.cells > MAX_CELLS {
            true => Err(too_many_cells()),
            false => Ok(()),
        }
    }

    /// In Hz, radians, ohms or siemens, or as a linear ratio.
    fn value(&self, row: &Row<'_>, field: &Field) -> Result<f64, Error> {
        let cell = row.cell(field.column);
        let refuse = |problem: &str| {
            let column = self.block.label(field.column);
            Error::malformed(match cell {
                "" => format!("{column} is empty; fill it in, or delete the row"),
                _ => format!("{} in {column} {problem}", quoted(cell)),
            })
        };
        let (value, unit) =
            number::parse(cell, self.mark).ok_or_else(|| match number::is_number(cell) {
                true => {
                    refuse("has another decimal mark than the numbers before it, or than --decimal")
                }
                false => refuse("is not a number"),
            })?;
        let value = if field.sign == Sign::Plain {
            value
        } else {
            -value
        };
        match (field.role, unit.or(field.unit)) {
            (role, Some(unit)) if !unit.fits(role) => {
                Err(refuse("has a unit that does not fit the column"))
            }
            (_, Some(Unit::Frequency(unit))) => Ok(unit.to_hz(value)),
            (_, Some(Unit::Angle(AngleUnit::Degrees))) => Ok(value.to_radians()),
            (_, Some(Unit::Millihertz)) if unit.is_some() => {
                Err(refuse("is in millihertz; write MHz for megahertz"))
            }
            (Column::Frequency | Column::Phase, None | Some(Unit::Millihertz)) => {
                Err(Error::ambiguous(questions::no_unit(self.block, field)))
            }
            (Column::Magnitude, _) if value < 0.0 => {
                let in_db = |&it: &Field| match it.role {
                    Column::Magnitude => Field {
                        role: Column::Decibels,
                        ..it
                    },
                    _ => it,
                };
                let flag =
                    questions::columns_flag(&self.plan.fields().map(in_db).collect::<Vec<_>>());
                Err(refuse(&format!(
                    "is a negative magnitude; if the column is in dB, give {flag}"
                )))
            }
            (Column::Decibels, _) => Ok(10f64.powf(value / 20.0)),
            (
                _,
                Some(
                    Unit::Ohm(factor)
                    | Unit::Siemens(factor)
                    | Unit::Henry(factor)
                    | Unit::Farad(factor),
                ),
            ) => Ok(value * factor),
            _ => Ok(value),
        }
    }
}

fn extra(cell: &str, mark: DecimalMark) -> Option<f64> {
    let plain = number::parse(cell, mark).filter(|(_, unit)| unit.is_none());
    plain
        .map(|(value, _)| value)
        .or_else(|| match cell.to_ascii_lowercase().as_str() {
            "" => Some(f64::NAN),
            "inf" => Some(f64::INFINITY),
            "-inf" => Some(f64::NEG_INFINITY),
            "true" | "vrai" | "yes" | "oui" => Some(1.0),
            "false" | "faux" | "no" | "non" => Some(0.0),
            _ => None,
        })
}

fn too_many_cells() -> Error {
    Error::too_large(format!("it is past the limit of {MAX_CELLS} cells"))
}
