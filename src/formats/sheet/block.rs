//! One table of a file: its headings, what they mean, and its rows.

use super::heading::{Heading, Unit};
use super::layout::SEARCHED_ROWS;
use super::{Row, Sheet, number, pairing, questions};
use crate::formats::error::{quoted, shortened};
use crate::formats::{AngleUnit, Column, Error};

/// Rows that were rearranged are held in memory, which this bounds.
const MAX_HELD_CELLS: usize = 4_000_000;

pub(super) enum Rows<'a> {
    /// A part of the file, from the first row of data.
    Part(Sheet<'a>),
    Held(Vec<Row<'a>>),
}

pub(super) struct Block<'a> {
    /// What the file calls it; may be empty.
    pub title: String,
    /// The headings. Empty if the table has none.
    pub names: Vec<String>,
    pub meanings: Vec<Heading>,
    /// The line of the header, or else of the first row.
    pub line: usize,
    pub rows: Rows<'a>,
    /// What its S-parameters are against, if it says.
    pub reference_ohms: Option<f64>,
    /// Whether a circuit simulator wrote it.
    pub simulated: bool,
    /// Whether it gives a voltage as H, which holds for a source of 1 V.
    pub assumes_one_volt: bool,
}

impl<'a> Block<'a> {
    pub fn new(names: Vec<String>, line: usize, rows: Rows<'a>) -> Self {
        Self {
            title: String::new(),
            meanings: names.iter().map(|name| Heading::parse(name)).collect(),
            names,
            line,
            rows,
            reference_ohms: None,
            simulated: false,
            assumes_one_volt: false,
        }
    }

    pub fn sheet(&self) -> Sheet<'_> {
        match &self.rows {
            Rows::Part(sheet) => *sheet,
            Rows::Held(rows) => Sheet::Cells(rows),
        }
    }

    /// The first row that has a number in `column`, or else the first row.
    pub fn first_row(&self, column: usize) -> Option<Row<'_>> {
        let rows = || self.sheet().rows().take(SEARCHED_ROWS).flatten();
        rows()
            .find(|row| number::is_number(row.cell(column)))
            .or_else(|| rows().next())
    }

    pub fn width(&self) -> usize {
        match self.names.len() {
            0 => self.first_row(0).map_or(0, |row| row.cells.len()),
            width => width,
        }
    }

    /// The unit that follows the first number of a column.
    pub fn unit_in_cell(&self, column: usize) -> Option<Unit> {
        number::any(self.first_row(column)?.cell(column))?.1
    }

    /// The numbers of a column, under either decimal mark.
    pub fn numbers(&self, column: usize) -> impl Iterator<Item = f64> {
        let rows = self.sheet().rows().flatten();
        rows.filter_map(move |row| Some(number::any(row.cell(column))?.0))
    }

    /// A heading as our own CSV would spell it: `Frequency (Hz)` is `frequency_hz`.
    pub fn key(&self, column: usize) -> String {
        let words = self.names[column].split([' ', '_', '(', ')', '[', ']']);
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        words.join("_").to_lowercase()
    }

    pub fn position(&self, key: &str) -> Option<usize> {
        (0..self.names.len()).find(|&column| self.key(column) == key)
    }

    /// Whether it is headed as we write, so that no flag can be meant for it.
    pub fn is_ours(&self) -> bool {
        self.names.iter().any(|name| name == "frequency_hz")
    }

    pub fn how_to_overrule(&self) -> &'static str {
        if self.is_ours() {
            ""
        } else {
            "; to overrule the heading, give --columns too"
        }
    }

    /// The first column whose heading may name the frequency.
    pub fn frequency_column(&self) -> Option<usize> {
        let names_it = |it: &Heading| it.role == Some(Column::Frequency) && it.is_plausible();
        self.meanings.iter().position(names_it)
    }

    /// How a message names a column.
    pub fn label(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} ({})", column + 1, quoted(name)),
            None => format!("column {}", column + 1),
        }
    }

    /// Its title, and its headings unless they are `alike` in every block.
    fn name(&self, alike: bool) -> String {
        let values =
            (0..self.names.len()).filter(|&column| Some(column) != self.frequency_column());
        let names: Vec<&str> = values.map(|column| self.names[column].as_str()).collect();
        let names = shortened(&names.join(", "), 60);
        match self.title.as_str() {
            "" => format!("{names:?}"),
            title if alike => quoted(title),
            title => format!("{} ({})", quoted(title), names.escape_debug()),
        }
    }

    /// Gives degrees to a displayed phase that passes half a turn, as one in radians cannot.
    pub fn prove_degrees(&mut self, column: usize) {
        let Heading { role, unit, .. } = self.meanings[column];
        if (role, unit) == (Some(Column::Phase), None)
            && self.numbers(column).any(|it| it.abs() > 3.2)
        {
            self.meanings[column].unit = Some(Unit::Angle(AngleUnit::Degrees));
        }
    }

    fn has_complex(meanings: &[Heading]) -> bool {
        pairing::certain(meanings).iter().any(|it| it.is_complex())
    }

    /// Whether `other` holds the missing part of a quantity that both name, at the same frequencies.
    fn is_completed_by(&self, other: &Self) -> bool {
        let Some((own, theirs)) = self.frequency_column().zip(other.frequency_column()) else {
            return false;
        };
        let both = [&self.meanings[..], &other.meanings].concat();
        let named: Vec<Heading> = both.into_iter().filter(|it| it.subject.is_some()).collect();
        Self::has_complex(&named) && self.numbers(own).eq(other.numbers(theirs))
    }

    /// The two side by side.
    fn joined(self, other: Self) -> Result<Self, Error> {
        let (width, mut rows, mut held) = (self.names.len(), Vec::new(), Held::default());
        let mut theirs = other.data();
        for row in self.data() {
            let (row, more) = (row?, theirs.next().transpose()?);
            let mut cells: Vec<String> = (0..width).map(|column| row.cell(column).into()).collect();
            cells.extend(
                more.iter()
                    .flat_map(|row| &row.cells)
                    .map(|cell| cell.to_string()),
            );
            rows.push(held.row(row.line, cells)?);
        }
        drop(theirs);
        let titles = [self.title, other.title];
        let titles: Vec<String> = titles
            .into_iter()
            .filter(|title| !title.is_empty())
            .collect();
        Ok(Self {
            title: titles.join(" and "),
            names: [self.names, other.names].concat(),
            meanings: [self.meanings, other.meanings].concat(),
            rows: Rows::Held(rows),
            ..self
        })
    }

    /// The rows that start like a frequency.
    fn data(&self) -> impl Iterator<Item = Result<Row<'_>, Error>> {
        let column = self.frequency_column().unwrap_or(0);
        let is_text = move |row: &Row<'_>| !number::looks_numeric(row.cell(column));
        self.sheet()
            .rows()
            .filter(move |row| !row.as_ref().is_ok_and(is_text))
    }
}

/// Counts the cells of rows that are held in memory.
#[derive(Default)]
pub(super) struct Held(usize);

impl Held {
    pub fn row<'a>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = impl Into<std::borrow::Cow<'a, str>>>,
    ) -> Result<Row<'a>, Error> {
        let cells: Vec<_> = cells
            .into_iter()
            .take(super::MAX_COLUMNS + 1)
            .map(Into::into)
            .collect();
        self.0 += cells.len();
        match () {
            _ if cells.len() > super::MAX_COLUMNS => Err(super::too_wide().on(line)),
            _ if self.0 > MAX_HELD_CELLS => Err(Error::too_large(format!(
                "it is past the limit of {MAX_HELD_CELLS} numbers for this kind of file"
            ))),
            _ => Ok(Row::new(line, cells)),
        }
    }
}

/// Joins each block that holds a level or a real part to the one that holds its phase or its
/// imaginary part.
pub(super) fn join(mut blocks: Vec<Block<'_>>) -> Result<Vec<Block<'_>>, Error> {
    /// An analyzer shows no more traces than this.
    const REACH: usize = 16;
    let mut is_half: Vec<bool> = blocks
        .iter()
        .map(|it| !Block::has_complex(&it.meanings))
        .collect();
    for first in 0..blocks.len() {
        let completes = |&at: &usize| {
            is_half[first] && is_half[at] && blocks[first].is_completed_by(&blocks[at])
        };
        if let Some(second) = (first + 1..blocks.len()).take(REACH).find(completes) {
            is_half.remove(second);
            let (other, own) = (blocks.remove(second), blocks.remove(first));
            blocks.insert(first, own.joined(other)?);
        }
    }
    Ok(blocks)
}

/// The blocks by their numbers, for the user to choose from.
pub(super) fn menu(blocks: &[Block<'_>]) -> String {
    let alike = blocks.iter().all(|it| it.names == blocks[0].names);
    let entry = |(block, number): (&Block<'_>, usize)| format!("{number} is {}", block.name(alike));
    questions::listed(blocks.iter().zip(1..).map(entry).collect())
}
