//! A quick way through the `[[lines]]`, `[[parts]]` and `[[loads]]` that make up a large file.
//!
//! The TOML parser builds a tree of the whole text first, which takes most of the time. Entries in
//! the usual plain form are read here instead, straight into their types. Everything else is left
//! to the parser, and so is every error.

use ::toml::Spanned;
use serde::de::value::{BorrowedStrDeserializer, Error};
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};

use super::MAX_ENTRIES;
use super::schema::Schema;
use crate::formats::text::MAX_TEXT_BYTES;
use crate::formats::toml;

const KINDS: [&str; 3] = ["lines", "parts", "loads"];

/// What the TOML parser would make of `text`. `None` leaves the whole of it to the parser.
pub(super) fn read(text: &str) -> Option<Schema> {
    let (taken, rest) = split(text)?;
    let mut schema: Schema = toml::parse(&rest, "").ok()?;
    merge(&mut schema.lines, taken.lines);
    merge(&mut schema.parts, taken.parts);
    merge(&mut schema.loads, taken.loads);
    Some(schema)
}

fn merge<T>(parsed: &mut Vec<Spanned<T>>, mut taken: Vec<Spanned<T>>) {
    let start = |entry: &Spanned<T>| entry.span().start;
    taken.splice(..0, parsed.drain(..));
    if !taken.is_sorted_by_key(start) {
        taken.sort_by_cached_key(start);
    }
    *parsed = taken;
}

/// The plain entries, and the text with spaces in their place, so that no position changes.
///
/// The first entry of each kind and of each run stays in the text. The parser then still refuses
/// one that stands where none may.
fn split(text: &str) -> Option<(Schema, String)> {
    if text.len() > MAX_TEXT_BYTES {
        return None;
    }
    let (mut taken, mut rest) = (Schema::default(), String::new());
    let (mut cursor, mut is_known, mut in_run) = (Cursor { text, at: 0 }, [false; 3], false);
    while cursor.at < text.len() {
        let start = cursor.at;
        let kind = cursor.header();
        let keep = kind.is_some_and(|kind| std::mem::replace(&mut is_known[kind], true) && in_run);
        in_run = match kind {
            Some(0) => cursor.entry(start, &mut taken.lines, keep),
            Some(1) => cursor.entry(start, &mut taken.parts, keep),
            Some(_) => cursor.entry(start, &mut taken.loads, keep),
            None => false,
        };
        if !in_run {
            cursor.at = start;
            cursor.pass_table(kind.is_some())?;
        }
        if !(in_run && keep) {
            rest += &" ".repeat(start - rest.len());
            rest += &text[start..cursor.at];
        }
        if (taken.lines.len().max(taken.parts.len())).max(taken.loads.len()) > MAX_ENTRIES {
            return None;
        }
    }
    Some((taken, rest))
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

fn not_plain() -> Error {
    Error::custom("")
}

/// Whether TOML allows a byte in a comment or a string.
fn is_printable(byte: u8) -> bool {
    (byte >= b' ' && byte != 0x7f) || byte == b'\t'
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline(always)]
    fn eat(&mut self, expected: &str) -> bool {
        let is_there = self.text.as_bytes().get(self.at..self.at + expected.len())
            == Some(expected.as_bytes());
        self.at += if is_there { expected.len() } else { 0 };
        is_there
    }

    /// `wanted` must say the same of all bytes beyond ASCII.
    #[inline(always)]
    fn take(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        while self.peek().is_some_and(&wanted) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    #[inline(always)]
    fn blanks(&mut self) {
        self.take(|byte| matches!(byte, b' ' | b'\t'));
    }

    /// Passes the end of a line, if only blanks and a comment come before it.
    fn line_end(&mut self) -> bool {
        self.blanks();
        if self.eat("#") {
            self.take(is_printable);
        }
        self.eat("\n") || self.eat("\r\n") || self.at == self.text.len()
    }

    /// Passes a line like `[[loads]]`, and returns its position among the [`KINDS`].
    fn header(&mut self) -> Option<usize> {
        self.eat("[[").then_some(())?;
        let name = self.take(|byte| byte.is_ascii_lowercase());
        let kind = KINDS.iter().position(|&kind| kind == name)?;
        (self.eat("]]") && self.line_end()).then_some(kind)
    }

    /// Passes the keys of the entry whose header was at `start`. Returns whether they are plain.
    fn entry<T: Deserialize<'a>>(
        &mut self,
        start: usize,
        all: &mut Vec<Spanned<T>>,
        keep: bool,
    ) -> bool {
        let keys = Keys {
            cursor: self,
            is_inline: false,
            is_first: true,
        };
        let Ok(entry) = T::deserialize(serde::de::value::MapAccessDeserializer::new(keys)) else {
            return false;
        };
        if keep {
            all.push(Spanned::new(start..start + "[[lines]]".len(), entry));
        }
        true
    }

    /// Goes on to the next line that starts with a bracket. `None` if a table could belong to an
    /// entry, or a string could hold what looks like one.
    fn pass_table(&mut self, is_entry: bool) -> Option<()> {
        let rest = &self.text[self.at..];
        let mut lines = rest.split_inclusive('\n');
        let opens = |line: &str| line.trim_start_matches([' ', '\t']).starts_with('[');
        let first = lines.next()?;
        let names_kind = || KINDS.iter().chain(&["\\"]).any(|kind| first.contains(kind));
        let length = first.len()
            + lines
                .take_while(|line| !opens(line))
                .map(str::len)
                .sum::<usize>();
        let has_long_string = ["\"\"\"", "'''"]
            .iter()
            .any(|it| rest[..length].contains(it));
        if has_long_string || (!is_entry && opens(first) && names_kind()) {
            return None;
        }
        self.at += length;
        self.blanks();
        Some(())
    }

    fn string(&mut self, quote: u8) -> Result<&'a str, Error> {
        self.at += 1;
        let ends = |byte| byte == quote || (byte == b'\\' && quote == b'"');
        let text = self.take(|byte| is_printable(byte) && !ends(byte));
        (self.peek() == Some(quote))
            .then_some(())
            .ok_or_else(not_plain)?;
        self.at += 1;
        Ok(text)
    }

    /// A number without underscores, in decimal.
    fn number<V: Visitor<'a>>(&mut self, visitor: V) -> Result<V::Value, Error> {
        let start = self.at;
        let digits = |cursor: &mut Self| cursor.take(|byte| byte.is_ascii_digit());
        let sign = |cursor: &mut Self| cursor.eat("-") || cursor.eat("+");
        sign(self);
        let whole = digits(self);
        let mut is_valid = whole.len() == 1 || whole.starts_with(|first| first != '0');
        let end_of_whole = self.at;
        if self.eat(".") {
            is_valid &= !digits(self).is_empty();
        }
        if self.eat("e") || self.eat("E") {
            sign(self);
            is_valid &= !digits(self).is_empty();
        }
        let text = &self.text[start..self.at];
        match (is_valid, self.at == end_of_whole) {
            (false, _) => Err(not_plain()),
            (true, true) => visitor.visit_i64(text.parse().map_err(Error::custom)?),
            (true, false) => {
                let value = text.parse().ok().filter(|value: &f64| value.is_finite());
                visitor.visit_f64(value.ok_or_else(not_plain)?)
            }
        }
    }
}

/// The keys of an entry, one to a line, or those of a table in braces on one line.
struct Keys<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    is_inline: bool,
    is_first: bool,
}

impl<'a> MapAccess<'a> for Keys<'_, 'a> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'a>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Error> {
        let (cursor, is_first) = (&mut *self.cursor, std::mem::take(&mut self.is_first));
        cursor.blanks();
        if self.is_inline && cursor.eat("}") {
            return Ok(None);
        }
        let is_parted = is_first
            || if self.is_inline {
                cursor.eat(",")
            } else {
                cursor.line_end()
            };
        is_parted.then_some(()).ok_or_else(not_plain)?;
        cursor.blanks();
        while !self.is_inline && matches!(cursor.peek(), Some(b'#' | b'\r' | b'\n')) {
            cursor.line_end().then_some(()).ok_or_else(not_plain)?;
            cursor.blanks();
        }
        if !self.is_inline && matches!(cursor.peek(), None | Some(b'[')) {
            return Ok(None);
        }
        let key = cursor.take(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        cursor.blanks();
        (!key.is_empty() && cursor.eat("="))
            .then_some(())
            .ok_or_else(not_plain)?;
        cursor.blanks();
        seed.deserialize(BorrowedStrDeserializer::new(key))
            .map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'a>>(&mut self, seed: V) -> Result<V::Value, Error> {
        seed.deserialize(self)
    }
}

/// Reads the value of the last key.
impl<'a> Deserializer<'a> for &mut Keys<'_, 'a> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        let cursor = &mut *self.cursor;
        match cursor.peek() {
            Some(quote @ (b'"' | b'\'')) => visitor.visit_borrowed_str(cursor.string(quote)?),
            _ if !self.is_inline && cursor.eat("{") => visitor.visit_map(Keys {
                cursor,
                is_inline: true,
                is_first: true,
            }),
            _ if cursor.eat("true") => visitor.visit_bool(true),
            _ if cursor.eat("false") => visitor.visit_bool(false),
            _ => cursor.number(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let quote = self.cursor.peek().filter(|byte| b"\"'".contains(byte));
        let name = self.cursor.string(quote.ok_or_else(not_plain)?)?;
        visitor.visit_enum(BorrowedStrDeserializer::new(name))
    }

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const TEXT: &str = "# A home\nversion = 2\n\n[[lines]]\nfrom = \"a\"\nto = \"b\"\ncable = \"x\"\nlength = 1\n\
        [[lines]] # on\r\n  from='b'\r\n\tto = \"K\u{fc}che\" # here\ncable = 'x\\y'\nlength = \"2,5 m\"\n\n# next\n\
        [[loads]]\nat = \"a\"\nmodel = \"open\"\n\
        [[loads]]\nat = \"b\"\nmodel = \"series\"\nr = -0.5e+1\nl = 1E-6\nunknown = true\nbetween = \"L-PE\"\n\
        cord = { cable = \"x\", length = 10 }\nnoise_a2_per_hz = 0\ntolerance = \"5%\"\n\
        [[loads]]\nat = \"b\"\nmodel = \"measured\"\nfiles = [\n'1', '2', '3'\n]\n\
        [cables.x]\nl = [\n[1, 2],\n[3, 4]\n]\n\
        [[parts]]\nfrom = 'a'\nto = 'c'\nmodel = 'rcd'\n\
        [[lines]]\nfrom = 'c'\nto = 'd'\ncable = 'x'\nlength = +3.25\nswitch = 'open'\nlength_tolerance = 0.1\n\
        [[parts]]\nfrom = 'a'\nto = 'e'\nmodel = 'power-strip'\nrating = 16\nwire = 'L'";

    /// Every value and every position that a schema holds of its entries and cables.
    fn shown(schema: &Schema) -> String {
        format!(
            "{:?}",
            (&schema.lines, &schema.parts, &schema.loads, &schema.cables)
        )
    }

    #[test]
    fn plain_entries_are_taken_but_for_the_first_of_a_kind_or_a_run() {
        let (taken, rest) = split(TEXT).unwrap();
        let counts = [taken.lines.len(), taken.parts.len(), taken.loads.len()];
        assert_eq!(counts, [2, 1, 1]);
        assert_eq!(rest.find("[cables.x]"), TEXT.find("[cables.x]"));
        let parsed = toml::parse(TEXT, "").unwrap();
        assert_eq!(shown(&read(TEXT).unwrap()), shown(&parsed));
    }

    #[test]
    fn whatever_is_read_here_is_what_the_parser_reads() {
        let pieces = [
            "",
            "\n",
            "\r",
            " ",
            "\"",
            "'",
            "#",
            "[",
            "]",
            "{",
            "}",
            ",",
            "=",
            ".",
            "0",
            "1",
            "e",
            "-",
            "_",
            "\\",
            "\u{7f}",
            "\u{1}",
            "\u{e9}",
            "e999",
            "99999999999999999999",
            "'''",
            "\"\"\"",
            "\nr = 2\n",
            "\nlines = []\n",
            "\n[[lines]]\n",
            "\n[[ loads ]]\nat = 'z'\nmodel = 'lisn'\n",
            "\n[loads.cord]\ncable = 'y'\nlength = 2\n",
            "\nname = '''\n",
            "\nk = [\n",
            "\n[sweep]\n",
        ];
        let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
        for _ in 0..4000 {
            let mut text = TEXT.to_owned();
            for _ in 0..random.random_range(1..3) {
                let from = text.floor_char_boundary(random.random_range(0..text.len()));
                let to = text.floor_char_boundary(from + random.random_range(0..2));
                text.replace_range(from..to, pieces[random.random_range(0..pieces.len())]);
            }
            if let Some(quick) = read(&text) {
                let parsed = toml::parse(&text, "").unwrap_or_else(|error| panic!("{error}"));
                assert_eq!(shown(&quick), shown(&parsed), "{text}");
                accepted += 1;
            }
        }
        assert!(accepted > 200, "{accepted}");
    }
}
