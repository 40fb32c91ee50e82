//! Vectors that are stored in single precision, to be read twice as fast. Their sums are in double.

use super::Row;
use super::kernels::{LANES, sparse_axpy, sparse_dot, sum_pairs, total, vectorised};

#[derive(Clone, Copy)]
pub enum Vector<'a> {
    Dense(&'a [f32]),
    Sparse(&'a [u32], &'a [f32]),
}

impl<'a> Vector<'a> {
    /// These `values`, in the places of `row`'s.
    #[inline]
    pub fn shaped_as(row: Row<'a>, values: &'a [f32]) -> Self {
        match row {
            Row::Dense(_) => Self::Dense(values),
            Row::Sparse(indices, _) => Self::Sparse(indices, values),
        }
    }

    #[inline]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => vectorised!(dense_dot(values, x)),
            Self::Sparse(indices, values) => sparse_dot(indices, values, x),
        }
    }

    /// y ← y + scale·self.
    #[inline]
    pub fn add_to(self, y: &mut [f64], scale: f64) {
        match self {
            Self::Dense(values) => vectorised!(dense_add(y, scale, values)),
            Self::Sparse(indices, values) => sparse_axpy(y, scale, indices, values),
        }
    }
}

#[inline(always)]
fn dense_add(y: &mut [f64], scale: f64, a: &[f32]) {
    for (y, a) in y.iter_mut().zip(a) {
        *y += scale * f64::from(*a);
    }
}

#[inline(always)]
fn dense_dot(a: &[f32], x: &[f64]) -> f64 {
    const BLOCK: usize = 2 * LANES;
    let (a_blocks, a_rest) = a.as_chunks::<BLOCK>();
    let (x_blocks, x_rest) = x[..a.len()].as_chunks::<BLOCK>();
    let mut partial = [0.0; BLOCK];
    for (a, x) in a_blocks.iter().zip(x_blocks) {
        for i in 0..BLOCK {
            partial[i] += f64::from(a[i]) * x[i];
        }
    }
    let partial = std::hint::black_box(partial);
    let mut sum = total(std::array::from_fn(|i| partial[i] + partial[i + LANES]));
    for (a, x) in a_rest.iter().zip(x_rest) {
        sum += f64::from(*a) * x;
    }
    sum
}

/// Writes the vector of products aⱼbⱼ over its own length, and returns that length.
pub fn write_unit_product(unit: &mut [f32], a: &[f64], b: &[f64]) -> f64 {
    let length = vectorised!(sum_pairs(a, b, |a, b| (a * b) * (a * b))).sqrt();
    let factor = if length > 0.0 { length.recip() } else { 0.0 };
    vectorised!(write_product(unit, a, b, factor));
    length
}

#[inline(always)]
fn write_product(out: &mut [f32], a: &[f64], b: &[f64], factor: f64) {
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out = (a * b * factor) as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{dot, norm};

    #[test]
    fn a_unit_product_keeps_seven_digits_at_any_scale() {
        for scale in [1e-60, 1.0, 1e60] {
            let a: Vec<f64> = (0..37).map(|j| scale * f64::from(j).sin()).collect();
            let x: Vec<f64> = (0..37).map(|j| f64::from(j * j).cos()).collect();
            let mut unit = vec![0.0; 37];
            let length = write_unit_product(&mut unit, &a, &[2.0; 37]);
            assert!((length / norm(&a) - 2.0).abs() < 1e-14);
            let indices: Vec<u32> = (0..37).collect();
            for vector in [Vector::Dense(&unit), Vector::Sparse(&indices, &unit)] {
                assert!((vector.dot(&x) - dot(&a, &x) / norm(&a)).abs() < 1e-6);
                let mut y = vec![0.0; 37];
                vector.add_to(&mut y, norm(&a) / scale);
                assert!((0..37).all(|j| (y[j] - a[j] / scale).abs() < 1e-7));
            }
        }
    }
}
