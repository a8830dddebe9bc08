//! `--watch`, for a bench whose sweeps are files.

use std::path::PathBuf;

use anyhow::bail;

use super::read::ReadArgs;
use crate::cli::Usage;
use crate::instrument::Profile;
use crate::protocol::Files;

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Bench")]
pub(crate) struct WatchArgs {
    /// With --bench files, pick each sweep up from this folder once it is saved there
    #[arg(long, value_name = "DIR")]
    watch: Option<PathBuf>,
}

impl WatchArgs {
    /// How the sweeps arrive, if `bench` takes them from files.
    pub fn files(&self, bench: &Profile, read: &ReadArgs) -> anyhow::Result<Option<Files>> {
        if self.watch.is_some() && !bench.takes_files() {
            bail!(Usage(format!(
                "--watch is for --bench files, and the bench {} drives its analyzer",
                bench.name
            )));
        }
        Ok(bench.takes_files().then(|| Files {
            watch: self.watch.clone(),
            read: read.options(),
        }))
    }
}
