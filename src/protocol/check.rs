//! What the checks of all procedures are made of.
//!
//! Raw readings can have any scale, so every test is against the noise, against other readings,
//! or on corrected values.

use super::{Error, Fault, Finding};
use crate::rf::statistics::{mean, median};
use crate::rf::{Band, Complex, Reflection, Trace};

/// Two readings of one connection, made and broken in between, agree within this fraction.
const REPEATABILITY: f64 = 0.005;
/// A fault that shows at less than this fraction of the points is an interferer.
const WIDESPREAD: f64 = 0.05;
/// A point whose variance is this many times the usual one holds a wild reading, not noise.
const WILD_VARIANCE: f64 = 1e3;

/// What the check of a step says.
#[derive(Debug, Clone)]
pub(super) struct Verdict {
    pub summary: String,
    pub finding: Option<Finding>,
    /// Whether a result can still be derived.
    pub acceptable: bool,
    /// Something to warn of that may well be in order, so that nothing is asked.
    pub remark: Option<String>,
}

impl Verdict {
    pub fn passed(summary: impl Into<String>) -> Self {
        Self {
            summary: summary.into(),
            finding: None,
            acceptable: true,
            remark: None,
        }
    }

    /// A fault that the operator may know better than.
    pub fn doubtful(fault: Fault, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            finding: Some(Finding { fault, message }),
            ..Self::passed("")
        }
    }

    pub fn fatal(fault: Fault, message: impl Into<String>) -> Self {
        Self {
            acceptable: false,
            ..Self::doubtful(fault, message)
        }
    }
}

/// The repeats of one trace, reduced.
pub(super) struct Reading {
    pub values: Vec<Complex>,
    /// The variance of one sweep at each point; 0 if there was only one.
    variance: Vec<f64>,
    repeats: f64,
}

impl Reading {
    pub fn of<K>(sweeps: &[Trace<K>]) -> Result<Self, Error> {
        let (values, repeats) = (Trace::mean(sweeps)?.values().to_vec(), sweeps.len() as f64);
        let variance = |(i, centre): (usize, &Complex)| {
            let squares = sweeps.iter().map(|s| (s.values()[i] - centre).norm_sqr());
            squares.sum::<f64>() / (repeats - 1.0).max(1.0)
        };
        Ok(Self {
            variance: values.iter().enumerate().map(variance).collect(),
            values,
            repeats,
        })
    }

    fn wild_variance(&self) -> f64 {
        WILD_VARIANCE * median(self.variance.iter().copied())
    }

    /// The points without a wild reading, which would pass for noise enough to hide anything.
    fn steady_points(&self) -> impl Iterator<Item = usize> + '_ {
        let limit = self.wild_variance();
        (0..self.values.len()).filter(move |&i| self.variance[i] <= limit)
    }

    /// The points with a wild reading that scatters them by over this `fraction` of their value.
    pub fn wild_points(&self, fraction: f64) -> Vec<usize> {
        let limit = self.wild_variance();
        let matters = |i: usize| fraction.powi(2) * self.values[i].norm_sqr();
        (0..self.values.len())
            .filter(|&i| self.variance[i] > limit.max(matters(i)))
            .collect()
    }

    /// The noise of one sweep, over the band.
    pub fn noise(&self) -> f64 {
        mean(self.steady_points().map(|i| self.variance[i])).sqrt()
    }

    pub fn distances<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f64> + 'a {
        let pairs = self.values.iter().zip(&other.values);
        pairs.map(|(a, b)| (a - b).norm())
    }

    /// Whether `other` differs from this steady reading by no more than noise. Its own scatter is
    /// left out, since an appliance that switches would hide behind it.
    pub fn same_within_noise(&self, other: &Self) -> bool {
        let expected = self.noise().powi(2) * (1.0 / self.repeats + 1.0 / other.repeats);
        let allowance = 1.5 + 8.0 / (self.values.len() as f64).sqrt();
        let apart = |i: usize| (self.values[i] - other.values[i]).norm_sqr();
        mean(self.steady_points().map(apart)) <= allowance * expected
    }

    /// Whether both are readings of one connection.
    pub fn same_connection(&self, other: &Self) -> bool {
        let pairs = self.values.iter().zip(&other.values);
        let apart = pairs.map(|(a, b)| (a - b).norm() / (a.norm() + b.norm() + f64::MIN_POSITIVE));
        median(apart) < REPEATABILITY || self.same_within_noise(other)
    }
}

/// The bands in which a reflection is above 1 by more than errors explain, if they are many.
pub(super) fn active_bands(sweeps: &[Trace<Reflection>]) -> Result<Option<String>, Error> {
    let reading = Reading::of(sweeps)?;
    let limit = 1.05 + 4.0 * reading.noise();
    Ok(widespread(&sweeps[0], |i| reading.values[i].norm() > limit))
}

/// The bands in which `holds` is true of the index, if they are many.
pub(super) fn widespread<K>(trace: &Trace<K>, holds: impl Fn(usize) -> bool) -> Option<String> {
    let grid = trace.grid();
    let count = (0..grid.points()).filter(|&i| holds(i)).count();
    (count as f64 > WIDESPREAD * grid.points() as f64).then(|| Band::list(&grid.bands_where(holds)))
}
