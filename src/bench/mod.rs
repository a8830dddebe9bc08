//! Opening a bench, real or simulated.
//!
//! ```
//! use mainsbench::bench::{Bench, BenchOptions};
//! use mainsbench::instrument::{Profile, Settings};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! // A built-in profile, a profile file, or a resource string such as "GPIB0::17::INSTR".
//! let options = BenchOptions::new(Profile::find("sim")?);
//! let mut bench = Bench::open(&options).await?;
//! bench.analyzer.configure(&Settings::default()).await?;
//! let sweep = bench.analyzer.sweep(&mut |_| {}).await?;
//! bench.analyzer.set_source(false).await?;
//! assert_eq!(sweep.grid().points(), 801);
//! # Ok(())
//! # }
//! ```

#[cfg(test)]
mod scenarios;
mod serial;

use std::path::PathBuf;
use std::time::Duration;

use crate::instrument::{self, Analyzer, Profile};
use crate::sim;
use crate::sim::fault::Faulty;
pub use crate::sim::fault::{Fault, FaultError};
use crate::transport::{self, Link, LinkOptions, Resource, ResourceError};

/// Why a bench cannot be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The profile's `resource` or `adapter` is not a resource string.
    #[error(transparent)]
    Resource(#[from] ResourceError),
    /// The bench takes its sweeps from files, so there is nothing to connect to.
    #[error(
        "the bench {0} takes its sweeps from files, so it has no link; only the guided measurements can use it"
    )]
    NoLink(String),
    /// The profile is simulated, but its analyzer has no simulator.
    #[error("the driver {0} has no simulator; give the profile the resource of a real instrument")]
    NoSimulator(String),
    /// The serial port of the profile's analyzer cannot be told.
    #[error("{0}")]
    NoPort(String),
    /// The instrument cannot be reached.
    #[error(transparent)]
    Link(#[from] transport::Error),
    /// The instrument does not answer, or is not the expected one.
    #[error(transparent)]
    Instrument(#[from] instrument::Error),
}

/// Which bench to open, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BenchOptions {
    /// The bench.
    pub profile: Profile,
    /// The VISA library to use in place of the installed one.
    pub visa_library: Option<PathBuf>,
    /// The linux-gpib library to use for a GPIB resource, in place of VISA.
    pub gpib_library: Option<PathBuf>,
    /// The longest silence to bear from the instrument.
    pub timeout: Duration,
    /// The physics, if the profile is simulated.
    pub simulation: sim::Options,
    /// The faults to come, if the profile is simulated.
    pub faults: Vec<Fault>,
}

impl BenchOptions {
    /// The bench of `profile`, with the usual timeout and no faults.
    pub fn new(profile: Profile) -> Self {
        Self {
            visa_library: None,
            gpib_library: None,
            timeout: Link::DEFAULT_TIMEOUT,
            simulation: sim::Options::new(&profile),
            faults: Vec::new(),
            profile,
        }
    }

    /// Opens only the link, and any simulation behind it. No message has been sent yet, so a
    /// recording that starts now is complete.
    pub async fn open_link(&self) -> Result<(Link, Option<sim::Bench>), Error> {
        if self.profile.is_simulated() {
            if !self.simulation.has_simulator() {
                return Err(Error::NoSimulator(self.simulation.driver_name().into()));
            }
            let simulation = sim::Bench::new(self.simulation.clone());
            let device = Faulty::new(&simulation, &self.faults, self.simulation.seed);
            let link = simulation.link_through(device).with_timeout(self.timeout);
            return Ok((link, Some(simulation)));
        }
        if self.profile.takes_files() {
            return Err(Error::NoLink(self.profile.name.clone()));
        }
        if let Some(driver) = self.profile.serial_driver()
            && let Some(framing) = driver.framing()
        {
            let port = serial::port(&self.profile, driver, transport::discover::usb_ports)?;
            return Ok((Link::open_serial(&port, framing, self.timeout).await?, None));
        }
        let resource: Resource = self.profile.resource.parse()?;
        let options = LinkOptions {
            adapter: self
                .profile
                .adapter
                .as_deref()
                .map(str::parse)
                .transpose()?,
            visa_library: self.visa_library.clone(),
            gpib_library: self.gpib_library.clone(),
            timeout: Some(self.timeout),
        };
        Ok((Link::open(&resource, &options).await?, None))
    }
}

/// An analyzer that has said who it is, with all that surrounds it.
#[non_exhaustive]
pub struct Bench {
    /// The description of the bench.
    pub profile: Profile,
    /// The link that the analyzer talks through.
    pub link: Link,
    /// The driver, held to the profile's power limit.
    pub analyzer: Box<dyn Analyzer>,
    /// The physics of a bench that is simulated in this process.
    pub simulation: Option<sim::Bench>,
}

impl Bench {
    /// Connects, and picks the driver by the answer to `*IDN?`. No setting is changed.
    pub async fn open(options: &BenchOptions) -> Result<Self, Error> {
        let (link, simulation) = options.open_link().await?;
        Ok(Self {
            profile: options.profile.clone(),
            analyzer: options.profile.connect(link.clone()).await?,
            link,
            simulation,
        })
    }
}
