//! The duality gap: an upper bound on f(x) − f* that holds at any x.
//!
//! Any slopes s give a lower bound on f*, provided that their mean row Σ sₜaₜ/T vanishes along every
//! direction that h does not charge for. The slopes at x are first balanced to make that so, and then
//! shrunk into the norm's dual ball. The gap is summed as Fenchel-Young terms, which cannot cancel.

use super::hessian::Hessian;
use super::newton::Outcome;
use super::{Evaluation, Loss, Problem, Ridge, Smooth, line_search, newton};
use crate::linalg::dot;
use crate::linalg::kernels::largest_magnitude;
use std::borrow::Cow;

/// The cosine between the slopes and a free column that counts as orthogonal.
const ORTHOGONAL: f64 = 1e-12;

impl Problem {
    pub(crate) fn gap_at(&self, x: &[f64], here: &Evaluation) -> f64 {
        let objective = here.loss + self.penalty.value(x);
        if !objective.is_finite() {
            return f64::INFINITY;
        }
        let gap = if self.penalty.mu == 0.0 && self.penalty.l2 == 0.0 {
            objective - self.unpenalised().lower_bound
        } else {
            self.penalised_gap(x, here).unwrap_or(objective)
        };
        // No objective is negative, so f(x) itself is a bound; and f(x) is known only to rounding.
        (gap.max(0.0) + 4.0 * f64::EPSILON * objective).min(objective)
    }

    fn penalised_gap(&self, x: &[f64], here: &Evaluation) -> Option<f64> {
        let (smooth, penalty) = (&self.smooth, &self.penalty);
        let slopes = if penalty.ignores_level() && penalty.l2 > 0.0 {
            let others: Vec<usize> = (1..self.free().matrix.columns()).collect();
            balance(
                &smooth.with_matrix(self.free().matrix.select_columns(&others)),
                here,
            )?
        } else {
            balance(self.free(), here)?
        };
        let pull = match slopes {
            Cow::Borrowed(_) => Cow::Borrowed(&here.gradient),
            Cow::Owned(_) => Cow::Owned(smooth.mean_row(|t| slopes[t])),
        };
        let gaps = penalty
            .dual_choices(x, &pull)
            .into_iter()
            .map(|(shrink, term)| term + mismatch(smooth, here, &slopes, shrink));
        gaps.filter(|gap| !gap.is_nan()).reduce(f64::min)
    }

    /// The least value of g alone. There every direction is free, so only the slopes at g's own minimiser
    /// are balanced, and one bound serves every x.
    pub(crate) fn unpenalised(&self) -> &Unpenalised {
        self.derived.unpenalised.get_or_init(|| {
            let mut x = self.start();
            let outcome = newton(&self.smooth, Ridge::default(), &mut x);
            let there = self.smooth.evaluate(&x);
            let slopes = if outcome.separable {
                None
            } else {
                balance(&self.smooth, &there)
            };
            let lower_bound = slopes.map_or(0.0, |slopes| {
                there.loss - mismatch(&self.smooth, &there, &slopes, 1.0)
            });
            Unpenalised {
                x,
                outcome,
                lower_bound,
            }
        })
    }
}

pub(crate) struct Unpenalised {
    pub x: Vec<f64>,
    pub outcome: Outcome,
    lower_bound: f64,
}

fn mismatch(smooth: &Smooth, here: &Evaluation, slopes: &[f64], shrink: f64) -> f64 {
    let of_row = |t: usize| {
        smooth
            .loss
            .mismatch(here.predictions[t], smooth.targets[t], shrink * slopes[t])
    };
    (0..smooth.rows())
        .map(|t| smooth.share(t) * of_row(t))
        .sum()
}

/// Slopes near those `here` that are orthogonal to every column of `free`, if Newton's method finds any.
fn balance<'a>(free: &Smooth, here: &'a Evaluation) -> Option<Cow<'a, [f64]>> {
    let shares: Vec<f64> = (0..free.rows()).map(|t| free.share(t)).collect();
    let column_sizes = free.hessian_diagonal(&shares);
    let orthogonal = |slopes: &[f64], like: &[f64], cosine: f64| {
        let size: f64 = like
            .iter()
            .zip(&shares)
            .map(|(slope, share)| share * slope * slope)
            .sum();
        let products = free.mean_row(|t| slopes[t]);
        products
            .iter()
            .zip(&column_sizes)
            .all(|(product, column)| product.abs() <= cosine * size.sqrt() * column.sqrt())
    };
    if orthogonal(&here.slopes, &here.slopes, 0.01 * ORTHOGONAL) {
        return Some(Cow::Borrowed(&here.slopes));
    }
    let gradient = free.mean_row(|t| here.slopes[t]);
    let mut here = Evaluation {
        gradient,
        ..here.clone()
    };
    let mut hessian = None;
    for attempt in 0..if free.loss == Loss::Squares { 8 } else { 40 } {
        let mut direction: Vec<f64> = here.gradient.iter().map(|slope| -slope).collect();
        let system = Hessian::new(free, &here.slopes, Ridge::default(), hessian.take());
        // With no factor each attempt is dear, and it comes after Newton's method has done what it can.
        if attempt == 2 && !system.is_factored() {
            break;
        }
        hessian.insert(system).solve(free, &mut direction, 1e-4);
        let change = free.predictions(&direction);
        // A logistic slope, moved along its tangent by a change of at most 1, is still a possible slope.
        if free.loss == Loss::Squares || largest_magnitude(&change) <= 1.0 {
            let moved = here
                .slopes
                .iter()
                .zip(&change)
                .map(|(s, change)| s + free.loss.curvature(*s) * change);
            let slopes: Vec<f64> = moved.collect();
            if orthogonal(&slopes, &here.slopes, ORTHOGONAL) {
                return Some(Cow::Owned(slopes));
            }
        }
        here = line_search(
            free,
            &here,
            &change,
            dot(&here.gradient, &direction),
            |_| 0.0,
        )?
        .1;
    }
    None
}
