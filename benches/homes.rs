//! The band that tolerances give, and fits to seeded homes: how many succeed, and how fast.
//!
//! `cargo bench --bench homes`. Everything runs on one thread.

#[path = "../tests/it/homes/trial.rs"]
mod trial;

use std::error::Error;
use std::time::Instant;

use mainsbench::analysis::fit::Verdict;
use mainsbench::analysis::{Modem, Sampling, Spread};
use mainsbench::formats::network::{no_sessions, read};
use mainsbench::network::{Ends, Tolerances};
use mainsbench::rf::Span;
use trial::{Setup, Trial};

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

const HOMES: u64 = 100;

fn main() -> Outcome {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    one_thread.install(|| {
        band()?;
        fits("12 lines, one two-port", Setup::TWELVE_LINES);
        fits("12 lines, |S21| alone", Setup::MAGNITUDE);
        fits("50 lines, four two-ports", Setup::FIFTY_LINES);
        fits("12 lines, one of them left out", Setup::LACKING);
        Ok(())
    })
}

/// Processor time in seconds where Linux tells it, and else the time on the clock.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let processor = || {
        let line = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        Some(line.split(' ').next()?.parse::<f64>().ok()? / 1e9)
    };
    let (start, before) = (Instant::now(), processor());
    let result = work();
    let spent = processor()
        .zip(before)
        .map(|(after, before)| after - before);
    (result, spent.unwrap_or(start.elapsed().as_secs_f64()))
}

fn band() -> Outcome {
    let mut home = read("home-40", &no_sessions)?.network;
    let mut tolerances = Tolerances::default();
    (tolerances.length, tolerances.cables.velocity) = (Some(0.05), Some(0.03));
    (tolerances.cables.impedance, tolerances.cables.loss) = (Some(0.1), Some(0.3));
    home.set_tolerances(tolerances)?;
    let (ends, grid, modem) = (
        Ends::new("o0", "o39"),
        Span::default().grid()?,
        Modem::default(),
    );
    for (title, modem) in [("without the rate", None), ("with the rate", Some(&modem))] {
        let mut least = f64::INFINITY;
        for _ in 0..5 {
            let (spread, seconds) =
                timed(|| Spread::new(&home, &ends, &[], &grid, modem, Sampling::default()));
            spread?.ok_or("the home has no tolerances")?;
            least = least.min(seconds);
        }
        println!("The band of home-40 at 801 points, {title}: {least:.3} s; target 0.3 s");
    }
    Ok(())
}

fn fits(title: &str, setup: Setup) {
    let (mut predicting, mut warning, mut finding, mut times) = (0, 0, 0, Vec::new());
    let mut worst_good = 0.0_f64;
    for seed in 0..HOMES {
        let trial = Trial::new(seed, setup);
        let (fit, seconds) = timed(|| trial.fit());
        let (is_good, db) = (fit.verdict == Verdict::Good, trial.error_db(&fit.network));
        predicting += usize::from(is_good && db < 0.3);
        warning += usize::from(!is_good);
        finding += usize::from(trial.is_missing_branch(&fit));
        worst_good = worst_good.max(if is_good { db } else { 0.0 });
        times.push(seconds);
    }
    let mean = times.iter().sum::<f64>() / times.len() as f64;
    let longest = times.into_iter().fold(0.0, f64::max);
    println!("{title}: {mean:.3} s for each fit, and {longest:.3} s at most");
    match setup.lacks_a_branch {
        true => println!("  {warning} of {HOMES} warn (target 95), and {finding} find the branch"),
        false => println!("  {predicting} of {HOMES} predict within 0.3 dB (target 90)"),
    }
    println!("  the worst that is called good predicts within {worst_good:.2} dB");
}
