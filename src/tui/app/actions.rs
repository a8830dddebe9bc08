//! What each action does.

use std::time::Duration;

use super::{App, Dialog, Effect, Format, Traces, View};
use crate::protocol::Decision;
use crate::tui::acquisition::{Asked, Order};
use crate::tui::keys::{Action, Direction};
use crate::tui::library::Request;
use crate::tui::state::{Checklist, Condition};

const PAGE_ROWS: usize = 10;

impl App {
    pub(super) fn act(&mut self, action: Action) {
        use Action::*;
        match action {
            Show(index) => self.show(View::ALL[index]),
            Cycle(direction) => {
                let step = if direction == Direction::Forward {
                    1
                } else {
                    View::ALL.len() - 1
                };
                self.show(View::ALL[(self.view as usize + step) % View::ALL.len()]);
            }
            Help => self.help = Some(0),
            Quit if self.running().is_some() => self.dialog = Some(Dialog::quit()),
            Quit => self.effects.push(Effect::Quit { interrupted: false }),
            Export => self.effects.push(Effect::Export),
            Overlay => self.dialog = Some(Dialog::overlay()),
            ClearOverlays => self.overlays.clear(),
            LoadNetwork => self.dialog = Some(Dialog::network()),
            Glyphs => self.theme.glyphs = self.theme.glyphs.next(),
            Hold | Settings | Record | Calibrate | CalibrateUnattended | NextAppliance
            | NextState | Unplug => self.on_bench(action),
            Marker(_) | Point(_) | Search(_) | Zoom(_) | Pan(_) => self.on_chart(action),
            TypeFrequency => self.dialog = Some(Dialog::frequency()),
            MarkNextTrace => self.mark_next_trace(),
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
            Select(direction) => self.select(|row| direction.move_by(row, 1, usize::MAX)),
            Page(direction) => self.select(|row| direction.move_by(row, PAGE_ROWS, usize::MAX)),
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
            Replay | Compare | Adopt | Resume | Rename | Remove => self.on_session(action),
            Details(direction) => {
                let (page, pages) = (self.browser.detail_page, self.layout.detail_pages);
                self.browser.detail_page = direction.move_by(page.min(pages), 1, pages);
            }
            UndoRemove => self.undo_removal(),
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
            Action::Hold
                | Action::Record
                | Action::NextAppliance
                | Action::NextState
                | Action::Unplug
        );
        if (!beside_recording || self.running().is_some()) && !self.bench_is_free() {
            return;
        }
        let now = self.time();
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
                self.dialog = Some(Dialog::procedure(bench, now));
                self.show(View::Protocol);
            }
            Action::CalibrateUnattended => self.calibrate_unattended(),
            _ => {
                // A held trace would stand under the name of another appliance.
                bench.held = false;
                self.order(match action {
                    Action::NextState => Order::NextState,
                    Action::Unplug => Order::Unplug,
                    _ => Order::NextAppliance,
                });
            }
        }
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
            Action::Step(direction) => {
                player.playing = false;
                player.move_by(direction, 1);
            }
            Action::Seek(direction) => player.move_by(direction, player.count().div_ceil(10)),
            Action::End(direction) => player.move_by(direction, usize::MAX),
            Action::Speed(direction) => player.change_speed(direction),
            _ => player.toggle(),
        }
    }

    pub(super) fn leave_replay(&mut self) {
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
