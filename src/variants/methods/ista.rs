//! ISTA, the proximal gradient method on all rows (Daubechies, Defrise and De Mol, 2004).
//!
//! ```text
//! x ← prox of λh at x − λ∇g(x)
//! ```

use super::{Abilities, Definition, Family, Inputs, Order, Position, Scales, Update};
use crate::linalg::kernels::combine_two;
use crate::problem::BatchGradient;

pub const ISTA: Definition = Definition {
    name: "ista",
    label: "ISTA",
    about: "a gradient step on all rows, then the prox",
    family: Family::BatchRival,
    order: Order::All,
    start: |_| Box::new(Ista::default()),
    first_step_size: Scales::inverse_lipschitz,
    abilities: Abilities {
        follows_gradient: true,
        needs_smooth_loss: true,
        backtracks: true,
        ..Abilities::NONE
    },
};

#[derive(Clone, Default)]
struct Ista {
    gradient: BatchGradient,
}

impl Update for Ista {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let lambda = inputs.lambda;
        let gradient = self.gradient.at(inputs.loss.smooth, &at.x);
        let before = inputs.is_too_long.is_some().then(|| at.clone());
        let moved = &mut *inputs.work;
        combine_two(moved, &at.x, &gradient, move |_, x, slope| {
            x - lambda * slope
        });
        at.settle(moved, inputs.penalty, lambda);
        if let Some(before) = before.filter(|it| inputs.turns_down(&it.x, &gradient, &at.x)) {
            *at = before;
        }
    }
}
