//! The loss on a whole vector of predictions at once, in vector instructions.

use super::{Curvature, Evaluation, Smooth};
use crate::linalg::dot;
use crate::linalg::kernels::{combine, combine_two, scale, sum};

impl Smooth {
    /// Each row's part in the mean.
    pub fn shares(&self) -> Vec<f64> {
        self.weighted_by_shares(&vec![1.0; self.rows()])
    }

    /// Each of `values` times its row's part in the mean.
    pub fn weighted_by_shares(&self, values: &[f64]) -> Vec<f64> {
        let mut weighted = values.to_vec();
        self.weight_by_shares(&mut weighted);
        weighted
    }

    fn weight_by_shares(&self, values: &mut [f64]) {
        let share = 1.0 / self.rows() as f64;
        match &self.weights {
            Some(weights) => combine(values, weights, |value, weight| weight * share * value),
            None => scale(values, share),
        }
    }

    /// The weighted mean of one value for each row.
    pub fn mean_of(&self, values: &[f64]) -> f64 {
        let weights = self.weights.as_deref();
        weights.map_or_else(|| sum(values), |it| dot(values, it)) / self.rows() as f64
    }

    /// The mean loss of these predictions, and ℓ′ at each.
    pub fn loss_and_slopes(&self, predictions: &[f64]) -> (f64, Vec<f64>) {
        let mut values = predictions.to_vec();
        let mut slopes = vec![0.0; values.len()];
        (self.loss).to_values_and_slopes(&mut values, &mut slopes, &self.targets);
        (self.mean_of(&values), slopes)
    }

    /// g at these `predictions`, with no gradient yet.
    pub fn evaluate_rows(&self, predictions: Vec<f64>) -> Evaluation {
        crate::stop::check();
        let (loss, slopes) = self.loss_and_slopes(&predictions);
        Evaluation {
            predictions,
            slopes,
            loss,
            gradient: Vec::new(),
        }
    }

    /// Each row's weight in the Hessian, given its prediction and its slope.
    pub fn curvatures(&self, predictions: &[f64], slopes: &[f64], kind: Curvature) -> Vec<f64> {
        let mut curvatures = slopes.to_vec();
        (self.loss).to_curvatures(&mut curvatures, predictions, &self.targets, kind);
        self.weight_by_shares(&mut curvatures);
        curvatures
    }

    /// Each row's weight in the Hessian that Newton's method uses `here`.
    pub fn newton_curvatures(&self, here: &Evaluation) -> Vec<f64> {
        self.curvatures(&here.predictions, &here.slopes, Curvature::Safeguarded)
    }

    /// Moves the rows `here` to the best intercept, if that is so near that a parabola gives the loss
    /// there to rounding. Returns the move. The slopes then sum to zero, which saves a certificate a
    /// pass over the data.
    pub fn settle_intercept(&self, here: &mut Evaluation) -> f64 {
        /// The most by which the curvature may change on the way, as a share of it.
        const NEARLY_CONSTANT: f64 = 1e-4;
        let mut curvatures = here.slopes.clone();
        (self.loss).to_curvatures(
            &mut curvatures,
            &here.predictions,
            &self.targets,
            Curvature::Exact,
        );
        let slope = self.mean_of(&here.slopes);
        let shift = -slope / self.mean_of(&curvatures);
        let decrease = -0.5 * slope * shift;
        let change = self.loss.curvature_change(shift.abs());
        let is_near =
            change < NEARLY_CONSTANT && change * decrease < 0.5 * f64::EPSILON * here.loss;
        if !is_near || decrease > NEARLY_CONSTANT * here.loss {
            return 0.0;
        }
        combine(&mut here.slopes, &curvatures, |slope, curvature| {
            slope + shift * curvature
        });
        here.predictions.iter_mut().for_each(|p| *p += shift);
        here.loss -= decrease;
        shift
    }

    /// The mean of the rows' Fenchel-Young terms, where their dual variables are `shrink` times `slopes`.
    pub fn fenchel_gap(&self, predictions: &[f64], slopes: &[f64], shrink: f64) -> f64 {
        let mut terms = slopes.to_vec();
        scale(&mut terms, shrink);
        (self.loss).to_fenchel_gaps(&mut terms, predictions, &self.targets);
        self.mean_of(&terms)
    }

    /// These `slopes`, each moved along its tangent for a change of `moves` in its prediction, as far
    /// as the conjugate stays finite.
    pub fn tangent_slopes(&self, predictions: &[f64], slopes: &[f64], moves: &[f64]) -> Vec<f64> {
        let mut moved = slopes.to_vec();
        (self.loss).to_curvatures(&mut moved, predictions, &self.targets, Curvature::Exact);
        combine_two(&mut moved, slopes, moves, |curvature, slope, moved| {
            slope + curvature * moved
        });
        self.loss.to_nearest_slopes(&mut moved, &self.targets);
        moved
    }
}
