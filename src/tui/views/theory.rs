//! The predicted local rate of `drs`, worked out in the background as the views need it.

use super::Scene;
use crate::race::{LaneFrame, Optimum};
use crate::theory::{LocalRate, Prediction};
use crate::tui::job::{Bell, Job};
use crate::variants::Schedule;
use std::sync::Arc;

/// An adapting λ asks for ever new predictions; beyond this many, the oldest are forgotten.
const MOST_KEPT: usize = 1000;

/// What a rate depends on, besides the problem.
#[derive(Clone, Copy, PartialEq)]
pub struct Step {
    pub lambda: f64,
    pub relaxation: f64,
}

impl Step {
    /// `None` unless the theory holds for this lane: `drs`, with a constant λ and no averaging.
    pub fn of(lane: &LaneFrame) -> Option<Self> {
        let settings = lane.settings;
        let applies = lane
            .latest
            .variant()
            .is_some_and(|variant| variant.abilities().has_local_rate)
            && settings.schedule == Schedule::Constant
            && !settings.average;
        if !applies {
            return None;
        }
        Some(Self {
            lambda: lane.latest.lambda?,
            relaxation: settings.relaxation,
        })
    }
}

enum Report {
    Model(Result<Arc<LocalRate>, String>),
    Predicted(Step, Prediction),
    Best(Step, Prediction),
    Done,
}

#[derive(Default)]
pub struct Theory {
    /// The optimum that the rest is about.
    optimum: Option<Arc<Optimum>>,
    model: Option<Result<Arc<LocalRate>, String>>,
    predictions: Vec<(Step, Prediction)>,
    /// The best λ for each relaxation that has been asked about.
    bests: Vec<(Step, Prediction)>,
    job: Option<Job<Report>>,
}

impl Theory {
    /// The model once it is ready, or why there is none.
    pub fn model(&self) -> Option<Result<&LocalRate, &str>> {
        Some(self.model.as_ref()?.as_deref().map_err(String::as_str))
    }

    pub fn prediction(&self, step: Step) -> Option<Prediction> {
        let mut known = self.predictions.iter().chain(&self.bests);
        known
            .find(|(known, _)| *known == step)
            .map(|(_, prediction)| *prediction)
    }

    pub fn prediction_for(&self, lane: &LaneFrame) -> Option<Prediction> {
        self.prediction(Step::of(lane)?)
    }

    /// The best λ at this relaxation, and its rate.
    pub fn best(&self, relaxation: f64) -> Option<(f64, Prediction)> {
        let (step, prediction) = self
            .bests
            .iter()
            .find(|(step, _)| step.relaxation == relaxation)?;
        Some((step.lambda, *prediction))
    }

    /// Works towards a prediction for each lane that has one.
    pub fn update(&mut self, scene: &Scene, bell: &Bell) {
        self.collect(scene, bell);
        self.request(scene, bell, Vec::new(), None);
    }

    /// Takes in what has been worked out, and starts again if the optimum has changed.
    pub fn collect(&mut self, scene: &Scene, bell: &Bell) {
        let optimum = scene.optimum().cloned();
        if self.optimum.as_ref().map(Arc::as_ptr) != optimum.as_ref().map(Arc::as_ptr) {
            *self = Self {
                optimum,
                ..Self::default()
            };
        }
        while let Some(report) = self.job.as_ref().and_then(Job::take) {
            match report {
                Report::Model(model) => self.model = Some(model),
                Report::Predicted(step, prediction) => self.predictions.push((step, prediction)),
                Report::Best(step, prediction) => self.bests.push((step, prediction)),
                Report::Done => self.job = None,
            }
        }
        let forgotten = self.predictions.len().saturating_sub(MOST_KEPT);
        self.predictions.drain(..forgotten);
        if self.model.is_none() && self.job.is_none() {
            self.request_model(scene, bell);
        }
    }

    fn request_model(&mut self, scene: &Scene, bell: &Bell) {
        let Some((optimum, study)) = self.optimum.clone().zip(scene.study()) else {
            return;
        };
        let problem = study.problem.at(optimum.mu);
        self.job = Some(Job::start_parallel(bell, move |reporter| {
            let model = LocalRate::new(&problem, &optimum.x);
            reporter.send(Report::Model(model.map(Arc::new)));
            reporter.send(Report::Done);
        }));
    }

    /// Asks for the lanes' rates, then those at `steps`, then the best λ for a relaxation.
    pub fn request(&mut self, scene: &Scene, bell: &Bell, steps: Vec<Step>, best_for: Option<f64>) {
        if self.job.is_some() {
            return;
        }
        let Some(Ok(model)) = self.model.clone() else {
            return;
        };
        let of_lanes = scene.frame.lanes.iter().filter_map(Step::of);
        let mut missing: Vec<Step> = of_lanes.chain(steps).collect();
        missing.retain(|step| self.prediction(*step).is_none());
        let best_for = best_for.filter(|relaxation| self.best(*relaxation).is_none());
        if missing.is_empty() && best_for.is_none() {
            return;
        }
        self.job = Some(Job::start_parallel(bell, move |reporter| {
            for step in missing {
                let prediction = model.at(step.lambda, step.relaxation);
                if !reporter.send(Report::Predicted(step, prediction)) {
                    return;
                }
            }
            if let Some(relaxation) = best_for {
                let (lambda, prediction) = model.best(relaxation);
                reporter.send(Report::Best(Step { lambda, relaxation }, prediction));
            }
            reporter.send(Report::Done);
        }));
    }

    /// Stops the work in hand, and keeps what is done.
    pub fn stop(&mut self) {
        self.job = None;
    }
}
