//! The data rate of a link, what each appliance costs of it, and where one does least harm.

use std::borrow::Cow;

use serde::Serialize;

use super::{Modem, Rate, RateError};
use crate::network::{self, Ends, Load, Network};
use crate::rf::Provenance;

/// Each load or outlet costs one solution of the whole network, so the work grows as the square.
const MOST_TRIALS: usize = 1000;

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
    /// Of the load of this index in `network`.
    fn of(
        network: &Network,
        index: usize,
        ends: &Ends,
        modem: &Modem,
        [with, without]: [Rate; 2],
    ) -> Result<Self, Error> {
        let (node, load) = &network.loads()[index];
        let silent = match load.emission {
            Some(_) => link(&network.with_silent_load(index), ends, modem)?,
            None => with,
        };
        Ok(Self {
            load: load.label(),
            at: network.nodes()[*node].clone(),
            cost_bps: without.rate_bps - with.rate_bps,
            cost_db: without.snr_margin_db - with.snr_margin_db,
            noise_cost_bps: silent.rate_bps - with.rate_bps,
            noise_cost_db: silent.snr_margin_db - with.snr_margin_db,
            at_ceiling: with.is_at_ceiling() && without.is_at_ceiling(),
            rank: without.for_ranking() - with.for_ranking(),
        })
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

/// What unplugging each load alone would gain, the dearest first.
pub(crate) fn ranking(network: &Network, ends: &Ends, modem: &Modem) -> Result<Vec<Cost>, Error> {
    within_limit(network.loads().len())?;
    let with_all = link(network, ends, modem)?;
    let cost = |index| {
        let without = link(&network.without_load(index), ends, modem)?;
        Cost::of(network, index, ends, modem, [with_all, without])
    };
    let costs = (0..network.loads().len()).map(cost);
    let mut costs = costs.collect::<Result<Vec<_>, Error>>()?;
    costs.sort_by(|a, b| b.compare(a));
    Ok(costs)
}

/// What adding `load` at each of `outlets` would cost, the least harmful first.
pub(crate) fn placements(
    network: &Network,
    ends: &Ends,
    load: &Load,
    outlets: &[&str],
    modem: &Modem,
) -> Result<Vec<Cost>, Error> {
    within_limit(outlets.len())?;
    let without = link(network, ends, modem)?;
    let cost = |&at: &&str| {
        let mut network = network.clone();
        network.add_load(at, load.clone())?;
        let (added, with) = (network.loads().len() - 1, link(&network, ends, modem)?);
        Cost::of(&network, added, ends, modem, [with, without])
    };
    let mut costs = outlets
        .iter()
        .map(cost)
        .collect::<Result<Vec<_>, Error>>()?;
    costs.sort_by(Cost::compare);
    Ok(costs)
}
