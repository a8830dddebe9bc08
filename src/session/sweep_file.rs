//! What a session keeps of a file that held one of its sweeps.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::rf::{Doubt, Span};

/// A file that the operator saved on an analyzer that is not driven. The session holds its values,
/// so the file itself is not needed again.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepFile {
    /// Where it was.
    pub path: String,
    /// When it was last changed, by the clock of whatever wrote it.
    pub modified: Option<DateTime<Utc>>,
    /// Its first and last frequency, and the number of them.
    pub span: Span,
    /// Whether it is marked as coming from the simulator or from a model.
    pub simulated: bool,
    /// What its reader noted, and any fault that the operator accepted.
    pub doubts: Vec<Doubt>,
    /// The CRC-32 of each parameter that was taken, by which the same readings are known again.
    pub(crate) checksums: Vec<(String, u32)>,
}

impl SweepFile {
    /// What the checksum of a spectrum is kept under.
    pub(crate) const SPECTRUM: &str = "spectrum";

    pub(super) fn holds_spectrum(&self) -> bool {
        self.checksums
            .iter()
            .any(|(name, _)| name == Self::SPECTRUM)
    }
}
