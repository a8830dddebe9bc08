//! Writing a file so that it is either whole or untouched.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::disk;

/// A file that takes its name only on [`commit`](Self::commit); dropped, it leaves nothing.
pub(crate) struct AtomicFile {
    draft: NamedTempFile,
    path: PathBuf,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        // Writing through a symbolic link keeps the link.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Err(io::Error::other(
                "it is not an ordinary file; choose another name",
            ));
        }
        let folder = path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty());
        // Unlike tempfile's own, a file made this way gets the usual permissions.
        let draft = tempfile::Builder::new()
            .prefix(".mainsbench-")
            .make_in(folder.unwrap_or(Path::new(".")), |name| {
                File::create_new(name)
            })?;
        if let Some(found) = existing {
            draft.as_file().set_permissions(found.permissions())?;
        }
        Ok(Self { draft, path })
    }

    pub fn file(&mut self) -> &mut File {
        self.draft.as_file_mut()
    }

    pub fn commit(self) -> io::Result<()> {
        disk::sync(self.draft.as_file())?;
        // This closes the file, which some shares need before they rename it.
        let mut draft = self.draft.into_temp_path();
        disk::rename(&draft, &self.path)?;
        draft.disable_cleanup(true);
        Ok(())
    }
}

/// Replaces the file at `path` with `bytes`, or leaves it as it was.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut draft = AtomicFile::create(path)?;
    draft.file().write_all(bytes)?;
    draft.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_draft_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("z.csv");
        write_atomically(&path, b"old").unwrap();
        AtomicFile::create(&path)
            .unwrap()
            .file()
            .write_all(b"half")
            .unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
