//! The flags that the procedures share, and all that is checked before the bench is touched.

use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::ValueEnum;

use super::conduct::{self, OperatorArgs, conduct};
use crate::bench::BenchOptions;
use crate::calibration::Kit;
use crate::cli::Usage;
use crate::cli::args::bench::BenchArgs;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{OutputArgs, SweepArgs, WiringArgs, positive, quantity};
use crate::cli::correct::load_kit;
use crate::instrument::{self, Mode, Parameter};
use crate::protocol::{
    CableMethod, Correction, Job, Procedure, Recipe, Reuse, Role, derive, steps_of,
};
use crate::report::session::{self as report, View};
use crate::report::{Format, Report};
use crate::rf::DoubtKind;
use crate::rf::quantity::Unit;
use crate::session::record::Wiring;
use crate::session::{Found, Session};

#[derive(Clone, Copy, ValueEnum)]
enum Corrected {
    /// On this computer, from the kit: open, short and load, or the fullest two-port correction
    Host,
    /// The analyzer is calibrated, and corrects its own sweeps
    Instrument,
    /// The analyzer's correction stays as it is, on or off
    AsFound,
    /// No correction
    None,
    /// On this computer: 12 terms, from standards on both ports and a thru
    Solt,
    /// On this computer: standards on port 1, and a thru
    OnePath,
    /// On this computer: S21 over that of a thru
    Thru,
}

impl From<Corrected> for Correction {
    fn from(choice: Corrected) -> Self {
        match choice {
            Corrected::Host => Self::Host,
            Corrected::Instrument => Self::Instrument,
            Corrected::AsFound => Self::AsFound,
            Corrected::None => Self::None,
            Corrected::Solt => Self::Solt,
            Corrected::OnePath => Self::OnePath,
            Corrected::Thru => Self::Thru,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Procedure")]
pub(super) struct SharedArgs {
    /// How errors are removed [default: host; as-found for a plain sweep or a monitor, and for a cable or a fixture on --bench files]
    #[arg(long, value_name = "HOW")]
    correction: Option<Corrected>,
    /// Take the standards from this session; refused unless the analyzer, settings and kit match
    #[arg(long, value_name = "SESSION")]
    reuse_calibration: Option<String>,
    /// Take the standards and Z_R from this session, on the same terms
    #[arg(long, value_name = "SESSION", conflicts_with = "reuse_calibration")]
    reuse_reference: Option<String>,
    /// A recipe file of sweep, repeats and tolerances, or narrowband for 9 to 500 kHz [default: the procedure's own]
    #[arg(long, value_name = "FILE")]
    recipe: Option<String>,
    /// Sweeps of each step, each journalled apart [default: the recipe's]
    #[arg(long, value_name = "N")]
    repeats: Option<u32>,
    /// IF bandwidth [default: the recipe's]
    #[arg(long, value_name = "HZ", value_parser = positive(Unit::Hertz))]
    bandwidth: Option<f64>,
    /// Source power, up to the limit of the profile [default: the recipe's]
    #[arg(long, value_name = "DBM", value_parser = quantity(Unit::Dbm), allow_hyphen_values = true)]
    power: Option<f64>,
    /// Sweeps that the analyzer averages into each one [default: the recipe's]
    #[arg(long, value_name = "N")]
    averages: Option<u32>,
    /// Fetch traces as text instead of binary
    #[arg(long)]
    ascii: bool,
    #[command(flatten)]
    kit: KitArgs,
    #[command(flatten)]
    pub operator: OperatorArgs,
    #[command(flatten)]
    pub bench: BenchArgs,
    #[command(flatten)]
    sweep: SweepArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub store: StoreArgs,
}

/// A job whose flags have been read.
pub(super) struct Prepared<'a> {
    pub args: &'a SharedArgs,
    pub options: BenchOptions,
    pub job: Job,
    pub view: View,
    pub inputs: Vec<PathBuf>,
}

impl SharedArgs {
    pub fn prepare(&self, name: &str, procedure: Procedure) -> anyhow::Result<Prepared<'_>> {
        let bench = conduct::with_model_named(&self.bench, name)?;
        let mut options = bench.options()?;
        options.profile.kit = self.kit.given()?.unwrap_or(options.profile.kit);
        let recipe = Recipe::find(self.recipe.as_deref().unwrap_or(procedure.name()))?;
        let mut job = Job::new(name, procedure, &recipe, &options.profile);
        job.access = conduct::Access::of(&bench);
        job.reuse = self.reuse()?;
        // These recipes would never match the appliance's session that is to be reused.
        let follows = matches!(
            job.plan.procedure,
            Procedure::Cycle { .. } | Procedure::Noise { .. }
        ) && self.recipe.is_none();
        let reused = job
            .reuse
            .as_ref()
            .and_then(|reuse| reuse.session().setup.as_ref());
        if let Some(earlier) = reused.filter(|_| follows) {
            job.settings = earlier.settings.restore();
        }
        let settings = &mut job.settings;
        settings.span = self.sweep.over(settings.span)?;
        settings.bandwidth_hz = self.bandwidth.unwrap_or(settings.bandwidth_hz);
        settings.power_dbm = self.power.unwrap_or(settings.power_dbm);
        settings.averages = self.averages.unwrap_or(settings.averages);
        if self.ascii {
            settings.format = instrument::Format::Ascii;
        }
        let earlier = job.reuse.as_ref().and_then(|reuse| reuse.session().plan());
        let correction = self
            .correction
            .map(Correction::from)
            .or(earlier.map(|plan| plan.correction));
        job.plan.correction = correction.unwrap_or(job.plan.correction);
        let saved_corrected =
            job.profile.takes_files() && job.plan.correction == Correction::AsFound;
        if saved_corrected && job.plan.procedure == Procedure::Channel && self.recipe.is_none() {
            job.plan.repeats = 1;
        }
        job.plan.repeats = self.repeats.unwrap_or(job.plan.repeats);
        let mut inputs = [bench.inputs(), self.kit.inputs()].concat();
        inputs.extend(self.recipe.iter().map(PathBuf::from));
        Ok(Prepared {
            args: self,
            options,
            job,
            view: View::default(),
            inputs,
        })
    }

    fn reuse(&self) -> anyhow::Result<Option<Reuse>> {
        let find = |wanted: &str, is_needed: fn(Role) -> bool| {
            let holds = |Found { session, .. }: &Found| {
                let last = steps_of(session)
                    .into_iter()
                    .rfind(|step| is_needed(step.role));
                last.is_some_and(|step| session.finished(&step.id).is_some())
            };
            let found = self.store.open().find_where(wanted, &holds);
            found.map(|found| found.session)
        };
        let is_reference = |role| role == Role::Reference;
        Ok(match (&self.reuse_calibration, &self.reuse_reference) {
            (Some(wanted), _) => Some(Reuse::Calibration(find(wanted, Role::calibrates)?)),
            (_, Some(wanted)) => Some(Reuse::Reference(find(wanted, is_reference)?)),
            _ => None,
        })
    }
}

impl Prepared<'_> {
    /// Keeps the network with the job, once it is known to solve on the job's sweep.
    pub fn use_network(&mut self, args: &NetworkArgs) -> anyhow::Result<()> {
        let is_channel = self.job.plan.procedure == Procedure::Channel;
        let Some(wiring) = args.wiring(is_channel, &self.args.store, &mut self.inputs)? else {
            return Ok(());
        };
        let (file, ends) = wiring.open()?;
        let span = &mut self.job.settings.span;
        if let Some(own) = file
            .span
            .filter(|_| is_channel && self.args.recipe.is_none())
        {
            *span = self.args.sweep.over(own)?;
        }
        let grid = match is_channel {
            true => span.grid()?,
            false => Wiring::grid_within(&file, &span.grid()?)?,
        };
        file.network.transfer(&ends, &grid).context("--network")?;
        // They are in the result too, but by then the measurement has been made.
        let warnings = file.network.provenance(&grid).warnings();
        warnings.iter().for_each(|it| crate::cli::console::warn(it));
        self.job.wiring = Some(wiring);
        Ok(())
    }

    pub fn start(mut self) -> anyhow::Result<()> {
        let (args, job) = (self.args, &mut self.job);
        // The files that people have are often two-ports, and an output can ask for all of one.
        let is_s2p = |path: &PathBuf| Format::of(path, &[Format::S2p]).is_some();
        if job.profile.takes_files()
            && job.plan.correction == Correction::AsFound
            && job.settings.mode == Mode::Impedance
            && args.output.output.iter().any(is_s2p)
        {
            job.settings.mode = Mode::Network(Parameter::ALL.into());
        }
        self.check(&self.job, &args.output)?;
        self.options.simulation.profile = self.job.profile.clone();
        let session = conduct(&self.job, &self.options, &args.store.open(), &args.operator)?;
        self.report(&session, &args.output)
    }

    /// Refuses a job that cannot run, or whose result could not be written.
    pub fn check(&self, job: &Job, output: &OutputArgs) -> anyhow::Result<()> {
        job.validate().map_err(|error| Usage(error.to_string()))?;
        output.check(&formats(&job.resolved()?), &self.inputs)
    }

    /// Writes and prints the result of a run.
    pub fn report(&self, session: &Session, output: &OutputArgs) -> anyhow::Result<()> {
        let result = derive(session)
            .map_err(anyhow::Error::from)
            .and_then(|derived| {
                let report = report::results(session, &derived, &self.view)?;
                deliver(output, session, report)
            });
        result.with_context(|| {
            format!(
                "the measurement is kept as the session {}, but",
                session.id()
            )
        })
    }
}

/// What the result of a resolved job can be written as.
fn formats(job: &Job) -> Vec<Format> {
    use Parameter::S11;
    let parameters = job.settings.mode.parameters();
    let mut formats = Format::PLAIN.to_vec();
    match job.plan.procedure {
        Procedure::Appliance { .. } | Procedure::Noise { .. } => {
            formats.push(Format::S1p);
            formats.extend(job.wiring.as_ref().map(|_| Format::S2p));
        }
        Procedure::Sweep { fixture: Some(_) } => formats.push(Format::S1p),
        Procedure::Sweep { .. } | Procedure::Monitor { .. } if parameters == [S11] => {
            formats.push(Format::S1p)
        }
        Procedure::Sweep { .. } if parameters.len() == 4 => formats.push(Format::S2p),
        Procedure::Channel => formats.push(Format::S2p),
        Procedure::Cable { method, length_m } if job.plan.correction != Correction::Thru => {
            formats.extend((method == CableMethod::TwoPort).then_some(Format::S2p));
            formats.extend(length_m.map(|_| Format::Text("toml")));
        }
        _ => {}
    }
    formats
}

/// Writes the results of `session`; a page also gets its set-up and checks.
pub(in crate::cli) fn deliver(
    output: &OutputArgs,
    session: &Session,
    mut results: Report,
) -> anyhow::Result<()> {
    // The operator was warned of these at once, and they are only kept with the result here.
    // With files the source is always left to the operator, so a script need not be told.
    if !session.is_from_files() {
        results.warn(DoubtKind::Procedure, session.by_hand.clone());
    }
    let files = session.steps().iter().flat_map(|step| &step.files);
    output.spare(&files.map(|file| &file.path).collect::<Vec<_>>())?;
    let is_page = |path: &PathBuf| Format::of(path, &[Format::Html]).is_some();
    match output.output.iter().any(is_page) {
        true => output.deliver_after(&report::about(session, Some(results)), &session.by_hand),
        false => output.deliver_after(&results, &session.by_hand),
    }
}

/// `--kit`.
#[derive(Debug, Default, clap::Args)]
pub(in crate::cli) struct KitArgs {
    /// Definitions of the standards: a kit file or a bench profile [default: the bench's]
    #[arg(long, value_name = "FILE")]
    kit: Option<String>,
}

impl KitArgs {
    pub fn given(&self) -> anyhow::Result<Option<Kit>> {
        self.kit.as_deref().map(load_kit).transpose()
    }

    pub fn inputs(&self) -> Vec<PathBuf> {
        self.kit.iter().map(PathBuf::from).collect()
    }
}

/// The network in which a measurement is predicted.
#[derive(Debug, Default, clap::Args)]
#[command(next_help_heading = "Channel")]
pub(in crate::cli) struct NetworkArgs {
    /// Predict the channel in this network: a file, or tee, tee-33-ohm, flat, ring-12, home-40, house
    #[arg(long, value_name = "FILE")]
    network: Option<PathBuf>,
    /// The node at which the measured appliance is plugged in
    #[arg(long, value_name = "NODE", requires = "network")]
    at: Option<String>,
    #[command(flatten)]
    wiring: WiringArgs,
}

impl NetworkArgs {
    /// The network with its plugs in it, if one is named. Its files are added to `inputs`.
    pub fn wiring(
        &self,
        is_channel: bool,
        store: &StoreArgs,
        inputs: &mut Vec<PathBuf>,
    ) -> anyhow::Result<Option<Wiring>> {
        let ends = &self.wiring.ends;
        let terminated = ends.source.is_some() || ends.load.is_some();
        let Some(path) = &self.network else {
            if self.wiring.given() {
                bail!(Usage(
                    "--from, --to, --source, --load and --plug need --network".into()
                ));
            }
            return Ok(None);
        };
        match (is_channel, &self.at) {
            (true, None) if !terminated => {}
            (true, _) => bail!(Usage(
                "a measured channel is S21 between 50 ohm couplers, so it takes no --at, --source or --load".into()
            )),
            (false, None) => bail!(Usage("--network needs --at, the node of the appliance".into())),
            (false, Some(_)) => {}
        }
        let resolver = store.resolver(&ReadArgs::default());
        let scenario = self
            .wiring
            .scenario(path, &SweepArgs::default(), &resolver)?;
        let at = self.at.as_deref();
        at.map(|at| scenario.network.node(at))
            .transpose()
            .context("--at")?;
        inputs.extend(resolver.files());
        Ok(Some(scenario.to_record(at)?))
    }
}
