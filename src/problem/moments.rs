//! Means and covariances of the features and the target: all that a squared loss depends on.

use super::{Loss, Smooth};
use crate::linalg::kernels::{combine_two, scale};
use crate::linalg::{Gram, Matrix, axpy, square_root};

/// In both `means` and `scatter` the target comes first, so that new features can be appended.
#[derive(Clone, Default)]
pub struct Moments {
    weight: f64,
    means: Vec<f64>,
    /// Weighted sums of products of deviations from the means.
    scatter: Gram,
}

impl Moments {
    pub fn of(smooth: &Smooth) -> Self {
        let (matrix, rows) = (&smooth.matrix, smooth.rows());
        let size = matrix.columns() + 1;
        let weight: f64 = (0..rows).map(|t| smooth.weight(t)).sum();
        let write_row = |t: usize, row: &mut [f64]| {
            row.fill(0.0);
            row[0] = smooth.targets[t];
            matrix.row(t).add_to(&mut row[1..], 1.0);
        };
        // Sparse rows of a wide matrix are not centred, so that their products stay sparse.
        if matrix.is_sparse() && matrix.values().len() * 8 < rows * size {
            return Self::of_sparse(smooth, weight);
        }
        // Summing about the first row makes the mean of a constant column exact.
        let (mut first, mut row, mut means) = (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
        write_row(0, &mut first);
        for t in 1..rows {
            write_row(t, &mut row);
            let share = smooth.weight(t) / weight;
            combine_two(&mut means, &row, &first, |mean, a, first| mean + share * (a - first));
        }
        axpy(&mut means, 1.0, &first);
        let mut scatter = Gram::default();
        scatter.extend_dense(rows, size, &mut |t, row| {
            write_row(t, row);
            axpy(row, -1.0, &means);
            if smooth.weights.is_some() {
                scale(row, smooth.weight(t).sqrt());
            }
        });
        Self { weight, means, scatter }
    }

    fn of_sparse(smooth: &Smooth, weight: f64) -> Self {
        let (rows, columns) = (smooth.rows(), smooth.matrix.columns());
        let first = smooth.targets[0];
        let target = first + (0..rows).map(|t| smooth.weight(t) * (smooth.targets[t] - first)).sum::<f64>() / weight;
        let raw = Gram::of(&smooth.matrix, columns + 1, |t| smooth.weight(t));
        let means: Vec<f64> =
            [target].into_iter().chain(raw.row(columns)[..columns].iter().map(|a| a / weight)).collect();
        let mut with_target = vec![0.0; columns + 1];
        for t in 0..rows {
            let deviation = smooth.targets[t] - target;
            with_target[0] += smooth.weight(t) * deviation * deviation;
            smooth.matrix.row(t).add_to(&mut with_target[1..], smooth.weight(t) * deviation);
        }
        let scatter = Gram::from_fn(columns + 1, |i, j| match (i, j) {
            (0, other) | (other, 0) => with_target[other],
            _ => raw.row(i - 1)[j - 1] - weight * means[i] * means[j],
        });
        Self { weight, means, scatter }
    }

    /// The same g(x) on at most n + 2 rows: a square root of the covariance, and the means.
    /// The intercept becomes an ordinary last column, so a point x means the same in both.
    pub fn compress(&self, intercept: bool) -> Smooth {
        let mut rows = square_root(&self.scatter);
        let count = rows.len() + 1;
        rows.iter_mut().for_each(|row| scale(row, (count as f64 / self.weight).sqrt()));
        let mut means = self.means.clone();
        means.extend(intercept.then_some(1.0));
        scale(&mut means, (count as f64).sqrt());
        let columns = means.len() - 1;
        rows.push(means);
        let matrix = Matrix::from_rows(count, columns, |t, row| axpy(row, 1.0, &rows[t][1..]));
        Smooth::new(matrix, rows.iter().map(|row| row[0]).collect(), false, Loss::Squares)
    }
}
