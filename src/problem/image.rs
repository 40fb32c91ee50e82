//! Denoising an image b of N pixels: the prox of Douglas-Rachford's first term, and the certificate.
//!
//! Times N/2, the objective is ½‖x − b‖² + w‖Dx‖₁, where D takes the differences of neighbours and
//! w = Nμ/2. Any flows q between neighbours with |q| ≤ w bound it from below.

use super::penalty::Grid;
use crate::linalg::kernels::combine;
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub struct Image<'a> {
    pub grid: Grid,
    pub pixels: &'a [f64],
    pub mu: f64,
}

/// A point of the dual problem.
#[derive(Default)]
pub struct Flows {
    /// From each pixel to the next in its row, and to the one below. At the edges they are zero.
    pub across: Vec<f64>,
    pub down: Vec<f64>,
    /// b − Dᵀq, which is the optimum if the flows are optimal.
    pub point: Vec<f64>,
}

impl Image<'_> {
    /// N/2.
    pub fn scale(self) -> f64 {
        0.5 * self.pixels.len() as f64
    }

    /// w.
    pub fn weight(self) -> f64 {
        self.scale() * self.mu
    }

    /// How far towards b the squares take a point, in a prox with this `step_size`.
    pub fn share_of_data(self, step_size: f64) -> f64 {
        step_size / (step_size + self.scale())
    }

    /// v ← the prox at v of `step_size` times the squares and the rows' differences.
    pub fn prox_of_first_term(self, v: &mut [f64], step_size: f64) {
        let share = self.share_of_data(step_size);
        combine(v, self.pixels, move |v, b| v + share * (b - v));
        self.grid.prox_of_rows(v, share * self.weight());
    }

    /// The flows down the columns that a `subgradient` of their differences stands for, and the best
    /// flows along the rows to go with those.
    pub fn flows(self, subgradient: &[f64]) -> Flows {
        let mut flows = Flows::default();
        self.write_flows(subgradient, &mut flows);
        flows
    }

    /// As `flows`, in the memory of earlier ones.
    pub fn write_flows(self, subgradient: &[f64], flows: &mut Flows) {
        let width = self.grid.width;
        let weight = self.weight();
        let Flows {
            across,
            down,
            point,
        } = flows;
        down.resize(self.pixels.len(), 0.0);
        // Until the flows across are known, it holds what those down leave of the image.
        self.pixels.clone_into(across);
        for j in 0..down.len() - width {
            let from_above = j.checked_sub(width).map_or(0.0, |above| down[above]);
            down[j] = (from_above - self.scale() * subgradient[j]).clamp(-weight, weight);
            across[j] += down[j];
            across[j + width] -= down[j];
        }
        point.clone_from(across);
        self.grid.prox_of_rows(point, weight);

        let rows = (across.par_chunks_mut(width)).zip(point.par_chunks_mut(width));
        rows.for_each(|(across, point)| {
            let mut from_before = 0.0;
            for j in 0..width {
                let value = across[j] - from_before;
                let most = if j + 1 < width { weight } else { 0.0 };
                across[j] = (point[j] - value).clamp(-most, most);
                point[j] = value + across[j];
                from_before = across[j];
            }
        });
    }

    /// A bound on f(x) − f* in exact arithmetic, as a sum of terms that cannot cancel.
    pub fn gap(self, x: &[f64], flows: &Flows) -> f64 {
        let width = self.grid.width;
        let weight = self.weight();
        let of_edge = |flow: f64, jump: f64| weight * jump.abs() - flow * jump;
        let of_pixel = |j: usize, is_last_in_row: bool| {
            let mut sum = 0.5 * (x[j] - flows.point[j]).powi(2);
            if !is_last_in_row {
                sum += of_edge(flows.across[j], x[j + 1] - x[j]);
            }
            if j + width < x.len() {
                sum += of_edge(flows.down[j], x[j + width] - x[j]);
            }
            sum
        };
        let of_row = |row: usize| -> f64 {
            let terms =
                (0..width).map(|column| of_pixel(row * width + column, column + 1 == width));
            terms.sum()
        };
        // Summed in order, so that the threads have no say in the rounding.
        let rows: Vec<f64> = (0..self.grid.height).into_par_iter().map(of_row).collect();
        rows.iter().sum::<f64>() / self.scale()
    }

    /// A subgradient of the columns' differences to try where none is known: one that takes away
    /// each row's mean error, which certifies the trivial model.
    pub fn plain_subgradient(self, x: &[f64]) -> Vec<f64> {
        let width = self.grid.width;
        let mut subgradient = self.pixels.to_vec();
        combine(&mut subgradient, x, |b, x| (b - x) / self.scale());
        for row in subgradient.chunks_mut(width) {
            row.fill(row.iter().sum::<f64>() / width as f64);
        }
        subgradient
    }
}
