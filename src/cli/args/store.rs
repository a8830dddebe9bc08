//! `--store`.

use std::path::PathBuf;

use super::read::ReadArgs;
use crate::cli::console;
use crate::scenario::Resolver;
use crate::session::Store;

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Sessions")]
pub(crate) struct StoreArgs {
    /// The folder that holds the sessions [default: ./sessions]
    #[arg(long, value_name = "DIR", env = "MAINSBENCH_STORE")]
    pub store: Option<PathBuf>,
}

impl StoreArgs {
    pub fn open(&self) -> Store {
        self.store.as_ref().map_or_else(Store::default, Store::new)
    }

    /// What finds files, sessions and models by name. It says which session it takes.
    pub fn resolver(&self, read: &ReadArgs) -> Resolver {
        Resolver::new(self.open(), read.options()).telling(console::note)
    }
}
