//! Putting the instrument in a state, and knowing that it is still in it.

use super::conversation::Encoding;
use super::dialect::{Plan, SetUp};
use super::panel::{Field, Panel, Setting};
use super::stimulus::{prove_encoding, read_grid};
use super::{Ieee488, State};
use crate::instrument::retry::retry;
use crate::instrument::{Analyzer, Error, Format, Settings};
use crate::rf::Grid;

impl Ieee488 {
    pub(super) async fn stop_sweep(&mut self) -> Result<(), Error> {
        if self.sweeping {
            self.conversation
                .send(self.conversation.syntax.abort)
                .await?;
        }
        Ok(())
    }

    pub(super) async fn apply(&mut self, plan: &Plan) -> Result<State, Error> {
        (self.state, self.calibration, self.listening) = (None, None, false);
        self.stop_sweep().await?;
        // A change of mode may switch the source either way.
        self.source_on = false;
        let set_up = self
            .dialect
            .set_up(&self.conversation, &mut self.found, plan);
        let SetUp {
            panel,
            passes,
            corrected,
            remarks,
        } = set_up.await?;
        (self.sweeping, self.remarks) = (false, remarks);

        let mut plan = plan.clone();
        let settings = &mut plan.settings;
        for (field, value) in [
            (Field::Start, &mut settings.span.start),
            (Field::Stop, &mut settings.span.stop),
            (Field::Bandwidth, &mut settings.bandwidth_hz),
            (Field::Power, &mut settings.power_dbm),
        ] {
            *value = panel.get(field).unwrap_or(*value);
        }
        settings.corrected = Some(corrected);
        let grid = match plan.timed {
            Some(_) => None,
            None => Some(self.grid(settings).await?),
        };
        let encoding = self.encoding(settings.format).unwrap_or(Encoding::Ascii);
        if encoding == Encoding::Ascii {
            settings.format = Format::Ascii;
        }
        let estimate = settings.span.points as f64 * (1.5 / settings.bandwidth_hz + 1e-3);
        let plausible = |seconds: &f64| (1e-6..1e6).contains(seconds);
        let seconds = match panel.get(Field::SweepTime).filter(plausible) {
            None if plan.timed.is_some() => {
                return Err(self.conversation.unsupported("gave no sweep time"));
            }
            seconds => seconds.unwrap_or(estimate),
        };
        let state = State {
            plan,
            panel,
            passes,
            grid,
            encoding,
            seconds,
        };
        Ok(self.state.insert(state).clone())
    }

    /// None while the byte order is still to be proven.
    fn encoding(&self, format: Format) -> Option<Encoding> {
        match format {
            Format::Ascii => Some(Encoding::Ascii),
            Format::Binary => self.binary,
        }
    }

    async fn grid(&mut self, settings: &Settings) -> Result<Grid, Error> {
        let (conversation, dialect) = (&self.conversation, &*self.dialect);
        if let Some(encoding) = self.encoding(settings.format) {
            return read_grid(conversation, dialect, settings.span, encoding).await;
        }
        let (grid, encoding) = prove_encoding(conversation, dialect, settings.span).await?;
        self.binary = Some(encoding);
        Ok(grid)
    }

    /// Moves to another plan, without covering up a change made at the front panel before.
    pub(super) async fn switch_to(&mut self, plan: &Plan) -> Result<State, Error> {
        if self.state.is_some() {
            self.verify().await?;
        }
        retry!(&self.conversation.link, self.apply(plan))
    }

    /// The state for the configured sweep, put back if a time sweep has come between.
    pub(super) async fn configured_state(&mut self) -> Result<State, Error> {
        let settings = self.configured()?;
        match self
            .state
            .clone()
            .filter(|state| state.plan.timed.is_none())
        {
            Some(state) => Ok(state),
            None => {
                self.switch_to(&Plan {
                    settings,
                    timed: None,
                })
                .await
            }
        }
    }

    pub(super) async fn check_panel(&mut self) -> Result<(), Error> {
        self.stop_sweep().await?;
        let mut panel = self.state.as_ref().map(|state| state.panel.clone());
        let panel = panel.get_or_insert_default();
        let source = self.dialect.source().filter(|_| self.source_on);
        panel.0.extend(source.map(|it| Setting::switch(it, true)));
        panel
            .verify(&self.conversation, self.calibration.is_some())
            .await?;
        self.sweeping = false;
        Ok(())
    }

    pub(super) async fn switch_source(&mut self, header: &str, on: bool) -> Result<(), Error> {
        self.source_on = false;
        let command = format!("{header} {}", if on { "ON" } else { "OFF" });
        self.conversation.send(&command).await?;
        self.stop_sweep().await?;
        Panel(vec![Setting::switch(header, on)])
            .read_back(&self.conversation)
            .await?;
        self.source_on = on;
        Ok(())
    }

    pub(super) async fn energise(&mut self) -> Result<(), Error> {
        let Some(header) = self.dialect.source().filter(|_| !self.source_on) else {
            return Ok(());
        };
        // The power may have been turned up while the source was off.
        self.verify().await?;
        retry!(&self.conversation.link, self.switch_source(header, true))
    }

    /// Returns what could not be put back.
    pub(super) async fn put_back(&mut self) -> Result<Vec<String>, Error> {
        self.stop_sweep().await?;
        self.listening = false;
        let restore = self.dialect.restore(&self.conversation, &mut self.found);
        let lost = restore.await?;
        self.sweeping = false;
        Ok(lost)
    }
}
