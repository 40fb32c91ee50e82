//! Batch Douglas-Rachford with Anderson acceleration on u, and a safeguard.
//!
//! Each step moves to the mix of recent steps whose residual would be least. If the residual there
//! turns out larger than before, the next step goes to the plain iterate instead, and the memory is
//! cleared.
//!
//! ```text
//! ρ = r(z − x), with z as in Douglas-Rachford
//! γ = the mix that minimises ‖ρ − Σ γᵢΔρᵢ‖, over the recent differences Δ
//! u ← (u + ρ) − Σ γᵢΔ(u + ρ)ᵢ
//! ```

use super::{
    Abilities, Adaptation, Definition, Family, Inputs, Memory, Order, Position, Scales, Update,
};
use crate::linalg::kernels::combine;
use crate::linalg::{Cholesky, axpy, dot, norm};
use std::collections::VecDeque;

/// The differences that are kept: the usual depth for Anderson's method.
const DEPTH: usize = 10;
/// Keeps the mix finite when the differences are nearly dependent.
const REGULARISATION: f64 = 1e-10;

/// A new λ clears the memory, so it changes seldom, and only by much. Tuned with
/// `benches/lambda_auto.py`.
const ADAPTATION: Adaptation = Adaptation {
    first_wait: 3.0,
    wait_per_pass: 0.3,
    smallest_factor: 2.0,
    largest_factor: 5.0,
};

pub const AADRS: Definition = Definition {
    name: "aadrs",
    label: "aaDRs",
    about: "all rows, with Anderson acceleration",
    family: Family::DouglasRachford,
    order: Order::All,
    start: |_| Box::new(Anderson::default()),
    first_step_size: Scales::proximal,
    abilities: Abilities {
        takes_relaxation: true,
        adaptation: Some(ADAPTATION),
        ..Abilities::NONE
    },
};

/// A plain step's result and its residual, or the differences between two.
#[derive(Clone)]
struct Pair {
    u: Vec<f64>,
    residual: Vec<f64>,
}

#[derive(Clone, Default)]
struct Anderson {
    last: Option<Pair>,
    differences: VecDeque<Pair>,
}

impl Update for Anderson {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let plain = plain_step(at, &mut inputs);
        let u = inputs.work;
        u.copy_from_slice(&plain.u);
        if let Some(mut last) = self.last.take() {
            let was_mixed = !self.differences.is_empty();
            if was_mixed && norm(&plain.residual) > norm(&last.residual) {
                self.differences.clear();
                return at.settle(&last.u, inputs.penalty, inputs.lambda);
            }
            combine(&mut last.u, &plain.u, |old, new| new - old);
            combine(&mut last.residual, &plain.residual, |old, new| new - old);
            if self.differences.len() == DEPTH {
                self.differences.pop_front();
            }
            self.differences.push_back(last);
            self.extrapolate(&plain.residual, u);
        }
        at.settle(u, inputs.penalty, inputs.lambda);
        self.last = Some(plain);
    }

    fn retune(&mut self, _: &Position) {
        *self = Self::default();
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        let pairs = || self.last.iter().chain(&self.differences);
        vec![
            ("u", pairs().flat_map(|pair| pair.u.clone()).collect()),
            (
                "residuals",
                pairs().flat_map(|pair| pair.residual.clone()).collect(),
            ),
        ]
    }

    fn restore(&mut self, memory: &mut Memory, dimension: usize) -> Option<()> {
        let vectors = |name: &str| {
            Some(
                memory
                    .get(name)?
                    .chunks_exact(dimension)
                    .map(<[f64]>::to_vec),
            )
        };
        let pairs = vectors("u")?.zip(vectors("residuals")?);
        self.differences = pairs.map(|(u, residual)| Pair { u, residual }).collect();
        self.last = self.differences.pop_front();
        Some(())
    }
}

/// Where Douglas-Rachford would take u.
fn plain_step(at: &Position, inputs: &mut Inputs) -> Pair {
    let r = inputs.relaxation;
    let mut residual = vec![0.0; at.x.len()];
    at.write_reflection(inputs.lambda, &mut residual);
    inputs.loss.prox(&mut residual, inputs.lambda);
    combine(&mut residual, &at.x, |z, x| r * (z - x));
    let mut u = vec![0.0; at.x.len()];
    at.write_u(inputs.lambda, &mut u);
    axpy(&mut u, 1.0, &residual);
    Pair { u, residual }
}

impl Anderson {
    /// Takes from `u` the mix of past differences that best explains `residual`.
    fn extrapolate(&self, residual: &[f64], u: &mut [f64]) {
        let past = &self.differences;
        // Damping by the residual itself bounds the mix when the differences vanish.
        let damping = REGULARISATION * dot(residual, residual);
        let products = |i: usize, j: usize| {
            let product = dot(&past[i].residual, &past[j].residual);
            if i == j {
                product * (1.0 + REGULARISATION) + damping
            } else {
                product
            }
        };
        let mut mix: Vec<f64> = past
            .iter()
            .map(|pair| dot(&pair.residual, residual))
            .collect();
        Cholesky::of(past.len(), &products).solve(&mut mix);
        if mix.iter().all(|weight| weight.is_finite()) {
            for (weight, pair) in mix.iter().zip(past) {
                axpy(u, -weight, &pair.u);
            }
        }
    }
}
