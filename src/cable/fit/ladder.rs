//! The passive ladder, by variable projection: the corner frequencies move by Levenberg-Marquardt,
//! and for each choice of them the element values come from non-negative least squares.

use std::f64::consts::TAU;

use super::Samples;
use super::least_squares::{minimise, sum_of_squares};
use super::samples::scales;
use crate::cable::ladder::relax;
use crate::cable::{Error, Ladder, PerMetre, SeriesSection, ShuntSection};
use crate::rf::Complex;
use crate::rf::least_squares::non_negative_fit;
use crate::rf::statistics::median;

/// The samples are thinned to this many, evenly in log f.
const BINS: usize = 64;

/// How far outside the band a corner may lie, as a ratio. Further out, a section would only
/// imitate L or C, and make the circuit stiff.
const REACH: f64 = 10.0;

/// One frequency of the fit.
struct Point {
    hz: f64,
    target: PerMetre,
    /// What errors in R, L, G and C add to each of four residuals, in tolerances.
    rows: [[f64; 4]; 4],
}

impl Ladder {
    /// The usual limit of sections a side.
    pub(crate) const SECTIONS: usize = 6;
    /// The highest limit of sections a side.
    pub(crate) const MAX_SECTIONS: usize = 16;

    /// The ladder of at most `sections` a side that is nearest to `samples` over their band.
    ///
    /// A model is matched in R, L, G and C. A measurement is matched in γ and Zc instead: a small
    /// error in the phase of Zc moves loss between R and G, but leaves γ right.
    pub(crate) fn fit(samples: &Samples, sections: usize) -> Result<Self, Error> {
        if sections > Self::MAX_SECTIONS {
            return Err(Error::Inconsistent(format!(
                "{sections} sections were asked for; the most is {} a side",
                Self::MAX_SECTIONS
            )));
        }
        samples.require_points(sections + 2, &format!("a ladder of {sections} sections"))?;
        let points = thin(samples);
        let sections = sections.min(points.len().saturating_sub(2));
        let (low, high) = (points[0].hz, points[points.len() - 1].hz);
        let (centre, half) = ((low * high).sqrt(), (REACH * (high / low).sqrt()).ln());
        let times = |places: &[f64]| -> Vec<f64> {
            places
                .iter()
                .map(|place| 1.0 / (TAU * centre * (half * place.sin()).exp()))
                .collect()
        };
        let residuals = |places: &[f64]| Some(project(&points, &times(places))?.1);
        // The corners start evenly spread from the bottom of the band to a little above its top.
        let spread = |k: usize| {
            let corner = low * (3.0 * high / low).powf((k as f64 + 0.5) / sections as f64);
            ((corner / centre).ln() / half).asin()
        };
        let is_constant = residuals(&[]).is_some_and(|errors| sum_of_squares(&errors) < 1e-10);
        let start = match is_constant {
            true => Vec::new(),
            false => (0..sections).chain(0..sections).map(spread).collect(),
        };
        let no_line = || {
            Error::Inconsistent("no passive ladder comes near these constants; look at them with `cable show`, and heed its warnings".into())
        };
        let times = times(&minimise(&residuals, start, 1e-4).ok_or_else(no_line)?.0);
        let (values, _) = project(&points, &times).ok_or_else(no_line)?;
        let side = |range: std::ops::Range<usize>| {
            let mut used: Vec<(f64, f64)> = range
                .map(|k| (values[4 + k], times[k]))
                .filter(|&(store, _)| store > 0.0)
                .collect();
            used.sort_by(|a, b| b.1.total_cmp(&a.1));
            used.into_iter()
        };
        let ladder = Self {
            simulated: samples.simulated,
            r: values[0],
            l: values[1],
            g: values[2],
            c: values[3],
            series: side(0..times.len() / 2)
                .map(|(l, time)| SeriesSection { r: l / time, l })
                .collect(),
            shunt: side(times.len() / 2..times.len())
                .map(|(c, time)| ShuntSection { r: time / c, c })
                .collect(),
            band: Some(samples.trusted_band()),
        };
        ladder.validate().map_err(|_| no_line())?;
        Ok(ladder)
    }
}

/// The best r, l, g, c and section stores for these time constants, of which the first half are
/// the series side's; and the residuals.
fn project(points: &[Point], times: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    let column = |parts: &dyn Fn(&Point) -> [f64; 4]| -> Vec<f64> {
        let mut column = Vec::with_capacity(4 * points.len());
        for point in points {
            let [r, l, g, c] = parts(point);
            column.extend(
                point
                    .rows
                    .iter()
                    .map(|row| row[0] * r + row[1] * l + row[2] * g + row[3] * c),
            );
        }
        column
    };
    let plain = (0..4).map(|k| column(&|_| std::array::from_fn(|i| f64::from(i == k))));
    let sections = times.iter().enumerate().map(|(k, &time)| {
        column(&|point| {
            let (loss, stored) = relax(point.hz, (0.0, 0.0), std::iter::once((1.0, time)));
            match k < times.len() / 2 {
                true => [loss, stored, 0.0, 0.0],
                false => [0.0, 0.0, loss, stored],
            }
        })
    });
    let columns: Vec<Vec<f64>> = plain.chain(sections).collect();
    let mut errors = column(&|point| point.target.parts());
    let values = non_negative_fit(&columns, &errors)?;
    for (column, value) in columns.iter().zip(&values) {
        errors
            .iter_mut()
            .zip(column)
            .for_each(|(error, entry)| *error -= value * entry);
    }
    errors
        .iter()
        .all(|error| error.is_finite())
        .then_some((values, errors))
}

/// One point for each bin that holds reliable samples: a model's outermost sample in the bin, so
/// that the ends of the band are held, or the weighted mean of measured ones.
fn thin(samples: &Samples) -> Vec<Point> {
    let reliable: Vec<_> = samples.reliable().collect();
    let (low, high) = (reliable[0].1, reliable[reliable.len() - 1].1);
    let bin = |hz: f64| ((hz / low).ln() / (high / low).ln() * (BINS - 1) as f64).round() as usize;
    let bins = reliable.chunk_by(|a, b| bin(a.1) == bin(b.1));
    if samples.weights.is_none() {
        let outermost = |members: &[(usize, f64, &PerMetre)]| {
            let (_, hz, &target) = members[if bin(members[0].1) < BINS / 2 {
                0
            } else {
                members.len() - 1
            }];
            modelled(hz, target)
        };
        return bins.map(outermost).collect();
    }
    let noise = scatter(&reliable);
    let averaged = |members: &[(usize, f64, &PerMetre)]| {
        let total: f64 = members.iter().map(|&(i, ..)| samples.weight(i)).sum();
        let mean = |value: &dyn Fn(f64, &PerMetre) -> f64| {
            members
                .iter()
                .map(|&(i, hz, at)| samples.weight(i) * value(hz, at))
                .sum::<f64>()
                / total
        };
        let target = PerMetre::from_parts([0, 1, 2, 3].map(|k| mean(&|_, at| at.parts()[k])));
        measured(
            mean(&|hz, _| hz),
            target,
            noise / total.sqrt(),
            total / members.len() as f64,
        )
    };
    bins.map(averaged).collect()
}

/// The noise of γ: how far a point typically lies from the line through its neighbours.
fn scatter(points: &[(usize, f64, &PerMetre)]) -> f64 {
    let off_line = |three: &[(usize, f64, &PerMetre)]| {
        let [before, here, after] = [0, 1, 2].map(|k| three[k].2.propagation(three[k].1));
        (before + (after - before) * (three[1].1 - three[0].1) / (three[2].1 - three[0].1) - here)
            .norm()
    };
    median(points.windows(3).map(off_line)).max(0.0)
}

/// R and G may be off by 3 %, L and C by 0.5 %.
fn modelled(hz: f64, target: PerMetre) -> Point {
    let sizes = scales(&target, hz);
    let row =
        |k: usize| std::array::from_fn(|i| f64::from(i == k) / ([0.03, 0.005][k % 2] * sizes[k]));
    Point {
        hz,
        target,
        rows: std::array::from_fn(row),
    }
}

/// α may be off by 3 %, β by 0.2 % and Zc by 1 %, beyond the `noise` of γ. To first order,
/// Δγ/γ and ΔZc/Zc are half the sum and half the difference of ΔZ/Z and ΔY/Y.
fn measured(hz: f64, target: PerMetre, noise: f64, weight: f64) -> Point {
    let gamma = target.propagation(hz);
    let (z, y, j_omega) = (
        0.5 / target.series(hz),
        0.5 / target.shunt(hz),
        Complex::new(0.0, TAU * hz),
    );
    let of_gamma = [z, j_omega * z, y, j_omega * y].map(|slope| slope * gamma);
    let of_zc = [z, j_omega * z, -y, -j_omega * y];
    let alpha = (0.03 * gamma.re.abs().max(1e-4 * gamma.norm())).hypot(noise);
    let beta = (0.002 * gamma.norm()).hypot(noise);
    let zc = 0.01f64.hypot(noise / gamma.norm()) / weight.sqrt();
    let rows = [
        of_gamma.map(|slope| slope.re / alpha),
        of_gamma.map(|slope| slope.im / beta),
        of_zc.map(|slope| slope.re / zc),
        of_zc.map(|slope| slope.im / zc),
    ];
    Point { hz, target, rows }
}
