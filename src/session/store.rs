//! A folder of sessions, which is also the library of measured appliances.

use std::io::{BufRead, ErrorKind, Read, SeekFrom};
use std::path::{Path, PathBuf};

use chrono::{DateTime, TimeDelta, Utc};
use serde::Serialize;

use super::folder::{Folder, JOURNAL};
use super::lines::{Input, check_format, decode};
use super::record::{Header, Record};
use super::{Error, Session, Status};

const LATEST: &str = "latest";
const MAX_NAME_CHARS: usize = 80;
/// Above any header, and any note.
const SHORT_RECORD_BYTES: u64 = 1 << 17;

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

/// A session in a list, known from the two ends of its journal.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Listing {
    /// The name of its folder.
    pub id: String,
    /// The name that the user gave it.
    pub name: String,
    /// When it was started.
    pub started: DateTime<Utc>,
    /// The name of its procedure.
    pub protocol: String,
    /// The states of the appliance that it set out to measure.
    pub states: Vec<String>,
    /// How far it got.
    pub status: Status,
    /// Whether it was made on a simulated instrument.
    pub simulated: bool,
    #[serde(skip)]
    folder: Folder,
}

impl Listing {
    fn of(folder: Folder) -> Self {
        let (started, name) = folder.named();
        let mut listing = Self {
            id: folder.id(),
            name,
            started,
            protocol: "unknown".into(),
            states: Vec::new(),
            status: Status::Unreadable,
            simulated: false,
            folder,
        };
        if let Ok(mut input) = listing.folder.input(JOURNAL)
            && let Some((started, header)) = read_header(&mut input)
        {
            listing.status = match has_ended(&mut input) {
                Some(true) => Status::Complete,
                _ => Status::Unfinished,
            };
            (listing.started, listing.simulated) = (started, header.simulated);
            (listing.name, listing.protocol) = (header.name, header.protocol);
            listing.states = header.states;
            listing.simulated |= header.files && listing.open().is_ok_and(|s| s.simulated());
        }
        listing
    }

    /// Whether it is one of the [examples](Store::examples).
    pub(crate) fn is_built_in(&self) -> bool {
        matches!(self.folder, Folder::Shipped(_))
    }

    /// Reads the whole session.
    pub fn open(&self) -> Result<Session, Error> {
        Ok(Session::read(self.folder.clone())?.0)
    }
}

fn read_header(input: &mut Box<dyn Input>) -> Option<(DateTime<Utc>, Header)> {
    let mut line = Vec::new();
    let mut limited = input.take(SHORT_RECORD_BYTES);
    limited.read_until(b'\n', &mut line).ok()?;
    check_format(&line, Path::new(JOURNAL)).ok()?;
    let entry = decode(&line).ok()?;
    match entry.record {
        Record::Header(header) => Some((entry.time, header)),
        _ => None,
    }
}

/// Whether the last good record but for notes is the end of the run.
fn has_ended(input: &mut Box<dyn Input>) -> Option<bool> {
    let (mut end, mut window) = (input.seek(SeekFrom::End(0)).ok()?, 256);
    while end > 0 && window <= SHORT_RECORD_BYTES {
        let start = end.saturating_sub(window);
        let mut tail = vec![0; (end - start) as usize];
        input.seek(SeekFrom::Start(start)).ok()?;
        input.read_exact(&mut tail).ok()?;
        let Some(before) = tail.trim_ascii_end().iter().rposition(|&b| b == b'\n') else {
            window *= 8;
            continue;
        };
        match decode(&tail[before + 1..]).map(|entry| entry.record) {
            Ok(Record::End) => return Some(true),
            Ok(Record::Note { .. } | Record::Unknown) | Err(_) => end = start + before as u64,
            Ok(_) => break,
        }
    }
    Some(false)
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
        let likeness = |name: &str| strsim::jaro_winkler(&wanted.to_lowercase(), name);
        let names = own.iter().map(|listing| listing.name.to_lowercase());
        let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        Error::NotFound {
            wanted: wanted.into(),
            store: self.root.clone(),
            hint: match nearest {
                None => "that store is empty. Name another with --store".into(),
                Some(name) if likeness(&name) > 0.8 => format!("did you mean {name:?}?"),
                Some(_) => "`mainsbench session list` shows what it holds".into(),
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
