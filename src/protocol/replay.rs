//! Running the real driver and procedure against a transcript, and comparing with the journal.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;

use super::lifecycle::{Driver, Start, execute};
use super::{
    CancellationToken, Decision, Error, Operator, Procedure, Review, Safety, Step, derive,
};
use crate::session::record::{Asked, Curve, Record};
use crate::session::{self, Entry, Recorder, Records, Session, Sink, transcript};
use crate::transport::Link;

/// The revision of what the drivers and the procedures say to an analyzer. Raise it in any release
/// that changes a command or their order, since older transcripts cannot answer the new ones.
pub(super) const DIALOGUE: u32 = 1;
/// Another system's mathematics library may round the result differently, by far less than this.
const ROUNDING: f64 = 1e-9;

/// How closely a result that was derived again agrees with the stored one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Agreement {
    /// In every bit.
    Exact,
    /// To this relative difference, which is under 1e-9.
    Rounded(f64),
    /// The session is unfinished, so it has no stored result.
    NothingStored,
}

/// What a replay reproduced.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Replay {
    /// The first run and each resume; 0 if there was no transcript that could be played.
    pub sittings: usize,
    /// The sweeps that the driver read from the transcript, each the same in every bit. A session
    /// of files has no transcript, and these are the sweeps that it keeps.
    pub sweeps: u64,
    /// How the result compares.
    pub result: Agreement,
    /// Whether the transcript was recorded by a version that sent other commands. It was then not
    /// played, and the result was derived from the raw sweeps alone.
    pub dialogue_changed: bool,
}

/// Plays `session` again with no instrument. Any difference in a command, a sweep or the result
/// is an error that gives its first byte.
pub async fn replay(session: &Session, stop: &CancellationToken) -> Result<Replay, Error> {
    if let Some(damage) = session.verify()?.iter().find(|damage| !damage.torn) {
        let lack = format!("differs from what was recorded, at {damage}");
        return Err(Error::lacks(session, lack));
    }
    let lost = || Error::lost(session, "its set-up");
    let (setup, profile) = session
        .setup
        .as_ref()
        .zip(session.profile())
        .ok_or_else(lost)?;
    let mut operator = Recorded::of(session)?;
    let original = Original::of(session)?;
    let mut sittings = 0;
    let dialogue_changed = setup.transcribed && setup.dialogue != DIALOGUE;
    while setup.transcribed
        && !dialogue_changed
        && let Some((before, transcript_seq)) = original.next_sitting()?
    {
        sittings += 1;
        // The states have the names that they had then.
        let mut plan = before.plan().unwrap_or(&setup.plan).clone();
        if let Procedure::Monitor { count, seconds, .. } = &mut plan.procedure {
            // The clock cannot be played again, but the number of sweeps that it allowed can.
            (*count, *seconds) = (Some(session.frame_count() as u64), None);
        }
        let link = Link::scripted(transcript::sitting(session, transcript_seq)?);
        let start = Start::Again {
            recorder: Box::new(Recorder::diverted(before, Box::new(original.clone()))),
            transcript_seq,
            plan: Some(plan),
            bench: None,
            store: None,
        };
        match execute(&link, Driver::BuiltIn, &profile, start, &mut operator, stop).await {
            Ok(_) => link
                .finish_script()
                .map_err(crate::instrument::Error::from)?,
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            // A sitting that was cut short can only be followed as far as it went.
            Err(_) if original.sitting_is_used_up()? => {}
            Err(error) => return Err(Error::lacks(session, format!("does not replay: {error}"))),
        }
    }
    let sweeps = match session.is_from_files() {
        true => {
            let of_steps = session.steps().iter().map(|step| step.sweep_count());
            (of_steps.sum::<usize>() + session.frame_count()) as u64
        }
        false => original.state().sweeps,
    };
    Ok(Replay {
        sittings,
        sweeps,
        result: compare_result(session)?,
        dialogue_changed,
    })
}

/// Derives the result again from the raw sweeps, and compares it with the stored one.
pub(crate) fn compare_result(session: &Session) -> Result<Agreement, Error> {
    let Some(stored) = &session.result else {
        return Ok(Agreement::NothingStored);
    };
    let derived = derive(session)?.outcome.curves();
    let mut worst = 0.0_f64;
    for Curve { name, values } in stored {
        let differs =
            |how: String| Error::lacks(session, format!("now gives another {name}: {how}"));
        let again = derived.iter().find(|curve| curve.name == *name);
        let again = again.filter(|curve| curve.values.0.len() == values.0.len());
        let again = again.ok_or_else(|| differs("its points are not the stored ones".into()))?;
        let pairs = values.complex().into_iter().zip(again.values.complex());
        for (point, (was, is)) in pairs.enumerate().filter(|(_, (was, is))| was != is) {
            let difference = (is - was).norm() / was.norm().max(is.norm());
            if difference.is_nan() || difference > ROUNDING {
                return Err(differs(format!("point {} is {is}, not {was}", point + 1)));
            }
            worst = worst.max(difference);
        }
    }
    Ok(match worst == 0.0 {
        true => Agreement::Exact,
        false => Agreement::Rounded(worst),
    })
}

/// Whether a replay must produce this record too. Checks and prompts are words, which may change.
fn is_compared(record: &Record) -> bool {
    use Record::*;
    matches!(
        record,
        Connected(_)
            | Sweep { .. }
            | TimeSweep { .. }
            | Spectrum { .. }
            | Frame { .. }
            | Done { .. }
            | Discard { .. }
            | End
    )
}

/// The stored journal, read one record ahead of the replay.
#[derive(Clone)]
struct Original(Arc<Mutex<State>>);

struct State {
    records: Records,
    /// The session before `next`.
    so_far: Session,
    next: Option<(u64, Entry<Record>)>,
    /// Whether the `connected` record of the present sitting has been matched.
    started: bool,
    sweeps: u64,
}

impl State {
    /// Moves on to the next record that `wanted` picks, unless that is where it stands.
    fn seek(&mut self, wanted: fn(&Record) -> bool) -> Result<(), session::Error> {
        while self.next.as_ref().is_some_and(|(_, e)| !wanted(&e.record)) {
            self.advance()?;
        }
        Ok(())
    }

    fn advance(&mut self) -> Result<(), session::Error> {
        if let Some((byte, entry)) = std::mem::replace(&mut self.next, self.records.read()?) {
            self.so_far.apply(byte, &entry);
        }
        Ok(())
    }

    /// The next record that the present sitting must produce.
    fn expected(&mut self) -> Result<Option<&(u64, Entry<Record>)>, session::Error> {
        self.seek(is_compared)?;
        let another = |record: &Record| self.started && matches!(record, Record::Connected(_));
        Ok(self.next.as_ref().filter(|(_, e)| !another(&e.record)))
    }
}

impl Original {
    fn of(session: &Session) -> Result<Self, Error> {
        let (so_far, mut records) = session.rewound()?;
        Ok(Self(Arc::new(Mutex::new(State {
            next: records.read()?,
            records,
            so_far,
            started: false,
            sweeps: 0,
        }))))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The session as it was before the next sitting, and where that starts in the transcript.
    fn next_sitting(&self) -> Result<Option<(Session, u64)>, Error> {
        let mut state = self.state();
        state.seek(|record| matches!(record, Record::Connected(_)))?;
        state.started = false;
        Ok(match state.next.as_ref().map(|(_, entry)| &entry.record) {
            Some(Record::Connected(c)) => Some((state.so_far.clone(), c.transcript_seq)),
            _ => None,
        })
    }

    fn sitting_is_used_up(&self) -> Result<bool, Error> {
        Ok(self.state().expected()?.is_none())
    }
}

impl Sink for Original {
    fn put(&mut self, mut record: Record) -> Result<(u64, Entry<Record>), session::Error> {
        if !is_compared(&record) {
            return Ok((0, Entry::now(0, record)));
        }
        let mut state = self.state();
        let ended = || session::Error::Differs("the recorded run ends here".into());
        let (byte, stored) = state.expected()?.ok_or_else(ended)?.clone();
        if let (Record::Frame { elapsed_s, .. }, Record::Frame { elapsed_s: was, .. }) =
            (&mut record, &stored.record)
        {
            *elapsed_s = *was;
        }
        if record != stored.record {
            return Err(session::Error::Differs(difference(byte, &stored, record)));
        }
        use Record::{Frame, Spectrum, Sweep, TimeSweep};
        state.sweeps += u64::from(matches!(
            record,
            Sweep { .. } | TimeSweep { .. } | Spectrum { .. } | Frame { .. }
        ));
        state.started = true;
        state.advance()?;
        Ok((byte, stored))
    }
}

fn difference(byte: u64, stored: &Entry<Record>, record: Record) -> String {
    let mut again = stored.clone();
    again.record = record;
    let (was, is) = (stored.encode(), again.encode());
    let same = was.iter().zip(&is).take_while(|(a, b)| a == b).count();
    let around = |line: &[u8]| {
        let shown = &line[same.saturating_sub(24)..line.len().min(same + 24)];
        String::from_utf8_lossy(shown).trim_end().to_owned()
    };
    format!(
        "the first difference is at byte {} of journal.jsonl, in record {}: it holds `{}`, and the replay gives `{}`",
        byte + same as u64,
        stored.seq,
        around(&was),
        around(&is)
    )
}

/// Decides as the journal says that the operator did.
struct Recorded(HashMap<(String, u32), Decision>);

impl Recorded {
    fn of(session: &Session) -> Result<Self, Error> {
        let (mut decisions, (_, mut records)) = (HashMap::new(), session.rewound()?);
        while let Some((_, entry)) = records.read()? {
            if let Record::Operator {
                step,
                attempt,
                asked: Asked::Review,
                answer,
                ..
            } = entry.record
            {
                let decision = Decision::ALL.into_iter().find(|d| d.name() == answer);
                decisions.insert((step, attempt), decision.unwrap_or(Decision::Stop));
            }
        }
        Ok(Self(decisions))
    }
}

#[async_trait]
impl Operator for Recorded {
    async fn confirm(&mut self, _: Safety, _: &Step) -> bool {
        true
    }

    async fn connect(&mut self, _: &Step) -> bool {
        true
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        let recorded = self.0.get(&(review.step.id.clone(), review.attempt));
        recorded.copied().unwrap_or(Decision::Accept)
    }
}
