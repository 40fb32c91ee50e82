//! Denoising a signal b of N points by squares: μ_max and the certificate, each in a pass of running sums.
//!
//! Times N/2, the objective is ½‖x − b‖² + w Σ |xⱼ₊₁ − xⱼ|, where w = Nμ/2. Any flows q between
//! neighbours with |q| ≤ w bound it from below.

use super::certificate::{rounding_of_fit, rounding_of_mean};
use super::{AnyLoss, Certificate};
use crate::linalg::kernels::{absolute_distance, distance, sum_pairs, vectorised};

/// What the flat model makes of a signal.
#[derive(Clone, Copy)]
pub struct Flat {
    pub mean: f64,
    pub objective: f64,
    pub mu_max: f64,
}

impl Flat {
    /// `None` if it fits the `points` to rounding error.
    pub fn of(points: &[f64]) -> Option<Self> {
        let count = points.len() as f64;
        let first = points[0];
        let mean = first + vectorised!(sum_pairs(points, points, |b, _| b - first)) / count;
        let objective = vectorised!(sum_pairs(points, points, |b, _| (b - mean).powi(2))) / count;
        let mut sum = 0.0;
        let mut largest = 0.0;
        for b in &points[..points.len() - 1] {
            sum += b - mean;
            if sum.abs() > largest {
                largest = sum.abs();
            }
        }
        let size = (objective + mean * mean).sqrt();
        (objective > rounding_of_fit(&AnyLoss::SQUARED, size)).then_some(Self {
            mean,
            objective,
            mu_max: 2.0 * largest / count,
        })
    }
}

/// The certificate of `x`, which is tight only near the optimum.
///
/// The flow at each jump is put at its bound, so that the penalty adds nothing to the gap. Between
/// jumps it follows the residuals' running sum. The gap is the squares of what it leaves of them.
pub fn certify(points: &[f64], x: &[f64], mu: f64) -> Certificate {
    let count = points.len() as f64;
    let weight = 0.5 * count * mu;
    let last = points.len() - 1;
    let mut sum = 0.0;
    let mut last_flow = 0.0;
    let mut left = 0.0;
    for ((b, level), next) in points.iter().zip(x).zip(&x[1..]) {
        let residual = level - b;
        sum += residual;
        if next != level {
            sum = weight.copysign(next - level);
        }
        let capped = if sum < weight { sum } else { weight };
        let flow = if capped > -weight { capped } else { -weight };
        left += (residual - (flow - last_flow)).powi(2);
        last_flow = flow;
    }
    left += (x[last] - points[last] + last_flow).powi(2);

    let loss = distance(x, points).powi(2) / count;
    let objective = loss + mu * absolute_distance(&x[1..], x);
    let rounding = objective * rounding_of_mean(count);
    Certificate {
        objective,
        gap: left / count + rounding,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::PenaltyName;
    use crate::problem::tests::gaussian;

    #[test]
    fn the_gap_bounds_any_point_s_excess_and_vanishes_at_the_optimum() {
        let points = gaussian(0, 200);
        let optimum_at = |mu: f64| {
            let mut x = points.clone();
            PenaltyName::Tv.build().prox(&mut x, 100.0 * mu);
            x
        };
        for mu in [1e-3, 0.01, 0.05] {
            let best = certify(&points, &optimum_at(mu), mu);
            assert!(best.gap < 1e-14);
            for x in [
                optimum_at(1.01 * mu),
                optimum_at(0.5 * mu),
                gaussian(1, 200),
                vec![0.0; 200],
            ] {
                let found = certify(&points, &x, mu);
                assert!(found.gap >= found.objective - best.objective);
            }
        }
    }
}
