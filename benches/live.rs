//! The live view: the time from a sweep to its frame, the CPU that it uses while it waits, and
//! its memory over 10,000 sweeps, live and in replay.
//!
//! The first is timed in this process, up to the bytes that a terminal would get. The others are
//! read from `/proc` for the real program on a pseudo-terminal, so they need Linux.

#[path = "../tests/it/live/terminal.rs"]
#[allow(dead_code, reason = "the tests of the program use the rest")]
mod terminal;

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mainsbench::bench::{Bench, BenchOptions};
use mainsbench::calibration::{Baseline, Standard};
use mainsbench::instrument::{Hookup, Profile, Settings};
use mainsbench::rf::{Raw, Trace};
use mainsbench::sim::Appliance;
use mainsbench::tui::headless::Headless;

use terminal::Terminal;

const HOME: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/home-40.toml");
const SIZE: (u16, u16) = (200, 60);
const FRAMES: usize = 2000;
const SWEEPS: usize = 10_000;
/// By this sweep the waterfall is full, and every buffer has its size.
const WARM: usize = 1000;
const WATCHED: Duration = Duration::from_secs(20);

/// Prints a figure beside its target, and says whether it is met.
fn judge(what: &str, figure: f64, target: f64, unit: &str) -> bool {
    let verdict = if figure < target { "met" } else { "MISSED" };
    println!("{what}: {figure:.2} {unit} (target: under {target} {unit}) {verdict}");
    figure < target
}

/// A calibration of the simulated bench, and sweeps of its DVD player.
async fn measure() -> Result<(Baseline, Vec<Trace<Raw>>)> {
    let mut bench = Bench::open(&BenchOptions::new(Profile::find("sim")?)).await?;
    let simulation = bench.simulation.clone().context("not simulated")?;
    bench.analyzer.configure(&Settings::default()).await?;
    let mut sweeps = async |hookup, count| {
        simulation.connect(hookup)?;
        let mut sweeps = Vec::new();
        for _ in 0..count {
            sweeps.push(bench.analyzer.sweep(&mut |_| {}).await?.first().clone());
        }
        anyhow::Ok(sweeps)
    };
    let open = sweeps(Hookup::Standard(Standard::Open), 4).await?;
    let short = sweeps(Hookup::Standard(Standard::Short), 4).await?;
    let load = sweeps(Hookup::Standard(Standard::Load), 4).await?;
    let reference = sweeps(Hookup::Reference, 4).await?;
    let total = sweeps(Hookup::Appliance(None), 97).await?;
    let baseline = Baseline::new(
        &bench.profile.kit,
        Some([&open, &short, &load]),
        &reference,
        &[],
    )?;
    Ok((baseline, total))
}

fn latency() -> Result<bool> {
    let (baseline, sweeps) = tokio::runtime::Runtime::new()?.block_on(measure())?;
    let mut met = true;
    for (name, keys, sign) in [
        ("impedance", "1", "Z_EST"),
        ("channel", "2", "Mbit/s with "),
        ("waterfall", "3", "now"),
    ] {
        let mut view = Headless::new(Path::new(HOME), SIZE.0, SIZE.1)?;
        view.connect(Some(baseline.clone()))?;
        view.press(keys);
        let mut times = Vec::new();
        for sweep in sweeps.iter().cycle().take(FRAMES).cloned() {
            let start = Instant::now();
            view.sweep(sweep);
            view.draw()?;
            times.push(1e3 * start.elapsed().as_secs_f64());
        }
        ensure!(
            view.text()?.contains(sign),
            "the {name} view shows no result"
        );
        view.press("1");
        check_marker(&view.text()?)?;
        times.sort_by(f64::total_cmp);
        let what = format!(
            "sweep to frame, {name} view (median {:.2} ms), 99th percentile",
            times[FRAMES / 2]
        );
        met &= judge(&what, times[FRAMES * 99 / 100], 1.5, "ms");
    }
    Ok(met)
}

/// The marker must read the model's own impedance.
fn check_marker(screen: &str) -> Result<()> {
    let row = screen
        .lines()
        .rfind(|row| row.starts_with(" 1 "))
        .context("no marker")?;
    let words: Vec<_> = row.split_whitespace().collect();
    let ohms = words[3].parse::<f64>()? * if words[4] == "kohm" { 1e3 } else { 1.0 };
    let truth = Appliance::ALL[0]
        .state(None)?
        .impedance(1e6 * words[1].parse::<f64>()?)
        .norm();
    ensure!(
        (ohms / truth - 1.0).abs() < 0.05,
        "the marker reads {row}, not {truth} ohm"
    );
    Ok(())
}

fn live(args: &[&str]) -> Terminal {
    let args = [&["live", "--yes", "--network", HOME], args].concat();
    let terminal = Terminal::open(
        Path::new(env!("CARGO_BIN_EXE_mainsbench")),
        &args,
        &[],
        SIZE,
    );
    terminal.sees("Z_EST");
    terminal
}

fn proc_file(terminal: &Terminal, name: &str) -> Result<String> {
    std::fs::read_to_string(format!("/proc/{}/{name}", terminal.process_id()))
        .context("this figure needs Linux")
}

/// The share of one core that the whole program uses, in per cent.
fn cpu(terminal: &Terminal) -> Result<f64> {
    // User and system time, in hundredths of a second, are the 14th and 15th fields.
    let ticks = || -> Result<f64> {
        let stat = proc_file(terminal, "stat")?;
        stat.split_whitespace()
            .skip(13)
            .take(2)
            .map(|field| Ok(field.parse::<f64>()?))
            .sum()
    };
    let before = ticks()?;
    std::thread::sleep(WATCHED);
    Ok((ticks()? - before) / WATCHED.as_secs_f64())
}

fn idle() -> Result<bool> {
    let mut terminal = live(&[]);
    let sweeping = judge(
        "CPU, sweeping in real time with the simulator included",
        cpu(&terminal)?,
        2.0,
        "%",
    );
    terminal.sees("sweeps/s");
    terminal.press(" ");
    terminal.sees("HOLD");
    Ok(sweeping & judge("CPU, on hold", cpu(&terminal)?, 2.0, "%"))
}

fn resident_mib(terminal: &Terminal) -> Result<f64> {
    let status = proc_file(terminal, "status")?;
    let kib = status
        .split_once("VmRSS:")
        .and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(kib.context("no VmRSS")?.parse::<f64>()? / 1024.0)
}

/// Keeping every sweep would add over 100 MiB.
fn flat(what: &str, before: f64, after: f64) -> bool {
    let what = format!("memory {what}, {before:.1} MiB at sweep {WARM}, growth by sweep {SWEEPS}");
    judge(&what, after - before, 4.0, "MiB")
}

fn memory() -> Result<bool> {
    let mut terminal = live(&["--sim-time-scale", "0"]);
    terminal.press("xr");
    terminal.number_after("REC ", WARM as f64);
    let before = resident_mib(&terminal)?;
    for sweeps in (WARM..=SWEEPS).step_by(WARM) {
        terminal.number_after("REC ", sweeps as f64);
    }
    let live = flat("live and recording", before, resident_mib(&terminal)?);

    terminal.press("r");
    terminal.answer("recorded ", "5");
    terminal.answer("1 of 2", "\r");
    terminal.answer("REPLAY", "]g1\r");
    terminal.sees("PAUSED x1  sweep 1 of");
    // Stepping takes in every sweep, where playing may skip some.
    let mut before = 0.0;
    for sweep in (50..SWEEPS).step_by(50) {
        terminal.press(&"]".repeat(50));
        terminal.sees(&format!(" sweep {} of", sweep + 1));
        if sweep == WARM {
            before = resident_mib(&terminal)?;
        }
    }
    terminal.sees("Z_EST");
    Ok(live & flat("in replay", before, resident_mib(&terminal)?))
}

fn main() -> Result<ExitCode> {
    println!(
        "801 points, the 40-outlet home, {} by {} characters",
        SIZE.0, SIZE.1
    );
    let met = latency()? & idle()? & memory()?;
    Ok(if met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
