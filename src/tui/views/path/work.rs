//! Solving the path and cross-validating it, in the background.

use crate::export::{PathCurves, Peaks};
use crate::fit::{CrossValidation, PathPoint, cross_validate, mu_grid, path};
use crate::study::Study;
use crate::tui::job::Reporter;

const TOLERANCE: f64 = 1e-8;
pub const FOLDS: usize = 10;

pub enum Report {
    /// The optimum at the next μ, and the curves as far as there.
    Point(PathPoint, PathCurves),
    /// One fit of one fold is done.
    Progress,
    Validated(Result<CrossValidation, String>),
}

pub fn grid(study: &Study) -> Vec<f64> {
    mu_grid(&study.problem, None)
}

pub fn solve(study: &Study, reporter: &Reporter<Report>) {
    let grid = grid(study);
    let mut peaks = Peaks::default();
    let mut points = Vec::new();
    for point in path(&study.problem, &grid, TOLERANCE) {
        peaks.add(study, &point);
        points.push(point.clone());
        if !reporter.send(Report::Point(point, peaks.curves(study, &points))) {
            return;
        }
    }
}

pub fn validate(study: &Study, reporter: &Reporter<Report>) {
    let folds = study.folds(FOLDS, TOLERANCE);
    let proceed = || reporter.send(Report::Progress);
    let outcome = cross_validate(&study.problem, &grid(study), &folds, &proceed);
    if let Some(outcome) = outcome.map_err(|fault| fault.to_string()).transpose() {
        reporter.send(Report::Validated(outcome));
    }
}
