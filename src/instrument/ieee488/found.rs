//! The instrument as it was found, so that it can be left so.

use super::conversation::Conversation;
use super::panel::{Panel, Setting};
use crate::instrument::Error;
use crate::transport::excerpt;

/// One setting may undo another, or be refused until another is made.
const PASSES: usize = 3;

/// What a setting is to the user, which decides how it is put back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::instrument) enum Role {
    /// It is on the screen, so a failure to put it back needs no word.
    Plain,
    /// Plain, and part of the sweep that a calibration belongs to.
    Sweep,
    /// The switch of the instrument's calibration.
    Correction,
    /// A switch that is easily overlooked, with its name.
    HiddenSwitch(&'static str),
    /// A value that is easily overlooked, with its name.
    Hidden(&'static str),
}

struct Entry {
    /// Set to the value that was found.
    setting: Setting,
    role: Role,
    displaced: bool,
}

/// Settings in the order in which they are put back.
#[derive(Default)]
pub(in crate::instrument) struct Found(Vec<Entry>);

impl Entry {
    /// What to tell the user to put back.
    fn words(&self) -> Option<String> {
        let value = self.setting.value()?;
        let state = if value == "0" { "off" } else { "on" };
        match self.role {
            Role::Plain | Role::Sweep => None,
            Role::Correction => Some(format!("correction on channel 1 was {state}")),
            Role::HiddenSwitch(name) => Some(format!("{name} was {state}")),
            Role::Hidden(name) => Some(format!("{name} was {}", excerpt(value.as_bytes(), 40))),
        }
    }
}

impl Found {
    /// Reads those of `settings` that are not yet known.
    pub async fn note(
        &mut self,
        conversation: &Conversation,
        settings: impl IntoIterator<Item = (Setting, Role)>,
    ) -> Result<(), Error> {
        let settings = settings.into_iter();
        let unknown = settings.filter(|(setting, _)| self.value(&setting.header).is_none());
        let (settings, roles): (Vec<_>, Vec<_>) = unknown.unzip();
        let panel = Panel(settings);
        let values = panel.read(conversation).await?;
        for ((setting, role), value) in panel.0.into_iter().zip(roles).zip(values) {
            self.0.push(Entry {
                setting: setting.to(value),
                role,
                displaced: false,
            });
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What a setting read as when it was found.
    pub fn value(&self, header: &str) -> Option<&str> {
        let entry = self.0.iter().find(|entry| entry.setting.header == header);
        entry?.setting.value()
    }

    /// Keeps a setting from being put back, because the instrument chooses it.
    pub fn forget(&mut self, header: &str) {
        self.0.retain(|entry| entry.setting.header != header);
    }

    /// Leaves a new calibration on, with the sweep that it was made for.
    pub fn keep_calibration(&mut self) {
        let belongs = |role| matches!(role, Role::Sweep | Role::Correction);
        self.0.retain(|entry| !belongs(entry.role));
    }

    /// Settles `panel`, having marked what that displaces.
    pub async fn displace(
        &mut self,
        conversation: &Conversation,
        panel: &mut Panel,
    ) -> Result<(), Error> {
        for entry in &mut self.0 {
            let wanted = panel.value(&entry.setting.header);
            entry.displaced |= wanted.is_some_and(|wanted| !entry.setting.is_exactly(wanted));
        }
        panel.settle(conversation).await
    }

    /// The displaced settings that are easily overlooked, in words.
    pub fn displaced(&self) -> Vec<String> {
        let displaced = self.0.iter().filter(|entry| entry.displaced);
        displaced.filter_map(Entry::words).collect()
    }

    /// Forgets everything, and returns what is lost by that.
    pub fn give_up(&mut self) -> Vec<String> {
        std::mem::take(self).displaced()
    }

    /// Puts everything back. What the instrument will not take stays displaced.
    pub async fn put_back(&mut self, conversation: &Conversation) -> Result<(), Error> {
        let panel = Panel(self.0.iter().map(|entry| entry.setting.clone()).collect());
        for pass in 0..=PASSES {
            let values = panel.read(conversation).await?;
            for (entry, value) in self.0.iter_mut().zip(&values) {
                entry.displaced = !entry.setting.is_exactly(value);
            }
            let due = panel.commands(&values, |setting, value| !setting.is_exactly(value));
            if due.is_empty() || pass == PASSES {
                break;
            }
            match conversation.attempt(&due).await {
                // It is no reason to leave the user's correction off.
                Err(Error::Overload { .. }) | Ok(_) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
