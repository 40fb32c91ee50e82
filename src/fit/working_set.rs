//! Proximal Newton on a growing set of features, for the ℓ₁ norm.
//!
//! One pass over the data finds the features that most want to be nonzero. They join the set, the
//! problem is solved on the set alone, and the next pass checks the rest. Only the set's own products
//! are ever formed. The constants were tuned with `benches/peers`.

use super::active_set::{ActiveSet, Quadratic};
use super::column_newton::ColumnNewton;
use super::coordinate_descent::CurvedColumns;
use super::member_columns::MemberColumns;
use super::mixing::FEWEST_SWEPT;
use super::outcome::{Candidate, Goal};
use super::recruiting::Outsiders;
use super::subproblem::Subproblem;
use crate::linalg::{Gram, axpy};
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
/// The most rows for which the members' columns are kept.
const FEW_ROWS: usize = 2048;

/// Data is tall if it has this many rows, and this many times more rows than values in a row.
const TALL_ROWS: usize = 4000;
const TALL_RATIO: usize = 16;
/// It is first solved on one row in this many, to this tolerance, and then on all rows to this
/// share of μ.
const SAMPLE: usize = 8;
const SAMPLE_TOLERANCE: f64 = 1e-2;
const AFTER_SAMPLE: f64 = 0.05;

/// Members are let go once they number this many more than twice the nonzeros, if a quarter of
/// them are zero with a slope under this share of the bound.
const SPARE_MEMBERS: usize = 64;
const IDLE: f64 = 0.9;

/// The largest sets whose Hessian is worth factoring. Other losses than squared error form it anew
/// for each step.
const LARGEST_CONSTANT_FACTOR: usize = 3000;
const LARGEST_DENSE_FACTOR: usize = 1500;
const LARGEST_SPARSE_FACTOR: usize = 400;

pub struct WorkingSet {
    problem: Problem,
    x: Vec<f64>,
    here: Evaluation,
    /// Coordinates in the order that they joined, the free ones first.
    members: Vec<usize>,
    /// For squared error: the members' Hessian and its factor, which hold at every x and μ.
    gram: Gram,
    active: ActiveSet,
    /// For squared error on few dense rows: the members' columns end to end, each row scaled by the
    /// root of its curvature. Gathering them again for every new member would cost a pass.
    columns: Vec<f64>,
    /// For sweeps.
    swept: MemberColumns,
    curved: CurvedColumns,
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
            gram: Gram::default(),
            active: ActiveSet::default(),
            columns: Vec::new(),
            swept: MemberColumns::default(),
            curved: CurvedColumns::default(),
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
        }
        self.problem = self.problem.at(mu);
        if is_empty {
            self.start_from_a_sample();
        }
        let mut progress = Progress::default();
        let mut last_objective = f64::INFINITY;
        let mut iterations = 0;
        let mut final_share = FINAL_SHARE;
        loop {
            let objective = self.here.loss + self.problem.penalty.value(&self.x);
            let excess = self.recruit(bound, !is_warm);
            let is_last = iterations >= most_rounds;
            if excess.is_none() || is_last || objective >= last_objective {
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
            // An error of ε·μ in the slopes costs the gap about ε times the penalty.
            let needed = mu * (goal / objective).min(1.0);
            self.solve_on_members((final_share * needed).max(INNER_SHARE * excess.unwrap_or(0.0)));
            if excess.is_none() {
                final_share *= INNER_SHARE;
            }
            last_objective = objective;
            bound = mu;
            iterations += 1;
        }
    }

    /// On tall data, the early rounds go nearly as well on a sample of the rows, and cost as much less.
    fn start_from_a_sample(&mut self) {
        let smooth = &self.problem.smooth;
        let rows = smooth.rows();
        if rows < TALL_ROWS || rows * rows < TALL_RATIO * smooth.matrix.values().len() {
            return;
        }
        let chosen: Vec<usize> = (0..rows).step_by(SAMPLE).collect();
        let sample = Problem::new(smooth.select_rows(&chosen), self.problem.penalty.clone());
        let goal = Goal {
            gap: sample.trivial().goal(SAMPLE_TOLERANCE),
            most_rounds: None,
        };
        let x = Self::new(&sample).solve(sample.mu(), goal).x;
        let there = smooth.evaluate(&x);
        if there.loss + self.problem.penalty.value(&x) < self.here.loss {
            let penalised = 0..self.problem.penalty.len;
            self.members.extend(penalised.filter(|&j| x[j] != 0.0));
            self.x = x;
            self.here = there;
            self.active = ActiveSet::default();
            // The sample's error would make many outsiders look wanted, so it is taken out first.
            self.solve_on_members(AFTER_SAMPLE * self.problem.mu());
        }
    }

    fn free(&self) -> usize {
        self.x.len() - self.problem.penalty.len
    }

    /// Adds the outsiders whose slopes most exceed `bound`. Returns the largest excess, if any does.
    fn recruit(&mut self, bound: f64, is_cold: bool) -> Option<f64> {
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
        self.gram = if self.gram.size() == self.members.len() {
            self.gram.select(&places)
        } else {
            Gram::default()
        };
        self.members = places.iter().map(|&place| self.members[place]).collect();
        self.swept.keep(&places);
        let column = |&place: &usize| self.columns.chunks_exact(self.problem.rows()).nth(place);
        self.columns = places.iter().map_while(column).flatten().copied().collect();
        self.active = ActiveSet::default();
    }

    /// Solves with every other coordinate at zero, until no member's slope is out by more than
    /// `tolerance`.
    fn solve_on_members(&mut self, tolerance: f64) {
        let smooth = self.problem.smooth.clone();
        let model = Quadratic {
            free: self.free(),
            mu: self.problem.mu(),
            ridge: self.problem.penalty.l2,
        };
        let of_members = |all: &[f64]| self.members.iter().map(|&j| all[j]).collect::<Vec<_>>();
        let mut x = of_members(&self.x);
        let is_factored = self.members.len() <= self.largest_factor();
        if smooth.loss.is_squared_error() && is_factored {
            let mut slopes = of_members(&self.here.gradient);
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            self.extend_gram();
            self.active.minimise(&self.gram, model, &mut x, &mut slopes);
        } else {
            self.gram = Gram::default();
            self.active = ActiveSet::default();
            self.columns = Vec::new();
            let is_large = self.members.len() >= FEWEST_SWEPT && !smooth.matrix.is_sparse();
            let is_swept = is_large || !is_factored;
            if !(is_swept && self.sweep(&mut x, model, tolerance, is_factored)) {
                Subproblem::new(&smooth, &self.members, model).minimise(&mut x, tolerance);
            }
        }
        for (&j, value) in self.members.iter().zip(x) {
            self.x[j] = value;
        }
        self.here = self.evaluate();
    }

    /// Newton's method by sweeps, on the members' `x`. Returns false if it gave up.
    fn sweep(
        &mut self,
        x: &mut [f64],
        model: Quadratic,
        tolerance: f64,
        may_give_up: bool,
    ) -> bool {
        let smooth = &self.problem.smooth;
        self.swept.extend(smooth, &self.members);
        let of_member = |&j: &usize| self.here.gradient[j];
        let here = Evaluation {
            gradient: self.members.iter().map(of_member).collect(),
            ..self.here.clone()
        };
        let mut newton = ColumnNewton {
            smooth,
            columns: &self.swept,
            curved: &mut self.curved,
            model,
            may_give_up,
        };
        newton.minimise(x, here, tolerance)
    }

    fn largest_factor(&self) -> usize {
        let smooth = &self.problem.smooth;
        if smooth.loss.is_squared_error() {
            LARGEST_CONSTANT_FACTOR
        } else if smooth.matrix.is_sparse() {
            LARGEST_SPARSE_FACTOR
        } else {
            LARGEST_DENSE_FACTOR
        }
    }

    /// Brings the Hessian of squared error up to the present members.
    fn extend_gram(&mut self) {
        let smooth = &self.problem.smooth;
        let rows = smooth.rows();
        let curvature = |t: usize| 2.0 * smooth.share(t);
        if smooth.matrix.is_sparse() || rows > FEW_ROWS {
            return self.gram.extend(&smooth.matrix, &self.members, curvature);
        }
        let known = self.columns.len() / rows;
        let width = smooth.matrix.columns();
        self.columns.resize(self.members.len() * rows, 0.0);
        for t in 0..rows {
            let row = &smooth.matrix.values()[t * width..][..width];
            let root = curvature(t).sqrt();
            for (place, &j) in self.members.iter().enumerate().skip(known) {
                // Past the row's end is the intercept.
                self.columns[place * rows + t] = root * row.get(j).unwrap_or(&1.0);
            }
        }
        self.gram.extend_from(&self.columns, rows);
    }

    /// Evaluates at the present x, taking the predictions from the members' columns if they are in hand.
    fn evaluate(&self) -> Evaluation {
        let smooth = &self.problem.smooth;
        if self.columns.is_empty() {
            return smooth.evaluate(&self.x);
        }
        let mut scaled = vec![0.0; smooth.rows()];
        for (column, &j) in self.columns.chunks_exact(smooth.rows()).zip(&self.members) {
            axpy(&mut scaled, self.x[j], column);
        }
        smooth.evaluate_with(|t| scaled[t] / (2.0 * smooth.share(t)).sqrt())
    }
}
