//! Tables of numbers under headings: CSV, TSV, xlsx and the analyzers' text exports.
//!
//! Each source gives blocks: headings over rows of text cells. From there on there is one path:
//! choose a block, plan which of its columns make the trace, and read their numbers.

mod account;
mod block;
mod citi;
mod delimited;
mod form;
mod heading;
mod hp;
mod layout;
mod number;
mod pairing;
mod plan;
mod questions;
mod settings;
mod spectrum;
mod spice;
#[cfg(test)]
pub(super) mod tests;
mod trace;
mod values;
mod workbook;

use std::borrow::Cow;

pub use spectrum::{Detector, LevelUnit};
pub(crate) use spectrum::{SpectrumFile, Stated};
pub(super) use workbook::is_workbook;

use self::block::Block;
use self::delimited::{Separator, Text};
use self::plan::Plan;
use super::{Document, Error, ReadOptions};
use crate::rf::Grid;

const MAX_COLUMNS: usize = 256;

/// A row that is not blank: trimmed cells, without the empty ones at its end.
#[derive(Debug, Clone)]
struct Row<'a> {
    line: usize,
    /// Where it starts in a text, in bytes.
    offset: usize,
    cells: Vec<Cow<'a, str>>,
    /// How many empty cells were at its end.
    padding: usize,
}

impl<'a> Row<'a> {
    fn new(line: usize, mut cells: Vec<Cow<'a, str>>) -> Self {
        let padding = cells
            .iter()
            .rev()
            .take_while(|cell| cell.is_empty())
            .count();
        cells.truncate(cells.len() - padding);
        Self {
            line,
            offset: 0,
            cells,
            padding,
        }
    }

    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    fn numbers(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| number::is_number(cell))
            .count()
    }
}

#[derive(Clone, Copy)]
enum Sheet<'a> {
    Text(Text<'a>),
    Cells(&'a [Row<'a>]),
}

type RowIter<'a> = Box<dyn Iterator<Item = Result<Row<'a>, Error>> + 'a>;

impl<'a> Sheet<'a> {
    fn of(text: &'a str) -> Self {
        let separator = delimited::separator(text);
        Self::Text(Text {
            text,
            separator,
            offset: 0,
            line: 1,
        })
    }

    fn rows(self) -> RowIter<'a> {
        self.rows_where(|_| true)
    }

    /// The rows that do not start like a number.
    fn rows_of_text(self) -> RowIter<'a> {
        self.rows_where(|start| !number::looks_numeric(start.trim_start_matches([' ', '\t', '"'])))
    }

    fn rows_where(self, starts_so: fn(&str) -> bool) -> RowIter<'a> {
        match self {
            Self::Text(text) => Box::new(delimited::rows(text, starts_so)),
            Self::Cells(rows) => Box::new(
                rows.iter()
                    .filter(move |row| starts_so(row.cell(0)))
                    .cloned()
                    .map(Ok),
            ),
        }
    }

    /// The part that starts with `row`.
    fn from(self, &Row { offset, line, .. }: &Row<'_>) -> Self {
        match self {
            Self::Text(text) => Self::Text(Text {
                offset,
                line,
                ..text
            }),
            Self::Cells(rows) => Self::Cells(&rows[rows.partition_point(|it| it.line < line)..]),
        }
    }

    /// The part that ends before `row`.
    fn until(self, &Row { offset, line, .. }: &Row<'_>) -> Self {
        match self {
            Self::Text(part) => Self::Text(Text {
                text: &part.text[..offset],
                ..part
            }),
            Self::Cells(rows) => Self::Cells(&rows[..rows.partition_point(|it| it.line < line)]),
        }
    }

    fn separator(self) -> Option<Separator> {
        match self {
            Self::Text(text) => Some(text.separator),
            Self::Cells(_) => None,
        }
    }

    fn blocks(self) -> Result<Vec<Block<'a>>, Error> {
        hp::blocks(self)?.map_or_else(|| layout::blocks(self), Ok)
    }
}

fn too_wide() -> Error {
    Error::too_large(format!("it is past the limit of {MAX_COLUMNS} columns"))
}

/// One real value for each frequency.
#[derive(Debug)]
pub(crate) struct Curve {
    pub grid: Grid,
    pub values: Vec<f64>,
    /// As [`Document::notes`].
    pub notes: Vec<String>,
    /// As [`Document::reading`].
    pub reading: String,
}

/// The contents of a file that holds a table.
#[derive(Clone, Copy)]
pub(super) enum Contents<'a> {
    Text(&'a str),
    Workbook(&'a [u8]),
}

impl Contents<'_> {
    pub fn document(self, options: &ReadOptions) -> Result<Document, Error> {
        self.with_block(options, |block, options, mut notes| {
            let plan =
                Plan::new(block, options, &mut notes).map_err(|error| error.on(block.line))?;
            trace::document(block, plan, options, notes)
        })
    }

    pub fn curve(self, column: &str, options: &ReadOptions) -> Result<Curve, Error> {
        self.with_block(options, |block, options, mut notes| {
            let plan = Plan::of_column(block, column, options, &mut notes)
                .map_err(|error| error.on(block.line))?;
            trace::curve(block, &plan, options, notes)
        })
    }

    pub fn spectrum(self, stated: Stated, options: &ReadOptions) -> Result<SpectrumFile, Error> {
        match self {
            Self::Text(text) => spectrum::read(Sheet::of(text), stated, options),
            Self::Workbook(bytes) => {
                let cells = workbook::rows(bytes, options.sheet.as_deref())?;
                spectrum::read(Sheet::Cells(&cells), stated, options)
            }
        }
    }

    /// Calls `read` with the block that is asked for. In a file of one block, the number is left
    /// in the options, and counts the sweeps that follow each other under its one header.
    fn with_block<T>(
        self,
        options: &ReadOptions,
        read: impl FnOnce(&Block<'_>, &ReadOptions, Vec<String>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let cells;
        let blocks = block::join(match self {
            Self::Text(text) if citi::recognises(text) => citi::blocks(text)?,
            Self::Text(text) => {
                spice::blocks(text)?.map_or_else(|| Sheet::of(text).blocks(), Ok)?
            }
            Self::Workbook(bytes) => {
                cells = workbook::rows(bytes, options.sheet.as_deref())?;
                Sheet::Cells(&cells).blocks()?
            }
        })?;
        if let [only] = &blocks[..] {
            return read(only, options, Vec::new());
        }
        let (count, menu) = (blocks.len(), block::menu(&blocks));
        let rest = ReadOptions {
            block: None,
            ..options.clone()
        };
        match options.block {
            None => {
                let note = format!(
                    "the first of its {count} blocks was taken; choose with --block: {menu}"
                );
                read(&blocks[0], &rest, vec![note.clone()]).map_err(|error| error.adding(&note))
            }
            Some(number) if (1..=count).contains(&number) => {
                read(&blocks[number - 1], &rest, Vec::new())
            }
            Some(_) => Err(Error::unsuitable(format!(
                "give --block one of its {count} blocks: {menu}"
            ))),
        }
    }
}
