//! Questions at a terminal, and runs that nobody watches.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use mainsbench::session::{Status, Store};

use super::safety::Served;
use crate::harness::Scratch;
use crate::live::terminal::Terminal;

const PROGRAM: &str = env!("CARGO_BIN_EXE_mainsbench");

fn on_a_terminal(line: &str, store: &Path) -> Terminal {
    let args: Vec<_> = line.split(' ').collect();
    let args = [&args[..], &["--store", store.to_str().unwrap()]].concat();
    Terminal::open(Path::new(PROGRAM), &args, &[], (250, 60))
}

#[track_caller]
fn sees_times(terminal: &Terminal, wanted: &str, times: usize) {
    terminal.until(wanted, |text| {
        (text.matches(wanted).count() == times).then_some(())
    });
}

#[track_caller]
fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(90), "never {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn signal(name: &str, process: u32) {
    let sent = Command::new("kill")
        .args([name, &process.to_string()])
        .status();
    assert!(sent.unwrap().success());
}

fn frames(store: &Path) -> usize {
    let latest = Store::new(store).find("sweeps");
    latest.map_or(0, |found| found.session.frame_count())
}

#[test]
fn only_an_answer_that_is_begun_after_its_question_counts() {
    let store = tempfile::tempdir().unwrap();
    // The first reply is late, so that these keys come before the first question.
    let late = "--bench sim-zvl --sim-fault late=1s";
    let measure = format!("measure appliance --name x --points 11 {late}");
    let mut terminal = on_a_terminal(&measure, store.path());
    terminal.press("y\ry");
    terminal.answer("OFF the mains?", "\r");
    sees_times(&terminal, "OFF the mains?", 2);
    terminal.press("y\ry\ry\r");
    terminal.sees("is no answer");
    sees_times(&terminal, "OFF the mains?", 3);
    terminal.press("y\r");
    terminal.answer("Put the OPEN", "\r");
    terminal.answer("Put the SHORT", "\r");
    terminal.answer("Put the 50 ohm LOAD", "\x03");
    assert_eq!(terminal.status(), 130);
    terminal.sees("the SHORT or the LOAD may still be on the coupler");

    let mut terminal = on_a_terminal(&format!("session resume {late}"), store.path());
    terminal.press("y\r");
    terminal.sees("An earlier run did not finish: the SHORT or the LOAD may still be on");
    terminal.answer("OFF the mains?", "n\r");
    assert_eq!(terminal.status(), 1);
    terminal.sees("stopped for safety");
}

#[test]
fn a_key_pressed_during_a_sweep_does_not_begin_the_next_answer() {
    let store = tempfile::tempdir().unwrap();
    let measure = "measure channel --points 11 --bench sim-zvl --sim-fault slow-sweep=2s";
    let mut terminal = on_a_terminal(measure, store.path());
    terminal.answer("OFF the mains?", "y\r");
    terminal.answer("Join the mains sides", "\r");
    terminal.answer("sweeping", "y");
    terminal.answer("taken OFF the coupler?", "\r");
    sees_times(&terminal, "taken OFF the coupler?", 2);
    assert!(!terminal.screen().contents().contains("sending outlet"));
}

#[test]
fn a_run_that_is_killed_still_warns_the_next() {
    let scratch = Scratch::new();
    let measure = [
        "measure",
        "appliance",
        "--bench",
        "sim",
        "--name",
        "x",
        "--points",
        "11",
    ];
    let log = std::fs::File::create(scratch.path("log")).unwrap();
    let run = scratch
        .command(&measure)
        .stdin(Stdio::piped())
        .stderr(log)
        .spawn();
    let mut run = Running(run.unwrap());
    run.0.stdin.as_mut().unwrap().write_all(b"y\n\n").unwrap();
    until("asked", || scratch.read("log").contains("Put the SHORT"));
    drop(run);
    let sweep = ["measure", "sweep", "--bench", "sim", "--points", "11"];
    let errors = || String::from_utf8(scratch.run(&sweep, "").stderr).unwrap();
    assert!(errors().contains("the SHORT may still be on the coupler"));
    assert!(!errors().contains("may still be"));
}

struct Running(Child);

impl Running {
    /// A monitor of `served`, started by a shell after the commands in `before`.
    fn monitor(before: &str, served: &Served, store: &Path, errors: Stdio) -> Self {
        let monitor = "measure monitor --name sweeps --points 11 --duration 1h --interval 20ms";
        let line = format!("{before} exec \"$0\" {monitor} --bench \"$1\" --store \"$2\"");
        let mut command = Command::new("sh");
        command.args(["-c", &line, PROGRAM, &served.1]).arg(store);
        Self(command.stdin(Stdio::null()).stderr(errors).spawn().unwrap())
    }

    fn status(&mut self) -> Option<i32> {
        until("ended", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
fn assert_source_off(scratch: &Scratch, served: &Served) {
    let state = scratch.ok(&["bench", "send", "--bench", &served.1, "OUTP?"]);
    assert_eq!(state.trim(), "0");
}

#[test]
fn no_signal_that_can_be_caught_leaves_the_source_on() {
    let scratch = Scratch::new();
    let served = Served::start(&scratch);
    for name in ["-QUIT", "-XCPU", "-USR1", "-ALRM"] {
        let store = scratch.path(&name[1..]);
        let mut run = Running::monitor("", &served, &store, Stdio::null());
        until("swept", || frames(&store) > 0);
        signal(name, run.0.id());
        assert_eq!(run.status(), Some(130), "{name}");
        assert_source_off(&scratch, &served);
    }
    let store = scratch.path("limited");
    let mut run = Running::monitor("ulimit -f 100;", &served, &store, Stdio::null());
    assert_eq!(run.status(), Some(1));
    assert!(frames(&store) > 0);
    assert_source_off(&scratch, &served);
}

#[test]
fn a_monitor_under_nohup_outlives_its_terminal() {
    let scratch = Scratch::new();
    let (served, store) = (Served::start(&scratch), scratch.path("store"));
    let mut run = Running::monitor("trap '' HUP;", &served, &store, Stdio::null());
    until("swept", || frames(&store) > 0);
    signal("-HUP", run.0.id());
    let before = frames(&store);
    until("went on", || frames(&store) > before + 10);
    signal("-TERM", run.0.id());
    assert_eq!(run.status(), Some(130));
}

#[test]
fn a_frozen_terminal_neither_stops_a_monitor_nor_keeps_it_from_ending() {
    let scratch = Scratch::new();
    let (served, store) = (Served::start(&scratch), scratch.path("store"));
    let monitor = "-v measure monitor --name sweeps --points 11 --duration 1h --interval 20ms";
    let mut terminal = on_a_terminal(&format!("{monitor} --bench {}", served.1), &store);
    until("swept", || frames(&store) > 0);
    terminal.press("\x13");
    let before = frames(&store);
    until("went on", || frames(&store) > before + 30);
    signal("-TERM", terminal.process_id());
    assert_eq!(terminal.status(), 130);
    assert_source_off(&scratch, &served);
    let session = Store::new(&store).find("sweeps").unwrap().session;
    assert!(session.status() == Status::Unfinished && session.verify().unwrap().is_empty());
}
