//! exp and log on the ranges that the logistic loss needs, to within a few units in the last place.
//!
//! They have no branch, table or call, so a loop over them becomes vector instructions.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// log 2 in two parts, of which the first has so few bits that its product with an exponent is exact.
const LN_2_HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5·2⁵² rounds a number to a whole one, and leaves that in the lowest bits.
pub(super) const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Below this, exp is no longer a normal number.
const LEAST_ARGUMENT: f64 = -708.0;

/// 1/k!, enough for |x| ≤ (log 2)/2.
const EXP_SERIES: [f64; 14] = {
    let mut series = [1.0; 14];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// 1/(2k + 1), the series of atanh(s)/s in s², enough for s ≤ 1/3.
const ATANH_SERIES: [f64; 16] = {
    let mut series = [1.0; 16];
    let mut k = 1;
    while k < series.len() {
        series[k] = 1.0 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

/// The same, enough for s ≤ 0.172.
const SHORT_ATANH_SERIES: [f64; 10] = *ATANH_SERIES.first_chunk().unwrap();

/// Σ seriesₖ·xᵏ over an even number of terms, taken in pairs to halve the chain of dependent operations.
#[inline(always)]
fn polynomial<const TERMS: usize>(series: [f64; TERMS], x: f64) -> f64 {
    let square = x * x;
    let pair = |k: usize| series[2 * k] + x * series[2 * k + 1];
    let mut sum = pair(TERMS / 2 - 1);
    for k in (0..TERMS / 2 - 1).rev() {
        sum = pair(k) + square * sum;
    }
    sum
}

/// exp(−|x|), or 0 where that is below 3.4e-308. A NaN stays one.
#[inline(always)]
pub fn exp_of_minus_abs(x: f64) -> f64 {
    let x = -x.abs();
    let rounded = x * LOG2_E + ROUNDER;
    let exponent = rounded - ROUNDER;
    let rest = (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let value = polynomial(EXP_SERIES, rest) * power_of_two;
    if x < LEAST_ARGUMENT { 0.0 } else { value }
}

/// log(1 + x), for x from 0 to 1.
#[inline(always)]
pub fn ln_1p_of_fraction(x: f64) -> f64 {
    let s = x / (2.0 + x);
    2.0 * s * polynomial(ATANH_SERIES, s * s)
}

/// x·log x, for x from 0 to 1. Below the least normal number it is as good as 0.
#[inline(always)]
pub fn x_ln_x(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    // Adding this moves the step in the exponent from 1 to 1/√2.
    const OFFSET: u64 = 1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let bits = x.abs().to_bits().wrapping_add(OFFSET);
    let exponent = f64::from_bits(ROUNDER.to_bits() | (bits >> 52)) - (ROUNDER + 1023.0);
    let rest = f64::from_bits((bits & FRACTION) + FRAC_1_SQRT_2.to_bits());
    let s = (rest - 1.0) / (rest + 1.0);
    let of_rest = 2.0 * s * polynomial(SHORT_ATANH_SERIES, s * s);
    x * (exponent * LN_2_HIGH + (of_rest + exponent * LN_2_LOW))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_match_the_standard_library_to_rounding() {
        let sizes = (-30_000..2850).map(|power| 10_f64.powf(f64::from(power) / 1000.0));
        for x in sizes.chain([0.0]) {
            let tail = (-x).exp();
            assert!(
                (exp_of_minus_abs(x) / tail - 1.0).abs() < 3.0 * f64::EPSILON,
                "{x}"
            );
            assert!(
                (ln_1p_of_fraction(tail) / tail.ln_1p() - 1.0).abs() < 3.0 * f64::EPSILON,
                "{x}"
            );
            let expected = tail * tail.ln();
            assert!(
                (x_ln_x(tail) - expected).abs() <= -3.0 * f64::EPSILON * expected,
                "{x}"
            );
        }
        assert_eq!([0.0, -0.0, 1.0].map(x_ln_x), [0.0; 3]);
        assert_eq!(
            [-709.0, 1e300, f64::INFINITY].map(exp_of_minus_abs),
            [0.0; 3]
        );
        assert!(exp_of_minus_abs(f64::NAN).is_nan());
    }
}
