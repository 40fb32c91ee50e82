//! The library's one error type.

use std::fmt::Display;

/// Why a request was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or does not apply.
    #[error("{0}")]
    Setting(String),
    /// The data cannot make the problem that was asked for.
    #[error("{0}")]
    Data(String),
    /// A file cannot be read, or does not hold what it should.
    #[error("{file}{}: {cause}", line.map(|n| format!(", line {n}")).unwrap_or_default())]
    #[non_exhaustive]
    File {
        /// The file, as the user named it.
        file: String,
        /// The line at fault, counted from 1.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn in_file(file: impl Display, cause: impl Display) -> Self {
        Self::File {
            file: file.to_string(),
            line: None,
            cause: cause.to_string(),
        }
    }

    /// Blames a fault in the data on the file that it came from.
    pub(crate) fn about(self, file: impl Display) -> Self {
        if let Self::Data(cause) = self {
            Self::in_file(file, cause)
        } else {
            self
        }
    }

    pub(crate) fn at_line(file: impl Display, line: u64, cause: impl Display) -> Self {
        Self::File {
            file: file.to_string(),
            line: Some(line),
            cause: cause.to_string(),
        }
    }
}
