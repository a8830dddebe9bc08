//! The four-port of three conductors against NumPy, on one thread and at 4,096 frequencies.
//!
//! `cargo bench --bench three_wire`. Each time is the least processor time of many runs, and
//! includes evaluating the cables and the loads. Answers that differ end the run.

use std::error::Error;
use std::hint::black_box;
use std::process::Command;

use mainsbench::formats::network::{no_sessions, read, write};
use mainsbench::network::{Between, Load, LoadModel, Network};
use mainsbench::rf::{Complex, FourPort, Span};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

const SPAN: Span = Span::linear(150e3, 50e6, 4096);
const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

fn main() -> Outcome {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    one_thread.install(|| {
        let mut each = Vec::new();
        for outlets in [40, 400, 4000, 40_000] {
            let (home, grid, to) = (home(outlets)?, SPAN.grid()?, format!("o{}", outlets - 1));
            let seconds = least_time(|| home.four_port("o0", &to, &grid));
            let nanoseconds = seconds * 1e9 / (home.lines().len() * SPAN.points) as f64;
            println!(
                "{outlets} outlets: {:.3} ms, {nanoseconds:.2} ns per line and frequency",
                seconds * 1e3
            );
            each.push(nanoseconds);
            if outlets <= 400 {
                let theirs = numpy(&home, &to, &home.four_port("o0", &to, &grid)?)?;
                let (ms, ratio) = (theirs * 1e3, theirs / seconds);
                println!(
                    "  {ratio:.2} times the NumPy recursion ({ms:.2} ms); target 10: {}",
                    verdict(ratio >= 10.0)
                );
            }
        }
        let growth = each[2].max(each[3]) / each[1];
        println!(
            "From 400 outlets up, the time per line grows {growth:.2} times; target 1.5: {}",
            verdict(growth <= 1.5)
        );
        Ok(())
    })
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

#[cfg(unix)]
fn clock() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the pointer is to a live `timespec`, which is all that the call writes.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The time on the wall, which equals processor time on an idle machine.
#[cfg(not(unix))]
fn clock() -> f64 {
    static START: std::sync::LazyLock<std::time::Instant> =
        std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed().as_secs_f64()
}

fn least_time<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut times = Vec::new();
    while times.len() < 2 || times.iter().sum::<f64>() < 2.0 {
        let start = clock();
        black_box(work());
        times.push(clock() - start);
    }
    times.into_iter().fold(f64::INFINITY, f64::min)
}

/// The time that NumPy takes, after checking its answer against `ours`.
fn numpy(home: &Network, to: &str, ours: &FourPort) -> Outcome<f64> {
    let scratch = tempfile::tempdir()?;
    let [network, answer] = ["home.toml", "s.bin"].map(|name| scratch.path().join(name));
    std::fs::write(&network, write(home, Some(SPAN)))?;
    let output = Command::new(std::env::var_os("MAINSBENCH_PYTHON").unwrap_or("python3".into()))
        .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")))
        .args(["-B", &format!("{PACKAGE}/benches/peers/three_wire.py")])
        .args([&network, &SPAN.points.to_string().into(), &answer])
        .args(["o0", to])
        .output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let bytes = std::fs::read(answer)?;
    let parts: Vec<f64> = bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect();
    let ours = ours.matrices().as_flattened().as_flattened();
    let errors = parts
        .chunks(2)
        .zip(ours)
        .map(|(s, ours)| (Complex::new(s[0], s[1]) - ours).norm());
    let worst = errors.max_by(f64::total_cmp).map_or(f64::NAN, f64::abs);
    if parts.len() != 2 * ours.len() || worst.is_nan() || worst > 1e-9 {
        return Err(format!("the answers differ by {worst:e}").into());
    }
    println!("  the answers agree within {worst:.1e}");
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}

/// A seeded tree with a box for every four outlets, on the two cables of the reference network.
/// Half of the outlets have an appliance with two Y capacitors, and neutral is bonded at the panel.
fn home(outlets: usize) -> Outcome<Network> {
    let reference = read(
        format!("{PACKAGE}/tests/reference/three-wire.toml"),
        &no_sessions,
    )?
    .network;
    let (mut network, mut random) = (Network::new(), ChaCha8Rng::seed_from_u64(40));
    for named in reference.cables() {
        network.add_cable(&named.name, named.cable.clone())?;
    }
    let series = |r, l, c| {
        Load::new(LoadModel::Series {
            r: Some(r),
            l: Some(l),
            c,
        })
    };
    for outlet in 0..outlets {
        let (room, name) = (outlet / 4 + 1, format!("o{outlet}"));
        let mut feeding = format!("box{room}");
        if outlet % 4 == 0 {
            let parent = format!("box{}", random.random_range(0..room));
            network.add_line(&parent, &feeding, "flat", random.random_range(5.0..14.0))?;
        } else if outlet % 2 == 1 {
            feeding = format!("o{}", outlet - 1);
        }
        network.add_line(&feeding, &name, "round", random.random_range(1.0..8.0))?;
        if random.random() {
            network.add_load(
                &name,
                series(random.random_range(5.0..200.0), 1e-6, Some(47e-9)),
            )?;
            for pair in [Between::LiveEarth, Between::NeutralEarth] {
                let farads = random.random_range(1e-9..4e-9);
                network.add_load(&name, series(2.0, 1e-6, Some(farads)).between(pair))?;
            }
        }
    }
    network.add_load(
        "box0",
        series(0.5, 2e-6, None).between(Between::NeutralEarth),
    )?;
    Ok(network)
}
