//! The time that a default appliance run spends on a slow bus, against that of 0.1.0.
//!
//! Nothing is timed. The messages and bytes of the run's transcript are counted, and priced at
//! 10 ms a message and 115200 baud, as through an AR488.

use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use base64::Engine;
use serde_json::Value;

const SECONDS_PER_MESSAGE: f64 = 0.01;
/// With a start and a stop bit for each.
const BYTES_PER_SECOND: f64 = 115_200.0 / 10.0;

/// Counted in the same way from the transcript of the same command in 0.1.0.
const BEFORE: Traffic = Traffic {
    messages: 984,
    bytes: 1_040_539,
};
const TARGET: f64 = 0.4;

#[derive(Default)]
struct Traffic {
    messages: usize,
    /// Both ways, with terminators.
    bytes: usize,
}

impl Traffic {
    fn of_a_default_run() -> Result<Self> {
        let store = tempfile::tempdir()?;
        let run = Command::new(env!("CARGO_BIN_EXE_mainsbench"))
            .args("measure appliance --bench sim --name dvd --yes --store".split(' '))
            .arg(store.path())
            .output()?;
        ensure!(run.status.success(), "the run failed");
        let folders = std::fs::read_dir(store.path())?.flatten();
        let mut transcripts = folders.map(|folder| folder.path().join("transcript.jsonl"));
        let transcript = transcripts.find(|path| path.is_file());
        let mut traffic = Self::default();
        for line in std::fs::read_to_string(transcript.context("no transcript")?)?.lines() {
            let record: Value = serde_json::from_str(line)?;
            let field = |name: &str| record[name].as_str().unwrap_or_default();
            let sent = usize::from(field("kind") == "sent");
            let block = base64::engine::general_purpose::STANDARD.decode(field("base64"))?;
            traffic.messages += sent;
            traffic.bytes += field("text").len() + sent + block.len();
        }
        ensure!(traffic.messages > 0, "the transcript holds no message");
        Ok(traffic)
    }

    fn seconds(&self) -> f64 {
        self.messages as f64 * SECONDS_PER_MESSAGE + self.bytes as f64 / BYTES_PER_SECOND
    }
}

fn main() -> Result<ExitCode> {
    let now = Traffic::of_a_default_run()?;
    for (name, traffic) in [("0.1.0", &BEFORE), ("this version", &now)] {
        let Traffic { messages, bytes } = traffic;
        let seconds = traffic.seconds();
        println!("{name}: {messages} messages, {bytes} bytes, {seconds:.1} s on the bus");
    }
    let ratio = now.seconds() / BEFORE.seconds();
    println!("ratio {ratio:.3} (target at most {TARGET})");
    Ok(match ratio <= TARGET {
        true => ExitCode::SUCCESS,
        false => ExitCode::FAILURE,
    })
}
