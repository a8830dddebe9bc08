//! The operator of a procedure, who answers on the screen.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::{Asked, Mark, Outbox, Question, Report, Stage};
use crate::instrument::Parameter;
use crate::protocol::{Decision, Event, FileRequest, Operator, Reminder, Review, Safety, Step};
use crate::session::Session;
use crate::sim::{self, operator::SimulatedOperator};
use crate::transport::Link;
use crate::tui::sweep::RawSweep;

/// Each report of progress costs a frame, so they are sent no more often than this.
const PROGRESS_EVERY: Duration = Duration::from_millis(500);

/// Thins out reports of progress.
pub(super) struct Pace(Instant);

impl Pace {
    pub fn starting(now: Instant) -> Self {
        Self(now)
    }

    pub fn tell(&mut self, outbox: &Outbox, done: f64) {
        if self.0.elapsed() >= PROGRESS_EVERY && done < 1.0 {
            self.0 = Instant::now();
            outbox.offer(Report::Progress(done));
        }
    }
}

pub(super) struct Console {
    outbox: Outbox,
    link: Option<Link>,
    /// On a simulated bench, what makes each connection once the user has confirmed it.
    simulated_operator: Option<SimulatedOperator>,
    /// Whether that operator goes on without the user. Only a bench simulated in this process may.
    unattended: bool,
    pace: Pace,
    session: Option<String>,
    /// What the run left on the bench, once it has ended.
    pub reminder: Option<Reminder>,
    warnings: Vec<String>,
}

impl Console {
    pub fn new(
        outbox: Outbox,
        link: Option<&Link>,
        simulation: Option<&sim::Bench>,
        unattended: bool,
    ) -> Self {
        Self {
            outbox,
            link: link.cloned(),
            unattended: unattended && simulation.is_some(),
            simulated_operator: simulation.map(SimulatedOperator::new),
            pace: Pace::starting(Instant::now()),
            session: None,
            reminder: None,
            warnings: Vec::new(),
        }
    }

    /// What to print once the screen is gone. If the user is `leaving`, the run's own warnings
    /// were never shown.
    pub fn notes(self, outcome: &anyhow::Result<Session>, leaving: bool) -> Vec<String> {
        let mut notes: Vec<String> = self.session.iter().map(|id| match outcome {
            Ok(_) => format!("saved the session {id}"),
            Err(_) => format!("the session {id} was stopped early; `mainsbench session resume {id}` carries on"),
        }).collect();
        if leaving {
            notes.extend(
                self.warnings
                    .iter()
                    .map(|warning| format!("warning: {warning}")),
            );
        }
        notes
    }

    async fn ask(&self, asked: Asked) -> Decision {
        if self.unattended {
            return Decision::Accept;
        }
        let (reply, answer) = oneshot::channel();
        self.stage(Stage::Asked(Question { asked, reply }));
        answer.await.unwrap_or(Decision::Stop)
    }

    fn stage(&self, stage: Stage) {
        self.outbox.send(Report::Protocol(stage));
    }
}

#[async_trait]
impl Operator for Console {
    async fn confirm(&mut self, question: Safety, step: &Step) -> bool {
        if self.ask(Asked::Safety(question)).await != Decision::Accept {
            return false;
        }
        match &mut self.simulated_operator {
            Some(simulated_operator) => simulated_operator.confirm(question, step).await,
            None => true,
        }
    }

    async fn connect(&mut self, step: &Step) -> bool {
        if self.ask(Asked::Connect(step.instruction.clone())).await != Decision::Accept {
            return false;
        }
        match &mut self.simulated_operator {
            Some(simulated_operator) => simulated_operator.connect(step).await,
            None => true,
        }
    }

    async fn file(&mut self, request: &FileRequest<'_>) -> Option<PathBuf> {
        let name = Arc::new(OnceLock::new());
        let asked = Asked::File {
            request: request.to_string(),
            watched: request.watched.is_some(),
            name: name.clone(),
        };
        self.ask(asked).await;
        name.get().map(|name| request.path(name))
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        if self.unattended {
            return review.unattended();
        }
        self.ask(Asked::Review {
            summary: review.summary.into(),
            finding: review.finding.map(|finding| finding.message.clone()),
            acceptable: review.acceptable,
            can_recalibrate: review.can_recalibrate,
        })
        .await
    }

    fn remind(&mut self, reminder: &Reminder) {
        self.reminder = Some(reminder.clone());
        self.stage(Stage::Reminded(reminder.clone()));
    }

    fn tell(&mut self, event: Event<'_>) {
        let check = |session: &Session, step: &Step| {
            let done = session.finished(&step.id)?;
            Some(match (done.findings.first(), &done.reused_from) {
                (Some(finding), _) => Mark::Doubtful(finding.message.clone()),
                (None, Some(source)) => Mark::Passed(format!("reused from {source}")),
                (None, None) => Mark::Passed(done.check.clone()),
            })
        };
        match event {
            Event::Started { session, steps } => {
                self.reminder = None;
                self.session = Some(session.id());
                if self.simulated_operator.is_none()
                    && session
                        .identity()
                        .is_some_and(|identity| identity.simulated)
                {
                    self.simulated_operator = self.link.as_ref().map(SimulatedOperator::served);
                }
                let marked =
                    |step: &Step| (step.clone(), check(session, step).unwrap_or(Mark::ToDo));
                self.stage(Stage::Started {
                    id: session.id(),
                    steps: steps.iter().map(marked).collect(),
                });
            }
            Event::Step(step) => self.stage(Stage::Step(step.id.clone())),
            Event::Progress(done) => self.pace.tell(&self.outbox, done),
            Event::Sweep(step, sweep) if sweep.traces()[0].0 == Parameter::S11 => {
                self.outbox.offer(Report::Protocol(Stage::Swept(RawSweep {
                    raw: sweep.first().clone(),
                    step: step.title.clone(),
                    appliance: false,
                })));
            }
            Event::Sweep(..) => {}
            Event::Done(step, session) => {
                self.stage(Stage::Done(check(session, step).unwrap_or(Mark::ToDo)))
            }
            Event::Notice(text) => self.outbox.send(Report::Notice(text.into())),
            Event::Warning(text) => {
                self.warnings.push(text.into());
                self.outbox.send(Report::Warning(text.into()));
            }
        }
    }
}
