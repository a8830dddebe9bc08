//! `-v` and `--log-file`: what the program does, and every message on the link.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use anyhow::{Context, bail};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, Registry};

use super::{Usage, console};
use crate::report::printable;

/// The target of what the user has been shown already, which only the file repeats.
pub(super) const SHOWN: &str = "shown";
/// Starts each run in a log file, and tells such a file from any other.
const HEADING: &str = "# mainsbench log";
/// The most events that wait for a slow disk, or for the live view to end.
const BACKLOG: usize = 10_000;
/// A disk that has stalled must not keep the program from ending.
const LAST_WRITES: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
#[command(next_help_heading = "Logging")]
pub(super) struct Args {
    /// Show each step and each message to and from the instrument; -vv adds the detail of the link
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
    /// Add all of that to this file, to send with a report of a fault
    #[arg(long, global = true, value_name = "FILE", env = "MAINSBENCH_LOG_FILE")]
    log_file: Option<PathBuf>,
}

/// The log of this process. Dropping it writes out what is still waiting.
#[derive(Default)]
pub(super) struct Log {
    file: Option<(mpsc::SyncSender<Entry>, PathBuf)>,
    withheld: Arc<Mutex<VecDeque<String>>>,
}

enum Entry {
    Text(String),
    /// Answered when all before it is written.
    Flush(mpsc::Sender<io::Result<()>>),
}

impl Args {
    /// Starts logging. While a command has the `whole_screen`, what `-v` shows waits for its end.
    pub fn start(&self, whole_screen: bool) -> anyhow::Result<Log> {
        let (mut log, mut layers) = (Log::default(), Vec::new());
        if self.verbose > 0 {
            let level = match self.verbose {
                1 => LevelFilter::DEBUG,
                _ => LevelFilter::TRACE,
            };
            let (ours, withheld) = (ours(level), log.withheld.clone());
            layers.push(layer(ours, move |text| match whole_screen {
                true => {
                    let mut lines = withheld.lock().unwrap_or_else(PoisonError::into_inner);
                    if lines.len() == BACKLOG {
                        lines.pop_front();
                    }
                    lines.push_back(text);
                }
                false => console::unlogged(&text),
            }));
        }
        if let Some(path) = &self.log_file {
            let entries = write_behind(open(path)?);
            log.file = Some((entries.clone(), path.clone()));
            let all = ours(LevelFilter::TRACE).with_target(SHOWN, LevelFilter::TRACE);
            // A run must never wait for its log, so what does not fit is left out.
            let keep = move |text| drop(entries.try_send(Entry::Text(text)));
            layers.push(layer(all, keep));
        }
        if !layers.is_empty() {
            // A program that calls `main` may have set a subscriber of its own, which then stays.
            let _ = Registry::default().with(layers).try_init();
        }
        let arguments: Vec<_> = std::env::args_os().skip(1).collect();
        let (system, machine) = (std::env::consts::OS, std::env::consts::ARCH);
        tracing::info!(
            version = env!("CARGO_PKG_VERSION"),
            system,
            machine,
            ?arguments,
            "started"
        );
        Ok(log)
    }
}

fn ours(level: LevelFilter) -> Targets {
    Targets::new().with_target(env!("CARGO_CRATE_NAME"), level)
}

/// Hands each event that passes `filter` to `take`, as text that cannot steer a terminal.
fn layer(
    filter: Targets,
    take: impl Fn(String) + Send + Sync + 'static,
) -> Box<dyn Layer<Registry> + Send + Sync> {
    let lines = Lines(Arc::new(take));
    let text = tracing_subscriber::fmt::layer().with_writer(move || lines.clone());
    text.with_filter(filter).boxed()
}

/// The formatter writes each event in one call.
#[derive(Clone)]
struct Lines(Arc<dyn Fn(String) + Send + Sync>);

impl Write for Lines {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let text = printable(String::from_utf8_lossy(event).trim_end());
        // Further lines are indented, so that no text can pass for an event or for a question.
        (self.0)(text.replace('\n', "\n    ") + "\n");
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open(path: &Path) -> anyhow::Result<File> {
    let cannot = || format!("cannot write the log {}", path.display());
    let mut options = File::options();
    let options = options.read(true).append(true).create(true);
    let mut file = options.open(path).with_context(cannot)?;
    if file.metadata().with_context(cannot)?.len() > 0 {
        let mut start = [0; HEADING.len()];
        if file.read_exact(&mut start).is_err() || start != HEADING.as_bytes() {
            bail!(Usage(format!(
                "{} exists and is not a log of mainsbench, so it is left alone; give --log-file another name",
                path.display()
            )));
        }
    }
    writeln!(file, "{HEADING}").with_context(cannot)?;
    Ok(file)
}

fn write_behind(mut file: File) -> mpsc::SyncSender<Entry> {
    let (sender, entries) = mpsc::sync_channel(BACKLOG);
    std::thread::spawn(move || {
        let mut outcome = Ok(());
        for entry in entries {
            match entry {
                Entry::Text(text) => outcome = outcome.and(file.write_all(text.as_bytes())),
                Entry::Flush(done) => drop(done.send(std::mem::replace(&mut outcome, Ok(())))),
            }
        }
    });
    sender
}

impl Log {
    /// How to report a fault of the link or of the instrument.
    pub fn advice(&self) -> String {
        match &self.file {
            Some((_, path)) => format!("The whole dialogue is in {}.", path.display()),
            None => "To keep the whole dialogue for a report, run this again with --log-file FILE."
                .into(),
        }
    }

    /// Shows what was withheld from a terminal that was in use.
    pub fn release(&self) {
        let mut lines = self.withheld.lock().unwrap_or_else(PoisonError::into_inner);
        lines.drain(..).for_each(|line| console::unlogged(&line));
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let Some((entries, path)) = &self.file else {
            return;
        };
        let (done, outcome) = mpsc::channel();
        let _ = entries.try_send(Entry::Flush(done));
        let problem = match outcome.recv_timeout(LAST_WRITES) {
            Ok(Ok(())) => return,
            Ok(Err(error)) => error.to_string(),
            Err(_) => "its disk is too slow".into(),
        };
        let path = path.display();
        console::unlogged(&format!(
            "warning: the log {path} is not whole: {problem}\n"
        ));
    }
}
