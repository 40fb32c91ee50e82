//! The penalty h(x) = μ·norm(x) + (l2/2)‖x‖², on the leading coordinates of x.

use super::total_variation::TotalVariation;
use crate::linalg::kernels::{absolute_sum, distance, largest_magnitude, scale, soft_threshold};
use crate::linalg::{axpy, dot};
use std::sync::Arc;

/// A norm to penalise the coefficients with. Every variant, and [`fit`](crate::fit), takes any.
///
/// The methods see the coefficients only, never the intercept, and need not know μ or l2.
pub trait Penalty: Send + Sync {
    /// The norm of `x`.
    fn value(&self, x: &[f64]) -> f64;

    /// Replaces `x` by the z that minimises `weight`·value(z) + ½‖z − x‖².
    fn prox(&self, x: &mut [f64], weight: f64);

    /// The largest vᵀx over all x with value(x) ≤ 1. It gives μ_max and the duality gap.
    fn dual_norm(&self, v: &[f64]) -> f64;
}

struct L1;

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

/// A penalty, with the built-in ones told apart so that solvers can use their structure.
#[derive(Clone)]
pub enum Norm {
    L1,
    TotalVariation,
    Custom(Arc<dyn Penalty>),
}

impl std::ops::Deref for Norm {
    type Target = dyn Penalty;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::L1 => &L1,
            Self::TotalVariation => &TotalVariation,
            Self::Custom(penalty) => penalty.as_ref(),
        }
    }
}

#[derive(Clone)]
pub struct Regulariser {
    pub norm: Norm,
    pub mu: f64,
    pub l2: f64,
    /// How many coordinates are penalised. The rest are kept features and the intercept.
    pub len: usize,
}

impl Regulariser {
    pub fn value(&self, x: &[f64]) -> f64 {
        let x = &x[..self.len];
        self.mu * self.norm.value(x)
            + if self.l2 > 0.0 {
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

    /// Factors by which to shrink slopes whose mean row is `pull`, each with what h then adds to the duality gap.
    /// The first puts them in the norm's dual ball; with a ridge they may also stay as they are.
    pub fn dual_choices(&self, x: &[f64], pull: &[f64]) -> Vec<(f64, f64)> {
        let pull = &pull[..self.len];
        let size = self.norm.dual_norm(pull);
        let with_term = |shrink: f64| {
            let mut conjugate = 0.0;
            if self.l2 > 0.0 {
                let mut excess: Vec<f64> = pull.iter().map(|pull| shrink * pull).collect();
                self.norm.prox(&mut excess, self.mu);
                conjugate = dot(&excess, &excess) / (2.0 * self.l2);
            }
            (shrink, self.value(x) + shrink * dot(pull, x) + conjugate)
        };
        let inside = if size > self.mu { self.mu / size } else { 1.0 };
        [inside]
            .into_iter()
            .chain((self.l2 > 0.0).then_some(1.0))
            .map(with_term)
            .collect()
    }

    /// Whether adding a constant to every penalised coordinate leaves the norm as it is.
    pub fn ignores_level(&self) -> bool {
        matches!(self.norm, Norm::TotalVariation) && self.len > 0
    }
}
