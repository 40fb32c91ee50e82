//! A library user's loss.

use super::LossFunction;
use crate::linalg::bisect;
use std::sync::Arc;

/// Newton's method takes the curvature to be at least this share of the largest. A straight part
/// then asks for a step that about twenty halvings bring back.
const LEAST_CURVATURE: f64 = 1e-6;

/// A loss of your own: how much a row's `prediction` is charged, given its `target`.
///
/// It must be convex in the prediction and never negative, and its second derivative must have a
/// bound. Every variant, and [`fit`](crate::fit), takes any such loss.
pub trait Loss: Send + Sync {
    /// The loss.
    fn value(&self, prediction: f64, target: f64) -> f64;

    /// Its derivative in the prediction.
    fn slope(&self, prediction: f64, target: f64) -> f64;

    /// Its second derivative.
    fn curvature(&self, prediction: f64, target: f64) -> f64;

    /// A bound on the second derivative. It sets the automatic step sizes.
    fn largest_curvature(&self) -> f64;

    /// The convex conjugate: the largest `slope`·p − value(p) over all p, which may be infinite. It
    /// gives the duality gap.
    fn conjugate(&self, slope: f64, target: f64) -> f64;
}

#[derive(Clone)]
pub struct Custom(pub(super) Arc<dyn Loss>);

impl LossFunction for Custom {
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
        (self.0.value(p, b), self.0.slope(p, b))
    }

    fn slope(&self, p: f64, b: f64) -> f64 {
        self.0.slope(p, b)
    }

    fn curvature(&self, p: f64, b: f64, _: f64) -> f64 {
        self.0.curvature(p, b)
    }

    fn safeguarded_curvature(&self, p: f64, b: f64, _: f64) -> f64 {
        let least = LEAST_CURVATURE * self.largest_curvature();
        self.0.curvature(p, b).max(least)
    }

    fn largest_curvature(&self) -> f64 {
        self.0.largest_curvature()
    }

    /// By convexity it lies between 0 and the slope at p.
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
        let explicit = self.slope(p, b);
        let is_short = |s: f64| s.abs() < explicit.signum() * self.slope(p - reach * s, b);
        bisect(0.0, explicit, is_short)
    }

    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
        let terms = [self.0.value(p, b), self.0.conjugate(s, b), -s * p];
        let rounding = f64::EPSILON * terms.map(f64::abs).iter().sum::<f64>();
        terms.iter().sum::<f64>() + rounding
    }

    /// The conjugate is finite on an interval, which holds 0 because the loss is never negative.
    fn nearest_slope(&self, s: f64, b: f64) -> f64 {
        let is_possible = |s: f64| self.0.conjugate(s, b).is_finite();
        if is_possible(s) {
            s
        } else {
            bisect(0.0, s, is_possible)
        }
    }
}
