//! What the mains changes in the bench, as a calibration at the socket shows it.
//!
//! The calibration puts the empty socket at zero admittance, so all that Z_R then shows is change:
//! δY. A change anywhere in the bench makes an appliance of admittance Y wrong by
//! δY·((1 + Z·Y)² - 1), where Z is the impedance from the socket back to the part that changed.
//! Z is not known, but the course of δY over frequency tells much about it. The part of δY that
//! looks like a capacitance behind an inductance is the limiter, and is taken out of the readings.
//! All the rest only counts as uncertainty, and as a change in series with the coupler, which is
//! the worst place: Z is then that of the LISN.
//!
//! Only corrected values are used, so the form of the analyzer's raw readings does not matter.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::{BenchLayout, admittance_of};
use crate::rf::Complex;
use crate::rf::statistics::mean;

/// The longest lead from the LISN to the socket that is allowed for, in H. δY cannot show it.
const SOCKET_LEAD: f64 = 100e-9;
/// The share of the limiter's correction that may be wrong, since the LISN is only nominal. It
/// grows by so many times the share of δY that the fit leaves over.
const LIMITER_DOUBT: f64 = 0.5;
const DOUBT_OF_MISFIT: f64 = 6.0;
/// The capacitor's part is widened for what the nominal LISN leaves out.
const CAPACITOR_MARGIN: f64 = 1.5;
/// The blocking capacitor is fitted up to this many times the lowest frequency.
const LOW_END: f64 = 4.0;
/// The limiter is fitted to this many averages of neighbouring points.
const FITTED_POINTS: usize = 48;
/// What is left after both fits is averaged with this many points on each side.
const NEIGHBOURS: usize = 5;
/// How closely the nominal circuit can be expected to follow δY.
const MISMATCH: f64 = 0.03;
/// Keeps readings without any noise from having endless weight.
const ROUNDING: f64 = 1e-26;

/// The admittance of the empty socket with the mains on, at one frequency.
#[derive(Debug, Clone, Copy)]
pub(super) struct EmptySocket {
    pub hz: f64,
    pub siemens: Complex,
    /// Its variance from noise.
    pub noise: f64,
}

/// The change at one frequency.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Change {
    /// δY of the limiter, and the least and the greatest impedance in front of it.
    shunt: Complex,
    behind: [Complex; 2],
    /// The share of its correction that may be wrong.
    doubt: f64,
    /// |δY| of the part in series, and the impedance of the LISN.
    series: f64,
    lisn: Complex,
}

impl Change {
    fn likeliest(&self) -> Complex {
        (self.behind[0] + self.behind[1]) / 2.0
    }

    /// What would have been read in place of `ohms`, had the limiter not changed.
    pub fn undo(&self, ohms: Complex) -> Complex {
        match self.shunt == Complex::ZERO {
            true => ohms,
            false => {
                admittance_of(admittance_of(ohms + self.likeliest()) - self.shunt)
                    - self.likeliest()
            }
        }
    }

    /// The 95 % radius of the error that is left in an appliance's `admittance`.
    pub fn radius(&self, admittance: Complex) -> f64 {
        let growth = |ohms: Complex| (1.0 + ohms * admittance).powu(2) - 1.0;
        let removed = growth(self.likeliest());
        let [near, far] = self.behind.map(|ohms| (growth(ohms) - removed).norm());
        let left = near.max(far).hypot(self.doubt * removed.norm());
        (self.shunt.norm() * left).hypot(self.series * growth(self.lisn).norm())
    }
}

/// A change of capacitance behind an inductance, seen across the LISN and its stray capacitance.
#[derive(Clone, Copy)]
struct Limiter {
    henries: f64,
    stray: f64,
}

impl Limiter {
    /// δY for each siemens of change, and the impedance from the junction back to the limiter.
    fn at(self, layout: &BenchLayout, hz: f64) -> (Complex, Complex) {
        let jw = Complex::new(0.0, TAU * hz);
        let ratio = 1.0 + jw * self.henries * (layout.lisn_admittance(hz) + jw * self.stray);
        (ratio * ratio, jw * self.henries / ratio)
    }

    /// δY for each farad and each siemens of change in the limiter, and for each farad of error in
    /// the open standard.
    fn shapes(self, layout: &BenchLayout, hz: f64) -> [Complex; 3] {
        let (jw, gain) = (Complex::new(0.0, TAU * hz), self.at(layout, hz).0);
        [jw * gain, gain, jw]
    }

    /// The limiter that explains most of `seen`, and the weights of its [shapes](Self::shapes).
    /// `open_tolerance` is the 95 % limit of the last.
    fn fit(layout: &BenchLayout, open_tolerance: f64, seen: &[EmptySocket]) -> (Self, [f64; 3]) {
        let average = |part: &[EmptySocket]| EmptySocket {
            hz: mean(part.iter().map(|at| at.hz)),
            siemens: part.iter().map(|at| at.siemens).sum::<Complex>() / part.len() as f64,
            noise: mean(part.iter().map(|at| at.noise)) / part.len() as f64,
        };
        let parts = seen.chunks(seen.len().div_ceil(FITTED_POINTS));
        let averages: Vec<EmptySocket> = parts.map(average).collect();
        let judged = |limiter: Self| {
            // Least squares for real weights. A bench never matches the nominal one exactly,
            // and without a floor to the noise the tolerance of the open would count for nothing.
            let (mut normal, mut sums) = (Matrix3::<f64>::zeros(), Vector3::zeros());
            for at in &averages {
                let shapes = limiter.shapes(layout, at.hz);
                let variance = at.noise + (MISMATCH * at.siemens).norm_sqr() + ROUNDING;
                let product = |a: Complex, b: Complex| (a.conj() * b).re / variance;
                normal += Matrix3::from_fn(|i, j| product(shapes[i], shapes[j]));
                sums += Vector3::from_fn(|i, _| product(shapes[i], at.siemens));
            }
            normal[(2, 2)] += (open_tolerance / 2.0).max(1e-18).powi(-2);
            let weights = normal
                .cholesky()
                .map_or(Vector3::zeros(), |it| it.solve(&sums));
            (weights.dot(&sums), limiter, weights.into())
        };
        let candidates = (0..=60).flat_map(|step| {
            let henries = 10e-9 * f64::from(step);
            [0.0, 12e-12, 25e-12, 50e-12].map(|stray| Self { henries, stray })
        });
        let best = candidates.map(judged).max_by(|a, b| a.0.total_cmp(&b.0));
        let (_, limiter, weights) = best.expect("there are candidates");
        (limiter, weights)
    }
}

/// The weighted least-squares multiple of `shape` in `seen`, and its variance.
fn project(seen: &[EmptySocket], shape: impl Fn(f64) -> Complex) -> (Complex, f64) {
    let (mut sum, mut weight) = (Complex::ZERO, f64::MIN_POSITIVE);
    for at in seen {
        let (value, noise) = (shape(at.hz), at.noise + ROUNDING);
        sum += value.conj() * at.siemens / noise;
        weight += value.norm_sqr() / noise;
    }
    (sum / weight, 1.0 / weight)
}

/// The change at each frequency of `seen`, which must not be empty.
pub(super) fn changes(
    layout: &BenchLayout,
    open_tolerance: f64,
    seen: &[EmptySocket],
) -> Vec<Change> {
    let less = |seen: &[EmptySocket], part: &dyn Fn(f64) -> Complex| -> Vec<EmptySocket> {
        let one = |at: &EmptySocket| EmptySocket {
            siemens: at.siemens - part(at.hz),
            ..*at
        };
        seen.iter().map(one).collect()
    };
    let (limiter, weights) = Limiter::fit(layout, open_tolerance, seen);
    let rest = less(seen, &|hz| {
        let shapes = limiter.shapes(layout, hz).into_iter();
        shapes
            .zip(weights)
            .map(|(shape, weight)| shape * weight)
            .sum()
    });

    // The capacitor's change sinks into the noise long before it stops mattering to an appliance
    // of a few ohms, so it is carried up the band from where it shows.
    let capacitor = |hz| layout.blocking_impedance(hz) * layout.lisn_admittance(hz).powu(2);
    let low = rest.partition_point(|at| at.hz <= LOW_END * rest[0].hz);
    let (fraction, variance) = project(&rest[..low], capacitor);
    // A limiter that was fitted wrongly could hide it.
    let size = fraction
        .norm()
        .max(project(&seen[..low], capacitor).0.norm());
    let most = CAPACITOR_MARGIN * (size * size + variance).sqrt();
    let rest = less(&rest, &|hz| fraction * capacitor(hz));

    let upper = |all: &[EmptySocket]| excess(&all[all.len() / 4..]).max(0.0).sqrt();
    let misfit = upper(&rest) / upper(seen).max(f64::MIN_POSITIVE);
    let [farads, siemens, _] = weights;
    let change = |(i, at): (usize, &EmptySocket)| {
        let (gain, behind) = limiter.at(layout, at.hz);
        Change {
            shunt: Complex::new(siemens, TAU * at.hz * farads) * gain,
            doubt: LIMITER_DOUBT.hypot(DOUBT_OF_MISFIT * misfit.min(1.0)),
            behind: [
                behind,
                behind + Complex::new(0.0, TAU * at.hz * SOCKET_LEAD),
            ],
            series: (most * capacitor(at.hz).norm()).hypot(beyond_noise(&rest, i)),
            lisn: layout.lisn_admittance(at.hz).inv(),
        }
    };
    seen.iter().enumerate().map(change).collect()
}

/// The size of what noise cannot explain at `point`.
fn beyond_noise(rest: &[EmptySocket], point: usize) -> f64 {
    let own = &rest[point..=point];
    let near = &rest[point.saturating_sub(NEIGHBOURS)..rest.len().min(point + NEIGHBOURS + 1)];
    excess(own).max(excess(near)).max(0.0).sqrt()
}

/// The mean of |δY|², less what noise could give by chance.
fn excess(part: &[EmptySocket]) -> f64 {
    let count = part.len() as f64;
    let chance = 1.0 + 3.0 / count.sqrt() + 5.0 / count;
    mean(
        part.iter()
            .map(|at| at.siemens.norm_sqr() - chance * at.noise),
    )
}
