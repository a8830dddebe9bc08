//! `session rename`, `remove` and `restore`.

use std::path::Path;

use anyhow::{anyhow, bail};

use crate::cli::args::store::StoreArgs;
use crate::cli::{Usage, console};
use crate::session::{Error, Found, Session, Store};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench session rename dvd player             # the session
  mainsbench session rename player:on playing      # one of its states
  mainsbench session rename player:playing dvd:on  # both")]
pub(super) struct Rename {
    /// A path, an id, a name or latest; NAME:STATE renames that state
    old: String,
    /// The new name of the session, or of the state; NAME:STATE gives both
    new: String,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  mainsbench session remove dvd")]
pub(super) struct Remove {
    /// A path, an id, a name or latest. A name means only the latest session of that name
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<String>,
    #[command(flatten)]
    store: StoreArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  mainsbench session list --removed
  mainsbench session restore dvd")]
pub(super) struct Restore {
    /// The path, the id or the name of a removed session
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<String>,
    #[command(flatten)]
    store: StoreArgs,
}

impl Rename {
    pub fn run(&self) -> anyhow::Result<()> {
        let store = self.store.open();
        let Found { mut session, state } = store.find(&self.old)?;
        let (name, new_state) = match (&state, self.new.rsplit_once(':')) {
            (None, None) => (Some(&*self.new), None),
            (None, Some(_)) => bail!(Usage(format!(
                "say which state is to be renamed, as in {}:on",
                self.old
            ))),
            (Some(_), None) => (None, Some(&*self.new)),
            (Some(_), Some((name, state))) => {
                // The session may be named by its id or as `latest` on both sides.
                let same = name.is_empty() || self.old.starts_with(&format!("{name}:"));
                (Some(name).filter(|_| !same), Some(state))
            }
        };
        let (id, before) = (session.id(), session.names());
        session.change_names(|names| {
            names.name = name.map_or(&*names.name, str::trim).into();
            match state.as_deref().zip(new_state) {
                Some((old, new)) => names.rename_state(&id, old, new.trim()),
                None => Ok(()),
            }
        })?;
        if session.names() == before {
            return console::result(&format!("The session {id} has that name already."));
        }
        if session.name() != before.name {
            let (old, new) = (&before.name, session.name());
            console::result(&format!("The session {id} is now {new:?}; it was {old:?}."))?;
            say_what_is_meant(&store, old, &id);
            say_what_is_meant(&store, new, &id);
        }
        let states = before.states.iter().zip(session.states());
        for (old, new) in states.filter(|(old, new)| old != new) {
            console::result(&format!("The state {old:?} of {id} is now {new:?}."))?;
        }
        Ok(())
    }
}

impl Remove {
    pub fn run(&self) -> anyhow::Result<()> {
        let store = self.store.open();
        for mut session in find_all(&store, &self.sessions)? {
            session.remove()?;
            let (id, path) = (session.id(), session.path().unwrap_or(Path::new("")));
            let by_id = self.store.store.is_none() && path.parent() == Some(store.removed().root());
            let wanted = match by_id {
                true => id.clone(),
                false => format!("\"{}\"", path.display()),
            };
            console::result(&format!(
                "Removed {id}. To undo that: mainsbench session restore {wanted}"
            ))?;
            say_what_is_meant(&store, session.name(), &id);
        }
        Ok(())
    }
}

impl Restore {
    pub fn run(&self) -> anyhow::Result<()> {
        let store = self.store.open();
        let found = find_all(&store.removed(), &self.sessions).map_err(|error| {
            match error.downcast_ref() {
                Some(Error::NotFound { wanted, .. }) => anyhow!(
                    "no removed session is called {wanted:?}; `mainsbench session list --removed` shows them"
                ),
                _ => error,
            }
        })?;
        for mut session in found {
            session.restore()?;
            console::result(&format!("Restored {}.", session.id()))?;
            say_what_is_meant(&store, session.name(), &session.id());
        }
        Ok(())
    }
}

/// Each session once. All are found before any is moved, so that a slip changes nothing.
fn find_all(store: &Store, wanted: &[String]) -> anyhow::Result<Vec<Session>> {
    let mut sessions: Vec<Session> = Vec::new();
    for wanted in wanted {
        let Found { session, state } = store.find(wanted)?;
        if state.is_some() {
            bail!(Usage(format!(
                "{wanted} is one state, and only a whole session can be removed or restored"
            )));
        }
        let known = |it: &Session| (it.path(), it.id()) == (session.path(), session.id());
        if !sessions.iter().any(known) {
            sessions.push(session);
        }
    }
    Ok(sessions)
}

/// Says so if `name` stands for another session than `id`, as it will in each `--plug`.
fn say_what_is_meant(store: &Store, name: &str, id: &str) {
    let listings = store.list().unwrap_or_default();
    let latest = (listings.iter()).rfind(|it| it.name.to_lowercase() == name.to_lowercase());
    if let Some(other) = latest.filter(|it| it.id != id) {
        console::note(&format!("The name {name:?} stands for {}.", other.id));
    }
}
