//! The analyzer's source: how strong it may be, and when it is off.

use std::time::Duration;

use super::Guard;
use crate::instrument::{self, Analyzer, PowerControl, Profile, Settings};
use crate::protocol::{CancellationToken, Error, Event, Operator};

/// A cancelled run must end within a second, even if the link is dead.
const OFF_WHEN_CANCELLED: Duration = Duration::from_millis(600);
/// Putting settings back takes longer, but is only tried on a link that has just answered.
const RESTORE_WHEN_CANCELLED: Duration = Duration::from_secs(5);

/// The most power that a run may use, and the bench that says so.
#[derive(Debug, Clone)]
pub(in crate::protocol) struct PowerLimit {
    dbm: f64,
    bench: String,
}

impl PowerLimit {
    pub fn of(profile: &Profile) -> Self {
        Self {
            dbm: profile.max_power_dbm,
            bench: profile.name.clone(),
        }
    }

    /// This limit or that of `profile`, whichever is lower.
    pub fn and(self, profile: &Profile) -> Self {
        match profile.max_power_dbm < self.dbm && Guard::LowerLimit.holds() {
            true => Self::of(profile),
            false => self,
        }
    }

    pub fn check(&self, dbm: f64) -> Result<(), Error> {
        match dbm <= self.dbm {
            true => Ok(()),
            false => Err(Error::Invalid(format!(
                "the bench {} allows at most {} dBm, not {dbm} dBm; measure with less power, or raise max_power_dbm in its profile",
                self.bench, self.dbm
            ))),
        }
    }
}

/// The source, through one sitting.
pub(in crate::protocol) struct Source {
    limit: PowerLimit,
    may_be_on: bool,
    /// Whether the operator knows that it cannot be switched off.
    told: bool,
}

impl Source {
    /// An analyzer is found sweeping.
    pub fn new(limit: PowerLimit) -> Self {
        Self {
            limit,
            may_be_on: true,
            told: false,
        }
    }

    /// Holds the power to the limit, both as asked for and as read back, whatever the driver.
    pub async fn configure(
        &mut self,
        analyzer: &mut dyn Analyzer,
        wanted: &Settings,
    ) -> Result<Settings, Error> {
        if analyzer.limits().power_control != PowerControl::Fixed {
            self.limit.check(wanted.power_dbm)?;
        }
        self.may_come_on();
        let settings = analyzer.configure(wanted).await?;
        self.limit.check(settings.power_dbm)?;
        Ok(settings)
    }

    /// To be called before anything that sweeps or calibrates.
    pub fn may_come_on(&mut self) {
        self.may_be_on = true;
    }

    /// To be called before any wait for the operator.
    pub async fn off_for_hands(
        &mut self,
        analyzer: &mut dyn Analyzer,
        operator: &mut dyn Operator,
    ) -> Result<(), Error> {
        if self.may_be_on && Guard::SourceOffForHands.holds() {
            self.switch_off(analyzer, operator).await?;
        }
        Ok(())
    }

    async fn switch_off(
        &mut self,
        analyzer: &mut dyn Analyzer,
        operator: &mut dyn Operator,
    ) -> Result<(), instrument::Error> {
        let stays_on = match analyzer.set_source(false).await {
            Err(instrument::Error::Unsupported { .. }) => true,
            outcome => outcome.map(|()| !analyzer.limits().can_switch_source)?,
        };
        if stays_on && !std::mem::replace(&mut self.told, true) {
            operator.tell(Event::Notice(
                "This program cannot switch the source of this analyzer off. It stays ON while you change connections, and after the run.",
            ));
        }
        self.may_be_on = false;
        Ok(())
    }

    /// Switches the source off and puts the analyzer back as it was found, or says what is left
    /// to do by hand.
    pub async fn leave(
        &mut self,
        analyzer: &mut dyn Analyzer,
        operator: &mut dyn Operator,
        stop: &CancellationToken,
    ) {
        let off = self.switch_off(analyzer, operator);
        let mut patience = RESTORE_WHEN_CANCELLED;
        if let Err(why) = unless_late(off, stop, OFF_WHEN_CANCELLED).await {
            let warning = format!("the source may still be ON; switch it off by hand ({why})");
            operator.tell(Event::Warning(&warning));
            patience = Duration::ZERO;
        }
        if let Err(why) = unless_late(analyzer.restore(), stop, patience).await {
            let left = analyzer.to_restore();
            if !left.is_empty() {
                operator.tell(Event::Warning(&format!(
                    "the analyzer is not as it was found; put this back by hand: {} ({why})",
                    left.join("; ")
                )));
            }
        }
    }
}

/// Gives `work` up once the run has been cancelled for as long as `patience`.
async fn unless_late(
    work: impl Future<Output = Result<(), instrument::Error>>,
    stop: &CancellationToken,
    patience: Duration,
) -> Result<(), String> {
    let late = async {
        stop.cancelled().await;
        tokio::time::sleep(patience).await;
    };
    tokio::select! {
        biased;
        outcome = work => outcome.map_err(|error| error.to_string()),
        () = late => Err("the analyzer did not answer".into()),
    }
}
