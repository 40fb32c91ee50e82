//! FISTA (Beck and Teboulle, 2009), with the gradient restart of O'Donoghue and Candès (2015).
//!
//! ```text
//! x′ = prox of λh at y − λ∇g(y)
//! if (y − x′)ᵀ(x′ − x) > 0:   t ← 1;   y ← x′
//! else:   t′ = (1 + √(1 + 4t²))/2;   y ← x′ + (x′ − x)(t − 1)/t′
//! ```

use super::{Abilities, Definition, Family, Inputs, Memory, Order, Position, Scales, Update};
use crate::linalg::dot;
use crate::linalg::kernels::{combine, combine_two};
use crate::problem::BatchGradient;

pub const FISTA: Definition = Definition {
    name: "fista",
    label: "FISTA",
    about: "ISTA with momentum, restarted when it overshoots",
    family: Family::BatchRival,
    order: Order::All,
    start: |start| {
        Box::new(Fista {
            y: start.x.to_vec(),
            t: 1.0,
            gradient: BatchGradient::default(),
        })
    },
    first_step_size: Scales::inverse_lipschitz,
    abilities: Abilities {
        follows_gradient: true,
        needs_smooth_loss: true,
        backtracks: true,
        needs_constant_step: true,
        ..Abilities::NONE
    },
};

#[derive(Clone)]
struct Fista {
    y: Vec<f64>,
    t: f64,
    gradient: BatchGradient,
}

impl Update for Fista {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let lambda = inputs.lambda;
        let mut moved = self.gradient.at(inputs.loss.smooth, &self.y);
        let before = inputs
            .is_too_long
            .is_some()
            .then(|| (at.clone(), moved.clone()));
        combine(&mut moved, &self.y, move |slope, y| y - lambda * slope);
        inputs.work.copy_from_slice(&at.x);
        at.settle(&moved, inputs.penalty, lambda);
        if let Some((before, gradient)) = before
            && inputs.turns_down(&self.y, &gradient, &at.x)
        {
            *at = before;
            return;
        }
        let advance = inputs.work;
        combine(advance, &at.x, |old, new| new - old);

        let mut uphill = moved;
        combine_two(&mut uphill, &self.y, &at.x, |_, y, x| y - x);
        if dot(&uphill, advance) > 0.0 {
            return self.retune(at);
        }
        let next_t = (1.0 + (1.0 + 4.0 * self.t * self.t).sqrt()) / 2.0;
        let momentum = (self.t - 1.0) / next_t;
        combine_two(&mut self.y, &at.x, advance, move |_, x, advance| {
            x + momentum * advance
        });
        self.t = next_t;
    }

    fn retune(&mut self, at: &Position) {
        self.y.copy_from_slice(&at.x);
        self.t = 1.0;
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![("y", &mut self.y)]
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![("t", vec![self.t])]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.t = *memory.get("t")?.first()?;
        Some(())
    }
}
