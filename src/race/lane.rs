//! One solver in a race: when it is measured, and what is kept of that.
//!
//! Trace rows fall on steps that depend on the data and the changes alone, and only they can stop a lane.
//! So neither timing nor looking at a lane has any effect on where it goes.

use super::diagnosis::{Course, Setup};
use super::streaming::Recent;
use super::{
    Clock, History, LaneFrame, LaneStatus, Marker, Optimum, Row, Snapshot, StepParts, Trail,
    Verdict,
};
use crate::linalg::kernels::distance;
use crate::problem::Problem;
use crate::study::{HeldOut, LaneId, Study};
use crate::variants::Solver;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A lane stops once its gap is this share of the trivial model's objective.
const CONVERGED: f64 = 1e-11;
const MOST_MARKERS: usize = 500;
/// For this many steps after a change, the trail of a batch lane has every step, so that its turns
/// can be seen. A snapshot costs little beside a step over all rows.
const CLOSELY_FOLLOWED: u64 = 300;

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

/// A lane's accounts. Checkpoints hold them, so their serialised form is frozen.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Books {
    pub id: LaneId,
    pub status: LaneStatus,
    seconds: f64,
    /// The step of the next trace row.
    next_row: u64,
    last_row: Option<u64>,
    course: Course,
    regret: Regret,
    recent: Recent,
    support_since: Option<u64>,
    markers: Arc<Vec<Marker>>,
}

/// The regret counts from the last change of μ, of variant or of batch, since those change what x* is charged.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Regret {
    first_step: u64,
    cost_before: f64,
    /// The optimum's cost on the same rows, summed as far as `drawn` rows.
    optimal_cost: f64,
    drawn: u64,
}

#[derive(Clone)]
pub(super) struct Lane {
    pub solver: Solver,
    pub books: Books,
    /// Trace rows not yet collected, each with the clock's reading.
    pub pending: Vec<(u64, Row)>,
    pub latest: Row,
    pub history: Arc<History>,
    x: Arc<[f64]>,
    trail: Arc<Trail>,
    step_parts: Option<Arc<StepParts>>,
    /// Steps to take between looks at the time.
    burst: u64,
    /// When the last measurement ended, and how long it took.
    measured: (Instant, Duration),
}

impl Lane {
    pub fn new(id: LaneId, solver: Solver) -> Self {
        Self::resume(
            solver,
            Books {
                id,
                ..Books::default()
            },
        )
    }

    pub fn resume(solver: Solver, books: Books) -> Self {
        Self {
            x: solver.point().into(),
            solver,
            books,
            pending: Vec::new(),
            latest: Row::default(),
            history: Arc::default(),
            trail: Arc::default(),
            step_parts: None,
            burst: 1,
            measured: (Instant::now(), Duration::ZERO),
        }
    }

    pub fn is_running(&self) -> bool {
        self.books.status == LaneStatus::Running
    }

    /// The clock's reading for this lane, and what one step adds to it.
    pub fn reading(&self, clock: Clock) -> (u64, u64) {
        match clock {
            Clock::Epochs => (self.solver.drawn(), self.solver.stride() as u64),
            Clock::Steps => (self.solver.steps(), 1),
        }
    }

    /// The steps that fit before the clock reads `target` and the lane has taken `cap`.
    pub fn steps_left(&self, clock: Clock, target: u64, cap: u64) -> u64 {
        let (now, each) = self.reading(clock);
        if self.is_running() {
            (target.saturating_sub(now) / each).min(cap.saturating_sub(self.solver.steps()))
        } else {
            0
        }
    }

    /// Takes up to `steps` steps, recording the rows that fall due, and stops early at `deadline`.
    pub fn advance(&mut self, steps: u64, deadline: Instant, context: &Context) {
        let end = self.solver.steps().saturating_add(steps);
        while self.is_running() && self.solver.steps() < end {
            let mut count = self
                .burst
                .min(end.min(self.books.next_row) - self.solver.steps());
            if context.streamed {
                count = count.min(self.books.recent.mark(&self.solver));
            }
            let is_followed = self.is_closely_followed(context);
            if is_followed {
                count = 1;
            }
            self.step_parts = None;
            let started = Instant::now();
            self.solver.run(count);
            let took = started.elapsed();
            self.books.seconds += took.as_secs_f64();
            if count == self.burst && took < Duration::from_micros(500) {
                self.burst *= 2;
            }
            if self.solver.steps() >= self.books.next_row || self.solver.has_diverged() {
                self.record(context);
            } else if is_followed {
                self.add_snapshot(&self.solver.point(), context);
            }
            if Instant::now() >= deadline {
                break;
            }
        }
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
        let since_change = self.solver.steps() - self.books.course.origin();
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
        if self.solver.has_diverged() {
            row.status = LaneStatus::Diverged;
        }
        let steps = self.solver.steps();
        let next_row = match context.every {
            Some(every) => (steps / every + 1).saturating_mul(every),
            None => self.books.course.origin() + self.next_offset(context),
        };
        (self.books.status, self.books.last_row, self.books.next_row) =
            (row.status, Some(steps), next_row);
        self.books.course.push(&row);
        self.pending.push((self.reading(context.clock).0, row));
        self.show(row);
    }

    /// The next of the log-spaced steps since the last change. There are fewer while a measurement costs
    /// much more than the steps so far.
    fn next_offset(&self, context: &Context) -> u64 {
        let offset = self.solver.steps() - self.books.course.origin();
        let cost = context.gauge.smooth.matrix.values().len() + context.gauge.rows() * 8;
        let epochs = (offset * self.solver.stride() as u64) as f64 / context.gauge.rows() as f64;
        let per_decade = match (cost > 200_000 && !context.streamed, epochs) {
            (true, ..0.1) => 2.0,
            (true, ..10.0) => 5.0,
            (true, ..100.0) => 10.0,
            _ => 20.0,
        };
        let first = ((offset.max(1) as f64).log10() * per_decade) as i32;
        let mut offsets = (first..).map(|i| 10_f64.powf(f64::from(i) / per_decade).round() as u64);
        offsets.find(|next| *next > offset).unwrap_or(u64::MAX)
    }

    /// Whether the present step has its trace row.
    pub fn is_recorded(&self) -> bool {
        self.books.last_row == Some(self.solver.steps())
    }

    /// Measures for the screen alone, unless that would take more than one part in `thrift` of the time.
    pub fn glance(&mut self, context: &Context, thrift: u32) {
        let stale = self.latest.iteration != self.solver.steps() || self.history.rows().is_empty();
        if stale && self.measured.0.elapsed() >= thrift * self.measured.1 {
            let row = Row {
                status: self.books.status,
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

    /// Every metric at the present point. The status is what the gap would make it.
    pub fn measure(&mut self, context: &Context) -> Row {
        let started = Instant::now();
        let (solver, x) = (&self.solver, self.solver.point());
        let (problem, gauge) = (solver.problem(), context.gauge);
        let known = |value: f64| value.is_finite().then_some(value);
        let mut row = Row {
            lane: self.books.id,
            variant: Some(solver.variant()),
            iteration: solver.steps(),
            epoch: self.epoch(context),
            start_objective: context.gauges.start_objective,
            seconds: Some(self.books.seconds),
            lambda: Some(solver.step_size()),
            mu: Some(problem.mu()),
            nonzeros: x
                .iter()
                .all(|x| x.is_finite())
                .then(|| problem.nonzeros(&x)),
            ..Row::default()
        };
        if context.streamed {
            self.books.recent.mark(solver);
            row.objective = known(solver.cost() / solver.tally().steps as f64);
            row.recent_objective =
                known(self.books.recent.loss(solver) + problem.penalty.value(&x));
        } else {
            let here = gauge.smooth.evaluate(&x);
            (row.objective, row.gap) = (
                known(here.loss + gauge.penalty.value(&x)),
                known(gauge.gap_at(&x, &here)),
            );
            row.residual = known(
                gauge
                    .penalty
                    .residual(&x, &here.gradient, solver.step_size()),
            );
            if row
                .gap
                .is_some_and(|gap| gap <= CONVERGED * problem.trivial().objective)
            {
                row.status = LaneStatus::Converged;
            }
        }
        let held_out = context.gauges.held_out.as_ref();
        row.test_loss = held_out.and_then(|rows| known(rows.loss(&x)));
        self.add_snapshot(&x, context);
        self.x = x.into();
        if let Some(optimum) = context.optimum {
            row.learn(optimum.mu, optimum.objective);
            row.distance = known(distance(&self.x, &optimum.x));
            row.regret = self.regret(optimum).and_then(known);
            self.compare_support(optimum, row.iteration);
        }
        self.measured = (Instant::now(), started.elapsed());
        row
    }

    fn regret(&mut self, optimum: &Optimum) -> Option<f64> {
        let (regret, solver) = (&mut self.books.regret, &self.solver);
        regret.optimal_cost += solver.cost_of_rows(regret.drawn, &optimum.row_costs);
        regret.drawn = solver.drawn();
        let steps = solver.steps() - regret.first_step;
        (steps > 0)
            .then(|| (solver.cost() - regret.cost_before - regret.optimal_cost) / steps as f64)
    }

    fn compare_support(&mut self, optimum: &Optimum, step: u64) {
        let problem = self.solver.problem();
        let same = problem.support(&self.x).eq(problem.support(&optimum.x));
        self.books.support_since = same.then(|| self.books.support_since.unwrap_or(step));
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
        let charged = |solver: &Solver| {
            (
                solver.variant(),
                solver.stride(),
                solver.problem().mu(),
                solver.tally().steps,
            )
        };
        let was = charged(&self.solver);
        let setup = Setup::of(&self.solver);
        change(&mut self.solver);
        self.step_parts = None;
        let (solver, books) = (&self.solver, &mut self.books);
        if charged(solver) != was {
            books.regret = Regret {
                first_step: solver.steps(),
                cost_before: solver.cost(),
                optimal_cost: 0.0,
                drawn: solver.drawn(),
            };
        }
        if solver.problem().mu() != was.2 {
            books.support_since = None;
        }
        books.course = books.course.after_change(&setup, solver);
        self.burst = 1;
        self.record(after);
        let markers = Arc::make_mut(&mut self.books.markers);
        markers.drain(..markers.len().saturating_sub(MOST_MARKERS));
        markers.push(Marker {
            row: self.latest,
            label,
        });
    }

    pub fn label(&self) -> String {
        self.solver.settings().label(self.solver.variant())
    }

    pub fn frame(&self, optimum: Option<&Optimum>) -> LaneFrame {
        let best = optimum.map(|optimum| optimum.objective);
        LaneFrame {
            id: self.books.id,
            label: self.label(),
            settings: self.solver.settings(),
            latest: self.latest,
            x: self.x.clone(),
            history: self.history.clone(),
            trail: self.trail.clone(),
            step_parts: self.step_parts.clone(),
            markers: self.books.markers.clone(),
            verdict: Verdict {
                support_since: self.books.support_since,
                ..self.books.course.verdict(&self.solver, &self.latest, best)
            },
        }
    }
}
