//! One variant stepping on one problem, and the changes that it can take on the way.

mod inspect;
mod stepping;

use super::lazy::Lazy;
use super::registry::Memory;
use super::sample::Draws;
use super::step_size::{self, Balance};
use super::{Order, Position, Settings, Variant};
use crate::error::Result;
use crate::linalg::kernels::combine;
use crate::problem::{BatchLoss, BatchProx, Problem};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

/// A run has diverged once a step's loss is this many times the loss at zero.
const DIVERGENCE: f64 = 1e12;

/// One variant at work on a problem. It knows nothing of stopping: step it for as long as you like.
///
/// No change of variant, λ or μ moves x. A clone goes on from the same point, with the same rows.
#[derive(Clone)]
pub struct Solver {
    problem: Problem,
    /// The same objective, where it is cheaper to evaluate. Found when a step over all rows first needs it.
    compact: Option<Problem>,
    /// Evaluates the loss for each step over all rows.
    whole_loss: BatchLoss,
    /// For a stream: its first window, which `problem` has moved on from, and the number of the first row there.
    stream: Option<(Problem, u64)>,
    state: State,
    rows: Vec<usize>,
    work: Vec<f64>,
}

/// Everything that decides a solver's future. Checkpoints hold it, so its serialised form is frozen.
#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    variant: Variant,
    settings: Settings,
    step_size: f64,
    balance: Balance,
    at: Position,
    memory: Memory,
    whole: BatchProx,
    lazy: Option<Lazy>,
    /// Whether a step has been taken since the last change.
    settled: bool,
    /// The running mean of x, and the steps in it.
    mean: Option<(Vec<f64>, u64)>,
    steps: u64,
    drawn: u64,
    tally: Tally,
    limit: f64,
    diverged: bool,
}

/// Sums over the steps since the solver was last at zero, each x taken before its rows were seen.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    pub steps: u64,
    pub loss: f64,
    /// Short of what lazy steps still owe.
    penalty: f64,
}

impl Solver {
    /// Starts at zero, but for the intercept, which starts at the best constant.
    pub fn new(problem: &Problem, variant: Variant, settings: Settings) -> Self {
        let x = problem.start();
        let state = State {
            variant,
            settings,
            step_size: settings
                .step_size
                .unwrap_or_else(|| step_size::choose(problem, variant, settings)),
            balance: Balance::default(),
            memory: Memory::new(variant, &problem.smooth, &x, false),
            mean: settings.average.then(|| (x.clone(), 0)),
            at: Position {
                d: vec![0.0; x.len()],
                x,
            },
            whole: BatchProx::default(),
            lazy: None,
            settled: false,
            steps: 0,
            drawn: 0,
            tally: Tally::default(),
            limit: DIVERGENCE
                * Some(problem.smooth.mean_loss(|_| 0.0))
                    .filter(|loss| *loss > 0.0)
                    .unwrap_or(1.0),
            diverged: false,
        };
        Self::resume(problem, state)
    }

    /// The present point: one coordinate per feature, then the intercept if there is one.
    pub fn x(&self) -> DVector<f64> {
        DVector::from_vec(self.point())
    }

    /// The problem, at the present μ.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The present variant.
    pub fn variant(&self) -> Variant {
        self.state.variant
    }

    /// The present λ, before any schedule. The batch variants adapt one that was left to them.
    pub fn step_size(&self) -> f64 {
        self.state.step_size
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// Whether the iterates have blown up. A new variant or λ then starts them again from zero.
    pub fn has_diverged(&self) -> bool {
        self.state.diverged
    }

    /// Goes on from the present point with another method.
    pub fn set_variant(&mut self, variant: Variant) {
        self.configure(variant, self.state.settings);
    }

    /// Goes on from the present point with a fixed λ, which must be positive.
    pub fn set_step_size(&mut self, step_size: f64) -> Result<()> {
        self.configure(
            self.state.variant,
            self.state.settings.step_size(step_size)?,
        );
        Ok(())
    }

    /// Goes on from the present point with another μ, which must not be negative.
    pub fn set_mu(&mut self, mu: f64) -> Result<()> {
        let problem = self.problem.with_mu(mu)?;
        self.catch_up();
        let (old, state) = (&self.problem.penalty, &mut self.state);
        let (ratio, l2) = (
            Some(mu / old.mu)
                .filter(|ratio| ratio.is_finite())
                .unwrap_or(0.0),
            old.l2,
        );
        combine(&mut state.at.d[..old.len], &state.at.x, |d, x| {
            l2 * x + ratio * (d - l2 * x)
        });
        state.memory.method().retune(&state.at);
        state.balance = Balance::default();
        (self.problem, self.compact) = (problem, None);
        Ok(())
    }

    pub(crate) fn resume(problem: &Problem, state: State) -> Self {
        let work = vec![0.0; state.at.x.len()];
        Self {
            problem: problem.clone(),
            compact: None,
            whole_loss: BatchLoss::default(),
            stream: None,
            state,
            rows: Vec::new(),
            work,
        }
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn settings(&self) -> Settings {
        self.state.settings
    }

    /// The λ from which `auto` would start here. It takes a look at every row.
    pub(crate) fn automatic_step_size(&self) -> f64 {
        step_size::choose(&self.basis(), self.state.variant, self.state.settings)
    }

    /// Rows used so far.
    pub(crate) fn drawn(&self) -> u64 {
        self.state.drawn
    }

    /// Rows in each step.
    pub(crate) fn stride(&self) -> usize {
        let rows = self.problem.rows();
        let most = if self.stream.is_some() {
            usize::MAX
        } else {
            rows
        };
        if self.state.variant.takes_batch() {
            self.state.settings.batch.min(most)
        } else {
            rows
        }
    }

    pub(crate) fn point(&self) -> Vec<f64> {
        let State { mean, lazy, at, .. } = &self.state;
        match (mean, lazy) {
            (Some((mean, _)), _) => mean.clone(),
            (_, Some(lazy)) => lazy
                .coordinates()
                .map(|(x, _)| x)
                .chain(at.x[self.problem.features()..].to_vec())
                .collect(),
            _ => at.x.clone(),
        }
    }

    /// Douglas-Rachford's u = x + λd, for a method that steps over all rows.
    pub(crate) fn present_u(&self) -> Vec<f64> {
        let mut u = vec![0.0; self.work.len()];
        self.state.at.offset(self.state.step_size, &mut u);
        u
    }

    /// Goes on from `u`, with x its prox.
    pub(crate) fn move_to_u(&mut self, u: &[f64]) {
        self.catch_up();
        let state = &mut self.state;
        state.at.settle(u, &self.problem.penalty, state.step_size);
        state.memory.method().retune(&state.at);
    }

    pub(crate) fn tally(&self) -> Tally {
        self.state.tally
    }

    /// Σ gₜ(x) + h(x) over the tally's steps.
    pub(crate) fn cost(&self) -> f64 {
        self.state.tally.loss
            + self.state.tally.penalty
            + self
                .state
                .lazy
                .as_ref()
                .map_or(0.0, |lazy| lazy.owed(self.problem.mu()))
    }

    /// Σ over the steps since `drawn` rows had been used, of the mean of `row_costs` over each step's rows.
    pub(crate) fn cost_of_rows(&self, drawn: u64, row_costs: &[f64]) -> f64 {
        let (draws, stride, count) = (self.draws(), self.stride(), self.state.drawn - drawn);
        let total = |from: u64| {
            (from..self.state.drawn)
                .map(|index| row_costs[draws.one(index)])
                .sum::<f64>()
        };
        let sum = if draws.order != Order::Random || stride == draws.rows {
            let passes = count / draws.rows as u64;
            let whole = if passes > 0 {
                passes as f64 * row_costs.iter().sum::<f64>()
            } else {
                0.0
            };
            whole + total(drawn + passes * draws.rows as u64)
        } else if stride == 1 {
            total(drawn)
        } else {
            let mut rows = Vec::new();
            let of_step = |first| {
                draws.many(first, stride, &mut rows);
                rows.iter().map(|&t| row_costs[t]).sum::<f64>()
            };
            (drawn..self.state.drawn).step_by(stride).map(of_step).sum()
        };
        sum / stride as f64
    }

    /// Marks the run as diverged if `objective` is beyond any sound value.
    #[inline]
    pub(crate) fn judge(&mut self, objective: f64) {
        self.state.diverged |= objective.is_nan() || objective > self.state.limit;
    }

    /// Goes on with this variant and these settings: from the present point, or from zero after diverging.
    pub(crate) fn configure(&mut self, variant: Variant, settings: Settings) {
        if self.state.diverged {
            (self.state.variant, self.state.settings) = (variant, settings);
            return self.reset();
        }
        self.catch_up();
        let basis = self.basis();
        let (x, state) = (self.point(), &mut self.state);
        let before = (state.step_size, state.settings);
        let grounds = |settings: Settings| (settings.step_size, settings.batch, settings.schedule);
        let same_choice = variant == state.variant && grounds(before.1) == grounds(settings);
        if !same_choice {
            state.step_size = settings
                .step_size
                .unwrap_or_else(|| step_size::choose(&basis, variant, settings));
            state.balance = Balance::default();
        }
        if variant != state.variant {
            state.memory = Memory::new(variant, &self.problem.smooth, &state.at.x, state.steps > 0);
        } else if state.step_size != before.0
            || (variant.takes_relaxation() && settings.relaxation != before.1.relaxation)
        {
            state.memory.method().retune(&state.at);
        }
        if settings.average != before.1.average {
            state.mean = settings.average.then_some((x, 0));
        }
        (state.variant, state.settings) = (variant, settings);
    }

    /// The rows that set the starting point and the automatic λ, at the present μ.
    fn basis(&self) -> Problem {
        self.stream
            .as_ref()
            .map_or(&self.problem, |stream| &stream.0)
            .at(self.problem.mu())
    }

    /// Goes back to zero, but goes on counting steps and rows.
    pub(crate) fn reset(&mut self) {
        let mut fresh = Self::new(&self.basis(), self.state.variant, self.state.settings);
        (fresh.state.steps, fresh.state.drawn) = (self.state.steps, self.state.drawn);
        if let Some((_, first_row)) = self.stream {
            fresh.feed(&self.problem, first_row);
        }
        *self = fresh;
    }

    /// Moves on to later rows of a stream, the first of which is row `first_row`. They may have more features.
    pub(crate) fn feed(&mut self, rows: &Problem, first_row: u64) {
        let (basis, intercept) = (self.basis(), usize::from(rows.smooth.intercept));
        let (old, rows) = (self.work.len() - intercept, rows.at(self.problem.mu()));
        let State {
            at,
            memory,
            mean,
            lazy,
            ..
        } = &mut self.state;
        let mut vectors = memory.method().vectors();
        vectors.extend(
            [&mut at.x, &mut at.d, &mut self.work]
                .into_iter()
                .chain(mean.as_mut().map(|mean| &mut mean.0)),
        );
        vectors.into_iter().for_each(|vector| {
            drop(vector.splice(old..old, std::iter::repeat_n(0.0, rows.features() - old)))
        });
        lazy.iter_mut().for_each(|lazy| lazy.widen(rows.features()));
        (self.problem, self.stream) = (rows, Some((basis, first_row)));
    }

    /// Takes its next rows from this far into a stream.
    pub(crate) fn join_at(&mut self, row: u64) {
        self.state.drawn = row;
    }

    fn draws(&self) -> Draws {
        let (order, seed) = (self.state.variant.order(), self.state.settings.seed);
        Draws {
            order,
            seed,
            rows: self.problem.rows(),
            first_row: self.stream.as_ref().map_or(0, |stream| stream.1),
        }
    }

    /// Brings the position up to date ahead of a change.
    fn catch_up(&mut self) {
        let State {
            lazy,
            at,
            settled,
            tally,
            ..
        } = &mut self.state;
        if let Some(lazy) = lazy.take() {
            tally.penalty += lazy.owed(self.problem.mu());
            lazy.coordinates()
                .zip(at.x.iter_mut().zip(&mut at.d))
                .for_each(|(now, (x, d))| (*x, *d) = now);
        }
        *settled = false;
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut shown = f.debug_struct("Solver");
        shown
            .field("variant", &self.variant())
            .field("step_size", &self.step_size())
            .field("steps", &self.steps());
        shown.finish_non_exhaustive()
    }
}
