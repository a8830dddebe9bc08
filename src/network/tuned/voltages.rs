//! The voltage at every node, from which reciprocity gives every derivative of a channel.

use pulp::Arch;

use super::lanes::BLOCK;
use super::machine::Machine;
use super::program::Program;
use crate::network::circuit::{Circuit, Extras, Groups, Port};
use crate::network::order::Order;
use crate::network::{Error, Network, plain};
use crate::rf::{Complex, Grid, REFERENCE_OHMS, stop_if_asked};

/// The voltage of each node of a network for one ampere into each of some ports.
pub(crate) struct Voltages {
    points: usize,
    ports: usize,
    /// The circuit's node for each of the network's; past the last for one that is not joined.
    place: Vec<usize>,
    values: Vec<Complex>,
}

impl Voltages {
    /// Over the grid, at the network's `node`, with the current into the port of this position.
    pub fn at(&self, node: usize, port: usize) -> &[Complex] {
        &self.values[self.start(self.place[node], port)..][..self.points]
    }

    fn start(&self, place: usize, port: usize) -> usize {
        (place * self.ports + port) * self.points
    }
}

impl Network {
    /// Drives each of the nodes `ports` in turn, with 50 ohm across all of them.
    pub(crate) fn voltages(
        &self,
        ports: &[usize],
        grid: &Grid,
        extras: Extras,
    ) -> Result<Voltages, Error> {
        let mut pieces = Groups::joined_by(self.nodes().len(), self.links());
        let piece = pieces.find(ports[0]);
        let joined = (0..self.nodes().len()).filter(|&node| pieces.find(node) == piece);
        let chosen: Vec<usize> = ports.iter().copied().chain(joined).collect();
        let circuit = Circuit::new(self, &chosen, grid, extras)?;
        let mut found = Voltages {
            points: grid.points(),
            ports: ports.len(),
            place: vec![circuit.nodes; self.nodes().len()],
            values: vec![Complex::ZERO; (circuit.nodes + 1) * ports.len() * grid.points()],
        };
        for (&node, &place) in chosen.iter().zip(&circuit.chosen) {
            found.place[node] = place;
        }
        let port = |siemens: f64| {
            let admittance = siemens.into();
            move |node| Port { node, admittance }
        };
        let driven = circuit.chosen[..ports.len()].iter().copied();
        let mut ports: Vec<Port> = driven.map(port(1.0 / REFERENCE_OHMS)).collect();
        let order = Order::new(&circuit, &[])?;
        let program = Program::everywhere(&circuit, &order, &ports);
        let mut machine = Machine::new(Arch::new(), &circuit, &program);
        let mut failed = vec![false; grid.points()];
        for first in (0..grid.points()).step_by(BLOCK) {
            stop_if_asked();
            let count = BLOCK.min(grid.points() - first);
            // A derivative needs few digits, so only a value that is not a number is solved again.
            machine.run(first, &mut |[port, node], block, _| {
                let start = found.start(node, port) + first;
                for (lane, volts) in block.values(count).enumerate() {
                    found.values[start + lane] = volts;
                    failed[first + lane] |= !volts.is_finite();
                }
            });
        }
        ports.extend((0..circuit.nodes).map(port(0.0)));
        for point in (0..grid.points()).filter(|&point| failed[point]) {
            let z = plain::impedances(&circuit, &order, &ports, point);
            for (port, row) in z.chunks(ports.len()).take(found.ports).enumerate() {
                for (node, &volts) in row[found.ports..].iter().enumerate() {
                    let start = found.start(node, port);
                    found.values[start + point] = volts;
                }
            }
        }
        Ok(found)
    }
}
