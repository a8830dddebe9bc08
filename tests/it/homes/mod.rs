//! Real homes: parts, measured cable, tolerances, and fits.

mod fit;
mod parts;
mod tolerances;
mod trial;

use mainsbench::formats::network::{no_sessions, parse};
use mainsbench::network::Network;

fn line(from: &str, to: &str, cable: &str, metres: f64) -> String {
    format!("[[lines]]\nfrom = \"{from}\"\nto = \"{to}\"\ncable = \"{cable}\"\nlength = {metres}\n")
}

fn network(text: &str) -> Network {
    let file = parse(text, "home.toml", "".as_ref(), &no_sessions);
    file.unwrap().network
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}
