//! `--lambda auto`: a first step size from the data's scale, and for the convergent variants, its adaptation.
//!
//! Douglas-Rachford's u moves by Δx + λΔd. Where x does most of the moving, the slow direction lies on the support
//! and a longer step speeds it up; where d does, it lies off the support and a shorter one does. So λ is moved
//! towards the value at which they are equal, at ever longer intervals so that the method can settle.

use super::registry::Family;
use super::{Position, Schedule, Settings, Variant};
use crate::linalg::kernels::{distance, norm};
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

/// For steps over all rows: the inverse of the mean eigenvalue of a Hessian with this `trace`; more at a small
/// μ `ratio`, whose larger support holds flatter directions.
pub fn whole_step_size(dimension: usize, trace: f64, ratio: f64) -> f64 {
    0.7 * dimension as f64 / trace
        * if ratio.is_nan() {
            1.0
        } else {
            ratio.clamp(1e-4, 1.0).powf(-0.4)
        }
}

/// The step size to start from.
pub(super) fn choose(problem: &Problem, variant: Variant, settings: Settings) -> f64 {
    let smooth = &problem.smooth;
    let (rows, dimension) = (smooth.rows() as f64, smooth.dimension() as f64);
    let mean = Some(smooth.row_curvatures().sum::<f64>() / rows)
        .filter(|mean| *mean > 0.0)
        .unwrap_or(1.0);
    let largest = smooth.row_curvatures().fold(mean, f64::max);
    let whole = whole_step_size(smooth.dimension(), mean, problem.mu() / problem.mu_max());
    let batch = if variant.takes_batch() {
        (settings.batch as f64).min(rows)
    } else {
        rows
    };
    // Enough for one pass to move a typical coordinate all the way; more would only raise the noise floor.
    let steady = batch * (dimension / rows).clamp(0.01, 1.0) / mean;
    // A decaying step starts so as to be the steady one after a pass.
    let decays = settings.schedule == Schedule::Sqrt || !variant.takes_schedule();
    let online = if decays {
        steady * (rows / batch).sqrt()
    } else {
        steady
    };
    let step_size = match variant.family() {
        Family::Exact | Family::Accelerated | Family::VarianceReduced | Family::Admm
            if batch == rows =>
        {
            whole
        }
        Family::VarianceReduced => batch * (dimension / rows).sqrt() / mean,
        Family::Exact | Family::Accelerated | Family::Admm => online,
        // A linearised step overshoots on any row with λ·curvature above 2.
        _ => online.min(if decays { 4.0 } else { 0.5 } / largest),
    };
    step_size.clamp(1e-150, 1e150)
}

/// How far the two parts of the state moved in one pass over the data.
pub struct Movement {
    pub primal: f64,
    /// Times λ, which puts it in the units of x.
    pub dual: f64,
    /// The size of the state, below whose rounding a movement says nothing.
    pub size: f64,
    /// For vrDRs: the λ at which its two parts are of one size. Its movements are noisy, so it stays near this.
    pub anchor: Option<f64>,
}

impl Movement {
    pub(super) fn between(before: &Position, after: &Position, step_size: f64) -> Self {
        let (primal, dual) = (
            distance(&before.x, &after.x),
            step_size * distance(&before.d, &after.d),
        );
        Self {
            primal,
            dual,
            size: norm(&after.x) + step_size * norm(&after.d),
            anchor: None,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Balance {
    passes: u64,
    /// Passes since λ was last considered, and the sum of x's share of the movement in each.
    waited: u64,
    primal_share: f64,
    /// λ over its first value, in logs.
    drift: f64,
}

impl Balance {
    /// The step size to go on with after a pass.
    pub fn adapt(&mut self, variant: Variant, step_size: f64, moved: Movement) -> f64 {
        self.passes += 1;
        let total = moved.primal.hypot(moved.dual);
        // The first pass only leaves the starting point.
        if self.passes == 1 || !total.is_finite() || total <= 1e-12 * moved.size {
            return step_size;
        }
        self.waited += 1;
        self.primal_share += (moved.primal / total).powi(2);
        let passes = self.passes as f64;
        // A new λ costs Anderson acceleration its memory, so there it is changed seldom, and only by much.
        let (interval, least, most) = match variant.family() {
            Family::Accelerated => (3.0 + 0.3 * passes, 2.0, 5.0),
            Family::VarianceReduced => (0.25 * passes, 1.0, 3.0),
            _ => (2.0 + 0.1 * passes, 1.0, 3.0_f64),
        };
        if (self.waited as f64) < interval {
            return step_size;
        }
        let share = (std::mem::take(&mut self.primal_share)
            / std::mem::take(&mut self.waited) as f64)
            .min(1.0);
        let mut factor = (share / (1.0 - share)).sqrt();
        if let Some(anchor) = moved.anchor.map(|anchor| anchor / step_size) {
            factor = (0.7 * factor).clamp(0.5, 2.0);
            factor = if anchor.is_normal() {
                factor.clamp(anchor, 8.0 * anchor)
            } else {
                factor.min(1.0)
            };
        }
        let change = factor.clamp(most.recip(), most).ln();
        // Near μ_max x is all but zero, and so is the anchor.
        let lowest = if moved.anchor.is_some() { -1.7 } else { -12.0 };
        let within_bounds = (lowest..14.0).contains(&(self.drift + change));
        if change.abs() <= f64::ln(least) || !within_bounds {
            return step_size;
        }
        self.drift += change;
        (step_size * change.exp()).clamp(1e-150, 1e150)
    }
}
