//! A device with faults between it and its link.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tokio::time::Instant;

use super::{Fault, Kind, When, damage};
use crate::sim::Bench;
use crate::transport::Device;

/// A cloneable handle on a device that has faults when they fall due.
#[derive(Clone)]
pub(crate) struct Faulty(Arc<Mutex<State>>);

struct State {
    device: Box<dyn Device>,
    /// What has the faults of the instrument itself.
    bench: Option<Bench>,
    start: Instant,
    #[cfg(test)]
    messages: u64,
    random: ChaCha8Rng,
    planned: Vec<Fault>,
    /// Faults that are due, and wait for a reply or a server to act on.
    armed: Vec<Kind>,
    /// A reply that is kept back until a time, or for good. Unlike the instrument's own output it
    /// outlives later messages, as one in transit would, so only a device clear ends it.
    held: Option<(Vec<u8>, Option<Instant>)>,
}

impl Faulty {
    /// The analyzer of `bench`, with `faults` to come. `seed` decides the details of any damage.
    pub fn new(bench: &Bench, faults: &[Fault], seed: u64) -> Self {
        let faulty = Self::around(bench.device(), seed);
        faulty.state().bench = Some(bench.clone());
        faults.iter().for_each(|fault| faulty.plan(fault.clone()));
        faulty
    }

    /// Any device, which can have only the faults of a link.
    pub fn around(device: Box<dyn Device>, seed: u64) -> Self {
        Self(Arc::new(Mutex::new(State {
            device,
            bench: None,
            start: Instant::now(),
            #[cfg(test)]
            messages: 0,
            random: ChaCha8Rng::seed_from_u64(seed),
            planned: Vec::new(),
            armed: Vec::new(),
            held: None,
        })))
    }

    /// Adds a fault, whose messages are counted from now.
    pub fn plan(&self, fault: Fault) {
        let mut state = self.state();
        // It is stated when a link is made, before any message.
        if fault.kind == Kind::HugeMaxRecv {
            state.arm(fault.kind);
        }
        state.planned.push(fault);
    }

    /// Whether `kind`, which only a server can act out, is due. Asking uses it up.
    pub fn strikes(&self, kind: Kind) -> bool {
        self.state().disarm(kind)
    }

    /// Whether every fault that was planned has happened.
    #[cfg(test)]
    pub fn is_spent(&self) -> bool {
        let state = self.state();
        state.planned.is_empty() && state.armed.is_empty()
    }

    /// How many messages have come.
    #[cfg(test)]
    pub fn messages(&self) -> u64 {
        self.state().messages
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Fault {
    /// Counts `message`, and says whether the fault comes with it.
    fn comes_with(&mut self, message: &[u8], elapsed: Duration) -> bool {
        match &mut self.when {
            When::After(time) => elapsed >= *time,
            When::Message { text, count } => {
                let held = String::from_utf8_lossy(message)
                    .to_ascii_uppercase()
                    .contains(&*text);
                *count = count.saturating_sub(held.into());
                held && *count == 0
            }
        }
    }
}

impl State {
    fn arm(&mut self, kind: Kind) {
        match (kind, &self.bench) {
            (Kind::QueuedError, Some(bench)) => bench.queue_error(),
            (Kind::Overload, Some(bench)) => bench.overload(),
            (Kind::SlowSweep(time), Some(bench)) => bench.slow_sweep(time),
            (Kind::FrontPanel, Some(bench)) => bench.front_panel_change(),
            (Kind::Preset, Some(bench)) => bench.preset(),
            _ if self.armed.contains(&kind) => {}
            _ => self.armed.push(kind),
        }
    }

    fn disarm(&mut self, kind: Kind) -> bool {
        let before = self.armed.len();
        self.armed.retain(|&armed| armed != kind);
        self.armed.len() < before
    }
}

impl Device for Faulty {
    fn receive(&mut self, message: &[u8]) {
        let mut state = self.state();
        let elapsed = state.start.elapsed();
        #[cfg(test)]
        {
            state.messages += 1;
        }
        let mut dead = false;
        for mut fault in std::mem::take(&mut state.planned) {
            let due = fault.comes_with(message, elapsed);
            if due {
                state.arm(fault.kind);
                dead |= fault.lasting && fault.kind == Kind::Drop;
            }
            if !due || fault.lasting {
                state.planned.push(fault);
            }
        }
        // A link may break just before a message arrives, or just after.
        let lost = dead || (state.armed.contains(&Kind::Drop) && state.random.random());
        if !lost {
            state.device.receive(message);
        }
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        let state = &mut *self.state();
        let due =
            |(_, until): &mut (_, Option<Instant>)| until.is_some_and(|at| at <= Instant::now());
        if let Some((reply, _)) = state.held.take_if(due) {
            return Some(reply);
        }
        if let Some((_, Some(_))) = state.held {
            return None;
        }
        let mut reply = state.device.take_output()?;
        let mut delay = None;
        let spoil = match state.bench.as_ref().is_some_and(Bench::is_serial) {
            true => damage::apply_to_packets,
            false => damage::apply,
        };
        state.armed.retain(|&kind| {
            match kind {
                Kind::Silence => delay = Some(None),
                Kind::Late(time) => delay = Some(Some(Instant::now() + time)),
                _ => return !spoil(kind, &mut reply, &mut state.random),
            }
            false
        });
        let Some(until) = delay else {
            return Some(reply);
        };
        state.held = Some((reply, until));
        None
    }

    fn clear(&mut self) {
        let mut state = self.state();
        state.held = None;
        state.device.clear();
    }

    fn status_byte(&mut self) -> u8 {
        self.state().device.status_byte()
    }

    fn wait(&mut self, pause: Duration) -> Duration {
        let mut state = self.state();
        let sleep = state.device.wait(pause);
        // However quick the simulator, a silent link takes as long as a real one.
        state.held.as_ref().map_or(sleep, |_| pause)
    }

    fn holds_bus(&mut self) -> bool {
        self.state().device.holds_bus()
    }

    fn hung_up(&mut self) -> bool {
        self.strikes(Kind::Drop)
    }
}
