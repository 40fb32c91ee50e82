//! Online ADMM, with the loss kept whole or linearised.
//!
//! H. Wang and A. Banerjee, "Online alternating direction method", 2012, with ρ = 1/λ.
//! T. Suzuki, "Dual averaging and proximal gradient descent for online alternating direction
//! multiplier method", 2013.
//!
//! ```text
//! κ = 1/(1/λ + η)
//! c = κ(x/λ − y + ηw)
//! w ← prox of κgₜ at c;   or, linearised, c − κ∇gₜ(w)
//! x ← prox of λh at w + λy
//! y ← y + (w − x)/λ
//! ```

use super::{Abilities, Definition, Family, Inputs, Order, Position, Scales, Start, Update};
use crate::linalg::kernels::{combine, combine_two};

pub const OADM: Definition = Definition {
    name: "oadm",
    label: "OADM",
    about: "online ADMM; slower than oDRs, with a lower floor",
    family: Family::Admm,
    order: Order::Cyclic,
    start: |start| Box::new(Admm::new(start, false)),
    first_step_size: Scales::proximal,
    abilities: Abilities {
        takes_eta: true,
        ..Abilities::NONE
    },
};

pub const OPG_ADMM: Definition = Definition {
    name: "opg-admm",
    label: "OPG-ADMM",
    about: "online ADMM, with the row's loss linearised",
    family: Family::Admm,
    order: Order::Cyclic,
    start: |start| Box::new(Admm::new(start, true)),
    first_step_size: Scales::linearised,
    abilities: Abilities {
        follows_gradient: true,
        ..OADM.abilities
    },
};

#[derive(Clone)]
struct Admm {
    w: Vec<f64>,
    is_linearised: bool,
}

impl Admm {
    fn new(start: Start, is_linearised: bool) -> Self {
        Self {
            w: start.x.to_vec(),
            is_linearised,
        }
    }
}

impl Update for Admm {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let lambda = inputs.lambda;
        let kappa = 1.0 / (1.0 / lambda + inputs.eta);
        let of_reflection = kappa / lambda;
        let of_w = kappa * inputs.eta;
        let c = &mut *inputs.work;
        at.write_reflection(lambda, c);
        combine(c, &self.w, move |reflection, w| {
            of_reflection * reflection + of_w * w
        });
        if self.is_linearised {
            inputs.loss.add_gradient(&self.w, -kappa, c);
        } else {
            inputs.loss.prox(c, kappa);
        }
        self.w.copy_from_slice(c);
        update_x_and_y(at, &self.w, inputs);
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![("w", &mut self.w)]
    }
}

/// The step's last two lines. The multiplier y is `at.d`.
pub(super) fn update_x_and_y(at: &mut Position, w: &[f64], inputs: Inputs) {
    let lambda = inputs.lambda;
    combine_two(inputs.work, w, &at.d, move |_, w, y| w + lambda * y);
    at.settle(inputs.work, inputs.penalty, lambda);
}
