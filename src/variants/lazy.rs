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
    /// Room for x along one row.
    row: Vec<[f64; WIDE]>,
}

/// A row's parts of aᵀx, aᵀv and the penalty owed, as partial sums.
#[derive(Default)]
struct Sums {
    at_x: [f64; WIDE],
    at_v: [f64; WIDE],
    owed: [f64; WIDE],
}

/// What brings a slot up to date.
#[derive(Clone, Copy)]
struct Clock {
    now: f64,
    threshold: f64,
    inverse: f64,
}

impl Sums {
    /// Adds the parts of some features side by side, and returns their x.
    #[inline(always)]
    fn add(&mut self, slots: [Slot; WIDE], values: [f64; WIDE], clock: Clock) -> [f64; WIDE] {
        let Clock {
            now,
            threshold,
            inverse,
        } = clock;
        let mut x = [0.0; WIDE];
        for i in 0..WIDE {
            let idle = now - slots[i].step;
            let u = soft(slots[i].u, idle * threshold);
            x[i] = soft(u, threshold);
            self.at_x[i] += values[i] * x[i];
            self.at_v[i] += values[i] * (2.0 * x[i] - u);
            self.owed[i] += decaying_sum(slots[i].u, idle + 1.0, threshold, inverse);
        }
        x
    }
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
            row: Vec::new(),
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
        let sums = self.bring_forward(indices, values);
        // Passing the sums through memory stops the optimiser from narrowing the loop to suit `total`.
        let sums = std::hint::black_box(sums);
        let total = |[a, b, c, d]: [f64; WIDE]| (a + c) + (b + d);
        let intercept = at.x.get_mut(self.slots.len());
        let offset = intercept.as_deref().copied().unwrap_or(0.0);
        let at_x = total(sums.at_x) + offset;
        let at_v = total(sums.at_v) + offset;
        let (loss, slope) = step.loss_and_slope(problem, at_x, at_v);

        let along_row = self.step_size * slope;
        self.now += 1.0;
        let step = self.now;
        let slots = &mut self.slots[..];
        for ((j, a), x) in indices.iter().zip(values).zip(self.row.as_flattened()) {
            let u = x - along_row * a;
            slots[*j as usize] = Slot { u, step };
        }
        if let Some(intercept) = intercept {
            *intercept -= along_row;
        }
        Cost {
            loss,
            penalty: problem.mu() * total(sums.owed),
        }
    }

    /// Writes x along a row, and returns the row's sums.
    #[inline(always)]
    fn bring_forward(&mut self, indices: &[u32], values: &[f64]) -> Sums {
        let blocks = indices.len().div_ceil(WIDE);
        if self.row.len() < blocks {
            self.row.resize(blocks, [0.0; WIDE]);
        }
        let mut sums = Sums::default();
        let Some(last) = indices.len().checked_sub(1) else {
            return sums;
        };
        let clock = Clock {
            now: self.now,
            threshold: self.threshold,
            inverse: self.inverse(),
        };
        let slots = &self.slots[..];
        let whole = indices[..last]
            .as_chunks::<WIDE>()
            .0
            .iter()
            .zip(values.as_chunks::<WIDE>().0);
        for ((indices, values), x) in whole.zip(&mut self.row) {
            *x = sums.add(indices.map(|j| slots[j as usize]), *values, clock);
        }
        // The last block is filled up with zeros, since a loop over what is left could not be predicted.
        let first = (blocks - 1) * WIDE;
        let mut own_slots = [Slot::default(); WIDE];
        let mut own_values = [0.0; WIDE];
        for i in 0..WIDE {
            let place = last.min(first + i);
            own_slots[i] = slots[indices[place] as usize];
            own_slots[i].u *= f64::from(place == first + i);
            own_values[i] = values[place];
        }
        self.row[blocks - 1] = sums.add(own_slots, own_values, clock);
        sums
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
            row: Vec::new(),
        }
    }
}
