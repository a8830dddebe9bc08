//! Telling the user how a table was read.

use super::block::Block;
use super::form::{self, Field};
use super::plan::{Plan, is_frequency};
use super::questions;
use crate::formats::Column;
use crate::formats::error::quoted;

impl Plan {
    /// Notes what was assumed, and a part of the value that could not be used.
    pub fn remark(&self, block: &Block<'_>, is_told: bool, notes: &mut Vec<String>) {
        match self.traces[0][..] {
            [first, second]
                if matches!(first.role, Column::Inductance | Column::Capacitance)
                    && !form::is_parallel(second.role)
                    && !is_told =>
            {
                let role = match first.role {
                    Column::Inductance => Column::ParallelInductance,
                    _ => Column::ParallelCapacitance,
                };
                let partner = match second.role {
                    Column::Real => Column::ParallelResistance,
                    other => other,
                };
                let fields = [
                    self.frequencies[0],
                    Field { role, ..first },
                    Field {
                        role: partner,
                        ..second
                    },
                ];
                notes.push(format!(
                    "{} was taken as part of a series circuit; if the meter showed a parallel one, give {}",
                    block.label(first.column),
                    questions::columns_flag(&fields)
                ));
            }
            [level] if !is_told && !block.is_ours() => {
                let is_part = |&column: &usize| {
                    let heading = &block.meanings[column];
                    let is_value = heading.role.is_some_and(|role| !form::is_level(role))
                        && !is_frequency(heading);
                    column != level.column && is_value && heading.is_plausible()
                };
                notes.extend((0..block.meanings.len()).find(is_part).map(|column| {
                    format!(
                        "{} was left out, because with {} it gives no phase; only the magnitude was read",
                        block.label(column),
                        block.label(level.column)
                    )
                }));
            }
            _ => {}
        }
    }

    /// Which columns are taken, as what, and which are left.
    pub fn describe(&self, block: &Block<'_>, what: &str) -> String {
        let name = |column: usize| match block.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => quoted(name),
            None => format!("column {}", column + 1),
        };
        let taken = |field: &Field| match self.quantity.is_none() && field.role == Column::Real {
            true => name(field.column),
            false => format!("{} as {}", name(field.column), field.describe()),
        };
        let taken: Vec<String> = match self.traces.len() {
            1 => self.frequencies[..1]
                .iter()
                .chain(&self.traces[0])
                .map(taken)
                .collect(),
            _ => {
                let wave = |(fields, wave): (&Vec<Field>, &str)| {
                    format!(
                        "{} and {} as {wave}",
                        name(fields[0].column),
                        name(fields[1].column)
                    )
                };
                let waves = self
                    .traces
                    .iter()
                    .zip(["S11", "S12", "S21", "S22"])
                    .map(wave);
                self.frequencies[..1]
                    .iter()
                    .map(taken)
                    .chain(waves)
                    .collect()
            }
        };
        let is_left = |&column: &usize| self.fields().all(|field| field.column != column);
        let left: Vec<String> = (0..block.width()).filter(is_left).map(name).collect();
        let rest = match left.len() {
            0 => "no column was left".into(),
            _ if self.is_native => format!("its {} further columns were kept", left.len()),
            _ => format!("left {}", questions::listed(left)),
        };
        format!("read {what} from {}; {rest}", taken.join(", "))
    }
}
