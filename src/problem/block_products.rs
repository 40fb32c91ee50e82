//! The means and products of one block of rows, for `moments`.
//!
//! The target comes first, then the features, and then zeros up to the length of the `origin`.

use super::Smooth;
use crate::linalg::kernels::combine_two;
use crate::linalg::{Gram, axpy};

/// Rows with at most one value in this many are multiplied as they are, without being centred.
const VERY_SPARSE: usize = 8;

/// The products of one block's deviations from its own means.
pub struct Products {
    pub gram: Gram,
    /// Less the origin.
    pub means: Vec<f64>,
    /// The size of the terms that each column's products were summed from.
    pub scales: Vec<f64>,
}

impl Products {
    pub fn of(rows: &Smooth, origin: &[f64]) -> Self {
        match is_very_sparse(rows) {
            true => sparse_products(rows, origin),
            false => dense_products(rows, origin),
        }
    }
}

fn dense_products(rows: &Smooth, origin: &[f64]) -> Products {
    let size = origin.len();
    let near_centre = rows.near_centre(size);
    let raw = &near_centre.products;
    let (sums, weight) = near_centre.sums();
    let mean = |i: usize| (near_centre.centre[i] - origin[i]) + sums[i] / weight;
    Products {
        gram: Gram::from_fn(size, |i, j| raw.row(i)[j] - sums[i] * sums[j] / weight),
        means: (0..size).map(mean).collect(),
        scales: raw.diagonal().take(size).map(f64::sqrt).collect(),
    }
}

fn sparse_products(rows: &Smooth, origin: &[f64]) -> Products {
    let means = means_of(rows, origin);
    let features = rows.matrix.columns();
    let weight = total_weight(rows);
    // Its last column is that of the ones, and so holds the features' sums.
    let raw = Gram::of(&rows.matrix, features + 1, |t| rows.weight(t));
    let sums = raw.row(features);
    let mut with_target = vec![0.0; means.len()];
    for t in 0..rows.rows() {
        let deviation = (rows.targets[t] - origin[0]) - means[0];
        with_target[0] += rows.weight(t) * deviation * deviation;
        let row = rows.matrix.row(t);
        row.add_to(&mut with_target[1..], rows.weight(t) * deviation);
    }
    let gram = Gram::from_fn(means.len(), |i, j| match (i, j) {
        (0, other) | (other, 0) => with_target[other],
        _ if i.max(j) > features => 0.0,
        _ => raw.row(i - 1)[j - 1] - sums[i - 1] * sums[j - 1] / weight,
    });
    let mut scales = vec![with_target[0].sqrt()];
    scales.extend(raw.diagonal().take(features).map(f64::sqrt));
    scales.resize(means.len(), 0.0);
    Products {
        gram,
        means,
        scales,
    }
}

/// Less the `origin`.
pub fn means_of(rows: &Smooth, origin: &[f64]) -> Vec<f64> {
    let weight = total_weight(rows);
    let mut means = vec![0.0; origin.len()];
    let share = |t: usize| rows.weight(t) / weight;
    for (t, target) in rows.targets.iter().enumerate() {
        means[0] += share(t) * (target - origin[0]);
    }
    let features = &mut means[1..];
    if is_very_sparse(rows) {
        for t in 0..rows.rows() {
            rows.matrix.row(t).add_to(features, share(t));
        }
        axpy(features, -1.0, &origin[1..]);
        return means;
    }
    let mut row = vec![0.0; features.len()];
    for t in 0..rows.rows() {
        let share = share(t);
        row.fill(0.0);
        rows.matrix.row(t).add_to(&mut row, 1.0);
        combine_two(features, &row, &origin[1..], |mean, value, origin| {
            mean + share * (value - origin)
        });
    }
    means
}

pub fn total_weight(rows: &Smooth) -> f64 {
    (0..rows.rows()).map(|t| rows.weight(t)).sum()
}

fn is_very_sparse(rows: &Smooth) -> bool {
    let cells = rows.rows() * (rows.matrix.columns() + 1);
    rows.matrix.is_sparse() && VERY_SPARSE * rows.matrix.values().len() < cells
}
