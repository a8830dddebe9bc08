//! The tuned solver for three conductors. It shares the lanes, the loads and the arithmetic of one
//! mode with the solver for two.

mod folds;
mod modes;
mod program;

use pulp::Arch;

use super::lanes::{BLOCK, Block, Out, Row};
use super::line::{Angle, Arms, Wave};
use super::machine::{Listener, is_sound, pick};
use super::node::{self, Frequencies};
use super::program::Target;
use super::{Impedances, sweep};
use crate::network::Error;
use crate::network::circuit::Medium;
use crate::network::section::Section;
use crate::network::three_wire::{Circuit, Equations, Span};
use crate::rf::{Complex, stop_if_asked};
use modes::{Angles, Modes, Sum, Symmetric};
pub(in crate::network) use program::Program;
use program::Step;

/// What `result` makes of the impedances of the `N` ports of `circuit` at each point of its grid.
pub(in crate::network) fn solve<const N: usize, T: Copy + Send>(
    arch: Arch,
    circuit: &Circuit,
    result: impl Fn(Impedances<N>) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let program = Program::new(circuit, 0, true)?;
    let start = || {
        let mut machine = Machine::new(arch, circuit, &program);
        move |first: usize, report: &mut Listener| machine.run(first, report)
    };
    let equations = std::sync::OnceLock::new();
    let plain = |point| match equations.get_or_init(|| Equations::new(circuit)) {
        Ok(equations) => equations.impedances(0, point),
        Err(_) => vec![f64::NAN.into(); N * N],
    };
    let results = sweep(
        circuit.grid.points(),
        program.steps.len(),
        start,
        plain,
        result,
    );
    equations.into_inner().transpose()?;
    Ok(results)
}

/// Hands `visit` each point of the grid, with the voltage at each port for one ampere into the last
/// port but one, and then for one into the last. The ports may be many.
pub(in crate::network) fn drive_last_two(
    arch: Arch,
    circuit: &Circuit,
    mut visit: impl FnMut(usize, [&[Complex]; 2]),
) -> Result<(), Error> {
    let (count, points) = (circuit.ports.len(), circuit.grid.points());
    let program = Program::new(circuit, count - 2, false)?;
    let (mut machine, mut equations) = (Machine::new(arch, circuit, &program), None);
    let (mut blocks, mut z) = (vec![Block::ZERO; 2 * count], Vec::new());
    for first in (0..points).step_by(BLOCK) {
        stop_if_asked();
        let mut worst = Row::ZERO;
        machine.run(first, &mut |[driven, port], block, growth| {
            blocks[(driven + 2 - count) * count + port].clone_from(block);
            worst.clone_from(growth);
        });
        // The one voltage that reciprocity spares.
        blocks[count - 1] = blocks[2 * count - 2].clone();
        for (lane, point) in (first..points).take(BLOCK).enumerate() {
            z.clear();
            z.extend(blocks.iter().map(|block| block.lane(lane)));
            if !z.iter().all(|&z| is_sound(worst.0[lane], z)) {
                let plain = equations
                    .take()
                    .map_or_else(|| Equations::new(circuit), Ok)?;
                z = equations.insert(plain).impedances(count - 2, point);
            }
            visit(point, [&z[..count], &z[count..]]);
        }
    }
    Ok(())
}

/// Runs a program on one block of frequencies after another, without allocating.
pub(in crate::network) struct Machine<'a> {
    arch: Arch,
    circuit: &'a Circuit<'a>,
    program: &'a Program,
    matrices: Vec<Symmetric>,
    values: Vec<Block>,
    modes: Vec<Modes>,
    waves: Vec<Wave>,
    angles: Angles,
}

fn sum(target: Target, matrix: &mut Symmetric) -> Sum<'_> {
    let add = target.add;
    Sum { matrix, add }
}

impl<'a> Machine<'a> {
    pub fn new(arch: Arch, circuit: &'a Circuit<'a>, program: &'a Program) -> Self {
        Self {
            arch,
            circuit,
            program,
            matrices: vec![modes::ZERO; program.matrices],
            values: vec![Block::ZERO; program.values],
            modes: vec![Modes::ZERO; circuit.cables.len()],
            waves: vec![Wave::ZERO; circuit.media.len()],
            angles: [Angle::ZERO; 2],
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
        then(&self.values, &growth);
    }

    fn take_steps(&mut self, first: usize, report: &mut Listener) -> Row {
        let (arch, circuit) = (self.arch, self.circuit);
        let block = Frequencies::new(arch, circuit.grid.hz(), first);
        let (mut growth, mut siemens) = (Row::ZERO, Block::ZERO);
        for (modes, cable) in self.modes.iter_mut().zip(&circuit.cables) {
            modes.evaluate(arch, &cable[first..], &block.omega, &mut growth);
        }
        for (wave, medium) in self.waves.iter_mut().zip(&circuit.media) {
            if let Medium::Cable(constants) = medium {
                wave.evaluate(arch, &constants[first..], &block.omega);
            }
        }
        for step in &self.program.steps {
            let (matrices, values) = (&mut self.matrices[..], &mut self.values[..]);
            match *step {
                Step::Load { load, to } => {
                    let (on, shunt) = &circuit.loads[load];
                    block.admittance(arch, shunt, Out::replacing(&mut siemens));
                    modes::tap(arch, &siemens, on.weights, sum(to, &mut matrices[to.slot]));
                }
                Step::Elements {
                    ref elements,
                    weights,
                    to,
                } => {
                    block.elements(arch, elements, Out::replacing(&mut siemens));
                    modes::tap(arch, &siemens, weights, sum(to, &mut matrices[to.slot]));
                }
                Step::Stub {
                    cable,
                    metres,
                    far,
                    to,
                } => {
                    let [far, near] = pick(matrices, [far, to.slot]);
                    let length = (metres, &mut self.angles);
                    self.modes[cable].stub(arch, length, far, sum(to, near), &mut growth);
                }
                Step::Line { line, to } => {
                    let line = &circuit.lines[line];
                    let length = (line.metres, &mut self.angles[0]);
                    self.modes[line.medium].admittances(
                        arch,
                        length,
                        pick(matrices, to),
                        &mut growth,
                    );
                }
                Step::Link { link, to } => self.link(&circuit.links[link], first, to, &mut growth),
                Step::Entry { from, factor, to } => {
                    let out = to.out(&mut values[to.slot]);
                    node::multiple(arch, &matrices[from.0][from.1], factor, out);
                }
                Step::Constant { value, to } => {
                    node::constant(arch, value.into(), to.out(&mut values[to.slot]));
                }
                Step::Multiple { from, factor, to } => {
                    let [from, out] = pick(values, [from, to.slot]);
                    node::multiple(arch, from, factor, to.out(out));
                }
                Step::Pivot { slot } => modes::pivot(arch, &mut values[slot], &mut growth),
                Step::Product { left, right, to } => {
                    let [left, right, out] = pick(values, [left, right, to.slot]);
                    node::product(arch, left, right, to.out(out));
                }
                Step::Report { ports, from } => report(ports, &values[from], &growth),
            }
        }
        growth
    }

    /// Writes the admittance matrix of what acts between live and neutral alone.
    fn link(&mut self, link: &Span, first: usize, to: usize, growth: &mut Row) {
        let (arch, medium) = (self.arch, &self.circuit.media[link.medium]);
        let [own, mutual, other] = &mut self.matrices[to];
        if let Medium::Cable(_) = medium {
            let arms = Arms {
                series: Out::replacing(other),
                shunt: own,
                growth,
            };
            self.angles[0].pi(arch, &self.waves[link.medium], link.metres, arms);
            node::multiple(arch, other, -1.0, Out::replacing(mutual));
            node::copy(
                arch,
                other,
                Out {
                    block: own,
                    add: true,
                },
            );
            return other.clone_from(own);
        }
        for (lane, &hz) in self.circuit.grid.hz()[first..]
            .iter()
            .take(BLOCK)
            .enumerate()
        {
            let Section { a, b, d, scale, .. } = Section::of(medium, link.metres, first + lane, hz);
            let over_b = b.inv();
            own.set_lane(lane, d * over_b);
            mutual.set_lane(lane, -scale * over_b);
            other.set_lane(lane, a * over_b);
        }
    }
}
