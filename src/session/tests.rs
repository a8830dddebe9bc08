//! The journal and the store, on records made by hand.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::folder::JOURNAL;
use super::record::{Header, Record, StoredSweep};
use super::transcript::TranscriptWriter;
use super::*;
use crate::instrument::{Parameter, Sweep};
use crate::rf::{Complex, Grid, Span, Trace};

fn sweep_on(grid: &Grid, level: f64) -> Sweep {
    let trace = Trace::from_fn(grid, |hz| Complex::new(level, 1.0 / hz)).unwrap();
    Sweep::new(vec![(Parameter::S11, trace)], 0.5).unwrap()
}

fn sweep(level: f64) -> Sweep {
    sweep_on(&Span::linear(1e6, 3e6, 3).grid().unwrap(), level)
}

fn start(store: &Store, name: &str) -> Result<Recorder, Error> {
    let header = Header {
        name: name.into(),
        protocol: "appliance".into(),
        states: vec!["on".into()],
        simulated: true,
        files: false,
        program: "test".into(),
    };
    Recorder::create(store, header, Vec::new(), TranscriptWriter::default())
}

const STEPS: [&str; 3] = ["open", "short", "load"];

/// A header, then a sweep and a `done` for each step, then the end: eight lines.
fn record(store: &Store, name: &str) -> PathBuf {
    let mut recorder = start(store, name).unwrap();
    for (level, id) in STEPS.into_iter().enumerate() {
        let (step, attempt) = (|| id.to_owned(), 1);
        let sweep = StoredSweep::of(&sweep(level as f64));
        recorder
            .append(Record::Sweep {
                step: step(),
                attempt,
                sweep,
            })
            .unwrap();
        recorder
            .append(Record::Done {
                step: step(),
                attempt,
                sweeps: 1,
                reused: None,
            })
            .unwrap();
    }
    recorder.append(Record::End).unwrap();
    recorder.session().path().unwrap().into()
}

fn recorded() -> (tempfile::TempDir, PathBuf, Vec<u8>) {
    let root = tempfile::tempdir().unwrap();
    let folder = record(&Store::new(root.path()), "dvd");
    let bytes = fs::read(folder.join(JOURNAL)).unwrap();
    (root, folder, bytes)
}

fn open_as(folder: &Path, bytes: &[u8]) -> Result<Session, Error> {
    fs::write(folder.join(JOURNAL), bytes).unwrap();
    Session::open(folder)
}

fn sweeps_held(session: &Session) -> usize {
    let right = |(level, id): &(usize, &str)| {
        session
            .step(id)
            .is_some_and(|step| step.sweeps == [sweep(*level as f64)])
    };
    STEPS.into_iter().enumerate().filter(right).count()
}

#[test]
fn a_line_is_json_with_the_format_first_and_the_crc_of_all_before_it() {
    // The checksum is that of Python's zlib.crc32.
    let line = r#"{"format":1,"seq":0,"time":"2026-01-31T12:00:00Z","kind":"note","text":"é","crc":"b1f01f9f"}"#;
    let entry = lines::decode::<Record>(line.as_bytes()).unwrap();
    assert_eq!(entry.record, Record::Note { text: "é".into() });
    assert_eq!(entry.encode(), format!("{line}\n").into_bytes());
}

#[test]
fn a_journal_cut_at_any_byte_loses_only_the_torn_record() {
    let (root, folder, bytes) = recorded();
    for cut in 0..=bytes.len() {
        let session = open_as(&folder, &bytes[..cut]).unwrap();
        // A record that lacks only its line end is whole.
        let whole = bytes[..bytes.len().min(cut + 1)]
            .iter()
            .filter(|&&b| b == b'\n')
            .count();
        assert_eq!(sweeps_held(&session), (whole / 2).min(3), "cut at {cut}");
        let finished = STEPS.iter().filter_map(|id| session.finished(id)).count();
        assert_eq!(finished, whole.saturating_sub(1) / 2, "cut at {cut}");
        assert!(session.damage().iter().all(|damage| damage.torn));
        let listed = Store::new(root.path()).list().unwrap().remove(0);
        assert_eq!((session.name(), &*listed.name), ("dvd", "dvd"));
        assert_eq!(listed.status == Status::Complete, whole == 8);
    }
}

#[test]
fn any_changed_byte_is_located_and_costs_one_record_at_most() {
    let (_root, folder, bytes) = recorded();
    for place in 0..bytes.len() - 1 {
        let mut changed = bytes.clone();
        changed[place] ^= 1;
        let opened = open_as(&folder, &changed);
        // A later format may have another checksum, so its number is believed as it stands.
        if changed.starts_with(br#"{"format":3,"#) {
            assert!(matches!(opened, Err(Error::NewerFormat { found: 3, .. })));
            continue;
        }
        let session = opened.unwrap();
        let line = 1 + bytes[..place].iter().filter(|&&b| b == b'\n').count() as u64;
        let [damage] = session.damage() else {
            panic!("byte {place}: {:?}", session.damage());
        };
        assert_eq!((damage.line, damage.torn), (line, false), "byte {place}");
        let hit_a_sweep = [2, 4, 6].contains(&line);
        assert_eq!(sweeps_held(&session), 3 - usize::from(hit_a_sweep));
    }
}

#[test]
fn missing_and_repeated_lines_are_reported() {
    let (_root, folder, bytes) = recorded();
    let lines: Vec<_> = bytes.split_inclusive(|&b| b == b'\n').collect();
    let problem = |parts: [&[&[u8]]; 2]| {
        let session = open_as(&folder, &parts.concat().concat()).unwrap();
        session.damage()[0].to_string()
    };
    assert!(problem([&lines[..3], &lines[5..]]).contains("2 records went missing"));
    assert!(problem([&lines[..4], &lines[3..]]).contains("line 5"));
}

#[test]
fn a_line_past_the_limit_is_damage_and_the_rest_is_read() {
    let (_root, folder, bytes) = recorded();
    let lines: Vec<_> = bytes.split_inclusive(|&b| b == b'\n').collect();
    let parts = [lines[0], &vec![b'x'; 129 << 20], &lines[1..].concat()];
    let session = open_as(&folder, &parts.concat()).unwrap();
    let [damage] = session.damage() else {
        panic!("{:?}", session.damage());
    };
    assert!(damage.to_string().contains("128 MiB") && damage.line == 2);
    assert_eq!(sweeps_held(&session), 2);
}

#[test]
fn windows_line_ends_do_no_harm() {
    let (_root, folder, bytes) = recorded();
    let text = String::from_utf8(bytes).unwrap().replace('\n', "\r\n");
    let session = open_as(&folder, text.as_bytes()).unwrap();
    assert_eq!((sweeps_held(&session), session.damage()), (3, &[][..]));
}

#[test]
fn appending_changes_no_byte_and_keeps_torn_apart_from_damaged() {
    let (_root, folder, bytes) = recorded();
    let mut damaged = bytes.clone();
    damaged[bytes.len() - 20] ^= 1;
    for (before, torn) in [(&bytes[..bytes.len() - 20], true), (&damaged, false)] {
        open_as(&folder, before).unwrap().add_note("later").unwrap();
        assert!(fs::read(folder.join(JOURNAL)).unwrap().starts_with(before));
        let session = Session::open(&folder).unwrap();
        assert_eq!(session.notes()[0].text, "later");
        assert_eq!(
            session.damage().iter().map(|d| d.torn).collect::<Vec<_>>(),
            [torn]
        );
    }
}

#[test]
fn a_record_of_a_later_kind_is_passed_over_but_a_later_format_is_refused() {
    let (root, folder, bytes) = recorded();
    let later = Entry::now(8, serde_json::json!({"kind": "photo", "jpeg": "..."})).encode();
    let session = open_as(&folder, &[&bytes[..], &later].concat()).unwrap();
    assert_eq!(
        (session.status(), session.damage()),
        (Status::Complete, &[][..])
    );

    let newer = String::from_utf8(bytes)
        .unwrap()
        .replacen("\"format\":2", "\"format\":3", 1);
    let error = open_as(&folder, newer.as_bytes()).unwrap_err().to_string();
    assert!(
        error.contains("format 3") && error.contains("upgrade"),
        "{error}"
    );
    let store = Store::new(root.path());
    assert_eq!(store.list().unwrap()[0].status, Status::Unreadable);
    assert!(matches!(store.find("dvd"), Err(Error::NewerFormat { .. })));
}

#[test]
fn a_second_writer_is_refused_and_a_reader_is_not() {
    let root = tempfile::tempdir().unwrap();
    let first = start(&Store::new(root.path()), "dvd").unwrap();
    let mut session = Session::open(first.session().path().unwrap()).unwrap();
    assert!(matches!(session.add_note("now"), Err(Error::Busy(_))));
}

#[test]
fn a_full_disk_and_a_read_only_store_name_their_remedies() {
    let message =
        |kind: ErrorKind| Error::writing(Path::new("s"))(io::Error::from(kind)).to_string();
    assert!(message(ErrorKind::StorageFull).contains("make room, then resume"));
    assert!(message(ErrorKind::PermissionDenied).contains("read-only"));
    assert!(message(ErrorKind::ReadOnlyFilesystem).contains("--store"));
}

#[test]
fn no_name_leads_outside_the_store() {
    let root = tempfile::tempdir().unwrap();
    let store = Store::new(root.path().join("store"));
    for name in [
        "../x",
        "/x",
        "..",
        "a\\b",
        "C:x",
        "",
        " ",
        "a\nb",
        "Latest",
        &"x".repeat(81),
    ] {
        assert!(
            matches!(start(&store, name), Err(Error::Text { .. })),
            "{name:?}"
        );
    }
    for name in ["Télé salon", "a<b>*?\"|", "NUL", "&&", "x."] {
        let folder = record(&store, name);
        assert_eq!(folder.parent(), Some(store.root()));
        let id = store.find(name).unwrap().session.id();
        assert!(id.chars().all(|c| c.is_alphanumeric() || c == '-'), "{id}");
    }
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
    assert_eq!(fs::read_dir(store.root()).unwrap().count(), 5);
}

#[test]
fn a_session_is_found_by_path_id_name_or_latest() {
    let root = tempfile::tempdir().unwrap();
    let store = Store::new(root.path());
    let [old, new, other] = ["dvd", "DVD", "tv"].map(|name| record(&store, name));
    let path = |wanted: &str| {
        store
            .find(wanted)
            .unwrap()
            .session
            .path()
            .unwrap()
            .to_owned()
    };
    assert_eq!(path("dvd"), new);
    assert_eq!(path("latest"), other);
    assert_eq!(path(old.file_name().unwrap().to_str().unwrap()), old);
    assert_eq!(path(&format!("{}:on", old.display())), old);
    assert_eq!(path(old.join(JOURNAL).to_str().unwrap()), old);
    assert_eq!(store.find("dvd:on").unwrap().state.as_deref(), Some("on"));
    let error = store.find("dvdd").unwrap_err().to_string();
    assert!(error.contains("did you mean \"DVD\""), "{error}");
}

#[test]
fn monitor_sweeps_are_read_in_any_order() {
    let root = tempfile::tempdir().unwrap();
    let mut recorder = start(&Store::new(root.path()), "watch").unwrap();
    for elapsed_s in (0..20).map(f64::from) {
        let sweep = StoredSweep::of(&sweep(elapsed_s));
        recorder.append(Record::Frame { elapsed_s, sweep }).unwrap();
    }
    let reopened = Session::open(recorder.session().path().unwrap()).unwrap();
    for session in [recorder.session(), &reopened] {
        let mut frames = session.frames().unwrap();
        for index in [19, 0, 7, 7, 8] {
            assert_eq!(frames.read(index).unwrap().sweep, sweep(index as f64));
            assert_eq!(frames.elapsed_s(index), Some(index as f64));
        }
        assert!(matches!(
            frames.read(20),
            Err(Error::NoSuchFrame { count: 20, .. })
        ));
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn sweeps_come_back_in_every_bit(
        start in 1.0..1e6, width in 1.0..1e9, points in 2..40usize, log: bool, level in prop::num::f64::NORMAL,
    ) {
        let span = if log { Span::log } else { Span::linear };
        let original = sweep_on(&span(start, start + width, points).grid().unwrap(), level);
        let sweep = StoredSweep::of(&original);
        let line = Entry::now(3, Record::Frame { elapsed_s: 0.0, sweep }).encode();
        let Record::Frame { sweep, .. } = lines::decode(&line).unwrap().record else { panic!() };
        prop_assert_eq!(sweep.restore(), Some(original));
    }

    #[test]
    fn no_bytes_put_into_a_journal_cause_a_panic_or_a_wrong_sweep(
        noise in prop::collection::vec(any::<u8>(), 0..200), place in 20..1000usize,
    ) {
        static JOURNAL_BYTES: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| recorded().2);
        let (folder, mut bytes) = (tempfile::tempdir().unwrap(), JOURNAL_BYTES.clone());
        bytes.splice(place..place, noise);
        let session = open_as(folder.path(), &bytes).unwrap();
        let held: usize = session.steps().iter().map(|step| step.sweeps.len()).sum();
        prop_assert!(held >= 2 && held == sweeps_held(&session));
    }
}
