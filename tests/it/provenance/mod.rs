//! Marks, doubts and uncertainty on their way from any input to any output.

mod library;
mod loads;
mod marks;
mod measured;
mod names;
mod noise;
mod rates;

use crate::harness::Scratch;

/// The words of a command line that has no spaces within an argument.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

impl Scratch {
    /// Standard output of `line`, which must succeed.
    #[track_caller]
    fn does(&self, line: &str) -> String {
        self.ok(&words(line))
    }

    #[track_caller]
    fn says(&self, line: &str) -> serde_json::Value {
        self.json(&words(line))
    }
}

/// A T of 15 m, 15 m and a branch of 14 m to D, followed by `more`.
fn tee(cable: &str, more: &str) -> String {
    let line = |(from, to, metres)| {
        format!(
            "[[lines]]\nfrom = \"{from}\"\nto = \"{to}\"\ncable = \"{cable}\"\nlength = {metres}\n"
        )
    };
    [("A", "B", 15), ("B", "C", 15), ("B", "D", 14)]
        .map(line)
        .concat()
        + more
}
