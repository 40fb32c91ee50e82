//! What is wrong with an input, until the way out adds the file's name.

use crate::error::Error;
use crate::text::clipped;
use std::fmt::Display;

/// The terminal columns that a user's text may take in a message.
const QUOTE_WIDTH: usize = 60;
/// Only this many characters are looked at for it, since a cell may be of any length.
const QUOTE_CHARACTERS: usize = 200;
/// The names that a list shows before it only counts them.
const LISTED_NAMES: usize = 6;

#[derive(Debug)]
pub struct Fault {
    line: Option<u64>,
    cause: String,
}

pub type Outcome<T> = Result<T, Fault>;

impl Fault {
    pub fn new(cause: impl Display) -> Self {
        Self {
            line: None,
            cause: cause.to_string(),
        }
    }

    #[cold]
    pub fn at(line: u64, cause: impl Display) -> Self {
        Self {
            line: Some(line),
            cause: cause.to_string(),
        }
    }

    /// The same fault, with its line counted from after line `before`.
    pub fn after(self, before: u64) -> Self {
        Self {
            line: self.line.map(|line| before + line),
            ..self
        }
    }

    pub fn in_file(self, file: impl Display) -> Error {
        match self.line {
            Some(line) => Error::at_line(file, line, self.cause),
            None => Error::in_file(file, self.cause),
        }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::new(error)
    }
}

/// A user's text as a message shows it.
pub fn quoted(text: &str) -> String {
    let start: String = text.chars().take(QUOTE_CHARACTERS).collect();
    format!("`{}`", clipped(&start, QUOTE_WIDTH))
}

/// The first few of `names`, quoted, and how many more there are.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let shown = names
        .iter()
        .take(LISTED_NAMES)
        .map(|name| quoted(name.as_ref()))
        .collect::<Vec<_>>()
        .join(", ");
    if names.len() > LISTED_NAMES {
        format!("{shown} and {} more", names.len() - LISTED_NAMES)
    } else {
        shown
    }
}

/// "column `a`", or "columns `a`, `b`".
pub fn listed_columns(names: &[impl AsRef<str>]) -> String {
    let noun = if names.len() == 1 {
        "column"
    } else {
        "columns"
    };
    format!("{noun} {}", listed(names))
}
