//! The main jobs, in a form that runs on every system. CI runs them for Windows too, under Wine.

use mainsbench::rf::{Complex, Spacing, Span};

use crate::harness::{Columns, Scratch};
use crate::links::rig::{Rig, Route};

#[test]
fn the_demo_runs_and_its_session_replays() {
    let scratch = Scratch::new();
    assert!(scratch.ok(&["demo"]).contains("SIMULATED"));
    let picture = std::fs::read(scratch.path("mainsbench-demo/channel.png")).unwrap();
    assert!(picture.starts_with(b"\x89PNG"));
    let replay = &scratch.json(&["session", "replay", "latest"])["replay"];
    assert_eq!(replay["sittings"], 1);
}

#[test]
fn a_measurement_over_a_socket_gives_the_served_impedance() {
    let scratch = Scratch::new();
    scratch.write(
        "dut.csv",
        "frequency_hz,z_re,z_im\r\n1e4,30,40\r\n1e8,30,40\r\n",
    );
    for model in ["hp4395a", "zvl"] {
        let rig = Rig::start(&scratch, model, Route::Socket, &["--sim-dut", "dut.csv"]);
        let measure = ["measure", "sweep", "--log", "--points=21", "-o", "-"];
        let output = scratch.run(&rig.args(&measure), &"yes\n".repeat(5));
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let ohms = Columns::parse(str::from_utf8(&output.stdout).unwrap()).complex("z");
        assert_eq!(ohms.len(), 21);
        let truth = Complex::new(30.0, 40.0);
        assert!(ohms.iter().all(|z| (z - truth).norm() < 1e-6), "{ohms:?}");
    }
}

/// A grid goes into commands and journals, so a session replays on another system only if every
/// bit of it is the same there.
#[test]
fn a_logarithmic_grid_has_the_same_bits_on_every_system() {
    let span = Span {
        spacing: Spacing::Log,
        ..Span::default()
    };
    let grid = span.grid().unwrap();
    let bytes: Vec<u8> = grid.hz().iter().flat_map(|hz| hz.to_le_bytes()).collect();
    assert_eq!(crc32fast::hash(&bytes), 1_206_912_184);
}
