//! How much arithmetic a solution takes, and how much the processor can do.

use pulp::Arch;

use super::lanes::{At, BLOCK, Row, kernel};
use super::program::{Program, Step};
use crate::network::circuit::{Circuit, Extras, Medium};
use crate::network::load::Elements;
use crate::network::order::Order;
use crate::network::{Ends, Error, Network};
use crate::rf::Grid;

/// The multiplications, fused or not, that [`Network::transfer`] takes for each frequency. A line
/// that loses over 3 dB takes a few more, and one of cells or a measured part is not counted.
pub fn multiplications(network: &Network, ends: &Ends, grid: &Grid) -> Result<usize, Error> {
    let circuit = Circuit::new(network, &ends.nodes(network)?, grid, Extras::default())?;
    let ports = ends.ports(&circuit)?;
    let program = Program::new(&circuit, &Order::new(&circuit, &circuit.chosen)?, &ports)?;
    let of_step = |step: &Step| match *step {
        Step::Elements { elements, .. } => match elements {
            Elements::Series { .. } => 6,
            Elements::Parallel { .. } => 2,
        },
        Step::Stub { .. } => 42,
        Step::Pi { .. } => 51,
        Step::Branch { .. } => unreachable!("a channel keeps no branch"),
        Step::Share { .. } => 6,
        Step::Table { .. } | Step::Invert { .. } | Step::Product { .. } => 4,
        Step::Constant { .. } | Step::Copy { .. } | Step::Report { .. } => 0,
    };
    let cables = circuit
        .media
        .iter()
        .filter(|medium| matches!(medium, Medium::Cable(_)));
    Ok(1 + 23 * cables.count() + program.steps.iter().map(of_step).sum::<usize>())
}

/// How many frequencies share a register with the instruction set that is in use.
#[cfg(feature = "benchmarks")]
pub fn lanes() -> usize {
    struct Lanes;
    impl pulp::WithSimd for Lanes {
        type Output = usize;

        fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    Arch::new().dispatch(Lanes)
}

/// Chains that do not wait for each other: more than latency times units on any processor.
const CHAINS: usize = 12;

kernel! {
    fn chains(at; rounds: usize, row: &'a mut Row) {
        let mut sums = [at.real(row); CHAINS];
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum = *sum + at.splat(index as f64);
        }
        for _ in 0..rounds {
            for sum in &mut sums {
                *sum = sum.mul_add(at.splat(0.75), at.splat(0.25));
            }
        }
        for sum in sums {
            at.raise(row, sum);
        }
    }
}

/// Does nothing but fused multiplications in registers, and returns how many it did.
pub fn multiply_flat_out(rounds: usize) -> usize {
    let mut row = std::hint::black_box(Row::ZERO);
    chains(Arch::new(), rounds, &mut row);
    std::hint::black_box(row);
    rounds * CHAINS * BLOCK
}

#[cfg(test)]
mod tests {
    use super::super::lanes::MULTIPLICATIONS;
    use super::*;
    use crate::network::{Load, LoadModel};
    use crate::rf::{Span, Trace};

    #[test]
    fn the_counts_are_those_of_the_kernels() {
        let grid = Span::linear(1e6, 10e6, BLOCK).grid().unwrap();
        let mut network = Network::new();
        for (from, to) in [("A", "B"), ("B", "C"), ("C", "A"), ("B", "D"), ("D", "E")] {
            network.add_line(from, to, "3g2.5", 3.0).unwrap();
        }
        let measured = LoadModel::Measured(Trace::from_fn(&grid, |_| 20.0.into()).unwrap());
        for model in [LoadModel::resistor(10.0), LoadModel::Lisn, measured] {
            network.add_load("E", Load::new(model)).unwrap();
        }
        let ends = Ends::new("A", "C");
        MULTIPLICATIONS.set(0);
        network.transfer(&ends, &grid).unwrap();
        let stated = multiplications(&network, &ends, &grid).unwrap();
        assert_eq!(MULTIPLICATIONS.replace(0), stated * BLOCK);
        assert_eq!(multiply_flat_out(3), MULTIPLICATIONS.get());
    }
}
