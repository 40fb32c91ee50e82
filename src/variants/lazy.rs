//! The step of oDRs, sDRs and OPG on one sparse row, at the cost of its nonzeros.
//!
//! With relaxation 1 the update is u ← x − λs·a, so a feature that no row touches for k steps is only
//! thresholded k times: once, at kλμ, when it is next needed. Its share of the regret is an arithmetic series.

use super::Position;
use super::fused::RowStep;
use crate::linalg::Row;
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
        let slots =
            at.x.iter()
                .zip(&at.d)
                .take(problem.features())
                .map(|(x, d)| Slot(x + step_size * d, 0.0));
        Self {
            slots: slots.collect(),
            now: 0.0,
            step_size,
            threshold: step_size * problem.mu(),
        }
    }

    fn inverse(&self) -> f64 {
        self.threshold.recip().min(f64::MAX)
    }

    /// Takes the step. Returns gₜ(x), and the penalty that the row's features have run up since they were last seen.
    #[inline(always)]
    pub fn step(&mut self, problem: &Problem, at: &mut Position, step: RowStep) -> (f64, f64) {
        let Row::Sparse(indices, values) = problem.smooth.matrix.row(step.row) else {
            unreachable!("lazy rows are sparse")
        };
        let ((index_blocks, index_rest), (value_blocks, value_rest)) =
            (indices.as_chunks::<4>(), values.as_chunks::<4>());
        let (mut wide, mut single, inverse) = ([[0.0; 4]; 3], [[0.0; 1]; 3], self.inverse());
        for (indices, values) in index_blocks.iter().zip(value_blocks) {
            self.catch_up(indices, values, inverse, &mut wide);
        }
        for (j, a) in index_rest.iter().zip(value_rest) {
            self.catch_up(&[*j], &[*a], inverse, &mut single);
        }
        let wide = std::hint::black_box(wide);
        let total = |i: usize| (wide[i][0] + wide[i][2]) + (wide[i][1] + wide[i][3]) + single[i][0];
        let intercept = at.x.get_mut(self.slots.len());
        let offset = intercept.as_deref().copied().unwrap_or(0.0);
        let (loss, slope) = step.loss_and_slope(problem, total(0) + offset, total(1) + offset);
        let (push, slots) = (self.step_size * slope, &mut self.slots[..]);
        for (j, a) in indices.iter().zip(values) {
            slots[*j as usize].0 -= push * a;
        }
        if let Some(intercept) = intercept {
            *intercept -= push;
        }
        self.now += 1.0;
        (loss, problem.mu() * total(2))
    }

    /// Brings `N` features up to date side by side, and adds their parts of aᵀx, aᵀv and the penalty owed to `sums`.
    #[inline(always)]
    fn catch_up<const N: usize>(
        &mut self,
        indices: &[u32; N],
        values: &[f64; N],
        inverse: f64,
        sums: &mut [[f64; N]; 3],
    ) {
        let (now, threshold, slots) = (self.now, self.threshold, &mut self.slots[..]);
        let (mut old, mut then, mut x) = ([0.0; N], [0.0; N], [0.0; N]);
        for i in 0..N {
            Slot(old[i], then[i]) = slots[indices[i] as usize];
        }
        for i in 0..N {
            let idle = now - then[i];
            let u = soft(old[i], idle * threshold);
            x[i] = soft(u, threshold);
            sums[0][i] += values[i] * x[i];
            sums[1][i] += values[i] * (2.0 * x[i] - u);
            sums[2][i] += decaying_sum(old[i], idle + 1.0, threshold, inverse);
        }
        for i in 0..N {
            slots[indices[i] as usize] = Slot(x[i], now + 1.0);
        }
    }

    /// The penalty that past steps have run up and `step` has not yet returned.
    pub fn owed(&self, mu: f64) -> f64 {
        let inverse = self.inverse();
        mu * self
            .slots
            .iter()
            .map(|slot| decaying_sum(slot.0, self.now - slot.1, self.threshold, inverse))
            .sum::<f64>()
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
