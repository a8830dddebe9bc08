//! Statistics of the channel over many homes.
//!
//! ```
//! use mainsbench::scenario::ensemble::{Homes, Layout, Options, Statistics, Style};
//!
//! let homes = Homes::Random(Layout::new(Some(10), None, Style::Mixed));
//! let found = Statistics::run(Options::new(homes, 5), |_channels| true)?;
//! assert_eq!(found.homes, 5);
//! # Ok::<(), mainsbench::scenario::Error>(())
//! ```

use serde::Serialize;

use super::Error;
pub use crate::analysis::ensemble::{Appliance, Homes, Layout, Options, Style};
use crate::analysis::ensemble::{MAX_HOMES, Outcome, Shard, Study};
use crate::rf::{Complex, DoubtKind, Grid, Provenance};

/// The spread of one figure over the homes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles<T> {
    /// The least.
    pub min: T,
    /// What 5 % of the homes lie below.
    pub p5: T,
    /// The lower quartile.
    pub p25: T,
    /// The median.
    pub p50: T,
    /// The upper quartile.
    pub p75: T,
    /// What 95 % of the homes lie below.
    pub p95: T,
    /// The greatest.
    pub max: T,
}

impl<T> Percentiles<T> {
    fn of(quantile: impl Fn(f64) -> T) -> Self {
        let [min, p5, p25, p50, p75, p95, max] =
            [0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0].map(quantile);
        Self {
            min,
            p5,
            p25,
            p50,
            p75,
            p95,
            max,
        }
    }
}

/// The result of an ensemble. It is the same for any number of threads.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// How many homes it is of.
    pub homes: u64,
    /// The frequencies.
    pub frequency_hz: Grid,
    /// |H| at each.
    pub h_db: Percentiles<Vec<f64>>,
    /// The mean over the sweep of -20·log10|H|.
    pub mean_attenuation_db: Percentiles<f64>,
    /// The RMS delay spread, of the homes in which the sweep determines it.
    pub delay_spread_s: Option<Percentiles<f64>>,
    /// The data rate, if the inputs cover the modem's band.
    pub rate_bps: Option<Percentiles<f64>>,
    /// What it rests on.
    pub provenance: Provenance,
}

impl Statistics {
    /// Solves the homes. `each` is given H of one home after another, several homes at a time, and
    /// returns whether to go on.
    pub fn run(options: Options, each: impl FnMut(&[Complex]) -> bool) -> Result<Self, Error> {
        Self::of(&solve(options, &Provenance::stated(), each)?)
    }

    pub(crate) fn of(outcome: &Outcome) -> Result<Self, Error> {
        let (subject, tally) = (&outcome.subject, &outcome.tally);
        let (homes, unknown) = (tally.homes(), tally.homes() - tally.delay_spread_s.count());
        let undetermined = (unknown > 0).then(|| format!(
            "the sweep does not determine the delay spread of {unknown} of the {homes} homes, which are left out of that figure and tend to be those with the largest; use a linear sweep with more points"
        ));
        let warnings = subject.warnings.iter().cloned().chain(undetermined);
        let own = Provenance::of(&subject.wiring, subject.simulated)
            .remarking(DoubtKind::Model, warnings);
        let if_known = |all: Percentiles<f64>| (!all.p50.is_nan()).then_some(all);
        Ok(Self {
            homes,
            frequency_hz: subject.span.grid()?,
            h_db: Percentiles::of(|share| tally.h_db(share)),
            mean_attenuation_db: Percentiles::of(|share| tally.attenuation_db(share)),
            delay_spread_s: if_known(Percentiles::of(|share| {
                tally.delay_spread_s.quantile(share)
            })),
            rate_bps: if_known(Percentiles::of(|share| tally.rate_bps.quantile(share))),
            provenance: outcome.inputs.iter().fold(own, Provenance::and),
        })
    }
}

/// As [`Statistics::run`]. `inputs` is what the options were made from.
pub(crate) fn solve(
    options: Options,
    inputs: &Provenance,
    mut each: impl FnMut(&[Complex]) -> bool,
) -> Result<Outcome, Error> {
    let inputs = inputs.clone().and(&provenance_of(&options)?);
    let go_on = |channels: &[Complex]| match each(channels) {
        true => Ok(()),
        false => Err(Error::Method("the ensemble was stopped".into())),
    };
    let mut outcome = Study::new(options)?.run(Shard::WHOLE, go_on)?;
    outcome.inputs = Some(inputs);
    Ok(outcome)
}

/// What the homes, the appliances and the modem rest on. It refuses options that make no ensemble.
pub fn provenance_of(options: &Options) -> Result<Provenance, Error> {
    let has_states = |appliance: &Appliance| !appliance.states.is_empty();
    let is_sound = (1..=MAX_HOMES).contains(&options.count)
        && (0.0..=1.0).contains(&options.occupancy)
        && !options.appliances.is_empty()
        && options.appliances.iter().all(has_states)
        && match &options.homes {
            Homes::Random(it) => {
                (2..=Layout::MAX_OUTLETS).contains(&it.outlets)
                    && (1.0..=1e6).contains(&it.square_metres)
            }
            Homes::Given(network) => !network.nodes().is_empty(),
        };
    if !is_sound {
        return Err(Error::Method(format!(
            "an ensemble needs 1 to {MAX_HOMES} homes of 2 to {} outlets on 1 to 1e6 m², an occupancy from 0 to 1, and an appliance that has a state",
            Layout::MAX_OUTLETS
        )));
    }
    let mut all = options.modem.provenance().clone();
    if let Homes::Given(network) = &options.homes {
        all.join(&network.provenance(&options.span.grid()?));
        all.join(&network.provenance_of_noise().as_remarks());
    }
    let drawn = options
        .appliances
        .iter()
        .filter(|_| options.occupancy > 0.0);
    for load in drawn.flat_map(|appliance| &appliance.states) {
        load.model.validate()?;
        all.join(&load.provenance());
        for emission in load.emission.iter() {
            emission.validate()?;
            all.join(&emission.provenance().as_remarks());
        }
    }
    Ok(all)
}
