//! The data rate of a link, what each appliance costs of it, and where one does least harm.

use std::borrow::Cow;

use serde::Serialize;

use super::rate::Tally;
use super::{Modem, Rate, RateError};
use crate::network::{self, Changes, Effect, Ends, Heard, Load, Network};
use crate::rf::{Provenance, Task};

/// The most loads or outlets. Each takes some tens of kilobytes while they are tried.
const MOST_TRIALS: usize = 10_000;

/// Why a link has no data rate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An end has no resistance.
    #[error(
        "no power passes between these ends, so there is no data rate; give the source and the load a resistance"
    )]
    Lossless,
    /// The work would be too much.
    #[error(
        "there are {0} loads or outlets to try, and the limit is {MOST_TRIALS}; describe a smaller part of the building"
    )]
    TooMany(usize),
    /// The network cannot be solved on the carriers.
    #[error(transparent)]
    Network(#[from] network::Error),
    /// The modem does not fit the channel.
    #[error(transparent)]
    Rate(#[from] RateError),
}

/// What one load at one node takes from a link. A figure is negative if the load helps.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// What the load is called.
    pub load: String,
    /// Its node.
    pub at: String,
    /// The rate without it, less the rate with it.
    pub cost_bps: f64,
    /// The same of the [SNR margin](Rate::snr_margin_db).
    pub cost_db: f64,
    /// The part of `cost_bps` that its noise causes, and that silencing it would give back. The rest
    /// is caused by its impedance.
    pub noise_cost_bps: f64,
    /// The same of `cost_db`.
    pub noise_cost_db: f64,
    /// Whether the link is at its ceiling with the load and without, so that only the margin counts.
    pub at_ceiling: bool,
    #[serde(skip)]
    rank: f64,
}

/// Loads, or outlets for one load, in the order of what they cost.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Costs {
    /// The link with the network as it stands.
    pub rate: Rate,
    /// In the order of the rate that they cost, and among equals of the margin.
    pub costs: Vec<Cost>,
    /// What they rest on.
    pub provenance: Provenance,
}

impl Cost {
    /// From the rates with `load` at the node `at`, without it, and with it in place but silent.
    fn of(load: &Load, at: &str, [with, without, silent]: [Rate; 3]) -> Self {
        Self {
            load: load.label(),
            at: at.into(),
            cost_bps: without.rate_bps - with.rate_bps,
            cost_db: without.snr_margin_db - with.snr_margin_db,
            noise_cost_bps: silent.rate_bps - with.rate_bps,
            noise_cost_db: silent.snr_margin_db - with.snr_margin_db,
            at_ceiling: with.is_at_ceiling() && without.is_at_ceiling(),
            rank: without.for_ranking() - with.for_ranking(),
        }
    }

    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let by_rate = self.rank.total_cmp(&other.rank);
        by_rate.then(self.cost_db.total_cmp(&other.cost_db))
    }
}

/// The gain at each carrier, and the modem as it hears the loads. The network is solved on the
/// carriers themselves.
pub(crate) fn reception<'a>(
    network: &Network,
    ends: &Ends,
    modem: &'a Modem,
) -> Result<(Vec<f64>, Cow<'a, Modem>), Error> {
    let (gain, carriers) = (
        modem.gain_per_h(ends).ok_or(Error::Lossless)?,
        modem.carriers(),
    );
    let gains = modem.gains(&network.transfer(ends, carriers)?, gain)?;
    Ok(match network.emits() {
        true => (
            gains,
            Cow::Owned(modem.hearing(&network.noise(ends, carriers)?)),
        ),
        false => (gains, Cow::Borrowed(modem)),
    })
}

/// The rate from one end to the other.
pub(crate) fn link(network: &Network, ends: &Ends, modem: &Modem) -> Result<Rate, Error> {
    let (gains, modem) = reception(network, ends, modem)?;
    Ok(modem.total(gains))
}

/// The ends with the transmitter and the receiver exchanged. Each keeps its impedance.
pub(crate) fn reversed(ends: &Ends) -> Ends {
    Ends::new(&ends.to, &ends.from).terminated(ends.source, ends.load)
}

/// The same in bit/s.
pub(crate) fn rate(network: &Network, ends: &Ends, modem: &Modem) -> Result<f64, Error> {
    Ok(link(network, ends, modem)?.rate_bps)
}

fn within_limit(trials: usize) -> Result<(), Error> {
    if trials > MOST_TRIALS {
        Err(Error::TooMany(trials))
    } else {
        Ok(())
    }
}

/// The rate after a change, and the rate with its load in place but silent if that load emits.
type After = (Rate, Option<Rate>);

/// The rates after each change, all from one elimination. `None` where only solving the changed
/// network can tell.
fn rates_after(
    (network, ends, modem): (&Network, &Ends, &Modem),
    before: Rate,
    changes: Changes,
    emits: &[bool],
) -> Result<Vec<Option<After>>, Error> {
    let gain = modem.gain_per_h(ends).ok_or(Error::Lossless)?;
    let (floor, mut tallies) = (
        modem.noise_watts(),
        vec![[Tally::default(); 2]; emits.len()],
    );
    let in_noise =
        |((power, noise), floor): ((f64, f64), &f64)| gain * power * (floor / (floor + noise));
    let mut add = |change: usize, first: usize, heard: [&Heard; 2]| {
        let wanted = tallies[change].iter_mut().zip(heard);
        for (tally, heard) in wanted.take(1 + usize::from(emits[change])) {
            modem.add(
                tally,
                first,
                heard.values().zip(&floor[first..]).map(in_noise),
            );
        }
    };
    let effects = network.each_change(ends, (modem.carriers(), &floor), changes, &mut add)?;
    let rates = |(change, effect): (usize, Effect)| {
        let [after, silent] = &tallies[change];
        match effect {
            Effect::Found => Some((
                modem.finish(after),
                emits[change].then(|| modem.finish(silent)),
            )),
            Effect::Nothing => Some((before, None)),
            Effect::Unknown => None,
        }
    };
    Ok(effects.into_iter().enumerate().map(rates).collect())
}

/// The rate with the load of this index in place but silent, if it emits.
fn silenced(
    network: &Network,
    index: usize,
    ends: &Ends,
    modem: &Modem,
) -> Result<Option<Rate>, Error> {
    let emission = network.loads()[index].1.emission.as_ref();
    let rate = emission.map(|_| link(&network.with_silent_load(index), ends, modem));
    rate.transpose()
}

/// What unplugging each load alone would gain, the dearest first.
pub(crate) fn ranking(network: &Network, ends: &Ends, modem: &Modem) -> Result<Vec<Cost>, Error> {
    let loads = network.loads();
    within_limit(loads.len())?;
    let with = link(network, ends, modem)?;
    let emits: Vec<bool> = loads
        .iter()
        .map(|(_, load)| load.emission.is_some())
        .collect();
    let found = rates_after((network, ends, modem), with, Changes::Unplug, &emits)?;
    let task = Task::begin("solving without each load", loads.len());
    let mut costs = Vec::with_capacity(loads.len());
    for (index, ((node, load), rates)) in loads.iter().zip(found).enumerate() {
        let (without, silent) = match rates {
            Some(rates) => rates,
            None => (
                link(&network.without_load(index), ends, modem)?,
                silenced(network, index, ends, modem)?,
            ),
        };
        let rates = [with, without, silent.unwrap_or(with)];
        costs.push(Cost::of(load, &network.nodes()[*node], rates));
        task.step();
    }
    costs.sort_by(|a, b| b.compare(a));
    Ok(costs)
}

/// What adding `load` at each of the nodes `outlets` would cost, the least harmful first.
pub(crate) fn placements(
    network: &Network,
    ends: &Ends,
    load: &Load,
    outlets: &[usize],
    modem: &Modem,
) -> Result<Vec<Cost>, Error> {
    within_limit(outlets.len())?;
    let without = link(network, ends, modem)?;
    let (changes, emits) = (
        Changes::Plug(load, outlets),
        vec![load.emission.is_some(); outlets.len()],
    );
    let found = rates_after((network, ends, modem), without, changes, &emits)?;
    let task = Task::begin("solving with the load at each outlet", outlets.len());
    let mut costs = Vec::with_capacity(outlets.len());
    for (&node, rates) in outlets.iter().zip(found) {
        let at = &network.nodes()[node];
        let (with, silent) = match rates {
            Some(rates) => rates,
            None => {
                let (index, mut network) = (network.loads().len(), network.clone());
                network.add_load(at, load.clone())?;
                (
                    link(&network, ends, modem)?,
                    silenced(&network, index, ends, modem)?,
                )
            }
        };
        costs.push(Cost::of(load, at, [with, without, silent.unwrap_or(with)]));
        task.step();
    }
    costs.sort_by(Cost::compare);
    Ok(costs)
}
