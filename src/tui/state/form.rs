//! Lines of text that are edited in place.

use ratatui::crossterm::event::KeyCode;

/// The most characters in a field; more than any path that a system accepts.
const MAX_LENGTH: usize = 4096;

#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) struct Field {
    pub label: &'static str,
    pub text: String,
    /// If there are any, the text is one of them, and the arrows pick another.
    pub choices: &'static [&'static str],
    /// Whether the user has picked among them.
    pub chosen: bool,
}

/// Fields, of which one has the caret.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::tui) struct Form {
    pub title: &'static str,
    pub fields: Vec<Field>,
    pub focus: usize,
    /// A byte offset in the focused field. None while all of it is selected, so that typing
    /// replaces it.
    pub caret: Option<usize>,
    /// What the form is for, and in what form.
    pub advice: String,
    /// What the text may go on to be, from Tab until another key.
    pub candidates: Vec<String>,
    /// Why the last entry was refused.
    pub error: Option<String>,
}

pub(in crate::tui) fn whole<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse()
        .map_err(|_| format!("{text:?} is not a whole number"))
}

impl Form {
    pub fn new(title: &'static str, advice: &str, fields: &[(&'static str, &str)]) -> Self {
        let field = |&(label, text): &(_, &str)| Field {
            label,
            text: text.into(),
            choices: &[],
            chosen: false,
        };
        Self {
            title,
            fields: fields.iter().map(field).collect(),
            focus: 0,
            caret: None,
            advice: advice.into(),
            candidates: Vec::new(),
            error: None,
        }
    }

    /// Limits field `index` to `choices`.
    pub fn choosing(mut self, index: usize, choices: &'static [&'static str]) -> Self {
        self.fields[index].choices = choices;
        self
    }

    /// Reads field `index`. If that fails, the field gets the focus.
    pub fn read<T, E: ToString>(
        &mut self,
        index: usize,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, String> {
        parse(self.fields[index].text.trim()).map_err(|error| {
            (self.focus, self.caret) = (index, None);
            format!("{}: {}", self.fields[index].label, error.to_string())
        })
    }

    fn set_text(&mut self, text: String) {
        self.caret = Some(text.len());
        self.fields[self.focus].text = text;
    }

    /// Extends the text by all that the `candidates` have in common, and keeps them if they differ.
    pub fn complete(&mut self, candidates: Vec<String>) {
        let Some(first) = candidates.first() else {
            return self.error = Some("Nothing starts like that.".into());
        };
        let shared = |end: &usize| candidates.iter().all(|it| it.starts_with(&first[..*end]));
        let ends = first.char_indices().map(|(at, c)| at + c.len_utf8());
        let common = &first[..ends.take_while(shared).last().unwrap_or(0)];
        let typed = &self.fields[self.focus].text;
        let longer = common.chars().count() >= typed.chars().count();
        self.set_text(if longer { common } else { typed }.into());
        self.error = None;
        if candidates.len() > 1 {
            self.candidates = candidates;
        }
    }

    /// Takes the next of the candidates; false if there are none.
    pub fn next_candidate(&mut self) -> bool {
        let text = &self.fields[self.focus].text;
        let mut onward = self.candidates.iter().skip_while(|it| *it != text);
        let next = onward.nth(1).or(self.candidates.first()).cloned();
        next.map(|next| self.set_text(next)).is_some()
    }

    pub fn edit(&mut self, key: KeyCode) {
        self.candidates.clear();
        let count = self.fields.len();
        let Field {
            text,
            choices,
            chosen: picked,
            ..
        } = &mut self.fields[self.focus];
        if let Some(now) = choices.iter().position(|choice| choice == text) {
            let onward = (1..=choices.len()).map(|step| choices[(now + step) % choices.len()]);
            let chosen = match key {
                KeyCode::Left => onward.rev().nth(1),
                KeyCode::Right | KeyCode::Char(' ') => onward.clone().next(),
                KeyCode::Char(c) => onward.clone().find(|choice| choice.starts_with(c)),
                _ => None,
            };
            *picked |= chosen.is_some();
            *text = chosen.unwrap_or(choices[now]).into();
            if !matches!(
                key,
                KeyCode::Tab | KeyCode::Down | KeyCode::BackTab | KeyCode::Up
            ) {
                return;
            }
        }
        let at = self.caret.unwrap_or(text.len());
        let before = at - text[..at].chars().next_back().map_or(0, char::len_utf8);
        let after = at + text[at..].chars().next().map_or(0, char::len_utf8);
        let mut replace = |range: std::ops::Range<usize>, with: &str| {
            let range = self.caret.map_or(0..text.len(), |_| range);
            text.replace_range(range.clone(), with);
            Some(range.start + with.len())
        };
        self.caret = match key {
            KeyCode::Char(c) if !c.is_control() && after < MAX_LENGTH => {
                replace(at..at, c.encode_utf8(&mut [0; 4]))
            }
            KeyCode::Backspace => replace(before..at, ""),
            KeyCode::Delete => replace(at..after, ""),
            KeyCode::Left => Some(before),
            KeyCode::Right => Some(after),
            KeyCode::Home => Some(0),
            KeyCode::End => Some(text.len()),
            KeyCode::Tab | KeyCode::Down => {
                self.focus = (self.focus + 1) % count;
                None
            }
            KeyCode::BackTab | KeyCode::Up => {
                self.focus = (self.focus + count - 1) % count;
                None
            }
            _ => self.caret,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use KeyCode::{Backspace, Char, Delete, Home, Left, Tab};

    #[test]
    fn typing_replaces_a_fresh_field_and_arrows_edit_it() {
        let mut form = Form::new("", "", &[("one", "old"), ("two", "télé")]);
        for key in [
            Char('n'),
            Char('u'),
            Tab,
            Left,
            Backspace,
            Char('è'),
            Home,
            Delete,
        ] {
            form.edit(key);
        }
        assert_eq!([&form.fields[0].text, &form.fields[1].text], ["nu", "éèé"]);
    }
}
