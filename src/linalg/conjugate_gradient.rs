//! Conjugate gradients with a diagonal preconditioner, for systems too large to factor.

use super::kernels::{combine, combine_two};
use super::{axpy, dot, norm};

/// The most iterations to spend on each digit that is asked for.
const ITERATIONS_PER_DIGIT: f64 = 200.0;
/// About as many digits as an `f64` has.
const MOST_DIGITS: f64 = 16.0;

/// b ← H⁻¹b, until the residual is `tolerance` times b's norm. `multiply` returns Hv.
pub fn conjugate_gradient(
    b: &mut [f64],
    diagonal: &[f64],
    tolerance: f64,
    multiply: impl Fn(&[f64]) -> Vec<f64>,
) {
    let mut residual = b.to_vec();
    let goal = tolerance * norm(b);
    let solution = b;
    solution.fill(0.0);
    let mut preconditioned = vec![0.0; solution.len()];
    let mut direction = vec![0.0; solution.len()];
    // Infinite, so that the first direction is the preconditioned residual itself.
    let mut previous_size = f64::INFINITY;
    let digits = (-tolerance.log10()).clamp(1.0, MOST_DIGITS);
    for _ in 0..(ITERATIONS_PER_DIGIT * digits) as usize {
        crate::stop::check();
        if norm(&residual) <= goal {
            return;
        }
        combine_two(&mut preconditioned, &residual, diagonal, |_, r, d| {
            if d > 0.0 { r / d } else { 0.0 }
        });
        let size = dot(&residual, &preconditioned);
        let beta = size / previous_size;
        combine(&mut direction, &preconditioned, |p, z| z + beta * p);
        let image = multiply(&direction);
        let step = size / dot(&direction, &image);
        if !(step.is_finite() && step > 0.0) {
            return;
        }
        axpy(solution, step, &direction);
        axpy(&mut residual, -step, &image);
        previous_size = size;
    }
}
