//! Three conductors: cables, the solver, MIMO, and the commands.

mod cables;
mod commands;
mod dense;
mod measured;
mod solver;

use std::path::Path;

use mainsbench::formats::network;
use mainsbench::network::Network;
use mainsbench::rf::{Complex, FourPort, Grid, Span};

use crate::harness::in_package;

fn reference_path() -> String {
    in_package("tests/reference/three-wire.toml")
}

/// The reference network's two cables, `flat` and `round`, as the start of a network file.
fn reference_cables() -> String {
    let text = std::fs::read_to_string(reference_path()).unwrap();
    text[text.find("[cables").unwrap()..text.find("[[lines]]").unwrap()].to_owned()
}

fn try_parse(text: &str) -> Result<Network, String> {
    let file = network::parse(text, "test.toml", Path::new(""), &network::no_sessions);
    file.map(|file| file.network)
        .map_err(|error| error.to_string())
}

#[track_caller]
fn parse(text: &str) -> Network {
    try_parse(text).unwrap()
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn grid() -> Grid {
    Span::log(150e3, 50e6, 21).grid().unwrap()
}

fn entries(four_port: &FourPort) -> &[Complex] {
    four_port.matrices().as_flattened().as_flattened()
}

/// The largest difference; NaN counts as infinite.
fn worst(found: &[Complex], expected: &[Complex]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let errors = found.iter().zip(expected).map(|(a, b)| (a - b).norm());
    errors
        .map(|error| error.min(f64::INFINITY))
        .fold(0.0, f64::max)
}

#[track_caller]
fn assert_within(found: &[Complex], expected: &[Complex], tolerance: f64, what: &str) {
    let error = worst(found, expected);
    assert!(error <= tolerance, "{what}: off by {error:e}");
}
