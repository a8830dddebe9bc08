//! What the keys of the sessions view do.

use super::{App, Dialog, MAX_OVERLAYS, View};
use crate::session::Status;
use crate::tui::acquisition::Order;
use crate::tui::keys::Action;
use crate::tui::library::{self, Inspection, Overlay, Request};

impl App {
    pub(super) fn on_session(&mut self, action: Action) {
        let inspection = match self.browser.inspection() {
            Some(Ok(inspection)) => inspection,
            Some(Err(error)) => return self.warn(error.clone()),
            None if self.browser.is_listed() && self.browser.rows().is_empty() => return,
            None => return self.browser.deferred = Some(action),
        };
        let (session, traces) = (
            Box::new(inspection.session.clone()),
            inspection.traces.clone(),
        );
        let id = session.id();
        match action {
            Action::Replay if self.running().is_none() => self.request(Request::Replay(session)),
            Action::Compare if self.drop_overlays(&id) => {}
            Action::Compare if traces.is_empty() => {
                self.tell("That session holds no trace to compare; Enter replays it.")
            }
            Action::Compare => self.add_overlays(traces),
            Action::Rename => self.dialog = Some(Dialog::rename(session)),
            Action::Remove => self.request(Request::Remove(session)),
            Action::Resume if session.status() == Status::Complete => {
                self.tell("That session is complete.")
            }
            _ if !self.bench_is_free() => {}
            Action::Resume => self.begin(Order::Resume(session)),
            _ => {
                self.leave_replay();
                self.order(Order::Adopt(session));
                self.show(View::Impedance);
            }
        }
    }

    pub(super) fn undo_removal(&mut self) {
        match self.browser.removed.pop() {
            Some(session) => self.request(Request::Restore(Box::new(session))),
            None => self.tell(
                "Nothing was removed here. `mainsbench session restore` undoes an earlier removal.",
            ),
        }
    }

    /// Puts the new names wherever the session is on show.
    pub(super) fn renamed(&mut self, inspection: Box<Inspection>) {
        let id = inspection.session.id();
        if self.drop_overlays(&id) {
            self.add_overlays(inspection.traces.clone());
        }
        self.tell(format!("Renamed {id}."));
        let results = self.checklist.iter_mut().flat_map(|it| &mut it.result);
        if let Some(result) = results.into_iter().find(|it| it.session.id() == id) {
            *result = inspection;
        }
        self.request(Request::List);
    }

    /// Takes away the overlays of a session; false if there were none.
    pub(super) fn drop_overlays(&mut self, id: &str) -> bool {
        let before = self.overlays.len();
        self.overlays.retain(|overlay| overlay.origin != id);
        self.overlays.len() < before
    }

    /// Shows stored traces. The oldest give way if there are too many.
    pub fn add_overlays(&mut self, overlays: Vec<Overlay>) {
        let mut notes: Vec<String> = overlays
            .iter()
            .flat_map(|overlay| library::notes(&overlay.provenance))
            .collect();
        self.overlays.extend(overlays);
        let excess = self.overlays.len().saturating_sub(MAX_OVERLAYS);
        let gone = self.overlays.drain(..excess);
        notes.extend(gone.map(|gone| format!("{} is no longer shown", gone.label)));
        if !notes.is_empty() {
            self.tell(notes.join("; "));
        }
    }
}
