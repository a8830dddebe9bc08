//! Where the two files of a session are: in a folder, or in the program itself.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, Cursor};
use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDateTime, Utc};

use super::Error;
use super::lines::{Input, Reader};

pub(super) const JOURNAL: &str = "journal.jsonl";
pub(super) const TRANSCRIPT: &str = "transcript.jsonl";
/// The start of an id. It has no colons, which Windows forbids.
pub(super) const ID_TIME: &str = "%Y%m%dT%H%M%SZ";

/// The id, the journal and the transcript of a session that is built in.
type Shipped = (&'static str, &'static [u8], &'static [u8]);

// They are named one by one, because in a checkout their folder is also the user's store.
const SHIPPED: &[Shipped] = &include!("../../sessions/shipped.in");

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Folder {
    Disk(PathBuf),
    Shipped(&'static Shipped),
}

impl Folder {
    pub fn shipped() -> impl Iterator<Item = Self> {
        SHIPPED.iter().map(Self::Shipped)
    }

    /// The session at `path`, which may also be one of its files.
    pub fn at(path: &Path) -> Option<Self> {
        let is_part = path.ends_with(JOURNAL) || path.ends_with(TRANSCRIPT);
        let folder = match is_part && path.is_file() {
            true => path.parent()?,
            false => path,
        };
        let folder = match folder.file_name() {
            Some(_) => folder.to_owned(),
            None => Path::new(".").join(folder).canonicalize().ok()?,
        };
        folder.join(JOURNAL).is_file().then_some(Self::Disk(folder))
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Disk(path) => path,
            Self::Shipped((id, ..)) => Path::new(id),
        }
    }

    pub fn id(&self) -> String {
        let name = self.path().file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }

    /// The start time and the name that the id shows, for a session whose header is lost.
    pub fn named(&self) -> (DateTime<Utc>, String) {
        let id = self.id();
        match NaiveDateTime::parse_and_remainder(&id, ID_TIME) {
            Ok((time, name)) => (time.and_utc(), name.trim_start_matches('-').into()),
            Err(_) => (DateTime::UNIX_EPOCH, id),
        }
    }

    pub fn input(&self, file: &str) -> Result<Box<dyn Input>, Error> {
        Ok(match self {
            Self::Disk(folder) => {
                let path = folder.join(file);
                let opened = open_member(&path, File::options().read(true), Error::reading(&path))?;
                Box::new(BufReader::new(opened))
            }
            Self::Shipped((_, journal, _)) if file == JOURNAL => Box::new(Cursor::new(journal)),
            Self::Shipped((_, _, transcript)) => Box::new(Cursor::new(transcript)),
        })
    }

    pub fn reader(&self, file: &'static str) -> Result<Reader, Error> {
        Ok(Reader::new(self.input(file)?, self.path(), file))
    }
}

/// Opens a file of a session. All are opened here, because a session may come from anyone: a link
/// would lead outside its folder, and a pipe would never end.
pub(super) fn open_member(
    path: &Path,
    options: &mut OpenOptions,
    failed: impl FnOnce(io::Error) -> Error,
) -> Result<File, Error> {
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Err(Error::NotOrdinary(path.into()));
    }
    // A link that appears after that look is not followed either.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(options, libc::O_NOFOLLOW);
    options.open(path).map_err(failed)
}
