//! Stochastic Douglas-Rachford with variance reduction, after Prox2-SAGA.
//!
//! It remembers each row's last slope sᵢ, and their mean row m = Σ sᵢaᵢ/T. At the optimum the shift
//! below cancels the row's own gradient, so there is no noise floor.
//!
//! ```text
//! z = prox of λgᵢ at 2x − u + λ(sᵢaᵢ − m)
//! sᵢ ← the row's slope at z, and m with it
//! u and x as in Douglas-Rachford
//! ```

use super::douglas_rachford::update_u_and_x;
use super::{
    Abilities, Adaptation, Definition, Inputs, Memory, Movement, Order, Position, Scales, Start,
    Update,
};
use crate::linalg::kernels::distance;
use crate::linalg::{axpy, dot, norm};
use crate::problem::Problem;

/// Its best λ depends on the curvature on the optimum's support, so it starts adapting at once.
/// Tuned with `benches/lambda_auto.py`.
const ADAPTATION: Adaptation = Adaptation {
    first_wait: 0.0,
    wait_per_pass: 0.25,
    smallest_factor: 1.0,
    largest_factor: 3.0,
};

pub const VRDRS: Definition = Definition {
    name: "vrdrs",
    label: "vrDRs",
    about: "stochastic with variance reduction, so no noise floor",
    order: Order::Random,
    start: |start| Box::new(VarianceReduced::new(start)),
    first_step_size,
    abilities: Abilities {
        takes_relaxation: true,
        reflects: true,
        reduces_variance: true,
        adaptation: Some(ADAPTATION),
        ..Abilities::NONE
    },
};

fn first_step_size(scales: &Scales) -> f64 {
    let sampled = scales.batch * (scales.dimension / scales.rows).sqrt() / scales.mean_curvature;
    scales.for_all_rows().unwrap_or(sampled)
}

#[derive(Clone)]
struct VarianceReduced {
    slopes: Vec<f64>,
    mean: Vec<f64>,
    /// x when the present pass began.
    pass_start: Vec<f64>,
    /// Σ ‖Δ(sᵢaᵢ)‖² since then.
    squared_changes: f64,
}

impl VarianceReduced {
    /// A run starts with every slope zero. A lane that is under way takes the slopes at its x, which
    /// keeps it at the optimum if it is there.
    fn new(start: Start) -> Self {
        let smooth = &start.problem.smooth;
        let mut slopes = vec![0.0; smooth.rows()];
        if start.is_under_way {
            for (t, slope) in slopes.iter_mut().enumerate() {
                *slope = smooth.row_slope(t, smooth.predict(t, start.x));
            }
        }
        Self {
            mean: smooth.mean_row(|t| slopes[t] / smooth.weight(t)),
            slopes,
            pass_start: start.x.to_vec(),
            squared_changes: 0.0,
        }
    }
}

impl Update for VarianceReduced {
    fn step(&mut self, at: &mut Position, mut inputs: Inputs) {
        let lambda = inputs.lambda;
        let smooth = inputs.loss.smooth;
        let rows = inputs.loss.rows;
        let z = &mut *inputs.work;
        at.write_reflection(lambda, z);
        axpy(z, -lambda, &self.mean);
        for &t in rows {
            smooth.add_row(t, z, lambda * self.slopes[t] / rows.len() as f64);
        }
        let slope_of_one_row = inputs.loss.prox(z, lambda);
        for &t in rows {
            let slope =
                slope_of_one_row.unwrap_or_else(|| smooth.row_slope(t, smooth.predict(t, z)));
            let change = slope - self.slopes[t];
            smooth.add_row(t, &mut self.mean, change / smooth.rows() as f64);
            self.squared_changes += change.powi(2) * smooth.squared_norms()[t];
            self.slopes[t] = slope;
        }
        update_u_and_x(at, inputs);
    }

    fn end_pass(
        &mut self,
        problem: &Problem,
        x: &[f64],
        lambda: f64,
        batch: usize,
    ) -> Option<Movement> {
        let before = std::mem::replace(&mut self.pass_start, x.to_vec());
        let x = &x[..problem.features()];
        let batch = batch as f64;
        // The level of a chain of jumps says nothing of the size of the problem.
        let mut squared_size = dot(x, x);
        if problem.penalty.ignores_level() {
            let chain = &x[..problem.penalty.len];
            squared_size -= chain.iter().sum::<f64>().powi(2) / chain.len() as f64;
        }
        let rows = self.slopes.iter().zip(problem.smooth.squared_norms());
        let squared_gradients: f64 = rows.map(|(slope, norm)| slope * slope * norm).sum();
        Some(Movement {
            primal: distance(x, &before),
            dual: lambda / batch * std::mem::take(&mut self.squared_changes).sqrt(),
            size: norm(x),
            anchor: Some(batch * (squared_size / squared_gradients).sqrt()),
        })
    }

    fn vectors(&mut self) -> Vec<(&'static str, &mut Vec<f64>)> {
        vec![
            ("mean", &mut self.mean),
            ("pass_start", &mut self.pass_start),
        ]
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![
            ("slopes", self.slopes.clone()),
            ("squared_changes", vec![self.squared_changes]),
        ]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        let rows = self.slopes.len();
        self.slopes = memory
            .remove("slopes")
            .filter(|slopes| slopes.len() == rows)?;
        self.squared_changes = *memory.get("squared_changes")?.first()?;
        Some(())
    }
}
