//! Moving a trace on to another grid.

use std::any::TypeId;

use super::statistics::median;
use super::{Complex, Error, Grid, Impedance, Magnitude, Trace};

/// With the bulk delay removed, a phase step beyond this between two strong points means that
/// the data does not determine what lies between them.
const MAX_TURN_DEGREES: f64 = 60.0;

/// The parts of an uneven grid in which a bulk delay is looked for.
const STRETCHES: usize = 12;

impl<K: 'static> Trace<K> {
    /// The trace on another grid. Never extrapolates.
    ///
    /// Impedance is interpolated as a reflection, which stays smooth through a resonance. A wave
    /// quantity has its bulk delay removed first and put back afterwards, so that a phase that
    /// turns fast between points survives; if it still turns too fast, the trace is refused.
    /// Between points the curve is a cubic with finite-difference slopes.
    pub fn resample(&self, grid: &Grid) -> Result<Self, Error> {
        if self.grid().matches(grid) {
            return Trace::new(grid.clone(), self.values().to_vec());
        }
        let (covered, wanted) = (self.grid().band(), grid.band());
        if !covered.covers(wanted) {
            return Err(Error::OutOfBand { covered, wanted });
        }
        let hz = self.grid().hz();
        let values = if TypeId::of::<K>() == TypeId::of::<Impedance>() {
            impedance(hz, self.values(), grid)
        } else {
            wave(hz, self.values(), grid)?
        };
        Trace::new(grid.clone(), values)
    }
}

impl<K> Trace<K> {
    /// For a result that was corrected with a calibration interpolated from the grid `coarse`.
    ///
    /// A calibration that turns by a whole cycle between its points looks as if it did not turn.
    /// The missed turns then show as a delay in the result, so a result with that much delay is
    /// refused: it cannot be told from one that is wrong.
    pub(crate) fn refuse_alias_of(&self, coarse: &Grid) -> Result<(), Error> {
        const VISIBLE: f64 = 0.03;
        let (hz, values) = (self.grid().hz(), self.values());
        let judged = !coarse.matches(self.grid())
            && hz.len() > 1
            && median(values.iter().map(|v| v.norm())) > VISIBLE;
        let turn = |step: f64| (phase_slope(hz, values) * step).to_degrees().abs();
        match coarse.step().filter(|_| judged).map(turn) {
            Some(degrees) if degrees > 360.0 - MAX_TURN_DEGREES => {
                Err(Error::TooCoarse { hz: hz[0], degrees })
            }
            _ => Ok(()),
        }
    }
}

/// Where a wanted frequency falls in the data.
enum Place {
    On(usize),
    After(usize),
}

fn place(hz: &[f64], f: f64) -> Place {
    let above = hz.partition_point(|&x| x < f).min(hz.len() - 1);
    let same = |i: usize| (hz[i] - f).abs() <= super::Band::SLACK * f;
    match above {
        _ if above == 0 || same(above) || f > hz[above] => Place::On(above),
        _ if same(above - 1) => Place::On(above - 1),
        _ => Place::After(above - 1),
    }
}

/// The points that shape the curve between `left` and the next point.
fn neighbours(count: usize, left: usize) -> std::ops::Range<usize> {
    left.saturating_sub(1)..(left + 3).min(count)
}

/// Cubic Hermite interpolation between two neighbouring points.
#[derive(Clone, Copy)]
struct Cubic {
    start_hz: f64,
    width_hz: f64,
    start: Complex,
    chord: Complex,
    /// The slope at each end, less that of the chord.
    bends: [Complex; 2],
}

impl Cubic {
    fn at(self, f: f64) -> Complex {
        let t = (f - self.start_hz) / self.width_hz;
        let bend = self.bends[0] * (1.0 - t) - self.bends[1] * t;
        self.start + (self.chord + bend * (1.0 - t)) * (f - self.start_hz)
    }
}

/// The cubic between the points `left` and `left + 1`. It reads only their [`neighbours`].
fn cubic(hz: &[f64], value: impl Fn(usize) -> Complex, left: usize) -> Cubic {
    let width = |i: usize| hz[i + 1] - hz[i];
    let secant = |i: usize| (value(i + 1) - value(i)) / width(i);
    // The slope of the parabola through a point and its two nearest neighbours.
    let slope = |i: usize| {
        if hz.len() == 2 {
            return secant(0);
        }
        let first = i.clamp(1, hz.len() - 2) - 1;
        let curvature = (secant(first + 1) - secant(first)) / (hz[first + 2] - hz[first]);
        secant(first) + curvature * (2.0 * hz[i] - hz[first] - hz[first + 1])
    };
    let chord = secant(left);
    Cubic {
        start_hz: hz[left],
        width_hz: width(left),
        start: value(left),
        chord,
        bends: [slope(left) - chord, slope(left + 1) - chord],
    }
}

fn impedance(hz: &[f64], ohms: &[Complex], grid: &Grid) -> Vec<Complex> {
    let sizes: Vec<f64> = ohms.iter().map(|z| z.magnitude()).collect();
    let piece = |left: usize| {
        // Against a reference near the local level, milliohms and megohms keep their precision.
        let near = neighbours(hz.len(), left);
        let level = median(sizes[near.clone()].iter().copied()).max(1e-12);
        let mut reflections = [Complex::ZERO; 4];
        for (reflection, z) in reflections.iter_mut().zip(&ohms[near.clone()]) {
            *reflection = quotient(z - level, z + level);
        }
        (
            left,
            level,
            cubic(hz, |i| reflections[i - near.start], left),
        )
    };
    // A finer grid has several points in each piece.
    let mut last: Option<(usize, f64, Cubic)> = None;
    let mut between = |left: usize, f: f64| {
        last.take_if(|(of, ..)| *of != left);
        let (_, level, cubic) = *last.get_or_insert_with(|| piece(left));
        let gamma = cubic.at(f);
        let z = quotient(level * (1.0 + gamma), 1.0 - gamma);
        let t = (f - hz[left]) / (hz[left + 1] - hz[left]);
        match z.is_finite() {
            false => ohms[left] + (ohms[left + 1] - ohms[left]) * t,
            // Overshoot must not turn a passive load into a source.
            true if ohms[left].re >= 0.0 && ohms[left + 1].re >= 0.0 => {
                Complex::new(z.re.max(0.0), z.im)
            }
            true => z,
        }
    };
    let at = |&f: &f64| match place(hz, f) {
        Place::On(i) => ohms[i],
        Place::After(left) => between(left, f),
    };
    grid.hz().iter().map(at).collect()
}

/// Plain division, unless that overflows or underflows on its way.
fn quotient(numerator: Complex, denominator: Complex) -> Complex {
    match numerator / denominator {
        plain if plain.is_finite() && denominator.norm_sqr().is_normal() => plain,
        _ => numerator.fdiv(denominator),
    }
}

/// The phase slope in rad/Hz of the strongest part of the signal. A passive path delays, so a
/// steady turn that looks like a large advance is taken as the delay that it is an alias of.
fn phase_slope(hz: &[f64], values: &[Complex]) -> f64 {
    let steps = || (1..hz.len()).map(|i| (hz[i] - hz[i - 1], values[i] * values[i - 1].conj()));
    let typical = median(steps().map(|(width, _)| width));
    if steps().all(|(width, _)| (width - typical).abs() < 0.01 * typical) {
        let turn = steps().map(|(_, turn)| turn).sum::<Complex>().arg();
        let aliased = turn > MAX_TURN_DEGREES.to_radians();
        return (turn - if aliased { std::f64::consts::TAU } else { 0.0 }) / typical;
    }
    // On an uneven grid the wide steps may have wrapped, and the narrow ones may show a lumped
    // circuit's turning rather than a delay. Each stretch offers a slope, and the whole trace judges.
    let steps: Vec<(f64, Complex)> = steps().collect();
    let offer = |part: &[(f64, Complex)]| median(part.iter().map(|(hz, turn)| turn.arg() / hz));
    let agreement = |slope: f64| -> f64 {
        let left = |(hz, turn): &(f64, Complex)| (turn * Complex::cis(-slope * hz)).re;
        steps.iter().map(left).sum()
    };
    let offers = steps.chunks(steps.len().div_ceil(STRETCHES)).map(offer);
    let judged = offers.map(|slope| (agreement(slope), slope));
    judged
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0.0, |(_, slope)| slope)
}

fn wave(hz: &[f64], values: &[Complex], grid: &Grid) -> Result<Vec<Complex>, Error> {
    let slope = if hz.len() > 1 {
        phase_slope(hz, values)
    } else {
        0.0
    };
    let unwind = |(f, v): (&f64, &Complex)| v * Complex::cis(-slope * f);
    let unwound: Vec<Complex> = hz.iter().zip(values).map(unwind).collect();
    // A notch or the noise floor may turn as it likes: the error there is small beside the signal.
    let strong = 0.3 * values.iter().map(|v| v.norm()).fold(0.0, f64::max);
    let at = |&f: &f64| match place(hz, f) {
        Place::On(i) => Ok(values[i]),
        Place::After(left) => {
            let (a, b) = (unwound[left], unwound[left + 1]);
            let degrees = (b * a.conj()).arg().to_degrees().abs();
            if degrees > MAX_TURN_DEGREES && a.norm().min(b.norm()) > strong && strong > 0.0 {
                return Err(Error::TooCoarse { hz: f, degrees });
            }
            Ok(cubic(hz, |i| unwound[i], left).at(f) * Complex::cis(slope * f))
        }
    };
    grid.hz().iter().map(at).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::rf::{Raw, Span};

    fn worst_error<K: 'static>(coarse: Span, truth: impl Fn(f64) -> Complex) -> Result<f64, Error> {
        let fine = Span::linear(coarse.start, coarse.stop, 1777).grid()?;
        let moved = Trace::<K>::from_fn(&coarse.grid()?, &truth)?.resample(&fine)?;
        Ok(moved
            .iter()
            .map(|(f, v)| (v / truth(f) - 1.0).norm())
            .fold(0.0, f64::max))
    }

    #[test]
    fn a_long_delay_survives_even_past_half_a_turn_per_point() {
        for delay in [100e-9, 450e-9, 700e-9] {
            let line = |f: f64| Complex::cis(-TAU * f * delay) * (-f / 1e8).exp();
            assert!(worst_error::<Raw>(Span::linear(1e6, 101e6, 101), line).unwrap() < 1e-6);
        }
        let line = |f: f64| Complex::cis(-TAU * f * 300e-9);
        assert!(worst_error::<Raw>(Span::log(1e5, 1e8, 101), line).unwrap() < 1e-9);
    }

    #[test]
    fn a_high_pass_on_a_log_sweep_is_not_taken_for_a_delay() {
        for delay in [0.0, 10e-9, 100e-9] {
            let coupler = |f: f64| Complex::cis(-TAU * f * delay) / Complex::new(1.0, -4e5 / f);
            let error = worst_error::<Raw>(Span::log(150e3, 50e6, 101), coupler).unwrap();
            assert!(error < 1e-4, "{delay}: {error}");
        }
    }

    #[test]
    fn two_undersampled_echoes_are_refused() {
        let echoes = |f: f64| 0.7 + Complex::cis(-TAU * f * 400e-9);
        let outcome = worst_error::<Raw>(Span::linear(1e6, 101e6, 101), echoes);
        assert!(
            matches!(outcome, Err(Error::TooCoarse { .. })),
            "{outcome:?}"
        );
    }

    #[test]
    fn a_resonant_impedance_keeps_its_peak() {
        let tank = |f: f64| 2000.0 / Complex::new(1.0, 10.0 * (f / 10e6 - 10e6 / f));
        assert!(worst_error::<Impedance>(Span::linear(2e6, 30e6, 201), tank).unwrap() < 2e-3);
    }

    #[test]
    fn nothing_is_extrapolated() {
        let trace = Trace::<Impedance>::from_fn(&Grid::new(vec![1e6, 2e6]).unwrap(), Complex::from)
            .unwrap();
        let outcome = trace.resample(&Grid::new(vec![1.5e6, 2.001e6]).unwrap());
        assert!(matches!(outcome, Err(Error::OutOfBand { .. })));
    }
}
