//! Squared error as its own Taylor series. On tall data a gradient then needs no pass over the rows.

use super::Smooth;
use crate::linalg::{Gram, axpy};
use std::sync::{Arc, OnceLock};

/// The Hessian has at most this many rows: 32 MB.
const MOST_COORDINATES: usize = 2000;
/// It pays for data with this many times its own values.
const LEAST_SAVING: usize = 2;

/// g(x) = g(o) + ∇g(o)ᵀ(x − o) + ½(x − o)ᵀH(x − o). The origin o is the best constant, so that
/// targets far from zero cost no digits.
pub struct Expansion {
    origin: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
    pub hessian: Gram,
}

impl Expansion {
    /// `None` unless it is exact, and cheaper than the rows.
    pub fn of(smooth: &Smooth) -> Option<Self> {
        let dimension = smooth.dimension();
        let pays = dimension <= MOST_COORDINATES
            && smooth.matrix.values().len() >= LEAST_SAVING * dimension * dimension;
        if !(pays && smooth.loss.is_squared_error()) {
            return None;
        }
        let origin = smooth.start();
        let there = smooth.evaluate(&origin);
        let curvature = smooth.loss.largest_curvature();
        Some(Self {
            origin,
            loss: there.loss,
            gradient: there.gradient,
            hessian: Gram::of(&smooth.matrix, dimension, |t| curvature * smooth.share(t)),
        })
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        for (j, (x, origin)) in x.iter().zip(&self.origin).enumerate() {
            if x != origin {
                axpy(&mut gradient, x - origin, self.hessian.row(j));
            }
        }
        gradient
    }

    /// g(x), given the `gradient` there.
    pub fn loss(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let rise = |j: usize| 0.5 * (self.gradient[j] + gradient[j]) * (x[j] - self.origin[j]);
        self.loss + (0..x.len()).map(rise).sum::<f64>()
    }
}

/// Gives ∇g at one point after another on the same rows, the cheapest way.
#[derive(Clone, Default)]
pub struct BatchGradient(OnceLock<Option<Arc<Expansion>>>);

impl BatchGradient {
    pub fn at(&self, smooth: &Smooth, x: &[f64]) -> Vec<f64> {
        match self.0.get_or_init(|| Expansion::of(smooth).map(Arc::new)) {
            Some(expansion) => expansion.gradient(x),
            None => smooth.gradient(x),
        }
    }
}
