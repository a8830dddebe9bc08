//! Seeded faults across drivers, links and steps: no hang, no panic, no wrong number accepted.
//!
//! The real clients talk to the real servers through memory, on a paused clock, so a timeout costs
//! nothing and each scenario is the same on every run. The bench has no noise, so whatever is
//! accepted must equal the run without faults.

mod appliance;
mod quirks;
mod sweeps;

use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::instrument::Profile;
use crate::rf::Complex;
use crate::sim;
use crate::sim::fault::{Fault, Faulty, KINDS, Kind, When};
use crate::sim::server::{Wire, memory};
use crate::transport::Link;

const PROFILES: [&str; 2] = ["sim", "sim-zvl"];

const WIRES: [Option<Wire>; 5] = [
    None,
    Some(Wire::Socket),
    Some(Wire::Vxi11),
    Some(Wire::Prologix),
    Some(Wire::Ar488),
];

/// Longer than every retry of every step, on the paused clock.
const HANG: Duration = Duration::from_secs(3600);

/// One analyzer on one link.
struct Rig {
    profile: Profile,
    simulation: sim::Bench,
    device: Faulty,
    link: Link,
}

impl Rig {
    /// `bench` is a built-in profile, and then any quirks.
    fn new(bench: &str, wire: Option<Wire>, faults: &[Fault], seed: u64) -> Self {
        let mut words = bench.split(' ');
        let profile = Profile::find(words.next().unwrap()).unwrap();
        let mut options = sim::Options::new(&profile);
        options.quirks = words.map(|quirk| quirk.parse().unwrap()).collect();
        (options.noise, options.seed) = (0.0, seed);
        let simulation = sim::Bench::new(options);
        // A NanoVNA has no way to report an overload, so that is the one fault that passes unseen.
        let serial = simulation.is_serial();
        let seen = |fault: &&Fault| !serial || fault.kind != Kind::Overload;
        let faults: Vec<_> = faults.iter().filter(seen).cloned().collect();
        let device = Faulty::new(&simulation, &faults, seed);
        Self {
            link: match serial {
                true => simulation.link_through(device.clone()),
                false => memory::link(wire, &device),
            },
            profile,
            simulation,
            device,
        }
    }
}

/// The link and the faults of scenario `seed`, in a run of about `messages`. Every kind comes in
/// turn, most often alone and once.
fn draw(seed: u64, messages: u64) -> (Option<Wire>, Vec<Fault>) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (_, first) = KINDS[seed as usize % KINDS.len()];
    let wire = match first.needs_vxi11() {
        true => Some(Wire::Vxi11),
        false => *WIRES.choose(&mut random).unwrap(),
    };
    let mut kinds = vec![first];
    while random.random_ratio(1, 4) {
        let (_, kind) = *KINDS.choose(&mut random).unwrap();
        kinds.extend((!kind.needs_vxi11() || wire == Some(Wire::Vxi11)).then_some(kind));
    }
    let mut count = random.random_range(1..=messages);
    let faults = kinds.into_iter().map(|kind| {
        // Close together, so that one may strike during the recovery from another.
        count += random.random_range(0..4);
        let time = Duration::from_millis(random.random_range(100..12_000));
        Fault {
            kind: match kind {
                Kind::Late(_) => Kind::Late(time),
                Kind::SlowSweep(_) => Kind::SlowSweep(time),
                kind => kind,
            },
            when: When::Message {
                text: String::new(),
                count,
            },
            lasting: random.random_ratio(1, 8),
        }
    });
    (wire, faults.collect())
}

/// Whether the faults are all of kinds that a run must come through, when they pass.
fn must_recover(faults: &[Fault]) -> bool {
    let harmless = |fault: &Fault| {
        matches!(
            fault.kind,
            Kind::Fragments | Kind::LfInBlock | Kind::ExactChunks | Kind::HugeMaxRecv
        )
    };
    let mut harmful = faults.iter().filter(|fault| !harmless(fault));
    match (harmful.next(), harmful.next()) {
        (None, _) => true,
        (
            Some(Fault {
                kind,
                lasting: false,
                ..
            }),
            None,
        ) => match kind {
            Kind::QueuedError | Kind::Overload | Kind::FrontPanel | Kind::Preset => false,
            Kind::SlowSweep(time) => *time < Duration::from_secs(10),
            _ => true,
        },
        _ => false,
    }
}

#[track_caller]
fn assert_names_instrument_and_command(error: &str, link: &Link, context: &str) {
    let quoted = error.split('`').count() >= 3;
    assert!(error.contains(link.name()) && quoted, "{context}: {error}");
}

#[track_caller]
fn assert_same(found: &[Complex], truth: &[Complex], context: &str) {
    assert_eq!(found.len(), truth.len(), "{context}");
    for (found, truth) in found.iter().zip(truth) {
        let close = (found - truth).norm() <= 1e-9 * truth.norm().max(1.0);
        assert!(close, "{context}: {found} was accepted for {truth}");
    }
}
