//! Tests of the solver as a whole.

mod changes;
mod closed_forms;
mod random;
mod refusals;

use pulp::Arch;

use super::circuit::Circuit;
use super::order::Order;
use super::*;
use crate::cable::Cable;
use crate::rf::{Complex, Grid, Span, Trace, Transfer};

const LOSSY: Cable = Cable::constant(0.28, 580e-9, 90e-6, 48e-12);

/// 100 ohm and 2e8 m/s: 10 m of it is a quarter wave at 5 MHz.
const LOSSLESS: Cable = Cable::constant(0.0, 500e-9, 0.0, 50e-12);

/// 0 to 50 MHz, through every resonance of 10 m of [`LOSSLESS`].
fn resonant_grid() -> Grid {
    Span::linear(0.0, 50e6, 41).grid().unwrap()
}

fn wired(cable: Cable, lines: &[(&str, &str, f64)]) -> Network {
    let mut network = Network::new();
    network.add_cable("wire", cable).unwrap();
    for &(from, to, metres) in lines {
        network.add_line(from, to, "wire", metres).unwrap();
    }
    network
}

fn loaded(mut network: Network, at: &str, model: LoadModel) -> Network {
    network.add_load(at, Load::new(model)).unwrap();
    network
}

/// Each value is within 1e-10 of its own size, or within `floor`.
#[track_caller]
fn assert_agrees(found: &Trace<Transfer>, expected: &Trace<Transfer>, floor: f64) {
    assert_eq!(found.grid(), expected.grid());
    for ((hz, found), expected) in found.iter().zip(expected.values()) {
        assert!(
            (found - expected).norm() <= 1e-10 * expected.norm() + floor,
            "{found:e} against {expected:e} at {hz} Hz"
        );
    }
}

/// H by the plain solver alone.
fn plain_transfer(network: &Network, ends: &Ends, grid: &Grid) -> Trace<Transfer> {
    let circuit = Circuit::new(
        network,
        &ends.nodes(network).unwrap(),
        grid,
        Extras::default(),
    )
    .unwrap();
    let ports = ends.ports(&circuit).unwrap();
    let order = Order::new(&circuit, &circuit.chosen).unwrap();
    let h = |point| plain::impedances(&circuit, &order, &ports, point)[1] * ports[0].admittance;
    Trace::new(grid.clone(), (0..grid.points()).map(h).collect()).unwrap()
}

/// H by the plain solver, and by the tuned one with and without this processor's SIMD.
fn solutions(network: &Network, ends: &Ends, grid: &Grid) -> [Trace<Transfer>; 3] {
    let circuit = Circuit::new(
        network,
        &ends.nodes(network).unwrap(),
        grid,
        Extras::default(),
    )
    .unwrap();
    [
        plain_transfer(network, ends, grid),
        network.transfer(ends, grid).unwrap(),
        circuit.transfer(Arch::Scalar, ends).unwrap(),
    ]
}
