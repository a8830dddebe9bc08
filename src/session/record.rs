//! The records of the journal. Within one format version, kinds and optional fields may be added,
//! and nothing else may change.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use super::stored::{
    Packed, StoredIdentity, StoredSettings, StoredSpectrum, StoredSweep, StoredTimeSweep,
};
use super::{Plan, SweepFile};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Record {
    Header(Header),
    /// Written again at the end, since nothing can be derived without it.
    Setup(Box<Setup>),
    Network(Wiring),
    /// Starts each sitting: the first, and each one that resumes.
    Connected(Connected),
    /// What the driver found on the analyzer, and set aside until the end of the sitting.
    SetAside {
        found: Vec<String>,
    },
    /// Starts an attempt at a step, and voids any earlier one.
    Begin {
        step: String,
        attempt: u32,
    },
    /// What the operator was asked, and answered.
    Operator {
        step: String,
        attempt: u32,
        asked: Asked,
        text: String,
        answer: String,
    },
    /// The file that the next sweep or frame was read from.
    File {
        step: String,
        attempt: u32,
        file: SweepFile,
    },
    Sweep {
        step: String,
        attempt: u32,
        sweep: StoredSweep,
    },
    TimeSweep {
        step: String,
        attempt: u32,
        sweep: StoredTimeSweep,
    },
    Spectrum {
        step: String,
        attempt: u32,
        spectrum: StoredSpectrum,
    },
    /// One sweep of a monitor.
    Frame {
        elapsed_s: f64,
        sweep: StoredSweep,
    },
    Check {
        step: String,
        attempt: u32,
        summary: String,
        findings: Vec<StoredFinding>,
    },
    /// The attempt counts.
    Done {
        step: String,
        attempt: u32,
        sweeps: usize,
        reused: Option<Reused>,
    },
    /// These finished steps no longer count.
    Discard {
        steps: Vec<String>,
    },
    /// What was derived at the end of the run, for a replay to compare with.
    Result {
        curves: Vec<Curve>,
    },
    Stopped {
        reason: String,
    },
    End,
    Note {
        text: String,
    },
    /// Written again just before the end, where a list of sessions looks for it.
    Rename(Names),
    /// A kind that a later version added.
    #[serde(other)]
    Unknown,
}

/// All that a list of sessions shows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub name: String,
    pub protocol: String,
    pub states: Vec<String>,
    pub simulated: bool,
    /// Whether the sweeps are files, any of which may yet prove to be simulated.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub files: bool,
    pub program: String,
}

/// The name of a session, and that of each of its states in the order of its plan.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Names {
    pub name: String,
    pub states: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub recipe: String,
    pub plan: Plan,
    /// As asked for; [`Connected`] has them as read back.
    pub settings: StoredSettings,
    /// The bench profile, kit included, with the keys of a profile file.
    pub profile: Value,
    /// The front end's own note of how it reached the bench, with which it can resume.
    pub access: Value,
    /// Whether the transcript holds the whole conversation of a built-in driver.
    pub transcribed: bool,
    /// The revision of that conversation; 0 in the first release.
    #[serde(default)]
    pub dialogue: u32,
}

/// A network, and the channel in it that the run predicts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Wiring {
    /// The file or built-in name that it came from.
    pub origin: String,
    /// A network file that needs no other.
    pub toml: String,
    pub from: String,
    pub to: String,
    /// Where the appliance is plugged in.
    pub at: Option<String>,
    pub source_ohms: [f64; 2],
    pub load_ohms: [f64; 2],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Connected {
    pub identity: StoredIdentity,
    pub settings: StoredSettings,
    /// The `sitting` record of the transcript after which this conversation stands.
    pub transcript_seq: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Asked {
    Safety,
    Action,
    Review,
    /// What to do about a fault of one file.
    File,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredFinding {
    pub fault: String,
    pub message: String,
}

/// The session in which a copied step was measured, and when.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reused {
    pub session: String,
    pub measured: DateTime<Utc>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curve {
    pub name: String,
    pub values: Packed,
}
