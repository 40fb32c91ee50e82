//! The Path view: the optimum's coefficients at every μ, and which μ predicts best.

mod work;

use super::support::{name, noun};
use super::{Move, Scene, View, stepped};
use crate::fit::CrossValidation;
use crate::race::Request;
use crate::study::{Change, Kind, Study};
use crate::text::{clipped, number};
use crate::tui::draw::theme::{self, FAINT, GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Pen, Plot, Scale, Tag, extent, rows};
use crate::tui::job::{Bell, Job};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use work::{FOLDS, MOST_CURVES, Report, Stop};

#[derive(Default)]
pub struct PathView {
    grid: Vec<f64>,
    stops: Vec<Stop>,
    /// The fits that cross-validation has done, and then its result.
    fits: usize,
    validation: Option<Result<CrossValidation, String>>,
    job: Option<Job<Report>>,
    /// A place on the grid. With none, the cursor keeps to the run's μ.
    cursor: Option<usize>,
}

impl View for PathView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        let Some(study) = scene.study().cloned() else {
            return;
        };
        if self.grid.is_empty() {
            self.grid = work::grid(&study);
        }
        while let Some(report) = self.job.as_ref().and_then(Job::take) {
            match report {
                Report::Stop(stop) => self.stops.push(stop),
                Report::Progress => self.fits += 1,
                Report::Validated(outcome) => (self.validation, self.job) = (Some(outcome), None),
            }
        }
        if self.job.is_none() && self.validation.is_none() && self.grid.len() > 1 {
            let is_solved = self.stops.len() == self.grid.len();
            self.stops.retain(|_| is_solved);
            self.fits = 0;
            self.job = Some(Job::start_parallel(bell, move |reporter| {
                if !is_solved {
                    work::solve(&study, reporter);
                }
                if reporter.is_wanted() {
                    work::validate(&study, reporter);
                }
            }));
        }
    }

    fn hide(&mut self) {
        self.job = None;
    }

    fn act(&mut self, step: Move, scene: &Scene) -> Option<Request> {
        let place = self.place(scene);
        self.cursor = match step {
            Move::Right(by) => Some(stepped(place, by, self.grid.len())),
            Move::Leap(by) => Some(stepped(place, 10 * by, self.grid.len())),
            Move::Best => self
                .validated()
                .map(|cv| {
                    if place == cv.best {
                        cv.one_error
                    } else {
                        cv.best
                    }
                })
                .or(self.cursor),
            Move::Choose => return Some(Request::Change(Change::Mu(*self.grid.get(place)?), None)),
            _ => None,
        };
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(study) = scene.study() else { return };
        let [first, .., last] = self.grid[..] else {
            let reason =
                "The features explain nothing of the target, so the model is the same at every μ.";
            return pen.paragraph(&mut area, reason, PLAIN);
        };
        let place = self.place(scene);
        pen.line(rows(&mut area, 1), self.heading(study, place));
        let list = if area.width >= 130 { 34 } else { 0 };
        let [charts, list] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(list)])
            .spacing(list.min(2))
            .areas(area);
        let [upper, lower] =
            Layout::vertical([Constraint::Fill(3), Constraint::Fill(2)]).areas(charts);
        let across = Scale::log(Some((last, first))).reversed();
        let rule = |plot: &mut Plot, label: &str| {
            if let Some(cursor) = self.cursor {
                plot.vertical(self.grid[cursor], "│", "", STRONG);
            }
            plot.vertical(scene.frame.mu, "┊", label, WARNING);
        };
        rule(
            &mut self.draw_curves(pen, upper, across, study),
            "the run's μ",
        );
        if let Some(mut plot) = self.draw_validation(pen, lower, across) {
            rule(&mut plot, "");
        }
        self.draw_list(pen, list, study, place);
    }
}

impl PathView {
    fn place(&self, scene: &Scene) -> usize {
        let distance = |place: &usize| {
            (self.grid[*place] / scene.frame.mu.max(f64::MIN_POSITIVE))
                .ln()
                .abs()
        };
        let nearest = || {
            (0..self.grid.len())
                .rev()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        self.cursor.or_else(nearest).unwrap_or_default()
    }

    fn validated(&self) -> Option<&CrossValidation> {
        self.validation.as_ref()?.as_ref().ok()
    }

    /// The coordinates that have curves, in their order of entry.
    fn followed(&self) -> impl Iterator<Item = (usize, usize)> {
        self.stops
            .iter()
            .flat_map(|stop| &stop.entering)
            .copied()
            .enumerate()
    }

    fn heading(&self, study: &Study, place: usize) -> Line<'static> {
        let mut heading = Line::from(Span::styled(
            format!("At {}", study.describe_mu(self.grid[place])),
            STRONG,
        ));
        heading.spans.extend(
            self.stops
                .get(place)
                .map(|stop| format!(" · {}", study.describe_nonzeros(stop.nonzeros)).into()),
        );
        heading.spans.extend(super::window_note(study));
        if let Some(cv) = self.validated() {
            heading.push_span(format!(
                " · held-out {} ± {}",
                number(cv.means[place], 4),
                number(cv.errors[place], 2)
            ));
            let marks = [(cv.best, " · the best"), (cv.one_error, " · one s.e.")];
            heading.spans.extend(
                marks
                    .iter()
                    .find(|mark| mark.0 == place)
                    .map(|mark| Span::styled(mark.1, GOOD)),
            );
        }
        heading
    }

    fn draw_curves<'p, 'b>(
        &self,
        pen: &'p mut Pen<'b>,
        mut area: Rect,
        across: Scale,
        study: &Study,
    ) -> Plot<'p, 'b> {
        let what = if study.kind == Kind::Tv {
            "jumps"
        } else {
            "coefficients"
        };
        let mut remark = String::from(if study.standardized {
            ", standardised"
        } else {
            ""
        });
        if self.followed().count() == MOST_CURVES {
            remark += &format!(", the first {MOST_CURVES} to enter");
        }
        if self.stops.len() < self.grid.len() {
            remark += &format!(
                " · solving {} of {}…",
                self.stops.len() + 1,
                self.grid.len()
            );
        }
        pen.title(
            &mut area,
            vec![
                Span::styled(format!("the optimum's {what}"), STRONG),
                Span::styled(remark, FAINT),
            ],
        );
        let up = Scale::linear(extent(
            self.stops
                .iter()
                .flat_map(|stop| stop.sizes.iter().copied())
                .chain([0.0]),
        ));
        let mut plot = Plot::new(pen, area, (across, up), None, gutter(area));
        let mut tags = Vec::new();
        for (curve, coordinate) in self.followed().collect::<Vec<_>>().into_iter().rev() {
            let mut points = self
                .grid
                .iter()
                .zip(&self.stops)
                .map(|(mu, stop)| (*mu, stop.sizes.get(curve).copied().unwrap_or_default()));
            plot.line(points.clone(), theme::series(curve));
            let text = clipped(&name(study, coordinate), (gutter(area) - 1).into());
            tags.extend(points.next_back().map(|at| Tag {
                at,
                text,
                style: theme::series(curve),
            }));
        }
        tags.sort_by(|a, b| b.at.1.abs().total_cmp(&a.at.1.abs()));
        tags.truncate(usize::from(area.height / 2 + 1));
        plot.tags(tags);
        plot
    }

    fn draw_validation<'p, 'b>(
        &self,
        pen: &'p mut Pen<'b>,
        mut area: Rect,
        across: Scale,
    ) -> Option<Plot<'p, 'b>> {
        let legend = match &self.validation {
            Some(Ok(_)) => "  ★ the best  ▲ the sparsest within one s.e. of it".into(),
            Some(Err(_)) => String::new(),
            None => format!(
                " · cross-validating, {}%…",
                100 * self.fits / (FOLDS * self.grid.len())
            ),
        };
        pen.title(
            &mut area,
            vec![
                Span::styled(format!("held-out loss, {FOLDS} folds"), STRONG),
                Span::styled(legend, FAINT),
            ],
        );
        if let Some(Err(reason)) = &self.validation {
            pen.paragraph(&mut area, reason, WARNING);
        }
        let cv = self.validated();
        let at = |place: usize, errors: f64| {
            cv.map(|cv| {
                (
                    self.grid[place],
                    cv.means[place] + errors * cv.errors[place],
                )
            })
        };
        let curve = |errors: f64| (0..self.grid.len()).filter_map(move |place| at(place, errors));
        let up = Scale::linear(extent(curve(-1.0).chain(curve(1.0)).map(|point| point.1)));
        let mut plot = Plot::new(pen, area, (across, up), Some("μ"), gutter(area));
        curve(-1.0)
            .chain(curve(1.0))
            .for_each(|point| plot.line([point], FAINT));
        plot.line(curve(0.0), theme::series(0));
        for (place, symbol) in cv
            .iter()
            .flat_map(|cv| [(cv.one_error, "▲"), (cv.best, "★")])
        {
            plot.mark(at(place, 0.0)?, symbol, GOOD.bold());
        }
        Some(plot)
    }

    fn draw_list(&self, pen: &mut Pen, mut area: Rect, study: &Study, place: usize) {
        pen.title(
            &mut area,
            Line::styled(format!("{} at the cursor", noun(study)), STRONG),
        );
        let Some(stop) = self.stops.get(place) else {
            return;
        };
        let mut entries: Vec<_> = self
            .followed()
            .zip(&stop.sizes)
            .filter(|entry| *entry.1 != 0.0)
            .collect();
        entries.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        for ((curve, coordinate), size) in entries {
            let cells = [
                (
                    23,
                    Line::styled(name(study, coordinate), theme::series(curve)),
                ),
                (10, Line::from(number(*size, 3)).right_aligned()),
            ];
            pen.columns(&mut area, cells);
        }
    }
}

fn gutter(area: Rect) -> u16 {
    area.width / 8 + 2
}
