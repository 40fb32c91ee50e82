//! Changing a race while it runs. A key press and a replay go through the same `apply`.

use super::feed::Feed;
use super::plan::{MOST_LANES, check_batch, no_use};
use super::streaming::check_streamable;
use super::{LastChange, Optimum, Race, Target};
use crate::error::{Error, Result};
use crate::problem::not_negative;
use crate::study::{Change, Entry, Lambda, LaneId, Setting, Study};
use crate::text::number;
use crate::variants::{Settings, Solver, Variant};
use std::sync::Arc;

/// What a user asks for. Relative requests are settled against the race as it is, not as a frame last showed it.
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

impl Race {
    /// Carries out `request`, and says in a few words what was done.
    pub fn steer(&mut self, request: Request) -> Result<String> {
        let changes = self.resolve(request)?;
        self.level_stream();
        self.take_over();
        let done: Vec<String> = changes
            .iter()
            .map(|(change, lanes)| self.apply(*change, lanes))
            .collect();
        self.collect_rows(u64::MAX);
        // A change gets time to show its effect; a stream only goes round again if it had ended.
        if self.feed.is_none() || self.now >= self.budget {
            self.extend();
        }
        let text = match request {
            Request::ScaleLambda(factor, None) => format!("λ ×{factor} for every lane"),
            _ => done.join(", "),
        };
        if let Some(last) = self.last_change.as_mut() {
            let last = Arc::make_mut(last);
            last.text.clone_from(&text);
            if let Request::ScaleLambda(_, lane) = request {
                last.lanes = changes.into_iter().flat_map(|(_, lanes)| lanes).collect();
                last.scales_every_lambda = lane.is_none();
            }
        }
        Ok(text)
    }

    /// Lets the run go on for as long again.
    pub(super) fn extend(&mut self) {
        self.budget = self.budget.max(self.now.saturating_add(self.plan.horizon));
    }

    /// Drops what is left of a recorded run.
    pub(super) fn take_over(&mut self) {
        self.script.clear();
        if self.plan.end.take().is_some() {
            let furthest = self
                .lanes
                .iter()
                .map(|lane| lane.reading(self.plan.clock).0)
                .max()
                .unwrap_or_default();
            self.now = furthest.max(self.feed.as_ref().map_or(0, |feed| feed.first_row));
            self.budget = self.now.max(self.plan.horizon);
        }
    }

    /// Starts again from zero with the lanes, their settings and μ as they now are. The trace starts again too.
    /// A pipe cannot be rewound, so there the lanes start from zero at the present row.
    pub(super) fn restart(&mut self) {
        self.take_over();
        match self.study.stream.clone() {
            Some(flow) if flow.is_pipe => {
                return drop(self.steer(Request::Change(Change::Reset, None)));
            }
            Some(flow) => {
                self.feed = Some(Feed::start(
                    &self.study,
                    &flow,
                    self.plan.checkpoints.is_some(),
                ))
            }
            None => {}
        }
        self.plan.lanes = self
            .lanes
            .iter()
            .map(|lane| (lane.solver.variant(), lane.solver.settings()))
            .collect();
        self.study = Arc::new(Study {
            problem: self.problem(),
            ..Study::clone(&self.study)
        });
        self.orphans.clear();
        self.last_change = None;
        (self.budget, self.journal, self.trace) =
            (self.plan.horizon, Vec::new(), Default::default());
        self.start_lanes();
        self.note(None, false, "restarted".into());
    }

    /// The exact changes that `request` comes to, each with the lanes that it touches.
    fn resolve(&self, request: Request) -> Result<Vec<(Change, Vec<LaneId>)>> {
        let refuse = |reason: &str| Err(Error::Setting(reason.into()));
        let chosen = |wanted: Option<LaneId>| {
            let lanes = self
                .lanes
                .iter()
                .filter(|lane| wanted.is_none_or(|id| id == lane.books.id));
            let solvers: Vec<(LaneId, &Solver)> =
                lanes.map(|lane| (lane.books.id, &lane.solver)).collect();
            if solvers.is_empty() {
                Err(Error::Setting("that lane is gone".into()))
            } else {
                Ok(solvers)
            }
        };
        let (change, lane) = match request {
            Request::Change(change, lane) => (change, lane),
            Request::ScaleMu(_) if self.mu() == 0.0 => {
                return refuse("μ is 0: give it a value with :mu");
            }
            Request::ScaleMu(factor) => (Change::Mu(not_negative("μ", self.mu() * factor)?), None),
            Request::CycleVariant { lane, forwards } => {
                let (all, present) = (Variant::ALL, chosen(Some(lane))?[0].1.variant());
                let place = all
                    .iter()
                    .position(|variant| *variant == present)
                    .unwrap_or_default();
                let onwards = (1..all.len())
                    .map(|i| all[(place + if forwards { i } else { all.len() - i }) % all.len()]);
                let next = onwards
                    .into_iter()
                    .find(|variant| self.feed.is_none() || check_streamable(*variant).is_ok())
                    .unwrap_or(present);
                (Change::Set(Setting::Variant(next)), Some(lane))
            }
            Request::ScaleLambda(factor, lane) => {
                let scale = |(id, solver): (LaneId, &Solver)| {
                    let scaled = Settings::default()
                        .step_size(solver.step_size() * factor)?
                        .step_size;
                    Ok((Change::Set(Setting::Lambda(Lambda(scaled))), vec![id]))
                };
                let mut changes: Vec<(Change, Vec<LaneId>)> = chosen(lane)?
                    .into_iter()
                    .map(scale)
                    .collect::<Result<_>>()?;
                changes.dedup_by(|next, kept| {
                    next.0 == kept.0 && {
                        kept.1.append(&mut next.1);
                        true
                    }
                });
                return Ok(changes);
            }
            Request::AddAt(variant, lambda) => {
                let mut changes = self.resolve(Request::Change(Change::Add(variant), None))?;
                changes.push((
                    Change::Set(Setting::Lambda(lambda)),
                    vec![self.lanes_made + 1],
                ));
                return Ok(changes);
            }
        };
        if let (Change::Add(variant) | Change::Set(Setting::Variant(variant)), Some(_)) =
            (change, &self.feed)
        {
            check_streamable(variant)?;
        }
        let mut lanes = chosen(lane.filter(|_| !matches!(change, Change::Mu(_) | Change::Add(_))))?;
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
                let variants: Vec<Variant> =
                    lanes.iter().map(|(_, solver)| solver.variant()).collect();
                lanes.retain(|(_, solver)| setting.means_something_to(solver.variant()));
                if lanes.is_empty() {
                    return Err(no_use(setting, &variants));
                }
            }
            _ => {}
        }
        Ok(vec![(
            change,
            lanes.into_iter().map(|(id, _)| id).collect(),
        )])
    }

    /// Makes a valid change to these lanes where they stand, records it, and describes it.
    pub(super) fn apply(&mut self, change: Change, ids: &[LaneId]) -> String {
        let places: Vec<usize> = (0..self.lanes.len())
            .filter(|&place| ids.contains(&self.lanes[place].books.id))
            .collect();
        let at = places
            .iter()
            .map(|&place| (self.lanes[place].books.id, self.lanes[place].solver.steps()))
            .collect();
        let row = self.feed.as_ref().map(|_| self.now);
        // The rows that went by while a lane lay diverged are gone from a stream.
        let rejoin = |solver: &mut Solver| {
            if let Some(row) = row.filter(|_| solver.tally().steps == 0) {
                solver.join_at(row);
            }
        };
        let entry = Entry { change, at, row };
        let (old_gauge, old_target) = (self.gauge.clone(), self.target.clone());
        let mut text = String::new();
        match change {
            Change::Add(variant) => {
                self.add_lane(Solver::new(&self.problem(), variant, self.plan.defaults));
                text = format!("added {} as lane {}", variant.label(), self.lanes_made);
            }
            Change::Mu(mu) => {
                text = format!("μ {}→{}", number(self.mu(), 3), number(mu, 3));
                (self.gauge, self.target) = (self.gauge.at(mu), Target::Solving);
                self.seek_optimum();
            }
            _ => {}
        }
        let (before, after) = (
            self.plan.context(&old_gauge, &self.gauges, &old_target),
            self.plan.context(&self.gauge, &self.gauges, &self.target),
        );
        for place in places {
            let lane = &mut self.lanes[place];
            match change {
                Change::Mu(mu) => lane.change(text.clone(), &before, &after, |solver| {
                    drop(solver.set_mu(mu))
                }),
                Change::Set(setting) => {
                    text = describe(setting, &lane.solver);
                    lane.change(text.clone(), &before, &after, |solver| {
                        if let Ok((variant, settings)) =
                            setting.applied_to(solver.variant(), solver.settings())
                        {
                            solver.configure(variant, settings);
                            rejoin(solver);
                        }
                    });
                }
                Change::Reset => {
                    text = "back to zero".into();
                    lane.change(text.clone(), &before, &after, |solver| {
                        solver.reset();
                        rejoin(solver);
                    });
                }
                Change::Fork => {
                    self.lanes_made += 1;
                    let mut fork = lane.clone();
                    (fork.books.id, fork.pending) = (self.lanes_made, Vec::new());
                    fork.record(&after);
                    text = format!("forked {} as lane {}", lane.label(), self.lanes_made);
                    self.lanes.push(fork);
                }
                Change::Drop => {
                    if !lane.is_recorded() {
                        lane.record(&after);
                    }
                    self.orphans.append(&mut lane.pending);
                    self.orphans.sort_by_key(|row| row.0);
                    text = format!("dropped {}", lane.label());
                }
                Change::Add(_) => {}
            }
        }
        self.lanes
            .retain(|lane| change != Change::Drop || !ids.contains(&lane.books.id));
        let only = entry
            .at
            .first_key_value()
            .filter(|_| entry.at.len() == 1)
            .map(|(lane, step)| (*lane, *step));
        let several = entry.at.len() > 1 && matches!(change, Change::Set(_));
        let lanes = ids
            .iter()
            .map(LaneId::to_string)
            .collect::<Vec<_>>()
            .join(", ");
        self.note(
            only,
            false,
            if several {
                format!("{text} for lanes {lanes}")
            } else {
                text.clone()
            },
        );
        self.journal.push(entry);
        let leaves_markers = matches!(change, Change::Mu(_) | Change::Set(_) | Change::Reset);
        let nonzeros = |optimum: &Optimum| old_gauge.nonzeros(&optimum.x);
        self.last_change = Some(Arc::new(LastChange {
            text: text.clone(),
            lanes: if leaves_markers {
                ids.to_vec()
            } else {
                Vec::new()
            },
            is_of_mu: matches!(change, Change::Mu(_)),
            scales_every_lambda: false,
            nonzeros_before: old_target.optimum().map(nonzeros),
        }));
        text
    }
}

fn describe(setting: Setting, solver: &Solver) -> String {
    match setting {
        Setting::Variant(variant) => format!("{}→{}", solver.variant().label(), variant.label()),
        Setting::Lambda(Lambda(Some(new))) => {
            format!("λ {}→{}", number(solver.step_size(), 3), number(new, 3))
        }
        Setting::Lambda(Lambda(None)) => "λ auto".into(),
        _ => Change::Set(setting).to_string(),
    }
}
