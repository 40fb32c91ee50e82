//! Σ |xⱼ₊₁ − xⱼ|, and its exact proximal map in linear time.
//!
//! N. A. Johnson, "A dynamic programming algorithm for the fused lasso and L0-segmentation", 2013.

use super::{Design, Norm, Penalty};
use crate::linalg::kernels::absolute_distance;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

pub struct TotalVariation;

pub fn build(design: &Design) -> Arc<dyn Norm> {
    match design.grid {
        Some(grid) => Arc::new(grid),
        None => Arc::new(TotalVariation),
    }
}

/// Where the derivative of the best cost so far changes from one line to the next, and by how much.
#[derive(Clone, Copy)]
struct Knot {
    at: f64,
    slope: f64,
    offset: f64,
}

thread_local! {
    /// Knots and upper bounds, kept so that a step allocates nothing.
    static SCRATCH: RefCell<(VecDeque<Knot>, Vec<f64>)> = RefCell::default();
}

impl Penalty for TotalVariation {
    fn value(&self, x: &[f64]) -> f64 {
        x.get(1..).map_or(0.0, |next| absolute_distance(next, x))
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        if x.len() < 2 || weight == 0.0 {
            return;
        }
        // Working about the mean keeps the sums small, and a huge weight out of them.
        let mean = x[0] + x.iter().map(|value| value - x[0]).sum::<f64>() / x.len() as f64;
        let mut sum = 0.0;
        let flat = x[..x.len() - 1].iter().all(|value| {
            sum += value - mean;
            sum.abs() <= weight
        });
        if flat {
            return x.fill(mean);
        }
        SCRATCH.with_borrow_mut(|(knots, highs)| denoise(x, mean, weight, knots, highs));
    }

    /// The largest partial sum. It is the dual norm of a `v` that sums to zero.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        let partial_sums = v
            .iter()
            .take(v.len().saturating_sub(1))
            .scan(0.0, |sum, value| {
                *sum += value;
                Some(f64::abs(*sum))
            });
        partial_sums.fold(0.0, f64::max)
    }
}

impl Norm for TotalVariation {
    fn charges_for_jumps(&self) -> bool {
        true
    }
}

/// Going forwards, finds the interval to which each point is confined given the next; then clamps backwards.
fn denoise(
    x: &mut [f64],
    mean: f64,
    weight: f64,
    knots: &mut VecDeque<Knot>,
    highs: &mut Vec<f64>,
) {
    knots.clear();
    highs.clear();
    let last = x.len() - 1;
    let mut edge = 0.0;
    for value in &mut x[..last] {
        let y = *value - mean;
        let lower = rise_to(knots, -y - edge, -weight);
        let mut slope = 1.0;
        let mut offset = edge - y;
        while let Some(knot) = knots
            .back()
            .filter(|knot| slope * knot.at + offset > weight)
        {
            slope -= knot.slope;
            offset -= knot.offset;
            knots.pop_back();
        }
        let upper = Knot {
            at: (weight - offset) / slope,
            slope: -slope,
            offset: weight - offset,
        };
        knots.push_front(lower);
        knots.push_back(upper);
        *value = lower.at;
        highs.push(upper.at);
        edge = weight;
    }
    let mut level = rise_to(knots, mean - x[last] - edge, 0.0).at;
    x[last] = level + mean;
    for (value, high) in x[..last].iter_mut().zip(highs).rev() {
        level = level.max(*value).min(*high);
        *value = level + mean;
    }
}

/// Drops the knots at which the derivative is below `height`, and returns the one where it gets there.
#[inline]
fn rise_to(knots: &mut VecDeque<Knot>, mut offset: f64, height: f64) -> Knot {
    let mut slope = 1.0;
    while let Some(knot) = knots
        .front()
        .filter(|knot| slope * knot.at + offset < height)
    {
        slope += knot.slope;
        offset += knot.offset;
        knots.pop_front();
    }
    Knot {
        at: (height - offset) / slope,
        slope,
        offset: offset - height,
    }
}
