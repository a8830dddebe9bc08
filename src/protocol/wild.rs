//! Readings that cannot be right, such as a number that lost its decimal point on the link.
//!
//! One that is seen at once is read again. One that reaches a journal, from a file for example,
//! makes its point unreliable.

use super::Error;
use super::check::Reading;
use crate::instrument::{Sweep, TimeSweep};
use crate::rf::{Complex, Raw, Trace};

/// No ratio of two receivers is this large.
const IMPOSSIBLE: f64 = 1e9;
/// A reading this many times a full reflection, and the rest of its trace, is unlikely. It may
/// still be right: an amplifier has gain, and a raw V/I has poles.
const UNLIKELY: f64 = 100.0;
/// A repeat this many times all the others, and above a full reflection, is no noise.
const DWARFS: f64 = 10.0;
/// Repeats that scatter by less than this fraction of their mean do little harm.
const HARMLESS_SCATTER: f64 = 0.05;
const MOST_READINGS: u32 = 3;

/// Counts the readings in a row that were not believed.
#[derive(Debug, Default)]
pub(crate) struct Rereading(u32);

impl Rereading {
    /// Whether `sweep` is to be kept. If not, it is to be taken again.
    pub fn accepts(&mut self, sweep: &Sweep) -> Result<bool, Error> {
        self.judge(sweep.traces().iter().map(|(_, trace)| trace.values()))
    }

    pub fn accepts_time_sweep(&mut self, sweep: &TimeSweep) -> Result<bool, Error> {
        self.judge([sweep.values.as_slice()].into_iter())
    }

    fn judge<'a>(&mut self, traces: impl Iterator<Item = &'a [Complex]>) -> Result<bool, Error> {
        let worst = traces.filter_map(outlier).reduce(f64::max);
        self.0 += 1;
        if worst.is_some() && self.0 < MOST_READINGS {
            tracing::info!(?worst, "a sweep is not believed, and is taken again");
            return Ok(false);
        }
        self.0 = 0;
        match worst.filter(|&size| size > IMPOSSIBLE) {
            Some(size) => Err(Error::Impossible(size)),
            None => Ok(true),
        }
    }
}

/// The size of the largest value, if that is unlikely.
fn outlier(values: &[Complex]) -> Option<f64> {
    let sizes = || values.iter().map(|value| value.norm_sqr().sqrt());
    let largest = sizes().reduce(f64::max)?;
    let dwarfed = sizes().filter(|size| largest > UNLIKELY * size.max(1.0));
    (largest > IMPOSSIBLE || 2 * dwarfed.count() >= values.len()).then_some(largest)
}

/// Each parameter's repeats.
fn by_parameter(sweeps: &[Sweep]) -> impl Iterator<Item = Vec<&Trace<Raw>>> {
    let parameters = sweeps.first().map_or(&[][..], Sweep::traces).iter();
    parameters.map(|&(p, _)| sweeps.iter().filter_map(|sweep| sweep.trace(p)).collect())
}

/// The points at which one of `sweeps` is far too large. Correction is far from linear there, so
/// such a point would come out wrong with a small uncertainty.
pub(super) fn gross_points(sweeps: &[Sweep]) -> Vec<usize> {
    let mut points = Vec::new();
    for repeats in by_parameter(sweeps) {
        let size = |trace: &Trace<Raw>, i: usize| {
            let value = trace.values().get(i);
            value.map_or(0.0, |value| value.norm_sqr().sqrt())
        };
        let is_gross = |&i: &usize| {
            let largest = repeats.iter().map(|t| size(t, i)).fold(0.0, f64::max);
            let dwarfed = |trace: &&&Trace<Raw>| largest > DWARFS * size(trace, i);
            let alone = match repeats[..] {
                [only] => {
                    let beside = size(only, i.wrapping_sub(1)).max(size(only, i + 1));
                    largest > UNLIKELY * beside.max(1.0)
                }
                _ => largest > 1.0 && repeats.iter().filter(dwarfed).count() + 1 == repeats.len(),
            };
            alone || largest > IMPOSSIBLE
        };
        points.extend((0..repeats[0].values().len()).filter(is_gross));
    }
    points
}

/// The points at which `sweeps` disagree far more than elsewhere, and enough to spoil their mean.
pub(super) fn scattered_points(sweeps: &[Sweep]) -> Vec<usize> {
    let read =
        |repeats: Vec<&Trace<Raw>>| Reading::of(&repeats.into_iter().cloned().collect::<Vec<_>>());
    let readings = by_parameter(sweeps).flat_map(read);
    readings
        .flat_map(|reading| reading.wild_points(HARMLESS_SCATTER))
        .collect()
}
