//! Symmetric matrices of inner products between columns, which can grow a few columns at a time.

use super::band::{self, Band};
use super::column_products::{MadeRows, add_column_products};
use super::four_rows::add_row_products;
use super::kernels::{LANES, combine_two, weighted_squares};
use super::prefetch::prefetch_beyond;
use super::reshape::places;
use super::{Matrix, Row, axpy, dot};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use std::cell::Cell;
use std::ops::Range;

/// Rows gathered for each blocked product: enough to feed the kernel, few enough to stay in cache.
const BLOCK_ROWS: usize = 256;
/// Whole rows are fetched ahead if they are at most this wide, and one value in this many is wanted.
const WIDEST_FETCHED: usize = 1024;
const LEAST_WANTED: usize = 8;
/// For at most this many new columns, plain products are sooner than a blocked one.
const FEW_COLUMNS: usize = 16;
/// A value is fetched this many rows ahead of its use.
const ROWS_AHEAD: usize = 8;

/// Room for `count` vectors of `length` values. Each starts on a cache line, so that no load straddles two,
/// and takes an odd number of lines, so that they do not crowd into one part of the cache.
fn aligned_block(length: usize, count: usize) -> Mat<f64> {
    Mat::zeros((length.div_ceil(LANES) | 1) * LANES, count)
}

#[derive(Clone, Debug, Default)]
pub struct Gram {
    size: usize,
    values: Vec<f64>,
}

impl Gram {
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(size * size);
        (0..size).for_each(|i| values.extend((0..size).map(|j| entry(i, j))));
        Self { size, values }
    }

    /// The matrix whose rows lie end to end in `values`.
    pub fn from_values(size: usize, values: Vec<f64>) -> Self {
        Self { size, values }
    }

    /// Σ weight(t)·aₜaₜᵀ over the first `size` columns, as `extend` numbers them.
    pub fn of(matrix: &Matrix, size: usize, weight: impl Fn(usize) -> f64) -> Self {
        // One column is the usual case for a certificate's free directions, and is worth a plain loop.
        if !matrix.is_sparse() && matrix.columns() == 1 && size == 1 {
            let weights: Vec<f64> = (0..matrix.rows()).map(weight).collect();
            return Self::from_values(1, vec![weighted_squares(matrix.values(), &weights)]);
        }
        let mut gram = Self::default();
        gram.extend(matrix, &(0..size).collect::<Vec<_>>(), weight);
        gram
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.size..][..self.size]
    }

    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[i * self.size..][..self.size]
    }

    /// Sets an entry and its mirror image.
    pub fn set_both(&mut self, i: usize, j: usize, value: f64) {
        self.values[i * self.size + j] = value;
        self.values[j * self.size + i] = value;
    }

    /// The rows, end to end.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied().step_by(self.size + 1)
    }

    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        (0..self.size).map(|i| dot(self.row(i), v)).collect()
    }

    /// Adds `other`, which may be larger.
    pub fn add(&mut self, other: Self) {
        if self.size == 0 {
            *self = other;
            return;
        }
        self.grow(other.size);
        for i in 0..other.size {
            axpy(self.row_mut(i), 1.0, other.row(i));
        }
    }

    /// The Gram matrix of the `chosen` columns alone.
    pub fn select(&self, chosen: &[usize]) -> Self {
        Self::from_fn(chosen.len(), |i, j| self.row(chosen[i])[chosen[j]])
    }

    /// Grows to Σ weight(t)·aₜaₜᵀ over `chosen`, whose first columns are the ones held already.
    /// The column one past the matrix's last stands for a column of ones.
    pub fn extend(&mut self, matrix: &Matrix, chosen: &[usize], weight: impl Fn(usize) -> f64) {
        let width = matrix.columns();
        if matrix.is_sparse() {
            return self.extend_sparse(matrix, chosen, weight);
        }
        // Reading the columns in the row's own order lets the processor fetch ahead.
        let mut in_order: Vec<(usize, usize)> = chosen.iter().copied().zip(0..).collect();
        in_order.sort_unstable();
        let ones = in_order.pop_if(|(column, _)| *column == width);
        let fill = &mut |t: usize, gathered: &mut [f64]| {
            let row = &matrix.values()[t * width..][..width];
            let root = weight(t).sqrt();
            for &(j, place) in &in_order {
                prefetch_beyond(&row[j], ROWS_AHEAD * width);
                gathered[place] = root * row[j];
            }
            if let Some((_, place)) = ones {
                gathered[place] = root;
            }
        };
        let is_fetched = width <= WIDEST_FETCHED.min(LEAST_WANTED * chosen.len());
        let rows = MadeRows {
            count: matrix.rows(),
            fill,
            source: if is_fetched { matrix.values() } else { &[] },
        };
        self.extend_dense(rows, chosen.len());
    }

    /// Grows to Σ rₜrₜᵀ over `rows` of `size` values.
    pub fn extend_dense(&mut self, rows: MadeRows, size: usize) {
        let known = self.grow(size);
        if known < size {
            add_column_products::<f64>(rows, known..size, &mut self.values);
            self.symmetrise(known);
        }
    }

    /// Σ rₜrₜᵀ to about six digits, in half the time. The values must be within the range of an `f32`.
    pub fn roughly(rows: MadeRows, size: usize) -> Self {
        let mut gram = Self::from_values(size, vec![0.0; size * size]);
        add_column_products::<f32>(rows, 0..size, &mut gram.values);
        gram.symmetrise(0);
        gram
    }

    /// Grows to the products of these dense `columns` under `weights`. The first are those held already.
    pub fn extend_by_columns(&mut self, columns: &[Row], weights: &[f64]) {
        let known = self.grow(columns.len());
        if columns.len() - known <= FEW_COLUMNS {
            let mut joining = vec![0.0; (columns.len() - known) * weights.len()];
            for (weighted, column) in joining.chunks_mut(weights.len()).zip(&columns[known..]) {
                combine_two(weighted, column.values(), weights, |_, a, weight| {
                    a * weight
                });
            }
            let mut products = vec![0.0; columns.len() - known];
            for (j, column) in columns.iter().enumerate() {
                products.fill(0.0);
                add_row_products(&mut products, &joining, column.values());
                for (i, product) in (known..).zip(&products) {
                    self.set_both(i, j, *product);
                }
            }
            return;
        }
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let mut block = aligned_block(BLOCK_ROWS.min(roots.len()), columns.len());
        for (first, roots) in (0..).step_by(BLOCK_ROWS).zip(roots.chunks(BLOCK_ROWS)) {
            for (j, column) in columns.iter().enumerate() {
                let part = &mut block.col_as_slice_mut(j)[..roots.len()];
                combine_two(part, &column.values()[first..], roots, |_, a, root| {
                    a * root
                });
            }
            self.add_products(known, block.subrows(0, roots.len()).transpose());
        }
        self.symmetrise(known);
    }

    /// The same for `columns` that may be sparse.
    pub fn extend_by_bands(&mut self, columns: &[Row], weights: &[f64], room: &mut Band) {
        let known = self.grow(columns.len());
        for first in (known..columns.len()).step_by(band::WIDTH) {
            let band = &columns[first..columns.len().min(first + band::WIDTH)];
            let others = (0..known).chain(first..columns.len());
            let products = room.products(band, weights, others.clone().map(|j| columns[j]));
            for (j, products) in others.zip(products) {
                for (lane, product) in products[..band.len()].iter().enumerate() {
                    self.set_both(first + lane, j, *product);
                }
            }
        }
    }

    /// Grows to the products of the vectors of `len` values that lie end to end in `vectors`.
    pub fn extend_from(&mut self, vectors: &[f64], len: usize) {
        let known = self.grow(vectors.len() / len);
        self.add_products(known, MatRef::from_row_major_slice(vectors, self.size, len));
        self.symmetrise(known);
    }

    /// Adds the products of `block`'s rows from `known` on with themselves and the rows before.
    fn add_products(&mut self, known: usize, block: MatRef<f64>) {
        crate::stop::check();
        let (old, new) = block.split_at_row(known);
        // Read by columns, the upper triangle is the lower triangle of the rows.
        let sums = MatMut::from_column_major_slice_mut(&mut self.values, self.size, self.size);
        let (_, across, _, among) = sums.split_at_mut(known, known);
        let whole = BlockStructure::Rectangular;
        let half = BlockStructure::TriangularUpper;
        triangular::matmul(
            across,
            whole,
            Accum::Add,
            old,
            whole,
            new.transpose(),
            whole,
            1.0,
            Par::Seq,
        );
        triangular::matmul(
            among,
            half,
            Accum::Add,
            new,
            whole,
            new.transpose(),
            whole,
            1.0,
            Par::Seq,
        );
    }

    fn extend_sparse(&mut self, matrix: &Matrix, chosen: &[usize], weight: impl Fn(usize) -> f64) {
        let places = places(matrix.columns() + 1, chosen);
        let known = self.grow(chosen.len());
        let mut entries = vec![(0, 0.0); chosen.len() + 1];
        for t in 0..matrix.rows() {
            // Written always and counted only if chosen, since a branch here could not be predicted.
            let mut count = 0;
            let mut gather = |columns: Range<usize>| {
                let mut visit = |j: usize, a: f64| {
                    entries[count] = (places[j] as usize, a);
                    count += usize::from(columns.contains(&(places[j] as usize)));
                };
                matrix.row(t).for_each(&mut visit);
                visit(matrix.columns(), 1.0);
                count
            };
            let first_new = if known > 0 { gather(0..known) } else { 0 };
            let count = gather(known..chosen.len());
            self.add_sparse_products(&entries[..count], first_new, weight(t));
        }
        self.symmetrise(known);
    }

    /// Adds the products of each of a row's `entries`, from `first` on, with itself and those before it.
    #[inline]
    fn add_sparse_products(&mut self, entries: &[(usize, f64)], first: usize, weight: f64) {
        let size = self.size;
        let cells = Cell::from_mut(&mut self.values[..]).as_slice_of_cells();
        let start = |&(i, a): &(usize, f64)| (&cells[i * size..][..size], weight * a);
        let add = |(row, scaled): (&[Cell<f64>], f64), &(j, b): &(usize, f64)| {
            row[j].update(|sum| sum + scaled * b);
        };
        let (singles, fours) = entries[first..].as_rchunks::<4>();
        for (k, entry) in (first..).zip(singles) {
            let row = start(entry);
            entries[..=k].iter().for_each(|other| add(row, other));
        }
        // Four at a time, so that each of the others is read once for all four.
        for (k, four) in (first + singles.len()..).step_by(4).zip(fours) {
            let [a, b, c, d] = four;
            let rows = [start(a), start(b), start(c), start(d)];
            for other in &entries[..k] {
                rows.iter().for_each(|row| add(*row, other));
            }
            for (i, row) in rows.into_iter().enumerate() {
                four[..=i].iter().for_each(|other| add(row, other));
            }
        }
    }

    /// Pads with zeros to `size`, and returns the size before.
    pub fn grow(&mut self, size: usize) -> usize {
        let known = self.size;
        if size > known {
            // In place and from the last row, so that growing often reuses the same memory.
            self.values.resize(size * size, 0.0);
            for i in (0..known).rev() {
                self.values
                    .copy_within(i * known..(i + 1) * known, i * size);
                self.values[i * size + known..(i + 1) * size].fill(0.0);
            }
            self.size = size;
        }
        known
    }

    /// Keeps its first `size` columns.
    pub fn truncate(&mut self, size: usize) {
        for i in 0..size {
            let start = i * self.size;
            self.values.copy_within(start..start + size, i * size);
        }
        self.values.truncate(size * size);
        self.size = size;
    }

    /// Completes the rows from `known` on, whose products were each summed on one side of the diagonal.
    fn symmetrise(&mut self, known: usize) {
        let size = self.size;
        for i in known..size {
            for j in 0..i {
                let sum = self.values[i * size + j] + self.values[j * size + i];
                self.values[i * size + j] = sum;
                self.values[j * size + i] = sum;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Sparse;

    #[test]
    fn growing_matches_the_plain_sums_dense_and_sparse() {
        let entry = |t: usize, j: usize| {
            if j == 5 {
                1.0
            } else {
                ((t * 7 + j * j * 3) % 5) as f64 - 1.0
            }
        };
        let dense = Matrix::from_rows(300, 5, |t, row| (0..5).for_each(|j| row[j] = entry(t, j)));
        let mut sparse = Sparse::with_columns(5);
        for t in 0..300 {
            (0..5)
                .filter(|&j| entry(t, j) != 0.0)
                .for_each(|j| sparse.push(j, entry(t, j)));
            sparse.end_row();
        }
        let (chosen, weight) = ([3, 5, 0, 4, 1], |t: usize| 1.0 + (t % 3) as f64);
        for matrix in [dense, Matrix::Sparse(sparse)] {
            let mut gram = Gram::default();
            gram.extend(&matrix, &chosen[..2], weight);
            gram.extend(&matrix, &chosen[..4], weight);
            gram.extend(&matrix, &chosen, weight);
            for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
                let plain: f64 = (0..300)
                    .map(|t| weight(t) * entry(t, chosen[i]) * entry(t, chosen[j]))
                    .sum();
                assert!((gram.row(i)[j] - plain).abs() < 1e-9, "entry {i}, {j}");
            }
        }
    }
}
