//! What each line and junction does to a wave at one frequency.

use super::junctions::Junctions;
use crate::network::{Ends, Error, Network};
use crate::rf::{Complex, Grid};

/// Added to an impedance, so that a short and an ideal source have an admittance.
const LEAST_OHMS: f64 = 1e-15;

/// Added to a part, so that the admittances beside one of no impedance are not lost in rounding.
const LEAST_BRANCH_OHMS: f64 = 1e-6;

/// A line in one direction: twice its index, plus one if it is run backwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Leg(pub usize);

impl Leg {
    pub fn line(self) -> usize {
        self.0 / 2
    }

    pub fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The node at which it arrives.
    pub fn head(self, network: &Network) -> usize {
        let line = network.lines()[self.line()];
        [line.to, line.from][self.0 % 2]
    }

    /// The node from which it leaves.
    pub fn tail(self, network: &Network) -> usize {
        self.reversed().head(network)
    }
}

pub(super) struct Waves<'a> {
    pub network: &'a Network,
    pub junctions: &'a Junctions,
    pub from: usize,
    pub to: usize,
    /// The current into the source's node, for unit EMF.
    drive: Complex,
    /// γ and Yc of each cable.
    cables: Vec<(Complex, Complex)>,
    /// The impedance matrix of each junction, with each line standing for its Yc.
    impedances: Vec<Complex>,
}

impl<'a> Waves<'a> {
    /// One for each frequency of `grid`.
    pub fn over(
        network: &'a Network,
        junctions: &'a Junctions,
        ends: &'a Ends,
        grid: &'a Grid,
    ) -> Result<impl Iterator<Item = Self>, Error> {
        let (from, to) = (network.node(&ends.from)?, network.node(&ends.to)?);
        let admittance = |ohms: Complex| (ohms + LEAST_OHMS).finv();
        let constants = network.cables().iter().map(|named| {
            let name = named.name.clone();
            let constants = named.cable.constants(grid);
            constants.map_err(|cause| Error::Cable { name, cause })
        });
        let constants: Vec<_> = constants.collect::<Result<_, _>>()?;
        let (mut shunts, mut branches) = (Vec::new(), Vec::new());
        for (node, load) in network.loads() {
            shunts.push((*node, load.model.impedance(grid)?));
        }
        for (ends, part) in network.parts() {
            let [series, first, second] = part.model.arms(grid)?;
            shunts.extend([(ends[0], first), (ends[1], second)]);
            branches.push((*ends, series));
        }
        Ok(grid.hz().iter().enumerate().map(move |(point, &hz)| {
            let cables = constants.iter().map(|constants| {
                let at = constants[point];
                (
                    at.propagation(hz),
                    admittance(at.characteristic_impedance(hz)),
                )
            });
            let (cables, mut matrices): (Vec<_>, _) = (cables.collect(), junctions.zeros());
            let mut add = |row, column, siemens| matrices[junctions.entry(row, column)] += siemens;
            for (node, ohms) in &shunts {
                add(*node, *node, admittance(ohms.values()[point]));
            }
            for &([a, b], ref ohms) in &branches {
                let y = admittance(ohms.values()[point] + LEAST_BRANCH_OHMS);
                for (row, column, siemens) in [(a, a, y), (b, b, y), (a, b, -y), (b, a, -y)] {
                    add(row, column, siemens);
                }
            }
            for line in network.lines() {
                add(line.from, line.from, cables[line.cable].1);
                add(line.to, line.to, cables[line.cable].1);
            }
            add(from, from, admittance(ends.source));
            add(to, to, admittance(ends.load));
            junctions.invert(&mut matrices);
            Self {
                network,
                junctions,
                from,
                to,
                drive: admittance(ends.source),
                cables,
                impedances: matrices,
            }
        }))
    }

    /// The voltage at one node of a junction for one ampere into another, or into itself.
    fn impedance(&self, into: usize, at: usize) -> Complex {
        self.impedances[self.junctions.entry(into, at)]
    }

    pub fn admittance(&self, leg: Leg) -> Complex {
        self.cables[self.network.lines()[leg.line()].cable].1
    }

    /// γ times the length.
    pub fn travel(&self, leg: Leg) -> Complex {
        let line = self.network.lines()[leg.line()];
        self.cables[line.cable].0 * line.length
    }

    pub fn phase(&self, leg: Leg) -> f64 {
        self.travel(leg).im
    }

    /// The voltage at a node of the source's junction, for unit EMF, before any echo.
    pub fn launched(&self, at: usize) -> Complex {
        self.drive * self.impedance(self.from, at)
    }

    /// The voltage at a node of the junction at which a unit wave arrives by `leg`.
    pub fn arrival(&self, leg: Leg, at: usize) -> Complex {
        2.0 * self.admittance(leg) * self.impedance(leg.head(self.network), at)
    }

    /// The wave that leaves by `next`, for a unit wave that arrives by `leg`.
    pub fn turn(&self, leg: Leg, next: Leg) -> Complex {
        self.arrival(leg, next.tail(self.network)) - f64::from(next == leg.reversed())
    }

    /// For each junction of a route, the node at which it comes in and the one at which it goes out.
    pub fn stops(&self, legs: &[Leg]) -> impl Iterator<Item = (usize, usize)> {
        let heads = legs.iter().map(|leg| leg.head(self.network));
        let tails = legs.iter().map(|leg| leg.tail(self.network));
        (std::iter::once(self.from).chain(heads)).zip(tails.chain([self.to]))
    }

    /// The turn of phase, as a number of size 1, in the parts that a route passes through.
    pub fn through_parts(&self, legs: &[Leg]) -> Complex {
        let crossings = self.stops(legs).filter(|(into, out)| into != out);
        let unit = |z: Complex| z / z.norm();
        crossings
            .map(|(into, out)| unit(self.impedance(into, out)))
            .product()
    }

    /// The share of H that takes these legs.
    pub fn along(&self, legs: &[Leg]) -> Complex {
        let (Some(first), Some(&last)) = (legs.first(), legs.last()) else {
            return self.launched(self.to);
        };
        let turns: Complex = legs
            .windows(2)
            .map(|pair| self.turn(pair[0], pair[1]))
            .product();
        let travel: Complex = legs.iter().map(|&leg| self.travel(leg)).sum();
        let launched = self.launched(first.tail(self.network));
        launched * turns * (-travel).exp() * self.arrival(last, self.to)
    }
}
