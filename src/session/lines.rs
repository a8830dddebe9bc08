//! The framing that the journal and the transcript share: one checksummed JSON object a line.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use chrono::{DateTime, SubsecRound, Utc};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::folder::open_member;
use super::{Error, FORMAT};
use crate::formats::disk;
use crate::rf::quantity::counted;

/// Above a sweep of four parameters at the most points that a grid may have.
const MAX_LINE_BYTES: u64 = 128 << 20;
/// Damage past this many places is counted with the last one.
const MAX_DAMAGE: usize = 100;
const CHECKSUM_KEY: &[u8] = b",\"crc\":\"";
const RECORD_START: &[u8] = b"{\"seq\":";

/// A record with its place in the file.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Entry<T> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    format: Option<u32>,
    pub seq: u64,
    pub time: DateTime<Utc>,
    #[serde(flatten)]
    pub record: T,
}

impl<T: Serialize> Entry<T> {
    pub fn now(seq: u64, record: T) -> Self {
        Self {
            format: (seq == 0).then_some(FORMAT),
            seq,
            time: Utc::now().trunc_subsecs(6),
            record,
        }
    }

    /// The line, ending in the CRC-32 of all that stands before `,"crc":`.
    pub fn encode(&self) -> Vec<u8> {
        let mut line = serde_json::to_vec(self).expect("records have only string keys");
        line.pop();
        let checksum = crc32fast::hash(&line);
        line.extend(CHECKSUM_KEY);
        line.extend(format!("{checksum:08x}\"}}\n").bytes());
        line
    }
}

/// The record on `line`, or what is wrong with it.
pub(super) fn decode<T: DeserializeOwned>(line: &[u8]) -> Result<Entry<T>, String> {
    let line = line.trim_ascii_end();
    let body = line.len().saturating_sub(CHECKSUM_KEY.len() + 10);
    let (body, tail) = line.split_at(body);
    let stored = tail
        .strip_prefix(CHECKSUM_KEY)
        .and_then(|tail| tail.strip_suffix(b"\"}"))
        .ok_or("it has no checksum")?;
    if stored != format!("{:08x}", crc32fast::hash(body)).as_bytes() {
        return Err("its checksum does not match".into());
    }
    serde_json::from_slice(line).map_err(|error| format!("it is not a valid record ({error})"))
}

/// Refuses a file whose first line names a later format. No checksum is asked for, because a later
/// format may have another.
pub(super) fn check_format(first_line: &[u8], path: &Path) -> Result<(), Error> {
    let start = String::from_utf8_lossy(&first_line[..first_line.len().min(40)]);
    let packed: String = start.split_whitespace().collect();
    let found = packed
        .strip_prefix("{\"format\":")
        .and_then(|rest| rest.split([',', '}']).next()?.parse::<u64>().ok());
    match found {
        Some(found) if found > FORMAT.into() => Err(Error::NewerFormat {
            path: path.into(),
            found,
        }),
        _ => Ok(()),
    }
}

/// A place where a file of a session is not as it was written.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Damage {
    /// `journal.jsonl` or `transcript.jsonl`.
    pub file: &'static str,
    /// The line, from 1.
    pub line: u64,
    /// Where that line starts, from 0.
    pub byte: u64,
    /// What is wrong.
    pub problem: String,
    /// The record was being written when a run ended, so that no finished step is affected.
    pub torn: bool,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let problem = match self.torn {
            true => "a record was cut short as it was written; only that record is lost",
            false => &self.problem,
        };
        let Self {
            file, line, byte, ..
        } = self;
        write!(f, "{file}, line {line} (byte {byte}): {problem}")
    }
}

pub(super) trait Input: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Input for T {}

/// Reads the good records of a file in order, and notes the rest.
pub(super) struct Reader {
    input: Box<dyn Input>,
    path: PathBuf,
    file: &'static str,
    buffer: Vec<u8>,
    line: u64,
    byte: u64,
    next_seq: u64,
    /// Whole lines that were bad since the last good record.
    bad_lines: u64,
    pub damage: Vec<Damage>,
}

impl Reader {
    pub fn new(input: Box<dyn Input>, folder: &Path, file: &'static str) -> Self {
        Self {
            input,
            path: folder.join(file),
            file,
            buffer: Vec::new(),
            line: 0,
            byte: 0,
            next_seq: 0,
            bad_lines: 0,
            damage: Vec::new(),
        }
    }

    /// The number for a record appended now. It passes over damaged lines, so that they never
    /// come to look merely torn.
    pub fn next_seq(&self) -> u64 {
        self.next_seq.saturating_add(self.bad_lines)
    }

    fn read_line(&mut self) -> Result<(), Error> {
        self.buffer.clear();
        let mut limited = self.input.by_ref().take(MAX_LINE_BYTES);
        let length = limited.read_until(b'\n', &mut self.buffer);
        length.map(drop).map_err(Error::reading(&self.path))
    }

    /// The next good record and the byte at which it starts.
    pub fn next<T: DeserializeOwned>(&mut self) -> Result<Option<(u64, Entry<T>)>, Error> {
        loop {
            self.byte += self.buffer.len() as u64;
            self.read_line()?;
            if self.buffer.is_empty() {
                return Ok(None);
            }
            self.line += 1;
            if self.line == 1 {
                check_format(&self.buffer, &self.path)?;
            }
            if self.buffer.len() as u64 == MAX_LINE_BYTES && !self.buffer.ends_with(b"\n") {
                let rest = self.input.skip_until(b'\n');
                let rest = rest.map_err(Error::reading(&self.path))?;
                let limit = MAX_LINE_BYTES >> 20;
                self.note_last(&format!("its line is past the limit of {limit} MiB"));
                self.byte += rest as u64;
                self.bad_lines += 1;
            } else if let Some(found) = self.examine() {
                return Ok(Some(found));
            }
        }
    }

    fn examine<T: DeserializeOwned>(&mut self) -> Option<(u64, Entry<T>)> {
        if self.buffer.trim_ascii().is_empty() {
            return None;
        }
        let (start, entry) = match decode::<T>(&self.buffer) {
            Ok(entry) => (0, entry),
            Err(problem) => {
                let whole = self.buffer.ends_with(b"\n");
                self.note(format!("the record is damaged: {problem}"), !whole);
                self.bad_lines += u64::from(whole);
                // Damage that took a line end need not take the record after it too.
                let mut starts = self.buffer.windows(RECORD_START.len());
                let start = starts.rposition(|bytes| bytes == RECORD_START)?;
                (start, decode(&self.buffer[start..]).ok()?)
            }
        };
        let (seq, expected) = (entry.seq, self.next_seq);
        if seq < expected {
            self.note(format!("record {seq} is repeated or out of order"), false);
            return None;
        }
        if seq > expected && self.bad_lines == 0 {
            let missing = counted((seq - expected) as usize, "record");
            self.note(format!("{missing} went missing before it"), false);
        } else if seq == expected && start == 0 {
            // A writer that finds a torn record ends its line and uses its number again.
            let unsettled = self.damage.iter_mut().rev().take(self.bad_lines as usize);
            unsettled.for_each(|damage| damage.torn = true);
        }
        self.next_seq = seq.saturating_add(1);
        self.bad_lines = 0;
        Some((self.byte + start as u64, entry))
    }

    /// Notes that the record just read has a good checksum, but makes no sense.
    pub fn note_last(&mut self, problem: &str) {
        self.note(format!("the record is damaged: {problem}"), false);
    }

    fn note(&mut self, problem: String, torn: bool) {
        if self.damage.len() < MAX_DAMAGE {
            self.damage.push(Damage {
                file: self.file,
                line: self.line,
                byte: self.byte,
                problem,
                torn,
            });
        }
    }

    /// The record that [`next`](Self::next) once found at `byte`.
    pub fn at<T: DeserializeOwned>(&mut self, byte: u64) -> Result<Entry<T>, Error> {
        let moved = self.input.seek(SeekFrom::Start(byte));
        moved.map_err(Error::reading(&self.path))?;
        self.read_line()?;
        decode(&self.buffer).map_err(|problem| self.unusable(byte, problem))
    }

    pub fn unusable(&self, byte: u64, problem: String) -> Error {
        Error::Record {
            path: self.path.clone(),
            byte,
            problem,
        }
    }
}

/// Appends records to a file, and never changes a byte that is there.
pub(super) struct Writer {
    file: File,
    path: PathBuf,
    next_seq: u64,
    /// The length of the file, unless a write has failed since it was last measured.
    length: Option<u64>,
}

impl Writer {
    pub fn open(path: PathBuf, next_seq: u64) -> Result<Self, Error> {
        let mut options = File::options();
        options.read(true).append(true).create(true);
        Ok(Self {
            file: open_member(&path, &mut options, Error::writing(&path))?,
            path,
            next_seq,
            length: None,
        })
    }

    pub fn next_seq(&self) -> u64 {
        self.next_seq
    }

    /// Appends `record`; returns the byte at which it starts.
    pub fn append<T: Serialize>(&mut self, record: T) -> Result<(u64, Entry<T>), Error> {
        self.append_dated(Utc::now(), record)
    }

    /// Appends a record of something that happened at `time`.
    pub fn append_dated<T: Serialize>(
        &mut self,
        time: DateTime<Utc>,
        record: T,
    ) -> Result<(u64, Entry<T>), Error> {
        let mut entry = Entry::now(self.next_seq, record);
        entry.time = time.trunc_subsecs(6);
        let start = self.write(&entry.encode());
        let start = start.map_err(Error::writing(&self.path))?;
        self.next_seq = self.next_seq.saturating_add(1);
        Ok((start, entry))
    }

    fn write(&mut self, line: &[u8]) -> io::Result<u64> {
        let start = match self.length.take() {
            Some(length) => length,
            None if self.ends_in_mid_line()? => {
                self.file.write_all(&[b"\n", line].concat())?;
                let length = self.file.metadata()?.len();
                self.length = Some(length);
                return Ok(length - line.len() as u64);
            }
            None => self.file.metadata()?.len(),
        };
        self.file.write_all(line)?;
        self.length = Some(start + line.len() as u64);
        Ok(start)
    }

    fn ends_in_mid_line(&mut self) -> io::Result<bool> {
        let mut last = [b'\n'];
        if self.file.metadata()?.len() > 0 {
            self.file.seek(SeekFrom::End(-1))?;
            self.file.read_exact(&mut last)?;
        }
        Ok(last != [b'\n'])
    }

    /// Returns once all that was appended is on the disk.
    pub fn sync(&self) -> Result<(), Error> {
        disk::sync(&self.file).map_err(Error::writing(&self.path))
    }
}
