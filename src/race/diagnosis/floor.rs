//! Lanes that end on a noise floor: whether they are on it yet, or on their way up or down.

use super::Earlier;
use super::curve::Curve;
use super::method::Method;
use crate::race::Finding;

/// No lane is on its floor sooner than this many relaxation times after a change.
const SETTLING_TIME: f64 = 2.0;
/// The jitter that marks a floor, where the error is at theory's level for the floor.
const FLOOR_JITTER: f64 = 0.09;
/// Theory's level is rough, so the error over it is held within this range.
const LOWEST_HEIGHT: f64 = 0.2;
const HIGHEST_HEIGHT: f64 = 3.0;
/// A floor does not end, so a longer past than the recent one, from this share of the steps, may
/// show it too. That keeps a few calm rows from changing the verdict.
const LONG_PAST: f64 = 0.06;
/// A running mean has no jitter. It is on its floor once its slope on log axes is above this,
/// and its error below this share of theory's level for the plain method.
const LEVELLED_SLOPE: f64 = -0.35;
const AVERAGED_HEIGHT: f64 = 0.2;
/// The least factor by which a change of λ must move the floor for the verdict to say so.
const NOTICEABLE: f64 = 1.4;
/// Above this gain a proximal step all but fits its row, so the floor hardly depends on λ.
const SATURATED_GAIN: f64 = 3.0;
/// A gradient step overshoots a row at a gain of 2, and some rows are more curved than the mean.
const STABLE_GAIN: f64 = 1.0;

/// The finding for a lane that samples rows at a constant λ.
pub fn finding(curve: Curve, earlier: Option<&Earlier>, method: &Method) -> Finding {
    let in_transit = earlier.and_then(|earlier| between_floors(curve, earlier, method));
    if let Some(finding) = in_transit {
        finding
    } else if !has_shape(curve, method) {
        Finding::TooEarly
    } else if is_on_floor(curve, method) {
        Finding::NoiseFloor
    } else if curve.recent().level() <= NOTICEABLE * curve.first_error() {
        Finding::FallingToFloor
    } else if is_mostly_noise(curve.recent(), method) {
        // It began below its floor, as after a switch from a better method. Noise builds up fast.
        Finding::NoiseFloor
    } else {
        Finding::TooEarly
    }
}

/// The finding for a lane whose floor a change of λ has moved, if it is known which way.
fn between_floors(curve: Curve, earlier: &Earlier, method: &Method) -> Option<Finding> {
    let before = method.at_step_size(earlier.step_size);
    let past = Curve::new(&earlier.points, curve.optimum);
    // A lane that has only just come to its floor may still gain more than a longer step loses.
    let was_settled = is_on_floor(past, &before) && is_on_floor(past.first_half(), &before);
    if has_lower_floor(method, &before) {
        // The penalty pulls the old noise back to zero at a steady speed, which is soon done.
        let clock = if was_settled { &before } else { method };
        let has_arrived = has_shape(curve, method)
            && has_had_time(curve, clock)
            && looks_like_floor(curve, method);
        Some(if has_arrived {
            Finding::NoiseFloor
        } else {
            Finding::FallingToLowerFloor
        })
    } else {
        let may_diverge = method.can_overshoot() && method.gain() > STABLE_GAIN;
        let is_rising = was_settled && has_lower_floor(&before, method) && !may_diverge;
        let has_arrived = has_shape(curve, method) && has_had_time(curve, method);
        (is_rising && !has_arrived).then_some(Finding::RisingToHigherFloor)
    }
}

/// Whether `method` has a noticeably lower floor than `other`, which differs from it in λ alone.
/// A running mean goes on through a change, so it shows the new floor only much later.
pub fn has_lower_floor(method: &Method, other: &Method) -> bool {
    !method.averages()
        && method.gain() <= SATURATED_GAIN
        && NOTICEABLE * method.gain() <= other.gain()
}

fn has_had_time(curve: Curve, method: &Method) -> bool {
    method.relaxation_times(curve.steps()) >= SETTLING_TIME
}

fn has_shape(curve: Curve, method: &Method) -> bool {
    method.has_sampled(curve.steps()) && curve.recent().has_shape()
}

fn is_on_floor(curve: Curve, method: &Method) -> bool {
    has_had_time(curve, method) && looks_like_floor(curve, method)
}

fn looks_like_floor(curve: Curve, method: &Method) -> bool {
    if method.averages() {
        return has_levelled_off(curve.recent(), method);
    }
    is_mostly_noise(curve.recent(), method)
        || is_mostly_noise(curve.between(LONG_PAST, 1.0), method)
}

/// Noise shows in two ways: the error jitters, and it is no higher than theory's floor. The less
/// there is of one sign, the more is asked of the other.
fn is_mostly_noise(window: Curve, method: &Method) -> bool {
    let height = height(window, method).clamp(LOWEST_HEIGHT, HIGHEST_HEIGHT);
    window.has_shape() && window.jitter() > FLOOR_JITTER * height
}

fn has_levelled_off(window: Curve, method: &Method) -> bool {
    let is_level = window
        .power_law()
        .is_some_and(|line| line.slope > LEVELLED_SLOPE);
    is_level && height(window, method) < AVERAGED_HEIGHT
}

/// The error over theory's level for the floor. That level is about λ times the variance of a
/// step's gradient at the optimum, and a row's squared gradient is about its curvature times its
/// loss.
fn height(window: Curve, method: &Method) -> f64 {
    window.level() / (method.gain() * window.optimum)
}
