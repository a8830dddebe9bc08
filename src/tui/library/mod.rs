//! Work that reads or writes files, or may take long. Each [`Request`] is served away from the
//! screen, and comes back as a [`Reply`].

mod overlay;
mod reel;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::Context;
use chrono::{DateTime, Utc};

pub(crate) use overlay::Overlay;
pub(super) use overlay::Stored;
pub(super) use reel::Reel;

use super::state::{Shot, Solution, Wiring};
use crate::analysis::Modem;
use crate::formats::{ReadOptions, write_atomically};
use crate::protocol;
use crate::report::{self, Format, Product};
use crate::rf::Grid;
use crate::rf::Provenance;
use crate::scenario::Resolver;
use crate::session::{Listing, Session, Store};

/// Starts each line of a summary that is a warning.
pub(super) const WARNING: &str = "Warning: ";

const EXPORTED: [Format; 3] = [Format::Csv, Format::Png, Format::Svg];

/// Builds what a view exports.
pub(super) type Export = Box<dyn FnOnce() -> anyhow::Result<Product> + Send>;

pub(super) enum Request {
    List,
    Inspect(Listing),
    /// Describe the session that a procedure has just finished.
    Conclude(Box<Session>),
    Overlay(String),
    Network(String),
    Solve(Wiring, Grid, Arc<Modem>),
    Replay(Box<Session>),
    Fetch(Arc<Reel>, Range<usize>),
    /// The id of a session to resume.
    Reopen(String),
    Export {
        view: &'static str,
        time: DateTime<Utc>,
        export: Export,
    },
}

/// What is in a session.
pub(super) struct Inspection {
    pub session: Session,
    pub summary: Vec<String>,
    pub traces: Vec<Overlay>,
}

pub(super) enum Reply {
    Listed(Vec<Listing>),
    Inspected(String, Result<Box<Inspection>, String>),
    Concluded(Box<Inspection>),
    Overlay(Overlay),
    Network(Wiring),
    Solved(Result<Solution, String>),
    Replay(Arc<Reel>),
    Fetched(Arc<Reel>, Range<usize>, Result<Vec<Shot>, String>),
    Reopened(Box<Session>),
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

/// The sessions that were taken, and the doubts, as notices.
pub(super) fn notes(provenance: &Provenance) -> Vec<String> {
    let sessions = provenance
        .sources()
        .iter()
        .filter(|it| it.starts_with("session "));
    sessions
        .map(|it| format!("took {it}"))
        .chain(provenance.warnings())
        .collect()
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
                Reply::Inspected(listing.id, opened.map(inspect))
            }
            Request::Conclude(session) => Reply::Concluded(inspect(*session)),
            Request::Overlay(wanted) => Reply::Overlay(Overlay::find(&wanted, &self.resolver())?),
            Request::Network(name) => {
                Reply::Network(Wiring::read(Path::new(&name), &self.resolver())?)
            }
            Request::Solve(wiring, grid, modem) => {
                Reply::Solved(Solution::of(&wiring, &grid, &modem).map_err(text))
            }
            Request::Replay(session) => Reply::Replay(Arc::new(Reel::open(*session)?)),
            Request::Fetch(reel, batch) => {
                let shots = reel.read(batch.clone()).map_err(text);
                Reply::Fetched(reel, batch, shots)
            }
            Request::Reopen(id) => Reply::Reopened(Box::new(self.store.find(&id)?.session)),
            Request::Export { view, time, export } => {
                let stem = format!("{view}-{}", time.format("%Y%m%dT%H%M%SZ"));
                Reply::Exported(self.write(&stem, &export()?)?)
            }
        })
    }

    /// Writes `product` under a name that no file has yet.
    fn write(&self, stem: &str, product: &Product) -> anyhow::Result<String> {
        // Two exports in one second must not pick the same name.
        static NAMING: Mutex<()> = Mutex::new(());
        let contents = EXPORTED
            .into_iter()
            .map(|format| product.render(format))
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

fn describe(session: &Session) -> anyhow::Result<Product> {
    let results =
        report::session::product(session, &protocol::derive(session)?, &Default::default())?;
    Ok(report::session::about(session, Some(results)))
}

fn inspect(session: Session) -> Box<Inspection> {
    let summary = match describe(&session) {
        Ok(product) => {
            let warnings = product
                .whole_provenance()
                .warnings()
                .into_iter()
                .map(|warning| format!("{WARNING}{warning}"));
            let summary = product.summary_text();
            warnings
                .chain(
                    summary
                        .lines()
                        .skip(1)
                        .map(|line| line.trim().to_owned())
                        .filter(|line| !line.is_empty()),
                )
                .collect()
        }
        Err(error) => vec![format!("{WARNING}{error:#}")],
    };
    Box::new(Inspection {
        traces: Overlay::all_in(&session),
        summary,
        session,
    })
}
