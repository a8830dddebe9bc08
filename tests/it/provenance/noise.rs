//! The noise of the loads at the receiver, against dense nodal analysis and ngspice.

use std::f64::consts::TAU;

use mainsbench::cable::Cable;
use mainsbench::formats::network::{no_sessions, parse, write};
use mainsbench::network::{Emission, Ends, Load, LoadModel, Network};
use mainsbench::rf::{Complex, Grid, Provenance, Span};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{tee, words};
use crate::harness::{Columns, Scratch};

/// Solves `y`·v = one ampere into `node`, by Gauss-Jordan elimination with partial pivoting.
fn voltages(mut y: Vec<Vec<Complex>>, node: usize) -> Vec<Complex> {
    let n = y.len();
    (0..n).for_each(|i| y[i].push(f64::from(i == node).into()));
    for k in 0..n {
        let pivot = (k..n).max_by(|&a, &b| y[a][k].norm().total_cmp(&y[b][k].norm()));
        y.swap(k, pivot.unwrap());
        let row = y[k].clone();
        for other in (0..n).filter(|&i| i != k) {
            let factor = y[other][k] / row[k];
            y[other]
                .iter_mut()
                .zip(&row)
                .for_each(|(it, by)| *it -= factor * by);
        }
    }
    (0..n).map(|i| y[i][n] / y[i][i]).collect()
}

#[test]
fn noise_at_the_receiver_is_that_of_dense_nodal_analysis() {
    let (r, l, g, c) = (0.28, 580e-9, 90e-6, 48e-12);
    let grid = Span::log(1e5, 5e7, 70).grid().unwrap();
    for seed in 0..12 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut network, mut lines, mut sources) = (Network::new(), Vec::new(), Vec::new());
        network
            .add_cable("wire", Cable::constant(r, l, g, c))
            .unwrap();
        let outlets: usize = random.random_range(3..8);
        // The last line closes a ring.
        for (line, to) in (1..outlets).chain([0]).enumerate() {
            let from = if to == 0 {
                outlets - 1
            } else {
                random.random_range(0..=line)
            };
            let metres = random.random_range(0.5..20.0);
            network
                .add_line(&from.to_string(), &to.to_string(), "wire", metres)
                .unwrap();
            lines.push((from, to, metres));
        }
        let mut nodes = outlets;
        for index in 0..4 {
            let (at, ohms) = (
                random.random_range(0..outlets),
                random.random_range(1.0..500.0),
            );
            let level = random.random_range(1e-16..1e-14);
            let mut load = Load::new(LoadModel::resistor(ohms)).emitting(Emission::Flat(level));
            let mut node = at;
            if index % 2 == 0 {
                load = load.with_cord("wire", 1.5);
                (node, nodes) = (nodes, nodes + 1);
                lines.push((at, node, 1.5));
            }
            network.add_load(&at.to_string(), load).unwrap();
            sources.push((node, ohms, level));
        }
        let (source, load) = (Complex::new(5.0, 3.0), Complex::new(200.0, -40.0));
        let found = network
            .noise(&Ends::new("0", "2").terminated(source, load), &grid)
            .unwrap();
        for (&hz, found) in grid.hz().iter().zip(found) {
            let (series, shunt) = (Complex::new(r, TAU * hz * l), Complex::new(g, TAU * hz * c));
            let (gamma, zc) = ((series * shunt).sqrt(), (series / shunt).sqrt());
            let mut y = vec![vec![Complex::ZERO; nodes]; nodes];
            for &(from, to, metres) in &lines {
                for (i, j) in [(from, to), (to, from)] {
                    y[i][i] += 1.0 / (zc * (gamma * metres).tanh());
                    y[i][j] -= 1.0 / (zc * (gamma * metres).sinh());
                }
            }
            y[0][0] += source.inv();
            y[2][2] += load.inv();
            sources
                .iter()
                .for_each(|&(node, ohms, _)| y[node][node] += 1.0 / ohms);
            let heard = |&(node, _, level): &(usize, f64, f64)| {
                level * voltages(y.clone(), node)[2].norm_sqr() * load.inv().re
            };
            let expected: f64 = sources.iter().map(heard).sum();
            assert!(
                (found / expected - 1.0).abs() < 1e-9,
                "seed {seed}, {hz} Hz"
            );
        }
    }
}

#[test]
fn a_line_between_two_carriers_keeps_its_power_and_survives_in_a_file() {
    let hz = Grid::new(vec![0.0, 10_390.0, 10_400.0, 10_410.0, 2e4]).unwrap();
    let line = Emission::spectrum(
        hz,
        vec![0.0, 0.0, 1e-12, 0.0, 0.0],
        Provenance::simulated("a line"),
    );
    let carriers = Span::linear(9e3, 12e3, 4).grid().unwrap();
    let amperes_squared: Vec<f64> = line
        .on(&carriers)
        .unwrap()
        .iter()
        .map(|it| it * 1e3)
        .collect();
    assert!((amperes_squared[1] / 1e-11 - 1.0).abs() < 1e-9);
    assert_eq!([0, 2, 3].map(|i| amperes_squared[i]), [0.0; 3]);

    let mut network = Network::new();
    network.add_line("A", "C", "3g2.5", 1.0).unwrap();
    for emission in [line, Emission::Flat(2e-14)] {
        network
            .add_load("A", Load::new(LoadModel::Open).emitting(emission))
            .unwrap();
    }
    let again = parse(&write(&network, None), "copy", "".as_ref(), &no_sessions).unwrap();
    assert_eq!(again.network, network);
}

/// On three conductors, a symmetric cable carries noise between live and neutral as two do.
#[test]
fn the_earth_wire_leaves_symmetric_noise_as_it_is() {
    let mut two = Network::new();
    for (from, to, metres) in [("A", "B", 15.0), ("B", "C", 9.0), ("B", "D", 4.0)] {
        two.add_cable("wire", Cable::constant(0.28, 580e-9, 90e-6, 48e-12))
            .unwrap();
        two.add_line(from, to, "wire", metres).unwrap();
    }
    let load = Load::new(LoadModel::resistor(20.0)).with_cord("wire", 2.0);
    two.add_load("D", load.emitting(Emission::Flat(1e-14)))
        .unwrap();
    let mut three = two.clone();
    three.connect_earth();
    let (ends, grid) = (
        Ends::new("A", "C").terminated(5.0.into(), 300.0.into()),
        Span::linear(1e6, 3e7, 9).grid().unwrap(),
    );
    for (three, two) in three
        .noise(&ends, &grid)
        .unwrap()
        .iter()
        .zip(two.noise(&ends, &grid).unwrap())
    {
        assert!((three / two - 1.0).abs() < 1e-9);
    }
}

fn charger(at: &str, noise: &str) -> String {
    format!("[[loads]]\nat = \"{at}\"\nname = \"charger\"\nmodel = \"series\"\nr = 5000\n{noise}\n")
}

#[test]
fn a_source_beside_the_receiver_slows_that_direction_and_is_named_for_it() {
    let scratch = Scratch::new();
    scratch.write(
        "noise.csv",
        "frequency_hz,noise_a2_per_hz,simulated\n1e6,2e-14,1\n4e7,2e-14,1\n",
    );
    let short = "[[loads]]\nat = \"B\"\nmodel = \"series\"\nr = 3\n";
    scratch.write(
        "home.toml",
        tee("3g2.5", &(charger("C", "noise = \"noise.csv\"") + short)),
    );
    let number = |json: &serde_json::Value, key: &str| json[key].as_f64().unwrap();
    let there = scratch.says("predict home.toml --from A --to C --rank");
    let back = scratch.says("rate home.toml --from C --to A");
    assert_eq!(there["simulated"], true);
    assert!(number(&there, "rate_bps") < 0.5 * number(&there, "rate_reverse_bps"));
    assert_eq!(there["rate_reverse_bps"], back["rate_bps"]);

    let dearest = &there["ranking"]["costs"][0];
    assert_eq!(dearest["load"], "charger");
    assert!((number(dearest, "noise_cost_bps") / number(dearest, "cost_bps") - 1.0).abs() < 0.02);
    assert!(
        scratch
            .does("predict home.toml --from A --to C --rank")
            .contains("through its noise")
    );
    let pair = scratch.says("survey home.toml --nodes A,C");
    assert_eq!(
        number(&pair, "median_rate_bps"),
        number(&there, "rate_bps").round()
    );

    for (keys, says) in [
        ("noise_a2_per_hz = -120", "not in dB"),
        ("noise = 2e-14", "noise_a2_per_hz"),
        ("noise = \"dvd\"", "frequency_hz"),
    ] {
        scratch.write("bad.toml", tee("3g2.5", &charger("C", keys)));
        let errors = scratch.fails(&words("rate bad.toml --from A --to C"), 1);
        assert!(errors.contains(says), "{errors}");
    }
}

/// A resistor at 300.15 K is a current source of 4kT/R, which ngspice carries to the output itself.
#[test]
#[ignore = "needs ngspice"]
fn noise_at_the_receiver_is_that_of_ngspice() {
    let scratch = Scratch::new();
    let thermal = |at: &str, ohms: f64| {
        let level = 4.0 * 1.380649e-23 * 300.15 / ohms;
        format!(
            "[[loads]]\nat = \"{at}\"\nmodel = \"series\"\nr = {ohms}\nnoise_a2_per_hz = {level:e}\n"
        )
    };
    let cable = "[cables.ideal]\nmodel = \"rlgc\"\nr = 0\nl = 500e-9\ng = 0\nc = 50e-12\n";
    scratch.write(
        "home.toml",
        tee(
            "ideal",
            &(thermal("D", 20.0) + &thermal("B", 700.0) + cable),
        ),
    );
    let ours = Columns::parse(
        &scratch
            .does("rate home.toml --from A --to C --load 200 --band 2MHz:28MHz --noise -290 -o -"),
    );
    let hz = ours.real("frequency_hz");
    scratch.write("noise.cir", format!(
        "* noise\nV1 s 0 dc 0 ac 1\nRs s a 50 noisy=0\nRl c 0 200 noisy=0\nRd d 0 20\nRb b 0 700\n\
         T1 a 0 b 0 Z0=100 TD=75n\nT2 b 0 c 0 Z0=100 TD=75n\nT3 b 0 d 0 Z0=100 TD=70n\n\
         .control\nnoise v(c) V1 lin {} {} {}\nsetplot noise1\nwrdata out.txt onoise_spectrum\nquit\n.endc\n.end\n",
        hz.len(), hz[0], hz[hz.len() - 1]
    ));
    let mut ngspice = std::process::Command::new("ngspice");
    ngspice
        .args(["-b", "noise.cir"])
        .current_dir(scratch.path(""))
        .env("HOME", scratch.path(""));
    assert!(
        ngspice
            .output()
            .expect("ngspice must be installed")
            .status
            .success()
    );
    let theirs = scratch.read("out.txt");
    assert_eq!(theirs.lines().count(), hz.len());
    for (row, ours) in theirs.lines().zip(ours.real("noise_dbm_per_hz")) {
        let volts: f64 = words(row)[1].parse().unwrap();
        let dbm = 10.0 * (1e3 * volts * volts / 200.0).log10();
        assert!((dbm - ours).abs() < 0.01, "{row}: {dbm} against {ours}");
    }
}
