//! The solver against a reference, dense nodal analysis, closed forms and its own invariants.

use mainsbench::analysis::{Mimo, Modem, ModemOptions, Noise};
use mainsbench::cable::{Cable, Conductor, Symmetric};
use mainsbench::network::{Between, Ends, Load, LoadModel, Part, PartModel, Switch, ThreeTerminal};
use mainsbench::rf::{Band, Matrix2, Provenance, Trace, TwoPort};
use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::harness::Columns;

fn series(r: f64, l: f64, c: Option<f64>) -> LoadModel {
    let (r, l) = (Some(r), Some(l));
    LoadModel::Series { r, l, c }
}

/// The reference cables, and an unearthed one called `flex`.
fn empty() -> Network {
    let reference = parse(&std::fs::read_to_string(reference_path()).unwrap());
    let mut network = Network::new();
    for named in reference.cables() {
        network.add_cable(&named.name, named.cable.clone()).unwrap();
    }
    network
        .add_cable("flex", Cable::constant(0.3, 600e-9, 1e-4, 50e-12))
        .unwrap();
    network
}

/// Nodes `n0` to `n5`, with rings, switches, parts, unearthed lamps, shorts and loads on any pair.
/// With `split`, each line is laid as two.
fn random_network(seed: u64, split: bool) -> Network {
    let (mut network, mut random) = (empty(), ChaCha8Rng::seed_from_u64(seed));
    let name = |node: usize| format!("n{node}");
    for edge in 1..6 + seed as usize % 3 {
        let to = if edge < 6 {
            edge
        } else {
            random.random_range(1..6)
        };
        let (from, to) = (name(random.random_range(0..to)), name(to));
        let (cable, metres) = (
            ["flat", "round"][random.random_range(0..2)],
            random.random_range(0.5..20.0),
        );
        let (kind, share) = (random.random_range(0..12), random.random_range(0.1..0.9));
        match if edge == 1 || edge >= 6 { 11 } else { kind } {
            kind @ 0..=1 => {
                let switch = [Switch::Open, Switch::Closed][kind];
                let cable = if share < 0.4 { "flex" } else { cable };
                network
                    .add_switch(&from, &to, cable, metres / 4.0, switch)
                    .unwrap();
            }
            kind @ 2..=5 => {
                let mut part = Part::new(PartModel::series(Some(metres), Some(share * 2e-6), None));
                part.wire = [Conductor::Live, Conductor::Neutral, Conductor::Earth]
                    .get(kind - 2)
                    .copied();
                network.add_part(&from, &to, part).unwrap();
            }
            _ if split => {
                let joint = format!("joint{edge}");
                network
                    .add_line(&from, &joint, cable, metres * share)
                    .unwrap();
                network
                    .add_line(&joint, &to, cable, metres * (1.0 - share))
                    .unwrap();
            }
            _ => network.add_line(&from, &to, cable, metres).unwrap(),
        }
    }
    for node in 0..6 {
        for pair in Between::ALL {
            let farads = 10f64.powf(random.random_range(-10.0..-7.0));
            let model = series(random.random_range(1.0..200.0), 1e-6, Some(farads));
            if random.random_bool(0.4) {
                network
                    .add_load(&name(node), Load::new(model).between(pair))
                    .unwrap();
            }
        }
    }
    network.add_line(&name(2), "lamp", "flex", 3.0).unwrap();
    network
        .add_load("lamp", Load::new(LoadModel::resistor(300.0)))
        .unwrap();
    network.add_line(&name(3), "panel", "flat", 7.0).unwrap();
    let at_panel = match seed % 5 {
        0 => Load::new(LoadModel::Short).between(Between::NeutralEarth),
        1 => Load::new(LoadModel::Short),
        2 => Load::new(LoadModel::Lisn),
        // So nearly a short that the tuned solver leaves every frequency to the plain one.
        3 => Load::new(LoadModel::resistor(1e-9)),
        _ => Load::new(series(0.5, 2e-6, None)).between(Between::NeutralEarth),
    };
    network.add_load("panel", at_panel).unwrap();
    network
}

#[test]
fn the_reference_network_is_matched() {
    let network = parse(&std::fs::read_to_string(reference_path()).unwrap());
    let csv = std::fs::read_to_string(in_package("tests/reference/three-wire.csv")).unwrap();
    let expected = Columns::parse(&csv);
    let grid = Grid::new(expected.real("frequency_hz").to_vec()).unwrap();
    let h = network.transfer(&Ends::new("o0", "o5"), &grid).unwrap();
    let mut error = worst(h.values(), &expected.complex("h"));
    let s = network.four_port("o0", "o5", &grid).unwrap();
    for (i, j) in (0..16).map(|k| (k / 4, k % 4)) {
        let found: Vec<Complex> = s.matrices().iter().map(|s| s[i][j]).collect();
        error = error.max(worst(
            &found,
            &expected.complex(&format!("s{}{}", i + 1, j + 1)),
        ));
    }
    println!("the reference is matched within {error:.1e}");
    assert!(error < 1e-9, "{error:e}");
}

#[test]
fn random_networks_match_dense_analysis_and_are_reciprocal_passive_and_indifferent_to_joints() {
    let (grid, mut most) = (Span::log(150e3, 50e6, 5).grid().unwrap(), 0.0_f64);
    for seed in 0..60 {
        let (network, what) = (random_network(seed, false), format!("seed {seed}"));
        let s = network.four_port("n0", "n5", &grid).unwrap();
        most = most.max(worst(
            entries(&s),
            &dense::four_port(&network, ["n0", "n5"], &grid),
        ));
        assert!(most < 1e-10, "{what}: {most:e}");
        let split = random_network(seed, true)
            .four_port("n0", "n5", &grid)
            .unwrap();
        assert_within(entries(&s), entries(&split), 1e-10, &what);
        let back = network.four_port("n5", "n0", &grid).unwrap();
        for (s, back) in s.matrices().iter().zip(back.matrices()) {
            let turned = DMatrix::from_fn(4, 4, |i, j| back[j ^ 2][i ^ 2]);
            let s = DMatrix::from_fn(4, 4, |i, j| s[i][j]);
            assert_within(s.as_slice(), turned.as_slice(), 1e-10, &what);
            assert!(s.singular_values().max() <= 1.0 + 1e-10, "{what}");
        }
        let (source, load) = (Complex::new(10.0, 4.0), Complex::new(300.0, -50.0));
        let h = network.transfer(&Ends::new("n1", "lamp").terminated(source, load), &grid);
        let expected = dense::transfer(&network, [("n1", source), ("lamp", load)], &grid);
        assert_within(h.unwrap().values(), &expected, 1e-10, &what);
    }
    println!("dense analysis is matched within {most:.1e}");
}

#[test]
fn three_equal_cores_with_loads_from_live_to_neutral_equal_two_conductors() {
    let mut most = 0.0_f64;
    for seed in 0..30 {
        let (mut two, mut random) = (Network::new(), ChaCha8Rng::seed_from_u64(seed));
        let name = |node: usize| format!("n{node}");
        for edge in 1..12 {
            let to = if edge < 10 {
                edge
            } else {
                random.random_range(1..10)
            };
            let (from, to) = (name(random.random_range(0..to)), name(to));
            let cable = ["3g1.5", "3g2.5"][edge % 2];
            two.add_line(&from, &to, cable, random.random_range(0.2..30.0))
                .unwrap();
            let load = Load::new(series(random.random_range(0.5..300.0), 1e-6, Some(1e-8)));
            two.add_load(&to, load.with_cord(cable, (edge % 3) as f64))
                .unwrap();
        }
        let coil = PartModel::parallel(Some(400.0), Some(1e-6), None);
        two.add_part("n4", "n7", Part::new(coil)).unwrap();
        let s = Matrix2::new(
            Complex::new(0.1, 0.2),
            0.6.into(),
            0.6.into(),
            Complex::new(-0.2, 0.1),
        );
        let filter = TwoPort::new(grid(), vec![s; grid().points()]).unwrap();
        two.add_part(
            "n9",
            "end",
            Part::new(PartModel::measured(filter, Provenance::stated())),
        )
        .unwrap();
        let mut three = two.clone();
        three.connect_earth();
        assert!(
            three
                .cables()
                .iter()
                .all(|named| named.cable.is_three_wire())
        );

        let ends = Ends::new("n0", "end");
        let ends = match seed % 3 {
            0 => ends.terminated(Complex::ZERO, 1e18.into()),
            _ => ends,
        };
        let results = |network: &Network| {
            let form = network.bilinear(&ends, "n5", &grid()).unwrap();
            let mut all = network.transfer(&ends, &grid()).unwrap().values().to_vec();
            all.extend(
                form.transfer_with(&LoadModel::resistor(20.0))
                    .unwrap()
                    .values(),
            );
            let s = network.two_port("n2", "n8", &grid()).unwrap();
            all.extend(s.matrices().iter().flat_map(|s| s.entries()));
            all
        };
        most = most.max(worst(&results(&three), &results(&two)));
        assert!(most < 1e-10, "seed {seed}: {most:e}");
    }
    println!("two conductors are matched within {most:.1e}");
}

#[test]
fn a_cross_section_keeps_its_channel_while_nothing_converts_the_modes() {
    for cable in ["twin-earth-2.5", "nym-1.5"] {
        let mut network = Network::new();
        network.add_line("a", "b", cable, 20.0).unwrap();
        let two = network.transfer(&Ends::new("a", "b"), &grid()).unwrap();
        network.connect_earth();
        let three = network.transfer(&Ends::new("a", "b"), &grid()).unwrap();
        assert_within(three.values(), two.values(), 1e-10, cable);
    }
}

#[test]
fn coinciding_modes_shorts_and_extreme_lengths_give_the_right_numbers() {
    // 50 ohm from each wire to earth matches both modes, so each wire passes exp(-γl) on alone.
    let matched = "[cables.even]\nmodel = \"three-wire\"\nl = [[250e-9, 0], [0, 250e-9]]\nc = [[100e-12, 0], [0, 100e-12]]\n";
    let lossy = "r = [[0.5, 0], [0, 0.5]]\ng = [[2e-4, 0], [0, 2e-4]]\n";
    let grid = Grid::new(vec![0.0, 1.0, 1e3, 1e7, 1e8, 2e8]).unwrap();
    for (losses, nepers) in [("", 0.0), (lossy, 0.01)] {
        for metres in [0.0, 1e-20, 1e-6, 1.0, 10.0, 1e4] {
            let line = format!(
                "[[lines]]\nfrom = \"a\"\nto = \"b\"\ncable = \"even\"\nlength = {metres:e}"
            );
            let s = parse(&format!("{matched}{losses}{line}"))
                .four_port("a", "b", &grid)
                .unwrap();
            for (s, hz) in s.matrices().iter().zip(grid.hz()) {
                let passed =
                    (-metres * Complex::new(nepers, std::f64::consts::TAU * hz * 5e-9)).exp();
                let found = [
                    s[2][0] / passed,
                    s[3][1] / passed,
                    s[3][0] / passed,
                    s[0][0],
                ];
                assert_within(
                    &found,
                    &[1.0, 1.0, 0.0, 0.0].map(Complex::from),
                    1e-9,
                    &format!("{metres} m, {hz} Hz"),
                );
            }
        }
    }
    for (cable, metres) in ["flat", "round", "3g2.5"]
        .into_iter()
        .flat_map(|c| [0.0, 1e-9, 5.0, 1e4].map(|m| (c, m)))
    {
        for pairs in [
            &Between::ALL[..0],
            &Between::ALL[..1],
            &Between::ALL[2..],
            &Between::ALL[..],
        ] {
            let mut network = empty();
            for (from, to) in [("a", "b"), ("b", "c"), ("b", "c"), ("b", "stub")] {
                network.add_line(from, to, cable, metres).unwrap();
            }
            network.connect_earth();
            for &pair in pairs {
                network
                    .add_load("b", Load::new(LoadModel::Short).between(pair))
                    .unwrap();
            }
            let what = format!("{metres} m of {cable} with {pairs:?} shorted");
            let s = network.four_port("a", "c", &grid).expect(&what);
            assert!(entries(&s).iter().all(|s| s.norm() <= 1.0 + 1e-9), "{what}");
            assert!(
                pairs.len() < 3 || s.forward().all(|s| s.m11.norm() < 1e-12),
                "{what}"
            );
            let h = network.transfer(&Ends::new("a", "c"), &grid).expect(&what);
            if pairs.is_empty() && metres < 1.0 {
                assert_within(h.values(), &[0.5.into(); 6], 1e-7, &what);
            }
        }
    }
}

#[test]
fn what_needs_the_earth_wire_is_refused_where_none_reaches() {
    let mut network = empty();
    network.add_line("a", "b", "flat", 5.0).unwrap();
    network.add_line("b", "lamp", "flex", 5.0).unwrap();
    let error = network
        .four_port("a", "lamp", &grid())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("no earth wire reaches the node \"lamp\""),
        "{error}"
    );
    let mut beyond = network.clone();
    beyond.add_line("lamp", "c", "round", 5.0).unwrap();
    assert!(beyond.warnings(&grid())[0].contains("no earth wire joins \"a\" to \"lamp\""));
    network
        .add_load(
            "lamp",
            Load::new(LoadModel::Short).between(Between::LiveEarth),
        )
        .unwrap();
    let error = network
        .transfer(&Ends::new("a", "b"), &grid())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("no earth wire reaches the load at \"lamp\""),
        "{error}"
    );
}

#[test]
fn a_modelled_appliance_converts_modes_only_where_it_is_earthed() {
    let dvd = LoadModel::Appliance {
        name: "dvd".into(),
        state: None,
    };
    let solve = |cord: &str, model: &LoadModel| {
        let mut network = empty();
        network.add_line("a", "b", "round", 10.0).unwrap();
        network
            .add_load("b", Load::new(model.clone()).with_cord(cord, 1.0))
            .unwrap();
        Mimo::new(network.four_port("a", "b", &grid()).unwrap())
    };
    let conversion = |mimo: Mimo| {
        let each = mimo
            .four_port()
            .forward()
            .map(|s| 0.5 * (s.m11 - s.m12 + s.m21 - s.m22).norm());
        each.fold(0.0, f64::max)
    };
    assert!(conversion(solve("round", &dvd)) > 5e-3);
    assert!(conversion(solve("flex", &dvd)) < 1e-12);
    let across = LoadModel::Measured(dvd.impedance(&grid()).unwrap());
    assert!(conversion(solve("round", &across)) < 1e-12);

    let mut network = empty();
    network.add_line("a", "b", "round", 10.0).unwrap();
    let form = network
        .bilinear(&Ends::new("a", "b"), "b", &grid())
        .unwrap();
    assert!(
        form.transfer_with(&dvd)
            .unwrap_err()
            .to_string()
            .contains("three conductors")
    );
}

#[test]
fn three_measured_pairs_make_the_load_even_with_a_lisn_on_the_third_wire() {
    let arms = [
        series(8.0, 1e-6, Some(47e-9)),
        series(2.0, 1e-6, Some(1e-9)),
        series(3.0, 0.5e-6, Some(3e-9)),
    ];
    let ohms = arms.each_ref().map(|arm| arm.impedance(&grid()).unwrap());
    // What a meter reads on each pair of a delta: one arm, across the other two in series.
    let read = |share: f64, lisn_siemens: f64| {
        let trace = |k: usize| {
            let at = |i: usize| {
                let y = [0, 1, 2].map(|arm| {
                    share / ohms[arm].values()[i] + if arm > 0 { lisn_siemens } else { 0.0 }
                });
                let (a, b) = (y[(k + 1) % 3], y[(k + 2) % 3]);
                1.0 / (y[k] + a * b / (a + b))
            };
            Trace::new(grid(), (0..grid().points()).map(at).collect()).unwrap()
        };
        ThreeTerminal::new([0, 1, 2].map(trace)).unwrap()
    };
    let with = |loads: Vec<Load>| {
        let mut network = empty();
        network.add_line("a", "b", "flat", 9.0).unwrap();
        loads
            .into_iter()
            .for_each(|load| network.add_load("b", load).unwrap());
        assert!(network.warnings(&grid()).is_empty());
        assert_eq!(parse(&network::write(&network, None)), network);
        network.four_port("a", "b", &grid()).unwrap()
    };
    let apart = arms
        .iter()
        .zip(Between::ALL)
        .map(|(arm, pair)| Load::new(arm.clone()).between(pair));
    let expected = with(apart.collect());
    for measured in [
        read(1.0, 0.0),
        ThreeTerminal::added(&read(0.0, 0.02), &read(1.0, 0.02)).unwrap(),
    ] {
        let found = with(vec![Load::new(LoadModel::ThreeTerminal(Box::new(
            measured,
        )))]);
        assert_within(entries(&found), entries(&expected), 1e-10, "three pairs");
    }
}

#[test]
fn singular_values_and_rates_follow_their_definitions() {
    let mimo = Mimo::new(
        random_network(4, false)
            .four_port("n0", "n5", &grid())
            .unwrap(),
    );
    for ((s, found), condition) in mimo
        .four_port()
        .forward()
        .zip(mimo.singular_values())
        .zip(mimo.condition_numbers())
    {
        let expected = DMatrix::from_row_slice(2, 2, &s.entries()).singular_values();
        let ratios = [
            found[0] / expected.max(),
            found[1] / expected.min(),
            condition * expected.min() / expected.max(),
        ];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-9));
    }

    // Two wires that each pass half of a wave, at 40 dB over the noise: 1 MHz times log2(1 + SNR).
    let mut network = Network::new();
    let mode = |ohms: f64| Cable::constant(0.01 * ohms, ohms * 5e-9, 0.01 / ohms, 5e-9 / ohms);
    network
        .add_cable("even", Symmetric::new(mode(100.0), Some(mode(25.0))).into())
        .unwrap();
    network
        .add_line("a", "b", "even", 100.0 * 2f64.ln())
        .unwrap();
    let mimo = Mimo::new(network.four_port("a", "b", &grid()).unwrap());
    let level = |sent, received| mimo.channel(sent, received).values()[3].norm();
    assert!((level(Between::LiveNeutral, Between::NeutralEarth) - 0.125f64.sqrt()).abs() < 1e-12);
    assert!(level(Between::LiveEarth, Between::NeutralEarth) < 1e-12);
    for (noise, snr) in [(-90.0, 2500.0_f64), (-50.0, 0.25)] {
        let mut options = ModemOptions::default();
        (options.bands, options.noise) = (vec![Band::new(2e6, 3e6)], Noise::Flat(noise));
        let rates = mimo.rates(&Modem::new(&options).unwrap()).unwrap();
        let (one, two) = (1e6 * (1.0 + snr).log2(), 2e6 * (1.0 + snr / 2.0).log2());
        assert!(
            (rates.live_neutral_bps - one).abs() < 1e-3
                && (rates.one_stream_bps - one).abs() < 1e-3
        );
        assert!((rates.two_streams_bps - two).abs() < 1e-3);
    }
}
