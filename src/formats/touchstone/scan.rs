//! One pass over the lines: options, keywords, comments and numbers.

use std::ops::Range;

use super::header::{Keywords, OptionLine, Section};
use super::marks::{band_below_floor, unreliable_band};
use crate::formats::Error;
use crate::formats::error::quoted;
use crate::rf::Band;

/// Enough for a two-port of the most points, with its noise block.
const MAX_NUMBERS: usize = 16_000_000;
const MAX_DATA_LINES: usize = 2_100_000;
const KEPT_COMMENTS: usize = 200;

/// A line of data: its number in the file, and its place in [`Scan::numbers`].
pub(super) struct DataLine {
    pub line: usize,
    pub numbers: Range<usize>,
}

pub(super) struct Scan<'a> {
    pub options: OptionLine,
    pub keywords: Keywords,
    pub numbers: Vec<f64>,
    pub lines: Vec<DataLine>,
    /// The first comments above the data.
    pub comments: Vec<&'a str>,
    /// The numbers of the `! Port Impedance` comments that field solvers put after each row.
    pub port_impedances: Vec<f64>,
    pub simulated: bool,
    /// The bands that comments mark as not reliable.
    pub unreliable: Vec<Band>,
    /// Those of them that are only noise.
    pub below_floor: Vec<Band>,
}

impl<'a> Scan<'a> {
    pub fn new(text: &'a str, notes: &mut Vec<String>) -> Result<Self, Error> {
        let mut scanner = Scanner {
            scan: Scan {
                options: OptionLine::parse("")?,
                keywords: Keywords::default(),
                numbers: Vec::new(),
                lines: Vec::new(),
                comments: Vec::new(),
                port_impedances: Vec::new(),
                simulated: false,
                unreliable: Vec::new(),
                below_floor: Vec::new(),
            },
            text,
            notes,
            section: Section::Network,
            has_options: false,
            ignored_options: false,
            decimal_commas: false,
            in_port_impedances: false,
        };
        for (line, number) in text.lines().zip(1..) {
            scanner
                .read(line, number)
                .map_err(|error| error.on(number))?;
        }
        match scanner.scan.lines.is_empty() {
            true => Err(Error::malformed("it has no rows of data")),
            false => Ok(scanner.scan),
        }
    }
}

struct Scanner<'a, 'n> {
    scan: Scan<'a>,
    text: &'a str,
    notes: &'n mut Vec<String>,
    section: Section,
    has_options: bool,
    ignored_options: bool,
    decimal_commas: bool,
    in_port_impedances: bool,
}

impl<'a> Scanner<'a, '_> {
    fn read(&mut self, line: &'a str, number: usize) -> Result<(), Error> {
        let content = match line.split_once('!') {
            Some((content, comment)) => {
                self.comment(comment.trim());
                content.trim()
            }
            None => line.trim(),
        };
        let Some(&first) = content.as_bytes().first() else {
            return Ok(());
        };
        self.in_port_impedances = false;
        match (self.section, first) {
            (Section::End, _) => {
                return Err(Error::malformed(
                    "there is more after [End]; keep one sweep in a file",
                ));
            }
            (Section::Information, _) if !content.eq_ignore_ascii_case("[End Information]") => {}
            (_, b'[') => {
                self.section = self.scan.keywords.read(content)?;
                if self.section == Section::Noise && !self.notes.iter().any(|n| n == NOISE_NOTE) {
                    self.notes.push(NOISE_NOTE.into());
                }
            }
            (_, b'#') => self.option_line(&content[1..], number)?,
            (Section::References, _) => {
                self.section = self.scan.keywords.read_references(content)?
            }
            (Section::Noise, _) => {}
            _ => self.data(content, number)?,
        }
        Ok(())
    }

    fn comment(&mut self, comment: &'a str) {
        let after = |label: &str| {
            let (start, rest) = comment.split_at_checked(label.len())?;
            start.eq_ignore_ascii_case(label).then_some(rest)
        };
        self.scan.simulated |= comment.starts_with("SIMULATED");
        self.scan.unreliable.extend(unreliable_band(comment));
        self.scan.below_floor.extend(band_below_floor(comment));
        if self.scan.lines.is_empty() {
            self.scan
                .comments
                .extend((self.scan.comments.len() < KEPT_COMMENTS).then_some(comment));
            return;
        }
        let list = after("port impedance").or(self.in_port_impedances.then_some(comment));
        let room = MAX_NUMBERS / 2 - self.scan.port_impedances.len();
        let numbers: Option<Vec<f64>> = list.and_then(|list| {
            list.split_whitespace()
                .take(room)
                .map(|word| word.parse().ok())
                .collect()
        });
        self.in_port_impedances = numbers.is_some();
        self.scan
            .port_impedances
            .extend(numbers.unwrap_or_default());
    }

    fn option_line(&mut self, words: &str, number: usize) -> Result<(), Error> {
        let options = OptionLine::parse(words);
        if !self.has_options {
            (self.scan.options, self.has_options) = (options?, true);
        } else if options.as_ref() != Ok(&self.scan.options) {
            if options.is_ok() && !self.scan.lines.is_empty() {
                return Err(Error::malformed(
                    "a different option line starts here; keep one sweep in a file",
                ));
            }
            if !std::mem::replace(&mut self.ignored_options, true) {
                self.notes.push(format!(
                    "only the first option line counts; line {number} was ignored"
                ));
            }
        }
        Ok(())
    }

    fn data(&mut self, content: &str, line: usize) -> Result<(), Error> {
        if !self.has_options {
            return Err(Error::malformed(
                "an option line such as # MHz S RI R 50 must come before this; a title or a comment starts with !",
            ));
        }
        let start = self.scan.numbers.len();
        for word in content.split_ascii_whitespace() {
            match word.parse::<f64>() {
                // Some analyzers write the level of an exact zero as -inf dB.
                Ok(value) if value < f64::INFINITY => self.scan.numbers.push(value),
                _ => self.retyped(word)?,
            }
            if self.scan.numbers.len() > MAX_NUMBERS {
                break;
            }
        }
        if self.scan.numbers.len() > MAX_NUMBERS || self.scan.lines.len() == MAX_DATA_LINES {
            return Err(Error::too_large(format!(
                "it is past the limits of {MAX_DATA_LINES} lines of data and {MAX_NUMBERS} numbers"
            )));
        }
        let numbers = start..self.scan.numbers.len();
        self.scan.lines.push(DataLine { line, numbers });
        Ok(())
    }

    /// Takes in a word with a decimal comma, a typographic minus or no-break spaces.
    #[cold]
    fn retyped(&mut self, word: &str) -> Result<(), Error> {
        let refuse =
            |remedy: &str| Error::malformed(format!("{} is not a number{remedy}", quoted(word)));
        const SEPARATORS: &str = "; Touchstone has decimal points, and spaces between the numbers";
        if word.len() > 1000 {
            return Err(refuse(""));
        }
        if word.contains(',') && !self.decimal_commas {
            let contents = self
                .text
                .lines()
                .filter_map(|line| line.split(['!', '#', '[']).next());
            if contents.into_iter().any(|content| content.contains('.')) {
                return Err(refuse(SEPARATORS));
            }
            self.decimal_commas = true;
            self.notes
                .push("its commas were read as decimal marks".into());
        }
        for part in word
            .replace('\u{2212}', "-")
            .replace(',', ".")
            .split_whitespace()
        {
            let value = part.parse::<f64>().ok().filter(|value| value.is_finite());
            let remedy = if word.contains([',', ';']) {
                SEPARATORS
            } else {
                ""
            };
            self.scan.numbers.push(value.ok_or_else(|| refuse(remedy))?);
        }
        Ok(())
    }
}

pub(super) const NOISE_NOTE: &str = "its noise parameters were left out";
