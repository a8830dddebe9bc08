//! A channel from a network, a measurement file or a session. `multipath` reads it too.

use std::path::{Path, PathBuf};

use anyhow::bail;

use crate::cli::Usage;
use crate::cli::args::read::ReadArgs;
use crate::cli::args::store::StoreArgs;
use crate::cli::args::{SweepArgs, WiringArgs};
use crate::formats::network::EXAMPLES;
use crate::rf::{Provenance, Span};
use crate::scenario::{Measurement, Scenario};

#[derive(clap::Args)]
pub(in crate::cli) struct InputArgs {
    #[command(flatten)]
    pub wiring: WiringArgs,
    #[command(flatten)]
    pub sweep: SweepArgs,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub(in crate::cli) struct Input {
    pub name: String,
    pub subject: Subject,
    pub provenance: Provenance,
    /// No output may replace these.
    pub files: Vec<PathBuf>,
}

pub(in crate::cli) enum Subject {
    Network(Box<Scenario>),
    Data(Box<Measurement>),
}

impl InputArgs {
    /// `reflection` says that a one-port would do as well as a channel.
    pub fn open(&self, name: &Path, reflection: bool) -> anyhow::Result<Input> {
        let for_models = self.sweep.over(Span::default()).unwrap_or_default();
        let resolver = self.store.resolver(&self.read).sweeping(for_models);
        if resolver.is_network(name) {
            let scenario = self.wiring.scenario(name, &self.sweep, &resolver)?;
            return Ok(Input {
                name: format!(
                    "{}, {} to {}",
                    scenario.name(),
                    scenario.ends.from,
                    scenario.ends.to
                ),
                provenance: scenario.provenance()?,
                subject: Subject::Network(scenario.into()),
                files: resolver.files(),
            });
        }
        if self.wiring.given() || self.sweep.points.is_some() || self.sweep.log {
            let examples: Vec<&str> = EXAMPLES.iter().map(|(example, _)| *example).collect();
            bail!(Usage(format!(
                "--from, --to, --source, --load, --plug, --points and --log need a network, and {} is not a .toml file or one of {}",
                name.display(),
                examples.join(", ")
            )));
        }
        let found = match resolver.channel(name) {
            Err(_) if reflection => resolver.measurement(name)?,
            found => found?,
        };
        let found = self.sweep.crop(found)?;
        Ok(Input {
            name: found.name.clone(),
            provenance: found.provenance.clone(),
            subject: Subject::Data(found.into()),
            files: resolver.files(),
        })
    }
}
