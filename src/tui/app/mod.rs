//! The state of the live view, as a pure function of the events so far.
//!
//! [`App::update`] takes an [`Event`] and the time, and returns the [`Effect`]s to carry out.

mod actions;
mod dialogs;
mod input;
mod jobs;
mod markers;
mod reports;
mod sessions;

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use ratatui::crossterm::event as terminal;
use ratatui::layout::Rect;

pub(super) use dialogs::Dialog;

use super::acquisition::{Order, Permit, Report};
use super::chart::Frame;
use super::keys::Scope;
use super::library::{Overlay, Reply, Request};
use super::state::{Bench, Browser, Checklist, Condition, Cursor, LiveChannel, Player, Signal};
use super::theme::Theme;
use crate::analysis::Modem;
use crate::protocol::Job;
use crate::rf::Grid;

/// As many as have a letter and a colour of their own.
pub(crate) const MAX_OVERLAYS: usize = 4;

/// Ages and waits on the screen are brought up to date this often.
const TICK: Duration = Duration::from_secs(1);

pub(super) enum Event {
    /// With the time at which it was read from the terminal.
    Input(terminal::Event, Duration),
    /// Inputs that came together, as those of a paste do.
    Together(Vec<terminal::Event>, Duration),
    Bench(Report, Permit),
    Reply(Reply),
    /// A frame has reached the terminal.
    Drawn(Layout),
    Tick,
    /// A signal, or the loss of the terminal.
    Stop,
}

pub(super) enum Effect {
    Order(Order),
    Request(Request),
    /// Write out the view as it is drawn.
    Export,
    /// `interrupted` tells Ctrl-C and signals from `q`.
    Quit {
        interrupted: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd)]
pub(super) enum View {
    Impedance,
    Channel,
    Waterfall,
    Protocol,
    Sessions,
}

impl View {
    pub const ALL: [Self; 5] = [
        Self::Impedance,
        Self::Channel,
        Self::Waterfall,
        Self::Protocol,
        Self::Sessions,
    ];

    pub fn title(self) -> &'static str {
        ["Impedance", "Channel", "Waterfall", "Protocol", "Sessions"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Format {
    #[default]
    Bode,
    Rectangular,
    Smith,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Traces {
    #[default]
    All,
    Appliance,
    Bench,
}

/// The user's choices of how things are drawn.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Look {
    pub format: Format,
    pub traces: Traces,
    /// Impedance and the waterfall are on a log axis, and the channel on a linear one, unless these
    /// are set.
    pub linear_impedance: bool,
    pub log_channel: bool,
}

/// Where the last frame put what the mouse can reach.
#[derive(Debug, Clone, Default)]
pub(super) struct Layout {
    pub tabs: Vec<Rect>,
    pub charts: Vec<Frame>,
    /// The rows of a list, and the index of the first.
    pub list: Option<(Rect, usize)>,
    /// Whether the whole of the protocol's question could be read.
    pub question: bool,
    /// The pages that the details of a session fill.
    pub detail_pages: usize,
    /// How far the help can be scrolled.
    pub help_overflow: u16,
}

/// A message that stays until the next key, or for a while.
#[derive(Debug, Clone)]
pub(super) struct Notice {
    pub text: String,
    pub warning: bool,
    since: Duration,
}

pub(super) struct App {
    pub theme: Theme,
    pub view: View,
    pub look: Look,
    pub cursor: Cursor,
    /// How far the help is scrolled, if it is open.
    pub help: Option<u16>,
    pub dialog: Option<Dialog>,
    pub notice: Option<Notice>,
    /// None if only sessions are replayed.
    pub bench: Option<Bench>,
    pub signal: Signal,
    pub overlays: Vec<Overlay>,
    /// The origin and the label of the overlay that the markers were put on.
    marked: Option<(String, String)>,
    pub channel: Option<LiveChannel>,
    pub modem: Arc<Modem>,
    pub checklist: Option<Checklist>,
    pub browser: Browser,
    pub player: Option<Player>,
    pub layout: Layout,
    /// The time since `started`.
    pub now: Duration,
    started: DateTime<Utc>,
    /// Whether the user named the network of `channel`.
    network_is_chosen: bool,
    /// Whether a network is being solved. One is at a time, so its answer is never mistaken.
    solving: bool,
    /// Whether the prediction is older than the reading.
    unpredicted: bool,
    last_enter: Option<Duration>,
    /// Whether a paste always arrives as keys.
    pub pastes_as_keys: bool,
    /// The column at which a pan by mouse was last seen.
    dragging: Option<u16>,
    effects: Vec<Effect>,
}

impl App {
    /// `job` is what the bench's procedures start from, if there is a bench.
    pub fn new(theme: Theme, job: Option<Job>, modem: Modem, started: DateTime<Utc>) -> Self {
        Self {
            theme,
            view: View::Impedance,
            look: Look::default(),
            cursor: Cursor::default(),
            help: None,
            dialog: None,
            notice: None,
            bench: job.map(Bench::new),
            signal: Signal::default(),
            overlays: Vec::new(),
            marked: None,
            channel: None,
            modem: Arc::new(modem),
            checklist: None,
            browser: Browser::default(),
            player: None,
            layout: Layout::default(),
            now: Duration::ZERO,
            started,
            network_is_chosen: false,
            solving: false,
            unpredicted: false,
            last_enter: None,
            pastes_as_keys: super::keyboard::PASTES_AS_KEYS,
            dragging: None,
            effects: Vec::new(),
        }
    }

    pub fn update(&mut self, event: Event, now: Duration) -> Vec<Effect> {
        self.now = now;
        if let Some(player) = &mut self.player {
            player.advance(now);
        }
        let lasts = |notice: &Notice| Duration::from_secs(if notice.warning { 60 } else { 8 });
        self.notice
            .take_if(|notice| now >= notice.since + lasts(notice));
        match event {
            Event::Input(input, at) => self.on_input(input, at),
            Event::Together(inputs, at) => self.on_inputs(inputs, at),
            Event::Bench(report, _permit) => self.on_report(report),
            Event::Reply(reply) => self.on_reply(reply),
            Event::Drawn(layout) => {
                if let Some(checklist) = &mut self.checklist {
                    checklist.drawn(layout.question, now);
                }
                self.layout = layout;
            }
            Event::Tick => {}
            Event::Stop => self.effects.push(Effect::Quit { interrupted: true }),
        }
        self.settle();
        std::mem::take(&mut self.effects)
    }

    /// Asks for whatever the state now lacks.
    fn settle(&mut self) {
        if let Some(bench) = &mut self.bench {
            let watched = !(bench.held || self.player.is_some());
            let wanted = (watched || bench.recording.is_some())
                && !matches!(bench.condition, Condition::Halted(_));
            if std::mem::replace(&mut bench.running, wanted) != wanted {
                bench.restart(self.now);
                self.order(Order::Run(wanted));
            }
        }
        if let Some(player) = &mut self.player
            && let Some(batch) = player.wants()
        {
            let replay = player.replay.clone();
            self.request(Request::Fetch(replay, batch));
        }
        if self.view == View::Sessions
            && let Some(listing) = self.browser.wants()
        {
            self.request(Request::Inspect(listing));
        }
        let grid = self.grid();
        let Some(channel) = &mut self.channel else {
            return;
        };
        if let Some(grid) = grid.filter(|grid| !self.solving && !channel.is_set_for(grid)) {
            channel.await_solution(&grid);
            self.solving = true;
            let request = Request::Solve(channel.wiring.clone(), grid, self.modem.clone());
            self.effects.push(Effect::Request(request));
            self.unpredicted = true;
        }
        if self.view == View::Channel && std::mem::take(&mut self.unpredicted) {
            channel.predict(
                self.signal
                    .reading
                    .as_ref()
                    .and_then(|reading| reading.estimate()),
                &self.modem,
            );
        }
    }

    /// How long the screen may be left as it is if nothing happens.
    pub fn idle_timeout(&self) -> Duration {
        let due = self.player.as_ref().and_then(Player::next_due);
        due.map_or(TICK, |due| due.min(TICK))
    }

    pub fn time(&self) -> DateTime<Utc> {
        self.started + self.now
    }

    /// The frequencies of the reading or, while there is none, those that are to come. Where no
    /// sweep will come, an overlay gives them.
    pub fn grid(&self) -> Option<Grid> {
        let bench = self.bench.as_ref().filter(|_| self.player.is_none());
        let stored = || {
            let none_will_come = self.player.is_none() && bench.is_none_or(Bench::takes_files);
            let newest = self.overlays.last().filter(|_| none_will_come)?;
            Some(newest.stored.grid())
        };
        let to_come = || bench?.settings().span.grid().ok();
        self.signal.grid().or_else(stored).cloned().or_else(to_come)
    }

    /// Whether the present view has a logarithmic axis of frequency.
    pub fn log_axis(&self) -> bool {
        match self.view {
            View::Channel => self.look.log_channel,
            _ => !self.look.linear_impedance,
        }
    }

    /// Whether the sweeps on show are simulated.
    pub fn is_simulated(&self) -> bool {
        match &self.player {
            Some(player) => player.replay.session.simulated(),
            None => self.bench.as_ref().is_some_and(Bench::is_simulated),
        }
    }

    /// The procedure that is under way.
    pub fn running(&self) -> Option<&Checklist> {
        self.checklist
            .as_ref()
            .filter(|checklist| checklist.is_running())
    }

    /// The groups of keys that act now.
    pub fn scopes(&self) -> Vec<Scope> {
        let mut scopes = match self.view {
            // A word that is typed too early must not set anything off.
            View::Protocol if self.running().is_some() => {
                return vec![Scope::Running, Scope::Everywhere];
            }
            View::Impedance => vec![Scope::Impedance, Scope::Charts],
            View::Channel => vec![Scope::Channel, Scope::Charts],
            View::Waterfall => vec![Scope::Waterfall, Scope::Charts],
            View::Protocol => vec![Scope::Protocol],
            View::Sessions => vec![Scope::Sessions],
        };
        match (&self.player, &self.bench) {
            (Some(_), _) => scopes.push(Scope::Replay),
            (None, Some(bench)) if bench.model.is_some() => {
                scopes.extend([Scope::Bench, Scope::Simulator])
            }
            (None, Some(_)) => scopes.push(Scope::Bench),
            (None, None) => {}
        }
        scopes.extend([Scope::Files, Scope::Everywhere]);
        scopes
    }

    pub fn order(&mut self, order: Order) {
        self.effects.push(Effect::Order(order));
    }

    fn request(&mut self, request: Request) {
        self.effects.push(Effect::Request(request));
    }

    /// A warning that has not been read yet is not replaced by lesser news.
    pub fn tell(&mut self, text: impl Into<String>) {
        if !self.notice.as_ref().is_some_and(|notice| notice.warning) {
            self.notice = Some(Notice {
                text: text.into(),
                warning: false,
                since: self.now,
            });
        }
    }

    fn warn(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice {
            text: text.into(),
            warning: true,
            since: self.now,
        });
    }
}
