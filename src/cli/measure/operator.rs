//! The operator at a terminal, or a script on standard input.

use std::path::PathBuf;

use async_trait::async_trait;

use super::answers::Answers;
use crate::cli::{console, stderr};
use crate::protocol::{Decision, Event, Operator, Review, Safety, Step};
use crate::sim;
use crate::sim::operator::SimulatedOperator;
use crate::transport::Link;

pub(super) struct Console {
    answers: Answers,
    link: Link,
    /// What rewires a simulator, whoever answers the questions.
    hands: Option<SimulatedOperator>,
    /// Nothing can be live: the bench is in this process.
    harmless: bool,
    yes: bool,
    steps: Vec<String>,
    summary: String,
    session: Option<PathBuf>,
}

impl Console {
    pub fn new(link: &Link, simulation: Option<&sim::Bench>, yes: bool) -> Self {
        Self {
            answers: Answers::new(),
            link: link.clone(),
            hands: simulation.map(SimulatedOperator::new),
            harmless: simulation.is_some(),
            yes,
            steps: Vec::new(),
            summary: String::new(),
            session: None,
        }
    }

    /// The folder of the session, if one was started.
    pub fn finish(self) -> Option<PathBuf> {
        self.session
    }

    async fn ask(&mut self, question: &str) -> Option<String> {
        let answer = self.answers.decision(question).await;
        if answer.is_none() && self.harmless {
            console::note("On a simulated bench, --yes lets the simulated operator answer.");
        }
        answer
    }

    /// Asks until a person is clear; a script that is not has said no.
    async fn agreed(&mut self, question: &str, enter_will_do: bool) -> bool {
        loop {
            match self.ask(question).await.as_deref() {
                Some("y" | "yes") => return true,
                Some("") if enter_will_do => return true,
                Some("n" | "no" | "q") | None => return false,
                Some(_) if self.answers.terminal => {}
                Some(_) => return false,
            }
        }
    }

    async fn choose(&mut self, review: &Review<'_>) -> Decision {
        let choices = [
            (true, "Repeat this step [r]"),
            (review.can_recalibrate, "calibrate again [c]"),
            (review.acceptable, "accept it [a]"),
            (true, "stop [s]?"),
        ];
        let offered: Vec<_> = choices.iter().filter(|c| c.0).map(|c| c.1).collect();
        let (question, person) = (format!("  {}", offered.join(", ")), self.answers.terminal);
        loop {
            return match self.ask(&question).await.as_deref() {
                Some("r" | "repeat" | "y" | "yes" | "") if person => Decision::Repeat,
                Some("r" | "repeat") => Decision::Repeat,
                // A script that says yes to everything must come to an end.
                Some("y" | "yes" | "") => review.unattended(),
                Some("c" | "calibrate") if review.can_recalibrate => Decision::Recalibrate,
                Some("a" | "accept") if review.acceptable => Decision::Accept,
                Some("s" | "stop" | "n" | "no" | "q") | None => Decision::Stop,
                Some(_) if person => continue,
                Some(_) => Decision::Stop,
            };
        }
    }

    fn report_hands(&self) {
        if let Some(failure) = self.hands.as_ref().and_then(SimulatedOperator::failure) {
            console::warn(&format!(
                "the simulated bench could not be rewired: {failure}"
            ));
        }
    }
}

#[async_trait]
impl Operator for Console {
    async fn confirm(&mut self, question: Safety, step: &Step) -> bool {
        if self.yes && self.harmless {
            console::note(&format!(
                "  The simulated operator confirms that {}.",
                question.claim()
            ));
        } else if !self
            .agreed(&format!("  SAFETY: {} [y/n]", question.question()), false)
            .await
        {
            if self.yes {
                console::note(
                    "--yes does not answer this on a bench that is reached by a resource string.",
                );
            }
            return false;
        }
        let Some(hands) = &mut self.hands else {
            return true;
        };
        let done = hands.confirm(question, step).await;
        self.report_hands();
        done
    }

    async fn connect(&mut self, step: &Step) -> bool {
        // Only a person can wire a real bench, whatever the flags say.
        let unattended = self.yes && self.hands.is_some();
        if !unattended
            && !self
                .agreed(
                    &format!("  {} Then press Enter (n stops):", step.instruction),
                    true,
                )
                .await
        {
            return false;
        }
        let Some(hands) = &mut self.hands else {
            return true;
        };
        let done = hands.connect(step).await;
        self.report_hands();
        done
    }

    async fn review(&mut self, review: &Review<'_>) -> Decision {
        self.summary = review.summary.into();
        let Some(finding) = review.finding else {
            return Decision::Accept;
        };
        console::note(&format!("  CHECK FAILED: {}", finding.message));
        if !self.yes {
            return self.choose(review).await;
        }
        let decision = review.unattended();
        console::note(match decision {
            Decision::Repeat => "  Repeating the step.",
            Decision::Recalibrate => "  Starting the calibration again.",
            Decision::Accept => "  Going on; the result will carry this warning.",
            Decision::Stop => "  Stopping.",
        });
        decision
    }

    fn tell(&mut self, event: Event<'_>) {
        match event {
            Event::Started { session, steps } => {
                if session.simulated() && self.hands.is_none() {
                    self.hands = Some(SimulatedOperator::served(&self.link));
                }
                self.steps = steps.iter().map(|step| step.id.clone()).collect();
                self.session = session.path().map(PathBuf::from);
                let mark = if session.simulated() {
                    " (SIMULATED)"
                } else {
                    ""
                };
                console::note(&format!("Session {}{mark}", session.id()));
                if let Some((identity, settings)) = session.identity().zip(session.settings()) {
                    console::note(&format!("{identity}: {settings}"));
                }
            }
            Event::Step(step) => {
                let position = self.steps.iter().position(|id| *id == step.id).unwrap_or(0);
                console::note(&format!(
                    "[{}/{}] {}",
                    position + 1,
                    self.steps.len(),
                    step.title
                ));
            }
            Event::Progress(done) => stderr::progress(done),
            Event::Sweep(..) => {}
            Event::Done(step, _) => {
                let colon = if self.summary.is_empty() { "" } else { ": " };
                console::note(&format!("  done {}{colon}{}", step.id, self.summary));
            }
            Event::Notice(text) => console::note(text),
            Event::Warning(text) => console::warn(text),
        }
    }
}
