//! What stands beside the plane: its coordinates, its scale and its lanes.

use super::PlaneView;
use super::lens::Lens;
use crate::race::Optimum;
use crate::text::{clipped, number};
use crate::tui::draw::theme::{self, FAINT, KEY, PLAIN, STRONG};
use crate::tui::draw::{Hotspot, Pen, rows};
use crate::tui::views::Scene;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

pub(super) const TRACING: &str = "Tracing the level sets…";

impl PlaneView {
    pub(super) fn describe_axes(
        &self,
        pen: &mut Pen,
        side: &mut Rect,
        scene: &Scene,
        optimum: &Optimum,
        pair: [usize; 2],
    ) {
        let Some(study) = scene.study() else { return };
        for (j, (direction, keys)) in pair.into_iter().zip([("across", "←→"), ("up", "H L")]) {
            let name = clipped(&study.coordinate_name(j), usize::from(side.width / 2));
            let title = vec![
                Span::styled(format!("{direction} "), FAINT),
                Span::styled(name, STRONG),
                Span::styled(format!(" {keys}"), KEY),
            ];
            pen.title(side, title);
            let scaled = if study.standardized { ", scaled" } else { "" };
            let value = format!("x* is {}{scaled}", number(optimum.x[j], 3));
            pen.line(rows(side, 1), Line::styled(value, FAINT));
        }
        rows(side, 1);
    }

    pub(super) fn describe_trails(
        &self,
        pen: &mut Pen,
        side: &mut Rect,
        scene: &Scene,
        lens: Lens,
        levels: &[f64],
    ) {
        let scale = if lens.is_log() {
            "Log distance: each tenfold step inwards gets the same room."
        } else {
            "An even scale."
        };
        pen.paragraph(side, scale, PLAIN);
        let shares: Vec<String> = levels.iter().map(|share| number(*share, 1)).collect();
        let found = self
            .levels
            .as_ref()
            .and_then(|levels| levels.found.as_ref());
        let rings = match found {
            None => TRACING.into(),
            Some(_) if shares.is_empty() => String::new(),
            Some(_) => format!("Grey rings: error {}.", shares.join(", ")),
        };
        pen.paragraph(side, &rings, FAINT);
        rows(side, 1);
        for (place, lane) in scene.frame.lanes.iter().enumerate() {
            let mark = if place == scene.selected { "▸" } else { " " };
            let shape = if lane.latest.is_noisy() {
                "⠢⠌⠑"
            } else {
                "⠒⠒⠒"
            };
            let row = rows(side, 1);
            pen.hotspot(row, Hotspot::Lane(place));
            let entry = format!("{mark}{shape} {} {}", lane.id, lane.label);
            pen.line(row, Line::styled(entry, theme::lane(lane.id)));
        }
    }
}
