//! What can go wrong with a session or a store.

use std::io;
use std::path::{Path, PathBuf};

use super::FORMAT;

/// Why a session cannot be found, read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or folder cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file or folder cannot be written.
    #[error("cannot write {}: {cause}; {}", path.display(), remedy(cause))]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The session was written by a later version.
    #[error("{} has session format {found}, which is newer than this mainsbench reads ({FORMAT}); upgrade mainsbench. The session was not changed", path.display())]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// Its version.
        found: u64,
    },
    /// Another program is writing to the session.
    #[error(
        "the session {0} is in use: another mainsbench is writing to it. Wait for that run to end, or stop it"
    )]
    Busy(String),
    /// A file of the session is a link, a pipe or a device, which could lead outside its folder.
    #[error("{} is a link or a special file, and a session may hold only ordinary files; remove it, or put a copy of the real file in its place", .0.display())]
    NotOrdinary(PathBuf),
    /// The session is part of the program.
    #[error("the session {0} is built into the program and cannot be changed")]
    Shipped(String),
    /// Nothing in the store answers to the name.
    #[error("there is no session {wanted:?} in {}; {hint}", store.display())]
    NotFound {
        /// What was asked for.
        wanted: String,
        /// The folder of the store.
        store: PathBuf,
        /// What there is instead.
        hint: String,
    },
    /// The session has no such state.
    #[error("the session {session} has no state {wanted:?}; it has {}", if states.is_empty() { "none".into() } else { states.join(", ") })]
    #[non_exhaustive]
    NoSuchState {
        /// Its id.
        session: String,
        /// What was asked for.
        wanted: String,
        /// The states that it has.
        states: Vec<String>,
    },
    /// The session cannot be removed twice.
    #[error("the session {0} has been removed already; to free its space, delete its folder")]
    AlreadyRemoved(String),
    /// The session cannot be restored, since it is in its store.
    #[error("the session {0} has not been removed")]
    NotRemoved(String),
    /// A name, a state or a note is not allowed.
    #[error("{text:?} cannot be {role}: {rule}")]
    Text {
        /// Its start.
        text: String,
        /// What it was meant as.
        role: &'static str,
        /// The rule that it breaks.
        rule: &'static str,
    },
    /// A record that was asked for cannot be used.
    #[error("the record at byte {byte} of {} is damaged: {problem}", path.display())]
    Record {
        /// The file.
        path: PathBuf,
        /// Where the record starts.
        byte: u64,
        /// What is wrong with it.
        problem: String,
    },
    /// A monitor sweep past the last was asked for.
    #[error("sweep {} was asked for, but the session holds {count}", index + 1)]
    NoSuchFrame {
        /// The position, from 0.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// A replay did not give what the journal holds.
    #[error("{0}")]
    Differs(String),
}

fn remedy(cause: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            "the disk is full. Every finished step is kept: make room, then resume"
        }
        PermissionDenied | ReadOnlyFilesystem => {
            "the store is read-only. Make it writable, or choose another with --store"
        }
        _ => "choose another folder with --store",
    }
}

impl Error {
    pub(super) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Read {
            path: path.into(),
            cause,
        }
    }

    pub(super) fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Write {
            path: path.into(),
            cause,
        }
    }
}
