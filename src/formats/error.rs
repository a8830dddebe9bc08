//! Why a file cannot be used.

use std::fmt;

/// The kind of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file cannot be opened or read.
    Unreadable,
    /// The file is past a limit of size, count or nesting.
    TooLarge,
    /// The contents break the rules of their format.
    Malformed,
    /// The contents can be read in several ways; [`ReadOptions`](super::ReadOptions) settles which.
    Ambiguous,
    /// The file is sound, but does not hold what was asked for.
    Unsuitable,
}

/// Why a file cannot be used: the place, the cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    kind: ErrorKind,
    origin: Option<String>,
    line: Option<usize>,
    excerpt: Option<String>,
    problem: String,
    cause: Option<Box<str>>,
}

impl Error {
    /// What kind of trouble this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line or spreadsheet row at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(super) fn new(kind: ErrorKind, problem: impl Into<String>) -> Self {
        Self {
            kind,
            origin: None,
            line: None,
            excerpt: None,
            problem: problem.into(),
            cause: None,
        }
    }

    pub(super) fn malformed(problem: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, problem)
    }

    pub(super) fn ambiguous(problem: impl Into<String>) -> Self {
        Self::new(ErrorKind::Ambiguous, problem)
    }

    pub(super) fn unsuitable(problem: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsuitable, problem)
    }

    pub(super) fn too_large(problem: impl Into<String>) -> Self {
        Self::new(ErrorKind::TooLarge, problem)
    }

    /// Places the error on a line, unless it has a place already.
    pub(super) fn on(mut self, line: usize) -> Self {
        if self.origin.is_none() {
            self.line.get_or_insert(line);
        }
        self
    }

    /// With a further sentence.
    pub(super) fn adding(mut self, sentence: &str) -> Self {
        self.problem += &format!(". Note that {sentence}");
        self
    }

    /// This error as the cause of one in the file that named its file.
    pub(super) fn inside(self, context: &str) -> Self {
        Self {
            cause: Some(self.to_string().into()),
            ..Self::new(self.kind, context)
        }
    }

    /// Names the file and quotes the line from its `text`, unless a file is named already.
    pub(super) fn within(mut self, origin: &str, text: &str) -> Self {
        if self.origin.is_none() {
            self.origin = Some(origin.into());
            let line = self.line.and_then(|n| text.lines().nth(n.checked_sub(1)?));
            self.excerpt = line.map(|line| shortened(line.trim(), 120));
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.origin, self.line) {
            (Some(origin), Some(line)) => write!(f, "{origin}, line {line}: ")?,
            (Some(origin), None) => write!(f, "{origin}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.problem)?;
        if let (Some(line), Some(excerpt)) = (self.line, &self.excerpt) {
            write!(f, "\n  {line} | {excerpt}")?;
        }
        self.cause
            .iter()
            .try_for_each(|cause| write!(f, "\n{cause}"))
    }
}

/// At most `most` characters of `text`, so that a huge line does not make a huge message.
pub(super) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// A piece of a file, as a message shows it.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", shortened(text, 40))
}
