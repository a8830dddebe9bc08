//! A measured load keeps its uncertainty however it gets into a network.

use mainsbench::formats::network::{no_sessions, parse, write};
use mainsbench::network::Ends;
use mainsbench::scenario::{Resolver, Scenario};

use super::tee;
use crate::harness::{Columns, Scratch};

const PREDICT: &str = "--from A --to C --start 1MHz --stop 30MHz --points 30 -o -";

fn load(at: &str, keys: &str) -> String {
    format!("[[loads]]\nat = \"{at}\"\nmodel = \"measured\"\n{keys}\n")
}

fn resistor(ohms: f64) -> String {
    format!("frequency_hz,z_re,z_im,u_z_re,u_z_im\n1e5,{ohms},0,0.01,0\n6e7,{ohms},0,0.01,0\n")
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], within: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= within * expected,
            "{found} against {expected}"
        );
    }
}

#[test]
fn a_load_in_the_file_has_the_uncertainty_that_it_has_when_plugged() {
    let scratch = Scratch::new();
    scratch.does("convert example-dvd -o dvd.csv");
    scratch.write("bare.toml", tee("3g2.5", ""));
    let plugged =
        Columns::parse(&scratch.does(&format!("predict bare.toml --plug D=example-dvd {PREDICT}")));
    for keys in ["session = \"example-dvd\"", "file = \"dvd.csv\""] {
        scratch.write("home.toml", tee("3g2.5", &load("D", keys)));
        let named = Columns::parse(&scratch.does(&format!("predict home.toml {PREDICT}")));
        assert!(named.real("u_h_re").iter().all(|&u| u > 0.0));
        assert_close(named.real("u_h_re"), plugged.real("u_h_re"), 1e-6);
        assert_close(named.real("u_h_im"), plugged.real("u_h_im"), 1e-6);
    }
}

/// The stated uncertainty is what H moves by when the measurement moves by its own.
#[test]
fn uncertainty_passes_through_a_cord_and_is_common_to_copies_of_one_measurement() {
    let scratch = Scratch::new();
    let corded = load(
        "D",
        "file = \"z.csv\"\ncord = { cable = \"3g1.5\", length = 3 }",
    );
    scratch.write(
        "home.toml",
        tee("3g2.5", &(corded + &load("B", "file = \"z.csv\""))),
    );
    let channel = |ohms| {
        scratch.write("z.csv", resistor(ohms));
        Columns::parse(&scratch.does(&format!("predict home.toml {PREDICT}")))
    };
    let (centre, moved) = (channel(33.0), channel(33.01));
    let steps = centre.complex("h").into_iter().zip(moved.complex("h"));
    let steps: Vec<f64> = steps.map(|(a, b)| (a - b).norm()).collect();
    let stated: Vec<f64> = centre.complex("u_h").iter().map(|u| u.norm()).collect();
    assert_close(&stated, &steps, 1e-3);
}

#[test]
fn a_written_network_keeps_the_uncertainty_and_the_doubts_of_its_loads() {
    let scratch = Scratch::new();
    let rows = "1e5,33,0,0.1,0.2,1\n1e7,33,0,0.1,0.3,1\n2e7,33,0,9,9,0\n6e7,33,0,0.1,0.2,1\n";
    let path = scratch.write(
        "z.csv",
        format!("frequency_hz,z_re,z_im,u_z_re,u_z_im,reliable\n{rows}"),
    );
    let resolver = Resolver::default();
    let mut before = resolver
        .scenario("tee")
        .unwrap()
        .between(Ends::new("A", "C"))
        .unwrap();
    before.plug("D", resolver.load(path).unwrap()).unwrap();

    let text = write(&before.whole().unwrap(), Some(before.span()));
    let file = parse(&text, "copy", "".as_ref(), &no_sessions).unwrap();
    let after = Scenario::of_file("copy", file)
        .unwrap()
        .between(before.ends.clone())
        .unwrap();
    let [before, after] = [before, after].map(|it| it.predict().unwrap());
    let grid = before.channel.grid();
    let expected: Vec<bool> = grid.hz().iter().map(|&hz| hz <= 1e7).collect();
    assert_eq!(after.provenance.reliable(grid), expected);
    let [before, after] = [before, after].map(|it| {
        let spread = it.uncertainty.unwrap();
        spread.iter().map(|it| it.radius95()).collect::<Vec<_>>()
    });
    assert_close(&after, &before, 1e-9);
}
