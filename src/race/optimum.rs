//! f* and x*, against which the lanes are measured.

use super::sizes::{Sizes, greatest};
use crate::fit::{Fitter, Status};
use crate::problem::Problem;

/// The gap that is tried for, and the largest that is accepted, over the trivial model's objective.
const SOUGHT: f64 = 1e-12;
const ACCEPTED: f64 = 1e-8;
/// Each further digit of an image takes as long as the last.
const SOUGHT_OF_IMAGE: f64 = 1e-10;

/// How many coordinates are notable for their size, and how many for nearly being in the support.
const LARGEST_NOTED: usize = 224;
const NEAREST_NOTED: usize = 32;

/// A certified optimum.
pub struct Optimum {
    pub mu: f64,
    pub x: Vec<f64>,
    pub objective: f64,
    /// ∇g(x*). Its negative is the penalty's subgradient there.
    pub gradient: Vec<f64>,
    /// The coordinates to follow where there are too many for all: the largest first, and then
    /// those that are nearest to joining them.
    pub notable: Vec<usize>,
    /// gₜ(x*) + h(x*) for each row, for the regret.
    pub(super) row_costs: Vec<f64>,
}

/// Why there is no optimum to measure against.
#[derive(Debug)]
pub struct NoOptimum {
    pub reason: &'static str,
    /// The coordinates that are to blame.
    pub collinear: Vec<usize>,
}

/// Finds the optimum at one μ after another, each from the last.
pub struct Oracle {
    problem: Problem,
    fitter: Fitter,
}

impl Oracle {
    pub fn new(problem: &Problem) -> Self {
        let sought = problem.image().map_or(SOUGHT, |_| SOUGHT_OF_IMAGE);
        Self {
            problem: problem.clone(),
            fitter: Fitter::new(problem, sought),
        }
    }

    pub fn solve(&mut self, mu: f64) -> Result<Optimum, NoOptimum> {
        let problem = self.problem.at(mu);
        let fit = self.fitter.solve(mu);
        if fit.status == Status::Separable {
            return Err(NoOptimum {
                reason: "the classes are separable, so with μ = 0 no optimum exists",
                collinear: Vec::new(),
            });
        }
        let x: Vec<f64> = fit.x.data.into();
        // The lanes are measured on the compact form, and f* must round as they do. That rounding
        // counts against its certificate.
        let compact = problem.compact();
        let objective = compact.value(&x);
        let error = fit.gap + (objective - fit.objective).abs();
        let is_certified = error <= problem.trivial().goal(ACCEPTED);
        if !is_certified {
            return Err(NoOptimum {
                reason: "f* could not be certified at this μ",
                collinear: problem.collinear_features(&x),
            });
        }
        let penalty = problem.penalty.value(&x);
        let row_costs = (0..problem.rows())
            .map(|t| problem.smooth.row_value(t, &x) + penalty)
            .collect();
        let gradient = compact.smooth.evaluate(&x).gradient;
        Ok(Optimum {
            mu,
            objective,
            notable: notable(Sizes::of(&problem, &x), &gradient),
            gradient,
            x,
            row_costs,
        })
    }
}

fn notable(sizes: Sizes, gradient: &[f64]) -> Vec<usize> {
    let zeros = (0..sizes.len()).filter(|&j| sizes.get(j) == 0.0).collect();
    let nearest = greatest(zeros, NEAREST_NOTED, |j| gradient[j].abs());
    [sizes.largest(LARGEST_NOTED), nearest].concat()
}
