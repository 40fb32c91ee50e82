//! The level sets, with the lanes' trails over them.

use super::PlaneView;
use super::lens::Lens;
use super::levels::Level;
use crate::tui::draw::plot::Point;
use crate::tui::draw::theme::{self, FAINT, STRONG};
use crate::tui::draw::{Overlap, Pen, Plot, extent};
use crate::tui::views::Scene;
use ratatui::layout::Rect;

/// The dots of a noisy lane's cloud, when it is not the selected one.
const OTHERS_CLOUD: usize = 30;
const MOST_LEVELS: usize = 3;
/// A level set that reaches less than this share of the way to the chart's edge is only a smudge.
const SMALLEST_LEVEL: f64 = 0.12;

impl PlaneView {
    /// Returns the shares of the level sets that were drawn.
    pub(super) fn draw_trails(
        &self,
        pen: &mut Pen,
        area: Rect,
        scene: &Scene,
        lens: Lens,
        levels: &[Level],
    ) -> Vec<f64> {
        let mut plot = Plot::new(pen, area, lens.axes());
        plot.take_mouse();
        let shown = levels_in_sight(levels, lens);
        for level in &shown {
            plot.line(
                level.outline.iter().map(|offset| lens.place(*offset)),
                FAINT,
            );
        }
        plot.overlap = Overlap::Erase;
        let lanes = &scene.frame.lanes;
        let others = (0..lanes.len()).filter(|place| *place != scene.selected);
        let mut ends = Vec::new();
        for place in others.chain([scene.selected]) {
            ends.push(self.draw_trail(&mut plot, scene, lens, place));
        }
        plot.labelled_mark((0.0, 0.0), "★", "x*", STRONG);
        if let Some(Some((start, end))) = ends.last() {
            let colour = theme::lane(scene.lane().id).bold();
            plot.labelled_mark(*start, "○", "start", colour);
            plot.mark(*end, "●", colour);
        }
        shown.iter().map(|level| level.share).collect()
    }

    /// Draws a line, or for a noisy lane a line through its first pass and then a cloud. Returns
    /// its ends.
    fn draw_trail(
        &self,
        plot: &mut Plot,
        scene: &Scene,
        lens: Lens,
        place: usize,
    ) -> Option<(Point, Point)> {
        let lane = &scene.frame.lanes[place];
        let trail = self
            .offsets(lane, scene.frame.target.optimum()?)
            .in_plane(self.pair?);
        let points: Vec<Point> = trail
            .iter()
            .map(|(_, offset)| lens.place(*offset))
            .collect();
        let is_selected = place == scene.selected;
        let style = if is_selected {
            theme::lane(lane.id).bold()
        } else {
            theme::lane(lane.id)
        };
        if !lane.latest.is_noisy() {
            plot.line(points.iter().copied(), style);
        } else {
            let first_pass = trail.partition_point(|(snapshot, _)| snapshot.epoch <= Some(1.0));
            let cloud = if is_selected {
                first_pass
            } else {
                first_pass.max(points.len().saturating_sub(OTHERS_CLOUD))
            };
            if is_selected || first_pass == points.len() {
                plot.line(points[..first_pass].iter().copied(), style);
            }
            for point in &points[cloud..] {
                plot.line([*point], style);
            }
        }
        Some((*points.first()?, *points.last()?))
    }
}

/// A few of the level sets that the chart has room to show, evenly spread.
fn levels_in_sight(levels: &[Level], lens: Lens) -> Vec<&Level> {
    let radii = |level: &Level| {
        let places = level.outline.iter().map(|offset| lens.place(*offset));
        extent(places.map(|(across, up)| across.abs().max(up.abs())))
    };
    let is_in_sight = |level: &&Level| {
        radii(level).is_some_and(|(least, most)| least < 1.0 && most > SMALLEST_LEVEL)
    };
    let in_sight: Vec<&Level> = levels.iter().filter(is_in_sight).collect();
    let stride = in_sight.len().div_ceil(MOST_LEVELS).max(1);
    in_sight.into_iter().step_by(stride).collect()
}
