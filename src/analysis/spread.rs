//! How far the tolerances of a network move its channel.
//!
//! A small error in a length moves a notch, and with it the level at a given frequency by many dB.
//! No derivative tells that, so whole networks are drawn and solved.

use rayon::prelude::*;
use serde::Serialize;

use super::prediction::plugged;
use super::{Modem, Notch, Plug, Prediction, impact, notches};
use crate::network::{COVERAGE, Draws, Ends, Error, Extras, Network, Parameter};
use crate::rf::statistics::{mean, rms};
use crate::rf::{Grid, Task, Trace, Transfer};

/// With fewer, the extreme draws would not enclose 95 %.
const LEAST_DRAWS: usize = 39;

/// The most levels that are kept, and the most lines and loads times frequencies that are solved.
const MAX_LEVELS: usize = 20_000_000;
const MAX_WORK: usize = 2_000_000_000;

/// A rate is one number, and costs a solution of its own.
const RATE_DRAWS: usize = 199;

/// How many networks are drawn, and which.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sampling {
    /// The number of draws: 599 by default. A large network or sweep gets fewer.
    pub draws: usize,
    /// The same seed gives the same draws.
    pub seed: u64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            draws: 599,
            seed: 1,
        }
    }
}

/// Where 95 % of the draws lie.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// 2.5 % lie below.
    pub low: f64,
    /// Half lie below.
    pub median: f64,
    /// 2.5 % lie above.
    pub high: f64,
}

impl Interval {
    /// A further draw falls below the k-th lowest of n with a chance of k/(n + 1), whatever the
    /// distribution. There must be a value.
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        let (count, outside) = (values.len(), ((values.len() + 1) / 40).max(1) - 1);
        let mut at = |rank: usize| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
        Self {
            median: at(count / 2),
            low: at(outside),
            high: at(count - 1 - outside),
        }
    }
}

/// What becomes of one notch of the channel as described.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NotchSpread {
    /// Where it is in the network as described.
    pub nominal_hz: f64,
    /// The share of the draws with a notch that is nearer to it than to any other.
    pub share: f64,
    /// Where those lie. `None` if that is under 9 in 10 of the draws, or if they spread so far that
    /// this notch cannot be told from its neighbours.
    pub frequency_hz: Option<Interval>,
    /// How deep they are; `None` likewise.
    pub depth_db: Option<Interval>,
}

/// How much one tolerance matters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// What it is of, as in `length from panel to hall`.
    pub name: String,
    /// The RMS change of |H| over the sweep if that alone is at its limit.
    pub rms_db: f64,
}

/// What the tolerances of a network leave of a prediction.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The number of networks that were drawn.
    pub draws: usize,
    /// Their seed.
    pub seed: u64,
    /// |H| in dB at each frequency, with everything plugged in.
    #[serde(skip)]
    pub h_db: Vec<Interval>,
    /// What the plugs change that by, in the same drawn wiring. Empty if there are none.
    #[serde(skip)]
    pub change_db: Vec<Interval>,
    /// The mean attenuation of H over the sweep.
    pub mean_attenuation_db: Interval,
    /// What the plugs change that by.
    pub attenuation_change_db: Option<Interval>,
    /// One for each notch of the channel as described.
    pub notches: Vec<NotchSpread>,
    /// The data rate, if there is a modem and the network has a rate.
    pub rate_bps: Option<Interval>,
    /// What the plugs change that by.
    pub rate_change_bps: Option<Interval>,
    /// Each tolerance, the one that matters most first. Empty if there are more than draws.
    pub influences: Vec<Influence>,
}

/// What is kept of one draw. Levels are single precision, which halves the memory.
struct Drawn {
    levels: Vec<f32>,
    changes: Vec<f32>,
    notches: Vec<Notch>,
}

/// A network with and without its plugs, ready to be varied many times on one grid.
struct Variants {
    with: Network,
    without: Option<Network>,
}

impl Variants {
    fn new(network: &Network, whole: &Network, grid: &Grid) -> Self {
        let with = whole.resampled(grid);
        // Taking the plugs off keeps the cables of their cords, and so every index.
        let plugs = (network.loads().len()..with.loads().len()).rev();
        let without =
            (plugs.len() > 0).then(|| plugs.fold(with.clone(), |it, k| it.without_load(k)));
        Self { with, without }
    }

    fn solve<T, E>(
        &self,
        factors: Vec<(Parameter, f64)>,
        solve: impl Fn(&Network) -> Result<T, E>,
    ) -> Result<(T, Option<T>), E> {
        let without = self.without.as_ref().map(|bare| {
            let is_plug = |it| matches!(it, Parameter::Load(load, _) if load >= bare.loads().len());
            solve(&bare.varied(factors.iter().copied().filter(|&(it, _)| !is_plug(it))))
        });
        Ok((solve(&self.with.varied(factors))?, without.transpose()?))
    }
}

impl Spread {
    /// Draws `network` with `plugs` in it. `None` if nothing has a tolerance.
    ///
    /// It fails if the network and the sweep are so large that 39 draws would be too many.
    pub fn new(
        network: &Network,
        ends: &Ends,
        plugs: &[Plug],
        grid: &Grid,
        modem: Option<&Modem>,
        Sampling { draws: asked, seed }: Sampling,
    ) -> Result<Option<Self>, Error> {
        let whole = plugged(network, plugs)?;
        if !whole.is_uncertain() {
            return Ok(None);
        }
        let size = whole.links().count() + whole.loads().len();
        let count = asked.min((MAX_LEVELS.min(MAX_WORK / size)) / grid.points());
        if count < LEAST_DRAWS {
            return Err(Error::Value {
                what: "the number of draws that were asked for and that so large a network and sweep allow",
                value: count as f64,
                allowed: "at least 39",
            });
        }
        let (draws, variants) = (whole.draws(), Variants::new(network, &whole, grid));
        let cables = &whole.evaluate_cables(grid);
        let transfer = |it: &Network| it.transfer_with(ends, grid, Extras { cables, loads: &[] });
        let task = Task::begin(
            "drawing networks",
            count + modem.map_or(0, |_| count.min(RATE_DRAWS)),
        );
        let draw = |index: usize| {
            task.step();
            let (h, without) = variants.solve(draws.factors(seed, index as u64), transfer)?;
            let levels = h.decibels();
            let before = without.iter().flat_map(Trace::decibels);
            Ok(Drawn {
                changes: before.zip(&levels).map(|(a, b)| (b - a) as f32).collect(),
                levels: levels.into_iter().map(|db| db as f32).collect(),
                notches: notches(&h),
            })
        };
        let drawn: Vec<Drawn> = (0..count)
            .into_par_iter()
            .map(draw)
            .collect::<Result<_, Error>>()?;
        let pointwise = |part: fn(&Drawn) -> &[f32]| {
            let at = |point| Interval::of(drawn.iter().map(|it| f64::from(part(it)[point])));
            (0..part(&drawn[0]).len()).into_par_iter().map(at).collect()
        };
        let attenuation = |part: fn(&Drawn) -> &[f32]| {
            Interval::of(
                drawn
                    .iter()
                    .map(|it| -mean(part(it).iter().map(|&db| db.into()))),
            )
        };
        let rates = modem.and_then(|modem| {
            let variants = Variants::new(network, &whole, modem.carriers());
            let rate = |it: &Network| impact::rate(it, ends, modem);
            let indices = (0..count.min(RATE_DRAWS) as u64).into_par_iter();
            let rates = indices
                .inspect(|_| task.step())
                .map(|index| variants.solve(draws.factors(seed, index), rate).ok());
            rates.collect::<Option<Vec<_>>>()
        });
        drop(task);
        let change = |(with, without): &(f64, Option<f64>)| with - without.unwrap_or(*with);
        let nominal = transfer(&variants.with)?;
        Ok(Some(Self {
            draws: count,
            seed,
            h_db: pointwise(|it| &it.levels),
            change_db: pointwise(|it| &it.changes),
            mean_attenuation_db: attenuation(|it| &it.levels),
            attenuation_change_db: (!plugs.is_empty()).then(|| attenuation(|it| &it.changes)),
            notches: follow(&notches(&nominal), &drawn),
            rate_bps: (rates.as_ref()).map(|it| Interval::of(it.iter().map(|(with, _)| *with))),
            rate_change_bps: (rates.as_ref().filter(|_| !plugs.is_empty()))
                .map(|it| Interval::of(it.iter().map(change))),
            influences: match draws.parameters().count() <= count {
                true => influences(&variants.with, &draws, &nominal, transfer)?,
                false => Vec::new(),
            },
        }))
    }

    /// The 95 % interval of |H| in dB at each point, from the wiring and from the measured loads of
    /// `prediction` together. The two are independent, so their reaches add in quadrature.
    pub fn interval_db(&self, prediction: &Prediction) -> Vec<(f64, f64)> {
        widened(&self.h_db, prediction)
    }

    /// The same for the change that the plugs make.
    pub fn change_interval_db(&self, prediction: &Prediction) -> Vec<(f64, f64)> {
        widened(&self.change_db, prediction)
    }
}

fn widened(wiring: &[Interval], prediction: &Prediction) -> Vec<(f64, f64)> {
    let (levels, of_loads) = (prediction.channel.decibels(), prediction.interval_db());
    let interval = |(point, (it, level)): (usize, (&Interval, f64))| {
        let (low, high) = of_loads.as_ref().map_or((level, level), |all| all[point]);
        (
            it.median - (it.median - it.low).hypot(level - low),
            it.median + (it.high - it.median).hypot(high - level),
        )
    };
    wiring
        .iter()
        .zip(levels)
        .enumerate()
        .map(interval)
        .collect()
}

fn follow(nominal: &[Notch], drawn: &[Drawn]) -> Vec<NotchSpread> {
    let spread = |(index, notch): (usize, &Notch)| {
        let hz = notch.frequency_hz;
        let beside = [index.wrapping_sub(1), index + 1].map(|other| nominal.get(other));
        let gaps = beside
            .iter()
            .flatten()
            .map(|it| (it.frequency_hz - hz).abs());
        let room = gaps.fold(hz, f64::min) / 2.0;
        let distance = |it: &&Notch| (it.frequency_hz - hz).abs();
        let found = drawn.iter().filter_map(|draw| {
            let next = draw.notches.partition_point(|it| it.frequency_hz < hz);
            let near = draw.notches.iter().skip(next.saturating_sub(1)).take(2);
            near.min_by(|a, b| distance(a).total_cmp(&distance(b)))
        });
        let found: Vec<&Notch> = found.filter(|it| distance(it) <= room).collect();
        let share = found.len() as f64 / drawn.len() as f64;
        let frequency_hz = (share >= 0.9)
            .then(|| Interval::of(found.iter().map(|it| it.frequency_hz)))
            .filter(|it| (hz - it.low).max(it.high - hz) < 0.85 * room);
        NotchSpread {
            nominal_hz: hz,
            share,
            frequency_hz,
            depth_db: frequency_hz.map(|_| Interval::of(found.iter().map(|it| it.depth_db))),
        }
    };
    nominal.iter().enumerate().map(spread).collect()
}

fn influences(
    network: &Network,
    draws: &Draws,
    nominal: &Trace<Transfer>,
    transfer: impl Fn(&Network) -> Result<Trace<Transfer>, Error> + Sync,
) -> Result<Vec<Influence>, Error> {
    let (levels, parameters) = (nominal.decibels(), draws.parameters().collect::<Vec<_>>());
    let task = Task::begin("weighing tolerances", parameters.len());
    let influence = |(position, &parameter): (usize, &Parameter)| {
        task.step();
        let moved = transfer(&network.varied(draws.given(position, COVERAGE)))?.decibels();
        Ok(Influence {
            name: network.describe_parameter(parameter),
            rms_db: rms(moved.iter().zip(&levels).map(|(a, b)| a - b)),
        })
    };
    let all = parameters.par_iter().enumerate().map(influence);
    let mut all: Vec<Influence> = all.collect::<Result<_, Error>>()?;
    all.sort_by(|a, b| b.rms_db.total_cmp(&a.rms_db));
    Ok(all)
}
