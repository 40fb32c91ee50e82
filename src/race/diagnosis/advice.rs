//! The key that would help a lane. None is suggested where it might not.

use super::curve::Curve;
use super::floor::has_lower_floor;
use super::method::Method;
use super::rate::recent_factor;
use crate::race::{Advice, Finding};

/// A λ that is this many times the automatic one, or as many times less, is worth replacing.
/// Nearer than that, the user's may well be the better.
const FAR_FROM_AUTOMATIC: f64 = 5.0;
/// A lane whose error shrinks by less than this factor in a pass is slow.
const SLOW_FACTOR: f64 = 0.85;
/// Below this share of the trivial model's objective, there is too little error left to save.
const NEARLY_DONE: f64 = 1e-8;

/// The advice to go with `finding`. There is no `curve` while f* is unknown.
pub fn suggest(finding: Finding, curve: Option<Curve>, method: &Method) -> Option<Advice> {
    match finding {
        Finding::Diverged | Finding::Oscillating if method.is_undamped() => Some(Advice::Damp),
        Finding::Oscillating => Some(Advice::HalveStep),
        // One halving is seldom enough, and any change sends a diverged lane back to zero. A lane
        // that is only diverging would go on from where it is, which is too far out to return from.
        Finding::Diverged => method
            .has_chosen_step_size()
            .then_some(Advice::AutomaticStep),
        Finding::Sublinear => {
            (is_too_short(method) && !method.averages()).then_some(Advice::AutomaticStep)
        }
        Finding::Stalled => is_far_from_automatic(method).then_some(Advice::AutomaticStep),
        Finding::NoiseFloor => lower_floor(method),
        Finding::Linear { .. } => (is_far_from_automatic(method) && is_slow(curve?, method))
            .then_some(Advice::AutomaticStep),
        _ => None,
    }
}

fn lower_floor(method: &Method) -> Option<Advice> {
    let halved = method.at_step_size(method.step_size / 2.0);
    let automatic = method.at_step_size(method.step_size / method.step_size_over_automatic());
    if has_lower_floor(&halved, method) {
        Some(Advice::HalveStep)
    } else {
        has_lower_floor(&automatic, method).then_some(Advice::AutomaticStep)
    }
}

/// Whether the user's λ is far from the automatic one, on a side where that does harm. A gradient
/// step's automatic λ is a cautious one, so a longer one that is stable is better.
fn is_far_from_automatic(method: &Method) -> bool {
    let is_too_long = method.has_chosen_step_size()
        && method.step_size_over_automatic() > FAR_FROM_AUTOMATIC
        && !method.can_overshoot();
    is_too_long || is_too_short(method)
}

fn is_too_short(method: &Method) -> bool {
    method.has_chosen_step_size() && method.step_size_over_automatic() * FAR_FROM_AUTOMATIC < 1.0
}

fn is_slow(curve: Curve, method: &Method) -> bool {
    curve.last_error() > NEARLY_DONE * method.trivial_objective()
        && recent_factor(curve, method).is_some_and(|factor| factor > SLOW_FACTOR)
}
