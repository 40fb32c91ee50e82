//! h(x) = μ·norm(x) + (l2/2)‖x‖², on the leading coordinates of x.

use super::{Charge, Norm};
use crate::linalg::kernels::{combine, distance, scale, soft};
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
        self.mu == 0.0 && self.l2 == 0.0 && !self.norm.has_bounds()
    }

    /// Whether some penalised coordinate costs nothing within its bounds, and yet h does not vanish.
    pub fn has_uncharged_coordinates(&self) -> bool {
        let is_held_by_bounds = self.mu == 0.0 && self.norm.has_bounds();
        self.l2 == 0.0 && (is_held_by_bounds || self.norm.vanishes_on_some())
    }

    /// Under a separable norm: coordinate `j`'s charge. One that is not penalised has no bounds.
    #[inline]
    pub fn charge(&self, j: usize) -> Charge {
        if j < self.len {
            self.norm.charge(j)
        } else {
            Charge::default()
        }
    }

    /// Takes `x` to the nearest point within the bounds.
    pub fn confine(&self, x: &mut [f64]) {
        self.norm.confine(&mut x[..self.len]);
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

    /// Under a separable norm: the subgradient along coordinate `j` at `x` that is nearest to `wanted`.
    pub fn subgradient_near(&self, j: usize, x: f64, wanted: f64) -> f64 {
        let (mu, l2) = self.weights_at(j);
        self.charge(j).subgradient_near(x, mu, wanted - l2 * x) + l2 * x
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let x = &x[..self.len];
        if !self.norm.allows(x) {
            return f64::INFINITY;
        }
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
        self.norm.confine(x);
    }

    /// `out` ← prox of `step_size`·h at `u`.
    #[inline]
    pub fn write_prox(&self, u: &[f64], step_size: f64, out: &mut [f64]) {
        if !self.norm.thresholds_coordinates() || self.l2 > 0.0 {
            out.copy_from_slice(u);
            return self.prox(out, step_size);
        }
        let threshold = step_size * self.mu;
        let (penalised, free) = out.split_at_mut(self.len);
        combine(penalised, u, move |_, u| soft(u, threshold));
        for (x, u) in free.iter_mut().zip(&u[self.len..]) {
            *x = *u;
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
        let size = self.norm.dual_norm_at(x, gradient);
        let mut shrinks = vec![if size > self.mu { self.mu / size } else { 1.0 }];
        if self.l2 > 0.0 {
            shrinks.push(1.0);
        }
        let value = self.value(x);
        let product = dot(gradient, x);
        let choice = |shrink: f64| DualChoice {
            shrink,
            penalty_gap: value + shrink * product + self.conjugate(x, gradient, shrink),
        };
        shrinks.into_iter().map(choice).collect()
    }

    /// h* at −shrink·gradient.
    fn conjugate(&self, x: &[f64], gradient: &[f64], shrink: f64) -> f64 {
        if self.l2 == 0.0 && !self.norm.has_bounds() {
            return 0.0;
        }
        let mut shrunk = gradient.to_vec();
        scale(&mut shrunk, shrink);
        self.norm.conjugate_at(x, &shrunk, self.mu, self.l2)
    }

    /// Whether adding a constant to every penalised coordinate leaves the norm as it is.
    pub fn ignores_level(&self) -> bool {
        self.norm.charges_for_jumps() && self.len > 0
    }
}
