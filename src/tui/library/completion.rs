//! What the start of a typed name may go on to be.

use std::path::{MAIN_SEPARATOR, PathBuf, is_separator};

/// Entries of a folder past this many are not looked at, so that Tab always answers quickly.
const MOST_ENTRIES: usize = 100_000;

/// What a prompt takes besides files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum AlsoTakes {
    Nothing,
    Sessions,
    Networks,
}

/// `typed` with `~/` for the home folder, as in a shell.
pub(super) fn expand_home(typed: &str) -> PathBuf {
    let at_home = || Some(std::env::home_dir()?.join(typed.strip_prefix("~/")?));
    at_home().unwrap_or(typed.into())
}

/// The files, the folders and the `names` that start with `typed`, in order. Case counts only if
/// something matches with it.
pub(super) fn candidates(typed: &str, names: Vec<String>) -> Vec<String> {
    let (folder, start) = typed.split_at(typed.rfind(is_separator).map_or(0, |at| at + 1));
    let separator = folder.chars().next_back().unwrap_or(MAIN_SEPARATOR);
    let lower = start.to_lowercase();
    let suits = |name: &String| {
        name.to_lowercase().starts_with(&lower)
            && (start.starts_with('.') || !name.starts_with('.'))
            && !name.contains(char::is_control)
    };
    let entries = std::fs::read_dir(expand_home(if folder.is_empty() { "." } else { folder }));
    let entries = entries.into_iter().flatten().take(MOST_ENTRIES).flatten();
    let files = entries.filter_map(|entry| {
        let mut name = entry.file_name().into_string().ok().filter(suits)?;
        name.extend(entry.path().is_dir().then_some(separator));
        Some(name)
    });
    let names = names
        .into_iter()
        .filter(|it| folder.is_empty() && suits(it));
    let mut found: Vec<String> = files.chain(names).collect();
    if found.iter().any(|name| name.starts_with(start)) {
        found.retain(|name| name.starts_with(start));
    }
    found.sort();
    found.dedup();
    found.iter().map(|name| format!("{folder}{name}")).collect()
}
