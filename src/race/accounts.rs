//! All that a lane keeps besides its solver, and that decides its later trace rows.

use super::diagnosis::Course;
use super::frame::Marker;
use super::optimum::Optimum;
use super::recent::Recent;
use super::row::{LaneStatus, Row};
use crate::stored::checkpoint as stored;
use crate::study::LaneId;
use crate::variants::Solver;
use std::sync::Arc;

#[derive(Clone, Default)]
pub(super) struct Accounts {
    pub id: LaneId,
    pub status: LaneStatus,
    pub seconds: f64,
    /// The step of the next trace row.
    pub next_row: u64,
    pub last_row: Option<u64>,
    pub course: Course,
    pub regret: Regret,
    pub recent: Recent,
    pub support_since: Option<u64>,
    pub markers: Arc<Vec<Marker>>,
}

/// The regret counts from the last change of μ, of variant or of batch, since those change what x*
/// is charged.
#[derive(Clone, Copy, Default)]
pub(super) struct Regret {
    first_step: u64,
    cost_before: f64,
    /// The optimum's cost on the same rows, summed as far as `drawn` rows.
    optimal_cost: f64,
    drawn: u64,
}

impl Regret {
    /// Counts from where `solver` stands.
    pub fn from_here(solver: &Solver) -> Self {
        Self {
            first_step: solver.steps(),
            cost_before: solver.cost(),
            optimal_cost: 0.0,
            drawn: solver.drawn(),
        }
    }

    /// The mean over the steps so far, if there have been any.
    pub fn mean(&mut self, solver: &Solver, optimum: &Optimum) -> Option<f64> {
        self.optimal_cost += solver.cost_of_rows(self.drawn, &optimum.row_costs);
        self.drawn = solver.drawn();
        let steps = solver.steps() - self.first_step;
        (steps > 0).then(|| (solver.cost() - self.cost_before - self.optimal_cost) / steps as f64)
    }
}

impl Accounts {
    pub fn stored(&self) -> stored::Lane {
        let marker = |marker: &Marker| stored::Marker {
            row: marker.row.stored(),
            label: marker.label.clone(),
        };
        stored::Lane {
            id: self.id,
            status: self.status.stored(),
            seconds: self.seconds,
            next_row: self.next_row,
            last_row: self.last_row,
            course: self.course.stored(),
            regret: stored::Regret {
                first_step: self.regret.first_step,
                cost_before: self.regret.cost_before,
                optimal_cost: self.regret.optimal_cost,
                drawn: self.regret.drawn,
            },
            recent: self.recent.stored(),
            support_since: self.support_since,
            markers: self.markers.iter().map(marker).collect(),
        }
    }

    /// `None` if what was `saved` makes no sense. Its rows get this `start_objective`.
    pub fn restored(saved: stored::Lane, start_objective: Option<f64>) -> Option<Self> {
        let marker = |marker: stored::Marker| {
            Some(Marker {
                row: Row::restored(marker.row, start_objective)?,
                label: marker.label,
            })
        };
        Some(Self {
            id: saved.id,
            status: LaneStatus::restored(saved.status),
            seconds: saved.seconds,
            next_row: saved.next_row,
            last_row: saved.last_row,
            course: Course::restored(saved.course),
            regret: Regret {
                first_step: saved.regret.first_step,
                cost_before: saved.regret.cost_before,
                optimal_cost: saved.regret.optimal_cost,
                drawn: saved.regret.drawn,
            },
            recent: Recent::restored(saved.recent),
            support_since: saved.support_since,
            markers: Arc::new(
                saved
                    .markers
                    .into_iter()
                    .map(marker)
                    .collect::<Option<_>>()?,
            ),
        })
    }
}
