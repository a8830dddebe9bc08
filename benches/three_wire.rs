//! The four-port of three conductors against NumPy, on one thread and at 4,096 frequencies.
//!
//! `cargo bench --bench three_wire`. Each time is the least processor time of many runs, and
//! includes evaluating the cables and the loads. Answers that differ end the run, and a missed
//! target fails it.

mod buildings;
mod timing;

use std::process::ExitCode;

use buildings::{Kind, tree};
use mainsbench::formats::network::write;
use mainsbench::network::{Ends, Network};
use timing::{Outcome, SPAN, agree, least_times, on_one_thread, peer, ratio, status, verdict};

const OUTLETS: [usize; 4] = [40, 400, 4000, 40_000];

fn main() -> Outcome<ExitCode> {
    on_one_thread(four_ports)?;
    Ok(status())
}

fn four_ports() -> Outcome {
    let homes = OUTLETS
        .iter()
        .map(|&outlets| tree(Kind::ThreeWire, outlets));
    let (homes, grid) = (homes.collect::<Outcome<Vec<_>>>()?, SPAN.grid()?);
    let solve = |(home, ends): &(Network, Ends)| home.four_port(&ends.from, &ends.to, &grid);
    let (times, mut each) = (least_times(&homes, solve), Vec::new());
    for ((outlets, case), seconds) in OUTLETS.into_iter().zip(&homes).zip(times) {
        let (home, ends) = case;
        let nanoseconds = seconds * 1e9 / (home.lines().len() * SPAN.points) as f64;
        println!(
            "{outlets} outlets: {:.3} ms, {nanoseconds:.2} ns per line and frequency",
            seconds * 1e3
        );
        each.push(nanoseconds);
        if outlets <= 400 {
            let text = write(home, Some(SPAN));
            let (theirs, s) = peer("three_wire.py", &text, &[&ends.from, &ends.to])?;
            agree(
                solve(case)?.matrices().as_flattened().as_flattened(),
                &s,
                1.0,
            )?;
            ratio("the NumPy recursion", theirs, seconds, 10.0);
        }
    }
    let growth = each[2].max(each[3]) / each[1];
    println!(
        "From 400 outlets up, the time per line grows {growth:.2} times; target 1.5: {}",
        verdict(growth <= 1.5)
    );
    Ok(())
}
