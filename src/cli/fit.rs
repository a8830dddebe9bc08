//! `fit`: a network, adjusted to what was measured on the wiring.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{OutputArgs, SweepArgs, quantity};
use super::{Usage, console};
use crate::analysis::fit::{Fit, Observation};
use crate::formats::{network, write_atomically};
use crate::network::Network;
use crate::report::{Format, fit};
use crate::rf::quantity::Unit;
use crate::scenario::Resolver;

const TOML: Format = Format::Text("toml");

#[derive(clap::Args)]
#[command(
    after_help = "-o FILE.toml is the network file with the fitted values and tolerances, and its comments kept.

Examples:
  mainsbench fit home.toml --measured router:desk=channel.s2p -o fitted.toml -o fit.png
  mainsbench fit home.toml --measured router:desk=a.s2p --measured kitchen=outlet.s1p -o fitted.toml"
)]
pub(super) struct Args {
    /// A network file, or a built-in network
    network: PathBuf,
    /// A:B=FILE is a channel from node A to node B, and A=FILE an impedance at A. A session may stand for the file (repeatable)
    #[arg(long, value_name = "NODES=FILE", required = true, num_args = 1..)]
    measured: Vec<String>,
    /// Leave out the phases, as when the leads were not calibrated out
    #[arg(long)]
    magnitude_only: bool,
    /// Leave out the points below this frequency
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    start: Option<f64>,
    /// Leave out the points above this frequency
    #[arg(long, value_name = "HZ", value_parser = quantity(Unit::Hertz))]
    stop: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(super) fn run(mut args: Args) -> anyhow::Result<()> {
    let resolver = args.store.resolver(&args.read);
    let home = resolver.scenario(&args.network)?;
    let observation = |given: &String| {
        let found = args.observation(given, &home.network, &resolver);
        found.with_context(|| format!("--measured {given}"))
    };
    let observations: Vec<_> = args
        .measured
        .iter()
        .map(observation)
        .collect::<Result<_, _>>()?;
    let formats = [&Format::PLAIN[..], &[TOML]].concat();
    args.output.check(&formats, &resolver.files())?;
    let is_network = |path: &mut PathBuf| Format::of(path, &[TOML]).is_some();
    let networks: Vec<PathBuf> = args.output.output.extract_if(.., is_network).collect();

    let found = Fit::new(&home.network, &observations)?;
    // These bear the marks of the fitted network, and not those of the points that were left out.
    for path in &networks {
        let folder = |path: &Path| path.parent().unwrap_or(Path::new("")).to_owned();
        let text = network::text_of(&args.network)?;
        let text = network::write_fitted(&text, &found, &folder(&args.network), &folder(path))?;
        write_atomically(path, text.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
        console::note(&format!("wrote {}", path.display()));
    }
    let mut report = fit::report(&home.name(), &found)?;
    report.provenance.join(&home.notes);
    args.output.deliver(&report)
}

impl Args {
    fn observation(
        &self,
        given: &str,
        network: &Network,
        resolver: &Resolver,
    ) -> anyhow::Result<Observation> {
        let Some((nodes, name)) = given.split_once('=') else {
            bail!(Usage(
                "say where it was measured: A:B=FILE for a channel, or A=FILE for an impedance"
                    .into()
            ));
        };
        let band = SweepArgs {
            start: self.start,
            stop: self.stop,
            ..SweepArgs::default()
        };
        // A node's own name may hold a colon.
        let cuts = || (nodes.match_indices(':')).map(|(at, _)| (&nodes[..at], &nodes[at + 1..]));
        let is_node = |name: &str| network.node(name).is_ok();
        let ends = cuts().find(|(from, to)| is_node(from) && is_node(to));
        let observation = match ends.or(cuts().next()).filter(|_| !is_node(nodes)) {
            Some((from, to)) => {
                network.node(from).and(network.node(to))?;
                band.crop(resolver.channel(name)?)?.between(from, to)?
            }
            None => {
                network.node(nodes)?;
                band.crop(resolver.impedance(name)?)?.at(nodes)?
            }
        };
        Ok(match self.magnitude_only {
            true => observation.without_phase(),
            false => observation,
        })
    }
}
