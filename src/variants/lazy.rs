//! The step of oDRs, sDRs and OPG on one sparse row, at the cost of its nonzeros.
//!
//! With relaxation 1 the update is u ← x − λs·a, so a feature that no row touches for k steps is only
//! thresholded k times: once, at kλμ, when it is next needed. Its share of the regret is an arithmetic series.

use super::Position;
use super::fused::RowStep;
use crate::linalg::kernels::soft;
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

/// A feature's u, and the step after which it had that value.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Slot(f64, f64);

/// Stands in for the features of a [`Position`], which keeps only the intercept up to date.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Lazy {
    slots: Vec<Slot>,
    now: f64,
    step_size: f64,
    threshold: f64,
}

/// Σ |soft(u, i·threshold)| for i from 1 to `steps`. `inverse` is 1/threshold, or huge for none.
#[inline(always)]
fn decaying_sum(u: f64, steps: f64, threshold: f64, inverse: f64) -> f64 {
    let lifetime = (u.abs() * inverse).floor();
    let alive = if steps < lifetime { steps } else { lifetime };
    alive * (u.abs() - 0.5 * threshold * (alive + 1.0))
}

impl Lazy {
    /// `at` must come from a step at this λ and μ, so that x is the prox of its u.
    pub fn new(problem: &Problem, at: &Position, step_size: f64) -> Self {
        let slots = at.x.iter().zip(&at.d).take(problem.features()).map(|(x, d)| Slot(x + step_size * d, 0.0));
        Self { slots: slots.collect(), now: 0.0, step_size, threshold: step_size * problem.mu() }
    }

    fn inverse(&self) -> f64 {
        self.threshold.recip().min(f64::MAX)
    }

    /// Takes the step. Returns gₜ(x), and the penalty that the row's features have run up since they were last seen.
    #[inline(always)]
    pub fn step(&mut self, problem: &Problem, at: &mut Position, step: RowStep) -> (f64, f64) {
        let (row, now, threshold, inverse) =
            (problem.smooth.matrix.row(step.row), self.now, self.threshold, self.inverse());
        let slots = &mut self.slots[..];
        let intercept = at.x.get_mut(slots.len());
        let mut at_x = intercept.as_deref().copied().unwrap_or(0.0);
        let (mut at_u, mut owed) = (at_x, 0.0);
        row.for_each(
            #[inline(always)]
            |j, a| {
                let Slot(old, then) = slots[j];
                let u = soft(old, (now - then) * threshold);
                let x = soft(u, threshold);
                owed += decaying_sum(old, now - then + 1.0, threshold, inverse);
                (at_x, at_u) = (at_x + a * x, at_u + a * u);
                slots[j] = Slot(x, now + 1.0);
            },
        );
        let (loss, slope) = step.loss_and_slope(problem, at_x, 2.0 * at_x - at_u);
        let push = self.step_size * slope;
        row.for_each(|j, a| slots[j].0 -= push * a);
        if let Some(intercept) = intercept {
            *intercept -= push;
        }
        self.now += 1.0;
        (loss, problem.mu() * owed)
    }

    /// The penalty that past steps have run up and `step` has not yet returned.
    pub fn owed(&self, mu: f64) -> f64 {
        let inverse = self.inverse();
        mu * self.slots.iter().map(|slot| decaying_sum(slot.0, self.now - slot.1, self.threshold, inverse)).sum::<f64>()
    }

    /// Each feature's x and d as of now. Reading changes nothing, so it cannot affect the rounding of a run.
    pub fn coordinates(&self) -> impl Iterator<Item = (f64, f64)> {
        let inverse = self.step_size.recip();
        self.slots.iter().map(move |Slot(old, then)| {
            let u = soft(*old, (self.now - then) * self.threshold);
            let x = soft(u, self.threshold);
            (x, (u - x) * inverse)
        })
    }

    pub fn widen(&mut self, features: usize) {
        self.slots.resize(features, Slot::default());
    }
}
