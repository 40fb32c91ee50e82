//! Changing a race while it runs. A key press and a replay go through the same `apply`.

use super::feed::Feed;
use super::lane::Lane;
use super::request::Resolved;
use super::{LastChange, NoteKind, Race, Request, Target, Trace};
use crate::error::Result;
use crate::study::{Change, Entry, Lambda, LaneId, Setting, Study};
use crate::text::number;
use crate::variants::{Algorithm, Solver};
use std::sync::Arc;

impl Race {
    /// Carries out `request`, and says in a few words what was done.
    pub fn steer(&mut self, request: Request) -> Result<String> {
        let changes = self.resolve(request)?;
        self.level_stream();
        self.collect_answers_before_change();
        self.take_over();
        let mut done = Vec::new();
        for resolved in &changes {
            self.restart_failed_lanes(resolved);
            done.push(self.apply(resolved.change, &resolved.lanes));
        }
        self.collect_rows(u64::MAX);
        // A change gets time to show its effect; a stream only goes round again if it had ended.
        // A solver that is reloaded runs the same course as before.
        let is_reload = matches!(request, Request::Reload(_));
        if !is_reload && (self.feed.is_none() || self.now >= self.budget) {
            self.extend();
        }
        let text = match request {
            Request::ScaleLambda(factor, None) => format!("λ ×{factor} for every lane"),
            Request::Reload(_) => describe_reload(&changes),
            _ => done.join(", "),
        };
        if let Some(last) = self.last_change.as_mut() {
            let last = Arc::make_mut(last);
            last.text.clone_from(&text);
            if let Request::ScaleLambda(_, lane) = request {
                last.lanes = changes
                    .into_iter()
                    .flat_map(|change| change.lanes)
                    .collect();
                last.scales_every_lambda = lane.is_none();
            }
        }
        Ok(text)
    }

    /// A new setting starts a failed lane again from zero. A replay stops short of the request that
    /// failed, so it has to be told of that.
    fn restart_failed_lanes(&mut self, resolved: &Resolved) {
        let failed =
            among(&mut self.lanes, &resolved.lanes).filter(|lane| lane.solver.failure().is_some());
        let ids: Vec<LaneId> = failed.map(|lane| lane.accounts.id).collect();
        if matches!(resolved.change, Change::Set(_)) && !ids.is_empty() {
            self.apply(Change::Reset, &ids);
        }
    }

    /// Lets the run go on for as long again.
    pub(super) fn extend(&mut self) {
        self.budget = self.budget.max(self.now.saturating_add(self.plan.horizon));
    }

    /// Drops what is left of a recorded run.
    pub(super) fn take_over(&mut self) {
        self.script.clear();
        if self.plan.end.take().is_some() {
            let readings = self.lanes.iter().map(|lane| lane.reading(self.plan.clock));
            let furthest = readings.max().unwrap_or_default();
            let first_row = self.feed.as_ref().map_or(0, |feed| feed.first_row);
            self.now = furthest.max(first_row);
            self.budget = self.now.max(self.plan.horizon);
        }
    }

    /// Starts again from zero with the lanes, their settings and μ as they now are. The trace
    /// starts again too. A pipe cannot be rewound, so there the lanes start from zero at the
    /// present row.
    pub(super) fn restart(&mut self) {
        self.take_over();
        if let Some(flow) = &self.study.stream {
            if flow.is_pipe {
                self.steer(Request::Change(Change::Reset, None)).ok();
                return;
            }
            let with_checksum = self.plan.checkpoints.is_some();
            self.feed = Some(Feed::start(&self.study, flow, with_checksum));
        }
        self.plan.lanes = self
            .lanes
            .iter()
            .map(|lane| (lane.solver.algorithm(), lane.solver.settings()))
            .collect();
        self.study = Arc::new(Study {
            problem: self.problem(),
            ..Study::clone(&self.study)
        });
        self.orphans.clear();
        self.last_change = None;
        self.budget = self.plan.horizon;
        self.journal.clear();
        self.trace = Trace::default();
        self.start_lanes();
        self.note(None, NoteKind::Change, "restarted".into());
    }

    /// Makes a valid change to these lanes where they stand, records it, and describes it.
    pub(super) fn apply(&mut self, change: Change, ids: &[LaneId]) -> String {
        let entry = self.entry_for(change, ids);
        let old_optimum = self.target.optimum();
        let nonzeros_before = old_optimum.map(|optimum| self.gauge.nonzeros(&optimum.x));
        let text = match change {
            Change::Add(algorithm) => self.add_algorithm(algorithm),
            Change::Mu(mu) => self.change_mu(mu, ids),
            Change::Set(setting) => self.change_setting(setting, ids),
            Change::Reset => self.reset_lanes(ids),
            Change::Fork => self.fork_lanes(ids),
            Change::Drop => self.drop_lanes(ids),
        };
        self.note_change(&entry, ids, &text);
        self.journal.push(entry);
        let leaves_markers = matches!(change, Change::Mu(_) | Change::Set(_) | Change::Reset);
        let marked = if leaves_markers { ids } else { &[] };
        self.last_change = Some(Arc::new(LastChange {
            text: text.clone(),
            lanes: marked.to_vec(),
            is_of_mu: matches!(change, Change::Mu(_)),
            scales_every_lambda: false,
            nonzeros_before,
        }));
        text
    }

    /// The journal's entry for a change that is about to be made.
    fn entry_for(&self, change: Change, ids: &[LaneId]) -> Entry {
        let at = self
            .lanes
            .iter()
            .filter(|lane| ids.contains(&lane.accounts.id))
            .map(|lane| (lane.accounts.id, lane.solver.steps()))
            .collect();
        Entry {
            change,
            at,
            row: self.stream_row(),
        }
    }

    /// In a stream, the rows that have gone by.
    fn stream_row(&self) -> Option<u64> {
        self.feed.is_some().then_some(self.now)
    }

    fn add_algorithm(&mut self, algorithm: Algorithm) -> String {
        self.add_lane(algorithm, self.plan.defaults);
        format!("added {} as lane {}", algorithm.label(), self.lanes_made)
    }

    fn change_mu(&mut self, mu: f64, ids: &[LaneId]) -> String {
        let text = format!("μ {}→{}", number(self.mu(), 3), number(mu, 3));
        let old_gauge = self.gauge.clone();
        let old_target = self.target.clone();
        self.gauge = self.gauge.at(mu);
        self.target = Target::Solving;
        self.seek_optimum();
        let before = self.plan.context(&old_gauge, &self.gauges, &old_target);
        let after = self.plan.context(&self.gauge, &self.gauges, &self.target);
        for lane in among(&mut self.lanes, ids) {
            lane.change(text.clone(), &before, &after, |solver| {
                solver.set_mu(mu).ok();
            });
        }
        text
    }

    /// Each lane's marker tells what it changed from. The text returned is that of the last.
    fn change_setting(&mut self, setting: Setting, ids: &[LaneId]) -> String {
        let row = self.stream_row();
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let mut texts = Vec::new();
        for lane in among(&mut self.lanes, ids) {
            let text = describe(setting, &lane.solver);
            texts.push(text.clone());
            lane.change(text, &context, &context, |solver| {
                if let Setting::Variant(algorithm) = setting {
                    solver.switch(algorithm, &self.plan.own);
                } else if let Ok(settings) = setting.applied_to(solver.settings()) {
                    solver.configure(settings);
                }
                rejoin(solver, row);
            });
        }
        texts.dedup();
        match (&texts[..], setting) {
            ([same], _) => same.clone(),
            // The lanes came from different values.
            (_, Setting::Lambda(Lambda(Some(new)))) => format!("λ →{}", number(new, 3)),
            _ => Change::Set(setting).to_string(),
        }
    }

    fn reset_lanes(&mut self, ids: &[LaneId]) -> String {
        let row = self.stream_row();
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let text = String::from("back to zero");
        for lane in among(&mut self.lanes, ids) {
            lane.change(text.clone(), &context, &context, |solver| {
                solver.reset();
                rejoin(solver, row);
            });
        }
        text
    }

    fn fork_lanes(&mut self, ids: &[LaneId]) -> String {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let mut text = String::new();
        let mut forks = Vec::new();
        for lane in among(&mut self.lanes, ids) {
            self.lanes_made += 1;
            let mut fork = lane.clone();
            fork.accounts.id = self.lanes_made;
            fork.pending.clear();
            fork.record(&context);
            forks.push(fork);
            text = format!("forked {} as lane {}", lane.label(), self.lanes_made);
        }
        self.lanes.extend(forks);
        text
    }

    fn drop_lanes(&mut self, ids: &[LaneId]) -> String {
        let context = self.plan.context(&self.gauge, &self.gauges, &self.target);
        let mut text = String::new();
        for lane in among(&mut self.lanes, ids) {
            if !lane.is_recorded() {
                lane.record(&context);
            }
            self.orphans.append(&mut lane.pending);
            self.orphans.sort_by_key(|(reading, _)| *reading);
            text = format!("dropped {}", lane.label());
        }
        self.lanes.retain(|lane| !ids.contains(&lane.accounts.id));
        text
    }

    /// Logs a change under its lane if it has just one, and else for the whole run.
    fn note_change(&mut self, entry: &Entry, ids: &[LaneId], text: &str) {
        let only_lane = match entry.at.first_key_value() {
            Some((&lane, &step)) if entry.at.len() == 1 => Some((lane, step)),
            _ => None,
        };
        let mut text = text.to_owned();
        if entry.at.len() > 1 && matches!(entry.change, Change::Set(_)) {
            let ids: Vec<String> = ids.iter().map(LaneId::to_string).collect();
            text = format!("{text} for lanes {}", ids.join(", "));
        }
        self.note(only_lane, NoteKind::Change, text);
    }
}

/// The lanes that have these `ids`.
fn among<'a>(lanes: &'a mut [Lane], ids: &[LaneId]) -> impl Iterator<Item = &'a mut Lane> {
    lanes
        .iter_mut()
        .filter(|lane| ids.contains(&lane.accounts.id))
}

/// Puts a solver that starts afresh at a stream's present `row`. The rows that went by while it lay
/// diverged are gone.
fn rejoin(solver: &mut Solver, row: Option<u64>) {
    if let Some(row) = row
        && solver.tally().steps == 0
    {
        solver.join_at(row);
    }
}

fn describe_reload(changes: &[Resolved]) -> String {
    let added = changes.iter().filter_map(|it| it.change.algorithm());
    let mut names: Vec<&str> = added.map(Algorithm::label).collect();
    names.sort_unstable();
    names.dedup();
    format!("reloaded {}, from zero", names.join(", "))
}

fn describe(setting: Setting, solver: &Solver) -> String {
    match setting {
        Setting::Variant(new) => format!("{}→{}", solver.algorithm().label(), new.label()),
        Setting::Lambda(Lambda(Some(new))) => {
            format!("λ {}→{}", number(solver.step_size(), 3), number(new, 3))
        }
        Setting::Lambda(Lambda(None)) => "λ auto".into(),
        _ => Change::Set(setting).to_string(),
    }
}
