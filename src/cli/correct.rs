//! `correct`: raw readings in files, through a calibration in files.

use std::path::PathBuf;

use super::args::OutputArgs;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::console::note_resampling;
use crate::calibration::Kit;
use crate::report::{Format, correction};
use crate::scenario::{Error, Resolver, Standards};
use crate::session::Fixture;

#[derive(clap::Args)]
#[command(after_help = "The standards given pick the method:
  --open --short --load                          one port
  those, --open2 --short2 --load2 and --thru     two ports, 12 terms (SOLT)
  --open --short --load --thru [--reverse]       one path
  --thru                                         thru normalisation

Example:
  mainsbench correct --open o.s1p --short s.s1p --load l.s1p dut.s1p -o corrected.s1p")]
pub(super) struct Args {
    /// The raw readings of the device
    #[arg(value_name = "DUT")]
    device: PathBuf,
    /// Reading of the open on port 1
    #[arg(long, value_name = "FILE", requires_all = ["short", "load"], required_unless_present = "thru")]
    open: Option<PathBuf>,
    /// Reading of the short on port 1
    #[arg(long, value_name = "FILE", requires = "open")]
    short: Option<PathBuf>,
    /// Reading of the load on port 1
    #[arg(long, value_name = "FILE", requires = "open")]
    load: Option<PathBuf>,
    /// Reading of the open on port 2; S22 if the file has two ports
    #[arg(long, value_name = "FILE", requires_all = ["short2", "load2", "open", "thru"])]
    open2: Option<PathBuf>,
    /// Reading of the short on port 2
    #[arg(long, value_name = "FILE", requires = "open2")]
    short2: Option<PathBuf>,
    /// Reading of the load on port 2
    #[arg(long, value_name = "FILE", requires = "open2")]
    load2: Option<PathBuf>,
    /// Reading of the thru
    #[arg(long, value_name = "FILE")]
    thru: Option<PathBuf>,
    /// Two-port reading with loads on both ports, to remove leakage
    #[arg(long, value_name = "FILE", requires = "open2")]
    isolation: Option<PathBuf>,
    /// For one path: the device turned round, which gives all four parameters
    #[arg(long, value_name = "FILE", requires_all = ["open", "thru"], conflicts_with = "open2")]
    reverse: Option<PathBuf>,
    /// Definitions of the standards: a kit file or a bench profile [default: ideal standards]
    #[arg(long, value_name = "FILE")]
    kit: Option<String>,
    /// Turn the corrected S21 into the impedance of a device mounted this way
    #[arg(long, value_name = "MOUNTING", requires = "thru")]
    impedance: Option<Mounting>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Mounting {
    /// In series between the ports; suits high impedances
    Series,
    /// Across the thru; suits low impedances
    Shunt,
}

impl From<Mounting> for Fixture {
    fn from(mounting: Mounting) -> Self {
        match mounting {
            Mounting::Series => Self::Series,
            Mounting::Shunt => Self::Shunt,
        }
    }
}

/// The kit that `--kit` names.
pub(super) fn load_kit(name: &str) -> anyhow::Result<Kit> {
    Ok(Resolver::default().kit(name)?)
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let Args {
        open,
        short,
        load,
        open2,
        short2,
        load2,
        thru,
        isolation,
        reverse,
        ..
    } = &args;
    let mut inputs: Vec<PathBuf> = [
        open, short, load, open2, short2, load2, thru, isolation, reverse,
    ]
    .into_iter()
    .flatten()
    .cloned()
    .collect();
    inputs.extend(
        args.kit
            .iter()
            .map(PathBuf::from)
            .chain([args.device.clone()]),
    );
    args.output.check(&Format::ALL, &inputs)?;
    let kit = args.kit.as_deref().map(load_kit).transpose()?;
    let resolver = args.store.resolver(&args.read);
    let read =
        |name: &Option<PathBuf>| name.as_ref().map(|it| resolver.measurement(it)).transpose();
    let port = |[open, short, load]: [&Option<PathBuf>; 3]| {
        let all = read(open)?.zip(read(short)?).zip(read(load)?);
        Ok::<_, Error>(all.map(|((open, short), load)| [open, short, load]))
    };
    let standards = Standards {
        port1: port([open, short, load])?,
        port2: port([open2, short2, load2])?,
        thru: read(thru)?,
        isolation: read(isolation)?,
        reverse: read(reverse)?,
        kit,
    };
    let mut found = standards.correct(&resolver.measurement(&args.device)?)?;
    note_resampling(
        "the calibration",
        &found.calibrated,
        found.measurement.grid(),
    );
    if let Some(mounting) = args.impedance {
        found = found.into_impedance(mounting.into())?;
    }
    args.output
        .deliver(&correction::corrected(&found, args.kit.as_deref()))
}
