//! Taking steps by `fused` or `lazy`, which give the same point as the variant's own update.

use super::Solver;
use crate::linalg::kernels::{narrow_vectors, vectorised};
use crate::problem::{FewRows, LossFunction, Visitor};
use crate::variants::Order;
use crate::variants::fused::{self, RowStep};
use crate::variants::lazy::Lazy;

impl Solver {
    /// Whether `fused` or `lazy` can take the steps.
    pub(super) fn has_shortcut(&self) -> bool {
        let variant = self.state.variant;
        let settings = &self.state.settings;
        let penalty = &self.problem.penalty;
        if !(variant.abilities().has_row_shortcut && variant.takes_batch()) || settings.average {
            return false;
        }
        let thresholds_all =
            penalty.norm.thresholds_coordinates() && penalty.len == self.problem.features();
        // A feature that no row touches can wait only if every step does the same to it.
        let is_unrelaxed = settings.relaxation == 1.0 || !variant.takes_relaxation();
        let can_wait = is_unrelaxed && penalty.l2 == 0.0 && !self.state.decays();
        thresholds_all
            && match self.problem.smooth.matrix.is_sparse() {
                true => can_wait && (settings.batch == 1 || self.takes_few_rows()),
                false => settings.batch == 1,
            }
    }

    fn takes_few_rows(&self) -> bool {
        let batch = self.state.settings.batch;
        let is_whole = self.stream.is_none() && batch >= self.problem.rows();
        let is_solvable = !(self.is_proximal() && self.problem.smooth.loss.has_kink());
        batch <= FewRows::MOST && !is_whole && is_solvable
    }

    fn is_proximal(&self) -> bool {
        !self.state.variant.abilities().follows_gradient
    }

    /// Steps towards step `end`, and returns the last loss.
    pub(super) fn run_shortcut(&mut self, end: u64) -> f64 {
        let state = &mut self.state;
        if self.problem.smooth.matrix.is_sparse() && state.lazy.is_none() {
            state.lazy = Some(Lazy::new(&self.problem, &state.at, state.step_size));
        }
        if state.settings.batch == 1 {
            let loss = self.problem.smooth.loss.clone();
            return loss.visit(SingleRows { solver: self, end });
        }
        vectorised!(narrow_vectors() => self.run_batches(end)).unwrap_or_else(|| {
            self.catch_up();
            self.plain_step()
        })
    }

    /// `None` if it has come to a batch that needs a plain step.
    #[inline(always)]
    fn run_batches(&mut self, end: u64) -> Option<f64> {
        let draws = self.draws();
        let is_proximal = self.is_proximal();
        let state = &mut self.state;
        let batch = state.settings.batch;
        let mut last_loss = 0.0;
        while state.steps < end && !state.diverged {
            draws.prefetch(&self.problem.smooth, state.drawn, batch);
            draws.many(state.drawn, batch, &mut self.rows);
            let room = is_proximal.then_some(&mut self.few_rows);
            let lazy = state.lazy.as_mut().expect("batches are of sparse rows");
            let cost = lazy.step_on_batch(&self.problem, &mut state.at, &self.rows, room)?;
            state.count_step(batch, cost);
            last_loss = cost.loss;
        }
        Some(last_loss)
    }

    #[inline(always)]
    fn run_single_rows(&mut self, loss: &impl LossFunction, end: u64) -> f64 {
        let draws = self.draws();
        let is_proximal = self.is_proximal();
        let problem = &self.problem;
        let state = &mut self.state;
        let relaxation = if state.variant.takes_relaxation() {
            state.settings.relaxation
        } else {
            1.0
        };
        let mut last_loss = 0.0;
        while state.steps < end && !state.diverged {
            if draws.order == Order::Random || state.lazy.is_none() {
                draws.prefetch_one(&problem.smooth, state.drawn);
            }
            let step = RowStep {
                loss,
                row: draws.one(state.drawn),
                lambda: (state.settings.schedule).apply(state.step_size, state.steps + 1),
                relaxation,
                is_proximal,
            };
            let cost = match &mut state.lazy {
                Some(lazy) => lazy.step(problem, &mut state.at, step),
                None => fused::step(problem, &mut state.at, step),
            };
            state.count_step(1, cost);
            last_loss = cost.loss;
        }
        last_loss
    }
}

/// A stretch of steps on single rows, compiled for each loss.
struct SingleRows<'a> {
    solver: &'a mut Solver,
    end: u64,
}

impl Visitor for SingleRows<'_> {
    type Output = f64;

    fn visit<L: LossFunction>(self, loss: &L) -> f64 {
        vectorised!(narrow_vectors() => self.solver.run_single_rows(loss, self.end))
    }
}
