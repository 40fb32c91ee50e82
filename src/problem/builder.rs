//! Problems from nalgebra's matrices and vectors.

use super::{AnyLoss, Loss, Norm, Penalty, PenaltyName, Problem, Regulariser, Response, Smooth};
use super::{Features, custom_penalty, not_negative};
use crate::error::{Error, Result};
use crate::linalg::Matrix;
use crate::linalg::kernels::are_finite;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// A [`Problem`] being described. Nothing is checked until [`build`](Self::build), and nothing is rescaled.
#[must_use]
pub struct ProblemBuilder {
    smooth: Smooth,
    norm: Arc<dyn Norm>,
    weights: Option<Vec<f64>>,
    mu: Option<f64>,
    mu_ratio: f64,
    l2: f64,
}

impl Problem {
    /// The mean of (aₜᵀx + c − bₜ)² over the rows of `features`, plus μ‖x‖₁.
    pub fn lasso(features: &DMatrix<f64>, targets: &DVector<f64>) -> ProblemBuilder {
        ProblemBuilder::new(
            by_rows(features),
            targets,
            AnyLoss::SQUARED,
            PenaltyName::L1,
        )
    }

    /// The mean of log(1 + exp(−bₜ(aₜᵀx + c))), plus μ‖x‖₁. Each label bₜ is 1 or −1.
    pub fn logistic(features: &DMatrix<f64>, labels: &DVector<f64>) -> ProblemBuilder {
        ProblemBuilder::new(
            by_rows(features),
            labels,
            AnyLoss::LOGISTIC,
            PenaltyName::L1,
        )
    }

    /// The lasso's loss, plus μ Σ |xⱼ₊₁ − xⱼ|.
    pub fn total_variation(features: &DMatrix<f64>, targets: &DVector<f64>) -> ProblemBuilder {
        ProblemBuilder::new(
            by_rows(features),
            targets,
            AnyLoss::SQUARED,
            PenaltyName::Tv,
        )
    }

    /// The mean of (xₜ − bₜ)² over `signal`, plus μ Σ |xⱼ₊₁ − xⱼ|. It has no intercept.
    pub fn denoising(signal: &DVector<f64>) -> ProblemBuilder {
        ProblemBuilder::new(
            Features::identity(signal.len()),
            signal,
            AnyLoss::SQUARED,
            PenaltyName::Tv,
        )
        .intercept(false)
    }
}

pub fn by_rows(matrix: &DMatrix<f64>) -> Matrix {
    Matrix::Dense {
        rows: matrix.nrows(),
        columns: matrix.ncols(),
        values: matrix.transpose().data.into(),
    }
}

impl ProblemBuilder {
    fn new(
        matrix: impl Into<Features>,
        targets: &DVector<f64>,
        loss: AnyLoss,
        penalty: PenaltyName,
    ) -> Self {
        let smooth = Smooth::new(matrix, targets.as_slice().into(), true, loss);
        Self {
            smooth,
            norm: penalty.build(),
            weights: None,
            mu: None,
            mu_ratio: Problem::DEFAULT_MU_RATIO,
            l2: 0.0,
        }
    }

    /// Sets the penalty's weight μ. scikit-learn's `Lasso(alpha)` is μ/2.
    pub fn mu(self, mu: f64) -> Self {
        Self {
            mu: Some(mu),
            ..self
        }
    }

    /// Sets μ as a fraction of μ_max. The default is 0.05.
    pub fn mu_ratio(self, mu_ratio: f64) -> Self {
        Self {
            mu: None,
            mu_ratio,
            ..self
        }
    }

    /// Adds (l2/2)‖x‖².
    pub fn l2(self, l2: f64) -> Self {
        Self { l2, ..self }
    }

    /// Whether there is an unpenalised intercept c.
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.smooth.intercept = intercept;
        self
    }

    /// Makes the mean a weighted one, with a positive weight for each row.
    pub fn weights(self, weights: &DVector<f64>) -> Self {
        Self {
            weights: Some(weights.as_slice().to_vec()),
            ..self
        }
    }

    /// Penalises with your own norm in place of the built-in one.
    pub fn penalty(self, penalty: impl Penalty + 'static) -> Self {
        Self {
            norm: custom_penalty(penalty),
            ..self
        }
    }

    /// Charges the rows with your own loss in place of the built-in one.
    pub fn loss(self, loss: impl Loss + 'static) -> Self {
        Self {
            smooth: self.smooth.with_loss(AnyLoss::custom(loss)),
            ..self
        }
    }

    /// Checks the data and the settings.
    pub fn build(self) -> Result<Problem> {
        self.check().map_err(|cause| Error::Data(cause.into()))?;
        let smooth = self.smooth.weighted(self.weights.as_deref(), None);
        smooth.check_targets()?;
        smooth.check_features()?;
        let len = smooth.matrix.columns();
        let penalty = Regulariser {
            norm: self.norm,
            mu: 0.0,
            l2: not_negative("l2", self.l2)?,
            len,
        };
        let problem = Problem::new(smooth, penalty);
        problem.trivial().check()?;
        match self.mu {
            Some(mu) => problem.with_mu(mu),
            None => problem.with_mu(not_negative("the μ ratio", self.mu_ratio)? * problem.mu_max()),
        }
    }

    fn check(&self) -> Result<(), &'static str> {
        let matrix = &self.smooth.matrix;
        let targets = &*self.smooth.targets;
        check_shape(matrix, targets, self.weights.as_deref())?;
        let response = self.smooth.loss.name().map(|loss| loss.response());
        let has_two_classes =
            targets.iter().all(|b| b.abs() == 1.0) && targets.iter().any(|b| *b != targets[0]);
        if response == Some(Response::Classes) && !has_two_classes {
            return Err("the labels must be 1 and −1, and both must occur");
        }
        Ok(())
    }
}

/// Refuses arrays that do not make rows of finite numbers.
pub fn check_shape(
    matrix: &Matrix,
    targets: &[f64],
    weights: Option<&[f64]>,
) -> Result<(), &'static str> {
    if matrix.rows() != targets.len() {
        return Err("there must be one target for each row");
    }
    if matrix.rows() == 0 || matrix.columns() == 0 {
        return Err("there must be at least one row and one feature");
    }
    if !are_finite(matrix.values()) {
        return Err(NOT_FINITE);
    }
    check_rows(targets, weights)
}

const NOT_FINITE: &str = "every value must be finite";

/// As `check_shape`, for rows with no features.
pub fn check_rows(targets: &[f64], weights: Option<&[f64]>) -> Result<(), &'static str> {
    if targets.is_empty() {
        return Err("there must be at least one value");
    }
    if !are_finite(targets) {
        return Err(NOT_FINITE);
    }
    let are_sound = |weights: &[f64]| {
        weights.len() == targets.len() && weights.iter().all(|w| w.is_normal() && *w > 0.0)
    };
    if !weights.is_none_or(are_sound) {
        return Err("there must be one positive, finite weight for each row");
    }
    Ok(())
}
