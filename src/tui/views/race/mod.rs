//! The Race view: who is ahead and why, each lane's curve, and the selected lane's support.

mod axes;
mod chart;
mod standings;
mod strip;
mod table;

use super::support::Comparison;
use super::{Move, Scene, View};
use crate::export::{Axis, Metric};
use crate::race::Request;
use crate::tui::draw::theme::PLAIN;
use crate::tui::draw::{Pen, Scale, rows};
use crate::tui::job::Bell;
use axes::{Choice, span};
use ratatui::layout::Rect;

/// The cursor's steps across the chart.
const STOPS: f64 = 60.0;
/// The least ratio between the chart's two ends.
const NARROWEST: f64 = 1.01;

#[derive(Default)]
pub struct RaceView {
    /// What the user chose. Until then, and while the lanes lack it, the best that they have.
    axis: Option<Axis>,
    metric: Option<Metric>,
    /// The part of the x axis on show, unless that is all of it.
    zoom: Option<(f64, f64)>,
    cursor: Option<f64>,
    /// Whether the y axis spans the selected lane alone.
    focused: bool,
    guides: bool,
    support: Option<Comparison>,
}

impl RaceView {
    fn axis(&self, scene: &Scene) -> Axis {
        Axis::settled(self.axis, scene.frame)
    }

    fn metric(&self, scene: &Scene) -> Metric {
        Metric::settled(self.metric, scene.frame)
    }

    fn x_scale(&self, scene: &Scene) -> Scale {
        Scale::log(self.zoom.or_else(|| span(self.axis(scene), scene.frame)))
    }

    /// Shows the stretch between two shares of the present x axis, moved to lie within the run.
    fn reframe(&mut self, from: f64, to: f64, scene: &Scene) {
        let (scale, Some((first, last))) =
            (self.x_scale(scene), span(self.axis(scene), scene.frame))
        else {
            return;
        };
        let ratio = (scale.value(to) / scale.value(from)).max(NARROWEST);
        let start = scale.value(from).min(last / ratio).max(first);
        self.zoom = (ratio < 0.999 * last / first).then_some((start, start * ratio));
        self.cursor = self
            .cursor
            .map(|cursor| cursor.max(start).min(start * ratio));
    }
}

impl View for RaceView {
    fn update(&mut self, scene: &Scene, _: &Bell) {
        Comparison::refresh(&mut self.support, scene);
        // A restart leaves them beyond the end of the run.
        let last = span(self.axis(scene), scene.frame).map_or(0.0, |span| span.1);
        self.zoom.take_if(|zoom| zoom.0 > last);
        self.cursor = self
            .cursor
            .filter(|_| last > 0.0)
            .map(|cursor| cursor.min(last));
    }

    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        let scale = self.x_scale(scene);
        let cursor = self.cursor.map(|cursor| scale.share(cursor));
        match step {
            Move::NextAxis => {
                (self.axis, self.zoom, self.cursor) =
                    (Some(self.axis(scene).next(scene.frame)), None, None)
            }
            Move::NextMetric => self.metric = Some(self.metric(scene).next(scene.frame)),
            Move::Right(by) => {
                let share = cursor.map_or(if by < 0 { 1.0 } else { 0.0 }, |share| {
                    share + by as f64 / STOPS
                });
                let beyond = share - share.clamp(0.0, 1.0);
                self.cursor = Some(scale.value(share));
                self.reframe(beyond, 1.0 + beyond, scene);
            }
            Move::Leap(by) => self.reframe(0.25 * by as f64, 1.0 + 0.25 * by as f64, scene),
            Move::Zoom(factor) => {
                let centre = cursor.unwrap_or(1.0);
                self.reframe(
                    centre - factor * centre,
                    centre + factor * (1.0 - centre),
                    scene,
                );
            }
            Move::Focus => self.focused = !self.focused,
            Move::Guides => self.guides = !self.guides,
            Move::Reset if self.cursor.is_some() => self.cursor = None,
            Move::Reset => (self.zoom, self.focused) = (None, false),
            _ => {}
        }
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let is_tall = area.height >= 28;
        let gap = u16::from(is_tall);
        let leader = standings::leader(scene.frame);
        let headline = pen.fitting(area.width, standings::headlines(scene.frame, leader));
        pen.line(rows(&mut area, 1), headline);
        rows(&mut area, gap);
        let table = 1 + (scene.frame.lanes.len() as u16).min((area.height / 3).max(7));
        let (strips, reasons) = (if self.support.is_some() { 2 + gap } else { 0 }, 3 * gap);
        let chart = area.height.saturating_sub(gap + table + strips + reasons);
        self.draw_chart(pen, rows(&mut area, chart), scene);
        rows(&mut area, gap);
        self.draw_table(pen, rows(&mut area, table), scene, leader);
        if let Some((support, study)) = self.support.as_ref().zip(scene.study()) {
            rows(&mut area, gap);
            strip::draw(pen, rows(&mut area, 2), support, study, scene.lane());
        }
        rows(&mut area, gap);
        pen.paragraph(&mut area, &standings::explanation(scene.lane()), PLAIN);
    }
}
