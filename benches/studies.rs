//! The studies that try many networks: `--place`, `--rank` and `ensemble`.
//!
//! `cargo bench --bench studies`. Each time is the least processor time of many runs on one
//! thread, unless it says otherwise. Answers that differ end the run, and a missed target fails it.

mod buildings;
mod timing;

use std::process::{Command, ExitCode};
use std::time::Instant;

use buildings::{Kind, mesh, tree};
use mainsbench::analysis::Costs;
use mainsbench::formats::network::write;
use mainsbench::network::{Emission, Ends, Load, LoadModel, Network};
use mainsbench::scenario::Scenario;
use timing::{Outcome, SPAN, least_time, ratio, verdict};

/// What the command of [`one_home`] took for each home in release 0.1.0, on the machine that
/// docs/performance.md describes.
const RELEASED_HOME_S: f64 = 0.32e-3;

fn main() -> Outcome<ExitCode> {
    if std::env::var_os(timing::CHILD).is_some() {
        let status = mainsbench::main();
        timing::report_memory();
        return Ok(status);
    }
    timing::on_one_thread(|| {
        for kind in [Kind::TwoWire, Kind::Noisy, Kind::ThreeWire] {
            trees(kind)?;
        }
        square(Kind::TwoWire)?;
        square(Kind::Noisy)?;
        one_home()
    })?;
    threads()?;
    Ok(timing::status())
}

fn scenario((network, ends): (Network, Ends)) -> Outcome<Scenario> {
    Ok(Scenario::new("building", network)?.between(ends)?)
}

fn appliance(kind: Kind) -> Load {
    let (r, l, c) = (Some(12.0), Some(0.8e-6), Some(47e-9));
    let load = Load::new(LoadModel::Series { r, l, c });
    match kind {
        Kind::Noisy => load.emitting(Emission::Flat(1e-14)),
        _ => load,
    }
}

/// Fails unless the dearest of `found` costs what solving the network with `load` there gives.
fn confirm(scenario: &Scenario, load: &Load, found: &Costs) -> Outcome {
    let dearest = found.costs.last().ok_or("there is no outlet")?;
    let mut plugged = scenario.clone();
    plugged.plug(&dearest.at, load.clone())?;
    let lost_db = found.rate.snr_margin_db - plugged.rates()?.with.total.snr_margin_db;
    match lost_db > 0.0 && (lost_db - dearest.cost_db).abs() < 1e-6 {
        true => Ok(()),
        false => Err(format!("{dearest:?} should cost {lost_db} dB").into()),
    }
}

/// The least time on the clock of `predict` with `flags`, on one thread, for each of `scenarios`.
fn commands(scenarios: &[Scenario; 2], flags: &[&str]) -> Outcome<[f64; 2]> {
    let (scratch, mut least) = (tempfile::tempdir()?, [f64::INFINITY; 2]);
    let file = scratch.path().join("building.toml");
    for _ in 0..7 {
        for (least, Scenario { network, ends, .. }) in least.iter_mut().zip(scenarios) {
            std::fs::write(&file, write(network, None))?;
            let start = Instant::now();
            timing::run(
                Command::new(env!("CARGO_BIN_EXE_mainsbench"))
                    .env("RAYON_NUM_THREADS", "1")
                    .arg("predict")
                    .arg(&file)
                    .args(["--from", &ends.from, "--to", &ends.to])
                    .args(flags),
            )?;
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(least)
}

fn trees(kind: Kind) -> Outcome {
    let both = [scenario(tree(kind, 100)?)?, scenario(tree(kind, 1000)?)?];
    let load = appliance(kind);
    confirm(&both[1], &load, &both[1].placements(&load)?)?;
    let place = both
        .each_ref()
        .map(|it| least_time(|| it.placements(&load)));
    let rank = both.each_ref().map(|it| least_time(|| it.ranking()));
    let shown = |[few, many]: [f64; 2]| {
        format!(
            "{:.1} to {:.1} ms, {:.1} times",
            few * 1e3,
            many * 1e3,
            many / few
        )
    };
    for (flags, alone) in [(&["--place", "model:lamp"][..], place), (&["--rank"], rank)] {
        let times = commands(&both, flags)?;
        println!(
            "predict {}, {kind:?}, 100 to 1,000 outlets: {}; target 15: {}",
            flags[0],
            shown(times),
            verdict(times[1] <= 15.0 * times[0])
        );
        println!("  the study alone: {}", shown(alone));
    }
    Ok(())
}

fn square(kind: Kind) -> Outcome {
    let (mesh, load) = (scenario(mesh(kind, 30)?)?, appliance(kind));
    confirm(&mesh, &load, &mesh.placements(&load)?)?;
    mesh.ranking()?;
    let one = least_time(|| mesh.network.transfer(&mesh.ends, mesh.modem.carriers()));
    for (flag, seconds) in [
        ("--place", least_time(|| mesh.placements(&load))),
        ("--rank", least_time(|| mesh.ranking())),
    ] {
        println!(
            "{flag}, {kind:?}, a mesh of 30 by 30: {seconds:.2} s, or {:.0} solutions of one channel; target 2 s: {}",
            seconds / one,
            verdict(seconds <= 2.0)
        );
    }
    Ok(())
}

fn one_home() -> Outcome {
    let mut each = f64::INFINITY;
    for _ in 0..6 {
        let start = Instant::now();
        timing::run(Command::new(env!("CARGO_BIN_EXE_mainsbench")).args([
            "ensemble",
            "--homes",
            "4000",
            "--threads",
            "1",
        ]))?;
        each = each.min(start.elapsed().as_secs_f64() / 4000.0);
    }
    println!(
        "An ensemble of 40 outlets at 801 points: {:.3} ms for each home",
        each * 1e3
    );
    ratio("release 0.1.0", RELEASED_HOME_S, each, 1.5);
    Ok(())
}

fn threads() -> Outcome {
    let line = format!(
        "ensemble --homes 10000 --outlets 40 --points {} -o - --threads",
        SPAN.points
    );
    let on = |threads| -> Outcome<_> {
        let (start, args) = (Instant::now(), line.split(' ').chain([threads]));
        let (bands, bytes) = timing::in_child("cli", &args.collect::<Vec<_>>())?;
        Ok((start.elapsed().as_secs_f64(), bands, bytes))
    };
    let runs = [on("1")?, on("2")?, on("1")?, on("2")?];
    if runs
        .iter()
        .any(|run| run.1 != runs[0].1 || run.1.lines().count() <= SPAN.points)
    {
        return Err("the ensemble depends on the number of threads".into());
    }
    let [one, two] = [0, 1].map(|first| runs[first].0.min(runs[first + 2].0));
    println!("10,000 homes at 4,096 points, the whole command on two threads: {two:.2} s");
    println!("  the answers are identical");
    ratio("one thread", one, two, 1.8);
    match runs.iter().filter_map(|run| run.2).reduce(f64::max) {
        Some(bytes) => println!(
            "  peak memory {:.1} MB; target 100: {}",
            bytes / 1e6,
            verdict(bytes < 100e6)
        ),
        None => println!("  memory NOT MEASURED: this system has no /proc"),
    }
    Ok(())
}
