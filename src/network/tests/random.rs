//! Properties of seeded random networks: trees and rings, lossy and lossless, with every load.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::cable::{CellKind, Cells};
use crate::rf::{OPEN_CIRCUIT_OHMS, Provenance};

/// Behind a short, the plain solver leaves a rounding error of the waves in front of it.
const FLOOR: f64 = 1e-14;

const CASES: u64 = 60;

pub(super) struct Case {
    pub network: Network,
    pub ends: Ends,
    pub grid: Grid,
    pub random: ChaCha8Rng,
}

fn decades(random: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    10f64.powf(random.random_range(low..high))
}

pub(super) fn any_load(random: &mut ChaCha8Rng) -> LoadModel {
    let r = Some(decades(random, -1.0, 4.0));
    let l = Some(decades(random, -8.0, -4.0)).filter(|_| random.random());
    let c = Some(decades(random, -11.0, -6.0)).filter(|_| random.random());
    let (name, state) = ("dvd".into(), None);
    match random.random_range(0..16) {
        0 => LoadModel::Short,
        1 => LoadModel::Open,
        2 => LoadModel::Lisn,
        3 => LoadModel::Appliance { name, state },
        4..=7 => LoadModel::Series { r, l, c },
        8..=11 => LoadModel::Parallel { r, l, c },
        _ => LoadModel::Resonant {
            r: decades(random, 2.0, 3.3),
            q: decades(random, 0.0, 1.5),
            f0: decades(random, 6.0, 7.5),
        },
    }
}

fn any_part(random: &mut ChaCha8Rng, grid: &Grid) -> PartModel {
    match any_load(random) {
        LoadModel::Series { r, l, c } => PartModel::series(r, l, c),
        LoadModel::Parallel { r, l, c } => PartModel::parallel(r, l, c),
        LoadModel::Short => PartModel::series(Some(0.0), None, None),
        LoadModel::Open => PartModel::series(None, None, Some(0.0)),
        LoadModel::Lisn => PartModel::breaker(10.0),
        model => {
            // A thru if the line has no length, and else a two-port that is not symmetric.
            let metres = [0.0, 3.0][random.random_range(0..2)];
            let mut piece = wired(LOSSY, &[("1", "2", metres)]);
            if metres > 0.0 {
                piece = loaded(piece, "1", model);
            }
            PartModel::measured(
                piece.two_port("1", "2", grid).unwrap(),
                Provenance::stated(),
            )
        }
    }
}

impl Case {
    /// The same with parts that close rings, and parts that lead to nodes of their own.
    pub fn with_parts(mut self) -> Self {
        for index in 0..self.random.random_range(1..5) {
            let (from, mut to) = (self.any_node(), self.any_node());
            if from == to || self.random.random() {
                to = format!("behind {index}");
            }
            let part = Part::new(any_part(&mut self.random, &self.grid));
            self.network.add_part(&from, &to, part).unwrap();
        }
        self.ends.to = self.any_node();
        self
    }

    /// Every third case is lossless, and every other one has rings.
    pub fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut network = Network::new();
        network.add_cable("lossy", LOSSY).unwrap();
        network.add_cable("lossless", LOSSLESS).unwrap();
        let cables: &[&str] = match seed % 3 {
            0 => &["lossless"],
            _ => &["lossy", "lossless", "3g1.5", "3g2.5"],
        };
        let nodes: usize = random.random_range(2..16);
        let rings = (seed % 2) as usize * random.random_range(1..6);
        for line in 1..nodes + rings {
            let to = match line < nodes {
                true => line,
                false => random.random_range(0..nodes),
            };
            let from = random.random_range(0..line.min(nodes));
            let metres = match random.random_range(0..12) {
                0 => 0.0,
                1 => decades(&mut random, -6.0, 0.0),
                2 => decades(&mut random, 1.5, 2.7),
                _ => random.random_range(0.5..20.0),
            };
            let cable = cables[random.random_range(0..cables.len())];
            let [from, to] = [from, to].map(|node| node.to_string());
            network.add_line(&from, &to, cable, metres).unwrap();
        }
        for _ in 0..random.random_range(0..nodes) {
            let mut load = Load::new(any_load(&mut random));
            if random.random_bool(0.3) {
                load = load.with_cord(cables[0], random.random_range(0.0..3.0));
            }
            let at = random.random_range(0..nodes).to_string();
            network.add_load(&at, load).unwrap();
        }
        let [from, to] = [0, 1].map(|_| random.random_range(0..nodes).to_string());
        let points = random.random_range(60..70);
        let span = match seed % 5 {
            0 => Span::log(10.0, 100e6, points),
            1 => Span::linear(0.0, 50e6, points),
            _ => Span::linear(150e3, 50e6, points),
        };
        Self {
            network,
            ends: Ends::new(from, to),
            grid: span.grid().unwrap(),
            random,
        }
    }

    fn transfer(&self) -> Trace<Transfer> {
        self.network.transfer(&self.ends, &self.grid).unwrap()
    }

    pub fn any_node(&mut self) -> String {
        let nodes = self.network.nodes();
        nodes[self.random.random_range(0..nodes.len())].clone()
    }
}

#[test]
fn the_tuned_solver_agrees_with_the_plain_one() {
    let (mut points, mut identical) = (0, 0);
    for seed in 0..2 * CASES {
        let mut case = Case::new(seed);
        let choices = [50.0, 0.1, 1e4].map(Complex::from);
        let [source, load] = [0, 1].map(|_| choices[case.random.random_range(0..3)]);
        case.ends = match seed % 4 {
            0 => case.ends.terminated(source, OPEN_CIRCUIT_OHMS.into()),
            1 => case.ends.terminated(Complex::new(20.0, -35.0), load),
            _ => case.ends.terminated(source, load),
        };
        if seed % 7 == 0 {
            let kind = [CellKind::Gamma, CellKind::Tee][seed as usize % 2];
            let cells = Cells { kind, length: 0.25 };
            case.network.set_cells("lossy", cells).unwrap();
        }
        let [plain, tuned, portable] = solutions(&case.network, &case.ends, &case.grid);
        // That error is one of a voltage for a given current, and a stiff source drives more.
        let floor = FLOOR * (10.0 / case.ends.source.norm()).max(1.0);
        assert_agrees(&tuned, &plain, floor);
        assert_agrees(&portable, &plain, floor);
        points += case.grid.points();
        identical += tuned
            .iter()
            .zip(plain.iter())
            .filter(|(a, b)| a == b)
            .count();
    }
    // Otherwise the plain solver would only have been compared with itself.
    assert!(identical < points / 10, "{identical} of {points}");
}

#[test]
fn the_solvers_agree_on_networks_with_parts() {
    for case in (0..CASES).map(|seed| Case::new(seed).with_parts()) {
        let [plain, tuned, portable] = solutions(&case.network, &case.ends, &case.grid);
        assert_agrees(&tuned, &plain, 10.0 * FLOOR);
        assert_agrees(&portable, &plain, 10.0 * FLOOR);
    }
}

#[test]
fn a_channel_is_reciprocal() {
    for mut case in (0..CASES).map(Case::new) {
        let forwards = case.transfer();
        std::mem::swap(&mut case.ends.from, &mut case.ends.to);
        assert_agrees(&case.transfer(), &forwards, FLOOR);
    }
}

#[test]
fn no_drive_gets_more_power_out_than_it_puts_in() {
    for case in (0..CASES).map(Case::new) {
        let Ends { from, to, .. } = &case.ends;
        let two_port = case.network.two_port(from, to, &case.grid).unwrap();
        assert_agrees(&two_port.s21().to_transfer(), &case.transfer(), 0.0);
        let lossless = case.network.loads().is_empty()
            && case.network.cables().len() == 2
            && case.network.lines().iter().all(|line| line.cable == 1);
        for s in two_port.matrices() {
            // The eigenvalues of SᴴS are the least and the greatest power gain.
            let first = s.m11.norm_sqr() + s.m21.norm_sqr();
            let second = s.m12.norm_sqr() + s.m22.norm_sqr();
            let cross = s.m11.conj() * s.m12 + s.m21.conj() * s.m22;
            let (mean, spread) = (
                0.5 * (first + second),
                (0.5 * (first - second)).hypot(cross.norm()),
            );
            assert!(mean + spread < 1.0 + 1e-11, "{s:?}");
            assert!(!lossless || mean - spread > 1.0 - 1e-11, "{s:?}");
        }
    }
}

#[test]
fn splitting_every_line_changes_nothing() {
    for mut case in (0..CASES).map(Case::new) {
        let (whole, mut split) = (&case.network, Network::new());
        for named in whole.cables() {
            split.add_cable(&named.name, named.cable.clone()).unwrap();
        }
        for (index, line) in whole.lines().iter().enumerate() {
            let (cut, cable) = (format!("cut {index}"), &whole.cables()[line.cable].name);
            let first = line.length * case.random.random::<f64>();
            for (end, metres) in [(line.from, first), (line.to, line.length - first)] {
                split
                    .add_line(&whole.nodes()[end], &cut, cable, metres)
                    .unwrap();
            }
        }
        for (node, load) in whole.loads() {
            split.add_load(&whole.nodes()[*node], load.clone()).unwrap();
        }
        let h = split.transfer(&case.ends, &case.grid).unwrap();
        assert_agrees(&h, &case.transfer(), FLOOR);
    }
}

#[test]
fn the_bilinear_form_gives_what_solving_again_gives() {
    for mut case in (0..CASES).map(Case::new) {
        let (at, model) = (case.any_node(), any_load(&mut case.random));
        let form = case.network.bilinear(&case.ends, &at, &case.grid).unwrap();
        assert_eq!(form.unloaded(), &case.transfer());
        let ohms = model.impedance(&case.grid).unwrap();
        let plugged = loaded(case.network, &at, model.clone());
        let expected = plain_transfer(&plugged, &case.ends, &case.grid);
        assert_agrees(&form.transfer(&ohms).unwrap(), &expected, FLOOR);
        assert_agrees(&form.transfer_with(&model).unwrap(), &expected, FLOOR);
    }
}

#[test]
fn the_sensitivity_is_the_slope_of_the_full_solution() {
    for mut case in (0..CASES / 4).map(Case::new) {
        let at = case.any_node();
        let form = case.network.bilinear(&case.ends, &at, &case.grid).unwrap();
        let [below, on, above] = [0.02 - 1e-7, 0.02, 0.02 + 1e-7].map(|siemens| {
            let plugged = loaded(
                case.network.clone(),
                &at,
                LoadModel::resistor(1.0 / siemens),
            );
            plugged.transfer(&case.ends, &case.grid).unwrap()
        });
        for (point, &h) in on.values().iter().enumerate() {
            let slope = (above.values()[point] - below.values()[point]) / 2e-7;
            let error = form.sensitivity(point, 0.02.into()) - slope;
            assert!(
                error.norm() < 1e-6 * (slope.norm() + h.norm()) + 1e-7,
                "{error}"
            );
            assert!((form.at(point, 0.02.into()) - h).norm() < 1e-10 * h.norm() + FLOOR);
        }
    }
}

#[test]
fn all_pairs_at_once_are_each_pair_on_its_own() {
    for (seed, case) in (0..CASES / 2).map(Case::new).enumerate() {
        let Case { network, grid, .. } = &case;
        let ohms = [50.0.into(), Complex::new(100.0, 30.0)][seed / 2 % 2];
        let nodes: Vec<usize> = (0..network.nodes().len()).rev().take(5).collect();
        let mut channels = vec![Vec::new(); nodes.len() * (nodes.len() - 1) / 2];
        let mut pairs = vec![[0, 0]; channels.len()];
        let mut keep = |block: PairBlock| {
            assert_eq!(channels[block.index()].len(), block.first);
            channels[block.index()].extend(block.h);
            pairs[block.index()] = block.pair;
        };
        network.each_pair(&nodes, ohms, grid, &mut keep).unwrap();
        for (pair, h) in pairs.into_iter().zip(channels) {
            let [from, to] = pair.map(|end| &network.nodes()[nodes[end]]);
            let expected =
                plain_transfer(network, &Ends::new(from, to).terminated(ohms, ohms), grid);
            assert_agrees(&Trace::new(grid.clone(), h).unwrap(), &expected, FLOOR);
        }
    }
}

#[test]
fn a_chain_of_fifty_thousand_lines_is_one_line() {
    let mut chain = wired(LOSSY, &[]);
    for node in 0..50_000 {
        let [from, to] = [node, node + 1].map(|node| node.to_string());
        chain.add_line(&from, &to, "wire", 0.01).unwrap();
    }
    let whole = wired(LOSSY, &[("0", "20000", 200.0), ("20000", "50000", 300.0)]);
    let (ends, grid) = (Ends::new("0", "20000"), Grid::new(vec![7e6]).unwrap());
    let expected = plain_transfer(&whole, &ends, &grid);
    assert_agrees(&chain.transfer(&ends, &grid).unwrap(), &expected, 0.0);
}

#[test]
fn a_mesh_is_solved_alike_by_any_number_of_threads() {
    let mut mesh = wired(LOSSY, &[]);
    for (x, y) in (0..49).map(|cell| (cell % 7, cell / 7)) {
        for (next, metres) in [
            (format!("{} {y}", x + 1), 3.0),
            (format!("{x} {}", y + 1), 4.1),
        ] {
            mesh.add_line(&format!("{x} {y}"), &next, "wire", metres)
                .unwrap();
        }
    }
    let (ends, grid) = (
        Ends::new("0 0", "6 5"),
        Span::linear(1e6, 30e6, 2000).grid().unwrap(),
    );
    let shared = mesh.transfer(&ends, &grid).unwrap();
    let one = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    assert_eq!(shared, one.install(|| mesh.transfer(&ends, &grid).unwrap()));
    let some = Grid::new(grid.hz().iter().copied().step_by(199).collect()).unwrap();
    assert_agrees(
        &shared.resample(&some).unwrap(),
        &plain_transfer(&mesh, &ends, &some),
        0.0,
    );
}
