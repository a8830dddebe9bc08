//! The wrong file, and what becomes of it.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use mainsbench::instrument::Profile;
use mainsbench::protocol::{
    self, CancellationToken, Correction, Decision, Fault, FileRequest, Files, Job, Operator,
    Procedure, Recipe, Review, Safety, Step,
};
use mainsbench::rf::Complex;
use mainsbench::session::Store;
use serde_json::json;

use super::program::*;
use crate::harness::Scratch;

#[test]
fn each_wrong_file_is_named_and_another_can_be_given() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let short = scratch.read("short.s1p");
    scratch.write(
        "copy.s1p",
        format!("! saved again\n{}", scratch.read("open.s1p")),
    );
    scratch.write("coarse.s1p", raw_one_port(-Complex::ONE, 10));
    scratch.write("moved.s1p", short.replace("\n7000000 ", "\n7100000 "));
    scratch.write("screen.png", b"\x89PNG\r\n\x1a\n\0\0");
    let slips = [
        ("open.s1p", "same_file", "given already for `open`"),
        ("copy.s1p", "same_file", "same readings as"),
        ("coarse.s1p", "other_grid", "10 points"),
        ("moved.s1p", "other_grid", "point 7 at 7.1 MHz"),
        ("shrot.s1p", "unusable_file", "no such file"),
        ("screen.png", "unusable_file", "screen.png"),
        (".", "unusable_file", "folder"),
    ];
    let mut answers = vec!["open.s1p"];
    answers.extend(slips.iter().flat_map(|slip| [slip.0, "repeat"]));
    answers.extend(["short.s1p", "load.s1p", "device.s1p"]);
    let run = converse(&scratch, &SWEEP, in_order(&answers));
    assert_eq!(run.summary()["warnings"], json!([]));
    assert_eq!(run.asked("fault", "fault"), slips.map(|slip| slip.1));
    for (text, (.., cause)) in run.asked("fault", "text").into_iter().zip(slips) {
        assert!(text.contains(cause), "{text}");
    }
    assert_device_found(&scratch);
}

#[test]
fn a_file_on_another_grid_cannot_be_accepted() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    scratch.write("coarse.s1p", raw_one_port(-Complex::ONE, 10));
    let run = converse(
        &scratch,
        &SWEEP,
        in_order(&["open.s1p", "coarse.s1p", "accept"]),
    );
    assert_eq!(
        run.questions.last().unwrap()["choices"],
        json!(["repeat", "stop"])
    );
    assert_eq!(run.status, Some(1));
}

#[test]
fn the_checks_of_the_standards_work_on_files() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let answers = [
        "open.s1p",
        "load.s1p",
        "short.s1p",
        "restart",
        "open.s1p",
        "short.s1p",
        "load.s1p",
        "device.s1p",
    ];
    let run = converse(&scratch, &SWEEP, in_order(&answers));
    run.summary();
    assert_eq!(run.asked("fault", "fault"), ["wrong_standard"]);
    assert_device_found(&scratch);
}

#[test]
fn a_copy_that_is_accepted_counts_once_and_stays_a_warning() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let twice = ["measure", "sweep", "--bench", "files", "--repeats", "2"];
    let run = converse(
        &scratch,
        &twice,
        in_order(&["device.s1p", "device.s1p", "accept"]),
    );
    assert!(
        run.summary()["warnings"]
            .to_string()
            .contains("same file twice")
    );
    assert_eq!(
        scratch.json(&["session", "show"])["checks"]["steps"][0]["sweeps"],
        1
    );
}

#[test]
fn a_script_that_says_yes_to_everything_comes_to_an_end() {
    let run = Scratch::new().run(&SWEEP, &"y\n".repeat(100));
    let errors = String::from_utf8_lossy(&run.stderr);
    assert_eq!(
        (run.status.code(), errors.matches("CHECK FAILED").count()),
        (Some(1), 2)
    );
}

/// Names files in order, and accepts whatever is said against them.
struct Person {
    files: std::vec::IntoIter<PathBuf>,
    is_script: bool,
    faults: Vec<(String, Fault)>,
}

#[async_trait::async_trait]
impl Operator for Person {
    async fn confirm(&mut self, _: Safety, _: &Step) -> bool {
        true
    }

    async fn connect(&mut self, _: &Step) -> bool {
        true
    }

    async fn file(&mut self, _: &FileRequest<'_>) -> Option<PathBuf> {
        self.files.next()
    }

    fn is_script(&self) -> bool {
        self.is_script
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        let found = review.finding.map(|it| (review.step.id.clone(), it.fault));
        self.faults.extend(found);
        Decision::Accept
    }
}

#[tokio::test]
async fn a_person_is_told_of_an_old_file_but_of_a_slow_clock_only_once() {
    let scratch = Scratch::new();
    one_port_files(&scratch);
    let saved = |(name, minutes_ago): (&str, u64)| {
        let path = scratch.path(&format!("{name}.s1p"));
        let file = std::fs::File::options().write(true).open(&path).unwrap();
        let time = SystemTime::now() - Duration::from_secs(60 * minutes_ago);
        file.set_modified(time).unwrap();
        path
    };
    let files = [("open", 60), ("short", 59), ("load", 1000), ("device", 57)].map(saved);
    let (recipe, bench) = (
        Recipe::find("sweep").unwrap(),
        Profile::find("files").unwrap(),
    );
    let mut job = Job::new("x", Procedure::Sweep { fixture: None }, &recipe, &bench);
    job.plan.correction = Correction::Host;
    let (store, stop) = (Store::new(scratch.path("store")), CancellationToken::new());
    for (is_script, old) in [(false, &["open", "load"][..]), (true, &[])] {
        let mut person = Person {
            files: Vec::from(files.clone()).into_iter(),
            is_script,
            faults: Vec::new(),
        };
        let named = Files::default();
        let session = protocol::measure_files(&named, &job, &store, &mut person, &stop).await;
        let expected: Vec<_> = old
            .iter()
            .map(|id| (id.to_string(), Fault::OldFile))
            .collect();
        assert_eq!(person.faults, expected);
        let warnings = protocol::derive(&session.unwrap()).unwrap().warnings;
        assert_eq!(warnings.len(), old.len(), "{warnings:?}");
    }
}

#[test]
fn raw_files_of_a_75_ohm_system_need_a_kit_that_says_so() {
    let scratch = Scratch::new();
    let device = Complex::new(30.0 - 75.0, -40.0) / Complex::new(30.0 + 75.0, -40.0);
    let files = ["open.s1p", "short.s1p", "load.s1p", "device.s1p"];
    for (name, gamma) in files
        .into_iter()
        .zip([Complex::ONE, -Complex::ONE, Complex::ZERO, device])
    {
        scratch.write(name, raw_one_port(gamma, 20).replace("R 50", "R 75"));
    }
    let run = converse(&scratch, &SWEEP, in_order(&files[..3]));
    assert!(run.asked("fault", "text")[0].contains("system of 75 ohm"));
    scratch.write("kit.toml", "load.r = 75\n");
    converse(
        &scratch,
        &[&SWEEP[..], &["--kit", "kit.toml"]].concat(),
        in_order(&files),
    )
    .summary();
    assert_device_found(&scratch);
}
