//! Any analyzer as a bench: at each sweep the operator saves a file, and names it or lets it be
//! picked up from a folder.

mod analyzer;
mod inbox;
mod reading;
mod spectrum;
mod watch;

use std::fmt;
use std::path::{Path, PathBuf};

pub(super) use analyzer::Undriven;
pub(super) use inbox::Inbox;

use super::Step;
use crate::formats::ReadOptions;
use crate::instrument::Parameter;

/// How the sweeps of an analyzer that is not driven reach a run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Files {
    /// A folder from which each new file is taken once it is complete. The operator may still name
    /// one.
    pub watch: Option<PathBuf>,
    /// What the files leave open.
    pub read: ReadOptions,
}

/// A sweep that the operator is to take and save. It prints as that request.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FileRequest<'a> {
    /// The step, whose connection has been made.
    pub step: &'a Step,
    /// What the file must hold. It may hold more. For a spectrum it is empty.
    pub parameters: &'a [Parameter],
    /// Which sweep of the step this is, from 1.
    pub repeat: u32,
    /// How many the step takes, if that is known.
    pub repeats: Option<u32>,
    /// The folder that is being watched. A file that appears there ends the request.
    pub watched: Option<&'a Path>,
}

impl FileRequest<'_> {
    /// The file that the operator means by `typed`. A name that is dragged into a terminal comes in
    /// quotes or with its spaces escaped, and a bare one may be in the watched folder.
    pub fn path(&self, typed: &str) -> PathBuf {
        let typed = typed.trim();
        let quoted = |mark: char| typed.strip_prefix(mark)?.strip_suffix(mark);
        let bare = quoted('"').or(quoted('\'')).unwrap_or(typed);
        let at_home = || Some(std::env::home_dir()?.join(bare.strip_prefix("~/")?));
        let meanings = [
            Some(typed.into()),
            Some(bare.into()),
            Some(bare.replace("\\ ", " ").into()),
            at_home(),
            self.watched.map(|folder| folder.join(bare)),
        ];
        let mut meanings = meanings.into_iter().flatten();
        meanings.find(|path| path.exists()).unwrap_or(bare.into())
    }
}

fn names(parameters: &[Parameter]) -> String {
    let names: Vec<_> = parameters.iter().map(Parameter::to_string).collect();
    names.join(", ")
}

impl fmt::Display for FileRequest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step.role.takes_spectrum() {
            true => write!(
                f,
                "Take a fresh spectrum, with the RMS detector and the same attenuation each time,"
            )?,
            false => write!(f, "Take a fresh sweep of {}", names(self.parameters))?,
        }
        match self.repeats {
            Some(1) => {}
            Some(repeats) => write!(f, " ({} of {repeats})", self.repeat)?,
            None => write!(f, " (number {})", self.repeat)?,
        }
        match self.watched {
            Some(folder) => write!(f, " and save it in {}.", folder.display()),
            None => write!(f, " and save it as a file."),
        }
    }
}
