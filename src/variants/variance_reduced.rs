//! Stochastic Douglas-Rachford with variance reduction, after Prox2-SAGA.
//!
//! It remembers each row's last slope sᵢ and their mean row m = Σ sᵢaᵢ/T, and shifts the reflection by
//! e = λ(sᵢaᵢ − m). At the optimum that cancels the row's own pull, so there is no noise floor.

use super::douglas_rachford::relax;
use super::{Method, Position, Step};
use crate::linalg::axpy;
use crate::problem::Smooth;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct VarianceReduced {
    slopes: Vec<f64>,
    mean: Vec<f64>,
}

impl VarianceReduced {
    /// A run starts with every slope zero. A lane that is under way takes the slopes at its x,
    /// which keeps it at the optimum if it is there.
    pub fn new(smooth: &Smooth, under_way: Option<&[f64]>) -> Self {
        let Some(x) = under_way else {
            return Self { slopes: vec![0.0; smooth.rows()], mean: vec![0.0; smooth.dimension()] };
        };
        let here = smooth.evaluate(x);
        let slopes = here.slopes.iter().enumerate().map(|(t, slope)| smooth.weight(t) * slope).collect();
        Self { slopes, mean: here.gradient }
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
            smooth.add_row(t, &mut self.mean, (slope - self.slopes[t]) / smooth.rows() as f64);
            self.slopes[t] = slope;
        }
        relax(at, &mut step);
    }
}
