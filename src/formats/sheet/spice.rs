//! The results of an AC analysis: LTspice's text export, what ngspice prints or writes with
//! `wrdata`, and the text raw file of both.
//!
//! A complex value stands in one cell, as `re,im` or `(3dB,45°)`, and becomes two columns here.

use super::block::{Block, Held, Rows};
use super::heading::{Clarity, Heading, Subject, Unit};
use super::layout::{MAX_BLOCKS, SEARCHED_ROWS};
use super::{Row, number};
use crate::formats::{AngleUnit, Column, Error};

/// The blocks of `text`, or `None` if it is none of those.
pub(super) fn blocks(text: &str) -> Result<Option<Vec<Block<'_>>>, Error> {
    let top = || text.lines().take(SEARCHED_ROWS);
    let runs = match () {
        _ if top().any(|line| line.starts_with("Plotname:")) => raw(text)?,
        _ if top().any(|line| vectors(line).is_some()) => printed(text)?,
        _ => return Ok(None),
    };
    let is_ours = top().any(|line| line.contains("written by mainsbench"));
    let runs = runs.into_iter().filter(|run| !run.rows.is_empty());
    let blocks: Vec<Block<'_>> = runs
        .map(|run| run.block(is_ours))
        .collect::<Result<_, _>>()?;
    match blocks.is_empty() {
        true => Err(Error::unsuitable(
            "it holds no AC analysis; run the deck with .ac",
        )),
        false => Ok(Some(blocks)),
    }
}

/// One sweep of some vectors, of which the first is the frequency.
struct Run<'a> {
    title: &'a str,
    line: usize,
    vectors: Vec<&'a str>,
    /// With a cell for each vector, or two for each complex one.
    rows: Vec<Row<'a>>,
    widths: Vec<usize>,
}

/// The vectors that a header names, and whether an index stands before them.
fn vectors(line: &str) -> Option<(Vec<&str>, bool)> {
    if line.starts_with("Freq.\t") {
        let names: Vec<&str> = line.trim_end().split('\t').collect();
        return names[1..]
            .iter()
            .all(|name| is_probe(name))
            .then_some((names, false));
    }
    let mut names: Vec<&str> = line.split_whitespace().take(super::MAX_COLUMNS).collect();
    let is_indexed = names.first() == Some(&"Index");
    names.drain(..usize::from(is_indexed));
    // `wrdata` names the two parts of a complex vector alike.
    names.dedup();
    let is_header = names.len() > 1 && names[0] == "frequency" && is_probe(names[1]);
    is_header.then_some((names, is_indexed))
}

/// Whether `name` speaks of a voltage or a current, such as `V(out)`, `vdb(2)` or `Ix(u1:a)`.
fn is_probe(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let is_it = |function: &str| {
        let word = function.rsplit(|c: char| !c.is_ascii_alphanumeric()).next();
        matches!(
            word,
            Some(
                "v" | "vdb"
                    | "vp"
                    | "vm"
                    | "vr"
                    | "vi"
                    | "i"
                    | "ix"
                    | "s11"
                    | "s21"
                    | "s12"
                    | "s22"
                    | "zin"
            )
        )
    };
    let has_unit = name.split(['(', ')']).skip(1).any(|inner| {
        matches!(
            inner,
            "db" | "deg" | "rad" | "ohm" | "real" | "imag" | "mag"
        )
    });
    name.ends_with("#branch") || (name.split('(').rev().skip(1).any(is_it) && !has_unit)
}

fn printed(text: &str) -> Result<Vec<Run<'_>>, Error> {
    let (mut runs, mut held) = (Vec::<Run<'_>>::new(), Held::default());
    let mut header = None;
    for (line, text) in (1..).zip(text.lines()) {
        if let Some((names, is_indexed)) = vectors(text) {
            // ngspice repeats the header on each page, and starts the index again for a new table.
            if runs.last().is_none_or(|run| run.vectors != names) {
                runs.push(Run::new("", line, names));
            }
            header = Some(is_indexed);
        } else if let Some((step, run)) = text.strip_prefix("Step Information:").zip(runs.last()) {
            runs.push(Run::new(step.trim(), line, run.vectors.clone()));
        } else if let Some((is_indexed, run)) = header.zip(runs.last_mut())
            && number::looks_numeric(text.trim_start())
        {
            let mut cells = text.split_whitespace();
            let is_restart = is_indexed && cells.next() == Some("0") && !run.rows.is_empty();
            if is_restart {
                let again = Run::new("", line, run.vectors.clone());
                runs.push(again);
            }
            runs.last_mut()
                .expect("there is a run")
                .add(line, cells, &mut held)?;
        }
        if runs.len() > MAX_BLOCKS {
            return Err(Error::too_large(format!(
                "it is past the limit of {MAX_BLOCKS} tables"
            )));
        }
    }
    Ok(runs)
}

fn raw(text: &str) -> Result<Vec<Run<'_>>, Error> {
    let (mut runs, mut held) = (Vec::<Run<'_>>::new(), Held::default());
    let (mut section, mut names, mut point) = ("", Vec::new(), Vec::new());
    for (line, text) in (1..).zip(text.lines()) {
        let mut words = text.split_whitespace();
        match (section, words.next()) {
            (_, Some(word @ ("Title:" | "Variables:" | "Values:"))) => {
                section = word;
                match word {
                    "Values:" if names.first() == Some(&"frequency") && runs.len() < MAX_BLOCKS => {
                        runs.push(Run::new("", line, names.clone()));
                    }
                    "Values:" => section = "",
                    _ => names.clear(),
                }
            }
            ("Variables:", Some(_)) => names.extend(words.next()),
            ("Values:", Some(first)) => {
                let value = words.next().unwrap_or(first);
                // The frequency is written as a complex number too.
                point.push(if point.is_empty() {
                    value.split(',').next().unwrap_or(value)
                } else {
                    value
                });
                if point.len() == names.len() {
                    runs.last_mut().expect("values start a run").add(
                        line,
                        point.drain(..),
                        &mut held,
                    )?;
                }
            }
            _ => {}
        }
    }
    match point.is_empty() {
        true => Ok(runs),
        false => Err(Error::malformed(
            "its last point lacks values; the file may have been cut short",
        )),
    }
}

impl<'a> Run<'a> {
    fn new(title: &'a str, line: usize, vectors: Vec<&'a str>) -> Self {
        Self {
            title,
            line,
            vectors,
            rows: Vec::new(),
            widths: Vec::new(),
        }
    }

    fn add(
        &mut self,
        line: usize,
        cells: impl Iterator<Item = &'a str>,
        held: &mut Held,
    ) -> Result<(), Error> {
        let numbers = cells.flat_map(|cell| cell.trim_matches(['(', ')']).split(','));
        let row = held.row(line, numbers.filter(|number| !number.is_empty()))?;
        if self.rows.is_empty() {
            // Where a row is short, the vectors that name a part are the real ones.
            let is_real = |name: &str| name == self.vectors[0] || meaning(name).0.is_some();
            self.widths = self
                .vectors
                .iter()
                .map(|name| if is_real(name) { 1 } else { 2 })
                .collect();
        }
        let expected: usize = self.widths.iter().sum();
        if row.cells.len() != expected {
            return Err(Error::malformed(format!(
                "this row has {} numbers, and a complex AC result of these vectors has {expected}",
                row.cells.len()
            ))
            .on(line));
        }
        self.rows.push(row);
        Ok(())
    }

    fn block(self, is_ours: bool) -> Result<Block<'a>, Error> {
        let (mut names, mut meanings, mut is_voltage) = (Vec::new(), Vec::new(), false);
        for vector in &self.vectors {
            if *vector == self.vectors[0] {
                names.push(vector.to_string());
                meanings.push(Heading::parse("Frequency (Hz)"));
                continue;
            }
            let (part, expression) = meaning(vector);
            let is_polar = self.rows[0].cell(names.len()).ends_with("dB");
            let parts: &[(&str, Column)] = match part {
                Some(role) => &[("", role)],
                None if is_polar => &[(" level", Column::Decibels), (" phase", Column::Phase)],
                None => &[(" real", Column::Real), (" imaginary", Column::Imaginary)],
            };
            let subject = subject(&expression);
            is_voltage |= subject == Some(Subject::Transfer) && !expression.contains('/');
            for &(suffix, role) in parts {
                names.push(format!("{vector}{suffix}"));
                meanings.push(Heading {
                    clarity: subject
                        .map_or(Clarity::Unknown(vector.to_string()), |_| Clarity::Whole),
                    role: Some(role),
                    subject: subject.or(Some(Subject::Ratio)),
                    place: expression.clone(),
                    ..Heading::default()
                });
            }
        }
        let mut block = Block {
            title: self.title.into(),
            meanings,
            simulated: true,
            ..Block::new(names, self.line, Rows::Held(self.rows))
        };
        for column in 0..block.meanings.len() {
            block.prove_degrees(column);
            if block.meanings[column].role == Some(Column::Phase)
                && block.unit_in_cell(column).is_none()
            {
                block.meanings[column]
                    .unit
                    .get_or_insert(Unit::Angle(AngleUnit::Radians));
            }
        }
        block.assumes_one_volt = is_voltage && !is_ours;
        Ok(block)
    }
}

/// The part that a vector such as `vdb(out)` or `ph(v(out))` is, and the expression that it is of.
fn meaning(vector: &str) -> (Option<Column>, String) {
    let name = vector.to_ascii_lowercase();
    let Some((function, rest)) = name.split_once('(').filter(|_| name.ends_with(')')) else {
        return (None, name);
    };
    let part = match function {
        "vdb" | "db" => Column::Decibels,
        "vp" | "ph" | "phase" => Column::Phase,
        "vm" | "mag" | "abs" => Column::Magnitude,
        "vr" | "real" => Column::Real,
        "vi" | "imag" => Column::Imaginary,
        _ => return (None, name),
    };
    match function.starts_with('v') {
        true => (Some(part), format!("v({rest}")),
        false => (Some(part), rest[..rest.len() - 1].into()),
    }
}

/// What an expression is: a voltage over a current is an impedance. Its signs are already in its values.
fn subject(expression: &str) -> Option<Subject> {
    let kind = |term: &str| {
        let term = term.trim_start_matches(['-', '(']);
        let (function, argument) = term.split_once('(').unwrap_or(("", term));
        let is_alone = !argument.contains(['(', '*', '+']);
        match function {
            _ if !is_alone => None,
            "" if term.ends_with("#branch") => Some("i"),
            "ix" => Some("i"),
            _ => ["v", "i", "zin", "s11", "s21", "s12", "s22"]
                .into_iter()
                .find(|&it| it == function),
        }
    };
    let kinds: Vec<&str> = expression.split('/').map(kind).collect::<Option<_>>()?;
    match kinds[..] {
        ["v"] | ["v", "v"] => Some(Subject::Transfer),
        ["v", "i"] => Some(Subject::Impedance),
        ["i", "v"] => Some(Subject::Admittance),
        [name] => Heading::parse(name).subject,
        _ => None,
    }
}
