//! A race as a figure: the Race view's headline, its curves, and each lane's work to each accuracy.

use super::{Across, Curve, Figure, Panel, Up};
use crate::export::{Axis, Metric, Series};
use crate::race::{Accuracy, Headline, LaneStatus, Marker, Row, Work};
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
        let curve = |(lane, label): (&Series, &String)| Curve::of_lane(lane, label, axis, metric);
        let mut sound = latest
            .iter()
            .filter(|row| row.status != LaneStatus::Diverged);
        let optimum = sound.find_map(|row| Some(row.objective? - row.suboptimality?));
        let panel = Panel {
            curves: lanes.iter().zip(&labels).map(curve).collect(),
            optimum: optimum.filter(|_| metric == Metric::Objective),
            ..Panel::default()
        };
        Self {
            title,
            headline: Headline::of(&Series::entrants(lanes), axis.cost()).to_string(),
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
    let numbered = |(place, label): (usize, &String)| match plain[..place]
        .iter()
        .filter(|other| *other == label)
        .count()
    {
        0 => label.clone(),
        earlier => format!("{label} ({})", earlier + 1),
    };
    plain.iter().enumerate().map(numbered).collect()
}

/// The table of work to each accuracy, unless no lane is known to have reached any.
fn milestones(lanes: &[Series], labels: &[String]) -> Vec<Vec<String>> {
    let mut header = vec!["passes (time) to error".to_owned()];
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
        let change = |marker: &Marker| {
            Some((
                axis.of(&marker.row)?,
                metric.drawn(&marker.row),
                marker.label.clone(),
            ))
        };
        let mut curve = Self {
            label: label.into(),
            changes: lane.markers.iter().filter_map(change).collect(),
            diverged: lane.latest().status == LaneStatus::Diverged,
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
