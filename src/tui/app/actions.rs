//! What each action does.

use std::time::Duration;

use super::{App, Dialog, Effect, Format, MAX_OVERLAYS, Traces, View};
use crate::protocol::Decision;
use crate::rf::decibels;
use crate::session::Status;
use crate::tui::acquisition::{Asked, Order};
use crate::tui::export;
use crate::tui::keys::{Action, Way};
use crate::tui::library::{Overlay, Request};
use crate::tui::state::{Checklist, Condition, Extreme};

const PAGE_ROWS: usize = 10;

impl App {
    pub(super) fn act(&mut self, action: Action) {
        use Action::*;
        match action {
            Show(index) => self.show(View::ALL[index]),
            Cycle(way) => {
                let step = if way == Way::On {
                    1
                } else {
                    View::ALL.len() - 1
                };
                self.show(View::ALL[(self.view as usize + step) % View::ALL.len()]);
            }
            Help => self.help = Some(0),
            Quit if self.running().is_some() => self.dialog = Some(Dialog::quit()),
            Quit => self.effects.push(Effect::Quit { interrupted: false }),
            Export => match export::of_view(self) {
                Some((view, export)) => {
                    let time = self.time();
                    self.request(Request::Export { view, time, export });
                }
                None => self.tell("There is nothing to export in this view yet."),
            },
            Overlay => self.dialog = Some(Dialog::overlay()),
            ClearOverlays => self.overlays.clear(),
            LoadNetwork => self.dialog = Some(Dialog::network()),
            Glyphs => self.theme.glyphs = self.theme.glyphs.next(),
            Hold | Settings | Record | Calibrate | CalibrateUnattended | NextAppliance
            | NextState => self.on_bench(action),
            Marker(_) | Point(_) | Search(_) | Zoom(_) | Pan(_) => self.on_chart(action),
            AddMarker if !self.cursor.add() => {
                self.tell("There are four markers already; M removes one.")
            }
            NextMarker => self.cursor.select_next(),
            RemoveMarker => self.cursor.remove(),
            ShowAll => self.cursor.show_all(),
            LogAxis if self.view == View::Channel => self.look.log_channel ^= true,
            LogAxis => self.look.linear_impedance ^= true,
            Action::Format if self.view == View::Waterfall => self.signal.toggle_baseline(),
            Action::Format => self.look.format = self.look.format.next(),
            Action::Traces => self.look.traces = self.look.traces.next(),
            Average => self.signal.next_average(),
            Envelope => self.signal.toggle_envelope(),
            Select(way) => self.select(|row| way.move_by(row, 1, usize::MAX)),
            Page(way) => self.select(|row| way.move_by(row, PAGE_ROWS, usize::MAX)),
            Plug | From | To => self.rewire(action),
            Abandon => self.order(Order::Abandon),
            Resume if self.view == View::Protocol => match self.checklist.as_ref() {
                Some(Checklist {
                    session: Some(id),
                    ending: Some(Err(_)),
                    ..
                }) => self.request(Request::Reopen(id.clone())),
                _ => self.tell("No procedure has stopped early; view 5 resumes an older one."),
            },
            Replay | Compare | Adopt | Resume => self.on_session(action),
            Filter => self.dialog = Some(Dialog::filter(&self.browser.filter)),
            GoTo => self.dialog = Some(Dialog::go_to()),
            Pause | Step(_) | Seek(_) | End(_) | Speed(_) => self.on_player(action),
            Live => self.leave_replay(),
            AddMarker | Proceed | Repeat | Keep | Recalibrate => {}
        }
    }

    pub fn show(&mut self, view: View) {
        self.view = view;
        self.browser.deferred = None;
        if view == View::Sessions {
            self.request(Request::List);
        }
    }

    /// Whether the bench may be set up anew. If not, the user is told why.
    pub(super) fn bench_is_free(&mut self) -> bool {
        let obstacle = match &self.bench {
            None => "There is no bench here; start without --replay to measure.",
            Some(_) if self.running().is_some() => {
                "A procedure is running; view 4 shows it, and Esc there stops it."
            }
            Some(bench) if bench.recording.is_some() => {
                "A recording is running; stop it first with r."
            }
            Some(_) => return true,
        };
        self.tell(obstacle);
        false
    }

    fn on_bench(&mut self, action: Action) {
        let beside_recording = matches!(
            action,
            Action::Hold | Action::Record | Action::NextAppliance | Action::NextState
        );
        if (!beside_recording || self.running().is_some()) && !self.bench_is_free() {
            return;
        }
        let Some(bench) = &mut self.bench else { return };
        match action {
            Action::Hold if matches!(bench.condition, Condition::Halted(_)) => bench.wake(),
            Action::Hold | Action::Settings | Action::Record if bench.takes_files() => self
                .tell("This bench takes files, so it has no live sweeps; c starts a measurement."),
            Action::Hold => bench.held ^= true,
            Action::Settings => self.dialog = Some(Dialog::settings(bench.settings())),
            Action::Record => {
                let start = bench.recording.is_none();
                bench.not_recording = None;
                self.order(Order::Record(start));
            }
            Action::Calibrate => {
                self.dialog = Some(Dialog::procedure(bench));
                self.show(View::Protocol);
            }
            Action::CalibrateUnattended => self.calibrate_unattended(),
            _ => {
                // A held trace would stand under the name of another appliance.
                bench.held = false;
                self.order(if action == Action::NextState {
                    Order::NextState
                } else {
                    Order::NextAppliance
                });
            }
        }
    }

    fn on_chart(&mut self, action: Action) {
        let (Some(grid), log) = (self.grid(), self.log_axis()) else {
            return;
        };
        let columns = self
            .layout
            .charts
            .first()
            .map_or(100, |chart| chart.area.width);
        match action {
            Action::Marker(way) => self
                .cursor
                .step(&grid, log, way.sign() / f64::from(columns)),
            Action::Point(way) => self.cursor.step(&grid, log, way.sign() * 0.0),
            Action::Zoom(way) => self.cursor.zoom(&grid, log, 0.5f64.powf(way.sign()), None),
            Action::Pan(way) => self.cursor.pan(&grid, log, way.sign() * 0.25),
            Action::Search(kind) => {
                let name = if kind == Extreme::Peak { "peak" } else { "dip" };
                let levels = self
                    .searched()
                    .filter(|levels| levels.len() == grid.points());
                let found = levels.and_then(|levels| self.cursor.search(&grid, &levels, kind));
                self.tell(match found {
                    Some((rank, count)) => format!("At {name} {rank} of {count}."),
                    None => format!("There is no {name} in view."),
                });
            }
            _ => {}
        }
    }

    /// The levels in dB of the trace that the markers read.
    fn searched(&self) -> Option<Vec<f64>> {
        if self.view == View::Channel {
            let channel = self.channel.as_ref()?;
            let with = channel
                .prediction
                .as_ref()
                .map(|prediction| &prediction.channel);
            return Some(
                with.or(channel.solved().map(|solved| solved.form.unloaded()))?
                    .decibels(),
            );
        }
        let reading = self.signal.reading.as_ref()?;
        let level = |z: crate::rf::Complex| if z.is_nan() { f64::NAN } else { decibels(z) };
        Some(match reading.estimate() {
            Some(estimate) if self.shows_bench_alone() => estimate.total.decibels(),
            _ => reading.reliable().into_iter().map(level).collect(),
        })
    }

    /// Whether Z_EST is hidden, so that the markers read Z_T.
    pub fn shows_bench_alone(&self) -> bool {
        self.view == View::Impedance && self.look.traces == Traces::Bench
    }

    /// Moves the selection of the list in this view.
    pub(super) fn select(&mut self, row: impl FnOnce(usize) -> usize) {
        let (count, selected) = match (self.view, &mut self.channel) {
            (View::Channel, Some(channel)) => (channel.tree.len(), &mut channel.selected),
            (View::Sessions, _) => (self.browser.rows().len(), &mut self.browser.selected),
            _ => return,
        };
        *selected = row(*selected).min(count.saturating_sub(1));
        self.browser.deferred = None;
    }

    fn rewire(&mut self, action: Action) {
        if let Some(channel) = &mut self.channel {
            channel.assign(|wiring| match action {
                Action::From => &mut wiring.ends.from,
                Action::To => &mut wiring.ends.to,
                _ => &mut wiring.at,
            });
            self.unpredicted = true;
        }
    }

    /// Answers a question that is not about safety, with a key that was pressed `at`.
    pub(super) fn answer(&mut self, action: Action, at: Duration) {
        let Some(checklist) = &mut self.checklist else {
            return;
        };
        let decision = match (action, checklist.seen(at)) {
            (Action::Proceed, Some(Asked::Connect(_) | Asked::Review { finding: None, .. })) => {
                Decision::Accept
            }
            (Action::Proceed, Some(Asked::File { .. })) => {
                return self.dialog = Some(Dialog::file(&checklist.last_file));
            }
            (Action::Proceed | Action::Repeat, Some(Asked::Review { .. })) => Decision::Repeat,
            (
                Action::Keep,
                Some(Asked::Review {
                    acceptable: true, ..
                }),
            ) => Decision::Accept,
            (
                Action::Recalibrate,
                Some(Asked::Review {
                    can_recalibrate: true,
                    finding: Some(_),
                    ..
                }),
            ) => Decision::Recalibrate,
            _ => return,
        };
        checklist.answer(decision);
    }

    pub(super) fn on_session(&mut self, action: Action) {
        let inspection = match self.browser.inspection() {
            Some(Ok(inspection)) => inspection,
            Some(Err(error)) => return self.warn(error.clone()),
            None => return self.browser.deferred = Some(action),
        };
        let (session, traces) = (
            Box::new(inspection.session.clone()),
            inspection.traces.clone(),
        );
        let id = session.id();
        match action {
            Action::Replay if self.running().is_none() => self.request(Request::Replay(session)),
            Action::Compare if self.overlays.iter().any(|overlay| overlay.origin == id) => {
                self.overlays.retain(|overlay| overlay.origin != id);
            }
            Action::Compare if traces.is_empty() => {
                self.tell("That session holds no trace to compare; Enter replays it.")
            }
            Action::Compare => self.add_overlays(traces),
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

    /// Shows stored traces. The oldest give way if there are too many.
    pub fn add_overlays(&mut self, overlays: Vec<Overlay>) {
        let mut notes: Vec<String> = overlays
            .iter()
            .flat_map(|overlay| crate::tui::library::notes(&overlay.provenance))
            .collect();
        self.overlays.extend(overlays);
        let excess = self.overlays.len().saturating_sub(MAX_OVERLAYS);
        notes.extend(
            self.overlays
                .drain(..excess)
                .map(|gone| format!("{} made room", gone.label)),
        );
        if !notes.is_empty() {
            self.tell(notes.join("; "));
        }
    }

    /// Starts a procedure, and its checklist.
    pub(super) fn begin(&mut self, order: Order) {
        self.leave_replay();
        if !matches!(
            order,
            Order::Measure {
                unattended: true,
                ..
            }
        ) {
            self.show(View::Protocol);
        }
        self.checklist = Some(Checklist::default());
        self.order(order);
    }

    fn on_player(&mut self, action: Action) {
        let Some(player) = &mut self.player else {
            return;
        };
        match action {
            Action::Step(way) => {
                player.playing = false;
                player.move_by(way, 1);
            }
            Action::Seek(way) => player.move_by(way, player.count().div_ceil(10)),
            Action::End(way) => player.move_by(way, usize::MAX),
            Action::Speed(way) => player.change_speed(way),
            _ => player.toggle(),
        }
    }

    fn leave_replay(&mut self) {
        if self.player.take().is_none() {
            return;
        }
        self.follow_calibration();
        match &mut self.bench {
            Some(bench) => bench.held = false,
            None => self.show(View::Sessions),
        }
    }
}

impl Format {
    fn next(self) -> Self {
        [Self::Rectangular, Self::Smith, Self::Bode][self as usize]
    }
}

impl Traces {
    fn next(self) -> Self {
        [Self::Appliance, Self::Bench, Self::All][self as usize]
    }
}
