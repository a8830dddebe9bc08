//! Listing routes, strongest first.
//!
//! Routes multiply exponentially with length. An A* search, guided by the best gain from each leg
//! to the receiver, extends only those that end up in the list.

use std::collections::BinaryHeap;

use super::waves::{Leg, Waves};

/// The most legs that are tried or listed. Lossless loops would keep a search going for ever.
const MAX_STEPS: usize = 4_000_000;
/// A route this far below the EMF is a rounding error at a matched or shorted node.
const NEGLIGIBLE: f64 = 1e-13;

/// Orders gains in a heap: the bits of numbers that are not negative sort as the numbers do.
fn key(gain: f64) -> u64 {
    gain.to_bits()
}

pub(super) fn strongest(waves: &Waves, count: usize) -> Vec<Vec<Leg>> {
    let network = waves.network;
    let junction = |node| waves.junctions.holding(node);
    let (from, to) = (junction(waves.from), junction(waves.to));
    let mut leaving = vec![Vec::new(); waves.junctions.count()];
    for leg in (0..2 * network.lines().len()).map(Leg) {
        leaving[junction(leg.tail(network))].push(leg);
    }
    let onward = best_onward(waves, &leaving);
    let decay = |leg: Leg| (-waves.travel(leg).re).exp();

    let mut routes = Vec::new();
    if from == to && count > 0 {
        routes.push(Vec::new());
    }
    // Each step is a leg, the step before it, and the wave at the end of the leg.
    let mut steps: Vec<(Leg, Option<usize>, f64)> = Vec::new();
    // The best gain that a step can lead to, whether it ends there, and the step.
    let mut queue: BinaryHeap<(u64, bool, usize)> = BinaryHeap::new();
    let launched = |leg: Leg| waves.launched(leg.tail(network)).norm();
    let mut fresh: Vec<_> = leaving[from]
        .iter()
        .map(|&leg| (leg, None, launched(leg) * decay(leg)))
        .collect();
    let mut listed = 0;
    while routes.len() < count && steps.len() + listed < MAX_STEPS {
        for step @ (leg, _, wave) in fresh.drain(..) {
            if wave * onward[leg.0] > NEGLIGIBLE {
                queue.push((key(wave * onward[leg.0]), false, steps.len()));
                steps.push(step);
            }
        }
        let Some((_, ends, index)) = queue.pop() else {
            break;
        };
        let (leg, _, wave) = steps[index];
        if ends {
            let back = std::iter::successors(Some(index), |&i| steps[i].1);
            let mut legs: Vec<Leg> = back.map(|i| steps[i].0).collect();
            legs.reverse();
            listed += legs.len();
            routes.push(legs);
            continue;
        }
        let reached = junction(leg.head(network));
        if reached == to {
            queue.push((key(wave * waves.arrival(leg, waves.to).norm()), true, index));
        }
        let extend = |&next: &Leg| {
            (
                next,
                Some(index),
                wave * waves.turn(leg, next).norm() * decay(next),
            )
        };
        fresh.extend(leaving[reached].iter().map(extend));
    }
    routes
}

/// For a unit wave at the end of each leg, the most that one route brings to the receiver.
///
/// A voltage can grow at a node but a power cannot, so Dijkstra's method runs on powers.
fn best_onward(waves: &Waves, leaving: &[Vec<Leg>]) -> Vec<f64> {
    let network = waves.network;
    let mut best: Vec<Option<f64>> = vec![None; 2 * network.lines().len()];
    let entry = |leg: Leg, gain: f64| {
        (
            key(gain / waves.admittance(leg).norm().sqrt()),
            key(gain),
            leg,
        )
    };
    let arriving = |node: usize| {
        leaving[waves.junctions.holding(node)]
            .iter()
            .map(|leg| leg.reversed())
    };
    let mut queue: BinaryHeap<_> = arriving(waves.to)
        .map(|leg| entry(leg, waves.arrival(leg, waves.to).norm()))
        .collect();
    while let Some((_, gain, leg)) = queue.pop() {
        if best[leg.0].is_some() {
            continue;
        }
        best[leg.0] = Some(f64::from_bits(gain));
        let from_its_start = f64::from_bits(gain) * (-waves.travel(leg).re).exp();
        let earlier = arriving(leg.tail(network)).filter(|before| best[before.0].is_none());
        queue.extend(
            earlier.map(|before| entry(before, waves.turn(before, leg).norm() * from_its_start)),
        );
    }
    best.into_iter().map(Option::unwrap_or_default).collect()
}
