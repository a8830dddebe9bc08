//! `cable`: extraction, fits, the field solver, and views of the models.

mod extract;
mod field;
mod fit;

mod save;
mod show;
mod source;
mod study;
mod three_wire;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mainsbench cable extract --open open.s1p --short short.s1p --length 9.5m -o mine.toml"
)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Find R, L, G and C from measurements of a piece of cable
    Extract(extract::Args),
    /// Show R, L, G, C, Zc, velocity and loss of models, side by side
    Show(show::Args),
    /// Fit a passive ladder, polynomials, or physical parameters
    Fit(fit::Args),
    /// Solve the field of a cross-section for C, G, L and Zc
    Field(field::Args),
    /// Sweep one parameter, and show the family of responses and Zc
    Study(study::Args),
    /// Find the matrices of live, neutral and earth, from a model or from two measurements
    ThreeWire(three_wire::Args),
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    match args.command {
        Command::Extract(args) => extract::run(args),
        Command::Show(args) => show::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Field(args) => field::run(args),
        Command::Study(args) => study::run(args),
        Command::ThreeWire(args) => three_wire::run(args),
    }
}
