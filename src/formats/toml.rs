//! TOML with errors that show the line and suggest the nearest key.

use serde::de::DeserializeOwned;

use super::Error;
use super::error::shortened;
use super::text::{MAX_TEXT_BYTES, line_breaks, over};
use crate::rf::spelling;

// The parser's memory goes by these counts rather than by the size: a table costs it a kilobyte.
const MAX_TABLES: usize = 250_000;
const MAX_TOKENS: usize = 6_000_000;

/// Reads `text`, which came from `origin`, as a `T`.
pub(crate) fn parse<T: DeserializeOwned>(text: &str, origin: &str) -> Result<T, Error> {
    check_size(text).map_err(|error| error.within(origin, ""))?;
    ::toml::from_str(text).map_err(|error| explain(&error, text).within(origin, text))
}

/// The line, from 1, that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset.min(text.len().saturating_sub(1))];
    1 + line_breaks(before)
}

/// The line of `key` in the table whose header is on line `header`, or else that line.
pub(super) fn line_of_key(text: &str, header: usize, key: &str) -> usize {
    find_in_table(text, header, |name, _| name == key)
}

fn find_in_table(text: &str, header: usize, wanted: impl Fn(&str, &str) -> bool) -> usize {
    let mut lines = text.lines().map(str::trim).zip(1..).skip(header - 1);
    if !lines
        .next()
        .is_some_and(|(first, _)| first.starts_with('['))
    {
        return header;
    }
    lines
        .take_while(|(entry, _)| !entry.starts_with('['))
        .find(|(entry, _)| {
            entry
                .split_once('=')
                .is_some_and(|(key, value)| wanted(key.trim(), value))
        })
        .map_or(header, |(_, line)| line)
}

/// ` (did you mean ..?)` with the one of `names` that `typed` is most likely a slip for, if any.
pub(super) fn did_you_mean<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    spelling::nearest(typed, names)
        .map_or_else(String::new, |name| format!(" (did you mean `{name}`?)"))
}

fn check_size(text: &str) -> Result<(), Error> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(over(MAX_TEXT_BYTES));
    }
    // Comments and strings are counted too, which errs only towards refusing a huge file.
    let (mut tokens, mut tables, mut dots, mut before) = (0, 0, 0, b'\n');
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || b"_-+\"".contains(&byte) || byte > 127;
    for byte in text.bytes().filter(|&byte| byte != b'\r') {
        let continues = (in_word(byte) && in_word(before)) || (byte == b' ' && before == b' ');
        tokens += usize::from(!continues);
        match byte {
            b'[' if before == b'[' => {}
            b'[' | b'{' => tables += 1,
            b'.' => dots += 1,
            // Each dot of a key opens a table. A number that ends an array has one dot at most.
            b'=' => tables += std::mem::take(&mut dots),
            b']' if dots > 1 => tables += std::mem::take(&mut dots),
            b',' | b'\n' | b']' | b'}' => dots = 0,
            _ => {}
        }
        before = byte;
    }
    if tables > MAX_TABLES || tokens > MAX_TOKENS {
        return Err(Error::too_large(format!(
            "it is past the limits for TOML of {MAX_TABLES} tables and arrays, and {MAX_TOKENS} words and signs"
        )));
    }
    Ok(())
}

fn explain(error: &::toml::de::Error, text: &str) -> Error {
    let message = error.message().trim();
    if message.contains("recurs") {
        return Error::too_large("it nests deeper than the limit of 80 levels");
    }
    let problem = Error::malformed;
    let Some(span) = error
        .span()
        .filter(|span| span.end > 0 || !message.starts_with("missing"))
    else {
        return problem(reword(message));
    };
    let line = culprit(text, line_at(text, span.start), message);
    let shown = text.lines().nth(line - 1).unwrap_or_default();
    let is_syntax = ::toml::de::DeTable::parse(text).is_err();
    match syntax_hint(shown).filter(|_| is_syntax) {
        Some(hint) => problem(format!("{}; {hint}", reword(message))).on(line),
        None => problem(reword(message)).on(line),
    }
}

/// Serde's message in the words of a TOML file, with the nearest name if one is unknown.
pub(super) fn reword(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    let what = match message {
        _ if message.starts_with("unknown field") => "key",
        _ if message.starts_with("unknown variant") => "choice",
        _ if message.starts_with("missing field") => {
            return format!("the key `{}` is missing", names.next().unwrap_or_default());
        }
        _ if message.starts_with("invalid") => {
            let whole = ["usize", "u64", "u32", "u16", "u8"]
                .iter()
                .find_map(|kind| message.strip_suffix(kind));
            let plain = whole.map_or(message.into(), |start| {
                format!("{start}a whole number from 0, without quotes")
            });
            return shortened(
                &plain.replace("a sequence", "a list: [..] for values, [[name]] for tables"),
                400,
            );
        }
        _ => return shortened(message, 400),
    };
    let typed = shortened(names.next().unwrap_or_default(), 40);
    let known: Vec<&str> = names.take(60).collect();
    let guess = did_you_mean(&typed, known.iter().copied());
    match known.is_empty() {
        true => format!("unknown {what} `{typed}`; remove it"),
        false => format!(
            "unknown {what} `{typed}`{guess}; the {what}s here are {}",
            known.join(", ")
        ),
    }
}

/// A table with a `model` key is read whole, so its errors come placed on its header. The line
/// at fault is then the one with the key or the value that the message quotes.
pub(super) fn culprit(text: &str, line: usize, message: &str) -> usize {
    let Some(named) = message.split(['`', '"']).nth(1) else {
        return line;
    };
    find_in_table(text, line, |key, value| {
        let value = value.split('#').next().unwrap_or_default();
        match message.starts_with("unknown field") {
            true => key == named,
            false => value.trim().trim_matches(['"', '\'']) == named,
        }
    })
}

/// The remedy for the slips of people who type TOML in a word processor, or on Windows.
fn syntax_hint(line: &str) -> Option<&'static str> {
    let value = line.split_once('=').map(|(_, value)| value.trim());
    let bare = value.is_some_and(|value| value.starts_with(|c: char| c.is_alphanumeric()));
    match () {
        _ if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}', '«', '»']) => {
            Some("replace the typographic quotes with straight ones (\")")
        }
        _ if line.contains(['\u{a0}', '\u{202f}', '\u{200b}']) => {
            Some("replace the no-break or zero-width space with an ordinary one")
        }
        _ if line.contains('\\') => Some("write a Windows path in single quotes, or with /"),
        _ if line.trim_start().starts_with([';', '/', '!', '%']) => Some("a comment starts with #"),
        _ if bare => Some(
            "a name, or a number with a unit or a decimal comma, goes in quotes, like \"1,5 m\", and each key stands once",
        ),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::formats::ErrorKind;
    use crate::rf::quantity;

    #[derive(Debug, serde::Deserialize, PartialEq)]
    #[serde(tag = "model", rename_all = "lowercase", deny_unknown_fields)]
    enum Part {
        Wire {
            #[serde(deserialize_with = "quantity::de::metres")]
            length: f64,
        },
    }

    fn refusal(text: &str) -> Error {
        parse::<BTreeMap<String, Part>>(text, "parts.toml").unwrap_err()
    }

    #[test]
    fn an_error_shows_its_line_and_the_nearest_name() {
        assert_eq!(
            refusal("[a]\nmodel = \"wire\"\nlenght = 2\n").to_string(),
            "parts.toml, line 3: unknown key `lenght` (did you mean `length`?); the keys here are length\n  3 | lenght = 2"
        );
        for (text, line, says) in [
            ("[a]\nmodel = \"Wire\"", 2, "did you mean `wire`"),
            ("\n[a]\nmodel = \"wire\"", 2, "`length` is missing"),
            ("[a]\nmodel = \"wire\"\nlength = \"2 pF\"", 3, "unit"),
            ("[a]\nmodel = \"wire\"\nlength = 1,5", 3, "in quotes"),
            ("[a]\nmodel = \u{201c}wire\u{201d}", 2, "straight"),
        ] {
            let error = refusal(text);
            assert_eq!(error.line(), Some(line), "{error}");
            assert!(error.to_string().contains(says), "{error}");
        }
    }

    #[test]
    fn deep_and_wide_files_are_refused() {
        for text in [
            format!("a = {}{}", "[".repeat(5000), "]".repeat(5000)),
            format!("a{} = 1", ".a".repeat(5000)),
            format!("a = [{}]", "{},".repeat(MAX_TABLES)),
        ] {
            assert_eq!(refusal(&text).kind(), ErrorKind::TooLarge);
        }
    }
}
