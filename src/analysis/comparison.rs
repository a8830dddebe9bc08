//! A predicted channel against a measured one.

use serde::Serialize;

use super::{Notch, NotchChanges};
use crate::rf::statistics::{mean, rms};
use crate::rf::{self, DoubtKind, Provenance, Trace, Transmission};

/// A notch that is both predicted and measured.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NotchOffset {
    /// Where it is predicted.
    pub predicted_hz: f64,
    /// Where it is measured.
    pub measured_hz: f64,
    /// The measured frequency less the predicted one.
    pub offset_hz: f64,
}

/// How far a measured |S21| lies from the predicted one. Each difference is the measured level
/// less the predicted one. Unreliable points are left out, unless there are no others.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// How many points are counted.
    pub points: usize,
    /// How many are left out as unreliable.
    pub points_left_out: usize,
    /// The root mean square of the differences.
    pub rms_db: f64,
    /// Their mean.
    pub mean_db: f64,
    /// The size of the largest.
    pub worst_db: f64,
    /// Where that is.
    pub worst_hz: f64,
    /// The notches that both have, in rising frequency.
    pub notch_offsets: Vec<NotchOffset>,
    /// The notches that were not measured.
    pub notches_only_predicted: Vec<Notch>,
    /// The notches that were not predicted.
    pub notches_only_measured: Vec<Notch>,
    /// The predicted S21.
    #[serde(skip)]
    pub predicted: Trace<Transmission>,
    /// The measured S21, on the same frequencies.
    #[serde(skip)]
    pub measured: Trace<Transmission>,
    /// What both rest on.
    #[serde(skip)]
    pub provenance: Provenance,
}

impl Comparison {
    /// Compares two traces on one grid. `provenance` is that of both.
    pub fn new(
        predicted: Trace<Transmission>,
        measured: Trace<Transmission>,
        provenance: Provenance,
    ) -> Result<Self, rf::Error> {
        let grid = measured.grid();
        grid.require(predicted.grid())?;
        let mut counts = provenance.reliable(grid);
        let above_floor = provenance.only(DoubtKind::BelowFloor).reliable(grid);
        // A doubtful level is still worth comparing if there is no other, but noise has no notches.
        let has_notches = counts.contains(&true) || !above_floor.contains(&false);
        if !counts.contains(&true) {
            counts = above_floor;
        }
        if !counts.contains(&true) {
            counts.fill(true);
        }
        let differences = differences(&predicted, &measured);
        let counted = || {
            let points = (0..grid.points()).filter(|&i| counts[i]);
            points.map(|i| (grid.hz()[i], differences[i]))
        };
        let larger = |a: (f64, f64), b: (f64, f64)| if b.1.abs() > a.1.abs() { b } else { a };
        let (worst_hz, worst) = counted().fold((grid.hz()[0], 0.0), larger);

        let changes = NotchChanges::between(&predicted, &measured.emptied(&counts));
        let is_counted = |notch: &Notch| has_notches && counts[grid.nearest(notch.frequency_hz)];
        let offset = |(predicted, measured): &(Notch, Notch)| NotchOffset {
            predicted_hz: predicted.frequency_hz,
            measured_hz: measured.frequency_hz,
            offset_hz: measured.frequency_hz - predicted.frequency_hz,
        };
        let pairs = changes.kept.iter().chain(&changes.moved);
        let pairs =
            pairs.filter(|(predicted, measured)| is_counted(predicted) && is_counted(measured));
        let mut notch_offsets: Vec<_> = pairs.map(offset).collect();
        notch_offsets.sort_by(|a, b| a.predicted_hz.total_cmp(&b.predicted_hz));
        Ok(Self {
            points: counted().count(),
            points_left_out: grid.points() - counted().count(),
            rms_db: rms(counted().map(|(_, db)| db)),
            mean_db: mean(counted().map(|(_, db)| db)),
            worst_db: worst.abs(),
            worst_hz,
            notch_offsets,
            notches_only_predicted: changes.removed.into_iter().filter(is_counted).collect(),
            notches_only_measured: changes.created.into_iter().filter(is_counted).collect(),
            predicted,
            measured,
            provenance,
        })
    }

    /// The difference at every point, counted or not.
    pub fn differences_db(&self) -> Vec<f64> {
        differences(&self.predicted, &self.measured)
    }
}

fn differences(predicted: &Trace<Transmission>, measured: &Trace<Transmission>) -> Vec<f64> {
    let levels = measured.decibels().into_iter().zip(predicted.decibels());
    levels
        .map(|(measured, predicted)| measured - predicted)
        .collect()
}
