//! A small chart for each lane, all on the same axes.

use super::chart::{draw_spread, line_style, name_style};
use super::tracks::Track;
use super::{RaceView, Scene, changes, table};
use crate::tui::draw::theme::STRONG;
use crate::tui::draw::{Axes, Hotspot, Overlap, Pen, Plot, rows, window};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

/// The least room in which a panel can be read, its two rows of text and its axes included.
const NARROWEST: u16 = 26;
const SHORTEST: u16 = 8;
/// A cell is about twice as tall as it is wide, and a panel looks best about this wide for its
/// height.
const CELLS_ACROSS_PER_ROW: f64 = 3.5;
const MARGIN: u16 = 6;

impl RaceView {
    pub(super) fn draw_panels(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        scene: &Scene,
        leader: Option<usize>,
    ) {
        let title = pen.fitting(area.width, self.captions(scene));
        pen.title(&mut area, title);
        let lanes = &scene.frame.lanes;
        let columns = columns(area, lanes.len());
        let needed_rows = lanes.len().div_ceil(columns);
        let shown_rows = needed_rows.min(usize::from(area.height / SHORTEST).max(1));
        let first = window(needed_rows, scene.selected / columns, shown_rows).start * columns;
        let bands = Layout::vertical(vec![Constraint::Fill(1); shown_rows]).split(area);
        let across = Layout::horizontal(vec![Constraint::Fill(1); columns]).spacing(1);
        let panels = bands.iter().flat_map(|band| across.split(*band).to_vec());
        let canvas = self.canvas(scene);
        let axis = self.across(scene).axis;
        for (place, mut panel) in (first..lanes.len()).zip(panels) {
            let lane = &lanes[place];
            pen.hotspot(panel, Hotspot::Lane(place));
            let is_starred = leader == Some(place) && lanes.len() > 1;
            let title = Line::from(vec![
                Span::styled(
                    format!("{} {}", lane.id, lane.label),
                    name_style(scene, place),
                ),
                Span::styled(if is_starred { "★" } else { "" }, line_style(scene, place)),
                Span::raw(format!(" λ {}", table::step_size(lane.latest.lambda))),
            ]);
            pen.title(&mut panel, title);
            let verdict = pen.fitting(panel.width, table::verdicts(lane, place == scene.selected));
            pen.line(rows(&mut panel, 1), verdict);

            let axes = Axes::new(canvas.x, canvas.y).named(axis.name());
            let mut plot = Plot::new(
                pen,
                panel,
                axes.margin(MARGIN.max(axis.name().len() as u16 + 1)),
            );
            plot.take_mouse();
            if let Some((value, label)) = canvas.level {
                plot.horizontal(value, label);
            }
            let curve = &canvas.curves[place];
            draw_spread(&mut plot, curve);
            plot.overlap = Overlap::KeepLines;
            Track::of(curve, &plot).draw(&mut plot, line_style(scene, place));
            if let Some(cursor) = self.cursor {
                plot.vertical(cursor.at, "│", "", STRONG);
            }
            changes::draw_own(&mut plot, lane, axis, false);
        }
    }
}

/// The panels to a row that shows the most of them, and then gives them the best shape.
fn columns(area: Rect, count: usize) -> usize {
    let most = usize::from(area.width / NARROWEST).clamp(1, count.max(1));
    let size = |columns: usize| {
        let height = f64::from(area.height) / count.div_ceil(columns) as f64;
        let width = f64::from(area.width) / columns as f64;
        let fits = height >= f64::from(SHORTEST);
        if fits {
            width.min(CELLS_ACROSS_PER_ROW * height)
        } else {
            0.0
        }
    };
    (1..=most)
        .max_by(|a, b| size(*a).total_cmp(&size(*b)))
        .unwrap_or(1)
}
