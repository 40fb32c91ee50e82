//! The regularisation path, as the library's users see it.

use super::model::Model;
use super::study::Study;
use crate::error::Result;
use crate::fit::{self, CrossValidation, Status, checked_tolerance, cross_validate, mu_grid};

/// The optimum at 100 values of μ, from μ_max down.
#[derive(Clone, Debug)]
pub struct FittedPath {
    points: Vec<PathPoint>,
    validation: Option<CrossValidation>,
}

/// The optimum at one μ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PathPoint {
    /// The penalty's weight.
    pub mu: f64,
    /// Whether the tolerance was reached.
    pub status: Status,
    /// f there.
    pub objective: f64,
    /// An upper bound on f − f*.
    pub gap: f64,
    /// The nonzero coefficients; for total variation, the jumps.
    pub nonzeros: usize,
    /// With cross-validation: the mean loss on held-out rows.
    pub held_out_loss: Option<f64>,
    /// Its standard error over the folds.
    pub standard_error: Option<f64>,
    study: Study,
    point: fit::PathPoint,
}

impl Study {
    /// Fits every μ of the path to this `tolerance`.
    pub fn path(&self, tolerance: f64) -> Result<FittedPath> {
        self.fit_path(None, tolerance)
    }

    /// As [`path`](Self::path), and scores each μ by cross-validation with this many `folds`.
    pub fn cross_validate(&self, folds: usize, tolerance: f64) -> Result<FittedPath> {
        self.fit_path(Some(folds), tolerance)
    }

    fn fit_path(&self, folds: Option<usize>, tolerance: f64) -> Result<FittedPath> {
        let tolerance = checked_tolerance(tolerance)?;
        self.0.check_path()?;
        let problem = self.problem();
        let grid = mu_grid(problem, None);
        let mut validation = None;
        if let Some(count) = folds {
            validation = cross_validate(problem, &grid, &self.0.folds(count, tolerance), &|| true)?;
        }
        let public = |(i, point): (usize, fit::PathPoint)| PathPoint {
            mu: point.mu,
            status: point.status,
            objective: point.objective,
            gap: point.gap,
            nonzeros: point.nonzeros,
            held_out_loss: validation.as_ref().map(|scores| scores.means[i]),
            standard_error: validation.as_ref().map(|scores| scores.errors[i]),
            study: self.clone(),
            point,
        };
        Ok(FittedPath {
            points: fit::path(problem, &grid, tolerance)
                .enumerate()
                .map(public)
                .collect(),
            validation,
        })
    }
}

impl FittedPath {
    /// Every point, the largest μ first.
    pub fn points(&self) -> &[PathPoint] {
        &self.points
    }

    /// The point with the least held-out loss, if the path was cross-validated.
    pub fn best(&self) -> Option<&PathPoint> {
        self.points.get(self.validation.as_ref()?.best)
    }

    /// The point with the largest μ whose held-out loss is within one standard error of the best.
    pub fn within_one_error(&self) -> Option<&PathPoint> {
        self.points.get(self.validation.as_ref()?.one_error)
    }
}

impl PathPoint {
    /// The model there.
    pub fn model(&self) -> Model {
        Model(self.study.0.model(&self.point.x(), self.mu))
    }
}
