//! Proximal Newton on a growing set of features, for the ℓ₁ norm.
//!
//! One pass over the data finds the features that most want to be nonzero. They join the set, the
//! problem is solved on the set alone, and the next pass checks the rest. After the `start`, only the set's
//! own products are formed. The constants were tuned with `benches/peers`.

mod rough;
mod start;

use super::active_set::Quadratic;
use super::column_newton::ColumnNewton;
use super::outcome::{Candidate, Goal};
use super::recruiting::{NEAR_BOUND, Outsiders};
use super::screen::Screen;
use super::squares::{LARGEST_FACTOR, Squares};
use crate::problem::{Evaluation, Problem};

const MOST_ROUNDS: usize = 300;
/// Rounds in a row that may leave the gap above this share of its best before rounding is blamed.
const PATIENCE: usize = 4;
const PROGRESS: f64 = 0.9;
/// The members' slopes are solved to this share of the outsiders' excess, but no further than this
/// share of the error that the goal allows, which falls each time that it proves too much.
const INNER_SHARE: f64 = 0.1;
const FINAL_SHARE: f64 = 0.5;
/// The strong rule looks no lower than this share of μ.
const LOWEST_FORESIGHT: f64 = 0.9;

/// Members are let go once they number this many more than twice the nonzeros, if a quarter of
/// them are zero with a slope under this share of the bound.
const SPARE_MEMBERS: usize = 64;
const IDLE: f64 = 0.9;

/// From this many members on, sparse squares are searched for columns that share no row.
const FEWEST_SEARCHED: usize = 100;

pub struct WorkingSet {
    problem: Problem,
    x: Vec<f64>,
    here: Evaluation,
    /// Coordinates in the order that they joined, the free ones first.
    members: Vec<usize>,
    squares: Squares,
    newton: ColumnNewton,
    /// On a path. Some entries of the gradient `here` are then only bounds.
    screen: Option<Screen>,
}

/// The best point that a solve has certified so far.
#[derive(Default)]
struct Progress {
    best: Option<Candidate>,
    /// Certificates in a row that were no real gain on it.
    stalls: usize,
}

impl Progress {
    fn take_in(&mut self, found: Candidate) -> &Candidate {
        let best = self.best.take();
        let is_gain = best
            .as_ref()
            .is_none_or(|best| found.gap < PROGRESS * best.gap);
        self.stalls = if is_gain { 0 } else { self.stalls + 1 };
        let kept = best.filter(|best| best.gap < found.gap);
        self.best.insert(kept.unwrap_or(found))
    }
}

impl WorkingSet {
    pub fn new(problem: &Problem) -> Self {
        let (trivial, here) = problem.evaluated_trivial();
        let x = trivial.minimum.x.clone();
        Self {
            problem: problem.clone(),
            members: (problem.penalty.len..x.len()).collect(),
            x,
            here: here.clone(),
            squares: Squares::default(),
            newton: ColumnNewton::default(),
            screen: None,
        }
    }

    pub(super) fn solve(&mut self, mu: f64, goal: Goal) -> Candidate {
        let most_rounds = goal.most_rounds.unwrap_or(MOST_ROUNDS);
        let goal = goal.gap;
        let last_mu = self.problem.mu();
        let is_empty = self.members.len() == self.free();
        let is_warm = mu < last_mu && !is_empty;
        // The strong rule: after a small fall in μ, features near the old bound are likely to cross
        // the new one.
        let mut bound = mu;
        if is_warm {
            bound = (2.0 * mu - last_mu).max(LOWEST_FORESIGHT * mu);
            if self.screen.is_none() {
                self.screen = Screen::new(&self.problem.smooth);
            }
        }
        self.problem = self.problem.at(mu);
        let mut iterations = 0;
        if is_empty {
            iterations = self.start_well(goal, most_rounds);
        }
        let mut progress = Progress::default();
        let mut last_objective = f64::INFINITY;
        let mut final_share = FINAL_SHARE;
        loop {
            let objective = self.objective();
            let excess = self.recruit(bound, !is_warm);
            let is_last = iterations >= most_rounds;
            let is_at_new_mu = is_warm && iterations == 0;
            if is_last || (!is_at_new_mu && (excess.is_none() || objective >= last_objective)) {
                let found = Candidate {
                    x: self.x.clone(),
                    objective,
                    gap: self.problem.gap_at(&self.x, &self.here),
                    iterations,
                };
                let is_certified = progress.take_in(found).gap <= goal;
                let is_over = is_certified || is_last || progress.stalls >= PATIENCE;
                if let Some(best) = progress.best.take_if(|_| is_over) {
                    return Candidate { iterations, ..best };
                }
            }
            let needed = final_share * self.slope_error_allowed(goal, objective);
            // A short way along a path, the set is likely to be whole already.
            let is_near = is_warm && mu > LOWEST_FORESIGHT.powi(2) * last_mu;
            let rough = excess
                .filter(|_| !is_near)
                .map_or(0.0, |it| INNER_SHARE * it);
            self.solve_on_members(needed.max(rough));
            if excess.is_none() {
                final_share *= INNER_SHARE;
            }
            last_objective = objective;
            bound = mu;
            iterations += 1;
        }
    }

    /// An error of ε·μ in the slopes costs the gap ε times the penalty, and ε² times the loss; or ε
    /// times that too, if it has straight parts.
    fn slope_error_allowed(&self, goal: f64, objective: f64) -> f64 {
        let is_curved = self.problem.smooth.loss.curvature_change(1.0).is_finite();
        let linear = if is_curved {
            objective - self.here.loss
        } else {
            objective
        };
        let share = (goal / linear.abs()).min(INNER_SHARE * (goal / objective).sqrt());
        self.problem.mu() * share.min(1.0)
    }

    fn model(&self) -> Quadratic {
        Quadratic {
            free: self.free(),
            mu: self.problem.mu(),
            ridge: self.problem.penalty.l2,
        }
    }

    fn objective(&self) -> f64 {
        self.here.loss + self.problem.penalty.value(&self.x)
    }

    fn free(&self) -> usize {
        self.x.len() - self.problem.penalty.len
    }

    /// Adds the outsiders whose slopes most exceed `bound`. Returns the largest excess, if any does.
    fn recruit(&mut self, bound: f64, is_cold: bool) -> Option<f64> {
        if let Some(screen) = &mut self.screen {
            screen.sharpen(
                &self.problem.smooth,
                &mut self.here,
                if is_cold { NEAR_BOUND * bound } else { bound },
            );
        }
        let mut outsiders = Outsiders {
            smooth: &self.problem.smooth,
            slopes: &self.here.gradient[..self.problem.penalty.len],
            is_outside: vec![true; self.x.len()],
        };
        for &j in &self.members {
            outsiders.is_outside[j] = false;
        }
        let nonzeros = self.members.iter().filter(|&&j| self.x[j] != 0.0).count();
        let recruits = outsiders.recruits(bound, nonzeros, is_cold)?;
        if self.members.len() > 2 * nonzeros + SPARE_MEMBERS {
            self.drop_idle_members(bound);
        }
        self.members.extend(recruits.features);
        Some(recruits.excess)
    }

    /// Idle members cost products and slope updates.
    fn drop_idle_members(&mut self, bound: f64) {
        let is_busy = |place: &usize| {
            let j = self.members[*place];
            let is_free = j >= self.problem.penalty.len;
            is_free || self.x[j] != 0.0 || self.here.gradient[j].abs() > IDLE * bound
        };
        let places: Vec<usize> = (0..self.members.len()).filter(is_busy).collect();
        if 4 * places.len() >= 3 * self.members.len() {
            return;
        }
        self.members = places.iter().map(|&place| self.members[place]).collect();
        self.squares.keep(&places);
        self.newton.keep(&places);
    }

    /// Solves with every other coordinate at zero, until no member's slope is out by more than
    /// `tolerance`.
    fn solve_on_members(&mut self, tolerance: f64) {
        let smooth = self.problem.smooth.clone();
        let model = self.model();
        let size = self.members.len();
        let may_be_squares = smooth.loss.is_squared_error() && size <= LARGEST_FACTOR;
        let is_searched = smooth.matrix.is_sparse() && size >= FEWEST_SEARCHED;
        let has_columns = !may_be_squares
            || Squares::keeps_columns(&smooth)
            || is_searched
            || self.screen.is_some();
        if has_columns {
            let transposed = self.screen.as_ref().and_then(Screen::transposed);
            (self.newton.columns).extend(&smooth, &self.members, model.free, transposed);
        }
        let mut x = self.of_members(&self.x);
        let columns = &self.newton.columns;
        let there = if may_be_squares && columns.partition().is_none() {
            (self.squares).minimise(&smooth, &self.members, columns, model, &mut x, &self.here);
            let predictions = has_columns.then(|| columns.mix(&x, smooth.rows()));
            self.newton.forget();
            predictions.map(|predictions| smooth.evaluate_rows(predictions))
        } else {
            self.squares = Squares::default();
            let here = Evaluation {
                predictions: std::mem::take(&mut self.here.predictions),
                slopes: self.here.slopes.clone(),
                loss: self.here.loss,
                gradient: self.of_members(&self.here.gradient),
            };
            Some(
                self.newton
                    .minimise(&smooth, model, &mut x, here, tolerance),
            )
        };
        for (&j, value) in self.members.iter().zip(x) {
            self.x[j] = value;
        }
        self.here = match there {
            Some(there) => self.with_whole_gradient(there),
            None => smooth.evaluate(&self.x),
        };
    }

    fn of_members(&self, all: &[f64]) -> Vec<f64> {
        self.members.iter().map(|&j| all[j]).collect()
    }

    /// `there` has the members' slopes, or none.
    fn with_whole_gradient(&mut self, mut there: Evaluation) -> Evaluation {
        let smooth = &self.problem.smooth;
        let mut known = std::mem::take(&mut there.gradient);
        match &mut self.screen {
            Some(screen) => {
                if known.is_empty() {
                    known =
                        (self.newton.columns).products(&smooth.weighted_by_shares(&there.slopes));
                }
                screen.widen(smooth, &mut self.here, &there.slopes, &self.members);
                there.gradient = std::mem::take(&mut self.here.gradient);
            }
            None if known.len() == self.x.len() => there.gradient.clone_from(&known),
            None => there.gradient = smooth.mean_row_of(&there.slopes),
        }
        for (&j, slope) in self.members.iter().zip(known) {
            there.gradient[j] = slope;
        }
        there
    }
}
