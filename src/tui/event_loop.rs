//! Feeding events to the [`App`], carrying out its effects, and drawing it.

use std::io;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::mpsc::UnboundedSender;
use tokio::task::JoinHandle;

use super::acquisition::Order;
use super::app::{App, Effect, Event, Layout};
use super::export;
use super::keyboard::read_together;
use super::library::{Library, Request};

/// Events that come quicker than this share a frame.
const FRAME: Duration = Duration::from_millis(16);

pub(super) struct EventLoop {
    pub app: App,
    pub library: Library,
    pub events: Receiver<Event>,
    pub replies: Sender<Event>,
    pub orders: UnboundedSender<Order>,
    pub runtime: Handle,
    pub started: Instant,
}

/// How the loop ended.
pub(super) struct Ending {
    pub interrupted: bool,
    /// The files that may still be being written.
    pub exports: Vec<JoinHandle<()>>,
}

/// Reads the terminal on a thread of its own, for as long as the process lives.
pub(super) fn read_input(events: Sender<Event>, started: Instant) {
    std::thread::spawn(move || {
        while let Ok(mut inputs) = read_together() {
            let event = match inputs.len() {
                1 => Event::Input(inputs.remove(0), started.elapsed()),
                _ => Event::Together(inputs, started.elapsed()),
            };
            if events.send(event).is_err() {
                return;
            }
        }
        let _ = events.send(Event::Stop);
    });
}

impl EventLoop {
    /// Runs until the user quits. It blocks, so it needs a thread of its own.
    pub fn run(mut self, show: &mut dyn FnMut(&App) -> io::Result<Layout>) -> io::Result<Ending> {
        let (mut exports, mut event) = (Vec::new(), Event::Tick);
        let (mut next_frame, mut fresh) = (Instant::now(), false);
        loop {
            for effect in self.app.update(event, self.started.elapsed()) {
                match effect {
                    Effect::Quit { interrupted } => {
                        return Ok(Ending {
                            interrupted,
                            exports,
                        });
                    }
                    // With no bench there is nobody to tell.
                    Effect::Order(order) => drop(self.orders.send(order)),
                    Effect::Request(request) => self.serve(request, &mut exports),
                    Effect::Export => {
                        if let Some(request) = export::request(&mut self.app) {
                            self.serve(request, &mut exports);
                        }
                    }
                }
            }
            if std::mem::take(&mut fresh) {
                event = self
                    .events
                    .recv_timeout(self.app.idle_timeout())
                    .unwrap_or(Event::Tick);
                continue;
            }
            let rest = next_frame.checked_duration_since(Instant::now());
            event = match rest.and_then(|rest| self.events.recv_timeout(rest).ok()) {
                Some(event) => event,
                None => {
                    let layout = show(&self.app)?;
                    (next_frame, fresh) = (Instant::now() + FRAME, true);
                    Event::Drawn(layout)
                }
            };
        }
    }

    fn serve(&self, request: Request, exports: &mut Vec<JoinHandle<()>>) {
        let (library, replies) = (self.library.clone(), self.replies.clone());
        let must_finish = request.writes();
        let work = self.runtime.spawn_blocking(move || {
            // The screen may be gone by now.
            let _ = replies.send(Event::Reply(library.serve(request)));
        });
        exports.retain(|export| !export.is_finished());
        exports.extend(must_finish.then_some(work));
    }
}
