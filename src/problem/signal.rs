//! Denoising a signal b of N points by squares: μ_max and the certificate, each in a pass of running sums.
//!
//! Times N/2, the objective is ½‖x − b‖² + w Σ |xⱼ₊₁ − xⱼ|, where w = Nμ/2. Any flows q between
//! neighbours with |q| ≤ w bound it from below.

use super::certificate::{rounding_of_fit, rounding_of_mean};
use super::{AnyLoss, Certificate};
use crate::linalg::kernels::{
    absolute_distance, combine_two, dot, larger, largest_magnitude, smaller, sum_pairs, vectorised,
    write_running_sums,
};

/// The points that are taken at a time, so that each is fetched once for several loops.
const BLOCK: usize = 1024;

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
        let mut squares = 0.0;
        let mut largest = 0.0_f64;
        let mut sum = 0.0;
        let mut sums = [0.0; BLOCK];
        let (last, earlier) = points.split_last()?;
        for block in earlier.chunks(BLOCK) {
            sum = write_running_sums(&mut sums, block, mean, sum);
            largest = largest.max(largest_magnitude(&sums[..block.len()]));
            squares += vectorised!(sum_pairs(block, block, |b, _| (b - mean).powi(2)));
        }
        let objective = (squares + (last - mean).powi(2)) / count;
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
    let mut sums = Sums::default();
    for first in (0..last).step_by(BLOCK) {
        let end = last.min(first + BLOCK);
        vectorised!(sums.add(&points[first..end], &x[first..=end], weight));
    }
    let residual = x[last] - points[last];
    let left = sums.left + (residual + sums.last_flow).powi(2);
    let objective = (sums.squares + residual * residual) / count + mu * sums.variation;
    let rounding = objective * rounding_of_mean(count);
    Certificate {
        objective,
        gap: left / count + rounding,
    }
}

/// What a certificate has added up so far.
#[derive(Default)]
struct Sums {
    /// Of the residuals since the last jump, from the flow there.
    running: f64,
    last_flow: f64,
    /// The squares of the residuals, and of what the flows leave of them.
    squares: f64,
    left: f64,
    variation: f64,
}

impl Sums {
    /// Takes in a block of `points`, given their `levels` and the next.
    #[inline(always)]
    fn add(&mut self, points: &[f64], levels: &[f64], weight: f64) {
        let count = points.len();
        let next_levels = &levels[1..];
        let residuals = &mut [0.0; BLOCK][..count];
        combine_two(residuals, levels, points, |_, level, b| level - b);
        let flows = &mut [self.last_flow; BLOCK + 1][..=count];
        self.running = write_running_sums(&mut flows[1..], residuals, 0.0, self.running);

        let variation = absolute_distance(next_levels, levels);
        if variation > 0.0
            && let Some(t) = (0..count).rfind(|&t| next_levels[t] != levels[t])
        {
            // This keeps one stretch's rounding from the next.
            self.running += weight.copysign(next_levels[t] - levels[t]) - flows[t + 1];
        }
        for ((flow, level), next) in flows[1..].iter_mut().zip(levels).zip(next_levels) {
            let clamped = larger(smaller(*flow, weight), -weight);
            *flow = if next == level {
                clamped
            } else {
                weight.copysign(next - level)
            };
        }
        self.last_flow = flows[count];
        self.variation += variation;
        self.squares += dot(residuals, residuals);
        combine_two(residuals, &flows[1..], flows, |residual, flow, before| {
            residual - (flow - before)
        });
        self.left += dot(residuals, residuals);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::PenaltyName;
    use crate::problem::tests::gaussian;

    #[test]
    fn the_gap_bounds_any_point_s_excess_and_vanishes_at_the_optimum() {
        check_gaps(200, [1e-3, 0.01, 0.05], 1e-14);
    }

    /// The allowance for rounding grows with the points, and is itself over 1e-14 here.
    #[test]
    fn it_does_so_across_several_blocks() {
        check_gaps(2500, [1e-4, 1e-3, 0.01], 1e-13);
    }

    fn check_gaps(count: usize, mus: [f64; 3], largest_gap: f64) {
        let points = gaussian(0, count);
        let optimum_at = |mu: f64| {
            let mut x = points.clone();
            PenaltyName::Tv
                .build()
                .prox(&mut x, 0.5 * count as f64 * mu);
            x
        };
        for mu in mus {
            let best = certify(&points, &optimum_at(mu), mu);
            assert!(best.gap < largest_gap);
            for x in [
                optimum_at(1.01 * mu),
                optimum_at(0.5 * mu),
                gaussian(1, count),
                vec![0.0; count],
            ] {
                let found = certify(&points, &x, mu);
                assert!(found.gap >= found.objective - best.objective);
            }
        }
    }
}
