//! `live`: the bench console in the terminal.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::args::bench::BenchArgs;
use super::args::files::WatchArgs;
use super::args::read::ReadArgs;
use super::args::store::StoreArgs;
use super::args::{EndsArgs, ModemArgs, SweepArgs, positive, quantity};
use super::{Usage, console, interrupt};
use crate::instrument::Profile;
use crate::protocol::{Job, Procedure, Recipe};
use crate::rf::quantity::Unit;
use crate::scenario::Resolver;
use crate::session::{Found, Store};
use crate::tui::{self, Glyphs, Library, Origin, Overlay, Start, Theme, Wiring};

/// The network that the simulated bench shows until another is loaded.
const EXAMPLE_NETWORK: &str = "tee";

#[derive(clap::Args)]
#[command(
    after_help = "With no arguments it starts on the simulated bench. ? shows the keys.\n\n\
Examples:\n  mainsbench live --yes --network home-40\n  mainsbench live --bench GPIB0::17::INSTR\n  mainsbench live --replay latest"
)]
pub(super) struct Args {
    /// Replay this session instead of opening a bench: a path, an id, a name or latest
    #[arg(long, value_name = "SESSION", conflicts_with_all = ["BenchArgs", "bench", "LinkArgs", "SimArgs", "WatchArgs", "SweepArgs", "SetupArgs"])]
    replay: Option<String>,
    /// Predict the channel of this network file, or built-in network, from each sweep
    #[arg(long, value_name = "FILE")]
    network: Option<PathBuf>,
    /// The node that the appliance is plugged into [default: an outlet]
    #[arg(long, value_name = "NODE")]
    at: Option<String>,
    /// Let the network's modelled appliances emit their invented noise
    #[arg(long)]
    model_noise: bool,
    /// Draw a measurement file or a session beside the live trace (repeatable)
    #[arg(long, value_name = "FILE_OR_SESSION")]
    overlay: Vec<String>,
    /// The folder that the export key writes to
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// The characters that curves are drawn with [default: braille, where the terminal has it]
    #[arg(long, value_name = "KIND", env = "MAINSBENCH_GLYPHS")]
    glyphs: Option<Glyphs>,
    #[command(flatten)]
    setup: SetupArgs,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    watch: WatchArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    ends: EndsArgs,
    #[command(flatten)]
    modem: ModemArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Procedure")]
struct SetupArgs {
    /// Let the simulated operator calibrate and measure Z_R at the start; only on a simulated bench
    #[arg(short, long)]
    yes: bool,
    /// Take the settings, the standards and Z_R from this session
    #[arg(long, value_name = "SESSION", conflicts_with_all = ["yes", "SweepArgs", "bandwidth", "power"])]
    reuse_reference: Option<String>,
    /// A recipe file: sweep, repeats and tolerances [default: the built-in one]
    #[arg(long, value_name = "FILE")]
    recipe: Option<String>,
    /// IF bandwidth [default: the recipe's]
    #[arg(long, value_name = "HZ", value_parser = positive(Unit::Hertz))]
    bandwidth: Option<f64>,
    /// Origin power, up to the limit of the profile [default: the recipe's]
    #[arg(long, value_name = "DBM", value_parser = quantity(Unit::Dbm), allow_hyphen_values = true)]
    power: Option<f64>,
}

impl Args {
    fn source(&self, store: &Store) -> anyhow::Result<Origin> {
        if let Some(wanted) = &self.replay {
            return Ok(Origin::Replay(store.find(wanted)?.session));
        }
        let mut options = self.bench.options_or(Profile::find("sim")?)?;
        options.simulation.time_scale = self.bench.sim.sim_time_scale.unwrap_or(1.0);
        let SetupArgs {
            yes,
            reuse_reference,
            recipe,
            bandwidth,
            power,
        } = &self.setup;
        let recipe = Recipe::find(recipe.as_deref().unwrap_or("appliance"))?;
        let mut job = Job::new(
            "live",
            Procedure::Appliance { states: Vec::new() },
            &recipe,
            &options.profile,
        );
        job.settings.span = self.sweep.over(job.settings.span)?;
        job.settings.bandwidth_hz = bandwidth.unwrap_or(job.settings.bandwidth_hz);
        job.settings.power_dbm = power.unwrap_or(job.settings.power_dbm);
        let calibration = match reuse_reference {
            Some(wanted) => {
                let has_one = |found: &Found| found.session.finished("reference").is_some();
                Start::Reusing(store.find_where(wanted, &has_one)?.session.into())
            }
            None if *yes && !options.profile.is_simulated() => {
                bail!(Usage("--yes never answers for you on a bench that may be live; leave it out, and press c".into()))
            }
            None if *yes => Start::Unattended,
            None => Start::Uncalibrated,
        };
        Ok(Origin::Bench {
            files: self.watch.files(&options.profile, &self.read)?,
            options,
            job,
            calibration,
        })
    }

    /// The network with the flags applied, and whether the user chose it.
    fn wiring(
        &self,
        source: &Origin,
        resolver: &Resolver,
    ) -> anyhow::Result<Option<(Wiring, bool)>> {
        let EndsArgs {
            from,
            to,
            source: sender,
            load,
        } = &self.ends;
        let placed = from.is_some()
            || to.is_some()
            || self.at.is_some()
            || sender.is_some()
            || load.is_some();
        let simulated =
            matches!(source, Origin::Bench { options, .. } if options.profile.is_simulated());
        let name = match &self.network {
            Some(name) => name,
            None if placed => bail!(Usage(
                "--at, --from, --to, --source and --load need --network".into()
            )),
            None if simulated => Path::new(EXAMPLE_NETWORK),
            None => return Ok(None),
        };
        let mut wiring = Wiring::read(name, resolver)?;
        if self.model_noise {
            wiring.network.add_model_noise();
        }
        let ends = EndsArgs {
            from: from.clone().or(Some(wiring.ends.from.clone())),
            to: to.clone().or(Some(wiring.ends.to.clone())),
            ..self.ends.clone()
        };
        wiring.ends = ends.on(&wiring.network)?;
        wiring.at = self.at.clone().unwrap_or(wiring.at);
        wiring.network.node(&wiring.at).context("--at")?;
        Ok(Some((wiring, self.network.is_some())))
    }
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    if args.overlay.len() > tui::MAX_OVERLAYS {
        bail!(Usage(format!(
            "--overlay may be given {} times at most",
            tui::MAX_OVERLAYS
        )));
    }
    let library = Library {
        store: args.store.open(),
        read: args.read.options(),
        out: args.out.clone(),
    };
    let source = args.source(&library.store)?;
    let overlay = |wanted: &String| {
        Overlay::find(wanted, &library.resolver()).with_context(|| format!("--overlay {wanted}"))
    };
    let detected = Theme::detect(|name| Some(std::env::var_os(name)?.to_string_lossy().into()));
    let options = tui::Options {
        wiring: args.wiring(&source, &library.resolver())?,
        overlays: args
            .overlay
            .iter()
            .map(overlay)
            .collect::<anyhow::Result<_>>()?,
        modem: args.modem.modem()?,
        theme: Theme {
            glyphs: args.glyphs.unwrap_or(detected.glyphs),
            ..detected
        },
        source,
        library,
    };
    tui::require_terminal()?;
    let exit_report = interrupt::block_on(|stop| tui::run(options, stop))?;
    exit_report
        .notes
        .iter()
        .for_each(|note| console::note(note));
    match exit_report.interrupted? {
        true => bail!(interrupt::Interrupted),
        false => Ok(()),
    }
}
