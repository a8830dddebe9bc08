//! What the public interface does not show: each solver alone, and the voltages at the loads.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::cable::{Cable, Matrices, ThreeWire};
use crate::network::{Load, LoadModel, Part, PartModel, Switch};
use crate::rf::Span;

fn network(seed: u64) -> Network {
    let (mut network, mut random) = (Network::new(), ChaCha8Rng::seed_from_u64(seed));
    let l = [[780e-9, 480e-9], [480e-9, 590e-9]];
    let mut flat = Matrices::new(l, [[58e-12, -47e-12], [-47e-12, 97e-12]]);
    (flat.r, flat.loss_tangent) = ([[0.2, 0.1], [0.1, 0.3]], 0.03);
    network
        .add_cable("flat", Cable::ThreeWire(ThreeWire::Matrices(flat.into())))
        .unwrap();
    network
        .add_cable("flex", Cable::constant(0.3, 600e-9, 1e-4, 50e-12))
        .unwrap();
    let name = |node: usize| format!("n{node}");
    for edge in 1..11 {
        let to = if edge < 9 {
            edge
        } else {
            random.random_range(1..9)
        };
        let (from, to) = (name(random.random_range(0..to)), name(to));
        let (cable, metres) = (["flat", "3g2.5"][edge % 2], random.random_range(0.3..30.0));
        match edge {
            4 => network.add_switch(&from, &to, cable, metres, Switch::Closed),
            6 => network.add_part(&from, &to, Part::new(PartModel::breaker(16.0))),
            10 => network.add_line(&from, &to, "flex", metres),
            _ => network.add_line(&from, &to, cable, metres),
        }
        .unwrap();
        let load = Load::new(LoadModel::resistor(random.random_range(5.0..500.0)));
        let load = load
            .between(Between::ALL[edge % 3])
            .with_cord("3g1.5", (edge % 2) as f64);
        network.add_load(&to, load).unwrap();
    }
    let bond = Load::new(LoadModel::Short).between(Between::NeutralEarth);
    network.add_load("n1", bond).unwrap();
    network
}

#[test]
fn the_tuned_solver_vouches_for_ordinary_networks_and_agrees_with_the_plain_one() {
    let grid = Span::log(9e3, 100e6, 12).grid().unwrap();
    for seed in 0..20 {
        let network = network(seed);
        let ports = earth_ports(["n0", "n8"].map(|end| network.node(end).unwrap()));
        let circuit =
            Circuit::new(&network, &ports, PORT_SIEMENS, &grid, Extras::default()).unwrap();
        let equations = Equations::new(&circuit).unwrap();
        let plain: Vec<_> = (0..grid.points())
            .map(|point| equations.impedances(0, point))
            .collect();
        for (arch, few_ports) in [
            (Arch::new(), true),
            (Arch::new(), false),
            (Arch::Scalar, true),
        ] {
            let (program, mut reports) =
                (coupled::Program::new(&circuit, 0, few_ports).unwrap(), 0);
            coupled::Machine::new(arch, &circuit, &program).run(0, &mut |[i, j], block, growth| {
                reports += 1;
                for (lane, plain) in plain.iter().enumerate() {
                    let error = (block.lane(lane) - plain[4 * i + j]).norm() / REFERENCE_OHMS;
                    assert!(
                        growth.0[lane] < 1e6 && error < 1e-11,
                        "seed {seed}: {error:e}"
                    );
                }
            });
            assert_eq!(reports, 10);
        }
    }
}

#[test]
fn one_solution_gives_the_transfer_impedance_from_every_load() {
    let grid = Grid::new(vec![0.0, 1e5, 3e6, 4e7]).unwrap();
    for (seed, source) in [(0, 50.0), (1, 0.0), (2, 300.0)] {
        let (mut network, load) = (network(seed), Complex::new(100.0, 20.0));
        let ends = Ends::new("n0", "n8").terminated(source.into(), load);
        let (probe, ohms) = (Load::new(LoadModel::Open).with_cord("flat", 2.0), 1e9);
        network.add_load("n5", probe).unwrap();
        let found = network.load_transfers_with_earth(&ends, &grid).unwrap();
        // A source of great resistance is one of current.
        network.loads.pop();
        network.add_line("n5", "probe", "flat", 2.0).unwrap();
        network
            .add_load("n0", Load::new(LoadModel::resistor(source)))
            .unwrap();
        let expected = network.transfer(
            &Ends::new("probe", "n8").terminated(ohms.into(), load),
            &grid,
        );
        for (found, h) in found[found.len() - 1]
            .iter()
            .zip(expected.unwrap().values())
        {
            assert!(
                (found - h * ohms).norm() < 1e-5 * found.norm() + 1e-9,
                "{found} against {}",
                h * ohms
            );
        }
    }
}
