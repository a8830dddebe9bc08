//! Finding the tables of a sheet, below whatever titles and settings there are.

use super::block::{Block, Rows};
use super::delimited::Separator;
use super::heading::{self, Heading};
use super::number::{self, is_number};
use super::{Row, Sheet, settings};
use crate::formats::{Column, Error};

/// How far down a table may be whose header does not name the frequency.
pub(super) const SEARCHED_ROWS: usize = 200;

pub(super) const MAX_BLOCKS: usize = 1000;

/// Each cell of a row without numbers is tried as a heading, which is slow.
const MAX_TEXT_CELLS: usize = 50_000;

/// A row that names the frequency and has numbers below it.
struct Header<'a> {
    row: Row<'a>,
    /// With the units from the row below, if it has any.
    names: Vec<String>,
    frequency: usize,
    /// The first row of data.
    first: Row<'a>,
}

/// Every table of `sheet`. There is at least one.
pub(super) fn blocks(sheet: Sheet<'_>) -> Result<Vec<Block<'_>>, Error> {
    let top: Vec<Row<'_>> = sheet.rows().take(SEARCHED_ROWS).collect::<Result<_, _>>()?;
    if top
        .iter()
        .any(|row| row.cell(0) == "Mode" && row.cell(1) == "ANALYZER")
    {
        return Err(spectrum());
    }
    let headers = headers(sheet)?;
    let (mut blocks, mut above) = (Vec::new(), sheet);
    for (index, header) in headers.iter().enumerate() {
        let settings = above.until(&header.row).rows().take(SEARCHED_ROWS);
        let settings: Vec<Row<'_>> = settings.collect::<Result<_, _>>()?;
        let mut data = sheet.from(&header.first);
        if let Some(next) = headers.get(index + 1) {
            let end = header.text_before(next, sheet)?.into_iter().next();
            let end = end.as_ref().unwrap_or(&next.row);
            (data, above) = (data.until(end), sheet.from(end));
        }
        let mut block = Block::new(header.names.clone(), header.row.line, Rows::Part(data));
        settings::apply(&settings, &mut block);
        let earlier = blocks.last().and_then(|it: &Block<'_>| it.reference_ohms);
        block.reference_ohms = block.reference_ohms.or(earlier);
        blocks.push(block);
    }
    match blocks.len() {
        0 => Ok(vec![unnamed(sheet, &top)?]),
        1 => Ok(blocks),
        _ => Ok(without_settings(blocks)),
    }
}

/// Settings can look like a small table: `Start frequency,Stop frequency` above two numbers.
fn without_settings(blocks: Vec<Block<'_>>) -> Vec<Block<'_>> {
    const SMALL: usize = 20;
    let weight = |block: &Block<'_>| {
        let rows = block
            .sheet()
            .rows()
            .flatten()
            .filter(|row| row.numbers() >= 2);
        let is_value = |it: &Heading| it.role.is_some_and(|role| role != Column::Frequency);
        (
            rows.take(SMALL).count(),
            block.meanings.iter().any(is_value),
        )
    };
    let weights: Vec<(usize, bool)> = blocks.iter().map(weight).collect();
    let most = weights.iter().max().copied().unwrap_or_default();
    let is_table = |&(rows, has_value): &(usize, bool)| {
        (rows, has_value) >= most || (rows > 1 && has_value) || (rows == most.0 && rows > 1)
    };
    let weighed = blocks.into_iter().zip(weights);
    weighed
        .filter(|(_, weight)| is_table(weight))
        .map(|(block, _)| block)
        .collect()
}

fn headers(sheet: Sheet<'_>) -> Result<Vec<Header<'_>>, Error> {
    let (mut found, mut cells, mut page) = (Vec::<Header<'_>>::new(), 0, None::<Header<'_>>);
    for row in sheet.rows_of_text() {
        let row = row?;
        let current = page.as_ref().or(found.last());
        if 8 * row.numbers() > row.cells.len()
            || current.is_some_and(|header| row.line < header.first.line)
        {
            continue;
        }
        cells += row.cells.len();
        if cells > MAX_TEXT_CELLS || found.len() > MAX_BLOCKS {
            return Err(Error::too_large(format!(
                "it is past the limits of {MAX_TEXT_CELLS} cells in rows of text and {MAX_BLOCKS} tables"
            )));
        }
        let Some(header) = Header::at(row, sheet)? else {
            continue;
        };
        match current {
            Some(_) if header.is_remark() => {}
            Some(current) if current.goes_on_under(&header, &found[found.len() - 1], sheet)? => {
                page = Some(header);
            }
            _ => {
                page = None;
                found.push(header);
            }
        }
    }
    Ok(found)
}

impl<'a> Header<'a> {
    fn at(row: Row<'a>, sheet: Sheet<'a>) -> Result<Option<Self>, Error> {
        let mut names = headings(&row, sheet);
        let Some(frequency) = frequency_column(&names) else {
            return Ok(None);
        };
        let mut damaged = None;
        for (index, below) in sheet.from(&row).rows().skip(1).take(4).enumerate() {
            let below = below?;
            let cells = headings(&below, sheet);
            if below.numbers() >= 2 || is_number(below.cell(frequency)) {
                let first = damaged.unwrap_or(below);
                return Ok(Some(Self {
                    row,
                    names,
                    frequency,
                    first,
                }));
            } else if is_row_of_units(&cells) && index == 0 {
                names.resize(names.len().max(cells.len()), String::new());
                for (name, unit) in names.iter_mut().zip(cells) {
                    *name += &format!(" {unit}");
                }
            } else if frequency_column(&cells).is_some() {
                break;
            } else if below.numbers() > 0 || below.cell(frequency).starts_with(char::is_numeric) {
                // A damaged first row is data, so that it is reported and not passed over.
                damaged = damaged.or(Some(below));
            } else if cells
                .iter()
                .filter(|cell| cell.contains(char::is_alphabetic))
                .count()
                > 1
            {
                // That is the header, and `row` only a title that speaks of frequency.
                break;
            }
        }
        Ok(None)
    }

    /// Whether it is a comment that only speaks of frequency.
    fn is_remark(&self) -> bool {
        let has_role = |name: &&String| {
            let heading = Heading::parse(name);
            heading.is_whole() && heading.role.is_some()
        };
        self.row.cell(0).starts_with(COMMENT_SIGNS)
            && self.names.iter().filter(has_role).count() < 2
    }

    /// The rows between its last row of data and the `next` header.
    fn text_before(&self, next: &Self, sheet: Sheet<'a>) -> Result<Vec<Row<'a>>, Error> {
        let mut text = Vec::new();
        for row in sheet.from(&self.first).until(&next.row).rows() {
            match row? {
                row if row.cells.len() > 1 && number::looks_numeric(row.cell(self.frequency)) => {
                    text.clear()
                }
                row if text.len() < SEARCHED_ROWS => text.push(row),
                _ => {}
            }
        }
        Ok(text)
    }

    /// Whether `next` only heads another page of the table that began under `start`.
    fn goes_on_under(&self, next: &Self, start: &Self, sheet: Sheet<'a>) -> Result<bool, Error> {
        let is_comment = |row: &Row<'_>| row.cell(0).starts_with(COMMENT_SIGNS);
        Ok(next.names == self.names
            && next.first.cell(next.frequency) != start.first.cell(start.frequency)
            && self.text_before(next, sheet)?.iter().all(is_comment))
    }
}

/// A table whose header is missing, or does not name the frequency.
fn unnamed<'a>(sheet: Sheet<'a>, top: &[Row<'a>]) -> Result<Block<'a>, Error> {
    let is_data = |row: &Row<'_>| row.numbers() >= 2 && 2 * row.numbers() > row.cells.len();
    // A setting may hold numbers too, but it is not as wide as the row after it, or has a name.
    let shape = |row: &Row<'_>| (row.cells.len(), is_number(row.cell(0)));
    let usual = top.iter().rfind(|row| is_data(row)).map(shape);
    let is_first = |at: usize| {
        let is_setting = top[at..].iter().take_while(|row| row.numbers() > 0).count() < 3
            || !is_number(top[at].cell(0));
        is_data(&top[at]) && (Some(shape(&top[at])) == usual || !is_setting)
    };
    let Some(first) = (0..top.len()).find(|&at| is_first(at)) else {
        let header = top
            .iter()
            .rfind(|row| frequency_column(&headings(row, sheet)).is_some());
        return Err(match header {
            Some(row) => {
                Error::malformed("there are no rows of numbers under this header").on(row.line)
            }
            None => Error::malformed(format!(
                "it is not Touchstone, and its first {SEARCHED_ROWS} rows hold no table of numbers; a table needs a row of headings, like Frequency (Hz),R (ohm),X (ohm), and a row for each frequency"
            )),
        });
    };
    let header = top[..first]
        .last()
        .filter(|row| row.numbers() == 0 && row.cells.len() > 1);
    Ok(Block::new(
        header.map_or_else(Vec::new, |row| headings(row, sheet)),
        header.unwrap_or(&top[first]).line,
        Rows::Part(sheet.from(&top[first])),
    ))
}

pub(super) fn spectrum() -> Error {
    Error::unsuitable(
        "it holds spectrum analyzer levels, not an impedance or S-parameters; export a network or impedance measurement",
    )
}

pub(super) const COMMENT_SIGNS: [char; 4] = ['#', '%', '!', '/'];

/// The cells of a header, which may be written as a comment.
pub(super) fn headings(row: &Row<'_>, sheet: Sheet<'_>) -> Vec<String> {
    let mut names: Vec<String> = row.cells.iter().map(|cell| cell.to_string()).collect();
    names[0] = names[0]
        .trim_start_matches(COMMENT_SIGNS)
        .trim_start()
        .into();
    // Some programs write the whole header as one text, with runs of blanks between its names.
    if let [only] = &names[..]
        && only.split("  ").filter(|name| !name.is_empty()).count() > 4
    {
        let parts = only
            .split("  ")
            .map(str::trim)
            .filter(|name| !name.is_empty());
        names = parts.map(Into::into).collect();
    }
    if sheet.separator() == Some(Separator::Blanks) && names[0].is_empty() {
        names.remove(0);
    }
    names
}

fn frequency_column(names: &[String]) -> Option<usize> {
    let names_it = |name: &String| {
        let heading = Heading::parse(name);
        heading.role == Some(Column::Frequency) && heading.is_plausible()
    };
    (names.len() > 1).then(|| names.iter().position(names_it))?
}

fn is_row_of_units(cells: &[String]) -> bool {
    let units = cells.iter().filter(|cell| heading::is_unit(cell)).count();
    units > 0 && cells.iter().all(|cell| cell.chars().count() <= 10)
}
