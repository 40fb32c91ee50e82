//! A solver's settings, each checked as it is set.

use super::step_size::STEP_SIZES;
use super::{Algorithm, Schedule, Variant};
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::stored::checkpoint as stored;
use crate::text::number;
use serde::{Deserialize, Serialize};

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
        Self {
            step_size: None,
            relaxation: 1.0,
            eta: 1.0,
            batch: 1,
            schedule: Schedule::Constant,
            average: false,
            seed: 0,
        }
    }
}

impl Settings {
    /// Fixes the step size λ, which must be positive. It is not the penalty's weight: that is μ.
    pub fn step_size(self, step_size: f64) -> Result<Self> {
        if STEP_SIZES.contains(&step_size) {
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

    /// Sets how λ changes with the step. A method that has its own decay, or needs a constant λ,
    /// leaves this aside.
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
    pub(crate) fn label(self, algorithm: Algorithm) -> String {
        let variant = algorithm.variant();
        let mut label = algorithm.label().to_owned();
        if variant.takes_batch() && self.batch > 1 {
            label += &format!(" B{}", self.batch);
        }
        if variant.takes_relaxation() && self.relaxation != 1.0 {
            label += &format!(" r{}", number(self.relaxation, 3));
        }
        if variant.takes_schedule() && self.schedule == Schedule::Sqrt {
            label += " √k";
        }
        if self.averages(variant) {
            label += " avg";
        }
        label
    }

    /// Whether `variant` reports the running mean of x under these.
    pub(crate) fn averages(self, variant: Variant) -> bool {
        self.average && variant.takes_average()
    }

    /// Whether these and `other` agree in all that the first λ depends on.
    pub(super) fn choose_same_step_size(self, other: Self) -> bool {
        self.step_size == other.step_size
            && self.batch == other.batch
            && self.schedule == other.schedule
    }

    pub(crate) fn stored(self) -> stored::Settings {
        stored::Settings {
            step_size: self.step_size,
            relaxation: self.relaxation,
            eta: self.eta,
            batch: self.batch,
            schedule: self.schedule.name().into(),
            average: self.average,
            seed: self.seed,
        }
    }

    pub(crate) fn restored(saved: stored::Settings) -> Option<Self> {
        Some(Self {
            step_size: saved.step_size,
            relaxation: saved.relaxation,
            eta: saved.eta,
            batch: saved.batch,
            schedule: clap::ValueEnum::from_str(&saved.schedule, false).ok()?,
            average: saved.average,
            seed: saved.seed,
        })
    }

    /// Seeds the stochastic variants' choice of rows.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}
