//! The regularisation path: the optimum at each of a falling series of μ, each started from the last.

use super::{Fit, Fitter, Status};
use crate::problem::Problem;

const POINTS: usize = 100;

#[derive(Clone, Debug)]
pub struct PathPoint {
    pub mu: f64,
    pub objective: f64,
    pub gap: f64,
    pub nonzeros: usize,
    pub status: Status,
    /// x, in runs of equal values: (first coordinate, value). Zeros and plateaus both take little room.
    runs: Vec<(usize, f64)>,
    dimension: usize,
}

impl PathPoint {
    fn new(
        problem: &Problem,
        mu: f64,
        Fit {
            x,
            objective,
            gap,
            status,
            ..
        }: Fit,
    ) -> Self {
        let x = x.as_slice();
        let runs = (0..x.len())
            .filter(|&j| j == 0 || x[j] != x[j - 1])
            .map(|j| (j, x[j]))
            .collect();
        let nonzeros = problem.nonzeros(x);
        Self {
            mu,
            objective,
            gap,
            nonzeros,
            status,
            runs,
            dimension: x.len(),
        }
    }

    pub fn x(&self) -> Vec<f64> {
        (0..self.dimension).map(|j| self.coordinate(j)).collect()
    }

    pub fn coordinate(&self, j: usize) -> f64 {
        self.runs[self.runs.partition_point(|run| run.0 <= j) - 1].1
    }
}

/// As glmnet spaces them: evenly in log μ, from μ_max down to 1e-4 of it, or to 0.01 with more features than rows.
pub fn mu_grid(problem: &Problem, last_ratio: Option<f64>) -> Vec<f64> {
    let last = last_ratio.unwrap_or(if problem.rows() < problem.features() {
        1e-2
    } else {
        1e-4
    });
    let points = if problem.mu_max() > 0.0 { POINTS } else { 1 };
    (0..points)
        .map(|i| problem.mu_max() * last.powf(i as f64 / (POINTS - 1) as f64))
        .collect()
}

/// Solves as it is iterated, so the caller can show progress or stop.
pub fn path<'a>(
    problem: &'a Problem,
    grid: &'a [f64],
    tolerance: f64,
) -> impl Iterator<Item = PathPoint> + 'a {
    let mut fitter = Fitter::new(&problem.compact(), tolerance);
    // The compact form's own μ_max may differ in the last digit.
    let mut solve = move |mu| {
        if mu >= problem.mu_max() {
            Fitter::new(problem, tolerance).solve(mu)
        } else {
            fitter.solve(mu)
        }
    };
    grid.iter()
        .map(move |&mu| PathPoint::new(problem, mu, solve(mu)))
}
