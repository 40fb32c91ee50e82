//! The methods: one file each for its state and its step, and a [`Solver`] that drives any of them.

mod admm;
mod anderson;
mod douglas_rachford;
mod dual_averaging;
mod fused;
mod lazy;
mod proximal_gradient;
mod registry;
mod sample;
mod settings;
mod solver;
mod step_size;
#[cfg(test)]
mod tests;
mod variance_reduced;

pub use registry::Variant;
pub use sample::Order;
pub use settings::{Schedule, Settings};
pub use solver::{Solver, State};
#[cfg(feature = "mpi")]
pub use step_size::{Balance, Movement, whole_step_size};

use crate::linalg::kernels::combine_two;
use crate::problem::Regulariser;
use sample::Sample;
use serde::{Deserialize, Serialize};

/// Where a method stands: a point x and a subgradient d of h there. Douglas-Rachford's u is x + λd, and
/// ADMM's multiplier is d. Neither depends on λ or on the method, so both can change without moving x.
#[derive(Clone, Serialize, Deserialize)]
struct Position {
    x: Vec<f64>,
    d: Vec<f64>,
}

impl Position {
    /// x ← the prox of `step_size`·h at `u`, and d ← the subgradient that this reveals.
    fn settle(&mut self, u: &[f64], penalty: &Regulariser, step_size: f64) {
        self.x.copy_from_slice(u);
        penalty.prox(&mut self.x, step_size);
        let inverse = step_size.recip();
        combine_two(&mut self.d, u, &self.x, move |_, u, x| (u - x) * inverse);
    }

    /// `out` ← x + factor·d: u for a factor of λ, and its reflection 2x − u for −λ.
    fn offset(&self, factor: f64, out: &mut [f64]) {
        combine_two(out, &self.x, &self.d, move |_, x, d| x + factor * d);
    }
}

/// What one step is given.
struct Step<'a> {
    /// gₜ: the loss of this step's rows.
    loss: Sample<'a>,
    penalty: &'a Regulariser,
    step_size: f64,
    relaxation: f64,
    eta: f64,
    /// Room for one vector.
    work: &'a mut [f64],
}

trait Method {
    fn step(&mut self, at: &mut Position, step: Step);

    /// Forgets whatever a new λ or μ has made wrong.
    fn retune(&mut self, _at: &Position) {}

    /// The vectors that need new coordinates when a stream brings new features.
    fn vectors(&mut self) -> Vec<&mut Vec<f64>> {
        Vec::new()
    }
}
