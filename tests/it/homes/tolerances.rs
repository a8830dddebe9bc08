//! The band that tolerances give, against homes that are drawn here.

use mainsbench::analysis::{Interval, Modem, Plug, Sampling, Spread};
use mainsbench::cable::{Cable, Rlgc};
use mainsbench::formats::network::EXAMPLES;
use mainsbench::network::{Ends, Load, LoadModel, Network};
use mainsbench::rf::Span;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{network, words};
use crate::harness::{Columns, Scratch};

const TOLERANCES: &str =
    "[tolerances]\nlength = \"5%\"\nvelocity = \"3%\"\nimpedance = \"10%\"\nloss = \"30%\"\n";

fn example(name: &str) -> &'static str {
    EXAMPLES.iter().find(|(it, _)| *it == name).unwrap().1
}

/// A home within [`TOLERANCES`], by the textbook formulas and not by the library's own draw.
fn drawn(described: &Network, random: &mut ChaCha8Rng) -> Network {
    let mut factor = |limit: f64| 1.0 + limit / 1.96 * random.sample::<f64, _>(StandardNormal);
    let (mut home, nodes) = (Network::new(), described.nodes());
    for named in described.cables() {
        let Cable::Rlgc(it) = named.cable else {
            panic!("{named:?}");
        };
        let [v, z, loss] = [0.03, 0.1, 0.3].map(&mut factor);
        let mut cable = Rlgc::new(
            it.r * z * loss,
            it.l * z / v,
            it.g * loss / z,
            it.c / (z * v),
        );
        (cable.r_sqrt_f, cable.loss_tangent) = (it.r_sqrt_f * z * loss, it.loss_tangent * v * loss);
        home.add_cable(&named.name, Cable::Rlgc(cable)).unwrap();
    }
    for line in described.lines() {
        let (cable, metres) = (
            &described.cables()[line.cable].name,
            line.length * factor(0.05),
        );
        home.add_line(&nodes[line.from], &nodes[line.to], cable, metres)
            .unwrap();
    }
    for (node, load) in described.loads() {
        home.add_load(&nodes[*node], load.clone()).unwrap();
    }
    home
}

#[test]
fn each_band_holds_95_in_100_of_independently_drawn_homes() {
    const HOMES: usize = 600;
    let described = network(&format!("{}{TOLERANCES}", example("home-40")));
    let (ends, modem) = (Ends::new("o0", "o39"), Modem::default());
    let grid = Span::linear(150e3, 50e6, 128).grid().unwrap();
    let kettle = Load::new(LoadModel::resistor(20.0));
    let plugs = [Plug::new("o38", kettle.clone())];
    let spread = Spread::new(
        &described,
        &ends,
        &plugs,
        &grid,
        Some(&modem),
        Sampling::default(),
    );
    let spread = spread.unwrap().unwrap();
    let holds = |it: &Interval, value: f64| f64::from((it.low..=it.high).contains(&value));
    let (mut random, mut shares) = (ChaCha8Rng::seed_from_u64(7), [0.0; 3]);
    for _ in 0..HOMES {
        let mut home = drawn(&described, &mut random);
        let without = home.transfer(&ends, &grid).unwrap().decibels();
        home.add_load("o38", kettle.clone()).unwrap();
        let with = home.transfer(&ends, &grid).unwrap().decibels();
        for (i, (with, without)) in with.iter().zip(without).enumerate() {
            shares[0] += holds(&spread.h_db[i], *with) / grid.points() as f64;
            shares[1] += holds(&spread.change_db[i], with - without) / grid.points() as f64;
        }
        let rate = modem.rate(&home.transfer(&ends, modem.carriers()).unwrap(), 4.0);
        shares[2] += holds(&spread.rate_bps.unwrap(), rate.unwrap());
    }
    let [level, change, rate] = shares.map(|count| 100.0 * count / HOMES as f64);
    eprintln!("|H| {level:.1} %, change {change:.1} %, rate {rate:.1} %");
    assert!(
        [level, change].iter().all(|it| (93.0..=97.0).contains(it)),
        "{shares:?}"
    );
    // One interval from 199 draws holds 95 % with a standard deviation of 1.5.
    assert!((91.0..=99.0).contains(&rate), "{rate}");
}

#[test]
fn a_notch_moves_with_the_branch_that_makes_it_and_that_branch_is_named() {
    let scratch = Scratch::new();
    let tee = example("tee").replace("length = 14.0", "length = 14.0\nlength_tolerance = \"4%\"");
    scratch.write("tee.toml", tee + "[tolerances]\nlength = \"0.2%\"\n");
    let predict = words("predict tee.toml --from A --to C");
    let found = &scratch.json(&predict)["tolerances"];
    assert_eq!(found["influences"][0]["name"], "length from B to D");
    // The open branch is a quarter wave at 3.379 MHz, and three quarters at 10.139 MHz.
    for (index, hz) in [3.379e6, 10.139e6].into_iter().enumerate() {
        for (end, expected) in [("low", hz / 1.04), ("high", hz / 0.96)] {
            let found = found["notches"][index]["frequency_hz"][end]
                .as_f64()
                .unwrap();
            assert!(
                (found / expected - 1.0).abs() < 0.007,
                "{found} against {expected}"
            );
        }
    }
    let text = scratch.ok(&predict);
    assert!(text.contains("measure next: length from B to D"), "{text}");
    assert_eq!(text, scratch.ok(&predict));
}

#[test]
fn without_tolerances_a_prediction_claims_no_uncertainty_and_says_how_to_get_one() {
    let scratch = Scratch::new();
    let rows = "frequency_hz,z_re,z_im,u_z_re,u_z_im\n1e5,33,0,0.1,0.1\n6e7,33,0,0.1,0.1\n";
    scratch.write("z.csv", rows);
    scratch.write("tee.toml", format!("{}{TOLERANCES}", example("tee")));
    let widths = |name: &str| {
        let command = format!("predict {name} --from A --to C --points 51 --plug D=z.csv -o h.csv");
        let text = scratch.ok(&words(&command));
        let found = Columns::parse(&scratch.read("h.csv"));
        let ends = found.real("h_db_high").iter().zip(found.real("h_db_low"));
        (text, ends.map(|(high, low)| high - low).sum::<f64>() / 51.0)
    };
    let ((exact, narrow), (uncertain, wide)) = (widths("tee"), widths("tee.toml"));
    assert!(
        !exact.contains('±') && exact.contains("[tolerances]"),
        "{exact}"
    );
    assert!(uncertain.contains("measured loads alone"), "{uncertain}");
    assert!(narrow < 0.1 && wide > 2.0, "{narrow} and {wide} dB");
}

#[test]
fn the_demo_and_a_new_home_have_tolerances() {
    let scratch = Scratch::new();
    scratch.ok(&["init"]);
    let home = scratch.json(&words(
        "predict home.toml --from router --to desk --points 51",
    ));
    let demo = scratch.json(&["demo"]);
    for found in [&home, &demo["prediction"]] {
        assert!(
            found["uncertainty_median_db"].as_f64().unwrap() > 0.1,
            "{found}"
        );
    }
    assert!(!scratch.ok(&words("survey home.toml")).contains("supply"));
}
