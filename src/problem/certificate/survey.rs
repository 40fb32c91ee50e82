//! The sizes of the data, and the rounding error that they imply.

use super::rounding_of_mean;
use crate::error::Result;
use crate::linalg::axpy;
use crate::linalg::kernels::{largest_magnitude, sum_pairs, vectorised};
use crate::problem::{AnyLoss, Regulariser, Rows, Smooth};

/// A prediction's error, as a share of the sum of its terms' sizes. It allows two roundings for
/// scaling a value, one for its product, and one for the sum.
const PREDICTION_ERROR: f64 = 2.0 * f64::EPSILON;

pub struct Survey {
    pub loss: AnyLoss,
    pub has_intercept: bool,
    pub is_sparse: bool,
    pub rows: f64,
    /// The sum of the rows' shares, which is 1 but for rounding, exposures or a sample.
    pub weight: f64,
    pub mean_target: f64,
    /// The targets' root mean square.
    pub target_size: f64,
    /// Each feature's, as `Smooth::feature_squares` weights it.
    feature_sizes: Vec<f64>,
    /// See `Smooth::relative_error`.
    relative_error: f64,
}

impl Survey {
    pub fn of(rows: &mut dyn Rows, sample: &Smooth) -> Result<Self> {
        const SCALARS: usize = 5;
        let features = sample.matrix.columns();
        let mut sums = vec![0.0; features + SCALARS];
        rows.total(&mut sums, &mut |block, sums| {
            let smooth = block.smooth;
            let (squares, scalars) = sums.split_at_mut(features);
            axpy(squares, block.share, smooth.feature_squares());
            let mut weight = 0.0;
            let mut mean = 0.0;
            let mut mean_square = 0.0;
            for (t, target) in smooth.targets.iter().enumerate() {
                weight += block.row_share(t);
                mean += block.row_share(t) * target;
                mean_square += block.row_share(t) * target * target;
            }
            let is_sparse = f64::from(smooth.matrix.is_sparse());
            axpy(
                scalars,
                1.0,
                &[smooth.rows() as f64, is_sparse, weight, mean, mean_square],
            );
        })?;
        let [row_count, sparse_blocks, weight, mean_target, mean_square] =
            *sums.last_chunk().unwrap_or(&[0.0; SCALARS]);
        sums.truncate(features);
        for square in &mut sums {
            *square = square.sqrt();
        }
        Ok(Self {
            loss: sample.loss.clone(),
            has_intercept: sample.intercept,
            is_sparse: sparse_blocks > 0.0,
            rows: row_count,
            weight,
            mean_target: mean_target / weight,
            target_size: mean_square.sqrt(),
            feature_sizes: sums,
            relative_error: sample.relative_error,
        })
    }

    pub fn features(&self) -> usize {
        self.feature_sizes.len()
    }

    pub fn dimension(&self) -> usize {
        self.features() + usize::from(self.has_intercept)
    }

    pub fn feature_size(&self, j: usize) -> f64 {
        self.feature_sizes[j]
    }

    /// The largest root mean square among the first `count` features.
    fn largest_feature(&self, count: usize) -> f64 {
        largest_magnitude(&self.feature_sizes[..count])
    }

    /// A bound on the root mean square over the rows of Σ |aⱼxⱼ|, for these first coefficients. It
    /// is what the predictions would be if none of their terms cancelled.
    pub fn amplitude(&self, coefficients: &[f64]) -> f64 {
        let coefficients = &coefficients[..coefficients.len().min(self.features())];
        let sizes = &self.feature_sizes;
        if self.is_sparse {
            vectorised!(sum_pairs(coefficients, sizes, |x, size| (x * size).powi(2))).sqrt()
        } else {
            vectorised!(sum_pairs(coefficients, sizes, |x, size| (x * size).abs()))
        }
    }

    /// How far rounding may have put a computed g(x) of `loss` from the true one.
    pub fn rounding_of_loss(&self, x: &[f64], loss: f64) -> f64 {
        self.evaluation_error(x, loss, self.slope_bound(loss))
    }

    /// A bound on the root mean square of the slopes, where g is `loss`.
    pub fn slope_bound(&self, loss: f64) -> f64 {
        if self.loss.has_kink() {
            return 1.0;
        }
        // A loss that is never negative has ℓ′² ≤ 2ℓ·max ℓ″.
        (2.0 * loss * self.curvature(loss)).sqrt()
    }

    /// The loss's largest curvature. If it has none, an estimate at points whose losses or slopes are
    /// of this `size`, and zero for a kink.
    fn curvature(&self, size: f64) -> f64 {
        if self.loss.has_curvature_bound() {
            self.loss.largest_curvature()
        } else {
            self.loss.curvature_at_minimum(self.target_size + size)
        }
    }

    /// A gap assumes a mean row within the dual ball, which is known only to rounding. To first
    /// order that is a part of the evaluation's error. The rest matters only when the penalty's
    /// weights are themselves near that rounding, and so could let x* lie very far away.
    pub fn feasibility_error(&self, penalty: &Regulariser, objective: f64, slope_size: f64) -> f64 {
        let Regulariser { mu, l2, len, .. } = *penalty;
        let rounding = 2.0 * f64::EPSILON * slope_size * self.largest_feature(len);
        // With no weights, the slopes were balanced, or else press on bounds by more than that.
        if rounding == 0.0 || (mu == 0.0 && l2 == 0.0) {
            return 0.0;
        }
        let factors = (0..len).map(|j| penalty.norm.charge(j).factor);
        let least_factor = match penalty.norm.thresholds_coordinates() {
            true => 1.0,
            false => factors.filter(|it| *it > 0.0).fold(1.0, f64::min),
        };
        let by_norm = (rounding / (mu * least_factor)).powi(2) * objective;
        let by_ridge = len as f64 * rounding * rounding / (2.0 * l2);
        by_norm.min(by_ridge)
    }

    /// How far rounding may have put a computed `objective` at `x` from the true one, where the
    /// rows' slopes have the root mean square `slope_size`.
    pub fn evaluation_error(&self, x: &[f64], objective: f64, slope_size: f64) -> f64 {
        let intercept = x
            .get(self.features())
            .map_or(0.0, |c| c.abs() * self.weight.sqrt());
        let shift = PREDICTION_ERROR * (self.amplitude(x) + intercept);
        let of_predictions = shift * (slope_size + 0.5 * self.curvature(slope_size) * shift);
        of_predictions + objective * (rounding_of_mean(self.rows) + self.relative_error)
    }
}
