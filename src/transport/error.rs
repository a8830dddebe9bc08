//! What can go wrong on a link.

use serde::{Deserialize, Serialize};

/// A call on a link failed. The message names the instrument, the command and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{instrument}: {}{failure}", command.as_ref().map(|text| format!("`{text}` failed: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// The link's name, led by the instrument's once that is known.
    pub instrument: String,
    /// The command, or its start if it is long. There is none while connecting.
    pub command: Option<String>,
    /// The cause.
    pub failure: Failure,
}

impl Error {
    pub(super) fn new(instrument: &str, command: Option<&str>, failure: Failure) -> Self {
        Self {
            instrument: instrument.to_owned(),
            command: command.map(|text| excerpt(text.as_bytes(), 100)),
            failure,
        }
    }
}

/// The cause of an [`Error`], as a transcript keeps it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Failure {
    /// The instrument stayed silent, or fell silent part of the way through a reply.
    #[error(
        "{} within {} s; check the cable and the address, or allow longer with --timeout",
        match received { 0 => "no answer came".into(), n => format!("the reply stopped after {n} bytes and did not go on") },
        *milliseconds as f64 / 1e3
    )]
    Timeout {
        /// The time allowed.
        milliseconds: u64,
        /// How many bytes of the reply did arrive.
        received: usize,
    },
    /// No connection could be made.
    #[error("{0}")]
    Unreachable(String),
    /// The connection broke.
    #[error("the connection was lost ({0}); check the cable, and that the instrument is on")]
    Lost(String),
    /// What arrived is not a well-formed reply.
    #[error("the reply is damaged: {0}")]
    Malformed(String),
    /// This program, the adapter or the instrument's interface would not carry the call out.
    #[error("{0}")]
    Refused(String),
    /// The caller stopped waiting.
    #[error("the call was cancelled")]
    Cancelled,
    /// A scripted link was not used as its script says.
    #[error("{0}")]
    Diverged(String),
}

impl Failure {
    /// Whether the same call may well succeed if it is made again.
    pub fn is_transient(&self) -> bool {
        matches!(
            self,
            Self::Timeout { .. } | Self::Lost(_) | Self::Malformed(_)
        )
    }

    /// A call found no connection, because another call had given it up.
    pub(super) fn closed() -> Self {
        Self::Lost("it was closed".into())
    }

    /// No instrument took part in a handshake on the bus; `code` is the library's word for that.
    pub(super) fn no_listener(code: &str) -> Self {
        Self::Unreachable(format!(
            "nothing listens at this GPIB address ({code}); check the cable, and the address on the instrument"
        ))
    }

    /// Silence for `allowed`, after `received` bytes of the reply.
    pub fn timeout(allowed: std::time::Duration, received: usize) -> Self {
        Self::Timeout {
            milliseconds: allowed.as_millis().try_into().unwrap_or(u64::MAX),
            received,
        }
    }
}

/// At most `limit` of the bytes, with all but printable ASCII escaped.
pub(crate) fn excerpt(bytes: &[u8], limit: usize) -> String {
    let mut text = String::new();
    for &byte in bytes.iter().take(limit) {
        match byte {
            b' '..=b'~' => text.push(byte.into()),
            _ => text.extend(byte.escape_ascii().map(char::from)),
        }
    }
    if bytes.len() > limit {
        text.push_str("...");
    }
    text
}
