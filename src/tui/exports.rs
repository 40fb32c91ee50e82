//! Exports: asked of the engine, written in the background, one at a time.

use super::job::{Bell, Job};
use crate::export::export_under;
use crate::race::Record;
use anyhow::Result;
use std::path::PathBuf;

#[derive(Default)]
pub struct Exports {
    /// Where `e` exports: the last folder that worked.
    pub parent: PathBuf,
    /// The parent of the export whose record is awaited.
    asked: Option<PathBuf>,
    writing: Option<Job<Result<PathBuf>>>,
    pub written: Vec<PathBuf>,
}

impl Exports {
    pub fn under(parent: PathBuf) -> Self {
        Self {
            parent,
            ..Self::default()
        }
    }

    pub fn is_busy(&self) -> bool {
        self.asked.is_some() || self.writing.is_some()
    }

    pub fn expect(&mut self, parent: Option<PathBuf>) {
        self.asked = Some(parent.unwrap_or_else(|| self.parent.clone()));
    }

    pub fn write(&mut self, record: Box<Record>, bell: &Bell) {
        if let Some(parent) = self.asked.take() {
            self.writing = Some(Job::start(bell, move |reporter| {
                reporter.send(export_under(&record, &parent));
            }));
        }
    }

    /// How the export went, once it has ended; `patient` waits for one that is being written.
    pub fn outcome(&mut self, patient: bool) -> Option<Result<PathBuf>> {
        let outcome =
            self.writing
                .as_ref()
                .and_then(if patient { Job::wait } else { Job::take })?;
        self.writing = None;
        if let Ok(folder) = &outcome {
            self.parent = folder.parent().unwrap_or(folder).into();
            self.written.push(folder.clone());
        }
        Some(outcome)
    }
}
