//! The regularisation path: the optimum at each of a falling series of μ, each started from the last.

use super::fitter::Fitter;
use super::outcome::{Fit, Status};
use crate::error::{Error, Result};
use crate::problem::Problem;

/// As glmnet has them: the points, and the last μ over μ_max for tall data and for wide.
const POINTS: usize = 100;
const TALL_RATIO: f64 = 1e-4;
const WIDE_RATIO: f64 = 1e-2;

#[derive(Clone, Debug)]
pub struct PathPoint {
    pub mu: f64,
    pub objective: f64,
    pub gap: f64,
    pub nonzeros: usize,
    pub status: Status,
    /// x, in runs of equal values. Zeros and plateaus both take little room.
    runs: Vec<Run>,
    dimension: usize,
}

#[derive(Clone, Debug)]
struct Run {
    first: usize,
    value: f64,
}

impl PathPoint {
    fn new(problem: &Problem, mu: f64, fit: &Fit) -> Self {
        let x = fit.x.as_slice();
        let firsts = (0..x.len()).filter(|&j| j == 0 || x[j] != x[j - 1]);
        let run = |first| Run {
            first,
            value: x[first],
        };
        Self {
            mu,
            objective: fit.objective,
            gap: fit.gap,
            nonzeros: problem.nonzeros(x),
            status: fit.status,
            runs: firsts.map(run).collect(),
            dimension: x.len(),
        }
    }

    pub fn x(&self) -> Vec<f64> {
        let mut x = Vec::with_capacity(self.dimension);
        let ends = self.runs.iter().skip(1).map(|next| next.first);
        for (run, end) in self.runs.iter().zip(ends.chain([self.dimension])) {
            x.resize(end, run.value);
        }
        x
    }

    pub fn coordinate(&self, j: usize) -> f64 {
        self.runs[self.runs.partition_point(|run| run.first <= j) - 1].value
    }
}

pub fn check_last_ratio(last_ratio: Option<f64>) -> Result<()> {
    if last_ratio.is_some_and(|ratio| !(ratio > 0.0 && ratio < 1.0)) {
        return Err(Error::Setting(
            "--last-ratio must lie between 0 and 1".into(),
        ));
    }
    Ok(())
}

/// Values of μ that are even in log μ, from μ_max down.
pub fn mu_grid(problem: &Problem, last_ratio: Option<f64>) -> Vec<f64> {
    let is_wide = problem.rows() < problem.features();
    let last = last_ratio.unwrap_or(if is_wide { WIDE_RATIO } else { TALL_RATIO });
    let points = if problem.mu_max() > 0.0 { POINTS } else { 1 };
    let mu = |i: usize| problem.mu_max() * last.powf(i as f64 / (POINTS - 1) as f64);
    (0..points).map(mu).collect()
}

/// Solves as it is iterated, so the caller can show progress or stop.
pub fn path<'a>(
    problem: &'a Problem,
    grid: &'a [f64],
    tolerance: f64,
) -> impl Iterator<Item = PathPoint> + 'a {
    let mut fitter = Fitter::for_path(problem, tolerance);
    grid.iter()
        .map(move |&mu| PathPoint::new(problem, mu, &fitter.solve(mu)))
}
