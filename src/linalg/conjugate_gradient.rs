//! Conjugate gradients with a diagonal preconditioner, for systems too large to factor.

use super::kernels::{combine, combine_two};
use super::{axpy, dot, norm};

/// The most iterations to spend on each digit that is asked for.
const PER_DIGIT: f64 = 200.0;

/// b ← H⁻¹b, until the residual is `tolerance` times b's norm. `multiply` returns Hv.
pub fn conjugate_gradient(
    b: &mut [f64],
    diagonal: &[f64],
    tolerance: f64,
    multiply: impl Fn(&[f64]) -> Vec<f64>,
) {
    let mut residual = b.to_vec();
    let goal = tolerance * norm(b);
    b.fill(0.0);
    let (mut scaled, mut direction) = (b.to_vec(), b.to_vec());
    let mut previous = f64::INFINITY;
    for _ in 0..(PER_DIGIT * (-tolerance.log10()).clamp(1.0, 16.0)) as usize {
        if norm(&residual) <= goal {
            return;
        }
        combine_two(&mut scaled, &residual, diagonal, |_, r, d| {
            if d > 0.0 { r / d } else { 0.0 }
        });
        let size = dot(&residual, &scaled);
        let kept = size / previous;
        combine(&mut direction, &scaled, |direction, scaled| {
            scaled + kept * direction
        });
        let image = multiply(&direction);
        let length = size / dot(&direction, &image);
        if !(length.is_finite() && length > 0.0) {
            return;
        }
        axpy(b, length, &direction);
        axpy(&mut residual, -length, &image);
        previous = size;
    }
}
