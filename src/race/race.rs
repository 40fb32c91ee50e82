//! The lanes, kept level on one clock, and the record of what they did.

use super::feed::Feed;
use super::lane::{Context, Gauges, Lane};
use super::optimum::{NoOptimum, Oracle};
use super::{LaneFrame, LastChange, Note, NoteKind, Optimum, Plan, Report, Row, Target, Trace};
use crate::problem::Problem;
use crate::study::{Entry, LaneId, Study};
use rayon::prelude::*;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long the lanes run between looks at anything else.
pub(super) const SLICE: Duration = Duration::from_millis(20);
/// How long one lane may run at a time. Above `SLICE`, so that a leap of the right size ends first.
const LANE_TIME_LIMIT: Duration = SLICE.saturating_mul(2);
const NO_OPTIMUM: &str = "a stream has no f*: each row is scored before it is learnt";

pub struct Race {
    pub(super) study: Arc<Study>,
    pub(super) plan: Plan,
    /// The problem at the present μ, in the form that is cheapest to measure.
    pub(super) gauge: Problem,
    pub(super) gauges: Gauges,
    pub(super) feed: Option<Feed>,
    /// Whether the feed had nothing when last asked.
    pub(super) waiting: bool,
    pub(super) lanes: Vec<Lane>,
    pub(super) lanes_made: LaneId,
    pub(super) target: Target,
    /// Finds f* before the lanes go on. Without one, the owner supplies it through `learn`.
    pub(super) oracle: Option<Oracle>,
    /// Where the lanes are heading on the clock, and where they stop.
    pub(super) now: u64,
    pub(super) budget: u64,
    /// How far the clock moves at a time when nothing paces it.
    pub(super) leap: u64,
    /// Recorded changes that are still to come.
    pub(super) script: VecDeque<Entry>,
    pub(super) journal: Vec<Entry>,
    pub(super) trace: Trace,
    /// The uncollected rows of lanes that were dropped.
    pub(super) orphans: Vec<(u64, Row)>,
    pub(super) log: Arc<Vec<Note>>,
    pub(super) last_change: Option<Arc<LastChange>>,
    /// What has been found of the data on the way.
    pub(super) notices: Vec<String>,
    /// What solvers in other processes have had to say, until it is taken.
    pub(super) reports: Vec<Report>,
    pub(super) noted: BTreeMap<LaneId, Noted>,
}

/// What has been logged of a lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Noted {
    /// The name of its last finding.
    pub finding: &'static str,
    /// Whether its support was that of the optimum.
    pub has_support: bool,
}

impl Race {
    pub fn mu(&self) -> f64 {
        self.gauge.mu()
    }

    /// The problem at the present μ.
    pub(super) fn problem(&self) -> Problem {
        self.study.problem.at(self.mu())
    }

    /// Finds f* for the present μ, unless that is left to the owner.
    pub(super) fn seek_optimum(&mut self) {
        if self.feed.is_some() {
            self.target = Target::Unavailable(NO_OPTIMUM);
        } else if let Some(oracle) = &mut self.oracle {
            let found = oracle.solve(self.gauge.mu());
            self.learn(self.mu(), found);
        }
    }

    /// Takes in the optimum at `mu`, which may no longer be the present μ.
    pub(super) fn learn(&mut self, mu: f64, found: Result<Optimum, NoOptimum>) {
        if let Ok(optimum) = &found {
            self.trace.learn(mu, optimum.objective);
            for lane in &mut self.lanes {
                lane.learn(optimum);
            }
        }
        if mu != self.mu() {
            return;
        }
        if let Err(failure) = &found
            && let Some(remark) = self.study.collinear_remark(&failure.collinear)
        {
            self.notify(remark);
        }
        self.target = Target::of(found);
        if let Target::Unavailable(reason) = self.target {
            self.note(None, NoteKind::Finding, reason.into());
        }
    }

    /// The step beyond which a recorded run does not take this lane yet.
    fn cap(&self, lane: LaneId) -> u64 {
        let mut stops = self
            .script
            .iter()
            .map(|entry| &entry.at)
            .chain(&self.plan.end);
        stops
            .find_map(|at| at.get(&lane))
            .copied()
            .unwrap_or(u64::MAX)
    }

    /// The steps that each lane has left before the clock reads `target`.
    fn steps_left(&self, target: u64) -> impl Iterator<Item = u64> {
        self.lanes
            .iter()
            .map(move |lane| lane.steps_left(self.plan.clock, target, self.cap(lane.accounts.id)))
    }

    /// The rows that a stream had in all, once it has ended.
    fn stream_end(&self) -> Option<u64> {
        let ended = self.feed.as_ref().filter(|feed| feed.ended);
        ended.map(Feed::available)
    }

    /// Where the clock stops. Recorded changes are always played out.
    fn limit(&self) -> u64 {
        let planned = match self.script.front() {
            Some(entry) => entry.row.unwrap_or(u64::MAX),
            None => self.budget,
        };
        planned.min(self.stream_end().unwrap_or(u64::MAX))
    }

    pub fn is_finished(&self) -> bool {
        let is_out_of_rows = self.stream_end().is_some_and(|end| self.now >= end);
        let awaits_change = !self.script.is_empty() && !is_out_of_rows;
        !awaits_change && self.steps_left(self.limit()).all(|steps| steps == 0)
    }

    /// Whether every lane has caught up with the clock, but for those whose solvers are late.
    pub(super) fn is_level(&self) -> bool {
        let mut lanes = self.lanes.iter().zip(self.steps_left(self.now));
        lanes.all(|(lane, steps)| steps == 0 || lane.is_late())
    }

    /// The clock's reading when the next step of any lane is due.
    pub(super) fn next_due(&self) -> Option<u64> {
        let clock = self.plan.clock;
        self.lanes
            .iter()
            .zip(self.steps_left(u64::MAX))
            .filter(|(_, steps)| *steps > 0)
            .map(|(lane, _)| lane.reading(clock) + lane.ticks_per_step(clock))
            .min()
    }

    /// The share of the run that is done.
    pub fn progress(&self) -> f64 {
        if self.is_finished() {
            return 1.0;
        }
        let running = self.lanes.iter().filter(|lane| lane.is_running());
        running
            .map(|lane| self.progress_of(lane))
            .fold(1.0, f64::min)
    }

    fn progress_of(&self, lane: &Lane) -> f64 {
        let ends = self.plan.end.as_ref();
        match ends.and_then(|ends| ends.get(&lane.accounts.id)) {
            Some(end) => lane.solver.steps() as f64 / *end as f64,
            None if lane.solver.is_outside() => {
                lane.reading(self.plan.clock) as f64 / self.budget as f64
            }
            None => self.now as f64 / self.budget as f64,
        }
    }

    /// Works for about one slice, with the clock going no further than `allowed`. Returns the new
    /// trace rows. However the work is sliced, they come in the same order.
    pub fn advance(&mut self, allowed: u64) -> Vec<Row> {
        let started = Instant::now();
        let was_level = self.is_level();
        if was_level {
            self.move_clock(allowed);
        }
        self.run_lanes();
        self.note_reports();
        if was_level && self.now < allowed {
            self.adapt_leap(started.elapsed());
        }
        while self.play_script() {}
        if !self.is_level() {
            return Vec::new();
        }
        self.note_findings();
        self.collect_rows(self.complete_before())
    }

    /// Moves the clock on by a leap, or to the next step that is due if that is further.
    fn move_clock(&mut self, allowed: u64) {
        if self.waits_for_late_lanes_alone() {
            return;
        }
        let arrived = self.fetch_rows();
        let next_due = self.next_due().unwrap_or(0);
        let wanted = self.now.saturating_add(self.leap).max(next_due);
        let furthest = allowed.min(self.limit()).min(arrived);
        self.now = self.now.max(wanted.min(furthest));
    }

    fn waits_for_late_lanes_alone(&self) -> bool {
        let mut lanes = self.lanes.iter().zip(self.steps_left(self.limit()));
        self.lanes.iter().any(Lane::is_late)
            && lanes.all(|(lane, steps)| steps == 0 || lane.is_late())
    }

    /// Takes the lanes towards the clock's reading, in parallel if several have steps to take.
    fn run_lanes(&mut self) {
        let steps: Vec<u64> = self.steps_left(self.now).collect();
        let busy_lanes = steps.iter().filter(|steps| **steps > 0).count();
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let run = |lane: &mut Lane, steps: u64| {
            lane.advance(steps, Instant::now() + LANE_TIME_LIMIT, &context);
        };
        if busy_lanes > 1 {
            self.lanes
                .par_iter_mut()
                .zip(steps)
                .with_max_len(1)
                .for_each(|(lane, steps)| run(lane, steps));
        } else {
            for (lane, steps) in self.lanes.iter_mut().zip(steps) {
                run(lane, steps);
            }
        }
    }

    /// Steers the leap towards a slice's work, given the time that the last one `took`.
    fn adapt_leap(&mut self, took: Duration) {
        self.leap = if took < SLICE {
            self.leap.saturating_mul(2)
        } else {
            (self.leap / 4 * 3).max(1)
        };
    }

    /// The clock's reading before which no more rows can come. A lane that waits for a recorded
    /// change or a late answer may yet add rows where it stands, and one that is still to be added
    /// starts from zero.
    fn complete_before(&self) -> u64 {
        let adds_a_lane = self.script.iter().any(|entry| entry.at.is_empty());
        if adds_a_lane {
            return 0;
        }
        let waits = |lane: &&Lane| {
            let id = lane.accounts.id;
            lane.is_late() || self.script.iter().any(|entry| entry.at.contains_key(&id))
        };
        let waiting = self.lanes.iter().filter(waits);
        let earliest = waiting.map(|lane| lane.reading(self.plan.clock)).min();
        earliest.unwrap_or(u64::MAX)
    }

    /// Takes every lane one step further, whatever the clock says.
    pub(super) fn single_step(&mut self) {
        self.take_over();
        if self.feed.is_some() {
            self.advance(self.next_due().unwrap_or(0));
            self.level_stream();
            return;
        }
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        for lane in &mut self.lanes {
            lane.single_step(&context);
        }
        self.collect_rows(u64::MAX);
        self.note_findings();
    }

    /// Makes the next recorded change, if every lane that it touches is there.
    fn play_script(&mut self) -> bool {
        let is_due = self.script.front().is_some_and(|entry| self.is_due(entry));
        let Some(entry) = self.script.pop_front_if(|_| is_due) else {
            return false;
        };
        let lanes: Vec<LaneId> = entry.at.into_keys().collect();
        self.apply(entry.change, &lanes);
        // The clock has no limit while changes are to come, and so may have leapt past the end.
        if self.feed.is_none() {
            self.now = self.now.min(self.limit());
        }
        true
    }

    fn is_due(&self, entry: &Entry) -> bool {
        if let Some(row) = entry.row {
            return self.now >= row && self.is_level();
        }
        let is_behind = |lane: &Lane| {
            let step = entry.at.get(&lane.accounts.id);
            lane.is_running() && step.is_some_and(|step| lane.solver.steps() < *step)
        };
        !self.lanes.iter().any(is_behind)
    }

    /// Moves to the trace the rows from before the clock read `bound`.
    pub(super) fn collect_rows(&mut self, bound: u64) -> Vec<Row> {
        let of_lanes = self.lanes.iter_mut().map(|lane| &mut lane.pending);
        let mut collected = Vec::new();
        for pending in of_lanes.chain([&mut self.orphans]) {
            let count = pending.partition_point(|(reading, _)| *reading < bound);
            collected.extend(pending.drain(..count));
        }
        collected.sort_by_key(|(reading, row)| (*reading, row.lane));
        let rows: Vec<Row> = collected.into_iter().map(|(_, row)| row).collect();
        for row in &rows {
            self.trace.push(*row);
        }
        rows
    }

    /// Brings each lane's latest measurement up to date, if that takes under one part in
    /// `work_per_preview` of the time.
    pub(super) fn preview(&mut self, work_per_preview: u32) {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        for lane in &mut self.lanes {
            lane.preview(&context, work_per_preview);
        }
    }

    pub(super) fn frames(&self) -> Vec<LaneFrame> {
        self.lanes
            .iter()
            .map(|lane| lane.frame(self.target.optimum()))
            .collect()
    }
}

impl Plan {
    pub(super) fn context<'a>(
        &self,
        gauge: &'a Problem,
        gauges: &'a Gauges,
        target: &'a Target,
    ) -> Context<'a> {
        Context {
            gauge,
            optimum: target.optimum(),
            clock: self.clock,
            every: self.every,
            streamed: self.streamed,
            pass_rows: self.pass_rows,
            gauges,
            keeps_trails: self.keeps_trails,
        }
    }
}
