//! A solver's inner state and its accounts, for the code that measures and draws it.

use super::{Solver, Tally};
use crate::variants::Order;

impl Solver {
    /// "sDRs", with what sets it apart from the plain method: "sDRs √k".
    pub(crate) fn label(&self) -> String {
        self.state.settings.label(self.algorithm())
    }

    /// The λ from which `auto` would start here. It takes a look at every row.
    pub(crate) fn automatic_step_size(&self) -> f64 {
        self.choice().automatic_step_size(&self.basis())
    }

    /// The subgradient d at each feature, with which Douglas-Rachford's u is x + λd.
    pub(crate) fn subgradient(&self) -> Vec<f64> {
        match self.caught_up() {
            Some((at, _)) => at.d,
            None => self.state.at.d.clone(),
        }
    }

    /// What it knows of the dual problem that x does not tell, as `Problem::gap_by` takes it.
    pub(crate) fn duals(&self) -> Option<Vec<f64>> {
        let smooth = &self.problem.smooth;
        if self.problem.image().is_some() {
            return (!self.algorithm().is_own()).then(|| self.subgradient());
        }
        if !smooth.loss.has_kink() {
            return None;
        }
        if let Some(slopes) = self.state.update.row_slopes() {
            let unweighted = |(t, slope): (usize, &f64)| slope / smooth.weight(t);
            return Some(slopes.iter().enumerate().map(unweighted).collect());
        }
        let of_prox = self.state.whole.duals();
        (of_prox.len() == self.stride()).then(|| of_prox.to_vec())
    }

    /// Douglas-Rachford's u, for a method that steps over all rows.
    pub(crate) fn present_u(&self) -> Vec<f64> {
        let mut u = vec![0.0; self.work.len()];
        self.state.at.write_u(self.state.step_size, &mut u);
        u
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

    pub(crate) fn tally(&self) -> Tally {
        self.state.tally
    }

    /// Σ gₜ(x) + h(x) over the tally's steps.
    pub(crate) fn cost(&self) -> f64 {
        let owed = self.caught_up().map_or(0.0, |(_, owed)| owed);
        self.state.tally.loss + self.state.tally.penalty + owed
    }

    /// Σ over the steps since `drawn` rows had been used, of the mean of `row_costs` over each
    /// step's rows.
    pub(crate) fn cost_of_rows(&self, drawn: u64, row_costs: &[f64]) -> f64 {
        let draws = self.draws();
        let stride = self.stride();
        let now = self.state.drawn;
        let one_by_one =
            |from: u64| -> f64 { (from..now).map(|index| row_costs[draws.one(index)]).sum() };
        let mut sum = 0.0;
        if draws.order != Order::Random || stride == draws.rows {
            let passes = (now - drawn) / draws.rows as u64;
            if passes > 0 {
                sum = passes as f64 * row_costs.iter().sum::<f64>();
            }
            sum += one_by_one(drawn + passes * draws.rows as u64);
        } else if stride == 1 {
            sum = one_by_one(drawn);
        } else {
            let mut rows = Vec::new();
            for first in (drawn..now).step_by(stride) {
                draws.many(first, stride, &mut rows);
                sum += rows.iter().map(|&t| row_costs[t]).sum::<f64>();
            }
        }
        sum / stride as f64
    }
}
