//! The sessions that are shipped, and those that are frozen to hold the format still.

use std::path::Path;

use mainsbench::protocol::{self, Agreement, CancellationToken};
use mainsbench::session::{Session, Status, Store};
use mainsbench::sim::Options;

use super::rig::{MODELS, Rig, assert_replays, block_on};
use crate::harness::{Scratch, in_package};

const KINDS: [&str; 6] = ["appliance", "cable", "channel", "cycle", "monitor", "sweep"];

#[test]
fn each_shipped_session_replays_outside_the_checkout() {
    let (scratch, examples) = (Scratch::new(), Store::examples());
    let mut kinds: Vec<_> = examples.iter().map(|listing| &listing.protocol).collect();
    kinds.sort();
    assert_eq!(kinds, KINDS);
    assert_eq!(
        scratch.json(&["session", "list"])["sessions"]
            .as_array()
            .unwrap()
            .len(),
        KINDS.len()
    );
    for listing in examples {
        let summary = scratch.json(&["session", "replay", &listing.name]);
        assert_eq!(
            (&summary["simulated"], &summary["replay"]["sittings"]),
            (&true.into(), &1.into())
        );
        // Elsewhere, the mathematics library may round the last bit otherwise.
        if cfg!(all(
            target_os = "linux",
            target_arch = "x86_64",
            target_env = "gnu"
        )) {
            assert_replays(&listing.open().unwrap());
        }
    }
    assert!(
        scratch
            .fails(&["session", "note", "example-dvd", "mine"], 1)
            .contains("built into the program")
    );
    assert!(!scratch.path("sessions").exists());
}

/// Replaying a copy of a new appliance session, in which the last line of `file` that `change`
/// changes has been changed, and given a good checksum if `resealed`.
fn replay_changed(file: &str, resealed: bool, change: impl Fn(&str) -> Option<String>) -> String {
    let scratch = Scratch::new();
    let mut rig = Rig::with(Options::for_model(MODELS[1]));
    (rig.job.settings.span.points, rig.job.plan.repeats) = (201, 1);
    let session = rig.run();
    for name in ["journal.jsonl", "transcript.jsonl"] {
        std::fs::copy(session.path().unwrap().join(name), scratch.path(name)).unwrap();
    }
    let text = scratch.read(file);
    let (line, mut changed) = text
        .lines()
        .rev()
        .find_map(|line| Some((line, change(line)?)))
        .unwrap();
    if resealed {
        changed.truncate(changed.rfind(",\"crc\":").unwrap());
        changed += &format!(",\"crc\":\"{:08x}\"}}", crc32fast::hash(changed.as_bytes()));
    }
    scratch.write(file, text.replacen(line, &changed, 1));
    scratch.fails(&["session", "replay", "."], 1)
}

/// `line` with one character changed, `offset` bytes after `key`.
fn altered(line: &str, key: &str, offset: usize) -> Option<String> {
    let at = line.find(key)? + key.len() + offset;
    let other = if line.as_bytes()[at] == b'A' {
        "B"
    } else {
        "A"
    };
    Some([&line[..at], other, &line[at + 1..]].concat())
}

#[test]
fn a_changed_reply_command_or_result_fails_the_replay_at_its_first_byte() {
    // This falls in the middle of a number, in a reply that holds a trace.
    let reading = |line: &str| altered(line, "\"base64\":\"", 60).filter(|_| line.len() > 2000);
    let errors = replay_changed("transcript.jsonl", false, reading);
    assert!(errors.contains("transcript.jsonl, line"), "{errors}");
    let errors = replay_changed("transcript.jsonl", true, reading);
    assert!(errors.contains("does not replay"), "{errors}");

    let errors = replay_changed("transcript.jsonl", true, |line| altered(line, "*ID", 0));
    assert!(errors.contains("differs at byte 4"), "{errors}");
    let errors = replay_changed("transcript.jsonl", true, |line| {
        altered(line, "SIMULATED,", 0)
    });
    assert!(
        errors.contains("the first difference is at byte"),
        "{errors}"
    );

    let result =
        |line: &str| altered(line, "\"values\":\"", 7).filter(|_| line.contains("\"result\""));
    let errors = replay_changed("journal.jsonl", true, result);
    assert!(
        errors.contains("another Z_EST") && errors.contains("point 1 "),
        "{errors}"
    );
}

/// These files are never recorded again. They are derived from their raw sweeps and not replayed,
/// since a driver's commands are free to change.
#[test]
fn frozen_sessions_of_each_kind_still_give_their_stored_results() {
    let scratch = Scratch::new();
    for kind in KINDS {
        let path = in_package(&format!("tests/frozen/session-1/{kind}"));
        let session = Session::open(Path::new(&path)).unwrap();
        assert_eq!(
            (session.protocol(), session.status()),
            (kind, Status::Complete)
        );
        assert!(
            scratch
                .ok(&["session", "verify", &path])
                .contains("The result is"),
            "{kind}"
        );
        let replay = block_on(protocol::replay(&session, &CancellationToken::new())).unwrap();
        assert!(replay.dialogue_changed && replay.result != Agreement::NothingStored);
        // The cable is only 1 m long, so its connectors matter.
        let shown = scratch.json(&["session", "show", &path]);
        let warnings = shown["warnings"].as_array().unwrap();
        assert_eq!(warnings.len(), usize::from(kind == "cable"), "{warnings:?}");
        assert!(
            warnings
                .iter()
                .all(|it| it.to_string().contains("two lengths"))
        );
    }
    let show = |kind: &str| {
        scratch.json(&[
            "session",
            "show",
            &in_package(&format!("tests/frozen/session-1/{kind}")),
        ])
    };
    let appliance = show("appliance");
    assert_eq!(
        (
            &appliance["setup"]["sittings"],
            &appliance["prediction"]["to"]
        ),
        (&2.into(), &"C".into())
    );
    assert_eq!(
        appliance["notes"]["entries"][0]["text"],
        "Frozen at format 1"
    );
    assert_eq!(show("monitor")["sweeps"], 3);
    assert!((show("cycle")["mains_hz"].as_f64().unwrap() - 50.0).abs() < 0.1);
}

/// The simulator's raw sweeps, fed in as files: an appliance calibrated in its socket, and a channel
/// with standards on both couplers.
#[test]
fn frozen_sessions_of_format_2_still_give_their_stored_results() {
    let scratch = Scratch::new();
    for (kind, step) in [("appliance", "verification"), ("channel", "crosstalk")] {
        let path = in_package(&format!("tests/frozen/session-2/{kind}"));
        let session = Session::open(Path::new(&path)).unwrap();
        assert!(session.is_from_files() && session.simulated());
        assert_eq!(session.finished(step).unwrap().files.len(), 2);
        let replay = block_on(protocol::replay(&session, &CancellationToken::new())).unwrap();
        assert!(replay.result != Agreement::NothingStored);
        assert_eq!(scratch.json(&["session", "show", &path])["protocol"], kind);
    }
}

/// Its two ordinary sweeps caught the lamp in the same state at nearly every point.
#[test]
fn sweeps_that_missed_what_the_time_sweeps_show_are_not_reliable() {
    let scratch = Scratch::new();
    let table = scratch.ok(&["convert", "example-cycle", "-o", "-"]);
    let table = crate::harness::Columns::parse(&table);
    assert_eq!(table.real("reliable"), [0.0; 21]);
}
