//! What the bench and the library send back.

use std::sync::Arc;

use super::{App, Dialog, View};
use crate::tui::acquisition::{Asked, Calibration, Order, Report, Setup, Stage};
use crate::tui::library::{Replay, Reply, Request, Wiring};
use crate::tui::state::{Condition, LiveChannel, Player};

impl App {
    pub(super) fn on_report(&mut self, report: Report) {
        let Some(bench) = &mut self.bench else { return };
        let live = self.player.is_none();
        if !matches!(report, Report::Lost(_)) {
            bench.heard = self.now;
        }
        match report {
            Report::Ready(setup) => self.on_setup(setup),
            Report::Lost(why) => {
                let before = match bench.condition {
                    Condition::Lost(_, failures) => failures,
                    _ => 0,
                };
                bench.condition = Condition::Lost(why, before + 1);
                bench.restart(bench.heard);
            }
            Report::Halted(why) => bench.condition = Condition::Halted(why),
            Report::Progress(done) => bench.progress = done,
            Report::Idle if matches!(bench.condition, Condition::Halted(_)) => {}
            Report::Idle => bench.condition = Condition::Ready,
            Report::Sweep {
                sweep,
                number,
                recorded,
            } => {
                (bench.condition, bench.recording) = (Condition::Ready, recorded);
                bench.count(number, self.now);
                if live && !bench.held {
                    self.signal.take(sweep, self.now.as_secs_f64());
                    self.unpredicted = true;
                }
            }
            Report::Adopted(session) => {
                (bench.calibrated_in, bench.adopting) = (Some(*session), true);
                bench.wake();
            }
            Report::Recording(recording) => bench.recording = recording.then_some(0),
            Report::NotRecording(why) => bench.not_recording = Some(why),
            Report::Simulating(model) => {
                bench.model = Some(model);
                if live {
                    self.signal.restart_average();
                }
            }
            Report::Notice(text) => self.tell(text),
            Report::Warning(text) => self.warn(text),
            Report::Protocol(stage) => self.on_stage(stage),
        }
    }

    fn on_setup(&mut self, setup: Setup) {
        let Some(bench) = &mut self.bench else { return };
        // After a lost link, the history is worth keeping if nothing else has changed.
        let same = bench.setup.as_ref().is_some_and(|was| {
            was.settings == setup.settings
                && match (&was.calibration, &setup.calibration) {
                    (Calibration::Valid(was), Calibration::Valid(is)) => Arc::ptr_eq(was, is),
                    (Calibration::Valid(_), _) | (_, Calibration::Valid(_)) => false,
                    _ => true,
                }
        });
        (bench.setup, bench.condition) = (Some(setup), Condition::Ready);
        bench.adopting = false;
        bench.restart(self.now);
        if !same && self.player.is_none() {
            self.follow_calibration();
        }
    }

    /// Starts the signal afresh under the calibration of the bench.
    pub(super) fn follow_calibration(&mut self) {
        let setup = self.bench.as_ref().and_then(|bench| bench.setup.as_ref());
        let correction = match setup.map(|setup| &setup.calibration) {
            Some(Calibration::Valid(correction)) => Some(correction.clone()),
            _ => None,
        };
        self.signal.recalibrate(correction, false);
        self.unpredicted = true;
    }

    fn on_stage(&mut self, stage: Stage) {
        let (Some(checklist), Some(bench)) = (&mut self.checklist, &mut self.bench) else {
            return;
        };
        if !matches!(stage, Stage::Swept(_)) {
            bench.restart(self.now);
        }
        match stage {
            Stage::Started { id, steps } => {
                (checklist.session, checklist.steps) = (Some(id), steps);
                bench.condition = Condition::Ready;
            }
            Stage::Step(id) => checklist.begin(&id),
            Stage::Asked(question) => {
                let to_name = matches!(question.asked, Asked::File { watched: false, .. });
                if to_name && self.view == View::Protocol && self.dialog.is_none() {
                    self.dialog = Some(Dialog::file(&checklist.last_file));
                }
                checklist.ask(question);
            }
            Stage::Reminded(reminder) => checklist.reminder = Some(reminder),
            Stage::Swept(sweep) => checklist.show(sweep),
            Stage::Done(mark) => {
                if let Some(step) = checklist.steps.get_mut(checklist.current) {
                    step.1 = mark;
                }
            }
            Stage::Ended(outcome) => {
                checklist.prompt = None;
                bench.wake();
                checklist.ending = Some(outcome.as_ref().map(|_| ()).map_err(String::clone));
                match outcome {
                    Ok(session) => self.request(Request::Conclude(session)),
                    Err(error) if self.view != View::Protocol => self.warn(error),
                    Err(_) => {}
                }
                self.signal.restart_average();
            }
        }
    }

    pub(super) fn on_reply(&mut self, reply: Reply) {
        match reply {
            Reply::Listed(listings) => self.browser.list(listings),
            Reply::Inspected(id, inspection) => {
                self.browser.accept(id, inspection);
                if let Some(action) = self.browser.deferred.take() {
                    self.on_session(action);
                }
            }
            Reply::Concluded(inspection) => {
                let id = inspection.session.id();
                // The Z_R of a bare calibration is on the screen already.
                let plan = inspection.session.plan();
                if plan.is_some_and(|plan| {
                    plan.procedure != crate::protocol::Procedure::Appliance { states: Vec::new() }
                }) {
                    self.add_overlays(inspection.traces.clone());
                }
                if let Some(checklist) = &mut self.checklist
                    && checklist.session.as_ref() == Some(&id)
                {
                    checklist.result = Some(inspection);
                }
                self.tell(format!("Saved the session {id}."));
            }
            Reply::Overlay(overlay) => {
                if matches!(overlay.stored, crate::tui::library::Stored::Channel(_)) {
                    self.show(View::Channel);
                }
                self.add_overlays(vec![overlay]);
            }
            Reply::Network(wiring) => {
                self.load(wiring, true);
                self.show(View::Channel);
            }
            Reply::Solved(solution) => {
                (self.solving, self.unpredicted) = (false, true);
                if let Some(channel) = &mut self.channel {
                    channel.accept(solution);
                }
            }
            Reply::Replay(replay) if self.running().is_none() => self.replay(replay),
            Reply::Fetched(replay, batch, sweeps) => {
                let Some(player) = self
                    .player
                    .as_mut()
                    .filter(|player| Arc::ptr_eq(&player.replay, &replay))
                else {
                    return;
                };
                if player.accept(&batch) || sweeps.is_err() {
                    self.signal.clear();
                }
                self.unpredicted = true;
                match sweeps {
                    Ok(sweeps) => sweeps
                        .into_iter()
                        .zip(batch)
                        .for_each(|(sweep, index)| self.signal.take(sweep, replay.times[index])),
                    Err(error) => {
                        player.playing = false;
                        self.warn(error);
                    }
                }
            }
            Reply::Reopened(session) if self.bench_is_free() => self.begin(Order::Resume(session)),
            Reply::Replay(_) | Reply::Reopened(_) => {}
            Reply::Renamed(inspection) => self.renamed(inspection),
            Reply::Removed(session) => {
                let id = session.id();
                self.drop_overlays(&id);
                self.browser.removed.push(*session);
                self.tell(format!("Removed {id}. Press z to put it back."));
                self.request(Request::List);
            }
            Reply::Restored(id) => {
                self.tell(format!("Restored {id}."));
                self.request(Request::List);
            }
            Reply::Completed(typed, candidates) => self.completed(&typed, candidates),
            Reply::Exported(files) => self.tell(files),
            Reply::Failed(error) => self.warn(error),
        }
    }

    /// Predicts the channel of `wiring` from now on. One that the user has not `chosen` is only an
    /// example: it gives way to a session's own, and is not recorded.
    pub fn load(&mut self, wiring: Wiring, chosen: bool) {
        let notes = wiring.notes();
        if !notes.is_empty() {
            self.tell(notes.join("; "));
        }
        (self.channel, self.network_is_chosen) = (Some(LiveChannel::new(wiring)), chosen);
    }

    pub fn replay(&mut self, replay: Arc<Replay>) {
        if let Some(wiring) = replay.wiring.clone().filter(|_| !self.network_is_chosen) {
            self.load(wiring, false);
        }
        self.signal
            .recalibrate(replay.correction.clone(), replay.on_instrument);
        self.player = Some(Player::new(replay, self.now));
        self.unpredicted = true;
        self.show(View::Impedance);
    }
}
