//! `--bench`, the flags that say how to reach it, and those of a simulated one.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};

use super::positive;
use super::read::ReadArgs;
use super::store::StoreArgs;
use crate::bench::{BenchOptions, Fault};
use crate::cli::Usage;
use crate::cli::console;
use crate::formats::{Data, read_levels};
use crate::instrument::Profile;
use crate::network::Emission;
use crate::network::appliance::Appliance;
use crate::rf::Span;
use crate::rf::quantity::{self, Unit};
use crate::sim::{self, Dut, Quirk};
use crate::transport::{Link, Resource};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Bench")]
pub(crate) struct BenchArgs {
    /// A built-in profile (sim, sim-zvl, hp4395a, zvl, nanovna, nanovna-v2; files for any analyzer), a profile file, or a resource string like GPIB0::17::INSTR
    #[arg(long, value_name = "BENCH")]
    pub bench: Option<String>,
    #[command(flatten)]
    pub link: LinkArgs,
    #[command(flatten)]
    pub sim: SimArgs,
}

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Bench")]
pub(crate) struct LinkArgs {
    /// The Prologix or AR488 adapter that the instrument is behind, like PRLGX-ASRL::COM3::INTFC or PRLGX-TCPIP::192.0.2.7::INTFC
    #[arg(long, value_name = "RESOURCE", value_parser = adapter)]
    pub adapter: Option<Resource>,
    /// The VISA library to load; with it, LAN resources go through VISA too [default: the installed one]
    #[arg(long, value_name = "PATH")]
    pub visa_library: Option<PathBuf>,
    /// The linux-gpib library to load for a GPIB card [default: the installed one, if VISA cannot open the instrument]
    #[arg(long, value_name = "PATH")]
    pub gpib_library: Option<PathBuf>,
    /// The longest silence to bear from the instrument; sweeps may take longer [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = timeout)]
    pub timeout: Option<Duration>,
}

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Simulated bench")]
pub(crate) struct SimArgs {
    /// The true device: a file of its impedance or S-parameters, or a modelled appliance like dvd
    #[arg(long, value_name = "FILE")]
    pub sim_dut: Option<PathBuf>,
    /// What it truly emits: a level in A²/Hz, or a file of frequency_hz,noise_a2_per_hz [default: as its model does, or nothing]
    #[arg(long, value_name = "LEVEL_OR_FILE")]
    pub sim_emission: Option<PathBuf>,
    /// Seed of the noise
    #[arg(long, value_name = "N")]
    pub sim_seed: Option<u64>,
    /// Scale of the noise: 1 is typical, 0 is none
    #[arg(long, value_name = "X", value_parser = scale, allow_negative_numbers = true)]
    pub sim_noise: Option<f64>,
    /// Scale of the sweep time: 1 is real time, 0 is instant
    #[arg(long, value_name = "X", value_parser = scale, allow_negative_numbers = true)]
    pub sim_time_scale: Option<f64>,
    /// A fault, as KIND[=TIME][@WHEN][+], like garbage@40, drop@2s+ or slow-sweep=30s (repeatable)
    ///
    /// KIND is silence, late[=TIME], fragments, truncated, oversized, lf-in-block, no-trailer,
    /// garbage, drop, error, overload, slow-sweep[=TIME], front-panel or preset; a VXI-11 server
    /// also has stale-xid, exact-chunks and huge-max-recv. WHEN is the number of a message (40), a
    /// time since the start (2s), or text in a message (SING; SING#3 for the third). A final +
    /// repeats the fault from then on.
    #[arg(long, value_name = "FAULT")]
    pub sim_fault: Vec<Fault>,
    /// A doubtful behaviour of the analyzer, switched the awkward way, like slow-settings or raw-gain=-1 (repeatable)
    #[arg(long, value_name = "QUIRK")]
    pub sim_quirk: Vec<Quirk>,
}

fn adapter(text: &str) -> Result<Resource, String> {
    match text.parse::<Resource>() {
        Ok(resource) if resource.is_adapter() => Ok(resource),
        Err(error) if text.to_ascii_uppercase().starts_with("PRLGX") => Err(error.to_string()),
        _ => Err("write it like PRLGX-TCPIP::192.0.2.7::INTFC, PRLGX-ASRL::COM3::INTFC or PRLGX-ASRL::/dev/ttyUSB0::INTFC".into()),
    }
}

fn timeout(text: &str) -> Result<Duration, String> {
    match positive(Unit::Second)(text)? {
        seconds @ 0.001..=3600.0 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("it must be from 1 ms to 1 h".into()),
    }
}

fn scale(text: &str) -> Result<f64, String> {
    match quantity::parse(text, Unit::Ratio).map_err(|error| error.to_string())? {
        factor @ 0.0..=1000.0 => Ok(factor),
        _ => Err("it must be from 0 to 1000".into()),
    }
}

impl BenchArgs {
    /// The bench that the flags describe. `--bench` must be among them.
    pub fn options(&self) -> anyhow::Result<BenchOptions> {
        match &self.bench {
            Some(bench) => self.options_for(Profile::find(bench)?),
            None => bail!(Usage(
                "name the bench with --bench: sim for the simulator, a profile, or a resource string; `mainsbench bench list` shows what there is".into()
            )),
        }
    }

    /// Like [`options`](Self::options), with `fallback` if there is no `--bench`.
    pub fn options_or(&self, fallback: Profile) -> anyhow::Result<BenchOptions> {
        match self.bench {
            Some(_) => self.options(),
            None => self.options_for(fallback),
        }
    }

    /// The files that the flags name, which no output may replace.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let profile = self.bench.iter().map(PathBuf::from);
        profile
            .chain(self.sim.sim_dut.clone())
            .chain(self.sim.sim_emission.clone())
            .collect()
    }

    fn options_for(&self, mut profile: Profile) -> anyhow::Result<BenchOptions> {
        let name = &profile.name;
        let misplaced = match profile.is_simulated() {
            true if self.link.names_a_route() => Some(format!(
                "the bench {name} is simulated in this process, so it takes no --adapter, --visa-library or --gpib-library"
            )),
            true if self.sim.needs_vxi11() => Some(VXI11_ONLY.into()),
            true => None,
            false => self.sim.first_given().map(|flag| {
                format!(
                    "{flag} is for a simulated bench, and {name} is not one; use --bench sim, or give the flag to `mainsbench bench serve`"
                )
            }),
        };
        if let Some(problem) = misplaced {
            bail!(Usage(problem));
        }
        if let Some(adapter) = &self.link.adapter {
            profile.adapter = Some(adapter.to_string());
        }
        let mut options = BenchOptions::new(profile);
        options.visa_library = self.link.visa_library.clone();
        options.gpib_library = self.link.gpib_library.clone();
        options.timeout = self.link.timeout();
        options.faults = self.sim.sim_fault.clone();
        self.sim.apply(&mut options.simulation)?;
        Ok(options)
    }
}

impl LinkArgs {
    fn names_a_route(&self) -> bool {
        self.adapter.is_some() || self.visa_library.is_some() || self.gpib_library.is_some()
    }

    pub fn timeout(&self) -> Duration {
        self.timeout.unwrap_or(Link::DEFAULT_TIMEOUT)
    }
}

pub(crate) const VXI11_ONLY: &str =
    "the faults stale-xid, exact-chunks and huge-max-recv need `bench serve --link vxi11`";

impl SimArgs {
    /// Whether a fault is one that only a VXI-11 server can have.
    pub fn needs_vxi11(&self) -> bool {
        self.sim_fault.iter().any(|fault| fault.kind.needs_vxi11())
    }

    /// Overwrites those of `options` for which a flag was given.
    pub fn apply(&self, options: &mut sim::Options) -> anyhow::Result<()> {
        options.seed = self.sim_seed.unwrap_or(options.seed);
        options.noise = self.sim_noise.unwrap_or(options.noise);
        options.time_scale = self.sim_time_scale.unwrap_or(options.time_scale);
        options.quirks.extend(&self.sim_quirk);
        if let Some(path) = &self.sim_dut {
            options.dut = read_dut(path).context("--sim-dut")?;
        }
        if let Some(name) = &self.sim_emission {
            options.emission = Some(read_emission(name).context("--sim-emission")?);
        }
        Ok(())
    }

    fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--sim-dut", self.sim_dut.is_some()),
            ("--sim-emission", self.sim_emission.is_some()),
            ("--sim-seed", self.sim_seed.is_some()),
            ("--sim-noise", self.sim_noise.is_some()),
            ("--sim-time-scale", self.sim_time_scale.is_some()),
            ("--sim-fault", !self.sim_fault.is_empty()),
            ("--sim-quirk", !self.sim_quirk.is_empty()),
        ];
        flags
            .into_iter()
            .find_map(|(flag, given)| given.then_some(flag))
    }
}

fn read_emission(name: &Path) -> anyhow::Result<Emission> {
    let emission = match name.to_string_lossy().parse() {
        Ok(level) => Emission::Flat(level),
        Err(_) => {
            let (grid, levels, provenance) =
                read_levels(name, "noise_a2_per_hz", &Default::default(), |_| {})?;
            Emission::spectrum(grid, levels, provenance)
        }
    };
    emission.validate()?;
    Ok(emission)
}

fn read_dut(path: &Path) -> anyhow::Result<Dut> {
    let document = match Appliance::find(path.to_string_lossy().trim_start_matches("model:")) {
        // The simulator's own appliances have states and follow the mains, which a trace cannot.
        Ok(appliance) => return Ok(Dut::Appliance(appliance)),
        Err(unknown) => {
            let everywhere = Span::log(1.0, 1e10, 4001);
            let resolver = StoreArgs::default().resolver(&ReadArgs::default());
            let found = resolver.sweeping(everywhere).measurement(path);
            let found = found.map_err(|error| match path.extension() {
                Some(_) => anyhow::Error::from(error),
                None => unknown.into(),
            })?;
            found
                .provenance
                .warnings()
                .iter()
                .for_each(|it| console::warn(it));
            found.document
        }
    };
    Ok(match document.data {
        Data::TwoPort(two_port) => Dut::TwoPort(two_port),
        _ => Dut::Impedance(document.impedance()?),
    })
}
