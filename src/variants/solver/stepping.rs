//! Taking steps: by the variant's own method, or by a shortcut that gives the same point.

use super::{Solver, State, Tally};
use crate::linalg::kernels::{combine, vectorised};
use crate::problem::Norm;
use crate::variants::fused::{self, RowStep};
use crate::variants::lazy::Lazy;
use crate::variants::registry::{Family, Memory};
use crate::variants::sample::Sample;
use crate::variants::step_size::Movement;
use crate::variants::{Order, Schedule, Settings, Step};

impl State {
    #[inline(always)]
    fn count_step(&mut self, rows: usize, loss: f64, penalty: f64) {
        (self.steps, self.drawn) = (self.steps + 1, self.drawn + rows as u64);
        self.tally = Tally {
            steps: self.tally.steps + 1,
            loss: self.tally.loss + loss,
            penalty: self.tally.penalty + penalty,
        };
        self.diverged = loss.is_nan() || loss > self.limit;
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
            if self.state.settled && self.has_shortcut() {
                vectorised!(self.run_shortcut(end));
            } else {
                self.plain_step();
            }
        }
    }

    fn plain_step(&mut self) {
        let (draws, stride) = (self.draws(), self.stride());
        draws.many(self.state.drawn, stride, &mut self.rows);
        let (problem, state) = (&self.problem, &mut self.state);
        let is_whole = stride == problem.rows() && self.stream.is_none();
        let loss = if is_whole {
            let compact = self.compact.get_or_insert_with(|| problem.compact());
            self.whole_loss.value(&compact.smooth, &state.at.x)
        } else {
            self.rows
                .iter()
                .map(|&t| problem.smooth.row_value(t, &state.at.x))
                .sum::<f64>()
                / stride as f64
        };
        let penalty = problem.penalty.value(&state.at.x);
        let Settings {
            relaxation,
            eta,
            schedule,
            step_size: fixed,
            ..
        } = state.settings;
        let decays = schedule != Schedule::Constant && state.variant.takes_schedule();
        let step_size = if decays {
            schedule.apply(state.step_size, state.steps + 1)
        } else {
            state.step_size
        };
        let adapts = fixed.is_none() && !decays;
        let exact = matches!(
            state.variant.family(),
            Family::Exact | Family::Accelerated | Family::VarianceReduced
        );
        let before = (adapts && exact && is_whole).then(|| state.at.clone());
        let sample = Sample {
            smooth: &problem.smooth,
            rows: &self.rows,
            whole: is_whole.then_some(&mut state.whole),
        };
        let step = Step {
            loss: sample,
            penalty: &problem.penalty,
            step_size,
            relaxation,
            eta,
            work: &mut self.work,
        };
        state.memory.method().step(&mut state.at, step);
        let pass_ends = || (state.drawn + stride as u64) % (problem.rows() as u64) < stride as u64;
        let moved = match (before, &mut state.memory) {
            (Some(before), _) => Some(Movement::between(&before, &state.at, step_size)),
            (_, Memory::VarianceReduced(method)) if adapts && pass_ends() => {
                Some(method.end_pass(problem, &state.at.x, step_size, stride))
            }
            _ => None,
        };
        if let Some(moved) = moved {
            state.step_size = state.balance.adapt(state.variant, step_size, moved);
        }
        if decays || state.step_size != step_size {
            state.memory.method().retune(&state.at);
        }
        if let Some((mean, count)) = &mut state.mean {
            *count += 1;
            let share = 1.0 / *count as f64;
            combine(mean, &state.at.x, move |mean, x| mean + share * (x - mean));
        }
        state.count_step(stride, loss, penalty);
        state.settled = true;
    }

    /// Whether `fused` or `lazy` can take the steps.
    fn has_shortcut(&self) -> bool {
        let (
            State {
                variant, settings, ..
            },
            penalty,
        ) = (&self.state, &self.problem.penalty);
        let plain_prox = matches!(penalty.norm, Norm::L1) && penalty.len == self.problem.features();
        let single_row = variant.takes_batch() && settings.batch == 1 && !settings.average;
        let unrelaxed = settings.relaxation == 1.0 || !variant.takes_relaxation();
        let can_wait = unrelaxed && penalty.l2 == 0.0 && settings.schedule == Schedule::Constant;
        let method = matches!(variant.family(), Family::Exact | Family::Gradient);
        method && single_row && plain_prox && (can_wait || !self.problem.smooth.matrix.is_sparse())
    }

    #[inline(always)]
    fn run_shortcut(&mut self, end: u64) {
        const LOOK_AHEAD: u64 = 3;
        let (draws, problem, state) = (self.draws(), &self.problem, &mut self.state);
        let proximal = state.variant.family() == Family::Exact;
        let relaxation = if proximal {
            state.settings.relaxation
        } else {
            1.0
        };
        if problem.smooth.matrix.is_sparse() && state.lazy.is_none() {
            state.lazy = Some(Lazy::new(problem, &state.at, state.step_size));
        }
        while state.steps < end && !state.diverged {
            if draws.order == Order::Random || state.lazy.is_none() {
                problem
                    .smooth
                    .matrix
                    .row(draws.one(state.drawn + LOOK_AHEAD))
                    .prefetch();
            }
            let step_size = state
                .settings
                .schedule
                .apply(state.step_size, state.steps + 1);
            let step = RowStep {
                row: draws.one(state.drawn),
                step_size,
                relaxation,
                proximal,
            };
            let (loss, penalty) = match &mut state.lazy {
                Some(lazy) => lazy.step(problem, &mut state.at, step),
                None => fused::step(problem, &mut state.at, step),
            };
            state.count_step(1, loss, penalty);
        }
    }
}
