//! Ensembles against their own homes, solved and sorted one by one.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::analysis::Modem;
use crate::cable::Cable;
use crate::network::{Ends, Load, LoadModel, Network, appliance};
use crate::rf::statistics::percentile;
use crate::rf::{Band, Complex, Span, Trace, decibels};

fn options() -> Options {
    let band = crate::analysis::ModemOptions {
        bands: vec![Band::new(4e6, 5e6)],
        ..Default::default()
    };
    let models = appliance::Appliance::ALL.iter();
    Options {
        homes: Homes::Random(Layout::new(Some(6), None, Style::Mixed)),
        count: 30,
        seed: 7,
        pair: None,
        source: 50.0.into(),
        load: 50.0.into(),
        appliances: models.map(Appliance::modelled).collect(),
        occupancy: 0.5,
        span: Span::linear(2e6, 12e6, 64),
        modem: Modem::new(&band).unwrap(),
    }
}

fn run(study: &Study, shard: Shard) -> (Outcome, Vec<Complex>) {
    let mut channels = Vec::new();
    let outcome = study.run(shard, |some| {
        channels.extend(some);
        Ok::<_, Error>(())
    });
    (outcome.unwrap(), channels)
}

fn shard(options: Options, text: &str) -> Outcome {
    run(&Study::new(options).unwrap(), text.parse().unwrap()).0
}

#[test]
fn threads_and_shards_change_no_bit() {
    let study = Study::new(Options {
        count: 270,
        ..options()
    })
    .unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| run(&study, Shard::WHOLE))
    });
    assert_eq!(one, three);
    let parts = [1, 2, 3].map(|index| run(&study, Shard { index, count: 3 }));
    assert_eq!(parts.each_ref().map(|part| &part.1[..]).concat(), one.1);
    let [a, b, c] = parts.map(|(part, _)| Outcome::from_text(&part.to_text()).unwrap());
    let mut merger = Merger::new(c);
    merger.add(&a).unwrap();
    merger.add(&b).unwrap();
    assert_eq!(merger.finish().unwrap(), one.0);
}

#[test]
fn percentiles_are_those_of_the_homes() {
    let study = Study::new(options()).unwrap();
    let (Outcome { tally, .. }, channels) = run(&study, Shard::WHOLE);
    let homes: Vec<_> = (0..30).map(|home| study.solve(home).unwrap().1).collect();
    for fraction in [0.05, 0.5, 0.95] {
        for (point, db) in tally.h_db(fraction).into_iter().enumerate() {
            let levels = channels[point..].iter().step_by(64).map(|&h| decibels(h));
            assert!((percentile(levels, fraction) - db).abs() < 0.27);
        }
        let attenuations = homes.iter().map(|home| home.attenuation_db);
        assert!(
            (percentile(attenuations, fraction) - tally.attenuation_db(fraction)).abs() < 0.017
        );
        let rate = percentile(homes.iter().flat_map(|home| home.rate), fraction);
        assert!((tally.rate_bps.quantile(fraction) / rate - 1.0).abs() < 0.002);
        let spread = percentile(homes.iter().flat_map(|home| home.delay_spread_s), fraction);
        assert!((tally.delay_spread_s.quantile(fraction) / spread - 1.0).abs() < 0.002);
    }
    assert!(tally.attenuation_db(0.95) > tally.attenuation_db(0.05) + 3.0);
}

fn resistor(ohms: f64) -> Load {
    Load::new(LoadModel::resistor(ohms))
}

/// Four outlets with no cable between them, and 25 ohm fixed on one.
fn divider(appliances: Vec<Appliance>) -> Options {
    let mut network = Network::new();
    network
        .add_cable("none", Cable::constant(0.0, 1e-6, 0.0, 1e-10))
        .unwrap();
    for outlet in ["to", "fixed", "free"] {
        network.add_line("from", outlet, "none", 0.0).unwrap();
    }
    network.add_load("fixed", resistor(25.0)).unwrap();
    Options {
        homes: Homes::Given(network.into()),
        pair: Some(["from".into(), "to".into()]),
        appliances,
        ..options()
    }
}

#[test]
fn a_free_outlet_draws_an_appliance_and_then_a_state() {
    let appliance = |ohms: &[f64]| Appliance {
        name: "resistor".into(),
        states: ohms.iter().copied().map(resistor).collect(),
    };
    let given = divider(vec![appliance(&[50.0]), appliance(&[25.0, 12.5])]);
    let study = Study::new(Options {
        count: 800,
        occupancy: 0.75,
        span: Span::linear(4e6, 5e6, 2),
        ..given
    });
    let (outcome, channels) = run(&study.unwrap(), Shard::WHOLE);
    assert!(!outcome.subject.simulated);
    let mut seen = 0.0;
    for (divisor, share) in [(4.0, 0.25), (5.0, 0.375), (6.0, 0.1875), (8.0, 0.1875)] {
        let is_it = |h: &&Complex| (*h * divisor - 1.0).norm() < 1e-12;
        let homes = channels.iter().step_by(2).filter(is_it).count() as f64;
        assert!(
            (homes / 800.0 - share).abs() < 0.06,
            "{homes} of 1/{divisor}"
        );
        seen += homes;
    }
    assert_eq!(seen, 800.0);
}

#[test]
fn an_empty_given_home_has_the_figures_of_its_one_channel() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let network = Layout::new(Some(9), None, Style::Bus)
        .draw(&mut random)
        .unwrap();
    let modem = Modem::default();
    let h = network.transfer(&Ends::new("o1", "o8"), modem.carriers());
    let rate = modem.rate(&h.unwrap(), 4.0).unwrap();
    let given = Options {
        homes: Homes::Given(network.into()),
        pair: Some(["o1".into(), "o8".into()]),
        occupancy: 0.0,
        count: 3,
        modem,
        ..options()
    };
    let found = shard(given, "1/1").tally.rate_bps.quantile(0.5);
    assert!((found - rate).abs() < 1.0);
}

#[test]
fn an_appliance_must_cover_the_sweep_and_costs_the_rates_if_it_misses_the_carriers() {
    let band = Span::linear(6e6, 12e6, 4);
    let ohms = Trace::from_fn(&band.grid().unwrap(), |_| 50.0.into()).unwrap();
    let given = divider(vec![Appliance {
        name: "kettle".into(),
        states: vec![Load::new(LoadModel::Measured(ohms)).named("kettle")],
    }]);
    let refusal = Study::new(given.clone()).err().unwrap().to_string();
    assert!(refusal.starts_with("kettle: the data covers"), "{refusal}");
    let outcome = shard(
        Options {
            span: band,
            ..given
        },
        "1/1",
    );
    assert_eq!(
        (outcome.tally.homes(), outcome.tally.rate_bps.count()),
        (30, 0)
    );
    assert!(outcome.subject.warnings[0].starts_with("no data rates: kettle"));
}

#[test]
fn a_random_home_is_a_tree_of_the_style_and_size_asked_for() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut draw =
        |outlets, area, style| Layout::new(outlets, area, style).draw(&mut random).unwrap();
    let chained = |home: &Network| {
        let from_outlet = |line: &&crate::network::Line| home.nodes()[line.from].starts_with('o');
        home.lines().iter().filter(from_outlet).count()
    };
    for outlets in [2, 3, 11, 40, 123] {
        let home = draw(Some(outlets), None, Style::Star);
        assert_eq!((home.outlets().len(), chained(&home)), (outlets, 0));
        assert_eq!(home.lines().len() + 1, home.nodes().len());
        assert!(home.warnings(&options().span.grid().unwrap()).is_empty());
    }
    let bus = draw(None, Some(120.0), Style::Bus);
    assert!(bus.outlets().len() == 60 && chained(&bus) >= 48);
    let metres = |home: Network| home.lines().iter().map(|line| line.length).sum::<f64>();
    let [small, large] = [80.0, 8000.0].map(|area| metres(draw(Some(40), Some(area), Style::Star)));
    assert!(
        (150.0..300.0).contains(&small) && large > 5.0 * small,
        "{small} {large}"
    );
}

#[test]
fn only_all_the_shards_of_one_ensemble_merge() {
    let few = || Options {
        count: 4,
        ..options()
    };
    let first = shard(few(), "1/3");
    let refusal = |other: &Outcome| {
        let mut merger = Merger::new(first.clone());
        let outcome = merger.add(other).and_then(|()| merger.finish());
        outcome.unwrap_err().to_string()
    };
    assert_eq!(refusal(&first), "shard 1/3 is given twice");
    assert!(refusal(&shard(few(), "3/3")).contains("the first being 2/3"));
    assert!(refusal(&shard(few(), "2/2")).contains("the number of shards"));
    assert!(refusal(&shard(Options { seed: 8, ..few() }, "2/3")).contains("the seed"));
    let old = shard(few(), "2/3").to_text();
    let old = Outcome::from_text(&old.replace("\"version\":2", "\"version\":1")).unwrap();
    assert!(refusal(&old).contains("measure delay spread differently"));
    let source = 51.0.into();
    assert!(refusal(&shard(Options { source, ..few() }, "2/3")).contains("the values"));
}

#[test]
fn a_spoilt_shard_is_refused() {
    let text = shard(
        Options {
            count: 4,
            ..options()
        },
        "1/2",
    )
    .to_text();
    for (from, to, words) in [
        ("\"version\":2", "\"version\":3", "version 3"),
        ("\"zeros\":0", "\"zeros\":1", "damaged"),
        ("\"first\":1", "\"first\":2", "damaged"),
        ("\"index\":1", "\"index\":0", "damaged"),
        ("\"points\":64", "\"points\":65", "damaged"),
        ("ensemble shard", "session", "not a shard"),
        ("}\n", "", "cut short"),
    ] {
        let refusal = Outcome::from_text(&text.replacen(from, to, 1)).unwrap_err();
        assert!(refusal.to_string().contains(words), "{from}: {refusal}");
    }
}
