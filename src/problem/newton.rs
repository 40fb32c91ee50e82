//! Damped Newton steps on g plus a ridge, in memory and on any number of features.

use super::hessian::Hessian;
use super::line_search::line_search;
use super::{Minimum, Ridge, Smooth};
use crate::linalg::{axpy, dot};

const MOST_STEPS: usize = 100;
/// A decrease that is promised below this share of the loss moves no prediction by its rounding.
const NEGLIGIBLE: f64 = 1e-27;
/// Below this share of the first loss, a decrease that has stopped shrinking is rounding error.
const STALLED: f64 = 1e-16;
/// Near a minimum each step's decrease is at most this share of the last.
const SHRINKING: f64 = 0.25;

/// How conjugate gradients are used, where the Hessian is too large to factor.
struct Effort {
    /// How well they solve for each step.
    tolerance: f64,
    /// The most steps with no ridge, where each is dear and they may go on for ever.
    most_steps: usize,
}

/// An exact step would end the work, so each is solved well.
const FOR_SQUARES: Effort = Effort {
    tolerance: 1e-8,
    most_steps: 4,
};
const FOR_OTHER_LOSSES: Effort = Effort {
    tolerance: 0.03,
    most_steps: 20,
};

/// Minimises g + `ridge` from `x`, to rounding error.
pub fn newton(smooth: &Smooth, ridge: Ridge, mut x: Vec<f64>) -> Minimum {
    let is_quadratic = smooth.loss.is_squared_error();
    let effort = if is_quadratic {
        FOR_SQUARES
    } else {
        FOR_OTHER_LOSSES
    };
    let has_ridge = ridge.weight > 0.0 && ridge.len > 0;
    let mut here = smooth.evaluate(&x);
    let mut hessian: Option<Hessian> = None;
    let first_loss = here.loss;
    let mut last_decrease = f64::INFINITY;
    let mut steps = 0;
    while steps < MOST_STEPS && (has_ridge || !smooth.is_separated(&here.predictions)) {
        let system = match hessian.take() {
            Some(constant) if is_quadratic => constant,
            earlier => Hessian::new(smooth, smooth.newton_curvatures(&here), ridge, earlier),
        };
        if ridge.weight == 0.0 && !system.is_factored() && steps == effort.most_steps {
            break;
        }
        let mut gradient = here.gradient.clone();
        axpy(&mut gradient[..ridge.len], ridge.weight, &x);
        let mut direction: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        system.solve(smooth, &mut direction, effort.tolerance);
        hessian = Some(system);

        let decrease = -dot(&gradient, &direction);
        let has_stalled = decrease < STALLED * first_loss && decrease > SHRINKING * last_decrease;
        let is_worth_taking = decrease > NEGLIGIBLE * here.loss && !has_stalled;
        if !is_worth_taking {
            break;
        }
        let change = smooth.predictions(&direction);
        let penalty = |length| ridge.along(&x, &direction, length);
        let Some((length, there)) = line_search(smooth, &here, &change, -decrease, penalty) else {
            break;
        };
        axpy(&mut x, length, &direction);
        here = there;
        last_decrease = decrease;
        steps += 1;
    }
    Minimum {
        x,
        steps,
        is_separable: !has_ridge && smooth.is_separated(&here.predictions),
        ..Minimum::default()
    }
}
