//! Proximal Newton on a growing set of features, for the ℓ₁ norm.
//!
//! One pass over the data finds the features that most want to be nonzero. They join the set, the problem is
//! solved on the set alone, and the next pass checks the rest. Only the set's own products are ever formed.

use super::Candidate;
use super::active_set::{ActiveSet, Quadratic, SLACK};
use super::subproblem::Subproblem;
use crate::linalg::{Gram, axpy};
use crate::problem::{Evaluation, Loss, Problem};

const MOST_ROUNDS: usize = 300;
/// Rounds in a row that may fail to improve the gap before rounding error is blamed.
const PATIENCE: usize = 4;
/// The most rows for which the members' columns are kept.
const FEW_ROWS: usize = 2048;
/// Tall data is first solved on one row in this many.
const SAMPLE: usize = 8;

pub struct WorkingSet {
    problem: Problem,
    x: Vec<f64>,
    here: Evaluation,
    /// Coordinates in the order that they joined, the free ones first.
    members: Vec<usize>,
    /// For squares: the members' Hessian and its factor, which hold at every x and μ.
    gram: Gram,
    active: ActiveSet,
    /// For squares on few dense rows: the members' columns end to end, each row scaled by the root of its curvature.
    /// Gathering them again for every new member would cost a pass over the data.
    columns: Vec<f64>,
}

impl WorkingSet {
    pub fn new(problem: &Problem) -> Self {
        let (x, here) = (problem.trivial().x.clone(), problem.trivial().here.clone());
        let members = (problem.penalty.len..x.len()).collect();
        Self {
            problem: problem.clone(),
            x,
            here,
            members,
            gram: Gram::default(),
            active: ActiveSet::default(),
            columns: Vec::new(),
        }
    }

    pub(super) fn solve(&mut self, mu: f64, goal: f64) -> Candidate {
        let shrunk = mu < self.problem.mu() && self.members.len() > self.free();
        let foreseen = if shrunk {
            (2.0 * mu - self.problem.mu()).max(0.9 * mu)
        } else {
            mu
        };
        self.problem = self.problem.at(mu);
        if self.members.len() == self.free() {
            self.start_from_a_sample();
        }
        let mut best: Option<Candidate> = None;
        let (mut stalls, mut last_objective) = (0, f64::INFINITY);
        for iterations in 0.. {
            let objective = self.here.loss + self.problem.penalty.value(&self.x);
            // The strong rule: after a small fall in μ, features near the old bound are likely to cross the new one.
            let excess = self.recruit(if iterations == 0 { foreseen } else { mu }, !shrunk);
            let last = iterations >= MOST_ROUNDS;
            if excess.is_none() || last || objective >= last_objective {
                let gap = self.problem.gap_at(&self.x, &self.here);
                stalls = if best.as_ref().is_none_or(|best| gap < 0.9 * best.gap) {
                    0
                } else {
                    stalls + 1
                };
                let kept = best.take().filter(|best| best.gap < gap);
                let found = kept.unwrap_or_else(|| Candidate {
                    x: self.x.clone(),
                    objective,
                    gap,
                    iterations,
                });
                if found.gap <= goal || stalls >= PATIENCE || last {
                    return Candidate {
                        iterations,
                        ..found
                    };
                }
                best = Some(found);
            }
            last_objective = objective;
            // An error of ε·μ in the slopes costs the gap about ε times the penalty.
            let needed = 0.1 * mu * (goal / objective).min(1.0);
            self.solve_on_members(excess.map_or(needed, |excess| needed.max(0.1 * excess)));
        }
        unreachable!("the last round returns")
    }

    /// On tall data, the early rounds go nearly as well on a sample of the rows, and cost as much less.
    fn start_from_a_sample(&mut self) {
        let (smooth, rows) = (&self.problem.smooth, self.problem.rows());
        if rows < 4000 || rows * rows < 16 * smooth.matrix.values().len() {
            return;
        }
        let sample = smooth.select_rows(&(0..rows).step_by(SAMPLE).collect::<Vec<_>>());
        let sample = Problem::new(sample, self.problem.penalty.clone());
        let x = Self::new(&sample)
            .solve(sample.mu(), 1e-2 * sample.trivial().objective)
            .x;
        let there = smooth.evaluate(&x);
        if there.loss + self.problem.penalty.value(&x) < self.here.loss {
            self.members
                .extend((0..self.problem.penalty.len).filter(|&j| x[j] != 0.0));
            (self.x, self.here, self.active) = (x, there, ActiveSet::default());
            // The sample's error would make many outsiders look wanted, so it is taken out before recruiting.
            self.solve_on_members(0.05 * self.problem.mu());
        }
    }

    /// Brings the Hessian of squares up to the present members.
    fn extend_gram(&mut self) {
        let (smooth, rows) = (&self.problem.smooth, self.problem.rows());
        if smooth.matrix.is_sparse() || rows > FEW_ROWS {
            return self
                .gram
                .extend(&smooth.matrix, &self.members, |t| 2.0 * smooth.share(t));
        }
        let (known, width) = (self.columns.len() / rows, smooth.matrix.columns());
        self.columns.resize(self.members.len() * rows, 0.0);
        for t in 0..rows {
            let (row, root) = (
                &smooth.matrix.values()[t * width..][..width],
                (2.0 * smooth.share(t)).sqrt(),
            );
            for (place, &j) in self.members.iter().enumerate().skip(known) {
                self.columns[place * rows + t] = root * row.get(j).unwrap_or(&1.0);
            }
        }
        self.gram.extend_from(&self.columns, rows);
    }

    /// Evaluates at the present x, taking the predictions from the members' columns if they are in hand.
    fn evaluate(&self) -> Evaluation {
        let (smooth, rows) = (&self.problem.smooth, self.problem.rows());
        if self.columns.is_empty() {
            return smooth.evaluate(&self.x);
        }
        let mut scaled = vec![0.0; rows];
        self.columns
            .chunks_exact(rows)
            .zip(&self.members)
            .for_each(|(column, &j)| axpy(&mut scaled, self.x[j], column));
        smooth.evaluate_with(|t| scaled[t] / (2.0 * smooth.share(t)).sqrt())
    }

    fn free(&self) -> usize {
        self.x.len() - self.problem.penalty.len
    }

    fn model(&self) -> Quadratic {
        Quadratic {
            free: self.free(),
            mu: self.problem.mu(),
            ridge: self.problem.penalty.l2,
        }
    }

    /// The largest set whose Hessian is worth forming and factoring.
    fn largest_factor(&self) -> usize {
        match (
            self.problem.smooth.loss,
            self.problem.smooth.matrix.is_sparse(),
        ) {
            (Loss::Squares, _) => 3000,
            (Loss::Logistic, false) => 1500,
            (Loss::Logistic, true) => 400,
        }
    }

    /// Adds the outsiders whose slopes most exceed `bound`. Returns the largest excess, if any does.
    fn recruit(&mut self, bound: f64, cold: bool) -> Option<f64> {
        let slopes = &self.here.gradient[..self.problem.penalty.len];
        let mut outside = vec![true; self.x.len()];
        self.members.iter().for_each(|&j| outside[j] = false);
        let wants = |j: &usize| slopes[*j].abs() > bound * (1.0 + SLACK) && outside[*j];
        let mut wanted: Vec<usize> = (0..slopes.len()).filter(wants).collect();
        let excess = wanted
            .iter()
            .map(|&j| slopes[j].abs() - bound)
            .reduce(f64::max)?;
        let nonzeros = self.members.iter().filter(|&&j| self.x[j] != 0.0).count();
        // A pass over the data costs about as much as the products of this many columns, and Newton forms them often.
        let smooth = &self.problem.smooth;
        let width = (smooth.matrix.values().len() as f64 / smooth.rows() as f64).sqrt();
        let room = nonzeros.max(32).max(
            (width
                * if smooth.loss == Loss::Squares {
                    3.0
                } else {
                    1.0
                }) as usize,
        );
        // Those just short of the bound fill what room is left, which saves a round when they cross it.
        if cold && wanted.len() < room {
            let near = |j: &usize| slopes[*j].abs() > 0.85 * bound && outside[*j];
            wanted = (0..slopes.len()).filter(near).collect();
        }
        // Neighbouring features are often alike, and then one of them answers for the rest.
        let outshone = |j: usize, other: usize| {
            slopes
                .get(other)
                .is_some_and(|slope| outside[other] && slope / slopes[j] > 1.0)
        };
        if !smooth.matrix.is_sparse() {
            wanted.retain(|&j| !outshone(j, j.wrapping_sub(1)) && !outshone(j, j + 1));
        }
        if wanted.len() > room {
            wanted.select_nth_unstable_by(room, |a, b| {
                slopes[*b].abs().total_cmp(&slopes[*a].abs()).then(a.cmp(b))
            });
            wanted.truncate(room);
        }
        wanted.sort_unstable();
        // Idle members cost products and slope updates. Those far from the bound are let go once they are many.
        if self.members.len() > 2 * nonzeros + 64 {
            let busy = |j: usize| {
                self.x[j] != 0.0 || slopes.get(j).is_none_or(|slope| slope.abs() > 0.9 * bound)
            };
            let places: Vec<usize> = (0..self.members.len())
                .filter(|&place| busy(self.members[place]))
                .collect();
            if 4 * places.len() < 3 * self.members.len() {
                self.gram = if self.gram.size() == self.members.len() {
                    self.gram.select(&places)
                } else {
                    Gram::default()
                };
                self.members = places.iter().map(|&place| self.members[place]).collect();
                let kept = places
                    .iter()
                    .map_while(|&place| self.columns.chunks_exact(smooth.rows()).nth(place));
                (self.columns, self.active) =
                    (kept.flatten().copied().collect(), ActiveSet::default());
            }
        }
        self.members.extend(wanted);
        Some(excess)
    }

    /// Solves with every other coordinate at zero, until no member's slope is out by more than `tolerance`.
    fn solve_on_members(&mut self, tolerance: f64) {
        let (smooth, model) = (self.problem.smooth.clone(), self.model());
        let mut x: Vec<f64> = self.members.iter().map(|&j| self.x[j]).collect();
        let factored = self.members.len() <= self.largest_factor();
        if smooth.loss == Loss::Squares && factored {
            let mut slopes: Vec<f64> = self
                .members
                .iter()
                .map(|&j| self.here.gradient[j])
                .collect();
            axpy(&mut slopes[model.free..], model.ridge, &x[model.free..]);
            self.extend_gram();
            self.active.minimise(&self.gram, model, &mut x, &mut slopes);
        } else {
            (self.gram, self.active, self.columns) = Default::default();
            Subproblem::new(&smooth, &self.members, model).minimise(&mut x, tolerance, factored);
        }
        self.members
            .iter()
            .zip(x)
            .for_each(|(&j, value)| self.x[j] = value);
        self.here = self.evaluate();
    }
}
