//! Online proximal gradient: COMID (Duchi, Shalev-Shwartz, Singer and Tewari, 2010) with the
//! Euclidean distance.
//!
//! ```text
//! x ← prox of λh at x − λ∇gₜ(x)
//! ```

use super::{Abilities, Definition, Family, Inputs, Order, Position, Scales, Update};

pub const OPG: Definition = Definition {
    name: "opg",
    label: "OPG",
    about: "a gradient step on one row, then the prox, like SGD",
    family: Family::RowRival,
    order: Order::Cyclic,
    start: |_| Box::new(ProximalGradient),
    first_step_size: Scales::linearised,
    abilities: Abilities {
        follows_gradient: true,
        has_row_shortcut: true,
        ..Abilities::NONE
    },
};

#[derive(Clone)]
struct ProximalGradient;

impl Update for ProximalGradient {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        let moved = inputs.work;
        moved.copy_from_slice(&at.x);
        inputs.loss.add_gradient(&at.x, -inputs.lambda, moved);
        at.settle(moved, inputs.penalty, inputs.lambda);
    }
}
