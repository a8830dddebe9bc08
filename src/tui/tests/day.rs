//! One appliance after another, tidying the store, overlays under the markers, and prompts.

use std::fs;

use ratatui::crossterm::event::{Event, KeyCode};

use super::*;
use crate::protocol::Reuse;
use crate::session::Session;
use crate::tui::acquisition::Order;

const FROZEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/session-1");

fn frozen_appliance() -> Box<Session> {
    Box::new(Session::open(&Path::new(FROZEN).join("appliance")).unwrap())
}

/// What the last measurement that was ordered reuses.
fn reuse_ordered(view: &mut Headless) -> &'static str {
    let Some(Order::Measure { job, .. }) = view.orders.pop() else {
        panic!("no measurement was ordered:\n{}", view.text().unwrap());
    };
    view.report(Report::Protocol(Stage::Ended(Err("stopped".into()))));
    match job.reuse {
        Some(Reuse::Reference(_)) => "all",
        Some(Reuse::Calibration(_)) => "standards",
        None => "nothing",
    }
}

#[test]
fn the_calibration_just_made_is_offered_first_where_it_can_serve() {
    let mut view = measuring("tee", 80, 24);
    view.press("ctv\n");
    assert_eq!(reuse_ordered(&mut view), "nothing");
    view.report(Report::Adopted(frozen_appliance()));
    for (keys, reused) in [
        ("ctv\n", "all"),
        ("ctv\t\t \n", "all"),
        ("ctv\t\ts\n", "nothing"),
        ("ctv\t\tsa\n", "all"),
        ("ctv\t\t\t\tn↑↑\n", "nothing"),
        ("ctv\t\t\t\t \n", "standards"),
    ] {
        view.press(keys);
        assert_eq!(reuse_ordered(&mut view), reused, "{keys:?}");
    }
    view.press("s\t\t\t\t\t-20\nctv\n");
    assert_eq!(reuse_ordered(&mut view), "nothing");
}

#[test]
fn an_empty_socket_is_called_one_and_an_appliance_is_not() {
    let mut view = measuring("tee", 80, 24);
    for (ohms, empty) in [(1e9, true), (0.01, false), (1e3, false), (1e9, true)] {
        view.sweep(beside_the_bench(9, |_| ohms.into()));
        let says_so = view.text().unwrap().contains("Nothing is plugged in");
        assert_eq!(says_so, empty, "{ohms} ohm");
    }
}

/// A file of 5 ohm, 1 µH and 470 pF in series, which dips at 7.341 MHz. Its points are 10 kHz apart.
fn overlay_a_resonance(view: &mut Headless, folder: &Path) {
    let row = |step: u32| {
        let hz = 5e6 + 1e4 * f64::from(step);
        format!("{hz},5,{}\n", TAU * hz * 1e-6 - 1.0 / (TAU * hz * 470e-12))
    };
    let path = folder.join("stored.csv");
    let rows: String = (0..500).map(row).collect();
    fs::write(&path, format!("frequency_hz,z_re,z_im\n{rows}")).unwrap();
    view.press(&format!("o{}\n", path.display()));
}

#[test]
fn the_search_finds_the_dip_of_an_overlay_on_its_own_points() {
    let (mut view, folder) = (measuring("tee", 80, 24), tempfile::tempdir().unwrap());
    overlay_a_resonance(&mut view, folder.path());
    view.press("vd");
    assert_eq!(view.number_after("\n 1 "), 7.34);
    assert!((view.number_after(" a ") - 5.0).abs() < 0.01);
    view.press(".");
    assert_eq!(view.number_after("\n 1 "), 7.35);
    view.press("vd");
    assert!((view.number_after("\n 1 ") - 3.559).abs() < 0.07);
    // With nothing live to search, the overlay is meant.
    view.sweep(reading(9, bench));
    view.press("d");
    assert_eq!(view.number_after("\n 1 "), 7.34);
}

#[test]
fn a_marker_takes_a_typed_frequency_and_the_window_follows() {
    let mut view = measuring("tee", 80, 24);
    view.press("+++F3.5\n");
    view.shows("3.5 Hz is outside the sweep");
    view.press("450k\n");
    assert!((view.number_after("\n 1 ") - 450.0).abs() < 31.2);
    let window = view.app.layout.charts[0].x;
    assert!(window.low < 451e3 && window.high < 1e6, "{window:?}");
}

#[test]
fn tab_completes_files_folders_sessions_and_networks() {
    let (mut view, folder) = (measuring("tee", 80, 24), tempfile::tempdir().unwrap());
    fs::create_dir(folder.path().join("Télé vision")).unwrap();
    for name in ["sweep-1.s1p", "sweep-2.s1p", ".hidden"] {
        fs::write(folder.path().join("Télé vision").join(name), "").unwrap();
    }
    let root = format!("{}/", folder.path().display());
    let mut typed = |keys: &str| {
        view.press(keys);
        view.app.dialog.as_ref().unwrap().form.fields[0]
            .text
            .replace(&root, "")
    };
    assert_eq!(typed(&format!("o{root}té\t")), "Télé vision/");
    assert_eq!(typed("\t"), "Télé vision/sweep-");
    assert_eq!(typed("\t"), "Télé vision/sweep-1.s1p");
    assert_eq!(typed("\t"), "Télé vision/sweep-2.s1p");
    assert_eq!(typed("\x1bwhome\t"), "home-40");
    let session = frozen_appliance();
    let (name, state) = (session.name(), &session.states()[0]);
    let start = format!("{name}:{}", &state[..2]);
    assert_eq!(typed(&format!("\x1bo{start}\t")), format!("{name}:{state}"));
    view.press("x\t");
    view.shows("Nothing starts like that");
}

#[test]
fn no_unreliable_point_is_painted_in_the_waterfall() {
    let mut view = measuring("tee", 200, 60);
    view.app.theme.colour = false;
    view.press("3");
    let text = view.text().unwrap();
    let newest: Vec<char> = text
        .lines()
        .find(|it| it.contains("now┤"))
        .unwrap()
        .chars()
        .collect();
    let estimate = view
        .app
        .signal
        .reading
        .as_ref()
        .unwrap()
        .estimate()
        .unwrap();
    let (chart, mut counts) = (&view.app.layout.charts[0], [0, 0]);
    for x in chart.area.left()..chart.area.right() {
        let painted = newest.get(usize::from(x)).is_some_and(|&c| c != ' ');
        let reliable = estimate.trust[estimate.grid().nearest(chart.hz_at(x))].reliable;
        assert!(reliable || !painted, "column {x} of\n{text}");
        counts[usize::from(painted)] += 1;
    }
    assert!(counts[0] > 0 && counts[1] > 100, "{counts:?}");
}

#[test]
fn what_varies_with_time_has_shades_of_its_own_in_the_waterfall() {
    let mut view = measuring("tee", 80, 24);
    view.app.theme.colour = false;
    view.press("3a");
    view.sweep(beside_the_bench(9, |_| 33.0.into()));
    view.shows("123456 varies in time");
    let text = view.text().unwrap();
    let mut rows = text.lines().skip_while(|row| !row.contains("now┤"));
    let mut digits = || rows.next().unwrap().matches(char::is_numeric).count();
    assert!(digits() > 50 && digits() == 0, "{text}");
}

#[test]
fn every_line_of_a_session_can_be_read_on_a_small_screen() {
    let mut view = measuring("tee", 80, 24);
    view.press("5/appliance\n");
    let mut pages = view.text().unwrap();
    for _ in 1..view.app.layout.detail_pages {
        view.input(Event::Key(KeyCode::Right.into()));
        pages += &view.text().unwrap();
    }
    for wanted in ["|Z|, ohm", "Correction", "Frozen at format 1"] {
        assert!(pages.contains(wanted), "no {wanted:?} in\n{pages}");
    }
}

#[test]
fn a_session_is_renamed_removed_and_restored_by_keys() {
    let (mut view, folder) = (measuring("tee", 80, 24), tempfile::tempdir().unwrap());
    fs::create_dir(folder.path().join("one")).unwrap();
    let journal = fs::read(Path::new(FROZEN).join("appliance/journal.jsonl")).unwrap();
    fs::write(folder.path().join("one/journal.jsonl"), journal).unwrap();
    let store = Store::new(folder.path());
    view.library.store = store.clone();
    let states = ["a", "b", "c"][..frozen_appliance().states().len()].join(", ");
    view.press("5onradio\ta,b,c,d\n");
    view.shows("in the same order");
    view.press(&format!("{states}\n"));
    assert_eq!(
        store.find("radio:a").unwrap().session.states().join(", "),
        states
    );
    assert!(view.app.overlays[0].label.starts_with("radio:a"));
    view.press("x");
    assert!(store.list().unwrap().is_empty() && view.app.overlays.is_empty());
    view.press("xz");
    assert_eq!(store.list().unwrap()[0].name, "radio");
}
