//! The one branch whose addition helps a fit most.
//!
//! A branch is tried at every node, open and with a load at its end. All are fitted over the first
//! band, and only the better ones go on to each wider band.

use std::fmt;

use serde::Serialize;

use super::search::{FINAL_POINTS, ROUGH_POINTS, stops};
use super::stage::{Adjustable, Effort, Position, Stage, Trial, Usable};
use crate::network::{Error, Load, LoadModel, Network, Parameter, Tolerances, Uncertain};
use crate::rf::quantity::{self, Unit, significant};

/// No user's node can have this name.
const END: &str = "\0the end of the branch";

/// The lengths that a branch starts from, and whether it has a load. It may take a fifth or five
/// times that length.
const STARTS: [(f64, bool); 3] = [(3.0, false), (12.0, false), (6.0, true)];

/// The most nodes that are tried: those nearest to the measurements.
const MAX_NODES: usize = 64;

/// What a branch, and then a load on it, must take off the [`score`]: a tenth of the misfit, or as
/// much as one value that lies five standard deviations out.
const WORTH: f64 = 25.0;

/// Lower is better: twice the negative log-likelihood of some independent points, and the priors.
fn score(trial: &Trial) -> f64 {
    250.0 * trial.misfit().ln() + trial.position.norm_squared()
}

/// A branch that the description may lack.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// The node that it leaves from.
    pub from: String,
    /// Its cable: that of a line at the node.
    pub cable: String,
    /// Its length in metres.
    pub length_m: f64,
    /// The resistance, inductance and capacitance in series at its end. `None` if it is open.
    pub load: Option<[f64; 3]>,
    /// How far off the fit is with it, in dB RMS, for the worst of the measurements.
    pub rms_db: f64,
    /// The share of the misfit that is left with it.
    pub misfit_left: f64,
}

impl fmt::Display for Branch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = self.load.map_or("open at its end".into(), |[r, l, c]| {
            let [r, l, c] = [(r, Unit::Ohm), (l, Unit::Henry), (c, Unit::Farad)]
                .map(|(value, unit)| quantity::format(value, unit));
            format!("ending in {r}, {l} and {c} in series")
        });
        write!(
            f,
            "the one branch that helps most is {} m of {} from {:?}, {end}: with it the fit is {} dB RMS off; if the wiring has it, add it to the description and fit again",
            significant(self.length_m, 3),
            self.cable,
            self.from,
            significant(self.rms_db, 2)
        )
    }
}

struct Candidate {
    model: Adjustable,
    position: Position,
    score: f64,
}

impl Candidate {
    fn new(
        base: &Adjustable,
        node: usize,
        (metres, is_loaded): (f64, bool),
    ) -> Result<Self, Error> {
        let (mut model, lines) = (base.clone(), base.network.lines());
        let beside = lines
            .iter()
            .find(|line| line.from == node || line.to == node);
        let cable =
            (beside.or(lines.first())).map_or("3g2.5", |it| &base.network.cables()[it.cable].name);
        let network = &mut model.network;
        network.add_line(&base.network.nodes()[node], END, cable, metres)?;
        let length = Uncertain::within(Parameter::Length(lines.len()), 5f64.ln());
        model.unknowns.push(length);
        if is_loaded {
            let (r, l, c) = (Some(50.0), Some(1e-6), Some(10e-9));
            let mut load = Load::new(LoadModel::Series { r, l, c });
            load.unknown = true;
            network.add_load(END, load)?;
            let own = network.uncertain(&Tolerances::default()).into_iter();
            let index = base.network.loads().len();
            let own =
                own.filter(|it| matches!(it.parameter, Parameter::Load(load, _) if load == index));
            model.unknowns.extend(own);
        }
        Ok(Self {
            position: Position::zeros(model.unknowns.len()),
            score: f64::INFINITY,
            model,
        })
    }

    fn advance(&mut self, data: &[Usable], stop_hz: f64) -> Result<(), Error> {
        let stage = Stage::new(&self.model, data, stop_hz, ROUGH_POINTS / 2)?;
        let guess = Position::zeros(self.position.len());
        let trial = stage.descend(self.position.clone(), &guess, Effort::Rough)?;
        (self.score, self.position) = (score(&trial), trial.position);
        Ok(())
    }
}

/// `without` is the fit without a further branch, and `model` is made from `network`.
pub(super) fn most_helpful(
    network: &Network,
    model: &Adjustable,
    data: &[Usable],
    without: &Trial,
) -> Result<Option<Branch>, Error> {
    let mut candidates = Vec::new();
    for node in nearest_nodes(network, data) {
        for start in STARTS {
            candidates.push(Candidate::new(model, node, start)?);
        }
    }
    for stop_hz in stops(data) {
        for candidate in &mut candidates {
            candidate.advance(data, stop_hz)?;
        }
        candidates.sort_by(|a, b| a.score.total_cmp(&b.score));
        candidates.truncate((candidates.len() * 3 / 5).max(4));
    }
    // A load brings three more numbers to fit with, so it must earn its place.
    let has_load = |it: &Candidate| it.model.network.loads().len() > network.loads().len();
    let rank = |it: &Candidate| it.score + if has_load(it) { WORTH } else { 0.0 };
    let Some(best) = candidates.iter().min_by(|a, b| rank(a).total_cmp(&rank(b))) else {
        return Ok(None);
    };
    let whole = Stage::new(&best.model, data, f64::INFINITY, FINAL_POINTS)?;
    let guess = Position::zeros(best.position.len());
    let trial = whole.descend(best.position.clone(), &guess, Effort::Final)?;
    let fitted = best
        .model
        .network
        .varied(best.model.factors(&trial.position));
    let line = fitted.lines()[model.network.lines().len()];
    let load = fitted.loads().get(network.loads().len());
    Ok((score(&trial) + WORTH < score(without)).then(|| Branch {
        from: fitted.nodes()[line.from].clone(),
        cable: fitted.cables()[line.cable].name.clone(),
        length_m: line.length,
        load: load.map(|(_, load)| [0, 1, 2].map(|k| load.model.values()[k].1)),
        rms_db: (trial.residuals.iter().map(|it| it[0].rms_db())).fold(0.0, f64::max),
        misfit_left: trial.misfit() / without.misfit(),
    }))
}

fn nearest_nodes(network: &Network, data: &[Usable]) -> Vec<usize> {
    let mut nodes: Vec<usize> = data.iter().flat_map(|it| it.nodes.clone()).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let mut next = 0;
    while let Some(&node) = nodes.get(next).filter(|_| nodes.len() < MAX_NODES) {
        for [from, to] in network.links().filter(|ends| ends.contains(&node)) {
            if !nodes.contains(&(from + to - node)) {
                nodes.push(from + to - node);
            }
        }
        next += 1;
    }
    nodes.truncate(MAX_NODES);
    nodes
}
