//! Many runs of the method, on sweeps that go straight into the library.

use mainsbench::calibration::{
    Baseline, BenchLayout, Estimate, Kit, Plane, Source, VerificationStandard,
};
use mainsbench::rf::{Complex, Grid, Raw, Trace};

use super::Tally;
use super::bench::*;

const RUNS: u64 = 200;
const POINTS: usize = 41;

fn sweeps(bench: &mut Bench, fitted: Fitted, repeats: usize) -> Vec<Trace<Raw>> {
    let grid = Grid::new(bench.hz.clone()).unwrap();
    let all = bench.measure(fitted, repeats).into_iter();
    all.map(|values| Trace::new(grid.clone(), values).unwrap())
        .collect()
}

/// The steps of the procedure, with the default kit and allowances.
fn calibrate(bench: &mut Bench, kit: &Kit, mut layout: BenchLayout) -> Baseline {
    let [open, short, load, before, after] = [
        Fitted::Open,
        Fitted::Short,
        Fitted::Resistor(50.0),
        Fitted::Nothing,
        Fitted::Nothing,
    ]
    .map(|fitted| sweeps(bench, fitted, 4));
    let mut shorts = Vec::new();
    if bench.at_socket {
        layout.plane = Plane::Socket;
        shorts.extend((0..4).map(|_| sweeps(bench, Fitted::Short, 1)));
    }
    let baseline = Baseline::new(kit, Some([&open, &short, &load]), &before, &after);
    baseline.unwrap().on(&layout, &shorts).unwrap()
}

fn measure(bench: &mut Bench, appliance: Appliance, repeats: usize) -> Estimate {
    let baseline = calibrate(bench, &Kit::default(), BenchLayout::default());
    baseline
        .estimate(&sweeps(bench, Fitted::Appliance(appliance), repeats))
        .unwrap()
}

impl Tally {
    fn add_all(&mut self, estimate: &Estimate, truth: Ohms) {
        for ((hz, z), trust) in estimate.impedance.iter().zip(&estimate.trust) {
            self.add(z, truth(hz), trust.impedance, trust.reliable);
        }
    }
}

/// Each of the four appliances on so many benches, which `change` alters.
fn tallies(runs: u64, points: usize, change: impl Fn(&mut Bench, &mut BenchLayout)) -> [Tally; 4] {
    let appliances = [CHARGER, SUPPLY, OPEN_CORD, RESISTOR];
    let mut tallies: [Tally; 4] = Default::default();
    for seed in 0..runs {
        let (mut bench, mut layout) = (Bench::new(seed, points), BenchLayout::default());
        change(&mut bench, &mut layout);
        let baseline = calibrate(&mut bench, &Kit::default(), layout);
        for (tally, appliance) in tallies.iter_mut().zip(appliances) {
            let total = sweeps(&mut bench, Fitted::Appliance(appliance), 4);
            tally.add_all(&baseline.estimate(&total).unwrap(), appliance.ohms);
        }
    }
    for (tally, appliance) in tallies.iter().zip(appliances) {
        println!("{}: {tally}", appliance.name);
    }
    tallies
}

#[test]
fn regions_hold_at_the_socket() {
    let tallies = tallies(RUNS, POINTS, |_, _| {});
    assert!(tallies.iter().all(Tally::is_honest));
    assert!(tallies[1].reliable() >= 0.8 && tallies[3].reliable() >= 0.8);
}

#[test]
fn regions_hold_on_contacts_twice_as_bad_as_is_allowed_for() {
    let tallies = tallies(RUNS, POINTS, |bench, _| bench.contact = 5.2e-9);
    assert!(tallies.iter().all(Tally::is_honest));
}

#[test]
fn regions_hold_on_a_limiter_and_a_capacitor_that_change_much() {
    let change = |bench: &mut Bench, _: &mut _| (bench.limiter, bench.blocking) = (5e-12, 0.03);
    assert!(
        tallies(RUNS / 2, POINTS, change)
            .iter()
            .all(Tally::is_honest)
    );
}

/// The limiter's change is taken out by a nominal circuit. These benches are not that circuit.
#[test]
fn regions_hold_on_benches_that_the_correction_does_not_expect() {
    type Change = fn(&mut Bench);
    let changes: [(&str, Change); 5] = [
        ("ferrite", |bench| bench.ferrite = 0.2),
        ("lossy limiter", |bench| bench.leakage = 2e-4),
        ("limiter at the port", |bench| bench.limiter_at_port = true),
        ("LISN of half the resistance", |bench| bench.lisn[0] /= 2.0),
        ("limiter that gains", |bench| bench.limiter = -3e-12),
    ];
    for (name, change) in changes {
        println!("{name}");
        let [charger, others @ ..] = tallies(RUNS / 5, POINTS, |bench, _| change(bench));
        // The ferrite takes away the few points at which so low an impedance can be measured.
        assert!(
            charger.is_honest() || (name, charger.reliable) == ("ferrite", 0),
            "{name}"
        );
        assert!(others.iter().all(Tally::is_honest), "{name}");
    }
}

#[test]
fn regions_hold_at_the_coupler_with_a_lead_that_is_not_declared() {
    for leads in [[20e-9, 0.0], [0.0, 20e-9], [20e-9, 20e-9]] {
        let change = |bench: &mut Bench, _: &mut _| (bench.at_socket, bench.leads) = (false, leads);
        let tallies = tallies(RUNS / 2, POINTS, change);
        assert!(tallies.iter().all(Tally::is_honest), "{leads:?}");
        assert!(tallies[3].reliable() < 0.5);
    }
    let mut bench = Bench::new(0, POINTS);
    bench.at_socket = false;
    assert_eq!(
        measure(&mut bench, RESISTOR, 4).budget()[0].0,
        Source::UndeclaredLeads
    );
}

#[test]
fn declared_leads_are_removed() {
    let tallies = tallies(RUNS / 2, POINTS, |bench, layout| {
        bench.at_socket = false;
        // The coupler's own plug, of 5 nH, is part of its lead.
        (layout.leads.coupler, layout.leads.socket) = (Some(bench.leads[0]), Some(bench.leads[1]));
    });
    assert!(tallies.iter().all(Tally::is_honest));
    assert!(tallies[3].reliable() > 0.4);
}

#[test]
fn the_form_of_the_raw_readings_does_not_matter() {
    for gain in [0.1.into(), Complex::I, -Complex::ONE] {
        let tallies = tallies(RUNS / 4, POINTS, |bench, _| bench.gain = Some(gain));
        assert!(tallies.iter().all(Tally::is_honest), "{gain}");
        assert!(tallies[3].reliable() >= 0.8, "{gain}");
        for (appliance, varies) in [(RESISTOR, false), (SUPPLY, false), (LAMP, true)] {
            let mut bench = Bench::new(1, 201);
            bench.gain = Some(gain);
            let found = measure(&mut bench, appliance, 4);
            assert_eq!(
                found.variation_warning().is_some(),
                varies,
                "{gain} {}",
                appliance.name
            );
        }
    }
}

#[test]
fn emission_is_not_called_variation() {
    // 60 dBuV is 0.014 of a source of -10 dBm.
    let (mut tally, mut alarms, mut runs) = (Tally::default(), 0, 0);
    for share in [0.05, 0.3, 1.0] {
        for seed in 0..RUNS / 2 {
            let mut bench = Bench::new(seed, 101);
            bench.emission = ([0.014, 0.002][seed as usize % 2], share);
            let found = measure(&mut bench, RESISTOR, [4, 4, 2, 16, 1][seed as usize % 5]);
            if seed % 5 < 2 {
                tally.add_all(&found, RESISTOR.ohms);
            }
            alarms += usize::from(found.variation_warning().is_some());
            runs += 1;
        }
    }
    println!("{alarms} of {runs} were called varying; {tally}");
    assert!(alarms * 100 < runs && tally.is_honest() && tally.reliable() > 0.8);
}

#[test]
fn a_rectifier_that_shows_only_below_2_mhz_is_found() {
    for (points, repeats, emission) in [(801, 8, 0.0), (801, 8, 0.002), (101, 32, 0.0)] {
        for seed in 0..8 {
            let mut bench = Bench::new(seed, points);
            bench.emission = (emission, 1.0);
            let found = measure(&mut bench, FILTERED, repeats);
            let bands = found.varying_bands();
            let low = |band: &mainsbench::rf::Band| band.stop_hz < 5e6;
            assert!(
                bands.iter().all(low) && !bands.is_empty(),
                "{points} {emission} {seed}: {bands:?}"
            );
        }
    }
}

#[test]
fn both_states_of_a_rectifier_come_back() {
    for (appliance, (points, runs), (contact, limiter), emission, least_reliable) in [
        (LAMP, (41, 36), (1.5e-9, 0.3e-12), 0.002, 0.8),
        (LAMP, (101, 100), (3e-9, 1e-12), 0.0, 0.8),
        (FILTERED, (201, 7), (1.5e-9, 0.3e-12), 0.0, 0.5),
    ] {
        let mut tallies = <[Tally; 2]>::default();
        let (conducting, duty) = appliance.conducting.unwrap();
        for seed in 0..runs {
            let mut bench = Bench::new(seed, points);
            (bench.contact, bench.limiter, bench.emission) = (contact, limiter, (emission, 0.3));
            let found = measure(&mut bench, appliance, 48).two_states.unwrap();
            tallies[0].add_all(&found.states[0], appliance.ohms);
            tallies[1].add_all(&found.states[1], conducting);
            assert!((found.duty - duty).abs() < 0.05, "{}", found.duty);
        }
        println!(
            "{}, {contact} H: {}; {}",
            appliance.name, tallies[0], tallies[1]
        );
        for tally in tallies {
            assert!(tally.is_honest() && tally.reliable() > least_reliable);
            assert!(tally.off_by_3_per_cent() < 0.01);
        }
    }
}

#[test]
fn a_verification_standard_shows_a_short_that_is_not_as_declared() {
    let mut kit = Kit::default();
    kit.verification = Some(VerificationStandard::resistor(10.0));
    let failures = |short: f64| {
        let fails = |seed: &u64| {
            let mut bench = Bench::new(*seed, POINTS);
            bench.short = short;
            let baseline = calibrate(&mut bench, &kit, BenchLayout::default());
            let baseline = baseline
                .verified(&sweeps(&mut bench, Fitted::Resistor(10.0), 4))
                .unwrap();
            !baseline.verification().unwrap().passed()
        };
        (0..100).filter(fails).count()
    };
    let counts = [0.0, 10e-9, 25e-9].map(failures);
    println!("failures in 100 with 0, 10 and 25 nH: {counts:?}");
    assert!(counts[0] <= 1 && counts[2] >= 95);
}
