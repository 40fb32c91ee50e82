//! Setting a race and its lanes up, afresh or from a checkpoint.

use super::feed::Feed;
use super::lane::{Gauges, Lane};
use super::optimum::{NoOptimum, Oracle};
use super::{Optimum, Plan, Race, Target, Trace};
use crate::study::Study;
use crate::variants::{Algorithm, Settings, Solver};
use std::collections::BTreeMap;
use std::sync::Arc;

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
        found: Option<Result<Optimum, NoOptimum>>,
    ) -> Self {
        let mu = study.problem.mu();
        let is_resumed = study.preset.options.race.resume == Some(true);
        match found {
            Some(Ok(optimum)) if !is_resumed => {
                Self::starting(study, plan, None, Target::Certified(Arc::new(optimum)))
            }
            _ => {
                let mut race = Self::starting(study, plan, None, Target::Solving);
                if let Some(found) = found {
                    race.learn(mu, found);
                }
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
        let resumed_feed = resumed.as_mut().and_then(|resumed| resumed.feed.take());
        let feed = resumed_feed.or_else(|| {
            let flow = study.stream.as_ref()?;
            Some(Feed::start(&study, flow, plan.checkpoints.is_some()))
        });
        let gauges = Gauges::of(&study);
        let gauge = if study.stream.is_some() {
            study.problem.clone()
        } else {
            study.problem.compact()
        };
        let budget = if plan.end.is_some() {
            u64::MAX
        } else {
            plan.horizon
        };
        let mut race = Self {
            feed,
            waiting: false,
            gauges,
            last_change: None,
            notices: Vec::new(),
            reports: Vec::new(),
            gauge,
            script: plan.script.iter().cloned().collect(),
            budget,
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
        self.lanes.clear();
        self.lanes_made = 0;
        self.now = 0;
        self.noted.clear();
        for (algorithm, settings) in self.plan.lanes.clone() {
            self.add_lane(algorithm, settings);
        }
    }

    pub(super) fn add_lane(&mut self, algorithm: Algorithm, settings: Settings) {
        let mut solver = Solver::of(&self.problem(), algorithm, settings, &self.plan.own);
        if let Some(feed) = &self.feed {
            solver.feed(&feed.current, feed.first_row);
            solver.join_at(self.now);
        }
        self.lanes_made += 1;
        let mut lane = Lane::new(self.lanes_made, solver);
        lane.record(&self.plan.context(&self.gauge, &self.gauges, &self.target));
        self.lanes.push(lane);
    }
}
