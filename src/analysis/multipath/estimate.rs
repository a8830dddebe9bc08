//! From H(f) to paths: finding them, choosing how many, and saying how well they are known.

use std::f64::consts::TAU;

use super::refine::{Echo, EchoSum, SHARED, Samples};
use super::{Channel, DEFAULT_VELOCITY, Error, Path, pencil, search};
use crate::analysis::time::{evenly_spaced, relative_error};
use crate::rf::statistics::{median, rms};
use crate::rf::{Task, Trace, Transfer};

pub(crate) const MAX_PATHS: usize = 100;
/// The work grows with the points times the square of the paths.
pub(super) const MAX_POINTS: usize = 100_001;
/// Where the automatic choice gives up. Wiring has endless ever weaker paths.
const MAX_AUTOMATIC: usize = 40;
/// A fit this close, as a share of the power, needs no further path.
const CLOSE_ENOUGH: f64 = 1e-6;
/// The tolerances of refinement while paths come and go, and at the end.
const ROUGH: f64 = 2e-3;
const FINE: f64 = 1e-8;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Method {
    /// All the delays at once, from the matrix pencil.
    Pencil,
    /// Frequency-domain maximum likelihood: add the strongest path, refine all, repeat.
    #[default]
    Fdml,
}

/// What settles a0. H(f) cannot: g·exp(-a0·d) is one number to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Constant {
    /// a0 itself, in Np/m.
    Given(f64),
    /// The true gain of the shortest path.
    FirstGain(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Options {
    pub method: Method,
    /// None chooses the number.
    pub paths: Option<usize>,
    pub velocity: f64,
    /// None estimates k, and keeps it at 1 unless the data says otherwise.
    pub exponent: Option<f64>,
    pub constant: Constant,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            paths: None,
            velocity: DEFAULT_VELOCITY,
            exponent: None,
            constant: Constant::Given(0.0),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Estimate {
    /// Its paths are in order of length.
    pub channel: Channel,
    /// The standard uncertainty of each path, if what is left over is white noise.
    pub uncertainties: Vec<Path>,
    pub exponent_was_fitted: bool,
    pub fitted: Trace<Transfer>,
    /// The RMS of the misfit over the RMS of the data.
    pub relative_error: f64,
    /// Whether a further path would still explain more than noise would.
    pub incomplete: bool,
}

/// Fits the multipath model to `h`.
pub(crate) fn estimate(h: &Trace<Transfer>, options: &Options) -> Result<Estimate, Error> {
    if let Some(count) = options
        .paths
        .filter(|count| !(1..=MAX_PATHS).contains(count))
    {
        return Err(Error::PathCount(count));
    }
    let (points, needed) = (
        h.grid().points(),
        (3 * options.paths.unwrap_or(0) + 3).max(32),
    );
    if points > MAX_POINTS {
        return Err(Error::TooManyPoints(points));
    }
    if points < needed {
        return Err(Error::TooFewPoints { points, needed });
    }
    let (stop, level) = (
        h.grid().band().stop_hz,
        rms(h.values().iter().map(|v| v.norm())),
    );
    if !level.is_normal() {
        return Err(Error::NoPath);
    }
    let mut fit = Fit::new(h, level, options.exponent);
    // A few paths too many, taken out again, get the search out of a poor early choice.
    let most = options
        .paths
        .map_or(MAX_AUTOMATIC.min(points / 4), |count| count + 3);
    let task = Task::begin(
        "finding paths",
        if options.method == Method::Pencil {
            0
        } else {
            most + 1
        },
    );
    if options.method == Method::Pencil {
        fit.start_from_pencil(h, options.paths.unwrap_or(0), most)?;
    } else {
        while fit.model.echoes.len() < most && fit.grow() {
            task.step();
        }
    }
    while fit.model.echoes.len() < options.paths.unwrap_or(0) {
        fit = fit.with_another();
    }
    fit.prune(options.paths);
    if fit.model.echoes.is_empty() {
        return Err(Error::NoPath);
    }
    fit.finish();

    // From radians at the highest frequency to metres.
    let metres = options.velocity / (TAU * stop);
    let EchoSum {
        echoes,
        loss,
        exponent,
        ..
    } = &fit.model;
    let a0 = match options.constant {
        Constant::Given(a0) => a0,
        Constant::FirstGain(gain) => {
            let seen = echoes[0].gain * level;
            Some((gain / seen).ln() / (echoes[0].delay * metres))
                .filter(|a0| a0.is_finite())
                .ok_or(Error::FirstGain(seen))?
        }
    };
    let (variances, noise) = (fit.model.variances(&fit.data), fit.noise_variance());
    let path = |(i, echo): (usize, &Echo)| {
        let scale = level * (a0 * echo.delay * metres).exp();
        let deviation = |part: usize| (variances[SHARED + 2 * i + part] * noise).sqrt();
        (
            Path {
                gain: echo.gain * scale,
                length_m: echo.delay * metres,
            },
            Path {
                gain: deviation(0) * scale,
                length_m: deviation(1) * metres,
            },
        )
    };
    let (paths, uncertainties) = echoes.iter().enumerate().map(path).unzip();
    let channel = Channel {
        paths,
        a0,
        a1: loss / metres / stop.powf(*exponent),
        k: *exponent,
        velocity_m_per_s: options.velocity,
    };
    let fitted = channel.transfer(h.grid())?;
    Ok(Estimate {
        channel,
        uncertainties,
        exponent_was_fitted: fit.model.exponent_is_free,
        relative_error: relative_error(fitted.values(), h.values()),
        fitted,
        incomplete: fit.grow(),
    })
}

/// A model on its way to the data.
#[derive(Clone)]
struct Fit {
    data: std::rc::Rc<Samples>,
    model: EchoSum,
    cost: f64,
}

impl Fit {
    fn new(h: &Trace<Transfer>, level: f64, exponent: Option<f64>) -> Self {
        let stop = h.grid().band().stop_hz;
        let (x, values) = h
            .iter()
            .map(|(hz, value)| (hz / stop, value / level))
            .unzip();
        let model = EchoSum {
            echoes: Vec::new(),
            loss: 0.0,
            exponent: exponent.unwrap_or(1.0),
            exponent_is_free: exponent.is_none(),
        };
        Self {
            data: Samples { x, values }.into(),
            model,
            cost: h.grid().points() as f64,
        }
    }

    fn real_samples(&self) -> f64 {
        2.0 * self.data.x.len() as f64
    }

    fn noise_variance(&self) -> f64 {
        self.cost / (self.real_samples() - (SHARED + 2 * self.model.echoes.len()) as f64)
    }

    /// Whether this fit is better than `simpler` by more than chance, when each of its further
    /// `parameters` costs ln(samples), as in the Bayesian information criterion.
    fn beats(&self, simpler: &Self, parameters: f64) -> bool {
        simpler.cost > CLOSE_ENOUGH * self.data.x.len() as f64
            && simpler.cost - self.cost
                > parameters * self.real_samples().ln() * self.noise_variance()
    }

    /// A path counts as four parameters: its delay is a frequency in f, which counts three times.
    fn earns_its_last_path(&self, simpler: &Self) -> bool {
        self.beats(simpler, 4.0)
    }

    fn with_another(&self) -> Self {
        let mut larger = self.clone();
        larger
            .model
            .echoes
            .push(search::strongest(&self.model, &self.data));
        larger.cost = larger.model.refine(&self.data, ROUGH);
        larger
    }

    /// Adds the strongest remaining path, if it is more than noise.
    fn grow(&mut self) -> bool {
        let larger = self.with_another();
        let earned = larger.earns_its_last_path(self);
        if earned {
            *self = larger;
        }
        earned
    }

    fn start_from_pencil(
        &mut self,
        h: &Trace<Transfer>,
        least: usize,
        most: usize,
    ) -> Result<(), Error> {
        let (even, step_hz) = evenly_spaced(h)?;
        let spacing = step_hz / h.grid().band().stop_hz;
        let poles = pencil::poles(even.values(), least, most).ok_or(Error::NoPath)?;
        // Noise can put a path of no length just before zero, which is not a period later.
        let early = TAU / even.values().len() as f64;
        let delay =
            |z: &crate::rf::Complex| ((early - z.arg()).rem_euclid(TAU) - early).max(0.0) / spacing;
        self.model.echoes = poles
            .iter()
            .map(|z| Echo {
                gain: 0.0,
                delay: delay(z),
            })
            .collect();
        // Poles that are noise have no damping to speak of, so several values are tried.
        let losses: Vec<f64> = poles
            .iter()
            .map(|z| -z.norm().ln() / spacing / delay(z))
            .filter(|loss| loss.is_finite())
            .collect();
        let fitted = |loss: f64| {
            let mut model = EchoSum {
                loss: loss.max(0.0),
                ..self.model.clone()
            };
            model.solve_gains(&self.data);
            (model.cost(&self.data), model)
        };
        let trials = losses
            .iter()
            .copied()
            .take(8)
            .chain([median(losses.iter().copied())])
            .map(fitted);
        if let Some((_, model)) = trials.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.model = model;
        }
        self.cost = self.model.refine(&self.data, ROUGH);
        Ok(())
    }

    /// Takes out the least certain path until `count` remain or, with no count, until all earn
    /// their place. Two paths that stand in for one are both uncertain, so one of them goes.
    fn prune(&mut self, count: Option<usize>) {
        while self.model.echoes.len() > count.unwrap_or(0) {
            let variances = self.model.variances(&self.data);
            let certainty =
                |i: usize| self.model.echoes[i].gain.powi(2) / variances[SHARED + 2 * i];
            let without = |i: usize| {
                let mut smaller = self.clone();
                smaller.model.echoes.remove(i);
                smaller.model.solve_gains(&self.data);
                smaller.cost = smaller.model.refine(&self.data, ROUGH);
                smaller
            };
            // A close pair can be uncertain and yet needed, so the faintest path is tried too.
            let energy = |i: usize| {
                let Echo { gain, delay } = self.model.echoes[i];
                let decay = |&x: &f64| (-2.0 * self.model.propagation(x).re * delay).exp();
                gain * gain * self.data.x.iter().map(decay).sum::<f64>()
            };
            let least = |score: &dyn Fn(usize) -> f64| {
                (0..self.model.echoes.len())
                    .map(|i| (score(i), i))
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(0, |(_, i)| i)
            };
            let (doubtful, faint) = (least(&certainty), least(&energy));
            let mut smaller = without(doubtful);
            if faint != doubtful && self.earns_its_last_path(&smaller) {
                smaller =
                    std::cmp::min_by(smaller, without(faint), |a, b| a.cost.total_cmp(&b.cost));
            }
            if count.is_none() && self.earns_its_last_path(&smaller) {
                break;
            }
            *self = smaller;
        }
    }

    /// Converges, settles whether k differs from 1, and puts the paths in order.
    fn finish(&mut self) {
        self.cost = self.model.refine(&self.data, FINE);
        if self.model.exponent_is_free {
            let mut plain = self.clone();
            (plain.model.exponent, plain.model.exponent_is_free) = (1.0, false);
            plain.cost = plain.model.refine(&self.data, FINE);
            if !self.beats(&plain, 1.5) {
                *self = plain;
            }
        }
        self.model
            .echoes
            .sort_by(|a, b| a.delay.total_cmp(&b.delay));
    }
}
