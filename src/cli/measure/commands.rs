//! The flags of each procedure.

use clap::ValueEnum;

use super::noise::EmissionArgs;
use super::series::{Series, name_in};
use super::shared::{NetworkArgs, SharedArgs};
use crate::calibration::Plane;
use crate::cli::args::{ModemArgs, positive};
use crate::cli::console;
use crate::cli::correct::Mounting;
use crate::instrument::{Mode, Parameter};
use crate::network::Between;
use crate::protocol::{CableMethod, Fixture, Job, Procedure};
use crate::rf::Span;
use crate::rf::quantity::Unit;

#[derive(Clone, Copy, ValueEnum)]
enum Standards {
    /// In the appliance's socket, with the supply disconnected ahead of the LISN. This removes the bench's leads
    Socket,
    /// On the coupler's plug. Leads that the profile does not declare count as uncertainty
    Coupler,
}

#[derive(clap::Args)]
struct PlaneArgs {
    /// Where the standards go [default: as in a session that is reused, or else the profile's]
    #[arg(long, value_name = "WHERE")]
    plane: Option<Standards>,
}

impl PlaneArgs {
    fn apply(&self, job: &mut Job) {
        let given = self.plane.map(|plane| match plane {
            Standards::Socket => Plane::Socket,
            Standards::Coupler => Plane::Coupler,
        });
        let earlier = job.reuse.as_ref().and_then(|reuse| reuse.session().plan());
        let plane = given.or(earlier.map(|plan| plan.plane));
        job.plan.plane = plane.unwrap_or(job.plan.plane);
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure appliance --bench sim --name dvd --state standby,on --yes -o dvd.csv
  mainsbench measure appliance --bench GPIB0::17::INSTR --name tv --network tee --at D --from A --to C -o tv.html
  mainsbench measure appliance --bench sim --name dvd --name tv:standby,on --name radio --yes -o \"{name}.csv\"")]
pub(super) struct Appliance {
    /// The name by which the appliance is found again, as in --plug D=NAME. Repeat it to measure several with one calibration; NAME:STATE,STATE gives one its own states, and {name} in -o stands for each
    #[arg(long, required = true)]
    name: Vec<String>,
    /// After the named appliances, keep asking for the name of another
    #[arg(long)]
    more: bool,
    /// The states to measure, in order, like off,standby,on
    #[arg(
        long,
        value_name = "STATE",
        value_delimiter = ',',
        default_value = "on"
    )]
    state: Vec<String>,
    /// Repeat Z_T until every point's 95 % uncertainty is within this, like 2%, or cannot be
    #[arg(long, value_name = "FRACTION", value_parser = positive(Unit::Ratio))]
    target_uncertainty: Option<f64>,
    /// The wires that the coupler is on: L-N, L-PE or N-PE. The three sessions of one name make the load pairs:NAME
    #[arg(long, value_name = "PAIR", conflicts_with = "network")]
    between: Option<Between>,
    /// Go on to measure the noise that it emits, as `measure noise` does
    #[arg(long)]
    emission: bool,
    #[command(flatten)]
    plane: PlaneArgs,
    #[command(flatten)]
    shared: SharedArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    modem: ModemArgs,
    #[command(flatten)]
    spectra: EmissionArgs,
}

impl Appliance {
    pub fn run(self) -> anyhow::Result<()> {
        let states = self.state.clone();
        let mut run = self
            .shared
            .prepare(name_in(&self.name[0]), Procedure::Appliance { states })?;
        if let Some(pair) = self.between {
            (run.job.plan.between, run.job.plan.plane) = (Some(pair), Plane::Coupler);
            console::note(&format!(
                "The coupler must be on {pair}. Change its wires only while it is off the mains."
            ));
        }
        self.plane.apply(&mut run.job);
        self.spectra.apply(&mut run.job, self.emission)?;
        if let Some(relative) = self.target_uncertainty {
            run.job.aim_for(relative);
        }
        run.use_network(&self.network)?;
        run.view.modem = self.modem.modem()?;
        run.inputs.extend(self.modem.inputs());
        let series = Series {
            prepared: run,
            states: &self.state,
            more: self.more,
        };
        series.run(&self.name)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure noise --bench sim --name laptop --state standby,on --yes -o noise.csv -o noise.png
  mainsbench measure noise --bench sim-narrowband --recipe narrowband --name lamp --yes")]
pub(super) struct Noise {
    /// The name by which the appliance is found again, as in --plug D=NAME
    #[arg(long)]
    name: String,
    /// The states to measure, in order, like standby,on
    #[arg(
        long,
        value_name = "STATE",
        value_delimiter = ',',
        default_value = "on"
    )]
    state: Vec<String>,
    #[command(flatten)]
    plane: PlaneArgs,
    #[command(flatten)]
    spectra: EmissionArgs,
    #[command(flatten)]
    shared: SharedArgs,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    modem: ModemArgs,
}

impl Noise {
    pub fn run(self) -> anyhow::Result<()> {
        let states = self.state.iter().map(|state| state.trim().into()).collect();
        let mut run = self.shared.prepare(&self.name, Procedure::noise(states))?;
        self.plane.apply(&mut run.job);
        self.spectra.apply(&mut run.job, true)?;
        run.use_network(&self.network)?;
        run.view.modem = self.modem.modem()?;
        run.inputs.extend(self.modem.inputs());
        run.start()
    }
}

#[derive(clap::Args)]
struct ModeArgs {
    /// The S-parameters to measure, like s21 or s11,s21; all is the four [default: impedance at port 1]
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    parameters: Vec<Measured>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measured {
    S11,
    S12,
    S21,
    S22,
    All,
}

impl ModeArgs {
    fn mode(&self) -> Mode {
        let all = self.parameters.contains(&Measured::All);
        let named =
            |(i, _): &(usize, Parameter)| all || self.parameters.iter().any(|&p| p as usize == *i);
        let chosen = Parameter::ALL.into_iter().enumerate().filter(named);
        match self.parameters.is_empty() {
            true => Mode::Impedance,
            false => Mode::Network(chosen.map(|(_, parameter)| parameter).collect()),
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure sweep --bench sim -o z.csv
  mainsbench measure sweep --bench sim-zvl --parameters all --correction solt --yes -o filter.s2p
  mainsbench measure sweep --bench sim --impedance shunt --yes -o capacitor.s1p")]
pub(super) struct Sweep {
    /// The name of the session
    #[arg(long, default_value = "sweep")]
    name: String,
    #[command(flatten)]
    mode: ModeArgs,
    /// Find the impedance from S21, with the device mounted like this
    #[arg(long, value_name = "MOUNTING", conflicts_with = "parameters")]
    impedance: Option<Mounting>,
    #[command(flatten)]
    shared: SharedArgs,
}

impl Sweep {
    pub fn run(self) -> anyhow::Result<()> {
        let fixture = self.impedance.map(|mounting| match mounting {
            Mounting::Series => Fixture::Series,
            Mounting::Shunt => Fixture::Shunt,
        });
        let mut run = self
            .shared
            .prepare(&self.name, Procedure::Sweep { fixture })?;
        run.job.settings.mode = self.mode.mode();
        run.start()
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Ends {
    /// Between the two ports
    TwoPort,
    /// On port 1, with the far end open and then shorted
    OpenShort,
    /// Between the two ports in two connections, for the matrices of live, neutral and earth
    ThreeWire,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure cable --bench sim-zvl --length 12m --yes -o cable.csv -o cable.s2p
  mainsbench measure cable --bench sim --method open-short --length 9.5m --yes -o cable.toml")]
pub(super) struct Cable {
    /// The name of the session, and of the cable in a .toml output
    #[arg(long, default_value = "cable")]
    name: String,
    /// How the sample is connected
    #[arg(long, default_value = "two-port")]
    method: Ends,
    /// The length of the sample; with it, the result is R, L, G and C
    #[arg(long, value_name = "METRES", value_parser = positive(Unit::Metre))]
    length: Option<f64>,
    #[command(flatten)]
    shared: SharedArgs,
}

impl Cable {
    pub fn run(self) -> anyhow::Result<()> {
        let method = match self.method {
            Ends::TwoPort => CableMethod::TwoPort,
            Ends::ThreeWire => CableMethod::ThreeWire,
            Ends::OpenShort => CableMethod::OpenShort,
        };
        let length_m = self.length;
        let procedure = Procedure::Cable { method, length_m };
        self.shared.prepare(&self.name, procedure)?.start()
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure channel --bench sim --network tee --from A --to C --yes -o channel.png
  mainsbench measure channel --bench sim-zvl --correction solt --yes -o channel.s2p")]
pub(super) struct Channel {
    /// The name of the session
    #[arg(long, default_value = "channel")]
    name: String,
    /// Add a step with the couplers apart, so that the crosstalk is in the noise floor
    #[arg(long)]
    crosstalk: bool,
    #[command(flatten)]
    shared: SharedArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Channel {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.shared.prepare(&self.name, Procedure::Channel)?;
        run.job.plan.crosstalk = self.crosstalk;
        run.use_network(&self.network)?;
        run.start()
    }
}

/// A monitor that is given no limit takes this many sweeps.
const DEFAULT_COUNT: u64 = 10;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench measure monitor --bench sim --count 100 -o history.png
  mainsbench measure monitor --bench hp4395a --reuse-reference latest --duration 8h --interval 1min")]
pub(super) struct Monitor {
    /// The name of the session
    #[arg(long, default_value = "monitor")]
    name: String,
    /// Stop after this many sweeps [default: 10, without --duration]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Stop after this time, like 90s or 8h
    #[arg(long, value_name = "TIME", value_parser = positive(Unit::Second))]
    duration: Option<f64>,
    /// Start a sweep this often [default: as soon as the last has ended]
    #[arg(long, value_name = "TIME", value_parser = positive(Unit::Second))]
    interval: Option<f64>,
    #[command(flatten)]
    plane: PlaneArgs,
    #[command(flatten)]
    mode: ModeArgs,
    #[command(flatten)]
    shared: SharedArgs,
}

impl Monitor {
    pub fn run(self) -> anyhow::Result<()> {
        let procedure = Procedure::Monitor {
            count: self
                .count
                .or(self.duration.is_none().then_some(DEFAULT_COUNT)),
            seconds: self.duration,
            interval_s: self.interval.unwrap_or(0.0),
        };
        let mut run = self.shared.prepare(&self.name, procedure)?;
        self.plane.apply(&mut run.job);
        run.job.settings.mode = self.mode.mode();
        run.start()
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Start {
    /// An isolated zero-crossing detector on the rear trigger input: absolute phase
    External,
    /// None: the readings are folded at the fitted mains period, so phase is relative
    None,
}

#[derive(clap::Args)]
#[command(after_help = "Example:
  mainsbench measure cycle --bench sim --name lamp --frequencies 2MHz,10MHz,25MHz --yes -o lamp.png")]
pub(super) struct Cycle {
    /// The name of the session
    #[arg(long, default_value = "cycle")]
    name: String,
    /// The state of the appliance
    #[arg(long, default_value = "on")]
    state: String,
    /// The frequencies, each moved to the nearest of the sweep [default: 24, spread logarithmically]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = positive(Unit::Hertz))]
    frequencies: Vec<f64>,
    /// The time spent at each frequency, on 801 readings [default: 345ms]
    #[arg(long, value_name = "TIME", value_parser = positive(Unit::Second))]
    duration: Option<f64>,
    /// What starts each time sweep
    #[arg(long, default_value = "none")]
    trigger: Start,
    /// The frequency of the mains: 50 or 60 [default: the profile's]
    #[arg(long, value_name = "HZ", value_parser = positive(Unit::Hertz))]
    mains: Option<f64>,
    #[command(flatten)]
    plane: PlaneArgs,
    #[command(flatten)]
    shared: SharedArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Cycle {
    pub fn run(self) -> anyhow::Result<()> {
        let unsettled = Procedure::cycle(&self.state, Span::default(), 0.0);
        let mut run = self.shared.prepare(&self.name, unsettled)?;
        let job = &mut run.job;
        self.plane.apply(job);
        job.profile.mains_hz = self.mains.unwrap_or(job.profile.mains_hz);
        job.plan.procedure = Procedure::cycle(&self.state, job.settings.span, job.profile.mains_hz);
        if let Procedure::Cycle {
            frequencies_hz,
            duration_s,
            triggered,
            ..
        } = &mut job.plan.procedure
        {
            if !self.frequencies.is_empty() {
                *frequencies_hz = self.frequencies;
            }
            *duration_s = self.duration.unwrap_or(*duration_s);
            *triggered = self.trigger == Start::External;
        }
        run.use_network(&self.network)?;
        run.start()
    }
}
