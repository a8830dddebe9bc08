//! Cutting a sweep into the linear scans of whole hertz that a NanoVNA makes.

use crate::rf::{Grid, Span};

/// Every model takes this many points in one scan.
const MOST_POINTS: usize = 101;

/// A scan cannot be stopped, so this is also how long an interrupted run may have to wait.
const LONGEST_SECONDS: f64 = 2.0;

/// How far a point may be from its ideal frequency, as a fraction. The sweep holds the true one.
const NEAR: f64 = 0.002;

/// Evenly spaced points. A single one has its start as its stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scan {
    pub start: u64,
    pub stop: u64,
    pub points: usize,
}

/// The scans that follow `span`, each as long as can be, and the frequencies that they really
/// take. `None` if two of those would be the same.
pub(super) fn plan(
    span: Span,
    seconds_per_point: f64,
    frequencies: impl Fn(Scan) -> Option<Vec<u64>>,
) -> Option<(Vec<Scan>, Grid)> {
    let most = ((LONGEST_SECONDS / seconds_per_point) as usize).clamp(1, MOST_POINTS);
    let ideal = span.grid().ok()?;
    let (mut scans, mut hz) = (Vec::new(), Vec::new());
    while let rest @ [first, ..] = &ideal.hz()[hz.len()..] {
        let fitted = |points: usize| {
            let scan = Scan {
                start: first.round() as u64,
                stop: rest[points - 1].round() as u64,
                points,
            };
            let taken = frequencies(scan)?;
            let near = |(&hz, ideal): (&u64, &f64)| (hz as f64 - ideal).abs() <= NEAR * ideal;
            // The sweep must end at its stop, or it would not cover the band that was asked for.
            let ends_well = points < rest.len() || taken.last() == Some(&scan.stop);
            (ends_well && taken.iter().zip(rest).all(near)).then_some((scan, taken))
        };
        let (scan, taken) = (1..=most.min(rest.len())).rev().find_map(fitted)?;
        scans.push(scan);
        hz.extend(taken.into_iter().map(|hz| hz as f64));
    }
    Some((scans, Grid::new(hz).ok()?))
}
