//! The ℓ₁ norm with a factor and bounds for each coefficient: Σ wⱼ|xⱼ|, for lowerⱼ ≤ xⱼ ≤ upperⱼ.
//!
//! Bounds make it one-sided, so its dual norm is of a gradient, and not of the gradient's negative.

use super::{Charge, Norm, Penalty};
use crate::linalg::kernels::soft;
use std::sync::Arc;

/// A mean of points within the bounds may be outside them by this share, through rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone)]
pub struct Charged {
    pub listed: Vec<Charge>,
    /// For the features that a stream has yet to bring.
    pub later: Charge,
}

impl Charged {
    /// The largest |gradientⱼ|/wⱼ among the coordinates that `may_follow` it downhill. They are
    /// given the bound that lies that way.
    fn steepest(&self, gradient: &[f64], may_follow: impl Fn(usize, f64) -> bool) -> f64 {
        let of_coordinate = |(j, slope): (usize, &f64)| {
            let charge = self.charge(j);
            let counts = *slope != 0.0 && may_follow(j, charge.bound_towards(-slope));
            counts.then(|| slope.abs() / charge.factor)
        };
        let sizes = gradient.iter().enumerate().filter_map(of_coordinate);
        sizes.fold(0.0, f64::max)
    }
}

impl Penalty for Charged {
    fn value(&self, x: &[f64]) -> f64 {
        let term = |(j, x): (usize, &f64)| self.charge(j).factor * x.abs();
        x.iter().enumerate().map(term).sum()
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        for (j, x) in x.iter_mut().enumerate() {
            *x = soft(*x, weight * self.charge(j).factor);
        }
    }

    /// No μ holds a coefficient with a factor of zero, so those are left out.
    fn dual_norm(&self, gradient: &[f64]) -> f64 {
        self.steepest(gradient, |j, bound| {
            bound != 0.0 && self.charge(j).factor > 0.0
        })
    }
}

impl Norm for Charged {
    fn is_separable(&self) -> bool {
        true
    }

    #[inline]
    fn charge(&self, j: usize) -> Charge {
        *self.listed.get(j).unwrap_or(&self.later)
    }

    fn has_bounds(&self) -> bool {
        self.listed.iter().any(|charge| charge.has_bounds())
    }

    fn vanishes_on_some(&self) -> bool {
        self.listed.iter().any(|charge| charge.factor == 0.0)
    }

    fn allows(&self, x: &[f64]) -> bool {
        let is_outside = |(j, x): (usize, &f64)| {
            let nearest = self.charge(j).nearest(*x);
            (x - nearest).abs() > ROUNDING * nearest.abs()
        };
        !x.iter().enumerate().any(is_outside)
    }

    fn confine(&self, x: &mut [f64]) {
        for (j, x) in x.iter_mut().enumerate() {
            *x = self.charge(j).nearest(*x);
        }
    }

    /// A bound that x stands at takes up any slope against it.
    fn dual_norm_at(&self, x: &[f64], gradient: &[f64]) -> f64 {
        self.steepest(gradient, |j, bound| x[j] != bound)
    }

    fn conjugate_at(&self, x: &[f64], gradient: &[f64], mu: f64, l2: f64) -> f64 {
        let of_coordinate = |(j, slope): (usize, &f64)| {
            let charge = self.charge(j);
            let excess = soft(-slope, mu * charge.factor);
            let best = if l2 > 0.0 {
                charge.nearest(excess / l2)
            } else if x[j] == charge.bound_towards(excess) {
                x[j]
            } else {
                0.0
            };
            best * (excess - 0.5 * l2 * best)
        };
        gradient.iter().enumerate().map(of_coordinate).sum()
    }

    fn in_units(&self, unit: &dyn Fn(usize) -> f64) -> Option<Arc<dyn Norm>> {
        let mut rescaled = self.clone();
        for (j, charge) in rescaled.listed.iter_mut().enumerate() {
            // A constant column has no unit, and its coefficient stays zero.
            if unit(j) > 0.0 {
                charge.lower /= unit(j);
                charge.upper /= unit(j);
            }
        }
        Some(Arc::new(rescaled))
    }
}
