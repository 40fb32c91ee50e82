//! The same loss on other rows, columns or weights.

use super::{Features, Smooth};
use crate::linalg::{Matrix, Row};
use crate::problem::AnyLoss;
use pulp::bytemuck::cast_slice;
use std::sync::{Arc, OnceLock};

impl Smooth {
    /// Weights the rows by `weights` over `unit`, or over their own mean.
    pub fn weighted(self, weights: Option<&[f64]>, unit: Option<f64>) -> Self {
        let weights = weights.map(|weights| {
            let mean = || {
                weights
                    .iter()
                    .map(|weight| weight / weights.len() as f64)
                    .sum()
            };
            let unit = unit.unwrap_or_else(mean);
            weights.iter().map(|weight| weight / unit).collect()
        });
        Self {
            weights,
            ..Self::new(self.matrix, self.targets, self.intercept, self.loss)
        }
    }

    /// The rows of counts that were each made over an exposure: rates, with that much more weight.
    pub fn exposed(self, exposures: Option<Vec<f64>>) -> Self {
        let Some(exposures) = exposures else {
            return self;
        };
        let each = || exposures.iter().enumerate();
        let rates = each().map(|(t, it)| self.targets[t] / it).collect();
        Self {
            weights: Some(each().map(|(t, it)| self.weight(t) * it).collect()),
            exposures: Some(exposures.into()),
            ..Self::new(self.matrix, rates, self.intercept, self.loss)
        }
    }

    /// Each row's `given_weight`, unless they are all 1.
    pub fn given_weights(&self) -> Option<Vec<f64>> {
        self.weights.as_ref()?;
        Some((0..self.rows()).map(|t| self.given_weight(t)).collect())
    }

    /// Their mean, which for some of the rows need not be 1.
    pub fn mean_given_weight(&self) -> f64 {
        let rows = self.rows() as f64;
        let mean = |weights: Vec<f64>| weights.iter().map(|weight| weight / rows).sum();
        self.given_weights().map_or(1.0, mean)
    }

    /// Scales the given weights to a mean of 1 again.
    pub fn reweighted(mut self) -> Self {
        let unit = self.mean_given_weight();
        let weights = self.weights.take();
        Self {
            exposures: self.exposures.take(),
            ..self.weighted(weights.as_deref(), Some(unit))
        }
    }

    pub fn with_loss(self, loss: AnyLoss) -> Self {
        Self {
            loss,
            best_constant: OnceLock::new(),
            at_start: OnceLock::new(),
            near_centre: OnceLock::new(),
            ..self
        }
    }

    /// The same targets and weights on other features.
    pub fn with_matrix(&self, matrix: impl Into<Features>) -> Self {
        self.with_data(matrix, self.targets.clone())
    }

    /// The same weights on other features and targets.
    pub fn with_data(&self, matrix: impl Into<Features>, targets: Arc<[f64]>) -> Self {
        Self {
            weights: self.weights.clone(),
            exposures: self.exposures.clone(),
            relative_error: self.relative_error,
            ..Self::new(matrix, targets, self.intercept, self.loss.clone())
        }
    }

    /// As `with_matrix`, with no intercept.
    pub fn with_features_alone(&self, matrix: Matrix) -> Self {
        Self {
            intercept: false,
            ..self.with_matrix(matrix)
        }
    }

    /// The mean of the `chosen` rows' losses, each keeping its weight.
    pub fn select_rows(&self, chosen: &[usize]) -> Self {
        let pick = |values: &[f64]| chosen.iter().map(|&t| values[t]).collect();
        let matrix = self.matrix.select_rows(chosen);
        Self {
            weights: self.weights.as_deref().map(pick),
            exposures: self.exposures.as_deref().map(pick),
            ..self.with_data(matrix, pick(&self.targets))
        }
    }

    /// Gives sparse rows at least this many columns.
    pub fn widen(&mut self, columns: usize) {
        if let Matrix::Sparse(sparse) = &mut *self.matrix {
            sparse.columns = sparse.columns.max(columns);
            self.feature_squares.take();
            self.at_start.take();
        }
    }

    /// These rows, and then the `later` ones.
    pub fn followed_by(mut self, later: Self) -> Self {
        self.widen(later.matrix.columns());
        for t in 0..later.rows() {
            self.matrix.push_row(later.matrix.row(t));
        }
        let joined = |first: Arc<[f64]>, second: Arc<[f64]>| -> Arc<[f64]> {
            [first, second].concat().into()
        };
        let weights = self.weights.zip(later.weights);
        let exposures = self.exposures.zip(later.exposures);
        let targets = joined(self.targets, later.targets);
        Self {
            weights: weights.map(|(first, second)| joined(first, second)),
            exposures: exposures.map(|(first, second)| joined(first, second)),
            ..Self::new(self.matrix, targets, self.intercept, self.loss)
        }
    }

    pub fn add_to_checksum(&self, t: usize, checksum: &mut crc32fast::Hasher) {
        let (indices, values) = match self.matrix.row(t) {
            Row::Dense(values) => (&[][..], values),
            Row::Sparse(indices, values) => (indices, values),
        };
        checksum.update(cast_slice(indices));
        checksum.update(cast_slice(values));
        checksum.update(cast_slice(&[self.targets[t], self.weight(t)]));
    }
}
