//! The solver that everything uses: frequencies in SIMD lanes, a block at a time.
//!
//! It does not pivot, since every lane must take the same steps. Instead it watches how much
//! each step amplifies rounding errors, and leaves the rare frequency at which that is too much
//! to the [plain](super::plain) solver.

mod changes;
#[cfg(any(test, feature = "benchmarks"))]
pub(super) mod cost;
pub(super) mod coupled;
mod inverse;
mod lanes;
mod line;
mod machine;
pub(super) mod node;
mod pairs;
mod places;
mod program;
mod sockets;
mod solution;
mod voltages;

use pulp::Arch;
use rayon::prelude::*;

pub(crate) use changes::{Changes, Effect, Heard};
pub(super) use lanes::{BLOCK, Block, Out};
#[cfg(any(test, feature = "benchmarks"))]
pub(super) use pairs::PairBlock;
pub(crate) use voltages::Voltages;

use super::circuit::{Circuit, Port};
use super::order::Order;
use super::{Error, plain};
use crate::rf::{Complex, Task};
use machine::{Listener, Machine, are_sound, is_sound};
use program::Program;

/// Steps times blocks that are worth a task of their own: about half a millisecond of work.
const TASK_STEPS: usize = 8192;

/// The impedance matrix of some ports at one frequency: the voltage at each for one ampere into
/// each, with all of them terminated.
pub(super) type Impedances<const N: usize> = [[Complex; N]; N];

/// What `result` makes of the impedances of `ports` at each point of the grid. The answer does
/// not depend on the number of threads.
pub(super) fn solve<const N: usize, T: Copy + Send>(
    arch: Arch,
    circuit: &Circuit,
    ports: [Port; N],
    result: impl Fn(Impedances<N>) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let order = Order::new(circuit, &ports.map(|port| port.node))?;
    let program = Program::new(circuit, &order, &ports)?;
    let start = || {
        let mut machine = Machine::new(arch, circuit, &program);
        move |first: usize, report: &mut Listener| machine.run(first, report)
    };
    let plain = |point| plain::impedances(circuit, &order, &ports, point);
    Ok(sweep(
        circuit.grid.points(),
        program.steps.len(),
        start,
        plain,
        result,
    ))
}

/// Shares `points` out to machines of this many `steps`, each made by `machine`, and gives the
/// frequencies that they cannot vouch for to `plain`.
fn sweep<const N: usize, T: Copy + Send, M: FnMut(usize, &mut Listener)>(
    points: usize,
    steps: usize,
    machine: impl Fn() -> M + Sync,
    plain: impl Fn(usize) -> Vec<Complex> + Sync,
    result: impl Fn(Impedances<N>) -> T + Sync,
) -> Vec<T> {
    let progress = Task::begin("solving the network", points.div_ceil(BLOCK));
    let fill = |start: usize, results: &mut [T]| {
        let (arch, mut run) = (Arch::new(), machine());
        let mut z = [const { [Block::ZERO; N] }; N];
        for (first, results) in (start..).step_by(BLOCK).zip(results.chunks_mut(BLOCK)) {
            progress.step();
            let mut sound = [true; BLOCK];
            run(first, &mut |[i, j], block, growth| {
                if !are_sound(arch, growth, block) {
                    for (lane, sound) in sound.iter_mut().enumerate() {
                        *sound &= is_sound(growth.0[lane], block.lane(lane));
                    }
                }
                z[i.min(j)][i.max(j)].clone_from(block);
            });
            for (lane, slot) in results.iter_mut().enumerate() {
                *slot = match sound[lane] {
                    true => result(matrix(|i, j| z[i.min(j)][i.max(j)].lane(lane))),
                    false => {
                        let z = plain(first + lane);
                        result(matrix(|i, j| z[i.min(j) * N + i.max(j)]))
                    }
                };
            }
        }
    };
    let mut results = vec![result(matrix(|_, _| Complex::ZERO)); points];
    let task = TASK_STEPS.div_ceil(steps) * BLOCK;
    // A caller on a worker thread is already sharing out its own work.
    if points < 4 * task || rayon::current_thread_index().is_some() {
        fill(0, &mut results);
    } else {
        let tasks = results.par_chunks_mut(task).enumerate();
        tasks.for_each(|(index, results)| fill(index * task, results));
    }
    results
}

#[inline(always)]
fn matrix<const N: usize>(entry: impl Fn(usize, usize) -> Complex) -> Impedances<N> {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}
