//! All printing: results on standard output, everything else on standard error.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{stderr, waiting};
use crate::report::printable;
use crate::rf::Grid;

/// Writes to standard output as it is. A reader that has gone away is not an error.
pub(crate) fn bytes(bytes: &[u8]) -> anyhow::Result<()> {
    let bytes = bytes.to_vec();
    let write = move || {
        let _clear = waiting::make_way();
        let mut out = io::stdout().lock();
        out.write_all(&bytes).and_then(|()| out.flush())
    };
    match stderr::in_turn(write) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Prints lines of a result, with control characters made harmless.
pub(crate) fn result(text: &str) -> anyhow::Result<()> {
    bytes(format!("{}\n", printable(text.trim_end())).as_bytes())
}

/// Prints lines of progress or advice on standard error.
pub(crate) fn note(text: &str) {
    prompt(&format!("{}\n", text.trim_end()));
}

/// Prints a warning on standard error. A doubt about a result belongs in its provenance instead.
pub(crate) fn warn(text: &str) {
    note(&format!("warning: {text}"));
}

/// Prints on standard error without ending the line.
pub(crate) fn prompt(text: &str) {
    tracing::info!(target: super::logging::SHOWN, "{text}");
    // Only a question for a program may start a line with a brace.
    let space = if text.starts_with('{') { " " } else { "" };
    unlogged(&format!("{space}{}", text.replace("\n{", "\n {")));
}

/// Prints a line of JSON on standard error.
pub(crate) fn for_a_program(line: &str) {
    tracing::info!(target: super::logging::SHOWN, "{line}");
    unlogged(line);
}

/// Prints on standard error what is in the log already.
pub(crate) fn unlogged(text: &str) {
    stderr::write(printable(text));
}

/// A progress bar of `length` steps. It shows only on a terminal, and clears itself when dropped.
pub(crate) fn progress(label: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent:>3}% {eta}")
        .expect("the template is valid")
        .progress_chars("=> ");
    ProgressBar::new(length)
        .with_style(style)
        .with_message(printable(label))
        .with_finish(ProgressFinish::AndClear)
}

/// The same for work of unknown length, which has taken `elapsed` so far.
pub(crate) fn spinner(label: &str, elapsed: Duration) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg}: {elapsed}").expect("the template is valid");
    progress(label, 0).with_style(style).with_elapsed(elapsed)
}

/// Says that `what` was moved from one grid to another, if it was.
pub(crate) fn note_resampling(what: &str, from: &Grid, to: &Grid) {
    if !from.matches(to) {
        note(&format!("{what} ({from}) is interpolated on to {to}"));
    }
}
