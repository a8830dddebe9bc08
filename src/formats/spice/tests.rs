use std::collections::HashSet;

use proptest::prelude::*;

use super::netlist::{Names, Netlist, number};
use super::*;
use crate::cable::{Cable, Rlgc};
use crate::network::{Ends, Load, LoadModel, Network};
use crate::rf::Span;

const SWEEP: Span = Span::linear(150e3, 30e6, 101);

fn skin_cable() -> Cable {
    Cable::Rlgc(Rlgc {
        r_sqrt_f: 1e-4,
        loss_tangent: 0.02,
        ..Rlgc::new(0.015, 580e-9, 0.0, 48e-12)
    })
}

fn line(cable: Cable, metres: f64) -> Network {
    let mut network = Network::new();
    network.add_cable("c", cable).unwrap();
    network.add_line("A", "C", "c", metres).unwrap();
    network
}

fn plan(network: &Network, options: Options) -> Result<Plan, Error> {
    Plan::new(
        network,
        &Ends::new("A", "C"),
        &SWEEP.grid().unwrap(),
        &options,
    )
}

fn text(network: &Network, options: Options) -> String {
    deck(
        &plan(network, options).unwrap(),
        Analysis::Ac(SWEEP),
        &network.provenance(&SWEEP.grid().unwrap()),
    )
    .unwrap()
}

#[test]
fn the_text_grows_with_the_logarithm_of_the_length() {
    let options = Options {
        form: Some(Form::Gamma),
        cell_m: Some(0.25),
        ..Options::default()
    };
    let lines = |metres| {
        text(&line(skin_cable(), metres), options)
            .lines()
            .filter(|l| !l.starts_with('*'))
            .count()
    };
    assert_eq!(lines(1024.0) - lines(1.0), 10 * 4);
}

#[test]
fn a_tighter_tolerance_takes_shorter_cells_and_is_met() {
    let cell = |tolerance_db| {
        let plan = plan(
            &line(skin_cable(), 20.0),
            Options {
                tolerance_db,
                ..Options::default()
            },
        )
        .unwrap();
        assert!(plan.meets_tolerance() && plan.deviation.combined_db > tolerance_db / 20.0);
        plan.cell_m
    };
    // The error of bridged cells goes as the fourth power of their length.
    assert!((6.0..16.0).contains(&(cell(0.1) / cell(1e-5))));
}

#[test]
fn a_form_that_misses_the_tolerance_says_so_in_the_deck() {
    let options = Options {
        form: Some(Form::Gamma),
        cell_m: Some(1.0),
        ..Options::default()
    };
    assert!(
        text(&line(skin_cable(), 20.0), options)
            .replace("\n*  ", "")
            .contains("NOT MET")
    );
    let refusal = plan(
        &line(skin_cable(), 20.0),
        Options {
            tolerance_db: 1e-18,
            ..Options::default()
        },
    );
    assert!(matches!(refusal, Err(Error::Tolerance { .. })));
}

#[test]
fn what_cannot_run_in_time_is_refused_there() {
    let mut network = line(skin_cable(), 5.0);
    let transient = Options {
        transient: true,
        ..Options::default()
    };
    let refusal = plan(
        &network,
        Options {
            form: Some(Form::Polynomial),
            ..transient
        },
    );
    assert!(matches!(refusal, Err(Error::NotTransient(..))));
    network
        .add_load(
            "C",
            Load::new(LoadModel::Appliance {
                name: "dvd".into(),
                state: None,
            }),
        )
        .unwrap();
    let refusal = plan(
        &network,
        Options {
            loads: Some(LoadForm::Table),
            ..transient
        },
    );
    assert!(matches!(refusal, Err(Error::NotTransient(..))));
    assert!(
        text(&network, Options::default())
            .lines()
            .nth(1)
            .unwrap()
            .contains("SIMULATED")
    );
}

#[test]
fn ltspice_gets_its_documented_elements() {
    let options = Options {
        dialect: Dialect::Ltspice,
        cell_m: Some(0.5),
        ..Options::default()
    };
    let mut network = line(skin_cable(), 1.0);
    network.add_load("C", Load::new(LoadModel::Lisn)).unwrap();
    let z = crate::rf::Trace::from_fn(&SWEEP.grid().unwrap(), |_| {
        crate::rf::Complex::new(60.0, 80.0)
    });
    network
        .add_load("C", Load::new(LoadModel::Measured(z.unwrap())))
        .unwrap();
    let text = text(&network, options);
    for expected in [
        "Ga a m a m Laplace=1/(0.25*(0.015+1e-4*sqrt((abs(s)/6.2831853072))+s*(5.8e-7)))",
        "L1 p x1 1e-4 Rser=0",
        "B1 p n I=V(p,n) FREQ=",
        "+ (150000,-40,-53.130102354)",
        ".ac lin 101 150000 3e7",
    ] {
        assert!(
            text.lines().any(|line| line == expected),
            "no {expected} in\n{text}"
        );
    }
    assert!(
        ["hertz", "pwl", ".control", ".func"]
            .iter()
            .all(|word| !text.contains(word))
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn names_are_legal_and_distinct(texts in prop::collection::vec("[aA_1 .\n\u{e9}x]{0,4}|.{0,60}", 1..40)) {
        let (mut names, mut seen) = (Names::default(), HashSet::new());
        for text in texts {
            let name = names.issue("n", &text);
            prop_assert!(name.starts_with('n') && !name.contains("__") && !name.ends_with('_'));
            prop_assert!(name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
            prop_assert!(seen.insert(name.to_lowercase()));
        }
    }

    #[test]
    fn comments_stay_comments(text in "(\n|\r|\u{85}|\u{2028}|\\\\|#|.end|.){0,200}") {
        let mut netlist = Netlist::new(Dialect::Ngspice, "title");
        netlist.comment(&text);
        for line in netlist.finish().lines() {
            prop_assert!(line == "*" || line.starts_with("* "));
            let steers = |c: char| c.is_control() || "\\#\u{2028}".contains(c);
            prop_assert!(!line.contains(steers));
        }
    }

    #[test]
    fn numbers_keep_eleven_digits(mantissa in -10.0..10.0f64, power in -30..30) {
        let value = mantissa * 10f64.powi(power);
        prop_assert!((number(value).parse::<f64>().unwrap() / value - 1.0).abs() < 6e-11);
    }
}
