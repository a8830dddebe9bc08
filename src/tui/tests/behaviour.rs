//! What keys, clicks and reports do.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{
    self, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::*;
use crate::analysis::{Modem, impact};
use crate::network::{Ends, Load, LoadModel};
use crate::protocol::Safety;
use crate::tui::acquisition::Order;
use crate::tui::app::Event;
use crate::tui::{Glyphs, Wiring, panels};

fn key(code: KeyCode) -> event::Event {
    event::Event::Key(code.into())
}

#[test]
fn the_dip_search_finds_the_resonance_and_the_peak_is_not_believed() {
    let mut view = measuring("tee", 80, 24);
    view.press("d");
    let hz = 1e6 * view.number_after("\n 1 ");
    assert!((hz - 3.559e6).abs() < 62.4e3, "{hz}");
    let ohms = view.number_after(" MHz ");
    assert!((ohms / appliance(hz).norm() - 1.0).abs() < 0.02, "{ohms}");
    view.app.cursor.place(25.4e6);
    view.shows("unreliable: |Z| is at least");
    assert!(1e3 * view.number_after("at least") < appliance(25.4e6).norm());
}

#[test]
fn the_rate_is_that_of_the_whole_network_solved_with_the_true_appliance() {
    let mut view = measuring("home-40", 200, 60);
    view.press("2↑↑\n↓↓↓↓↓f");
    let wiring = view.app.channel.as_ref().unwrap().wiring.clone();
    let (network, ends, at) = (&wiring.network, wiring.ends.clone(), wiring.at.clone());
    let start = Wiring::read(Path::new("home-40"), &Default::default()).unwrap();
    assert!(at != start.at && ends != start.ends && ends == Ends::new(&ends.from, &start.ends.to));
    let truth = Trace::from_fn(&Span::default().grid().unwrap(), appliance).unwrap();
    let mut plugged = network.clone();
    plugged
        .add_load(&at, Load::new(LoadModel::Measured(truth)))
        .unwrap();
    for (label, network) in [(" Rate ", network), ("/s without ", &plugged)] {
        let expected = impact::rate(network, &ends, &Modem::default()).unwrap() / 1e6;
        assert!(
            (view.number_after(label) - expected).abs() < 0.2,
            "{label}: {expected}"
        );
    }
}

#[test]
fn no_held_key_earlier_key_or_paste_passes_a_safety_question() {
    let mut view = measuring("tee", 80, 24);
    view.reach_step(0);
    view.press("yes\ny");
    let mut answer = view.ask(Asked::Safety(Safety::OffMains));
    view.press("es\nyes\n");
    let before = view.now - Duration::from_millis(1);
    view.shows("OFF the mains?");
    for code in [
        KeyCode::Char('y'),
        KeyCode::Char('e'),
        KeyCode::Char('s'),
        KeyCode::Enter,
    ] {
        view.feed(Event::Input(key(code), before));
    }
    view.input(event::Event::Paste("yes\n".into()));
    for held in ('a'..='z').chain([' ', '\n']) {
        view.press(&format!("{}\n", held.to_string().repeat(30)));
        view.draw().unwrap();
    }
    assert_eq!(answer.try_recv(), Err(oneshot::error::TryRecvError::Empty));
    view.press("Yes\n");
    assert_eq!(answer.try_recv(), Ok(Decision::Accept));

    // The Enter that ended the word is still down when the next question comes.
    let mut answer = view.ask(Asked::Connect("Put the OPEN on.".into()));
    for _ in 0..50 {
        view.draw().unwrap();
        view.now += Duration::from_millis(33);
        view.input(key(KeyCode::Enter));
    }
    assert!(answer.try_recv().is_err());
    view.press("\n");
    assert_eq!(answer.try_recv(), Ok(Decision::Accept));
}

#[test]
fn a_paste_that_arrives_as_keys_answers_nothing() {
    for (pastes_as_keys, pastes) in [
        (true, &["yes\n", "es\n", "4yes\n", "yes\nyes\n"][..]),
        (false, &["4yes\n", "yes\nyes\n", "\nyes\n"]),
    ] {
        let mut view = measuring("tee", 80, 24);
        view.app.pastes_as_keys = pastes_as_keys;
        view.reach_step(0);
        let connect = Asked::Connect("Put the OPEN on.".into());
        for (asked, typed) in [(Asked::Safety(Safety::OffMains), "yes\n"), (connect, "\n")] {
            let mut answer = view.ask(asked);
            view.draw().unwrap();
            for paste in pastes {
                view.now += Duration::from_secs(1);
                let code = |c| {
                    if c == '\n' {
                        KeyCode::Enter
                    } else {
                        KeyCode::Char(c)
                    }
                };
                let keys = paste.chars().map(|c| key(code(c))).collect();
                view.feed(Event::Together(keys, view.now));
            }
            assert_eq!(answer.try_recv(), Err(oneshot::error::TryRecvError::Empty));
            view.press(typed);
            assert_eq!(answer.try_recv(), Ok(Decision::Accept));
        }
    }
}

#[test]
fn a_safety_question_that_does_not_fit_the_screen_cannot_be_answered() {
    let mut view = measuring("tee", 20, 5);
    view.reach_step(0);
    let mut answer = view.ask(Asked::Safety(Safety::OffMains));
    view.draw().unwrap();
    view.press("yes\n");
    assert!(answer.try_recv().is_err());
}

#[test]
fn a_failed_check_is_repeated_by_default_and_kept_only_on_request() {
    let mut view = measuring("tee", 80, 24);
    view.reach_step(1);
    for (keys, finding, acceptable, decision) in [
        ("\n", Some("bad"), true, Decision::Repeat),
        ("k", Some("bad"), true, Decision::Accept),
        ("kc", Some("bad"), false, Decision::Recalibrate),
        ("r", None, true, Decision::Repeat),
        ("\n", None, true, Decision::Accept),
    ] {
        let finding = finding.map(String::from);
        let mut answer = view.ask(Asked::Review {
            summary: String::new(),
            finding,
            acceptable,
            can_recalibrate: true,
        });
        view.draw().unwrap();
        view.press(keys);
        assert_eq!(answer.try_recv(), Ok(decision), "{keys:?}");
    }
}

#[test]
fn a_changed_setting_makes_the_calibration_stale_before_the_analyzer_answers() {
    let mut view = measuring("tee", 80, 24);
    view.press("s\n");
    view.shows("Z_EST");
    view.press("s\t\t\t\t\t25\n");
    view.shows("allows at most");
    view.press("-20\n");
    view.shows("CAL STALE");
    assert!(!view.text().unwrap().contains("Z_EST"));
    assert!(
        view.orders.iter().any(
            |order| matches!(order, Order::Configure(settings) if settings.power_dbm == -20.0)
        )
    );
}

#[test]
fn hold_freezes_the_trace_and_stops_the_sweeps_unless_they_are_recorded() {
    let mut view = measuring("tee", 80, 24);
    let ohms = view.number_after(" MHz ");
    view.report(Report::Recording(true));
    view.press(" ");
    view.sweep(beside_the_bench(9, |_| 33.0.into()));
    assert_eq!(view.number_after(" MHz "), ohms);
    assert!(view.orders.is_empty());
    view.report(Report::Recording(false));
    assert!(matches!(view.orders[..], [Order::Run(false)]));
}

#[test]
fn averaging_narrows_the_uncertainty_and_a_change_under_it_is_called_one() {
    let mut view = measuring("tee", 80, 24);
    let single = view.number_after("±");
    view.press("aa");
    (10..26).for_each(|seed| view.sweep(beside_the_bench(seed, appliance)));
    view.shows("avg 16/16");
    assert!(view.number_after("±") < single);
    view.sweep(beside_the_bench(9, |_| 33.0.into()));
    view.shows("varies with time");
}

#[test]
fn the_mouse_places_the_marker_zooms_pans_and_changes_the_view() {
    let mut view = measuring("tee", 80, 24);
    let mut mouse = |kind, column, row| {
        view.draw().unwrap();
        view.input(event::Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        view.draw().unwrap();
        let chart = view.app.layout.charts[0].clone();
        (
            view.number_after("\n 1 "),
            chart.hz_at(40),
            chart.x.high / chart.x.low,
            chart.label,
        )
    };
    let (marker, middle, whole, _) = mouse(MouseEventKind::Down(MouseButton::Left), 78, 5);
    assert_eq!(marker, 50.0);
    let (_, pivot, zoomed, _) = mouse(MouseEventKind::ScrollUp, 40, 5);
    assert!((pivot / middle - 1.0).abs() < 1e-9 && (zoomed.ln() / whole.ln() - 0.8).abs() < 1e-9);
    mouse(MouseEventKind::Down(MouseButton::Right), 37, 5);
    assert!(mouse(MouseEventKind::Drag(MouseButton::Right), 40, 5).1 < 0.9 * middle);
    assert_eq!(
        mouse(MouseEventKind::Down(MouseButton::Left), 16, 0).3,
        "|H|"
    );
}

#[test]
fn a_replay_plays_pauses_steps_and_seeks() {
    let mut view = measuring("tee", 80, 24);
    view.press("5/appliance\n\n");
    assert!(matches!(view.orders[..], [Order::Run(false)]));
    let first = view.number_after(" sweep ");
    view.shows("Z_EST");
    view.now += Duration::from_millis(500);
    view.feed(Event::Tick);
    assert_eq!(view.number_after(" sweep "), first + 1.0);
    view.press("[g1\n");
    view.shows("PAUSED x1  sweep 1 of");
    view.shows("Open");
    view.press("]))");
    view.shows("PAUSED x4  sweep 2 of");
    view.input(key(KeyCode::Char(' ')));
    view.now += Duration::from_millis(500);
    view.feed(Event::Tick);
    assert_eq!(view.number_after(" sweep "), 6.0);
    view.press("\x1b");
    assert!(view.app.player.is_none() && matches!(view.orders[..], [_, Order::Run(true)]));
}

#[test]
fn each_view_exports_its_numbers_marked_as_simulated_and_overwrites_nothing() {
    let (mut view, folder) = (measuring("tee", 80, 24), tempfile::tempdir().unwrap());
    view.library.out = folder.path().join("new");
    for (keys, name, header) in [
        (
            "1e",
            "impedance",
            "frequency_hz,z_re,z_im,u_z_re,u_z_im,reliable,",
        ),
        (
            "2e",
            "channel",
            "frequency_hz,h_re,h_im,h_db,h_deg,s21_db,h_without_re,",
        ),
        ("3e", "waterfall", "frequency_hz,time_s,z_abs,"),
        ("5/appliance\ne", "sessions", "trace,quantity,frequency_hz,"),
    ] {
        view.press(keys);
        let path = view.library.out.join(format!(
            "{name}-{}.csv",
            view.app.time().format("%Y%m%dT%H%M%SZ")
        ));
        let csv = std::fs::read_to_string(&path).unwrap();
        assert!(
            csv.starts_with(header) && csv.lines().next().unwrap().ends_with(",simulated"),
            "{name}"
        );
        assert!(
            std::fs::read(path.with_extension("png"))
                .unwrap()
                .starts_with(b"\x89PNG")
        );
        assert!(
            std::fs::read_to_string(path.with_extension("svg"))
                .unwrap()
                .contains("SIMULATED")
        );
    }
    view.input(key(KeyCode::Char('e')));
    assert_eq!(view.library.out.read_dir().unwrap().count(), 15);
}

#[test]
fn every_view_survives_every_size_and_keeps_to_the_theme() {
    let sizes = [0, 1, 2, 9, 10, 11, 13, 17]
        .into_iter()
        .flat_map(|height| [0, 1, 39, 40, 41, 76, 130].map(|width| (width, height)));
    let mut view = measuring("ring-12", 80, 24);
    (view.app.theme.colour, view.app.theme.glyphs) = (false, Glyphs::Ascii);
    let check = |view: &Headless| {
        for (width, height) in sizes.clone() {
            let mut screen = Buffer::empty(Rect::new(0, 0, width, height));
            panels::draw(&view.app, &mut screen);
            for cell in screen.content {
                assert!(cell.fg == Color::Reset && cell.bg == Color::Reset);
                assert!(
                    matches!(cell.symbol().as_bytes(), [b' '..=b'~']),
                    "{cell:?}"
                );
            }
        }
    };
    for keys in [
        "mmmx",
        "ff",
        "2",
        "3",
        "s",
        "\x1b?",
        "\x1b5",
        "/appliance\no\n",
        "\x1bc",
        "\x1b",
    ] {
        view.press(keys);
        check(&view);
    }
    view.reach_step(5);
    view.report(Report::Warning("\x1b]0;title\x07 é \u{202e}".repeat(40)));
    let _answer = view.ask(Asked::Safety(Safety::OffMains));
    check(&view);
}
