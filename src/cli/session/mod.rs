//! `session`: what has been measured.

mod list;
mod results;
mod tidy;

use anyhow::bail;
use serde_json::json;

use super::args::OutputArgs;
use super::args::bench::BenchArgs;
use super::args::store::StoreArgs;
use super::{console, measure};
use crate::protocol::library;
use crate::protocol::{self, derive};
use crate::report::Report;
use crate::report::session::{self as report, View};
use crate::rf::DoubtKind;
use crate::session::{Found, Status};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench session list
  mainsbench session export dvd:standby -o dvd.s1p")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the sessions in the store
    List(Box<list::Args>),
    /// Show a session: its result, set-up, checks and notes
    #[command(after_help = "Example:\n  mainsbench session show dvd")]
    Show(Box<results::Args>),
    /// Check every record of a session, and its stored result
    Verify(Box<Verify>),
    /// Run the driver and the procedure again on a session's transcript, and compare
    #[command(after_help = "Examples:
  mainsbench session replay example-dvd
  mainsbench session replay dvd --kit measured-kit.toml -o dvd.csv")]
    Replay(Box<results::Args>),
    /// Carry on with a session after a crash, Ctrl-C or a lost link
    Resume(Box<Resume>),
    /// Write a session's result, derived again from its raw sweeps
    #[command(after_help = "Examples:
  mainsbench session export dvd:standby -o dvd.s1p -o report.html
  mainsbench session export dvd --network tee --at D --from A --to C --part prediction -o h.csv
  mainsbench session export dvd --step open -o open.s1p")]
    Export(Box<results::Args>),
    /// Add a note to a session
    Note(Box<Note>),
    /// Give a session, or one of its states, another name
    Rename(Box<tidy::Rename>),
    /// Take sessions out of the store; `restore` puts them back
    Remove(Box<tidy::Remove>),
    /// Put removed sessions back into the store
    Restore(Box<tidy::Restore>),
}

/// Which session.
#[derive(clap::Args)]
struct Which {
    /// A path, an id, a name or latest; NAME:STATE picks a state
    #[arg(default_value = "latest")]
    session: String,
    #[command(flatten)]
    store: StoreArgs,
}

impl Which {
    fn find(&self) -> anyhow::Result<Found> {
        Ok(self.store.open().find(&self.session)?)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench session verify latest")]
struct Verify {
    /// Print the outcome as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    which: Which,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench session resume
  mainsbench session resume dvd --bench TCPIP::192.0.2.7::INSTR -o dvd.csv")]
struct Resume {
    #[command(flatten)]
    which: Which,
    #[command(flatten)]
    operator: measure::OperatorArgs,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench session note dvd \"1.5 m cord, disc playing\"")]
struct Note {
    /// A path, an id, a name or latest
    session: String,
    /// The note
    #[arg(required = true)]
    text: Vec<String>,
    #[command(flatten)]
    store: StoreArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    match args.command {
        Command::List(args) => list::run(&args),
        Command::Show(args) => args.show(),
        Command::Verify(args) => verify(&args),
        Command::Replay(args) => args.replay(),
        Command::Resume(args) => resume(&args),
        Command::Export(args) => args.export(),
        Command::Rename(args) => args.run(),
        Command::Remove(args) => args.run(),
        Command::Restore(args) => args.run(),
        Command::Note(args) => {
            let mut session = args.store.open().find(&args.session)?.session;
            session.add_note(&args.text.join(" "))?;
            console::result(&format!("Noted in {}", session.id()))
        }
    }
}

fn verify(args: &Verify) -> anyhow::Result<()> {
    let session = args.which.find()?.session;
    let mut report = Report::new(
        format!("Session {} ({})", session.id(), session.status()),
        library::origin(&session),
    );
    let (damage, unreadable) = match session.verify() {
        Ok(damage) => (damage, None),
        Err(error) => (session.damage().to_vec(), Some(error.to_string())),
    };
    let (torn, damaged): (Vec<_>, Vec<_>) = damage.iter().partition(|damage| damage.torn);
    report.warn(DoubtKind::Procedure, torn.iter().map(ToString::to_string));
    let mut problems: Vec<String> = damaged
        .iter()
        .map(ToString::to_string)
        .chain(unreadable)
        .collect();
    if problems.is_empty() {
        report.say("Every record of the journal and the transcript matches its checksum");
        match protocol::compare_result(&session) {
            Ok(agreement) => report.say(results::agreement(agreement)),
            Err(error) => problems.push(error.to_string()),
        }
    }
    report.summary.extend(problems.iter().cloned());
    let outcome = json!({
        "session": session.id(), "status": session.status(), "intact": problems.is_empty(),
        "problems": problems, "damage": damage,
    });
    report
        .json
        .extend(outcome.as_object().cloned().unwrap_or_default());
    let output = OutputArgs {
        json: args.json,
        ..Default::default()
    };
    output.deliver(&report)?;
    match problems.first() {
        None => Ok(()),
        Some(first) => {
            bail!("the session is damaged, first at {first}. Its other records can still be read")
        }
    }
}

fn resume(args: &Resume) -> anyhow::Result<()> {
    let Found { mut session, state } = args.which.find()?;
    args.output.check(&results::FORMATS, &args.bench.inputs())?;
    match session.status() {
        Status::Complete => console::note(&format!(
            "The session {} is complete already.",
            session.id()
        )),
        _ => session = measure::carry_on(&session, &args.bench, &args.operator)?,
    }
    let view = View {
        state,
        ..View::default()
    };
    let report = report::results(&session, &derive(&session)?, &view)?;
    measure::deliver(&args.output, &session, report)
}
