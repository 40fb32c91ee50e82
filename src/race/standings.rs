//! Who is ahead at equal work, and the headline that says so.
//!
//! The screen, `run` and the figures all take their story from here.

use super::{Accuracy, Cost, History, LaneStatus, Restart, Row, Work};
use crate::study::LaneId;
use crate::text::{number, ratio};

/// Two lanes whose levels differ by less than this factor are level.
const LEVEL: f64 = 1.1;
/// A relative suboptimality below this is rounding error, and ratios to it mean nothing.
const ROUNDING: f64 = 1e-14;

/// A lane, as the standings see it.
pub struct Entrant<'a> {
    /// It tells the lane from all the others.
    pub name: String,
    pub history: &'a History,
    /// What holds it back, as in "on a noise floor".
    pub trouble: Option<&'static str>,
}

/// The state of a race in words.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Headline {
    /// The place of the lane that is ahead, once any has moved.
    pub leader: Option<usize>,
    /// "vrDRs wins".
    pub subject: String,
    /// "1e-8 in 15 passes".
    pub claim: String,
    /// What else there is to say, the most telling first.
    pub remarks: Vec<String>,
}

impl Headline {
    /// The headline of a race that is judged by `cost`; or by passes, or the latest rows, where
    /// some lane's cost is unknown.
    pub fn of(entrants: &[Entrant], cost: Cost) -> Self {
        Standings::new(entrants, cost).headline()
    }

    /// The subject and the claim.
    pub fn sentence(&self) -> String {
        match self.leader {
            Some(_) => format!("{}: {}", self.subject, self.claim),
            None => self.claim.clone(),
        }
    }
}

impl std::fmt::Display for Headline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.sentence())?;
        self.remarks
            .iter()
            .try_for_each(|remark| write!(f, " · {remark}"))
    }
}

/// What the lanes' heights are compared in.
#[derive(Clone, Copy, PartialEq)]
enum Height {
    Relative,
    /// For a stream.
    RecentObjective,
    /// Where some lane has no f*.
    Objective,
}

impl Height {
    fn of(self, row: &Row) -> Option<f64> {
        match self {
            Self::Relative => row.relative(),
            Self::RecentObjective => row.recent_objective,
            Self::Objective => row.objective,
        }
    }
}

struct Standings<'a> {
    entrants: &'a [Entrant<'a>],
    /// `None` if the lanes can only be compared as they now stand.
    cost: Option<Cost>,
    height: Height,
    /// The work that every lane still running has done, and so the most at which all can be
    /// compared. It is infinite if none is running.
    common_work: f64,
}

impl Entrant<'_> {
    /// A lane's label, with its number if that label is among `all` more than once.
    pub fn name<'l>(label: &str, lane: LaneId, all: impl Iterator<Item = &'l str>) -> String {
        match all.filter(|other| *other == label).count() {
            ..=1 => label.into(),
            _ => format!("{label} #{lane}"),
        }
    }

    fn latest(&self) -> Row {
        self.history.rows().last().copied().unwrap_or_default()
    }

    fn work(&self, row: &Row, cost: Cost) -> Option<f64> {
        self.history.milestones().work_until(row).in_terms_of(cost)
    }

    /// The work that it took to finish: to reach the last accuracy, or else to converge.
    fn finish(&self) -> Option<Work> {
        let milestones = self.history.milestones();
        let latest = self.latest();
        let converged = latest.status == LaneStatus::Converged;
        let stopped = converged.then(|| milestones.work_until(&latest));
        milestones.finish().or(stopped)
    }
}

impl<'a> Standings<'a> {
    fn new(entrants: &'a [Entrant<'a>], wanted: Cost) -> Self {
        let in_race = || {
            let latest = entrants.iter().map(Entrant::latest);
            latest.filter(|row| !row.status.is_broken())
        };
        let height = if in_race().all(|row| row.relative().is_some()) {
            Height::Relative
        } else if in_race().any(|row| row.recent_objective.is_some()) {
            Height::RecentObjective
        } else {
            Height::Objective
        };
        // The lanes of a stream are always at the same row.
        let is_known = |cost: &Cost| {
            height != Height::RecentObjective
                && in_race().all(|row| Work::until(&row).in_terms_of(*cost).is_some())
        };
        let cost = [wanted, Cost::Passes].into_iter().find(is_known);
        let common_work = entrants
            .iter()
            .filter(|entrant| entrant.latest().status == LaneStatus::Running)
            .filter_map(|entrant| entrant.work(&entrant.latest(), cost?))
            .filter(|work| *work > 0.0)
            .fold(f64::INFINITY, f64::min);
        Self {
            entrants,
            cost,
            height,
            common_work,
        }
    }

    /// The places of the lanes that are not broken, with their scores, the lowest first.
    fn ranked(&self, score: impl Fn(&Entrant) -> Option<f64>) -> Vec<(usize, f64)> {
        let mut ranked: Vec<(usize, f64)> = (self.entrants.iter().enumerate())
            .filter(|(_, entrant)| !entrant.latest().status.is_broken())
            .filter_map(|(place, entrant)| Some((place, score(entrant)?)))
            .collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }

    /// A lane's height once it had done this much work.
    fn height_after(&self, entrant: &Entrant, work: f64) -> Option<f64> {
        let history = entrant.history;
        let height = |row: &Row| self.height.of(row);
        let Some(cost) = self.cost else {
            return history.level(height);
        };
        let rows = history.rows();
        let done = |row: &Row| entrant.work(row, cost).unwrap_or_default();
        let next = rows.partition_point(|row| done(row) <= work);
        let place = next.checked_sub(1)?;
        let before = history.level_at(place, height)?;
        let Some(after) = history.level_at(next, height) else {
            return Some(before);
        };
        let steps = rows[next].iteration.abs_diff(rows[place].iteration) as f64;
        let along = (work - done(&rows[place])) / (done(&rows[next]) - done(&rows[place]));
        let along = (along * steps).floor() / steps;
        let between = before * (after / before).powf(along);
        Some(if between.is_finite() { between } else { before })
    }

    fn headline(&self) -> Headline {
        let finishers = self.ranked(|entrant| entrant.finish()?.in_terms_of(self.cost?));
        let heights = self.ranked(|entrant| self.height_after(entrant, self.common_work));
        let has_moved = |entrant: &Entrant| entrant.latest().iteration > 0;
        if heights.is_empty() || !self.entrants.iter().any(has_moved) {
            return self.without_leader();
        }
        let mut headline = match finishers.first() {
            Some(&(_, work)) if work <= self.common_work => self.won(&finishers, &heights),
            _ => self.led(&heights, finishers.first()),
        };
        headline.remarks.extend(self.troubles());
        headline.remarks.extend(self.first_pass(headline.leader));
        headline
    }

    fn without_leader(&self) -> Headline {
        let all = |status| (self.entrants.iter()).all(|entrant| entrant.latest().status == status);
        let claim = if all(LaneStatus::Diverged) {
            "Every lane has diverged: the step λ is too large."
        } else if self.ranked(|_| Some(0.0)).is_empty() {
            "No lane is left: each has failed or diverged."
        } else if all(LaneStatus::Converged) {
            "Every lane starts at the optimum: at this μ there is nothing to find."
        } else {
            "The lanes are at the start."
        };
        Headline {
            claim: claim.into(),
            ..Headline::default()
        }
    }

    fn name(&self, place: usize) -> &str {
        &self.entrants[place].name
    }

    fn subject(&self, place: usize, verb: &str) -> String {
        match self.entrants.len() {
            1 => self.name(place).into(),
            _ => format!("{} {verb}", self.name(place)),
        }
    }

    fn describe(&self, work: f64) -> String {
        self.cost.unwrap_or(Cost::Passes).describe(work)
    }

    /// " since μ changed", if the lane's work is counted from there.
    fn since(&self, place: usize) -> &'static str {
        let restart = self.entrants[place].history.milestones().restart();
        restart.map_or("", Restart::since)
    }

    /// "error 1e-8 in 15 passes", of a lane that has finished.
    fn finished_in(&self, place: usize, work: f64) -> String {
        let what = match self.entrants[place].history.milestones().finish() {
            Some(_) => format!("error {}", Accuracy::FINISH.name),
            None => "converged".into(),
        };
        format!("{what} in {}{}", self.describe(work), self.since(place))
    }

    fn won(&self, finishers: &[(usize, f64)], heights: &[(usize, f64)]) -> Headline {
        let (winner, work) = finishers[0];
        let runner_up = match finishers.get(1) {
            Some(&(next, work)) => {
                Some(format!("{} takes {}", self.name(next), self.describe(work)))
            }
            None => (heights.iter())
                .find(|(place, _)| *place != winner && self.height == Height::Relative)
                .map(|&(next, left)| format!("{} is at {}", self.name(next), number(left, 2))),
        };
        Headline {
            leader: Some(winner),
            subject: self.subject(winner, "wins"),
            claim: self.finished_in(winner, work),
            remarks: runner_up.into_iter().collect(),
        }
    }

    /// No lane finished within the work that all have done, though one may have with more.
    fn led(&self, heights: &[(usize, f64)], finisher: Option<&(usize, f64)>) -> Headline {
        let (leader, height) = heights[0];
        let claim = match (self.height, heights.get(1)) {
            (Height::Relative, _) if height < ROUNDING => "at the optimum, to rounding".into(),
            (Height::Relative, Some(&(next, theirs))) if theirs < LEVEL * height => {
                format!("just ahead of {}", self.name(next))
            }
            (Height::Relative, Some(&(next, theirs))) => {
                let lead = ratio(theirs / height);
                format!("{lead}× less error than {}", self.name(next))
            }
            (Height::Relative, None) => format!("error {}", number(height, 2)),
            (Height::RecentObjective, _) => format!("recent objective {}", number(height, 4)),
            (Height::Objective, _) => format!("objective {}", number(height, 6)),
        };
        let mut subject = self.subject(leader, "leads");
        if self.cost.is_some() && self.common_work.is_finite() {
            subject += &format!(
                " at {}{}",
                self.describe(self.common_work),
                self.since(leader)
            );
        }
        let later = finisher
            .filter(|(place, _)| *place != leader)
            .map(|&(place, work)| format!("{} needs {}", self.name(place), self.describe(work)));
        Headline {
            leader: Some(leader),
            subject,
            claim,
            remarks: later.into_iter().collect(),
        }
    }

    /// "2 on a noise floor", for each kind of trouble.
    fn troubles(&self) -> Vec<String> {
        let mut kinds: Vec<&str> = Vec::new();
        for trouble in self.entrants.iter().filter_map(|entrant| entrant.trouble) {
            if !kinds.contains(&trouble) {
                kinds.push(trouble);
            }
        }
        let describe = |kind: &str| {
            let troubled: Vec<&Entrant> = (self.entrants.iter())
                .filter(|entrant| entrant.trouble == Some(kind))
                .collect();
            match troubled[..] {
                [only] => format!("{} {kind}", only.name),
                _ => format!("{} {kind}", troubled.len()),
            }
        };
        kinds.into_iter().map(describe).collect()
    }

    /// Who led after one pass, if another lane has since taken over.
    fn first_pass(&self, leader: Option<usize>) -> Option<String> {
        let applies = self.cost == Some(Cost::Passes) && self.height == Height::Relative;
        let early = self.ranked(|entrant| self.height_after(entrant, 1.0));
        let &(first, _) = early
            .first()
            .filter(|_| applies && self.common_work > 1.0)?;
        (Some(first) != leader).then(|| format!("{} led after 1 pass", self.name(first)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A lane whose error is multiplied by `factor` each pass, down to `floor`.
    fn lane(steps_a_pass: u64, passes: u64, factor: f64, floor: f64) -> History {
        let mut history = History::default();
        for pass in 0..=passes {
            let left = factor.powi(pass as i32).max(floor);
            history.record(Row {
                iteration: pass * steps_a_pass,
                epoch: Some(pass as f64),
                seconds: Some((pass * steps_a_pass) as f64 * 1e-3),
                objective: Some(1.0 + left),
                suboptimality: Some(left),
                start_objective: Some(2.0),
                ..Row::default()
            });
        }
        history
    }

    fn headline(lanes: [(&str, &History); 2], cost: Cost) -> String {
        let entrants = lanes.map(|(name, history)| Entrant {
            name: name.into(),
            history,
            trouble: None,
        });
        Headline::of(&entrants, cost).to_string()
    }

    #[test]
    fn few_steps_over_all_rows_do_not_beat_few_passes() {
        let batch = lane(1, 2000, 0.99, 0.0);
        let stochastic = lane(1000, 50, 0.5, 0.0);
        let lanes = [("DRs", &batch), ("vrDRs", &stochastic)];
        assert_eq!(
            headline(lanes, Cost::Passes),
            "vrDRs wins: error 1e-8 in 27 passes · DRs takes 1.83k passes"
        );
        assert!(headline(lanes, Cost::Seconds).starts_with("DRs wins: error 1e-8 in 1.8 s"));
    }

    #[test]
    fn a_finish_that_took_more_work_than_the_others_have_had_is_not_a_win() {
        let batch = lane(1, 2000, 0.99, 0.0);
        let online = lane(1000, 100, 0.1, 0.01);
        assert_eq!(
            headline([("DRs", &batch), ("oDRs", &online)], Cost::Passes),
            "oDRs leads at 100 passes: 37× less error than DRs · DRs needs 1.83k passes"
        );
    }
}
