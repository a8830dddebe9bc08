//! The studies as a program calls them, against closed forms.

use mainsbench::cable::Cable;
use mainsbench::network::{Ends, Network};
use mainsbench::rf::{Provenance, Span};
use mainsbench::scenario::ensemble::{Homes, Options, Statistics};
use mainsbench::scenario::{Constants, Scenario, SpiceOptions, TimeOptions};

/// 50 ohm, 2e8 m/s and 0.01 Np/m at every frequency.
const MATCHED: Cable = Cable::constant(0.5, 250e-9, 2e-4, 100e-12);

/// 20 m of it, which is said to rest on a simulation.
fn line() -> Scenario {
    let mut network = Network::new();
    network.add_cable("even", MATCHED).unwrap();
    network.add_line("A", "C", "even", 20.0).unwrap();
    network.rest_on(&Provenance::simulated("a test"));
    let line = Scenario::new("line", network)
        .unwrap()
        .between(Ends::new("A", "C"));
    line.unwrap().over(Span::linear(1e6, 30e6, 59)).unwrap()
}

#[test]
fn a_matched_line_has_one_echo() {
    let found = line().time_response(&TimeOptions::default()).unwrap();
    let [echo] = found.echoes[..] else {
        panic!("{:?}", found.echoes)
    };
    assert!((echo.delay_s - 100e-9).abs() < 1e-10 && (echo.distance_m - 20.0).abs() < 0.02);
    assert!((echo.height / (0.5 * (-0.2f64).exp()) - 1.0).abs() < 1e-2);
    assert_eq!(
        serde_json::to_value(&found).unwrap()["provenance"]["simulated"],
        true
    );

    let mut absurd = TimeOptions::default();
    absurd.until_s = Some(f64::NAN);
    assert!(line().time_response(&absurd).is_err());
}

#[test]
fn every_draw_of_an_empty_home_is_that_home() {
    let mut options = Options::new(Homes::Given(line().network.into()), 3);
    (options.occupancy, options.span) = (0.0, line().span());
    let mut values = 0;
    let count = |channels: &[_]| {
        values += channels.len();
        true
    };
    let found = Statistics::run(options.clone(), count).unwrap();
    assert_eq!(values, 3 * 59);
    let expected = 20.0 * (2.0 * 0.2f64.exp()).log10();
    assert!((found.mean_attenuation_db.p50 - expected).abs() < 0.05);
    assert!(found.provenance.is_simulated());

    assert!(Statistics::run(options.clone(), |_| false).is_err());
    options.occupancy = 2.0;
    assert!(Statistics::run(options, |_| true).is_err());
}

#[test]
fn a_deck_and_a_fit_keep_their_tolerance_and_their_mark() {
    let deck = line().spice(&SpiceOptions::default()).unwrap();
    assert!(deck.text.contains("SIMULATED") && deck.error.combined_db <= 0.2);

    let (grid, provenance) = (line().grid().clone(), Provenance::simulated("a test"));
    let constants = Constants::of("even", &MATCHED, &grid, provenance).unwrap();
    let fit = constants.polynomials([0; 4]).unwrap();
    assert!((fit.cable.constants(&grid).unwrap()[0].l / 250e-9 - 1.0).abs() < 1e-9);
    assert!(fit.provenance.is_simulated());
}
