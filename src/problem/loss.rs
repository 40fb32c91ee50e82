//! The loss of one prediction `p` against its target `b`.

use crate::linalg::elementary::{exp_of_minus_abs, ln_1p_of_fraction};
use crate::linalg::kernels::combine;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    /// (p − b)², with no ½.
    Squares,
    /// log(1 + exp(−bp)), for b = ±1.
    Logistic,
}

#[inline]
pub fn sigmoid(margin: f64) -> f64 {
    1.0 / (1.0 + (-margin).exp())
}

impl Loss {
    #[inline]
    pub fn value(self, p: f64, b: f64) -> f64 {
        self.value_and_slope(p, b).0
    }

    #[inline]
    pub fn slope(self, p: f64, b: f64) -> f64 {
        match self {
            Self::Squares => 2.0 * (p - b),
            Self::Logistic => -b * sigmoid(-b * p),
        }
    }

    #[inline(always)]
    pub fn value_and_slope(self, p: f64, b: f64) -> (f64, f64) {
        match self {
            Self::Squares => ((p - b) * (p - b), 2.0 * (p - b)),
            Self::Logistic => {
                let margin = b * p;
                let tail = (-margin.abs()).exp();
                let (linear, wrong) = if margin > 0.0 {
                    (0.0, tail)
                } else {
                    (-margin, 1.0)
                };
                // log(1 + tail), with what the sum rounded away put back: as exact as `ln_1p`, and faster.
                let sum = 1.0 + tail;
                let share = 1.0 / sum;
                (
                    linear + sum.ln() + (tail - (sum - 1.0)) * share,
                    -b * wrong * share,
                )
            }
        }
    }

    /// Replaces each of the `predictions` that has a target by its loss, with vector instructions.
    pub fn to_values(self, predictions: &mut [f64], targets: &[f64]) {
        match self {
            Self::Squares => combine(predictions, targets, |p, b| Self::Squares.value(p, b)),
            Self::Logistic => combine(
                predictions,
                targets,
                #[inline(always)]
                |p, b| {
                    let linear = if b * p > 0.0 { 0.0 } else { -b * p };
                    linear + ln_1p_of_fraction(exp_of_minus_abs(p))
                },
            ),
        }
    }

    /// Replaces each of the `predictions` that has a target by its slope, with vector instructions.
    pub fn to_slopes(self, predictions: &mut [f64], targets: &[f64]) {
        match self {
            Self::Squares => combine(predictions, targets, |p, b| Self::Squares.slope(p, b)),
            Self::Logistic => combine(
                predictions,
                targets,
                #[inline(always)]
                |p, b| {
                    let tail = exp_of_minus_abs(p);
                    let wrong = if b * p > 0.0 { tail } else { 1.0 };
                    -b * wrong / (1.0 + tail)
                },
            ),
        }
    }

    /// The second derivative, at the point where the first is `slope`.
    #[inline]
    pub fn curvature(self, slope: f64) -> f64 {
        match self {
            Self::Squares => 2.0,
            Self::Logistic => slope.abs() * (1.0 - slope.abs()),
        }
    }

    /// The largest share by which the curvature can change when the prediction moves by `distance`.
    pub fn curvature_change(self, distance: f64) -> f64 {
        match self {
            Self::Squares => 0.0,
            // Its third derivative is never larger than its second.
            Self::Logistic => distance.exp_m1(),
        }
    }

    pub fn largest_curvature(self) -> f64 {
        self.curvature(0.5)
    }

    /// The s with s = slope(p − reach·s). A row's proximal map moves by −λs along it, with reach = λ‖a‖².
    /// A prediction `near` p whose slope is known saves an exponential.
    #[inline(always)]
    pub fn implicit_slope(self, p: f64, b: f64, reach: f64, near: Option<(f64, f64)>) -> f64 {
        match self {
            Self::Squares => 2.0 * (p - b) * (1.0 / (1.0 + 2.0 * reach)),
            Self::Logistic => {
                let (start, slope) = near.unwrap_or_else(|| (p, self.slope(p, b)));
                -b * logistic_root(b * p, reach, b * start, -b * slope)
            }
        }
    }

    /// ℓ(p) + ℓ*(s) − sp: what this row adds to the duality gap when its dual variable is `s`.
    pub fn mismatch(self, p: f64, b: f64, s: f64) -> f64 {
        match self {
            Self::Squares => (p - b - 0.5 * s).powi(2),
            Self::Logistic => {
                let entropy = |q: f64| if q > 0.0 { q * q.ln() } else { 0.0 };
                self.value(p, b) + entropy(-b * s) + entropy(1.0 + b * s) - s * p
            }
        }
    }
}

/// The q in [0, 1] with q = sigmoid(−(margin + reach·q)), by Halley's method on the new margin, within a bracket.
/// It starts from the margin `at`, where q = sigmoid(−at).
#[inline(always)]
fn logistic_root(margin: f64, reach: f64, mut at: f64, mut q: f64) -> f64 {
    let (mut low, mut high) = (margin, margin + reach);
    let mut last_move = f64::INFINITY;
    for _ in 0..400 {
        let (error, bend) = (at - margin - reach * q, q * (1.0 - q));
        let (first, second) = (1.0 + reach * bend, reach * bend * (2.0 * q - 1.0));
        let step = -error * first / (first * first - 0.5 * error * second);
        // The method is cubic and so is this expansion's error, so the result is exact to rounding.
        if step.abs() < 4e-6 && error.abs() < 8e-6 * first {
            return q - bend * step * (1.0 + 0.5 * step * (2.0 * q - 1.0));
        }
        (low, high) = if error < 0.0 {
            (low.max(at), high)
        } else {
            (low, high.min(at))
        };
        let trusted = (low..=high).contains(&(at + step)) && step.abs() < 0.5 * last_move;
        // Halving on a scale that is logarithmic far from zero crosses any bracket in few steps.
        let next = if trusted {
            at + step
        } else {
            (0.5 * (low.asinh() + high.asinh())).sinh()
        };
        last_move = (next - at).abs();
        if last_move == 0.0 || last_move.is_nan() {
            break;
        }
        q = if last_move < 0.125 {
            q / (q + (1.0 - q) * small_exp(next - at))
        } else {
            sigmoid(-next)
        };
        at = next;
    }
    q
}

/// exp(x) to rounding for |x| < 1/8, in few dependent operations.
#[inline(always)]
fn small_exp(x: f64) -> f64 {
    let (square, pair) = (x * x, |first: f64, second: f64| {
        1.0 / first + x * (1.0 / second)
    });
    let (low, middle) = (
        pair(1.0, 1.0) + square * pair(2.0, 6.0),
        pair(24.0, 120.0) + square * pair(720.0, 5040.0),
    );
    let fourth = square * square;
    low + fourth * (middle + fourth * pair(40320.0, 362880.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_implicit_slope_matches_bisection_at_every_scale() {
        for margin in [-1e5, -800.0, -30.0, -2.0, -0.1, 0.0, 0.3, 5.0, 40.0, 800.0] {
            for reach in [0.0, 1e-12, 1e-3, 0.5, 4.0, 100.0, 1e4, 1e9, 1e50] {
                let (mut low, mut high) = (0.0, 1.0);
                for _ in 0..1200 {
                    let q = 0.5 * (low + high);
                    *if q < sigmoid(-(margin + reach * q)) {
                        &mut low
                    } else {
                        &mut high
                    } = q;
                }
                for offset in [None, Some(0.01), Some(-0.1), Some(50.0), Some(-3.0)] {
                    let near = offset.map(|offset| {
                        (margin + offset, Loss::Logistic.slope(margin + offset, 1.0))
                    });
                    let found = -Loss::Logistic.implicit_slope(margin, 1.0, reach, near);
                    assert!(
                        (found - low).abs() <= 1e-13 * low + 1e-300,
                        "{margin}, {reach}: {found} against {low}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_logistic_loss_is_exact_at_huge_and_tiny_values() {
        assert_eq!(Loss::Logistic.value_and_slope(-5000.0, 1.0), (5000.0, -1.0));
        for margin in [-3.0, 0.0, 0.7, 20.0, 36.5, 300.0_f64] {
            assert!(
                (Loss::Logistic.value(margin, 1.0) / (-margin).exp().ln_1p() - 1.0).abs() < 1e-15
            );
        }
    }
}
