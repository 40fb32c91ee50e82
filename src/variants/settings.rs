//! A solver's settings, each checked as it is set.

use super::Variant;
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::text::number;
use serde::{Deserialize, Serialize};

/// How the step size changes with the step k.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Schedule {
    /// λ at every step
    #[default]
    Constant,
    /// λ/√k at step k
    Sqrt,
}

impl Schedule {
    #[inline]
    pub(crate) fn apply(self, step_size: f64, step: u64) -> f64 {
        match self {
            Self::Constant => step_size,
            Self::Sqrt => step_size / (step as f64).sqrt(),
        }
    }
}

/// How a [`Solver`](crate::Solver) steps. A variant that has no use for a setting leaves it aside.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// `None` chooses it from the data.
    pub(crate) step_size: Option<f64>,
    pub(crate) relaxation: f64,
    pub(crate) eta: f64,
    pub(crate) batch: usize,
    pub(crate) schedule: Schedule,
    pub(crate) average: bool,
    pub(crate) seed: u64,
}

impl Default for Settings {
    /// A step size chosen from the data, relaxation 1, η = 1, one row per step, and seed 0.
    fn default() -> Self {
        let schedule = Schedule::Constant;
        Self {
            step_size: None,
            relaxation: 1.0,
            eta: 1.0,
            batch: 1,
            schedule,
            average: false,
            seed: 0,
        }
    }
}

impl Settings {
    /// Fixes the step size λ, which must be positive. It is not the penalty's weight: that is μ.
    pub fn step_size(self, step_size: f64) -> Result<Self> {
        if (1e-150..=1e150).contains(&step_size) {
            return Ok(Self {
                step_size: Some(step_size),
                ..self
            });
        }
        Err(Error::Setting(format!(
            "λ must be a positive number (from 1e-150 to 1e150), not {step_size:?}"
        )))
    }

    /// Sets Douglas-Rachford's relaxation, in (0, 2].
    pub fn relaxation(self, relaxation: f64) -> Result<Self> {
        if relaxation > 0.0 && relaxation <= 2.0 {
            return Ok(Self { relaxation, ..self });
        }
        Err(Error::Setting(format!(
            "the relaxation must be above 0 and at most 2, not {relaxation:?}"
        )))
    }

    /// Sets the weight η with which OADM and OPG-ADMM stay near their last point.
    pub fn eta(self, eta: f64) -> Result<Self> {
        Ok(Self {
            eta: not_negative("η", eta)?,
            ..self
        })
    }

    /// Sets the rows in each step of an online or stochastic variant. More than there are means all.
    pub fn batch(self, rows: usize) -> Result<Self> {
        if rows == 0 {
            return Err(Error::Setting("a batch must hold at least 1 row".into()));
        }
        Ok(Self {
            batch: rows,
            ..self
        })
    }

    /// Sets how λ changes with the step. Dual averaging has its own decay, and leaves this aside.
    #[must_use]
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Reports the running mean of x in place of x.
    #[must_use]
    pub fn average(self, average: bool) -> Self {
        Self { average, ..self }
    }

    /// "sDRs", with what sets it apart from the plain method: "sDRs √k".
    pub(crate) fn label(self, variant: Variant) -> String {
        let marks = [
            (variant.takes_batch() && self.batch > 1).then(|| format!(" B{}", self.batch)),
            (variant.takes_relaxation() && self.relaxation != 1.0)
                .then(|| format!(" r{}", number(self.relaxation, 3))),
            (variant.takes_schedule() && self.schedule == Schedule::Sqrt).then(|| " √k".into()),
            self.average.then(|| " avg".into()),
        ];
        marks
            .into_iter()
            .flatten()
            .fold(variant.label().into(), |label: String, mark| label + &mark)
    }

    /// Seeds the stochastic variants' choice of rows.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}
