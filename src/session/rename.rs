//! Renaming a session and its states.
//!
//! A `rename` record holds all the names as they are from then on. No earlier record changes: a
//! reader applies the new names to what it has read so far. The id of the session stays.

use super::record::{Names, Record};
use super::{Error, Procedure, Recorder, Session, check_name};

/// What stands before the name of a state in the ids of its steps and the names of its curves.
const PREFIXES: [&str; 3] = ["total", "emission", "Z_EST"];

impl Session {
    /// The states of the appliance that it set out to measure, by their present names.
    pub fn states(&self) -> &[String] {
        let planned = self.plan().map(|plan| plan.procedure.states());
        planned.unwrap_or(&self.header.states)
    }

    /// Gives the session another name, by which it is found from now on. Its id stays.
    pub fn rename(&mut self, name: &str) -> Result<(), Error> {
        self.change_names(|names| {
            names.name = name.into();
            Ok(())
        })
    }

    /// Gives the state `old`, in any case, the name `new`.
    pub fn rename_state(&mut self, old: &str, new: &str) -> Result<(), Error> {
        let session = self.id();
        self.change_names(|names| names.rename_state(&session, old, new))
    }

    /// Records the names that `change` makes of those in the journal, unless they are the same.
    pub(crate) fn change_names(
        &mut self,
        change: impl FnOnce(&mut Names) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut recorder = Recorder::reopen(self)?;
        let mut names = recorder.session().names();
        change(&mut names)?;
        names.check()?;
        if names != recorder.session().names() {
            recorder.append(Record::Rename(names))?;
        }
        *self = recorder.into_session();
        Ok(())
    }

    pub(crate) fn names(&self) -> Names {
        Names {
            name: self.name().into(),
            states: self.states().into(),
        }
    }

    /// Takes in a `rename` record; false if it does not have a name for each state.
    pub(super) fn apply_names(&mut self, names: &Names) -> bool {
        let old = self.states().to_vec();
        if old.len() != names.states.len() {
            return false;
        }
        let steps = self.steps.iter_mut().map(|step| &mut step.id);
        let curves = self.result.iter_mut().flatten().map(|it| &mut it.name);
        for text in steps.chain(curves) {
            if let Some((prefix, state)) = text.split_once(':')
                && PREFIXES.contains(&prefix)
                && let Some(index) = old.iter().position(|old| old == state)
            {
                *text = format!("{prefix}:{}", names.states[index]);
            }
        }
        match self.setup.as_mut().map(|setup| &mut setup.plan.procedure) {
            Some(Procedure::Appliance { states } | Procedure::Noise { states }) => {
                states.clone_from(&names.states)
            }
            Some(Procedure::Cycle { state, .. }) => state.clone_from(&names.states[0]),
            _ => {}
        }
        self.header.name.clone_from(&names.name);
        self.header.states.clone_from(&names.states);
        self.renamed = true;
        true
    }
}

impl Names {
    /// Replaces the state `old` of the session with the id `session`.
    pub fn rename_state(&mut self, session: &str, old: &str, new: &str) -> Result<(), Error> {
        let index = self.states.iter().position(|s| s.eq_ignore_ascii_case(old));
        let index = index.ok_or_else(|| Error::NoSuchState {
            session: session.into(),
            wanted: old.into(),
            states: self.states.clone(),
        })?;
        self.states[index] = new.into();
        Ok(())
    }

    /// Refuses names by which something could not be found again.
    pub fn check(&self) -> Result<(), Error> {
        const STATE: &str = "the name of a state";
        check_name(&self.name, "the name of a session")?;
        for (index, state) in self.states.iter().enumerate() {
            check_name(state, STATE)?;
            let earlier = &self.states[..index];
            if earlier.iter().any(|it| it.eq_ignore_ascii_case(state)) {
                return Err(Error::Text {
                    text: state.clone(),
                    role: STATE,
                    rule: "another state of the session has that name",
                });
            }
        }
        Ok(())
    }
}
