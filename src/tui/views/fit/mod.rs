//! The Fit view: what the selected lane's point makes of the data.

mod picture;

use super::places::Places;
use super::{Scene, View};
use crate::race::{LaneFrame, Target};
use crate::study::Study;
use crate::text::{clipped, number};
use crate::tui::draw::theme::{self, FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Axes, Pen, Plot, Scale, extent, rows};
use crate::tui::job::{Bell, Job};
use picture::{Assessment, Picture, Profile, Score};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::sync::Arc;

#[derive(Default)]
pub struct FitView {
    /// The latest assessment, with the lane as it then stood.
    shown: Option<(LaneFrame, Assessment)>,
    job: Option<Job<(LaneFrame, Assessment)>>,
}

impl View for FitView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        if let Some(done) = self.job.as_ref().and_then(Job::take) {
            (self.shown, self.job) = (Some(done), None);
        }
        let best = if let Target::Certified(optimum) = &scene.frame.target {
            Some(optimum.clone())
        } else {
            None
        };
        let is_current = |(lane, assessment): &(LaneFrame, Assessment)| {
            Arc::ptr_eq(&lane.x, &scene.lane().x)
                && lane.id == scene.lane().id
                && assessment.best_score.is_some() == best.is_some()
        };
        if self.job.is_none()
            && !self.shown.as_ref().is_some_and(is_current)
            && let Some(study) = scene.study().cloned()
        {
            let lane = scene.lane().clone();
            self.job = Some(Job::start(bell, move |reporter| {
                let best = best.as_ref().map(|optimum| optimum.x.as_slice());
                let assessment =
                    Assessment::of(&study, &lane.x, best, super::rows_seen(&study, &lane));
                reporter.send((lane, assessment));
            }));
        }
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(((lane, assessment), study)) = self.shown.as_ref().zip(scene.study()) else {
            return pen.paragraph(&mut area, "Scoring the rows…", FAINT);
        };
        let mut heading = super::heading_of(lane, scene.natural_axis());
        heading.push_span(Span::styled(describe(&assessment.score), STRONG));
        heading.spans.extend(super::window_note(study));
        let best = assessment
            .best_score
            .as_ref()
            .map(|score| format!(" · x*: {}", describe(score)));
        heading
            .spans
            .extend(best.map(|best| Span::styled(best, FAINT)));
        pen.line(rows(&mut area, 1), heading);
        let colour = theme::lane(lane.id);
        match (&assessment.picture, &assessment.score) {
            (Picture::Profile { given, own, best }, _) => {
                draw_profile(pen, area, study, [given, best, own], colour)
            }
            (Picture::Scatter(points), _) => draw_scatter(pen, area, points, colour),
            (Picture::Classes(margins), Score::Classes(tallies)) => {
                draw_classes(pen, area, study, margins, tallies)
            }
            (Picture::Classes(_), Score::Squares { .. }) => {}
        }
    }
}

fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", 100.0 * part / whole.max(f64::MIN_POSITIVE))
}

fn describe(score: &Score) -> String {
    match *score {
        Score::Squares { error, .. } if !error.is_finite() => "no finite predictions".into(),
        Score::Squares { error, explained } if explained.is_finite() => {
            format!("RMSE {}, R² {}", number(error, 3), number(explained, 3))
        }
        Score::Squares { error, .. } => format!("RMSE {}", number(error, 3)),
        Score::Classes([no, yes]) => format!("accuracy {}", percent(no.1 + yes.1, no.0 + yes.0)),
    }
}

fn draw_profile(
    pen: &mut Pen,
    mut area: Rect,
    study: &Study,
    [given, best, own]: [&Profile; 3],
    colour: Style,
) {
    let is_signal = study.problem.is_denoising();
    let mut title = Line::from(Span::styled(
        if is_signal {
            "━ the estimate"
        } else {
            "━ the coefficients"
        },
        colour.bold(),
    ));
    title
        .spans
        .extend((!best.is_empty()).then(|| "  ─ the optimum".into()));
    title.spans.extend((!given.is_empty()).then(|| {
        Span::styled(
            if is_signal {
                "  · the signal"
            } else {
                "  · planted x₀"
            },
            FAINT,
        )
    }));
    pen.title(&mut area, title);
    let values = given.iter().chain(best).chain(own).map(|(_, value)| *value);
    let places = Places::of(study, study.problem.features());
    let mut plot = Plot::new(
        pen,
        area,
        places.axes(Scale::linear(extent(values)), area.width),
    );
    let placed = |(coordinate, value): (f64, f64)| (places.at(coordinate), value);
    for ends in given.chunks_exact(2) {
        plot.fill(placed(ends[0]), placed(ends[1]), FAINT);
    }
    for (profile, style) in [(best, PLAIN), (own, colour)] {
        // Each value holds for half a place on either side, so that a jump is upright.
        let sides = [-0.5, 0.5].into_iter().cycle();
        let corners = profile
            .iter()
            .zip(sides)
            .map(|(point, side)| (point.0 + side, point.1));
        plot.line(corners.map(placed), style);
    }
}

fn draw_scatter(pen: &mut Pen, mut area: Rect, points: &[(f64, f64)], colour: Style) {
    let legend = Span::styled(": a perfect fit would lie on the diagonal", FAINT);
    pen.title(
        &mut area,
        vec![Span::styled("predicted against observed", STRONG), legend],
    );
    let across = Scale::linear(extent(points.iter().map(|point| point.0)));
    let up = Scale::linear(extent(points.iter().flat_map(|point| [point.0, point.1])));
    let mut plot = Plot::new(pen, area, Axes::new(across, up).named("observed"));
    let [first, last] = [0.0, 1.0].map(|share| (across.value(share), across.value(share)));
    plot.line([first, last], FAINT);
    points.iter().for_each(|point| plot.line([*point], colour));
}

fn draw_classes(
    pen: &mut Pen,
    area: Rect,
    study: &Study,
    margins: &[Vec<f64>; 2],
    tallies: &[(f64, f64); 2],
) {
    // Bins have an edge at zero, so that each is wholly right or wholly wrong.
    let (low, high) = extent(margins.iter().flatten().copied().chain([0.0])).unwrap_or_default();
    let width = Some((high - low) / f64::from(area.width / 3))
        .filter(|width| width.is_normal())
        .unwrap_or(1.0);
    let bin = |margin: f64| (margin / width).ceil() - 1.0;
    let (first, last) = (bin(low).min(-1.0), bin(high).max(0.0));
    let across = Scale::linear(Some((first * width, (last + 1.0) * width)));
    let halves = Layout::vertical([Constraint::Fill(1); 2]).areas::<2>(area);
    for (class, mut half) in [1, 0].into_iter().zip(halves) {
        let label = study
            .labels
            .as_ref()
            .map(|labels| clipped(&labels[class], 30))
            .unwrap_or_default();
        let side = ["left", "right"][class];
        let share = format!(
            ": {} predicted correctly, to the {side} of 0",
            percent(tallies[class].1, tallies[class].0)
        );
        pen.title(
            &mut half,
            vec![
                Span::styled(format!("% of class {label}"), STRONG),
                share.into(),
            ],
        );
        let mut shares = vec![0.0; (last - first).min(area.width.into()) as usize + 1];
        for place in margins[class]
            .iter()
            .filter(|margin| margin.is_finite())
            .map(|margin| (bin(*margin) - first) as usize)
        {
            shares
                .get_mut(place)
                .into_iter()
                .for_each(|share| *share += 100.0 / margins[class].len() as f64);
        }
        let up = Scale::linear(extent(shares.iter().copied().chain([0.0])));
        let axes = Axes::new(across, up);
        let mut plot = Plot::new(
            pen,
            half,
            if class == 0 {
                axes.named("margin")
            } else {
                axes
            },
        );
        for (place, share) in shares.into_iter().enumerate().filter(|bin| bin.1 > 0.0) {
            let edge = first + place as f64;
            let style = if (edge >= 0.0) == (class == 1) {
                GOOD
            } else {
                WARNING
            };
            plot.fill(
                ((edge + 0.15) * width, 0.0),
                ((edge + 0.85) * width, share),
                style,
            );
        }
        plot.vertical(0.0, "│", "", STRONG);
    }
}
