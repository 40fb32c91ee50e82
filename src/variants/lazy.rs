//! The step of oDRs, sDRs and OPG on one sparse row, at the cost of its nonzeros.
//!
//! With relaxation 1 the update is u ← x − λs·a, so a feature that no row touches for k steps is only
//! thresholded k times: once, at kλμ, when it is next needed. Its share of the regret is an arithmetic series.

use super::fused::RowStep;
use super::step::{Cost, Position};
use crate::linalg::Row;
use crate::linalg::kernels::soft;
use crate::problem::{LossFunction, Problem};
use crate::stored::checkpoint as stored;

/// The features that are brought up to date side by side, which fills a 256-bit vector.
const WIDE: usize = 4;

/// A feature's u, and the step after which it had that value.
#[derive(Clone, Copy, Default)]
struct Slot {
    u: f64,
    step: f64,
}

/// Stands in for the features of a [`Position`], which keeps only the intercept up to date.
#[derive(Clone)]
pub(super) struct Lazy {
    slots: Vec<Slot>,
    now: f64,
    step_size: f64,
    threshold: f64,
}

/// A row's parts of aᵀx, aᵀv and the penalty owed, as `N` partial sums each.
struct Sums<const N: usize> {
    at_x: [f64; N],
    at_v: [f64; N],
    owed: [f64; N],
}

impl<const N: usize> Sums<N> {
    const ZERO: Self = Self {
        at_x: [0.0; N],
        at_v: [0.0; N],
        owed: [0.0; N],
    };
}

/// Σ |soft(u, i·threshold)| for i from 1 to `steps`. `inverse` is 1/threshold, or huge for none.
#[inline(always)]
pub(super) fn decaying_sum(u: f64, steps: f64, threshold: f64, inverse: f64) -> f64 {
    let lifetime = (u.abs() * inverse).floor();
    let alive = if steps < lifetime { steps } else { lifetime };
    alive * (u.abs() - 0.5 * threshold * (alive + 1.0))
}

impl Lazy {
    /// `at` must come from a step at this λ and μ, so that x is the prox of its u.
    pub fn new(problem: &Problem, at: &Position, step_size: f64) -> Self {
        let features = at.x.iter().zip(&at.d).take(problem.features());
        let slots = features.map(|(x, d)| Slot {
            u: x + step_size * d,
            step: 0.0,
        });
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

    /// The cost's penalty is what the row's features have run up since they were last seen.
    #[inline(always)]
    pub fn step(
        &mut self,
        problem: &Problem,
        at: &mut Position,
        step: RowStep<impl LossFunction>,
    ) -> Cost {
        let Row::Sparse(indices, values) = problem.smooth.matrix.row(step.row) else {
            unreachable!("lazy rows are sparse")
        };
        let (index_blocks, index_rest) = indices.as_chunks::<WIDE>();
        let (value_blocks, value_rest) = values.as_chunks::<WIDE>();
        let inverse = self.inverse();
        let mut wide = Sums::<WIDE>::ZERO;
        for (indices, values) in index_blocks.iter().zip(value_blocks) {
            self.bring_forward(indices, values, inverse, &mut wide);
        }
        let mut single = Sums::<1>::ZERO;
        for (j, a) in index_rest.iter().zip(value_rest) {
            self.bring_forward(&[*j], &[*a], inverse, &mut single);
        }
        // Passing the sums through memory stops the optimiser from narrowing the loop to suit `total`.
        let wide = std::hint::black_box(wide);
        let total = |[a, b, c, d]: [f64; WIDE], [rest]: [f64; 1]| (a + c) + (b + d) + rest;
        let intercept = at.x.get_mut(self.slots.len());
        let offset = intercept.as_deref().copied().unwrap_or(0.0);
        let at_x = total(wide.at_x, single.at_x) + offset;
        let at_v = total(wide.at_v, single.at_v) + offset;
        let (loss, slope) = step.loss_and_slope(problem, at_x, at_v);

        let along_row = self.step_size * slope;
        let slots = &mut self.slots[..];
        for (j, a) in indices.iter().zip(values) {
            slots[*j as usize].u -= along_row * a;
        }
        if let Some(intercept) = intercept {
            *intercept -= along_row;
        }
        self.now += 1.0;
        Cost {
            loss,
            penalty: problem.mu() * total(wide.owed, single.owed),
        }
    }

    /// Brings `N` features up to date side by side, and adds their parts to `sums`.
    #[inline(always)]
    fn bring_forward<const N: usize>(
        &mut self,
        indices: &[u32; N],
        values: &[f64; N],
        inverse: f64,
        sums: &mut Sums<N>,
    ) {
        let now = self.now;
        let threshold = self.threshold;
        let slots = &mut self.slots[..];
        let mut old_u = [0.0; N];
        let mut last_seen = [0.0; N];
        for i in 0..N {
            let slot = slots[indices[i] as usize];
            old_u[i] = slot.u;
            last_seen[i] = slot.step;
        }
        let mut x = [0.0; N];
        for i in 0..N {
            let idle = now - last_seen[i];
            let u = soft(old_u[i], idle * threshold);
            x[i] = soft(u, threshold);
            sums.at_x[i] += values[i] * x[i];
            sums.at_v[i] += values[i] * (2.0 * x[i] - u);
            sums.owed[i] += decaying_sum(old_u[i], idle + 1.0, threshold, inverse);
        }
        for i in 0..N {
            slots[indices[i] as usize] = Slot {
                u: x[i],
                step: now + 1.0,
            };
        }
    }

    /// Writes each feature's x and d as of now. Returns the penalty that past steps have run up
    /// and `step` has not yet returned.
    pub fn catch_up(&self, at: &mut Position, mu: f64) -> f64 {
        let inverse_step = self.step_size.recip();
        let inverse = self.inverse();
        let mut owed = 0.0;
        for ((slot, x), d) in self.slots.iter().zip(&mut at.x).zip(&mut at.d) {
            let idle = self.now - slot.step;
            let u = soft(slot.u, idle * self.threshold);
            *x = soft(u, self.threshold);
            *d = (u - *x) * inverse_step;
            owed += decaying_sum(slot.u, idle, self.threshold, inverse);
        }
        mu * owed
    }

    pub fn widen(&mut self, features: usize) {
        self.slots.resize(features, Slot::default());
    }

    pub fn stored(&self) -> stored::Lazy {
        stored::Lazy {
            slots: self.slots.iter().map(|slot| (slot.u, slot.step)).collect(),
            now: self.now,
            step_size: self.step_size,
            threshold: self.threshold,
        }
    }

    pub fn restored(saved: stored::Lazy) -> Self {
        let slots = saved.slots.into_iter().map(|(u, step)| Slot { u, step });
        Self {
            slots: slots.collect(),
            now: saved.now,
            step_size: saved.step_size,
            threshold: saved.threshold,
        }
    }
}
