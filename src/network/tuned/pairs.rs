//! The channel between every two of many nodes, from one elimination.

use pulp::Arch;

use super::lanes::{BLOCK, Block};
use super::machine::{Listener, Machine, are_sound, is_sound};
use super::program::Program;
use super::{coupled, node};
use crate::network::channel::check_termination;
use crate::network::circuit::{Circuit, Extras, Port};
use crate::network::order::Order;
use crate::network::three_wire::{self, Terminal};
use crate::network::{Ends, Error, Network};
use crate::rf::{Complex, Grid, stop_if_asked};

/// The most nodes whose pairs can be asked for at once: half a million pairs.
pub(crate) const MAX_OUTLETS: usize = 1000;

/// H between two nodes over some neighbouring points of the grid.
pub(crate) struct PairBlock<'a> {
    /// Positions in the list of nodes, the lower first.
    pub pair: [usize; 2],
    /// The point of the grid that `h` starts at.
    pub first: usize,
    pub h: &'a [Complex],
}

impl PairBlock<'_> {
    /// The position of the pair in the order (0, 1), (0, 2), (1, 2), (0, 3) and so on.
    pub fn index(&self) -> usize {
        let [low, high] = self.pair;
        high * (high - 1) / 2 + low
    }
}

impl Network {
    /// Hands H for each pair of `nodes` to `visit`, from the lowest frequencies to the highest.
    /// Both ends of a pair have `ohms`, so H is the same both ways; the other nodes have nothing.
    pub(crate) fn each_pair(
        &self,
        nodes: &[usize],
        ohms: Complex,
        grid: &Grid,
        visit: &mut dyn FnMut(PairBlock),
    ) -> Result<(), Error> {
        let count = nodes.len();
        let fits = (2..=MAX_OUTLETS).contains(&count);
        Error::require(
            "the number of outlets",
            count as f64,
            fits,
            "from 2 to 1000 outlets",
        )?;
        check_termination("the resistance of a modem", ohms)?;
        let arch = Arch::new();
        if self.has_earth() {
            let ports: Vec<Terminal> = nodes.iter().copied().map(Terminal::across).collect();
            let circuit = three_wire::Circuit::new(self, &ports, 0.0, grid, Extras::default())?;
            let program = coupled::Program::new(&circuit, 0, false)?;
            let mut machine = coupled::Machine::new(arch, &circuit, &program);
            return self.terminate_pairs(
                nodes,
                ohms,
                grid,
                &mut |first, report| machine.run(first, report),
                visit,
            );
        }
        let circuit = Circuit::new(self, nodes, grid, Extras::default())?;
        let bare = |&node| Port {
            node,
            admittance: Complex::ZERO,
        };
        let ports: Vec<Port> = circuit.chosen.iter().map(bare).collect();
        let program = Program::new(&circuit, &Order::new(&circuit, &[])?, &ports)?;
        let mut machine = Machine::new(arch, &circuit, &program);
        self.terminate_pairs(
            nodes,
            ohms,
            grid,
            &mut |first, report| machine.run(first, report),
            visit,
        )
    }

    /// `run` solves the block that starts at a point, for the impedances of the bare network.
    fn terminate_pairs(
        &self,
        nodes: &[usize],
        ohms: Complex,
        grid: &Grid,
        run: &mut dyn FnMut(usize, &mut Listener),
        visit: &mut dyn FnMut(PairBlock),
    ) -> Result<(), Error> {
        let (arch, mut own, mut block) = (Arch::new(), vec![Block::ZERO; nodes.len()], Block::ZERO);
        let (mut h, mut outcome) = (Vec::with_capacity(BLOCK), Ok(()));
        for (first, hz) in (0..).step_by(BLOCK).zip(grid.hz().chunks(BLOCK)) {
            run(first, &mut |[i, j], mutual, growth| {
                if i == j {
                    stop_if_asked();
                    return own[i].clone_from(mutual);
                }
                let (pair, mut growth) = ([i.min(j), i.max(j)], growth.clone());
                node::terminate(
                    arch,
                    [&own[i], &own[j]],
                    mutual,
                    ohms,
                    &mut block,
                    &mut growth,
                );
                h.clear();
                h.extend(block.values(hz.len()));
                let sound = |lane: usize| is_sound(growth.0[lane], block.lane(lane));
                if !are_sound(arch, &growth, &block) && outcome.is_ok() {
                    let [from, to] = pair.map(|end| &self.nodes()[nodes[end]]);
                    let ends = Ends::new(from, to).terminated(ohms, ohms);
                    let doubted: Vec<usize> = (0..hz.len()).filter(|&lane| !sound(lane)).collect();
                    outcome = self.solve_again(&ends, hz, &doubted, &mut h);
                }
                visit(PairBlock { pair, first, h: &h });
            });
            std::mem::replace(&mut outcome, Ok(()))?;
        }
        Ok(())
    }

    /// Where the bare network resonates with next to no loss, and at 0 Hz, its impedances are too
    /// large to be terminated afterwards. Those lanes are solved with the ends in place.
    fn solve_again(
        &self,
        ends: &Ends,
        hz: &[f64],
        lanes: &[usize],
        h: &mut [Complex],
    ) -> Result<(), Error> {
        if !lanes.is_empty() {
            let grid = Grid::new(lanes.iter().map(|&lane| hz[lane]).collect())?;
            for (&lane, &value) in lanes.iter().zip(self.transfer(ends, &grid)?.values()) {
                h[lane] = value;
            }
        }
        Ok(())
    }
}
