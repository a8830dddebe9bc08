//! `rate`: SNR, bit loading and data rate of a predicted or a measured channel.

use std::path::PathBuf;

use anyhow::bail;

use super::Usage;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{ModemArgs, OutputArgs, SweepArgs, WiringArgs};

use crate::analysis::Modem;
use crate::network::Ends;
use crate::report::{self, Format, Report};
use crate::scenario::Resolver;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench rate home-40 --from o0 --to o39 -o carriers.csv -o carriers.png
  mainsbench rate channel.s2p --band 150kHz:500kHz --psd -20 --noise -90
  mainsbench rate channel.s4p --mimo --modem av2
  mainsbench rate flat --from router --to desk --modem g3-fcc --noise -70 --source 2")]
pub(super) struct Args {
    /// A network (with --from and --to), or a measured channel: a file of H or S21, or a session
    input: PathBuf,
    /// Compare two streams with one, on the three conductors of a network or of a Touchstone four-port
    #[arg(long, conflicts_with_all = ["source", "load"])]
    mimo: bool,
    #[command(flatten)]
    wiring: WiringArgs,
    #[command(flatten)]
    modem: ModemArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let resolver = args.store.resolver(&args.read);
    let modem = args.modem.modem_through(&resolver)?;
    let ends = &args.wiring.ends;
    let report = match resolver.is_network(&args.input) || ends.from.is_some() || ends.to.is_some()
    {
        true => predicted(&args, &modem, &resolver)?,
        false if args.mimo => four_port(&args, &modem, &resolver)?,
        false => measured(&args, &modem, &resolver)?,
    };
    args.output.check(
        &Format::PLAIN,
        &[resolver.files(), args.modem.inputs()].concat(),
    )?;
    args.output.deliver(&report)
}

fn predicted(args: &Args, modem: &Modem, resolver: &Resolver) -> anyhow::Result<Report> {
    let mut scenario = args
        .wiring
        .scenario(&args.input, &SweepArgs::default(), resolver)?;
    scenario.modem = modem.clone();
    if args.mimo {
        scenario.network.connect_earth();
        scenario.stream_rates()?;
        return Ok(report::mimo::predicted(
            &scenario.on(modem.carriers().clone()),
        )?);
    }
    let title = format!(
        "Data rate from {} to {}",
        scenario.ends.from, scenario.ends.to
    );
    Ok(report::rate::report(&title, modem, &scenario.rates()?))
}

fn four_port(args: &Args, modem: &Modem, resolver: &Resolver) -> anyhow::Result<Report> {
    if args.wiring.names_nodes() {
        bail!(Usage(
            "--plug applies to a network, not to a four-port".into()
        ));
    }
    let (mimo, provenance) = resolver.mimo(&args.input)?;
    let (title, rates) = (
        format!("MIMO channel in {}", args.input.display()),
        mimo.rates(modem)?,
    );
    Ok(report::mimo::report(
        &title,
        &mimo,
        Ok(rates),
        modem,
        provenance.and(modem.provenance()),
    ))
}

fn measured(args: &Args, modem: &Modem, resolver: &Resolver) -> anyhow::Result<Report> {
    let given = &args.wiring.ends;
    let found = resolver.channel(&args.input)?;
    let origin = &found.document.origin;
    let ends = match (found.document.ends(), given.source.zip(given.load)) {
        _ if args.wiring.names_nodes() => bail!(Usage(
            "--plug applies to a network, not to a file of H or S21".into()
        )),
        (Some(_), _) if args.wiring.given() => bail!(Usage(format!(
            "--source and --load apply to a network; {origin} holds a channel between ends of its own"
        ))),
        (Some(ends), _) => ends,
        (None, Some((source, load))) => Ends::new("", "").terminated(source, load),
        (None, None) => bail!(
            "{origin} holds H between ends that are not 50 ohm, and does not say which; give them with --source and --load"
        ),
    };
    let title = format!("Data rate on {origin}");
    Ok(report::rate::report(
        &title,
        modem,
        &found.rates(modem, &ends)?,
    ))
}
