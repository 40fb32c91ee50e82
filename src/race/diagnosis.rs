//! What a lane's trace says about it, and what would help.

use super::{LaneStatus, Row};
use crate::text::{duration, number};
use crate::variants::{Schedule, Solver, Variant};
use serde::{Deserialize, Serialize};

/// The time that a linear rate promises is to this suboptimality, over the trivial model's objective.
const TOLERANCE: f64 = 1e-8;
/// Below this share of the objective, suboptimality is rounding error.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Finding {
    /// The trace does not yet support any claim.
    #[default]
    TooEarly,
    /// There is no f* to judge it by.
    Running,
    /// The error is multiplied by `factor` each epoch. `seconds` of solving would reach the tolerance,
    /// unless a noise floor lies in the way or it is reached already.
    Linear {
        factor: f64,
        seconds: Option<f64>,
    },
    /// The error falls as steps to the power `slope`.
    Sublinear {
        slope: f64,
    },
    NoiseFloor {
        level: f64,
    },
    Oscillating,
    /// The objective has not moved at all, as when λ is so large that every coordinate is thresholded away.
    Stalled,
    Diverging,
    Diverged,
    /// As near f* as can be measured, though the gap has not yet certified it.
    AtRounding,
    Converged,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    pub finding: Finding,
    /// The step since which the support has been the optimum's.
    pub support_since: Option<u64>,
    /// The keys that would help.
    pub advice: Option<&'static str>,
}

impl Finding {
    /// The kind of finding, without its figures.
    pub fn name(self) -> &'static str {
        match self {
            Self::TooEarly => "too early to say",
            Self::Running => "running",
            Self::Linear { .. } => "linear",
            Self::Sublinear { .. } => "sublinear",
            Self::NoiseFloor { .. } => "noise floor",
            Self::Oscillating => "oscillating",
            Self::Stalled => "stalled",
            Self::Diverging => "diverging",
            Self::Diverged => "diverged",
            Self::AtRounding => "at rounding error",
            Self::Converged => "converged",
        }
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())?;
        match *self {
            Self::Linear { factor, seconds } => {
                let digits = if factor > 0.9 {
                    2.0 - (1.0 - factor).log10().ceil()
                } else {
                    2.0
                };
                write!(f, " ×{}/epoch", number(factor, digits.min(12.0) as usize))?;
                seconds.map_or(Ok(()), |seconds| {
                    write!(f, ", {} to 1e-8", duration(seconds))
                })
            }
            Self::Sublinear { slope } => write!(f, ", slope {slope:.2}"),
            Self::NoiseFloor { level } => write!(f, " at {}", number(level, 1)),
            _ => Ok(()),
        }
    }
}

/// A lane's objective since its last change, at steps that are spaced at least logarithmically.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Course {
    origin: u64,
    origin_seconds: f64,
    /// (steps since the origin, objective).
    points: Vec<(f64, f64)>,
}

/// A least-squares line.
pub(super) struct Line {
    pub slope: f64,
    /// The root mean square of what the line leaves.
    scatter: f64,
    slope_error: f64,
}

impl Line {
    pub fn through(points: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let n = points.clone().count() as f64;
        let mean = |of: &dyn Fn((f64, f64)) -> f64| points.clone().map(of).sum::<f64>() / n;
        let (x0, y0) = (mean(&|point| point.0), mean(&|point| point.1));
        let spread = mean(&|(x, _)| (x - x0).powi(2));
        let slope = mean(&|(x, y)| (x - x0) * (y - y0)) / spread;
        let scatter = mean(&|(x, y)| (y - y0 - slope * (x - x0)).powi(2)).sqrt();
        Self {
            slope,
            scatter,
            slope_error: scatter / (spread * (n - 2.0)).sqrt(),
        }
    }
}

impl Course {
    pub fn starting_at(origin: u64, origin_seconds: f64) -> Self {
        Self {
            origin,
            origin_seconds,
            points: Vec::new(),
        }
    }

    pub fn origin(&self) -> u64 {
        self.origin
    }

    pub fn push(&mut self, row: &Row) {
        let offset = (row.iteration - self.origin) as f64;
        if self.points.last().is_none_or(|last| offset > 1.05 * last.0) {
            self.points
                .extend(row.objective.map(|objective| (offset, objective)));
        }
    }

    /// What the trace shows, given f* and the trivial model's objective.
    pub fn finding(&self, solver: &Solver, latest: &Row, optimum: Option<f64>) -> Finding {
        match (latest.status, optimum, self.points.last()) {
            (LaneStatus::Converged, ..) => Finding::Converged,
            (LaneStatus::Diverged, ..) => Finding::Diverged,
            (_, Some(optimum), Some(last))
                if last.1 - optimum <= ROUNDING * optimum && last.0 > 0.0 =>
            {
                Finding::AtRounding
            }
            (_, Some(optimum), Some(_)) => self.trend(solver, latest, optimum),
            (_, None, _) => Finding::Running,
            _ => Finding::TooEarly,
        }
    }

    fn trend(&self, solver: &Solver, latest: &Row, optimum: f64) -> Finding {
        let (problem, steps) = (solver.problem(), self.points[self.points.len() - 1].0);
        let log_error = |objective: f64| {
            (objective - optimum)
                .max(ROUNDING * optimum)
                .max(f64::MIN_POSITIVE)
                .ln()
        };
        // The last three quarters of the run; or nine tenths, where rows are few.
        let since = |share: f64| {
            &self.points[self
                .points
                .partition_point(|point| point.0 < (share * steps).max(1.0))..]
        };
        let window = if since(0.25).len() >= 8 {
            since(0.25)
        } else {
            since(0.1)
        };
        if window.len() < 5 || steps < 10.0 {
            return Finding::TooEarly;
        }
        let errors = window
            .iter()
            .map(|&(step, objective)| (step, log_error(objective)));
        let (power, geometric) = (
            Line::through(errors.clone().map(|(k, e)| (k.ln(), e))),
            Line::through(errors.clone()),
        );
        // Rows that fall on the same phase of a cycle are equal, and say nothing of its direction.
        let moves = || {
            window
                .windows(2)
                .map(|pair| pair[1].1 - pair[0].1)
                .filter(|change| change.abs() > 1e-14 * optimum)
        };
        let rises =
            moves().filter(|change| *change > 0.0).count() as f64 / moves().count().max(1) as f64;
        let (first, last) = (
            log_error(self.points[0].1),
            log_error(window[window.len() - 1].1),
        );
        let (rows_used, noisy) = (steps * solver.stride() as f64, is_noisy(solver));
        // A noisy method needs to have seen a fair sample of the rows before its trend means anything.
        let sampled =
            rows_used >= (2.0 * problem.rows() as f64).min(50.0 * problem.features() as f64);
        let falling = power.slope < -3.0 * power.slope_error;
        // No sublinear rate of these methods is steeper than −2, so beyond that a bend is a change of linear rate.
        let looks_geometric =
            geometric.scatter <= power.scatter && (rises == 0.0 || power.slope < -1.5);
        let trivial = problem.trivial().objective;
        if power.slope > 1.0 + 2.0 * power.slope_error
            && last > first.max(trivial.ln()) + 10_f64.ln()
        {
            Finding::Diverging
        } else if !sampled {
            Finding::TooEarly
        } else if steps >= 30.0
            && window
                .iter()
                .all(|point| (point.1 - window[0].1).abs() <= 1e-9 * (point.1 - optimum))
        {
            Finding::Stalled
        } else if falling && (looks_geometric || power.slope < -2.5) {
            let left = (last - (TOLERANCE * trivial).ln()) / -geometric.slope;
            let each = (latest.seconds.unwrap_or_default() - self.origin_seconds)
                / (latest.iteration - self.origin) as f64;
            let factor = (geometric.slope * problem.rows() as f64 / solver.stride() as f64).exp();
            Finding::Linear {
                factor,
                seconds: (left > 0.0 && !noisy).then_some(left * each),
            }
        } else if falling && (power.slope < -0.25 || rises == 0.0) {
            Finding::Sublinear { slope: power.slope }
        } else if rises < 0.25 || (power.slope < -0.25 && rises < 0.4) {
            Finding::TooEarly
        } else if noisy && has_fixed_step(solver) {
            Finding::NoiseFloor {
                level: (errors.map(|point| point.1).sum::<f64>() / window.len() as f64).exp(),
            }
        } else if solver.stride() == problem.rows() && steps >= 30.0 {
            Finding::Oscillating
        } else {
            Finding::TooEarly
        }
    }
}

/// Whether single rows keep pulling the lane about even at the optimum.
fn is_noisy(solver: &Solver) -> bool {
    solver.stride() < solver.problem().rows() && solver.variant() != Variant::Vrdrs
}

fn has_fixed_step(solver: &Solver) -> bool {
    solver.variant().takes_schedule() && solver.settings().schedule == Schedule::Constant
}

pub(super) fn advice(finding: Finding, solver: &Solver) -> Option<&'static str> {
    let tuned = solver.settings().step_size.is_some();
    match finding {
        Finding::Diverged | Finding::Diverging => Some("{ lowers λ"),
        Finding::NoiseFloor { .. } => Some("{ lowers it, :variant vrdrs ends it"),
        Finding::Oscillating if solver.settings().relaxation > 1.0 => {
            Some(":relaxation 1 damps it")
        }
        Finding::Stalled if tuned => Some(":lambda auto tunes λ"),
        Finding::Oscillating => Some("{ lowers λ"),
        Finding::Linear { factor, .. } if factor > 0.9 && is_noisy(solver) => Some("} raises λ"),
        Finding::Sublinear { .. } if is_noisy(solver) => Some(":variant vrdrs is linear"),
        Finding::Linear { factor: 0.9.., .. } | Finding::Sublinear { .. } if tuned => {
            Some(":lambda auto tunes λ")
        }
        Finding::Linear { factor: 0.9.., .. } | Finding::Sublinear { .. }
            if solver.variant() == Variant::Drs =>
        {
            Some(":variant aadrs is faster")
        }
        _ => None,
    }
}
