//! How one cell of the sweep did: as a score to rank it by, and in words.

use crate::race::{Accuracy, Cell, Cost, LaneStatus, Milestones};
use crate::text::number;

/// Lower is better. A cell that finished scores below zero, and the lower the sooner it did; any
/// other scores the error that it has left.
pub fn score(cell: &Cell) -> Option<f64> {
    let to_converge = passes_taken(cell).filter(|_| cell.status == LaneStatus::Converged);
    match passes_to_finish(cell).or(to_converge) {
        Some(passes) => Some(-1.0 / (1.0 + passes)),
        None => cell.relative,
    }
}

pub fn describe(cell: &Cell) -> String {
    if let Some(passes) = passes_to_finish(cell) {
        let work = Cost::Passes.describe(passes);
        return format!("error {} in {work}", Accuracy::FINISH.name);
    }
    let work = Cost::Passes.describe(passes_taken(cell).unwrap_or_default());
    match (cell.status, cell.relative) {
        (LaneStatus::Converged, _) => format!("converged in {work}"),
        (LaneStatus::Diverged, _) => format!("diverged after {work}"),
        (LaneStatus::Failed, _) => cell.failure.last().cloned().unwrap_or_default(),
        (_, Some(error)) => format!("error {} after {work}", number(error, 2)),
        (_, None) => "there is no f* to measure against".into(),
    }
}

fn passes_taken(cell: &Cell) -> Option<f64> {
    cell.traces.first()?.last()?.epoch
}

/// The passes to the finish, as the Race counts them.
fn passes_to_finish(cell: &Cell) -> Option<f64> {
    let mut milestones = Milestones::default();
    for row in cell.traces.first()? {
        milestones.push(row);
    }
    milestones.finish()?.passes
}
