//! Stochastic Douglas-Rachford with variance reduction, after Prox2-SAGA.
//!
//! It remembers each row's last slope sᵢ and their mean row m = Σ sᵢaᵢ/T, and shifts the reflection by
//! e = λ(sᵢaᵢ − m). At the optimum that cancels the row's own pull, so there is no noise floor.

use super::douglas_rachford::relax;
use super::step_size::Movement;
use super::{Method, Position, Step};
use crate::linalg::kernels::distance;
use crate::linalg::{axpy, dot, norm};
use crate::problem::{Problem, Smooth};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct VarianceReduced {
    slopes: Vec<f64>,
    mean: Vec<f64>,
    /// x when the present pass began, and Σ ‖Δ(sᵢaᵢ)‖² since.
    pass_start: Vec<f64>,
    churn: f64,
}

impl VarianceReduced {
    /// A run starts with every slope zero. A lane that is under way takes the slopes at its x,
    /// which keeps it at the optimum if it is there.
    pub fn new(smooth: &Smooth, x: &[f64], under_way: bool) -> Self {
        let slope = |t: usize| {
            if under_way {
                smooth.row_slope(t, smooth.predict(t, x))
            } else {
                0.0
            }
        };
        let slopes: Vec<f64> = (0..smooth.rows()).map(slope).collect();
        let mean = smooth.mean_row(|t| slopes[t] / smooth.weight(t));
        Self {
            slopes,
            mean,
            pass_start: x.to_vec(),
            churn: 0.0,
        }
    }

    /// How far x and the remembered slopes have moved since the last call, in steps of `batch` rows.
    pub fn end_pass(
        &mut self,
        problem: &Problem,
        x: &[f64],
        step_size: f64,
        batch: usize,
    ) -> Movement {
        let (x, before) = (
            &x[..problem.features()],
            std::mem::replace(&mut self.pass_start, x.to_vec()),
        );
        let chain = if problem.penalty.ignores_level() {
            &x[..problem.penalty.len]
        } else {
            &[]
        };
        let level = chain.iter().sum::<f64>().powi(2) / chain.len().max(1) as f64;
        let pulls: f64 = self
            .slopes
            .iter()
            .zip(problem.smooth.squared_norms())
            .map(|(s, norm)| s * s * norm)
            .sum();
        Movement {
            primal: distance(x, &before),
            dual: step_size / batch as f64 * std::mem::take(&mut self.churn).sqrt(),
            size: norm(x),
            anchor: Some(batch as f64 * ((dot(x, x) - level) / pulls).sqrt()),
        }
    }
}

impl Method for VarianceReduced {
    fn step(&mut self, at: &mut Position, mut step: Step) {
        let (lambda, smooth, rows) = (step.step_size, step.loss.smooth, step.loss.rows);
        at.offset(-lambda, step.work);
        axpy(step.work, -lambda, &self.mean);
        for &t in rows {
            smooth.add_row(t, step.work, lambda * self.slopes[t] / rows.len() as f64);
        }
        let single = step.loss.prox(step.work, lambda);
        for &t in rows {
            let slope = single.unwrap_or_else(|| smooth.row_slope(t, smooth.predict(t, step.work)));
            smooth.add_row(
                t,
                &mut self.mean,
                (slope - self.slopes[t]) / smooth.rows() as f64,
            );
            self.churn += (slope - self.slopes[t]).powi(2) * smooth.squared_norms()[t];
            self.slopes[t] = slope;
        }
        relax(at, &mut step);
    }
}
