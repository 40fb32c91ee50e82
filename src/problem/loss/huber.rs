//! Huber's loss: r² for a residual r = p − b within ±δ, and 2δ|r| − δ² beyond, so that an outlier
//! has no more say than a row at the corner.
//!
//! P. J. Huber, "Robust estimation of a location parameter", 1964.

use super::{BuiltIn, Corridor, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::{Error, Result};
use crate::text::number;

/// At this many standard deviations, the fit is 95% as efficient as least squares on normal noise.
const CORNER: f64 = 1.345;
/// A normal variable's median and mean absolute deviation, in standard deviations.
pub const MEDIAN_DEVIATION: f64 = 0.6745;
const MEAN_DEVIATION: f64 = 0.7979;
/// Beyond the corner, Newton's method takes this share of the curvature of the parabola that touches
/// the loss there. More slows its last steps, and less makes its first ones overshoot.
const SAFEGUARD: f64 = 1e-3;
/// The range of δ in which its products with workable data can be held.
const DELTAS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

#[derive(Clone, Copy)]
pub struct Huber {
    delta: f64,
}

impl BuiltIn for Huber {
    const RESPONSE: Response = Response::Numbers;
    const OPTIONS: &[&str] = &["delta"];

    fn new(
        options: &LossOptions,
        targets: &mut dyn Targets,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let Some(delta) = options.delta else {
            let (delta, origin) = usual_delta(targets)?;
            notices.push(format!(
                "δ is {}: {origin} (--delta sets it)",
                number(delta, 6)
            ));
            return Ok(Self { delta });
        };
        if !DELTAS.contains(&delta) {
            let range = "a positive number, from 1e-100 to 1e100";
            return Err(Error::Setting(format!(
                "delta must be {range}, not {delta:?}"
            )));
        }
        Ok(Self { delta })
    }
}

impl Huber {
    #[inline(always)]
    fn clipped(self, residual: f64) -> f64 {
        residual.clamp(-self.delta, self.delta)
    }
}

impl LossFunction for Huber {
    #[inline(always)]
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
        let residual = p - b;
        let clipped = self.clipped(residual);
        (clipped * (2.0 * residual - clipped), 2.0 * clipped)
    }

    fn curvature(&self, p: f64, b: f64, _: f64) -> f64 {
        if (p - b).abs() <= self.delta {
            2.0
        } else {
            0.0
        }
    }

    fn safeguarded_curvature(&self, p: f64, b: f64, _: f64) -> f64 {
        let size = (p - b).abs();
        if size <= self.delta {
            2.0
        } else {
            SAFEGUARD * 2.0 * self.delta / size
        }
    }

    fn largest_curvature(&self) -> f64 {
        2.0
    }

    #[inline(always)]
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
        2.0 * self.clipped((p - b) / (1.0 + 2.0 * reach))
    }

    /// The conjugate is sb + s²/4 for |s| ≤ 2δ. Neither term here is ever negative.
    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
        let residual = p - b;
        let clipped = self.clipped(residual);
        (clipped - 0.5 * s).powi(2) + (2.0 * clipped - s) * (residual - clipped)
    }

    fn nearest_slope(&self, s: f64, _: f64) -> f64 {
        2.0 * self.clipped(0.5 * s)
    }

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("delta", self.delta)]
    }

    fn scores(&self, rows: &[Scored]) -> Option<String> {
        let loss = mean(rows, |row| self.value_and_slope(row.p, row.b).0);
        Some(format!("Huber loss {}", number(loss, 5)))
    }

    fn corridor(&self) -> Option<Corridor> {
        let delta = self.delta;
        Some(Corridor {
            outside: format!("beyond δ = {}, and so count for less", number(delta, 3)),
            predictions: Box::new(move |b| b - delta..=b + delta),
        })
    }

    fn depends_on_residual(&self) -> bool {
        true
    }
}

/// δ for targets that spread like these, and how it was found.
fn usual_delta(targets: &mut dyn Targets) -> Result<(f64, &'static str)> {
    let centre = median(targets, |b| b)?;
    let deviation = |b: f64| (b - centre).abs();
    let usual = CORNER * median(targets, deviation)? / MEDIAN_DEVIATION;
    if DELTAS.contains(&usual) {
        return Ok((usual, "1.345 times the target's MAD/0.6745"));
    }
    let mut sums = [0.0; 2];
    targets.total(&mut sums, &mut |b, weight, sums| {
        sums[0] += weight * deviation(b);
        sums[1] += weight;
    })?;
    let [deviations, weight] = sums;
    let by_mean = CORNER * deviations / weight / MEAN_DEVIATION;
    Ok(if DELTAS.contains(&by_mean) {
        (
            by_mean,
            "most targets are equal, so it is from their mean absolute deviation",
        )
    } else {
        (1.0, "the target does not vary")
    })
}

/// The weighted median of `value_of` each target, in four passes and bounded memory. Each pass finds
/// the next 16 bits of the two middle values.
fn median(targets: &mut dyn Targets, value_of: impl Fn(f64) -> f64) -> Result<f64> {
    const BITS: u32 = 16;
    const BINS: usize = 1 << BITS;
    /// Just under half of the weight, and just over, by more than the rounding of its sum.
    const SHARES: [f64; 2] = [0.5 - 1e-11, 0.5 + 1e-11];
    let mut prefixes = [0_u64; 2];
    // The weight of the values with each prefix that lies below the one sought.
    let mut ranks: Option<[f64; 2]> = None;
    for shift in (0..u64::BITS).step_by(BITS as usize).rev() {
        let mut histograms = vec![0.0; 2 * BINS];
        targets.total(&mut histograms, &mut |b, weight, histograms| {
            let leading = ordered_bits(value_of(b)) >> shift;
            for (histogram, prefix) in histograms.chunks_exact_mut(BINS).zip(prefixes) {
                if leading >> BITS == prefix {
                    histogram[leading as usize % BINS] += weight;
                }
            }
        })?;
        let weight: f64 = histograms[..BINS].iter().sum();
        let ranks = ranks.get_or_insert(SHARES.map(|share| share * weight));
        for (i, histogram) in histograms.chunks_exact(BINS).enumerate() {
            prefixes[i] = prefixes[i] << BITS | bin_of(&mut ranks[i], histogram) as u64;
        }
    }
    let [lower, upper] = prefixes.map(from_ordered_bits);
    Ok(lower.midpoint(upper))
}

/// The bin that holds the value of this `rank`, which becomes its rank within the bin.
fn bin_of(rank: &mut f64, histogram: &[f64]) -> usize {
    let last = histogram
        .iter()
        .rposition(|weight| *weight > 0.0)
        .unwrap_or(0);
    for (bin, weight) in histogram[..last].iter().enumerate() {
        if *rank < *weight {
            return bin;
        }
        *rank -= weight;
    }
    last
}

const SIGN: u64 = 1 << 63;

/// Bits that are in the same order as the values.
fn ordered_bits(value: f64) -> u64 {
    let bits = value.to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

fn from_ordered_bits(bits: u64) -> f64 {
    f64::from_bits(if bits & SIGN == 0 { !bits } else { bits ^ SIGN })
}
