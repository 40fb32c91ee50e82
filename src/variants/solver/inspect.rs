//! A solver's inner state, for the views that draw it.

use super::Solver;
use crate::variants::registry::Family;

impl Solver {
    /// The x that the next step starts from. With `average`, it is not the point that is reported.
    pub(crate) fn iterate(&self) -> Vec<f64> {
        match self.state.mean {
            Some(_) => self.state.at.x.clone(),
            None => self.point(),
        }
    }

    /// The subgradient d at each feature, with which Douglas-Rachford's u is x + λd.
    pub(crate) fn subgradient(&self) -> Vec<f64> {
        match &self.state.lazy {
            Some(lazy) => lazy.coordinates().map(|(_, d)| d).collect(),
            None => self.state.at.d.clone(),
        }
    }

    /// The λ that the next step will use, after its schedule.
    pub(crate) fn next_step_size(&self) -> f64 {
        let state = &self.state;
        if state.variant.takes_schedule() {
            (state.settings.schedule).apply(state.step_size, state.steps + 1)
        } else {
            state.step_size
        }
    }

    /// Whether each step is u ← u + r(z − x), followed by the penalty's prox.
    pub(crate) fn takes_splitting_steps(&self) -> bool {
        matches!(
            self.state.variant.family(),
            Family::Exact | Family::Linearised | Family::VarianceReduced
        )
    }
}
