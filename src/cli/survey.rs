//! `survey`: every pair of outlets, and the best place for a modem.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{ModemArgs, OutputArgs, PlugArgs, SweepArgs, termination};

use crate::report::{Format, survey};
use crate::rf::Complex;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench survey home-40 -o pairs.csv -o map.png
  mainsbench survey ring-12 --nodes o1,o4,o10,panel --plug o5=model:television")]
pub(super) struct Args {
    /// A network file, or a built-in network: tee, tee-33-ohm, flat, ring-12, home-40
    network: PathBuf,
    /// The nodes to take as outlets [default: all but those named like panel, box3, junction-a or meter]
    #[arg(long, value_name = "A,B,..", value_delimiter = ',')]
    nodes: Vec<String>,
    /// Impedance of the modem at both ends of each pair, like 100 or 50+10j
    #[arg(long, value_name = "Z", default_value = "50", value_parser = termination, allow_hyphen_values = true)]
    modem_impedance: Complex,
    #[command(flatten)]
    plugs: PlugArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    modem: ModemArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    if args.modem_impedance.re <= 0.0 {
        bail!(Usage("--modem-impedance needs a resistance above 0".into()));
    }
    let resolver = args.store.resolver(&args.read);
    let mut scenario = args.plugs.scenario(&args.network, &args.sweep, &resolver)?;
    scenario.modem = args.modem.modem_through(&resolver)?;
    args.output.check(
        &Format::PLAIN,
        &[resolver.files(), args.modem.inputs()].concat(),
    )?;
    scenario.ends.load = args.modem_impedance;

    let nodes: Vec<&str> = args.nodes.iter().map(|name| name.trim()).collect();
    let found = scenario.survey(&nodes);
    let found = found.context("cannot survey these outlets, which --nodes chooses")?;
    args.output.deliver(&survey::report(&scenario, &found))
}
