//! The rules of safety. Procedures and front ends hold none of their own.

#[cfg(test)]
mod exploration;
mod machine;
mod question;
mod reminder;
mod source;

use std::path::Path;

pub(super) use machine::Demand;
use machine::{Hazards, Machine};
pub use question::Safety;
use reminder::Note;
pub use reminder::Reminder;
pub(super) use source::PowerLimit;
use source::RfSource;
pub(crate) use source::leave;

use super::{CancellationToken, Event, Operator};

/// All that keeps one sitting safe. It outlives the run, so it is there on every way out.
pub(super) struct Watch {
    pub machine: Machine,
    pub source: RfSource,
    note: Note,
    /// What an earlier run left.
    inherited: Hazards,
}

impl Watch {
    /// Reminds the operator of what an earlier run on `store` may have left on the bench.
    pub fn begin(
        store: Option<&Path>,
        simulated: bool,
        limit: PowerLimit,
        operator: &mut dyn Operator,
        stop: &CancellationToken,
    ) -> Self {
        let note = Note::open(store, simulated, stop);
        if let Some(reminder) = note.hazards().inherited() {
            operator.remind(&reminder);
        }
        Self {
            machine: Machine::new(note.hazards().clone()),
            source: RfSource::new(limit),
            inherited: note.hazards().clone(),
            note,
        }
    }

    /// Keeps the hazards for the next run. Failing to is no reason to lose a measurement.
    pub fn write_down(&mut self, operator: &mut dyn Operator) {
        if let Err(error) = self.note.keep(self.machine.hazards()) {
            operator.tell(Event::Warning(&format!(
                "the store cannot note what is on the bench, so the next run will not know ({error})"
            )));
        }
    }

    /// Says what may still be on the bench.
    pub fn end(&mut self, finished: bool, operator: &mut dyn Operator) {
        if let Some(reminder) = self.machine.reminder() {
            operator.remind(&reminder);
        }
        if finished && *self.machine.hazards() == self.inherited && self.inherited.live.is_none() {
            // What an earlier run left has been named twice by now, and is not named for ever.
            self.machine = Machine::new(Hazards::default());
        }
        self.write_down(operator);
    }
}

/// Each rule, by name, so that a test can take it away and see the exploration fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Guard {
    /// A standard goes on only after the mains is confirmed off.
    IsolateForStandard,
    /// For a standard in the socket, it is not enough that the coupler is off the mains.
    DisconnectSupplyForSocket,
    /// A cable goes on the analyzer only after it is confirmed dead.
    DeadCable,
    /// The mains comes on only after every standard is confirmed off.
    ClearBeforeMains,
    /// Asking for the mains ends what was confirmed about its being off.
    MainsEndsIsolation,
    /// Asking for a standard ends what was confirmed about there being none.
    StandardEndsClearance,
    /// A reading that contradicts the answers voids them.
    DistrustAfterFault,
    /// A standard that may be live is not touched until the mains is confirmed off.
    IsolateBeforeTouching,
    /// What a run leaves on the bench is known to the next.
    Remember,
    /// What was connected is taken off before the next thing goes on.
    TakeOff,
    /// The coupler is put where the step needs it, before the mains comes on.
    PlaceCoupler,
    /// Of two limits on the power, the lower one holds.
    LowerLimit,
}

impl Guard {
    #[cfg(not(test))]
    fn holds(self) -> bool {
        true
    }

    #[cfg(test)]
    fn holds(self) -> bool {
        exploration::REMOVED.get() != Some(self)
    }
}
