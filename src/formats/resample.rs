//! Moving a file's contents to other frequencies.

use super::{Data, Document, Error};
use crate::rf::{self, Grid, decibels};

impl Document {
    /// The document on `grid`. Where that is a part of its own grid, everything is kept as it is.
    /// Otherwise the values are interpolated, a point is reliable only if both its neighbours
    /// are, and the other further columns are dropped with a note.
    pub(crate) fn on_grid(self, grid: &Grid) -> Result<Self, Error> {
        let own = self.data.grid();
        let nearest: Vec<usize> = grid.hz().iter().map(|&hz| own.nearest(hz)).collect();
        let is_part = nearest
            .iter()
            .zip(grid.hz())
            .all(|(&point, &hz)| own.hz()[point] == hz);
        let picked = |values: &[f64]| nearest.iter().map(|&point| values[point]).collect();
        let data = match &self.data {
            Data::Impedance(trace) => trace.resample(grid).map(Data::Impedance),
            Data::Reflection(trace) => trace.resample(grid).map(Data::Reflection),
            Data::TwoPort(two_port) => two_port.resample(grid).map(Data::TwoPort),
            Data::Transmission(trace) => trace.resample(grid).map(Data::Transmission),
            Data::Transfer(trace) => trace.resample(grid).map(Data::Transfer),
            &Data::Magnitude {
                quantity,
                ref values,
                ..
            } if is_part => Ok(Data::Magnitude {
                quantity,
                grid: grid.clone(),
                values: picked(values),
            }),
            Data::Magnitude { .. } => return Err(self.lacks("a complex value to interpolate")),
        }
        .map_err(|error| self.refuse(error))?;
        let (mut extras, mut dropped) = (Vec::new(), Vec::new());
        for (name, values) in &self.extras {
            let moved = match (name.as_str(), &self.data, &data) {
                _ if is_part => picked(values),
                ("reliable" | "above_floor", ..) => grid
                    .hz()
                    .iter()
                    .map(|&hz| least_beside(own, values, hz))
                    .collect(),
                // S21 over H depends on the ends alone.
                ("s21_db", Data::Transfer(before), Data::Transfer(after)) => {
                    let level = |(&point, &h): (&usize, &rf::Complex)| {
                        decibels(h) + values[point] - decibels(before.values()[point])
                    };
                    nearest.iter().zip(after.values()).map(level).collect()
                }
                ("source_re" | "source_im" | "load_re" | "load_im", ..) => picked(values),
                ("h_db" | "h_deg", ..) => continue,
                _ => {
                    dropped.push(name.as_str());
                    continue;
                }
            };
            extras.push((name.clone(), moved));
        }
        let note = (!dropped.is_empty()).then(|| {
            format!(
                "these columns cannot be interpolated, and were left out: {}",
                dropped.join(", ")
            )
        });
        let notes = self.notes.into_iter().chain(note).collect();
        Ok(Self {
            data,
            extras,
            notes,
            ..self
        })
    }

    /// The error for a use that the frequencies of this file do not allow.
    fn refuse(&self, error: rf::Error) -> Error {
        Error::unsuitable(error.to_string()).within(&self.origin, "")
    }
}

/// The lesser of the values on either side of `hz`.
fn least_beside(grid: &Grid, values: &[f64], hz: f64) -> f64 {
    let below = grid
        .hz()
        .partition_point(|&own| own <= hz)
        .saturating_sub(1);
    let above = grid
        .hz()
        .partition_point(|&own| own < hz)
        .min(values.len() - 1);
    f64::from(values[below] == 1.0 && values[above] == 1.0)
}
