//! What the solvers ask of a loss ℓ(p), where p is a row's prediction and b its target.
//!
//! Every loss is convex and never negative.

use super::kink::Kink;
use super::scoring::{Corridor, Scored};
use crate::error::Result;
use crate::linalg::kernels::{combine, combine_two};

/// What a loss's targets are, which decides how they are read and how predictions are shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Response {
    Numbers,
    /// Numbers that are not negative. p is the log of the number that it predicts.
    Counts,
    /// Two, held as −1 and 1. The sign of p is the class that it predicts.
    Classes,
}

impl Response {
    /// Whether a file's `number` can be a target.
    pub fn allows(self, number: f64) -> bool {
        number.is_finite() && (self != Self::Counts || number >= 0.0)
    }
}

/// Which second derivative is wanted of a loss.
#[derive(Clone, Copy)]
pub enum Curvature {
    Exact,
    /// For Newton's method: never zero.
    Safeguarded,
}

pub trait LossFunction: Send + Sync + 'static {
    /// ℓ(p) and ℓ′(p).
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64);

    #[inline(always)]
    fn slope(&self, p: f64, b: f64) -> f64 {
        self.value_and_slope(p, b).1
    }

    /// ℓ″(p), given the `slope` there.
    fn curvature(&self, p: f64, b: f64, slope: f64) -> f64;

    #[inline(always)]
    fn slope_and_curvature(&self, p: f64, b: f64) -> (f64, f64) {
        let slope = self.slope(p, b);
        (slope, self.curvature(p, b, slope))
    }

    /// The curvature for Newton's method to use. A loss with straight parts raises it above zero.
    fn safeguarded_curvature(&self, p: f64, b: f64, slope: f64) -> f64 {
        self.curvature(p, b, slope)
    }

    /// It is infinite for a loss with a kink, or one that curves ever more steeply.
    fn largest_curvature(&self) -> f64;

    /// Where there is no largest: the curvature at the best prediction for `b`, if it has one.
    fn curvature_at_minimum(&self, _b: f64) -> f64 {
        0.0
    }

    /// Its two slopes, if it is made of two straight lines that meet at `b`.
    fn kink(&self, _b: f64) -> Option<Kink> {
        None
    }

    fn has_kink(&self) -> bool {
        self.kink(1.0).is_some()
    }

    fn has_curvature_bound(&self) -> bool {
        self.largest_curvature().is_finite()
    }

    /// The largest share by which the curvature can change when p moves by `distance`.
    fn curvature_change(&self, _distance: f64) -> f64 {
        f64::INFINITY
    }

    /// The s with s = ℓ′(p − reach·s). A row's prox moves by −λs along the row, with reach = λ‖a‖².
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64;

    /// ℓ(p) + ℓ*(s) − sp, where ℓ* is the conjugate: what this row adds to the duality gap when its
    /// dual variable is s. It is asked only of an s that `nearest_slope` gave, or a share of one.
    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64;

    /// The nearest number to `s` at which the conjugate is finite.
    fn nearest_slope(&self, s: f64, _b: f64) -> f64 {
        s
    }

    /// The constant prediction that fits best, if the targets' `mean` gives it.
    fn best_constant(&self, _mean: f64) -> Option<f64> {
        None
    }

    /// Whether it is (p − b)². Then the rows' moments stand for them, and one solve is exact.
    fn is_squared_error(&self) -> bool {
        false
    }

    /// Whether it depends on p − b alone, so that a shift of the targets moves only the intercept.
    fn depends_on_residual(&self) -> bool {
        false
    }

    /// Whether it falls for ever as bp grows, so that it has no minimum on classes that can be
    /// separated.
    fn rewards_margins(&self) -> bool {
        false
    }

    /// Whether, for some target, it comes ever nearer to its least and never reaches it.
    fn may_fall_for_ever(&self) -> bool {
        self.rewards_margins()
    }

    /// The probability of the positive class, for a loss that gives one.
    fn probability(&self, _p: f64) -> Option<f64> {
        None
    }

    /// The number that p predicts.
    fn expected_target(&self, p: f64) -> f64 {
        p
    }

    /// Its own scores, which come before those that any loss with its targets gets.
    fn scores(&self, _rows: &[Scored]) -> Option<String> {
        None
    }

    fn corridor(&self) -> Option<Corridor> {
        None
    }

    /// Its parameters, by the names of their flags.
    fn parameters(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// Replaces each prediction by its loss.
    fn to_values(&self, predictions: &mut [f64], targets: &[f64]) {
        combine(predictions, targets, |p, b| self.value_and_slope(p, b).0);
    }

    /// Replaces each prediction by its slope.
    fn to_slopes(&self, predictions: &mut [f64], targets: &[f64]) {
        combine(predictions, targets, |p, b| self.slope(p, b));
    }

    /// Replaces each prediction by its loss, and writes its slope.
    fn to_values_and_slopes(&self, predictions: &mut [f64], slopes: &mut [f64], targets: &[f64]) {
        for ((p, slope), b) in predictions.iter_mut().zip(slopes).zip(targets) {
            (*p, *slope) = self.value_and_slope(*p, *b);
        }
    }

    /// Replaces each slope by the curvature at its prediction.
    fn to_curvatures(
        &self,
        slopes: &mut [f64],
        predictions: &[f64],
        targets: &[f64],
        kind: Curvature,
    ) {
        combine_two(slopes, predictions, targets, |slope, p, b| match kind {
            Curvature::Exact => self.curvature(p, b, slope),
            Curvature::Safeguarded => self.safeguarded_curvature(p, b, slope),
        });
    }

    /// Replaces each dual variable by its `nearest_slope`.
    fn to_nearest_slopes(&self, duals: &mut [f64], targets: &[f64]) {
        combine(duals, targets, |s, b| self.nearest_slope(s, b));
    }

    /// Replaces each dual variable by its `fenchel_gap`.
    fn to_fenchel_gaps(&self, duals: &mut [f64], predictions: &[f64], targets: &[f64]) {
        combine_two(
            duals,
            predictions,
            targets,
            #[inline(always)]
            |s, p, b| self.fenchel_gap(p, b, s),
        );
    }
}

/// Work that is compiled for each loss, so that its inner loop has no dispatch.
pub trait Visitor {
    type Output;

    fn visit<L: LossFunction>(self, loss: &L) -> Self::Output;
}

/// The targets of all the rows, wherever those are.
pub trait Targets {
    /// Calls `add` with each target and its weight, and leaves the totals over all rows in `sums`.
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(f64, f64, &mut [f64])) -> Result<()>;
}
