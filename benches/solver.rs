//! The solver against NumPy, Numba and scikit-rf, in one run and on the same 4,096 frequencies.
//!
//! `cargo bench --features benchmarks --bench solver`. Each time is the least processor time of
//! many runs on one thread, and includes evaluating the cables and the loads. Answers that differ
//! end the run, and a missed target fails it.

mod buildings;
mod timing;

use std::hint::black_box;
use std::process::ExitCode;

use buildings::{Kind, reference, tree};
use mainsbench::formats::network::write;
use mainsbench::network::benchmarks::{all_pairs, lanes, multiplications, multiply_flat_out};
use mainsbench::network::{Ends, Load, LoadModel, Network};
use mainsbench::rf::{Complex, Grid};
use timing::{Outcome, SPAN, agree, least_time, least_times, ratio, verdict};

fn main() -> Outcome<ExitCode> {
    let grid = SPAN.grid()?;
    if let Ok(outlets) = std::env::var(timing::CHILD) {
        let (network, ends) = tree(Kind::TwoWire, outlets.parse()?)?;
        black_box(network.transfer(&ends, &grid)?);
        timing::report_memory();
        return Ok(ExitCode::SUCCESS);
    }
    instruction_set();
    timing::on_one_thread(|| {
        home(&grid)?;
        pairs(&grid)?;
        ring(&grid)?;
        sizes(&grid)
    })?;
    Ok(timing::status())
}

fn instruction_set() {
    println!("The solver takes {} frequencies to a register", lanes());
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512dq") {
        let verdict = verdict(lanes() == 8);
        println!("  this processor has AVX-512; target 8: {verdict}");
    }
}

fn print_time(title: &str, network: &Network, seconds: f64) {
    let each = seconds * 1e9 / (network.lines().len() * SPAN.points) as f64;
    println!(
        "{title}: {:.3} ms, {each:.2} ns per line and frequency",
        seconds * 1e3
    );
}

/// The time that a method of `peers/solver.py` takes for the pairs of `nodes`, after checking its
/// answer against `ours`.
fn peer(method: &str, network: &Network, nodes: &[&str], ours: &[Complex]) -> Outcome<f64> {
    let (text, args) = (write(network, Some(SPAN)), [&[method], nodes].concat());
    let (seconds, theirs) = timing::peer("solver.py", &text, &args)?;
    agree(ours, &theirs, 0.0)?;
    Ok(seconds)
}

fn home(grid: &Grid) -> Outcome {
    let (home, ends) = (reference("home-40")?, Ends::new("o0", "o39"));
    let (h, mut ours) = (home.transfer(&ends, grid)?, f64::INFINITY);
    println!("home-40, one pair");
    let mut peers = Vec::new();
    for (method, name, target) in [
        ("recursion", "the NumPy recursion", 15.0),
        ("numba", "the Numba recursion", 10.0),
        ("circuit", "scikit-rf's Circuit", 1000.0),
    ] {
        ours = ours.min(least_time(|| home.transfer(&ends, grid)));
        let theirs = peer(method, &home, &["o0", "o39"], h.values())?;
        peers.push((name, theirs, target));
    }
    print_time("  ours", &home, ours);
    for (name, theirs, target) in peers {
        ratio(name, theirs, ours, target);
    }
    let count = multiplications(&home, &ends, grid)?;
    let limit = multiply_flat_out(1000) as f64 / least_time(|| multiply_flat_out(1000));
    let reached = (count * SPAN.points) as f64 / ours;
    println!(
        "  {count} multiplications per frequency, {:.1} billion a second: {:.0} % of the {:.1} billion that this core does in a bare loop",
        reached / 1e9,
        100.0 * reached / limit,
        limit / 1e9
    );
    changed_load(home, &ends, grid)
}

fn changed_load(mut home: Network, ends: &Ends, grid: &Grid) -> Outcome {
    let (r, l, c) = (Some(12.0), Some(0.8e-6), Some(47e-9));
    let (model, form) = (
        LoadModel::Series { r, l, c },
        home.bilinear(ends, "o20", grid)?,
    );
    let ohms = model.impedance(grid)?;
    home.add_load("o20", Load::new(model.clone()))?;
    let full = least_time(|| home.transfer(ends, grid));
    let expected = home.transfer(ends, grid)?;
    let by_model = || form.transfer_with(&model);
    let by_values = || form.transfer(&ohms);
    for (kind, change) in [
        ("a model", &by_model as &dyn Fn() -> _),
        ("measured", &by_values),
    ] {
        let seconds = least_time(change);
        println!(
            "home-40, one load changed ({kind}): {:.1} µs",
            seconds * 1e6
        );
        agree(change()?.values(), expected.values(), 0.0)?;
        ratio("the full solution", full, seconds, 15.0);
    }
    Ok(())
}

fn pairs(grid: &Grid) -> Outcome {
    let home = reference("home-40")?;
    let outlets = home.outlets();
    let pairs = outlets.len() * (outlets.len() - 1) / 2;
    let mut h = vec![Complex::ZERO; pairs * SPAN.points];
    all_pairs(&home, &outlets, grid, &mut h)?;
    let ours = least_time(|| all_pairs(&home, &outlets, grid, &mut h));
    println!("home-40, all {pairs} pairs: {:.2} ms", ours * 1e3);
    let names: Vec<&str> = outlets.iter().map(|&node| &*home.nodes()[node]).collect();
    let theirs = peer("inverse", &home, &names, &h)?;
    ratio("NumPy's inverse of the nodal matrix", theirs, ours, 20.0);
    Ok(())
}

fn ring(grid: &Grid) -> Outcome {
    let (ring, ends) = (reference("ring-12")?, Ends::new("o1", "o10"));
    let ours = least_time(|| ring.transfer(&ends, grid));
    print_time("ring-12", &ring, ours);
    let h = ring.transfer(&ends, grid)?;
    let theirs = peer("nodal", &ring, &["o1", "o10"], h.values())?;
    ratio("NumPy's batched dense solution", theirs, ours, 20.0);
    Ok(())
}

fn sizes(grid: &Grid) -> Outcome {
    const OUTLETS: [usize; 3] = [400, 4000, 40_000];
    let buildings = OUTLETS.iter().map(|&outlets| tree(Kind::TwoWire, outlets));
    let buildings = buildings.collect::<Outcome<Vec<_>>>()?;
    let least = least_times(&buildings, |(network, ends)| network.transfer(ends, grid));
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    for ((outlets, seconds), (network, ends)) in OUTLETS.into_iter().zip(least).zip(buildings) {
        print_time(&format!("{outlets} outlets, one pair"), &network, seconds);
        let h = network.transfer(&ends, grid)?;
        // The recursion holds an array for each load, and would need gigabytes for the last.
        if outlets <= 4000 {
            peer("recursion", &network, &[&ends.from, &ends.to], h.values())?;
        } else {
            // A third port makes the solver take the nodes in another order.
            let other_way = network.bilinear(&ends, "o20000", grid)?;
            let other_way = other_way.transfer_with(&LoadModel::Open)?;
            agree(h.values(), other_way.values(), 0.0)?;
        }
        let lines = network.lines().len() as f64;
        times.push(seconds / lines);
        if let Some(bytes) = timing::in_child(&outlets.to_string(), &[])?.1 {
            println!("  peak memory {:.1} MB", bytes / 1e6);
            memories.push((lines, bytes));
        }
    }
    times.sort_by(f64::total_cmp);
    let spread = times[2] / times[0];
    println!(
        "  time per line varies {spread:.2} times; target 1.5: {}",
        verdict(spread <= 1.5)
    );
    match memories[..] {
        [a, b, c] => {
            let [low, high] = [(a, b), (b, c)].map(|(from, to)| (to.1 - from.1) / (to.0 - from.0));
            let verdict = verdict(high <= 1.5 * low);
            println!(
                "  each further line takes {low:.0}, then {high:.0} bytes; target linear: {verdict}"
            );
        }
        _ => println!("  memory NOT MEASURED: this system has no /proc"),
    }
    Ok(())
}
