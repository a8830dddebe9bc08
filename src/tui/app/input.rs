//! Who gets each key and each click.

use std::time::Duration;

use ratatui::crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Position;

use super::{App, Effect, View};
use crate::tui::keyboard::typed;
use crate::tui::keys::{self, Action, Direction};
use crate::tui::state::SAFETY_WORD;

/// Enter answers a question of the protocol only after this long without one. Forward a real bench
/// that outlasts the delay before a held key repeats, and nobody changes a standard quicker.
const ENTER_GAP: Duration = Duration::from_millis(750);
const ENTER_GAP_SIMULATED: Duration = Duration::from_millis(120);

/// What a notch of the wheel does to the width of the window.
const WHEEL_ZOOM: f64 = 0.8;

impl App {
    /// Where pastes are marked, keys may also come together over a slow connection. They then act
    /// as keys, but more than one short line never answers a question.
    pub(super) fn on_inputs(&mut self, inputs: Vec<Event>, at: Duration) {
        let text: String = inputs.iter().filter_map(typed).collect();
        let asked =
            self.view == View::Protocol && self.running().is_some_and(|list| list.prompt.is_some());
        let beyond_an_answer = text
            .split_once('\n')
            .is_some_and(|(line, rest)| line.len() > SAFETY_WORD.len() || !rest.is_empty());
        let pasted = match self.pastes_as_keys {
            true => text.chars().count() > 1,
            false => asked && beyond_an_answer,
        };
        if pasted {
            self.on_input(Event::Paste(text), at);
        }
        for input in inputs {
            if !pasted || typed(&input).is_none() {
                self.on_input(input, at);
            }
        }
    }

    pub(super) fn on_input(&mut self, input: Event, at: Duration) {
        match input {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.on_key(key, at),
            Event::Mouse(mouse) if self.dialog.is_none() && self.help.is_none() => {
                self.on_mouse(mouse)
            }
            // Pasted text goes into a form and nowhere else: it must not act, nor answer.
            Event::Paste(text) => {
                if let Some(dialog) = &mut self.dialog {
                    text.chars()
                        .for_each(|c| dialog.form.edit(KeyCode::Char(c)));
                } else if let Some(prompt) = self.checklist.as_mut().and_then(|c| c.prompt.as_mut())
                {
                    prompt.refused = true;
                }
            }
            _ => {}
        }
    }

    fn on_key(&mut self, key: KeyEvent, at: Duration) {
        if key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL {
            return self.effects.push(Effect::Quit { interrupted: true });
        }
        let Some(code) = keys::plain(key) else { return };
        let gap = if self.is_simulated() {
            ENTER_GAP_SIMULATED
        } else {
            ENTER_GAP
        };
        let held = code == KeyCode::Enter
            && self
                .last_enter
                .replace(at)
                .is_some_and(|last| at < last + gap);
        self.notice = None;
        if self.dialog.is_some() {
            return self.edit_dialog(code);
        }
        if let Some(scroll) = self.help {
            self.help = match code {
                KeyCode::Down => Some(scroll + 1),
                KeyCode::Up => Some(scroll.saturating_sub(1)),
                KeyCode::PageDown | KeyCode::Char(' ') if scroll < self.layout.help_overflow => {
                    Some(scroll + 10)
                }
                KeyCode::PageUp => Some(scroll.saturating_sub(10)),
                _ => None,
            }
            .map(|scroll| scroll.min(self.layout.help_overflow));
            return;
        }
        if let Some(checklist) = self
            .checklist
            .as_mut()
            .filter(|_| self.view == View::Protocol)
            && checklist.type_key(code, at)
        {
            return;
        }
        let shifted = key.modifiers.contains(KeyModifiers::SHIFT);
        match keys::action(code, &self.scopes()) {
            Some(Action::Marker(direction)) if shifted => self.act(Action::Pan(direction)),
            Some(Action::Proceed) if held => self.tell("Let go of Enter, and press it again."),
            Some(
                action @ (Action::Proceed | Action::Repeat | Action::Keep | Action::Recalibrate),
            ) => self.answer(action, at),
            Some(action) => self.act(action),
            None => {}
        }
    }

    fn on_mouse(&mut self, mouse: MouseEvent) {
        use MouseEventKind::{Down, Drag, ScrollDown, ScrollUp, Up};
        let at = Position::new(mouse.column, mouse.row);
        let direction = if mouse.kind == ScrollUp {
            Direction::Back
        } else {
            Direction::Forward
        };
        if mouse.kind == Down(MouseButton::Left)
            && let Some(tab) = self.layout.tabs.iter().position(|tab| tab.contains(at))
        {
            return self.act(Action::Show(tab));
        }
        if let Some((rows, first)) = self.layout.list.filter(|(rows, _)| rows.contains(at)) {
            return match mouse.kind {
                Down(MouseButton::Left) => self.select(|_| first + usize::from(at.y - rows.y)),
                ScrollUp | ScrollDown => self.act(Action::Select(direction)),
                _ => {}
            };
        }
        let chart = self
            .layout
            .charts
            .iter()
            .find(|chart| chart.area.contains(at));
        let (Some(chart), Some(grid), true) = (chart, self.grid(), self.view < View::Protocol)
        else {
            return;
        };
        let (hz, log) = (chart.hz_at(at.x), self.log_axis());
        match mouse.kind {
            Down(MouseButton::Left) | Drag(MouseButton::Left) => self.cursor.place(hz),
            Down(_) => self.dragging = Some(at.x),
            Drag(_) => {
                let columns =
                    f64::from(self.dragging.replace(at.x).unwrap_or(at.x)) - f64::from(at.x);
                self.cursor
                    .pan(&grid, log, columns / f64::from(chart.area.width - 1));
            }
            Up(_) => self.dragging = None,
            ScrollUp | ScrollDown => {
                self.cursor
                    .zoom(&grid, log, WHEEL_ZOOM.powf(-direction.sign()), Some(hz))
            }
            _ => {}
        }
    }
}
