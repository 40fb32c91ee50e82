//! The Sparsity view: each feature's size over time, the optimum's features first.

mod features;
mod raster;
mod stems;

use super::support::Comparison;
use super::{Move, Remarks, Scene, View, stepped};
use crate::race::Request;
use crate::tui::draw::theme::GOOD;
use crate::tui::draw::{Pen, rows};
use crate::tui::job::Bell;
use features::Features;
use raster::Raster;
use ratatui::layout::Rect;
use ratatui::text::Span;

/// Scrolling stops with this many features still in sight.
const LAST_PAGE: usize = 9;
/// The stems are drawn if the raster leaves them this many rows, and always on a tall screen.
const LEAST_STEMS: u16 = 6;
const TALL: u16 = 30;

#[derive(Default)]
pub struct SparsityView {
    support: Option<Comparison>,
    features: Features,
    scrolled: usize,
}

impl View for SparsityView {
    fn update(&mut self, scene: &Scene, _: &Bell) {
        if Comparison::refresh(&mut self.support, scene)
            && let Some((support, study)) = self.support.as_ref().zip(scene.study())
        {
            self.features.refresh(study, scene.lane(), support);
        }
    }

    fn act(&mut self, step: Move, _: &Scene) -> Option<Request> {
        if let Move::Down(by) | Move::Scroll(by) = step {
            let pages = self.features.listed.len().saturating_sub(LAST_PAGE - 1);
            self.scrolled = stepped(self.scrolled, by, pages);
        }
        None
    }

    fn remarks(&self, scene: &Scene) -> Remarks {
        Remarks {
            mode: scene.other_optimum(),
            ..Remarks::default()
        }
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some((support, study)) = self.support.as_ref().zip(scene.study()) else {
            return;
        };
        let mut heading = super::heading(scene);
        heading.spans.extend(support.tally(study).spans);
        if let Some(groups) = study.describe_groups(&support.x) {
            heading.push_span(format!(" · {groups}"));
        }
        if let Some(step) = scene.lane().verdict.support_since {
            heading.push_span(Span::styled(format!(" · exact since step {step}"), GOOD));
        }
        pen.line(rows(&mut area, 1), heading);

        let raster = Raster::new(scene, study, support, &self.features);
        let spare = area.height.saturating_sub(raster.height());
        let stems = match area.height {
            TALL.. => spare.clamp(area.height / 4, area.height / 2),
            _ if spare >= LEAST_STEMS => spare,
            _ => 0,
        };
        if stems > 0 {
            let planted = &self.features.planted;
            stems::draw(pen, rows(&mut area, stems), scene, support, planted);
        }
        raster.draw(pen, area, self.scrolled);
    }
}
