//! `convert`: a measurement file in another format.

use std::path::{Path, PathBuf};

use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{OutputArgs, SweepArgs};
use crate::scenario::{Measurement, Resolver};

use crate::formats::{Data, touchstone};
use crate::report::{Format, traces};
use crate::rf::{Band, DoubtKind, Span};

#[derive(clap::Args)]
#[command(after_help = "With no -o, it only says what the file holds.

Example:
  mainsbench convert kettle.xlsx -o kettle.s1p -o kettle.csv
  mainsbench convert DVD.TXT --start 1MHz --stop 30MHz --points 401 -o dvd.csv")]
pub(super) struct Args {
    /// Touchstone, CSV, TSV, xlsx, an analyzer's text export, a session, or a model (model:lamp, 47nF)
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    frequencies: Frequencies,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

/// The sweep flags, for a command that starts from the frequencies of a file.
#[derive(clap::Args)]
#[command(
    mut_arg("start", |arg| arg.help("Leave out the frequencies below this")),
    mut_arg("stop", |arg| arg.help("Leave out the frequencies above this")),
    mut_arg("points", |arg| arg.help("Interpolate on to this many frequencies")),
    mut_arg("log", |arg| arg.help("Interpolate on to logarithmically spaced frequencies"))
)]
pub(super) struct Frequencies {
    #[command(flatten)]
    sweep: SweepArgs,
}

impl Frequencies {
    /// Finds a measurement, and crops or interpolates it as the flags ask.
    pub fn read(&self, name: &Path, resolver: &Resolver) -> anyhow::Result<Measurement> {
        let sweep = &self.sweep;
        // Flags that make no sweep out of the default one may still crop a file.
        let for_models = sweep.over(Span::default()).unwrap_or_default();
        let found = resolver.clone().sweeping(for_models).measurement(name)?;
        let own = found.grid();
        let Band { start_hz, stop_hz } = own.band();
        if sweep.points.is_some() || sweep.log {
            let span = sweep.over(Span::linear(start_hz, stop_hz, own.points()))?;
            return Ok(found.on(&span.grid()?)?);
        }
        let cropped = found.within(sweep.band());
        cropped.map_err(|error| anyhow::anyhow!("{error}; change --start and --stop"))
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    args.output.check(&Format::ALL, &[&args.input])?;
    let found = args
        .frequencies
        .read(&args.input, &args.store.resolver(&args.read))?;
    let (name, document) = (&found.name, &found.document);
    let mut report = traces::converted(name, &found);
    let asked = |format| {
        args.output
            .output
            .iter()
            .any(|path| Format::of(path, &[format]).is_some())
    };
    if asked(Format::S2p) && !matches!(document.data, Data::Transmission(_)) {
        document.two_port()?;
    }
    if asked(Format::S1p) {
        let reflection = document.reflection()?;
        if let Data::TwoPort(_) = document.data {
            let text = touchstone::write_one_port(&reflection, &[format!("S11 of {name}")]);
            report.texts.push((Format::S1p, text));
            report.warn(DoubtKind::Input, [format!(
                "{name} is a two-port, and the .s1p file holds only its S11; for S22 give --ports 2"
)]);
        }
    }
    args.output.deliver(&report)
}
