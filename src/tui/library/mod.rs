//! Work that reads or writes files, or may take long. Each [`Request`] is served away from the
//! screen, and comes back as a [`Reply`].

mod completion;
mod inspection;
mod overlay;
mod replay;
mod solution;
mod wiring;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::Context;
use chrono::{DateTime, Utc};

pub(super) use completion::AlsoTakes;
pub(super) use inspection::Inspection;
pub(crate) use overlay::Overlay;
pub(super) use overlay::Stored;
pub(super) use replay::Replay;
pub(super) use solution::Solution;
pub(super) use wiring::Branch;
pub(crate) use wiring::Wiring;

use super::sweep::RawSweep;
use crate::analysis::Modem;
use crate::formats::network::EXAMPLES;
use crate::formats::{ReadOptions, write_atomically};
use crate::report::{Format, Report};
use crate::rf::{Grid, Provenance};
use crate::scenario::Resolver;
use crate::session::record::Names;
use crate::session::{Listing, Session, Store};
use completion::expand_home;

const EXPORTED: [Format; 3] = [Format::Csv, Format::Png, Format::Svg];

/// Builds what a view exports.
pub(super) type Export = Box<dyn FnOnce() -> anyhow::Result<Report> + Send>;

pub(super) enum Request {
    List,
    Inspect(Listing),
    /// Describe the session that a procedure has just finished.
    Conclude(Box<Session>),
    Overlay(String),
    Network(String),
    Solve(Wiring, Grid, Arc<Modem>),
    Replay(Box<Session>),
    Fetch(Arc<Replay>, Range<usize>),
    /// The id of a session to resume.
    Reopen(String),
    Rename(Box<Session>, Names),
    Remove(Box<Session>),
    Restore(Box<Session>),
    /// Find what this text is the start of.
    Complete(String, AlsoTakes),
    Export {
        view: &'static str,
        time: DateTime<Utc>,
        export: Export,
    },
}

impl Request {
    /// Whether it changes files, so that the program must not end before it is served.
    pub fn writes(&self) -> bool {
        use Request::*;
        matches!(self, Export { .. } | Rename(..) | Remove(_) | Restore(_))
    }
}

pub(super) enum Reply {
    Listed(Vec<Listing>),
    Inspected(String, Result<Box<Inspection>, String>),
    Concluded(Box<Inspection>),
    Overlay(Overlay),
    Network(Wiring),
    Solved(Result<Solution, String>),
    Replay(Arc<Replay>),
    Fetched(Arc<Replay>, Range<usize>, Result<Vec<RawSweep>, String>),
    Reopened(Box<Session>),
    Renamed(Box<Inspection>),
    Removed(Box<Session>),
    /// The id of the session.
    Restored(String),
    /// What was typed, and all that starts with it.
    Completed(String, Vec<String>),
    /// The files that were written.
    Exported(String),
    Failed(String),
}

/// Where files are found and put.
#[derive(Debug, Clone)]
pub(crate) struct Library {
    pub store: Store,
    pub read: ReadOptions,
    /// The folder for exports.
    pub out: PathBuf,
}

fn text(error: anyhow::Error) -> String {
    format!("{error:#}")
}

fn sessions_taken(provenance: &Provenance) -> Vec<String> {
    let sources = provenance.sources().iter();
    let sessions = sources.filter(|it| it.starts_with("session "));
    sessions.map(|it| format!("took {it}")).collect()
}

/// The sessions that were taken, and the doubts, as notices.
pub(super) fn notes(provenance: &Provenance) -> Vec<String> {
    [sessions_taken(provenance), provenance.warnings()].concat()
}

impl Library {
    pub(crate) fn resolver(&self) -> Resolver {
        Resolver::new(self.store.clone(), self.read.clone())
    }

    pub(super) fn serve(&self, request: Request) -> Reply {
        self.try_serve(request)
            .unwrap_or_else(|error| Reply::Failed(text(error)))
    }

    fn try_serve(&self, request: Request) -> anyhow::Result<Reply> {
        Ok(match request {
            Request::List => Reply::Listed(self.store.list()?),
            Request::Inspect(listing) => {
                let opened = listing.open().map_err(|error| text(error.into()));
                Reply::Inspected(listing.id, opened.map(Inspection::of))
            }
            Request::Conclude(session) => Reply::Concluded(Inspection::of(*session)),
            Request::Overlay(wanted) => {
                let wanted = expand_home(&wanted);
                Reply::Overlay(Overlay::find(&wanted.to_string_lossy(), &self.resolver())?)
            }
            Request::Network(name) => {
                Reply::Network(Wiring::read(&expand_home(&name), &self.resolver())?)
            }
            Request::Solve(wiring, grid, modem) => {
                Reply::Solved(Solution::of(&wiring, &grid, &modem).map_err(text))
            }
            Request::Replay(session) => Reply::Replay(Arc::new(Replay::open(*session)?)),
            Request::Fetch(replay, batch) => {
                let sweeps = replay.read(batch.clone()).map_err(text);
                Reply::Fetched(replay, batch, sweeps)
            }
            Request::Reopen(id) => Reply::Reopened(Box::new(self.store.find(&id)?.session)),
            Request::Rename(mut session, wanted) => {
                session.change_names(|names| {
                    *names = wanted;
                    Ok(())
                })?;
                Reply::Renamed(Inspection::of(*session))
            }
            Request::Remove(mut session) => {
                session.remove()?;
                Reply::Removed(session)
            }
            Request::Restore(mut session) => {
                session.restore()?;
                Reply::Restored(session.id())
            }
            Request::Complete(typed, also) => {
                let found = completion::candidates(&typed, self.names(also, &typed));
                Reply::Completed(typed, found)
            }
            Request::Export { view, time, export } => {
                let stem = format!("{view}-{}", time.format("%Y%m%dT%H%M%SZ"));
                Reply::Exported(self.write(&stem, &export()?)?)
            }
        })
    }

    /// What a prompt takes besides files. States are offered once `typed` has its colon.
    fn names(&self, also: AlsoTakes, typed: &str) -> Vec<String> {
        let of_session = |Listing { name, states, .. }| match typed.contains(':') {
            true => states.iter().map(|it| format!("{name}:{it}")).collect(),
            false => vec![name],
        };
        match also {
            AlsoTakes::Nothing => Vec::new(),
            AlsoTakes::Networks => EXAMPLES.iter().map(|(name, _)| (*name).into()).collect(),
            AlsoTakes::Sessions => {
                let listings = self.store.list().into_iter().flatten();
                listings.flat_map(of_session).collect()
            }
        }
    }

    /// Writes `report` under a name that no file has yet.
    fn write(&self, stem: &str, report: &Report) -> anyhow::Result<String> {
        // Two exports in one second must not pick the same name.
        static NAMING: Mutex<()> = Mutex::new(());
        let contents = EXPORTED
            .into_iter()
            .map(|format| report.render(format))
            .collect::<Result<Vec<_>, _>>()?;
        let _naming = NAMING.lock();
        let mut paths =
            EXPORTED.map(|format| self.out.join(format!("{stem}.{}", format.extension())));
        for number in 2.. {
            if !paths.iter().any(|path| path.exists()) {
                break;
            }
            paths = EXPORTED.map(|format| {
                self.out
                    .join(format!("{stem}-{number}.{}", format.extension()))
            });
        }
        std::fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot make the folder {}", self.out.display()))?;
        for (path, bytes) in paths.iter().zip(contents) {
            write_atomically(path, &bytes)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(format!("wrote {}, .png and .svg", paths[0].display()))
    }
}
