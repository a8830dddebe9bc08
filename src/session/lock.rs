//! The only right to append to a session.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::Error;
use super::folder::{Folder, open_member};

/// A file of its own is locked, because on Windows and on SMB shares a lock also keeps readers out.
const LOCK: &str = ".lock";

/// Held until it is dropped, or its process ends.
pub(super) struct Lock {
    _held: Vec<File>,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self, Error> {
        let mut options = File::options();
        options.write(true).create(true).truncate(false);
        #[cfg(windows)]
        {
            // FILE_SHARE_READ and FILE_SHARE_WRITE, but not FILE_SHARE_DELETE.
            std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1 | 2);
        }
        let file = open_member(&folder.join(LOCK), &mut options, Error::writing(folder))?;
        // Unix lets the file be deleted while it is locked, so there the folder is locked too.
        let itself = File::open(folder).ok().filter(|_| cfg!(unix));
        let held: Vec<File> = itself.into_iter().chain([file]).collect();
        // A share that cannot lock at all is no reason to lose a measurement.
        let busy = |file: &File| matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        match held.iter().any(busy) {
            true => Err(Error::Busy(Folder::Disk(folder.into()).id())),
            false => Ok(Self { _held: held }),
        }
    }
}
