//! ℓ = log(1 + exp(−bp)), for two classes b = ±1. The product bp is the row's margin.

use super::{BuiltIn, KnownSlope, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::Result;
use crate::linalg::elementary::{exp_of_minus_abs, ln_1p_of_fraction, x_ln_x};
use crate::linalg::kernels::{combine, vectorised};
use crate::text::number;

/// Enough for bisection alone to cross the whole range of an `f64`.
const MOST_ROOT_STEPS: usize = 400;
/// Halley's method is cubic, so what is left after a step this short is rounding error.
const LAST_STEP: f64 = 4e-6;
/// The reach of `small_exp`.
const SMALL_MOVE: f64 = 0.125;

#[derive(Clone, Copy)]
pub struct Logistic;

impl BuiltIn for Logistic {
    const RESPONSE: Response = Response::Classes;

    fn new(_: &LossOptions, _: &mut dyn Targets, _: &mut Vec<String>) -> Result<Self> {
        Ok(Self)
    }
}

#[inline]
fn sigmoid(margin: f64) -> f64 {
    1.0 / (1.0 + (-margin).exp())
}

impl LossFunction for Logistic {
    #[inline(always)]
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
        let margin = b * p;
        let tail = (-margin.abs()).exp();
        let linear = if margin > 0.0 { 0.0 } else { -margin };
        let wrong = if margin > 0.0 { tail } else { 1.0 };
        // log(1 + tail), with what the sum rounded away put back: as exact as `ln_1p`, and faster.
        let sum = 1.0 + tail;
        let share = 1.0 / sum;
        let value = linear + sum.ln() + (tail - (sum - 1.0)) * share;
        (value, -b * wrong * share)
    }

    #[inline(always)]
    fn slope(&self, p: f64, b: f64) -> f64 {
        -b * sigmoid(-b * p)
    }

    fn curvature(&self, _: f64, _: f64, slope: f64) -> f64 {
        slope.abs() * (1.0 - slope.abs())
    }

    fn largest_curvature(&self) -> f64 {
        0.25
    }

    /// Its third derivative is never larger than its second.
    fn curvature_change(&self, distance: f64) -> f64 {
        distance.exp_m1()
    }

    #[inline(always)]
    fn prox_slope(&self, p: f64, b: f64, reach: f64, nearby: Option<KnownSlope>) -> f64 {
        let start = nearby.unwrap_or_else(|| KnownSlope {
            prediction: p,
            slope: self.slope(p, b),
        });
        let margin = b * p;
        let at = b * start.prediction;
        let q = -b * start.slope;
        -b * near_root(margin - at, reach, q).unwrap_or_else(|| prox_root(margin, reach, at, q))
    }

    #[inline(always)]
    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
        let (value, _) = without_branches(p, b);
        value + x_ln_x(-b * s) + x_ln_x(1.0 + b * s) - s * p
    }

    fn nearest_slope(&self, s: f64, b: f64) -> f64 {
        -b * (-b * s).clamp(0.0, 1.0)
    }

    fn best_constant(&self, mean: f64) -> Option<f64> {
        // The first window of a stream may hold one class only.
        let has_both_classes = mean.abs() != 1.0;
        let log_odds = 2.0 * mean.clamp(f64::EPSILON - 1.0, 1.0 - f64::EPSILON).atanh();
        Some(if has_both_classes { log_odds } else { 0.0 })
    }

    fn rewards_margins(&self) -> bool {
        true
    }

    fn probability(&self, p: f64) -> Option<f64> {
        Some(sigmoid(p))
    }

    fn scores(&self, rows: &[Scored]) -> Option<String> {
        let loss = mean(rows, |row| self.value_and_slope(row.p, row.b).0);
        Some(format!("log loss {}", number(loss, 4)))
    }

    fn to_values(&self, predictions: &mut [f64], targets: &[f64]) {
        combine(
            predictions,
            targets,
            #[inline(always)]
            |p, b| without_branches(p, b).0,
        );
    }

    fn to_slopes(&self, predictions: &mut [f64], targets: &[f64]) {
        combine(
            predictions,
            targets,
            #[inline(always)]
            |p, b| without_branches(p, b).1,
        );
    }

    fn to_values_and_slopes(&self, predictions: &mut [f64], slopes: &mut [f64], targets: &[f64]) {
        vectorised!(write_values_and_slopes(predictions, slopes, targets));
    }
}

/// The value and the slope, in a form that a loop can turn into vector instructions.
#[inline(always)]
fn without_branches(p: f64, b: f64) -> (f64, f64) {
    let tail = exp_of_minus_abs(p);
    let linear = if b * p > 0.0 { 0.0 } else { -b * p };
    let wrong = if b * p > 0.0 { tail } else { 1.0 };
    (linear + ln_1p_of_fraction(tail), -b * wrong / (1.0 + tail))
}

#[inline(always)]
fn write_values_and_slopes(predictions: &mut [f64], slopes: &mut [f64], targets: &[f64]) {
    for ((p, slope), b) in predictions.iter_mut().zip(slopes).zip(targets) {
        (*p, *slope) = without_branches(*p, *b);
    }
}

/// As `prox_root`, for the usual short step, with half its wait between one row and the next. The margin
/// is this `offset` from one at which the sigmoid is `known`.
///
/// From the tangent's guess, it takes one step of Halley's method on q·(known + (1 − known)·eᵗ) = known,
/// where t = offset + reach·q. That equation has no division of its own.
#[inline(always)]
fn near_root(offset: f64, reach: f64, known: f64) -> Option<f64> {
    /// The share of q that the step may leave in error.
    const ROUNDING: f64 = 1e-14;
    let other = 1.0 - known;
    let guess = known * (1.0 - offset * other) / (1.0 + reach * known * other);
    let along = reach * guess;
    let moved = other * small_exp(offset + along);
    let error = guess * moved - known * (1.0 - guess);
    let first_derivative = known + moved * (1.0 + along);
    let second_derivative = moved * (reach * (2.0 + along));
    let step = -error * first_derivative
        / (first_derivative * first_derivative - 0.5 * error * second_derivative);
    let is_exact = (reach * step).powi(2) * step.abs() <= ROUNDING * guess;
    let is_near = offset.abs() + along.abs() < SMALL_MOVE && guess > 0.0;
    (is_exact && is_near).then_some(guess + step)
}

/// The q in [0, 1] with q = sigmoid(−(margin + reach·q)), by Halley's method on the new margin,
/// within a bracket. It starts from the margin `at`, where q = sigmoid(−at).
#[inline]
fn prox_root(margin: f64, reach: f64, mut at: f64, mut q: f64) -> f64 {
    let mut low = margin;
    let mut high = margin + reach;
    let mut last_move = f64::INFINITY;
    for _ in 0..MOST_ROOT_STEPS {
        let error = at - margin - reach * q;
        let curvature = q * (1.0 - q);
        let first_derivative = 1.0 + reach * curvature;
        let second_derivative = reach * curvature * (2.0 * q - 1.0);
        let step = -error * first_derivative
            / (first_derivative * first_derivative - 0.5 * error * second_derivative);
        if step.abs() < LAST_STEP && error.abs() < 2.0 * LAST_STEP * first_derivative {
            return q - curvature * step * (1.0 + 0.5 * step * (2.0 * q - 1.0));
        }
        if error < 0.0 {
            low = low.max(at);
        } else {
            high = high.min(at);
        }
        let is_trusted = (low..=high).contains(&(at + step)) && step.abs() < 0.5 * last_move;
        // Halving on a scale that is logarithmic far from zero crosses any bracket in few steps.
        let next = if is_trusted {
            at + step
        } else {
            (0.5 * (low.asinh() + high.asinh())).sinh()
        };
        last_move = (next - at).abs();
        if last_move == 0.0 || last_move.is_nan() {
            break;
        }
        q = if last_move < SMALL_MOVE {
            q / (q + (1.0 - q) * small_exp(next - at))
        } else {
            sigmoid(-next)
        };
        at = next;
    }
    q
}

/// exp(x) to rounding for |x| < 1/8: its series, grouped so that few operations wait for another.
#[inline(always)]
fn small_exp(x: f64) -> f64 {
    let pair = |factorial: f64, next: f64| 1.0 / factorial + x * (1.0 / next);
    let square = x * x;
    let fourth = square * square;
    let low = pair(1.0, 1.0) + square * pair(2.0, 6.0);
    let middle = pair(24.0, 120.0) + square * pair(720.0, 5040.0);
    low + fourth * (middle + fourth * pair(40320.0, 362880.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_bisection(margin: f64, reach: f64) -> f64 {
        let mut low = 0.0;
        let mut high = 1.0;
        for _ in 0..1200 {
            let q = 0.5 * (low + high);
            if q < sigmoid(-(margin + reach * q)) {
                low = q;
            } else {
                high = q;
            }
        }
        low
    }

    #[test]
    fn the_prox_matches_bisection_at_every_scale() {
        for margin in [-1e5, -800.0, -30.0, -2.0, -0.1, 0.0, 0.3, 5.0, 40.0, 800.0] {
            for reach in [0.0, 1e-12, 1e-3, 0.5, 4.0, 100.0, 1e4, 1e9, 1e50] {
                let expected = by_bisection(margin, reach);
                for offset in [None, Some(0.01), Some(-0.1), Some(50.0), Some(-3.0)] {
                    let nearby = offset.map(|offset| KnownSlope {
                        prediction: margin + offset,
                        slope: Logistic.slope(margin + offset, 1.0),
                    });
                    let found = -Logistic.prox_slope(margin, 1.0, reach, nearby);
                    assert!(
                        (found - expected).abs() <= 1e-13 * expected + 1e-300,
                        "{margin}, {reach}: {found} against {expected}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_value_is_exact_at_huge_and_tiny_margins() {
        assert_eq!(Logistic.value_and_slope(-5000.0, 1.0), (5000.0, -1.0));
        for margin in [-3.0, 0.0, 0.7, 20.0, 36.5, 300.0_f64] {
            let (value, _) = Logistic.value_and_slope(margin, 1.0);
            assert!((value / (-margin).exp().ln_1p() - 1.0).abs() < 1e-15);
        }
    }
}
