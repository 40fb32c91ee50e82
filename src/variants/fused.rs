//! The step of oDRs, sDRs and OPG on one dense row under the ℓ₁ norm, fused.
//!
//! With z = v − λs·a, the update of u is x + (1 − r)λd − rλs·a. So the row is read once for its products,
//! and then, from cache, one loop updates u, thresholds it and recovers d.

use super::Position;
use crate::linalg::dot;
use crate::linalg::kernels::{row_products, soft};
use crate::problem::Problem;

/// A single-row step, for this file and `lazy`.
#[derive(Clone, Copy)]
pub(super) struct RowStep {
    pub row: usize,
    pub step_size: f64,
    pub relaxation: f64,
    /// The row's prox at v, or else its gradient at x.
    pub proximal: bool,
}

impl RowStep {
    /// The row's loss at x, and its slope s, given its predictions at x and at v.
    #[inline(always)]
    pub fn loss_and_slope(self, problem: &Problem, at_x: f64, at_v: f64) -> (f64, f64) {
        let (smooth, t) = (&*problem.smooth, self.row);
        let ((loss, slope), weight) = (
            smooth.loss.value_and_slope(at_x, smooth.targets[t]),
            smooth.weight(t),
        );
        if !self.proximal {
            return (weight * loss, weight * slope);
        }
        let reach = self.step_size * weight * smooth.squared_norms()[t];
        (
            weight * loss,
            weight
                * smooth
                    .loss
                    .implicit_slope(at_v, smooth.targets[t], reach, Some((at_x, slope))),
        )
    }
}

/// Takes the step, and returns gₜ(x) and h(x) at the x before it.
#[inline(always)]
pub(super) fn step(problem: &Problem, at: &mut Position, step: RowStep) -> (f64, f64) {
    let (penalty, lambda) = (&problem.penalty, step.step_size);
    let n = penalty.len;
    let row = &problem.smooth.matrix.values()[step.row * n..][..n];
    let ((x, intercept), d) = (at.x.split_at_mut(n), &mut at.d[..n]);
    let [with_x, with_d, size] = row_products(row, x, d);
    let at_x = with_x + intercept.first().unwrap_or(&0.0);
    let (loss, slope) = step.loss_and_slope(problem, at_x, at_x - lambda * with_d);
    let ridge = if penalty.l2 > 0.0 {
        0.5 * penalty.l2 * dot(x, x)
    } else {
        0.0
    };

    let (kept, push) = (
        (1.0 - step.relaxation) * lambda,
        step.relaxation * lambda * slope,
    );
    let (threshold, shrink, inverse) = (
        lambda * penalty.mu,
        1.0 / (1.0 + lambda * penalty.l2),
        lambda.recip(),
    );
    for ((x, d), a) in x.iter_mut().zip(d).zip(row) {
        let u = *x + kept * *d - push * a;
        let settled = soft(u, threshold) * shrink;
        (*x, *d) = (settled, (u - settled) * inverse);
    }
    if let Some(intercept) = intercept.first_mut() {
        *intercept -= push;
    }
    (loss, penalty.mu * size + ridge)
}
