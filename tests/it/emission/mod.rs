//! The noise that appliances emit: measuring it, and what it does to a link.

mod bench;
mod files;
mod links;

use serde_json::Value;

use crate::harness::{Columns, Scratch};

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

fn json(scratch: &Scratch, line: &str) -> Value {
    scratch.json(&words(line))
}

fn table(scratch: &Scratch, line: &str) -> Columns {
    Columns::parse(&scratch.ok(&words(&format!("{line} -o -"))))
}

fn decibels(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}
