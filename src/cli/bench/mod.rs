//! `bench`: find, check and talk to instruments, or serve a simulated one.

mod check;
mod list;
mod send;
mod serve;

use tokio_util::sync::CancellationToken;

use super::interrupt::Interrupted;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench bench check --bench sim")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the built-in profiles, and find instruments
    ///
    /// It shows the GPIB and USB instruments that VISA finds, any NanoVNA, and the serial ports. With --adapter it
    /// polls that adapter's bus. Nothing is broadcast without --lan.
    List(list::Args),
    /// Test a link and a driver, and write a report with the transcript
    ///
    /// It sweeps whatever is connected at -20 dBm, for about half a minute, and tells which way each
    /// thing went that the manuals leave open. It sends no preset, risks no calibration, and ends with
    /// the source off and the settings put back.
    ///
    /// The report goes to -o (.txt, .md, .json or .html), or else to bench-check-<time>.txt in this
    /// folder. The exit status is 1 if a check fails.
    Check(check::Args),
    /// Send commands to an instrument, and print its replies
    ///
    /// Commands go as they are written: the profile's power limit does not apply, and the error queue
    /// is read only if you ask for it (OUTPERRO? on the 4395A, SYST:ERR? on the ZVL).
    Send(send::Args),
    /// Serve a simulated instrument on loopback
    ///
    /// When it is ready it prints its resource string on standard output. A Prologix server prints
    /// two: the adapter's, for --adapter, then the instrument's, for --bench.
    ///
    /// With --sim-dut, that device sits directly on an ideal test port, with no noise unless
    /// --sim-noise is given. Without it, the instrument is behind the coupler and the LISN.
    Serve(serve::Args),
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    match args.command {
        Command::List(args) => list::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Send(args) => send::run(&args),
        Command::Serve(args) => serve::run(&args),
    }
}

/// The outcome of `work`, unless the user stops it first.
async fn unless<T>(stop: &CancellationToken, work: impl Future<Output = T>) -> anyhow::Result<T> {
    Ok(stop.run_until_cancelled(work).await.ok_or(Interrupted)?)
}
