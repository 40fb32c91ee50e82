//! Taking steps by the variant's own update.

use super::{Solver, State};
use crate::linalg::kernels::combine;
use crate::variants::Schedule;
use crate::variants::sample::Sample;
use crate::variants::step::{Cost, Inputs, Position};
use std::time::{Duration, Instant};

impl State {
    #[inline(always)]
    pub(super) fn count_step(&mut self, rows: usize, cost: Cost) {
        self.steps += 1;
        self.drawn += rows as u64;
        self.tally.steps += 1;
        self.tally.loss += cost.loss;
        self.tally.penalty += cost.penalty;
        self.diverged = cost.loss.is_nan() || cost.loss > self.limit;
    }

    pub(super) fn decays(&self) -> bool {
        self.settings.schedule != Schedule::Constant && self.variant.takes_schedule()
    }
}

impl Solver {
    /// Takes one step, unless the run has diverged.
    pub fn step(&mut self) {
        self.run(1);
    }

    /// Takes `steps` steps, or fewer if the run diverges.
    pub fn run(&mut self, steps: u64) {
        let end = self.state.steps.saturating_add(steps);
        while self.state.steps < end && !self.state.diverged {
            let last_loss = if self.state.settled && self.has_shortcut() {
                self.run_shortcut(end)
            } else if self.takes_own_row_steps() {
                self.run_own_row_steps(end)
            } else {
                self.plain_step()
            };
            if self.state.diverged {
                self.excuse_odd_rows(last_loss);
            }
        }
    }

    /// As `run`. Returns the time that the steps took, less that of scoring all rows for the regret.
    ///
    /// If another process takes them, its answer may not have come yet. Then there is no time.
    pub(crate) fn run_timed(&mut self, steps: u64) -> Option<Duration> {
        if let Some(program) = self.program().cloned() {
            return self.run_outside(&program, steps);
        }
        self.time_on_regret = Duration::ZERO;
        let started = Instant::now();
        self.run(steps);
        Some(started.elapsed().saturating_sub(self.time_on_regret))
    }

    /// Returns the loss of its rows before it.
    pub(super) fn plain_step(&mut self) -> f64 {
        let stride = self.stride();
        self.draws().many(self.state.drawn, stride, &mut self.rows);
        let is_whole = stride == self.problem.rows() && self.stream.is_none();
        self.draws()
            .prefetch(&self.problem.smooth, self.state.drawn, stride);
        let cost = self.cost_before_step(is_whole);
        let lambda = self.next_step_size();
        let state = &mut self.state;
        let is_automatic = state.settings.step_size.is_none() && !state.decays();
        let adapts = is_automatic
            && state.variant.abilities().adaptation.is_some()
            && self.problem.image().is_none();
        let before = (adapts && is_whole).then(|| state.at.clone());
        let backtracks = state.variant.abilities().backtracks
            && is_automatic
            && !self.problem.smooth.loss.has_curvature_bound();
        let mut is_too_long = false;
        let inputs = Inputs {
            loss: Sample {
                smooth: &self.problem.smooth,
                rows: &self.rows,
                whole: is_whole.then_some(&mut state.whole),
                few: &mut self.few_rows,
                image: self.problem.image(),
                duals: Vec::new(),
            },
            penalty: &self.problem.penalty,
            lambda,
            relaxation: state.settings.relaxation,
            eta: state.settings.eta,
            work: &mut self.work,
            is_too_long: backtracks.then_some(&mut is_too_long),
        };
        state.update.step(&mut state.at, inputs);
        if is_too_long {
            state.step_size *= 0.5;
        }
        if adapts {
            self.adapt_step_size(before, stride);
        }
        let state = &mut self.state;
        if state.decays() || state.step_size != lambda {
            state.update.retune(&state.at);
        }
        if let Some(average) = &mut state.average {
            average.steps += 1;
            let share = 1.0 / average.steps as f64;
            combine(&mut average.mean, &state.at.x, move |mean, x| {
                mean + share * (x - mean)
            });
        }
        state.count_step(stride, cost);
        state.settled = true;
        cost.loss
    }

    fn cost_before_step(&mut self, is_whole: bool) -> Cost {
        let x = &self.state.at.x;
        let known = self.state.update.known_loss(&self.problem.smooth, x);
        let loss = if let Some(loss) = known {
            loss
        } else if is_whole {
            let started = Instant::now();
            let compact = self.compact.get_or_insert_with(|| self.problem.compact());
            let loss = self.whole_loss.value(&compact.smooth, x);
            self.time_on_regret += started.elapsed();
            loss
        } else {
            let of_rows = self
                .rows
                .iter()
                .map(|&t| self.problem.smooth.row_value(t, x));
            of_rows.sum::<f64>() / self.rows.len() as f64
        };
        Cost {
            loss,
            penalty: self.problem.penalty.value(x),
        }
    }

    /// Lets λ adapt after a step of `stride` rows, if that ended a pass. A step over all rows gives
    /// the position `before` it.
    #[inline]
    fn adapt_step_size(&mut self, before: Option<Position>, stride: usize) {
        let state = &mut self.state;
        let lambda = state.step_size;
        let rows = self.problem.rows() as u64;
        let ends_pass = || (state.drawn + stride as u64) % rows < stride as u64;
        let moved = match before {
            Some(before) => Some(state.at.movement_since(&before, lambda)),
            None if ends_pass() => {
                (state.update).end_pass(&self.problem, &state.at.x, lambda, stride)
            }
            None => None,
        };
        if let Some((moved, rule)) = moved.zip(state.variant.abilities().adaptation) {
            state.step_size = state.balance.adapt(rule, lambda, moved);
        }
    }

    /// Whether the next step is the update's own on one row.
    pub(super) fn takes_own_row_steps(&self) -> bool {
        let state = &self.state;
        let takes_one_row = state.settings.batch == 1 && state.average.is_none();
        state.variant.abilities().has_own_row_step
            && state.settled
            && takes_one_row
            && self.problem.penalty.norm.thresholds_coordinates()
            && state.variant.check(&self.problem).is_ok()
    }

    /// Steps until step `end`, and returns the last loss.
    fn run_own_row_steps(&mut self, end: u64) -> f64 {
        let draws = self.draws();
        let problem = &self.problem;
        let state = &mut self.state;
        let mut last_loss = 0.0;
        while state.steps < end && !state.diverged {
            draws.prefetch_one(&problem.smooth, state.drawn);
            let row = draws.one(state.drawn);
            let update = state.update.one_row().expect("it declares such a step");
            let cost = update.step(&mut state.at, problem, row, state.step_size);
            state.count_step(1, cost);
            last_loss = cost.loss;
        }
        last_loss
    }
}
