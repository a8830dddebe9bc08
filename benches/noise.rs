//! The noise of every appliance at the receiver, against one solution of the same channel.
//!
//! `cargo bench --bench noise`, on one thread and at 4,096 frequencies. Each time is the least of
//! many runs. The run fails unless all sources together cost less than three solutions.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use mainsbench::network::{Emission, Ends, Load, LoadModel, Network};
use mainsbench::rf::Span;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

const TARGET: f64 = 3.0;

fn main() -> Outcome {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let grid = Span::linear(150e3, 50e6, 4096).grid()?;
    let mut worst = 0.0_f64;
    for (outlets, has_earth) in [(40, false), (400, false), (40, true), (400, true)] {
        let (mut home, ends) = (home(outlets)?, Ends::new("o0", format!("o{}", outlets - 1)));
        if has_earth {
            home.connect_earth();
        }
        assert!(home.noise(&ends, &grid)?.iter().all(|&watts| watts > 0.0));
        let channel = one_thread.install(|| least_time(|| home.transfer(&ends, &grid)));
        let noise = one_thread.install(|| least_time(|| home.noise(&ends, &grid)));
        println!(
            "{outlets} outlets, {} conductors, {} sources: {:.3} ms, {:.2} times one solution",
            2 + u8::from(has_earth),
            home.loads().len(),
            1e3 * noise,
            noise / channel
        );
        worst = worst.max(noise / channel);
    }
    assert!(worst < TARGET, "the noise costs {worst:.2} solutions");
    Ok(())
}

fn least_time<T>(mut work: impl FnMut() -> T) -> f64 {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    while begun.elapsed().as_secs_f64() < 1.5 {
        let start = Instant::now();
        black_box(work());
        least = least.min(start.elapsed().as_secs_f64());
    }
    least
}

/// A seeded tree with a box for every four outlets. Half of the outlets have a source.
fn home(outlets: usize) -> Outcome<Network> {
    let (mut network, mut random) = (Network::new(), ChaCha8Rng::seed_from_u64(20));
    for outlet in 0..outlets {
        let (room, name) = (outlet / 4 + 1, format!("o{outlet}"));
        let feeding = format!("box{room}");
        if outlet % 4 == 0 {
            let parent = format!("box{}", random.random_range(0..room));
            network.add_line(&parent, &feeding, "3g2.5", random.random_range(5.0..14.0))?;
        }
        network.add_line(&feeding, &name, "3g1.5", random.random_range(1.0..8.0))?;
        if outlet % 2 == 1 {
            let (r, l, c) = (
                Some(random.random_range(5.0..200.0)),
                Some(1e-6),
                Some(47e-9),
            );
            let load = Load::new(LoadModel::Series { r, l, c });
            network.add_load(&name, load.emitting(Emission::Flat(1e-15)))?;
        }
    }
    Ok(network)
}
