//! A verdict on a lane, and how it is put into words.

use super::row::LaneStatus;
use crate::text;
use std::fmt::{self, Display};

/// A forecast of how a lane will go on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Finding {
    /// The trace does not yet support any claim.
    #[default]
    TooEarly,
    /// There is no f* to judge it by.
    Running,
    /// Its solver's process has been working on one request for seconds.
    Waiting,
    /// A user's method is gaining, and has shown neither a rate nor a floor.
    Falling,
    /// In the end the error is multiplied by a constant each pass: `factor`, once that is steady.
    Linear { factor: Option<f64> },
    /// The error falls for ever, but only as a power of the steps.
    Sublinear,
    /// The error is still falling, but will level off above zero.
    FallingToFloor,
    /// The same, after a cut in λ.
    FallingToLowerFloor,
    /// It was on its floor when λ was raised.
    RisingToHigherFloor,
    /// The error hovers about a level that it will not leave.
    NoiseFloor,
    /// A method on all rows goes round the optimum, and gets no nearer.
    Oscillating,
    /// The objective does not move at all, as when λ is so large that every coordinate is
    /// thresholded away.
    Stalled,
    /// The error is far above where it began, and growing.
    Diverging,
    /// The lane has blown up, and stopped.
    Diverged,
    /// Its solver's process did something wrong, and was stopped.
    Failed,
    /// As near f* as can be measured, though the gap has not yet certified it.
    AtRounding,
    /// The gap certifies the optimum, and the lane has stopped.
    Converged,
}

/// Whether a finding is good news.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Good,
    Neutral,
    Warning,
    Bad,
    Unknown,
}

/// A change that would help a lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// The key `{`.
    HalveStep,
    /// `:lambda auto`.
    AutomaticStep,
    /// `:relaxation 1`.
    Damp,
}

/// It displays as the sentence on the screen, of at most 38 cells: the finding, then any advice
/// after " · ".
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    pub finding: Finding,
    /// The step since which the support has been the optimum's.
    pub support_since: Option<u64>,
    pub advice: Option<Advice>,
}

impl Finding {
    /// What a lane's status says by itself.
    pub fn of_status(status: LaneStatus) -> Self {
        match status {
            LaneStatus::Running => Self::Running,
            LaneStatus::Converged => Self::Converged,
            LaneStatus::Diverged => Self::Diverged,
            LaneStatus::Failed => Self::Failed,
        }
    }

    /// The kind of finding, without its figures.
    pub fn name(self) -> &'static str {
        match self {
            Self::TooEarly => "too early to say",
            Self::Running => "no f* to judge it by",
            Self::Waiting => "waiting for its answer",
            Self::Falling => "falling, no rate yet",
            Self::Linear { .. } => "linear",
            Self::Sublinear => "sublinear",
            Self::FallingToFloor => "falling to a noise floor",
            Self::FallingToLowerFloor => "falling to a lower noise floor",
            Self::RisingToHigherFloor => "rising to a higher noise floor",
            Self::NoiseFloor => "noise floor",
            Self::Oscillating => "oscillating",
            Self::Stalled => "stalled",
            Self::Diverging => "diverging",
            Self::Diverged => "diverged",
            Self::Failed => "failed",
            Self::AtRounding => "at rounding error",
            Self::Converged => "converged",
        }
    }

    pub fn tone(self) -> Tone {
        match self {
            Self::Converged | Self::AtRounding | Self::Linear { .. } => Tone::Good,
            Self::Sublinear | Self::Falling | Self::FallingToFloor | Self::FallingToLowerFloor => {
                Tone::Neutral
            }
            Self::RisingToHigherFloor | Self::NoiseFloor | Self::Oscillating | Self::Stalled => {
                Tone::Warning
            }
            Self::Diverged | Self::Diverging | Self::Failed => Tone::Bad,
            Self::TooEarly | Self::Running | Self::Waiting => Tone::Unknown,
        }
    }

    /// Why the lane behaves so, in a sentence of at most 78 cells for a newcomer. Empty if there is
    /// nothing to explain.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::TooEarly | Self::Running => "",
            Self::Waiting => "Its solver has not answered yet. The other lanes go on without it.",
            Self::Falling => {
                "It gains for now. Only more passes can show a rate, or a noise floor."
            }
            Self::Failed => "Its solver was stopped. The Log (6) says why, and R starts it again.",
            Self::Linear { factor: Some(_) } => {
                "Its error shrinks by the same factor each pass, all the way to the optimum."
            }
            Self::Linear { factor: None } => {
                "No noise holds it back, so its error will come to shrink by a steady factor."
            }
            Self::Sublinear => {
                "It moves less at each step, so each digit costs more passes than the last."
            }
            Self::FallingToFloor => {
                "It gains for now, but each row pulls x its own way, so it will level off."
            }
            Self::FallingToLowerFloor => {
                "With a smaller λ each row moves x less, so it will hover nearer the optimum."
            }
            Self::RisingToHigherFloor => {
                "With a larger λ each row moves x more, so it will hover further away."
            }
            Self::NoiseFloor => {
                "Each row pulls x its own way, so it hovers at a level that grows with λ."
            }
            Self::Stalled => "Its objective is not moving: λ is far too large or far too small.",
            Self::Oscillating => "Its steps overshoot, so it rises as often as it falls.",
            Self::Diverging | Self::Diverged => {
                "Its step is too long for the data, so each one overshoots by more."
            }
            Self::AtRounding => "It is as near the optimum as floating point can tell.",
            Self::Converged => "Its duality gap certifies the optimum, so it has stopped.",
        }
    }

    /// What holds the lane back, to follow "3 lanes" or a lane's name in a headline.
    pub fn trouble(self) -> Option<&'static str> {
        match self {
            Self::NoiseFloor => Some("on a noise floor"),
            Self::Diverged | Self::Diverging | Self::Failed | Self::Oscillating | Self::Stalled => {
                Some(self.name())
            }
            _ => None,
        }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match *self {
            Self::Linear {
                factor: Some(factor),
            } => write!(f, ", ×{} a pass", text::factor(factor)),
            Self::Linear { factor: None } => f.write_str(", rate unsteady"),
            _ => Ok(()),
        }
    }
}

impl Advice {
    /// The advice in words that follow `finding`.
    fn after(self, finding: Finding) -> &'static str {
        match (self, finding) {
            (Self::HalveStep, Finding::Oscillating) => "{ damps it",
            (Self::HalveStep, _) => "{ lowers it",
            (Self::Damp, _) => ":relaxation 1 damps it",
            (Self::AutomaticStep, Finding::NoiseFloor) => ":lambda auto lowers it",
            (Self::AutomaticStep, Finding::Diverged) => ":lambda auto restarts it",
            (Self::AutomaticStep, Finding::Linear { .. }) => ":lambda auto",
            (Self::AutomaticStep, _) => "try :lambda auto",
        }
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.advice {
            Some(advice) => write!(f, "{} · {}", self.finding, advice.after(self.finding)),
            None => self.finding.fmt(f),
        }
    }
}
