//! The ℓ₁ norm, Σ |xⱼ|.

use super::charged::Charged;
use super::{Design, Norm, Penalty};
use crate::linalg::kernels::{absolute_sum, largest_magnitude, soft_threshold};
use std::sync::Arc;

struct L1;

pub fn build(design: &Design) -> Arc<dyn Norm> {
    if design.charges.is_empty() {
        return Arc::new(L1);
    }
    Arc::new(Charged {
        listed: design.charges.clone(),
        later: design.later_charge,
    })
}

impl Penalty for L1 {
    fn value(&self, x: &[f64]) -> f64 {
        absolute_sum(x)
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        soft_threshold(x, weight);
    }

    fn dual_norm(&self, v: &[f64]) -> f64 {
        largest_magnitude(v)
    }
}

impl Norm for L1 {
    fn thresholds_coordinates(&self) -> bool {
        true
    }
}
