//! What a race does differently when its rows are a stream: the clock waits for them, and lanes are
//! scored as they go.

use super::frame::Arrival;
use super::plan::Plan;
use super::race::{Race, SLICE};
use crate::error::Error;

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

    /// Waits a little for rows if those in hand are used up. Returns how far the clock can go.
    pub(super) fn fetch_rows(&mut self) -> u64 {
        let keep = self.first_row_needed();
        let Some(feed) = &mut self.feed else {
            return u64::MAX;
        };
        if self.now >= feed.available() && !feed.ended {
            let in_first_pass = feed.pass_rows.is_none();
            self.waiting = !feed.receive(keep, SLICE);
            if in_first_pass && feed.pass_rows.is_some() {
                self.end_first_pass();
            }
            if !self.waiting {
                self.feed_lanes();
            }
        }
        self.feed.as_ref().map_or(u64::MAX, |feed| feed.available())
    }

    /// Now the run's length is known.
    pub(super) fn end_first_pass(&mut self) {
        let Some(feed) = &self.feed else {
            return;
        };
        let Some(rows) = feed.pass_rows else {
            return;
        };
        let left_out = feed.left_out.clone();
        self.plan.pass_rows = Some(rows);
        if let Some(budget) = self.plan.stream_budget(rows) {
            self.plan.horizon = budget;
            self.budget = if self.budget == u64::MAX && self.plan.end.is_none() {
                budget
            } else {
                self.budget.max(budget)
            };
        }
        for notice in left_out {
            self.notify(notice);
        }
    }

    /// Hands the rows in hand to every lane.
    pub(super) fn feed_lanes(&mut self) {
        if let Some(feed) = &self.feed {
            for lane in &mut self.lanes {
                lane.solver.feed(&feed.current, feed.first_row);
            }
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

    /// Names the rows that the lanes have had which are far beyond those before them.
    pub(super) fn note_odd_rows(&mut self) {
        while let Some(row) = self
            .feed
            .as_mut()
            .and_then(|feed| feed.odd_rows.take(self.now))
        {
            self.notify(format!(
                "row {row} is far beyond those before it; each lane goes on if its x is still sound"
            ));
        }
    }
}
