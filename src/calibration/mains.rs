//! What the mains changes in the bench, as a calibration at the socket shows it.
//!
//! The calibration puts the empty socket at zero admittance, so all that Z_R then shows is change:
//! δY. A change anywhere in the bench makes an appliance of admittance Y wrong by
//! δY·((1 + Z·Y)² - 1), where Z is the impedance from the socket back to the part that changed.
//! Z is not known, but the course of δY over frequency tells much about it. The part of δY that
//! looks like a capacitance behind an inductance gets that inductance. All the rest is taken as a
//! change in series with the coupler, which is the worst place: Z is then that of the LISN.
//!
//! Only corrected values are used, so the form of the analyzer's raw readings does not matter.

use std::f64::consts::TAU;

use super::BenchLayout;
use crate::rf::Complex;
use crate::rf::statistics::mean;

/// The longest lead from the LISN to the socket that is allowed for, in H. δY cannot show it.
const SOCKET_LEAD: f64 = 100e-9;
/// Both parts are widened for what the nominal LISN leaves out.
const LIMITER_MARGIN: f64 = 1.15;
const CAPACITOR_MARGIN: f64 = 1.5;
/// The blocking capacitor is fitted up to this many times the lowest frequency.
const LOW_END: f64 = 4.0;
/// The limiter is fitted to this many averages of neighbouring points.
const FITTED_POINTS: usize = 48;
/// What is left after both fits is averaged with this many points on each side.
const NEIGHBOURS: usize = 5;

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
    /// |δY| of the part across the line, and the least and the greatest impedance in front of it.
    shunt: f64,
    behind: [Complex; 2],
    /// |δY| of the part in series, and the impedance of the LISN.
    series: f64,
    lisn: Complex,
}

impl Change {
    /// The 95 % radius of the error in an appliance's `admittance`.
    pub fn radius(&self, admittance: Complex) -> f64 {
        let growth = |ohms: Complex| ((1.0 + ohms * admittance).powu(2) - 1.0).norm();
        let [near, far] = self.behind.map(growth);
        (self.shunt * near.max(far)).hypot(self.series * growth(self.lisn))
    }
}

/// A change of capacitance behind an inductance, seen across the LISN and its stray capacitance.
#[derive(Clone, Copy)]
struct Limiter {
    henries: f64,
    stray: f64,
}

impl Limiter {
    /// δY for each farad, and the impedance from the junction back to the limiter.
    fn at(self, layout: &BenchLayout, hz: f64) -> (Complex, Complex) {
        let jw = Complex::new(0.0, TAU * hz);
        let ratio = 1.0 + jw * self.henries * (layout.lisn_admittance(hz) + jw * self.stray);
        (jw * ratio * ratio, jw * self.henries / ratio)
    }

    /// The limiter that explains most of `seen`, and its change in F.
    fn fit(layout: &BenchLayout, seen: &[EmptySocket]) -> (Self, f64) {
        let average = |part: &[EmptySocket]| EmptySocket {
            hz: mean(part.iter().map(|at| at.hz)),
            siemens: part.iter().map(|at| at.siemens).sum::<Complex>() / part.len() as f64,
            noise: mean(part.iter().map(|at| at.noise)) / part.len() as f64,
        };
        let parts = seen.chunks(seen.len().div_ceil(FITTED_POINTS));
        let averages: Vec<EmptySocket> = parts.map(average).collect();
        let judged = |limiter: Self| {
            let (size, variance) = project(&averages, |hz| limiter.at(layout, hz).0);
            (size.re * size.re / variance, limiter, size.re)
        };
        let candidates = (0..=24).flat_map(|step| {
            let henries = 25e-9 * f64::from(step);
            [0.0, 12e-12, 25e-12, 50e-12].map(|stray| Self { henries, stray })
        });
        let best = candidates.map(judged).max_by(|a, b| a.0.total_cmp(&b.0));
        let (_, limiter, farads) = best.expect("there are candidates");
        (limiter, farads)
    }
}

/// The weighted least-squares multiple of `shape` in `seen`, and its variance.
fn project(seen: &[EmptySocket], shape: impl Fn(f64) -> Complex) -> (Complex, f64) {
    // Keeps readings without any noise from having endless weight.
    const ROUNDING: f64 = 1e-26;
    let (mut sum, mut weight) = (Complex::ZERO, f64::MIN_POSITIVE);
    for at in seen {
        let (value, noise) = (shape(at.hz), at.noise + ROUNDING);
        sum += value.conj() * at.siemens / noise;
        weight += value.norm_sqr() / noise;
    }
    (sum / weight, 1.0 / weight)
}

/// The change at each frequency of `seen`, which must not be empty.
pub(super) fn changes(layout: &BenchLayout, seen: &[EmptySocket]) -> Vec<Change> {
    let less = |seen: &[EmptySocket], part: &dyn Fn(f64) -> Complex| -> Vec<EmptySocket> {
        let one = |at: &EmptySocket| EmptySocket {
            siemens: at.siemens - part(at.hz),
            ..*at
        };
        seen.iter().map(one).collect()
    };
    let (limiter, farads) = Limiter::fit(layout, seen);
    let rest = less(seen, &|hz| farads * limiter.at(layout, hz).0);

    // The capacitor's change sinks into the noise long before it stops mattering to an appliance
    // of a few ohms, so it is carried up the band from where it shows.
    let capacitor = |hz| layout.blocking_impedance(hz) * layout.lisn_admittance(hz).powu(2);
    let low = rest.partition_point(|at| at.hz <= LOW_END * rest[0].hz);
    let (fraction, variance) = project(&rest[..low], capacitor);
    let most = CAPACITOR_MARGIN * (fraction.norm_sqr() + variance).sqrt();
    let rest = less(&rest, &|hz| fraction * capacitor(hz));

    let change = |(i, at): (usize, &EmptySocket)| {
        let (per_farad, behind) = limiter.at(layout, at.hz);
        Change {
            shunt: LIMITER_MARGIN * (farads * per_farad).norm(),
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
    let excess = |part: &[EmptySocket]| {
        let count = part.len() as f64;
        let chance = 1.0 + 3.0 / count.sqrt() + 5.0 / count;
        mean(
            part.iter()
                .map(|at| at.siemens.norm_sqr() - chance * at.noise),
        )
    };
    excess(own).max(excess(near)).max(0.0).sqrt()
}
