//! The screen and the simulated bench running side by side.

use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{self, KeyCode};
use ratatui::layout::Rect;
use tokio::task::JoinHandle;

use crate::protocol::CancellationToken;
use crate::rf::Span;
use crate::session::{Status, Store};
use crate::sim;
use crate::tui::acquisition::Order;
use crate::tui::app::{App, Event};
use crate::tui::launch::{ExitReport, supervise};
use crate::tui::{Options, Origin, panels};

/// Only a failing test waits this long.
const DEADLINE: Duration = Duration::from_secs(120);

struct Running {
    runtime: tokio::runtime::Runtime,
    bench: sim::Bench,
    store: Store,
    events: mpsc::Sender<Event>,
    orders: tokio::sync::mpsc::UnboundedSender<Order>,
    /// The last frame. Whoever holds the lock stalls the screen, and poisoning it makes it panic.
    screen: Arc<Mutex<String>>,
    keys: std::cell::Cell<u64>,
    stop: CancellationToken,
    exit_report: JoinHandle<ExitReport>,
    _folder: tempfile::TempDir,
}

impl Running {
    fn start(faults: &[&str]) -> Self {
        Self::capped(faults, 0.0)
    }

    /// The bench allows this power, whatever the job's own profile says.
    fn capped(faults: &[&str], max_power_dbm: f64) -> Self {
        let (runtime, folder) = (
            tokio::runtime::Runtime::new().unwrap(),
            tempfile::tempdir().unwrap(),
        );
        let store = Store::new(folder.path());
        let mut options = Options::simulated(store.clone()).unwrap();
        if let Origin::Bench { options, job, .. } = &mut options.source {
            (job.settings.span, options.simulation.time_scale) = (Span::log(1e6, 30e6, 21), 0.5);
            options.profile.max_power_dbm = max_power_dbm;
            options.faults = faults.iter().map(|fault| fault.parse().unwrap()).collect();
        }
        let (event_loop, mut station, inbox) =
            runtime.block_on(async { options.assemble().unwrap() });
        let (screen, stop) = (
            Arc::new(Mutex::new(String::new())),
            CancellationToken::new(),
        );
        let shown = screen.clone();
        let show = Box::new(move |app: &App| {
            let mut buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
            let layout = panels::draw(app, &mut buffer);
            *shown.lock().unwrap() = buffer.content.iter().map(|cell| cell.symbol()).collect();
            Ok(layout)
        });
        Self {
            bench: runtime.block_on(station.as_mut().unwrap().simulation()),
            events: event_loop.replies.clone(),
            orders: event_loop.orders.clone(),
            exit_report: runtime.spawn(supervise(event_loop, station, inbox, show, stop.clone())),
            runtime,
            keys: 0.into(),
            store,
            screen,
            stop,
            _folder: folder,
        }
    }

    fn press(&self, keys: &str) {
        for key in keys.chars() {
            let code = match key {
                '\n' => KeyCode::Enter,
                key => KeyCode::Char(key),
            };
            // Keys are a second apart, so that no Enter counts as held.
            self.keys.set(self.keys.get() + 1);
            let at = DEADLINE + Duration::from_secs(self.keys.get());
            self.events
                .send(Event::Input(event::Event::Key(code.into()), at))
                .unwrap();
        }
    }

    #[track_caller]
    fn until(&self, holds: impl Fn() -> bool) {
        let start = Instant::now();
        while !holds() {
            assert!(start.elapsed() < DEADLINE, "{:?}", self.screen.try_lock());
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    fn sees(&self, wanted: &str) {
        self.until(|| self.screen.lock().unwrap().contains(wanted));
    }

    /// Waits for the end, which must leave the source off.
    fn end(&mut self) -> ExitReport {
        let exit_report = self.runtime.block_on(&mut self.exit_report).unwrap();
        assert!(!self.bench.source_on());
        exit_report
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // The runtime ends next, and waits for the screen, which its tasks can no longer stop.
        let _ = self.events.send(Event::Stop);
        self.stop.cancel();
    }
}

#[test]
fn keys_work_during_a_sweep_of_an_hour_and_quitting_breaks_it_off() {
    let mut running = Running::start(&[]);
    running.sees("sweeps/s");
    running.bench.slow_sweep(Duration::from_secs(3600));
    running.sees("sweep 99 %");
    running.press("ff");
    running.sees("Smith");
    assert!(running.bench.source_on());
    running.press("q");
    assert!(!running.end().interrupted.unwrap());
}

#[test]
fn a_lost_link_is_shown_and_made_again() {
    let faults: Vec<_> = (1..=6).map(|time| format!("drop@*IDN?#{time}")).collect();
    let running = Running::start(&faults.iter().map(String::as_str).collect::<Vec<_>>());
    running.sees("LINK LOST");
    running.sees("sweeps/s");
}

#[test]
fn the_recording_goes_on_while_the_screen_is_stalled() {
    let mut running = Running::start(&[]);
    running.sees("sweeps/s");
    running.press("r");
    running.sees("REC ");
    let recorded = || running.store.find("live").unwrap().session.frame_count();
    let (stalled, before) = (running.screen.lock().unwrap(), recorded());
    running.until(|| recorded() > before + 20);
    drop(stalled);
    running.stop.cancel();
    let (exit_report, session) = (running.end(), running.store.find("live").unwrap().session);
    assert!(exit_report.interrupted.unwrap() && session.status() == Status::Complete);
    assert_eq!(
        exit_report.notes,
        [format!(
            "recorded {} sweeps in the session {}",
            session.frame_count(),
            session.id()
        )]
    );
}

#[test]
fn the_calibration_is_stale_while_a_setting_differs_and_outlasts_the_front_panel() {
    let running = Running::start(&[]);
    running.sees("sweeps/s");
    running.press("C");
    running.sees("Z_EST");
    assert!(!running.bench.standard_met_mains());
    running.press("s2M\n");
    running.sees("the sweep was 1 MHz to 30 MHz");
    running.press("s1M\n");
    running.sees("Z_EST");
    running.press("s1\n");
    running.sees("the settings are unchanged");
    running.sees("Z_EST");
    running.press("0");
    running.bench.preset();
    running.sees("front panel");
}

#[test]
fn a_second_appliance_takes_no_standard_and_each_ends_on_its_result() {
    let mut running = Running::start(&[]);
    running.sees("sweeps/s");
    running.press("C");
    running.sees("Z_EST");
    for name in ["modem", "dvd"] {
        running.press(&format!("c{name}\n"));
        running.sees("taken OFF the coupler?");
        running.press("yes\n");
        for card in ["CONNECT", "PASSED", "CONNECT", "PASSED"] {
            running.sees(card);
            running.press("\n");
        }
        running.sees(&format!("{name}:on (sim): |Z| is"));
    }
    assert!(!running.bench.standard_met_mains());
    running.press("1U");
    running.sees("Nothing is plugged in");
    running.stop.cancel();
    running.end();
    let session = running.store.find("dvd").unwrap().session;
    let source = &session.finished("short").unwrap().reused_from;
    assert!(source.as_ref().unwrap().ends_with("calibration"));
}

#[test]
fn hold_and_an_overload_switch_the_source_off() {
    let running = Running::start(&[]);
    running.sees("sweeps/s");
    running.press(" ");
    running.until(|| !running.bench.source_on());
    running.bench.overload();
    running.press(" ");
    running.sees("overloaded");
    running.until(|| !running.bench.source_on());
    running.press(" ");
    running.sees("sweeps/s");
}

#[test]
fn a_panic_while_drawing_switches_the_source_off() {
    let mut running = Running::start(&[]);
    running.sees("sweeps/s");
    let screen = running.screen.clone();
    let poison = std::thread::spawn(move || {
        let _held = screen.lock();
        panic!("poisoned on purpose");
    });
    assert!(poison.join().is_err());
    assert!(
        running
            .end()
            .interrupted
            .unwrap_err()
            .to_string()
            .contains("has a bug")
    );
}

#[test]
fn a_run_that_stops_at_a_standard_says_so_and_leaves_the_source_off() {
    let mut running = Running::start(&[]);
    running.sees("sweeps/s");
    running.press("cdvd\n");
    running.sees("OFF the mains?");
    running.press("yes\n");
    running.sees("Put the OPEN");
    assert!(!running.bench.source_on());
    running.orders.send(Order::Abandon).ok().unwrap();
    running.sees("the OPEN may still be on the coupler");
    running.stop.cancel();
    assert!(
        running
            .end()
            .notes
            .concat()
            .contains("the OPEN may still be")
    );
}

#[test]
fn a_resume_keeps_to_the_power_limit_of_the_bench_that_is_open() {
    let mut strong = Running::start(&[]);
    strong.sees("sweeps/s");
    strong.press("cdvd\n");
    strong.sees("OFF the mains?");
    strong.stop.cancel();
    strong.end();
    let session = strong.store.find("dvd").unwrap().session;
    let weak = Running::capped(&[], -20.0);
    weak.sees("(max_power_dbm)");
    let reopened = crate::tui::library::Reply::Reopened(Box::new(session));
    weak.events.send(Event::Reply(reopened)).unwrap();
    weak.sees("Stopped: the bench sim allows at most -20 dBm");
}
