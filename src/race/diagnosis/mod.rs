//! What a lane's trace says about its future, and what would help.
//!
//! Theory decides which ends are open to a method, and the trace decides among them. A verdict
//! depends on nothing else, so a replay gives the same one. `benches/verdicts.py` scores verdicts
//! against longer runs, and the thresholds in this folder were tuned with it.

mod advice;
mod curve;
mod floor;
mod line;
mod method;
mod observed;
mod rate;
#[cfg(test)]
mod tests;

pub(super) use line::Line;
pub(super) use method::Setup;

use super::{Finding, LaneStatus, Row, Verdict};
use crate::stored::checkpoint as stored;
use crate::variants::Solver;
use curve::{Curve, Point, ROUNDING};
use method::{Fate, Method, Scales};
use std::sync::OnceLock;
use std::time::Duration;

/// A row is kept only if it is this many times as far from the origin as the last one kept.
const LEAST_SPACING: f64 = 1.05;
/// An error this many times the trivial model's objective, and its own first value, has blown up.
const BLOWN_UP: f64 = 10.0;
/// The same for a decaying step, which often recovers from a wild start.
const BLOWN_UP_WHILE_DECAYING: f64 = 1e4;
/// A lane is stalled once it has not moved for this many passes.
const STALLED_PASSES: f64 = 50.0;
/// A λ that is k times the automatic one, or a k-th of it, holds a lane still for at least about
/// k passes over this.
const MISMATCH_PER_STALLED_PASS: f64 = 20.0;
/// A wait for a solver's answer is shown in place of its verdict once it is this long.
const LONG_WAIT: Duration = Duration::from_secs(3);

/// A lane's objective since its last change, at steps that are spaced at least logarithmically.
#[derive(Clone, Default)]
pub(super) struct Course {
    /// The step of the last change.
    origin: u64,
    points: Vec<Point>,
    /// What came before, if only λ has changed since.
    earlier: Option<Earlier>,
    /// Kept because they take a look at every row.
    scales: OnceLock<Scales>,
}

/// A lane's course at an earlier λ.
#[derive(Clone)]
struct Earlier {
    step_size: f64,
    points: Vec<Point>,
}

impl Course {
    /// The course that follows this one, now that a change has taken `solver` on from `before`.
    pub fn after_change(&self, before: &Setup, solver: &Solver) -> Self {
        let earlier = if !before.differs_in_step_size_alone(&Setup::of(solver)) {
            None
        } else if Method::new(solver, self.scales(solver)).has_sampled(self.steps()) {
            Some(Earlier {
                step_size: before.step_size,
                points: self.points.clone(),
            })
        } else {
            // Key presses in quick succession count as one.
            self.earlier.clone()
        };
        Self {
            origin: solver.steps(),
            earlier,
            ..Self::default()
        }
    }

    pub fn stored(&self) -> stored::Course {
        let pairs = |points: &[Point]| {
            points
                .iter()
                .map(|&Point(steps, value)| (steps, value))
                .collect()
        };
        stored::Course {
            origin: self.origin,
            points: pairs(&self.points),
            earlier: self.earlier.as_ref().map(|earlier| stored::EarlierCourse {
                step_size: earlier.step_size,
                points: pairs(&earlier.points),
            }),
        }
    }

    pub fn restored(saved: stored::Course) -> Self {
        let points = |pairs: &[(f64, f64)]| {
            pairs
                .iter()
                .map(|&(steps, value)| Point(steps, value))
                .collect()
        };
        Self {
            origin: saved.origin,
            points: points(&saved.points),
            earlier: saved.earlier.map(|earlier| Earlier {
                step_size: earlier.step_size,
                points: points(&earlier.points),
            }),
            scales: OnceLock::new(),
        }
    }

    /// The step of the last change.
    pub fn origin(&self) -> u64 {
        self.origin
    }

    /// Takes in a trace row.
    pub fn push(&mut self, row: &Row) {
        let steps = (row.iteration - self.origin) as f64;
        if self.points.is_empty() || steps > LEAST_SPACING * self.steps() {
            let point = row.objective.map(|objective| Point(steps, objective));
            self.points.extend(point);
        }
    }

    /// The verdict on the trace, given f*. It leaves the support to the caller.
    pub fn verdict(&self, solver: &Solver, latest: &Row, optimum: Option<f64>) -> Verdict {
        let method = Method::new(solver, self.scales(solver));
        let curve = optimum.map(|optimum| Curve::new(&self.points, optimum));
        let is_running = latest.status == LaneStatus::Running;
        let finding = match curve {
            _ if solver.waited() > Some(LONG_WAIT) && is_running => Finding::Waiting,
            Some(curve) if is_running => self.forecast(curve, &method),
            _ => Finding::of_status(latest.status),
        };
        Verdict {
            finding,
            support_since: None,
            advice: advice::suggest(finding, curve, &method),
        }
    }

    /// The steps from the origin to the last point.
    fn steps(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.steps())
    }

    fn scales(&self, solver: &Solver) -> Scales {
        *self.scales.get_or_init(|| Scales::of(solver))
    }

    /// The finding for a lane that is still running.
    fn forecast(&self, curve: Curve, method: &Method) -> Finding {
        if curve.steps() > 0.0 && curve.last_error() <= ROUNDING * curve.optimum {
            return Finding::AtRounding;
        }
        if is_diverging(curve, method) {
            return Finding::Diverging;
        }
        if is_stalled(curve, method) {
            return Finding::Stalled;
        }
        match method.fate() {
            Fate::NoiseFloor => floor::finding(curve, self.earlier.as_ref(), method),
            _ if !method.has_sampled(curve.steps()) => Finding::TooEarly,
            _ if method.can_overshoot() && has_blown_up(curve, BLOWN_UP, method) => {
                Finding::TooEarly
            }
            Fate::Unknown => observed::finding(curve, method),
            Fate::Linear => rate::finding(curve, method),
            Fate::Sublinear => Finding::Sublinear,
        }
    }
}

/// Whether the error is `times` both the trivial model's objective and its own first value.
fn has_blown_up(curve: Curve, times: f64, method: &Method) -> bool {
    curve.last_error() > times * curve.first_error().max(method.trivial_objective())
}

/// Whether the error has blown up, and grows faster than the steps.
fn is_diverging(curve: Curve, method: &Method) -> bool {
    let times = if method.step_decays() {
        BLOWN_UP_WHILE_DECAYING
    } else {
        BLOWN_UP
    };
    method.can_overshoot()
        && has_blown_up(curve, times, method)
        && curve
            .recent()
            .power_law()
            .is_some_and(|line| line.is_surely_above(1.0))
}

/// Whether the objective stands still, and is likely to go on doing so.
fn is_stalled(curve: Curve, method: &Method) -> bool {
    let passes = method.passes(curve.steps());
    let excess = method.step_size_over_automatic();
    let mismatch = excess.max(excess.recip());
    let will_last = passes >= STALLED_PASSES || mismatch >= MISMATCH_PER_STALLED_PASS * passes;
    method.has_sampled(curve.steps()) && will_last && curve.recent().is_flat()
}
