//! The proximal map of a loss with a kink, over many rows.

use super::{Corner, Multipliers, Rest, Step};
use crate::linalg::kernels::{combine_two, largest_magnitude};
use crate::linalg::{dot, norm};
use crate::problem::hessian::Hessian;
use crate::problem::{Ridge, Smooth};

/// The loss's part of the gap must fall to this share of how far v has moved the predictions.
const TOLERANCE: f64 = 1e-11;
/// Below this share of the predictions, a move is their rounding.
const ROUNDING: f64 = 1e-15;
/// The first width, as a share of that move.
const FIRST_WIDTH: f64 = 0.3;
/// How well conjugate gradients solve for one Newton step.
const STEP_TOLERANCE: f64 = 1e-6;

/// What one call leaves for the next on the same rows: the answer, and the rows' slopes there.
#[derive(Clone, Default)]
pub struct KinkedProx {
    pub answer: Vec<f64>,
    pub duals: Vec<f64>,
}

impl KinkedProx {
    /// v ← the z that minimises g(z) + ‖z − v‖²/(2·step_size).
    pub fn apply(&mut self, smooth: &Smooth, v: &mut [f64], step_size: f64) {
        if smooth.is_identity() {
            return self.apply_row_by_row(smooth, v, step_size);
        }
        if self.answer.len() != v.len() || self.duals.len() != smooth.rows() {
            self.answer = v.to_vec();
            self.duals = vec![0.0; smooth.rows()];
        }
        let z = &mut self.answer;
        // With the old slopes, z would move so.
        let mut drift = smooth.mean_row(|t| self.duals[t]);
        combine_two(&mut drift, v, z, |slope, v, z| v - step_size * slope - z);
        let mean_square = smooth.mean(|t| smooth.squared_norms()[t]);
        let feature_size = (mean_square / v.len() as f64).sqrt();

        let mut multipliers = Multipliers::new(smooth, z, std::mem::take(&mut self.duals), 1.0);
        let largest_residual = largest_magnitude(&multipliers.residuals);
        let reach = step_size * mean_square;
        let unsettled = multipliers.loss_gap().min(reach);
        let rounding = ROUNDING * (feature_size * norm(z) + largest_residual);
        let size = (feature_size * norm(&drift) + unsettled).max(rounding);
        if size.is_normal() && feature_size > 0.0 {
            multipliers.width = FIRST_WIDTH * size;
            let mut nearness = Nearness {
                v,
                weight: step_size.recip(),
                feature_size,
            };
            let enough = (TOLERANCE * size).max(rounding / smooth.rows() as f64);
            multipliers.solve(z, &mut nearness, size, enough);
            v.copy_from_slice(z);
        } else {
            z.copy_from_slice(v);
        }
        self.duals = multipliers.duals;
    }

    /// Each row has a coordinate to itself.
    fn apply_row_by_row(&mut self, smooth: &Smooth, v: &mut [f64], step_size: f64) {
        self.duals.clear();
        for (t, (v, b)) in v.iter_mut().zip(&*smooth.targets).enumerate() {
            let reach = step_size * smooth.share(t);
            let slope = smooth.loss.prox_slope(*v, *b, reach);
            *v -= reach * slope;
            self.duals.push(slope);
        }
    }
}

/// (weight/2)‖z − v‖².
struct Nearness<'a> {
    v: &'a [f64],
    weight: f64,
    feature_size: f64,
}

impl Nearness<'_> {
    fn downhill(&self, z: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut downhill = gradient.to_vec();
        combine_two(&mut downhill, z, self.v, |slope, z, v| {
            self.weight * (v - z) - slope
        });
        downhill
    }
}

impl Rest for Nearness<'_> {
    fn error(&mut self, z: &[f64], gradient: &[f64]) -> f64 {
        largest_magnitude(&self.downhill(z, gradient)) / self.feature_size
    }

    fn step(&mut self, z: &[f64], gradient: &[f64], corner: &Corner) -> Step {
        let ridge = Ridge {
            weight: self.weight + corner.damping * self.feature_size.powi(2),
            len: z.len(),
        };
        let mut change = self.downhill(z, gradient);
        let hessian = Hessian::new(&corner.rows, corner.curvatures.clone(), ridge, None);
        hessian.solve(&corner.rows, &mut change, STEP_TOLERANCE);
        let offsets = z.iter().zip(self.v).zip(&change);
        let along: f64 = offsets.map(|((z, v), change)| (z - v) * change).sum();
        Step {
            slope: self.weight * along,
            curvature: self.weight * dot(&change, &change),
            change,
        }
    }
}
