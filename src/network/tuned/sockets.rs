//! The noise of every load at the receiver, by reciprocity from one elimination.

use pulp::Arch;

use super::inverse::Inverse;
use super::lanes::{At, BLOCK, Block, Row, kernel};
use super::machine::is_sound;
use super::solution::{Solution, in_turn, level_from, value};
use crate::network::circuit::{Circuit, Extras, Port};
use crate::network::order::Order;
use crate::network::{Ends, Error, Network, plain};
use crate::rf::{Complex, Grid, stop_if_asked};

kernel! {
    fn add_source(at; level: &'a Row, ohms: &'a Block, sum: &'a mut Row) {
        at.set_real(sum, at.get(ohms).norm_sqr().mul_add(at.real(level), at.real(sum)));
    }
}

impl Network {
    /// The noise of all loads across the receiver, in V²/Hz, with both ends connected.
    pub(in crate::network) fn noise_voltage(
        &self,
        ends: &Ends,
        grid: &Grid,
    ) -> Result<Vec<f64>, Error> {
        let levels = self.loads().iter();
        let levels = levels.map(|(node, load)| self.levels(*node, load, grid));
        let levels = levels.collect::<Result<Vec<_>, _>>()?;
        let (mut squares, mut doubted) = (Vec::with_capacity(grid.points()), Vec::new());
        self.factored(ends, grid, &[], |places, factors, eliminate| {
            let sockets = places.sockets.iter().map(|socket| Some([socket.as_ref()?]));
            let (arch, turns, mut ohms) = (Arch::new(), in_turn(factors, sockets), Block::ZERO);
            let mut solution =
                Solution::new(factors, &places.ends, places.source, std::iter::empty());
            for first in (0..grid.points()).step_by(BLOCK) {
                stop_if_asked();
                eliminate(first, &mut |slots, growth| {
                    let inverse = Inverse {
                        arch,
                        factors,
                        slots,
                    };
                    solution.begin(&inverse, first);
                    let (mut reached, mut sum) = (factors.first_end, Row::ZERO);
                    for (position, load, [socket]) in &turns {
                        while reached > *position {
                            reached -= 1;
                            inverse.voltage(reached, &mut solution.transfers);
                        }
                        value(arch, factors, &solution.transfers, socket, &mut ohms);
                        add_source(arch, &level_from(&levels[*load], first), &ohms, &mut sum);
                    }
                    let count = BLOCK.min(grid.points() - first);
                    let is_doubted = |&lane: &usize| !is_sound(growth.0[lane], sum.0[lane].into());
                    doubted.extend((0..count).filter(is_doubted).map(|lane| first + lane));
                    squares.extend(&sum.0[..count]);
                });
            }
            Ok(())
        })?;

        if !doubted.is_empty() {
            let again = Grid::new(doubted.iter().map(|&point| grid.hz()[point]).collect())?;
            doubted.iter().for_each(|&point| squares[point] = 0.0);
            for (levels, ohms) in levels.iter().zip(self.load_transfers(ends, &again)?) {
                for (&point, ohms) in doubted.iter().zip(ohms) {
                    squares[point] += level_from(levels, point).0[0] * ohms.norm_sqr();
                }
            }
        }
        Ok(squares)
    }

    /// The slow and sure way. For each load that emits, it gives the voltage across the receiver for
    /// one ampere across that load, at the far end of its cord.
    pub(in crate::network) fn load_transfers(
        &self,
        ends: &Ends,
        grid: &Grid,
    ) -> Result<Vec<Vec<Complex>>, Error> {
        if self.has_earth() {
            return self.load_transfers_with_earth(ends, grid);
        }
        let circuit = Circuit::new(self, &ends.nodes(self)?, grid, Extras::default())?;
        let [source, receiver] = ends.ports(&circuit)?;
        let transfer = |socket: Option<usize>| {
            let (Some(node), admittance) = (socket, Complex::ZERO) else {
                return Ok(Vec::new());
            };
            stop_if_asked();
            let ports = [receiver, source, Port { node, admittance }];
            let order = Order::new(&circuit, &ports.map(|port| port.node))?;
            let at = |point| plain::impedances(&circuit, &order, &ports, point)[2];
            Ok((0..grid.points()).map(at).collect())
        };
        let sockets = self.emitting(&circuit.sockets);
        sockets.into_iter().map(transfer).collect()
    }
}
