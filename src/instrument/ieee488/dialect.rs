//! What differs between models. The rest is in [`Ieee488`](super::Ieee488).

use async_trait::async_trait;

use super::conversation::{Conversation, Encoding};
use super::found::Found;
use super::panel::Panel;
use super::spectrum::Receiver;
use crate::instrument::{
    CheckReport, Connection, Error, Method, Mode, Parameter, Settings, Trigger,
};
use crate::rf::Complex;

/// A state to put the instrument in.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::instrument) struct Plan {
    pub settings: Settings,
    /// The length in seconds and the trigger of a time sweep, whose span has zero width.
    pub timed: Option<(f64, Trigger)>,
}

/// The state that the instrument was put in.
pub(in crate::instrument) struct SetUp {
    /// As read back.
    pub panel: Panel,
    pub passes: Vec<Pass>,
    /// Whether the instrument corrects every parameter.
    pub corrected: bool,
    pub remarks: Vec<String>,
}

/// One trigger of the instrument. A model with too few channels needs several for a sweep.
#[derive(Clone)]
pub(in crate::instrument) struct Pass {
    /// What to set for this pass alone.
    pub panel: Panel,
    pub parameters: Vec<Parameter>,
}

/// The commands of one kind of calibration.
#[derive(Clone, Copy, Default)]
pub(in crate::instrument) struct Routine {
    pub begin: &'static str,
    /// Returns to the calibration after an ordinary sweep.
    pub resume: Option<&'static str>,
    /// For each of the method's connections. Each must set the bit that ends a sweep.
    pub standards: &'static [&'static str],
    pub finish: &'static str,
    /// Gives the calibration up, along with any that the instrument holds.
    pub discard: Option<&'static str>,
    /// The widest bandwidth and the fewest averages that the manual advises.
    pub advice: Option<(f64, u32)>,
}

impl Routine {
    pub fn command(&self, method: Method, connection: Connection) -> Option<&'static str> {
        let position = method
            .connections()
            .iter()
            .position(|&step| step == connection);
        self.standards.get(position?).copied()
    }
}

#[async_trait]
pub(in crate::instrument) trait Dialect: Send + Sync {
    /// Holds the sweep and carries out `plan`, noting in `found` what it is about to change.
    async fn set_up(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
        plan: &Plan,
    ) -> Result<SetUp, Error>;

    /// Undoes [`set_up`](Self::set_up), and returns what could not be put back.
    async fn restore(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<Vec<String>, Error>;

    /// The commands that start one sweep, or one group of averaged sweeps.
    fn trigger(&self, averages: u32) -> Vec<String>;

    /// Looks for an overload that the error queue does not show.
    async fn check_receivers(&self, _: &Conversation, _command: &str) -> Result<(), Error> {
        Ok(())
    }

    /// Selects how arrays are sent.
    fn format(&self, binary: bool) -> &'static str;

    /// Asks for the frequencies.
    fn stimulus(&self) -> &'static str;

    /// The readings of the last sweep; `None` asks for one more sweep first.
    async fn read(
        &mut self,
        conversation: &Conversation,
        settings: &Settings,
        parameter: Parameter,
        encoding: Encoding,
    ) -> Result<Option<Vec<Complex>>, Error>;

    /// The header of the source's switch, if it has one.
    fn source(&self) -> Option<&'static str>;

    fn calibration(&self, method: Method, mode: &Mode) -> Option<Routine>;

    /// Whether the instrument may hold a calibration, switched on or not.
    async fn may_hold_calibration(&self, conversation: &Conversation) -> Result<bool, Error>;

    /// Refuses the spectrum mode if it is missing, or would discard something of the user's.
    async fn check_spectrum(&self, conversation: &Conversation) -> Result<(), Error>;

    /// Changes to the spectrum mode.
    async fn enter_spectrum(
        &mut self,
        conversation: &Conversation,
        found: &mut Found,
    ) -> Result<(), Error>;

    fn receiver(&self) -> &'static dyn Receiver;

    /// Tries what the manuals leave open, right after a sweep with `settings`.
    async fn examine(
        &self,
        conversation: &Conversation,
        settings: &Settings,
        report: &mut CheckReport,
    );
}
