//! Picking up the files that appear in a folder, each once it is complete.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tokio::time::{Instant, sleep};

/// Shares give no notice of a change, so the folder is read this often.
const POLL: Duration = Duration::from_millis(200);
/// A file that looks whole is taken once it has not changed for this long.
const QUIET: Duration = Duration::from_secs(1);
/// The same for a file that cannot be told from one that is cut short.
const QUIET_IF_UNSURE: Duration = Duration::from_secs(3);
/// A file that does not look whole may be on a slow link, and is given this long to grow.
const STALLED: Duration = Duration::from_secs(10);
/// More than any folder of sweeps has, and few enough to read at every poll.
const MAX_ENTRIES: usize = 20_000;

/// The length of a file and the time of its last change. Only a change in them means anything,
/// because the clock of an analyzer is seldom right.
type Stamp = (u64, Option<SystemTime>);

pub(super) struct Watch {
    folder: PathBuf,
    /// The files that are dealt with, for as long as they stay as they are.
    known: HashMap<PathBuf, Stamp>,
    /// The others, and since when each has been as it is.
    arriving: HashMap<PathBuf, (Stamp, Instant)>,
}

impl Watch {
    /// What is in `folder` already is never picked up.
    pub async fn start(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            known: list(folder).await?,
            folder: folder.into(),
            arriving: HashMap::new(),
        })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Passes over all that has arrived so far, and returns its names.
    pub async fn pass_over(&mut self) -> io::Result<Vec<PathBuf>> {
        self.look().await?;
        let mut passed: Vec<PathBuf> = self.arriving.keys().cloned().collect();
        passed.sort();
        passed.iter().for_each(|path| self.settle(path));
        Ok(passed)
    }

    /// The earliest new file, once it has stopped changing. `looks_whole` tells a file that is
    /// worth taking from one that may still be growing, unless it is `unsure`. Dropping the call
    /// loses nothing.
    pub async fn next<F>(
        &mut self,
        unsure: bool,
        looks_whole: impl Fn(PathBuf) -> F,
    ) -> io::Result<PathBuf>
    where
        F: Future<Output = bool>,
    {
        let quiet = if unsure { QUIET_IF_UNSURE } else { QUIET };
        let mut doubted = None;
        loop {
            self.look().await?;
            let files = self.arriving.iter();
            let first = files.min_by_key(|(path, ((_, changed), _))| (*changed, *path));
            if let Some((path, &(stamp, since))) = first.filter(|(_, (_, t))| t.elapsed() >= quiet)
            {
                let file = (path.clone(), stamp);
                let worth_a_try = doubted.as_ref() != Some(&file);
                if since.elapsed() >= STALLED || (worth_a_try && looks_whole(path.clone()).await) {
                    self.settle(&file.0);
                    return Ok(file.0);
                }
                doubted = Some(file);
            }
            sleep(POLL).await;
        }
    }

    /// Takes note that the operator has named `path`, so that it is not picked up as well.
    pub async fn named(&mut self, path: &Path) -> io::Result<()> {
        self.look().await?;
        let named = path.canonicalize().ok();
        let same = |other: &&PathBuf| other.canonicalize().ok() == named;
        if let Some(path) = self.arriving.keys().find(same).cloned() {
            self.settle(&path);
        }
        Ok(())
    }

    fn settle(&mut self, path: &Path) {
        if let Some((stamp, _)) = self.arriving.remove(path) {
            self.known.insert(path.into(), stamp);
        }
    }

    async fn look(&mut self) -> io::Result<()> {
        let mut found = list(&self.folder).await?;
        found.retain(|path, stamp| self.known.get(path) != Some(stamp));
        let now = Instant::now();
        let dated = |(path, stamp): (PathBuf, Stamp)| {
            let unchanged = self.arriving.get(&path).filter(|(was, _)| *was == stamp);
            (path, unchanged.copied().unwrap_or((stamp, now)))
        };
        self.arriving = found.into_iter().map(dated).collect();
        Ok(())
    }
}

/// A share that has gone away blocks its reader, and must not block the run.
async fn list(folder: &Path) -> io::Result<HashMap<PathBuf, Stamp>> {
    let folder = folder.to_owned();
    let read = move || {
        let mut files = HashMap::new();
        for (count, entry) in std::fs::read_dir(folder)?.enumerate() {
            if count == MAX_ENTRIES {
                let limit = format!("it holds more than {MAX_ENTRIES} files; use an emptier one");
                return Err(io::Error::other(limit));
            }
            let path = entry?.path();
            // A file may be renamed away between the two looks.
            let found = may_be_a_sweep(&path).then(|| path.metadata().ok());
            if let Some(found) = found.flatten().filter(|found| found.is_file()) {
                files.insert(path, (found.len(), found.modified().ok()));
            }
        }
        Ok(files)
    };
    tokio::task::spawn_blocking(read).await?
}

/// Analyzers also save screen shots and states, and other programs leave drafts and locks.
fn may_be_a_sweep(path: &Path) -> bool {
    const ENDINGS: [&str; 10] = [
        "ts", "csv", "tsv", "txt", "dat", "prn", "asc", "cti", "citi", "xlsx",
    ];
    let lower =
        |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
    let (name, ending) = (lower(path.file_name()), lower(path.extension()));
    let touchstone = matches!(ending.as_bytes(), [b's' | b'z' | b'y', b'1'..=b'9', b'p']);
    !name.starts_with(['.', '~']) && (touchstone || ENDINGS.contains(&ending.as_str()))
}
