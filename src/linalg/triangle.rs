//! The triangle R of a QR factorisation, kept up to date as rows arrive.
//!
//! RᵀR is the rows' Gram matrix, but R holds it to the rounding of the rows and not of their
//! squares, which matters when columns are nearly dependent.

use super::{axpy, dot};

/// Rows that are folded in at a time: enough for long vector loops, few enough to stay in cache.
const BLOCK_ROWS: usize = 128;
/// What is left of a column counts as zero below this square, which is far under any data's rounding.
/// Each of many like columns leaves the rounding error of the last, and a reflection that was built on
/// squares which had underflowed would not be orthogonal.
const NEGLIGIBLE: f64 = 1e-250;

#[derive(Clone, Default)]
pub struct Triangle {
    /// Row j holds its entries from the diagonal on.
    rows: Vec<Vec<f64>>,
    /// Rows that are not folded in yet, column by column.
    waiting: Vec<[f64; BLOCK_ROWS]>,
    waiting_rows: usize,
}

impl Triangle {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Takes in a row. Rows that are shorter than others end in zeros.
    pub fn push(&mut self, row: &[f64]) {
        self.widen(row.len());
        for (column, value) in self.waiting.iter_mut().zip(row) {
            column[self.waiting_rows] = *value;
        }
        self.waiting_rows += 1;
        if self.waiting_rows == BLOCK_ROWS {
            self.fold();
        }
    }

    /// The rows of R that are not zero, each with `size` columns.
    pub fn into_rows(mut self, size: usize) -> Vec<Vec<f64>> {
        self.widen(size);
        self.fold();
        let whole = |(j, row): (usize, Vec<f64>)| [vec![0.0; j], row].concat();
        let rows = self.rows.into_iter().enumerate().map(whole);
        rows.filter(|row| row.iter().any(|value| *value != 0.0))
            .collect()
    }

    fn widen(&mut self, size: usize) {
        if size > self.rows.len() {
            self.waiting.resize(size, [0.0; BLOCK_ROWS]);
            self.rows.resize(size, Vec::new());
            for (j, row) in self.rows.iter_mut().enumerate() {
                row.resize(size - j, 0.0);
            }
        }
    }

    /// Clears each column of the waiting rows by a Householder reflection against R's diagonal.
    fn fold(&mut self) {
        for (j, row) in self.rows.iter_mut().enumerate() {
            let (column, later_columns) = self.waiting[j..].split_at_mut(1);
            let column = std::mem::replace(&mut column[0], [0.0; BLOCK_ROWS]);
            let below = dot(&column, &column);
            if below < NEGLIGIBLE {
                continue;
            }
            let diagonal = -(row[0] * row[0] + below).sqrt().copysign(row[0]);
            let head = row[0] - diagonal;
            row[0] = diagonal;
            for (entry, later) in row[1..].iter_mut().zip(later_columns) {
                let along = (head * *entry + dot(&column, later)) / (diagonal * head);
                *entry += along * head;
                axpy(later, along, &column);
            }
        }
        self.waiting_rows = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_whose_squares_underflow_leaves_a_later_one_its_length() {
        let mut triangle = Triangle::default();
        let mut squares = 0.0;
        for t in 0..BLOCK_ROWS {
            let value = (t as f64).cos() + 1.0;
            squares += value * value;
            triangle.push(&[3e-162 * value, value]);
        }
        let found: f64 = triangle
            .into_rows(2)
            .iter()
            .map(|row| row[1] * row[1])
            .sum();
        assert!(
            (found / squares - 1.0).abs() < 1e-13,
            "{found} against {squares}"
        );
    }

    #[test]
    fn a_difference_that_squares_would_lose_is_kept() {
        const APART: f64 = 1e-11;
        let mut triangle = Triangle::default();
        for t in 0..400 {
            let sign = f64::from(t % 2 * 2 - 1);
            triangle.push(&[1.0, 1.0 + sign * APART]);
        }
        let rows = triangle.into_rows(3);
        assert!((rows[0][0].abs() - 20.0).abs() < 1e-13);
        assert!((rows[1][1].abs() / (20.0 * APART) - 1.0).abs() < 1e-4);
        assert_eq!(rows.len(), 2);
    }
}
