//! Solving the path and cross-validating it, in the background.

use crate::fit::{CrossValidation, cross_validate, mu_grid, path};
use crate::study::Study;
use crate::tui::job::Reporter;
use crate::tui::views::support::Sizes;

const TOLERANCE: f64 = 1e-8;
pub const FOLDS: usize = 10;
/// More curves than this cannot be told apart.
pub const MOST_CURVES: usize = 48;

/// The optimum at one μ.
pub struct Stop {
    pub nonzeros: usize,
    /// The coordinates that are followed from here on. They were zero at every earlier stop.
    pub entering: Vec<usize>,
    /// The size of each coordinate that is followed, in their order of entry.
    pub sizes: Vec<f64>,
}

pub enum Report {
    Stop(Stop),
    /// One fit of one fold is done.
    Progress,
    Validated(Result<CrossValidation, String>),
}

pub fn grid(study: &Study) -> Vec<f64> {
    mu_grid(&study.problem, None)
}

pub fn solve(study: &Study, reporter: &Reporter<Report>) {
    let (grid, mut followed) = (grid(study), Vec::new());
    for point in path(&study.problem, &grid, TOLERANCE) {
        let x = point.x();
        let (sizes, room) = (Sizes::of(study, &x), MOST_CURVES - followed.len());
        let is_new = |j: &usize| room > 0 && sizes.get(*j) != 0.0 && !followed.contains(j);
        let mut entering: Vec<usize> = (0..sizes.len()).filter(is_new).collect();
        entering.sort_by(|a, b| sizes.get(*b).abs().total_cmp(&sizes.get(*a).abs()));
        entering.truncate(room);
        followed.extend(&entering);
        let stop = Stop {
            nonzeros: point.nonzeros,
            entering,
            sizes: followed.iter().map(|j| sizes.get(*j)).collect(),
        };
        if !reporter.send(Report::Stop(stop)) {
            return;
        }
    }
}

pub fn validate(study: &Study, reporter: &Reporter<Report>) {
    let folds = study.folds(FOLDS, TOLERANCE);
    let outcome = cross_validate(&study.problem, &grid(study), &folds, &|| {
        reporter.send(Report::Progress)
    });
    if let Some(outcome) = outcome.map_err(|fault| fault.to_string()).transpose() {
        reporter.send(Report::Validated(outcome));
    }
}
