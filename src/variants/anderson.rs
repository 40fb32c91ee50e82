//! Batch Douglas-Rachford with Anderson acceleration on u, and a safeguard.
//!
//! Each step moves to the mix of recent steps whose residual would be least. If the residual there
//! turns out larger than before, the next step goes to the plain iterate instead, and the memory is cleared.

use super::{Method, Position, Step};
use crate::linalg::kernels::combine;
use crate::linalg::{Cholesky, axpy, dot, norm};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

const MEMORY: usize = 10;
const REGULARISATION: f64 = 1e-10;

/// A plain step's result and its residual, or the differences between two.
#[derive(Clone, Serialize, Deserialize)]
struct Pair {
    u: Vec<f64>,
    residual: Vec<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Anderson {
    last: Option<Pair>,
    differences: VecDeque<Pair>,
}

impl Method for Anderson {
    fn step(&mut self, at: &mut Position, mut step: Step) {
        let (lambda, r) = (step.step_size, step.relaxation);
        at.offset(-lambda, step.work);
        step.loss.prox(step.work, lambda);
        let residual: Vec<f64> = step
            .work
            .iter()
            .zip(&at.x)
            .map(|(z, x)| r * (z - x))
            .collect();
        at.offset(lambda, step.work);
        axpy(step.work, 1.0, &residual);
        let plain = Pair {
            u: step.work.to_vec(),
            residual,
        };
        if let Some(mut last) = self.last.take() {
            if !self.differences.is_empty() && norm(&plain.residual) > norm(&last.residual) {
                self.differences.clear();
                return at.settle(&last.u, step.penalty, lambda);
            }
            combine(&mut last.u, &plain.u, |old, new| new - old);
            combine(&mut last.residual, &plain.residual, |old, new| new - old);
            if self.differences.len() == MEMORY {
                self.differences.pop_front();
            }
            self.differences.push_back(last);
            self.extrapolate(&plain.residual, step.work);
        }
        at.settle(step.work, step.penalty, lambda);
        self.last = Some(plain);
    }

    fn retune(&mut self, _at: &Position) {
        *self = Self::default();
    }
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
            mix.iter()
                .zip(past)
                .for_each(|(weight, pair)| axpy(u, -weight, &pair.u));
        }
    }
}
