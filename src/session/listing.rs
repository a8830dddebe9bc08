//! What a list shows of a session, read without its sweeps.

use std::io::{BufRead, Read, SeekFrom};
use std::path::Path;

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::folder::{Folder, JOURNAL};
use super::lines::{Input, check_format, decode};
use super::record::{Header, Names, Record};
use super::{Error, Session, Status};

/// Above any header, note or `rename` record.
const SHORT_RECORD_BYTES: u64 = 1 << 17;
/// The kind of a record stands within this many bytes of its start.
const KIND_WITHIN: usize = 128;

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
    pub(super) folder: Folder,
}

impl Listing {
    pub(super) fn of(folder: Folder) -> Self {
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
            let names;
            (listing.status, names) = match read_ending(&mut input) {
                Some(names) => (Status::Complete, names),
                None => (Status::Unfinished, search_for_names(&mut input)),
            };
            (listing.started, listing.simulated) = (started, header.simulated);
            listing.protocol = header.protocol;
            (listing.name, listing.states) = match names {
                Some(Names { name, states }) => (name, states),
                None => (header.name, header.states),
            };
            listing.simulated |= header.files && listing.open().is_ok_and(|s| s.simulated());
        }
        listing
    }

    /// Whether it is one of the [examples](super::Store::examples).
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

/// The short line that ends at the byte `end`, which moves to its start.
fn line_before(input: &mut Box<dyn Input>, end: &mut u64) -> Option<Vec<u8>> {
    for window in [1 << 11, 1 << 14, SHORT_RECORD_BYTES] {
        let start = end.saturating_sub(window);
        let mut tail = vec![0; (*end - start) as usize];
        input.seek(SeekFrom::Start(start)).ok()?;
        input.read_exact(&mut tail).ok()?;
        if let Some(before) = tail.trim_ascii_end().iter().rposition(|&b| b == b'\n') {
            *end = start + before as u64;
            return Some(tail.split_off(before + 1));
        }
    }
    None
}

/// None unless the run has ended. Its latest names, if it was ever renamed, are then in a record
/// after its `end` or in the one just before.
fn read_ending(input: &mut Box<dyn Input>) -> Option<Option<Names>> {
    let (mut end, mut latest) = (input.seek(SeekFrom::End(0)).ok()?, None);
    loop {
        match decode(&line_before(input, &mut end)?).map(|entry| entry.record) {
            Ok(Record::End) => {
                return Some(latest.or_else(|| names_in(&line_before(input, &mut end)?)));
            }
            Ok(Record::Rename(names)) => latest = latest.or(Some(names)),
            Ok(Record::Note { .. } | Record::Unknown) | Err(_) => {}
            Ok(_) => return None,
        }
    }
}

/// The last `rename` record of an unfinished run, which a resume may have left anywhere.
fn search_for_names(input: &mut Box<dyn Input>) -> Option<Names> {
    input.seek(SeekFrom::Start(0)).ok()?;
    let (mut latest, mut line) = (None, Vec::new());
    loop {
        line.clear();
        let mut limited = input.by_ref().take(SHORT_RECORD_BYTES);
        if limited.read_until(b'\n', &mut line).unwrap_or(0) == 0 {
            return latest;
        }
        latest = names_in(&line).or(latest);
    }
}

fn names_in(line: &[u8]) -> Option<Names> {
    const KIND: &[u8] = b"\"kind\":\"rename\"";
    let start = &line[..line.len().min(KIND_WITHIN)];
    start.windows(KIND.len()).find(|bytes| *bytes == KIND)?;
    match decode(line).ok()?.record {
        Record::Rename(names) => Some(names),
        _ => None,
    }
}
