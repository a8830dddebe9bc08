//! How much single sweeps scatter, and which readings are bursts.

use std::f64::consts::LN_2;

use super::covariance::{COVERAGE_SQUARED, Covariance};
use super::one_port::Terms;
use crate::rf::statistics::{mean, median};
use crate::rf::{self, Complex, Magnitude, Raw, Trace};

/// A few repeats say little about the noise at one point, but noise changes slowly with
/// frequency; so this many neighbours on each side are pooled.
const NEIGHBOURS: usize = 20;

/// The fewest points from which the noise of a lone sweep can be read off its roughness.
const FEWEST_FOR_ROUGHNESS: usize = 9;

/// A reading is a burst if its squared distance from the others is this many times the variance.
const BURST: f64 = 30.0;

/// The same where the others are noisy too, so that their variance is poorly known.
const BURST_IN_EMISSION: f64 = 150.0;

/// What becomes of a reading that is far from the other repeats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outliers {
    /// The device is steady, so it is a burst.
    Rejected,
    /// The device switches, so it may be the briefer state.
    Kept,
}

/// The mean of repeated sweeps, and their noise at each point, as raw readings.
#[derive(Debug, Clone)]
pub(super) struct Scatter {
    pub mean: Trace<Raw>,
    pub noise: Vec<Noise>,
    pub repeats: usize,
    /// Whether there was enough to estimate the noise from.
    pub known: bool,
    /// How many readings were left out as bursts.
    pub rejected: usize,
}

/// The noise at one point.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Noise {
    /// Of a single reading.
    pub single: Covariance,
    /// Of the mean, widened for being only an estimate.
    pub of_mean: Covariance,
    /// The variance of a single reading at the neighbours that have no interferer.
    pub floor: f64,
    /// The part of `single` that is an interferer on this point alone.
    pub own: Covariance,
}

impl Scatter {
    /// `terms` need only be near the true ones.
    pub fn of(
        sweeps: &[Trace<Raw>],
        terms: &[Terms],
        outliers: Outliers,
    ) -> Result<Self, rf::Error> {
        let plain = Trace::mean(sweeps)?;
        let (points, repeats) = (plain.grid().points(), sweeps.len());
        if repeats == 1 {
            let known = points >= FEWEST_FOR_ROUGHNESS;
            return Ok(Self {
                noise: match known {
                    true => roughness(plain.values()),
                    false => vec![Noise::default(); points],
                },
                mean: plain,
                repeats,
                known,
                rejected: 0,
            });
        }
        let at = |i: usize| sweeps.iter().map(|sweep| sweep.values()[i]).collect();
        let mut readings: Vec<Vec<Complex>> = (0..points).map(at).collect();
        let powers: Vec<f64> = readings.iter().map(|row| sample(row).power()).collect();
        let scale = evenest_scale(&powers, terms, plain.values());
        let scaled = powers.iter().zip(&scale).map(|(p, by)| p * by.norm_sqr());
        let freedom = (repeats - 1) as f64;
        // Over the median of χ², as Wilson and Hilferty approximate it.
        let floor = medians(
            &scaled.collect::<Vec<_>>(),
            (1.0 - 1.0 / (9.0 * freedom)).powi(3),
        );
        let floor = |i: usize| floor[i] / scale[i].norm_sqr();
        if outliers == Outliers::Rejected {
            let doubt = 1.0 + 20.0 / (freedom * points as f64);
            for (i, row) in readings.iter_mut().enumerate() {
                reject_bursts(row, doubt * floor(i));
            }
        }

        // An interferer on one frequency must not be spread over its neighbours. Steady noise
        // passes this bound at about one point in ten thousand.
        let bound = 1.0 + 3.7 / freedom.sqrt() + 4.5 / freedom;
        let own: Vec<Covariance> = readings.iter().map(|row| sample(row)).collect();
        let loud: Vec<bool> = (0..points)
            .map(|i| own[i].power() > bound * floor(i))
            .collect();
        let poolable: Vec<Covariance> = (0..points).map(|i| own[i].through(scale[i])).collect();
        let noise = |i: usize| {
            let quiet = window(i, points).filter(|&j| !loud[j]);
            let count = quiet.clone().count().max(1) as f64;
            let sum: Covariance = quiet.map(|j| poolable[j]).sum();
            let near = sum.through(scale[i].inv()) * (1.0 / count);
            let own = Covariance::circular(if loud[i] { own[i].power() } else { 0.0 });
            let kept = readings[i].len() as f64;
            let widened = near * hotelling(count * freedom) + own * circular_widening(kept - 1.0);
            Noise {
                single: near + own,
                of_mean: widened * (1.0 / kept),
                floor: near.power(),
                own,
            }
        };
        let means = readings.iter().map(|row| centre(row));
        Ok(Self {
            mean: Trace::new(plain.grid().clone(), means.collect())?,
            noise: (0..points).map(noise).collect(),
            repeats,
            known: true,
            rejected: readings.iter().map(|row| repeats - row.len()).sum(),
        })
    }
}

/// Hotelling's T² over χ²: the price of a covariance that is only an estimate.
fn hotelling(freedom: f64) -> f64 {
    let n = freedom.max(2.0);
    n * (0.05f64.powf(-2.0 / (n - 1.0)) - 1.0) / COVERAGE_SQUARED
}

/// The same for an error that is known to have no preferred direction: 2·F(2, 2ν) over χ².
pub(super) fn circular_widening(freedom: f64) -> f64 {
    let n = freedom.max(1.0);
    2.0 * n * (0.05f64.powf(-1.0 / n) - 1.0) / COVERAGE_SQUARED
}

pub(super) fn centre(readings: &[Complex]) -> Complex {
    readings.iter().sum::<Complex>() / readings.len() as f64
}

/// The sample covariance; zero for a single reading.
pub(super) fn sample(readings: &[Complex]) -> Covariance {
    let centre = centre(readings);
    let squares: Covariance = readings.iter().map(|m| Covariance::along(m - centre)).sum();
    squares * (1.0 / (readings.len() as f64 - 1.0).max(1.0))
}

/// The median of the real parts and of the imaginary ones.
pub(super) fn middle(readings: &[Complex]) -> Complex {
    if let [only] = readings {
        return *only;
    }
    Complex::new(
        median(readings.iter().map(|m| m.re)),
        median(readings.iter().map(|m| m.im)),
    )
}

/// The factor at each point that makes the noise most alike over the band, so that it can be
/// pooled. A bridge's noise is even in its raw readings. An analyzer that reads V/I can have a
/// pole in them, and its noise is then more even in the corrected ones.
fn evenest_scale(powers: &[f64], terms: &[Terms], readings: &[Complex]) -> Vec<Complex> {
    let gain = |(terms, &m): (&Terms, &Complex)| terms.gain(terms.correct(m));
    let corrected: Vec<Complex> = terms.iter().zip(readings).map(gain).collect();
    let raw = vec![Complex::ONE; powers.len()];
    let unevenness = |scale: &[Complex]| {
        let level = |(power, by): (&f64, &Complex)| (power * by.norm_sqr()).ln();
        let levels: Vec<f64> = powers.iter().zip(scale).map(level).collect();
        let typical = median(levels.iter().copied());
        mean(levels.iter().map(|level| (level - typical).abs()))
    };
    // Without noise, or with a gain of zero, the measure is not finite and the raw scale stays.
    match unevenness(&corrected) < unevenness(&raw) {
        true => corrected,
        false => raw,
    }
}

/// Leaves out the readings that are far from all the rest, if they are fewer than half.
fn reject_bursts(row: &mut Vec<Complex>, floor: f64) {
    if sample(row).power() * (row.len() as f64) < BURST * floor / 2.0 {
        return;
    }
    let middle = middle(row);
    let distance = |m: &Complex| (m - middle).norm_sqr();
    let own = median(row.iter().map(distance)) / LN_2;
    let limit = match own <= 4.0 * floor {
        true => BURST * floor,
        false => BURST_IN_EMISSION * own,
    };
    // A file's last digit may flicker where there is no other noise.
    let limit = limit.max(1e-10 * middle.norm_sqr());
    if 2 * row.iter().filter(|m| distance(m) > limit).count() < row.len() {
        row.retain(|m| distance(m) <= limit);
    }
}

/// The points pooled with `point`: a full window, pushed inwards at the ends.
fn window(point: usize, points: usize) -> std::ops::Range<usize> {
    let width = points.min(2 * NEIGHBOURS + 1);
    let first = point.saturating_sub(NEIGHBOURS).min(points - width);
    first..first + width
}

/// Each covariance averaged with its neighbours.
pub(super) fn pooled(own: &[Covariance]) -> Vec<Covariance> {
    let around = |i: usize| {
        let near = &own[window(i, own.len())];
        near.iter().copied().sum::<Covariance>() * (1.0 / near.len() as f64)
    };
    (0..own.len()).map(around).collect()
}

/// The median around each point, divided by `bias`.
fn medians(powers: &[f64], bias: f64) -> Vec<f64> {
    // The windows of close points are nearly the same, so they share one median.
    const SHARED: usize = 5;
    let around = |first: usize| {
        let near = &powers[window(first + SHARED / 2, powers.len())];
        [median(near.iter().copied()) / bias; SHARED]
    };
    let all = (0..powers.len()).step_by(SHARED).flat_map(around);
    all.take(powers.len()).collect()
}

/// The fourth difference of five neighbours, which a smooth curve hardly has. Its variance is 70
/// times that of one.
pub(super) fn fourth_difference(v: &[Complex]) -> Complex {
    v[0] + v[4] - 4.0 * (v[1] + v[3]) + 6.0 * v[2]
}

/// The noise of a lone sweep. The median ignores narrow resonances; a curve that is coarsely
/// sampled throughout is taken as noisier than it is.
fn roughness(values: &[Complex]) -> Vec<Noise> {
    let fourth: Vec<Complex> = values.windows(5).map(fourth_difference).collect();
    let powers: Vec<f64> = fourth.iter().map(|d| d.norm_sqr() / 70.0).collect();
    let floor = medians(&powers, LN_2);
    // Overlapping differences and a median are worth about a third as many samples.
    let widening = hotelling(window(0, values.len()).len() as f64 / 3.0);
    let noise = |i: usize| {
        let k = i.saturating_sub(2).min(fourth.len() - 1);
        // One wild reading leaves 6 times its size here, and -4 times on each side.
        let sides = [k.checked_sub(1), Some(k + 1)].map(|side| fourth.get(side?));
        let echoes =
            |side: &Complex| (side + fourth[k] / 1.5).magnitude() < fourth[k].magnitude() / 3.0;
        let wild =
            k + 2 == i && powers[k] > 10.0 * floor[k] && sides.into_iter().flatten().all(echoes);
        let own = Covariance::circular(if wild {
            fourth[k].norm_sqr() / 36.0
        } else {
            0.0
        });
        let near = Covariance::circular(floor[k]);
        Noise {
            single: near + own,
            of_mean: near * widening + own,
            floor: floor[k],
            own,
        }
    };
    (0..values.len()).map(noise).collect()
}
