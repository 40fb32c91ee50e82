//! A lane's loss on the latest rows of a stream.

use crate::variants::Solver;
use std::collections::VecDeque;

/// The recent objective is over about this many rows, and moves in this many strides.
const RECENT_ROWS: u64 = 1000;
const STRIDES: u64 = 8;

/// Where the lane stood at the start of each stride in the recent window.
#[derive(Clone, Default)]
pub(super) struct Recent(VecDeque<Mark>);

/// The steps scored, and their total loss.
#[derive(Clone, Copy, Default)]
struct Mark {
    steps: u64,
    loss: f64,
}

impl Recent {
    /// Notes where `solver` stands if a stride ends there. Returns the steps until the next does.
    pub fn mark(&mut self, solver: &Solver) -> u64 {
        let tally = solver.tally();
        let stride = (RECENT_ROWS / STRIDES / solver.stride() as u64).max(1);
        let marks = &mut self.0;
        marks.retain(|mark| mark.steps <= tally.steps);
        let is_new = marks.back().is_none_or(|mark| mark.steps < tally.steps);
        if tally.steps.is_multiple_of(stride) && is_new {
            marks.push_back(Mark {
                steps: tally.steps,
                loss: tally.loss,
            });
            marks.drain(..marks.len().saturating_sub(STRIDES as usize + 1));
        }
        stride - tally.steps % stride
    }

    /// The mean loss over the window.
    pub fn loss(&self, solver: &Solver) -> f64 {
        let first = self.0.front().copied().unwrap_or_default();
        let tally = solver.tally();
        (tally.loss - first.loss) / tally.steps.saturating_sub(first.steps) as f64
    }

    pub fn stored(&self) -> Vec<(u64, f64)> {
        self.0.iter().map(|mark| (mark.steps, mark.loss)).collect()
    }

    pub fn restored(saved: Vec<(u64, f64)>) -> Self {
        Self(
            saved
                .into_iter()
                .map(|(steps, loss)| Mark { steps, loss })
                .collect(),
        )
    }
}
