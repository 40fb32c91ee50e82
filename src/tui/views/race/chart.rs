//! The lanes' curves.

use super::axes::meaning;
use super::{RaceView, Scene};
use crate::export::Metric;
use crate::race::{LaneFrame, LaneStatus, Row};
use crate::text::{clipped, width};
use crate::tui::draw::theme::{self, FAINT, STRONG, WARNING};
use crate::tui::draw::{Pen, Plot, Scale, Tag, extent};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

/// A lane that blows up leaves the chart this far above its start, so that it does not flatten the others.
const HEADROOM: f64 = 100.0;
/// Likewise, one that dives leaves by the foot at this share of the top, unless every lane gets that far.
const DEPTH: f64 = 1e-8;
/// Below this share of the objective, a suboptimality or a gap is rounding error.
const ROUNDING: f64 = 1e-16;
/// The paper's rates: that of the batch method, and that of the online and stochastic ones.
const GUIDES: [(f64, &str); 2] = [(-1.0, "1/k"), (-0.5, "1/√k")];

impl RaceView {
    pub(super) fn draw_chart(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let (axis, metric, lanes) = (self.axis(scene), self.metric(scene), &scene.frame.lanes);
        let title = pen.fitting(
            area.width,
            [true, false].map(|in_full| self.title(scene, in_full)),
        );
        pen.title(&mut area, title);
        let point = |row: &Row| (axis.of(row).unwrap_or(f64::NAN), height(metric, row));
        let curves: Vec<Vec<_>> = lanes
            .iter()
            .map(|lane| lane.history.rows().iter().map(point).collect())
            .collect();
        let level = scene
            .frame
            .target
            .optimum()
            .zip(scene.study())
            .and_then(|(optimum, _)| match metric {
                Metric::Objective => Some((optimum.objective, "f* ")),
                Metric::Nonzeros => self
                    .support
                    .as_ref()
                    .map(|it| (it.optimal_count() as f64, "x* ")),
                _ => None,
            });
        let x = self.x_scale(scene);
        let y = self.y_scale(scene, x, &curves, level.map(|level| level.0));
        let name = |lane: &LaneFrame| {
            clipped(
                &format!("{} {}", lane.id, lane.label),
                usize::from(area.width / 6),
            )
        };
        let gutter = lanes
            .iter()
            .map(|lane| width(&name(lane)))
            .max()
            .unwrap_or_default() as u16
            + 2;
        let mut plot = Plot::new(pen, area, (x, y), Some(&axis.name()), gutter);
        if let Some((value, label)) = level {
            plot.horizontal(value, label);
        }
        let mut tags = Vec::new();
        let guides = if self.guides && y.is_log() {
            self.draw_guides(&mut plot, &curves[scene.selected])
        } else {
            Vec::new()
        };
        let others = (0..lanes.len()).filter(|place| *place != scene.selected);
        let floor = if y.is_log() {
            y.value(0.0)
        } else {
            f64::NEG_INFINITY
        };
        for (turn, place) in [scene.selected].into_iter().chain(others).enumerate() {
            let style = if turn == 0 {
                theme::lane(lanes[place].id).bold()
            } else {
                theme::lane(lanes[place].id)
            };
            plot.take_turns(turn, lanes.len());
            // Zero has no place on a log axis, so it is drawn at the foot.
            plot.line(
                curves[place]
                    .iter()
                    .map(|&(at, value)| (at, if value == 0.0 { floor.max(0.0) } else { value })),
                style,
            );
            if let Some(&(at, value)) = curves[place]
                .iter()
                .rfind(|point| x.share(point.0) <= 1.001 && point.1.is_finite())
            {
                let beyond = if value < 0.99 * floor {
                    "↓"
                } else if y.share(value) > 1.01 {
                    "↑"
                } else {
                    ""
                };
                // A line that has left the chart is named where it left.
                let inside = curves[place]
                    .iter()
                    .rfind(|point| point.0 <= at && (0.0..=1.0).contains(&y.share(point.1)));
                let at = (
                    inside
                        .filter(|_| !beyond.is_empty())
                        .map_or(at, |point| point.0)
                        .max(x.value(0.0)),
                    value.max(floor),
                );
                tags.push(Tag {
                    at,
                    text: name(&lanes[place]) + beyond,
                    style: if turn == 0 { style.reversed() } else { style },
                });
            }
        }
        plot.tags(tags.into_iter().chain(guides));
        if let Some(cursor) = self.cursor {
            plot.vertical(cursor, "│", "", STRONG);
        }
        self.draw_markers(&mut plot, scene);
    }

    fn title(&self, scene: &Scene, in_full: bool) -> Line<'static> {
        let metric = self.metric(scene);
        let mut title = Line::from(Span::styled(metric.name(), STRONG));
        if in_full {
            title.push_span(Span::styled(format!(", {}", meaning(metric)), FAINT));
        }
        let modes = [
            (self.zoom.is_some(), "zoomed"),
            (self.focused, "scaled to one lane"),
        ];
        let modes: Vec<&str> = modes
            .iter()
            .filter(|mode| mode.0)
            .map(|mode| mode.1)
            .collect();
        if !modes.is_empty() {
            title.push_span(Span::styled(
                format!(" · {} (Esc undoes)", modes.join(", ")),
                WARNING,
            ));
        }
        title
    }

    fn y_scale(
        &self,
        scene: &Scene,
        x: Scale,
        curves: &[Vec<(f64, f64)>],
        level: Option<f64>,
    ) -> Scale {
        // Step 0 has no place on a log axis, but it is the height from which the lanes set out.
        let (metric, shown) = (
            self.metric(scene),
            self.zoom.map_or(0.0, |_| x.value(-0.001))..=x.value(1.001),
        );
        let is_linear = matches!(metric, Metric::Objective | Metric::Nonzeros);
        let headroom = if metric == Metric::Objective {
            2.0
        } else {
            HEADROOM
        };
        let heights = |(place, curve): (usize, &Vec<(f64, f64)>)| {
            let start = curve
                .iter()
                .map(|point| point.1)
                .find(|value| *value > 0.0)
                .unwrap_or(f64::INFINITY);
            let blew_up = scene.frame.lanes[place]
                .history
                .rows()
                .iter()
                .any(|row| row.status == LaneStatus::Diverged)
                || curve
                    .iter()
                    .any(|point| point.1 > start * HEADROOM * HEADROOM);
            let is_capped =
                blew_up && curves.len() > 1 && !self.focused && metric != Metric::Nonzeros;
            let ceiling = if is_capped {
                start * headroom
            } else {
                f64::INFINITY
            };
            let visible = curve
                .iter()
                .filter(|point| shown.contains(&point.0) && (point.1 > 0.0 || is_linear));
            extent(
                visible
                    .filter(|point| point.1.is_finite())
                    .map(|point| point.1.min(ceiling)),
            )
        };
        let spanned = curves
            .iter()
            .enumerate()
            .filter(|(place, _)| !self.focused || *place == scene.selected);
        let ends = extent(
            spanned
                .filter_map(heights)
                .flat_map(|ends| [ends.0, ends.1])
                .chain(level),
        );
        match (metric, ends) {
            (Metric::Nonzeros, _) => Scale::linear(ends.map(|ends| (0.0, ends.1.max(1.0)))).whole(),
            (Metric::Objective, Some((low, high))) if low <= 0.0 || high < 30.0 * low => {
                Scale::linear(ends)
            }
            (_, Some((low, high))) if low == high => Scale::log(Some((high / HEADROOM, high))),
            (_, Some((low, high))) if !self.focused && self.zoom.is_none() => {
                let bests = curves.iter().filter_map(|curve| {
                    extent(
                        curve
                            .iter()
                            .map(|point| point.1)
                            .filter(|value| *value > 0.0),
                    )
                });
                let laggard = extent(bests.map(|ends| ends.0)).map_or(low, |ends| ends.1);
                Scale::log(Some((
                    low.max((high * DEPTH).min(laggard / HEADROOM)),
                    high,
                )))
            }
            _ => Scale::log(ends),
        }
    }

    /// Lines of the paper's slopes through the selected lane, at the cursor or else midway along it.
    fn draw_guides(&self, plot: &mut Plot, curve: &[(f64, f64)]) -> Vec<Tag> {
        let (first, last) = (plot.x.value(0.0), plot.x.value(1.0));
        let end = curve.last().map_or(last, |point| point.0.min(last));
        let at = self.cursor.unwrap_or((first * end).sqrt());
        let Some(&(x, y)) = curve
            .iter()
            .rfind(|point| point.0 <= at && point.0 > 0.0 && point.1 > 0.0)
        else {
            return Vec::new();
        };
        let guide = |(slope, name): (f64, &str)| {
            let on = |reading: f64| (reading, y * (reading / x).powf(slope));
            plot.dotted(on(first), on(last), FAINT);
            let leaves = x * (plot.y.value(0.0) / y).powf(slope.recip());
            Tag {
                at: on(last.min(leaves)),
                text: name.into(),
                style: FAINT,
            }
        };
        GUIDES.map(guide).into()
    }

    /// The selected lane's changes are ruled and named. The others' are marked on their curves.
    fn draw_markers(&self, plot: &mut Plot, scene: &Scene) {
        let (axis, metric, own) = (self.axis(scene), self.metric(scene), &scene.lane().markers);
        let mut named = f64::INFINITY;
        for marker in own.iter().rev() {
            let Some(at) = axis.of(&marker.row) else {
                continue;
            };
            // Of a crowd of changes, only the latest is named.
            let is_apart = named - plot.x.share(at) > 0.02;
            plot.vertical(at, "┊", if is_apart { &marker.label } else { "" }, FAINT);
            named = if is_apart { plot.x.share(at) } else { named };
        }
        for lane in scene
            .frame
            .lanes
            .iter()
            .filter(|lane| lane.id != scene.lane().id)
        {
            for row in lane.markers.iter().map(|marker| &marker.row) {
                let known = lane
                    .history
                    .rows()
                    .partition_point(|earlier| earlier.iteration < row.iteration);
                let value = height(metric, lane.history.rows().get(known).unwrap_or(row));
                plot.mark(
                    (axis.of(row).unwrap_or(f64::NAN), value),
                    "○",
                    theme::lane(lane.id),
                );
            }
        }
    }
}

/// The metric as it is drawn: NaN where it is unknown.
fn height(metric: Metric, row: &Row) -> f64 {
    let Some(value) = metric.of(row) else {
        return f64::NAN;
    };
    match metric {
        Metric::Suboptimality | Metric::Gap => {
            value.max(ROUNDING * row.objective.unwrap_or_default().abs())
        }
        _ => value,
    }
}
