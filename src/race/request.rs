//! What a user asks of a running race, and the exact changes that it comes to.

use super::Race;
use super::lane::Lane;
use super::plan::{MOST_LANES, check_batch, no_use};
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::study::{Change, Lambda, LaneId, Setting};
use crate::variants::{Algorithm, Settings};

/// What a user asks for. Relative requests are settled against the race as it is, not as a frame
/// last showed it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    /// For one lane, or for every lane that has a use for it. μ and a new lane take no lane.
    Change(Change, Option<LaneId>),
    ScaleLambda(f64, Option<LaneId>),
    ScaleMu(f64),
    /// To the next variant, or the previous one.
    CycleVariant {
        lane: LaneId,
        forwards: bool,
    },
    /// A new lane from zero, with a step size of its own.
    AddAt(Algorithm, Lambda),
    /// A new process and a new lane in place of this lane's solver; or if it has none, of every one.
    Reload(LaneId),
}

/// A valid change, and the lanes that it touches.
pub(super) struct Resolved {
    pub change: Change,
    pub lanes: Vec<LaneId>,
}

impl Resolved {
    fn set_lambda(lambda: Lambda, lane: LaneId) -> Self {
        Self {
            change: Change::Set(Setting::Lambda(lambda)),
            lanes: vec![lane],
        }
    }
}

impl Race {
    /// The exact changes that `request` comes to, or why it is refused.
    pub(super) fn resolve(&self, request: Request) -> Result<Vec<Resolved>> {
        match request {
            Request::Change(change, lane) => Ok(vec![self.resolve_change(change, lane)?]),
            Request::ScaleLambda(factor, lane) => self.scaled_lambdas(factor, lane),
            Request::ScaleMu(factor) => {
                let change = Change::Mu(self.scaled_mu(factor)?);
                Ok(vec![self.resolve_change(change, None)?])
            }
            Request::CycleVariant { lane, forwards } => {
                let change = Change::Set(Setting::Variant(self.next_algorithm(lane, forwards)?));
                Ok(vec![self.resolve_change(change, Some(lane))?])
            }
            Request::AddAt(algorithm, lambda) => {
                let mut changes = vec![self.resolve_change(Change::Add(algorithm), None)?];
                if algorithm.variant().takes_step_size() {
                    changes.push(Resolved::set_lambda(lambda, self.lanes_made + 1));
                }
                Ok(changes)
            }
            Request::Reload(lane) => self.reloads(lane),
        }
    }

    /// For each lane that is reloaded: a new one at the same λ, and the end of the old.
    fn reloads(&self, selected: LaneId) -> Result<Vec<Resolved>> {
        let mut lanes = self.chosen_lanes(Some(selected))?;
        if !lanes[0].solver.is_outside() {
            lanes = self.chosen_lanes(None)?;
            lanes.retain(|lane| lane.solver.is_outside());
        }
        if lanes.is_empty() {
            return refuse("no lane runs a program of yours: give one with --solver NAME=COMMAND");
        }
        let mut changes = Vec::new();
        for (new_id, lane) in (self.lanes_made + 1..).zip(lanes) {
            changes.push(self.resolve_change(Change::Add(lane.solver.algorithm()), None)?);
            let step_size = lane.solver.settings().step_size;
            if step_size != self.plan.defaults.step_size {
                changes.push(Resolved::set_lambda(Lambda(step_size), new_id));
            }
            changes.push(Resolved {
                change: Change::Drop,
                lanes: vec![lane.accounts.id],
            });
        }
        Ok(changes)
    }

    /// Checks a change to the `wanted` lane, or to all, and finds the lanes that it touches.
    fn resolve_change(&self, change: Change, wanted: Option<LaneId>) -> Result<Resolved> {
        self.plan.check_variant(change, &self.study.problem)?;
        let mut lanes = match change {
            Change::Mu(_) | Change::Add(_) => self.chosen_lanes(None)?,
            _ => self.chosen_lanes(wanted)?,
        };
        match change {
            Change::Fork | Change::Add(_) if self.lanes.len() >= MOST_LANES => {
                return refuse("there is no room for more lanes");
            }
            Change::Drop if lanes.len() == self.lanes.len() => {
                return refuse("the last lane cannot be dropped");
            }
            Change::Fork if lanes.len() > 1 => return refuse("fork one lane at a time"),
            Change::Add(_) => lanes.clear(),
            Change::Set(setting) => {
                check_batch(setting, &self.study)?;
                lanes = users_of(setting, lanes)?;
            }
            _ => {}
        }
        let lanes = lanes.iter().map(|lane| lane.accounts.id).collect();
        Ok(Resolved { change, lanes })
    }

    /// The `wanted` lane, or all of them. There is at least one.
    fn chosen_lanes(&self, wanted: Option<LaneId>) -> Result<Vec<&Lane>> {
        let is_wanted = |lane: &&Lane| wanted.is_none_or(|id| id == lane.accounts.id);
        let lanes: Vec<&Lane> = self.lanes.iter().filter(is_wanted).collect();
        if lanes.is_empty() {
            return refuse("that lane is gone");
        }
        Ok(lanes)
    }

    fn scaled_mu(&self, factor: f64) -> Result<f64> {
        if self.mu() == 0.0 {
            return refuse("μ is 0: give it a value with :mu");
        }
        not_negative("μ", self.mu() * factor)
    }

    /// A change of λ for each chosen lane. Neighbours that come to the same λ share one.
    fn scaled_lambdas(&self, factor: f64, wanted: Option<LaneId>) -> Result<Vec<Resolved>> {
        let mut changes: Vec<Resolved> = Vec::new();
        let any_lambda = Setting::Lambda(Lambda(None));
        for lane in users_of(any_lambda, self.chosen_lanes(wanted)?)? {
            let checked = Settings::default().step_size(lane.solver.step_size() * factor)?;
            let change = Change::Set(Setting::Lambda(Lambda(checked.step_size)));
            let id = lane.accounts.id;
            match changes.last_mut() {
                Some(last) if last.change == change => last.lanes.push(id),
                _ => changes.push(Resolved {
                    change,
                    lanes: vec![id],
                }),
            }
        }
        Ok(changes)
    }

    /// The nearest method after this lane's, or before it, that can run on the data.
    fn next_algorithm(&self, lane: LaneId, forwards: bool) -> Result<Algorithm> {
        let present = self.chosen_lanes(Some(lane))?[0].solver.algorithm();
        let mut all: Vec<Algorithm> = self.plan.algorithms().collect();
        all.retain(|it| self.plan.check_algorithm(*it, &self.study.problem).is_ok());
        let place = all.iter().position(|algorithm| *algorithm == present);
        let offset = if forwards { 1 } else { all.len() - 1 };
        Ok(all[(place.unwrap_or_default() + offset) % all.len()])
    }
}

/// Those of `lanes` that have a use for `setting`. There is at least one.
fn users_of(setting: Setting, mut lanes: Vec<&Lane>) -> Result<Vec<&Lane>> {
    let algorithms: Vec<_> = lanes.iter().map(|lane| lane.solver.algorithm()).collect();
    lanes.retain(|lane| setting.means_something_to(lane.solver.variant()));
    if lanes.is_empty() {
        return Err(no_use(setting, &algorithms));
    }
    Ok(lanes)
}

fn refuse<T>(reason: &str) -> Result<T> {
    Err(Error::Setting(reason.into()))
}
