//! A loss with a kink on well-conditioned columns that no norm charges for.

use super::{Corner, Multipliers, Rest, Step};
use crate::linalg::{Cholesky, Gram, axpy, dot};
use crate::problem::Smooth;

/// The loss is minimised to this share of the residuals' size, which is its rounding error.
const SOLVED: f64 = 1e-16;

/// The `columns`, whose mean products are `gram`. Half the square of the product of `ridge` with
/// their weights is added to the loss.
pub struct Free<'a> {
    pub columns: &'a Smooth,
    pub gram: &'a Gram,
    pub ridge: Vec<f64>,
}

impl<'a> Free<'a> {
    /// Takes the columns' `weights` to the minimum. Returns the duals there, and the steps taken.
    pub fn minimise(mut self, weights: &mut [f64]) -> (Vec<f64>, usize) {
        let size = self.columns.residual_size(weights);
        let mut multipliers = Multipliers::new(self.columns, weights, Vec::new(), size);
        multipliers.solve(weights, &mut self, size, SOLVED * size);
        (multipliers.duals, multipliers.steps)
    }

    /// The nearest slopes to `duals` that the loss has, and that are orthogonal to the columns. They
    /// are the slopes of one round from residuals of zero.
    pub fn balanced(mut self, duals: Vec<f64>) -> Vec<f64> {
        let residuals = vec![0.0; duals.len()];
        let mut multipliers = Multipliers::with_residuals(self.columns, residuals, duals, 1.0);
        multipliers.round(&mut vec![0.0; self.gram.size()], &mut self, 1.0, 0.0);
        multipliers.duals
    }

    fn whole_gradient(&self, x: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut whole = gradient.to_vec();
        axpy(&mut whole, dot(&self.ridge, x), &self.ridge);
        whole
    }
}

impl Rest for Free<'_> {
    fn error(&mut self, x: &[f64], gradient: &[f64]) -> f64 {
        let gradient = self.whole_gradient(x, gradient);
        let pairs = gradient.iter().zip(self.gram.diagonal());
        let errors = pairs.map(|(slope, square)| slope.abs() / square.sqrt());
        errors.fold(0.0, f64::max)
    }

    fn step(&mut self, x: &[f64], gradient: &[f64], corner: &Corner) -> Step {
        let hessian = Gram::of(&corner.rows.matrix, x.len(), |t| corner.curvatures[t]);
        let entry = |i: usize, j: usize| {
            hessian.row(i)[j] + corner.damping * self.gram.row(i)[j] + self.ridge[i] * self.ridge[j]
        };
        let mut change = vec![0.0; x.len()];
        axpy(&mut change, -1.0, &self.whole_gradient(x, gradient));
        Cholesky::of(x.len(), &entry).solve(&mut change);
        let along = dot(&self.ridge, &change);
        Step {
            slope: dot(&self.ridge, x) * along,
            curvature: along * along,
            change,
        }
    }
}
