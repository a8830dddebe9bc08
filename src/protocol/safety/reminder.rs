//! Saying what may still be on the bench, and keeping that for the next run on the store.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::machine::{Fitted, Hazards, Machine, Supply};
use crate::formats::write_atomically;
use crate::protocol::{CancellationToken, Item, Place};
use crate::session::unless_stalled;

/// Far more than any list of standards takes.
const LONGEST_NOTE_BYTES: u64 = 64 * 1024;

/// What the operator must know before touching the bench or walking away from it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reminder {
    /// Whole sentences.
    pub text: String,
    /// Whether a standard may be fitted. If not, it is only that the mains may be on.
    pub standard: bool,
}

impl Fitted {
    fn name(&self) -> &'static str {
        match self.what {
            Some(Item::Open) => "the OPEN",
            Some(Item::Short) => "the SHORT",
            Some(Item::Load) => "the LOAD",
            Some(Item::Verification) => "the VERIFICATION standard",
            Some(Item::Thru) => "the THRU",
            _ => "an unknown standard",
        }
    }

    fn place(&self) -> &'static str {
        match self.at {
            Place::Coupler => "on the coupler",
            Place::Socket => "in the appliance's socket",
            Place::Port1 => "on port 1",
            Place::Port2 => "on port 2",
            Place::Ports => "between the ports",
            Place::Couplers | Place::Outlets => "on the couplers",
        }
    }

    /// The instruction to take it off.
    pub(super) fn removal(&self) -> String {
        match (self.what, self.at) {
            (Some(Item::Thru), Place::Couplers) => "Separate the couplers.".into(),
            (None, _) => format!("Remove any standard that is {}.", self.place()),
            _ => format!("Remove {}.", self.name()),
        }
    }
}

impl Hazards {
    fn reminder(&self, opening: &str) -> Option<Reminder> {
        let mut places: Vec<_> = self.standards.iter().map(Fitted::place).collect();
        places.dedup();
        let clause = |place: &&str| {
            let here = self.standards.iter().filter(|f| f.place() == *place);
            let names: Vec<_> = here.map(Fitted::name).collect();
            format!("{} may still be {place}", names.join(" or "))
        };
        let clauses: Vec<_> = places.iter().map(clause).collect();
        let advice = match self.live {
            Some(_) => "It may be LIVE: switch the mains off before you touch it.",
            None => "Take it off before the mains returns.",
        };
        (!clauses.is_empty()).then(|| Reminder {
            text: format!("{opening}{}. {advice}", clauses.join(", and ")),
            standard: true,
        })
    }

    /// What to say at the start of a run that finds these.
    pub fn inherited(&self) -> Option<Reminder> {
        self.reminder("An earlier run did not finish: ")
    }
}

impl Machine {
    /// What to say when the run ends now.
    pub fn reminder(&self) -> Option<Reminder> {
        self.hazards.reminder("Take care: ").or_else(|| {
            let text = match (self.live_at?, self.supply) {
                (_, Supply::Off(_)) => return None,
                (Place::Outlets, _) => {
                    "The couplers may still be on the mains. Unplug them from the outlets; their pins may hold a charge."
                }
                _ => {
                    "The mains may still be on. Switch the mains off before you touch the coupler; its pins may hold a charge."
                }
            };
            Some(Reminder {
                text: text.into(),
                standard: false,
            })
        })
    }
}

/// The hazards, as a file in the store. It is written before an instruction is shown, so that it
/// is there after a crash or a power cut too.
pub(in crate::protocol) struct Note {
    /// None in a replay.
    path: Option<PathBuf>,
    written: Hazards,
    stop: CancellationToken,
}

impl Note {
    /// A simulated bench has a note of its own, so that it cannot clear that of the real one.
    pub fn open(store: Option<&Path>, simulated: bool, stop: &CancellationToken) -> Self {
        let name = match simulated {
            true => ".on-the-simulated-bench",
            false => ".on-the-bench",
        };
        let path = store.map(|store| store.join(name));
        let read = |path: &PathBuf| {
            let found = fs::symlink_metadata(path).ok()?;
            let ordinary = found.is_file() && found.len() <= LONGEST_NOTE_BYTES;
            let bytes = ordinary.then(|| fs::read(path).ok()).flatten();
            let hazards = bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok());
            // That there is a note at all means that something was left.
            Some(hazards.unwrap_or_else(|| Hazards {
                standards: vec![Fitted {
                    what: None,
                    at: Place::Coupler,
                }],
                live: None,
            }))
        };
        Self {
            written: path.as_ref().and_then(read).unwrap_or_default(),
            path,
            stop: stop.clone(),
        }
    }

    pub fn hazards(&self) -> &Hazards {
        &self.written
    }

    pub fn keep(&mut self, hazards: &Hazards) -> io::Result<()> {
        let Some(path) = self.path.as_ref().filter(|_| *hazards != self.written) else {
            return Ok(());
        };
        self.written = hazards.clone();
        let (path, hazards) = (path.clone(), hazards.clone());
        unless_stalled(&self.stop, move || write(&path, &hazards))?
    }
}

fn write(path: &Path, hazards: &Hazards) -> io::Result<()> {
    if hazards.standards.is_empty() {
        return match fs::remove_file(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome,
        };
    }
    // The store may be a colleague's, and the note must not be written through a link.
    if path.is_symlink() {
        fs::remove_file(path)?;
    }
    write_atomically(path, &serde_json::to_vec(hazards)?)
}
