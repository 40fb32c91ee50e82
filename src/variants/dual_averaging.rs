//! Regularised dual averaging (L. Xiao, 2010), and its ADMM form (T. Suzuki, 2013), about a centre c.
//!
//! ```text
//! RDA        S ← S + ∇gₜ(x);   x ← prox of λ√k·h at c − λS/√k
//! RDA-ADMM   S ← S + ∇gₜ(w) + y + (w − x)/λ;   w ← c − λS/√k;   then x and y as in ADMM
//! ```

use super::admm::agree;
use super::{Method, Position, Step};
use crate::linalg::axpy;
use crate::linalg::kernels::combine_two;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct DualAveraging {
    centre: Vec<f64>,
    sum: Vec<f64>,
    steps: u64,
    /// The ADMM form's second copy of x.
    w: Option<Vec<f64>>,
}

impl DualAveraging {
    pub fn new(x: &[f64], admm: bool) -> Self {
        Self {
            centre: x.to_vec(),
            sum: vec![0.0; x.len()],
            steps: 0,
            w: admm.then(|| x.to_vec()),
        }
    }
}

impl Method for DualAveraging {
    fn step(&mut self, at: &mut Position, mut step: Step) {
        self.steps += 1;
        let (lambda, root) = (step.step_size, (self.steps as f64).sqrt());
        let reach = lambda / root;
        let from_centre = move |_, centre, sum| centre - reach * sum;
        step.loss
            .add_gradient(self.w.as_ref().unwrap_or(&at.x), 1.0, &mut self.sum);
        if let Some(w) = &mut self.w {
            let inverse = lambda.recip();
            axpy(&mut self.sum, 1.0, &at.d);
            combine_two(&mut self.sum, w, &at.x, move |sum, w, x| {
                sum + (w - x) * inverse
            });
            combine_two(w, &self.centre, &self.sum, from_centre);
            agree(at, w, &mut step);
        } else {
            combine_two(step.work, &self.centre, &self.sum, from_centre);
            at.settle(step.work, step.penalty, lambda * root);
        }
    }

    fn retune(&mut self, at: &Position) {
        *self = Self::new(&at.x, self.w.is_some());
    }

    fn vectors(&mut self) -> Vec<&mut Vec<f64>> {
        [&mut self.centre, &mut self.sum]
            .into_iter()
            .chain(&mut self.w)
            .collect()
    }
}
