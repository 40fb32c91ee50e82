//! The lanes, kept level on one clock, and the record of what they did.

use super::feed::Feed;
use super::lane::{Context, Gauges, Lane};
use super::optimum::Oracle;
use super::streaming::NO_OPTIMUM;
use super::{Finding, LaneFrame, LastChange, Note, Optimum, Plan, Row, Target, Trace};
use crate::problem::Problem;
use crate::study::{Entry, LaneId, Study};
use crate::variants::Solver;
use rayon::prelude::*;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long the lanes run between looks at anything else.
pub(super) const SLICE: Duration = Duration::from_millis(20);
const MOST_NOTES: usize = 2000;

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
    leap: u64,
    /// Recorded changes that are still to come.
    pub(super) script: VecDeque<Entry>,
    pub(super) journal: Vec<Entry>,
    pub(super) trace: Trace,
    /// The uncollected rows of lanes that were dropped.
    pub(super) orphans: Vec<(u64, Row)>,
    pub(super) log: Arc<Vec<Note>>,
    pub(super) last_change: Option<Arc<LastChange>>,
    /// What has been logged of each lane: its finding, and whether its support was right.
    noted: BTreeMap<LaneId, (&'static str, bool)>,
}

impl Race {
    /// A race that waits for f* whenever μ changes, so that its trace is complete.
    pub fn new(study: Arc<Study>, plan: Plan) -> Self {
        let oracle = study.stream.is_none().then(|| Oracle::new(&study.problem));
        Self::starting(study, plan, oracle, Target::Solving)
    }

    /// A race whose owner supplies f*, and may have `found` it already for the study's own μ.
    pub(super) fn starting_with(
        study: Arc<Study>,
        plan: Plan,
        found: Option<Result<Optimum, &'static str>>,
    ) -> Self {
        let mu = study.problem.mu();
        let is_resumed = study.preset.options.race.resume == Some(true);
        match found {
            Some(Ok(optimum)) if !is_resumed => {
                Self::starting(study, plan, None, Target::Certified(Arc::new(optimum)))
            }
            _ => {
                let mut race = Self::starting(study, plan, None, Target::Solving);
                found.into_iter().for_each(|found| race.learn(mu, found));
                race
            }
        }
    }

    pub(super) fn starting(
        study: Arc<Study>,
        plan: Plan,
        oracle: Option<Oracle>,
        target: Target,
    ) -> Self {
        let mut resumed = plan
            .checkpoints
            .as_ref()
            .and_then(|checkpoints| checkpoints.take_resumed());
        let start_feed = || {
            study
                .stream
                .as_ref()
                .map(|flow| Feed::start(&study, flow, plan.checkpoints.is_some()))
        };
        let mut race = Self {
            feed: resumed
                .as_mut()
                .and_then(|resumed| resumed.feed.take())
                .or_else(start_feed),
            waiting: false,
            gauges: Gauges::of(&study),
            last_change: None,
            gauge: if study.stream.is_some() {
                study.problem.clone()
            } else {
                study.problem.compact()
            },
            script: plan.script.iter().cloned().collect(),
            budget: if plan.end.is_some() {
                u64::MAX
            } else {
                plan.horizon
            },
            study,
            plan,
            lanes: Vec::new(),
            lanes_made: 0,
            target,
            oracle,
            now: 0,
            leap: 1,
            journal: Vec::new(),
            trace: Trace::default(),
            orphans: Vec::new(),
            log: Arc::default(),
            noted: BTreeMap::new(),
        };
        if let Some(resumed) = resumed {
            race.restore(resumed);
            race.end_first_pass();
            race.feed_lanes();
        }
        race.seek_optimum();
        if race.lanes.is_empty() {
            race.start_lanes();
        }
        race
    }

    pub(super) fn start_lanes(&mut self) {
        (self.lanes, self.lanes_made, self.now, self.noted) = (Vec::new(), 0, 0, BTreeMap::new());
        for (variant, settings) in self.plan.lanes.clone() {
            self.add_lane(Solver::new(&self.problem(), variant, settings));
        }
    }

    pub(super) fn add_lane(&mut self, mut solver: Solver) {
        if let Some(feed) = &self.feed {
            solver.feed(&feed.current, feed.first_row);
            solver.join_at(self.now);
        }
        self.lanes_made += 1;
        let mut lane = Lane::new(self.lanes_made, solver);
        lane.record(&self.plan.context(&self.gauge, &self.gauges, &self.target));
        self.lanes.push(lane);
    }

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
        } else if let Some(found) = self
            .oracle
            .as_mut()
            .map(|oracle| oracle.solve(self.gauge.mu()))
        {
            self.learn(self.mu(), found);
        }
    }

    /// Takes in the optimum at `mu`, which may no longer be the present μ.
    pub(super) fn learn(&mut self, mu: f64, found: Result<Optimum, &'static str>) {
        if let Ok(optimum) = &found {
            self.trace.learn(mu, optimum.objective);
            self.lanes.iter_mut().for_each(|lane| lane.learn(optimum));
        }
        if mu == self.mu() {
            self.target = found.map_or_else(Target::Unavailable, |optimum| {
                Target::Certified(Arc::new(optimum))
            });
            if let Target::Unavailable(reason) = self.target {
                self.note(None, true, reason.into());
            }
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
            .map(move |lane| lane.steps_left(self.plan.clock, target, self.cap(lane.books.id)))
    }

    /// Where the clock stops. Recorded changes are always played out.
    fn limit(&self) -> u64 {
        let end = self
            .feed
            .as_ref()
            .filter(|feed| feed.ended)
            .map_or(u64::MAX, Feed::available);
        self.script
            .front()
            .map_or(self.budget, |entry| entry.row.unwrap_or(u64::MAX))
            .min(end)
    }

    pub fn is_finished(&self) -> bool {
        let cut_short = self
            .feed
            .as_ref()
            .is_some_and(|feed| feed.ended && self.now >= feed.available());
        (self.script.is_empty() || cut_short)
            && self.steps_left(self.limit()).all(|steps| steps == 0)
    }

    pub(super) fn is_level(&self) -> bool {
        self.steps_left(self.now).all(|steps| steps == 0)
    }

    /// The clock's reading when the next step of any lane is due.
    pub(super) fn next_due(&self) -> Option<u64> {
        let waiting = self
            .lanes
            .iter()
            .zip(self.steps_left(u64::MAX))
            .filter(|(_, steps)| *steps > 0);
        waiting
            .map(|(lane, _)| lane.reading(self.plan.clock))
            .map(|(now, each)| now + each)
            .min()
    }

    /// The share of the run that is done.
    pub fn progress(&self) -> f64 {
        let of_lane = |lane: &Lane| match self
            .plan
            .end
            .as_ref()
            .and_then(|end| end.get(&lane.books.id))
        {
            Some(end) => lane.solver.steps() as f64 / *end as f64,
            None => self.now as f64 / self.budget as f64,
        };
        if self.is_finished() {
            1.0
        } else {
            self.lanes
                .iter()
                .filter(|lane| lane.is_running())
                .map(of_lane)
                .fold(1.0, f64::min)
        }
    }

    /// Works for about one slice, with the clock going no further than `allowed`. Returns the new trace rows.
    /// However the work is sliced, they come in the same order.
    pub fn advance(&mut self, allowed: u64) -> Vec<Row> {
        let started = Instant::now();
        let moved = self.is_level();
        if moved {
            let (arrived, next) = (
                self.fetch_rows(),
                self.now
                    .saturating_add(self.leap)
                    .max(self.next_due().unwrap_or(0)),
            );
            self.now = self
                .now
                .max(next.min(allowed).min(self.limit()).min(arrived));
        }
        let steps: Vec<u64> = self.steps_left(self.now).collect();
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let work = |(lane, steps): (&mut Lane, u64)| {
            lane.advance(steps, Instant::now() + 2 * SLICE, &context)
        };
        if steps.iter().filter(|steps| **steps > 0).count() > 1 {
            self.lanes
                .par_iter_mut()
                .zip(steps)
                .with_max_len(1)
                .for_each(work);
        } else {
            self.lanes.iter_mut().zip(steps).for_each(work);
        }
        if moved && self.now < allowed {
            self.leap = if started.elapsed() < SLICE {
                self.leap.saturating_mul(2)
            } else {
                (self.leap / 4 * 3).max(1)
            };
        }
        while self.play_script() {}
        if !self.is_level() {
            return Vec::new();
        }
        self.note_findings();
        // While a recorded change is pending, a lane that waits for it may yet add rows from earlier on the clock.
        let waiting = self.lanes.iter().filter(|lane| {
            self.script
                .iter()
                .any(|entry| entry.at.contains_key(&lane.books.id))
        });
        let earliest = waiting.map(|lane| lane.reading(self.plan.clock).0).min();
        let adds = self.script.iter().any(|entry| entry.at.is_empty());
        self.collect_rows(if adds {
            0
        } else {
            earliest.unwrap_or(u64::MAX)
        })
    }

    /// Takes every lane one step further, whatever the clock says.
    pub(super) fn single_step(&mut self) {
        self.take_over();
        if self.feed.is_some() {
            self.advance(self.next_due().unwrap_or(0));
            return self.level_stream();
        }
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.single_step(&context));
        self.collect_rows(u64::MAX);
        self.note_findings();
    }

    /// Makes the next recorded change, if every lane that it touches is there.
    fn play_script(&mut self) -> bool {
        let is_level = self.is_level();
        let arrived = |entry: &mut Entry| {
            let behind = |lane: &Lane| {
                lane.is_running()
                    && entry
                        .at
                        .get(&lane.books.id)
                        .is_some_and(|step| lane.solver.steps() < *step)
            };
            entry.row.map_or(!self.lanes.iter().any(behind), |row| {
                self.now >= row && is_level
            })
        };
        let Some(entry) = self.script.pop_front_if(arrived) else {
            return false;
        };
        self.apply(entry.change, &entry.at.into_keys().collect::<Vec<_>>());
        true
    }

    /// Moves to the trace the rows from before the clock read `bound`.
    pub(super) fn collect_rows(&mut self, bound: u64) -> Vec<Row> {
        let pending = self
            .lanes
            .iter_mut()
            .map(|lane| &mut lane.pending)
            .chain([&mut self.orphans]);
        let mut rows: Vec<(u64, Row)> = pending
            .flat_map(|rows| rows.drain(..rows.partition_point(|row| row.0 < bound)))
            .collect();
        rows.sort_by_key(|(reading, row)| (*reading, row.lane));
        rows.iter().for_each(|(_, row)| self.trace.push(*row));
        rows.into_iter().map(|(_, row)| row).collect()
    }

    pub(super) fn note(&mut self, lane: Option<(LaneId, u64)>, is_finding: bool, text: String) {
        let log = Arc::make_mut(&mut self.log);
        log.drain(..log.len().saturating_sub(MOST_NOTES));
        log.push(Note {
            lane,
            is_finding,
            text,
        });
    }

    pub(super) fn note_findings(&mut self) {
        for lane in self.frames() {
            let (finding, since) = (
                lane.verdict.finding,
                lane.verdict.support_since.filter(|step| *step > 0),
            );
            let (was, had_support) = self.noted.get(&lane.id).copied().unwrap_or_default();
            let is_news =
                !matches!(finding, Finding::TooEarly | Finding::Running) && finding.name() != was;
            if let Some(step) = since.filter(|_| !had_support) {
                self.note(
                    Some((lane.id, step)),
                    true,
                    format!("{}: support identified", lane.label),
                );
            }
            if is_news {
                self.note(
                    Some((lane.id, lane.latest.iteration)),
                    true,
                    format!("{}: {finding}", lane.label),
                );
            }
            self.noted.insert(
                lane.id,
                (if is_news { finding.name() } else { was }, since.is_some()),
            );
        }
    }

    /// Brings each lane's latest measurement up to date, if that takes under one part in `thrift` of the time.
    pub(super) fn glance(&mut self, thrift: u32) {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.glance(&context, thrift));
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
