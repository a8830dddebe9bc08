//! Which columns make the trace, and what they mean.

use super::block::Block;
use super::form::{self, Field};
use super::heading::{Clarity, Heading, Sign, Subject, Unit};
use super::pairing::{self, Candidate};
use super::questions;
use crate::formats::error::quoted;
use crate::formats::{Column, Error, Quantity, ReadOptions, touchstone};

pub(super) struct Plan {
    /// The frequency, and then any further columns of it, which must be the same.
    pub frequencies: Vec<Field>,
    /// The fields of one [form](form::FORMS): once, or for each of S11, S12, S21 and S22.
    pub traces: Vec<Vec<Field>>,
    /// `None` if neither the headings nor the options say.
    pub quantity: Option<Quantity>,
    /// Whether it is read as our own CSV, whose further columns are kept.
    pub is_native: bool,
    /// The sweep to take, from 1, unless the number of the block was used to choose the columns.
    pub sweep: Option<usize>,
}

impl Plan {
    pub fn new(
        block: &Block<'_>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let is_told = !options.columns.is_empty();
        let headings = match is_told {
            true => assigned(block, &options.columns, notes)?,
            false => as_written(block)?,
        };
        let found = match pairing::chosen(&headings).filter(|_| is_told) {
            Some(chosen) => vec![chosen],
            None => pairing::certain(&headings),
        };
        let has_frequency = headings.iter().any(|it| it.is_whole() && is_frequency(it));
        if !(is_told || has_frequency && found.iter().any(Candidate::is_complex)) {
            let mut guesses = pairing::possible(&headings);
            guesses.retain(|it| it.is_complex() || found.is_empty() || !has_frequency);
            // A magnitude alone is not the result while a phase or an imaginary part is left over.
            let is_second = |it: &Heading| {
                it.is_plausible() && matches!(it.role, Some(Column::Phase | Column::Imaginary))
            };
            if !has_frequency
                || found.is_empty()
                || !guesses.is_empty()
                || headings.iter().any(is_second)
            {
                guesses.extend(found.into_iter().filter(|_| has_frequency));
                guesses.sort_by_key(|it| it.fields[0].column);
                return Err(questions::unclear(block, &guesses, options));
            }
        }
        let mut number = options.block;
        let chosen = choose(found, block, options, &mut number, notes)?;
        let mut plan = Self::of(block, &headings, &chosen, options, notes)?;
        plan.sweep = number;
        plan.is_native = block.position("frequency_hz").is_some()
            && !is_told
            && (0..headings.len()).any(|column| block.key(column).ends_with("_re"));
        plan.remark(block, is_told, notes);
        Ok(plan)
    }

    /// The plan that reads `chosen`, with what the options add.
    pub fn of(
        block: &Block<'_>,
        headings: &[Heading],
        chosen: &[Candidate],
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let traces: Vec<Vec<Field>> = chosen.iter().map(|it| it.fields.clone()).collect();
        let mut plan = Self {
            frequencies: frequencies(headings, traces.iter().flatten())?,
            traces,
            quantity: None,
            is_native: false,
            sweep: options.block,
        };
        // One command may read several files under the same flags, so what a file spells out
        // holds, unless the user has described its columns too.
        let overrules = !options.columns.is_empty() && !block.is_ours();
        let hertz = Unit::parse("Hz").filter(|_| headings.iter().any(|it| it.implies_hertz));
        let degrees = Unit::parse("deg").filter(|_| headings.iter().any(|it| it.implies_degrees));
        for field in plan
            .frequencies
            .iter_mut()
            .chain(plan.traces.iter_mut().flatten())
        {
            let (given, usual) = match field.role {
                Column::Frequency => (options.frequency_unit.map(Unit::Frequency), hertz),
                Column::Phase => (options.angle_unit.map(Unit::Angle), degrees),
                _ => continue,
            };
            let name = block.label(field.column);
            field.unit = match (field.unit, given) {
                (None | Some(Unit::Millihertz), Some(given)) => Some(given),
                (None, None) => usual,
                (Some(stated), Some(given)) if stated != given && overrules => {
                    notes.push(format!(
                        "{name} states another unit than the flag, which was applied"
                    ));
                    Some(given)
                }
                (Some(stated), Some(given)) if stated != given => {
                    notes.push(format!(
                        "{name} states its unit, so the flag for it was not applied{}",
                        block.how_to_overrule()
                    ));
                    Some(stated)
                }
                (stated, _) => stated,
            };
        }
        let is_spelt_out = block.is_ours()
            || plan
                .fields()
                .any(|it| matches!(it.unit, Some(Unit::Ohm(_) | Unit::Siemens(_))));
        let is_fixed = chosen.len() > 1 || form::is_element(plan.traces[0][0].role);
        plan.quantity = match (
            chosen[0].subject.and_then(Subject::quantity),
            options.quantity,
        ) {
            (Some(read), Some(given)) if read != given && chosen.len() == 1 => {
                let holds = is_fixed || (is_spelt_out && !overrules);
                notes.push(match holds {
                    true => format!(
                        "its headings say {}, so --quantity was not applied",
                        read.name()
                    ),
                    false => format!(
                        "its headings suggest {}, but it was read as {}, as --quantity says",
                        read.name(),
                        given.name()
                    ),
                });
                Some(if holds { read } else { given })
            }
            (read, given) => read.or(given),
        };
        Ok(plan)
    }

    /// The frequency, and the column whose [key](Block::key) is `wanted`, read as it stands. A
    /// density in dBm/Hz may have any heading that gives that unit.
    pub fn of_column(
        block: &Block<'_>,
        wanted: &str,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let is_density = |heading: &Heading| heading.unit == Some(Unit::DbmPerHertz);
        let wants_density = is_density(&Heading::parse(wanted));
        let mut headings = block.meanings.clone();
        let columns: Vec<usize> = match block.position(wanted) {
            _ if !options.columns.is_empty() => {
                headings = assigned(block, &options.columns, &mut Vec::new())?;
                let is_value = |&column: &usize| {
                    headings[column].role.is_some() && !is_frequency(&headings[column])
                };
                (0..headings.len()).filter(is_value).collect()
            }
            Some(column) => vec![column],
            None => {
                let is_it =
                    |it: &Heading| is_density(it) && it.is_plausible() && it.sign == Sign::Plain;
                (0..headings.len())
                    .filter(|&column| wants_density && is_it(&headings[column]))
                    .collect()
            }
        };
        let as_level = |&column: &usize| Candidate {
            subject: None,
            fields: vec![Field {
                column,
                role: Column::Decibels,
                sign: Sign::Plain,
                unit: None,
            }],
        };
        let mut found: Vec<Candidate> = columns.iter().map(as_level).collect();
        match found.len() {
            0 => return Err(questions::no_such_column(block, wanted, wants_density)),
            1 => found[0].fields[0].role = Column::Real,
            _ => return Err(questions::several(block, &found, options)),
        }
        Self::of(block, &headings, &found, options, notes)
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.frequencies.iter().chain(self.traces.iter().flatten())
    }
}

pub(super) fn is_frequency(heading: &Heading) -> bool {
    heading.role == Some(Column::Frequency)
}

fn as_written(block: &Block<'_>) -> Result<Vec<Heading>, Error> {
    if block.position("r_ohm_per_m").is_some() {
        return Err(Error::unsuitable(
            "it is a table of cable constants, not an impedance or a channel",
        ));
    }
    let mut headings = block.meanings.clone();
    let pair = |name: &str| {
        let [re, im] = ["re", "im"].map(|part| block.position(&format!("{name}_{part}")));
        Some([re?, im?])
    };
    // In our own CSV these two columns are the result, and the others derive from it.
    let main = pair("z").into_iter().chain(pair("h")).min();
    if let Some((main, frequency)) = main.zip(block.position("frequency_hz")) {
        for (column, heading) in headings.iter_mut().enumerate() {
            if column != frequency && main.iter().all(|&at| block.key(at) != block.key(column)) {
                heading.clarity = Clarity::Other;
            }
        }
    }
    Ok(headings)
}

/// The headings with the roles that the user gives. Their units and signs still hold.
fn assigned(
    block: &Block<'_>,
    roles: &[Column],
    notes: &mut Vec<String>,
) -> Result<Vec<Heading>, Error> {
    let mut headings = block.meanings.clone();
    headings.resize(headings.len().max(roles.len()), Heading::default());
    for (column, heading) in headings.iter_mut().enumerate() {
        let (given, is_negated) = roles.get(column).unwrap_or(&Column::Skip).unsigned();
        if given == Column::Skip {
            (heading.role, heading.clarity) = (None, Clarity::Other);
            continue;
        }
        // A plain L or C leaves it to the heading whether the circuit is series or parallel.
        let unit = [Unit::Henry(1.0), Unit::Farad(1.0)]
            .into_iter()
            .find(|unit| unit.fits(given));
        let is_open = matches!(given, Column::Inductance | Column::Capacitance);
        let refines = |&read: &Column| is_open && unit.is_some_and(|unit| unit.fits(read));
        let role = heading.role.filter(refines).unwrap_or(given);
        let (label, is_plausible) = (block.label(column), heading.is_plausible());
        let differs = heading.role.is_some_and(|read| read != role);
        if differs || (is_negated && heading.role.is_some() && heading.sign == Sign::Plain) {
            let conflict = format!("--columns gives {label} another meaning than its heading");
            if block.is_ours() {
                return Err(Error::unsuitable(conflict));
            }
            notes.push(conflict);
        } else if let Clarity::Altered(word) = &heading.clarity {
            notes.push(format!(
                "{label} was taken as it stands, whatever {} means there",
                quoted(word)
            ));
        } else if heading.sign == Sign::Negated && !is_negated {
            notes.push(format!(
                "{label} has a minus sign in its heading, so its sign was changed"
            ));
        }
        heading.sign = match () {
            _ if is_negated => Sign::Negated,
            _ if differs || (heading.sign == Sign::Loss && role != Column::Decibels) => Sign::Plain,
            _ => heading.sign,
        };
        heading.unit = heading.unit.filter(|unit| unit.fits(role));
        // A heading that contradicts itself names no quantity, unless by its unit.
        let has_unit = matches!(heading.unit, Some(Unit::Ohm(_) | Unit::Siemens(_)));
        heading.subject = heading.subject.filter(|_| has_unit || is_plausible);
        (heading.role, heading.clarity) = (Some(role), Clarity::Whole);
    }
    Ok(headings)
}

/// One of the candidates, or the four of a two-port. If nothing else chooses, `number` is used up.
fn choose(
    mut found: Vec<Candidate>,
    block: &Block<'_>,
    options: &ReadOptions,
    number: &mut Option<usize>,
    notes: &mut Vec<String>,
) -> Result<Vec<Candidate>, Error> {
    let is_live = |it: &Candidate| {
        !block
            .meanings
            .get(it.fields[0].column)
            .is_some_and(|it| it.is_memory)
    };
    if found.iter().any(is_live) {
        found.retain(is_live);
    }
    // Each trace of a display may save the same complex values beside what it shows.
    found.dedup_by(|a, b| {
        let is_same = |(a, b): (&Field, &Field)| {
            (a.role, a.sign, a.unit) == (b.role, b.sign, b.unit)
                && block.numbers(a.column).eq(block.numbers(b.column))
        };
        a.subject == b.subject
            && a.fields.len() == b.fields.len()
            && a.fields.iter().zip(&b.fields).all(is_same)
    });
    let wave = |to: usize, from: usize| {
        let mut all = found
            .iter()
            .filter(|it| it.subject == Some(Subject::Wave(to, from)));
        all.next()
            .filter(|it| it.is_complex() && all.next().is_none())
    };
    let has_waves =
        |&ports: &usize| (0..ports * ports).all(|at| wave(at / ports, at % ports).is_some());
    if let Some(ports) = (2..=9).rev().find(has_waves) {
        let picked = touchstone::pick(ports, &options.ports, notes)?;
        let row = |&to: &usize| picked.iter().filter_map(move |&from| wave(to, from));
        return Ok(picked.iter().flat_map(row).cloned().collect());
    }
    let mut narrow = |keep: &dyn Fn(&Candidate) -> bool| {
        if found.iter().any(keep) {
            found.retain(keep);
        }
    };
    if let Some(wanted) = options.quantity {
        let is_gain = matches!(wanted, Quantity::Transfer | Quantity::Transmission);
        narrow(&|it| it.subject.and_then(Subject::quantity) == Some(wanted));
        narrow(&|it| is_gain && it.subject == Some(Subject::Ratio));
    }
    if let [from, ref to @ ..] = options.ports[..] {
        let wave = Subject::Wave(
            to.first().unwrap_or(&from).wrapping_sub(1),
            from.wrapping_sub(1),
        );
        narrow(&|it| it.subject == Some(wave));
    }
    narrow(&Candidate::is_complex);
    narrow(&|it| it.subject.is_some());
    let of_port_1 = |it: &Candidate| {
        matches!(
            it.subject,
            Some(Subject::Impedance | Subject::Admittance | Subject::Wave(0, 0))
        )
    };
    match &found[..] {
        [] => return Err(questions::no_form()),
        [_] => {}
        [first, second, ..] if first.subject != second.subject && found.iter().all(of_port_1) => {
            notes.extend(first.subject.and_then(Subject::quantity).map(|taken| {
                format!(
                    "of its several quantities the {} was taken; choose another with --quantity",
                    taken.name()
                )
            }));
        }
        _ => {
            found.sort_by_key(|it| it.fields[0].column);
            let picked = number
                .take()
                .and_then(|number| found.get(number.checked_sub(1)?));
            return picked
                .map(|it| vec![it.clone()])
                .ok_or_else(|| questions::several(block, &found, options));
        }
    }
    found.truncate(1);
    Ok(found)
}

/// The frequency column of each field: the nearest on its left, or else the first.
fn frequencies<'a>(
    headings: &[Heading],
    fields: impl Iterator<Item = &'a Field>,
) -> Result<Vec<Field>, Error> {
    let having = |counts: fn(&Heading) -> bool| -> Vec<usize> {
        let is_it = |&column: &usize| is_frequency(&headings[column]) && counts(&headings[column]);
        (0..headings.len()).filter(is_it).collect()
    };
    let all = Some(having(Heading::is_whole)).filter(|all| !all.is_empty());
    let all = all.unwrap_or_else(|| having(Heading::is_plausible));
    let own = |field: &Field| {
        all.iter()
            .rfind(|&&column| column < field.column)
            .or(all.first())
    };
    let mut columns: Vec<usize> = fields.filter_map(own).copied().collect();
    columns.sort_unstable();
    columns.dedup();
    match columns.is_empty() {
        true => Err(Error::ambiguous(
            "no column is the frequency; call one f in --columns",
        )),
        false => Ok(columns
            .into_iter()
            .filter_map(|column| pairing::field(headings, column))
            .collect()),
    }
}
