use super::observation::Reading;
use super::slopes::Solution;
use super::*;
use crate::cable::Scale;
use crate::network::{Load, LoadModel, Part, PartModel};
use crate::rf::{Complex, Span};

/// A ring with parts, a cord, a line of no length, a detached line, and a cable that has a scale.
fn ring() -> Network {
    let mut network = Network::new();
    for (from, to, cable, metres) in [
        ("A", "B", "3g2.5", 7.0),
        ("C", "D", "ubc", 11.0),
        ("D", "A", "3g2.5", 19.0),
        ("D", "E", "ubc", 0.3),
        ("E", "F", "ubc", 0.0),
        ("X", "Y", "ubc", 2.0),
    ] {
        network.add_line(from, to, cable, metres).unwrap();
    }
    let scale = Scale {
        velocity: 0.9,
        impedance: 1.2,
        conductor_loss: 2.0,
        dielectric_loss: 3.0,
    };
    network.scale_cable("3g2.5", scale).unwrap();
    let mut filter = Part::new(PartModel::parallel(Some(90.0), None, Some(1e-10)));
    filter.tolerance = Some(0.1);
    network.add_part("F", "G", filter).unwrap();
    let breaker = Part::new(PartModel::breaker(10.0));
    network.add_part("B", "C", breaker).unwrap();
    let (r, q, f0) = (300.0, 4.0, 9e6);
    let mut load = Load::new(LoadModel::Resonant { r, q, f0 }).with_cord("3g1.5", 1.5);
    load.unknown = true;
    network.add_load("C", load).unwrap();
    network
}

#[test]
fn the_derivatives_by_reciprocity_are_the_slopes_of_the_solver() {
    let (network, grid) = (ring(), Span::log(1e5, 5e7, 70).grid().unwrap());
    let model = model(&network).unwrap();
    assert_eq!(model.unknowns.len(), 5 + 3 * 4 + 3 + 3);
    let nodes = ["A", "G"].map(|name| network.node(name).unwrap());
    let solution = Solution::new(model.network.clone(), &nodes, &grid, &[]).unwrap();
    let parameters = || model.unknowns.iter().map(|it| it.parameter);
    let pairs = [[0, 0], [0, 1], [1, 1]];
    let entries = |network: &Network| {
        let s = network.two_port("A", "G", &grid).unwrap();
        [s.s11().values(), s.s21().values(), s.s22().values()].concat()
    };
    let values = pairs.iter().flat_map(|&pair| solution.s(pair));
    assert!(
        values
            .zip(entries(&network))
            .all(|(a, b)| (a - b).norm() < 1e-12)
    );
    for (parameter, slopes) in parameters().zip(solution.slopes(parameters(), &pairs).unwrap()) {
        let [below, above] =
            [-1e-6, 1e-6].map(|step: f64| entries(&network.varied([(parameter, step.exp())])));
        for (slope, (below, above)) in slopes.iter().zip(below.iter().zip(above)) {
            let expected = (above - below) / 2e-6;
            let error = (slope - expected).norm();
            assert!(
                error < 1e-7 + 1e-4 * expected.norm(),
                "{parameter:?}: {slope} against {expected}"
            );
        }
    }
}

#[test]
fn each_reading_changes_as_its_gain_says() {
    let (s, change) = (Complex::new(0.3, -0.5), Complex::new(2e-8, 3e-8));
    for reading in [Reading::Magnitude, Reading::Ohms] {
        let ((before, gain), (after, _)) = (reading.of(s), reading.of(s + change));
        assert!(((after - before).re - (gain * change).re).abs() < 1e-14);
    }
    let ohms = crate::rf::impedance_of(s).norm();
    assert!((Reading::Ohms.of(s).0.re - ohms / (ohms + 50.0)).abs() < 1e-15);
}
