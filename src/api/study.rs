//! A prepared data set, as the library's users see it.

use super::model::Model;
use crate::error::Result;
use crate::fit::Fit;
use crate::problem::Problem;
use nalgebra::DVector;
use std::sync::Arc;

/// A [`Problem`] made from [`Data`](crate::Data), with the names and units that turn its points into
/// models. Clones are cheap.
#[derive(Clone)]
pub struct Study(pub(super) Arc<crate::study::Study>);

impl Study {
    pub(super) fn new(study: crate::study::Study) -> Self {
        Self(Arc::new(study))
    }

    /// The problem. Its coordinates are scaled and ordered for solving: a [`Model`] has the data's own.
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// What was guessed and what was left out, a line each.
    pub fn notices(&self) -> &[String] {
        &self.0.notices
    }

    /// The certified optimum, as [`fit`](crate::fit) finds it.
    pub fn fit(&self, tolerance: f64) -> Result<Fit> {
        self.0.fit(tolerance)
    }

    /// As [`fit`](Self::fit), in at most so many rounds. They count for a smooth loss under any
    /// penalty of features but a ridge alone; other fits take as long as they need.
    pub fn fit_within(&self, tolerance: f64, most_rounds: usize) -> Result<Fit> {
        self.0.fit_within(tolerance, Some(most_rounds))
    }

    /// The name of each of the data's features, in the data's order.
    pub fn names(&self) -> Vec<String> {
        let layout = &self.0.layout;
        (0..layout.features()).map(|j| layout.name(j)).collect()
    }

    /// The point `x` in the data's units: a coefficient for each feature, and the intercept.
    pub fn coefficients(&self, x: &DVector<f64>) -> Result<(Vec<f64>, f64)> {
        let layout = &self.0.layout;
        let (values, intercept) = layout.in_file_units(self.problem().point(x)?);
        let mut all = vec![0.0; layout.features()];
        for (feature, value) in values {
            all[feature] = value;
        }
        Ok((all, intercept))
    }

    /// The coefficients of `x` that are not zero; for total variation, its jumps.
    pub fn nonzeros(&self, x: &DVector<f64>) -> Result<usize> {
        Ok(self.problem().nonzeros(self.problem().point(x)?))
    }

    /// The mean loss of `x` on the rows that the option `test` or `holdout` sets aside, if any.
    pub fn test_loss(&self, x: &DVector<f64>) -> Result<Option<f64>> {
        let x = self.problem().point(x)?;
        Ok(self.0.held_out.as_ref().map(|rows| rows.loss(x)))
    }

    /// Why this study's `fit` is inaccurate, trivial or unbounded, with the columns' names.
    pub fn remarks(&self, fit: &Fit) -> Result<Vec<String>> {
        self.problem().point(&fit.x)?;
        Ok(self.0.remarks(fit))
    }

    /// This study's `fit` as a model.
    pub fn model(&self, fit: &Fit) -> Result<Model> {
        self.model_at(&fit.x)
    }

    /// Any point of the problem as a model, such as a solver's or a lane's.
    pub fn model_at(&self, x: &DVector<f64>) -> Result<Model> {
        let problem = self.problem();
        Ok(Model(self.0.model(problem.point(x)?, problem.mu())))
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Study").field(&self.0.shape()).finish()
    }
}
