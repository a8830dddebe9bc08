//! CITIfile, as HP and Keysight analyzers and simulators write it.
//!
//! A package declares its variables and its arrays, lists the values of each variable, and then
//! gives each array between BEGIN and END. The last variable runs fastest. Each value of the
//! variables other than the frequency makes a block.

use super::block::{Block, Held, Rows};
use super::layout::MAX_BLOCKS;
use super::number;
use crate::formats::error::quoted;
use crate::formats::{Error, exact};
use crate::rf::MAX_POINTS;

pub(super) fn recognises(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).take(100);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['#', '!']));
    first.is_some_and(|line| line.starts_with("CITIFILE"))
}

struct Variable<'a> {
    name: &'a str,
    count: usize,
    values: Vec<f64>,
}

struct Array<'a> {
    name: &'a str,
    /// What each number of a line is.
    parts: &'static [&'static str],
    lines: Vec<(usize, &'a str)>,
}

#[derive(Default)]
struct Package<'a> {
    line: usize,
    name: &'a str,
    variables: Vec<Variable<'a>>,
    arrays: Vec<Array<'a>>,
}

pub(super) fn blocks(text: &str) -> Result<Vec<Block<'_>>, Error> {
    let (mut blocks, mut held) = (Vec::new(), Held::default());
    let mut package = Package::default();
    let numbered = (1..).zip(text.lines().map(str::trim));
    let mut lines = numbered.filter(|(_, text)| !text.is_empty() && !text.starts_with(['#', '!']));
    while let Some((line, text)) = lines.next() {
        let words: Vec<&str> = text.split_whitespace().take(5).collect();
        let mut until = |end: &str| {
            let mut body = Vec::new();
            for (line, text) in lines.by_ref() {
                if text == end {
                    return Ok(body);
                }
                body.push((line, text));
            }
            Err(Error::malformed(format!(
                "this has no {end}; the file may have been cut short"
            )))
        };
        let step = match words[..] {
            ["CITIFILE", ..] => {
                let done = std::mem::replace(
                    &mut package,
                    Package {
                        line,
                        ..Package::default()
                    },
                );
                done.add_to(&mut blocks, &mut held)
            }
            ["VAR_LIST_BEGIN"] => {
                until("VAR_LIST_END").and_then(|body| package.list(&body, listed))
            }
            ["SEG_LIST_BEGIN"] => {
                until("SEG_LIST_END").and_then(|body| package.list(&body, segment))
            }
            ["BEGIN"] => until("END").and_then(|body| package.fill(body)),
            _ => package.declare(&words),
        };
        step.map_err(|error| error.on(line))?;
    }
    package.add_to(&mut blocks, &mut held)?;
    match blocks.is_empty() {
        true => Err(Error::malformed("this CITIfile has no DATA")),
        false => Ok(blocks),
    }
}

fn listed(text: &str) -> Option<Vec<f64>> {
    Some(vec![text.parse().ok()?])
}

/// `SEG start stop points`.
fn segment(text: &str) -> Option<Vec<f64>> {
    let ["SEG", start, stop, points] = text.split_whitespace().take(5).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let (start, stop): (f64, f64) = (start.parse().ok()?, stop.parse().ok()?);
    let points: usize = points.parse().ok().filter(|&points| points <= MAX_POINTS)?;
    let at = |i: usize| start + (stop - start) * i as f64 / (points - 1).max(1) as f64;
    Some((0..points).map(at).collect())
}

impl<'a> Package<'a> {
    fn declare(&mut self, words: &[&'a str]) -> Result<(), Error> {
        if self.variables.len() > 8 || self.arrays.len() > super::MAX_COLUMNS {
            return Err(super::too_wide());
        }
        match *words {
            ["NAME", name, ..] => self.name = name,
            ["VAR", name, _, count] => {
                let count = count
                    .parse()
                    .ok()
                    .filter(|count| (1..=MAX_POINTS).contains(count));
                let count = count.ok_or_else(|| {
                    Error::malformed(format!("a VAR has 1 to {MAX_POINTS} values"))
                })?;
                self.variables.push(Variable {
                    name,
                    count,
                    values: Vec::new(),
                });
            }
            ["DATA", name, format] => {
                let parts: &[&str] = match format.to_ascii_uppercase().as_str() {
                    "RI" => &["real", "imaginary"],
                    "MAGANGLE" => &["magnitude", "phase (deg)"],
                    "DBANGLE" => &["(dB)", "phase (deg)"],
                    "MAG" => &["magnitude"],
                    "DB" => &["(dB)"],
                    _ => {
                        return Err(Error::malformed(format!(
                            "the format {} is not RI, MAGANGLE, DBANGLE, MAG or DB",
                            quoted(format)
                        )));
                    }
                };
                self.arrays.push(Array {
                    name,
                    parts,
                    lines: Vec::new(),
                });
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives the next variable its values.
    fn list(
        &mut self,
        body: &[(usize, &str)],
        read: fn(&str) -> Option<Vec<f64>>,
    ) -> Result<(), Error> {
        let variable = self.variables.iter_mut().find(|it| it.values.is_empty());
        let variable =
            variable.ok_or_else(|| Error::malformed("no VAR is declared for this list"))?;
        for &(line, text) in body {
            let values = read(text)
                .ok_or_else(|| Error::malformed("this is not a value of the list").on(line))?;
            variable.values.extend(values);
            if variable.values.len() > variable.count {
                break;
            }
        }
        match variable.values.len() == variable.count {
            true => Ok(()),
            false => Err(Error::malformed(format!(
                "this list does not have the {} values that its VAR declares",
                variable.count
            ))),
        }
    }

    fn fill(&mut self, body: Vec<(usize, &'a str)>) -> Result<(), Error> {
        let expected = self
            .variables
            .iter()
            .fold(1, |all: usize, it| all.saturating_mul(it.count));
        if body.len() != expected {
            return Err(Error::malformed(format!(
                "{expected} values are declared, but {} follow",
                body.len()
            )));
        }
        let array = self.arrays.iter_mut().find(|it| it.lines.is_empty());
        array
            .ok_or_else(|| Error::malformed("no DATA is declared for these values"))?
            .lines = body;
        Ok(())
    }

    /// The one real impedance that the arrays `PortZ` give to every port.
    fn reference_ohms(&self) -> Result<Option<f64>, Error> {
        let is_port = |it: &&Array<'_>| it.name.to_ascii_uppercase().starts_with("PORTZ");
        let mut common = None;
        let ports = self.arrays.iter().filter(is_port);
        for (array, &(line, text)) in
            ports.flat_map(|it| it.lines.iter().map(move |line| (it, line)))
        {
            let mut numbers: Vec<f64> = text
                .split(',')
                .filter_map(|it| it.trim().parse().ok())
                .collect();
            if let Some(level) = numbers.first_mut().filter(|_| array.parts[0] == "(dB)") {
                // To the milliohm, so that 33.9794001 dB is 50 ohm.
                *level = (1e3 * 10f64.powf(*level / 20.0)).round() / 1e3;
            }
            match numbers[..] {
                [ohms] | [ohms, 0.0] if ohms > 0.0 && *common.get_or_insert(ohms) == ohms => {}
                _ => {
                    return Err(Error::unsuitable(
                        "its ports do not share one real impedance; export it as Touchstone",
                    )
                    .on(line));
                }
            }
        }
        Ok(common)
    }

    fn add_to(self, blocks: &mut Vec<Block<'a>>, held: &mut Held) -> Result<(), Error> {
        if self.arrays.is_empty() {
            return Ok(());
        }
        let here = |error: Error| error.on(self.line);
        if let Some(array) = self.arrays.iter().find(|it| it.lines.is_empty()) {
            let problem = format!(
                "{} has no values; the file may have been cut short",
                quoted(array.name)
            );
            return Err(here(Error::malformed(problem)));
        }
        let is_frequency = |it: &Variable<'_>| it.name.to_ascii_lowercase().starts_with("freq");
        let swept = self.variables.iter().position(is_frequency);
        let swept = swept.filter(|_| self.variables.iter().all(|it| !it.values.is_empty()));
        let swept = swept.ok_or_else(|| {
            here(Error::unsuitable(
                "it does not list its frequencies; save it with them, or as Touchstone",
            ))
        })?;
        let (points, reference_ohms) = (self.variables[swept].count, self.reference_ohms()?);
        let stride = |at: usize| {
            self.variables[at + 1..]
                .iter()
                .map(|it| it.count)
                .product::<usize>()
        };
        let index = |at: usize, entry: usize| entry / stride(at) % self.variables[at].count;
        let headings = self
            .arrays
            .iter()
            .flat_map(|it| it.parts.iter().map(|part| format!("{} {part}", it.name)));
        let names: Vec<String> = std::iter::once("Frequency (Hz)".into())
            .chain(headings)
            .collect();
        for first in (0..self.arrays[0].lines.len()).filter(|&entry| index(swept, entry) == 0) {
            if blocks.len() == MAX_BLOCKS {
                return Err(Error::too_large(format!(
                    "it is past the limit of {MAX_BLOCKS} tables"
                )));
            }
            let mut rows = Vec::new();
            for point in 0..points {
                let entry = first + point * stride(swept);
                let hz = number::without_mark(self.variables[swept].values[point]);
                let mut cells = vec![std::borrow::Cow::from(hz)];
                for array in &self.arrays {
                    let (line, text) = array.lines.get(entry).copied().unwrap_or_default();
                    if text.split(',').count() != array.parts.len() {
                        let problem = format!("this line is not {}", array.parts.join(" and "));
                        return Err(Error::malformed(problem).on(line));
                    }
                    cells.extend(text.split(',').map(|cell| cell.trim().into()));
                }
                rows.push(held.row(self.arrays[0].lines[entry].0, cells)?);
            }
            let others = self
                .variables
                .iter()
                .enumerate()
                .filter(|&(at, _)| at != swept);
            let values = others
                .map(|(at, it)| format!(" {}={}", it.name, exact(it.values[index(at, first)])));
            blocks.push(Block {
                title: Some(values.collect::<String>())
                    .filter(|it| !it.is_empty())
                    .as_deref()
                    .unwrap_or(self.name)
                    .trim()
                    .into(),
                reference_ohms,
                ..Block::new(names.clone(), self.line, Rows::Held(rows))
            });
        }
        Ok(())
    }
}
