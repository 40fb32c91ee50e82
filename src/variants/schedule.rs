//! How the step size changes from step to step.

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
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Sqrt => "sqrt",
        }
    }

    #[inline]
    pub(crate) fn apply(self, step_size: f64, step: u64) -> f64 {
        match self {
            Self::Constant => step_size,
            Self::Sqrt => step_size / (step as f64).sqrt(),
        }
    }
}
