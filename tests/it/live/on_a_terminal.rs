//! The whole job by keys, and every way out.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use super::terminal::Terminal;
use crate::harness::Scratch;

fn live(args: &[&str], variables: &[(&str, &str)]) -> Terminal {
    let program = Path::new(env!("CARGO_BIN_EXE_mainsbench"));
    Terminal::open(
        program,
        &[&["live", "--points", "101"], args].concat(),
        variables,
        (80, 24),
    )
}

#[test]
fn calibration_z_r_z_t_prediction_and_replay_by_keys() {
    let scratch = Scratch::new();
    let resistor = scratch.write("33.csv", "frequency_hz,z_re,z_im\n1e5,33,0\n1e8,33,0\n");
    let store = scratch.path("store");
    let (resistor, store) = (resistor.to_str().unwrap(), store.to_str().unwrap());
    let mut terminal = live(
        &[
            "--sim-dut",
            resistor,
            "--sim-time-scale",
            "0.3",
            "--store",
            store,
        ],
        &[],
    );
    terminal.sees("Simulated bench, not calibrated");
    terminal.press("cheater\r");

    terminal.answer("OFF the mains?", &"y\r".repeat(50));
    terminal.answer("Only that word will do", "yes\r");
    terminal.answer("Put the OPEN", "\r");
    terminal.answer("repeat this step", "r");
    for step in ["Put the OPEN", "Put the SHORT", "Put the 50 ohm LOAD"] {
        terminal.answer(step, "\r");
        terminal.answer("PASSED", "\r");
    }
    terminal.sees("[►] Calibration check");
    terminal.answer("PASSED", "\r");
    terminal.answer("taken OFF the coupler?", "yes\r");
    for step in [
        "plug the coupler into the LISN",
        "Plug the appliance in",
        "Unplug the appliance",
    ] {
        terminal.answer(step, "\r");
        terminal.answer("PASSED", "\r");
    }
    terminal.answer("Saved the session", "1");
    terminal.sees("Z_EST");
    assert!((terminal.number_after(" MHz ", 0.0) - 33.0).abs() < 1.0);

    // 33 ohm at the end of the tee's branch is a network of its own.
    let predict = |network| {
        scratch.json(&["predict", network, "--from", "A", "--to", "C"])["rate_bps"]
            .as_f64()
            .unwrap()
    };
    terminal.press("2");
    assert!((terminal.number_after(" Rate ", 0.0) - predict("tee") / 1e6).abs() < 0.06);
    assert!((terminal.number_after("/s without ", 0.0) - predict("tee-33-ohm") / 1e6).abs() < 0.5);

    terminal.press("r");
    terminal.number_after("REC ", 5.0);
    terminal.press("r");
    let recorded = terminal.number_after("recorded ", 5.0);
    terminal.press("5");
    terminal.answer("1 of 2", "\r");
    terminal.answer("REPLAY", "]g2\r");
    terminal.sees(&format!("PAUSED x1  sweep 2 of {recorded},"));
    assert!((terminal.number_after(" MHz ", 0.0) - 33.0).abs() < 1.0);
    terminal.press("q");
    assert_eq!(terminal.status(), 0);
    terminal.sees("saved the session");
    assert!(terminal.is_restored());
    scratch.ok(&["session", "replay", "heater", "--store", store]);
}

#[test]
fn ctrl_c_and_signals_restore_the_terminal_and_switch_the_source_off() {
    let scratch = Scratch::new();
    let mut serve = scratch.command(&[
        "bench",
        "serve",
        "--model",
        "zvl",
        "--link",
        "socket",
        "--port",
        "0",
        "--sim-time-scale",
        "1",
    ]);
    let mut server = Server(
        serve
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    let resource = BufReader::new(server.0.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    for signal in [None, Some("-TERM"), Some("-HUP")] {
        let mut terminal = live(&["--bench", &resource], &[]);
        terminal.sees("sweeps/s");
        assert!(!terminal.is_restored());
        match signal {
            Some(signal) => assert!(
                Command::new("kill")
                    .args([signal, &terminal.process_id().to_string()])
                    .status()
                    .unwrap()
                    .success()
            ),
            None => terminal.press("\x03"),
        }
        assert_eq!(terminal.status(), 130);
        terminal.sees("interrupted");
        assert!(terminal.is_restored(), "{signal:?}");
        assert_eq!(
            scratch
                .ok(&["bench", "send", "--bench", &resource, "OUTP?"])
                .trim(),
            "0"
        );
    }
}

struct Server(std::process::Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn it_heeds_no_color_and_comes_back_from_one_character() {
    let mut terminal = live(&["--glyphs", "ascii"], &[("NO_COLOR", "1")]);
    terminal.sees("Z, uncalibrated");
    let screen = terminal.screen();
    for cell in (0..24)
        .flat_map(|row| (0..80).map(move |column| (row, column)))
        .filter_map(|(row, column)| screen.cell(row, column))
    {
        assert_eq!([cell.fgcolor(), cell.bgcolor()], [vt100::Color::Default; 2]);
        assert!(cell.contents().is_ascii());
    }
    terminal.resize((1, 1));
    terminal.until("a screen of one character", |text| {
        (text.trim().len() <= 1).then_some(())
    });
    terminal.resize((80, 24));
    terminal.sees("[1 Impedance]");
    terminal.press("3");
    terminal.sees("[3 Waterfall]");
}
