//! Opening the bench for a run, and saying how to carry on if the run ends early.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::operator::{Console, Wording};
use crate::bench::BenchOptions;
use crate::cable::Cable;
use crate::calibration::Kit;
use crate::cli::args::bench::BenchArgs;
use crate::cli::args::files::WatchArgs;
use crate::cli::args::read::ReadArgs;
use crate::cli::{Usage, console, interrupt};
use crate::instrument::{Profile, Settings};
use crate::network::appliance::Appliance;
use crate::protocol::{self, CancellationToken, Files, Job, Plan, Procedure, steps};
use crate::session::record::Wiring;
use crate::session::{Session, Store};
use crate::sim::{self, Dut};
use crate::transport::Link;

/// Who answers the questions of a run, and how its files arrive if it has any.
#[derive(Default, clap::Args)]
#[command(next_help_heading = "Procedure")]
pub(in crate::cli) struct OperatorArgs {
    /// Let the simulated operator act, and settle failed checks unattended. It never answers a safety question on a bench reached by a resource string
    #[arg(short, long)]
    yes: bool,
    /// How questions are asked
    #[arg(long, value_name = "KIND", default_value = "text")]
    operator: Wording,
    #[command(flatten)]
    watch: WatchArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl OperatorArgs {
    /// As with `--yes` alone.
    pub fn unattended() -> Self {
        Self {
            yes: true,
            ..Self::default()
        }
    }
}

/// The flags that a resumed run needs to find the bench as it was. A VISA library is never among
/// them, so that a session from elsewhere cannot make the program load code.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Access {
    timeout_s: Option<f64>,
    sim_dut: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sim_emission: Option<PathBuf>,
    sim_seed: Option<u64>,
    sim_noise: Option<f64>,
}

impl Access {
    pub fn of(bench: &BenchArgs) -> Value {
        let whole = |path: &PathBuf| match path.is_file() {
            true => std::path::absolute(path).unwrap_or(path.clone()),
            false => path.clone(),
        };
        let access = Self {
            timeout_s: bench.link.timeout.map(|timeout| timeout.as_secs_f64()),
            sim_dut: bench.sim.sim_dut.as_ref().map(whole),
            sim_emission: bench.sim.sim_emission.as_ref().map(whole),
            sim_seed: bench.sim.sim_seed,
            sim_noise: bench.sim.sim_noise,
        };
        serde_json::to_value(access).unwrap_or_default()
    }

    /// `bench`, with these in place of the flags that it lacks.
    fn under(self, mut bench: BenchArgs, simulated: bool) -> BenchArgs {
        let timeout = self
            .timeout_s
            .and_then(|s| Duration::try_from_secs_f64(s).ok());
        bench.link.timeout = bench.link.timeout.or(timeout);
        if simulated {
            let sim = &mut bench.sim;
            sim.sim_dut = sim.sim_dut.take().or(self.sim_dut);
            sim.sim_emission = sim.sim_emission.take().or(self.sim_emission);
            sim.sim_seed = sim.sim_seed.or(self.sim_seed);
            sim.sim_noise = sim.sim_noise.or(self.sim_noise);
        }
        bench
    }
}

/// On a simulated bench with no `--sim-dut`, a session named after a model measures that model.
pub(super) fn with_model_named(bench: &BenchArgs, name: &str) -> anyhow::Result<BenchArgs> {
    let (mut bench, model) = (bench.clone(), Appliance::find(name).ok());
    let profile = bench.bench.as_deref().map(Profile::find).transpose()?;
    if profile.is_some_and(|profile| profile.is_simulated()) && bench.sim.sim_dut.is_none() {
        bench.sim.sim_dut = model.map(|model| model.name.into());
    }
    Ok(bench)
}

/// Runs `job` with the person at this terminal, or with the simulated operator if the flags allow.
pub(in crate::cli) fn conduct(
    job: &Job,
    options: &BenchOptions,
    store: &Store,
    operator: &OperatorArgs,
) -> anyhow::Result<Session> {
    at_bench(options, operator, async |bench| {
        bench.measure(job, store).await
    })
}

/// Resumes `session` on its own bench, or on the one that `bench` names.
pub(in crate::cli) fn carry_on(
    session: &Session,
    bench: &BenchArgs,
    operator: &OperatorArgs,
) -> anyhow::Result<Session> {
    let recorded = session.setup.as_ref().zip(session.profile());
    let (setup, profile) = recorded.with_context(|| {
        format!(
            "the session {} has no readable set-up, so it cannot be resumed",
            session.id()
        )
    })?;
    let named = bench.bench.as_deref().map(Profile::find).transpose()?;
    let simulated = named.as_ref().unwrap_or(&profile).is_simulated();
    let access: Access = serde_json::from_value(setup.access.clone()).unwrap_or_default();
    let recorded_dut = access.sim_dut.clone().or(access.sim_emission.clone());
    let recorded_dut = recorded_dut.filter(|_| simulated && bench.sim.sim_dut.is_none());
    let options = access
        .under(bench.clone(), simulated)
        .options_or(profile.clone());
    // A session from elsewhere can name any file, whose text an error would quote.
    let mut options = options.map_err(|error| match recorded_dut {
        Some(path) if !error.is::<Usage>() => anyhow::anyhow!(
            "the session's simulated device, {}, cannot be read; name it with --sim-dut",
            path.display()
        ),
        _ => error,
    })?;
    options.simulation.profile = profile;
    let scene = (
        &setup.plan,
        &setup.settings.restore(),
        session.wiring.as_ref(),
    );
    at_bench(&options, operator, async |bench| {
        bench.run(scene, Work::Resume(session)).await
    })
}

enum Work<'a> {
    New(&'a Job, &'a Store),
    Resume(&'a Session),
}

type Scene<'a> = (&'a Plan, &'a Settings, Option<&'a Wiring>);

enum Sweeps {
    Files(Files),
    /// With the simulation behind it, if that is in this process.
    Link(Link, Option<sim::Bench>),
}

/// The bench and its operator, for one run or several.
pub(super) struct OpenBench<'a> {
    profile: &'a Profile,
    sweeps: Sweeps,
    pub operator: Console,
    stop: CancellationToken,
}

/// Opens the bench for `work`, and closes it however that ends.
pub(super) fn at_bench<T>(
    options: &BenchOptions,
    args: &OperatorArgs,
    work: impl AsyncFnOnce(&mut OpenBench<'_>) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let profile = &options.profile;
    let files = args.watch.files(profile, &args.read)?;
    interrupt::block_on(|stop| async move {
        let mut operator = Console::new(args.yes, args.operator);
        let sweeps = match files {
            Some(files) => Sweeps::Files(files),
            None => {
                let opened = stop.run_until_cancelled(options.open_link()).await;
                let (link, simulation) = opened.ok_or(interrupt::Interrupted)??;
                operator.attach(&link, simulation.as_ref());
                Sweeps::Link(link, simulation)
            }
        };
        let mut bench = OpenBench {
            profile,
            sweeps,
            operator,
            stop,
        };
        let outcome = work(&mut bench).await;
        if let Sweeps::Link(link, _) = &bench.sweeps {
            link.close().await;
        }
        outcome
    })
}

impl OpenBench<'_> {
    /// Puts `dut` on the bench, if that is simulated in this process.
    pub fn simulate(&self, dut: Dut) {
        if let Sweeps::Link(_, Some(bench)) = &self.sweeps {
            bench.set_dut(dut);
        }
    }

    /// The next appliance, as the operator names it; none if there is no more.
    pub async fn ask_for_name(&mut self) -> anyhow::Result<Option<String>> {
        let asked = self.stop.run_until_cancelled(self.operator.next_name());
        Ok(asked.await.ok_or(interrupt::Interrupted)?)
    }

    pub async fn measure(&mut self, job: &Job, store: &Store) -> anyhow::Result<Session> {
        let job = &job.resolved()?;
        let scene = (&job.plan, &job.settings, job.wiring.as_ref());
        self.run(scene, Work::New(job, store)).await
    }

    async fn run(&mut self, scene: Scene<'_>, work: Work<'_>) -> anyhow::Result<Session> {
        use protocol::{measure, measure_files, resume_files, resume_on};
        let (bench, asked, stop) = (self.profile, &mut self.operator, &self.stop);
        if let Sweeps::Link(_, Some(simulation)) = &self.sweeps {
            stage(simulation, scene)?;
        }
        let outcome = match (&self.sweeps, work) {
            (Sweeps::Files(files), Work::New(job, store)) => {
                measure_files(files, job, store, asked, stop).await
            }
            (Sweeps::Files(files), Work::Resume(session)) => {
                resume_files(files, bench, session, asked, stop).await
            }
            (Sweeps::Link(link, _), Work::New(job, store)) => {
                measure(link, job, store, asked, stop).await
            }
            (Sweeps::Link(link, _), Work::Resume(session)) => {
                resume_on(link, bench, session, asked, stop).await
            }
        };
        if let (Some(path), Err(_)) = (self.operator.finish(), &outcome) {
            console::note(&format!(
                "Every finished step is kept. To carry on: mainsbench session resume {}",
                path.display()
            ));
        }
        Ok(outcome?)
    }
}

/// Puts on a simulated bench what the run is about to measure.
fn stage(bench: &sim::Bench, (plan, settings, wiring): Scene<'_>) -> anyhow::Result<()> {
    if let Some(pair) = plan.earth_pair() {
        anyhow::bail!(
            "the simulated appliance bench has no earth wire, so it cannot measure {pair}"
        );
    }
    match (&plan.procedure, bench.dut(), wiring) {
        (
            Procedure::Cable {
                length_m: Some(metres),
                ..
            },
            ..,
        ) => {
            let cable = Cable::builtin("3g2.5").context("the cable 3g2.5 is not built in")?;
            bench.set_cable(cable, *metres);
        }
        (Procedure::Channel, _, Some(wiring)) => {
            let (file, ends) = wiring.open()?;
            bench.set_wiring(file.network, &ends.from, &ends.to);
        }
        (procedure, Dut::Appliance(model), _) if !procedure.states().is_empty() => {
            for state in procedure.states() {
                model.state(Some(state)).context("--state")?;
            }
            console::note(&format!(
                "The simulated appliance is the model \"{}\".",
                model.name
            ));
        }
        _ => {}
    }
    // A step with no instruction measures whatever is found connected.
    let steps = steps(plan, &settings.mode, &Kit::default());
    if let Some(step) = steps.first().filter(|step| step.instruction.is_empty()) {
        bench.connect(step.hookup.clone())?;
    }
    Ok(())
}
