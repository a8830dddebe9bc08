//! Asking a question on standard error, and reading its answer from standard input.
//!
//! A script's lines are taken in order. At a terminal only a deliberate answer counts: one that
//! was begun after the question was shown, and was not part of a paste or of a held key.

use std::io::{self, BufRead, IsTerminal, Read};

use tokio::sync::oneshot;

use super::question::Question;
use crate::cli::{console, stderr};

const LONGEST_ANSWER_BYTES: u64 = 8192;

/// A line of input, without the space around it.
pub(super) struct Line {
    pub text: String,
    /// Whether it came with more than a person types in one go.
    pub pasted: bool,
}

pub(super) struct Answers {
    terminal: bool,
    /// Whether the questions are lines of JSON.
    pub json: bool,
    /// The name of the session that they are about.
    pub name: String,
}

impl Answers {
    pub fn new(json: bool) -> Self {
        let terminal = io::stdin().is_terminal();
        Self {
            terminal,
            json,
            name: String::new(),
        }
    }

    /// Whether a person answers, and not a script.
    pub fn by_a_person(&self) -> bool {
        self.terminal && !self.json
    }

    /// Shows `question` and waits for no answer.
    pub fn show(&self, question: Question<'_>) {
        match self.json {
            true => console::for_a_program(&question.as_json(&self.name)),
            false => console::note(&question.in_words()),
        }
    }

    /// Shows `question`, and reads one line; `None` at the end of input. A thread does the waiting,
    /// so that the question can be cancelled. At a terminal it then reads nothing.
    pub async fn line(&self, question: Question<'_>) -> Option<Line> {
        let terminal = self.terminal;
        let (show, prompt): (fn(&str), _) = match self.json {
            true => (console::for_a_program, question.as_json(&self.name)),
            false => (console::prompt, question.in_words() + " "),
        };
        let (sender, answer) = oneshot::channel();
        std::thread::spawn(move || {
            // A question has not been shown while it waits for a frozen terminal.
            stderr::drain();
            if terminal {
                keyboard::discard();
            }
            if sender.is_closed() {
                return;
            }
            show(&prompt);
            let line = match terminal {
                true => keyboard::line(|| sender.is_closed()),
                false => read_line(),
            };
            let _ = sender.send(line);
        });
        let line = answer.await.ok().flatten();
        match &line {
            None => console::note("(end of input)"),
            Some(line) if !terminal && !self.json => console::note(&line.text),
            Some(_) => {}
        }
        line
    }

    /// The answer to a question that decides something, in lower case; `None` at the end of input.
    pub async fn decision(&self, question: Question<'_>) -> Option<String> {
        loop {
            let line = self.line(question).await?;
            if !line.pasted {
                // A program may well answer with a JSON string.
                let word = line.text.trim_matches(|c| self.json && c == '"');
                return Some(word.to_lowercase());
            }
            console::note("  Pasted text or a held key is no answer.");
        }
    }
}

fn read_line() -> Option<Line> {
    let (mut bytes, mut input) = (Vec::new(), io::stdin().lock().take(LONGEST_ANSWER_BYTES));
    let length = input.read_until(b'\n', &mut bytes).ok()? as u64;
    // PowerShell starts what it pipes with a byte order mark.
    let text = String::from_utf8_lossy(&bytes).replace('\u{feff}', "");
    (1..LONGEST_ANSWER_BYTES).contains(&length).then(|| Line {
        text: text.trim().into(),
        pasted: false,
    })
}

/// The terminal edits the line, and holds what was typed until it is read.
#[cfg(unix)]
mod keyboard {
    use super::{Line, read_line};

    /// A little longer than a held key takes to repeat, in ms.
    const REPEAT_MS: i32 = 60;

    /// What there is to read, if anything comes in time.
    fn poll(milliseconds: i32) -> Option<libc::c_short> {
        let mut input = libc::pollfd {
            fd: libc::STDIN_FILENO,
            events: libc::POLLIN,
            revents: 0,
        };
        // SAFETY: the pointer is to one `pollfd`, which outlives the call.
        let ready = unsafe { libc::poll(&mut input, 1, milliseconds) };
        (ready == 1).then_some(input.revents)
    }

    fn line_arrives_within(milliseconds: i32) -> bool {
        // A terminal that has hung up is always ready.
        poll(milliseconds) == Some(libc::POLLIN)
    }

    /// Drops all that was typed, an unfinished line too, and waits until no more comes.
    pub fn discard() {
        loop {
            let busy = line_arrives_within(0);
            // SAFETY: the call takes no pointer.
            let flushed = unsafe { libc::tcflush(libc::STDIN_FILENO, libc::TCIFLUSH) } == 0;
            if !(busy && flushed && line_arrives_within(4 * REPEAT_MS)) {
                return;
            }
        }
    }

    /// Once the question is `withdrawn`, a line belongs to the next one and is left for it.
    pub fn line(withdrawn: impl Fn() -> bool) -> Option<Line> {
        while poll(100).is_none() && !withdrawn() {}
        if withdrawn() {
            return None;
        }
        read_line().map(|line| Line {
            pasted: line_arrives_within(REPEAT_MS),
            ..line
        })
    }
}

/// The console's own editor hides how the keys arrived, so the line is read key by key.
#[cfg(any(not(unix), test))]
#[cfg_attr(unix, allow(dead_code, reason = "it is only tested here"))]
mod console_keyboard {
    use std::time::Duration;

    use ratatui::crossterm::event::{self, Event, KeyCode};

    use super::Line;
    use crate::cli::stderr;
    use crate::tui::keyboard::{read_together, typed};

    /// Drops all that was typed, and waits until no more comes.
    pub fn discard() {
        let mut quiet = Duration::ZERO;
        while event::poll(quiet).unwrap_or(false) && event::read().is_ok() {
            quiet = Duration::from_millis(240);
        }
    }

    pub fn line(withdrawn: impl Fn() -> bool) -> Option<Line> {
        let group = || {
            while !event::poll(Duration::from_millis(100)).ok()? && !withdrawn() {}
            (!withdrawn()).then(read_together)?.ok()
        };
        edit(std::iter::from_fn(group), stderr::write)
    }

    /// Takes groups of events that came together, up to the one with Enter in it.
    pub fn edit(groups: impl Iterator<Item = Vec<Event>>, echo: fn(String)) -> Option<Line> {
        let (mut text, mut pasted) = (String::new(), false);
        for group in groups {
            pasted |= group.iter().filter_map(typed).count() > 1;
            for event in &group {
                let pressed = event.as_key_press_event().map(|key| key.code);
                match typed(event) {
                    Some('\n') => {
                        echo("\n".into());
                        let text = text.trim().into();
                        return Some(Line { text, pasted });
                    }
                    Some(c) if !c.is_control() => {
                        text.push(c);
                        echo(c.into());
                    }
                    _ if pressed == Some(KeyCode::Backspace) && text.pop().is_some() => {
                        echo("\x08 \x08".into());
                    }
                    _ => {}
                }
            }
        }
        None
    }
}

#[cfg(not(unix))]
use console_keyboard as keyboard;

#[cfg(test)]
mod tests {
    use ratatui::crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

    #[test]
    fn on_a_console_keys_that_come_together_are_a_paste() {
        let stroke = |c| {
            let code = match c {
                '\n' => KeyCode::Enter,
                '\x08' => KeyCode::Backspace,
                c => KeyCode::Char(c),
            };
            [KeyEventKind::Press, KeyEventKind::Release]
                .map(|kind| Event::Key(KeyEvent::new_with_kind(code, KeyModifiers::NONE, kind)))
        };
        let read = |groups: &[&str]| {
            let groups = groups.iter().map(|g| g.chars().flat_map(stroke).collect());
            super::console_keyboard::edit(groups, drop).map(|line| (line.text, line.pasted))
        };
        assert_eq!(read(&["n", "\x08", "y", "\n"]), Some(("y".into(), false)));
        assert_eq!(read(&["y\n"]), Some(("y".into(), true)));
        assert_eq!(read(&["yes", "\n"]), Some(("yes".into(), true)));
        assert_eq!(read(&["y"]), None);
    }
}
