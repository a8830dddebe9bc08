//! Files, sessions and models stand in for each other.

use std::f64::consts::TAU;

use mainsbench::rf::Complex;

use super::words;
use crate::harness::{Columns, Scratch};

#[test]
fn a_value_is_the_impedance_of_its_elements_in_series() {
    let scratch = Scratch::new();
    let omega = TAU * 1e6;
    for (name, re, im) in [
        ("50", 50.0, 0.0),
        ("4.7kohm", 4700.0, 0.0),
        ("1e+3", 1000.0, 0.0),
        ("47nF", 0.0, -1.0 / (omega * 47e-9)),
        ("model:10uH", 0.0, omega * 1e-5),
        (
            "0.3+40nH+100nF",
            0.3,
            omega * 40e-9 - 1.0 / (omega * 100e-9),
        ),
    ] {
        let csv = scratch.does(&format!(
            "convert {name} --start 1MHz --stop 2MHz --points 2 -o -"
        ));
        let (found, expected) = (Columns::parse(&csv).complex("z")[0], Complex::new(re, im));
        assert!(
            (found - expected).norm() < 1e-9 * expected.norm(),
            "{name}: {found}"
        );
        assert!(!csv.contains("simulated"), "{name}");
    }
    let h = |plug: &str| {
        let line = format!("predict {plug} --from A --to C --points 21 -o -");
        Columns::parse(&scratch.does(&line)).complex("h")
    };
    for (plugged, built_in) in h("tee --plug D=33").iter().zip(h("tee-33-ohm")) {
        assert!((plugged - built_in).norm() < 1e-12);
    }
}

#[test]
fn a_name_that_stands_for_nothing_says_what_it_could_be() {
    let scratch = Scratch::new();
    for (name, remedy) in [
        ("47n", "47nF"),
        ("1nF+2nF", "47nF"),
        ("-5", "from 0"),
        ("television", "model:television"),
        ("missing.s1p", "missing.s1p"),
        ("model:toaster", "lamp"),
    ] {
        let errors = scratch.fails(
            &words(&format!("predict tee --from A --to C --plug D={name}")),
            1,
        );
        assert!(errors.contains(remedy), "{name}: {errors}");
    }
}

#[test]
fn sessions_are_taken_wherever_files_are() {
    let scratch = Scratch::new();
    let plotted = scratch.says("plot example-dvd:on example-channel model:lamp -o all.svg");
    let kinds: Vec<_> = plotted["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["kind"])
        .collect();
    assert_eq!(kinds, ["impedance", "transmission", "impedance"]);

    let exported = Columns::parse(&scratch.does("session export example-dvd"));
    let converted = Columns::parse(&scratch.does("convert example-dvd -o -"));
    for column in ["z_re", "z_im", "u_z_re", "reliable"] {
        assert_eq!(converted.real(column), exported.real(column));
    }
    let again =
        Columns::parse(&scratch.does("deembed --reference example-dvd --total example-dvd -o -"));
    for (again, z) in again.complex("z").iter().zip(exported.complex("z")) {
        assert!((again - z).norm() < 1e-2 * z.norm(), "{again} against {z}");
    }

    scratch.does("session export example-channel -o channel.s2p");
    let rate = |name| {
        scratch.says(&format!("rate {name} --band 2MHz:28MHz --noise -70"))["rate_bps"].clone()
    };
    assert_eq!(rate("channel.s2p"), rate("example-channel"));
    assert_eq!(
        scratch.says("cable show example-cable")["cables"][0]["model"],
        "table"
    );
}

#[test]
fn a_session_whose_name_has_a_dot_is_not_a_file() {
    let scratch = Scratch::new();
    scratch.does("measure cable --name nym-3x1.5 --bench sim-zvl --length 12m --points 101 --yes");
    let by_name = scratch.says("cable fit nym-3x1.5 --model physical");
    assert_eq!(
        by_name["cable"],
        scratch.says("cable fit latest --model physical")["cable"]
    );
    assert!(by_name["cable"].is_object());
}
