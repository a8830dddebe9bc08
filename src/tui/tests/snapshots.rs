//! Each view, character for character.

use insta::assert_snapshot;

use super::*;
use crate::protocol::Safety;
use crate::tui::sweep::RawSweep;
use crate::tui::{Glyphs, Theme};

/// Without colour, so that the snapshot holds all that there is to see.
fn plain(network: &str, (width, height): (u16, u16), glyphs: Glyphs, keys: &str) -> Headless {
    let mut view = measuring(network, width, height);
    view.app.theme = Theme {
        colour: false,
        glyphs,
    };
    view.press(keys);
    view.sweep(beside_the_bench(7, appliance));
    view
}

const SMALL: (u16, u16) = (80, 24);
const LARGE: (u16, u16) = (200, 60);

#[test]
fn the_views_of_a_sweep() {
    for (name, network, size, glyphs, keys) in [
        ("impedance", "tee", SMALL, Glyphs::Braille, "mpmd0"),
        ("impedance_large", "tee", LARGE, Glyphs::Braille, "md0"),
        ("impedance_blocks", "tee", SMALL, Glyphs::Blocks, "t"),
        ("impedance_ascii", "tee", SMALL, Glyphs::Ascii, ""),
        ("r_and_x_zoomed", "tee", SMALL, Glyphs::Braille, "ftd+++x"),
        ("smith", "tee", SMALL, Glyphs::Braille, "ff"),
        ("channel", "tee", SMALL, Glyphs::Braille, "2"),
        ("channel_large", "home-40", LARGE, Glyphs::Braille, "2"),
        ("settings", "tee", SMALL, Glyphs::Braille, "s\tsoon\n"),
        ("help", "tee", SMALL, Glyphs::Braille, "?"),
    ] {
        assert_snapshot!(name, plain(network, size, glyphs, keys).text().unwrap());
    }
}

#[test]
fn the_waterfall_of_a_drifting_resonance() {
    let mut view = plain("tee", SMALL, Glyphs::Braille, "3");
    for step in 0..20 {
        view.sweep(beside_the_bench(step, |hz| {
            appliance(hz * (1.0 + step as f64 / 10.0))
        }));
    }
    assert_snapshot!("waterfall", view.text().unwrap());
}

#[test]
fn the_protocol_at_a_safety_question_and_at_a_failed_check() {
    let mut view = plain("tee", SMALL, Glyphs::Braille, "");
    view.reach_step(4);
    let _answer = view.ask(Asked::Safety(Safety::StandardRemoved));
    assert_snapshot!("protocol_safety", view.text().unwrap());
    let sweep = RawSweep {
        raw: reading(1, bench),
        step: "Z_R".into(),
        appliance: false,
    };
    view.report(Report::Protocol(Stage::Swept(sweep)));
    let _answer = view.ask(Asked::Review {
        summary: String::new(),
        finding: Some("the load seems to be still on the coupler".into()),
        acceptable: true,
        can_recalibrate: true,
    });
    assert_snapshot!("protocol_check", view.text().unwrap());
}

#[test]
fn the_sessions_and_a_replay() {
    let mut view = plain("tee", SMALL, Glyphs::Braille, "5");
    assert_snapshot!("sessions", view.text().unwrap());
    view.press("/monitor\n\n]");
    assert_snapshot!("replay", view.text().unwrap());
}
