//! One variant stepping on one problem, and the changes that it can take on the way.

mod changes;
mod choice;
mod inspect;
mod outside;
mod shortcuts;
mod stepping;
mod storing;
mod streaming;

use super::adaptation::Balance;
use super::draws::{Draws, Order};
use super::lazy::Lazy;
use super::outside::Link;
use super::step::{Position, Start, Update};
use super::{Algorithm, Method, OwnMethod, OwnMethods, Settings, Variant};
use crate::problem::{BatchLoss, BatchProx, FewRows, Problem};
use choice::Choice;
use nalgebra::DVector;
use outside::Reported;
use std::time::Duration;

/// A run has diverged once a step's loss is this many times the loss at zero.
const DIVERGENCE: f64 = 1e12;

/// One variant at work on a problem. It knows nothing of stopping: step it for as long as you like.
///
/// No change of variant, λ or μ moves x. A clone goes on from the same point, with the same rows.
#[derive(Clone)]
pub struct Solver {
    problem: Problem,
    /// The same objective, where it is cheaper to evaluate. Found when a step over all rows first
    /// needs it.
    compact: Option<Problem>,
    /// Evaluates the loss for each step over all rows.
    whole_loss: BatchLoss,
    stream: Option<Stream>,
    /// The user's method that [`Variant::Custom`] stands for.
    own: Option<OwnMethod>,
    /// To the process that takes the steps, if one does.
    link: Link,
    state: State,
    /// Room for a step's rows, for one vector, and for the prox of a small batch.
    rows: Vec<usize>,
    work: Vec<f64>,
    few_rows: FewRows,
    /// Spent on `whole_loss` in the present stretch of steps.
    time_on_regret: Duration,
}

/// What a solver knows of a stream, of which its `problem` holds the rows in hand.
#[derive(Clone)]
struct Stream {
    first_window: Problem,
    /// The rows that came before those in hand.
    first_row: u64,
}

/// Everything that decides a solver's future.
#[derive(Clone)]
struct State {
    variant: Variant,
    settings: Settings,
    step_size: f64,
    balance: Balance,
    at: Position,
    update: Box<dyn Update>,
    whole: BatchProx,
    lazy: Option<Lazy>,
    /// Whether a step has been taken since the last change.
    settled: bool,
    average: Option<Average>,
    steps: u64,
    drawn: u64,
    tally: Tally,
    /// The loss beyond which the run has diverged.
    limit: f64,
    diverged: bool,
    reported: Reported,
}

/// The running mean of x.
#[derive(Clone)]
struct Average {
    mean: Vec<f64>,
    steps: u64,
}

impl Average {
    fn from(x: &[f64]) -> Self {
        Self {
            mean: x.to_vec(),
            steps: 0,
        }
    }
}

/// Sums over the steps since the solver was last at zero, each x taken before its rows were seen.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub steps: u64,
    pub loss: f64,
    /// Short of what lazy steps still owe.
    penalty: f64,
}

impl Solver {
    /// Starts at zero, but for the intercept, which starts at the best constant.
    ///
    /// A variant that [cannot solve](Variant::check) the problem leaves x as it is.
    pub fn new(problem: &Problem, variant: Variant, settings: Settings) -> Self {
        Self::starting(problem, variant, settings, None)
    }

    /// As [`new`](Self::new), with a method of your own.
    pub fn custom(problem: &Problem, method: impl Method, settings: Settings) -> Self {
        let name = method.name().to_owned();
        let own = OwnMethod::of_library(&name, method);
        Self::starting(problem, Variant::Custom, settings, Some(own))
    }

    /// As [`new`](Self::new), for a variant or one of a user's `methods`.
    pub(crate) fn of(
        problem: &Problem,
        algorithm: Algorithm,
        settings: Settings,
        methods: &OwnMethods,
    ) -> Self {
        let own = methods.get(algorithm).cloned();
        Self::starting(problem, algorithm.variant(), settings, own)
    }

    fn starting(
        problem: &Problem,
        variant: Variant,
        settings: Settings,
        own: Option<OwnMethod>,
    ) -> Self {
        let choice = Choice::new(variant, own.as_ref(), settings);
        let x = problem.start();
        let start = Start {
            problem,
            x: &x,
            is_under_way: false,
        };
        let loss_at_zero = problem.smooth.mean_loss(|_| 0.0);
        let state = State {
            variant,
            settings,
            step_size: choice.first_step_size(problem),
            balance: Balance::default(),
            update: choice.start_update(start),
            average: settings.averages(variant).then(|| Average::from(&x)),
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
                * if loss_at_zero > 0.0 {
                    loss_at_zero
                } else {
                    1.0
                },
            diverged: false,
            reported: Reported::default(),
        };
        Self::in_state(problem, state, own)
    }

    fn in_state(problem: &Problem, state: State, own: Option<OwnMethod>) -> Self {
        Self {
            problem: problem.clone(),
            compact: None,
            whole_loss: BatchLoss::default(),
            stream: None,
            own,
            link: Link::default(),
            rows: Vec::new(),
            few_rows: FewRows::default(),
            work: vec![0.0; state.at.x.len()],
            time_on_regret: Duration::ZERO,
            state,
        }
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

    fn choice(&self) -> Choice<'_> {
        Choice::new(self.state.variant, self.own.as_ref(), self.state.settings)
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        self.choice().algorithm()
    }

    pub(crate) fn settings(&self) -> Settings {
        self.state.settings
    }

    /// Rows used so far.
    pub(crate) fn drawn(&self) -> u64 {
        self.state.drawn
    }

    /// Rows in each step.
    pub(crate) fn stride(&self) -> usize {
        let rows = self.problem.rows();
        match self.choice().batch() {
            None => self.state.reported.rows_per_step.unwrap_or(rows),
            Some(batch) if self.stream.is_some() => batch,
            Some(batch) => batch.min(rows),
        }
    }

    /// The point that is reported.
    pub(crate) fn point(&self) -> Vec<f64> {
        match &self.state.average {
            Some(average) => average.mean.clone(),
            None => self.iterate(),
        }
    }

    /// The x that the next step starts from.
    pub(crate) fn iterate(&self) -> Vec<f64> {
        match self.caught_up() {
            Some((at, _)) => at.x,
            None => self.state.at.x.clone(),
        }
    }

    /// The whole position and the penalty that is still owed, if lazy steps have left any behind.
    /// Reading them changes nothing, so it cannot affect the rounding of a run.
    fn caught_up(&self) -> Option<(Position, f64)> {
        let state = &self.state;
        if state.lazy.is_none() && !self.takes_own_row_steps() {
            return None;
        }
        let mut at = state.at.clone();
        let owed = match &state.lazy {
            Some(lazy) => lazy.catch_up(&mut at, self.problem.mu()),
            None => {
                let mut update = state.update.clone();
                update
                    .one_row()?
                    .catch_up(&mut at, &self.problem, state.step_size)
            }
        };
        Some((at, owed))
    }

    /// Marks the run as diverged if `objective` is beyond any sound value.
    #[inline]
    pub(crate) fn judge(&mut self, objective: f64) {
        self.state.diverged |= objective.is_nan() || objective > self.state.limit;
    }

    /// The rows that set the starting point and the automatic λ, at the present μ.
    fn basis(&self) -> Problem {
        let first_window = self.stream.as_ref().map(|stream| &stream.first_window);
        first_window.unwrap_or(&self.problem).at(self.problem.mu())
    }

    fn draws(&self) -> Draws {
        let order = match self.choice().own {
            Some(own) if own.rows_per_step.is_some() => Order::Random,
            _ => self.state.variant.order(),
        };
        Draws {
            order,
            seed: self.state.settings.seed,
            rows: self.problem.rows(),
            first_row: self.stream.as_ref().map_or(0, |stream| stream.first_row),
        }
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver")
            .field("variant", &self.variant())
            .field("step_size", &self.step_size())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
