//! What a user asks of a running race, and the exact changes that it comes to.

use super::Race;
use super::lane::Lane;
use super::plan::{MOST_LANES, check_batch, no_use};
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::study::{Change, Lambda, LaneId, Setting};
use crate::variants::{Settings, Variant};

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
    AddAt(Variant, Lambda),
}

/// A valid change, and the lanes that it touches.
pub(super) struct Resolved {
    pub change: Change,
    pub lanes: Vec<LaneId>,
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
                let change = Change::Set(Setting::Variant(self.next_variant(lane, forwards)?));
                Ok(vec![self.resolve_change(change, Some(lane))?])
            }
            Request::AddAt(variant, lambda) => {
                let add = self.resolve_change(Change::Add(variant), None)?;
                let set_lambda = Resolved {
                    change: Change::Set(Setting::Lambda(lambda)),
                    lanes: vec![self.lanes_made + 1],
                };
                Ok(vec![add, set_lambda])
            }
        }
    }

    /// Checks a change to the `wanted` lane, or to all, and finds the lanes that it touches.
    fn resolve_change(&self, change: Change, wanted: Option<LaneId>) -> Result<Resolved> {
        if self.feed.is_some()
            && let Change::Add(variant) | Change::Set(Setting::Variant(variant)) = change
        {
            variant.check_streamable()?;
        }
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
                check_batch(setting, self.study.problem.rows())?;
                let variants: Vec<_> = lanes.iter().map(|lane| lane.solver.variant()).collect();
                lanes.retain(|lane| setting.means_something_to(lane.solver.variant()));
                if lanes.is_empty() {
                    return Err(no_use(setting, &variants));
                }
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
        for lane in self.chosen_lanes(wanted)? {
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

    /// The nearest variant after this lane's, or before it, that can run on the data.
    fn next_variant(&self, lane: LaneId, forwards: bool) -> Result<Variant> {
        let present = self.chosen_lanes(Some(lane))?[0].solver.variant();
        let count = Variant::ALL.len();
        let place = Variant::ALL.iter().position(|variant| *variant == present);
        let place = place.unwrap_or_default();
        let mut others = (1..count).map(|distance| {
            let offset = if forwards { distance } else { count - distance };
            Variant::ALL[(place + offset) % count]
        });
        let next = others.find(|variant| self.feed.is_none() || variant.can_stream());
        Ok(next.unwrap_or(present))
    }
}

fn refuse<T>(reason: &str) -> Result<T> {
    Err(Error::Setting(reason.into()))
}
