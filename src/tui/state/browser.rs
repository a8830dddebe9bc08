//! The list of sessions, and the one that is looked at.

use crate::session::{Listing, Session};
use crate::tui::keys::Action;
use crate::tui::library::Inspection;

#[derive(Default)]
pub(in crate::tui) struct Browser {
    /// The newest first; None until the store has been read.
    listings: Option<Vec<Listing>>,
    /// Words that a session must all match.
    pub filter: String,
    /// An index into [`rows`](Self::rows).
    pub selected: usize,
    /// Which page of the selected session's details is shown, from 0.
    pub detail_page: usize,
    /// The id of the last session that was opened, and what is in it.
    inspected: Option<(String, Result<Box<Inspection>, String>)>,
    inspecting: bool,
    /// What to do with the selected session as soon as it is open.
    pub deferred: Option<Action>,
    /// The sessions that were removed here, the latest last.
    pub removed: Vec<Session>,
}

impl Browser {
    pub fn is_listed(&self) -> bool {
        self.listings.is_some()
    }

    /// Takes the store's sessions, oldest first. One that was not there before is selected.
    pub fn list(&mut self, mut listings: Vec<Listing>) {
        listings.reverse();
        let before = self.listings.replace(listings).unwrap_or_default();
        let known: std::collections::HashSet<_> = before.iter().map(|it| &it.id).collect();
        let rows = self.rows();
        let new = rows.iter().position(|it| !known.contains(&it.id));
        self.selected = new.unwrap_or(self.selected.min(rows.len().saturating_sub(1)));
        // A session that is being recorded has grown.
        self.inspected = None;
    }

    pub fn rows(&self) -> Vec<&Listing> {
        let filter = self.filter.to_lowercase();
        let matches = |listing: &&Listing| {
            let Listing {
                name,
                protocol,
                states,
                status,
                started,
                ..
            } = listing;
            let text = || {
                format!("{name} {protocol} {} {status} {started}", states.join(" ")).to_lowercase()
            };
            filter.split_whitespace().all(|word| text().contains(word))
        };
        self.listings.iter().flatten().filter(matches).collect()
    }

    /// The selected session, if it has been opened.
    pub fn inspection(&self) -> Option<&Result<Box<Inspection>, String>> {
        let (id, inspection) = self.inspected.as_ref()?;
        (self.rows().get(self.selected)?.id == *id).then_some(inspection)
    }

    /// The session to open next. One is opened at a time, however fast the selection moves.
    pub fn wants(&mut self) -> Option<Listing> {
        if self.inspecting || self.inspection().is_some() {
            return None;
        }
        let listing = (*self.rows().get(self.selected)?).clone();
        self.inspecting = true;
        Some(listing)
    }

    pub fn accept(&mut self, id: String, inspection: Result<Box<Inspection>, String>) {
        (self.inspected, self.inspecting) = (Some((id, inspection)), false);
    }
}
