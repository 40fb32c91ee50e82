//! What was done to the lanes: marks on the chart, and a sentence on what the last key did.

use super::choices::Choice;
use super::curves::Curve;
use crate::export::{Axis, Metric};
use crate::race::{Episode, LaneFrame, LaneStatus, LastChange, Marker, Row, passes};
use crate::text::{ratio, short};
use crate::tui::draw::Plot;
use crate::tui::draw::theme::{self, FAINT, STRONG};
use crate::tui::views::Scene;
use ratatui::text::{Line, Span};

/// A level or a speed within this factor of what it was has not changed.
const NOTICEABLE: f64 = 1.25;
/// Nor has a floor within this factor under another method, which may have the very same one.
const BEYOND_NOISE: f64 = 2.5;
/// The measurements that a lane needs after a change before its effect is stated.
const ROWS_TO_JUDGE: usize = 8;
/// Of marks that are nearer than this share of the axis, only the latest is named.
const CROWDED: f64 = 0.03;

/// The lanes that the last change touched: those still running first, and of those the selected.
fn touched<'a>(scene: &'a Scene, change: &LastChange) -> Vec<&'a LaneFrame> {
    let mut lanes: Vec<&LaneFrame> = (scene.frame.lanes.iter())
        .filter(|lane| change.lanes.contains(&lane.id) && !lane.markers.is_empty())
        .collect();
    lanes.sort_by_key(|lane| {
        let had_stopped = lane
            .markers
            .last()
            .is_some_and(|it| it.is_on_stopped_lane(lane));
        (had_stopped, lane.id != scene.lane().id)
    });
    lanes
}

impl Marker {
    /// Whether the lane had converged or diverged when this change came, and so lagged the others.
    fn is_on_stopped_lane(&self, lane: &LaneFrame) -> bool {
        let rows = lane.history.rows();
        let place = rows.partition_point(|row| row.iteration < self.row.iteration);
        rows.get(place)
            .is_some_and(|row| row.status != LaneStatus::Running)
    }
}

/// The last change in a few words, given the first of the lanes that it touched.
fn summary(change: &LastChange, lane: &LaneFrame, episode: &Episode) -> String {
    match episode.scaling(&lane.history) {
        Some(scaling) if change.scales_every_lambda => format!("every {scaling}"),
        _ => episode.label(),
    }
}

/// Rules the last change and the selected lane's, and marks the other lanes' on their curves.
pub fn draw(plot: &mut Plot, scene: &Scene, axis: Axis, curves: &[Curve]) {
    let mut ruled = None;
    if let Some(change) = &scene.frame.last_change
        && let Some(lane) = touched(scene, change).first()
        && let Some(episode) = Episode::all(&lane.markers).next()
        && let Some(at) = axis.of(&episode.first.row)
    {
        plot.vertical(at, "┊", &summary(change, lane, &episode), STRONG);
        ruled = Some(at);
    }
    let is_ruled = |plot: &Plot, at: f64| {
        ruled.is_some_and(|ruled| (plot.x.share(ruled) - plot.x.share(at)).abs() < CROWDED)
    };
    // A lane that had stopped took the last change at an earlier step, but it was the same key.
    let last_change = scene.frame.last_change.as_ref();
    let took_last = |lane: &LaneFrame| last_change.is_some_and(|it| it.lanes.contains(&lane.id));
    draw_own(plot, scene.lane(), axis, took_last(scene.lane()));
    for (lane, curve) in scene.frame.lanes.iter().zip(curves) {
        for episode in Episode::all(&lane.markers).filter(|_| lane.id != scene.lane().id) {
            let at = axis
                .of(&episode.first.row)
                .filter(|at| !is_ruled(plot, *at));
            if let Some((at, (_, height))) = at.and_then(|at| Some((at, curve.until(at)?))) {
                plot.mark((at, height), "○", theme::lane(lane.id));
            }
        }
    }
}

/// Rules and names a lane's changes, but for the last if that `is_drawn` already.
pub fn draw_own(plot: &mut Plot, lane: &LaneFrame, axis: Axis, is_drawn: bool) {
    let mut last_named = f64::INFINITY;
    for episode in Episode::all(&lane.markers).skip(is_drawn.into()) {
        let Some(at) = axis.of(&episode.first.row) else {
            continue;
        };
        if last_named - plot.x.share(at) > CROWDED {
            last_named = plot.x.share(at);
            plot.vertical(at, "┊", &episode.label(), FAINT);
        }
    }
}

/// What the last key did and what has come of it, from the fullest wording to the briefest.
pub fn story(scene: &Scene, axis: Axis) -> Vec<Line<'static>> {
    let Some(change) = &scene.frame.last_change else {
        return Vec::new();
    };
    let lanes = touched(scene, change);
    let Some((lane, episode)) = lanes
        .first()
        .and_then(|lane| Some((*lane, Episode::all(&lane.markers).next()?)))
    else {
        return vec![Line::styled(change.text.clone(), STRONG)];
    };
    let mut what = summary(change, lane, &episode);
    if lanes.len() == 1 && !change.is_of_mu && !episode.is_of_variant() {
        what += &format!(" for {}", lane.name_among(&scene.frame.lanes));
    }
    let when = match (axis, episode.first.row.epoch) {
        (Axis::Epochs | Axis::Seconds, Some(epoch)) => format!("pass {}", passes(epoch)),
        _ => format!("step {}", short(episode.first.row.iteration as f64)),
    };
    let effects: Vec<String> = if change.is_of_mu {
        new_optimum(scene, change).into_iter().collect()
    } else {
        lanes
            .iter()
            .filter_map(|lane| effect(scene, lane))
            .collect()
    };
    let wording = |count: usize| {
        let mut line = Line::from(Span::styled(format!("┊ {what} at {when}"), STRONG));
        if count > 0 {
            line.push_span(format!(": {}", effects[..count].join(", ")));
        }
        line
    };
    (0..=effects.len()).rev().map(wording).collect()
}

fn new_optimum(scene: &Scene, change: &LastChange) -> Option<String> {
    let study = scene.study()?;
    let nonzeros = study.problem.nonzeros(&scene.frame.target.optimum()?.x);
    let before = change
        .nonzeros_before
        .map(|count| format!(" (was {count})"));
    let now = study.describe_nonzeros(nonzeros);
    Some(format!(
        "a new optimum, with {now}{}",
        before.unwrap_or_default()
    ))
}

/// How a lane has fared since its last change: its level if it is noisy or has another method, and
/// otherwise its speed.
fn effect(scene: &Scene, lane: &LaneFrame) -> Option<String> {
    let episode = Episode::all(&lane.markers).next()?;
    let metric = Metric::natural(scene);
    let height = |row: &Row| metric.drawn(row);
    let rows = lane.history.rows();
    let place = episode.place_before(&lane.history);
    let before = rows.get(place)?;
    let name = lane.name_among(&scene.frame.lanes);
    match lane.latest.status {
        status if status == before.status && status != LaneStatus::Running => return None,
        LaneStatus::Running if rows.len() - place < ROWS_TO_JUDGE => return None,
        LaneStatus::Running if metric.is_rounding_error(&lane.latest) => return None,
        LaneStatus::Running => {}
        status => return Some(format!("{name} {status}")),
    }
    let fall = lane.history.level_at(place, height)? / lane.history.level(height)?;
    let is_same_method = before.algorithm == lane.latest.algorithm && !before.is_noisy();
    let speed_up = is_same_method.then(|| speed_up(&rows[..=place], &lane.latest, fall, height));
    let (gain, better, worse) = match speed_up.flatten() {
        Some(gain) => (gain, "faster", "slower"),
        None => (fall, "lower", "higher"),
    };
    let least = if episode.is_of_variant() && lane.latest.is_noisy() {
        BEYOND_NOISE
    } else {
        NOTICEABLE
    };
    Some(match gain {
        _ if gain >= least => format!("{name} {}× {better}", ratio(gain)),
        _ if gain * least <= 1.0 => format!("{name} {}× {worse}", ratio(gain.recip())),
        _ => format!("{name} much the same"),
    })
}

/// The digits gained per step since the last of the `earlier` rows, over those in the second half
/// of the steps before it. `None` unless the lane fell in both.
fn speed_up(
    earlier: &[Row],
    latest: &Row,
    fall: f64,
    height: impl Fn(&Row) -> Option<f64>,
) -> Option<f64> {
    let turn = earlier.last()?;
    let last_change = earlier
        .windows(2)
        .rposition(|pair| pair[1].follows_change(&pair[0]));
    let unchanged = &earlier[last_change.map_or(0, |place| place + 1)..];
    let middle = unchanged[0].iteration.midpoint(turn.iteration);
    let from = unchanged.iter().rfind(|row| row.iteration <= middle)?;
    let speed_before =
        (height(from)? / height(turn)?).ln() / (turn.iteration - from.iteration) as f64;
    let speed_after = fall.ln() / latest.iteration.checked_sub(turn.iteration)? as f64;
    (speed_before > 0.0 && speed_after > 0.0).then(|| speed_after / speed_before)
}
