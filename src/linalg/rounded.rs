//! A dense matrix rounded to 16 bits, whose products are read four times as fast and have a known error.

use super::elementary::ROUNDER;
use super::kernels::{combine, largest_magnitude, vectorised};

/// A column's largest value becomes this many steps.
const STEPS: f64 = i16::MAX as f64;
/// The columns that are summed at a time, so that their sums stay in the nearest cache.
const STRIPE: usize = 2048;

pub struct Rounded {
    /// Row after row, each in its column's `step`.
    values: Vec<i16>,
    steps: Vec<f64>,
}

impl Rounded {
    /// Of the rows of this `width` that lie end to end in `values`.
    pub fn new(values: &[f64], width: usize) -> Self {
        let mut largest = vec![f64::MIN_POSITIVE * STEPS; width];
        for row in values.chunks(width) {
            combine(&mut largest, row, |most, a| {
                if a.abs() > most { a.abs() } else { most }
            });
        }
        let inverses: Vec<f64> = largest.iter().map(|most| STEPS / most).collect();
        let mut rounded = vec![0; values.len()];
        for (rounded, row) in rounded.chunks_mut(width).zip(values.chunks(width)) {
            vectorised!(round(rounded, row, &inverses));
        }
        Self {
            values: rounded,
            steps: largest.iter().map(|most| most / STEPS).collect(),
        }
    }

    /// Writes an upper bound on the size of each column's product with `v`.
    pub fn write_bounds(&self, v: &[f64], bounds: &mut [f64]) {
        let width = self.steps.len();
        let unit = largest_magnitude(v).max(f64::MIN_POSITIVE);
        let scales: Vec<f32> = v.iter().map(|it| (it / unit) as f32).collect();
        let mut sums = vec![0.0_f32; width];
        for (first, sums) in (0..).step_by(STRIPE).zip(sums.chunks_mut(STRIPE)) {
            let rows = self.values.chunks(width).map(|row| &row[first..]);
            for (row, scale) in rows.zip(&scales) {
                vectorised!(add(sums, *scale, row));
            }
        }
        // Each value is out by half a step, and each term of a sum by one rounding for each row.
        let of_sum = (v.len() + 2) as f64 * f64::from(f32::EPSILON) * STEPS;
        let error = (0.5 + of_sum) * scales.iter().map(|it| f64::from(it.abs())).sum::<f64>();
        for ((bound, sum), step) in bounds.iter_mut().zip(sums).zip(&self.steps) {
            *bound = (f64::from(sum.abs()) + error) * unit * step;
        }
    }
}

#[inline(always)]
fn round(rounded: &mut [i16], row: &[f64], inverses: &[f64]) {
    for ((rounded, a), inverse) in rounded.iter_mut().zip(row).zip(inverses) {
        *rounded = (a * inverse + ROUNDER).to_bits() as i16;
    }
}

#[inline(always)]
fn add(sums: &mut [f32], scale: f32, row: &[i16]) {
    for (sum, a) in sums.iter_mut().zip(row) {
        *sum += scale * f32::from(*a);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_bounds_hold_and_are_close_at_any_scale() {
        const ROWS: usize = 70;
        let scales = [1e-60, 1.0, 0.0, 1e60];
        let width = STRIPE + 4;
        let entry = |i: usize| scales[i % 4] * ((i * i % 1009) as f64).sin();
        let values: Vec<f64> = (0..ROWS * width).map(entry).collect();
        let v: Vec<f64> = (0..ROWS).map(|t| 1e50 * (t as f64).cos()).collect();
        let mut bounds = vec![0.0; width];
        Rounded::new(&values, width).write_bounds(&v, &mut bounds);
        for (j, bound) in bounds.iter().enumerate() {
            let product: f64 = (0..ROWS).map(|t| v[t] * values[t * width + j]).sum();
            let excess = bound - product.abs();
            assert!(
                (0.0..=1e48 * scales[j % 4] + 1e-200).contains(&excess),
                "column {j}"
            );
        }
    }
}
