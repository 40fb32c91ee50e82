//! A race saved to its checkpoint, so that it can go on after the process has gone.

use super::checkpoint::{Checkpoints, Resumed};
use super::frame::{Note, NoteKind};
use super::lane::Lane;
use super::race::Race;
use super::row::Row;
use crate::files::write_atomically;
use crate::stored::checkpoint as stored;
use crate::study::{Change, Entry, LaneId};
use std::sync::Arc;
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(3);
/// A large state is saved less often: after this many times as long as saving took.
const WORK_PER_SAVE: u32 = 20;

impl Race {
    /// Saves a checkpoint if the run has them and one is due.
    pub fn save_if_due(&mut self) -> anyhow::Result<()> {
        match &self.plan.checkpoints {
            Some(checkpoints) if Instant::now() >= checkpoints.due => self.save(),
            _ => Ok(()),
        }
    }

    /// Saves a checkpoint, if the run has them.
    pub fn save(&mut self) -> anyhow::Result<()> {
        let Some(checkpoints) = &self.plan.checkpoints else {
            return Ok(());
        };
        let started = Instant::now();
        let race = self.stored(checkpoints);
        let written = write_atomically(&checkpoints.path, |out| {
            stored::write(out, &race, |write| {
                self.trace.try_for_each(|row| write(row.stored()))
            })
        });
        if let Some(checkpoints) = &mut self.plan.checkpoints {
            checkpoints.due = Instant::now() + INTERVAL.max(WORK_PER_SAVE * started.elapsed());
        }
        written
    }

    fn stored(&self, checkpoints: &Checkpoints) -> stored::Race {
        let uncollected = |rows: &[(u64, Row)]| -> stored::Uncollected {
            rows.iter()
                .map(|(reading, row)| (*reading, row.stored()))
                .collect()
        };
        let lane = |lane: &Lane| {
            (
                lane.solver.stored(),
                lane.accounts.stored(),
                uncollected(&lane.pending),
            )
        };
        stored::Race {
            identity: checkpoints.identity.clone(),
            first_lanes: self.plan.stored_lanes(),
            first_mu: self.study.problem.mu(),
            mu: self.mu(),
            now: self.now,
            budget: self.budget,
            lanes_made: self.lanes_made,
            lanes: self.lanes.iter().map(lane).collect(),
            orphans: uncollected(&self.orphans),
            journal: self.journal.iter().map(Entry::stored).collect(),
            script: self.script.iter().map(Entry::stored).collect(),
            end: self.plan.end.clone(),
            log: self.log.iter().map(Note::stored).collect(),
            stream: self.feed.as_ref().map(|feed| {
                (
                    self.first_row_needed(),
                    feed.current.features(),
                    feed.checksum(self.now),
                )
            }),
        }
    }

    pub(super) fn restore(&mut self, resumed: Resumed) {
        let study = Arc::make_mut(&mut self.study);
        study.problem = study.problem.at(resumed.first_mu);
        self.plan.lanes = resumed.first_lanes;
        self.gauge = self.gauge.at(resumed.mu);
        self.now = resumed.now;
        self.lanes_made = resumed.lanes_made;
        if !resumed.has_end && self.plan.end.take().is_some() {
            self.budget = self.plan.horizon;
        }
        // Steering makes a run longer than it was planned.
        if resumed.journal.len() > self.plan.script.len() && resumed.budget < u64::MAX {
            self.budget = self.budget.max(resumed.budget);
        }
        self.orphans = resumed.orphans;
        self.journal = resumed.journal;
        self.script = resumed.script.into();
        self.log = Arc::new(resumed.log);

        let pending = resumed.lanes.iter().flat_map(|lane| &lane.pending);
        let uncollected = pending.chain(&self.orphans).map(|(_, row)| *row);
        let all_rows: Vec<Row> = resumed.rows.iter().copied().chain(uncollected).collect();
        for mut lane in resumed.lanes {
            for row in self.past_of(lane.accounts.id, &all_rows) {
                lane.show(row);
            }
            self.lanes.push(lane);
        }
        for row in resumed.rows {
            self.trace.push(row);
        }
        self.note(None, NoteKind::Change, "resumed from a checkpoint".into());
    }

    /// A lane's own `rows`, after those that it shares with the lane that it was forked from.
    fn past_of(&self, lane: LaneId, rows: &[Row]) -> Vec<Row> {
        let first_made = self.plan.lanes.len() as LaneId + 1;
        let makes_lane = |entry: &&Entry| matches!(entry.change, Change::Fork | Change::Add(_));
        let birth = lane
            .checked_sub(first_made)
            .and_then(|earlier| self.journal.iter().filter(makes_lane).nth(earlier as usize));
        let mut past = Vec::new();
        if let Some((&parent, &step)) = birth.and_then(|entry| entry.at.first_key_value()) {
            past = self.past_of(parent, rows);
            past.retain(|row| row.iteration < step);
        }
        past.extend(rows.iter().filter(|row| row.lane == lane));
        past
    }
}
