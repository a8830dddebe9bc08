//! `ensemble merge`: the shards of an ensemble as one result.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use crate::analysis::ensemble::{Merger, Outcome};
use crate::cli::args::OutputArgs;
use crate::report::{Format, ensemble};
use crate::rf::Task;

/// Above the size of a shard that has the most frequencies and fills every bin.
const MAX_SHARD_BYTES: u64 = 512 << 20;

#[derive(clap::Args)]
#[command(after_help = "Example:
  mainsbench ensemble merge part-1.shard part-2.shard -o bands.csv -o bands.png")]
pub(super) struct Args {
    /// Every shard of the ensemble, in any order; a folder stands for the .shard files in it
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: Args) -> anyhow::Result<()> {
    let mut paths = Vec::new();
    for path in args.shards {
        match path.is_dir() {
            true => paths.extend(shards_in(&path)?),
            false => paths.push(path),
        }
    }
    args.output.check(&Format::PLAIN, &paths)?;
    let (task, mut merger) = (Task::begin("merging", paths.len()), None::<Merger>);
    for path in &paths {
        task.step();
        let cannot = || format!("cannot merge {}", path.display());
        let shard = read(path).with_context(cannot)?;
        match &mut merger {
            Some(merger) => merger.add(&shard).with_context(cannot)?,
            None => merger = Some(Merger::new(shard)),
        }
    }
    let whole = merger
        .context("there is no .shard file to merge")?
        .finish()?;
    args.output.deliver(&ensemble::report(&whole)?)
}

fn shards_in(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let entries = folder
        .read_dir()
        .with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| Format::of(path, &[super::SHARD]).is_some());
    paths.sort();
    Ok(paths)
}

fn read(path: &Path) -> anyhow::Result<Outcome> {
    let file = path.metadata()?;
    if !file.is_file() || file.len() > MAX_SHARD_BYTES {
        bail!("it is not a shard, which is an ordinary file of under 512 MB");
    }
    let bytes = std::fs::read(path)?;
    Ok(Outcome::from_text(&String::from_utf8_lossy(&bytes))?)
}
