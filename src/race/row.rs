//! One measurement of one lane: a line of `trace.csv`.

use crate::study::LaneId;
use crate::variants::Variant;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LaneStatus {
    #[default]
    Running,
    Converged,
    Diverged,
}

impl std::fmt::Display for LaneStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// `None` is unknown. Every number that is known is finite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    pub lane: LaneId,
    /// Unknown only in another solver's trace.
    pub variant: Option<Variant>,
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
}
