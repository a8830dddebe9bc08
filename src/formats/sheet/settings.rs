//! What the rows above a table say about it.
//!
//! Many analyzers head a column only `Formatted Data`, and name its parameter and its format above.

use super::Row;
use super::block::Block;
use super::heading::{Heading, Subject, folded};
use super::number;
use crate::formats::Column;

const PARAMETER: [&str; 7] = [
    "meas",
    "measure",
    "measurement",
    "meastype",
    "measuretype",
    "sparameter",
    "parameter",
];
const FORMAT: [&str; 4] = ["format", "formattype", "dataformat", "traceformat"];
const TITLE: [&str; 3] = ["begin", "tracename", "name"];
const REFERENCE: [&str; 5] = [
    "z0",
    "refimpedance",
    "referenceimpedance",
    "systemimpedance",
    "systemz0",
];

/// The letters and digits of a setting's name, and its values.
fn setting(row: &Row<'_>) -> (String, Vec<String>) {
    let first = row.cell(0);
    let begun = first.strip_prefix("BEGIN ").map(|title| ("begin", title));
    let (name, value) = begun
        .or(first.split_once([':', '=']))
        .unwrap_or((first, ""));
    let values = std::iter::once(value).chain(row.cells[1..].iter().map(|cell| &**cell));
    let values = values.map(str::trim).filter(|value| !value.is_empty());
    let name = name.split(['(', '[']).next().unwrap_or_default();
    (
        folded(name).replace(|c: char| !c.is_alphanumeric(), ""),
        values.map(Into::into).collect(),
    )
}

/// Completes the headings of `block` from the rows `above` it.
pub(super) fn apply(above: &[Row<'_>], block: &mut Block<'_>) {
    let settings: Vec<_> = above.iter().map(setting).collect();
    let values = |names: &[&str]| -> &[String] {
        let found = settings
            .iter()
            .rfind(|(name, _)| names.contains(&name.as_str()));
        found.map_or(&[], |(_, values)| values)
    };
    block.title = values(&TITLE).first().cloned().unwrap_or_default();
    let ohms = values(&REFERENCE)
        .first()
        .and_then(|value| number::any(value));
    block.reference_ohms = ohms.map(|(ohms, _)| ohms).filter(|&ohms| ohms > 0.0);

    let mut formatted = Vec::new();
    for column in 0..block.meanings.len() {
        let heading = &mut block.meanings[column];
        if !heading.is_whole()
            || heading.role == Some(Column::Frequency)
            || block.names[column].is_empty()
        {
            continue;
        }
        // A setting with several values has one for each trace.
        let trace = heading.trace;
        let of_trace = |values: &[String]| match (values, trace) {
            ([only], _) => Some(only.clone()),
            (each, Some(trace)) => each.get(trace.checked_sub(1)?).cloned(),
            _ => None,
        };
        let said = |names: &[&str]| {
            of_trace(values(names))
                .map(|text| (Heading::parse(&text), text))
                .filter(|(it, _)| it.is_whole())
        };
        let parameter = said(&PARAMETER).and_then(|(it, _)| it.subject);
        heading.subject = heading
            .subject
            .or(parameter.filter(|it| matches!(it, Subject::Wave(..))));
        // A scalar format fills the first column of a trace, and leaves a second at zero.
        let format =
            said(&FORMAT).filter(|_| heading.role.is_none() && !formatted.contains(&trace));
        if let Some((format, text)) = format {
            formatted.push(trace);
            (heading.role, heading.sign, heading.unit) = (format.role, format.sign, format.unit);
            if !folded(&text).contains("wrap") {
                block.prove_degrees(column);
            }
        }
    }
}
