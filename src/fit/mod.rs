//! The certified optimum, the regularisation path, cross-validation and the saved model.

mod active_set;
#[cfg(feature = "mpi")]
mod consensus;
mod coordinate_descent;
mod cross_validation;
mod differences;
mod model;
mod path;
mod scattered;
mod subproblem;
#[cfg(test)]
mod tests;
mod working_set;

#[cfg(feature = "mpi")]
pub use consensus::Round;
pub use cross_validation::{CrossValidation, Folds, cross_validate};
pub use model::Model;
pub use path::{PathPoint, mu_grid, path};
pub use scattered::{Parts, Scattered};

use crate::error::{Error, Result};

use crate::problem::{ColumnSummary, Norm, Problem, Ridge, Scaling, newton};
use crate::variants::{Settings, Solver, Variant};
use nalgebra::DVector;
use working_set::WorkingSet;

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is within the tolerance.
    Optimal,
    /// The gap stopped falling above the tolerance. The point is the best found, and its gap is still a true bound.
    Inaccurate,
    /// Nothing is penalised and the classes can be separated, so no optimum exists.
    Separable,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Inaccurate => "inaccurate",
            Self::Separable => "separable",
        })
    }
}

/// An optimum and its certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Whether the tolerance was reached, or why not.
    pub status: Status,
    /// One coordinate per feature, then the intercept if there is one.
    pub x: DVector<f64>,
    /// f(x).
    pub objective: f64,
    /// An upper bound on f(x) − f*.
    pub gap: f64,
    /// The solver's outer steps.
    pub iterations: usize,
}

/// Minimises `problem` until the duality gap is at most `tolerance` times the trivial model's objective.
///
/// It is an error for `tolerance` not to be positive. Falling short of it is not: see [`Fit::status`].
pub fn fit(problem: &Problem, tolerance: f64) -> Result<Fit> {
    Ok(Fitter::new(problem, checked_tolerance(tolerance)?).solve(problem.mu()))
}

pub(crate) fn checked_tolerance(tolerance: f64) -> Result<f64> {
    if tolerance > 0.0 && tolerance.is_finite() {
        return Ok(tolerance);
    }
    Err(Error::Setting(format!(
        "the tolerance must be a positive number, not {tolerance}"
    )))
}

/// A point, its objective and its gap, and the steps that it took.
#[derive(Clone)]
struct Candidate {
    x: Vec<f64>,
    objective: f64,
    gap: f64,
    iterations: usize,
}

impl Candidate {
    fn certified(problem: &Problem, x: Vec<f64>, iterations: usize) -> Self {
        let here = problem.smooth.evaluate(&x);
        Self {
            objective: here.loss + problem.penalty.value(&x),
            gap: problem.gap_at(&x, &here),
            x,
            iterations,
        }
    }

    fn or_better(self, other: Self) -> Self {
        let iterations = self.iterations + other.iterations;
        Self {
            iterations,
            ..if other.gap < self.gap { other } else { self }
        }
    }
}

/// Solves one problem at any μ, each time starting from the last answer.
pub(crate) struct Fitter {
    problem: Problem,
    /// The gap to reach.
    goal: f64,
    working_set: Option<WorkingSet>,
    /// A second try, on centred features, and how to take its answers back.
    centred: Option<Box<(Fitter, Scaling)>>,
    may_centre: bool,
}

impl Fitter {
    pub fn new(problem: &Problem, tolerance: f64) -> Self {
        let may_centre = problem.smooth.intercept && !problem.smooth.matrix.is_sparse();
        let goal = tolerance * problem.trivial().objective;
        Self {
            problem: problem.clone(),
            goal,
            working_set: None,
            centred: None,
            may_centre,
        }
    }

    pub fn solve(&mut self, mu: f64) -> Fit {
        let problem = self.problem.at(mu);
        let (mut best, mut status) = self.attempt(&problem);
        if status == Status::Inaccurate && self.may_centre {
            best = best.or_better(self.on_centred_features(mu));
            status = self.status(&best);
        }
        let Candidate {
            x,
            objective,
            gap,
            iterations,
        } = best;
        Fit {
            status,
            x: DVector::from_vec(x),
            objective,
            gap,
            iterations,
        }
    }

    fn status(&self, candidate: &Candidate) -> Status {
        if candidate.gap <= self.goal {
            Status::Optimal
        } else {
            Status::Inaccurate
        }
    }

    fn attempt(&mut self, problem: &Problem) -> (Candidate, Status) {
        let (trivial, penalty) = (problem.trivial(), &problem.penalty);
        let found = if penalty.mu >= trivial.mu_max {
            // That μ is at least μ_max is itself the certificate.
            let gap = 4.0 * f64::EPSILON * trivial.objective;
            Candidate {
                x: trivial.x.clone(),
                objective: trivial.objective,
                gap,
                iterations: 0,
            }
        } else if problem.is_denoising() && problem.smooth.weights.is_none() {
            let mut x = problem.smooth.targets.to_vec();
            penalty.prox(&mut x, 0.5 * problem.rows() as f64);
            Candidate::certified(problem, x, 1)
        } else if penalty.mu == 0.0 && penalty.l2 == 0.0 {
            let least = problem.unpenalised();
            let found = Candidate::certified(problem, least.x.clone(), least.outcome.steps);
            if least.outcome.separable {
                return (found, Status::Separable);
            }
            found
        } else if penalty.mu == 0.0 {
            let mut x = problem.start();
            let steps = newton(
                &problem.smooth,
                Ridge {
                    weight: penalty.l2,
                    len: penalty.len,
                },
                &mut x,
            )
            .steps;
            Candidate::certified(problem, x, steps)
        } else {
            self.nonsmooth(problem)
        };
        let status = self.status(&found);
        (found, status)
    }

    fn nonsmooth(&mut self, problem: &Problem) -> Candidate {
        if self.working_set.is_none() {
            self.working_set = match problem.penalty.norm {
                Norm::L1 => Some(WorkingSet::new(problem)),
                Norm::TotalVariation => {
                    differences::as_lasso(problem).map(|lasso| WorkingSet::new(&lasso))
                }
                Norm::Custom(_) => None,
            };
        }
        let Some(working_set) = &mut self.working_set else {
            return splitting(problem, self.goal);
        };
        let found = working_set.solve(problem.mu(), self.goal);
        if matches!(problem.penalty.norm, Norm::L1) {
            return found;
        }
        Candidate::certified(
            problem,
            differences::from_jumps(&found.x, problem.penalty.len),
            found.iterations,
        )
    }

    /// Features far from zero are nearly the intercept's column. Centring them changes only the intercept.
    fn on_centred_features(&mut self, mu: f64) -> Candidate {
        let (fitter, scaling) = &mut **self.centred.get_or_insert_with(|| {
            let smooth = &self.problem.smooth;
            let scaling =
                Scaling::centring(ColumnSummary::of(&smooth.matrix, smooth.weights.as_deref()));
            let mut matrix = smooth.matrix.clone();
            scaling.apply(&mut matrix);
            let problem = Problem::new(smooth.with_matrix(matrix), self.problem.penalty.clone());
            Box::new((
                Self {
                    goal: self.goal,
                    may_centre: false,
                    ..Self::new(&problem, 1.0)
                },
                scaling,
            ))
        });
        let mut found = fitter.attempt(&fitter.problem.at(mu)).0;
        scaling.undo(&mut found.x, true);
        found
    }
}

/// Accelerated Douglas-Rachford, which needs nothing of the penalty but its prox.
fn splitting(problem: &Problem, goal: f64) -> Candidate {
    const MOST_STEPS: u64 = 50_000;
    let mut solver = Solver::new(problem, Variant::Aadrs, Settings::default());
    let mut best = Candidate::certified(problem, solver.point(), 0);
    while best.gap > goal && solver.steps() < MOST_STEPS && !solver.has_diverged() {
        let steps = 10 + solver.steps() / 10;
        solver.run(steps);
        best = best.or_better(Candidate::certified(
            problem,
            solver.point(),
            steps as usize,
        ));
    }
    best
}
