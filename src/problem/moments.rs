//! The means of the features and the target, and their products: all that squared error depends on.
//!
//! Sums of products are fast, but lose what tells nearly collinear columns apart. So they are used
//! only for blocks of rows that are well conditioned, apart from any exact `dependence`. Any other
//! goes into a QR factorisation.

use super::block_products::{Products, means_of, total_weight};
use super::dependence::exact_root;
use super::{AnyLoss, ColumnSummary, Smooth};
use crate::linalg::kernels::{combine_two, scale};
use crate::linalg::{Cholesky, Gram, Matrix, Triangle, axpy, square_root};

/// Products are trusted if the inverse of their correlation matrix has at most this norm. They then
/// give the loss to 1e-10 of itself at every x.
const WELL_CONDITIONED: f64 = 1e5;
/// The rounding of a sum of products, as a share of its terms.
const PRODUCT_ERROR: f64 = 4.0 * f64::EPSILON;
/// With this many rows to a column, a look for exact dependence costs less than a QR factorisation.
const TALL: usize = 4;

/// In every vector and matrix here the target comes first, so that new features can be appended.
#[derive(Clone, Default)]
pub struct Moments {
    weight: f64,
    /// The first row. Sums are taken about it, so that a large offset costs them no digits.
    origin: Vec<f64>,
    /// Less the origin.
    means: Vec<f64>,
    /// The weighted products of deviations from the means are the sum of these two.
    products: Gram,
    triangle: Triangle,
    /// The factor of `products`, while they are those of one block.
    factor: Option<Cholesky>,
    /// Their diagonal.
    squares: Vec<f64>,
    /// The share of the loss by which the rounding of `products` may change it.
    relative_error: f64,
}

/// A few rows with the same squared error as many, at every x.
pub struct Compressed {
    /// Their means are zero.
    rows: Vec<Vec<f64>>,
    /// The means that they lack, rounded; and what that rounding took from them.
    means: Vec<f64>,
    remainders: Vec<f64>,
    relative_error: f64,
}

impl Moments {
    /// Takes in more rows, which may be wider.
    pub fn absorb(&mut self, rows: &Smooth) {
        if let Err(means) = self.absorb_by_products(rows) {
            self.absorb_by_reflections(rows, &means);
        }
    }

    /// The moments of `rows`, unless they are ill conditioned and that would take more than
    /// `most_work` multiplications.
    pub fn within(rows: &Smooth, most_work: usize) -> Option<Self> {
        let mut moments = Self::default();
        if let Err(means) = moments.absorb_by_products(rows) {
            if rows.rows() * means.len() * means.len() > most_work {
                return None;
            }
            moments.absorb_by_reflections(rows, &means);
        }
        Some(moments)
    }

    /// Takes in the block's means, and its products if they can be trusted. If not, the error is those means.
    fn absorb_by_products(&mut self, rows: &Smooth) -> Result<(), Vec<f64>> {
        self.make_room_for(rows);
        if rows.rows() <= self.means.len() {
            let means = means_of(rows, &self.origin);
            self.absorb_means(rows, &means);
            return Err(means);
        }
        let Products {
            gram,
            means,
            scales,
        } = Products::of(rows, &self.origin);
        self.absorb_means(rows, &means);
        match self.absorb_products(rows, gram, &scales) {
            true => Ok(()),
            false => Err(means),
        }
    }

    /// Writes a row's target and features, less the origin.
    fn write_row(&self, rows: &Smooth, t: usize, row: &mut [f64]) {
        row.fill(0.0);
        row[0] = rows.targets[t];
        rows.matrix.row(t).add_to(&mut row[1..], 1.0);
        axpy(row, -1.0, &self.origin);
    }

    /// Writes a row's deviation from `means`, times the root of its weight.
    fn write_deviation(&self, rows: &Smooth, t: usize, means: &[f64], row: &mut [f64]) {
        self.write_row(rows, t, row);
        axpy(row, -1.0, means);
        if rows.weights.is_some() {
            scale(row, rows.weight(t).sqrt());
        }
    }

    fn make_room_for(&mut self, rows: &Smooth) {
        let size = self.means.len().max(rows.matrix.columns() + 1);
        let is_first = self.origin.is_empty();
        for vector in [&mut self.origin, &mut self.means, &mut self.squares] {
            vector.resize(size, 0.0);
        }
        if is_first {
            let mut first = vec![0.0; size];
            self.write_row(rows, 0, &mut first);
            self.origin = first;
        }
    }

    /// Takes in a block's `means` as Chan, Golub and LeVeque do, with no subtraction of large sums.
    fn absorb_means(&mut self, rows: &Smooth, means: &[f64]) {
        let weight = total_weight(rows);
        let share = weight / (self.weight + weight);
        let mut shift = means.to_vec();
        axpy(&mut shift, -1.0, &self.means);
        axpy(&mut self.means, share, &shift);
        if self.weight > 0.0 {
            scale(&mut shift, (self.weight * share).sqrt());
            self.push_row(&shift);
        }
        self.weight += weight;
    }

    /// Adds the block's products if they can be trusted, and says whether they could.
    fn absorb_products(&mut self, rows: &Smooth, gram: Gram, scales: &[f64]) -> bool {
        let size = gram.size();
        let has_vanished = |i: usize| scales[i] > 0.0 && gram.row(i)[i] <= 0.0;
        let factor = Cholesky::of(size, &|i, j| gram.row(i)[j]);
        let inverse_norm = factor.inverse_norm(scales);
        let is_trusted = inverse_norm <= WELL_CONDITIONED && !(0..size).any(has_vanished);
        if !is_trusted {
            return rows.rows() >= TALL * size && self.absorb_root(rows, &gram, scales);
        }
        self.relative_error = self.relative_error.max(PRODUCT_ERROR * inverse_norm);
        for (square, added) in self.squares.iter_mut().zip(gram.diagonal()) {
            *square += added;
        }
        let is_whole = self.products.size() == 0 && gram.diagonal().all(|square| square > 0.0);
        self.factor = is_whole.then_some(factor);
        self.products.add(gram);
        true
    }

    /// The same for products with exactly dependent columns, whose root is added.
    fn absorb_root(&mut self, rows: &Smooth, gram: &Gram, scales: &[f64]) -> bool {
        let root = exact_root(rows, gram, scales);
        let Some(root) = root.filter(|root| root.inverse_norm <= WELL_CONDITIONED) else {
            return false;
        };
        self.relative_error = self.relative_error.max(PRODUCT_ERROR * root.inverse_norm);
        for row in &root.rows {
            self.push_row(row);
        }
        true
    }

    fn absorb_by_reflections(&mut self, rows: &Smooth, means: &[f64]) {
        let mut row = vec![0.0; means.len()];
        for t in 0..rows.rows() {
            self.write_deviation(rows, t, means, &mut row);
            self.push_row(&row);
        }
    }

    fn push_row(&mut self, row: &[f64]) {
        crate::stop::check();
        combine_two(&mut self.squares, row, row, |sum, a, b| sum + a * b);
        self.triangle.push(row);
    }

    fn whole_means(&self) -> Vec<f64> {
        let mut means = self.origin.clone();
        axpy(&mut means, 1.0, &self.means);
        means
    }

    /// Whether no square has overflowed or vanished.
    pub fn is_in_range(&self) -> bool {
        const LEAST_MEAN: f64 = 1e-130;
        const LEAST_SQUARE: f64 = 1e-280;
        let is_within =
            |least: f64, value: f64| value == 0.0 || (least..least.recip()).contains(&value.abs());
        let means = self.whole_means();
        means.iter().all(|mean| is_within(LEAST_MEAN, *mean))
            && (self.squares.iter()).all(|square| is_within(LEAST_SQUARE, *square))
    }

    /// The features' means and deviations.
    pub fn columns(&self) -> ColumnSummary {
        let deviation = |square: &f64| (square / self.weight).sqrt();
        ColumnSummary {
            weight: self.weight,
            means: self.whole_means().into_iter().skip(1).collect(),
            deviations: self.squares.iter().skip(1).map(deviation).collect(),
        }
    }

    /// At most n + 2 rows with these moments.
    ///
    /// A square root of the covariance has the right products, but its rows do not sum to zero. The
    /// reflection that takes one more unit vector to the vector of ones makes them, and keeps the
    /// products.
    pub fn compress(mut self) -> Compressed {
        let means = self.whole_means();
        let mut remainders = self.origin.clone();
        axpy(&mut remainders, -1.0, &means);
        axpy(&mut remainders, 1.0, &self.means);
        let factor = self
            .factor
            .take()
            .filter(|_| self.products.size() == means.len());
        self.products.grow(means.len());
        let mut rows = factor.map_or_else(|| square_root(&self.products), Cholesky::into_root);
        if !self.triangle.is_empty() {
            for row in &rows {
                self.triangle.push(row);
            }
            rows = self.triangle.into_rows(means.len());
        }
        let root = ((rows.len() + 1) as f64).sqrt();
        let mut last = vec![0.0; means.len()];
        for row in &mut rows {
            scale(row, root / self.weight.sqrt());
            axpy(&mut last, 1.0 / root, row);
        }
        for row in &mut rows {
            axpy(row, -1.0 / (root - 1.0), &last);
        }
        rows.push(last);
        Compressed {
            rows,
            means,
            remainders,
            relative_error: self.relative_error,
        }
    }
}

impl Compressed {
    pub fn mean_target(&self) -> f64 {
        self.means[0]
    }

    /// Makes a `feature` zero in every row.
    pub fn leave_out(&mut self, feature: usize) {
        for row in self
            .rows
            .iter_mut()
            .chain([&mut self.means, &mut self.remainders])
        {
            row[1 + feature] = 0.0;
        }
    }

    /// The rows as a loss. If they stay `centred`, the intercept has to make up for their means.
    pub fn into_smooth(mut self, intercept: bool, centred: bool) -> Smooth {
        for row in &mut self.rows {
            axpy(row, 1.0, &self.remainders);
            if !centred {
                axpy(row, 1.0, &self.means);
            }
        }
        let matrix = Matrix::from_rows(self.rows.len(), self.means.len() - 1, |t, row| {
            row.copy_from_slice(&self.rows[t][1..]);
        });
        let targets = self.rows.iter().map(|row| row[0]).collect();
        let mut smooth = Smooth::new(matrix, targets, intercept, AnyLoss::SQUARED);
        smooth.relative_error = self.relative_error;
        smooth
    }
}
