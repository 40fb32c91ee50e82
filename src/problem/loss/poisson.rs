//! The Poisson loss, for counts: exp(p) − bp + b log b − b, which is half the deviance.
//!
//! A row with an exposure e has the same loss as one with the target b/e and e times the weight.

use super::{BuiltIn, Corridor, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::Result;
use crate::text::number;

/// Newton's method needs under ten from its start.
const MOST_ROOT_STEPS: usize = 50;
/// It is quadratic, so what is left after a step this short is rounding error.
const LAST_STEP: f64 = 1e-8;
/// The root of a Poisson count has a standard deviation of about ½. This is two of them.
const ROOT_SPREAD: f64 = 1.0;

#[derive(Clone, Copy)]
pub struct Poisson;

impl BuiltIn for Poisson {
    const RESPONSE: Response = Response::Counts;
    const OPTIONS: &[&str] = &["exposure"];

    fn new(_: &LossOptions, _: &mut dyn Targets, _: &mut Vec<String>) -> Result<Self> {
        Ok(Self)
    }
}

impl LossFunction for Poisson {
    /// Written about log b, so that large counts lose no digits near their minimum.
    #[inline(always)]
    fn value_and_slope(&self, p: f64, b: f64) -> (f64, f64) {
        if b < f64::MIN_POSITIVE {
            return (p.exp(), p.exp());
        }
        let excess = p - b.ln();
        let slope = b * excess.exp_m1();
        (slope - b * excess, slope)
    }

    #[inline(always)]
    fn slope(&self, p: f64, b: f64) -> f64 {
        p.exp() - b
    }

    fn curvature(&self, p: f64, _: f64, _: f64) -> f64 {
        p.exp()
    }

    fn largest_curvature(&self) -> f64 {
        f64::INFINITY
    }

    /// At a count of zero.
    fn may_fall_for_ever(&self) -> bool {
        true
    }

    fn curvature_at_minimum(&self, b: f64) -> f64 {
        b
    }

    fn curvature_change(&self, distance: f64) -> f64 {
        distance.exp_m1()
    }

    /// The new prediction q has q + reach·exp(q) = p + reach·b.
    #[inline(always)]
    fn prox_slope(&self, p: f64, b: f64, reach: f64) -> f64 {
        let total = p + reach * b;
        // Each of these is at or above the root, from where Newton's method falls to it.
        let mut q = total.min(p.max(b.ln()));
        if reach * q.exp() > 1.0 {
            q = q.min((total + reach.ln()).max(1.0).ln() - reach.ln());
        }
        for _ in 0..MOST_ROOT_STEPS {
            let mean = q.exp();
            let step = (q - p + reach * (mean - b)) / (1.0 + reach * mean);
            q -= step;
            if step.abs() < LAST_STEP {
                break;
            }
        }
        // Where the step is stiff, the move is known better than the slope.
        if reach * q.exp() > 1.0 {
            (p - q) / reach
        } else {
            q.exp() - b
        }
    }

    /// It is the loss at the target b + s.
    fn fenchel_gap(&self, p: f64, b: f64, s: f64) -> f64 {
        self.value_and_slope(p, b + s).0
    }

    fn nearest_slope(&self, s: f64, b: f64) -> f64 {
        s.max(-b)
    }

    fn best_constant(&self, mean: f64) -> Option<f64> {
        // The first window of a stream may hold only zeros.
        Some(if mean > 0.0 { mean.ln() } else { 0.0 })
    }

    fn expected_target(&self, p: f64) -> f64 {
        p.exp()
    }

    fn scores(&self, rows: &[Scored]) -> Option<String> {
        let deviance = |p: f64, b: f64| 2.0 * self.value_and_slope(p, b).0;
        let own = mean(rows, |row| deviance(row.p, row.b));
        let rate = mean(rows, |row| row.b) / mean(rows, |row| row.exposure);
        let of_constant = mean(rows, |row| deviance((rate * row.exposure).ln(), row.b));
        let mut scores = format!("mean deviance {}", number(own, 4));
        if of_constant > 0.0 {
            scores += &format!(", D² {:.4}", 1.0 - own / of_constant);
        }
        Some(scores)
    }

    fn corridor(&self) -> Option<Corridor> {
        let end = |b: f64, side: f64| (b.sqrt() + side * ROOT_SPREAD).max(0.0).powi(2);
        Some(Corridor {
            outside: "beyond Poisson noise; by chance, about 5% would be".into(),
            predictions: Box::new(move |b| end(b, -1.0)..=end(b, 1.0)),
        })
    }
}
