//! The step of oDRs, sDRs and OPG on one sparse row or a few, at the cost of their nonzeros.
//!
//! With relaxation 1 the update is u ← x − λs·a, so a feature that no row touches for k steps is only
//! thresholded k times: once, at kλμ, when it is next needed. Its share of the regret is an arithmetic series.

use super::blocks::{Block, Blocks, WIDE};
use super::fused::RowStep;
use super::step::{Cost, Position};
use crate::linalg::kernels::soft;
use crate::problem::{FewRows, LossFunction, Problem};
use crate::stored::checkpoint as stored;

/// A feature's u, and the step after which it had that value.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Slot {
    u: f64,
    step: f64,
}

impl Slot {
    /// Its u and x after so many `idle` steps.
    #[inline(always)]
    fn after(self, idle: f64, threshold: f64) -> (f64, f64) {
        (
            soft(self.u, idle * threshold),
            soft(self.u, (idle + 1.0) * threshold),
        )
    }
}

/// Stands in for the features of a [`Position`], which keeps only the intercept up to date.
#[derive(Clone)]
pub(super) struct Lazy {
    slots: Vec<Slot>,
    now: f64,
    step_size: f64,
    threshold: f64,
    /// Room for x along one row: its earlier blocks, and its last.
    earlier_x: Vec<[f64; WIDE]>,
    last_x: [f64; WIDE],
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

#[inline(always)]
fn total([a, b, c, d]: [f64; WIDE]) -> f64 {
    (a + c) + (b + d)
}

impl Sums {
    #[inline(always)]
    fn totals(self) -> [f64; 3] {
        // Passing the sums through memory stops the optimiser from narrowing the loop to suit `total`.
        let sums = std::hint::black_box(self);
        [total(sums.at_x), total(sums.at_v), total(sums.owed)]
    }

    /// Adds the parts of a `block`'s features, each times its share, and returns their x.
    #[inline(always)]
    fn add(
        &mut self,
        slots: &[Slot],
        block: Block,
        shares: [f64; WIDE],
        clock: Clock,
    ) -> [f64; WIDE] {
        let mut own = [Slot::default(); WIDE];
        for (own, j) in own.iter_mut().zip(block.features) {
            *own = slots[j as usize];
        }
        let mut x = [0.0; WIDE];
        for i in 0..WIDE {
            let idle = clock.now - own[i].step;
            let (u, own_x) = own[i].after(idle, clock.threshold);
            x[i] = own_x;
            let value = shares[i] * block.values[i];
            self.at_x[i] += value * x[i];
            self.at_v[i] += value * (2.0 * x[i] - u);
            self.owed[i] +=
                shares[i] * decaying_sum(own[i].u, idle + 1.0, clock.threshold, clock.inverse);
        }
        x
    }
}

#[inline(always)]
fn write_block(slots: &mut [Slot], block: Block, x: [f64; WIDE], along_row: f64, step: f64) {
    let u: [f64; WIDE] = std::array::from_fn(|i| x[i] - along_row * block.values[i]);
    for (j, u) in block.features.into_iter().zip(u) {
        slots[j as usize] = Slot { u, step };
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
            earlier_x: Vec::new(),
            last_x: [0.0; WIDE],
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
        let row = Blocks::of(problem.smooth.matrix.row(step.row));
        let offset = self.intercept(at).map_or(0.0, |intercept| *intercept);
        let [at_x, at_v, owed] = self.bring_forward(&row).totals();
        let (loss, slope) = step.loss_and_slope(problem, at_x + offset, at_v + offset);
        self.move_along(&row, self.step_size * slope, at);
        self.now += 1.0;
        Cost {
            loss,
            penalty: problem.mu() * owed,
        }
    }

    /// As `step`, on a few `rows`. It takes their prox if it is given `room` for that, or else their gradient.
    /// If the prox is too hard, it does nothing and returns `None`.
    #[inline(always)]
    pub fn step_on_batch(
        &mut self,
        problem: &Problem,
        at: &mut Position,
        rows: &[usize],
        room: Option<&mut FewRows>,
    ) -> Option<Cost> {
        let smooth = &*problem.smooth;
        let offset = self.intercept(at).map_or(0.0, |intercept| *intercept);
        let predictions = &mut [0.0; FewRows::MOST][..rows.len()];
        let mut loss = 0.0;
        let mut owed = 0.0;
        let slopes = &mut [0.0; FewRows::MOST][..rows.len()];
        for (i, &t) in rows.iter().enumerate() {
            let row = Blocks::of(smooth.matrix.row(t));
            let [at_x, at_v, owed_by_row] = self.bring_forward(&row).totals();
            owed = owed_by_row;
            let (own_loss, slope_at_x) = smooth.row_value_and_slope(t, at_x + offset);
            loss += own_loss;
            slopes[i] = slope_at_x;
            predictions[i] = at_v + offset;
        }
        let reach = self.step_size / rows.len() as f64;
        let slopes = match room {
            Some(room) => room.find_slopes(smooth, rows, predictions, reach)?,
            None => slopes,
        };
        // The last row is still in hand. A feature that it has moved is then −1 steps idle, so that
        // its x is its u, and it owes nothing more.
        for (i, (&t, slope)) in rows.iter().zip(slopes).rev().enumerate() {
            let row = Blocks::of(smooth.matrix.row(t));
            if i > 0 {
                owed += total(std::hint::black_box(self.bring_forward(&row).owed));
            }
            self.move_along(&row, reach * *slope, at);
        }
        self.now += 1.0;
        Some(Cost {
            loss: loss / rows.len() as f64,
            penalty: problem.mu() * owed,
        })
    }

    #[inline(always)]
    fn intercept<'a>(&self, at: &'a mut Position) -> Option<&'a mut f64> {
        at.x.get_mut(self.slots.len())
    }

    /// Writes x along a row, and returns the row's sums.
    #[inline(always)]
    fn bring_forward(&mut self, row: &Option<Blocks>) -> Sums {
        let mut sums = Sums::default();
        let Some(row) = row else {
            return sums;
        };
        if self.earlier_x.len() < row.earlier().len() {
            self.earlier_x.resize(row.earlier().len(), [0.0; WIDE]);
        }
        let clock = Clock {
            now: self.now,
            threshold: self.threshold,
            inverse: self.inverse(),
        };
        let slots = &self.slots[..];
        for (block, x) in row.earlier().zip(&mut self.earlier_x) {
            *x = sums.add(slots, block, [1.0; WIDE], clock);
        }
        self.last_x = sums.add(slots, row.last, row.is_new, clock);
        sums
    }

    /// Sets the next step's u along the row that was last brought forward: x, less so much of that row.
    #[inline(always)]
    fn move_along(&mut self, row: &Option<Blocks>, along_row: f64, at: &mut Position) {
        if let Some(intercept) = self.intercept(at) {
            *intercept -= along_row;
        }
        let Some(row) = row else {
            return;
        };
        let step = self.now + 1.0;
        let slots = &mut self.slots[..];
        for (block, x) in row.earlier().zip(&self.earlier_x) {
            write_block(slots, block, *x, along_row, step);
        }
        write_block(slots, row.last, self.last_x, along_row, step);
    }

    /// Writes each feature's x and d as of now. Returns the penalty that past steps have run up
    /// and `step` has not yet returned.
    pub fn catch_up(&self, at: &mut Position, mu: f64) -> f64 {
        let inverse_step = self.step_size.recip();
        let inverse = self.inverse();
        let mut owed = 0.0;
        for ((slot, x), d) in self.slots.iter().zip(&mut at.x).zip(&mut at.d) {
            let idle = self.now - slot.step;
            let (u, own_x) = slot.after(idle, self.threshold);
            *x = own_x;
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
            earlier_x: Vec::new(),
            last_x: [0.0; WIDE],
        }
    }
}
