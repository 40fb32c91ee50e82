//! `--lambda auto`: the data's scales, from which each variant's rule takes its first step size.
//!
//! The constants were tuned with `benches/lambda_auto.py`.

use crate::problem::Problem;
use std::ops::RangeInclusive;

/// The step sizes whose products with any workable data can be held.
pub const STEP_SIZES: RangeInclusive<f64> = 1e-150..=1e150;

/// A step over all rows is this share of the inverse of the Hessian's mean eigenvalue, at μ_max.
const WHOLE_SHARE: f64 = 0.7;
/// It grows as this power of μ/μ_max, down to the least ratio: a larger support holds flatter
/// directions.
const RATIO_POWER: f64 = -0.4;
const LEAST_RATIO: f64 = 1e-4;
/// On an image it is this share of that inverse, whatever μ is, and stays so. Tuned on the `picture`
/// preset and on photographs.
const IMAGE_SHARE: f64 = 0.15;
/// On very tall data a pass need not be spent on moving a coordinate once, but this share of one.
const LEAST_SHARE_OF_PASS: f64 = 0.01;
/// A gradient step overshoots a row whose λ·curvature is above 2. A steady λ stays well under that,
/// and a decaying one may start above it.
const STEADY_GAIN: f64 = 0.5;
const DECAYING_GAIN: f64 = 4.0;

/// The step size for all rows, for a Hessian with this `trace`, at this `ratio` of μ to μ_max.
pub fn whole_step_size(dimension: usize, trace: f64, ratio: f64) -> f64 {
    let growth = if ratio.is_nan() {
        1.0
    } else {
        ratio.clamp(LEAST_RATIO, 1.0).powf(RATIO_POWER)
    };
    WHOLE_SHARE * dimension as f64 / trace * growth
}

pub struct Scales {
    problem: Problem,
    pub rows: f64,
    pub dimension: f64,
    /// The rows in a step.
    pub batch: f64,
    /// Of ℓ″‖aₜ‖² over the rows. The mean is the trace of the Hessian.
    pub mean_curvature: f64,
    largest_curvature: f64,
    /// Whether the step shrinks as 1/√k.
    decays: bool,
    whole: f64,
}

impl Scales {
    pub fn of(problem: &Problem, batch: usize, decays: bool) -> Self {
        let smooth = &problem.smooth;
        let rows = smooth.rows() as f64;
        let mean = smooth.row_curvatures().sum::<f64>() / rows;
        let mean_curvature = if mean > 0.0 { mean } else { 1.0 };
        let ratio = problem.mu() / problem.mu_max();
        Self {
            problem: problem.clone(),
            rows,
            dimension: smooth.dimension() as f64,
            batch: (batch as f64).min(rows),
            mean_curvature,
            largest_curvature: smooth.row_curvatures().fold(mean_curvature, f64::max),
            decays,
            whole: match problem.image() {
                Some(image) => IMAGE_SHARE * image.scale(),
                None => whole_step_size(smooth.dimension(), mean_curvature, ratio),
            },
        }
    }

    /// The step size for all rows, if each step takes them all.
    pub fn for_all_rows(&self) -> Option<f64> {
        (self.batch == self.rows).then_some(self.whole)
    }

    /// For a step by the prox of the loss, which is stable at any λ.
    pub fn proximal(&self) -> f64 {
        self.for_all_rows().unwrap_or(self.online())
    }

    /// For a step along the gradient.
    pub fn linearised(&self) -> f64 {
        let gain = if self.decays {
            DECAYING_GAIN
        } else {
            STEADY_GAIN
        };
        self.online().min(gain / self.largest_curvature)
    }

    /// 1/L, the textbook step along the gradient of all rows.
    pub fn inverse_lipschitz(&self) -> f64 {
        let constant = self.problem.lipschitz_constant();
        if constant > 0.0 {
            constant.recip()
        } else {
            1.0
        }
    }

    /// How much a random batch can curve, in expectation: the largest row's curvature for one row,
    /// and L for all (Gazagnadou, Gower and Salmon, 2019).
    pub fn batch_curvature(&self) -> f64 {
        if self.batch == 1.0 {
            return self.largest_curvature;
        }
        let of_one_row = (self.rows - self.batch) / (self.batch * (self.rows - 1.0));
        of_one_row * self.largest_curvature + (1.0 - of_one_row) / self.inverse_lipschitz()
    }

    /// The longest constant step along a row's gradient that is safe on every row.
    pub fn steady_gradient_step(&self) -> f64 {
        STEADY_GAIN / self.largest_curvature
    }

    /// How far from the start Newton's step on a typical row would go.
    pub fn distance_to_fit_a_row(&self) -> f64 {
        let smooth = &self.problem.smooth;
        let start = smooth.intercept.then(|| smooth.best_constant());
        let slope = |t: usize| smooth.loss.slope(start.unwrap_or(0.0), smooth.targets[t]);
        let mean_square = smooth.mean(|t| slope(t).powi(2));
        (mean_square / (smooth.typical_curvature() * self.mean_curvature)).sqrt()
    }

    /// Enough for one pass to move a typical coordinate all the way; more would only raise the noise
    /// floor. A decaying step starts so as to be that after a pass.
    fn online(&self) -> f64 {
        let share = (self.dimension / self.rows).clamp(LEAST_SHARE_OF_PASS, 1.0);
        let steady = self.batch * share / self.mean_curvature;
        if self.decays {
            steady * (self.rows / self.batch).sqrt()
        } else {
            steady
        }
    }
}

pub fn within_range(step_size: f64) -> f64 {
    step_size.clamp(*STEP_SIZES.start(), *STEP_SIZES.end())
}
