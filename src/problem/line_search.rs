//! Backtracking along a Newton step.

use super::{Block, Evaluation, Rows, Smooth};
use crate::error::Result;

const MOST_HALVINGS: i32 = 50;
/// The share of the promised decrease that a step must achieve: Armijo's usual value.
const SUFFICIENT: f64 = 1e-4;
/// Near the optimum the decrease is below this share of the objective, which is its rounding error,
/// and the full step is right.
const SLACK: f64 = 1e-13;

/// Whether an objective has fallen enough, where its slope `promised` this change.
pub fn is_enough_decrease(before: f64, after: f64, promised: f64) -> bool {
    after <= before + SUFFICIENT * promised + SLACK * before
}

/// Halves a step until the loss plus `penalty(length)` falls in step with `slope`, and evaluates
/// there. `change` is what a full step adds to the predictions.
pub fn line_search(
    smooth: &Smooth,
    from: &Evaluation,
    change: &[f64],
    slope: f64,
    penalty: impl Fn(f64) -> f64,
) -> Option<(f64, Evaluation)> {
    backtrack(from.loss + penalty(0.0), slope, |length| {
        let there = smooth.evaluate_with(|t| from.predictions[t] + length * change[t]);
        (there.loss + penalty(length), there)
    })
}

/// Halves a step until the objective falls from `before` in step with `slope`. `trial` gives the
/// objective at a length, and whatever else is wanted of that point.
pub fn backtrack<T>(before: f64, slope: f64, trial: impl Fn(f64) -> (f64, T)) -> Option<(f64, T)> {
    for halvings in 0..MOST_HALVINGS {
        let length = 0.5_f64.powi(halvings);
        let (after, there) = trial(length);
        if is_enough_decrease(before, after, length * slope) {
            return Some((length, there));
        }
    }
    None
}

/// A block's predictions at a point, and what a whole step adds to them.
pub struct Ray {
    pub from: Vec<f64>,
    pub change: Vec<f64>,
}

/// After a whole step has failed: the share of it at which the loss plus `penalty(length)` is least,
/// among all its halvings, unless none is below `before`. It takes one pass.
pub fn best_halving(
    rows: &mut dyn Rows,
    ray: &dyn Fn(Block) -> Ray,
    penalty: impl Fn(f64) -> f64,
    before: f64,
) -> Result<Option<f64>> {
    let lengths: Vec<f64> = (1..MOST_HALVINGS)
        .map(|halvings| 0.5_f64.powi(halvings))
        .collect();
    let mut losses = vec![0.0; lengths.len()];
    rows.total(&mut losses, &mut |block, sums| {
        let Ray { from, change } = ray(block);
        for (sum, length) in sums.iter_mut().zip(&lengths) {
            *sum += block.share * block.smooth.mean_loss(|t| from[t] + length * change[t]);
        }
    })?;
    let mut best = None;
    let mut least = before;
    for (length, loss) in lengths.into_iter().zip(losses) {
        let objective = loss + penalty(length);
        if objective < least {
            best = Some(length);
            least = objective;
        }
    }
    Ok(best)
}
