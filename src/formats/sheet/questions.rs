//! What to ask where a table leaves something open. A list of columns that a message offers is
//! made from that table's own headings, so that it works on it.

use super::block::Block;
use super::form::Field;
use super::heading::{Clarity, Unit};
use super::pairing::Candidate;
use super::plan::Plan;
use crate::formats::error::quoted;
use crate::formats::{Column, Error, Quantity, ReadOptions};

/// More items than this make a message too long to read.
const LISTED: usize = 8;

const ROLES: &str = "with --columns, in one word for each from the left: f for the frequency; re and im; mag or db, and phase; ls, cs, lp or cp, and rs, rp, q or d; or skip. A minus before a word changes the sign";

pub(super) fn listed(mut items: Vec<String>) -> String {
    if items.len() > LISTED {
        let more = format!("and {} more", items.len() - LISTED);
        items.splice(LISTED.., [more]);
    }
    items.join(", ")
}

/// The flag that takes these fields and no other.
pub(super) fn columns_flag(fields: &[Field]) -> String {
    let word = |column: usize| {
        let field = fields.iter().find(|field| field.column == column);
        field.map_or("skip".into(), Field::word)
    };
    let last = fields.iter().map(|field| field.column).max().unwrap_or(0);
    format!(
        "--columns {}",
        (0..=last).map(word).collect::<Vec<_>>().join(",")
    )
}

/// How to take each of the candidates, and what would still be open then.
fn offers(block: &Block<'_>, candidates: &[Candidate], options: &ReadOptions) -> Option<String> {
    let plan = |it| {
        Plan::of(
            block,
            &block.meanings,
            std::slice::from_ref(it),
            options,
            &mut Vec::new(),
        )
    };
    let plans: Vec<Plan> = candidates.iter().map(plan).collect::<Result<_, _>>().ok()?;
    let offer = |plan: &Plan| {
        let flag = columns_flag(&plan.fields().copied().collect::<Vec<_>>());
        let name = |field: &Field| quoted(block.names.get(field.column).map_or("", |name| name));
        let names: Vec<String> = plan.traces[0].iter().map(name).collect();
        format!("{flag} for {}", names.join(" and "))
    };
    let mut text = format!(
        "give {}",
        listed(plans.iter().map(offer).collect()).replace(", --", ", or --")
    );
    for question in open(block, plans.first()?) {
        text += &format!("; also, {question}");
    }
    Some(text)
}

pub(super) fn several(block: &Block<'_>, found: &[Candidate], options: &ReadOptions) -> Error {
    let remedy = offers(block, found, options).unwrap_or(format!("say which to take {ROLES}"));
    let quantities = || {
        found
            .iter()
            .map(|it| it.subject.and_then(|it| it.quantity()))
    };
    let is_alone =
        |own: &Option<Quantity>| own.is_some() && quantities().filter(|it| it == own).count() == 1;
    let by_quantity = match quantities().all(|own| is_alone(&own)) {
        true => "choose one with --quantity, or ",
        false => "",
    };
    Error::ambiguous(format!("it holds several traces; {by_quantity}{remedy}"))
}

/// For a table in which no trace is certain.
pub(super) fn unclear(block: &Block<'_>, guesses: &[Candidate], options: &ReadOptions) -> Error {
    if block.names.is_empty() {
        return Error::ambiguous(format!(
            "its {} columns have no headings; say what they hold {ROLES}. Give --frequency-unit and --quantity too, and --angle-unit for a phase",
            block.width()
        ));
    }
    let is_guessed = |column: usize| {
        let uses = |it: &Candidate| it.fields.iter().any(|field| field.column == column);
        guesses.is_empty()
            || guesses.iter().any(uses)
            || block.meanings[column].role == Some(Column::Frequency)
    };
    let doubt = |column: usize| match &block.meanings[column] {
        heading
            if heading
                .role
                .is_none_or(|role| role == Column::Phase && guesses.is_empty())
                || !is_guessed(column) =>
        {
            None
        }
        heading => match &heading.clarity {
            Clarity::Unknown(word) => Some(format!(
                "{} in {} is not understood",
                quoted(word),
                block.label(column)
            )),
            Clarity::Altered(_) => Some(format!(
                "{} is not the plain value in a known unit",
                block.label(column)
            )),
            _ => None,
        },
    };
    let doubt = (0..block.names.len()).find_map(doubt);
    let otherwise = format!(". For other columns, say what they hold {ROLES}");
    Error::ambiguous(match (doubt, offers(block, guesses, options)) {
        (Some(doubt), Some(offers)) => {
            format!("{doubt}; if that is only a name, {offers}{otherwise}")
        }
        (None, Some(offers)) => {
            format!("nothing says which of its columns belong together; {offers}{otherwise}")
        }
        (doubt, None) => format!(
            "{}its headings ({}) do not give a frequency and a value, such as R and X or a magnitude and its phase. If the columns hold those, say so {ROLES}",
            doubt.map_or(String::new(), |doubt| doubt + ", and "),
            listed(block.names.iter().map(|name| quoted(name)).collect())
        ),
    })
}

pub(super) fn no_form() -> Error {
    Error::unsuitable(
        "--columns must name one value: re and im; mag or db, with or without phase; ls or cs with rs, q or d; or lp or cp with rp, q or d",
    )
}

pub(super) fn no_such_column(block: &Block<'_>, wanted: &str, is_density: bool) -> Error {
    let names = listed(block.names.iter().map(|name| quoted(name)).collect());
    match is_density {
        true => Error::ambiguous(format!(
            "none of its headings ({names}) is in dBm/Hz. From a level in dBm, subtract 10 log10 of the resolution bandwidth in Hz. Then head the columns frequency_hz,{wanted}, or call them f and db in --columns"
        )),
        false => Error::unsuitable(format!(
            "it has no column {wanted}; its header should be frequency_hz,{wanted}"
        )),
    }
}

/// The units and the quantity that neither the file nor the options give.
pub(super) fn open(block: &Block<'_>, plan: &Plan) -> Vec<String> {
    let mut open = open_units(block, plan);
    if plan.quantity.is_none() && !is_in_ohms(block, plan) {
        open.push("nothing says whether the values are ohms, a reflection or a channel (give --quantity impedance, admittance, reflection, transmission or transfer)".into());
    }
    open
}

pub(super) fn open_units(block: &Block<'_>, plan: &Plan) -> Vec<String> {
    let lacks_unit = |field: &Field| {
        matches!(
            field.unit.or(block.unit_in_cell(field.column)),
            None | Some(Unit::Millihertz)
        )
    };
    let question = |role: Column| {
        let field = plan
            .fields()
            .find(|field| field.role == role && lacks_unit(field))?;
        Some(no_unit(block, field))
    };
    [Column::Frequency, Column::Phase]
        .into_iter()
        .filter_map(question)
        .collect()
}

pub(super) fn is_in_ohms(block: &Block<'_>, plan: &Plan) -> bool {
    plan.fields()
        .any(|field| matches!(block.unit_in_cell(field.column), Some(Unit::Ohm(_))))
}

pub(super) fn no_unit(block: &Block<'_>, field: &Field) -> String {
    let column = block.label(field.column);
    match (field.role, field.unit) {
        (Column::Phase, _) => format!(
            "the phase in {column} may be in degrees or radians (give --angle-unit deg or rad)"
        ),
        (_, Some(Unit::Millihertz)) => format!(
            "mHz in {column} is millihertz, which is not read; if megahertz is meant, give --frequency-unit MHz"
        ),
        _ => format!(
            "the frequency in {column} has no unit (give --frequency-unit Hz, kHz, MHz or GHz)"
        ),
    }
}
