//! A race's log: what was done to it, and what it showed of the lanes and the data.

use super::race::Noted;
use super::{Finding, LaneFrame, Note, NoteKind, Race, Tone};
use crate::study::LaneId;
use std::sync::Arc;

/// Older notes are dropped, so that an endless run logs in bounded memory.
const MOST_NOTES: usize = 2000;

impl Race {
    /// Logs `text`, about a `lane` at one of its steps or else about the whole run.
    pub(super) fn note(&mut self, lane: Option<(LaneId, u64)>, kind: NoteKind, text: String) {
        let log = Arc::make_mut(&mut self.log);
        log.drain(..log.len().saturating_sub(MOST_NOTES));
        log.push(Note { lane, kind, text });
    }

    /// Logs something about the data, and keeps it for `notices`.
    pub(super) fn notify(&mut self, text: String) {
        if !self.notices.contains(&text) {
            self.notices.push(text.clone());
            self.note(None, NoteKind::Change, text);
        }
    }

    /// What has been found of the data on the way, a line each.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Logs what the run has shown since the last call.
    pub(super) fn note_findings(&mut self) {
        self.note_odd_rows();
        for lane in self.frames() {
            self.note_findings_of(&lane);
        }
    }

    fn note_findings_of(&mut self, lane: &LaneFrame) {
        let mut noted: Noted = self.noted.get(&lane.id).copied().unwrap_or_default();

        let support_since = lane.verdict.support_since.filter(|step| *step > 0);
        if let Some(step) = support_since
            && !noted.has_support
        {
            let text = format!("{}: support identified", lane.label);
            self.note(Some((lane.id, step)), NoteKind::Finding, text);
        }
        noted.has_support = support_since.is_some();

        let finding = lane.verdict.finding;
        // A failure has a note of its own, with the cause.
        let is_notable = finding.tone() != Tone::Unknown && finding != Finding::Failed;
        if is_notable && finding.name() != noted.finding {
            let text = format!("{}: {finding}", lane.label);
            self.note(
                Some((lane.id, lane.latest.iteration)),
                NoteKind::Finding,
                text,
            );
            noted.finding = finding.name();
        }
        self.noted.insert(lane.id, noted);
    }
}
