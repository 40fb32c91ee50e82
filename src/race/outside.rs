//! What a race does differently for lanes whose steps another process takes.

use super::lane::Lane;
use super::{NoteKind, Race, Report};
use std::time::{Duration, Instant};

/// A change waits this long for the answers that are on their way, since it would void them.
const WAIT_BEFORE_CHANGE: Duration = Duration::from_millis(25);

impl Race {
    /// Whether any lane's solver has yet to answer.
    pub(super) fn awaits_answers(&self) -> bool {
        self.lanes.iter().any(Lane::awaits_answer)
    }

    /// Takes in the answers that come soon, and asks for no more steps.
    pub(super) fn collect_answers(&mut self) {
        self.collect_answers_of(|_| true);
    }

    pub(super) fn collect_answers_before_change(&mut self) {
        let deadline = Instant::now() + WAIT_BEFORE_CHANGE;
        let is_due = |lane: &Lane| lane.awaits_answer() && !lane.is_late();
        while self.lanes.iter().any(is_due) && Instant::now() < deadline {
            self.collect_answers_of(is_due);
        }
    }

    fn collect_answers_of(&mut self, is_chosen: impl Fn(&Lane) -> bool) {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        for lane in &mut self.lanes {
            if lane.awaits_answer() && is_chosen(lane) {
                lane.advance(1, Instant::now(), &context);
            }
        }
        self.note_reports();
    }

    /// Logs what the solvers have written, and then why any has just failed.
    pub(super) fn note_reports(&mut self) {
        let mut notes = Vec::new();
        for lane in &mut self.lanes {
            let name = lane.solver.algorithm().label();
            let place = Some((lane.accounts.id, lane.solver.steps()));
            for line in lane.solver.take_remarks() {
                notes.push((place, NoteKind::Output, format!("{name}: {line}")));
            }
            if let Some(cause) = lane.unreported_failure.take() {
                notes.push((
                    place,
                    NoteKind::Finding,
                    format!("{name} failed: it {cause}"),
                ));
            }
        }
        for (place, kind, text) in notes {
            self.reports.push(Report {
                text: text.clone(),
                is_failure: kind == NoteKind::Finding,
            });
            self.note(place, kind, text);
        }
    }

    /// The reports that are new since the last call.
    pub fn take_reports(&mut self) -> Vec<Report> {
        std::mem::take(&mut self.reports)
    }
}
