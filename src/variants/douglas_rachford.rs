//! Douglas-Rachford splitting: batch, online and stochastic, exact or linearised.
//!
//! Z. Shi and R. Liu, "Online and stochastic Douglas-Rachford splitting method for large scale machine learning".
//!
//! ```text
//! v = 2x − u;   z = prox of λgₜ at v, or v − λ∇gₜ(z);   u ← u + r(z − x);   x ← prox of λh at u
//! ```

use super::{Method, Position, Step};
use crate::linalg::kernels::combine_two;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct DouglasRachford {
    /// The last z, at which the inexact variants take their gradient.
    linearised_at: Option<Vec<f64>>,
}

impl DouglasRachford {
    pub const EXACT: Self = Self {
        linearised_at: None,
    };

    pub fn linearised(x: &[f64]) -> Self {
        Self {
            linearised_at: Some(x.to_vec()),
        }
    }
}

impl Method for DouglasRachford {
    fn step(&mut self, at: &mut Position, mut step: Step) {
        at.offset(-step.step_size, step.work);
        if let Some(z) = &mut self.linearised_at {
            step.loss.add_gradient(z, -step.step_size, step.work);
            z.copy_from_slice(step.work);
        } else {
            step.loss.prox(step.work, step.step_size);
        }
        relax(at, &mut step);
    }

    fn vectors(&mut self) -> Vec<&mut Vec<f64>> {
        self.linearised_at.iter_mut().collect()
    }
}

/// The step's second half, given z in `step.work`.
pub(super) fn relax(at: &mut Position, step: &mut Step) {
    let (lambda, r) = (step.step_size, step.relaxation);
    combine_two(step.work, &at.x, &at.d, move |z, x, d| {
        x + lambda * d + r * (z - x)
    });
    at.settle(step.work, step.penalty, lambda);
}
