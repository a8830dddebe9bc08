//! Telling an impedance that changes with time from emission and bursts.
//!
//! All three make repeated readings differ. Emission and bursts add a signal whose phase has
//! nothing to do with the analyzer's source, so those differences point anywhere. A change of
//! impedance moves the reading along one line, which is nearly the same at the next frequency.
//! The evidence is therefore the agreement in direction between one difference and the next,
//! summed as in Page's cumulative-sum test. Corrected reflections are used, so the scale of the
//! raw readings does not matter.

use super::scatter::{centre, fourth_difference, middle};
use crate::rf::{Complex, Magnitude};

/// The logarithm of the likelihood ratio at which a band varies. With directions at random, each
/// difference starts such a band with a probability under e⁻¹⁴.
const CERTAIN: f64 = 14.0;
/// The same at which more sweeps are worth taking.
const SUSPECT: f64 = 7.0;
/// How closely two directions agree if the impedance changes: at one frequency, and at two. These
/// are the mean resultant lengths of wrapped Cauchy distributions.
const AGREEMENT: [f64; 2] = [0.93, 0.85];
/// What two readings that are alike take from the evidence. A rectifier that conducts for a
/// twentieth of the time must still show.
const ALIKE: f64 = 0.15;
/// A difference counts if its square is this many times what the bench's noise gives.
const BEYOND_NOISE: f64 = 10.0;
/// The points beside a band that varies are taken to vary too.
const MARGIN: usize = 2;
/// Above this many points, a sweep's own ripple can be told from the shape of its curve.
const CLOSELY_SPACED: usize = 100;

/// The repeats of Z_T at one frequency, as corrected reflections.
#[derive(Debug, Clone)]
pub(super) struct Repeats {
    pub readings: Vec<Complex>,
    /// The variance of one reading on this bench.
    pub noise: f64,
    /// The least change of the reflection that is worth a warning.
    pub material: f64,
}

impl Repeats {
    /// The least difference between two readings that counts.
    fn threshold(&self) -> f64 {
        self.material.max((2.0 * BEYOND_NOISE * self.noise).sqrt())
    }

    /// Whether any reading differs from the usual one.
    pub fn scatters(&self) -> bool {
        let (usual, threshold) = (middle(&self.readings), self.threshold());
        self.readings
            .iter()
            .any(|m| (m - usual).magnitude() > threshold)
    }

    /// The differences between readings, each reading used once so that they are independent.
    /// The pairs change from point to point, since sweeps may beat with the mains at any rate.
    fn differences(&self, point: usize) -> Vec<Complex> {
        let (all, half) = (&self.readings, self.readings.len() / 2);
        let pair = |k: usize| match point % 2 {
            0 => all[2 * k] - all[2 * k + 1],
            _ => all[all.len() - 1 - k] - all[all.len() - 1 - k - half],
        };
        (0..half).map(pair).collect()
    }
}

/// Where the impedance changes with time.
#[derive(Debug, Clone)]
pub(super) struct Variation {
    pub varying: Vec<bool>,
    /// The strongest evidence between sweeps.
    evidence: f64,
    /// Whether the lowest points or several neighbours scatter, in whatever direction.
    restless: bool,
}

impl Variation {
    pub fn of(points: &[Repeats]) -> Self {
        let differences = points.iter().enumerate().map(|(i, at)| at.differences(i));
        let differences: Vec<Vec<Complex>> = differences.collect();
        let largest = |row: &Vec<Complex>| row.iter().map(|d| d.magnitude()).fold(0.0, f64::max);
        let sizes: Vec<f64> = differences.iter().map(largest).collect();
        let mut between_sweeps = Test::new(points.len(), MARGIN);
        for (i, row) in differences.iter().enumerate() {
            // An appliance that switches also emits, and its emission must not hide its steps.
            let least = second_largest(&sizes[i.saturating_sub(3)..sizes.len().min(i + 4)]) / 4.0;
            for &difference in row {
                match difference.magnitude() {
                    size if size <= points[i].threshold() => between_sweeps.alike(),
                    size if size < least => {}
                    _ => between_sweeps.differ(i, difference),
                }
            }
        }
        let (evidence, mut varying) = between_sweeps.finish();
        // Ripple is all that a lone sweep shows, or sweeps that are locked to the mains.
        if points.len() > CLOSELY_SPACED {
            let ripple = varying.iter_mut().zip(ripple(points));
            ripple.for_each(|(varies, ripples)| *varies |= ripples);
        }

        let scatters: Vec<bool> = points.iter().map(Repeats::scatters).collect();
        let among = |run: &[bool], first: usize| run.iter().take(first).filter(|&&it| it).count();
        Self {
            varying,
            evidence,
            // A rectifier shows most at the lowest frequencies, where a sweep has few points.
            restless: among(&scatters, 3) >= 1
                || among(&scatters, 8) >= 2
                || scatters.windows(5).any(|run| among(run, 5) >= 4),
        }
    }

    pub fn anywhere(&self) -> bool {
        self.varying.contains(&true)
    }

    /// Whether more than these `repeats` might show a change that they do not.
    pub fn suspected(&self, repeats: usize) -> bool {
        // From this many on, one frequency alone gives evidence.
        const TELLING: usize = 16;
        self.evidence > SUSPECT || (self.restless && repeats < TELLING)
    }
}

fn second_largest(sizes: &[f64]) -> f64 {
    let top =
        |(first, second): (f64, f64), &size: &f64| (first.max(size), second.max(first.min(size)));
    sizes.iter().fold((0.0, 0.0), top).1
}

/// The points where the mean of the sweeps jumps to and fro along one line.
fn ripple(points: &[Repeats]) -> Vec<bool> {
    const STENCIL: usize = 5;
    let means: Vec<Complex> = points.iter().map(|at| centre(&at.readings)).collect();
    let mut test = Test::new(points.len(), 4 * STENCIL);
    for (k, five) in means.chunks_exact(STENCIL).enumerate() {
        let (point, bend) = (STENCIL * k + 2, fourth_difference(five));
        let steepest = five.windows(2).map(|two| (two[1] - two[0]).magnitude());
        // A curve that the points follow bends less than it climbs.
        let jumps = bend.magnitude() > 0.8 * steepest.fold(0.0, f64::max);
        match jumps && bend.magnitude() > 35f64.sqrt() * points[point].threshold() {
            true => test.differ(point, bend),
            false => test.alike(),
        }
    }
    test.finish().1
}

/// The cumulative sum of the evidence, fed in order of frequency.
struct Test {
    varying: Vec<bool>,
    margin: usize,
    /// The point and the direction of the last difference; a line has no sense, so it is squared.
    last: Option<(usize, Complex)>,
    sum: f64,
    /// Where the present rise began, and the point and the height of its peak.
    rise: (usize, usize, f64),
    highest: f64,
}

impl Test {
    fn new(points: usize, margin: usize) -> Self {
        Self {
            varying: vec![false; points],
            margin,
            last: None,
            sum: 0.0,
            rise: (0, 0, 0.0),
            highest: 0.0,
        }
    }

    fn alike(&mut self) {
        self.add(-ALIKE);
    }

    fn differ(&mut self, point: usize, difference: Complex) {
        let direction = (difference / difference.magnitude()).powu(2);
        if let Some((before, earlier)) = self.last.replace((point, direction)) {
            if self.sum == 0.0 {
                self.rise = (before, point, 0.0);
            }
            let rho = AGREEMENT[usize::from(before != point)];
            let cosine = (direction * earlier.conj()).re;
            self.add(((1.0 - rho * rho) / (1.0 + rho * rho - 2.0 * rho * cosine)).ln());
            if self.sum > self.rise.2 {
                (self.rise.1, self.rise.2) = (point, self.sum);
            }
        }
    }

    fn add(&mut self, evidence: f64) {
        self.sum += evidence;
        if self.sum <= (self.rise.2 - CERTAIN).max(0.0) {
            self.end_rise();
        }
    }

    fn end_rise(&mut self) {
        let (first, last, peak) = std::mem::take(&mut self.rise);
        if peak > CERTAIN {
            let end = self.varying.len().min(last + self.margin + 1);
            self.varying[first.saturating_sub(self.margin)..end].fill(true);
        }
        (self.sum, self.highest) = (0.0, self.highest.max(peak));
    }

    /// The strongest evidence, and the points that vary.
    fn finish(mut self) -> (f64, Vec<bool>) {
        self.end_rise();
        (self.highest, self.varying)
    }
}
