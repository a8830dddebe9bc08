//! The command line: one module per command, over shared argument groups.

mod args;
mod console;
mod interrupt;
mod logging;
mod stderr;
mod waiting;

mod bench;
mod cable;
mod convert;
mod correct;
mod deembed;
mod demo;
mod ensemble;
mod fit;
mod impulse;
mod init;
mod live;
mod manual;
mod measure;
mod multipath;
mod plot;
mod predict;
mod rate;
mod session;
mod spice;
mod survey;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Measure appliance impedance and cables, and predict the power-line channel.
///
/// No driver has met real hardware yet; the benches whose names start with `sim` are simulated.
#[derive(Parser)]
#[command(
    name = "mainsbench",
    version,
    after_help = "Example:\n  mainsbench demo"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Run the whole job on the simulated bench
    Demo(Box<demo::Args>),
    /// Write a commented bench profile and network to start from
    Init(init::Args),
    /// Watch the bench in the terminal
    Live(Box<live::Args>),
    /// Measure an appliance, a cable or a channel
    Measure(Box<measure::Args>),
    /// Find, check and talk to instruments, or serve a simulated one
    Bench(Box<bench::Args>),
    /// List, show, verify, replay, resume and export sessions
    Session(Box<session::Args>),
    /// Predict the channel between two outlets
    Predict(Box<predict::Args>),
    /// Fit a network to measured channels and impedances
    Fit(Box<fit::Args>),
    /// Estimate SNR, bit loading and data rate, carrier by carrier
    Rate(Box<rate::Args>),
    /// Predict the channel between every pair of outlets
    Survey(Box<survey::Args>),
    /// Gather channel statistics over many homes
    Ensemble(Box<ensemble::Args>),
    /// Show a channel in the time domain: echoes, delay spread, FIR taps
    Impulse(Box<impulse::Args>),
    /// Estimate the paths of a channel, or make a channel from paths
    Multipath(Box<multipath::Args>),
    /// Correct raw readings with calibration standards
    Correct(Box<correct::Args>),
    /// Find an appliance's impedance from Z_R and Z_T files
    Deembed(Box<deembed::Args>),
    /// Convert a measurement file to another format
    Convert(Box<convert::Args>),
    /// Plot measurement files, overlaid
    Plot(Box<plot::Args>),
    /// Extract, fit, compute and compare cable models
    Cable(Box<cable::Args>),
    /// Export a network, a cable or an appliance to SPICE
    Spice(Box<spice::Args>),
    /// Print shell completions
    Completions(manual::CompletionsArgs),
    /// Print the manual page
    Man(manual::ManArgs),
}

/// A command line that parses, but asks for something contradictory. Exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// Runs the `mainsbench` command line on the arguments of this process.
pub fn main() -> ExitCode {
    run_command_line(std::env::args_os().collect()).into()
}

/// As [`main`], for a host such as Python: it takes the `arguments` from the program's name on, and
/// returns the exit status. It may take over the signals and the log, so a process calls it once.
pub fn run_command_line(arguments: Vec<OsString>) -> u8 {
    let _last_words = stderr::Flush;
    let Cli { command, logging } = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return explain(&error, &arguments),
    };
    let log = match logging.start(matches!(command, Command::Live(_))) {
        Ok(log) => log,
        Err(error) => return fail(&error),
    };
    let outcome = match command {
        // These use the terminal themselves.
        Command::Demo(_)
        | Command::Live(_)
        | Command::Measure(_)
        | Command::Bench(_)
        | Command::Session(_) => run(command),
        _ => waiting::shown(|| run(command)),
    };
    log.release();
    let Err(error) = outcome else {
        return 0;
    };
    let status = fail(&error);
    if error.chain().any(is_of_the_link) {
        console::note(&log.advice());
    }
    status
}

/// Prints the help, the version, or what is wrong with the command line.
fn explain(error: &clap::Error, arguments: &[OsString]) -> u8 {
    // The parser quotes arguments as they are, among its own colours.
    let harmless = |argument: &OsString| {
        let text = argument.to_string_lossy();
        crate::report::printable(&text) == text
    };
    if arguments.iter().all(harmless) {
        let _ = error.print();
    } else {
        console::note(&error.to_string());
    }
    if error.use_stderr() { 2 } else { 0 }
}

/// Whether the dialogue with the instrument would show why `error` came about.
fn is_of_the_link(error: &(dyn std::error::Error + 'static)) -> bool {
    use crate::{bench, instrument, protocol, transport};
    let instrument = match (error.downcast_ref(), error.downcast_ref()) {
        (Some(bench::Error::Link(_)), _) => return true,
        (Some(bench::Error::Instrument(error)), _) => Some(error),
        (_, Some(protocol::Error::Instrument(error))) => Some(error),
        _ => error.downcast_ref(),
    };
    error.is::<transport::Error>()
        || instrument.is_some_and(|error| !matches!(error, instrument::Error::Unsupported { .. }))
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Demo(args) => demo::run(*args),
        Command::Live(args) => live::run(*args),
        Command::Measure(args) => measure::run(*args),
        Command::Bench(args) => bench::run(*args),
        Command::Session(args) => session::run(*args),
        Command::Predict(args) => predict::run(*args),
        Command::Fit(args) => fit::run(*args),
        Command::Rate(args) => rate::run(*args),
        Command::Init(args) => init::run(args),
        Command::Completions(args) => manual::completions(args),
        Command::Man(args) => manual::man(args),
        Command::Survey(args) => survey::run(*args),
        Command::Ensemble(args) => ensemble::run(*args),
        Command::Impulse(args) => impulse::run(*args),
        Command::Multipath(args) => multipath::run(*args),
        Command::Correct(args) => correct::run(*args),
        Command::Deembed(args) => deembed::run(*args),
        Command::Convert(args) => convert::run(*args),
        Command::Plot(args) => plot::run(*args),
        Command::Cable(args) => cable::run(*args),
        Command::Spice(args) => spice::run(*args),
    }
}

fn fail(error: &anyhow::Error) -> u8 {
    console::note(&format!("error: {error:#}"));
    match () {
        _ if interrupt::happened() || error.is::<interrupt::Interrupted>() => 130,
        _ if error.is::<Usage>() => 2,
        _ => 1,
    }
}
