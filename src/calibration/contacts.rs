//! How much a plug's contacts change from one insertion to the next.

use std::f64::consts::TAU;

use serde::Serialize;

use crate::rf::statistics::mean;
use crate::rf::{Complex, Grid};

/// The scatter of the contacts, from plugging the short in several times.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contacts {
    /// The 95 % limit of the resistance, in ohms.
    pub ohms: f64,
    /// The 95 % limit of the inductance, in H.
    pub henries: f64,
    /// How many insertions were compared, the calibration's own among them.
    pub insertions: usize,
}

impl Contacts {
    /// From how the impedance of each further insertion differs from that of the first, over
    /// `grid`. Also gives the ohms and henries by which the first lies above the mean of them all.
    /// `None` if there was no further one.
    pub(super) fn of(grid: &Grid, differences: &[Vec<Complex>]) -> Option<(Self, [f64; 2])> {
        // Student's t at 95 %, by degrees of freedom.
        const STUDENT: [f64; 9] = [12.7, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26];
        let freedom = differences.len();
        let widening = STUDENT[freedom.checked_sub(1)?.min(STUDENT.len() - 1)];
        let limit = |of: &dyn Fn(f64, Complex) -> (f64, f64)| {
            let fitted = |ohms: &Vec<Complex>| {
                weighted_median(grid.hz().iter().zip(ohms).map(|(&hz, &z)| of(hz, z)))
            };
            let all: Vec<f64> = differences.iter().map(fitted).chain([0.0]).collect();
            let centre = mean(all.iter().copied());
            let squares: f64 = all.iter().map(|x| (x - centre).powi(2)).sum();
            (widening * (squares / freedom as f64).sqrt(), -centre)
        };
        let (ohms, first_ohms) = limit(&|_, z| (z.re, 1.0));
        let (henries, first_henries) = limit(&|hz, z| (z.im / (TAU * hz.max(1.0)), hz));
        let contacts = Self {
            ohms,
            henries,
            insertions: freedom + 1,
        };
        Some((contacts, [first_ohms, first_henries]))
    }
}

/// The value with half of the weight on each side. Unlike a least-squares fit, it ignores bursts.
fn weighted_median(weighted: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut sorted: Vec<(f64, f64)> = weighted.collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = sorted.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let middle = sorted.into_iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    middle.map_or(0.0, |(value, _)| value)
}
