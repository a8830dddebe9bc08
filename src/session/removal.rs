//! Removing a session so that it can be restored: its folder moves, and nothing in it changes.

use std::fs;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::lock::Lock;
use super::recorder::claim;
use super::{Error, Session, Store};

/// The folder, beside the sessions of a store, that holds the removed ones.
const REMOVED: &str = ".removed";

impl Store {
    /// The sessions that were [removed](Session::remove) from this store, as a store of their own.
    pub fn removed(&self) -> Self {
        Self::new(self.root().join(REMOVED))
    }
}

impl Session {
    /// Takes the session out of its store, so that no name finds it. Nothing is deleted, and
    /// [`restore`](Self::restore) puts it back. Sessions that reused its calibration hold copies.
    pub fn remove(&mut self) -> Result<(), Error> {
        let store = self.parent()?;
        if store.ends_with(REMOVED) {
            return Err(Error::AlreadyRemoved(self.id()));
        }
        let removed = store.join(REMOVED);
        // The store may be a colleague's, and the session must not be moved through a link.
        if removed.is_symlink() {
            return Err(Error::NotOrdinary(removed));
        }
        fs::create_dir_all(&removed).map_err(Error::writing(&removed))?;
        self.move_into(&removed)
    }

    /// Puts a session that was [removed](Self::remove) back into its store.
    pub fn restore(&mut self) -> Result<(), Error> {
        let removed = self.parent()?;
        match removed.parent().filter(|_| removed.ends_with(REMOVED)) {
            Some(store) => self.move_into(store),
            None => Err(Error::NotRemoved(self.id())),
        }
    }

    fn parent(&self) -> Result<PathBuf, Error> {
        let path = self.path().ok_or_else(|| Error::Shipped(self.id()))?;
        // A relative link would lead nowhere from another folder.
        if path.is_symlink() {
            return Err(Error::NotOrdinary(path.into()));
        }
        let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
        match parent {
            Some(parent) if parent.file_name().is_some() => Ok(parent.into()),
            _ => (parent.unwrap_or(Path::new(".")).canonicalize()).map_err(Error::reading(path)),
        }
    }

    fn move_into(&mut self, folder: &Path) -> Result<(), Error> {
        // Windows cannot move a folder whose lock is open, which there keeps a writer safe too.
        let _lock = Some(Lock::take(self.folder.path())?).filter(|_| cfg!(unix));
        self.folder = Folder::Disk(claim(self.folder.path(), folder, &self.id())?);
        Ok(())
    }
}
