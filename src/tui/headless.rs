//! The live view with no terminal, no bench and no clock, for tests and benchmarks. Frames are
//! drawn, compared and encoded as on a terminal, and then thrown away.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use chrono::DateTime;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{self, KeyCode};

use super::acquisition::{Calibration, Order, Report, Setup};
use super::app::{App, Effect, Event, Layout};
use super::display::Display;
use super::launch::{Options, Origin, Start};
use super::library::{Library, Wiring};
use super::sweep::{Correction, RawSweep};
use super::theme::{Glyphs, Theme};
use super::{export, panels};
use crate::bench::BenchOptions;
use crate::calibration::Baseline;
use crate::instrument::{Identity, Profile};
use crate::protocol::{Job, Procedure, Recipe};
use crate::rf::{Raw, Trace};
use crate::session::Store;

/// The moment at which every such view starts: 2030-01-01, in seconds of Unix time.
const START: i64 = 1_893_456_000;

/// A live view of the simulated bench that is fed by hand.
pub struct Headless {
    pub(super) app: App,
    pub(super) library: Library,
    pub(super) now: Duration,
    /// What the bench has been told.
    pub(super) orders: Vec<Order>,
    display: Display,
    size: (u16, u16),
    sweeps: u64,
}

impl Options {
    /// The simulated bench with the built-in recipe, in colour and braille.
    pub(super) fn simulated(store: Store) -> anyhow::Result<Self> {
        let profile = Profile::find("sim")?;
        let procedure = Procedure::Appliance { states: Vec::new() };
        Ok(Self {
            source: Origin::Bench {
                job: Job::new("live", procedure, &Recipe::default(), &profile),
                options: BenchOptions::new(profile),
                files: None,
                calibration: Start::Uncalibrated,
            },
            library: Library {
                out: store.root().into(),
                store,
                read: Default::default(),
            },
            theme: Theme {
                colour: true,
                glyphs: Glyphs::Braille,
            },
            modem: Default::default(),
            wiring: None,
            overlays: Vec::new(),
        })
    }
}

impl Headless {
    /// A view of this size, which predicts the channel of `network`.
    pub fn new(network: &Path, width: u16, height: u16) -> anyhow::Result<Self> {
        let mut options = Options::simulated(Store::default())?;
        options.wiring = Some((Wiring::read(network, &options.library.resolver())?, true));
        Ok(Self {
            app: options.app(DateTime::from_timestamp(START, 0).context("no such time")?)?,
            library: options.library,
            now: Duration::ZERO,
            orders: Vec::new(),
            display: Display::default(),
            size: (width, height),
            sweeps: 0,
        })
    }

    /// Handles `event`, and at once whatever it asks of the library.
    pub(super) fn feed(&mut self, event: Event) {
        for effect in self.app.update(event, self.now) {
            match effect {
                Effect::Request(request) => self.feed(Event::Reply(self.library.serve(request))),
                Effect::Export => match export::request(&mut self.app) {
                    Some(request) => self.feed(Event::Reply(self.library.serve(request))),
                    None => self.feed(Event::Tick),
                },
                Effect::Order(order) => self.orders.push(order),
                Effect::Quit { .. } => {}
            }
        }
    }

    pub(super) fn report(&mut self, report: Report) {
        self.feed(Event::Bench(report, None));
    }

    /// Has the analyzer answer, with this calibration and Z_R or with none.
    pub fn connect(&mut self, baseline: Option<Baseline>) -> anyhow::Result<()> {
        let measured = self.app.time();
        let valid = |baseline| Calibration::Valid(Arc::new(Correction { baseline, measured }));
        self.report(Report::Ready(Setup {
            identity: Identity::parse("HEWLETT-PACKARD,4395A,SIMULATED,1")
                .context("no identity")?,
            settings: self
                .app
                .bench
                .as_ref()
                .context("no bench")?
                .job
                .settings
                .clone(),
            calibration: baseline.map_or(Calibration::None, valid),
        }));
        Ok(())
    }

    /// Hands over a sweep, a second after the last event.
    pub fn sweep(&mut self, raw: Trace<Raw>) {
        self.now += Duration::from_secs(1);
        self.sweeps += 1;
        let sweep = RawSweep {
            raw,
            step: String::new(),
            appliance: true,
        };
        self.report(Report::Sweep {
            sweep,
            number: self.sweeps,
            recorded: self.app.bench.as_ref().and_then(|bench| bench.recording),
        });
    }

    pub(super) fn input(&mut self, input: event::Event) {
        self.feed(Event::Input(input, self.now));
    }

    /// Presses a key for each character, a second apart; a line feed is Enter.
    pub fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            self.now += Duration::from_secs(1);
            let code = match key {
                '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                '\x1b' => KeyCode::Esc,
                '↓' => KeyCode::Down,
                '↑' => KeyCode::Up,
                key => KeyCode::Char(key),
            };
            self.input(event::Event::Key(code.into()));
        }
    }

    /// Draws a frame, and returns what `look` sees in it.
    pub(super) fn frame<T>(&mut self, look: impl FnOnce(&Buffer) -> T) -> io::Result<T> {
        let (app, mut layout) = (&self.app, Layout::default());
        let bytes = self
            .display
            .render(self.size, |frame| layout = panels::draw(app, frame));
        std::hint::black_box(bytes);
        let seen = look(self.display.frame());
        self.feed(Event::Drawn(layout));
        Ok(seen)
    }

    /// Draws a frame.
    pub fn draw(&mut self) -> io::Result<()> {
        self.frame(|_| ())
    }

    /// Draws a frame, and returns its characters.
    pub fn text(&mut self) -> io::Result<String> {
        self.frame(|screen| {
            let row = |cells: &[ratatui::buffer::Cell]| {
                let row: String = cells.iter().map(|cell| cell.symbol()).collect();
                format!("{}\n", row.trim_end())
            };
            screen
                .content
                .chunks(screen.area.width.max(1).into())
                .map(row)
                .collect()
        })
    }
}
