//! Runs that end badly lose nothing.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use mainsbench::instrument::Model;
use mainsbench::protocol::{self, CancellationToken, Correction, Error};
use mainsbench::session::{Session, Store};
use rand::{RngExt, SeedableRng};

use super::rig::*;
use crate::harness::{Columns, Scratch};

fn measure(bench: &str) -> Vec<&str> {
    let line = "measure appliance --name x --yes --points 21 --repeats 2 --sim-dut true.csv --sim-noise 0 --bench";
    line.split(' ').chain([bench]).collect()
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("true.csv", csv(&resonator()));
    scratch
}

fn assert_resumes(scratch: &Scratch) {
    scratch.ok(&["session", "resume", "--yes", "-o", "z.csv"]);
    let z = Columns::parse(&scratch.read("z.csv")).complex("z");
    assert!(worst(&z, resonator().values()) < 1e-6);
    scratch.ok(&["session", "replay"]);
}

#[test]
fn two_hundred_runs_killed_at_seeded_moments_keep_what_they_reported_and_resume() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let mut stages = std::collections::BTreeSet::new();
    for run in 0..200 {
        let (scratch, (model, bench)) = (
            scratch(),
            [(Model::Hp4395a, "sim"), (Model::Zvl, "sim-zvl")][run % 2],
        );
        // The first runs take real time, so that even a starved test kills some of them early.
        let pace = if run < 20 { "0.3" } else { "0" };
        let mut command =
            scratch.command(&[measure(bench), vec!["--sim-time-scale", pace]].concat());
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let mut told: Vec<String> = lines.by_ref().take(random.random_range(0..19)).collect();
        std::thread::sleep(Duration::from_micros(random.random_range(0..4000)));
        child.kill().and_then(|()| child.wait()).unwrap();
        told.extend(lines);

        let done = told.iter().filter_map(|line| line.strip_prefix("  done "));
        let done: Vec<_> = done.filter_map(|rest| rest.split(": ").next()).collect();
        let Some(listing) = Store::new(scratch.path("sessions")).list().unwrap().pop() else {
            assert!(
                told.iter().all(|line| !line.starts_with("Session")),
                "{told:?}"
            );
            continue;
        };
        let killed = listing.open().unwrap();
        stages.insert(done.len());
        let (rig, stop) = (Rig::new(model, &resonator(), 0.0), CancellationToken::new());
        let resumed = block_on(protocol::resume(
            &rig.bench.link(),
            &killed,
            &mut rig.bench.operator(),
            &stop,
        ))
        .unwrap();
        for id in done {
            let kept = killed
                .finished(id)
                .unwrap_or_else(|| panic!("run {run} lost {id}"));
            assert_eq!(
                (kept.sweeps.len(), Some(kept)),
                (2, resumed.finished(id)),
                "run {run}"
            );
        }
        assert!(
            worst(estimate(&resumed).impedance.values(), resonator().values()) < 1e-6,
            "run {run}"
        );
        if run % 10 == 0 {
            assert_replays(&resumed);
        }
    }
    assert!(
        stages.len() >= 6,
        "the kills fell only after {stages:?} steps"
    );
}

#[test]
fn a_real_journal_cut_anywhere_opens_and_resumes_to_the_right_result() {
    let mut rig = Rig::new(Model::Zvl, &resonator(), 0.0);
    rig.job.plan.repeats = 1;
    let path = rig.run().path().unwrap().join("journal.jsonl");
    let whole = std::fs::read(&path).unwrap();
    // A session only ever appears with its first three records in it.
    let first: usize = whole
        .split_inclusive(|&b| b == b'\n')
        .take(3)
        .map(<[u8]>::len)
        .sum();
    for cut in (first..whole.len()).step_by(397) {
        std::fs::write(&path, &whole[..cut]).unwrap();
        let session = rig.resume_by(&mut rig.bench.operator()).unwrap();
        assert!(
            worst(estimate(&session).impedance.values(), resonator().values()) < 1e-6,
            "cut at {cut}"
        );
        assert!(session.verify().unwrap().iter().all(|damage| damage.torn));
    }
}

#[test]
fn a_lost_link_ends_in_an_error_that_says_how_to_carry_on() {
    let scratch = scratch();
    let errors = scratch.fails(
        &[
            measure("sim"),
            vec!["--sim-fault", "drop@120+", "--timeout", "50ms"],
        ]
        .concat(),
        1,
    );
    assert!(
        errors.contains("done open") && errors.contains("session resume"),
        "{errors}"
    );
    assert!(errors.contains("the source may still be ON"), "{errors}");
    assert_resumes(&scratch);
}

#[test]
fn resuming_on_another_analyzer_is_refused() {
    let scratch = scratch();
    let without_yes: Vec<_> = measure("sim")
        .into_iter()
        .filter(|&word| word != "--yes")
        .collect();
    assert_eq!(scratch.run(&without_yes, "y\ny\n").status.code(), Some(1));
    let errors = scratch.fails(&["session", "resume", "--yes", "--bench", "sim-zvl"], 1);
    assert!(
        errors.contains("ZVL-3") && errors.contains("not the HP 4395A"),
        "{errors}"
    );
    assert_resumes(&scratch);
}

#[test]
fn a_calibration_on_the_instrument_is_made_again_on_resuming() {
    let mut rig = Rig::new(Model::Hp4395a, &resonator(), 0.0);
    rig.job.plan.correction = Correction::Instrument;
    let mut operator = rig
        .bench
        .operator()
        .slipping("total:on", mainsbench::instrument::Hookup::Reference);
    let path = rig
        .run_by(&mut operator)
        .unwrap()
        .path()
        .unwrap()
        .join("journal.jsonl");
    let journal = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, &journal[..journal.find("no_appliance").unwrap()]).unwrap();
    rig.bench.preset();
    let session = rig.resume_by(&mut rig.bench.operator()).unwrap();
    let attempt = |id| session.finished(id).unwrap().attempt;
    assert_eq!((attempt("open"), attempt("reference")), (2, 1));
    assert!(worst(estimate(&session).impedance.values(), resonator().values()) < 1e-4);
}

#[test]
fn damage_in_the_middle_is_located_and_the_rest_still_gives_the_result() {
    let rig = Rig::new(Model::Hp4395a, &resonator(), 0.0);
    let folder = rig.run().path().unwrap().to_owned();
    let whole = std::fs::read_to_string(folder.join("journal.jsonl")).unwrap();
    let lines: Vec<&str> = whole.split_inclusive('\n').collect();
    for hit in 0..lines.len() {
        let mut damaged = lines.clone();
        let spoiled = lines[hit].replacen("\"kind\"", "\"kinb\"", 1);
        damaged[hit] = &spoiled;
        std::fs::write(folder.join("journal.jsonl"), damaged.concat()).unwrap();
        let session = Session::open(&folder).unwrap();
        assert!(session.simulated());
        let warning = protocol::derive(&session).unwrap().warnings.remove(0);
        assert!(warning.contains(&format!("line {} ", hit + 1)), "{warning}");
        assert!(worst(estimate(&session).impedance.values(), resonator().values()) < 1e-6);
        let replay = block_on(protocol::replay(&session, &CancellationToken::new()));
        assert!(matches!(replay, Err(Error::Lacks { .. })));
    }
}

#[test]
fn a_store_that_cannot_be_written_is_refused_before_anything_is_asked() {
    let scratch = scratch();
    let errors = scratch.fails(
        &[measure("sim"), vec!["--store", "true.csv/sessions"]].concat(),
        1,
    );
    assert!(
        errors.contains("cannot write") && errors.contains("--store") && !errors.contains("Open"),
        "{errors}"
    );
}

#[cfg(unix)]
mod unix {
    use std::process::Command;

    use mainsbench::session::Status;

    use super::*;

    #[test]
    fn a_full_disk_stops_the_run_with_its_finished_steps_kept() {
        let scratch = scratch();
        let output = Command::new("sh")
            .args([
                "-c",
                "trap '' XFSZ; ulimit -f 80; exec \"$@\"",
                "sh",
                env!("CARGO_BIN_EXE_mainsbench"),
            ])
            .args([measure("sim"), vec!["--store", "sessions"]].concat())
            .current_dir(scratch.path(""))
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && errors.contains("the disk is full"),
            "{errors}"
        );
        let session = Store::new(scratch.path("sessions"))
            .find("x")
            .unwrap()
            .session;
        assert!(session.finished("open").is_some() && session.status() == Status::Unfinished);
        assert_resumes(&scratch);
    }

    #[test]
    fn a_running_session_has_one_writer_and_ctrl_c_leaves_it_resumable() {
        let scratch = scratch();
        let mut command =
            scratch.command(&[measure("sim"), vec!["--sim-time-scale", "1000"]].concat());
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        lines.find(|line| line.starts_with("[1/")).unwrap();
        let others = [
            &["session", "resume", "--yes"][..],
            &["session", "note", "x", "now"],
        ]
        .map(|args| scratch.run(args, ""));
        let interrupt = Command::new("kill")
            .args(["-INT", &child.id().to_string()])
            .status();
        assert!(interrupt.unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert!(!lines.any(|line| line.contains("may still be ON")));
        for other in others {
            assert!(String::from_utf8_lossy(&other.stderr).contains("is in use"));
        }
        assert_resumes(&scratch);
    }
}
