//! ℓ = (p − b)², with no ½.

use super::{BuiltIn, LossFunction, LossOptions, Response, Targets};
use crate::error::Result;

#[derive(Clone, Copy)]
pub struct Squared;

impl BuiltIn for Squared {
    const RESPONSE: Response = Response::Numbers;

    fn new(_: &LossOptions, _: &mut dyn Targets, _: &mut Vec<String>) -> Result<Self> {
        Ok(Self)
    }
}

impl LossFunction for Squared {
    #[inline(always)]
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
        let residual = p - b;
        (residual * residual, 2.0 * residual)
    }

    fn curvature(&self, _: f64, _: f64, _: f64) -> f64 {
        2.0
    }

    fn largest_curvature(&self) -> f64 {
        2.0
    }

    fn curvature_change(&self, _: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
        // The reciprocal does not wait for p, so it is off the step's critical path.
        2.0 * (p - b) * (1.0 / (1.0 + 2.0 * reach))
    }

    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
        (p - b - 0.5 * s).powi(2)
    }

    fn best_constant(&self, mean: f64) -> Option<f64> {
        Some(mean)
    }

    fn is_squared_error(&self) -> bool {
        true
    }

    fn depends_on_residual(&self) -> bool {
        true
    }
}
