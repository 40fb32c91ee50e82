//! What a solver does differently when another process takes its steps.

use super::Solver;
use crate::stored::checkpoint as stored;
use crate::variants::outside::{Program, Stretch};
use std::sync::Arc;
use std::time::Duration;

/// What its answers have shown. For any other solver it stays empty.
#[derive(Clone, Default, PartialEq)]
pub struct Reported {
    /// In the latest answer.
    pub rows_per_step: Option<usize>,
    /// The work that is left over once whole rows have been counted.
    part_of_row: f64,
    failure: Option<Arc<str>>,
}

impl Reported {
    pub fn stored(&self) -> Option<stored::Reported> {
        (*self != Self::default()).then(|| stored::Reported {
            rows_per_step: self.rows_per_step,
            part_of_row: self.part_of_row,
            failure: self.failure.as_deref().map(String::from),
        })
    }

    pub fn restored(saved: stored::Reported) -> Self {
        Self {
            rows_per_step: saved.rows_per_step.filter(|rows| *rows > 0),
            part_of_row: saved.part_of_row,
            failure: saved.failure.map(Arc::from),
        }
    }
}

impl Solver {
    pub(super) fn program(&self) -> Option<&Arc<Program>> {
        self.choice().own?.program.as_ref()
    }

    /// Whether another process takes its steps. The points between its answers are then not seen.
    pub(crate) fn is_outside(&self) -> bool {
        self.program().is_some()
    }

    /// Asks for `steps`, unless earlier ones are still awaited, and takes in the answer if that comes
    /// soon. Returns the solver's own time for it.
    pub(super) fn run_outside(&mut self, program: &Arc<Program>, steps: u64) -> Option<Duration> {
        let state = &mut self.state;
        let stretch = Stretch {
            steps,
            lambda: state.step_size,
            mu: self.problem.mu(),
            l2: self.problem.penalty.l2,
            x: Some(&state.at.x),
        };
        let outcome = self.link.exchange(program, &self.problem, stretch);
        let work = outcome.unwrap_or_else(|cause| {
            state.reported.failure = Some(cause.into());
            state.diverged = true;
            None
        })?;
        let rows = work.epochs * self.problem.rows() as f64;
        let whole_rows = (rows + state.reported.part_of_row).round();
        state.reported.part_of_row += rows - whole_rows;
        state.reported.rows_per_step = Some((rows / work.steps as f64).round().max(1.0) as usize);
        state.drawn += whole_rows as u64;
        state.steps += work.steps;
        state.at.x = work.x;
        Some(work.time)
    }

    /// How long it has been waiting for its process to answer, if it is.
    pub(crate) fn waited(&self) -> Option<Duration> {
        self.link.waited()
    }

    /// What its process did wrong, to follow its name. It has then stopped as if it had diverged.
    pub(crate) fn failure(&self) -> Option<&Arc<str>> {
        self.state.reported.failure.as_ref()
    }

    /// The lines of its process's standard error that are new since the last call.
    pub(crate) fn take_remarks(&mut self) -> Vec<String> {
        self.link.take_remarks()
    }
}
