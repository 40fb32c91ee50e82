//! An image's total variation: Σ |differences along rows| + Σ |differences down columns|.
//!
//! The two sums together have no exact prox, but each has, line by line (Barbero and Sra, 2018). So
//! Douglas-Rachford takes the rows' sum with the loss, and the prox here is that of the columns' alone.

use super::total_variation::TotalVariation;
use super::{Grid, Norm, Penalty};
use crate::linalg::kernels::{absolute_distance, combine};
use crate::linalg::{BAND, write_transposed};
use rayon::prelude::*;

/// Neighbours that differ by less than half a level of a 16-bit image count as equal.
const LEAST_JUMP: f64 = 0.5 / 65535.0;

impl Grid {
    /// x ← the prox of `weight` times the rows' sum.
    pub fn prox_of_rows(self, x: &mut [f64], weight: f64) {
        let rows = x.par_chunks_mut(self.width).with_min_len(BAND);
        rows.for_each(|row| TotalVariation.prox(row, weight));
    }

    /// Whether pixel `j` differs from the one before it or the one above.
    pub fn starts_level(self, x: &[f64], j: usize) -> bool {
        let differs = |other: usize| (x[j] - x[other]).abs() > LEAST_JUMP;
        (!j.is_multiple_of(self.width) && differs(j - 1))
            || (j >= self.width && differs(j - self.width))
    }
}

impl Penalty for Grid {
    fn value(&self, x: &[f64]) -> f64 {
        let along_rows = x.chunks(self.width).map(|row| TotalVariation.value(row));
        along_rows.sum::<f64>() + absolute_distance(&x[self.width..], x)
    }

    fn prox(&self, x: &mut [f64], weight: f64) {
        let Self { width, height } = *self;
        let mut transposed = vec![0.0; x.len()];
        let bands = transposed.par_chunks_mut(BAND * height).enumerate();
        bands.for_each(|(band, columns)| {
            write_transposed(x, width, band * BAND, columns);
            for column in columns.chunks_exact_mut(height) {
                TotalVariation.prox(column, weight);
            }
        });
        let bands = x.par_chunks_mut(BAND * width).enumerate();
        bands.for_each(|(band, rows)| write_transposed(&transposed, height, band * BAND, rows));
    }

    /// An upper bound, for a `v` that sums to zero: the columns carry each row's mean, and the rows
    /// carry the rest.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        let mut means = Vec::new();
        let mut largest = 0.0_f64;
        let mut rest = vec![0.0; self.width];
        for row in v.chunks(self.width) {
            let mean = row.iter().sum::<f64>() / self.width as f64;
            combine(&mut rest, row, |_, value| value - mean);
            largest = largest.max(TotalVariation.dual_norm(&rest));
            means.push(mean);
        }
        largest.max(TotalVariation.dual_norm(&means))
    }
}

impl Norm for Grid {
    fn grid(&self) -> Option<Grid> {
        Some(*self)
    }
}
