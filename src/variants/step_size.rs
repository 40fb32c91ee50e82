//! `--lambda auto`
use super::registry::Family;
use super::{Position, Settings, Variant};
use crate::linalg::kernels::distance;
use crate::problem::Problem;
use serde::{Deserialize, Serialize};

pub(super) fn choose(problem: &Problem, variant: Variant, _settings: Settings) -> f64 {
    let smooth = &problem.smooth;
    let bends = || {
        smooth.squared_norms().iter().enumerate().map(|(t, n)| smooth.weight(t) * n * smooth.loss.largest_curvature())
    };
    let (rows, dimension) = (smooth.rows() as f64, smooth.dimension() as f64);
    let mean = (bends().sum::<f64>() / rows).max(1e-140);
    let largest = bends().fold(mean, f64::max);
    let online = (dimension / rows).clamp(0.01, 1.0) / mean;
    match variant.family() {
        _ if !variant.takes_batch() => dimension / mean,
        Family::VarianceReduced => 1.0 / mean,
        Family::Exact | Family::Admm => online,
        _ => online.min(0.5 / largest),
    }
}
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Balance {}
impl Balance {
    pub fn adapt(&mut self, _variant: Variant, step_size: f64, before: &Position, after: &Position) -> f64 {
        let _ = distance(&before.x, &after.x);
        step_size
    }
}
