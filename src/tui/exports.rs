//! Exports: written in the background, one at a time.

use super::job::{Bell, Job};
use crate::export::{Export, export_under};
use anyhow::Result;
use std::path::{Path, PathBuf};

/// Writes a new folder under a parent, and returns its path.
type Write = Box<dyn FnOnce(&Path) -> Result<PathBuf> + Send>;

/// Something that is ready to be exported.
pub struct Exporter {
    write: Write,
    /// What the export lacks, to follow its folder in a message.
    caveat: Option<String>,
}

impl Exporter {
    pub fn new(content: impl Export + Send, caveat: Option<String>) -> Self {
        Self {
            write: Box::new(move |parent| export_under(&content, parent)),
            caveat,
        }
    }
}

#[derive(Default)]
pub struct Exports {
    /// Where `e` exports: the last folder that worked.
    pub parent: PathBuf,
    /// The parent of the export whose content is awaited.
    asked: Option<PathBuf>,
    writing: Option<Job<Result<PathBuf>>>,
    /// That of the export which is being written, or was last.
    pub caveat: Option<String>,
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

    /// Starts on the export that was expected.
    pub fn write(&mut self, Exporter { write, caveat }: Exporter, bell: &Bell) {
        if let Some(parent) = self.asked.take() {
            self.caveat = caveat;
            self.writing = Some(Job::start(bell, move |reporter| {
                reporter.send(write(&parent));
            }));
        }
    }

    /// How the export went, once it has ended; `patient` waits for one that is being written.
    pub fn outcome(&mut self, patient: bool) -> Option<Result<PathBuf>> {
        let job = self.writing.as_ref()?;
        let outcome = if patient { job.wait() } else { job.take() }?;
        self.writing = None;
        if let Ok(folder) = &outcome {
            self.parent = folder.parent().unwrap_or(folder).into();
            self.written.push(folder.clone());
        }
        Some(outcome)
    }
}
