//! Minimises a quadratic plus an ℓ₁ norm without forming its Hessian, for working sets too large to
//! factor.

use super::active_set::Quadratic;
use crate::linalg::kernels::soft;
use crate::linalg::{Matrix, Sparse};

/// The descent stops here even if it has not reached its tolerance.
const MOST_SWEEPS: usize = 2000;

/// A working set's columns, one to a row, each scaled by the roots of the rows' curvatures.
pub struct Columns {
    scaled: Matrix,
    squared_norms: Vec<f64>,
}

impl Columns {
    /// `transposed` holds the features' columns; `order` says which is each coordinate's.
    pub fn new(transposed: &Matrix, order: &[usize], curvatures: &[f64]) -> Self {
        let roots: Vec<f64> = curvatures
            .iter()
            .map(|curvature| curvature.sqrt())
            .collect();
        let ones = vec![1.0; roots.len()];
        let scale_column = |j: usize, write: &mut dyn FnMut(usize, f64)| {
            let column = transposed.row_or(j, &ones);
            column.for_each(|t, a| write(t, a * roots[t]));
        };
        let scaled = if transposed.is_sparse() {
            let mut sparse = Sparse::with_columns(roots.len());
            for &j in order {
                scale_column(j, &mut |t, a| sparse.push(t, a));
                sparse.end_row();
            }
            Matrix::Sparse(sparse)
        } else {
            Matrix::from_rows(order.len(), roots.len(), |i, row| {
                scale_column(order[i], &mut |t, a| row[t] = a)
            })
        };
        Self {
            squared_norms: (0..order.len())
                .map(|i| scaled.row(i).squared_norm())
                .collect(),
            scaled,
        }
    }

    /// Sweeps until no slope is out by more than `tolerance`. Between full sweeps it visits the
    /// nonzeros only.
    pub fn minimise(&self, model: Quadratic, x: &mut [f64], slopes: &[f64], tolerance: f64) {
        let start = x.to_vec();
        // The columns times x − start.
        let mut image = vec![0.0; self.scaled.columns()];
        let mut is_full_sweep = true;
        for _ in 0..MOST_SWEEPS {
            let mut worst = 0.0_f64;
            for j in 0..x.len() {
                let mu = model.mu_at(j);
                let ridge = model.ridge_at(j);
                let curvature = self.squared_norms[j] + ridge;
                if curvature == 0.0 || (!is_full_sweep && x[j] == 0.0) {
                    continue;
                }
                let slope = slopes[j] + self.scaled.row(j).dot(&image) + ridge * (x[j] - start[j]);
                let best = soft(x[j] - slope / curvature, mu / curvature);
                if best != x[j] {
                    self.scaled.row(j).add_to(&mut image, best - x[j]);
                    worst = worst.max(curvature * (best - x[j]).abs());
                    x[j] = best;
                }
            }
            if is_full_sweep && worst <= tolerance {
                return;
            }
            is_full_sweep = worst <= tolerance;
        }
    }
}
