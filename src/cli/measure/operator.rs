//! The operator at a terminal, or a script on standard input.

use std::path::PathBuf;

use async_trait::async_trait;

use super::answers::Answers;
use super::question::Question;
use crate::cli::{console, stderr};
use crate::protocol::{Decision, Event, FileRequest, Item, Operator, Review, Safety, Step};
use crate::sim;
use crate::sim::operator::SimulatedOperator;
use crate::transport::Link;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(super) enum Wording {
    /// In words, for a person or a script that answers in order
    #[default]
    Text,
    /// Each as one line of JSON on standard error, for a program or a relay box
    Json,
}

pub(super) struct Console {
    answers: Answers,
    link: Option<Link>,
    /// What rewires a simulator, whoever answers the questions.
    simulated_operator: Option<SimulatedOperator>,
    /// Nothing can be live: the bench is in this process.
    harmless: bool,
    /// Whether any connection has been asked for.
    connected: bool,
    yes: bool,
    /// Whether an instruction names its appliance, as it must when there are several.
    pub name_appliances: bool,
    /// What the next instruction must add, because of how the last run left the bench.
    pub also_to_do: Option<&'static str>,
    steps: Vec<String>,
    summary: String,
    session: Option<PathBuf>,
}

impl Console {
    pub fn new(yes: bool, wording: Wording) -> Self {
        Self {
            answers: Answers::new(wording == Wording::Json),
            link: None,
            simulated_operator: None,
            harmless: false,
            connected: false,
            yes,
            name_appliances: false,
            also_to_do: None,
            steps: Vec::new(),
            summary: String::new(),
            session: None,
        }
    }

    /// Learns of the analyzer's link, and of any simulation behind it.
    pub fn attach(&mut self, link: &Link, simulation: Option<&sim::Bench>) {
        self.link = Some(link.clone());
        self.simulated_operator = simulation.map(SimulatedOperator::new);
        self.harmless = simulation.is_some();
    }

    /// The folder of the session of the run that has ended, if it started one.
    pub fn finish(&mut self) -> Option<PathBuf> {
        self.session.take()
    }

    pub fn is_person(&self) -> bool {
        self.answers.by_a_person()
    }

    /// The answer to which appliance comes next; none if it is empty.
    pub async fn next_name(&mut self) -> Option<String> {
        let typed = self.answers.line(Question::Name).await?.text;
        Some(self.unquoted(typed)).filter(|name| !name.is_empty())
    }

    /// A program may answer with a JSON string.
    fn unquoted(&self, typed: String) -> String {
        let decoded = serde_json::from_str(&typed).ok();
        decoded.filter(|_| self.answers.json).unwrap_or(typed)
    }

    async fn ask(&mut self, question: Question<'_>) -> Option<String> {
        let answer = self.answers.decision(question).await;
        if answer.is_none() && self.harmless {
            console::note("On a simulated bench, --yes lets the simulated operator answer.");
        }
        answer
    }

    /// Asks until a person is clear; a script that is not has said no.
    async fn agreed(&mut self, question: Question<'_>) -> bool {
        let enter_will_do = matches!(question, Question::Connect(_));
        loop {
            match self.ask(question).await.as_deref() {
                Some("y" | "yes") => return true,
                Some("") if enter_will_do => return true,
                Some("n" | "no" | "q") | None => return false,
                Some(_) if self.answers.by_a_person() => {}
                Some(_) => return false,
            }
        }
    }

    async fn choose(&mut self, review: &Review<'_>) -> Decision {
        let person = self.answers.by_a_person();
        loop {
            return match self.ask(Question::Fault(review)).await.as_deref() {
                Some("r" | "repeat" | "y" | "yes" | "") if person => Decision::Repeat,
                Some("r" | "repeat") => Decision::Repeat,
                // A script that says yes to everything must come to an end.
                Some("y" | "yes" | "") => review.unattended(),
                Some("c" | "calibrate" | "restart") if review.can_recalibrate => {
                    Decision::Recalibrate
                }
                Some("a" | "accept") if review.acceptable => Decision::Accept,
                Some("s" | "stop" | "n" | "no" | "q") | None => Decision::Stop,
                Some(_) if person => continue,
                Some(_) => Decision::Stop,
            };
        }
    }

    fn report_rewiring(&self) {
        if let Some(failure) = self
            .simulated_operator
            .as_ref()
            .and_then(SimulatedOperator::failure)
        {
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
        } else if !self.agreed(Question::Safety(question, step)).await {
            if self.yes {
                console::note(
                    "--yes does not answer this on a bench that is reached by a resource string, or on files.",
                );
            }
            return false;
        }
        let Some(operator) = &mut self.simulated_operator else {
            return true;
        };
        let done = operator.confirm(question, step).await;
        self.report_rewiring();
        done
    }

    async fn connect(&mut self, step: &Step) -> bool {
        self.connected = true;
        let mut step = step.clone();
        if self.name_appliances && step.what == Item::Appliance {
            let named = format!("the appliance \"{}\"", self.answers.name);
            step.instruction = step.instruction.replacen("the appliance", &named, 1);
        }
        if let Some(sentence) = self.also_to_do.take() {
            step.instruction = format!("{} {sentence}", step.instruction);
        }
        let step = &step;
        // Only a person can wire a real bench, whatever the flags say.
        let unattended = self.yes && self.simulated_operator.is_some();
        if !unattended && !self.agreed(Question::Connect(step)).await {
            return false;
        }
        let Some(operator) = &mut self.simulated_operator else {
            return true;
        };
        let done = operator.connect(step).await;
        self.report_rewiring();
        done
    }

    async fn file(&mut self, request: &FileRequest<'_>) -> Option<PathBuf> {
        // A person is not asked to connect what a plain sweep finds, but a program knows no better.
        if self.answers.json && !self.connected && !self.connect(request.step).await {
            return None;
        }
        let (question, person) = (Question::File(request), self.answers.by_a_person());
        if request.watched.is_some() && !person {
            // The script's next line is the answer to the next question.
            self.answers.show(question);
            return std::future::pending().await;
        }
        loop {
            let typed = self.answers.line(question).await?.text;
            match self.unquoted(typed).as_str() {
                "" if person => {}
                "" | "n" | "no" | "q" | "stop" => return None,
                name => return Some(request.path(name)),
            }
        }
    }

    fn is_script(&self) -> bool {
        !self.answers.by_a_person()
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
            Decision::Repeat if finding.fault.is_of_a_file() => "  Asking for another file.",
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
                if session.simulated() && self.simulated_operator.is_none() {
                    self.simulated_operator = self.link.as_ref().map(SimulatedOperator::served);
                }
                self.steps = steps.iter().map(|step| step.id.clone()).collect();
                self.answers.name = session.name().into();
                self.session = session.path().map(PathBuf::from);
                let mark = if session.simulated() {
                    " (SIMULATED)"
                } else {
                    ""
                };
                console::note(&format!("Session {}{mark}", session.id()));
                let read_back = session.identity().zip(session.settings());
                if let Some((identity, settings)) = read_back.filter(|_| !session.is_from_files()) {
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
