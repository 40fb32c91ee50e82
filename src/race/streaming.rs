//! What a race does differently when its rows are a stream: the clock waits for them, and lanes are scored as they go.

use super::race::SLICE;
use super::{Plan, Race};
use crate::error::{Error, Result};
use crate::variants::{Order, Solver, Variant};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The recent objective is over about this many rows, and moves in eight strides.
const RECENT_ROWS: u64 = 1000;
const STRIDES: u64 = 8;

pub(super) const NO_OPTIMUM: &str = "a stream has no f*: each row is scored before it is learnt";

/// How a stream stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    /// The rows that the lanes have had.
    pub rows: u64,
    /// The producer has nothing ready.
    pub waiting: bool,
}

/// Refuses a variant that cannot learn from rows in the order that they come.
pub(super) fn check_streamable(variant: Variant) -> Result<()> {
    let need = match variant.order() {
        Order::Cyclic => return Ok(()),
        Order::All => "needs all rows at every step",
        Order::Random => "draws from all rows at random",
    };
    let able: Vec<&str> = Variant::ALL
        .iter()
        .filter(|variant| variant.order() == Order::Cyclic)
        .map(|variant| variant.name())
        .collect();
    Err(Error::Setting(format!(
        "{variant} {need}, so it cannot learn from a stream; these can: {}",
        able.join(", ")
    )))
}

/// A lane's (steps scored, total loss) at the start of each stride in the recent window.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Recent(VecDeque<(u64, f64)>);

impl Recent {
    /// Notes where `solver` stands if a stride ends there. Returns the steps until the next does.
    pub fn mark(&mut self, solver: &Solver) -> u64 {
        let (tally, stride) = (
            solver.tally(),
            (RECENT_ROWS / STRIDES / solver.stride() as u64).max(1),
        );
        self.0.retain(|mark| mark.0 <= tally.steps);
        if tally.steps.is_multiple_of(stride)
            && self.0.back().is_none_or(|mark| mark.0 < tally.steps)
        {
            self.0.push_back((tally.steps, tally.loss));
            self.0
                .drain(..self.0.len().saturating_sub(STRIDES as usize + 1));
        }
        stride - tally.steps % stride
    }

    /// The mean loss over the window.
    pub fn loss(&self, solver: &Solver) -> f64 {
        let ((steps, loss), tally) = (self.0.front().copied().unwrap_or_default(), solver.tally());
        (tally.loss - loss) / tally.steps.saturating_sub(steps) as f64
    }
}

impl Plan {
    /// The rows at which a stream's run ends, given the rows in a pass.
    fn stream_budget(&self, pass_rows: u64) -> Option<u64> {
        self.passes.map(|passes| passes.saturating_mul(pass_rows))
    }
}

impl Race {
    /// The first row that a lane has yet to use.
    pub(super) fn first_row_needed(&self) -> u64 {
        self.lanes
            .iter()
            .filter(|lane| lane.is_running())
            .map(|lane| lane.solver.drawn())
            .fold(self.now, u64::min)
    }

    /// Waits a little for rows if the lanes have used those in hand. Returns how far the clock can go.
    pub(super) fn fetch_rows(&mut self) -> u64 {
        let keep = self.first_row_needed();
        let Some(feed) = &mut self.feed else {
            return u64::MAX;
        };
        if self.now >= feed.available() && !feed.ended {
            let in_first_pass = feed.pass_rows.is_none();
            self.waiting = !feed.pull(keep, SLICE);
            if in_first_pass && feed.pass_rows.is_some() {
                self.end_first_pass();
            }
            self.feed_lanes();
        }
        self.feed.as_ref().map_or(u64::MAX, |feed| feed.available())
    }

    /// Now the run's length is known.
    pub(super) fn end_first_pass(&mut self) {
        let Some((rows, left_out)) = self
            .feed
            .as_ref()
            .and_then(|feed| Some((feed.pass_rows?, feed.left_out.clone())))
        else {
            return;
        };
        self.plan.pass_rows = Some(rows);
        if let Some(budget) = self.plan.stream_budget(rows) {
            self.plan.horizon = budget;
            self.budget = if self.budget == u64::MAX && self.plan.end.is_none() {
                budget
            } else {
                self.budget.max(budget)
            };
        }
        left_out
            .into_iter()
            .for_each(|notice| self.note(None, false, notice));
    }

    /// Hands the rows in hand to every lane.
    pub(super) fn feed_lanes(&mut self) {
        if let Some(feed) = &self.feed {
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.solver.feed(&feed.current, feed.first_row));
        }
    }

    /// Takes the lanes to the same row, so that a change has one place in the stream.
    pub(super) fn level_stream(&mut self) {
        while self.feed.is_some() && !self.is_level() {
            self.advance(self.now);
        }
    }

    pub fn arrival(&self) -> Option<Arrival> {
        self.feed.as_ref().map(|feed| Arrival {
            rows: self.now,
            waiting: self.waiting && !feed.ended,
        })
    }

    /// Why the stream broke off, if it has. It is told once.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.feed.as_mut()?.failure.take()
    }

    /// The rows that the first pass left out, and why.
    pub fn left_out(&self) -> &[String] {
        self.feed.as_ref().map_or(&[], |feed| &feed.left_out)
    }
}
