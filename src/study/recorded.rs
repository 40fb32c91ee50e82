//! A recorded run, opened later: finding its files where they are now, and reading them as it did.

use super::load::fingerprint;
use super::pass::Pass;
use super::preset::Preset;
use crate::data::{FIRST_READING, Source, read};
use crate::stored::checkpoint;
use std::path::{Path, PathBuf};

/// A moved export's files are looked for in its folder, and in this many above it.
const FOLDERS_ABOVE: usize = 4;

impl Preset {
    /// Readies a preset that was read from `file`, if it is a recorded run.
    pub(super) fn reopen_if_recorded(&mut self, file: &Path) {
        if self.data.is_none() || (self.fingerprint.is_none() && self.end.is_none()) {
            return;
        }
        if self.format == Some(1) {
            self.options.data.read.reading = Some(FIRST_READING);
        }
        let file = file.canonicalize().unwrap_or_else(|_| file.into());
        if let Some(data) = self.data.as_deref().filter(|data| data.is_absolute()) {
            let found = candidates(data, &file);
            let is_same =
                |candidate: &&PathBuf| found.len() > 1 && self.is_recorded_data(candidate);
            // If none is the same, the fingerprint refuses the first.
            if let Some(chosen) = found.iter().find(is_same).or(found.first()) {
                self.data = Some(chosen.clone());
            }
        }
        if let Some(test) = &mut self.options.data.problem.test
            && let Some(found) = candidates(test, &file).into_iter().next()
        {
            *test = found;
        }
    }

    /// Reads as the run that is to be resumed did.
    pub(super) fn read_as_checkpoint_did(&mut self) {
        let race = &self.options.race;
        let resumed = race
            .checkpoint
            .as_deref()
            .filter(|_| race.resume == Some(true));
        if self.data.is_some() && resumed.is_some_and(checkpoint::is_of_first_reading) {
            self.options.data.read.reading = Some(FIRST_READING);
        }
    }

    fn is_recorded_data(&self, file: &Path) -> bool {
        let found = if self.is_streamed() {
            let moved = Self {
                data: Some(file.into()),
                ..self.clone()
            };
            let opened = Pass::open(&moved).ok();
            opened.and_then(|it| moved.stream_fingerprint(&it.window, false))
        } else {
            let dataset = read(&Source::File(file.into()), &self.read_options());
            dataset.ok().as_ref().map(fingerprint)
        };
        found.is_some() && found == self.fingerprint
    }
}

/// The files that a `recorded` path may now stand for: itself, and then those that end as it does
/// near the `preset`, the nearest first.
fn candidates(recorded: &Path, preset: &Path) -> Vec<PathBuf> {
    let names: Vec<_> = recorded.iter().skip(1).collect();
    let mut paths = vec![recorded.to_owned()];
    for folder in preset.ancestors().skip(1).take(1 + FOLDERS_ABOVE) {
        paths
            .extend((0..names.len()).map(|first| folder.join(PathBuf::from_iter(&names[first..]))));
    }
    let mut found: Vec<PathBuf> = Vec::new();
    for path in paths.into_iter().filter(|path| path.is_file()) {
        if !found.contains(&path) {
            found.push(path);
        }
    }
    found
}
