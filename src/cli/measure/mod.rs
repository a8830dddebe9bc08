//! `measure`: the guided procedures, each into a session.

mod answers;
mod commands;
mod conduct;
mod noise;
mod operator;
mod question;
mod series;
mod shared;

pub(super) use conduct::{OperatorArgs, carry_on, conduct};
pub(super) use shared::{KitArgs, NetworkArgs, deliver};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench measure appliance --bench sim --name dvd --yes -o dvd.csv"
)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// The impedance of one appliance, or of several with one calibration
    Appliance(Box<commands::Appliance>),
    /// One sweep, as the analyzer reports it or corrected
    Sweep(Box<commands::Sweep>),
    /// A sample of cable, as a two-port or open and then shorted
    Cable(Box<commands::Cable>),
    /// S21 between two outlets through two couplers, against a prediction
    Channel(Box<commands::Channel>),
    /// One sweep after another, for a count or a time
    Monitor(Box<commands::Monitor>),
    /// An appliance's impedance through the mains cycle (HP 4395A)
    Cycle(Box<commands::Cycle>),
    /// The noise that an appliance emits, as a current source across its impedance
    Noise(Box<commands::Noise>),
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    match args.command {
        Command::Appliance(args) => args.run(),
        Command::Sweep(args) => args.run(),
        Command::Cable(args) => args.run(),
        Command::Channel(args) => args.run(),
        Command::Monitor(args) => args.run(),
        Command::Cycle(args) => args.run(),
        Command::Noise(args) => args.run(),
    }
}
