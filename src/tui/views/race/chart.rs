//! All the lanes' curves on one chart.

use super::canvas::Canvas;
use super::choices::meaning;
use super::curves::{Curve, RIGHT_EDGE};
use super::tracks::Track;
use super::{RaceView, Scene, changes};
use crate::export::{Axis, Metric};
use crate::race::{LaneFrame, LaneStatus};
use crate::text::{clipped, ratio, width};
use crate::tui::draw::plot::DOTS_ACROSS;
use crate::tui::draw::theme::{self, FAINT, STRONG, WARNING};
use crate::tui::draw::{Axes, Overlap, Pen, Plot, Tag};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

/// From this height the chart has a title, and the selected lane's spread is drawn behind it.
const TALL: u16 = 16;
/// The most cells that a joint name takes across, before it goes on in the next row.
const WIDEST_JOINT_NAME: u16 = 13;
/// With more lanes than this, the gutter always has room for a joint name.
const FEW_LANES: usize = 4;
/// The cells that a name needs beyond its own: a gap, a star, and a mark of how the lane ended.
const NAME_MARGIN: u16 = 4;
/// Steps that differ in work by more than this factor call for a warning.
const UNEQUAL: f64 = 2.0;

impl RaceView {
    /// What is up the chart, from the fullest wording to the briefest.
    pub(super) fn captions(&self, scene: &Scene) -> [Line<'static>; 3] {
        let metric = self.metric(scene);
        let goal = if metric == Metric::Nonzeros {
            ""
        } else {
            " · lower is better"
        };
        let caption = |rest: String| {
            Line::from(vec![
                Span::styled(metric.name(), STRONG),
                Span::styled(rest, FAINT),
            ])
        };
        [
            caption(format!(", {}{goal}", meaning(metric))),
            caption(format!(", {}", meaning(metric))),
            caption(String::new()),
        ]
    }

    pub(super) fn draw_chart(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        scene: &Scene,
        leader: Option<usize>,
    ) {
        let lanes = &scene.frame.lanes;
        let is_tall = area.height >= TALL;
        if is_tall {
            let title = pen.fitting(area.width, self.captions(scene));
            pen.title(&mut area, title);
        }
        let canvas = self.canvas(scene);
        let name_room = usize::from(area.width / 6);
        let names: Vec<String> = (lanes.iter())
            .map(|lane| clipped(&pen.theme.spell(lane.name_among(lanes)), name_room))
            .collect();
        let gutter = gutter_for(&names);
        let axes = Axes::new(canvas.x, canvas.y).named(self.across(scene).axis.name());
        let mut plot = Plot::new(pen, area, axes.gutter(gutter));
        plot.take_mouse();
        if let Some((value, label)) = canvas.level {
            plot.horizontal(value, label);
        }
        if is_tall {
            draw_spread(&mut plot, &canvas.curves[scene.selected]);
        }
        let guides = self.draw_guides(&mut plot, scene, &canvas);

        let mut order: Vec<usize> = (0..lanes.len()).collect();
        order.sort_by_key(|place| (*place != scene.selected, Some(*place) != leader));
        let tracks = draw_lines(&mut plot, scene, &canvas, &order);
        let name = |place: usize| {
            let ending = ending(&lanes[place], &canvas.curves[place], &canvas);
            let star = if leader == Some(place) && lanes.len() > 1 {
                "★"
            } else {
                ""
            };
            Span::styled(
                format!("{star}{}{ending}", names[place]),
                name_style(scene, place),
            )
        };
        let tags = name_lines(&plot, &tracks, |rank| name(order[rank]), gutter - 1);
        plot.tags(tags.into_iter().chain(guides));
        if let Some(cursor) = self.cursor {
            plot.vertical(cursor.at, "│", "", STRONG);
        }
        changes::draw(&mut plot, scene, self.across(scene).axis, &canvas.curves);
        if !is_tall {
            plot.caption(self.captions(scene));
        }
        if self.across(scene).axis == Axis::Steps {
            plot.caption(unequal_steps(lanes));
        }
    }
}

/// The room on the right of the chart for the lanes' names.
fn gutter_for(names: &[String]) -> u16 {
    let longest = names.iter().map(|name| width(name)).max();
    let gutter = longest.unwrap_or_default() as u16 + NAME_MARGIN;
    if names.len() > FEW_LANES {
        gutter.max(WIDEST_JOINT_NAME + 1)
    } else {
        gutter
    }
}

pub fn line_style(scene: &Scene, place: usize) -> Style {
    let colour = theme::lane(scene.frame.lanes[place].id);
    if place == scene.selected {
        colour.bold()
    } else {
        colour
    }
}

pub fn name_style(scene: &Scene, place: usize) -> Style {
    let style = line_style(scene, place);
    if place == scene.selected {
        style.reversed()
    } else {
        style
    }
}

/// The range that a noisy lane's median was taken over, as faint dots.
pub fn draw_spread(plot: &mut Plot, curve: &Curve) {
    let mut last_cell = None;
    for (at, spread) in &curve.points {
        let Some(spread) = spread.filter(|spread| spread.low < spread.high) else {
            continue;
        };
        let cell = plot
            .dot_at((*at, spread.median))
            .map(|(column, _)| (column / DOTS_ACROSS as f64) as i64);
        if std::mem::replace(&mut last_cell, cell) != cell {
            plot.dotted((*at, spread.high), (*at, spread.low), FAINT);
        }
    }
}

/// Draws the lanes so that the first in `order` is on top, and returns their tracks in that order.
fn draw_lines(plot: &mut Plot, scene: &Scene, canvas: &Canvas, order: &[usize]) -> Vec<Track> {
    let mut tracks: Vec<Track> = Vec::new();
    for &place in order {
        let mut track = Track::of(&canvas.curves[place], plot);
        track.join(&tracks);
        tracks.push(track);
    }
    plot.overlap = Overlap::KeepLines;
    for (track, &place) in tracks.iter().zip(order).rev() {
        track.draw(plot, line_style(scene, place));
    }
    tracks
}

/// A warning that steps are not equal work, if they are not, from the fullest wording to the
/// briefest.
fn unequal_steps(lanes: &[LaneFrame]) -> Vec<Line<'static>> {
    let work_of = |lane: &LaneFrame| {
        let passes_a_step = lane.latest.epoch? / lane.latest.iteration as f64;
        passes_a_step.is_normal().then_some(passes_a_step)
    };
    let known = || lanes.iter().filter_map(|lane| Some((lane, work_of(lane)?)));
    let dearest = known().max_by(|(_, a), (_, b)| a.total_cmp(b));
    let least = known().map(|(_, work)| work).fold(f64::INFINITY, f64::min);
    let Some((lane, most)) = dearest.filter(|(_, most)| *most > UNEQUAL * least) else {
        return Vec::new();
    };
    let cost = format!("a {} step is {}× the work", lane.label, ratio(most / least));
    let wordings = [
        format!("{cost}, so ★ goes by passes: press x"),
        format!("{cost}: press x"),
        cost,
    ];
    wordings.map(|text| Line::styled(text, WARNING)).into()
}

/// A mark after a lane's name: it has converged, here or beyond the chart's edge, diverged, or left
/// the chart.
fn ending(lane: &LaneFrame, curve: &Curve, canvas: &Canvas) -> &'static str {
    let edge = canvas.x.value(RIGHT_EDGE);
    let ends_in_sight = curve.points.last().is_some_and(|(at, _)| *at <= edge);
    let height = curve.until(edge).map(|(_, height)| canvas.y.share(height));
    match (lane.latest.status, height) {
        (LaneStatus::Converged, _) if ends_in_sight => " ✓",
        (LaneStatus::Diverged | LaneStatus::Failed, _) if ends_in_sight => " ✗",
        (LaneStatus::Converged, _) => "→✓",
        (_, Some(..-0.01)) => "↓",
        (_, Some(1.01..)) => "↑",
        _ => "",
    }
}

/// A tag for each line that is drawn to its end, with the names of all the tracks that end in it.
fn name_lines(
    plot: &Plot,
    tracks: &[Track],
    name: impl Fn(usize) -> Span<'static>,
    room: u16,
) -> Vec<Tag> {
    let mut tags: Vec<Tag> = Vec::new();
    let mut tag_of: Vec<Option<usize>> = Vec::new();
    for (rank, track) in tracks.iter().enumerate() {
        let shared = track.ends_with(tracks).and_then(|host| tag_of[host]);
        match (shared, track.end()) {
            (Some(tag), _) => add_name(plot, &mut tags[tag].rows, name(rank), room),
            (None, Some(dot)) => tags.push(Tag {
                at: plot.point_at(dot),
                rows: vec![name(rank).into()],
            }),
            (None, None) => {}
        }
        tag_of.push(shared.or(track.end().map(|_| tags.len() - 1)));
    }
    tags
}

/// Adds "+name" to a joint name's last row, or starts another with it.
fn add_name(plot: &Plot, rows: &mut Vec<Line<'static>>, name: Span<'static>, room: u16) {
    let added = Line::from(vec![Span::styled("+", FAINT), name]);
    match rows.last_mut() {
        Some(last) if plot.width(last) + plot.width(&added) <= room => last.extend(added),
        _ => rows.push(added),
    }
}
