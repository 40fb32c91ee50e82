//! Douglas-Rachford splitting: batch, online and stochastic, exact or linearised.
//!
//! Z. Shi and R. Liu, "Online and stochastic Douglas-Rachford splitting method for large scale
//! machine learning".
//!
//! ```text
//! v = 2x − u
//! z = prox of λgₜ at v;   or, linearised, v − λ∇gₜ(z)
//! u ← u + r(z − x)
//! x ← prox of λh at u
//! ```

use super::{Abilities, Adaptation, Definition, Family, Inputs, Order, Position, Scales, Update};
use crate::linalg::kernels::combine_two;

const EXACT: Abilities = Abilities {
    takes_relaxation: true,
    reflects: true,
    has_row_shortcut: true,
    adaptation: Some(Adaptation::STEADY),
    ..Abilities::NONE
};

pub const DRS: Definition = Definition {
    name: "drs",
    label: "DRs",
    about: "Douglas-Rachford on all rows; converges at any λ",
    family: Family::DouglasRachford,
    order: Order::All,
    start: |_| Box::new(Exact),
    first_step_size: Scales::proximal,
    abilities: Abilities {
        has_local_rate: true,
        ..EXACT
    },
};

pub const ODRS: Definition = Definition {
    name: "odrs",
    label: "oDRs",
    about: "one row at a time, in order; stable at any λ",
    order: Order::Cyclic,
    abilities: EXACT,
    ..DRS
};

pub const SDRS: Definition = Definition {
    name: "sdrs",
    label: "sDRs",
    about: "one random row at a time; stable at any λ",
    order: Order::Random,
    ..ODRS
};

pub const IODRS: Definition = Definition {
    name: "iodrs",
    label: "ioDRs",
    about: "oDRs by the row's gradient; a long λ diverges",
    family: Family::DouglasRachford,
    order: Order::Cyclic,
    start: |start| {
        Box::new(Linearised {
            z: start.x.to_vec(),
        })
    },
    first_step_size: Scales::linearised,
    abilities: Abilities {
        takes_relaxation: true,
        reflects: true,
        follows_gradient: true,
        ..Abilities::NONE
    },
};

pub const ISDRS: Definition = Definition {
    name: "isdrs",
    label: "isDRs",
    about: "sDRs by the row's gradient; a long λ diverges",
    order: Order::Random,
    ..IODRS
};

#[derive(Clone)]
struct Exact;

impl Update for Exact {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let z = &mut *inputs.work;
        at.write_reflection(inputs.lambda, z);
        inputs.loss.prox(z, inputs.lambda);
        update_u_and_x(at, inputs);
    }
}

#[derive(Clone)]
struct Linearised {
    /// The last z, at which the gradient is taken.
    z: Vec<f64>,
}

impl Update for Linearised {
    fn step(&mut self, at: &mut Position, inputs: Inputs) {
        let z = &mut *inputs.work;
        at.write_reflection(inputs.lambda, z);
        inputs.loss.add_gradient(&self.z, -inputs.lambda, z);
        self.z.copy_from_slice(z);
        update_u_and_x(at, inputs);
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![("z", &mut self.z)]
    }
}

/// The step's last two lines, given z in `inputs.work`.
pub(super) fn update_u_and_x(at: &mut Position, inputs: Inputs) {
    let lambda = inputs.lambda;
    let r = inputs.relaxation;
    let u = inputs.work;
    combine_two(u, &at.x, &at.d, move |z, x, d| x + lambda * d + r * (z - x));
    at.settle(u, inputs.penalty, lambda);
}
