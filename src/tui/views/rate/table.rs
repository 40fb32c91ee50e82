//! Each `drs` lane's measured rate beside the predicted one.

use super::{MOST_LANES_LISTED, RateView, measured};
use crate::race::{LaneFrame, LaneStatus};
use crate::text::{factor, number};
use crate::tui::draw::theme::{self, FAINT};
use crate::tui::draw::{Hotspot, Pen};
use crate::tui::views::Scene;
use ratatui::layout::Rect;
use ratatui::text::Line;

impl RateView {
    pub(super) fn draw_table(
        &self,
        pen: &mut Pen,
        mut area: Rect,
        scene: &Scene,
        lanes: &[(usize, &LaneFrame)],
    ) {
        if lanes.is_empty() {
            let text = "No lane is DRs with a constant λ, so nothing is measured. Enter adds one.";
            return pen.paragraph(&mut area, text, FAINT);
        }
        let write = |pen: &mut Pen,
                     area: &mut Rect,
                     [name, lambda, predicted, measured, note]: [Line; 5]| {
            let cells = [
                (12, name),
                (8, lambda.right_aligned()),
                (12, predicted.right_aligned()),
                (12, measured.right_aligned()),
                (1, Line::default()),
                (u16::MAX, note),
            ];
            pen.columns(area, cells);
        };
        let names = ["lane", "λ", "predicted ρ", "measured ρ", ""];
        write(pen, &mut area, names.map(|name| Line::styled(name, FAINT)));
        for &(place, lane) in lanes.iter().take(MOST_LANES_LISTED) {
            let current = measured(scene, lane).into_iter().find(|it| it.is_current);
            let predicted = self.theory.prediction_for(lane);
            let optimum = scene.frame.target.optimum();
            let has_found_another = optimum.is_some_and(|it| lane.has_found_another(it));
            let note = match current {
                None if lane.settings.step_size.is_none() => "λ adapts; Enter fixes one",
                _ if lane.settings.step_size.is_none() => "λ adapts, so this is rough",
                None if has_found_another => "it found another optimum",
                None if lane.latest.status == LaneStatus::Converged => "too few steps to measure",
                None if lane.latest.status != LaneStatus::Running => "its support never settled",
                None => "waiting for its support",
                Some(_) => "",
            };
            pen.hotspot(Rect { height: 1, ..area }, Hotspot::Lane(place));
            let cells = [
                Line::styled(
                    format!("{} {}", lane.id, lane.label),
                    theme::lane(lane.id).bold(),
                ),
                lane.latest
                    .lambda
                    .map(|lambda| number(lambda, 3))
                    .unwrap_or_default()
                    .into(),
                predicted.map_or("…".into(), |it| factor(it.rate)).into(),
                current.map_or("-".into(), |it| factor(it.rate)).into(),
                Line::styled(note, FAINT),
            ];
            write(pen, &mut area, cells);
        }
    }
}
