//! `predict`: the channel between two outlets.

use std::path::PathBuf;

use anyhow::{Context, bail};

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{ModemArgs, OutputArgs, SweepArgs, WiringArgs};

use crate::analysis::Sampling;
use crate::report::{Format, add_comparison, advice, mimo, prediction, rate};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench predict tee --from A --to C --plug D=dvd -o channel.csv -o channel.png
  mainsbench predict home-40 --from o0 --to o39 --rank --place model:lamp
  mainsbench predict house --from router --to desk --mimo -o channel.s4p
  mainsbench predict home.toml --from router --to desk --measured channel.s2p -o check.png")]
pub(super) struct Args {
    /// A network file, or a built-in network: tee, tee-33-ohm, flat, ring-12, home-40, house
    network: PathBuf,
    /// Rank the loads by the data rate that each costs
    #[arg(long)]
    rank: bool,
    /// Find the outlet where this appliance (named as for --plug) costs the least data rate
    #[arg(long, value_name = "WHAT")]
    place: Option<String>,
    /// Say which load costs most, why, and at which outlet it would do least harm
    #[arg(long)]
    advise: bool,
    /// Solve all three conductors: the channels between the pairs, two streams, and the four-port as FILE.s4p
    #[arg(long)]
    mimo: bool,
    /// Compare with this measured two-port, S21 or channel session, on its own points
    #[arg(long, value_name = "FILE_OR_SESSION", conflicts_with_all = ["points", "log"])]
    measured: Option<PathBuf>,
    /// How many networks are drawn within the tolerances
    #[arg(long, value_name = "N", default_value_t = Sampling::default().draws as u32, value_parser = clap::value_parser!(u32).range(39..=100_000))]
    draws: u32,
    /// The same seed gives the same draws
    #[arg(long, value_name = "N", default_value_t = Sampling::default().seed)]
    seed: u64,
    #[command(flatten)]
    wiring: WiringArgs,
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
    let resolver = args.store.resolver(&args.read);
    let sweep = match args.measured {
        Some(_) => &SweepArgs::default(),
        None => &args.sweep,
    };
    let mut scenario = args.wiring.scenario(&args.network, sweep, &resolver)?;
    scenario.modem = args.modem.modem_through(&resolver)?;
    (scenario.sampling.draws, scenario.sampling.seed) = (args.draws as usize, args.seed);
    let is_four_port = |path: &PathBuf| Format::of(path, &[mimo::FORMAT]).is_some();
    if args.mimo {
        scenario.network.connect_earth();
    } else if args.output.output.iter().any(is_four_port) {
        bail!(Usage("a four-port holds the earth wire; add --mimo".into()));
    }
    let measured = args
        .measured
        .as_ref()
        .map(|name| args.sweep.crop(resolver.channel(name)?));
    let measured = measured.transpose().context("--measured")?;
    if let Some(measured) = &measured {
        scenario = scenario.on_points_of(measured)?;
    }
    let placed = args.place.as_ref().map(|what| {
        (args.wiring.plugs)
            .load(what, &resolver)
            .with_context(|| format!("--place {what}"))
    });
    let placed = placed.transpose()?;
    args.output.check(
        &[&Format::TWO_PORT[..], &[mimo::FORMAT]].concat(),
        &[resolver.files(), args.modem.inputs()].concat(),
    )?;

    let mut report = prediction::report(&scenario)?;
    if let Some(measured) = &measured {
        add_comparison(&mut report, &scenario, measured).context("--measured")?;
    }
    if args.mimo {
        mimo::attach(&mut report, mimo::predicted(&scenario).context("--mimo")?);
    }
    if args.rank {
        let found = scenario.ranking().context("--rank")?;
        report.attach("ranking", rate::ranking(&found, &scenario.modem));
    }
    if let Some(load) = placed {
        let found = scenario.placements(&load).context("--place")?;
        report.attach(
            "placement",
            rate::placements(&load.label(), &found, &scenario.modem),
        );
    }
    if args.advise {
        report.attach("advice", advice::report(&scenario).context("--advise")?);
    }
    args.output.deliver(&report)
}
