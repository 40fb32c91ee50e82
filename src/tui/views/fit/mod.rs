//! The Fit view: what the selected lane's point makes of the data.

mod charts;
mod picture;
mod score;

use super::{Scene, View};
use crate::race::LaneFrame;
use crate::tui::draw::theme::{self, FAINT, STRONG, WARNING};
use crate::tui::draw::{Pen, rows};
use crate::tui::job::{Bell, Job};
use picture::{Assessment, Picture};
use ratatui::layout::Rect;
use ratatui::text::Span;
use score::Score;
use std::sync::Arc;

#[derive(Default)]
pub struct FitView {
    shown: Option<Assessed>,
    job: Option<Job<Assessed>>,
}

/// An assessment, with the lane as it then stood.
struct Assessed {
    lane: LaneFrame,
    assessment: Assessment,
}

impl Assessed {
    fn is_current(&self, scene: &Scene) -> bool {
        let lane = scene.lane();
        let is_same_point = self.lane.id == lane.id && Arc::ptr_eq(&self.lane.x, &lane.x);
        let had_optimum = self.assessment.best_score.is_some();
        is_same_point && had_optimum == scene.optimum().is_some()
    }
}

impl View for FitView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        if let Some(assessed) = self.job.as_ref().and_then(Job::take) {
            self.shown = Some(assessed);
            self.job = None;
        }
        let is_current = |shown: &Assessed| shown.is_current(scene);
        if self.job.is_some() || self.shown.as_ref().is_some_and(is_current) {
            return;
        }
        let Some(study) = scene.study().cloned() else {
            return;
        };
        let lane = scene.lane().clone();
        let optimum = scene.optimum().cloned();
        self.job = Some(Job::start(bell, move |reporter| {
            let best = optimum.as_ref().map(|optimum| optimum.x.as_slice());
            let rows_seen = super::rows_seen(&study, &lane);
            let assessment = Assessment::of(&study, &lane.x, best, rows_seen);
            reporter.send(Assessed { lane, assessment });
        }));
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some((shown, study)) = self.shown.as_ref().zip(scene.study()) else {
            return pen.paragraph(&mut area, "Scoring the rows…", FAINT);
        };
        let Assessed { lane, assessment } = shown;
        let mut heading = super::heading_of(lane, scene.natural_axis());
        heading.push_span(Span::styled(assessment.score.describe(), STRONG));
        heading.spans.extend(super::window_note(study));
        if let Some(best) = &assessment.best_score {
            let mut longer = heading.clone();
            longer.push_span(Span::styled(format!(" · x*: {}", best.describe()), FAINT));
            heading = pen.fitting(area.width, [longer, heading]);
        }
        pen.line(rows(&mut area, 1), heading);

        let corridor = assessment.corridor.as_ref().map(|(corridor, _)| corridor);
        if let Some((corridor, share)) = &assessment.corridor {
            let text = format!("{:.1}% of the rows are {}", 100.0 * share, corridor.outside);
            pen.line(rows(&mut area, 1), Span::styled(text, WARNING));
        }
        let colour = theme::lane(lane.id);
        match &assessment.picture {
            Picture::Profiles(profiles) => {
                charts::draw_profiles(pen, area, study, profiles, colour)
            }
            Picture::Scatter(fitted) => charts::draw_scatter(pen, area, fitted, corridor, colour),
            Picture::Classes(margins) => {
                if let Score::Classes(tallies) = &assessment.score {
                    charts::draw_classes(pen, area, study, margins, tallies, corridor);
                }
            }
        }
    }
}
