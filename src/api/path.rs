//! The regularisation path, as the library's users see it.

use super::model::Model;
use super::study::Study;
use crate::error::{Error, Result};
use crate::fit::{
    self, CrossValidation, Status, check_last_ratio, checked_tolerance, cross_validate, mu_grid,
};
use crate::problem::not_negative;
use nalgebra::DVector;

/// The optimum at each of a series of μ: as a rule 100, from μ_max down.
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
        self.path_over(&self.mu_grid(None)?, None, tolerance)
    }

    /// As [`path`](Self::path), and scores each μ by cross-validation with this many `folds`.
    pub fn cross_validate(&self, folds: usize, tolerance: f64) -> Result<FittedPath> {
        self.path_over(&self.mu_grid(None)?, Some(folds), tolerance)
    }

    /// The usual values of μ, from μ_max down to `last_ratio` of it. That is by default 1e-4, or 0.01
    /// with more features than rows.
    pub fn mu_grid(&self, last_ratio: Option<f64>) -> Result<Vec<f64>> {
        check_last_ratio(last_ratio)?;
        Ok(mu_grid(self.problem(), last_ratio))
    }

    /// The path over your own `grid` of μ, the largest first, with cross-validation if there are `folds`.
    pub fn path_over(
        &self,
        grid: &[f64],
        folds: Option<usize>,
        tolerance: f64,
    ) -> Result<FittedPath> {
        for mu in grid {
            not_negative("μ", *mu)?;
        }
        if grid.is_empty() {
            return Err(Error::Setting("a path needs at least one μ".into()));
        }
        if !grid.is_sorted_by(|a, b| a >= b) {
            return Err(Error::Setting("a path's values of μ must fall".into()));
        }
        let tolerance = checked_tolerance(tolerance)?;
        self.0.check_path()?;
        let problem = self.problem();
        let mut validation = None;
        if let Some(count) = folds {
            validation = cross_validate(problem, grid, &self.0.folds(count, tolerance), &|| true)?;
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
            points: fit::path(problem, grid, tolerance)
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
    /// The point, in the problem's coordinates.
    pub fn x(&self) -> DVector<f64> {
        DVector::from_vec(self.point.x())
    }

    /// The model there.
    pub fn model(&self) -> Model {
        Model(self.study.0.model(&self.point.x(), self.mu))
    }
}
