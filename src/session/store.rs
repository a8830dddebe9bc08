//! A folder of sessions, which is also the library of measured appliances.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use chrono::{DateTime, TimeDelta, Utc};

use super::folder::{Folder, JOURNAL};
use super::{Error, Listing, Session, Status};
use crate::rf::spelling;

const LATEST: &str = "latest";
const MAX_NAME_CHARS: usize = 80;

/// The clocks of two computers that share a store may differ by this much.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

/// Whether `time` lies so far ahead of `now` that one of the two clocks must be wrong.
pub(crate) fn is_future(time: DateTime<Utc>, now: DateTime<Utc>) -> bool {
    time - now > CLOCK_SKEW
}

/// Refuses a name or a state that could not be found again, or could be taken for a path.
pub(crate) fn check_name(text: &str, role: &'static str) -> Result<(), Error> {
    let rule = if text.trim().is_empty() || text.chars().count() > MAX_NAME_CHARS {
        "it must have 1 to 80 characters"
    } else if text.contains(['/', '\\', ':']) || text.starts_with('.') {
        "it must not hold / \\ or :, nor start with a dot"
    } else if text.contains(char::is_control) {
        "it must not hold control characters"
    } else if text.eq_ignore_ascii_case(LATEST) {
        "that word stands for the newest session"
    } else {
        return Ok(());
    };
    let text = text.chars().take(MAX_NAME_CHARS).collect();
    Err(Error::Text { text, role, rule })
}

/// What a name, an id or a path stands for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Found {
    /// The session.
    pub session: Session,
    /// The state, if one was named after a colon.
    pub state: Option<String>,
}

/// A folder of sessions. It is made when the first one is recorded.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Store {
    root: PathBuf,
    examples_when_empty: bool,
}

/// `./sessions`. While it holds no session, it shows the examples that are built into the program.
impl Default for Store {
    fn default() -> Self {
        Self {
            root: "sessions".into(),
            examples_when_empty: true,
        }
    }
}

impl Store {
    /// The store in the folder `root`.
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self {
            root: root.into(),
            examples_when_empty: false,
        }
    }

    /// Its folder.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The simulated sessions that are built into the program. Every store finds them by name.
    pub fn examples() -> Vec<Listing> {
        in_order(Folder::shipped())
    }

    /// The sessions, oldest first. One that is dated in the future has no known age, and counts as
    /// older than all the others.
    pub fn list(&self) -> Result<Vec<Listing>, Error> {
        let entries = match std::fs::read_dir(&self.root) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            entries => Some(entries.map_err(Error::reading(&self.root))?),
        };
        let paths = entries.into_iter().flatten().flatten().map(|e| e.path());
        let sessions = paths.filter(|path| path.join(JOURNAL).is_file());
        let listings = in_order(sessions.map(Folder::Disk));
        Ok(match listings.is_empty() && self.examples_when_empty {
            true => Self::examples(),
            false => listings,
        })
    }

    /// The session that `wanted` names: a path, an id, a name (the latest of that name, in any
    /// case) or `latest`. Any of these may be followed by a colon and a state.
    pub fn find(&self, wanted: &str) -> Result<Found, Error> {
        self.find_where(wanted, &|_| true)
    }

    /// Like [`find`](Self::find), but a name or `latest` passes over the sessions that do not
    /// suit. If none does, the latest is returned all the same, so that the caller can say why.
    pub(crate) fn find_where(
        &self,
        wanted: &str,
        suits: &dyn Fn(&Found) -> bool,
    ) -> Result<Found, Error> {
        let (what, state) = match wanted.rsplit_once(':') {
            Some((what, state)) if !state.contains(['/', '\\']) => (what, Some(state)),
            _ => (wanted, None),
        };
        let open = |folder: &Folder, state: Option<&str>| {
            Ok(Found {
                session: Session::read(folder.clone())?.0,
                state: state.map(String::from),
            })
        };
        for (path, state) in [(wanted, None), (what, state)] {
            if let Some(folder) = Folder::at(Path::new(path)).filter(|_| !path.is_empty()) {
                return open(&folder, state);
            }
        }

        let (own, examples) = (self.list()?, Self::examples());
        if let Some(listing) = own.iter().chain(&examples).find(|l| l.id == what) {
            return open(&listing.folder, state);
        }
        let name = what.to_lowercase();
        let named = |listing: &&Listing| listing.name.to_lowercase() == name;
        let mut candidates: Vec<_> = own.iter().filter(|l| name == LATEST || named(l)).collect();
        if candidates.is_empty() {
            candidates.extend(examples.iter().filter(named));
        }
        let has_state = |listing: &Listing| {
            let same = |state: &str| listing.states.iter().any(|s| s.eq_ignore_ascii_case(state));
            listing.status == Status::Unreadable || state.is_none_or(same)
        };
        for listing in candidates.iter().rev().filter(|l| has_state(l)) {
            let found = open(&listing.folder, state)?;
            if suits(&found) {
                return Ok(found);
            }
        }
        match candidates.last() {
            Some(listing) => open(&listing.folder, state),
            None => Err(self.not_found(what, &own)),
        }
    }

    fn not_found(&self, wanted: &str, own: &[Listing]) -> Error {
        let nearest = spelling::nearest(wanted, own.iter().map(|listing| &*listing.name));
        Error::NotFound {
            wanted: wanted.into(),
            store: self.root.clone(),
            hint: match nearest {
                None if own.is_empty() => "that store is empty. Name another with --store".into(),
                Some(name) => format!("did you mean {name:?}?"),
                None => "`mainsbench session list` shows what it holds".into(),
            },
        }
    }
}

fn in_order(folders: impl Iterator<Item = Folder>) -> Vec<Listing> {
    let mut listings: Vec<_> = folders.map(Listing::of).collect();
    let now = Utc::now();
    listings.sort_by_cached_key(|l| (!is_future(l.started, now), l.started, l.id.clone()));
    listings
}
