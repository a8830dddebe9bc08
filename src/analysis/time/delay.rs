//! Mean delay, RMS delay spread and coherence bandwidth.

use std::f64::consts::TAU;

use super::profile::synthesise;
use super::{Error, MIN_POINTS, evenly_spaced};
use crate::rf::{Band, Complex, Trace, Transfer};

/// Power further below the peak than this is taken for noise and side lobes.
pub(crate) const DELAY_FLOOR_DB: f64 = -40.0;

/// A shorter run of reliable points resolves too little of the period to be counted.
const SHORTEST_RUN: usize = 8;

/// The moments of the power delay profile, in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Delays {
    /// From the moment of sending, not from the first arrival.
    pub mean_s: f64,
    pub rms_spread_s: f64,
    /// Whether the profile is still above the floor at the end of its period, because the sweep
    /// is too coarse or too noisy. The moments are then not to be trusted.
    pub folded: bool,
}

/// The energy that arrives at one delay.
struct Arrival {
    /// As a share of the period.
    delay: f64,
    energy: f64,
    /// The energy per unit of time, which compares between runs of different lengths.
    power: f64,
}

/// The moments of |h(t)|² with every frequency weighted alike, but for those in `left_out`.
/// Power more than `floor_db` below the peak is not counted.
pub(crate) fn delay_spread(
    h: &Trace<Transfer>,
    left_out: &[Band],
    floor_db: f64,
) -> Result<Delays, Error> {
    let (even, step_hz) = evenly_spaced(h)?;
    let hz = even.grid().hz();
    let mut counted = vec![true; hz.len()];
    for band in left_out {
        let first = hz.partition_point(|&f| f < band.start_hz && !band.contains(f));
        let inside = hz[first..].partition_point(|&f| band.contains(f));
        counted[first..first + inside].fill(false);
    }
    let (mut all, mut rest, mut points) = (Vec::new(), even.values(), 0);
    for flags in counted.chunk_by(|a, b| a == b) {
        let run;
        (run, rest) = rest.split_at(flags.len());
        if flags[0] && run.len() >= SHORTEST_RUN {
            all.extend(arrivals(run));
            points += run.len();
        }
    }
    if points < MIN_POINTS {
        return Err(Error::TooFewReliable(points));
    }
    let peak = all.iter().fold(0.0, |peak, it| it.power.max(peak));
    if peak == 0.0 {
        return Err(Error::Silent);
    }
    let floor = peak * 10f64.powf(floor_db / 10.0);
    all.retain(|it| it.power >= floor);
    let total: f64 = all.iter().map(|it| it.energy).sum();
    let moment = |about: f64, order: i32| {
        let term = |it: &Arrival| it.energy * (it.delay - about).powi(order);
        all.iter().map(term).sum::<f64>() / total
    };
    let mean = moment(0.0, 1);
    Ok(Delays {
        mean_s: mean / step_hz,
        rms_spread_s: moment(mean, 2).sqrt() / step_hz,
        folded: all.iter().any(|it| it.delay > 0.75) || mean * (hz.len() as f64) < -4.0,
    })
}

/// The power delay profile of a run of equally spaced points.
///
/// A band that stops abruptly rings, and a taper that prevents it also hides the low frequencies,
/// which carry the long paths. So the run is continued by its own conjugate mirror image, turned
/// to meet it at both ends. That has the same delays and no edge, and a lone path stays one line.
fn arrivals(run: &[Complex]) -> impl Iterator<Item = Arrival> {
    let last = run.len() - 1;
    let size = 2 * last;
    let meeting = Complex::cis(2.0 * run[last].arg());
    let image = run[1..last].iter().rev().map(|h| h.conj() * meeting);
    // The whole repeats but for this many turns of phase, which only shift the lines.
    let turns = 2.0 * (run[last].arg() - run[0].arg()) / TAU;
    let (unwind, mut phasor) = (Complex::cis(-TAU * turns / size as f64), Complex::ONE);
    let periodic = run.iter().copied().chain(image).map(|h| {
        phasor *= unwind;
        h * phasor
    });
    // What is left of the ringing comes before time zero too, and for longer in a short run.
    let lead = (8.0 / last as f64).clamp(0.1, 0.2);
    let lines = synthesise(periodic.collect(), size).into_iter().enumerate();
    // The same as `rem_euclid(1.0)`, which is a slow call.
    let fraction = |x: f64| x - f64::from(x as i32) + f64::from(x < f64::from(x as i32));
    lines.map(move |(n, line)| Arrival {
        delay: fraction((n as f64 - turns) / size as f64 + lead) - lead,
        energy: line.norm_sqr() / size as f64,
        power: line.norm_sqr(),
    })
}

/// The least shift in Hz at which |Σ H(f)·H*(f + shift)|, normalised by the energies of the two
/// overlapping parts, falls to `level`. None if it does not within half of the band.
pub(crate) fn coherence_bandwidth(h: &Trace<Transfer>, level: f64) -> Result<Option<f64>, Error> {
    let (even, step_hz) = evenly_spaced(h)?;
    let values = even.values();
    let (points, size) = (values.len(), (2 * values.len()).next_power_of_two());
    let power = synthesise(values.to_vec(), size)
        .into_iter()
        .map(|v| Complex::from(v.norm_sqr()));
    let products = synthesise(power.collect(), size);
    let total: f64 = values.iter().map(Complex::norm_sqr).sum();
    let (mut lower, mut upper, mut before) = (total, total, 1.0);
    for shift in 1..=points / 2 {
        lower -= values[points - shift].norm_sqr();
        upper -= values[shift - 1].norm_sqr();
        let correlation = products[shift].norm() / size as f64 / (lower * upper).sqrt();
        if correlation <= level {
            let back = (level - correlation) / (before - correlation);
            return Ok(Some((shift as f64 - back) * step_hz));
        }
        before = correlation;
    }
    Ok(None)
}
