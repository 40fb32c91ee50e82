//! Damped Newton steps on g plus a ridge.

use super::hessian::Hessian;
use super::{Evaluation, Loss, Smooth};
use crate::linalg::{axpy, dot};

const MOST_STEPS: usize = 100;

/// (weight/2)‖x‖² on the first `len` coordinates.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Ridge {
    pub weight: f64,
    pub len: usize,
}

impl Ridge {
    pub fn at(self, coordinate: usize) -> f64 {
        if coordinate < self.len {
            self.weight
        } else {
            0.0
        }
    }

    /// The value at x + length·direction.
    pub fn along(self, x: &[f64], direction: &[f64], length: f64) -> f64 {
        0.5 * self.weight
            * x[..self.len]
                .iter()
                .zip(direction)
                .map(|(x, d)| (x + length * d).powi(2))
                .sum::<f64>()
    }
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub steps: usize,
    /// The classes can be told apart without error, so the loss has no minimum.
    pub separable: bool,
}

/// Halves a step until the loss plus `penalty(length)` falls in step with `slope`, and evaluates there.
/// `change` is what a full step adds to the predictions.
pub fn line_search(
    smooth: &Smooth,
    from: &Evaluation,
    change: &[f64],
    slope: f64,
    penalty: impl Fn(f64) -> f64,
) -> Option<(f64, Evaluation)> {
    let before = from.loss + penalty(0.0);
    // Near the optimum the decrease is below rounding error, and the full step is right.
    let slack = 1e-13 * before;
    (0..50)
        .map(|halvings| 0.5_f64.powi(halvings))
        .find_map(|length| {
            let there = smooth.evaluate_with(|t| from.predictions[t] + length * change[t]);
            (there.loss + penalty(length) <= before + 1e-4 * length * slope + slack)
                .then_some((length, there))
        })
}

/// Minimises g + `ridge` from `x`, to rounding error.
pub fn newton(smooth: &Smooth, ridge: Ridge, x: &mut [f64]) -> Outcome {
    let mut here = smooth.evaluate(x);
    let mut hessian: Option<Hessian> = None;
    let (first_loss, mut last_decrease) = (here.loss, f64::INFINITY);
    let unbounded = smooth.loss == Loss::Logistic && (ridge.weight == 0.0 || ridge.len == 0);
    for steps in 0..MOST_STEPS {
        if unbounded
            && here
                .predictions
                .iter()
                .zip(&*smooth.targets)
                .all(|(p, b)| p * b > 0.0)
        {
            return Outcome {
                steps,
                separable: true,
            };
        }
        let mut gradient = here.gradient.clone();
        axpy(&mut gradient[..ridge.len], ridge.weight, x);
        let system = match hessian.take() {
            Some(constant) if smooth.loss == Loss::Squares => constant,
            earlier => Hessian::new(smooth, &here.slopes, ridge, earlier),
        };
        let mut direction: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        // With no ridge and no factor, each step is dear, and they may go on for ever.
        let patience = if smooth.loss == Loss::Squares { 4 } else { 20 };
        if ridge.weight == 0.0 && !system.is_factored() && steps == patience {
            return Outcome {
                steps,
                separable: false,
            };
        }
        hessian.insert(system).solve(
            smooth,
            &mut direction,
            if smooth.loss == Loss::Squares {
                1e-8
            } else {
                0.03
            },
        );
        let decrease = -dot(&gradient, &direction);
        let stalled = decrease < 1e-16 * first_loss && decrease > 0.25 * last_decrease;
        let penalty = |length| ridge.along(x, &direction, length);
        let step = (decrease > 1e-27 * here.loss && !stalled).then(|| {
            line_search(
                smooth,
                &here,
                &smooth.predictions(&direction),
                -decrease,
                penalty,
            )
        });
        let Some((length, there)) = step.flatten() else {
            return Outcome {
                steps,
                separable: false,
            };
        };
        axpy(x, length, &direction);
        (here, last_decrease) = (there, decrease);
    }
    Outcome {
        steps: MOST_STEPS,
        separable: false,
    }
}
