//! One load more or less, from one elimination, against solving each changed network.

use rand::RngExt;

use super::random::{Case, any_load};
use super::*;
use crate::cable::{CellKind, Cells};

/// The receiver's own noise, in W/Hz.
const FLOOR: f64 = 1e-17;

/// A load that may emit, may have a cord, and on three conductors may go to earth.
fn any_appliance(case: &mut Case, has_earth: bool) -> Load {
    let random = &mut case.random;
    let mut load = Load::new(any_load(random));
    if random.random_bool(0.7) {
        load = load.emitting(Emission::Flat(
            10f64.powf(random.random_range(-18.0..-13.0)),
        ));
    }
    if random.random_bool(0.4) {
        let cable = ["3g1.5", "lossy"][random.random_range(0..2)];
        load = load.with_cord(cable, [0.0, 1.5, 25.0][random.random_range(0..3)]);
    }
    match has_earth && !load.model.has_earth_terminal() {
        true => load.between(Between::ALL[random.random_range(0..3)]),
        false => load,
    }
}

/// A random network with rings, parts and sources of noise, and a piece that is not joined to it.
fn case(seed: u64, has_earth: bool) -> Case {
    let mut case = match seed % 4 {
        0 => Case::new(seed).with_parts(),
        _ => Case::new(seed),
    };
    case.grid = Grid::new(case.grid.hz()[1..].to_vec()).unwrap();
    if has_earth {
        case.network.connect_earth();
        let [from, to] = [case.any_node(), "lamp".into()];
        let switch = [Switch::Open, Switch::Closed][seed as usize % 2];
        (case.network.add_switch(&from, &to, "3g1.5", 2.0, switch)).unwrap();
    }
    if seed % 7 == 1 {
        let (kind, length) = (CellKind::Tee, 0.25);
        (case.network.set_cells("lossy", Cells { kind, length })).unwrap();
    }
    if seed % 5 == 2 {
        case.ends = (case.ends).terminated(Complex::new(20.0, -35.0), Complex::new(300.0, 40.0));
    }
    case.network.add_line("shed", "yard", "3g2.5", 4.0).unwrap();
    for _ in 0..5 {
        let (at, mut fuller) = (case.any_node(), case.network.clone());
        fuller
            .add_load(&at, any_appliance(&mut case, has_earth))
            .unwrap();
        // A load to earth is refused where there is none.
        if fuller
            .transfer(&case.ends, &Grid::new(vec![1e6]).unwrap())
            .is_ok()
        {
            case.network = fuller;
        }
    }
    case
}

/// Checks each change against the two networks that `solved` gives for it: the changed one, and the
/// one with the load in place but silent. Returns how many were found, and how many there were.
fn check(case: &Case, changes: Changes, solved: impl Fn(usize) -> [Network; 2]) -> [usize; 2] {
    let Case {
        network,
        ends,
        grid,
        ..
    } = case;
    let (floor, mut found) = (vec![FLOOR; grid.points()], Vec::new());
    let mut keep = |change: usize, first: usize, heard: [&Heard; 2]| {
        found.resize(found.len().max(change + 1), [Vec::new(), Vec::new()]);
        for (all, heard) in found[change].iter_mut().zip(heard) {
            assert_eq!(all.len(), first);
            all.extend(heard.values());
        }
    };
    let effects = network
        .each_change(ends, (grid, &floor), changes, &mut keep)
        .unwrap();
    let hear = |network: &Network| -> Vec<(f64, f64)> {
        let (h, noise) = (
            network.transfer(ends, grid).unwrap(),
            network.noise(ends, grid),
        );
        h.values()
            .iter()
            .map(Complex::norm_sqr)
            .zip(noise.unwrap())
            .collect()
    };
    for (change, &effect) in effects.iter().enumerate() {
        let ours = match effect {
            Effect::Found => found[change].clone(),
            Effect::Nothing => [hear(network), hear(network)],
            Effect::Unknown => continue,
        };
        for (ours, expected) in ours.iter().zip(solved(change).each_ref().map(hear)) {
            assert!(ours.len() >= expected.len());
            for (ours, expected) in ours.iter().zip(expected) {
                assert!(
                    (ours.0.sqrt() - expected.0.sqrt()).abs() <= 1e-7 * expected.0.sqrt() + 1e-13
                        && (ours.1 - expected.1).abs() <= 1e-7 * (expected.1 + FLOOR),
                    "{ours:?} against {expected:?} for change {change} of {changes:?}"
                );
            }
        }
    }
    let is_found = |effect: &&Effect| **effect == Effect::Found;
    [effects.iter().filter(is_found).count(), effects.len()]
}

/// These networks are hard, and some changes are left to a full solution. With too few others, the
/// test would show little.
fn many_are_found(outcomes: impl Iterator<Item = [usize; 2]>) {
    let [found, all] = outcomes.fold([0, 0], |sum, one| [sum[0] + one[0], sum[1] + one[1]]);
    assert!(found >= 50, "{found} of {all}");
}

#[test]
fn unplugging_each_load_gives_what_solving_again_gives() {
    for has_earth in [false, true] {
        many_are_found((0..24).map(|seed| {
            let case = case(seed, has_earth);
            let whole = &case.network;
            let solved = |load| [whole.without_load(load), whole.with_silent_load(load)];
            check(&case, Changes::Unplug, solved)
        }));
    }
}

#[test]
fn plugging_a_load_in_everywhere_gives_what_solving_again_gives() {
    for has_earth in [false, true] {
        many_are_found((24..48).map(|seed| {
            let mut case = case(seed, has_earth && seed % 8 != 1);
            let load = any_appliance(&mut case, has_earth);
            let nodes: Vec<usize> = (0..case.network.nodes().len()).collect();
            check(&case, Changes::Plug(&load, &nodes), |node| {
                let mut plugged = case.network.clone();
                plugged
                    .add_load(&case.network.nodes()[node], load.clone())
                    .unwrap();
                let silent = plugged.with_silent_load(case.network.loads().len());
                [plugged, silent]
            })
        }));
    }
}

#[test]
fn the_noise_of_all_loads_at_once_is_the_sum_of_each() {
    for seed in 0..24 {
        let Case {
            network,
            ends,
            grid,
            ..
        } = case(seed, seed % 3 == 1);
        let some = Grid::new(grid.hz().iter().copied().step_by(13).collect()).unwrap();
        let mut expected = vec![0.0; some.points()];
        for ((node, load), ohms) in network
            .loads()
            .iter()
            .zip(network.load_transfers(&ends, &some).unwrap())
        {
            let terms = network
                .emitted(*node, load, &some)
                .unwrap()
                .into_iter()
                .zip(ohms);
            for (sum, (level, ohms)) in expected.iter_mut().zip(terms) {
                *sum += level * ohms.norm_sqr();
            }
        }
        let found = network.noise_voltage(&ends, &grid).unwrap();
        for (found, expected) in found.iter().step_by(13).zip(expected) {
            assert!(
                (found - expected).abs() <= 1e-9 * expected + 1e-30,
                "{found:e} against {expected:e}"
            );
        }
    }
}
