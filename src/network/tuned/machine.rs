//! Runs a program on one block of frequencies after another, without allocating.

use pulp::Arch;

use super::lanes::{BLOCK, Block, Out, Row, widely};
use super::line::{Angle, Arms, Branch, Wave};
use super::node::{self, Frequencies};
use super::program::{Program, Slot, Step, Target};
use crate::network::circuit::{Circuit, Medium};
use crate::network::section::Section;

/// The square of the factor by which a step may amplify rounding errors before the result is
/// doubted. Only a resonance with next to no loss gets there.
const MAX_GROWTH: f64 = 1e6;

/// Stands for Zc where an edge has none.
const TYPICAL_OHMS: f64 = 100.0;

/// Whether a value that met this growth on its way can be trusted.
#[inline]
pub(super) fn is_sound(growth: f64, value: crate::rf::Complex) -> bool {
    (growth <= MAX_GROWTH) & (value.l1_norm() < f64::INFINITY)
}

/// Whether that holds in every lane, as it nearly always does.
pub(super) fn are_sound(arch: Arch, growth: &Row, block: &Block) -> bool {
    let mut doubted = 0_u64;
    widely!(arch, {
        for lane in 0..BLOCK {
            doubted += u64::from(!is_sound(growth.0[lane], block.lane(lane)));
        }
    });
    doubted == 0
}

pub(super) struct Machine<'a> {
    arch: Arch,
    circuit: &'a Circuit<'a>,
    program: &'a Program,
    slots: Vec<Block>,
    /// One for each medium up to the last cable.
    waves: Vec<Wave>,
    angle: Angle,
}

/// Receives an impedance between two ports, and the worst growth of errors at each frequency.
pub(super) type Listener<'a> = dyn FnMut([usize; 2], &Block, &Row) + 'a;

pub(super) fn pick<T, const N: usize>(slots: &mut [T], which: [Slot; N]) -> [&mut T; N] {
    let picked = slots.get_disjoint_mut(which);
    picked.expect("the slots of a step are distinct")
}

impl Target {
    pub(super) fn out(self, block: &mut Block) -> Out<'_> {
        let add = self.add;
        Out { block, add }
    }
}

impl<'a> Machine<'a> {
    pub fn new(arch: Arch, circuit: &'a Circuit<'a>, program: &'a Program) -> Self {
        let is_cable = |medium: &Medium| matches!(medium, Medium::Cable(_));
        let cables = circuit.media.iter().rposition(is_cable);
        Self {
            arch,
            circuit,
            program,
            slots: vec![Block::ZERO; program.slots],
            waves: vec![Wave::ZERO; cables.map_or(0, |last| last + 1)],
            angle: Angle::ZERO,
        }
    }

    /// Solves the block of the grid that starts at `first`.
    pub fn run(&mut self, first: usize, report: &mut Listener) {
        self.take_steps(first, report);
    }

    /// Runs a [factoring](Program::factoring) program on the block that starts at `first`, and hands
    /// `then` the slots and the growth of errors.
    pub fn factor(&mut self, first: usize, then: &mut dyn FnMut(&[Block], &Row)) {
        let growth = self.take_steps(first, &mut |_, _, _| ());
        then(&self.slots, &growth);
    }

    fn take_steps(&mut self, first: usize, report: &mut Listener) -> Row {
        let (arch, circuit, slots) = (self.arch, self.circuit, &mut self.slots[..]);
        let block = Frequencies::new(arch, circuit.grid.hz(), first);
        for (wave, medium) in self.waves.iter_mut().zip(&circuit.media) {
            if let Medium::Cable(constants) = medium {
                wave.evaluate(arch, &constants[first..], &block.omega);
            }
        }
        let mut growth = Row::ZERO;
        for step in &self.program.steps {
            match *step {
                Step::Constant { value, to } => {
                    node::constant(arch, value, to.out(&mut slots[to.slot]));
                }
                Step::Elements { ref elements, to } => {
                    block.elements(arch, elements, to.out(&mut slots[to.slot]));
                }
                Step::Table { load, to } => {
                    block.admittance(arch, &circuit.loads[load].1, to.out(&mut slots[to.slot]));
                }
                Step::Stub {
                    cable,
                    metres,
                    far,
                    to,
                } => {
                    let (wave, [far, near]) = (&self.waves[cable], pick(slots, [far, to.slot]));
                    self.angle.stub(arch, wave, metres, far, to.out(near));
                }
                Step::Branch {
                    edge,
                    far,
                    to,
                    factor: [inverse, share],
                } => {
                    let [far, near, inverse, share] = pick(slots, [far, to.slot, inverse, share]);
                    let branch = Branch {
                        near: to.out(near),
                        inverse,
                        share,
                        growth: &mut growth,
                    };
                    let line = &circuit.edges[edge];
                    self.angle
                        .branch(arch, &self.waves[line.medium], line.length, far, branch);
                }
                Step::Pi {
                    edge,
                    series,
                    shunts: [from, to],
                } if from == to => {
                    let [branch, shunt] = pick(slots, [series.slot, from]);
                    let arms = Arms {
                        series: series.out(branch),
                        shunt,
                        growth: &mut growth,
                    };
                    let line = &circuit.edges[edge];
                    self.angle
                        .pi(arch, &self.waves[line.medium], line.length, arms);
                }
                Step::Pi {
                    edge,
                    series,
                    shunts: [from, to],
                } => {
                    let [branch, from, to] = pick(slots, [series.slot, from, to]);
                    let arms = pi_of_section(circuit, edge, first, [from, to], &mut growth);
                    node::copy(arch, &arms, series.out(branch));
                }
                Step::Copy { from, to } => {
                    let [from, block] = pick(slots, [from, to.slot]);
                    node::copy(arch, from, to.out(block));
                }
                Step::Invert { slot } => node::invert(arch, &mut slots[slot]),
                Step::Share {
                    branch,
                    over_sum,
                    to,
                } => {
                    let [branch, over_sum, to] = pick(slots, [branch, over_sum, to]);
                    node::share(arch, branch, over_sum, to, &mut growth);
                }
                Step::Product { left, right, to } => {
                    let [left, right, block] = pick(slots, [left, right, to.slot]);
                    node::product(arch, left, right, to.out(block));
                }
                Step::Report { ports, from } => report(ports, &slots[from], &growth),
            }
        }
        growth
    }
}

/// Writes the shunt arms of the Π equivalent of any edge, and returns its series arm.
fn pi_of_section(
    circuit: &Circuit,
    edge: usize,
    first: usize,
    [from, to]: [&mut Block; 2],
    growth: &mut Row,
) -> Block {
    let (edge, mut series) = (&circuit.edges[edge], Block::ZERO);
    for (lane, &hz) in circuit.grid.hz()[first..].iter().take(BLOCK).enumerate() {
        let Section { a, b, d, scale, .. } =
            Section::of(&circuit.media[edge.medium], edge.length, first + lane, hz);
        let over_b = b.inv();
        series.set_lane(lane, scale * over_b);
        from.set_lane(lane, (d - scale) * over_b);
        to.set_lane(lane, (a - scale) * over_b);
        // The shunt arms are differences, so a small B amplifies the rounding of A and D.
        let amplified = (a.norm_sqr() + d.norm_sqr()) * (TYPICAL_OHMS * over_b).norm_sqr();
        growth.0[lane] = growth.0[lane].max(amplified);
    }
    series
}
