//! A session that someone else made, or changed.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::harness::Scratch;

/// The folder of a new session of one short sweep.
fn measured(scratch: &Scratch, name: &str) -> PathBuf {
    let sweep = ["measure", "sweep", "--bench", "sim", "--points", "5"];
    let result = scratch.json(&[&sweep[..], &["--name", name]].concat());
    scratch.path(result["path"].as_str().unwrap())
}

/// Changes each record of a journal, and gives it the right checksum again.
fn rewrite(folder: &Path, change: impl Fn(&mut Value)) {
    let path = folder.join("journal.jsonl");
    let changed = |line: &str| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        record.as_object_mut().unwrap().shift_remove("crc");
        change(&mut record);
        let text = record.to_string();
        let body = &text[..text.len() - 1];
        format!(
            "{body},\"crc\":\"{:08x}\"}}\n",
            crc32fast::hash(body.as_bytes())
        )
    };
    let journal: String = fs::read_to_string(&path)
        .unwrap()
        .lines()
        .map(changed)
        .collect();
    fs::write(path, journal).unwrap();
}

#[cfg(unix)]
#[test]
fn no_link_in_a_session_is_followed() {
    let scratch = Scratch::new();
    let other = fs::read(measured(&scratch, "other").join("journal.jsonl")).unwrap();
    for (member, command) in [
        (".lock", &["note", "theirs", "hello"][..]),
        ("journal.jsonl", &["note", "theirs", "hello"]),
        ("journal.jsonl", &["show", "theirs"]),
        ("transcript.jsonl", &["replay", "theirs"]),
        ("transcript.jsonl", &["resume", "theirs", "--yes"]),
    ] {
        let folder = measured(&scratch, "theirs");
        rewrite(&folder, |record| {
            if record["kind"] == "end" {
                record["kind"] = "unheard-of".into();
            }
        });
        let outside = scratch.write("outside", &other);
        fs::remove_file(folder.join(member)).unwrap();
        std::os::unix::fs::symlink(&outside, folder.join(member)).unwrap();
        let errors = scratch.fails(&[&["session"], command].concat(), 1);
        assert!(errors.contains(&format!("{member} is a link")), "{errors}");
        assert_eq!(fs::read(&outside).unwrap(), other, "{command:?}");

        fs::remove_file(&outside).unwrap();
        scratch.fails(&[&["session"], command].concat(), 1);
        assert!(!outside.exists(), "{command:?} made the target of a link");
        fs::remove_dir_all(folder).unwrap();
    }
}

#[test]
fn a_lock_that_is_a_second_name_of_a_file_does_not_empty_it() {
    let scratch = Scratch::new();
    let lock = measured(&scratch, "theirs").join(".lock");
    fs::remove_file(&lock).unwrap();
    fs::hard_link(scratch.write("thesis.tex", "years of work"), lock).unwrap();
    scratch.ok(&["session", "note", "theirs", "hello"]);
    assert_eq!(scratch.read("thesis.tex"), "years of work");
}

#[test]
fn deleting_the_lock_during_a_run_lets_no_second_writer_in() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;
    let scratch = Scratch::new();
    let mut command = scratch.command(&["measure", "appliance", "--bench", "sim", "--name", "tv"]);
    let command = command.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut run = command.spawn().unwrap();
    let mut lines = BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("[1/")));
    let listed = scratch.json(&["session", "list"]);
    let id = listed["sessions"][0]["id"].as_str().unwrap();
    let removed = fs::remove_file(scratch.path(&format!("sessions/{id}/.lock")));
    assert_eq!(removed.is_ok(), cfg!(unix));
    let errors = scratch.fails(&["session", "note", "tv", "hello"], 1);
    assert!(errors.contains("in use"), "{errors}");
    drop(run.stdin.take());
    run.wait().unwrap();
    scratch.ok(&["session", "note", "tv", "hello"]);
}

#[test]
fn a_session_dated_in_the_future_does_not_outrank_a_newer_one() {
    let scratch = Scratch::new();
    rewrite(&measured(&scratch, "tv"), |record| {
        record["time"] = json!("2999-01-01T00:00:00Z");
    });
    let alone = scratch.json(&["session", "show", "tv"]);
    assert!(alone["warnings"].to_string().contains("in the future"));
    let newer = measured(&scratch, "tv");
    for wanted in ["tv", "latest"] {
        let shown = scratch.json(&["session", "show", wanted]);
        assert!(newer.ends_with(shown["session"].as_str().unwrap()));
    }
}

#[test]
fn a_stored_network_reads_no_file() {
    let scratch = Scratch::new();
    let channel = [
        "measure", "channel", "--bench", "sim", "--yes", "--points", "21",
    ];
    let wiring = ["--network", "tee", "--from", "A", "--to", "C"];
    let result = scratch.json(&[&channel[..], &wiring].concat());
    let folder = scratch.path(result["path"].as_str().unwrap());
    let outside = json!(scratch.write("private.toml", "password = 'swordfish'\n"));
    let line = "[[lines]]\nfrom = 'A'\nto = 'C'\ncable = '3g1.5'\nlength = 3\n";
    for toml in [
        format!("include = [{outside}]\n{line}"),
        format!("{line}[[loads]]\nat = 'C'\nmodel = 'measured'\nfile = {outside}\n"),
    ] {
        rewrite(&folder, |record| {
            if record["kind"] == "network" {
                record["toml"] = toml.as_str().into();
            }
        });
        let shown = scratch.json(&["session", "show"]).to_string();
        assert!(shown.contains("no prediction"), "{shown}");
        assert!(!shown.contains("password"), "{shown}");
    }
}
