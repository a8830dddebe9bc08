//! Starting the screen and the bench, and putting both right whichever way they end.

use std::io;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Context;
use chrono::{DateTime, Utc};
use tokio::sync::Mutex;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::acquisition::{Order, Outbox, Station};
use super::app::{App, Event, Layout};
use super::event_loop::{EventLoop, read_input};
use super::library::{Library, Overlay, Replay, Wiring};
use super::panels;
use super::terminal::Screen;
use super::theme::Theme;
use crate::analysis::Modem;
use crate::bench::BenchOptions;
use crate::protocol::{CancellationToken, Files, Job};
use crate::session::Session;

/// How long the screen may take to end, before its terminal counts as frozen.
const LAST_FRAME: Duration = Duration::from_secs(3);

/// Where the sweeps come from.
#[allow(clippy::large_enum_variant, reason = "there is one, at the start")]
pub(crate) enum Origin {
    Bench {
        options: BenchOptions,
        /// How the sweeps arrive, if the bench takes them from files.
        files: Option<Files>,
        /// What each procedure starts from; its settings are those of the first sweep.
        job: Job,
        calibration: Start,
    },
    Replay(Session),
}

/// The calibration that a bench starts with.
pub(crate) enum Start {
    Uncalibrated,
    Reusing(Box<Session>),
    /// The simulated operator makes one.
    Unattended,
}

pub(crate) struct Options {
    pub source: Origin,
    pub library: Library,
    pub theme: Theme,
    pub modem: Modem,
    /// A network, and whether the user named it.
    pub wiring: Option<(Wiring, bool)>,
    pub overlays: Vec<Overlay>,
}

/// How the live view ended, and what the user should still read.
pub(crate) struct ExitReport {
    pub notes: Vec<String>,
    /// True after Ctrl-C or a signal.
    pub interrupted: anyhow::Result<bool>,
}

/// What draws the app and tells where things went.
pub(super) type Show = Box<dyn FnMut(&App) -> io::Result<Layout> + Send>;

impl Options {
    /// The app before its first event.
    pub(super) fn app(&self, now: DateTime<Utc>) -> anyhow::Result<App> {
        let job = match &self.source {
            Origin::Bench { job, .. } => Some(job.clone()),
            Origin::Replay(_) => None,
        };
        let mut app = App::new(self.theme, job, self.modem.clone(), now);
        if let Some((wiring, chosen)) = self.wiring.clone() {
            app.load(wiring, chosen);
        }
        app.add_overlays(self.overlays.clone());
        match &self.source {
            Origin::Replay(session) => app.replay(Arc::new(Replay::open(session.clone())?)),
            Origin::Bench {
                calibration: Start::Reusing(session),
                ..
            } => app.order(Order::Adopt(session.clone())),
            Origin::Bench {
                calibration: Start::Unattended,
                ..
            } => app.calibrate_unattended(),
            Origin::Bench { .. } => {}
        }
        Ok(app)
    }

    /// The screen's side and the bench's, joined but not yet running.
    pub(super) fn assemble(
        self,
    ) -> anyhow::Result<(EventLoop, Option<Station>, UnboundedReceiver<Order>)> {
        let ((replies, events), (orders, inbox)) = (mpsc::channel(), unbounded_channel());
        let event_loop = EventLoop {
            app: self.app(Utc::now())?,
            library: self.library.clone(),
            events,
            replies: replies.clone(),
            orders,
            runtime: tokio::runtime::Handle::current(),
            started: Instant::now(),
        };
        let station = match self.source {
            Origin::Bench {
                options,
                files,
                job,
                ..
            } => Some(Station::new(
                options,
                files,
                job.settings,
                self.library.store,
                // The screen may be gone, and the bench is put right all the same.
                Outbox::new(move |report, permit| drop(replies.send(Event::Bench(report, permit)))),
            )),
            Origin::Replay(_) => None,
        };
        Ok((event_loop, station, inbox))
    }
}

/// Runs the live view on this terminal until the user quits or `stop` is cancelled.
pub(crate) async fn run(options: Options, stop: CancellationToken) -> anyhow::Result<ExitReport> {
    let (event_loop, station, inbox) = options.assemble()?;
    let on_panic = stop.clone();
    let mut screen = Screen::take(move || on_panic.cancel())?;
    read_input(event_loop.replies.clone(), event_loop.started);
    let show = move |app: &App| {
        let mut layout = Layout::default();
        screen.show(|buffer| layout = panels::draw(app, buffer))?;
        Ok(layout)
    };
    Ok(supervise(event_loop, station, inbox, Box::new(show), stop).await)
}

/// Runs the screen and the bench side by side. When either ends, by a panic too, the other is
/// stopped and the source is switched off.
pub(super) async fn supervise(
    event_loop: EventLoop,
    station: Option<Station>,
    inbox: UnboundedReceiver<Order>,
    mut show: Show,
    stop: CancellationToken,
) -> ExitReport {
    let station = station.map(|station| Arc::new(Mutex::new(station)));
    let acquisition = station.clone().map(|station| {
        let stop = stop.clone();
        tokio::spawn(async move {
            let _ends_all = stop.clone().drop_guard();
            station.lock().await.work(inbox, stop).await;
        })
    });
    let sender = event_loop.replies.clone();
    let ends_all = stop.clone().drop_guard();
    let screen = tokio::task::spawn_blocking(move || {
        let _ends_all = ends_all;
        event_loop.run(&mut show)
    });

    // The bench comes first: the screen may be stuck on a terminal that takes no output.
    stop.cancelled().await;
    let _ = sender.send(Event::Stop);
    let acquired = match acquisition {
        Some(task) => task.await,
        None => Ok(()),
    };
    let notes = match station {
        Some(station) => station.lock().await.close(&stop).await,
        None => Vec::new(),
    };
    let Ok(shown) = tokio::time::timeout(LAST_FRAME, screen).await else {
        super::terminal::abandon();
        let interrupted = Ok(true);
        return ExitReport { notes, interrupted };
    };
    let interrupted = async {
        const BUG: &str = "the live view has a bug; please report the message above";
        acquired.ok().context(BUG)?;
        let ending = shown
            .ok()
            .context(BUG)?
            .context("cannot draw on the terminal")?;
        for export in ending.exports {
            export.await.ok().context(BUG)?;
        }
        Ok(ending.interrupted)
    };
    ExitReport {
        notes,
        interrupted: interrupted.await,
    }
}
