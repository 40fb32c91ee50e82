//! How `--lambda auto` goes on to change λ.
//!
//! Douglas-Rachford's u moves by Δx + λΔd. Where x does most of the moving, the slow direction lies
//! on the support and a longer step speeds it up; where d does, it lies off the support and a shorter
//! one does. So λ is moved towards the value at which they are equal, at ever longer intervals so
//! that the method can settle. The constants were tuned with `benches/lambda_auto.py`.

use super::step_size::within_range;
use crate::stored::checkpoint as stored;

/// A movement under this share of the state is its rounding, and says nothing.
const ROUNDING: f64 = 1e-12;
/// The log of the most by which λ may come to differ from its first value.
const MOST_FALL: f64 = 12.0;
const MOST_RISE: f64 = 14.0;
/// Near μ_max x is all but zero, and so is an anchor, so it may take λ down by much less.
const MOST_ANCHORED_FALL: f64 = 1.7;
/// Movements that come with an anchor are noisy. Their ratio is damped, and limited to this factor.
const ANCHORED_DAMPING: f64 = 0.7;
const LARGEST_ANCHORED_FACTOR: f64 = 2.0;
/// λ stays between the anchor and this many times it.
const ANCHOR_REACH: f64 = 8.0;

/// How often a variant's λ may change, in passes, and by how much.
#[derive(Clone, Copy)]
pub struct Adaptation {
    pub first_wait: f64,
    pub wait_per_pass: f64,
    pub smallest_factor: f64,
    pub largest_factor: f64,
}

impl Adaptation {
    /// For a method that loses nothing by a change.
    pub const STEADY: Self = Self {
        first_wait: 2.0,
        wait_per_pass: 0.1,
        smallest_factor: 1.0,
        largest_factor: 3.0,
    };
}

/// How far the two parts of the state moved in one pass over the data.
pub struct Movement {
    pub primal: f64,
    /// Times λ, which puts it in the units of x.
    pub dual: f64,
    pub size: f64,
    /// The λ at which the two parts of the state are themselves of one size, if it is to stay near.
    pub anchor: Option<f64>,
}

/// The state of an adaptation.
#[derive(Clone, Default)]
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
    pub fn adapt(&mut self, rule: Adaptation, step_size: f64, moved: Movement) -> f64 {
        self.passes += 1;
        let total = moved.primal.hypot(moved.dual);
        // The first pass only leaves the starting point.
        if self.passes == 1 || !total.is_finite() || total <= ROUNDING * moved.size {
            return step_size;
        }
        self.waited += 1;
        self.primal_share += (moved.primal / total).powi(2);
        if (self.waited as f64) < rule.first_wait + rule.wait_per_pass * self.passes as f64 {
            return step_size;
        }
        let share = (self.primal_share / self.waited as f64).min(1.0);
        self.primal_share = 0.0;
        self.waited = 0;

        let mut factor = (share / (1.0 - share)).sqrt();
        let mut most_fall = MOST_FALL;
        if let Some(anchor) = moved.anchor {
            factor = anchored(factor, anchor / step_size);
            most_fall = MOST_ANCHORED_FALL;
        }
        let change = factor
            .clamp(rule.largest_factor.recip(), rule.largest_factor)
            .ln();
        let is_within_bounds = (-most_fall..MOST_RISE).contains(&(self.drift + change));
        if change.abs() <= rule.smallest_factor.ln() || !is_within_bounds {
            return step_size;
        }
        self.drift += change;
        within_range(step_size * change.exp())
    }

    pub fn stored(&self) -> stored::Balance {
        stored::Balance {
            passes: self.passes,
            waited: self.waited,
            primal_share: self.primal_share,
            drift: self.drift,
        }
    }

    pub fn restored(saved: stored::Balance) -> Self {
        Self {
            passes: saved.passes,
            waited: saved.waited,
            primal_share: saved.primal_share,
            drift: saved.drift,
        }
    }
}

/// A `factor` for λ, held near the one that would take it `to_anchor`.
fn anchored(factor: f64, to_anchor: f64) -> f64 {
    let most = LARGEST_ANCHORED_FACTOR;
    let damped = (ANCHORED_DAMPING * factor).clamp(most.recip(), most);
    if to_anchor.is_normal() {
        damped.clamp(to_anchor, ANCHOR_REACH * to_anchor)
    } else {
        damped.min(1.0)
    }
}
