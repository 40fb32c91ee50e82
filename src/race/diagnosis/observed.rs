//! Lanes that run a user's own method. No theory is known of it, so the trace alone decides.

use super::curve::Curve;
use super::method::Method;
use super::rate;
use crate::race::Finding;

/// A slow linear method looks like a power law for a long while, so none is claimed sooner.
const PASSES_FOR_A_POWER_LAW: f64 = 100.0;
/// The shares of the steps so far at which an early and a late stretch start.
const EARLY: f64 = 0.05;
const LATE: f64 = 0.25;
/// On log axes, a power law's slope is the same in both to within this factor.
const AGREEMENT: f64 = 1.15;

/// The finding for a lane that has taken enough steps to show what it does.
pub fn finding(curve: Curve, method: &Method) -> Finding {
    if curve.recent().is_flat() {
        return Finding::Stalled;
    }
    let is_falling = curve.recent().fall_per_step() > Some(0.0);
    let finding = rate::finding(curve, method);
    match finding {
        Finding::Oscillating if method.samples_rows() => Finding::NoiseFloor,
        Finding::Linear { factor: None } if follows_power_law(curve, method) => Finding::Sublinear,
        // It is promised no rate until it shows one.
        Finding::Linear { factor: None } if is_falling => Finding::Falling,
        Finding::Linear { factor: None } => Finding::TooEarly,
        _ => finding,
    }
}

fn follows_power_law(curve: Curve, method: &Method) -> bool {
    let early = curve.between(EARLY, LATE).power_law();
    let late = curve.between(LATE, 1.0).power_law();
    let agree = early.zip(late).is_some_and(|(early, late)| {
        let ratio = late.slope / early.slope;
        late.is_surely_below(0.0) && (AGREEMENT.recip()..AGREEMENT).contains(&ratio)
    });
    agree && method.passes(curve.steps()) >= PASSES_FOR_A_POWER_LAW
}
