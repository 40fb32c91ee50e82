//! Lanes that converge linearly in the end: their rate, once it is steady enough to quote.

use super::curve::Curve;
use super::method::Method;
use crate::race::Finding;

/// Before this many passes, a straight stretch is too often a passing one.
const FEWEST_PASSES: f64 = 8.0;
/// The shares of the steps so far at which three stretches start. The early one ends where the
/// late one starts; the other two run to the present.
const EARLY: f64 = 0.2;
const LATE: f64 = 0.5;
const LATEST: f64 = 0.7;
/// The factors within which the early and the latest stretch must fall as fast as the late one.
const EARLY_AGREEMENT: f64 = 1.2;
const LATEST_AGREEMENT: f64 = 1.1;
/// A factor nearer to 1 has more digits than a verdict has room for.
const SLOWEST_FACTOR: f64 = 0.9999;
/// A lane that rises in this share of its moves, with no fall overall, is going round.
const OSCILLATING_RISES: f64 = 0.25;
/// It has a fall overall if its slope on log axes is below this. Chance gives a cycle a gentler one.
const FALLING_SLOPE: f64 = -0.1;
/// Fewer steps than this do not tell a cycle from the first turns of a spiral.
const OSCILLATING_STEPS: f64 = 10.0;

/// The finding for a lane with a constant λ and no lasting noise.
pub fn finding(curve: Curve, method: &Method) -> Finding {
    if method.can_overshoot() && goes_round(curve) {
        return if curve.steps() >= OSCILLATING_STEPS {
            Finding::Oscillating
        } else {
            Finding::TooEarly
        };
    }
    Finding::Linear {
        factor: steady_factor(curve, method),
    }
}

/// The factor by which the error has lately shrunk in a pass, steady or not.
pub fn recent_factor(curve: Curve, method: &Method) -> Option<f64> {
    let fall = curve.recent().fall_per_step()?;
    Some(factor_per_pass(fall, method))
}

fn goes_round(curve: Curve) -> bool {
    let recent = curve.recent();
    let is_falling = recent
        .power_law()
        .is_some_and(|line| line.is_surely_below(FALLING_SLOPE));
    recent.share_of_rises() >= OSCILLATING_RISES && !is_falling
}

fn steady_factor(curve: Curve, method: &Method) -> Option<f64> {
    let early = curve.between(EARLY, LATE).fall_per_step()?;
    let late = curve.between(LATE, 1.0).fall_per_step()?;
    let latest = curve.between(LATEST, 1.0).fall_per_step()?;
    let agrees = |fall: f64, within: f64| (late / within..late * within).contains(&fall);
    let is_steady = agrees(early, EARLY_AGREEMENT) && agrees(latest, LATEST_AGREEMENT);
    let factor = factor_per_pass(late, method);
    let is_settled = method.passes(curve.steps()) >= FEWEST_PASSES;
    (is_steady && is_settled && factor <= SLOWEST_FACTOR).then_some(factor)
}

fn factor_per_pass(fall_per_step: f64, method: &Method) -> f64 {
    (-fall_per_step / method.passes(1.0)).exp()
}
