//! Finding the one path that explains the most of what a model leaves over.

use std::f64::consts::TAU;

use super::refine::{Echo, EchoSum, Samples};
use crate::analysis::time::synthesise;
use crate::rf::Complex;
use crate::rf::statistics::median;

/// The step of the scan, in radians at the highest frequency.
const STEP: f64 = TAU / 6.0;
/// The scan ends at 4096 periods of the highest frequency: 82 µs for a sweep to 50 MHz.
const MAX_STEPS: usize = 6 * 4096;
/// A longer sweep is thinned for the scan, though not for the refinement.
const MAX_SCANNED: usize = 4096;
/// A narrow band far from 0 Hz would need a longer transform than this, and is scanned.
const MAX_TRANSFORM: usize = 1 << 20;
/// A path with less of its energy left than this would need an absurd gain to be seen.
const VISIBLE: f64 = 1e-7;

/// Correlates the residual with an attenuated path at each delay that the sweep can tell apart.
pub(super) fn strongest(model: &EchoSum, data: &Samples) -> Echo {
    let (residuals, step) = (model.residuals(data), data.step());
    let is_on_step = |(i, x): (usize, &f64)| (x - data.x[0] - step * i as f64).abs() < 1e-3 * step;
    match TAU / step / STEP <= MAX_TRANSFORM as f64 && data.x.iter().enumerate().all(is_on_step) {
        true => by_transform(model, data, &residuals),
        false => by_scan(model, data, &residuals),
    }
}

/// On equal steps the correlation is a Fourier transform, but for the attenuation. That changes
/// slowly with the delay, so one value of it serves a whole stretch of delays.
fn by_transform(model: &EchoSum, data: &Samples, residuals: &[Complex]) -> Echo {
    let size = ((TAU / data.step() / STEP) as usize).next_power_of_two();
    let tick = TAU / data.step() / size as f64;
    let ticks = size.min((MAX_STEPS as f64 * STEP / tick) as usize);
    let attenuations: Vec<f64> = data.x.iter().map(|&x| model.propagation(x).re).collect();
    let sizes = |delay: f64| {
        attenuations
            .iter()
            .map(move |a| (-a * delay).max(-100.0).exp())
    };
    let energy = |delay: f64| sizes(delay).map(|size| size * size).sum::<f64>();
    let (mut best, mut first) = ((0.0, 0.0), 0);
    while first < ticks {
        let width = (0.5 * first as f64).max(1.0 / (model.loss * tick)).max(1.0);
        let end = first.saturating_add(width as usize).min(ticks);
        let middle = tick * (first + end) as f64 / 2.0;
        let own = energy(middle);
        if own < VISIBLE * data.x.len() as f64 {
            break;
        }
        let sums = synthesise(
            residuals
                .iter()
                .zip(sizes(middle))
                .map(|(r, size)| r * size)
                .collect(),
            size,
        );
        let turn = Complex::cis(data.x[0] * tick);
        let mut phasor = Complex::cis(data.x[0] * tick * first as f64);
        for (at, sum) in sums.iter().enumerate().take(end).skip(first) {
            let explained = (sum * phasor).re.powi(2) / own;
            if explained > best.0 {
                best = (explained, tick * at as f64);
            }
            phasor *= turn;
        }
        first = end;
    }
    let delay = best.1;
    let along = |((x, residual), size): ((&f64, &Complex), f64)| {
        size * (residual * Complex::cis(x * delay)).re
    };
    let correlation: f64 = data
        .x
        .iter()
        .zip(residuals)
        .zip(sizes(delay))
        .map(along)
        .sum();
    Echo {
        gain: correlation / energy(delay),
        delay,
    }
}

fn by_scan(model: &EchoSum, data: &Samples, residuals: &[Complex]) -> Echo {
    let stride = data.x.len().div_ceil(MAX_SCANNED);
    let spacing = stride as f64 * median(data.x.windows(2).map(|pair| pair[1] - pair[0]));
    let steps = ((TAU / spacing / STEP) as usize).clamp(1, MAX_STEPS);
    let (mut correlation, mut energy) = (vec![0.0; steps], vec![0.0; steps]);
    for (&x, residual) in data.x.iter().zip(residuals).step_by(stride) {
        let propagation = model.propagation(x);
        let advance = (-propagation * STEP).exp();
        // Beyond 20 nepers this frequency has nothing more to add.
        let reach = ((20.0 / (propagation.re * STEP)) as usize).min(steps);
        let mut wave = Complex::ONE;
        for (correlation, energy) in correlation[..reach].iter_mut().zip(&mut energy) {
            *correlation += wave.re * residual.re + wave.im * residual.im;
            *energy += wave.norm_sqr();
            wave *= advance;
        }
    }
    let visible = (0..steps).filter(|&i| energy[i] > VISIBLE * energy[0]);
    let explained = |i: usize| correlation[i] * correlation[i] / energy[i];
    match visible.max_by(|&a, &b| explained(a).total_cmp(&explained(b))) {
        Some(best) => Echo {
            gain: correlation[best] / energy[best],
            delay: best as f64 * STEP,
        },
        None => Echo {
            gain: 0.0,
            delay: 0.0,
        },
    }
}
