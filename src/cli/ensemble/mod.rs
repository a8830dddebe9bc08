//! `ensemble`: statistics of the channel over many homes.

mod appliances;
mod merge;

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::value_parser;

use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{EndsArgs, ModemArgs, OutputArgs, PlugArgs, SweepArgs};
use super::interrupt::{self, Interrupted};
use super::{Usage, console};
use crate::analysis::ensemble::{Homes, Layout, MAX_HOMES, Options, Outcome, Shard, Study, Style};
use crate::formats::npy::NpyWriter;
use crate::report::{Format, ensemble};
use crate::rf::quantity::{self, Unit};
use crate::rf::{Progress, Provenance, REFERENCE_OHMS, Span};
use crate::scenario::Resolver;
use crate::scenario::ensemble::provenance_of;
use appliances::ApplianceArgs;

const SHARD: Format = Format::Text("shard");
const NPY: Format = Format::Text("npy");

#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    after_help = "-o also takes FILE.npy, for H of every home as a complex matrix of homes by frequencies,
and FILE.shard, for `ensemble merge`.

Examples:
  mainsbench ensemble --homes 10000 --area 120 -o bands.csv -o bands.png -o channels.npy
  mainsbench ensemble --network flat --sessions
  mainsbench ensemble --homes 1000000 --shard 3/16 -o part-3.shard"
)]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// The number of homes, or of draws of appliances in the one given home
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(1..=MAX_HOMES))]
    homes: u64,
    /// The same seed gives the same homes
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Outlets in each random home [default: one for each 2 m², else 40]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=Layout::MAX_OUTLETS as i64))]
    outlets: Option<u32>,
    /// Floor area of each random home, in m² [default: 2 for each outlet]
    #[arg(long, value_name = "M2", value_parser = area)]
    area: Option<f64>,
    /// How the outlets of a room are wired to its junction box
    #[arg(long, value_name = "STYLE", default_value = "mixed", value_parser = style())]
    wiring: Style,
    /// The cable of random homes, or the one to the rooms and the one to the outlets [default: 3g2.5,3g1.5]
    #[arg(long, value_name = "CABLE[,CABLE]", value_delimiter = ',')]
    cable: Vec<String>,
    /// Start each circuit of a random home with a 16 A breaker, whose values are a guess
    #[arg(long)]
    breakers: bool,
    /// One home instead of random ones: a network file or a built-in network. Its loads stay
    #[arg(long, value_name = "NETWORK", conflicts_with_all = ["outlets", "area", "wiring", "cable", "breakers"])]
    network: Option<PathBuf>,
    /// Solve only part I of N, from 1, and store it for `ensemble merge` [default file: ensemble-SEED-I-of-N.shard]
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The number of threads; it does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    appliances: ApplianceArgs,
    #[command(flatten)]
    ends: EndsArgs,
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

#[derive(clap::Subcommand)]
enum Command {
    /// Join the shards of an ensemble into the result that one run would give
    Merge(merge::Args),
}

fn area(text: &str) -> anyhow::Result<f64> {
    let number = text.trim().trim_end_matches("m²").trim_end_matches("m2");
    match quantity::parse(number, Unit::Ratio)? {
        area if (4.0..=200_000.0).contains(&area) => Ok(area),
        _ => bail!("it must be from 4 to 200000 square metres"),
    }
}

fn style() -> impl TypedValueParser<Value = Style> {
    PossibleValuesParser::new(["star", "bus", "mixed"]).map(|name| match name.as_str() {
        "star" => Style::Star,
        "bus" => Style::Bus,
        _ => Style::Mixed,
    })
}

pub(super) fn run(mut args: Args) -> anyhow::Result<()> {
    if let Some(Command::Merge(merge)) = args.command.take() {
        return merge::run(merge);
    }
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    if u64::from(shard.count) > args.homes {
        bail!(Usage(format!(
            "{} homes cannot be cut into {} shards; raise --homes",
            args.homes, shard.count
        )));
    }
    let resolver = args.store.resolver(&args.read);
    let (options, provenance) = args.options(&resolver)?;
    let inputs = [resolver.files(), args.modem.inputs()].concat();
    let is = |format| move |path: &PathBuf| Format::of(path, &[format]).is_some();
    let outputs = &mut args.output.output;
    if args.shard.is_some() && !outputs.iter().any(is(SHARD)) {
        let Shard { index, count } = shard;
        outputs.push(format!("ensemble-{}-{index}-of-{count}.shard", args.seed).into());
    }
    args.output
        .check(&[&Format::PLAIN[..], &[NPY, SHARD]].concat(), &inputs)?;
    let exports: Vec<PathBuf> = args
        .output
        .output
        .extract_if(.., |path| is(NPY)(path))
        .collect();

    let homes = shard.homes(options.count);
    let shape = (homes.end - homes.start, options.span.points);
    let mut outcome = solve(&Study::new(options)?, shard, shape, args.threads, &exports)?;
    outcome.inputs = Some(provenance);
    let mut report = ensemble::report(&outcome)?;
    if args.output.output.iter().any(is(SHARD)) {
        report.texts.push((SHARD, outcome.to_text()));
    }
    args.output.deliver(&report)
}

impl Args {
    /// The ensemble that the flags describe, and what it rests on.
    fn options(&self, resolver: &Resolver) -> anyhow::Result<(Options, Provenance)> {
        let (homes, span, of_homes) = match &self.network {
            Some(name) => {
                let home = PlugArgs::default().scenario(name, &self.sweep, resolver)?;
                let (span, provenance) = (home.span(), home.provenance()?);
                (Homes::Given(home.network.into()), span, provenance)
            }
            None => {
                let outlets = self.outlets.map(|count| count as usize);
                let mut layout = Layout::new(outlets, self.area, self.wiring);
                let mut provenance = Provenance::stated();
                let mut cable = |name: &str| {
                    let (named, own) = resolver.cable(name).context("--cable")?;
                    provenance.join(&own);
                    anyhow::Ok(named)
                };
                layout.has_breakers = self.breakers;
                layout.cables = match &self.cable[..] {
                    [] => None,
                    [both] => Some([cable(both)?, cable(both)?]),
                    [feeder, spur] => Some([cable(feeder)?, cable(spur)?]),
                    _ => bail!(Usage("--cable takes one cable or two".into())),
                };
                (
                    Homes::Random(layout),
                    self.sweep.over(Span::default())?,
                    provenance,
                )
            }
        };
        let pair = match (&self.ends.from, &self.ends.to, &homes) {
            (None, None, _) => None,
            (_, _, Homes::Given(network)) => {
                let ends = self.ends.on(network)?;
                Some([ends.from, ends.to])
            }
            (_, _, Homes::Random(_)) => bail!(Usage(
                "--from and --to need --network; in a random home two outlets are drawn".into()
            )),
        };
        let (appliances, drawn) = self.appliances.resolve(&self.store, resolver)?;
        let usual = Options::new(homes, self.homes);
        let options = Options {
            seed: self.seed,
            pair,
            source: self.ends.source.unwrap_or(REFERENCE_OHMS.into()),
            load: self.ends.load.unwrap_or(REFERENCE_OHMS.into()),
            occupancy: self.appliances.occupancy,
            span,
            modem: self.modem.modem()?,
            ..usual
        };
        let mut options = match appliances.is_empty() {
            true => options,
            false => Options {
                appliances,
                ..options
            },
        };
        if self.appliances.model_noise {
            options.add_model_noise();
        }
        let drawn = (options.occupancy > 0.0).then_some(&drawn);
        let provenance = drawn
            .into_iter()
            .fold(of_homes.and(&provenance_of(&options)?), Provenance::and);
        Ok((options, provenance))
    }
}

/// Runs the shard, of this many homes and frequencies, and streams its channels to `exports`.
fn solve(
    study: &Study,
    shard: Shard,
    (homes, points): (u64, usize),
    threads: Option<u16>,
    exports: &[PathBuf],
) -> anyhow::Result<Outcome> {
    let cannot = |path: &Path| format!("cannot write {}", path.display());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    let pool = pool
        .build()
        .context("cannot start the threads; lower --threads")?;
    // Stopping by the token, rather than by the signal itself, removes a half-written export.
    interrupt::block_on(async |stop| {
        let create =
            |path: &PathBuf| NpyWriter::create(path, homes, points).with_context(|| cannot(path));
        let mut writers = exports.iter().map(create).collect::<Result<Vec<_>, _>>()?;
        let progress = Progress::current().unwrap_or_default();
        let stopper = progress.clone();
        tokio::spawn(async move {
            stop.cancelled().await;
            stopper.stop();
        });
        let run = || {
            study.run(shard, |channels| {
                for (writer, path) in writers.iter_mut().zip(exports) {
                    writer.write(channels).with_context(|| cannot(path))?;
                }
                anyhow::Ok(())
            })
        };
        let outcome = pool.install(|| progress.watch(run));
        let outcome = outcome.map_err(|_| Interrupted)??;
        for (writer, path) in writers.into_iter().zip(exports) {
            writer.finish().with_context(|| cannot(path))?;
            console::note(&format!("wrote {}", path.display()));
        }
        Ok(outcome)
    })
}
