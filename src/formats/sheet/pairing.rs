//! Which columns belong to one quantity.

use std::collections::BTreeMap;

use super::form::{self, FORMS, Field};
use super::heading::{Clarity, Heading, Subject};
use crate::formats::Column;

/// Columns that make a trace: two, or a magnitude alone.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Candidate {
    /// `None` if it is not stated.
    pub subject: Option<Subject>,
    pub fields: Vec<Field>,
}

impl Candidate {
    pub fn is_complex(&self) -> bool {
        self.fields.len() == 2
    }
}

pub(super) fn field(headings: &[Heading], column: usize) -> Option<Field> {
    let Heading {
        role, sign, unit, ..
    } = headings[column];
    Some(Field {
        column,
        role: role?,
        sign,
        unit,
    })
}

/// The columns that hold a part of a value, as far as `counts` trusts their headings.
fn values(headings: &[Heading], counts: fn(&Heading) -> bool) -> impl Iterator<Item = Field> {
    (0..headings.len())
        .filter(move |&column| counts(&headings[column]))
        .filter_map(|column| field(headings, column))
        .filter(|field| field.role != Column::Frequency)
}

fn completes(second: Column, first: Column) -> bool {
    match second {
        Column::Phase => form::is_level(first),
        Column::Imaginary => first == Column::Real,
        _ => false,
    }
}

/// The traces that the headings which are wholly understood give beyond doubt.
pub(super) fn certain(headings: &[Heading]) -> Vec<Candidate> {
    grouped(headings, Heading::is_whole)
}

/// The traces that there are if the words that are not understood are only names, and if a bare
/// phase belongs to any level that has none.
pub(super) fn possible(headings: &[Heading]) -> Vec<Candidate> {
    let mut found = grouped(headings, Heading::is_plausible);
    let is_used = |field: &Field| found.iter().any(|it| it.fields.contains(field));
    let is_spare = |field: &Field| {
        field.role == Column::Phase && headings[field.column].subject.is_none() && !is_used(field)
    };
    let spare: Vec<Field> = values(headings, Heading::is_whole)
        .filter(is_spare)
        .collect();
    if let [phase] = spare[..] {
        let levels = found.iter_mut().filter(|it| !it.is_complex());
        levels.for_each(|level| level.fields.push(phase));
    }
    found
}

/// The trace that a user's choice of one or two columns gives, whatever their headings say.
pub(super) fn chosen(headings: &[Heading]) -> Option<Candidate> {
    let all: Vec<Field> = values(headings, |_| true).collect();
    let form = FORMS.iter().find(|form| {
        form.len() == all.len()
            && form
                .iter()
                .all(|&role| all.iter().any(|it| it.role == role))
    })?;
    let with = |&role: &Column| all.iter().find(|field| field.role == role).copied();
    let fields: Vec<Field> = form.iter().filter_map(with).collect();
    let mut subjects: Vec<Subject> = fields
        .iter()
        .filter_map(|it| headings[it.column].subject)
        .collect();
    subjects.dedup();
    let subject = match subjects[..] {
        _ if form::is_element(form[0]) => Some(Subject::Impedance),
        [only] => Some(only),
        _ => None,
    };
    Some(Candidate { subject, fields })
}

fn grouped(headings: &[Heading], counts: fn(&Heading) -> bool) -> Vec<Candidate> {
    let all: Vec<Field> = values(headings, counts).collect();
    let mut groups: BTreeMap<_, Vec<Field>> = BTreeMap::new();
    let mut found = Vec::new();
    for &field in &all {
        let heading = &headings[field.column];
        let is_second = matches!(field.role, Column::Phase | Column::Imaginary);
        if heading.subject.is_some() || !is_second {
            let key = (heading.subject, &heading.place, &heading.clarity);
            groups.entry(key).or_default().push(field);
        } else if let Some(first) = partner(headings, &all, field) {
            found.push(Candidate {
                subject: headings[first.column].subject,
                fields: vec![first, field],
            });
        }
    }
    let conductances = || {
        let is_admittance = |it: &&Field| headings[it.column].subject == Some(Subject::Admittance);
        all.iter()
            .filter(is_admittance)
            .filter(|it| it.role == Column::Real)
    };
    for ((subject, ..), fields) in groups {
        // A parallel L or C goes with a conductance, and never with a series resistance.
        let with = |role: Column, first: Column| -> Vec<Field> {
            match role == Column::Real && form::is_parallel(first) {
                true => conductances().copied().collect(),
                false => fields
                    .iter()
                    .filter(|it| it.role == role)
                    .copied()
                    .collect(),
            }
        };
        for form in FORMS {
            let firsts = with(form[0], Column::Skip);
            let sets: Vec<Vec<Field>> = match form.get(1).map(|&role| with(role, form[0])) {
                None => firsts.iter().map(|&level| vec![level]).collect(),
                Some(seconds) if seconds.len() == firsts.len() => firsts
                    .iter()
                    .zip(seconds)
                    .map(|(&a, b)| vec![a, b])
                    .collect(),
                Some(seconds) => {
                    let each = |&a: &Field| seconds.iter().map(move |&b| vec![a, b]);
                    firsts.iter().flat_map(each).collect()
                }
            };
            found.extend(sets.into_iter().map(|fields| Candidate { subject, fields }));
        }
    }
    best_forms(headings, found)
}

/// Of the forms that one quantity is given in, only the best.
fn best_forms(headings: &[Heading], mut found: Vec<Candidate>) -> Vec<Candidate> {
    let rank = |it: &Candidate| {
        let roles = || it.fields.iter().map(|field| field.role);
        FORMS
            .iter()
            .position(|form| roles().eq(form.iter().copied()))
    };
    let key = |it: &Candidate| {
        let heading = &headings[it.fields[0].column];
        let channel = heading.channel.filter(|_| it.subject.is_none());
        (it.subject, &heading.place, channel, &heading.clarity)
    };
    found.sort_by_key(|it| (key(it), rank(it), it.fields[0].column));
    let groups = found.chunk_by(|a, b| key(a) == key(b));
    let best = groups.flat_map(|group| group.iter().filter(|it| rank(it) == rank(&group[0])));
    best.cloned().collect()
}

/// What a bare `Phase` or `Im` completes: the column just before it, or else the one just after.
/// There is none if a second quantity before it could claim it too.
fn partner(headings: &[Heading], all: &[Field], second: Field) -> Option<Field> {
    let own = &headings[second.column];
    let matters = |&column: &usize| {
        let heading = &headings[column];
        heading.clarity != Clarity::Other && heading.role != Some(Column::Frequency)
    };
    let as_first = |column: usize| {
        let field = all.iter().find(|field| field.column == column)?;
        let heading = &headings[column];
        let is_apart = own
            .channel
            .zip(heading.channel)
            .is_some_and(|(a, b)| a != b);
        let is_alike = (own.is_whole() || own.clarity == heading.clarity)
            && (own.place.is_empty() || own.place == heading.place);
        (completes(second.role, field.role) && is_alike && !is_apart).then_some(*field)
    };
    let mut before = (0..second.column).rev().filter(matters);
    let Some(nearest) = before.next() else {
        return (second.column + 1..headings.len())
            .find(matters)
            .and_then(as_first);
    };
    let first = as_first(nearest)?;
    let is_rival = |other: Field| headings[other.column].subject != headings[nearest].subject;
    (!before.map_while(as_first).any(is_rival)).then_some(first)
}
