//! Taking the steps of a procedure in turn: safety, connection, sweeps, check, journal.

use std::collections::HashMap;

use chrono::Utc;

use super::check::Verdict;
use super::files::Inbox;
use super::procedures::standards::method_for;
use super::procedures::{self, Layout};
use super::reuse::{age, require_same};
use super::safety::{Demand, Watch};
use super::{Correction, Decision, Error, Event, Fault, Operator, Plan, Review, Role, Step};
use crate::instrument::{self, Analyzer, Settings};
use crate::session::Recorder;
use crate::session::record::{Asked, Record, StoredFinding};
use crate::transport::Link;

/// A sitting under way.
pub(super) struct Run<'a> {
    pub link: &'a Link,
    pub analyzer: &'a mut dyn Analyzer,
    /// Where the sweeps come from, if the analyzer is not driven.
    pub inbox: Option<Inbox>,
    pub operator: &'a mut dyn Operator,
    pub recorder: &'a mut Recorder,
    pub plan: Plan,
    /// The settings that were asked for.
    request: Settings,
    steps: Vec<Step>,
    watch: &'a mut Watch,
    /// Whether the instrument is in the middle of its own calibration.
    calibrating: bool,
    /// Whether it is in its spectrum mode.
    listening: bool,
    failures: HashMap<String, u32>,
}

impl<'a> Run<'a> {
    pub fn new<'o: 'a>(
        link: &'a Link,
        analyzer: &'a mut (dyn Analyzer + 'o),
        operator: &'a mut (dyn Operator + 'o),
        recorder: &'a mut Recorder,
        watch: &'a mut Watch,
        plan: Plan,
    ) -> Result<Self, Error> {
        let session = recorder.session();
        let recorded = session.setup.as_ref().zip(session.profile());
        let (setup, profile) = recorded.ok_or_else(|| Error::lost(session, "its set-up"))?;
        let request = setup.settings.restore();
        let layout = Layout::new(&plan, &request.mode, &profile.kit);
        let steps = layout.steps();
        watch.machine.begin(layout.plane, &steps);
        Ok(Self {
            steps,
            link,
            analyzer,
            inbox: None,
            operator,
            recorder,
            plan,
            request,
            watch,
            calibrating: false,
            listening: false,
            failures: HashMap::new(),
        })
    }

    fn on_instrument(&self) -> bool {
        self.plan.correction == Correction::Instrument
    }

    fn next_step(&self) -> Option<Step> {
        let open = |step: &&Step| self.recorder.session().finished(&step.id).is_none();
        self.steps.iter().find(open).cloned()
    }

    pub async fn all_steps(mut self) -> Result<(), Error> {
        let lost_calibration = self.on_instrument()
            && self.next_step().is_some()
            && self.discard(|step| step.role.calibrates())?;
        let session = self.recorder.session();
        let steps = &self.steps;
        self.operator.tell(Event::Started { session, steps });
        if lost_calibration {
            self.operator.tell(Event::Notice(
                "The analyzer may no longer hold its calibration, so that is made again.",
            ));
        }
        let reused = session.steps().iter().filter(|step| step.done);
        let mut reused = reused.filter_map(|step| Some((step.reused_from.as_ref()?, step)));
        if let Some((source, first)) = reused.next() {
            let ids = reused.fold(first.id.clone(), |ids, (_, step)| ids + ", " + &step.id);
            let age = age(first.time, Utc::now());
            let notice = format!("Reusing {ids} from {source}, {age}.");
            self.operator.tell(Event::Notice(&notice));
        }
        if self.inbox.is_some() {
            let briefing = Inbox::briefing(&self.request, self.plan.correction);
            self.operator.tell(Event::Notice(&briefing));
        }
        let found = self.analyzer.to_restore();
        if !found.is_empty() {
            let notice = format!("Set aside until the run ends: {}.", found.join("; "));
            self.operator.tell(Event::Notice(&notice));
            self.recorder.append(Record::SetAside { found })?;
        }
        self.pass_on_remarks();
        // An analyzer that cannot take the spectra must say so before any standard is asked for.
        if let Some(settings) = self.spectrum_settings() {
            self.analyzer.check_spectrum(&settings).await?;
        }
        while let Some(step) = self.next_step() {
            self.attempt(&step).await?;
        }
        Ok(())
    }

    fn pass_on_remarks(&mut self) {
        for remark in self.analyzer.remarks() {
            self.operator.tell(Event::Warning(&remark));
        }
    }

    /// Voids the finished steps that `chosen` picks; false if there are none.
    fn discard(&mut self, chosen: impl Fn(&Step) -> bool) -> Result<bool, Error> {
        let session = self.recorder.session();
        let voided = |step: &&Step| chosen(step) && session.finished(&step.id).is_some();
        let steps: Vec<_> = self
            .steps
            .iter()
            .filter(voided)
            .map(|s| s.id.clone())
            .collect();
        if steps.is_empty() {
            return Ok(false);
        }
        self.recorder.append(Record::Discard { steps })?;
        Ok(true)
    }

    async fn attempt(&mut self, step: &Step) -> Result<(), Error> {
        let earlier = self.recorder.session().step(&step.id);
        let attempt = earlier.map_or(1, |earlier| earlier.attempt + 1);
        tracing::info!(step = step.id, attempt, "a step begins");
        self.operator.tell(Event::Step(step));
        let id = step.id.clone();
        self.recorder.append(Record::Begin { step: id, attempt })?;
        self.follow_mode(step).await?;
        self.follow_calibration(step).await?;
        self.prepare(step, attempt).await?;

        let verdict = self.measure(step, attempt).await?;
        let fault = verdict.finding.as_ref().map(|finding| finding.fault);
        if let Some(fault) = fault {
            self.watch.machine.found(fault, step);
        }
        // The sweeps are kept even so. No connection is asked for until the source is off.
        if let Err(error) = self.await_hands().await {
            let warning = format!("the source could not be switched off ({error})");
            self.operator.tell(Event::Warning(&warning));
        }
        let decision = self.review(step, attempt, &verdict).await?;
        match decision {
            Decision::Accept if verdict.acceptable => return self.accept(step, attempt),
            Decision::Accept | Decision::Stop => {
                return Err(Error::Rejected {
                    step: step.title.clone(),
                    reason: verdict.finding.map_or("as asked".into(), |f| f.message),
                });
            }
            Decision::Repeat => {}
            Decision::Recalibrate if step.role == Role::PortStandard => {
                self.discard(|step| step.role == Role::PortStandard)?;
            }
            Decision::Recalibrate => {
                // Raw sweeps of this session outlive a bad calibration; corrected ones do not.
                let mut measured = self.recorder.session().steps().iter();
                let all = self.on_instrument() || measured.any(|s| s.reused_from.is_some());
                self.discard(|step| all || step.role.calibrates())?;
                self.calibrating = false;
            }
        }
        self.watch.machine.repeating();
        let changed = fault == Some(Fault::SettingsChanged);
        if changed {
            self.configure().await?;
        }
        let aborted = self.calibrating && fault == Some(Fault::Overload);
        if self.on_instrument() && (changed || aborted) {
            self.discard(|step| step.role.calibrates())?;
            self.calibrating = false;
        }
        Ok(())
    }

    /// Takes the sweeps of `step`, and checks them.
    async fn measure(&mut self, step: &Step, attempt: u32) -> Result<Verdict, Error> {
        self.watch.source.may_come_on();
        let Err(error) = procedures::acquire(self, step, attempt).await else {
            return procedures::check(self.recorder.session(), step);
        };
        let fault = match &error {
            Error::Instrument(instrument::Error::Overload { .. }) => Fault::Overload,
            Error::Instrument(instrument::Error::Changed { .. }) => Fault::SettingsChanged,
            Error::Impossible(_) => Fault::ImpossibleReading,
            _ => return Err(error),
        };
        Ok(Verdict::fatal(fault, error.to_string()))
    }

    /// Sets the analyzer as was asked for but for its bandwidth, until it is configured again.
    pub async fn widen(&mut self, bandwidth_hz: f64) -> Result<(), Error> {
        let wider = Settings {
            bandwidth_hz,
            ..self.request.clone()
        };
        self.watch
            .source
            .configure(self.analyzer, &wider)
            .await
            .map(drop)
    }

    pub async fn configure(&mut self) -> Result<(), Error> {
        self.listening = false;
        let source = &mut self.watch.source;
        let settings = source.configure(self.analyzer, &self.request).await?;
        require_same(self.recorder.session(), self.analyzer.identity(), &settings)
    }

    /// Guards the spectrum input before the operator is asked to connect it.
    async fn follow_mode(&mut self, step: &Step) -> Result<(), Error> {
        match (
            step.role.takes_spectrum() && self.inbox.is_none(),
            self.listening,
        ) {
            (true, false) => {
                self.analyzer.enter_spectrum_mode().await?;
                self.listening = true;
                Ok(())
            }
            (false, true) => self.configure().await,
            _ => Ok(()),
        }
    }

    /// Begins the instrument's own calibration before its first standard, and ends it after its last.
    async fn follow_calibration(&mut self, step: &Step) -> Result<(), Error> {
        let wanted = self.on_instrument() && matches!(step.role, Role::Standard(_));
        if wanted && !self.calibrating {
            self.configure().await?;
            let method = method_for(&self.request.mode);
            self.analyzer.begin_calibration(method).await?;
            self.pass_on_remarks();
        } else if self.calibrating && !wanted {
            self.watch.source.may_come_on();
            self.analyzer.finish_calibration().await?;
        }
        self.calibrating = wanted;
        Ok(())
    }

    /// Comes before every wait for the operator, who may never return.
    async fn await_hands(&mut self) -> Result<(), Error> {
        self.watch.write_down(self.operator);
        let source = &mut self.watch.source;
        source.off_for_hands(self.analyzer, self.operator).await
    }

    /// Asks for whatever the safety machine demands before `step`.
    async fn prepare(&mut self, step: &Step, attempt: u32) -> Result<(), Error> {
        let word = |yes| if yes { "yes" } else { "no" };
        while let Some(demand) = self.watch.machine.demand(step) {
            self.await_hands().await?;
            match demand {
                Demand::Confirm(question) => {
                    let yes = self.operator.confirm(question, step).await;
                    self.answered(step, attempt, Asked::Safety, question.question(), word(yes))?;
                    if !yes {
                        return Err(Error::Unsafe(question.claim()));
                    }
                    self.watch.machine.confirmed(question);
                }
                Demand::Connect(step) => {
                    let yes = self.operator.connect(&step).await;
                    self.answered(&step, attempt, Asked::Action, &step.instruction, word(yes))?;
                    if !yes {
                        return Err(Error::Declined(step.title));
                    }
                    self.watch.machine.connected(&step);
                    break;
                }
            }
        }
        self.watch.write_down(self.operator);
        Ok(())
    }

    fn answered(
        &mut self,
        step: &Step,
        attempt: u32,
        asked: Asked,
        text: &str,
        answer: &str,
    ) -> Result<(), Error> {
        tracing::info!(
            step = step.id,
            ?asked,
            text,
            answer,
            "the operator answered"
        );
        Ok(self.recorder.append(Record::Operator {
            step: step.id.clone(),
            attempt,
            asked,
            text: text.into(),
            answer: answer.into(),
        })?)
    }

    async fn review(
        &mut self,
        step: &Step,
        attempt: u32,
        verdict: &Verdict,
    ) -> Result<Decision, Error> {
        let finding = verdict.finding.as_ref();
        tracing::info!(
            step = step.id,
            summary = verdict.summary,
            ?finding,
            "checked"
        );
        let stored = finding.map(|finding| StoredFinding {
            fault: finding.fault.name().into(),
            message: finding.message.clone(),
        });
        self.recorder.append(Record::Check {
            step: step.id.clone(),
            attempt,
            summary: verdict.summary.clone(),
            findings: stored.into_iter().collect(),
        })?;
        if let Some(remark) = &verdict.remark {
            self.operator.tell(Event::Warning(remark));
        }
        let failures = self.failures.entry(step.id.clone()).or_default();
        *failures += u32::from(finding.is_some());
        let review = Review {
            step,
            attempt,
            failures: *failures,
            summary: &verdict.summary,
            finding,
            acceptable: verdict.acceptable,
            can_recalibrate: !step.role.takes_spectrum()
                && self.steps.iter().any(|step| step.role.calibrates()),
        };
        let decision = self.operator.review(&review).await;
        if finding.is_some() || decision != Decision::Accept {
            self.answered(step, attempt, Asked::Review, "", decision.name())?;
        }
        Ok(decision)
    }

    fn accept(&mut self, step: &Step, attempt: u32) -> Result<(), Error> {
        let measured = self.recorder.session().step(&step.id);
        self.recorder.append(Record::Done {
            step: step.id.clone(),
            attempt,
            sweeps: measured.map_or(0, |step| step.sweep_count()),
            reused: None,
        })?;
        let session = self.recorder.session();
        self.operator.tell(Event::Done(step, session));
        Ok(())
    }
}
