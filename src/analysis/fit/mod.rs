//! Fitting a network to channels and impedances that were measured on the wiring.
//!
//! ```
//! use mainsbench::analysis::fit::{Fit, Observation, Verdict};
//! use mainsbench::network::Network;
//! use mainsbench::rf::{Provenance, Span};
//!
//! let tee = |branch: f64| {
//!     let mut network = Network::new();
//!     for (from, to, metres) in [("A", "B", 15.0), ("B", "C", 15.0), ("B", "D", branch)] {
//!         network.add_line(from, to, "3g2.5", metres)?;
//!     }
//!     Ok::<_, mainsbench::network::Error>(network)
//! };
//! let s = tee(14.0)?.two_port("A", "C", &Span::linear(1e6, 30e6, 201).grid()?)?;
//! let measured = Observation::two_port("A", "C", &s, Provenance::simulated("a tee"));
//! let fit = Fit::new(&tee(12.5)?, &[measured])?;
//! assert_eq!(fit.verdict, Verdict::Good);
//! let [trunk, _, branch] = fit.network.lines() else { unreachable!() };
//! assert!((branch.length / trunk.length - 14.0 / 15.0).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agreement;
mod branch;
mod learnt;
mod observation;
mod search;
mod slopes;
mod stage;

use serde::Serialize;

pub use agreement::{Agreement, Verdict};
pub use branch::Branch;
pub use learnt::{Adjustment, CommonError};
pub use observation::Observation;

use super::paths::without_cords;
use crate::network::{self, CableTolerances, Network, Parameter, Tolerances, Uncertain};
use crate::rf::quantity::significant;
use crate::rf::{Band, Doubt, DoubtKind, Provenance, Task};
use learnt::Posterior;
use stage::{Adjustable, Effort, Position, Stage, Usable};

/// The fewest points of an observation that are worth fitting.
const LEAST_POINTS: usize = 8;
const MAX_OBSERVATIONS: usize = 64;
/// The work grows as the square of this.
const MAX_UNKNOWNS: usize = 400;

/// Why a network cannot be fitted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// There are no observations, or too many.
    #[error("a fit takes from 1 to {MAX_OBSERVATIONS} measurements, not {0}")]
    Count(usize),
    /// Too little of the observation of this name can be used.
    #[error(
        "the measurement {0} has under {LEAST_POINTS} reliable points above 0 Hz at which the whole network is known; measure it again with more points, in the band of the network's measured loads, parts and cables"
    )]
    TooFewPoints(String),
    /// A channel has both its ends on this node.
    #[error("both ends of a channel are at {0:?}; for an impedance there, name the node once")]
    OneNode(String),
    /// Nothing may be adjusted, or too much.
    #[error(
        "the network has {0} values to adjust, and a fit takes from 1 to {MAX_UNKNOWNS}; a tolerance of 0 holds a value, and any other frees it"
    )]
    Unknowns(usize),
    /// The network cannot be solved.
    #[error(transparent)]
    Network(#[from] network::Error),
}

/// A network that was adjusted to match measurements, and what was learnt from them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The worst of the verdicts on the measurements. It is not good either if a value had to go
    /// twice as far as its tolerance allows.
    pub verdict: Verdict,
    /// One for each observation.
    pub measurements: Vec<Agreement>,
    /// Every value that was free to change.
    pub adjustments: Vec<Adjustment>,
    /// What the limits of the adjustments leave out, for each cable whose velocity was free.
    pub common_errors: Vec<CommonError>,
    /// Pairs of lines whose lengths could be exchanged without the measurements showing it.
    pub exchangeable: Vec<[String; 2]>,
    /// The one further branch that helps most, if the fit is not good and one helps.
    pub branch: Option<Branch>,
    /// The fitted network. Its tolerances are narrowed to what was learnt, unless the fit is poor.
    #[serde(skip)]
    pub network: Network,
    /// What the fit rests on, with the doubts about it.
    #[serde(skip)]
    pub provenance: Provenance,
}

impl Fit {
    /// What a fit allows where the network gives no tolerance.
    pub const TOLERANCES: Tolerances = Tolerances {
        length: Some(0.2),
        cables: CableTolerances {
            velocity: Some(0.1),
            impedance: Some(0.3),
            loss: Some(1.5),
        },
        parts: Some(1.0),
    };

    /// Adjusts whatever has a tolerance or is marked as unknown. A line, a cable or a ready-made
    /// part that has none gets that of [`TOLERANCES`](Self::TOLERANCES).
    pub fn new(network: &Network, observations: &[Observation]) -> Result<Self, FitError> {
        network.require_two_conductors("the fit of a network")?;
        if !(1..=MAX_OBSERVATIONS).contains(&observations.len()) {
            return Err(FitError::Count(observations.len()));
        }
        let usable = observations.iter().map(|it| usable(network, it));
        let data: Vec<Usable> = usable.collect::<Result<_, _>>()?;
        let _task = Task::begin("fitting the network", 0);
        let model = model(network)?;
        let whole = Stage::new(&model, &data, f64::INFINITY, search::FINAL_POINTS)?;
        let guess = Position::zeros(model.unknowns.len());
        let found = search::best_position(&model, &data)?;
        let found = whole.descend(found, &guess, Effort::Final)?.position;
        let (found, exchangeable) = learnt::exchanges(&model, &whole, found)?;

        let measurements = Agreement::of_each(&model, &data, &found)?;
        let fitted = whole.trial(found)?;
        let worst = measurements.iter().map(|it| it.verdict).max();
        let posterior = (worst != Some(Verdict::Poor))
            .then(|| Posterior::new(&model, &whole, &fitted, &exchangeable))
            .transpose()?;
        let adjustments =
            Adjustment::of_each(network, &model, &fitted.position, posterior.as_ref());
        // A line that stands in for two may match the data, but only by outgrowing its tolerance.
        let verdict = match adjustments.iter().any(Adjustment::has_strayed) {
            true => worst.max(Some(Verdict::Approximate)),
            false => worst,
        };
        let verdict = verdict.unwrap_or(Verdict::Poor);
        let name = |(_, line)| network.describe_parameter(Parameter::Length(line));
        let mut fit = Self {
            verdict,
            adjustments,
            common_errors: Vec::new(),
            exchangeable: exchangeable.iter().map(|pair| pair.map(name)).collect(),
            branch: match verdict {
                Verdict::Good => None,
                _ => branch::most_helpful(network, &model, &data, &fitted)?,
            },
            measurements,
            network: network.varied(model.factors(&fitted.position)),
            provenance: Provenance::stated(),
        };
        if let Some(posterior) = posterior {
            posterior.narrow(&mut fit.network, &model)?;
            fit.common_errors = posterior.common_errors;
        }
        // The doubtful points were left out, so they mark nothing that the network gives.
        let mut basis = Provenance::stated();
        for observation in observations {
            basis.join(&observation.provenance.as_remarks());
            fit.provenance.join(&observation.provenance);
            fit.provenance
                .join(&fit.network.provenance(&observation.grid));
        }
        fit.network.rest_on(&basis.doubting(fit.doubts()));
        fit.provenance.doubt(fit.doubts());
        Ok(fit)
    }

    fn doubts(&self) -> Vec<Doubt> {
        let mut doubts: Vec<String> = self.branch.iter().map(Branch::to_string).collect();
        let strayed = self.adjustments.iter().filter(|it| it.has_strayed());
        if self.verdict != Verdict::Poor {
            doubts.extend(strayed.map(|it| {
                format!(
                    "the wiring as described matches only if the {} changes by a factor of {}, far beyond its tolerance; check it, and look for something missing near it",
                    it.name,
                    significant(it.after / it.before, 3)
                )
            }));
        }
        let remark = |text| Doubt::remark(DoubtKind::Model, text);
        let misfits = self.measurements.iter().filter_map(Agreement::doubt);
        misfits.chain(doubts.into_iter().map(remark)).collect()
    }
}

fn usable<'a>(network: &Network, observation: &'a Observation) -> Result<Usable<'a>, FitError> {
    let nodes = observation.nodes.iter().map(|name| network.node(name));
    let nodes: Vec<usize> = nodes.collect::<Result<_, _>>()?;
    if matches!(nodes[..], [from, to] if from == to) {
        return Err(FitError::OneNode(observation.nodes[0].clone()));
    }
    let (grid, bands) = (
        &observation.grid,
        network.measured_bands().collect::<Vec<Band>>(),
    );
    let is_known = |hz: f64| hz > 0.0 && bands.iter().all(|band| band.contains(hz));
    let known: Vec<usize> = (0..grid.points())
        .filter(|&i| is_known(grid.hz()[i]))
        .collect();
    let of_loads = network.loads().iter().map(|(_, load)| load.provenance());
    let of_parts = observation
        .provenance
        .clone()
        .and(&network.provenance_of_parts(grid));
    let reliable = of_loads
        .fold(of_parts, |all, it| all.and(&it))
        .reliable(grid);
    let points: Vec<usize> = known.iter().copied().filter(|&i| reliable[i]).collect();
    if points.len() < LEAST_POINTS || observation.curves.is_empty() {
        return Err(FitError::TooFewPoints(observation.name()));
    }
    Ok(Usable {
        observation,
        nodes,
        known,
        points,
    })
}

fn model(network: &Network) -> Result<Adjustable, FitError> {
    let mut unknowns = network.uncertain(&Fit::TOLERANCES);
    // How a cable's loss grows with frequency is as little known as the loss itself.
    let balance = |it: &Uncertain| match it.parameter {
        Parameter::Loss(cable) => Some(Uncertain {
            parameter: Parameter::LossBalance(cable),
            deviation: it.deviation / 2.0,
            ..*it
        }),
        _ => None,
    };
    unknowns.extend(unknowns.iter().filter_map(balance).collect::<Vec<_>>());
    if !(1..=MAX_UNKNOWNS).contains(&unknowns.len()) {
        return Err(FitError::Unknowns(unknowns.len()));
    }
    let network = without_cords(network)?;
    Ok(Adjustable { network, unknowns })
}

#[cfg(test)]
mod tests;
