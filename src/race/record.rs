//! A run as it stands: what an export is made from.

use super::{Clock, LaneFrame, Race, Row, Target, Trace};
use crate::study::{Lambda, LaneOptions, LaneSpec, Preset, Study};
use crate::text::Count;
use crate::variants::Settings;
use std::sync::Arc;

pub struct Record {
    pub study: Arc<Study>,
    /// A preset that replays the run.
    pub replay: Preset,
    trace: Trace,
    /// The rows that bring the trace up to where each lane stands.
    pub closing: Vec<Row>,
    pub lanes: Vec<LaneFrame>,
    pub mu: f64,
    pub target: Target,
}

impl Record {
    /// Visits the whole trace in order.
    pub fn try_for_each_row(
        &self,
        mut visit: impl FnMut(&Row) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        self.trace.try_for_each(&mut visit)?;
        self.closing.iter().try_for_each(visit)
    }
}

impl Race {
    /// Visits the rows so far, which a resumed run has from its checkpoint.
    pub fn try_for_each_row(
        &self,
        visit: impl FnMut(&Row) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        self.trace.try_for_each(visit)
    }

    /// The run as it stands. Taking a record does not alter what follows.
    pub fn record(&self) -> Record {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let mut closing: Vec<Row> = self.orphans.iter().map(|(_, row)| *row).collect();
        let mut lanes = Vec::new();
        for lane in &self.lanes {
            let mut lane = lane.clone();
            if !lane.is_recorded() {
                lane.record(&context);
            } else if self.feed.is_some() {
                // The features may have grown since.
                lane.measure(&context);
            }
            closing.extend(lane.pending.iter().map(|(_, row)| *row));
            lanes.push(lane.frame(context.optimum));
        }
        Record {
            study: self.present_study(),
            replay: self.replay(),
            trace: self.trace.clone(),
            closing,
            lanes,
            mu: self.mu(),
            target: self.target.clone(),
        }
    }

    /// The study, with the rows and features that a stream has shown so far.
    fn present_study(&self) -> Arc<Study> {
        let Some(feed) = &self.feed else {
            return self.study.clone();
        };
        let rows = feed.pass_rows.unwrap_or(self.now);
        Arc::new(self.study.grown(rows, feed.current.features()))
    }

    /// A preset that repeats the run up to where each lane stands.
    fn replay(&self) -> Preset {
        let mut preset = self.study.preset.clone();

        let problem = &mut preset.options.data.problem;
        problem.mu = Some(self.study.problem.mu());
        problem.mu_ratio = None;
        problem.threads = None;
        problem.ask_for(self.study.form);

        let race = &mut preset.options.race;
        race.variants = None;
        race.lanes = options_for(self.plan.defaults, Settings::default());
        race.checkpoint = None;
        race.resume = None;
        if self.plan.clock == Clock::Epochs && self.feed.is_none() {
            race.epochs = Some(self.plan.horizon as f64 / self.study.problem.rows() as f64);
        }

        let spec = |&(variant, settings)| LaneSpec {
            variant,
            options: options_for(settings, self.plan.defaults),
        };
        preset.lanes = self.plan.lanes.iter().map(spec).collect();
        preset.changes.clone_from(&self.journal);
        let steps = self
            .lanes
            .iter()
            .map(|lane| (lane.accounts.id, lane.solver.steps()));
        preset.end = Some(steps.collect());
        preset
    }
}

/// The options that turn `base` into `settings`.
fn options_for(settings: Settings, base: Settings) -> LaneOptions {
    LaneOptions {
        lambda: (settings.step_size != base.step_size).then(|| vec![Lambda(settings.step_size)]),
        relaxation: Some(settings.relaxation).filter(|value| *value != base.relaxation),
        eta: Some(settings.eta).filter(|value| *value != base.eta),
        batch: (settings.batch != base.batch).then_some(Count(settings.batch as u64)),
        schedule: Some(settings.schedule).filter(|value| *value != base.schedule),
        average: Some(settings.average).filter(|value| *value != base.average),
    }
}
