//! The bench as its reports describe it.

use std::collections::VecDeque;
use std::time::Duration;

use crate::instrument::Settings;
use crate::protocol::Job;
use crate::session::Session;
use crate::tui::acquisition::{Calibration, Setup, SimulatedDevice};

/// The sweep rate is taken over this many sweeps that were shown.
const RATE_SWEEPS: usize = 8;

#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) enum Condition {
    Connecting,
    Ready,
    /// Why, and how many attempts have failed.
    Lost(String, u32),
    /// Stopped until the user starts it again, and why.
    Halted(String),
}

#[derive(Debug)]
pub(in crate::tui) struct Bench {
    /// What a new procedure starts from.
    pub job: Job,
    pub condition: Condition,
    /// As last reported; it outlives a lost link.
    pub setup: Option<Setup>,
    /// The session that the calibration, valid or stale, comes from.
    pub calibrated_in: Option<Session>,
    /// Whether the analyzer has yet to be set up as in that session.
    pub adopting: bool,
    /// The states of the last measurement, as they were typed.
    pub last_states: String,
    pub model: Option<SimulatedDevice>,
    /// Whether the user has frozen the display.
    pub held: bool,
    /// Whether the analyzer was last told to sweep.
    pub running: bool,
    /// The sweeps so far, if a recording is running.
    pub recording: Option<usize>,
    /// Why the last recording failed, until another is started.
    pub not_recording: Option<String>,
    /// The fraction of the present sweep or step that is done.
    pub progress: f64,
    /// When the analyzer last gave a sign of life.
    pub heard: Duration,
    /// When the present sweep or step began.
    pub sweeping_since: Duration,
    arrivals: VecDeque<(u64, Duration)>,
}

impl Bench {
    pub fn new(job: Job) -> Self {
        Self {
            condition: match job.profile.takes_files() {
                true => Condition::Ready,
                false => Condition::Connecting,
            },
            job,
            setup: None,
            calibrated_in: None,
            adopting: false,
            last_states: "on".into(),
            model: None,
            held: false,
            running: true,
            recording: None,
            not_recording: None,
            progress: 0.0,
            heard: Duration::ZERO,
            sweeping_since: Duration::ZERO,
            arrivals: VecDeque::new(),
        }
    }

    /// As read back or, until they are, as asked for.
    pub fn settings(&self) -> &Settings {
        self.setup
            .as_ref()
            .map_or(&self.job.settings, |setup| &setup.settings)
    }

    /// The session whose calibration and Z_R hold for the bench as it is.
    pub fn reusable(&self) -> Option<&Session> {
        let calibration = self.setup.as_ref().map(|setup| &setup.calibration);
        let holds = self.adopting || matches!(calibration, Some(Calibration::Valid(_)));
        self.calibrated_in.as_ref().filter(|_| holds)
    }

    pub fn is_simulated(&self) -> bool {
        self.job.profile.is_simulated()
            || self
                .setup
                .as_ref()
                .is_some_and(|setup| setup.identity.simulated)
    }

    /// Whether the only sweeps are the files that a procedure asks for.
    pub fn takes_files(&self) -> bool {
        self.job.profile.takes_files()
    }

    /// Ends a hold or a halt.
    pub fn wake(&mut self) {
        self.held = false;
        if let Condition::Halted(_) = self.condition {
            self.condition = Condition::Ready;
        }
    }

    /// Notes the arrival of the sweep of this number.
    pub fn count(&mut self, number: u64, now: Duration) {
        self.arrivals.truncate(RATE_SWEEPS);
        self.arrivals.push_front((number, now));
        (self.progress, self.sweeping_since) = (0.0, now);
    }

    /// Forgets the rate, after anything that breaks the run of sweeps.
    pub fn restart(&mut self, now: Duration) {
        self.arrivals.clear();
        (self.progress, self.heard, self.sweeping_since) = (0.0, now, now);
    }

    /// Sweeps per second, those that the display skipped included.
    pub fn rate(&self) -> Option<f64> {
        let ((last, end), (first, start)) = self.arrivals.front().zip(self.arrivals.back())?;
        (end > start).then(|| (last - first) as f64 / (*end - *start).as_secs_f64())
    }
}
