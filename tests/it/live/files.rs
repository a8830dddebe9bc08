//! A bench of files, worked by a person at a terminal.

use std::path::Path;
use std::time::Duration;

use super::terminal::Terminal;
use crate::any_bench::program::{assert_device_found, one_port_files};
use crate::harness::Scratch;

fn start(scratch: &Scratch, args: &[&str]) -> Terminal {
    let (program, store) = (env!("CARGO_BIN_EXE_mainsbench"), scratch.path("sessions"));
    let bench = ["--bench", "files", "--store", store.to_str().unwrap()];
    Terminal::open(Path::new(program), &[args, &bench].concat(), &[], (200, 50))
}

/// As slowly as the live view wants Enter on a bench that may be live.
#[track_caller]
fn answer(terminal: &mut Terminal, question: &str, keys: &str) {
    terminal.sees(question);
    std::thread::sleep(Duration::from_millis(500));
    terminal.answer(question, keys);
}

#[test]
fn the_live_view_asks_for_a_file_and_refuses_a_wrong_one() {
    let scratch = Scratch::new();
    let mut terminal = start(&scratch, &["live"]);
    terminal.sees("no live sweeps");
    terminal.press("cpart\t\ts\t1\r");
    terminal.sees("cannot switch your analyzer's source off");
    answer(&mut terminal, "File [", "nothing.s1p");
    answer(&mut terminal, "nothing.s1p", "\r");
    answer(&mut terminal, "no such file", "\r");
    scratch.write(
        "part.csv",
        "frequency_hz,z_re,z_im\n1e6,30,-40\n2e6,30,-40\n",
    );
    answer(
        &mut terminal,
        "File [",
        scratch.path("part.csv").to_str().unwrap(),
    );
    answer(&mut terminal, "part.csv", "\r");
    answer(&mut terminal, "PASSED", "\r");
    terminal.sees("Finished.");
    let exported = crate::harness::Columns::parse(&scratch.ok(&["session", "export", "part"]));
    assert!((exported.real("z_im")[1] + 40.0).abs() < 1e-9);
}

#[test]
fn a_file_that_is_picked_up_leaves_the_next_answer_to_the_next_question() {
    let (scratch, originals) = (Scratch::new(), Scratch::new());
    one_port_files(&originals);
    let paths = ["", "z.csv"].map(|name| scratch.path(name).to_str().unwrap().to_owned());
    let sweep = [
        "measure",
        "sweep",
        "--correction",
        "host",
        "--watch",
        &paths[0],
        "-o",
        &paths[1],
    ];
    let mut terminal = start(&scratch, &sweep);
    terminal.answer("OFF the mains?", "y\r");
    let steps = [
        ("OPEN", "open"),
        ("SHORT", "short"),
        ("LOAD", "load"),
        ("the device", "device"),
    ];
    for (done, (connection, name)) in steps.into_iter().enumerate() {
        terminal.answer(&format!("{connection} on the end"), "\r");
        terminal.until("a request", |text| {
            (text.matches("It is picked up").count() > done).then_some(())
        });
        let file = format!("{name}.s1p");
        match name {
            "short" => {
                let elsewhere = originals.write("new short.s1p", originals.read(&file));
                terminal.press(&format!("'{}'\r", elsewhere.display()));
            }
            _ => drop(scratch.write(&file, originals.read(&file))),
        }
    }
    terminal.sees("wrote ");
    assert_device_found(&scratch);
}
