//! A day's work: several appliances with one calibration, and tidying the store afterwards.

use std::fs;
use std::path::Path;

use mainsbench::session::{Session, Status, Store};
use mainsbench::sim::Appliance;
use serde_json::Value;

use crate::harness::{Columns, Scratch, in_package};

const MEASURE: &str = "measure appliance --bench sim --points 21 --repeats 2";

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn does(scratch: &Scratch, line: &str) -> String {
    scratch.ok(&words(line))
}

fn store(scratch: &Scratch) -> Store {
    Store::new(scratch.path("sessions"))
}

/// Each session as `name:state,state`, as the list has it, which must be as its journal does.
fn listed(store: &Store) -> Vec<String> {
    let entry = |listing: &mainsbench::session::Listing| {
        let session = listing.open().unwrap();
        assert_eq!(
            (session.name(), session.states(), session.status()),
            (&*listing.name, &listing.states[..], listing.status)
        );
        format!("{}:{}", listing.name, listing.states.join(","))
    };
    store.list().unwrap().iter().map(entry).collect()
}

fn questions(errors: &[u8]) -> Vec<Value> {
    let lines = std::str::from_utf8(errors).unwrap().lines();
    let asked = lines.filter(|line| line.starts_with('{'));
    asked.map(|it| serde_json::from_str(it).unwrap()).collect()
}

#[test]
fn several_appliances_share_one_calibration_and_each_gets_its_own_impedance() {
    let scratch = Scratch::new();
    let names = "--name dvd --name tv:standby,off --name modem";
    let line = format!("{MEASURE} --sim-noise 0 {names} --yes --json -o {{name}}.csv");
    assert_eq!(does(&scratch, &line).lines().count(), 3);
    assert_eq!(
        listed(&store(&scratch)),
        ["dvd:on", "tv:standby,off", "modem:on"]
    );
    let first = store(&scratch).find("dvd").unwrap().session.id();
    for (name, state) in [("dvd", "on"), ("tv", "standby"), ("modem", "on")] {
        let columns = Columns::parse(&scratch.read(&format!("{name}.csv")));
        let truth = Appliance::find(name).unwrap().state(Some(state)).unwrap();
        for (&hz, z) in columns
            .real("frequency_hz")
            .iter()
            .zip(columns.complex("z"))
        {
            assert!((z / truth.impedance(hz) - 1.0).norm() < 1e-6, "{name} {hz}");
        }
        let session = store(&scratch).find(name).unwrap().session;
        let source = |step| session.finished(step).unwrap().reused_from.clone();
        assert_eq!(source("short"), (name != "dvd").then(|| first.clone()));
        assert_eq!(source("reference-after"), None);
        does(&scratch, &format!("session replay {name}"));
    }
}

#[test]
fn each_further_appliance_is_named_and_starts_with_the_safety_question() {
    let scratch = Scratch::new();
    let line = format!("{MEASURE} --name dvd --more --operator json");
    let alone = scratch.run(&words(&line), &"yes\n".repeat(8));
    let first = questions(&alone.stderr).len() - 1;
    assert!(alone.status.success() && first == 8);

    let answers = "yes\n".repeat(first) + "\"tv:standby\"\nyes\nyes\nyes\nmodem\nno\n";
    let output = scratch.run(&words(&line), &answers);
    let asked = questions(&output.stderr);
    let gist = |it: &Value| format!("{} {} {}", it["ask"], it["name"], it["state"]);
    let gists: Vec<_> = asked[first..].iter().map(gist).collect();
    assert_eq!(
        gists.join("; ").replace('"', "").replace(" null", ""),
        "name; safety; connect tv standby; connect tv; name; safety"
    );
    assert_eq!(asked[first + 1]["claim"], "standard_removed");
    let instruction = asked[first + 2]["text"].as_str().unwrap();
    assert!(instruction.contains("the appliance \"tv\" in"));
    assert_eq!(output.status.code(), Some(1));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(errors.contains("Measured: dvd, tv.") && errors.contains("--reuse-reference"));
    let refused = store(&scratch).find("modem").unwrap().session;
    assert!(refused.status() == Status::Unfinished && refused.finished("total:on").is_none());
}

#[test]
fn emissions_share_the_standards_on_the_lead_and_follow_a_renamed_state() {
    let scratch = Scratch::new();
    let line = format!("{MEASURE} --name dvd --name modem --emission --operator json");
    let output = scratch.run(&words(&line), &"yes\n".repeat(60));
    assert!(output.status.success());
    let asked = questions(&output.stderr);
    let second: Vec<_> = asked.iter().filter(|it| it["name"] == "modem").collect();
    let steps: Vec<_> = second.iter().map(|it| &it["step"]).collect();
    assert_eq!(
        steps,
        ["total:on", "reference-after", "emission:on", "floor"]
    );
    assert!(second[0]["text"].to_string().contains("lead back"));

    let noise = |wanted: &str| {
        does(
            &scratch,
            &format!("session export {wanted} --part emission"),
        )
    };
    let before = noise("modem:on");
    does(&scratch, "session rename modem:on idle");
    assert_eq!(noise("modem:idle"), before);
    assert_eq!(
        scratch.json(&["session", "replay", "modem"])["replay"]["exact"],
        true
    );
}

#[test]
fn a_slip_in_any_appliance_is_refused_before_the_first_is_begun() {
    let scratch = Scratch::new();
    for (flags, status, cause) in [
        ("--name tv -o z.csv", 2, "{name}"),
        ("--more -o -", 2, "{name}"),
        ("--name DVD:off", 2, "twice"),
        ("--name a/b", 2, "must not hold"),
        ("--name tv:", 2, "1 to 80"),
        ("--name tv:asleep", 1, "asleep"),
        ("--name tv --correction instrument", 2, "on the host"),
    ] {
        let line = format!("{MEASURE} --yes --name dvd {flags}");
        let errors = scratch.fails(&words(&line), status);
        assert!(errors.contains(cause), "{flags}: {errors}");
    }
    assert!(!scratch.path("sessions").exists());
}

/// Copies a frozen session into the store, and returns its journal.
fn thaw(scratch: &Scratch, sample: &str) -> std::path::PathBuf {
    let (from, to) = (in_package(sample), scratch.path("sessions/old"));
    fs::create_dir_all(&to).unwrap();
    for file in ["journal.jsonl", "transcript.jsonl"] {
        fs::write(to.join(file), fs::read(format!("{from}/{file}")).unwrap()).unwrap();
    }
    to.join("journal.jsonl")
}

#[test]
fn a_session_of_the_first_release_is_renamed_by_appending_to_its_journal() {
    for kind in ["appliance", "cycle"] {
        let scratch = Scratch::new();
        let journal = thaw(&scratch, &format!("tests/frozen/session-1/{kind}"));
        let (before, old) = (
            fs::read(&journal).unwrap(),
            Session::open(&journal).unwrap(),
        );
        let (name, state) = (old.name(), old.states().last().unwrap());
        // A cycle of that release has no Z_T, so its state stands for no impedance.
        let values = |name: &str, state: &str| match kind {
            "cycle" => does(&scratch, &format!("session export {name}")),
            _ => does(&scratch, &format!("convert {name}:{state} -o -")),
        };
        let measured = values(name, state);

        does(&scratch, &format!("session rename {name} Télé"));
        does(&scratch, "session note télé between");
        does(&scratch, &format!("session rename télé:{state} playing"));
        assert_eq!(values("télé", "playing"), measured);
        assert!(fs::read(&journal).unwrap().starts_with(&before));
        assert!(listed(&store(&scratch))[0].starts_with("Télé:"));
        scratch.fails(&["session", "show", name], 1);
        scratch.fails(&["convert", &format!("télé:{state}"), "-o", "-"], 1);
        assert!(does(&scratch, "session verify télé").contains("The result is"));
    }
}

#[test]
fn the_frozen_renamed_session_keeps_its_names() {
    let scratch = Scratch::new();
    thaw(&scratch, "tests/frozen/session-2/renamed");
    assert_eq!(listed(&store(&scratch)), ["player:idle,playing"]);
    assert!(does(&scratch, "session verify player").contains("The result is"));
    let shown = scratch.json(&["session", "show", "player:playing"]);
    assert_eq!(shown["state"], "playing");
}

#[test]
fn two_states_that_were_mixed_up_are_exchanged_and_the_session_still_replays() {
    let scratch = Scratch::new();
    does(&scratch, &format!("{MEASURE} --name dvd:off,on --yes"));
    let values = |state: &str| does(&scratch, &format!("session export dvd:{state}"));
    let (off, on) = (values("off"), values("on"));
    for (old, new, cause) in [
        ("dvd:off", "ON", "another state"),
        ("dvd:idle", "x", "it has off, on"),
        ("dvd", "latest", "newest"),
        ("example-dvd", "mine", "built into"),
    ] {
        let errors = scratch.fails(&["session", "rename", old, new], 1);
        assert!(errors.contains(cause), "{errors}");
    }
    for names in ["dvd:off spare", "latest:on latest:off", "dvd:spare dvd:on"] {
        does(&scratch, &format!("session rename {names}"));
    }
    assert!(off != on && (values("on"), values("off")) == (off, on));
    assert_eq!(listed(&store(&scratch)), ["dvd:on,off"]);
    assert_eq!(
        scratch.json(&["session", "replay"])["replay"]["exact"],
        true
    );
}

#[test]
fn a_rename_outlasts_a_resume() {
    let scratch = Scratch::new();
    let line = format!("{MEASURE} --name dvd:off,on");
    assert!(
        !scratch
            .run(&words(&line), &"y\n".repeat(7))
            .status
            .success()
    );
    does(&scratch, "session rename dvd:off player:standby");
    assert!(!scratch.run(&["session", "resume"], "y\n").status.success());
    assert_eq!(listed(&store(&scratch)), ["player:standby,on"]);
    does(&scratch, "session resume player --yes");
    assert_eq!(listed(&store(&scratch)), ["player:standby,on"]);
    let session = store(&scratch).find("player").unwrap().session;
    assert_eq!(session.finished("total:standby").unwrap().attempt, 1);
    assert_eq!(
        scratch.json(&["session", "replay"])["replay"]["sittings"],
        3
    );
}

#[test]
fn a_removed_session_is_found_by_no_name_and_comes_back_unchanged() {
    let scratch = Scratch::new();
    does(&scratch, &format!("{MEASURE} --name dvd --name tv --yes"));
    let session = store(&scratch).find("dvd").unwrap().session;
    let journal = || fs::read(session.path().unwrap().join("journal.jsonl")).unwrap();
    let before = journal();
    scratch.fails(&words("session remove dvd nothing"), 1);
    scratch.fails(&words("session remove dvd:on"), 2);
    assert_eq!(listed(&store(&scratch)).len(), 2);

    let said = does(&scratch, "session remove dvd");
    assert_eq!(listed(&store(&scratch)), ["tv:on"]);
    scratch.fails(&words("predict tee --from A --to C --plug D=dvd"), 1);
    does(&scratch, "session replay tv");
    assert!(does(&scratch, "session list --removed").contains(&session.id()));
    let removed = Path::new("sessions/.removed").join(session.id());
    let errors = scratch.fails(&["session", "remove", removed.to_str().unwrap()], 1);
    assert!(errors.contains("removed already"), "{errors}");

    does(&scratch, said.split_once("mainsbench ").unwrap().1);
    assert_eq!(listed(&store(&scratch)), ["dvd:on", "tv:on"]);
    assert_eq!(journal(), before);
    scratch.fails(&words("session restore dvd"), 1);
}

#[test]
fn a_session_that_is_being_measured_is_neither_renamed_nor_removed() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;
    let scratch = Scratch::new();
    let mut command = scratch.command(&words(&format!("{MEASURE} --name tv")));
    let command = command.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut run = command.spawn().unwrap();
    let mut lines = BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("[1/")));
    for line in ["session rename tv radio", "session remove tv"] {
        assert!(scratch.fails(&words(line), 1).contains("in use"), "{line}");
    }
    drop(run.stdin.take());
    run.wait().unwrap();
}
