//! The quantile loss: max(τr, (τ − 1)r) for r = b − p. Its fit lies above a share τ of the targets.
//!
//! R. Koenker and G. Bassett, "Regression quantiles", 1978.

use super::kink::{Kink, from_kink};
use super::{BuiltIn, Corridor, LossFunction, LossOptions, Response, Scored, Targets, mean};
use crate::error::{Error, Result};
use crate::text::number;

const MEDIAN: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Quantile {
    tau: f64,
}

impl BuiltIn for Quantile {
    const RESPONSE: Response = Response::Numbers;
    const OPTIONS: &[&str] = &["quantile"];

    fn new(options: &LossOptions, _: &mut dyn Targets, _: &mut Vec<String>) -> Result<Self> {
        let tau = options.quantile.unwrap_or(MEDIAN);
        if tau > 0.0 && tau < 1.0 {
            return Ok(Self { tau });
        }
        Err(Error::Setting(format!(
            "the quantile must lie between 0 and 1, such as 0.9, not {tau:?}"
        )))
    }
}

impl Quantile {
    #[inline(always)]
    fn slopes(self, _b: f64) -> Kink {
        Kink {
            below: -self.tau,
            above: 1.0 - self.tau,
        }
    }
}

impl LossFunction for Quantile {
    from_kink!();

    fn depends_on_residual(&self) -> bool {
        true
    }

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("quantile", self.tau)]
    }

    fn scores(&self, rows: &[Scored]) -> Option<String> {
        let loss = mean(rows, |row| self.value_and_slope(row.p, row.b).0);
        let covered = mean(rows, |row| f64::from(row.b <= row.p));
        Some(format!(
            "quantile loss {}, coverage {:.1}%",
            number(loss, 4),
            100.0 * covered
        ))
    }

    fn corridor(&self) -> Option<Corridor> {
        let share = number(100.0 * (1.0 - self.tau), 4);
        Some(Corridor {
            outside: format!("above their prediction; the aim is {share}%"),
            predictions: Box::new(|b| b..=f64::INFINITY),
        })
    }
}
