//! Typed questions and answers on a link: numbers, arrays, the error queue, and waiting.

use std::time::Duration;

use crate::instrument::{Error, Identity, Progress};
use crate::rf::Complex;
use crate::transport::{Failure, Link, excerpt};

/// The time allowed for a change of mode, or for computing a calibration.
const SLOW_COMMAND: Duration = Duration::from_secs(15);

/// The time allowed on top of that for each setting of a burst.
const SLOW_SETTING: Duration = Duration::from_secs(1);

/// The longest message. An AR488 cuts a line of more than 128 bytes in two.
const MAX_MESSAGE: usize = 120;

/// A query that every IEEE 488.2 instrument answers, and that changes nothing.
const HARMLESS: &str = "*ESE?";

/// The longest that a sweep's progress stands still.
const TICK_SECONDS: f64 = 0.25;

/// More entries than any error queue holds.
const MAX_QUEUED_ERRORS: usize = 100;

/// SCPI marks missing data with 9.91e37; nothing that is measured comes near it.
const LARGEST_READING: f64 = 1e30;

/// How one model joins commands, and reports its state.
pub(in crate::instrument) struct Syntax {
    /// What comes between two queries of one message.
    pub separator: &'static str,
    /// Whether each command of a message takes effect before the next is read. If not, a command
    /// and whatever depends on it must go in messages of their own.
    pub in_order: bool,
    /// Empties the error queue and the event registers.
    pub clear: &'static str,
    /// Stops a sweep.
    pub abort: &'static str,
    /// Reads and clears a register whose bit 0 is the end of a sweep.
    pub finished: &'static str,
    /// Pops one error.
    pub next_error: &'static str,
    /// The errors that mean an overloaded receiver.
    pub overloads: &'static [i32],
    /// The errors that are only advice.
    pub advisories: &'static [i32],
}

/// How an array is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::instrument) enum Encoding {
    Ascii,
    BigEndian,
    LittleEndian,
}

impl Encoding {
    /// The 64-bit floats of a block; `None` if it does not hold a whole number of them.
    pub fn decode(self, payload: &[u8]) -> Option<Vec<f64>> {
        let (floats, rest) = payload.as_chunks::<8>();
        let float = |&bytes: &[u8; 8]| match self {
            Self::LittleEndian => f64::from_le_bytes(bytes),
            _ => f64::from_be_bytes(bytes),
        };
        rest.is_empty().then(|| floats.iter().map(float).collect())
    }
}

#[derive(Clone)]
pub(in crate::instrument) struct Conversation {
    pub link: Link,
    pub syntax: &'static Syntax,
    /// Whether several queries in one message are all answered.
    pub joins_queries: bool,
    /// Such as `HP 4395A on GPIB0::17::INSTR`.
    instrument: String,
}

impl Conversation {
    /// Finds out whether queries can be joined. IEEE 488.2 says that they can, but the 4395A's
    /// manual never does it.
    pub async fn open(link: Link, title: &str, syntax: &'static Syntax) -> Result<Self, Error> {
        let mut conversation = Self {
            instrument: format!("{title} on {}", link.name()),
            link,
            syntax,
            joins_queries: false,
        };
        // Twice, so that one damaged reply does not slow the whole run.
        for _ in 0..2 {
            match conversation.answers(&[HARMLESS, "*SRE?"]).await {
                Ok(both) if both.iter().all(|it| parse_number(it).is_some()) => {
                    conversation.joins_queries = true;
                    break;
                }
                Err(error) if !went_unanswered(&error) => return Err(error),
                _ => conversation.link.recover().await?,
            }
        }
        Ok(conversation)
    }

    /// The answer to `*IDN?`, which these drivers cannot do without.
    pub fn identified(&self, identity: Option<Identity>) -> Result<Identity, Error> {
        identity.ok_or_else(|| self.unsupported("has not been asked `*IDN?`"))
    }

    /// The same conversation, bearing a silence of at least `timeout`.
    pub fn patient(&self, timeout: Duration) -> Self {
        Self {
            link: self.link.with_timeout(self.link.timeout().max(timeout)),
            ..self.clone()
        }
    }

    pub fn instrument(&self) -> String {
        self.instrument.clone()
    }

    pub fn unsupported(&self, reason: impl Into<String>) -> Error {
        Error::Unsupported {
            instrument: self.instrument(),
            reason: reason.into(),
        }
    }

    pub fn bad_reply(&self, command: &str, problem: impl Into<String>) -> Error {
        Error::Reply {
            instrument: self.instrument(),
            command: command.into(),
            problem: problem.into(),
        }
    }

    pub fn overload(&self, command: &str, text: String) -> Error {
        Error::Overload {
            instrument: self.instrument(),
            command: command.into(),
            text,
        }
    }

    pub fn not_a(&self, what: &str, query: &str, reply: &str) -> Error {
        let reply = excerpt(reply.as_bytes(), 40);
        self.bad_reply(query, format!("`{reply}`, which is not {what}"))
    }

    pub async fn send(&self, command: &str) -> Result<(), Error> {
        Ok(self.link.send(command).await?)
    }

    pub async fn text(&self, query: &str) -> Result<String, Error> {
        Ok(unquoted(&self.link.query(query).await?))
    }

    /// Sends commands that must take effect one after the other.
    pub async fn send_in_order(&self, commands: &[&str]) -> Result<(), Error> {
        if self.syntax.in_order {
            return self.send(&commands.join(";")).await;
        }
        for command in commands {
            self.send(command).await?;
        }
        Ok(())
    }

    /// The message that asks `query` with `command` in effect. The command may be sent at once.
    pub async fn after(&self, command: &str, query: &str) -> Result<String, Error> {
        match self.syntax.in_order {
            true => Ok(format!("{command};{query}")),
            false => self.send(command).await.map(|()| query.to_owned()),
        }
    }

    fn joined(&self, queries: &[&str]) -> String {
        let mut message = String::new();
        for query in queries {
            message += match query.starts_with('*') {
                _ if message.is_empty() => "",
                true => ";",
                false => self.syntax.separator,
            };
            message += query;
        }
        message
    }

    /// How many of `queries`, from the first on, go into one message.
    pub fn fitting(&self, queries: &[&str]) -> usize {
        let fits = |&count: &usize| self.joined(&queries[..count]).len() <= MAX_MESSAGE;
        let longer = (2..=queries.len()).take_while(|count| self.joins_queries && fits(count));
        longer.last().unwrap_or(1)
    }

    /// Asks `queries` in one message, and returns an answer for each.
    pub async fn answers(&self, queries: &[&str]) -> Result<Vec<String>, Error> {
        let message = self.joined(queries);
        let reply = self.link.query(&message).await?;
        let answers = fields(&reply);
        match answers.len() == queries.len() {
            true => Ok(answers),
            false => Err(self.not_a("one answer for each query", &message, &reply)),
        }
    }

    pub async fn number(&self, query: &str) -> Result<f64, Error> {
        let reply = self.text(query).await?;
        parse_number(&reply).ok_or_else(|| self.not_a("a number", query, &reply))
    }

    pub async fn register(&self, query: &str) -> Result<u16, Error> {
        let reply = self.text(query).await?;
        let whole = |value: &f64| value.fract() == 0.0 && (0.0..65536.0).contains(value);
        let value = parse_number(&reply).filter(whole).map(|value| value as u16);
        value.ok_or_else(|| self.not_a("a register's value", query, &reply))
    }

    /// The answer to a query that this unit may not know. Such a query is met with silence, and
    /// the error queue, which must be empty before, tells that from a fault of the link.
    pub async fn text_if_known(&self, query: &str) -> Result<Option<String>, Error> {
        // Most instruments still answer a second query, which saves waiting for the timeout.
        let asked = &[query, HARMLESS][..1 + usize::from(self.joins_queries)];
        let refusal = |(code, _): &(i32, String)| !(-499..=-300).contains(code);
        match self.answers(asked).await {
            Ok(mut answers) => Ok(Some(answers.remove(0))),
            Err(error) if went_unanswered(&error) => {
                match self.queued_errors().await?.iter().any(refusal) {
                    true => Ok(None),
                    false => Err(error),
                }
            }
            Err(error) => Err(error),
        }
    }

    /// The same for a number.
    pub async fn number_if_known(&self, query: &str) -> Result<Option<f64>, Error> {
        let parse =
            |text: String| parse_number(&text).ok_or_else(|| self.not_a("a number", query, &text));
        self.text_if_known(query).await?.map(parse).transpose()
    }

    /// Exactly `count` numbers.
    pub async fn array(
        &self,
        query: &str,
        encoding: Encoding,
        count: usize,
    ) -> Result<Vec<f64>, Error> {
        let numbers = if encoding == Encoding::Ascii {
            let reply = self.link.query(query).await?;
            let parse = |field: &str| {
                parse_number(field).ok_or_else(|| self.not_a("a number", query, field))
            };
            reply.split(',').map(parse).collect::<Result<_, _>>()?
        } else {
            let payload = self.link.query_block(query).await?;
            let ragged = || format!("{} bytes, not {}", payload.len(), 8 * count);
            encoding
                .decode(&payload)
                .ok_or_else(|| self.bad_reply(query, ragged()))?
        };
        if numbers.len() != count {
            return Err(self.bad_reply(query, format!("{} numbers, not {count}", numbers.len())));
        }
        match numbers
            .iter()
            .position(|value| value.is_nan() || value.abs() > LARGEST_READING)
        {
            Some(i) => Err(self.bad_reply(query, format!("no data in place {} of {count}", i + 1))),
            None => Ok(numbers),
        }
    }

    /// A measured trace of real and imaginary parts.
    pub async fn trace(
        &self,
        query: &str,
        encoding: Encoding,
        points: usize,
    ) -> Result<Vec<Complex>, Error> {
        let numbers = self.array(query, encoding, 2 * points).await?;
        if numbers.iter().all(|&value| value == 0.0) {
            return Err(self.bad_reply(query, "nothing but zeros, as if it had not swept"));
        }
        Ok(numbers
            .as_chunks()
            .0
            .iter()
            .map(|&[re, im]| Complex::new(re, im))
            .collect())
    }

    async fn queued_errors(&self) -> Result<Vec<(i32, String)>, Error> {
        let query = self.syntax.next_error;
        let mut errors = Vec::new();
        while errors.len() < MAX_QUEUED_ERRORS {
            let reply = self.link.query(query).await?;
            let entry = reply
                .split_once(',')
                .and_then(|(code, text)| Some((code.trim().parse().ok()?, text)));
            match entry.ok_or_else(|| self.not_a("an entry of the error queue", query, &reply))? {
                (0, _) => return Ok(errors),
                (code, text) => {
                    errors.push((code, excerpt(text.trim().trim_matches('"').as_bytes(), 255)))
                }
            }
        }
        Err(self.bad_reply(query, "errors without end"))
    }

    /// Empties the error queue, and fails if it held anything that `command` must answer for.
    pub async fn check_errors(&self, command: &str) -> Result<(), Error> {
        let mut errors = self.queued_errors().await?;
        errors.retain(|(code, _)| !self.syntax.advisories.contains(code));
        let overloaded = |(code, text): &&(i32, String)| {
            self.syntax.overloads.contains(code) || text.to_ascii_lowercase().contains("overload")
        };
        if let Some((code, text)) = errors.iter().find(overloaded) {
            return Err(self.overload(command, format!("error {code}, {text}")));
        }
        match errors.into_iter().next() {
            Some((code, text)) => Err(Error::Rejected {
                instrument: self.instrument(),
                command: command.into(),
                code,
                text,
            }),
            None => Ok(()),
        }
    }

    /// Sends commands that do not sweep, waits until they are done, and checks the error queue.
    pub async fn carry_out(&self, commands: &[&str]) -> Result<(), Error> {
        let patient = self.patient(SLOW_COMMAND + SLOW_SETTING * commands.len() as u32);
        for command in [self.syntax.clear].iter().chain(commands) {
            patient.send(command).await?;
        }
        let reply = patient.text("*OPC?").await?;
        if parse_number(&reply) != Some(1.0) {
            return Err(self.not_a("1", "*OPC?", &reply));
        }
        self.check_errors(&commands.join("; ")).await
    }

    /// The same for commands that may be refused; `false` if one was.
    pub async fn attempt(&self, commands: &[&str]) -> Result<bool, Error> {
        match self.carry_out(commands).await {
            Err(Error::Rejected { .. }) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// Waits until the sweep has ended; `false` if its deadline passes.
    ///
    /// It asks at once, which is all that an instant or a blocking sweep needs. Then it sleeps
    /// through the time that the sweep is known to take, and polls for the rest. Every exchange
    /// stays short, so a sweep may outlast any adapter's timeout.
    pub async fn wait(&self, expected_seconds: f64, progress: Progress<'_>) -> Result<bool, Error> {
        self.wait_after(self.syntax.finished, expected_seconds, progress)
            .await
    }

    /// The same, where `first` is the message that ends in the first poll.
    pub async fn wait_after(
        &self,
        first: &str,
        expected_seconds: f64,
        progress: Progress<'_>,
    ) -> Result<bool, Error> {
        let mut poll = first;
        let start = self.link.waited();
        let waited = || (self.link.waited() - start).as_secs_f64();
        while self.register(poll).await? & 1 == 0 {
            poll = self.syntax.finished;
            if waited() > deadline(expected_seconds) {
                return Ok(false);
            }
            let interval = (expected_seconds.max(waited()) / 20.0).clamp(0.002, TICK_SECONDS);
            loop {
                progress((waited() / expected_seconds).min(0.99));
                self.link.pause(Duration::from_secs_f64(interval)).await;
                if waited() >= expected_seconds {
                    break;
                }
            }
        }
        progress(1.0);
        Ok(true)
    }
}

/// Whether the instrument may be there, and only have left a query without its proper answer.
pub(in crate::instrument) fn went_unanswered(error: &Error) -> bool {
    match error {
        Error::Link(cause) => matches!(
            cause.failure,
            Failure::Timeout { .. } | Failure::Malformed(_)
        ),
        other => matches!(other, Error::Reply { .. }),
    }
}

fn unquoted(answer: &str) -> String {
    answer.trim().trim_matches(['\'', '"']).to_owned()
}

/// The answers in one reply. A `;` inside quotes is text.
fn fields(reply: &str) -> Vec<String> {
    let mut quote = None;
    let separates = |letter: char| {
        match quote {
            None if matches!(letter, '\'' | '"') => quote = Some(letter),
            Some(opening) if opening == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == ';'
    };
    reply.split(separates).map(unquoted).collect()
}

/// The seconds allowed for a sweep. The instrument's own figure leaves out band switching,
/// retrace, the reverse direction and other channels.
pub(in crate::instrument) fn deadline(expected_seconds: f64) -> f64 {
    4.0 * expected_seconds + 10.0
}

pub(in crate::instrument) fn parse_number(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}
