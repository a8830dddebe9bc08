//! The noise of the loads on both wires of a receiver.

use pulp::Arch;

use super::{Circuit, PORT_SIEMENS, Terminal, earth_ports};
use crate::network::circuit::Extras;
use crate::network::tuned::coupled;
use crate::network::{Error, Network};
use crate::rf::{Complex, Grid, Matrix2};

impl Network {
    /// The covariance, in W/Hz, of the waves that the loads send to ports 3 and 4 of the
    /// [four-port](Self::four_port) between two nodes, with 50 ohm on all four ports.
    pub(crate) fn noise_on_both_wires(
        &self,
        from: &str,
        to: &str,
        grid: &Grid,
    ) -> Result<Vec<Matrix2>, Error> {
        if !self.has_earth() {
            let mut earthed = self.clone();
            earthed.connect_earth();
            return earthed.noise_on_both_wires(from, to, grid);
        }
        let ports = earth_ports([self.node(from)?, self.node(to)?]);
        let mut circuit = Circuit::with_ports(self, &ports, grid, Extras::default())?;
        let (mut sockets, mut levels) = (Vec::<Terminal>::new(), Vec::new());
        for ((node, load), socket) in self.loads().iter().zip(&circuit.sockets) {
            if let Some(socket) = socket.filter(|_| load.emission.is_some()) {
                sockets.push(socket);
                levels.push(self.emitted(*node, load, grid)?);
            }
        }
        circuit.ports.splice(..0, sockets);
        let mut covariance = vec![[Complex::ZERO; 4]; grid.points()];
        // By reciprocity, one ampere into each wire gives the path from every load.
        coupled::drive_last_two(Arch::new(), &circuit, |point, [live, neutral]| {
            for ((level, a), b) in levels.iter().zip(live).zip(neutral) {
                let products = [a * a.conj(), a * b.conj(), b * a.conj(), b * b.conj()];
                for (sum, product) in covariance[point].iter_mut().zip(products) {
                    *sum += product * (level[point] * PORT_SIEMENS);
                }
            }
        })?;
        let matrix = |[a, b, c, d]: [Complex; 4]| Matrix2::new(a, b, c, d);
        Ok(covariance.into_iter().map(matrix).collect())
    }
}
