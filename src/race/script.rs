//! Checks that a recorded run can be played, by following its lanes through the changes.

use super::plan::{MOST_LANES, Plan};
use crate::error::Error;
use crate::problem::Problem;
use crate::study::{Change, Entry, LaneId};
use std::collections::BTreeMap;

/// A step for each of some lanes.
type Steps = BTreeMap<LaneId, u64>;

impl Plan {
    /// The error says what is wrong, and with which change.
    pub(super) fn check_script(&self, problem: &Problem) -> Result<(), String> {
        let mut lanes = Lanes::at_start(self.lanes.len());
        for (number, entry) in (1..).zip(&self.script) {
            self.check_variant(entry.change, problem)
                .map_err(|cause| cause.to_string())
                .and_then(|()| lanes.follow(entry, self.streamed))
                .map_err(|cause| format!("change {number} (`{}`): {cause}", entry.change))?;
        }
        if let Some(end) = &self.end {
            lanes
                .reach(end)
                .map_err(|cause| format!("[end]: {cause}"))?;
            if !end.keys().eq(lanes.steps.keys()) {
                return Err("[end] must give a step for every lane".into());
            }
        }
        if self.lanes.len() > MOST_LANES {
            return Err(format!("a run has at most {MOST_LANES} lanes"));
        }
        Ok(())
    }

    /// Refuses a `change` that brings in a variant which cannot run on this data.
    pub(super) fn check_variant(&self, change: Change, problem: &Problem) -> Result<(), Error> {
        match change.algorithm() {
            Some(algorithm) => self.check_algorithm(algorithm, problem),
            None => Ok(()),
        }
    }
}

/// The lanes at some point in a script.
struct Lanes {
    /// How far each is known to have come.
    steps: Steps,
    /// How many there have been, the dropped ones included.
    made: LaneId,
}

impl Lanes {
    fn at_start(count: usize) -> Self {
        let made = count as LaneId;
        Self {
            steps: (1..=made).map(|lane| (lane, 0)).collect(),
            made,
        }
    }

    /// Checks one change, and adds or drops a lane if it does.
    fn follow(&mut self, entry: &Entry, streamed: bool) -> Result<(), String> {
        let Entry { change, at, row } = entry;
        self.reach(at)?;
        if row.is_some() != streamed {
            return Err("a change has a `row` in a stream, and only there".into());
        }
        self.check_lane_count(*change, at.len())?;
        match change {
            Change::Drop => self.steps.retain(|lane, _| !at.contains_key(lane)),
            Change::Fork | Change::Add(_) => {
                let first_step = at.values().copied().next().unwrap_or(0);
                self.made += 1;
                self.steps.insert(self.made, first_step);
            }
            _ => {}
        }
        if !(1..=MOST_LANES).contains(&self.steps.len()) {
            return Err(format!("a run has from 1 to {MOST_LANES} lanes"));
        }
        Ok(())
    }

    /// Takes the lanes forwards to these steps.
    fn reach(&mut self, at: &Steps) -> Result<(), String> {
        for (&lane, &step) in at {
            let Some(earlier) = self.steps.insert(lane, step) else {
                return Err(format!("there is no lane {lane}"));
            };
            if earlier > step {
                return Err(format!("lane {lane} is already past step {step}"));
            }
        }
        Ok(())
    }

    /// Refuses a `change` whose `at` has `given` lanes, if that is too many or too few for it.
    fn check_lane_count(&self, change: Change, given: usize) -> Result<(), &'static str> {
        match change {
            Change::Mu(_) if given != self.steps.len() => {
                Err("`at` must give a step for every lane")
            }
            Change::Fork | Change::Drop if given != 1 => {
                Err("`at` must give one lane and its step")
            }
            Change::Add(_) if given != 0 => Err("a new lane starts from zero, so it takes no `at`"),
            Change::Set(_) | Change::Reset if given == 0 => {
                Err("`at` must give at least one lane and its step")
            }
            _ => Ok(()),
        }
    }
}
