//! A program as the operator, and files for it to name.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use mainsbench::rf::Complex;
use serde_json::Value;

use crate::harness::Scratch;

/// A run under `--operator json` that has ended.
pub struct Dialogue {
    pub status: Option<i32>,
    pub questions: Vec<Value>,
    pub output: String,
    /// The lines of standard error that are no questions.
    pub errors: String,
}

impl Dialogue {
    /// The `--json` summary of a run that must have succeeded.
    #[track_caller]
    pub fn summary(&self) -> Value {
        assert_eq!(
            self.status,
            Some(0),
            "{}\n{:?}",
            self.errors,
            self.questions.last()
        );
        serde_json::from_str(&self.output).unwrap()
    }

    /// The value of `key` in each question of the kind `ask`.
    pub fn asked(&self, ask: &str, key: &str) -> Vec<&str> {
        let of_kind = self.questions.iter().filter(|q| q["ask"] == ask);
        of_kind.map(|q| q[key].as_str().unwrap_or("")).collect()
    }
}

/// Runs the program with `--operator json --json`. Safety questions and connections get yes, and
/// the rest what `answer` gives, if it gives anything.
pub fn converse(
    scratch: &Scratch,
    args: &[&str],
    mut answer: impl FnMut(&Value) -> Option<String>,
) -> Dialogue {
    let output = tempfile::NamedTempFile::new().unwrap();
    let mut command = scratch.command(&[args, &["--operator", "json", "--json"]].concat());
    command.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.stdout(output.reopen().unwrap()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let (mut questions, mut errors) = (Vec::new(), String::new());
    for line in BufReader::new(child.stderr.take().unwrap()).lines() {
        let line = line.unwrap();
        if !line.starts_with('{') {
            errors += &(line + "\n");
            continue;
        }
        let question: Value = serde_json::from_str(&line).unwrap();
        assert!(
            question["text"]
                .as_str()
                .is_some_and(|text| !text.is_empty()),
            "{line}"
        );
        let reply = match question["ask"].as_str().unwrap() {
            "safety" | "connect" => Some("yes".into()),
            _ => answer(&question),
        };
        reply
            .iter()
            .for_each(|reply| writeln!(input, "{reply}").unwrap());
        questions.push(question);
        assert!(questions.len() < 2000, "the questions do not end: {errors}");
    }
    Dialogue {
        status: child.wait().unwrap().code(),
        questions,
        output: std::fs::read_to_string(output.path()).unwrap(),
        errors,
    }
}

/// Gives these answers to the files and faults, in order.
pub fn in_order<'a>(answers: &'a [&str]) -> impl FnMut(&Value) -> Option<String> + 'a {
    let mut answers = answers.iter();
    move |_| Some(answers.next().map_or("stop", |answer| answer).into())
}

/// Touchstone with a row for each frequency: S11 alone, or S11, S21, S12 and S22.
pub fn touchstone(rows: impl IntoIterator<Item = (f64, Vec<Complex>)>) -> String {
    let row = |(hz, values): (f64, Vec<Complex>)| {
        let cells = values.iter().map(|v| format!(" {:e} {:e}", v.re, v.im));
        format!("{hz}{}\n", cells.collect::<String>())
    };
    "# Hz S RI R 50\n".to_owned() + &rows.into_iter().map(row).collect::<String>()
}

/// What an analyzer with errors reads of the reflection `gamma`, at 1 to `points` MHz.
pub fn raw_one_port(gamma: Complex, points: u32) -> String {
    touchstone((1..=points).map(f64::from).map(|mhz| {
        let tracking = Complex::from_polar(0.8, -0.05 * mhz);
        let read = Complex::new(0.03, 0.01) + tracking * gamma / (1.0 - 0.1 * gamma);
        (mhz * 1e6, vec![read])
    }))
}

/// 30-40j ohm.
pub const DEVICE: Complex = Complex::new(0.0, -0.5);

/// Writes `open.s1p`, `short.s1p`, `load.s1p` and `device.s1p`, of 20 points.
pub fn one_port_files(scratch: &Scratch) {
    let ends = [("open", 1.0), ("short", -1.0), ("load", 0.0)];
    for (name, gamma) in ends
        .map(|(name, gamma)| (name, gamma.into()))
        .into_iter()
        .chain([("device", DEVICE)])
    {
        scratch.write(&format!("{name}.s1p"), raw_one_port(gamma, 20));
    }
}

pub const SWEEP: [&str; 8] = [
    "measure",
    "sweep",
    "--bench",
    "files",
    "--correction",
    "host",
    "-o",
    "z.csv",
];

#[track_caller]
pub fn assert_device_found(scratch: &Scratch) {
    let found = crate::harness::Columns::parse(&scratch.read("z.csv")).complex("z");
    assert_eq!(found.len(), 20);
    for z in found {
        assert!((z - Complex::new(30.0, -40.0)).norm() < 1e-9, "{z}");
    }
}
