//! The hinge loss of a support vector machine: max(0, 1 − bp), for two classes b = ±1.
//!
//! C. Cortes and V. Vapnik, "Support-vector networks", 1995.

use super::kink::{Kink, from_kink};
use super::{BuiltIn, Corridor, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::Result;
use crate::text::number;

#[derive(Clone, Copy)]
pub struct Hinge;

impl BuiltIn for Hinge {
    const RESPONSE: Response = Response::Classes;

    fn new(_: &LossOptions, _: &mut dyn Targets, _: &mut Vec<String>) -> Result<Self> {
        Ok(Self)
    }
}

impl Hinge {
    /// Only the side towards the other class is charged.
    #[inline(always)]
    fn slopes(self, b: f64) -> Kink {
        Kink {
            below: (-b).min(0.0),
            above: (-b).max(0.0),
        }
    }
}

impl LossFunction for Hinge {
    from_kink!();

    fn scores(&self, rows: &[Scored]) -> Option<String> {
        let loss = mean(rows, |row| self.value_and_slope(row.p, row.b).0);
        Some(format!("hinge loss {}", number(loss, 4)))
    }

    fn corridor(&self) -> Option<Corridor> {
        let beyond_margin = |b: f64| b.min(b * f64::INFINITY)..=b.max(b * f64::INFINITY);
        Some(Corridor {
            outside: "short of the margin at ±1, and they alone hold the fit".into(),
            predictions: Box::new(beyond_margin),
        })
    }
}
