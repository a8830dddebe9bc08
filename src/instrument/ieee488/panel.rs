//! The settings of an instrument as data, so that one routine writes, reads back and watches them.

use std::fmt;

use super::conversation::{Conversation, parse_number, went_unanswered};
use crate::instrument::Error;
use crate::transport::excerpt;

/// One setting.
#[derive(Debug, Clone)]
pub(in crate::instrument) struct Setting {
    pub header: String,
    command: Option<String>,
    /// What it must read as; none for anything.
    value: Option<String>,
    /// For a number, how far the instrument may round it.
    within: Option<f64>,
    field: Option<Field>,
    watch: Watch,
}

/// A setting whose read-back value the driver goes on to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::instrument) enum Field {
    Start,
    Stop,
    Bandwidth,
    Power,
    SweepTime,
}

/// When a setting is read again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::instrument) enum Watch {
    Always,
    /// A calibration on the instrument changes the answer.
    UnlessCalibrating,
    Never,
}

impl Setting {
    /// Text that is left as it is found, and must then stay so.
    pub fn found_word(header: &str) -> Self {
        Self {
            header: header.into(),
            command: None,
            value: None,
            within: None,
            field: None,
            watch: Watch::Always,
        }
    }

    /// A number that is left as it is found, and must then stay so.
    pub fn found_number(header: &str) -> Self {
        Self {
            within: Some(0.0),
            ..Self::found_word(header)
        }
    }

    /// The same setting, to be set to `value`.
    pub fn to(self, value: impl fmt::Display) -> Self {
        Self {
            command: Some(format!("{} {value}", self.header)),
            value: Some(value.to_string()),
            ..self
        }
    }

    /// A number that the instrument may round by up to `within`.
    pub fn number(header: &str, value: f64, within: f64) -> Self {
        Self {
            within: Some(within),
            ..Self::found_word(header).to(value)
        }
    }

    pub fn count(header: &str, count: usize) -> Self {
        Self::number(header, count as f64, 0.0)
    }

    pub fn switch(header: &str, on: bool) -> Self {
        let command = format!("{header} {}", if on { "ON" } else { "OFF" });
        Self::count(header, on.into()).set_by(command)
    }

    pub fn word(header: &str, word: impl fmt::Display) -> Self {
        Self::found_word(header).to(word)
    }

    /// Only read: something else has set it.
    pub fn unsent(self) -> Self {
        Self {
            command: None,
            ..self
        }
    }

    pub fn set_by(self, command: String) -> Self {
        Self {
            command: Some(command),
            ..self
        }
    }

    pub fn field(self, field: Field) -> Self {
        Self {
            field: Some(field),
            ..self
        }
    }

    /// Watches it no more often than this.
    pub fn watch(self, watch: Watch) -> Self {
        Self {
            watch: watch.max(self.watch),
            ..self
        }
    }

    pub fn command(&self) -> Option<&str> {
        self.command.as_deref()
    }

    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    fn query(&self) -> String {
        format!("{}?", self.header)
    }

    /// Whether `found` is the value, each number of a list to `within`.
    fn is_within(&self, found: &str, within: f64) -> bool {
        let same = |(found, wanted): (&str, &str)| match (parse_number(found), parse_number(wanted))
        {
            (Some(found), Some(wanted)) => (found - wanted).abs() <= within,
            _ => found.trim().eq_ignore_ascii_case(wanted.trim()),
        };
        self.value.as_deref().is_some_and(|wanted| {
            let (found, wanted) = (found.split(','), wanted.split(','));
            found.clone().count() == wanted.clone().count() && found.zip(wanted).all(same)
        })
    }

    pub fn is_exactly(&self, found: &str) -> bool {
        self.is_within(found, 0.0)
    }

    fn accepts(&self, found: &str) -> bool {
        self.value.is_none() || self.is_within(found, self.within.unwrap_or(0.0))
    }

    fn shown(&self) -> String {
        excerpt(self.value().unwrap_or("anything").as_bytes(), 100)
    }
}

/// What each of `settings` reads as, from one message.
async fn read_together(
    conversation: &Conversation,
    settings: &[&Setting],
) -> Result<Vec<String>, Error> {
    let queries: Vec<_> = settings.iter().map(|setting| setting.query()).collect();
    let queries: Vec<_> = queries.iter().map(String::as_str).collect();
    let answers = conversation.answers(&queries).await?;
    let mut values = Vec::new();
    let mut surprised = false;
    for ((setting, query), answer) in settings.iter().zip(&queries).zip(&answers) {
        surprised |= setting.within.is_none() && !setting.is_exactly(answer);
        values.push(match (setting.within, parse_number(answer)) {
            (None, _) => answer.clone(),
            (_, Some(number)) => number.to_string(),
            (_, None) => return Err(conversation.not_a("a number", query, answer)),
        });
    }
    // Any text is a word, so only a second reading shows that it was not line noise.
    if surprised && conversation.answers(&queries).await? != answers {
        return Err(conversation.bad_reply(&queries.join(";"), "two different replies"));
    }
    Ok(values)
}

/// Cuts `settings` into the runs whose queries go into one message.
fn messages<'a>(conversation: &Conversation, settings: &[&'a Setting]) -> Vec<Vec<&'a Setting>> {
    let queries: Vec<_> = settings.iter().map(|setting| setting.query()).collect();
    let queries: Vec<_> = queries.iter().map(String::as_str).collect();
    let (mut runs, mut done) = (Vec::new(), 0);
    while done < settings.len() {
        let count = conversation.fitting(&queries[done..]);
        runs.push(settings[done..done + count].to_vec());
        done += count;
    }
    runs
}

async fn require_unchanged(
    conversation: &Conversation,
    settings: &[&Setting],
) -> Result<(), Error> {
    let values = read_together(conversation, settings).await?;
    let mut pairs = settings.iter().zip(values);
    match pairs.find(|(setting, found)| !setting.accepts(found)) {
        None => Ok(()),
        Some((setting, found)) => Err(Error::Changed {
            instrument: conversation.instrument(),
            command: setting.query(),
            expected: setting.shown(),
            found: excerpt(found.as_bytes(), 100),
        }),
    }
}

/// Settings, in the order in which they are written.
#[derive(Debug, Clone, Default)]
pub(in crate::instrument) struct Panel(pub Vec<Setting>);

impl Panel {
    /// What each setting reads as now.
    pub async fn read(&self, conversation: &Conversation) -> Result<Vec<String>, Error> {
        let mut values = Vec::new();
        for settings in messages(conversation, &Vec::from_iter(&self.0)) {
            values.extend(read_together(conversation, &settings).await?);
        }
        Ok(values)
    }

    /// The commands of the settings that are `due`, given what they read as.
    pub fn commands(&self, values: &[String], due: fn(&Setting, &str) -> bool) -> Vec<&str> {
        let pairs = self.0.iter().zip(values);
        let due = pairs.filter(|(setting, found)| due(setting, found));
        due.filter_map(|(setting, _)| setting.command()).collect()
    }

    /// Writes the settings that differ, reads all back, and from then on expects what was read.
    pub async fn settle(&mut self, conversation: &Conversation) -> Result<(), Error> {
        let mut values = self.read(conversation).await?;
        let differing = self.commands(&values, |setting, found| !setting.is_exactly(found));
        if !differing.is_empty() {
            // Only the read-back counts: one setting may be refused until another is made.
            conversation.attempt(&differing).await?;
            values = self.read(conversation).await?;
        }
        let wrong = self.commands(&values, |setting, found| !setting.accepts(found));
        if !wrong.is_empty() {
            // One at a time, to name the command at fault.
            for command in wrong {
                conversation.carry_out(&[command]).await?;
            }
            values = self.read(conversation).await?;
        }
        self.adopt(conversation, values)
    }

    /// Reads back settings that were just sent.
    pub async fn read_back(&mut self, conversation: &Conversation) -> Result<(), Error> {
        let values = self.read(conversation).await?;
        self.adopt(conversation, values)
    }

    fn adopt(&mut self, conversation: &Conversation, values: Vec<String>) -> Result<(), Error> {
        for (setting, found) in self.0.iter_mut().zip(values) {
            if !setting.accepts(&found) {
                let found = excerpt(found.as_bytes(), 100);
                let problem = format!("{found}, although it was set to {}", setting.shown());
                return Err(conversation.bad_reply(&setting.query(), problem));
            }
            (setting.value, setting.within) = (Some(found), setting.within.and(Some(0.0)));
        }
        Ok(())
    }

    /// Fails at the first watched setting that has changed.
    pub async fn verify(
        &self,
        conversation: &Conversation,
        calibrating: bool,
    ) -> Result<(), Error> {
        let watched = self.0.iter().filter(|setting| match setting.watch {
            Watch::UnlessCalibrating => !calibrating,
            watch => watch == Watch::Always,
        });
        for settings in messages(conversation, &Vec::from_iter(watched)) {
            match require_unchanged(conversation, &settings).await {
                // In another mode some queries are refused, so find the change that came before.
                Err(error) if settings.len() > 1 && went_unanswered(&error) => {
                    conversation.link.recover().await?;
                    for setting in settings.chunks(1) {
                        require_unchanged(conversation, setting).await?;
                    }
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    /// The value of a field, once it has been read back.
    pub fn get(&self, field: Field) -> Option<f64> {
        let setting = self.0.iter().find(|it| it.field == Some(field))?;
        parse_number(setting.value()?)
    }

    /// The value of the setting with this header, once it has been read back.
    pub fn value(&self, header: &str) -> Option<&str> {
        self.0.iter().find(|it| it.header == header)?.value()
    }
}
