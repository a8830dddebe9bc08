//! The two states of a rectifier, from the repeats of ordinary sweeps.
//!
//! Each reading catches the appliance in one state, in the other, or changing between them. The
//! repeats at one frequency therefore form two tight clusters, with a few readings on the way from
//! one to the other. Which cluster is which state follows from how many readings each has, and
//! from the clusters at the neighbouring frequencies.

use super::Covariance;
use super::scatter::{centre, circular_widening, middle, sample};
use super::variation::Repeats;
use crate::rf::Complex;
use crate::rf::statistics::mean;

/// With fewer sweeps, the briefer state is seen twice at too few points.
const FEWEST_SWEEPS: usize = 8;
/// If more of the readings than this lie between the clusters, the change is no step.
const MOST_BETWEEN: f64 = 0.45;
/// So many readings that were taken during a change do not bunch by chance.
const NO_CHANCE: usize = 6;
/// The logarithm of the odds from which a cluster is taken to be a certain state.
const SURE: f64 = 5.0;
/// How strongly the clusters of neighbouring frequencies are held together. Fast sweeps stay in
/// one state for many points, so their counts err together, and this must outweigh them.
const CONTINUITY: f64 = 3.0;

/// The reflection in one state at one frequency, and its covariance.
pub(super) type Value = (Complex, Covariance);

/// Both states over the band, the longer first.
#[derive(Debug, Clone)]
pub(super) struct Separation {
    pub values: Vec<[Value; 2]>,
    /// Where both were seen apart.
    pub separated: Vec<bool>,
    /// The briefer state's share of the time.
    pub duty: f64,
    /// The share of the readings that were in neither state.
    pub between: f64,
    /// Whether both were seen at nearly all the points where they differ.
    pub complete: bool,
}

/// The readings of one point in two clusters.
struct Split {
    point: usize,
    clusters: [Vec<Complex>; 2],
    centres: [Complex; 2],
}

/// `None` if the readings do not form two states over most of the `varying` band.
pub(super) fn separate(points: &[Repeats], hz: &[f64], varying: &[bool]) -> Option<Separation> {
    let sweeps = points.first()?.readings.len();
    let band = || (0..points.len()).filter(|&i| varying[i] && sweeps >= FEWEST_SWEEPS);
    let splits = in_order(band().filter_map(|i| Split::of(i, &points[i])).collect());
    let clustered = |split: &Split| split.clusters.iter().map(Vec::len).sum::<usize>() as f64;
    let between = 1.0 - mean(splits.iter().map(clustered)) / sweeps as f64;
    let changing = band().filter(|&i| points[i].scatters()).count();
    if splits.len() * 4 <= changing || between > MOST_BETWEEN {
        return None;
    }
    // With enough sweeps, a point where none differs has no second state to be missed.
    let away =
        1.0 - mean(splits.iter().map(|split| split.clusters[0].len() as f64)) / sweeps as f64;
    let may_be_missed = (1.0 - away).powi(sweeps as i32) > 1e-3;
    let mut missing = 0;
    let mut separated = vec![false; points.len()];
    let value = |(i, at): (usize, &Repeats)| match splits.binary_search_by_key(&i, |s| s.point) {
        Ok(k) => {
            separated[i] = true;
            splits[k].values(at.noise)
        }
        Err(k) if varying[i] && (may_be_missed || at.scatters()) => {
            missing += 1;
            guess(at, interpolated(&splits, k, hz, i))
        }
        Err(_) => [together(at); 2],
    };
    let values: Vec<[Value; 2]> = points.iter().enumerate().map(value).collect();

    // A reading that was taken during a change lies as far along as the time that it spent in the
    // briefer state. Points with too few such readings to split count too, or the duty would be high.
    let (first, last) = (splits.first()?.point, splits.last()?.point);
    let apart = |&i: &usize| (values[i][1].0 - values[i][0].0).norm_sqr() > 50.0 * points[i].noise;
    let share = |i: usize| {
        let [(from, _), (to, _)] = values[i];
        let along = |reading: &Complex| ((reading - from) / (to - from)).re.clamp(-0.25, 1.25);
        mean(points[i].readings.iter().map(along))
    };
    let duty = mean(
        band()
            .filter(|i| (first..=last).contains(i))
            .filter(apart)
            .map(share),
    );
    duty.is_finite().then(|| Separation {
        values,
        separated,
        duty: duty.clamp(0.0, 1.0),
        between,
        complete: missing * 20 <= splits.len(),
    })
}

/// The readings within `reach` of `around`, and the others.
fn gather(readings: &[Complex], around: Complex, reach: f64) -> (Vec<Complex>, Vec<Complex>) {
    let near = |reading: &Complex| (reading - around).norm_sqr() <= reach * reach;
    readings.iter().copied().partition(near)
}

/// The tightest cluster, the other readings, and how far a cluster reaches.
fn densest(at: &Repeats) -> (Vec<Complex>, Vec<Complex>, f64) {
    let rank = (at.readings.len() / 4).max(2).min(at.readings.len() - 1);
    let width = |from: &Complex| {
        let mut distances: Vec<f64> = at.readings.iter().map(|m| (m - from).norm_sqr()).collect();
        (
            *distances.select_nth_unstable_by(rank, f64::total_cmp).1,
            *from,
        )
    };
    let tightest = at
        .readings
        .iter()
        .map(width)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let (width, seed) = tightest.unwrap_or_default();
    // The width follows the appliance's own emission, which the bench's noise knows nothing of.
    let reach = (6.0 * width.sqrt()).max(3.5 * at.noise.sqrt()).max(1e-7);
    let around = middle(&gather(&at.readings, seed, reach).0);
    let (cluster, others) = gather(&at.readings, around, reach);
    (cluster, others, reach)
}

impl Split {
    fn of(point: usize, at: &Repeats) -> Option<Self> {
        let (first, others, reach) = densest(at);
        let from = centre(&first);
        // Readings that were taken during a change can bunch by chance, but never at the far end.
        // Beyond a cluster too large to be chance, a lone reading is a burst.
        let at_the_end = |end: Complex, size: usize, start: Complex| {
            let slack = 1.5 * reach / (end - start).norm();
            let beyond = |reading: &&Complex| {
                let place = (*reading - end) / (end - start);
                place.re > slack && place.im.abs() < slack + place.re / 2.0
            };
            others.iter().filter(beyond).count() <= usize::from(size >= NO_CHANCE)
        };
        let candidates = others.iter().map(|&seed| gather(&others, seed, reach).0);
        let second = candidates
            .filter(|cluster| cluster.len() >= 2)
            .filter(|cluster| (centre(cluster) - from).norm() > 1.5 * reach)
            .filter(|cluster| at_the_end(centre(cluster), cluster.len(), from))
            .max_by_key(Vec::len)?;
        let centres = [from, centre(&second)];
        at_the_end(from, first.len(), centres[1]).then_some(Self {
            point,
            clusters: [first, second],
            centres,
        })
    }

    fn swapped(mut self) -> Self {
        self.clusters.swap(0, 1);
        self.centres.swap(0, 1);
        self
    }

    fn values(&self, noise: f64) -> [Value; 2] {
        // Two or three readings may agree by chance, so neither state is taken as the quieter.
        let variance = self.clusters.iter().map(|cluster| sample(cluster).power());
        let freedom = self
            .clusters
            .iter()
            .map(|cluster| cluster.len() - 1)
            .sum::<usize>();
        let single = variance.fold(noise, f64::max) * circular_widening(freedom as f64);
        let of_mean = |k: usize| Covariance::circular(single / self.clusters[k].len() as f64);
        [0, 1].map(|k| (self.centres[k], of_mean(k)))
    }
}

/// The splits with the longer state first, without those where that is not sure. This is the
/// Viterbi algorithm, run from both ends so that each choice has its odds.
fn in_order(splits: Vec<Split>) -> Vec<Split> {
    let counts = |split: &Split| {
        split
            .clusters
            .each_ref()
            .map(|cluster| cluster.len() as f64)
    };
    let briefer = mean(splits.iter().map(counts).map(|[a, b]| a.min(b) / (a + b))).min(0.45);
    let own = |split: &Split| {
        let [first, second] = counts(split);
        (first - second) * ((1.0 - briefer) / briefer).ln()
    };
    let same_order = |a: &Split, b: &Split| {
        let moved = |j: usize, k: usize| (a.centres[j] - b.centres[k]).norm_sqr() + 1e-18;
        CONTINUITY * ((moved(0, 1) + moved(1, 0)) / (moved(0, 0) + moved(1, 1))).ln()
    };
    let passed_on = |odds: f64, link: f64| link.signum() * odds.clamp(-link.abs(), link.abs());
    let (mut below, mut above) = (vec![0.0; splits.len()], vec![0.0; splits.len()]);
    for k in 1..splits.len() {
        let (before, this) = (&splits[k - 1], &splits[k]);
        below[k] = passed_on(below[k - 1] + own(before), same_order(before, this));
        let k = splits.len() - 1 - k;
        let (this, after) = (&splits[k], &splits[k + 1]);
        above[k] = passed_on(above[k + 1] + own(after), same_order(this, after));
    }
    let ordered = |(k, split): (usize, Split)| match below[k] + own(&split) + above[k] {
        odds if odds > SURE => Some(split),
        odds if odds < -SURE => Some(split.swapped()),
        _ => None,
    };
    splits.into_iter().enumerate().filter_map(ordered).collect()
}

/// The states at `point`, from the splits beside it; `next` is the first above it.
fn interpolated(splits: &[Split], next: usize, hz: &[f64], point: usize) -> [Complex; 2] {
    let (below, above) = (
        &splits[next.saturating_sub(1)],
        &splits[next.min(splits.len() - 1)],
    );
    let span = hz[above.point] - hz[below.point];
    let part = if span > 0.0 {
        (hz[point] - hz[below.point]) / span
    } else {
        0.0
    };
    [0, 1].map(|k| below.centres[k] + (above.centres[k] - below.centres[k]) * part)
}

/// The states at a point where only one cluster was found. It is the state that it is nearer to,
/// and the other is as far off as at the neighbours. Each is as uncertain as that makes it.
fn guess(at: &Repeats, expected: [Complex; 2]) -> [Value; 2] {
    let cluster = densest(at).0;
    let (seen, spread) = (centre(&cluster), scatter_of(&cluster, at.noise));
    let misses = expected.map(|state| (state - seen).norm());
    let nearer = usize::from(misses[1] < misses[0]);
    let clear = misses[nearer] < misses[1 - nearer] / 3.0;
    let farthest = at
        .readings
        .iter()
        .map(|m| (m - seen).norm())
        .fold(0.0, f64::max);
    let unseen = spread + Covariance::within(farthest.max((expected[1] - expected[0]).norm()));
    [0, 1].map(|k| {
        let covariance = if k == nearer && clear { spread } else { unseen };
        (seen + expected[k] - expected[nearer], covariance)
    })
}

/// Both states where they cannot be told apart. Either may lie as far from the mean as the
/// readings do, so their scatter is not divided by their number.
fn together(at: &Repeats) -> Value {
    let (_, _, reach) = densest(at);
    let reach = reach.max(3.0 * at.material);
    let (near, bursts) = gather(&at.readings, middle(&at.readings), reach);
    let kept = match bursts.len() <= 1 + at.readings.len() / 12 {
        true => &near,
        false => &at.readings,
    };
    (centre(kept), scatter_of(kept, at.noise))
}

fn scatter_of(readings: &[Complex], noise: f64) -> Covariance {
    sample(readings) + Covariance::circular(noise / readings.len() as f64)
}
