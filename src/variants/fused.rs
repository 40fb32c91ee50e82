//! The step of oDRs, sDRs and OPG on one dense row under the ℓ₁ norm, fused.
//!
//! With z = v − λs·a, the update of u is x + (1 − r)λd − rλs·a. So the row is read once for its
//! products, and then, from cache, one loop updates u, thresholds it and recovers d.

use super::step::{Cost, Position};
use crate::linalg::dot;
use crate::linalg::kernels::{row_products, soft};
use crate::problem::{LossFunction, Problem};

/// A single-row step, for this file and `lazy`.
pub(super) struct RowStep<'a, L> {
    pub loss: &'a L,
    pub row: usize,
    pub lambda: f64,
    pub relaxation: f64,
    /// Whether it takes the row's prox at v, or else its gradient at x.
    pub is_proximal: bool,
}

impl<L: LossFunction> RowStep<'_, L> {
    /// The row's loss at x, and its slope s, given its predictions at x and at v.
    #[inline(always)]
    pub fn loss_and_slope(&self, problem: &Problem, at_x: f64, at_v: f64) -> (f64, f64) {
        let smooth = &*problem.smooth;
        let target = smooth.targets[self.row];
        let weight = smooth.weight(self.row);
        let (loss, mut slope) = self.loss.value_and_slope(at_x, target);
        if self.is_proximal {
            let reach = self.lambda * weight * smooth.squared_norms()[self.row];
            slope = self.loss.prox_slope(at_v, target, reach);
        }
        (weight * loss, weight * slope)
    }
}

#[inline(always)]
pub(super) fn step(problem: &Problem, at: &mut Position, step: RowStep<impl LossFunction>) -> Cost {
    let penalty = &problem.penalty;
    let lambda = step.lambda;
    let width = penalty.len;
    let row = &problem.smooth.matrix.values()[step.row * width..][..width];
    let (x, intercept) = at.x.split_at_mut(width);
    let d = &mut at.d[..width];
    let [with_x, with_d, norm_of_x] = row_products(row, x, d);
    let at_x = with_x + intercept.first().unwrap_or(&0.0);
    let (loss, slope) = step.loss_and_slope(problem, at_x, at_x - lambda * with_d);
    let ridge = if penalty.l2 > 0.0 {
        0.5 * penalty.l2 * dot(x, x)
    } else {
        0.0
    };

    let along_d = (1.0 - step.relaxation) * lambda;
    let along_row = step.relaxation * lambda * slope;
    let threshold = lambda * penalty.mu;
    let shrink = 1.0 / (1.0 + lambda * penalty.l2);
    let inverse = lambda.recip();
    for ((x, d), a) in x.iter_mut().zip(d).zip(row) {
        let u = *x + along_d * *d - along_row * a;
        *x = soft(u, threshold) * shrink;
        *d = (u - *x) * inverse;
    }
    if let Some(intercept) = intercept.first_mut() {
        *intercept -= along_row;
    }
    Cost {
        loss,
        penalty: penalty.mu * norm_of_x + ridge,
    }
}
