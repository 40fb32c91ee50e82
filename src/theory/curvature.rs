//! Products with the loss's Hessian at the optimum.

use crate::linalg::{Gram, dot};
use crate::problem::Smooth;
use std::sync::Arc;

/// The largest Gram matrix that is formed: 50 MB.
pub const LARGEST_GRAM: usize = 2500;

/// H = Σ weightₜ·aₜaₜᵀ, in whichever form is cheaper to multiply by.
pub enum Curvature {
    Gram(Gram),
    Rows {
        smooth: Arc<Smooth>,
        weights: Vec<f64>,
    },
}

impl Curvature {
    /// The Hessian in which the rows of `smooth` have these `weights`.
    pub fn new(smooth: &Arc<Smooth>, weights: &[f64]) -> Self {
        let size = smooth.dimension();
        // A product by rows reads each of them twice.
        let cost_by_rows = 2 * smooth.matrix.values().len();
        if size <= LARGEST_GRAM && size * size <= cost_by_rows {
            return Self::Gram(Gram::of(&smooth.matrix, size, |t| weights[t]));
        }
        Self::Rows {
            smooth: smooth.clone(),
            weights: weights.to_vec(),
        }
    }

    /// Hv.
    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        match self {
            Self::Gram(gram) => (0..v.len()).map(|i| dot(gram.row(i), v)).collect(),
            Self::Rows { smooth, weights } => {
                let mut image = vec![0.0; v.len()];
                for (t, weight) in weights.iter().enumerate() {
                    smooth.add_row(t, &mut image, weight * smooth.predict(t, v));
                }
                image
            }
        }
    }
}
