//! Online ADMM, with the loss kept whole or linearised.
//!
//! H. Wang and A. Banerjee, "Online alternating direction method", 2012, with ρ = 1/λ.
//! T. Suzuki, "Dual averaging and proximal gradient descent for online alternating direction multiplier method", 2013.
//!
//! ```text
//! κ = 1/(1/λ + η);   c = κ(x/λ − y + ηw);   w ← prox of κgₜ at c, or c − κ∇gₜ(w)
//! x ← prox of λh at w + λy;   y ← y + (w − x)/λ
//! ```

use super::{Method, Position, Step};
use crate::linalg::kernels::{combine, combine_two};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Admm {
    w: Vec<f64>,
    linearised: bool,
}

impl Admm {
    pub fn new(x: &[f64], linearised: bool) -> Self {
        Self {
            w: x.to_vec(),
            linearised,
        }
    }
}

impl Method for Admm {
    fn step(&mut self, at: &mut Position, mut step: Step) {
        let (lambda, eta) = (step.step_size, step.eta);
        let kappa = 1.0 / (1.0 / lambda + eta);
        let (pull, inertia) = (kappa / lambda, kappa * eta);
        at.offset(-lambda, step.work);
        combine(step.work, &self.w, move |v, w| pull * v + inertia * w);
        if self.linearised {
            step.loss.add_gradient(&self.w, -kappa, step.work);
        } else {
            step.loss.prox(step.work, kappa);
        }
        self.w.copy_from_slice(step.work);
        agree(at, &self.w, &mut step);
    }

    fn vectors(&mut self) -> Vec<&mut Vec<f64>> {
        vec![&mut self.w]
    }
}

/// The updates of x and of the multiplier y, which is `at.d`.
pub(super) fn agree(at: &mut Position, w: &[f64], step: &mut Step) {
    let lambda = step.step_size;
    combine_two(step.work, w, &at.d, move |_, w, y| w + lambda * y);
    at.settle(step.work, step.penalty, lambda);
}
