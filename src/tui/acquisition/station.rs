//! Connecting, sweeping, recording and reconnecting.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep, timeout};

use super::operator::{Console, Pace};
use super::simulator::Simulator;
use super::source::SweepSource;
use super::{Calibration, Order, Outbox, Report, Setup, Stage};
use crate::bench::BenchOptions;
use crate::instrument::{self, Analyzer, Identity, Settings, Sweep};
use crate::protocol::{
    self, CancellationToken, Event, Files, Operator, Recording, Reminder, Rereading,
};
use crate::session::{Session, Store};

use crate::transport::Link;
use crate::tui::sweep::{Correction, RawSweep};

const RETRY: Duration = Duration::from_secs(1);

/// With the wait for the source, this lets the program end within a second on a dead link.
const CLOSE: Duration = Duration::from_millis(150);

/// The name of the sessions that are recorded here.
const RECORDING: &str = "live";

/// The bench, and what is being done with it.
pub(in crate::tui) struct Station {
    options: BenchOptions,
    /// How the sweeps arrive, if the analyzer is not driven. Only a procedure then has any.
    files: Option<Files>,
    store: Store,
    outbox: Outbox,
    link: Option<Link>,
    simulator: Option<Simulator>,
    /// Kept through a failure, so that the source can still be switched off.
    analyzer: Option<Box<dyn Analyzer>>,
    /// Whether the analyzer has said who it is since the last failure.
    identified: bool,
    wanted: Settings,
    /// The last settings that the analyzer took.
    accepted: Option<Settings>,
    /// None while the analyzer has yet to be configured.
    setup: Option<Setup>,
    running: bool,
    source_may_be_on: bool,
    sweeps: u64,
    calibration: Option<(Session, Arc<Correction>)>,
    recording: Option<(Recording, Setup)>,
    /// What the user should still read once the screen is gone.
    notes: Vec<String>,
    /// What the last procedure left on the bench.
    reminder: Option<Reminder>,
    rereading: Rereading,
}

impl Station {
    pub fn new(
        options: BenchOptions,
        files: Option<Files>,
        wanted: Settings,
        store: Store,
        outbox: Outbox,
    ) -> Self {
        Self {
            options,
            files,
            store,
            outbox,
            link: None,
            simulator: None,
            analyzer: None,
            identified: false,
            wanted,
            accepted: None,
            setup: None,
            running: true,
            source_may_be_on: false,
            sweeps: 0,
            calibration: None,
            recording: None,
            notes: Vec::new(),
            reminder: None,
            rereading: Rereading::default(),
        }
    }

    /// The simulated bench behind the link, opened now.
    #[cfg(test)]
    pub async fn simulation(&mut self) -> crate::sim::Bench {
        self.open().await.unwrap();
        self.simulator.as_ref().unwrap().bench.clone()
    }

    /// Works until `stop`. [`close`](Self::close) must follow, also after a panic.
    pub async fn work(&mut self, mut orders: UnboundedReceiver<Order>, stop: CancellationToken) {
        loop {
            let order = tokio::select! {
                biased;
                () = stop.cancelled() => return,
                order = orders.recv() => order,
                () = self.advance() => continue,
            };
            match order {
                Some(order) => self.obey(order, &mut orders, &stop).await,
                None => return,
            }
        }
    }

    /// Switches the source off and puts the analyzer back as it was found. Returns what is left to
    /// do by hand.
    async fn leave(&mut self, stop: &CancellationToken) -> Vec<String> {
        let Some(mut analyzer) = self.analyzer.take() else {
            return Vec::new();
        };
        protocol::leave(&mut *analyzer, self.source_may_be_on, stop).await
    }

    /// Leaves the analyzer, ends any recording, and returns what the user should know.
    pub async fn close(&mut self, stop: &CancellationToken) -> Vec<String> {
        let by_hand = self.leave(stop).await;
        self.notes
            .extend(by_hand.iter().map(|text| format!("warning: {text}")));
        self.end_recording();
        if let Some(link) = &self.link {
            // All that is lost by giving up is the return of the front panel to local.
            let _ = timeout(CLOSE, link.close()).await;
        }
        self.notes
            .extend(self.reminder.take().map(|last| last.text));
        std::mem::take(&mut self.notes)
    }

    /// Does the next thing that is due. It may be dropped at any await.
    async fn advance(&mut self) {
        use instrument::Error::{Changed, Overload, Unsupported};
        // An instant simulator never waits.
        tokio::task::yield_now().await;
        let Err(error) = self.try_advance().await else {
            return;
        };
        let text = format!("{error:#}");
        let configuring = self.identified && self.setup.is_none();
        match (error.downcast_ref(), self.accepted.clone()) {
            (Some(Unsupported { .. }), Some(accepted))
                if configuring && accepted != self.wanted =>
            {
                self.wanted = accepted;
                self.outbox.send(Report::Warning(format!(
                    "{text}; the settings are unchanged"
                )));
            }
            (Some(Unsupported { .. }), _) if self.identified => self.halt(text),
            (Some(Overload { .. }), _) => self.halt(text),
            (Some(Changed { .. }), _) => {
                self.setup = None;
                self.outbox.send(Report::Warning(
                    "A setting was changed at the front panel. That sweep was dropped, and the settings are put back.".into(),
                ));
            }
            _ => {
                (self.identified, self.setup) = (false, None);
                self.outbox.send(Report::Lost(text));
                sleep(RETRY).await;
            }
        }
    }

    fn halt(&mut self, reason: String) {
        self.running = false;
        self.outbox.send(Report::Halted(reason));
    }

    async fn try_advance(&mut self) -> anyhow::Result<()> {
        if self.files.is_some() {
            // With no analyzer to ask, the session of the calibration says how it is set up.
            let session = self.calibration.as_ref().map(|(session, _)| session);
            let recorded = session.and_then(|it| it.identity().zip(it.settings()));
            match recorded.filter(|_| self.setup.is_none()) {
                Some((identity, settings)) => self.configured(identity.clone(), settings.clone()),
                None => std::future::pending().await,
            }
            return Ok(());
        }
        let link = self.open().await?;
        let analyzer = match &mut self.analyzer {
            Some(analyzer) if self.identified => analyzer,
            analyzer => {
                let found = self.options.profile.connect(link).await?;
                // Only the old driver knows how the analyzer was before the link failed.
                let same = |old: &&mut Box<dyn Analyzer>| old.identity() == found.identity();
                if let Some(old) = analyzer.as_mut().filter(same)
                    && let Err(error) = old.restore().await
                {
                    let left = old.to_restore().join("; ");
                    self.notes
                        .push(format!("warning: put this back by hand: {left} ({error})"));
                }
                *analyzer = Some(found);
                (self.identified, self.source_may_be_on) = (true, true);
                return Ok(());
            }
        };
        if !self.running {
            if !self.source_may_be_on {
                return std::future::pending().await;
            }
            analyzer.set_source(false).await?;
            self.source_may_be_on = false;
            self.outbox.send(Report::Idle);
            return Ok(());
        }
        self.source_may_be_on = true;
        if self.setup.is_none() {
            let settings = analyzer.configure(&self.wanted).await?;
            let identity = analyzer.identity().clone();
            self.configured(identity, settings);
            return Ok(());
        }
        let (outbox, mut pace) = (&self.outbox, Pace::starting(Instant::now()));
        let sweep = analyzer.sweep(&mut |done| pace.tell(outbox, done)).await?;
        if self.rereading.accepts(&sweep)? {
            self.swept(&sweep);
        }
        Ok(())
    }

    async fn open(&mut self) -> anyhow::Result<Link> {
        if let Some(link) = &self.link {
            return Ok(link.clone());
        }
        let (link, simulation) = self.options.open_link().await?;
        self.simulator =
            simulation.map(|bench| Simulator::new(bench, &self.options.simulation, &self.outbox));
        Ok(self.link.insert(link).clone())
    }

    fn configured(&mut self, identity: Identity, settings: Settings) {
        let calibration = match &self.calibration {
            None => Calibration::None,
            Some((session, correction)) => {
                match protocol::difference(session, &identity, &settings) {
                    Ok(None) => Calibration::Valid(correction.clone()),
                    Ok(Some(difference)) => Calibration::Stale(difference),
                    Err(error) => Calibration::Stale(error.to_string()),
                }
            }
        };
        let differs = |(_, was): &(_, Setup)| was.identity != identity || was.settings != settings;
        if self.recording.as_ref().is_some_and(differs) {
            self.end_recording();
            self.outbox.send(Report::NotRecording(
                "the analyzer or its settings changed".into(),
            ));
        }
        let setup = Setup {
            identity,
            settings,
            calibration,
        };
        self.accepted = Some(self.wanted.clone());
        self.outbox
            .send(Report::Ready(self.setup.insert(setup).clone()));
    }

    /// Nothing is awaited between the arrival of a sweep and its record, so none can be lost.
    fn swept(&mut self, sweep: &Sweep) {
        self.sweeps += 1;
        let pushed = self
            .recording
            .as_mut()
            .map(|(recording, _)| recording.push(sweep));
        if let Some(Err(error)) = pushed {
            self.end_recording();
            self.outbox.send(Report::NotRecording(error.to_string()));
        }
        self.outbox.offer(Report::Sweep {
            sweep: RawSweep::of_appliance(sweep),
            number: self.sweeps,
            recorded: self
                .recording
                .as_ref()
                .map(|(recording, _)| recording.session().frame_count()),
        });
    }

    async fn obey(
        &mut self,
        order: Order,
        orders: &mut UnboundedReceiver<Order>,
        stop: &CancellationToken,
    ) {
        match order {
            Order::Configure(settings) => (self.wanted, self.setup) = (settings, None),
            Order::Run(running) => self.running = running,
            Order::Record(false) => self.end_recording(),
            Order::Record(true) => {
                if let Err(error) = self.begin_recording(stop) {
                    self.outbox.send(Report::NotRecording(format!("{error:#}")));
                }
            }
            Order::Adopt(session) => {
                if let Err(error) = self.adopt(*session) {
                    self.outbox.send(Report::Warning(format!("{error:#}")));
                }
            }
            Order::Measure { .. } | Order::Resume(_) => {
                let ended = self.conduct(order, orders, stop).await;
                let ended = ended.map(Box::new).map_err(|error| format!("{error:#}"));
                self.outbox.send(Report::Protocol(Stage::Ended(ended)));
                // The operator will touch the bench next, so the source stays off.
                if self.reminder.as_ref().is_some_and(|left| left.standard) {
                    self.halt("a standard may still be fitted".into());
                }
            }
            Order::Plug(model) => self.simulator.iter().for_each(|it| it.take_up(model)),
            Order::Unplug => self.simulator.iter().for_each(Simulator::toggle_plug),
            Order::NextAppliance => self.simulator.iter().for_each(Simulator::next_appliance),
            Order::NextState => self.simulator.iter().for_each(Simulator::next_state),
            Order::Abandon => {}
        }
    }

    fn begin_recording(&mut self, stop: &CancellationToken) -> anyhow::Result<()> {
        self.end_recording();
        let setup = self.setup.clone().context("the analyzer is not ready")?;
        let valid = matches!(setup.calibration, Calibration::Valid(_));
        let baseline = self
            .calibration
            .as_ref()
            .filter(|_| valid)
            .map(|(session, _)| session);
        let (
            profile,
            Setup {
                identity, settings, ..
            },
        ) = (&self.options.profile, &setup);
        let recording = Recording::start(
            &self.store,
            RECORDING,
            profile,
            identity,
            settings,
            baseline,
            stop,
        )?;
        self.outbox.send(Report::Recording(true));
        self.recording = Some((recording, setup));
        Ok(())
    }

    fn end_recording(&mut self) {
        let Some((recording, _)) = self.recording.take() else {
            return;
        };
        let (id, sweeps) = (recording.session().id(), recording.session().frame_count());
        let note = match recording.finish() {
            Ok(_) => format!("recorded {sweeps} sweeps in the session {id}"),
            Err(error) => format!(
                "warning: the session {id} holds {sweeps} sweeps, but was not closed: {error}"
            ),
        };
        self.outbox.send(Report::Recording(false));
        self.outbox.send(Report::Notice(note.clone()));
        self.notes.push(note);
    }

    fn adopt(&mut self, session: Session) -> anyhow::Result<()> {
        let refuse = |why: &str| format!("cannot use the calibration of {}: {why}", session.id());
        let on_host = session
            .plan()
            .is_some_and(|plan| plan.correction == protocol::Correction::Host);
        anyhow::ensure!(on_host, refuse("it has none that was made on the host"));
        let same_kind = session.is_from_files() == self.files.is_some();
        anyhow::ensure!(same_kind, refuse("it was made on another kind of bench"));
        let same_kit = session
            .profile()
            .is_some_and(|own| own.kit == self.options.profile.kit);
        anyhow::ensure!(same_kit, refuse("it was made with another kit"));
        let settings = session
            .settings()
            .with_context(|| refuse("its settings are lost"))?;
        let correction = Arc::new(Correction::of(&session)?);
        (self.wanted, self.setup) = (settings.clone(), None);
        self.outbox.send(Report::Adopted(Box::new(session.clone())));
        self.calibration = Some((session, correction));
        Ok(())
    }

    /// Runs a procedure, which identifies and configures the analyzer for itself.
    async fn conduct(
        &mut self,
        order: Order,
        orders: &mut UnboundedReceiver<Order>,
        stop: &CancellationToken,
    ) -> anyhow::Result<Session> {
        self.end_recording();
        let source = match self.files.clone() {
            Some(files) => SweepSource::Files(files),
            None => SweepSource::Link(
                stop.run_until_cancelled(self.open())
                    .await
                    .context("interrupted")??,
            ),
        };
        let unattended = matches!(
            order,
            Order::Measure {
                unattended: true,
                ..
            }
        );
        let mut console = Console::new(
            self.outbox.clone(),
            self.link.as_ref(),
            self.simulator.as_ref().map(|simulator| &simulator.bench),
            unattended,
        );
        let (abandon, state) = (
            stop.child_token(),
            self.simulator.as_ref().and_then(Simulator::state),
        );
        // The procedure must find the analyzer as the user left it, to put it back so.
        for warning in self.leave(stop).await {
            console.tell(Event::Warning(&warning));
        }
        (self.identified, self.setup) = (false, None);
        self.simulator
            .iter()
            .for_each(|simulator| simulator.set_instant(unattended));
        let run = source.carry_out(
            &order,
            &self.options.profile,
            &self.store,
            &mut console,
            &abandon,
        );
        let running = &mut self.running;
        let listen = async {
            while let Some(order) = orders.recv().await {
                match order {
                    Order::Abandon => abandon.cancel(),
                    Order::Run(wanted) => *running = wanted,
                    _ => {}
                }
            }
            abandon.cancel();
            std::future::pending().await
        };
        let outcome: anyhow::Result<Session> = tokio::select! {
            outcome = Box::pin(run) => outcome,
            never = listen => never,
        };
        self.reminder = console.reminder.take();
        self.notes
            .extend(console.notes(&outcome, stop.is_cancelled()));
        if let Some(simulator) = &self.simulator {
            simulator.set_instant(false);
            simulator.plug_in(state);
        }
        if let Ok(session) = &outcome {
            // Only some procedures end with a calibration and Z_R.
            let _ = self.adopt(session.clone());
        }
        outcome
    }
}
