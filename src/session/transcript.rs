//! Every message on the link, kept so that a run can be played again without its instrument.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::folder::TRANSCRIPT;
use super::lines::Writer;
use super::{Error, Session};
use crate::transport::{Exchange, Failure, Link};

/// A record of the transcript.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Line {
    /// Starts the conversation of the first run, or of one that resumes it.
    Sitting,
    Sent {
        text: String,
    },
    Received {
        text: String,
    },
    /// A reply that is not plain text.
    Block {
        base64: String,
    },
    Reset,
    Failed {
        failure: Failure,
    },
    #[serde(other)]
    Unknown,
}

impl Line {
    fn of(exchange: &Exchange) -> Self {
        let plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\r' | b'\n');
        match exchange {
            Exchange::Sent(text) => Self::Sent { text: text.clone() },
            Exchange::Received(reply) if reply.iter().all(plain) => Self::Received {
                text: String::from_utf8_lossy(reply).into_owned(),
            },
            Exchange::Received(reply) => Self::Block {
                base64: STANDARD.encode(reply),
            },
            Exchange::Reset => Self::Reset,
            Exchange::Failed(failure) => Self::Failed {
                failure: failure.clone(),
            },
        }
    }

    fn restore(self) -> Option<Exchange> {
        Some(match self {
            Self::Sent { text } => Exchange::Sent(text),
            Self::Received { text } => Exchange::Received(text.into()),
            Self::Block { base64 } => Exchange::Received(STANDARD.decode(base64).ok()?),
            Self::Reset => Exchange::Reset,
            Self::Failed { failure } => Exchange::Failed(failure),
            Self::Sitting | Self::Unknown => return None,
        })
    }
}

/// The conversation that follows the `sitting` record numbered `seq`, read as it is needed.
pub(crate) fn sitting(
    session: &Session,
    seq: u64,
) -> Result<impl Iterator<Item = Exchange> + Send + use<>, Error> {
    let mut reader = session.folder.reader(TRANSCRIPT)?;
    while let Some((_, entry)) = reader.next::<Line>()?
        && entry.seq < seq
    {}
    // A line that cannot be read ends the conversation, which the replay then reports.
    let lines = std::iter::from_fn(move || Some(reader.next::<Line>().ok()??.1.record));
    Ok(lines
        .take_while(|line| *line != Line::Sitting)
        .filter_map(Line::restore))
}

/// Records a link. What is said is held until the next record of the journal, so that the link
/// never waits for the disk, and the source can be switched off whatever the disk does.
#[derive(Clone, Default)]
pub(crate) struct TranscriptWriter {
    held: Arc<Mutex<Vec<Dated>>>,
    writer: Arc<Mutex<Option<Writer>>>,
}

type Dated = (DateTime<Utc>, Line);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl TranscriptWriter {
    pub fn listen(&self, link: &Link) {
        let held = self.held.clone();
        link.record(move |exchange| locked(&held).push((Utc::now(), Line::of(exchange))));
    }

    /// Writes a `sitting` record, which all that is held will follow; returns its number.
    pub(super) fn begin(&self, mut writer: Writer) -> Result<u64, Error> {
        let seq = writer.next_seq();
        let first = locked(&self.held).first().map(|&(time, _)| time);
        writer.append_dated(first.unwrap_or_else(Utc::now), Line::Sitting)?;
        self.swap(Some(writer));
        Ok(seq)
    }

    /// Goes on in another file; with none, closes the present one.
    pub(super) fn swap(&self, writer: Option<Writer>) -> Option<Writer> {
        std::mem::replace(&mut locked(&self.writer), writer)
    }

    /// Writes all that is held. If `durably`, waits until it is on the disk.
    pub(super) fn settle(&self, durably: bool) -> Result<(), Error> {
        let Some(writer) = &mut *locked(&self.writer) else {
            return Ok(());
        };
        let held = std::mem::take(&mut *locked(&self.held));
        for (time, line) in held {
            writer.append_dated(time, line)?;
        }
        if durably { writer.sync() } else { Ok(()) }
    }
}
