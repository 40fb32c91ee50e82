//! The best length of a Newton step. Along it the objective's slope is piecewise linear, and bends
//! only where a row enters or leaves the corner.

use super::Multipliers;

const MOST_TRIALS: usize = 60;
/// The search ends once the slope is this share of that at the start.
const FLAT: f64 = 1e-6;
/// A step that leaves more than this share of the slope was held back by its damping.
const HELD_BACK: f64 = 0.1;

pub struct Stride {
    /// At most 1.
    pub length: f64,
    /// Whether it went all the way to the minimum, with the same rows in the corner.
    pub is_complete: bool,
}

/// The objective's slope along the step, and its rate of change.
#[derive(Clone, Copy)]
struct Trend {
    slope: f64,
    curvature: f64,
}

impl Multipliers<'_> {
    /// A whole step `moves` the predictions so. The objective starts with this `slope`, and the rest
    /// has this `curvature`.
    pub(super) fn best_stride(&self, moves: &[f64], slope: f64, mut curvature: f64) -> Stride {
        let inverse = self.width.recip();
        let mut crossing = Vec::new();
        for (t, (kink, moved)) in self.kinks.iter().zip(moves).enumerate() {
            let from = self.duals[t] + self.residuals[t] * inverse;
            let to = from + moved * inverse;
            if from.max(to) <= kink.below || from.min(to) >= kink.above {
                continue;
            }
            if kink.is_inside(from) && kink.is_inside(to) {
                curvature += self.smooth.share(t) * moved * moved * inverse;
            } else {
                crossing.push(t);
            }
        }
        let trend_at = |length: f64| {
            let mut trend = Trend {
                slope: slope + length * curvature,
                curvature,
            };
            for &t in &crossing {
                let kink = self.kinks[t];
                let from = self.duals[t] + self.residuals[t] * inverse;
                let to = from + length * moves[t] * inverse;
                let weighted = self.smooth.share(t) * moves[t];
                trend.slope += weighted * (kink.nearest_slope(to) - kink.nearest_slope(from));
                trend.curvature += f64::from(kink.is_inside(to)) * weighted * moves[t] * inverse;
            }
            trend
        };
        let at_end = trend_at(1.0);
        let is_whole = crossing.is_empty() || at_end.slope <= -FLAT * slope;
        Stride {
            length: if is_whole {
                1.0
            } else {
                root(at_end, -FLAT * slope, trend_at)
            },
            is_complete: crossing.is_empty() && at_end.slope > HELD_BACK * slope,
        }
    }
}

/// Where the slope is within `tolerance` of zero, by Newton's method within a bracket.
fn root(at_end: Trend, tolerance: f64, trend_at: impl Fn(f64) -> Trend) -> f64 {
    let mut low = 0.0;
    let mut high = 1.0;
    let mut length = 1.0;
    let mut trend = at_end;
    for _ in 0..MOST_TRIALS {
        let newton = length - trend.slope / trend.curvature;
        length = if low < newton && newton < high {
            newton
        } else {
            f64::midpoint(low, high)
        };
        trend = trend_at(length);
        if trend.slope.abs() <= tolerance {
            return length;
        }
        if trend.slope < 0.0 {
            low = length;
        } else {
            high = length;
        }
    }
    low
}
