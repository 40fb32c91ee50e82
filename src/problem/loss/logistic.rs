//! ℓ = log(1 + exp(−bp)), for two classes b = ±1. The product bp is the row's margin.

use super::{BuiltIn, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::Result;
use crate::linalg::elementary::{exp_of_minus_abs, ln_1p_of_fraction, x_ln_x};
use crate::linalg::kernels::{combine, vectorised};
use crate::linalg::sigmoid::{RADIUS, SPACING, Series};
use crate::text::number;

/// Enough for bisection alone to cross the whole range of an `f64`.
const MOST_ROOT_STEPS: usize = 400;
/// Halley's method is cubic, so what is left after a step this short is rounding error.
const LAST_STEP: f64 = 4e-6;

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
        let Some(series) = Series::near(margin) else {
            let (value, q) = far_out(margin);
            return (value, -b * q);
        };
        let offset = margin - series.centre;
        (series.softplus(offset), -b * series.value(offset))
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
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
        let margin = b * p;
        -b * tabled_root(margin, reach).unwrap_or_else(|| prox_root(margin, reach))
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

/// The value, and the size of the slope, at a margin beyond the table.
fn far_out(margin: f64) -> (f64, f64) {
    let tail = (-margin.abs()).exp();
    // Further terms of log(1 + tail) are below its rounding.
    let softplus = tail * (1.0 - tail * (0.5 - tail / 3.0));
    match margin > 0.0 {
        true => (softplus, tail / (1.0 + tail)),
        false => (softplus - margin, 1.0 / (1.0 + tail)),
    }
}

/// As `prox_root`, for a step of the usual length, in a third of the time.
///
/// Newton's method on the new margin goes from node to node of the table until it stays near one.
#[inline(always)]
fn tabled_root(margin: f64, reach: f64) -> Option<f64> {
    /// Beyond this, Newton's method may swing from side to side.
    const LONGEST_REACH: f64 = 8.0;
    const MOST_NODES: usize = 6;
    let mut series = Series::near(margin).filter(|_| reach <= LONGEST_REACH)?;
    if reach <= RADIUS - 0.5 * SPACING {
        // The root is near this very node, and 1 + x is near enough to 1/(1 − x).
        let start = margin - series.centre;
        let (q, slope) = series.tangent();
        return root_of_series(
            series,
            (start + reach * q) * (1.0 + reach * slope),
            start,
            reach,
        );
    }
    // The offset from a node at which its tangent meets the equation.
    let newton_step = |series: Series| {
        let (q, slope) = series.tangent();
        ((margin - series.centre) + reach * q) / (1.0 - reach * slope)
    };
    let mut offset = newton_step(series);
    for _ in 0..MOST_NODES {
        series = Series::near(series.centre + offset)?;
        offset = newton_step(series);
        if offset.abs() <= RADIUS {
            return root_of_series(series, offset, margin - series.centre, reach);
        }
    }
    None
}

/// The q with q = series(start + reach·q), by Chebyshev's method from a first `offset`.
#[inline(always)]
fn root_of_series(series: Series, mut offset: f64, start: f64, reach: f64) -> Option<f64> {
    /// What is left after a step this short is under 1e-14 of q.
    const LAST_STEP: f64 = 2e-5;
    const MOST_STEPS: usize = 3;
    for _ in 0..MOST_STEPS {
        let q = series.value(offset);
        let slope = series.slope(offset);
        let inverse = 1.0 / (1.0 - reach * slope);
        let step = ((start - offset) + reach * q) * inverse;
        if step.abs() <= LAST_STEP {
            return Some((q + slope * step) + (series.bend(offset) * inverse) * (step * step));
        }
        offset += step;
    }
    None
}

/// The q in [0, 1] with q = sigmoid(−(margin + reach·q)), by Halley's method on the new margin,
/// within a bracket.
fn prox_root(margin: f64, reach: f64) -> f64 {
    let mut at = margin;
    let mut q = -Logistic.slope(margin, 1.0);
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
        q = -Logistic.slope(next, 1.0);
        at = next;
    }
    q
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
        let far = [-1e5, -800.0, -30.0, 0.0, 40.0, 800.0];
        let near = (-170..170).map(|i| 0.1007 * f64::from(i));
        for margin in near.chain(far) {
            for reach in [
                0.0, 1e-12, 1e-3, 0.046, 0.05, 0.5, 4.0, 8.0, 100.0, 1e4, 1e9, 1e50,
            ] {
                let expected = by_bisection(margin, reach);
                let found = -Logistic.prox_slope(margin, 1.0, reach);
                assert!(
                    (found - expected).abs() <= 1e-13 * expected + 1e-300,
                    "{margin}, {reach}: {found} against {expected}"
                );
            }
        }
    }

    #[test]
    fn the_value_is_exact_at_huge_and_tiny_margins() {
        assert_eq!(Logistic.value_and_slope(-5000.0, 1.0), (5000.0, -1.0));
        for margin in [-16.5, -3.0, 0.0, 0.7, 15.99, 20.0, 36.5, 300.0_f64] {
            let (value, _) = Logistic.value_and_slope(margin, 1.0);
            assert!((value / (-margin).exp().ln_1p() - 1.0).abs() < 1e-15);
        }
    }
}
