//! From a plan and its block to the trace that they hold.

use super::block::Block;
use super::heading::Sign;
use super::plan::Plan;
use super::values::{self, Values};
use super::{Curve, questions};
use crate::formats::document::{invalid, placeholders, reference};
use crate::formats::order::{Ordered, Rows, WAVE_NOISE};
use crate::formats::{Column, Data, Document, Error, Quantity, ReadOptions};
use crate::rf::{Matrix2, REFERENCE_OHMS, TwoPort};

pub(super) fn document(
    block: &Block<'_>,
    mut plan: Plan,
    options: &ReadOptions,
    mut notes: Vec<String>,
) -> Result<Document, Error> {
    refuse_open(block, questions::open(block, &plan))?;
    let quantity = *plan.quantity.get_or_insert(Quantity::Impedance);
    settle_losses(block, &mut plan, &mut notes);
    let Values {
        mut rows,
        extras,
        is_blank,
    } = values::gather(block, &plan, options, &mut notes)?;
    let before = pick_sweep(&mut rows, block, plan.sweep, &mut notes)?;
    let is_wave = !matches!(quantity, Quantity::Impedance | Quantity::Admittance);
    let Ordered { grid, values, rows } =
        rows.order(if is_wave { WAVE_NOISE } else { 0.0 }, &mut notes)?;
    let reference_ohms = block
        .reference_ohms
        .filter(|_| is_wave && quantity != Quantity::Transfer);
    let ohms = reference_ohms.unwrap_or(REFERENCE_OHMS);
    let data = match &plan.traces[..] {
        [fields] if is_blank[0] && grid.points() > 1 && !block.is_ours() && !block.simulated => {
            return Err(placeholders::not_measured(&block.label(fields[0].column)));
        }
        [fields] if fields.len() == 1 => {
            let values = values.iter().map(|v| v.re).collect();
            Data::Magnitude {
                quantity,
                grid,
                values,
            }
        }
        [_] => reference::moved(Data::complex(quantity, grid, values)?, ohms, REFERENCE_OHMS)?,
        traces => {
            let matrices = values
                .as_chunks()
                .0
                .iter()
                .map(|&[a, b, c, d]| Matrix2::new(a, b, c, d));
            let own = TwoPort::new(grid, matrices.collect()).map_err(invalid)?;
            let in_db = traces
                .iter()
                .any(|fields| fields[0].role == Column::Decibels);
            let had_zeros = std::array::from_fn(|at| is_blank[at]);
            let own = placeholders::cleared(Data::TwoPort(own), had_zeros, in_db)?;
            placeholders::cleared(
                reference::moved(own, ohms, REFERENCE_OHMS)?,
                had_zeros,
                in_db,
            )?
        }
    };
    notes.extend((ohms != REFERENCE_OHMS).then(|| match data {
        Data::Reflection(_) | Data::TwoPort(_) => {
            format!("S was renormalised to 50 ohm from the {ohms} ohm that the file states")
        }
        _ => format!(
            "it was measured in {ohms} ohm, and holds too little to be renormalised to 50 ohm"
        ),
    }));
    notes.extend(simulation_note(block, &plan, &data, options));
    let mut document = Document::new(data, notes);
    document.reading = plan.describe(block, &document.contents());
    document.reference_ohms = reference_ohms;
    document.simulated = block.simulated;
    for (column, values) in extras {
        let (name, Some(values)) = (block.key(column), values) else {
            continue;
        };
        match name.as_str() {
            "simulated" => document.simulated |= values.contains(&1.0),
            _ => document
                .extras
                .push((name, rows.iter().map(|&row| values[before + row]).collect())),
        }
    }
    Ok(document)
}

/// The one column of `plan`, whatever it means.
pub(super) fn curve(
    block: &Block<'_>,
    plan: &Plan,
    options: &ReadOptions,
    mut notes: Vec<String>,
) -> Result<Curve, Error> {
    refuse_open(block, questions::open_units(block, plan))?;
    let mut rows = values::gather(block, plan, options, &mut notes)?.rows;
    pick_sweep(&mut rows, block, plan.sweep, &mut notes)?;
    let Ordered { grid, values, .. } = rows.order(0.0, &mut notes)?;
    Ok(Curve {
        grid,
        values: values.iter().map(|value| value.re).collect(),
        notes,
        reading: plan.describe(block, "a spectrum"),
    })
}

/// All that is open is reported at once.
fn refuse_open(block: &Block<'_>, questions: Vec<String>) -> Result<(), Error> {
    match questions.is_empty() {
        true => Ok(()),
        false => Err(Error::ambiguous(questions.join("; ")).on(block.line)),
    }
}

/// Many programs head a level `Return Loss` and write it negative. Wiring has no gain, so a loss
/// that is mostly negative is such a level.
fn settle_losses(block: &Block<'_>, plan: &mut Plan, notes: &mut Vec<String>) {
    for field in plan
        .traces
        .iter_mut()
        .flatten()
        .filter(|field| field.sign == Sign::Loss)
    {
        if block.numbers(field.column).sum::<f64>() < 0.0 {
            field.sign = Sign::Plain;
            notes.push(format!(
                "{} is headed as a loss but is negative, so it was read as a level; if it is truly a gain, call it -db in --columns",
                block.label(field.column)
            ));
        }
    }
}

/// Keeps one of the sweeps that follow each other under one header, as the steps of a simulation
/// do. Returns how many rows came before it.
fn pick_sweep(
    rows: &mut Rows,
    block: &Block<'_>,
    number: Option<usize>,
    notes: &mut Vec<String>,
) -> Result<usize, Error> {
    match (rows.sweeps(), number) {
        (1, None | Some(1)) => Ok(0),
        (1, Some(_)) => Err(Error::unsuitable(
            "it holds only one block; leave out --block",
        )),
        (count, Some(number)) if (1..=count).contains(&number) => Ok(rows.keep_sweep(number - 1)),
        // Our own results of several sweeps differ in a state or a time, and none stands for all.
        (count, None) if !block.is_ours() => {
            notes.push(format!(
                "it runs {count} times through its frequencies, and the first sweep was taken; choose with --block, from 1 to {count}"
            ));
            Ok(rows.keep_sweep(0))
        }
        (count, _) => Err(Error::ambiguous(format!(
            "it runs {count} times through its frequencies; choose a sweep with --block, from 1 to {count}"
        ))),
    }
}

/// What the values of a circuit simulator hold only if the deck was written so.
fn simulation_note(
    block: &Block<'_>,
    plan: &Plan,
    data: &Data,
    options: &ReadOptions,
) -> Option<String> {
    match data {
        Data::Transfer(_) if block.assumes_one_volt && options.quantity.is_none() => Some(
            "a node's voltage was taken as H, which holds for a source of 1 V; for a source of 1 A, give --quantity impedance".into(),
        ),
        Data::Impedance(z) if block.simulated && z.values().iter().all(|z| z.re < 0.0) => Some(format!(
            "its resistance is negative; SPICE counts the current into a source, so plot {} with a minus sign",
            block.label(plan.traces[0][0].column)
        )),
        _ => None,
    }
}
