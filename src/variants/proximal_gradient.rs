//! Online proximal gradient: COMID (Duchi, Shalev-Shwartz, Singer and Tewari, 2010) with the Euclidean distance.
//!
//! ```text
//! x ← prox of λh at x − λ∇gₜ(x)
//! ```

use super::{Method, Position, Step};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct ProximalGradient;

impl Method for ProximalGradient {
    fn step(&mut self, at: &mut Position, step: Step) {
        step.work.copy_from_slice(&at.x);
        step.loss.add_gradient(&at.x, -step.step_size, step.work);
        at.settle(step.work, step.penalty, step.step_size);
    }
}
