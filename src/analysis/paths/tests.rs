use super::*;
use crate::analysis::time::relative_error;
use crate::cable::Cable;
use crate::network::{Load, LoadModel};
use crate::rf::Span;

fn wiring(cable: Cable, lines: &[(&str, &str, f64)]) -> Network {
    let mut network = Network::new();
    network.add_cable("c", cable).unwrap();
    for (from, to, metres) in lines {
        network.add_line(from, to, "c", *metres).unwrap();
    }
    network
}

fn tee(cable: Cable) -> Network {
    wiring(
        cable,
        &[("A", "B", 15.0), ("B", "C", 15.0), ("B", "D", 14.0)],
    )
}

fn errors<const N: usize>(network: &Network, ends: &Ends, counts: [usize; N]) -> [f64; N] {
    let grid = Span::linear(1e6, 30e6, 30).grid().unwrap();
    let exact = network.transfer(ends, &grid).unwrap();
    counts.map(|count| {
        let sum = Routes::strongest(network, ends, 15e6, count)
            .unwrap()
            .sum(&grid)
            .unwrap();
        relative_error(sum.values(), exact.values())
    })
}

#[test]
fn the_lossless_tee_has_the_gains_of_a_bounce_diagram() {
    // 100 ohm and 2e8 m/s. The source launches 2/3, B passes 2/3 and reflects -1/3, and so does C.
    let network = tee(Cable::constant(0.0, 500e-9, 0.0, 50e-12));
    let routes = Routes::strongest(&network, &Ends::new("A", "C"), 10e6, 12).unwrap();
    let direct = 8.0 / 27.0;
    for (name, metres, gain) in [
        ("A-B-C", 30.0, direct),
        ("A-B-D-B-C", 58.0, direct * 2.0 / 3.0),
        ("A-B-C-B-C", 60.0, direct / 9.0),
        ("A-B-A-B-C", 60.0, direct / 9.0),
        ("A-B-D-B-D-B-C", 86.0, -direct * 2.0 / 9.0),
    ] {
        let route = routes
            .list
            .iter()
            .find(|route| route.name == name)
            .expect(name);
        assert_eq!(route.length_m, metres);
        assert!(
            (route.gain - gain).norm() < 1e-12 && (route.delay_s - metres / 2e8).abs() < 1e-18,
            "{route:?}"
        );
    }
    assert_eq!(
        [&routes.list[0].name, &routes.list[1].name],
        ["A-B-C", "A-B-D-B-C"]
    );
}

#[test]
fn the_routes_of_the_open_tee_sum_to_the_solved_channel() {
    let network = tee(Cable::constant(0.28, 580e-9, 90e-6, 48e-12));
    // Routes multiply as they lengthen, so the error falls only as a power of their number.
    let slow = errors(&network, &Ends::new("A", "C"), [3, 30, 300, 3000, 30_000]);
    assert!(
        slow.is_sorted_by(|a, b| *b < a / 2.0) && slow[4] < 5e-3,
        "{slow:?}"
    );
    // With more loss the sum can be taken far enough to show that nothing is missing from it.
    let lossy = tee(Cable::constant(5.0, 580e-9, 4e-4, 48e-12));
    let [rest] = errors(&lossy, &Ends::new("A", "C"), [30_000]);
    assert!(rest < 1e-6, "{rest}");
}

#[test]
fn rings_cords_and_mixed_cables_sum_to_it_too() {
    let lossy = Cable::constant(3.0, 580e-9, 3e-4, 48e-12);
    let mut network = wiring(
        lossy,
        &[
            ("A", "B", 20.0),
            ("B", "C", 31.0),
            ("C", "A", 43.0),
            ("C", "C", 35.0),
        ],
    );
    network
        .add_load(
            "B",
            Load::new(LoadModel::resistor(80.0))
                .with_cord("3g2.5", 1.5)
                .named("tv"),
        )
        .unwrap();
    for (from, to) in [("A", "C"), ("B", "B")] {
        let ends = Ends::new(from, to).terminated(Complex::new(30.0, 20.0), 200.0.into());
        let [error] = errors(&network, &ends, [5000]);
        assert!(error < 1e-3, "{error}");
    }
    let routes = Routes::strongest(&network, &Ends::new("A", "B"), 15e6, 5).unwrap();
    assert!(routes.list.iter().any(|route| route.name == "A-B-B:tv-B"));
}

#[test]
fn a_longer_list_begins_with_the_shorter_one() {
    let network = tee(Cable::builtin("3g2.5").unwrap());
    let gains = |count| {
        let routes = Routes::strongest(&network, &Ends::new("A", "C"), 10e6, count).unwrap();
        routes
            .list
            .iter()
            .map(|route| route.gain.norm())
            .collect::<Vec<_>>()
    };
    assert!(
        gains(20)
            .iter()
            .zip(gains(500))
            .all(|(short, long)| (short - long).abs() < 1e-12)
    );
}

#[test]
fn a_matched_line_has_one_route_and_separate_wiring_none() {
    let network = wiring(
        Cable::constant(0.0, 250e-9, 0.0, 100e-12),
        &[("A", "B", 10.0), ("C", "D", 5.0)],
    );
    let count = |to| {
        Routes::strongest(&network, &Ends::new("A", to), 10e6, 9)
            .unwrap()
            .list
            .len()
    };
    assert_eq!((count("B"), count("D")), (1, 0));
}

#[test]
fn a_line_that_rings_for_ever_gives_a_bounded_list() {
    let network = wiring(
        Cable::constant(0.0, 250e-9, 0.0, 100e-12),
        &[("A", "B", 10.0)],
    );
    let ends = Ends::new("A", "B").terminated(Complex::ZERO, crate::rf::OPEN_CIRCUIT_OHMS.into());
    let routes = Routes::strongest(&network, &ends, 10e6, MAX_ROUTES).unwrap();
    assert!((100..MAX_ROUTES).contains(&routes.list.len()));
    assert!(
        routes
            .list
            .iter()
            .all(|route| (route.gain.norm() - 2.0).abs() < 1e-6)
    );
}

#[test]
fn a_route_through_a_part_has_its_gain_and_its_delay() {
    use crate::network::{Part, PartModel};
    use crate::rf::Provenance;
    // 50 ohm and 2e8 m/s, so that only the part reflects.
    let matched = || Cable::constant(0.0, 250e-9, 0.0, 100e-12);
    let band = Span::linear(1e6, 10e6, 91).grid().unwrap();
    let piece = wiring(matched(), &[("1", "2", 7.0)]).two_port("1", "2", &band);
    for (model, gain, delay_s) in [
        (PartModel::series(Some(100.0), None, None), 0.25, 100e-9),
        (
            PartModel::measured(piece.unwrap(), Provenance::stated()),
            0.5,
            135e-9,
        ),
    ] {
        let mut network = wiring(matched(), &[("A", "B", 10.0), ("C", "D", 10.0)]);
        network.add_part("B", "C", Part::new(model)).unwrap();
        let routes = Routes::strongest(&network, &Ends::new("A", "D"), 10e6, 1).unwrap();
        let route = &routes.list[0];
        assert_eq!((route.name.as_str(), route.length_m), ("A-B-C-D", 20.0));
        assert!((route.gain - gain).norm() < 1e-5, "{route:?}");
        assert!((route.delay_s - delay_s).abs() < 1e-13, "{route:?}");
    }
}

#[test]
fn the_routes_of_a_ring_with_parts_add_up_to_the_channel() {
    use crate::network::{Part, PartModel};
    let lossy = Cable::constant(8.0, 580e-9, 6e-4, 48e-12);
    let mut network = wiring(
        lossy,
        &[("B", "C", 12.0), ("C", "D", 9.0), ("C", "E", 14.0)],
    );
    for (from, to, model) in [
        ("A", "B", PartModel::breaker(16.0)),
        ("D", "A", PartModel::series(Some(5.0), None, Some(1e-9))),
        ("E", "F", PartModel::parallel(Some(80.0), Some(2e-6), None)),
    ] {
        network.add_part(from, to, Part::new(model)).unwrap();
    }
    for to in ["F", "D"] {
        let [few, many] = errors(&network, &Ends::new("A", to), [2, 3000]);
        assert!(few > 1e-2 && many < 1e-4, "{few} and {many}");
    }
}
