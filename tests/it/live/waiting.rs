//! Long calculations show their progress on a terminal, and end on a signal.

use std::path::Path;
use std::process::Command;

use super::terminal::Terminal;
use crate::harness::Scratch;

fn start(args: &[&str]) -> Terminal {
    Terminal::open(
        Path::new(env!("CARGO_BIN_EXE_mainsbench")),
        args,
        &[],
        (80, 24),
    )
}

#[test]
fn an_ensemble_of_large_homes_shows_a_bar_and_leaves_no_file_after_a_signal() {
    let scratch = Scratch::new();
    let export = scratch.path("h.npy");
    let export = export.to_str().unwrap();
    let mut terminal = start(&[
        "ensemble",
        "--homes",
        "1000000",
        "--outlets",
        "2000",
        "-o",
        export,
    ]);
    terminal.sees("solving homes [");
    let process = terminal.process_id().to_string();
    assert!(
        Command::new("kill")
            .args(["-TERM", &process])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(terminal.status(), 130);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
}
