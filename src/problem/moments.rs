//! Means and covariances of the features and the target: all that a squared loss depends on.

use super::Smooth;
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
            combine_two(&mut means, &row, &first, |mean, a, first| {
                mean + share * (a - first)
            });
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
        Self {
            weight,
            means,
            scatter,
        }
    }

    fn of_sparse(smooth: &Smooth, weight: f64) -> Self {
        let (rows, columns) = (smooth.rows(), smooth.matrix.columns());
        let first = smooth.targets[0];
        let target = first
            + (0..rows)
                .map(|t| smooth.weight(t) * (smooth.targets[t] - first))
                .sum::<f64>()
                / weight;
        let raw = Gram::of(&smooth.matrix, columns + 1, |t| smooth.weight(t));
        let means: Vec<f64> = [target]
            .into_iter()
            .chain(raw.row(columns)[..columns].iter().map(|a| a / weight))
            .collect();
        let mut with_target = vec![0.0; columns + 1];
        for t in 0..rows {
            let deviation = smooth.targets[t] - target;
            with_target[0] += smooth.weight(t) * deviation * deviation;
            smooth
                .matrix
                .row(t)
                .add_to(&mut with_target[1..], smooth.weight(t) * deviation);
        }
        // What is left of a constant column is rounding error.
        let varies = |i: usize| {
            i == 0 || weight * means[i] * means[i] < (1.0 - 1e-12) * raw.row(i - 1)[i - 1]
        };
        let scatter = Gram::from_fn(columns + 1, |i, j| match (i, j) {
            _ if !(varies(i) && varies(j)) => 0.0,
            (0, other) | (other, 0) => with_target[other],
            _ => raw.row(i - 1)[j - 1] - weight * means[i] * means[j],
        });
        Self {
            weight,
            means,
            scatter,
        }
    }

    /// Takes in more rows by Chan, Golub and LeVeque's update, which never subtracts large sums. They may be wider.
    pub fn absorb(&mut self, mut other: Self) {
        let size = self.means.len().max(other.means.len());
        for side in [&mut *self, &mut other] {
            side.means.resize(size, 0.0);
            side.scatter.grow(size);
        }
        let share = other.weight / (self.weight + other.weight);
        let shift: Vec<f64> = other
            .means
            .iter()
            .zip(&self.means)
            .map(|(theirs, ours)| theirs - ours)
            .collect();
        for i in 0..size {
            let factor = self.weight * share * shift[i];
            combine_two(
                self.scatter.row_mut(i),
                other.scatter.row(i),
                &shift,
                |ours, theirs, shift| ours + theirs + factor * shift,
            );
        }
        axpy(&mut self.means, share, &shift);
        self.weight += other.weight;
    }

    /// Whether no square has overflowed or vanished.
    pub fn is_in_range(&self) -> bool {
        let in_range =
            |value: f64, least: f64| value == 0.0 || (least..least.recip()).contains(&value.abs());
        self.means
            .iter()
            .enumerate()
            .all(|(i, mean)| in_range(*mean, 1e-130) && in_range(self.scatter.row(i)[i], 1e-280))
    }

    /// At most n + 2 rows and targets with these means and covariances, and so with the same squared loss at every x.
    ///
    /// A square root of the covariance has the right products, but its rows do not sum to zero. The reflection that
    /// takes one more unit vector to the vector of ones makes them, and keeps the products.
    pub fn compress(&self) -> (Matrix, Vec<f64>) {
        let mut rows = square_root(&self.scatter);
        let count = rows.len() + 1;
        let (root, mut sum) = ((count as f64).sqrt(), vec![0.0; self.means.len()]);
        for row in &mut rows {
            scale(row, root / self.weight.sqrt());
            axpy(&mut sum, 1.0 / root, row);
        }
        rows.iter_mut()
            .for_each(|row| axpy(row, -1.0 / (root - 1.0), &sum));
        rows.push(sum);
        rows.iter_mut().for_each(|row| axpy(row, 1.0, &self.means));
        let matrix = Matrix::from_rows(count, self.means.len() - 1, |t, row| {
            row.copy_from_slice(&rows[t][1..])
        });
        (matrix, rows.iter().map(|row| row[0]).collect())
    }
}
