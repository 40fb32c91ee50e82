//! Bisection to the last bit.

/// Enough to narrow any interval to 1e-60 of its length, for a root that is nearly at zero.
const MOST_HALVINGS: usize = 200;

/// The last point on the way from `inside` to `outside` at which `holds` is true. It must be true
/// up to some point, and false beyond.
pub fn bisect(mut inside: f64, mut outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..MOST_HALVINGS {
        let middle = inside.midpoint(outside);
        if middle == inside || middle == outside {
            break;
        }
        if holds(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    inside
}
