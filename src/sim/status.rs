//! The error queue, the event register, and whether a sweep is under way.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use super::syntax::Complaint;

const QUEUE_DEPTH: usize = 20;

/// The longest that a sweep really lasts.
const LONGEST: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Activity {
    #[default]
    Idle,
    AwaitingTrigger,
    /// Real time, which decides only when the result appears and never what it is.
    SweepingUntil(Instant),
}

#[derive(Default)]
pub(super) struct Status {
    errors: VecDeque<Complaint>,
    /// The standard event status register, and its enable mask.
    pub events: u8,
    pub event_mask: u8,
    pub service_mask: u8,
    /// Whether `*OPC` waits for the end of the sweep.
    pub report_completion: bool,
    pub activity: Activity,
    pub time_scale: f64,
    /// How long the next sweep really lasts, whatever the time scale.
    pub slow_next: Option<Duration>,
    /// Whether the sweep under way is such a one.
    pub slow: bool,
    /// Whether the sweep under way keeps later commands waiting.
    blocks: bool,
    /// When the last setting will have been made.
    pub setting_until: Option<Instant>,
}

impl Status {
    pub fn complain(&mut self, complaint: Complaint) {
        self.events |= match complaint.0 {
            -199..=-100 => 1 << 5,
            -299..=-200 => 1 << 4,
            -499..=-400 => 1 << 2,
            _ => 1 << 3,
        };
        if self.errors.len() < QUEUE_DEPTH {
            self.errors.push_back(complaint);
        } else {
            self.errors[QUEUE_DEPTH - 1] = Complaint::new(-350, "Queue overflow");
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The oldest error, as `number,"text"`.
    pub fn next_error(&mut self) -> String {
        let Complaint(code, text) = self
            .errors
            .pop_front()
            .unwrap_or(Complaint::new(0, "No error"));
        let printable = |letter: &char| matches!(letter, ' '..='~') && *letter != '"';
        let text: String = text.chars().filter(printable).take(255).collect();
        format!("{code},\"{text}\"")
    }

    pub fn clear(&mut self) {
        self.errors.clear();
        (self.events, self.report_completion) = (0, false);
    }

    /// Starts a sweep that takes the instrument `seconds`, and may keep later commands waiting.
    pub fn start(&mut self, seconds: f64, blocks: bool) {
        self.blocks = blocks;
        let slow = self.slow_next.take();
        let real = slow.unwrap_or(self.scaled(seconds)).min(LONGEST);
        (self.activity, self.slow) = (
            Activity::SweepingUntil(Instant::now() + real),
            slow.is_some(),
        );
    }

    /// The real time that stands for `seconds` of the instrument's.
    pub fn scaled(&self, seconds: f64) -> Duration {
        Duration::try_from_secs_f64(seconds * self.time_scale).unwrap_or_default()
    }

    pub fn is_setting(&self) -> bool {
        self.setting_until.is_some_and(|end| end > Instant::now())
    }

    /// Whether it executes no command for now.
    pub fn is_blocked(&self) -> bool {
        self.is_setting() || (self.blocks && matches!(self.activity, Activity::SweepingUntil(_)))
    }

    pub fn is_busy(&self) -> bool {
        self.activity != Activity::Idle
    }
}
