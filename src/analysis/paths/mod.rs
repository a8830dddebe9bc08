//! The echoes of a known network, by the nodes that they pass.
//!
//! A wave that reaches a node on a line of admittance Yc raises it by T = 2·Yc/ΣY, where the sum
//! is over the node's lines and loads. T goes on into each other line, and T - 1 goes back. H is
//! the sum of these products over every route from the source to the receiver. Nodes that parts
//! join count as one junction, where the inverse of their admittance matrix stands for 1/ΣY.

mod cords;
mod junctions;
mod search;
mod waves;

pub(crate) use cords::{with_cords_as_lines, without_cords};

use crate::network::{Ends, Error, Network};
use crate::rf::{Complex, Grid, Trace, Transfer};
use junctions::Junctions;
use waves::{Leg, Waves};

pub(crate) const MAX_ROUTES: usize = 100_000;

/// The relative step of frequency over which the group delay of a part is taken.
const STEP: f64 = 1e-4;

#[derive(Debug, Clone)]
pub(crate) struct Route {
    /// The nodes in turn, as in A-B-D-B-C.
    pub name: String,
    pub length_m: f64,
    /// That of its lines, and the group delay of the parts that it passes through.
    pub delay_s: f64,
    /// Its share of H at the frequency of the list, without the phase of its delay.
    pub gain: Complex,
    legs: Vec<Leg>,
}

impl Route {
    /// The magnitude of the gain, negative if the route turns the wave over.
    pub fn signed_gain(&self) -> f64 {
        self.gain.norm().copysign(self.gain.re)
    }
}

/// The strongest routes of a channel.
#[derive(Debug, Clone)]
pub(crate) struct Routes {
    /// Where they were ranked, and their gains and delays taken.
    pub hz: f64,
    /// Strongest first.
    pub list: Vec<Route>,
    network: Network,
    ends: Ends,
}

impl Routes {
    /// Up to `count` routes. Lines count as distributed, and the end of a cord as a node.
    pub fn strongest(network: &Network, ends: &Ends, hz: f64, count: usize) -> Result<Self, Error> {
        network.require_two_conductors("the list of paths")?;
        let network = with_cords_as_lines(network)?;
        let junctions = Junctions::of(&network)?;
        let [here, above, below] = [1.0, 1.0 + STEP, 1.0 - STEP].map(|by| Grid::new(vec![hz * by]));
        let (here, above, below) = (here?, above?, below?);
        let at = |grid| {
            let mut all = Waves::over(&network, &junctions, ends, grid)?;
            Ok::<_, Error>(all.next().expect("a grid has a point"))
        };
        let waves = at(&here)?;
        // A measurement may end at `hz` on either side.
        let beside =
            (at(&above).map(|it| (it, STEP))).or_else(|_| at(&below).map(|it| (it, -STEP)));
        let route = |legs: Vec<Leg>| {
            let stops = waves.stops(&legs);
            let nodes = stops.flat_map(|(into, out)| [Some(into), (out != into).then_some(out)]);
            let names: Vec<&str> = nodes.flatten().map(|it| &*network.nodes()[it]).collect();
            let in_parts = beside.as_ref().map_or(0.0, |(beside, step)| {
                (waves.through_parts(&legs) / beside.through_parts(&legs)).arg() / step
            });
            let phase = legs.iter().map(|&leg| waves.phase(leg)).sum::<f64>() + in_parts;
            Route {
                name: names.join("-"),
                length_m: legs
                    .iter()
                    .fold(0.0, |sum, leg| sum + network.lines()[leg.line()].length),
                delay_s: phase / (std::f64::consts::TAU * hz) + 0.0,
                gain: waves.along(&legs) * Complex::cis(phase),
                legs,
            }
        };
        let found = search::strongest(&waves, count.min(MAX_ROUTES));
        let mut list: Vec<Route> = found.into_iter().map(route).collect();
        list.sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
        Ok(Self {
            hz,
            list,
            network,
            ends: ends.clone(),
        })
    }

    /// The part of H that these routes carry, with each coefficient taken at each frequency.
    pub fn sum(&self, grid: &Grid) -> Result<Trace<Transfer>, Error> {
        let junctions = Junctions::of(&self.network)?;
        let waves = Waves::over(&self.network, &junctions, &self.ends, grid)?;
        let total = |waves: Waves| self.list.iter().map(|route| waves.along(&route.legs)).sum();
        Ok(Trace::new(grid.clone(), waves.map(total).collect())?)
    }
}

#[cfg(test)]
mod tests;
