//! The forms in which things are stored. Users keep these files, so the types here are frozen: a
//! change to one needs a new format, and a migration from every earlier one. An optional field needs
//! neither, if a program that passes over it gives no wrong answer.
//!
//! A preset's keys are the options themselves, and an export is a preset and some CSV.

pub mod checkpoint;
pub mod model;

use crate::error::{Error, Result};
use std::fmt::Display;

/// A kind of stored file.
#[derive(Clone, Copy)]
pub enum Format {
    Preset,
    Model,
    Checkpoint,
}

impl Format {
    /// The version that this program writes, which is the newest that it reads.
    pub const fn version(self) -> u32 {
        match self {
            Self::Model | Self::Preset | Self::Checkpoint => 2,
        }
    }

    /// Refuses a `file` that says that it is of a later `version`.
    pub fn check(self, version: u64, file: impl Display) -> Result<()> {
        if version > u64::from(self.version()) {
            let cause = "its format is newer than this program reads: upgrade odrs-tui";
            return Err(Error::in_file(file, cause));
        }
        Ok(())
    }
}
