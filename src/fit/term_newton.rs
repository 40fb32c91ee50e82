//! Proximal Newton on a growing set of terms, for a smooth loss with groups, factors or bounds.

use super::mixing::FEWEST_SWEPT;
use super::outcome::{Candidate, Goal};
use super::terms::Terms;
use crate::linalg::{Gram, Matrix, axpy, dot};
use crate::problem::{Evaluation, Problem, Smooth, line_search};

const MOST_STEPS: usize = 300;
/// Certificates that may fail to halve the gap before rounding is blamed.
const PATIENCE: usize = 4;
/// A quadratic is solved to this share of the present error while new terms are joining, or while it
/// only stands for the loss; and otherwise to this share.
const ROUGHLY: f64 = 1e-2;
const CLOSELY: f64 = 1e-8;
/// But none is solved beyond this share of the error that the goal allows.
const INNER_SHARE: f64 = 0.1;
/// Data is tall with this many rows for each coordinate.
const TALL: usize = 10;

pub struct TermNewton {
    terms: Terms,
    x: Vec<f64>,
    here: Evaluation,
    /// The members' Hessian. That of squared error holds at every x and μ.
    hessian: Gram,
    /// The columns, once sweeps have needed them; and whether those have been too slow.
    transposed: Option<Matrix>,
    needs_hessian: bool,
}

impl TermNewton {
    pub fn new(problem: &Problem) -> Self {
        let (trivial, here) = problem.evaluated_trivial();
        Self {
            terms: Terms::new(&problem.penalty, problem.smooth.dimension()),
            x: trivial.minimum.x.clone(),
            here: here.clone(),
            hessian: Gram::default(),
            transposed: None,
            needs_hessian: false,
        }
    }

    /// Starts from its last answer.
    pub fn solve(&mut self, problem: &Problem, goal: Goal) -> Candidate {
        let most_steps = goal.most_rounds.unwrap_or(MOST_STEPS);
        let goal = goal.gap;
        self.terms.penalty = problem.penalty.clone();
        let is_quadratic = problem.smooth.loss.is_squared_error();
        let mut best: Option<Candidate> = None;
        let mut stalls = 0;
        // Whether the last step may have ended the work, and whether it failed.
        let mut is_promising = false;
        let mut is_stuck = false;
        let mut iterations = 0;
        loop {
            if !is_quadratic {
                self.terms.reset(&self.x);
                self.hessian = Gram::default();
            }
            let members = self.terms.coordinates.len();
            let error = self.terms.recruit(&self.x, &self.here.gradient, |_| 1.0);
            let has_grown = self.terms.coordinates.len() > members;
            let is_last = iterations == most_steps || is_stuck;
            if is_last || (is_promising && !(is_quadratic && has_grown)) {
                let found = self.candidate(problem);
                stalls += usize::from(best.as_ref().is_some_and(|it| found.gap > 0.5 * it.gap));
                let found = best.into_iter().fold(found, Candidate::or_better);
                if found.gap <= goal || stalls == PATIENCE || is_last {
                    return Candidate {
                        iterations,
                        ..found
                    };
                }
                best = Some(found);
            }
            let is_final = is_quadratic && !has_grown;
            let tolerance = error * if is_final { CLOSELY } else { ROUGHLY };
            // An error of ε·μ in the slopes costs the gap about ε times the penalty.
            let needed = INNER_SHARE * problem.mu() * goal / problem.trivial().objective;
            let decrease = self.step(problem, tolerance.max(needed.min(ROUGHLY * error)));
            is_stuck = decrease.is_none();
            is_promising = is_final || decrease <= Some(goal);
            iterations += 1;
        }
    }

    fn candidate(&self, problem: &Problem) -> Candidate {
        Candidate {
            x: self.x.clone(),
            objective: self.here.loss + problem.penalty.value(&self.x),
            gap: problem.gap_at(&self.x, &self.here),
            iterations: 0,
        }
    }

    fn newton_point(&mut self, smooth: &Smooth, tolerance: f64) -> Vec<f64> {
        let terms = &self.terms;
        let gradient = &self.here.gradient;
        let size = terms.coordinates.len();
        let curvatures = smooth.newton_curvatures(&self.here);
        // Squared error on tall data forms its Hessian once, and then never reads the rows again.
        let is_kept = smooth.loss.is_squared_error() && smooth.rows() > TALL * smooth.dimension();
        if size >= FEWEST_SWEPT && !is_kept && !self.needs_hessian {
            let transposed = self
                .transposed
                .get_or_insert_with(|| smooth.matrix.transposed());
            let (point, is_solved) =
                terms.swept_point(&self.x, gradient, transposed, &curvatures, tolerance);
            self.needs_hessian = !is_solved;
            return point;
        }
        if self.hessian.size() < size {
            (self.hessian).extend(&smooth.matrix, &terms.coordinates, |t| curvatures[t]);
        }
        terms.newton_point(&self.x, gradient, self.hessian.clone(), tolerance)
    }

    /// Returns the decrease that the step promised, unless none of it could be taken.
    fn step(&mut self, problem: &Problem, tolerance: f64) -> Option<f64> {
        let smooth = &problem.smooth;
        let penalty = &problem.penalty;
        let target = self.newton_point(&problem.smooth, tolerance);
        let mut direction = target.clone();
        axpy(&mut direction, -1.0, &self.x);
        let slope =
            dot(&self.here.gradient, &direction) + penalty.value(&target) - penalty.value(&self.x);
        if smooth.loss.is_squared_error() {
            self.here = smooth.evaluate(&target);
            self.x = target;
            return Some(-slope);
        }
        // Written from the target, so that a whole step lands on its exact zeros and bounds.
        let along = |length: f64| {
            let mut x = target.clone();
            axpy(&mut x, length - 1.0, &direction);
            penalty.confine(&mut x);
            x
        };
        let moves = smooth.predictions(&direction);
        let penalty_at = |length| penalty.value(&along(length));
        let (length, there) = line_search(smooth, &self.here, &moves, slope, penalty_at)?;
        self.x = along(length);
        self.here = there;
        Some(-slope)
    }
}
