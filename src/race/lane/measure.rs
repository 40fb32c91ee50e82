//! A lane's metrics at its present point.

use super::{Context, Lane};
use crate::linalg::kernels::distance;
use crate::problem::Problem;
use crate::race::{LaneStatus, Optimum, Row};
use std::time::Instant;

/// A lane stops once its gap is this share of the trivial model's objective.
const CONVERGED: f64 = 1e-11;
/// Or once it is within this many times its own rounding error, if that is under this share.
const ROUNDING_MARGIN: f64 = 2.0;
const CONVERGED_AT_ROUNDING: f64 = 1e-9;

impl Lane {
    /// Every metric at the present point. The status is what the gap would make it.
    pub fn measure(&mut self, context: &Context) -> Row {
        let started = Instant::now();
        let x = self.solver.point();
        let mut row = self.unscored_row(&x, context);
        if context.streamed {
            self.score_on_stream(&x, &mut row);
        } else {
            self.score_on_all_rows(&x, context.gauge, &mut row);
        }
        let held_out = context.gauges.held_out.as_ref();
        row.test_loss = held_out.and_then(|rows| finite(rows.loss(&x)));
        self.add_snapshot(&x, context);
        self.x = x.into();
        if let Some(optimum) = context.optimum {
            self.compare_with(optimum, &mut row);
        }
        self.measured_at = Instant::now();
        self.measuring_time = started.elapsed();
        row
    }

    /// A row with what can be told of the lane at `x` without any data.
    fn unscored_row(&self, x: &[f64], context: &Context) -> Row {
        let problem = self.solver.problem();
        let has_step_size = self.solver.variant().takes_step_size();
        let is_finite = x.iter().all(|x| x.is_finite());
        Row {
            lane: self.accounts.id,
            algorithm: Some(self.solver.algorithm()),
            iteration: self.solver.steps(),
            epoch: self.epoch(context),
            start_objective: context.gauges.start_objective,
            seconds: Some(self.accounts.seconds),
            lambda: has_step_size.then(|| self.solver.step_size()),
            mu: Some(problem.mu()),
            nonzeros: is_finite.then(|| problem.nonzeros(x)),
            ..Row::default()
        }
    }

    /// Fills in the mean cost of the rows so far, and of the latest ones.
    fn score_on_stream(&mut self, x: &[f64], row: &mut Row) {
        let solver = &self.solver;
        self.accounts.recent.mark(solver);
        row.objective = finite(solver.cost() / solver.tally().steps as f64);
        let recent_loss = self.accounts.recent.loss(solver);
        row.recent_objective = finite(recent_loss + solver.problem().penalty.value(x));
    }

    /// Fills in the objective, the gap and the residual, and whether the gap shows convergence.
    fn score_on_all_rows(&self, x: &[f64], gauge: &Problem, row: &mut Row) {
        let here = gauge.smooth.evaluate(x);
        let lambda = self.solver.step_size();
        row.objective = finite(here.loss + gauge.penalty.value(x));
        row.gap = finite(gauge.gap_by(x, &here, self.solver.duals().as_deref()));
        // It needs a gradient and the whole penalty's prox.
        if gauge.image().is_none() && !gauge.smooth.loss.has_kink() {
            row.residual = finite(gauge.penalty.residual(x, &here.gradient, lambda));
        }

        let trivial = self.solver.problem().trivial().objective;
        let rounding = ROUNDING_MARGIN * gauge.certifier().evaluation_error(x, here.loss);
        let tolerance = rounding.clamp(CONVERGED * trivial, CONVERGED_AT_ROUNDING * trivial);
        if row.gap.is_some_and(|gap| gap <= tolerance) {
            row.status = LaneStatus::Converged;
        }
    }

    /// Fills in the metrics that need the optimum.
    fn compare_with(&mut self, optimum: &Optimum, row: &mut Row) {
        row.learn(optimum.mu, optimum.objective);
        row.distance = finite(distance(&self.x, &optimum.x));
        if !self.solver.is_outside() {
            let regret = self.accounts.regret.mean(&self.solver, optimum);
            row.regret = regret.and_then(finite);
        }
        self.compare_support(optimum, row.iteration);
    }

    pub(super) fn compare_support(&mut self, optimum: &Optimum, step: u64) {
        let problem = self.solver.problem();
        let same = problem.support(&self.x).eq(problem.support(&optimum.x));
        self.accounts.support_since = same.then(|| self.accounts.support_since.unwrap_or(step));
    }
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}
