//! Columns of results, and their CSV and JSON forms.

use std::borrow::Cow;

use serde_json::Value;

use crate::calibration::{Estimate, Trust};
use crate::network::Ends;
use crate::rf::{Complex, DoubtKind, Grid, Impedance, Provenance, Trace, Transfer, decibels};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cells {
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

/// Named columns of equal length. NaN stands for an empty cell.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Table {
    columns: Vec<(String, Cells)>,
}

impl Table {
    /// A table whose first column is `frequency_hz`.
    pub fn over(grid: &Grid) -> Self {
        Self::default().numbers("frequency_hz", grid.hz().iter().copied())
    }

    /// `frequency_hz,z_re,z_im`.
    pub fn impedance(z: &Trace<Impedance>) -> Self {
        Self::over(z.grid()).complex("z", z.values())
    }

    /// An impedance with its uncertainty, and the Z_R and Z_T that it came from.
    pub fn estimate(estimate: &Estimate) -> Self {
        let trust = &estimate.trust;
        let column = |pick: fn(&Trust) -> f64| trust.iter().map(pick);
        let mut table = Self::impedance(&estimate.impedance)
            .numbers("u_z_re", column(|t| t.impedance.u_re()))
            .numbers("u_z_im", column(|t| t.impedance.u_im()))
            .flags("reliable", trust.iter().map(|t| t.reliable))
            .numbers("u_z_correlation", column(|t| t.impedance.correlation()))
            .numbers("z_abs_at_least", column(|t| t.lower_bound.unwrap_or(0.0)))
            .flags("varies", trust.iter().map(|t| t.swing.is_some()))
            .complex("z_reference", estimate.reference.values())
            .complex("z_total", estimate.total.values());
        let Some(found) = &estimate.two_states else {
            return table;
        };
        for (state, name) in found.states.iter().zip(["z1", "z2"]) {
            let column = |pick: fn(&Trust) -> f64| state.trust.iter().map(pick);
            table = table
                .complex(name, state.impedance.values())
                .numbers(&format!("u_{name}_re"), column(|t| t.impedance.u_re()))
                .numbers(&format!("u_{name}_im"), column(|t| t.impedance.u_im()))
                .numbers(
                    &format!("u_{name}_correlation"),
                    column(|t| t.impedance.correlation()),
                )
                .flags(
                    &format!("{name}_reliable"),
                    state.trust.iter().map(|t| t.reliable),
                );
        }
        table
            .flags("two_states", found.separated.iter().copied())
            .numbers("duty", trust.iter().map(|_| found.duty))
    }

    /// The channel columns between equal resistive ends, where S21 = `s21_per_h`·H.
    pub fn channel(h: &Trace<Transfer>, s21_per_h: f64) -> Self {
        Self::channel_with(h, h.values().iter().map(|h| decibels(h * s21_per_h)))
    }

    /// `frequency_hz,h_re,h_im,h_db,h_deg,s21_db`. S21 is always that between 50 ohm ports.
    pub fn channel_with(h: &Trace<Transfer>, s21_db: impl IntoIterator<Item = f64>) -> Self {
        Self::over(h.grid())
            .complex("h", h.values())
            .numbers("h_db", h.decibels())
            .numbers("h_deg", h.degrees())
            .numbers("s21_db", s21_db)
    }

    /// Adds the impedances at the ends of a table of H, unless both are 50 ohm. Without them, H
    /// does not say how much power passes.
    pub fn between(self, ends: &Ends) -> Self {
        let rows = self.rows();
        match ends.are_usual() {
            true => self,
            false => self
                .complex("source", &vec![ends.source; rows])
                .complex("load", &vec![ends.load; rows]),
        }
    }

    /// The table with the doubts of `provenance` in its column `reliable`, if any point was judged.
    /// A row without a frequency rests on every point.
    pub fn marked(mut self, provenance: &Provenance) -> Self {
        let rows = self.rows();
        let below = provenance.only(DoubtKind::BelowFloor);
        let is_due = !below.is_reliable() && self.column("above_floor").is_none();
        if let Some(hz) = self.column("frequency_hz").filter(|_| is_due) {
            let above = below.reliable_at(hz);
            self = self.flags("above_floor", above);
        }
        if provenance.is_judged() {
            let sound = match self.column("frequency_hz") {
                Some(hz) => provenance.reliable_at(hz),
                None => vec![provenance.is_reliable(); rows],
            };
            match self.columns.iter_mut().find(|(name, _)| name == "reliable") {
                Some((_, Cells::Numbers(own))) => {
                    let doubted = own.iter_mut().zip(sound).filter(|(_, sound)| !sound);
                    doubted.for_each(|(flag, _)| *flag = 0.0);
                }
                _ => self = self.flags("reliable", sound),
            }
        }
        self
    }

    /// The numbers under the heading `name`.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find_map(|column| match column {
            (own, Cells::Numbers(values)) if own == name => Some(values.as_slice()),
            _ => None,
        })
    }

    /// Each column, after its heading.
    pub fn into_columns(self) -> impl Iterator<Item = (String, Cells)> {
        self.columns.into_iter()
    }

    /// Each column of numbers, after its heading.
    pub fn into_numbers(self) -> impl Iterator<Item = (String, Vec<f64>)> {
        self.columns.into_iter().filter_map(|column| match column {
            (name, Cells::Numbers(values)) => Some((name, values)),
            _ => None,
        })
    }

    /// Adds a column of numbers.
    pub fn numbers(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.columns
            .push((name.into(), Cells::Numbers(values.into_iter().collect())));
        self
    }

    /// Adds a column of 1 and 0.
    pub fn flags(self, name: &str, values: impl IntoIterator<Item = bool>) -> Self {
        self.numbers(name, values.into_iter().map(f64::from))
    }

    /// Adds the columns `<name>_re` and `<name>_im`.
    pub fn complex(self, name: &str, values: &[Complex]) -> Self {
        self.numbers(&format!("{name}_re"), values.iter().map(|v| v.re))
            .numbers(&format!("{name}_im"), values.iter().map(|v| v.im))
    }

    /// Adds a column of text.
    pub fn text(mut self, name: &str, values: impl IntoIterator<Item = String>) -> Self {
        self.columns
            .push((name.into(), Cells::Text(values.into_iter().collect())));
        self
    }

    pub fn rows(&self) -> usize {
        let length = |(_, cells): &(String, Cells)| match cells {
            Cells::Numbers(values) => values.len(),
            Cells::Text(values) => values.len(),
        };
        self.columns.iter().map(length).max().unwrap_or(0)
    }

    /// One header row, then numbers that read back exactly.
    pub fn to_csv(&self) -> Vec<u8> {
        const IN_MEMORY: &str = "writing equal rows to memory cannot fail";
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = self
            .columns
            .iter()
            .map(|(name, _)| inert(name).into_owned());
        writer.write_record(header).expect(IN_MEMORY);
        for row in 0..self.rows() {
            let cell = |(_, cells): &(String, Cells)| match cells {
                Cells::Numbers(values) => values.get(row).map_or_else(String::new, |&v| exact(v)),
                Cells::Text(values) => values
                    .get(row)
                    .map_or_else(String::new, |v| inert(v).into_owned()),
            };
            writer
                .write_record(self.columns.iter().map(cell))
                .expect(IN_MEMORY);
        }
        writer.into_inner().expect(IN_MEMORY)
    }

    /// An object with one array per column.
    pub fn to_json(&self) -> Value {
        let column = |(name, cells): &(String, Cells)| match cells {
            Cells::Numbers(values) => (name.clone(), Value::from(values.as_slice())),
            Cells::Text(values) => (name.clone(), Value::from(values.as_slice())),
        };
        Value::Object(self.columns.iter().map(column).collect())
    }
}

/// The shortest text that reads back as `value`; empty for NaN.
pub(crate) fn exact(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        _ if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

/// Keeps a spreadsheet from running a user's text as a formula.
fn inert(text: &str) -> Cow<'_, str> {
    match text
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
    {
        true => format!("'{text}").into(),
        false => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_keeps_numbers_exact_and_text_inert() {
        let table = Table::default()
            .numbers("x", [150e3, 0.1 + 0.2, -4.8e-11, f64::NAN])
            .text("node", ["a,b", "=cmd()", "o1", "\"q\""].map(String::from));
        let expected =
            "x,node\n150000,\"a,b\"\n0.30000000000000004,'=cmd()\n-4.8e-11,o1\n,\"\"\"q\"\"\"\n";
        assert_eq!(String::from_utf8(table.to_csv()).unwrap(), expected);
    }
}
