//! The transfer impedance from every load to the receiver, by reciprocity from one elimination.

use pulp::Arch;

use super::lanes::BLOCK;
use super::machine::{Machine, is_sound};
use super::program::Program;
use crate::network::circuit::{Circuit, Extras, Port};
use crate::network::order::Order;
use crate::network::{Ends, Error, Network, plain};
use crate::rf::{Complex, Grid};

impl Network {
    /// For each load that emits, the voltage across the receiver for one ampere across that load,
    /// at the far end of its cord and with both ends connected. It is empty for the others.
    pub(in crate::network) fn load_transfers(
        &self,
        ends: &Ends,
        grid: &Grid,
    ) -> Result<Vec<Vec<Complex>>, Error> {
        let circuit = Circuit::new(self, &ends.nodes(self)?, grid, Extras::default())?;
        let [source, receiver] = ends.ports(&circuit)?;
        let loads = self.loads().iter().zip(&circuit.sockets);
        let sockets: Vec<Option<usize>> = loads
            .map(|((_, load), &socket)| socket.filter(|_| load.emission.is_some()))
            .collect();
        let mut volts = vec![Vec::new(); circuit.nodes];
        for &node in sockets.iter().flatten() {
            volts[node] = vec![Complex::ZERO; grid.points()];
        }

        let order = Order::new(&circuit, &[])?;
        let program = Program::everywhere(&circuit, &order, &[receiver, source]);
        let mut machine = Machine::new(Arch::new(), &circuit, &program);
        let mut doubted = vec![false; grid.points()];
        for first in (0..grid.points()).step_by(BLOCK) {
            machine.run(first, &mut |[port, node], block, growth| {
                let wanted = volts[node].iter_mut().skip(first).take(BLOCK);
                for (lane, volts) in wanted.enumerate().filter(|_| port == 0) {
                    *volts = block.lane(lane);
                    doubted[first + lane] |= !is_sound(growth.0[lane], *volts);
                }
            });
        }

        let doubted: Vec<usize> = (0..grid.points()).filter(|&point| doubted[point]).collect();
        let wanted = volts.iter_mut().enumerate();
        for (node, volts) in wanted.filter(|(_, volts)| !volts.is_empty() && !doubted.is_empty()) {
            let admittance = Complex::ZERO;
            let ports = [receiver, source, Port { node, admittance }];
            let order = Order::new(&circuit, &ports.map(|port| port.node))?;
            for &point in &doubted {
                volts[point] = plain::impedances(&circuit, &order, &ports, point)[2];
            }
        }
        let of_load =
            |socket: &Option<usize>| socket.map_or_else(Vec::new, |node| volts[node].clone());
        Ok(sockets.iter().map(of_load).collect())
    }
}
