//! The loss and its gradient over all rows, as a batch method needs them at every step.

use super::{Curvature, Smooth};
use crate::linalg::four_rows::{add_row_products, add_rows};
use crate::linalg::kernels::{absolute_sum, combine, scale};
use crate::linalg::{axpy, dot};

/// The gradient takes rows in blocks of about this many values, which are still in cache for their second use.
const BLOCK_VALUES: usize = 3200;
const FEWEST_BLOCK_ROWS: usize = 4;
const MOST_BLOCK_ROWS: usize = 64;
/// Dense columns are copied out if x uses at most one in this many.
const SPARSE_POINT: usize = 4;

impl Smooth {
    /// ∇g(x) alone, which needs no logarithms. Reads each row once.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let row_length = self.matrix.values().len() / self.rows();
        let fitting = (BLOCK_VALUES / row_length.max(1)).clamp(FEWEST_BLOCK_ROWS, MOST_BLOCK_ROWS);
        let block_rows = fitting / 4 * 4;
        let mut gradient = vec![0.0; self.dimension()];
        let mut room = [0.0; MOST_BLOCK_ROWS];
        for first in (0..self.rows()).step_by(block_rows) {
            let block = first..self.rows().min(first + block_rows);
            let slopes = &mut room[..block.len()];
            self.predict_block(first, x, slopes);
            self.loss.to_slopes(slopes, &self.targets[block.clone()]);
            if let Some(weights) = &self.weights {
                combine(slopes, &weights[block], |slope, weight| slope * weight);
            }
            self.add_block(first, slopes, &mut gradient);
        }
        scale(&mut gradient, 1.0 / self.rows() as f64);
        gradient
    }

    /// Fills `predictions` with those of the rows from `first` on.
    fn predict_block(&self, first: usize, x: &[f64], predictions: &mut [f64]) {
        let (features, intercept) = x.split_at(self.matrix.columns());
        if self.matrix.is_sparse() || features.is_empty() {
            for (t, prediction) in (first..).zip(predictions) {
                *prediction = self.predict(t, x);
            }
            return;
        }
        predictions.fill(intercept.first().copied().unwrap_or(0.0));
        let rows = &self.matrix.values()[first * features.len()..];
        add_row_products(predictions, rows, features);
    }

    /// y ← y + Σ scaleₜ·aₜ, over the rows from `first` on.
    fn add_block(&self, first: usize, scales: &[f64], y: &mut [f64]) {
        let columns = self.matrix.columns();
        if self.matrix.is_sparse() || columns == 0 {
            for (t, scale) in (first..).zip(scales) {
                self.add_row(t, y, *scale);
            }
            return;
        }
        let (features, intercept) = y.split_at_mut(columns);
        add_rows(features, &self.matrix.values()[first * columns..], scales);
        if let Some(intercept) = intercept.first_mut() {
            *intercept += scales.iter().sum::<f64>();
        }
    }

    /// Each row's weight in the Hessian that Newton's method uses at `x`.
    pub fn newton_curvatures_at(&self, x: &[f64]) -> Vec<f64> {
        let predictions = self.predictions(x);
        let mut slopes = predictions.clone();
        self.loss.to_slopes(&mut slopes, &self.targets);
        self.curvatures(&predictions, &slopes, Curvature::Safeguarded)
    }
}

/// Evaluates g at one point after another on the same rows. What it keeps saves time, and never changes a result.
#[derive(Clone, Default)]
pub struct BatchLoss {
    /// The nonzero features of the last sparse point, and their columns end to end.
    support: Vec<usize>,
    columns: Vec<f64>,
}

impl BatchLoss {
    /// g(x).
    pub fn value(&mut self, smooth: &Smooth, x: &[f64]) -> f64 {
        // Squares have no exponentials to share out, and their compact form has few rows.
        if smooth.loss.is_squared_error() {
            return smooth.value(x);
        }
        let mut losses = self.predictions(smooth, x);
        smooth.loss.to_values(&mut losses, &smooth.targets);
        let total = match &smooth.weights {
            Some(weights) => dot(&losses, weights),
            None => absolute_sum(&losses),
        };
        total / smooth.rows() as f64
    }

    fn predictions(&mut self, smooth: &Smooth, x: &[f64]) -> Vec<f64> {
        if smooth.matrix.is_sparse() {
            return smooth.predictions(x);
        }
        let features = smooth.matrix.columns();
        let support: Vec<usize> = (0..features).filter(|&j| x[j] != 0.0).collect();
        if SPARSE_POINT * support.len() > features {
            return smooth.predictions(x);
        }
        if support != self.support {
            self.copy_columns(smooth, support);
        }
        let intercept = x.get(features).copied().unwrap_or(0.0);
        let mut predictions = vec![intercept; smooth.rows()];
        for (&j, column) in self.support.iter().zip(self.columns.chunks(smooth.rows())) {
            axpy(&mut predictions, x[j], column);
        }
        predictions
    }

    fn copy_columns(&mut self, smooth: &Smooth, support: Vec<usize>) {
        let rows = smooth.rows();
        self.columns.resize(rows * support.len(), 0.0);
        let values = smooth.matrix.values();
        for (t, row) in values.chunks(smooth.matrix.columns()).enumerate() {
            for (place, &j) in support.iter().enumerate() {
                self.columns[place * rows + t] = row[j];
            }
        }
        self.support = support;
    }
}
