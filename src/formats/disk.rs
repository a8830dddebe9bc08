//! Renaming and syncing, on the disks that people really have.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

/// The pauses between the tries of a rename, in ms. They add up to about two seconds.
const PAUSES_MS: [u64; 8] = [10, 20, 50, 100, 200, 400, 600, 600];

/// Renames a file or a folder, waiting for a virus scanner or an indexer that has it open.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    while_held(|| std::fs::rename(from, to), std::thread::sleep)
}

fn while_held(
    mut attempt: impl FnMut() -> io::Result<()>,
    mut pause: impl FnMut(Duration),
) -> io::Result<()> {
    let mut pauses = PAUSES_MS.into_iter();
    loop {
        match (attempt(), pauses.next()) {
            (Err(error), Some(ms)) if is_held(&error) => {
                tracing::debug!(%error, "a rename is tried again");
                pause(Duration::from_millis(ms));
            }
            (Err(error), None) if is_held(&error) => {
                let advice = "if another program, such as Excel, has it open, close it there";
                return Err(io::Error::new(error.kind(), format!("{error}; {advice}")));
            }
            (outcome, _) => return outcome,
        }
    }
}

fn is_held(error: &io::Error) -> bool {
    // ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION have no kind of their own.
    (cfg!(windows) && matches!(error.raw_os_error(), Some(32 | 33)))
        || matches!(
            error.kind(),
            ErrorKind::PermissionDenied | ErrorKind::ResourceBusy
        )
}

/// Returns once the contents of `file` are as safe as its disk can make them.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if cannot_sync(&error) => match plain_sync(file) {
            Err(error) if cannot_sync(&error) => Ok(()),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

/// Whether the file system has no such call, which is not a failure to write.
fn cannot_sync(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL, libc::ENOTTY];
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let codes = [1, 50];
    error.kind() == ErrorKind::Unsupported
        || error
            .raw_os_error()
            .is_some_and(|code| codes.contains(&code))
}

/// On macOS the standard library asks for F_FULLFSYNC, which SMB shares refuse. They do take fsync.
#[cfg(unix)]
fn plain_sync(file: &File) -> io::Result<()> {
    // SAFETY: the descriptor stays open for as long as `file` is borrowed.
    match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
fn plain_sync(_: &File) -> io::Result<()> {
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The outcome and the time waited, if the first `failures` tries fail with `kind`.
    fn rename_failing(failures: usize, kind: ErrorKind) -> (io::Result<()>, Duration) {
        let mut errors = std::iter::repeat_n(kind, failures);
        let attempt = || errors.next().map_or(Ok(()), |kind| Err(kind.into()));
        let mut waited = Duration::ZERO;
        (while_held(attempt, |pause| waited += pause), waited)
    }

    #[test]
    fn a_rename_waits_for_a_file_that_is_held_and_for_nothing_else() {
        assert!(rename_failing(5, ErrorKind::PermissionDenied).0.is_ok());
        let (outcome, waited) = rename_failing(usize::MAX, ErrorKind::ResourceBusy);
        assert!(outcome.unwrap_err().to_string().contains("close it there"));
        assert!((1.0..3.0).contains(&waited.as_secs_f64()));
        let (outcome, waited) = rename_failing(1, ErrorKind::NotFound);
        assert!(outcome.is_err() && waited.is_zero());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_system_that_cannot_sync_is_no_failure_but_a_lost_write_is() {
        let unsyncable = File::options().write(true).open("/dev/null").unwrap();
        assert!(unsyncable.sync_all().is_err());
        assert!(sync(&unsyncable).is_ok());
        for code in [libc::EIO, libc::ENOSPC, libc::EDQUOT] {
            assert!(!cannot_sync(&io::Error::from_raw_os_error(code)));
        }
    }
}
