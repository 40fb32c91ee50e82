//! A race as a figure: the Race view's headline, its curves, and each lane's work to each accuracy.

use super::{Across, Curve, Figure, Panel, Up};
use crate::export::{Axis, Metric, Series};
use crate::race::{Accuracy, Episode, Headline, Row, Work};
use crate::text::number;

impl Figure {
    /// One panel, with a curve for each lane. `is_log` is about the axis across.
    pub fn of_lanes(
        title: String,
        lanes: &[Series],
        axis: Axis,
        is_log: bool,
        metric: Metric,
    ) -> Self {
        let latest: Vec<Row> = lanes.iter().map(Series::latest).collect();
        let labels = labels(lanes);
        let curve = |(lane, label): (&Series, &String)| Curve {
            changes: changes(lane, lanes, axis, metric),
            ..Curve::of_lane(lane, label, axis, metric)
        };
        let mut sound = latest.iter().filter(|row| !row.status.is_broken());
        let optimum = sound.find_map(|row| Some(row.objective? - row.suboptimality?));
        let panel = Panel {
            curves: lanes.iter().zip(&labels).map(curve).collect(),
            optimum: optimum.filter(|_| metric == Metric::Objective),
            ..Panel::default()
        };
        let mut headline = Headline::of(&Series::entrants(lanes), axis.cost()).to_string();
        if !metric.ranks_as_the_headline_does() && !headline.is_empty() {
            headline.insert_str(0, "By the objective, ");
        }
        Self {
            title,
            headline,
            across: Across {
                reach: axis.common_reach(latest.iter()).filter(|_| !is_log),
                ..Across::of(axis, is_log)
            },
            up: Up::of(metric),
            panels: vec![panel],
            table: milestones(lanes, &labels),
        }
    }

    /// With the headline that the screen has, which also knows the lanes' verdicts.
    pub fn headed(self, headline: &Headline) -> Self {
        Self {
            headline: headline.to_string(),
            ..self
        }
    }
}

/// "sDRs, λ 2" for each lane, numbered where two would be the same.
fn labels(lanes: &[Series]) -> Vec<String> {
    let with_lambda = |lane: &Series| match lane.latest().lambda {
        Some(lambda) => format!("{}, λ {}", lane.label, number(lambda, 3)),
        None => lane.label.clone(),
    };
    let plain: Vec<String> = lanes.iter().map(with_lambda).collect();
    let numbered = |(lane, label): (&Series, &String)| {
        let is_shared = plain.iter().filter(|other| *other == label).count() > 1;
        match label.split_once(", λ") {
            Some((name, lambda)) if is_shared => format!("{name} #{}, λ{lambda}", lane.lane),
            None if is_shared => format!("{label} #{}", lane.lane),
            _ => label.clone(),
        }
    };
    lanes.iter().zip(&plain).map(numbered).collect()
}

/// Where a lane was changed, its height there, and how. A λ that was scaled along with other lanes'
/// is named by its factor, which is true of them all.
fn changes(
    lane: &Series,
    lanes: &[Series],
    axis: Axis,
    metric: Metric,
) -> Vec<(f64, Option<f64>, String)> {
    let is_shared = |scaling: &String| {
        let has_it = |other: &&Series| {
            Episode::all(&other.markers)
                .any(|it| it.scaling(&other.history).as_ref() == Some(scaling))
        };
        lanes.iter().filter(has_it).count() > 1
    };
    let change = |episode: Episode| {
        let row = &episode.first.row;
        let scaling = episode.scaling(&lane.history).filter(is_shared);
        let label = scaling.unwrap_or_else(|| episode.label());
        Some((axis.of(row)?, metric.drawn(row), label))
    };
    let mut changes: Vec<_> = Episode::all(&lane.markers).filter_map(change).collect();
    changes.reverse();
    changes
}

/// The table of work to each accuracy, unless no lane is known to have reached any.
fn milestones(lanes: &[Series], labels: &[String]) -> Vec<Vec<String>> {
    let restart = lanes
        .iter()
        .find_map(|lane| lane.history.milestones().restart());
    let since = restart.map_or("", |restart| restart.since());
    let mut header = vec![format!("passes (time) to error{since}")];
    header.extend(Accuracy::ALL.map(|accuracy| accuracy.name.into()));
    let mut table = vec![header];
    let mut has_figures = false;
    for (lane, label) in lanes.iter().zip(labels) {
        let cells = lane
            .history
            .milestones()
            .reached()
            .map(|work| work.and_then(Work::describe));
        has_figures |= cells.iter().any(Option::is_some);
        let mut row = vec![label.clone()];
        row.extend(cells.map(|cell| cell.unwrap_or("-".into())));
        table.push(row);
    }
    if has_figures { table } else { Vec::new() }
}

impl Curve {
    /// A noisy lane is its running median, in a band that holds its rows.
    fn of_lane(lane: &Series, label: &str, axis: Axis, metric: Metric) -> Self {
        let mut curve = Self {
            label: label.into(),
            status: lane.latest().status,
            ..Self::default()
        };
        for (place, row) in lane.history.rows().iter().enumerate() {
            let Some(x) = axis.of(row) else { continue };
            let spread = lane.history.spread(place, |row| metric.drawn(row));
            curve.points.push((x, spread.map(|spread| spread.median)));
            curve
                .band
                .extend(spread.map(|spread| (x, spread.low, spread.high)));
        }
        if curve.band.iter().all(|(_, low, high)| low == high) {
            curve.band.clear();
        }
        curve
    }
}
