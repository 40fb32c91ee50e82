//! One solver in a race: when it is measured, and what is kept of that.
//!
//! Trace rows fall on steps that depend on the data and the changes alone, and only they can stop a
//! lane. So neither timing nor looking at a lane has any effect on where it goes.

mod measure;
mod spacing;

use super::accounts::{Accounts, Regret};
use super::diagnosis::Setup;
use super::{
    Clock, History, LaneFrame, LaneStatus, Marker, Optimum, Row, Snapshot, StepParts, Trail,
    Verdict,
};
use crate::problem::Problem;
use crate::study::{HeldOut, LaneId, Study};
use crate::variants::{Algorithm, Solver};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Older markers are dropped, so that endless steering takes bounded memory.
const MOST_MARKERS: usize = 500;
/// For this many steps after a change, the trail of a batch lane has every step, so that its turns
/// can be seen. A snapshot costs little beside a step over all rows.
const CLOSELY_FOLLOWED: u64 = 300;
/// A burst of steps doubles until it takes this long, so that reading the time costs little.
const SHORTEST_BURST: Duration = Duration::from_micros(500);
/// The same where another process takes them, since each burst is then a request and an answer.
const SHORTEST_OUTSIDE_BURST: Duration = Duration::from_millis(20);
/// The other lanes go on without one whose solver has taken this long to answer.
const LATE: Duration = Duration::from_millis(500);

/// What the lanes share while they run.
pub(super) struct Context<'a> {
    /// The problem in the form that is cheapest to measure.
    pub gauge: &'a Problem,
    pub optimum: Option<&'a Optimum>,
    pub clock: Clock,
    pub every: Option<u64>,
    pub streamed: bool,
    /// The rows in an epoch, which a stream shows only at the end of its first.
    pub pass_rows: Option<u64>,
    pub gauges: &'a Gauges,
    pub keeps_trails: bool,
}

/// What measuring needs that no change to the run alters.
pub(super) struct Gauges {
    /// The objective where every lane starts. A stream has none.
    pub start_objective: Option<f64>,
    held_out: Option<Arc<HeldOut>>,
}

impl Gauges {
    pub fn of(study: &Study) -> Self {
        let problem = &study.problem;
        let start_objective = || problem.compact().value(&problem.start());
        Self {
            start_objective: study.stream.is_none().then(start_objective),
            held_out: study.held_out.clone(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Lane {
    pub solver: Solver,
    pub accounts: Accounts,
    /// Trace rows not yet collected, each with the clock's reading.
    pub pending: Vec<(u64, Row)>,
    pub latest: Row,
    pub history: Arc<History>,
    /// Why its solver's process was stopped, until that has been logged.
    pub unreported_failure: Option<Arc<str>>,
    x: Arc<[f64]>,
    trail: Arc<Trail>,
    step_parts: Option<Arc<StepParts>>,
    /// Steps to take between looks at the time.
    burst: u64,
    /// When the last measurement ended.
    measured_at: Instant,
    /// How long it took.
    measuring_time: Duration,
}

/// What the regret is counted on. If a change alters any of it, the count starts again.
#[derive(PartialEq)]
struct RegretBasis {
    algorithm: Algorithm,
    stride: usize,
    mu: f64,
    steps_scored: u64,
}

impl RegretBasis {
    fn of(solver: &Solver) -> Self {
        Self {
            algorithm: solver.algorithm(),
            stride: solver.stride(),
            mu: solver.problem().mu(),
            steps_scored: solver.tally().steps,
        }
    }
}

impl Lane {
    pub fn new(id: LaneId, solver: Solver) -> Self {
        let accounts = Accounts {
            id,
            ..Accounts::default()
        };
        Self::resume(solver, accounts)
    }

    pub fn resume(solver: Solver, accounts: Accounts) -> Self {
        Self {
            x: solver.point().into(),
            solver,
            accounts,
            pending: Vec::new(),
            latest: Row::default(),
            history: Arc::default(),
            unreported_failure: None,
            trail: Arc::default(),
            step_parts: None,
            burst: 1,
            measured_at: Instant::now(),
            measuring_time: Duration::ZERO,
        }
    }

    pub fn is_running(&self) -> bool {
        self.accounts.status == LaneStatus::Running
    }

    pub fn awaits_answer(&self) -> bool {
        self.is_running() && self.solver.waited().is_some()
    }

    pub fn is_late(&self) -> bool {
        self.is_running() && self.solver.waited() > Some(LATE)
    }

    /// The clock's reading for this lane.
    pub fn reading(&self, clock: Clock) -> u64 {
        match clock {
            Clock::Epochs => self.solver.drawn(),
            Clock::Steps => self.solver.steps(),
        }
    }

    /// What one step adds to the reading.
    pub fn ticks_per_step(&self, clock: Clock) -> u64 {
        match clock {
            Clock::Epochs => self.solver.stride() as u64,
            Clock::Steps => 1,
        }
    }

    /// The steps that fit before the clock reads `target` and the lane has taken `cap`.
    pub fn steps_left(&self, clock: Clock, target: u64, cap: u64) -> u64 {
        if !self.is_running() {
            return 0;
        }
        let until_target = target.saturating_sub(self.reading(clock)) / self.ticks_per_step(clock);
        let until_cap = cap.saturating_sub(self.solver.steps());
        until_target.min(until_cap)
    }

    /// Takes up to `steps` steps, recording the rows that fall due, and stops early at `deadline`.
    pub fn advance(&mut self, steps: u64, deadline: Instant, context: &Context) {
        let end = self.solver.steps().saturating_add(steps);
        while self.is_running() && self.solver.steps() < end {
            let stop = end.min(self.accounts.next_row);
            let mut count = self.burst.min(stop - self.solver.steps());
            if context.streamed {
                count = count.min(self.accounts.recent.mark(&self.solver));
            }
            let is_followed = self.is_closely_followed(context);
            if is_followed {
                count = 1;
            }
            let has_moved = self.run_timed(count);
            if self.solver.steps() >= self.accounts.next_row || self.solver.has_diverged() {
                self.unreported_failure = self.solver.failure().cloned();
                self.record(context);
            } else if is_followed && has_moved {
                self.add_snapshot(&self.solver.point(), context);
            }
            if !has_moved || Instant::now() >= deadline {
                break;
            }
        }
    }

    /// Takes `count` steps, and lengthens the burst if a whole one was over quickly. Returns false
    /// if its solver has yet to answer, or has failed.
    fn run_timed(&mut self, count: u64) -> bool {
        self.step_parts = None;
        let started = Instant::now();
        let waited = self.solver.waited().unwrap_or_default();
        let Some(took) = self.solver.run_timed(count) else {
            return false;
        };
        self.accounts.seconds += took.as_secs_f64();
        let was_quick = if self.solver.is_outside() {
            waited + started.elapsed() < SHORTEST_OUTSIDE_BURST
        } else {
            took < SHORTEST_BURST
        };
        if count == self.burst && was_quick {
            self.burst *= 2;
        }
        true
    }

    /// Takes one step, and keeps its parts.
    pub fn single_step(&mut self, context: &Context) {
        let before = self.solver.clone();
        self.advance(1, Instant::now(), context);
        if self.solver.steps() > before.steps() {
            let parts = StepParts::between(&before, &self.solver, context.optimum);
            self.step_parts = Some(Arc::new(parts));
        }
    }

    fn is_closely_followed(&self, context: &Context) -> bool {
        let is_batch = Some(self.solver.stride() as u64) == context.pass_rows;
        let since_change = self.solver.steps() - self.accounts.course.origin();
        context.keeps_trails && is_batch && since_change < CLOSELY_FOLLOWED
    }

    fn add_snapshot(&mut self, x: &[f64], context: &Context) {
        if context.keeps_trails {
            let snapshot = Snapshot::of(&self.solver, x, self.epoch(context), context.optimum);
            Arc::make_mut(&mut self.trail).push(snapshot);
        }
    }

    fn epoch(&self, context: &Context) -> Option<f64> {
        let rows = context.pass_rows?;
        Some(self.solver.drawn() as f64 / rows as f64)
    }

    /// Adds a trace row, and stops the lane if that shows it to be done.
    pub fn record(&mut self, context: &Context) {
        let mut row = self.measure(context);
        if !context.streamed {
            self.solver.judge(row.objective.unwrap_or(f64::NAN));
        }
        if self.solver.failure().is_some() {
            row.status = LaneStatus::Failed;
        } else if self.solver.has_diverged() {
            row.status = LaneStatus::Diverged;
        }
        self.accounts.next_row = self.next_row(context);
        self.accounts.last_row = Some(self.solver.steps());
        self.accounts.status = row.status;
        self.accounts.course.push(&row);
        self.pending.push((self.reading(context.clock), row));
        self.show(row);
    }

    /// Whether the present step has its trace row.
    pub fn is_recorded(&self) -> bool {
        self.accounts.last_row == Some(self.solver.steps())
    }

    /// Measures for the screen alone, unless that would take more than one part in
    /// `work_per_preview` of the time.
    pub fn preview(&mut self, context: &Context, work_per_preview: u32) {
        let stale = self.latest.iteration != self.solver.steps() || self.history.rows().is_empty();
        if stale && self.measured_at.elapsed() >= work_per_preview * self.measuring_time {
            let row = Row {
                status: self.accounts.status,
                ..self.measure(context)
            };
            self.latest = row;
            Arc::make_mut(&mut self.history).preview(row);
        }
    }

    /// Puts a trace row in the history.
    pub fn show(&mut self, row: Row) {
        self.latest = row;
        Arc::make_mut(&mut self.history).record(row);
    }

    /// Takes in an optimum that was found after the lane had begun at its μ.
    pub fn learn(&mut self, optimum: &Optimum) {
        Arc::make_mut(&mut self.history).learn(optimum.mu, optimum.objective);
        self.latest.learn(optimum.mu, optimum.objective);
        if optimum.mu == self.solver.problem().mu() {
            self.compare_support(optimum, self.latest.iteration);
        }
    }

    /// Makes a change to the solver, with a trace row on either side of it.
    pub fn change(
        &mut self,
        label: String,
        before: &Context,
        after: &Context,
        change: impl FnOnce(&mut Solver),
    ) {
        if !self.is_recorded() {
            self.record(before);
        }
        let old_basis = RegretBasis::of(&self.solver);
        let old_setup = Setup::of(&self.solver);
        change(&mut self.solver);
        self.step_parts = None;
        let basis = RegretBasis::of(&self.solver);
        if basis != old_basis {
            self.accounts.regret = Regret::from_here(&self.solver);
        }
        if basis.mu != old_basis.mu {
            self.accounts.support_since = None;
        }
        self.accounts.course = self.accounts.course.after_change(&old_setup, &self.solver);
        self.burst = 1;
        self.record(after);
        let markers = Arc::make_mut(&mut self.accounts.markers);
        markers.drain(..markers.len().saturating_sub(MOST_MARKERS));
        markers.push(Marker {
            row: self.latest,
            label,
        });
    }

    pub fn label(&self) -> String {
        self.solver.label()
    }

    pub fn frame(&self, optimum: Option<&Optimum>) -> LaneFrame {
        let best = optimum.map(|optimum| optimum.objective);
        let verdict = self
            .accounts
            .course
            .verdict(&self.solver, &self.latest, best);
        LaneFrame {
            id: self.accounts.id,
            label: self.label(),
            settings: self.solver.settings(),
            latest: self.latest,
            x: self.x.clone(),
            history: self.history.clone(),
            trail: self.trail.clone(),
            step_parts: self.step_parts.clone(),
            markers: self.accounts.markers.clone(),
            verdict: Verdict {
                support_since: self.accounts.support_since,
                ..verdict
            },
        }
    }
}
