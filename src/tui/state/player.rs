//! Playing the sweeps of a session against the clock.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::tui::keys::Direction;
use crate::tui::library::Replay;

const SPEEDS: [f64; 9] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0, 64.0, 256.0];
const NORMAL: usize = 3;

/// After a jump, the sweeps before its target are read too, to fill the average and the
/// waterfall: this many, or fewer if they hold more than [`LEAD_IN_POINTS`].
const LEAD_IN_SWEEPS: usize = 128;
const LEAD_IN_POINTS: usize = 128 * 801;

pub(in crate::tui) struct Player {
    pub replay: Arc<Replay>,
    pub playing: bool,
    speed: usize,
    /// The time in the recording, in s, and the moment at which that was so.
    position: (f64, Duration),
    target: usize,
    /// The last sweep that was taken in; None after a jump, until its lead-in arrives.
    shown: Option<usize>,
    /// The sweep on the screen.
    pub index: usize,
    fetching: bool,
}

impl Player {
    /// Plays from the first sweep of the appliance.
    pub fn new(replay: Arc<Replay>, now: Duration) -> Self {
        let target = replay.appliance.start;
        Self {
            playing: true,
            speed: NORMAL,
            position: (replay.times[target], now),
            target,
            shown: None,
            index: target,
            fetching: false,
            replay,
        }
    }

    pub fn count(&self) -> usize {
        self.replay.times.len()
    }

    pub fn speed(&self) -> f64 {
        SPEEDS[self.speed]
    }

    pub fn change_speed(&mut self, direction: Direction) {
        self.speed = direction.move_by(self.speed, 1, SPEEDS.len());
    }

    /// At the end, playing starts again.
    pub fn toggle(&mut self) {
        if !self.playing && self.target + 1 == self.count() {
            self.go_to(self.replay.appliance.start);
        }
        self.playing = !self.playing;
    }

    pub fn go_to(&mut self, index: usize) {
        self.target = index.min(self.count() - 1);
        self.position.0 = self.replay.times[self.target];
    }

    pub fn move_by(&mut self, direction: Direction, sweeps: usize) {
        self.go_to(direction.move_by(self.target, sweeps, self.count()));
    }

    /// The sweep that was the latest at this time in the recording.
    pub fn index_at(&self, seconds: f64) -> usize {
        self.replay
            .times
            .partition_point(|&time| time <= seconds)
            .saturating_sub(1)
    }

    /// Moves on with the clock. It pauses on the last sweep of the appliance, and at the end.
    pub fn advance(&mut self, now: Duration) {
        let passed = now.saturating_sub(std::mem::replace(&mut self.position.1, now));
        if self.playing {
            self.position.0 += passed.as_secs_f64() * self.speed();
            let last = self.replay.appliance.end - 1;
            let stop = if self.target < last {
                last
            } else {
                self.count() - 1
            };
            self.target = self.index_at(self.position.0).max(self.target);
            if self.target >= stop {
                self.go_to(stop);
                self.playing = false;
            }
        }
    }

    /// How long it is until the next sweep is due.
    pub fn next_due(&self) -> Option<Duration> {
        let next = self
            .replay
            .times
            .get(self.target + 1)
            .filter(|_| self.playing)?;
        Duration::try_from_secs_f64(((next - self.position.0) / self.speed()).max(0.0)).ok()
    }

    /// The sweeps to read next. One batch is read at a time.
    pub fn wants(&mut self) -> Option<Range<usize>> {
        if self.fetching || self.shown == Some(self.target) {
            return None;
        }
        self.fetching = true;
        let lead_in = (LEAD_IN_POINTS / self.replay.points).clamp(1, LEAD_IN_SWEEPS);
        let earliest = (self.target + 1).saturating_sub(lead_in);
        let next = self
            .shown
            .map(|shown| shown + 1)
            .filter(|&next| next <= self.target);
        Some(next.map_or(earliest, |next| next.max(earliest))..self.target + 1)
    }

    /// Notes that `batch` has arrived. True if it does not carry on from what was shown.
    pub fn accept(&mut self, batch: &Range<usize>) -> bool {
        let jumped = match self.shown {
            Some(shown) if self.playing => batch.start <= shown,
            shown => shown.is_none_or(|shown| batch.start != shown + 1),
        };
        self.index = batch.end - 1;
        (self.shown, self.fetching) = (Some(self.index), false);
        jumped
    }
}
