//! The predicted rate against λ, with the measured rates as dots.

use super::measured::Measured;
use super::{RateView, drs_lanes, measured, relaxation, steps_per_digit};
use crate::race::LaneFrame;
use crate::text::number;
use crate::theory::Prediction;
use crate::tui::draw::theme::{self, FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Axes, Overlap, Pen, Plot, Scale, extent};
use crate::tui::views::Scene;
use crate::tui::views::theory::Step;
use ratatui::layout::Rect;
use ratatui::text::Span;

/// The rates that may label the y axis.
const RATE_TICKS: [f64; 12] = [
    1e-3, 0.1, 0.5, 0.7, 0.9, 0.97, 0.99, 0.997, 0.999, 0.9999, 0.99999, 0.999999,
];
/// The chart's foot is this factor below its lowest point, to leave room for a label.
const FOOT_ROOM: f64 = 2.0;

impl RateView {
    /// Each lane's measurements, if it has the curve's relaxation.
    fn measurements<'a>(&self, scene: &'a Scene) -> Vec<(&'a LaneFrame, Measured)> {
        let mut all = Vec::new();
        for (_, lane) in drs_lanes(scene) {
            if lane.settings.relaxation == relaxation(scene) {
                all.extend(measured(scene, lane).into_iter().map(|it| (lane, it)));
            }
        }
        all
    }

    pub(super) fn draw_chart(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let title = vec![
            Span::styled("rate ρ, lower is faster", STRONG),
            "  ─ predicted  ".into(),
            Span::styled("─ predicted, as a spiral", WARNING),
            "  ● measured".into(),
        ];
        pen.title(&mut area, title);
        let relaxation = relaxation(scene);
        let best = self.theory.best(relaxation);
        let predicted =
            |&lambda: &f64| Some((lambda, self.theory.prediction(Step { lambda, relaxation })?));
        let mut curve: Vec<(f64, Prediction)> =
            self.grid.iter().filter_map(predicted).chain(best).collect();
        curve.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let measurements = self.measurements(scene);
        let rates =
            (curve.iter().map(|(_, it)| it.rate)).chain(measurements.iter().map(|(_, it)| it.rate));
        let heights = extent(rates.map(steps_per_digit));
        let up = Scale::log(heights.map(|(low, high)| (low / FOOT_ROOM, high)));
        let ticks = RATE_TICKS.map(|rate| (steps_per_digit(rate), number(rate, 6)));
        let axes = Axes::new(self.across(), up)
            .named("λ")
            .y_ticks(ticks.into());
        let mut plot = Plot::new(pen, area, axes.gutter(1));
        plot.take_mouse();
        plot.overlap = Overlap::Keep;

        let point =
            |(lambda, prediction): &(f64, Prediction)| (*lambda, steps_per_digit(prediction.rate));
        for pair in curve.windows(2) {
            let spirals = pair.iter().any(|(_, prediction)| prediction.turn > 0.0);
            plot.line(
                pair.iter().map(point),
                if spirals { WARNING } else { PLAIN },
            );
        }
        if let Some(best) = &best {
            plot.labelled_mark(point(best), "★", "best", GOOD.bold());
        }
        for (lane, it) in measurements.iter().rev() {
            let at = (it.lambda, steps_per_digit(it.rate));
            let label = if it.is_current {
                lane.name_among(&scene.frame.lanes)
            } else {
                "earlier".into()
            };
            plot.labelled_mark(at, "●", &label, theme::lane(lane.id).bold());
        }
        if let Some(lambda) = self.chosen(scene) {
            plot.vertical(lambda, "│", "", FAINT);
        }
    }
}
