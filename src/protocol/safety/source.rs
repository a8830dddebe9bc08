//! The analyzer's source: how strong it may be, and when it is off.

use std::time::Duration;

use super::Guard;
use crate::instrument::{self, Analyzer, PowerControl, Profile, Settings};
use crate::protocol::{CancellationToken, Error, Event, Operator};

/// A cancelled run must end within a second, even if the link is dead.
const OFF_WHEN_CANCELLED: Duration = Duration::from_millis(600);
/// Putting settings back takes longer, but is only tried on a link that has just answered.
const RESTORE_WHEN_CANCELLED: Duration = Duration::from_secs(5);

const STAYS_ON: &str = "This program cannot switch the source of this analyzer off. It stays ON while you change connections.";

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
pub(in crate::protocol) struct RfSource {
    limit: PowerLimit,
    may_be_on: bool,
    /// Whether the operator knows that it cannot be switched off.
    told: bool,
}

impl RfSource {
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
        if !self.may_be_on {
            return Ok(());
        }
        let stays_on = switch_off(analyzer).await?;
        self.may_be_on = false;
        if stays_on && !std::mem::replace(&mut self.told, true) {
            operator.tell(Event::Notice(STAYS_ON));
        }
        Ok(())
    }
}

/// True if the source stays on all the same.
async fn switch_off(analyzer: &mut dyn Analyzer) -> Result<bool, instrument::Error> {
    match analyzer.set_source(false).await {
        Err(instrument::Error::Unsupported { .. }) => Ok(true),
        outcome => outcome.map(|()| !analyzer.limits().can_switch_source),
    }
}

/// Switches the source off if it `may_be_on`, and puts the analyzer back as it was found. Returns
/// what is left to do by hand.
pub(crate) async fn leave(
    analyzer: &mut dyn Analyzer,
    may_be_on: bool,
    stop: &CancellationToken,
) -> Vec<String> {
    let (mut by_hand, mut grace) = (Vec::new(), OFF_WHEN_CANCELLED);
    if may_be_on {
        match unless_late(switch_off(analyzer), stop, grace).await {
            Ok(stays_on) => {
                let warning = "the source is still ON, and this program cannot switch it off; do that by hand";
                by_hand.extend(stays_on.then(|| warning.into()));
                grace = RESTORE_WHEN_CANCELLED;
            }
            Err(why) => {
                by_hand.push(format!(
                    "the source may still be ON; switch it off by hand ({why})"
                ));
                grace = Duration::ZERO;
            }
        }
    }
    if let Err(why) = unless_late(analyzer.restore(), stop, grace).await {
        let left = analyzer.to_restore();
        by_hand.extend((!left.is_empty()).then(|| {
            let left = left.join("; ");
            format!("the analyzer is not as it was found; put this back by hand: {left} ({why})")
        }));
    }
    by_hand
}

/// Gives `work` up once the run has been cancelled for as long as `grace`.
async fn unless_late<T>(
    work: impl Future<Output = Result<T, instrument::Error>>,
    stop: &CancellationToken,
    grace: Duration,
) -> Result<T, String> {
    let late = async {
        stop.cancelled().await;
        tokio::time::sleep(grace).await;
    };
    tokio::select! {
        biased;
        outcome = work => outcome.map_err(|error| error.to_string()),
        () = late => Err("the analyzer did not answer".into()),
    }
}
