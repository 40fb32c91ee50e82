//! One measurement of one lane: a line of `trace.csv`.

use crate::stored::checkpoint as stored;
use crate::study::LaneId;
use crate::variants::{Algorithm, Order, Variant};
use serde::{Deserialize, Serialize};

/// A start whose suboptimality is under this share of its objective is the optimum, to rounding.
const OPTIMAL_START: f64 = 1e-12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LaneStatus {
    #[default]
    Running,
    Converged,
    Diverged,
    /// Its solver's process did something wrong, and was stopped.
    Failed,
}

impl LaneStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Converged => "converged",
            Self::Diverged => "diverged",
            Self::Failed => "failed",
        }
    }

    /// Whether the lane has stopped with no point worth keeping.
    pub fn is_broken(self) -> bool {
        matches!(self, Self::Diverged | Self::Failed)
    }

    pub(super) fn stored(self) -> stored::Status {
        match self {
            Self::Running => stored::Status::Running,
            Self::Converged => stored::Status::Converged,
            Self::Diverged => stored::Status::Diverged,
            Self::Failed => stored::Status::Failed,
        }
    }

    pub(super) fn restored(saved: stored::Status) -> Self {
        match saved {
            stored::Status::Running => Self::Running,
            stored::Status::Converged => Self::Converged,
            stored::Status::Diverged => Self::Diverged,
            stored::Status::Failed => Self::Failed,
        }
    }
}

impl std::fmt::Display for LaneStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// `None` is unknown. Every number that is known is finite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub lane: LaneId,
    /// Unknown only in another solver's trace.
    pub algorithm: Option<Algorithm>,
    pub iteration: u64,
    pub epoch: Option<f64>,
    pub seconds: Option<f64>,
    pub lambda: Option<f64>,
    pub mu: Option<f64>,
    pub objective: Option<f64>,
    pub suboptimality: Option<f64>,
    pub gap: Option<f64>,
    pub residual: Option<f64>,
    pub regret: Option<f64>,
    pub nonzeros: Option<usize>,
    pub status: LaneStatus,
    /// In a stream, the objective over the latest rows alone.
    pub recent_objective: Option<f64>,
    /// ‖x − x*‖.
    pub distance: Option<f64>,
    /// The mean loss on the rows that are held out.
    pub test_loss: Option<f64>,
    /// The objective where every lane starts, which no μ alters. It has no column of its own.
    pub start_objective: Option<f64>,
    /// Whether it was measured for the screen alone, at a step that depends on timing.
    #[serde(skip)]
    pub is_preview: bool,
}

impl Row {
    /// Fills in the suboptimality, if `optimum` is f* for this row's μ.
    pub fn learn(&mut self, mu: f64, optimum: f64) {
        if self.mu == Some(mu) && self.suboptimality.is_none() {
            self.suboptimality = self
                .objective
                .map(|objective| (objective - optimum).max(0.0));
        }
    }

    /// The suboptimality as a share of that at the start, both at this row's μ. Where the start is
    /// itself the optimum, it is a share of the objective there.
    pub fn relative(&self) -> Option<f64> {
        let suboptimality = self.suboptimality?;
        if suboptimality == 0.0 {
            return Some(0.0);
        }
        let start = self.start_objective?;
        let at_start = start - self.objective? + suboptimality;
        let starts_optimal = at_start <= OPTIMAL_START * start.abs();
        let unit = if starts_optimal {
            start.abs()
        } else {
            at_start
        };
        Some(suboptimality / unit).filter(|share| share.is_finite())
    }

    /// The variant that declares what the row's method can do.
    pub fn variant(&self) -> Option<Variant> {
        self.algorithm.map(Algorithm::variant)
    }

    /// Whether the row's method takes a few rows at a time, so that its curve is jagged.
    pub fn samples_rows(&self) -> bool {
        match self.algorithm {
            Some(Algorithm::BuiltIn(variant)) => variant.order() != Order::All,
            Some(Algorithm::Own(_)) => self.epoch.is_some_and(|it| it < self.iteration as f64),
            None => false,
        }
    }

    /// Whether it is jolted by those rows even at the optimum.
    pub fn is_noisy(&self) -> bool {
        let reduces_variance = |variant: Variant| variant.abilities().reduces_variance;
        self.samples_rows() && !self.variant().is_some_and(reduces_variance)
    }

    /// Whether the lane was changed between `earlier`, the row before, and this one. A change has
    /// a row on either side of it, at the same step.
    pub fn follows_change(&self, earlier: &Self) -> bool {
        self.iteration == earlier.iteration
    }

    pub(super) fn stored(&self) -> stored::Row {
        stored::Row {
            lane: self.lane,
            variant: self.algorithm.map(|algorithm| algorithm.to_string()),
            status: self.status.stored(),
            iteration: self.iteration,
            epoch: self.epoch,
            seconds: self.seconds,
            lambda: self.lambda,
            mu: self.mu,
            objective: self.objective,
            suboptimality: self.suboptimality,
            gap: self.gap,
            residual: self.residual,
            regret: self.regret,
            nonzeros: self.nonzeros,
            recent_objective: self.recent_objective,
            distance: self.distance,
            test_loss: self.test_loss,
        }
    }

    /// `None` if its variant is unknown.
    pub(super) fn restored(saved: stored::Row, start_objective: Option<f64>) -> Option<Self> {
        Some(Self {
            lane: saved.lane,
            algorithm: saved.variant.map(|name| name.parse()).transpose().ok()?,
            status: LaneStatus::restored(saved.status),
            iteration: saved.iteration,
            epoch: saved.epoch,
            seconds: saved.seconds,
            lambda: saved.lambda,
            mu: saved.mu,
            objective: saved.objective,
            suboptimality: saved.suboptimality,
            gap: saved.gap,
            residual: saved.residual,
            regret: saved.regret,
            nonzeros: saved.nonzeros,
            recent_objective: saved.recent_objective,
            distance: saved.distance,
            test_loss: saved.test_loss,
            start_objective,
            is_preview: false,
        })
    }
}
