//! h(x) = μ·norm(x) + (l2/2)‖x‖², on the leading coordinates of x.

use super::Norm;
use crate::linalg::kernels::{distance, scale};
use crate::linalg::{axpy, dot};
use std::sync::Arc;

#[derive(Clone)]
pub struct Regulariser {
    pub norm: Arc<dyn Norm>,
    pub mu: f64,
    pub l2: f64,
    /// How many coordinates are penalised. The rest are kept features and the intercept.
    pub len: usize,
}

/// A way to make slopes feasible for the dual problem.
pub struct DualChoice {
    /// The factor that they are multiplied by.
    pub shrink: f64,
    /// What h then adds to the duality gap.
    pub penalty_gap: f64,
}

impl Regulariser {
    pub fn at(&self, mu: f64) -> Self {
        Self { mu, ..self.clone() }
    }

    /// Whether h is zero everywhere.
    pub fn vanishes(&self) -> bool {
        self.mu == 0.0 && self.l2 == 0.0
    }

    /// μ and l2 for coordinate `j`, which are zero if it is not penalised.
    #[inline(always)]
    pub fn weights_at(&self, j: usize) -> (f64, f64) {
        if j < self.len {
            (self.mu, self.l2)
        } else {
            (0.0, 0.0)
        }
    }

    /// Under the ℓ₁ norm: the subgradient along coordinate `j` at `x` that is nearest to `wanted`.
    pub fn subgradient_near(&self, j: usize, x: f64, wanted: f64) -> f64 {
        let (mu, l2) = self.weights_at(j);
        if x == 0.0 {
            wanted.clamp(-mu, mu)
        } else {
            mu.copysign(x) + l2 * x
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let x = &x[..self.len];
        self.mu * self.norm.value(x) + self.ridge_value(x)
    }

    fn ridge_value(&self, x: &[f64]) -> f64 {
        if self.l2 > 0.0 {
            0.5 * self.l2 * dot(x, x)
        } else {
            0.0
        }
    }

    /// x ← prox of `step_size`·h at x.
    pub fn prox(&self, x: &mut [f64], step_size: f64) {
        let x = &mut x[..self.len];
        self.norm.prox(x, step_size * self.mu);
        if self.l2 > 0.0 {
            scale(x, 1.0 / (1.0 + step_size * self.l2));
        }
    }

    /// The paper's accuracy measure, ‖x − prox(x − λ∇g(x))‖.
    pub fn residual(&self, x: &[f64], gradient: &[f64], step_size: f64) -> f64 {
        let mut moved = x.to_vec();
        axpy(&mut moved, -step_size, gradient);
        self.prox(&mut moved, step_size);
        distance(x, &moved)
    }

    /// The choices for slopes whose mean row is `gradient`. The first puts them in the norm's dual
    /// ball; with a ridge they may also stay as they are.
    pub fn dual_choices(&self, x: &[f64], gradient: &[f64]) -> Vec<DualChoice> {
        let gradient = &gradient[..self.len];
        let size = self.norm.dual_norm(gradient);
        let mut shrinks = vec![if size > self.mu { self.mu / size } else { 1.0 }];
        if self.l2 > 0.0 {
            shrinks.push(1.0);
        }
        let value = self.value(x);
        let product = dot(gradient, x);
        let choice = |shrink: f64| DualChoice {
            shrink,
            penalty_gap: value + shrink * product + self.conjugate(gradient, shrink),
        };
        shrinks.into_iter().map(choice).collect()
    }

    /// h* at −shrink·gradient. With no ridge, that must lie in the dual ball.
    fn conjugate(&self, gradient: &[f64], shrink: f64) -> f64 {
        if self.l2 == 0.0 {
            return 0.0;
        }
        let mut excess = gradient.to_vec();
        scale(&mut excess, shrink);
        self.norm.prox(&mut excess, self.mu);
        dot(&excess, &excess) / (2.0 * self.l2)
    }

    /// Whether adding a constant to every penalised coordinate leaves the norm as it is.
    pub fn ignores_level(&self) -> bool {
        self.norm.charges_for_jumps() && self.len > 0
    }
}
