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
    Abilities, Adaptation, Definition, Family, Inputs, Memory, Movement, Order, Position, Scales,
    SlopeTable, Start, Update,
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
    family: Family::DouglasRachford,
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
    table: SlopeTable,
    /// x when the present pass began.
    pass_start: Vec<f64>,
    /// Σ ‖Δ(sᵢaᵢ)‖² since then.
    squared_changes: f64,
}

impl VarianceReduced {
    fn new(start: Start) -> Self {
        Self {
            table: SlopeTable::new(&start),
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
        axpy(z, -lambda, &self.table.mean);
        for &t in rows {
            smooth.add_row(t, z, lambda * self.table.slopes[t] / rows.len() as f64);
        }
        let slope_of_one_row = inputs.loss.prox(z, lambda);
        for (place, &t) in rows.iter().enumerate() {
            let slope = slope_of_one_row.unwrap_or_else(|| inputs.loss.slope_at_prox(place, z));
            let change = self.table.replace(smooth, t, slope);
            self.squared_changes += change.powi(2) * smooth.squared_norms()[t];
        }
        update_u_and_x(at, inputs);
    }

    fn row_slopes(&self) -> Option<&[f64]> {
        Some(&self.table.slopes)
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
        let rows = self.table.slopes.iter().zip(problem.smooth.squared_norms());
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
            ("mean", &mut self.table.mean),
            ("pass_start", &mut self.pass_start),
        ]
    }

    fn save(&self) -> Vec<(&'static str, Vec<f64>)> {
        vec![
            self.table.saved_slopes(),
            ("squared_changes", vec![self.squared_changes]),
        ]
    }

    fn restore(&mut self, memory: &mut Memory, _: usize) -> Option<()> {
        self.table.restore_slopes(memory)?;
        self.squared_changes = *memory.get("squared_changes")?.first()?;
        Some(())
    }
}
