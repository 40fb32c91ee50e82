//! Regularised dual averaging (L. Xiao, 2010), and its ADMM form (T. Suzuki, 2013), about a centre c.
//!
//! ```text
//! RDA        S ← S + ∇gₜ(x)
//!            x ← prox of λ√k·h at c − λS/√k
//! RDA-ADMM   S ← S + ∇gₜ(w) + y + (w − x)/λ
//!            w ← c − λS/√k,   and then x and y as in ADMM
//! ```

use super::admm::update_x_and_y;
use super::{Abilities, Definition, Family, Inputs, Memory, Order, Position, Scales, Update};
use crate::linalg::axpy;
use crate::linalg::kernels::combine_two;

pub const RDA: Definition = Definition {
    name: "rda",
    label: "RDA",
    about: "regularised dual averaging, which stays sparse",
    family: Family::RowRival,
    order: Order::Cyclic,
    start: |start| Box::new(DualAveraging::about(start.x, false)),
    first_step_size: Scales::linearised,
    abilities: Abilities {
        follows_gradient: true,
        has_own_decay: true,
        ..Abilities::NONE
    },
};

pub const RDA_ADMM: Definition = Definition {
    name: "rda-admm",
    label: "RDA-ADMM",
    about: "dual averaging within ADMM",
    family: Family::Admm,
    start: |start| Box::new(DualAveraging::about(start.x, true)),
    ..RDA
};

#[derive(Clone)]
struct DualAveraging {
    centre: Vec<f64>,
    sum: Vec<f64>,
    /// k, since the centre was set.
    steps: u64,
    /// The ADMM form's second copy of x.
    w: Option<Vec<f64>>,
}

impl DualAveraging {
    fn about(centre: &[f64], is_admm: bool) -> Self {
        Self {
            centre: centre.to_vec(),
            sum: vec![0.0; centre.len()],
            steps: 0,
            w: is_admm.then(|| centre.to_vec()),
        }
    }
}

impl Update for DualAveraging {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        self.steps += 1;
        let lambda = inputs.lambda;
        let root_k = (self.steps as f64).sqrt();
        let reach = lambda / root_k;
        let from_centre = move |_, centre, sum| centre - reach * sum;
        let Some(w) = &mut self.w else {
            inputs.loss.add_gradient(&at.x, 1.0, &mut self.sum);
            combine_two(inputs.work, &self.centre, &self.sum, from_centre);
            return at.settle(inputs.work, inputs.penalty, lambda * root_k);
        };
        let inverse = lambda.recip();
        inputs.loss.add_gradient(w, 1.0, &mut self.sum);
        axpy(&mut self.sum, 1.0, &at.d);
        combine_two(&mut self.sum, w, &at.x, move |sum, w, x| {
            sum + (w - x) * inverse
        });
        combine_two(w, &self.centre, &self.sum, from_centre);
        update_x_and_y(at, w, inputs);
    }

    fn retune(&mut self, at: &Position) {
        *self = Self::about(&at.x, self.w.is_some());
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        let mut vectors = vec![("centre", &mut self.centre), ("sum", &mut self.sum)];
        vectors.extend(self.w.as_mut().map(|w| ("w", w)));
        vectors
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![("steps", vec![self.steps as f64])]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.steps = *memory.get("steps")?.first()? as u64;
        Some(())
    }
}
