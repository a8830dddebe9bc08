//! A procedure as a checklist, and the answers to its questions.

use std::time::Duration;

use ratatui::crossterm::event::KeyCode;

use super::Signal;
use crate::protocol::{Decision, Reminder, Step};
use crate::tui::acquisition::{Asked, Mark, Question};
use crate::tui::library::Inspection;
use crate::tui::sweep::RawSweep;

/// What must be typed, before Enter, to answer yes to a safety question. No held key can.
pub(in crate::tui) const SAFETY_WORD: &str = "yes";

/// A question that waits for its answer.
pub(in crate::tui) struct Prompt {
    question: Question,
    /// When it first reached the screen. A key from before then was not meant for it.
    shown: Option<Duration>,
    pub typed: String,
    /// Whether something other than the word was entered.
    pub refused: bool,
}

impl Prompt {
    pub fn asked(&self) -> &Asked {
        &self.question.asked
    }
}

#[derive(Default)]
pub(in crate::tui) struct Checklist {
    /// The id of the session, once there is one.
    pub session: Option<String>,
    pub steps: Vec<(Step, Mark)>,
    pub current: usize,
    pub prompt: Option<Prompt>,
    /// What may be on the bench, until the next answer.
    pub reminder: Option<Reminder>,
    /// The file that was named last. The next name is often much the same.
    pub last_file: String,
    /// The latest raw sweep of the current step.
    pub preview: Signal,
    /// Whether the run finished, or why it stopped. None while it runs.
    pub ending: Option<Result<(), String>>,
    /// What it found, once that has been worked out.
    pub result: Option<Box<Inspection>>,
}

impl Checklist {
    pub fn is_running(&self) -> bool {
        self.ending.is_none()
    }

    pub fn step(&self) -> Option<&Step> {
        self.steps.get(self.current).map(|(step, _)| step)
    }

    pub fn begin(&mut self, id: &str) {
        let Some(index) = self.steps.iter().position(|(step, _)| step.id == id) else {
            return;
        };
        // Going back means that the calibration is made again.
        let voided = self.steps[index..]
            .iter_mut()
            .filter(|(step, _)| index < self.current && step.role.calibrates());
        voided.for_each(|(_, mark)| *mark = Mark::ToDo);
        (self.current, self.steps[index].1) = (index, Mark::ToDo);
        self.preview.clear();
    }

    pub fn show(&mut self, sweep: RawSweep) {
        self.preview.take(sweep, 0.0);
    }

    pub fn ask(&mut self, question: Question) {
        self.prompt = Some(Prompt {
            question,
            shown: None,
            typed: String::new(),
            refused: false,
        });
    }

    /// Notes that a frame was finished `now`, with the question in it or without.
    pub fn drawn(&mut self, visible: bool, now: Duration) {
        if let Some(prompt) = &mut self.prompt {
            prompt.shown = visible.then(|| prompt.shown.unwrap_or(now));
        }
    }

    /// The question, if it was on the screen when a key was pressed `at`.
    pub fn seen(&self, at: Duration) -> Option<&Asked> {
        let prompt = self.prompt.as_ref()?;
        prompt
            .shown
            .is_some_and(|shown| shown <= at)
            .then(|| prompt.asked())
    }

    pub fn answer(&mut self, decision: Decision) {
        if let Some(prompt) = self.prompt.take() {
            self.reminder = None;
            // The run may have been cancelled meanwhile, and then says so itself.
            let _ = prompt.question.reply.send(decision);
        }
    }

    /// Answers the question for a file, if that is the one that waits.
    pub fn name_file(&mut self, text: String) {
        if let Some(Asked::File { name, .. }) = self.prompt.as_ref().map(Prompt::asked) {
            self.last_file.clone_from(name.get_or_init(|| text));
            self.answer(Decision::Accept);
        }
    }

    /// Gives a key, pressed `at`, to a safety question. False if it is not for one.
    pub fn type_key(&mut self, key: KeyCode, at: Duration) -> bool {
        let seen = self.seen(at).is_some();
        let Some(
            prompt @ Prompt {
                question:
                    Question {
                        asked: Asked::Safety(_),
                        ..
                    },
                ..
            },
        ) = &mut self.prompt
        else {
            return false;
        };
        match key {
            KeyCode::Char(c) if !c.is_alphabetic() || (c == 'q' && prompt.typed.is_empty()) => {
                return false;
            }
            KeyCode::Char(_) | KeyCode::Backspace | KeyCode::Enter if !seen => {}
            KeyCode::Char(c) if prompt.typed.len() < 16 => prompt.typed.extend(c.to_lowercase()),
            KeyCode::Char(_) => {}
            KeyCode::Backspace => drop(prompt.typed.pop()),
            KeyCode::Enter => match std::mem::take(&mut prompt.typed).as_str() {
                SAFETY_WORD => self.answer(Decision::Accept),
                "no" => self.answer(Decision::Stop),
                other => prompt.refused |= !other.is_empty(),
            },
            _ => return false,
        }
        true
    }
}
