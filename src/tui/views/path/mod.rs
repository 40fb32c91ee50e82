//! The Path view: the optimum's coefficients at every μ, and which μ predicts best.

pub mod charts;
mod work;

use super::support::noun;
use super::{Exporter, Move, Scene, View, stepped};
use crate::export::{PathCurves, SolvedPath};
use crate::fit::{CrossValidation, PathPoint};
use crate::race::Request;
use crate::study::{Change, Study};
use crate::text::number;
use crate::tui::draw::theme::{GOOD, PLAIN, STRONG, WARNING};
use crate::tui::draw::{Pen, Plot, rows};
use crate::tui::job::{Bell, Job};
use charts::{Charts, validation_title};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use work::{FOLDS, Report};

/// From this width, the coefficients at the cursor are listed beside the charts.
const WIDE: u16 = 130;
const NAME_WIDTH: u16 = 23;
const FIGURE_WIDTH: u16 = 10;
/// The places that a leap moves by.
const LEAP: isize = 10;

#[derive(Default)]
pub struct PathView {
    grid: Vec<f64>,
    points: Vec<PathPoint>,
    curves: PathCurves,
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
                Report::Point(point, curves) => {
                    self.points.push(point);
                    self.curves = curves;
                }
                Report::Progress => self.fits += 1,
                Report::Validated(outcome) => {
                    self.validation = Some(outcome);
                    self.job = None;
                }
            }
        }
        if self.job.is_none() && self.validation.is_none() && self.grid.len() > 1 {
            let is_solved = self.is_solved();
            if !is_solved {
                self.points.clear();
            }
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
            Move::Right(by) | Move::Scroll(by) => Some(stepped(place, by, self.grid.len())),
            Move::Leap(by) => Some(stepped(place, LEAP * by, self.grid.len())),
            Move::Point(Some(share)) => {
                Some((share * self.grid.len().saturating_sub(1) as f64).round() as usize)
            }
            Move::Best => match self.validated() {
                Some(validation) if place == validation.best => Some(validation.one_error),
                Some(validation) => Some(validation.best),
                None => self.cursor,
            },
            Move::Choose => return Some(Request::Change(Change::Mu(*self.grid.get(place)?), None)),
            Move::Reset => None,
            _ => self.cursor,
        };
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(study) = scene.study() else { return };
        if self.grid.len() < 2 {
            let reason =
                "The features explain nothing of the target, so the model is the same at every μ.";
            return pen.paragraph(&mut area, reason, PLAIN);
        }
        let place = self.place(scene);
        pen.line(rows(&mut area, 1), self.heading(study, place));
        let list = if area.width >= WIDE {
            NAME_WIDTH + 1 + FIGURE_WIDTH
        } else {
            0
        };
        let beside = Layout::horizontal([Constraint::Fill(1), Constraint::Length(list)]);
        let [both, list] = beside.spacing(list.min(2)).areas(area);
        let [upper, lower] =
            Layout::vertical([Constraint::Fill(2), Constraint::Fill(1)]).areas(both);
        let charts = Charts {
            study,
            grid: &self.grid,
            curves: &self.curves,
        };
        self.draw_curves(pen, upper, &charts, scene.frame.mu);
        self.draw_validation(pen, lower, &charts, scene.frame.mu);
        self.draw_list(pen, list, study, place, Charts::named(upper.height));
    }

    fn export(&self, scene: &Scene) -> Option<Result<Exporter, String>> {
        let study = scene.study()?.clone();
        if !self.is_solved() {
            return Some(Err(
                "the path is not solved, so there is nothing to export yet".into(),
            ));
        }
        let caveat = self
            .validation
            .is_none()
            .then_some("without its cross-validation, which is not finished");
        let path = SolvedPath {
            study,
            points: self.points.clone(),
            validation: self.validated().cloned(),
        };
        Some(Ok(Exporter::new(path, caveat.map(String::from))))
    }
}

impl PathView {
    fn is_solved(&self) -> bool {
        !self.points.is_empty() && self.points.len() == self.grid.len()
    }

    fn place(&self, scene: &Scene) -> usize {
        let mu = scene.frame.mu.max(f64::MIN_POSITIVE);
        let distance = |place: &usize| (self.grid[*place] / mu).ln().abs();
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

    fn heading(&self, study: &Study, place: usize) -> Line<'static> {
        let at = format!("At {}", study.describe_mu(self.grid[place]));
        let mut heading = Line::from(Span::styled(at, STRONG));
        if let Some(point) = self.points.get(place) {
            heading.push_span(format!(" · {}", study.describe_nonzeros(point.nonzeros)));
        }
        heading.spans.extend(super::window_note(study));
        if let Some(validation) = self.validated() {
            let mean = number(validation.means[place], 4);
            let error = number(validation.errors[place], 2);
            heading.push_span(format!(" · held-out {mean} ± {error}"));
            if place == validation.best {
                heading.push_span(Span::styled(" · the best", GOOD));
            } else if place == validation.one_error {
                heading.push_span(Span::styled(" · one s.e.", GOOD));
            }
        }
        heading
    }

    fn draw_curves(&self, pen: &mut Pen, area: Rect, charts: &Charts, mu: f64) {
        let progress = if self.is_solved() {
            String::new()
        } else {
            let next = self.points.len() + 1;
            format!(" · solving {next} of {}…", self.grid.len())
        };
        let has_axis = self.validated().is_none();
        let mut plot = charts.draw_curves(pen, area, &progress, has_axis);
        self.draw_rules(&mut plot, mu, "the run's μ");
    }

    fn draw_validation(&self, pen: &mut Pen, mut area: Rect, charts: &Charts, mu: f64) {
        match &self.validation {
            Some(Ok(validation)) => {
                let mut plot = charts.draw_validation(pen, area, validation, FOLDS);
                self.draw_rules(&mut plot, mu, "");
            }
            Some(Err(reason)) => {
                pen.title(&mut area, validation_title(FOLDS, ""));
                pen.paragraph(&mut area, reason, WARNING);
            }
            None => {
                let percent = 100 * self.fits / (FOLDS * self.grid.len());
                let progress = format!(" · cross-validating, {percent}%…");
                pen.title(&mut area, validation_title(FOLDS, &progress));
            }
        }
    }

    /// A rule at the cursor, which the mouse can move, and one with a `label` at the run's `mu`.
    fn draw_rules(&self, plot: &mut Plot, mu: f64, label: &str) {
        plot.take_mouse();
        if let Some(cursor) = self.cursor {
            plot.vertical(self.grid[cursor], "│", "", STRONG);
        }
        plot.vertical(mu, "┊", label, WARNING);
    }

    fn draw_list(&self, pen: &mut Pen, mut area: Rect, study: &Study, place: usize, named: usize) {
        pen.title(
            &mut area,
            Line::styled(format!("{} at the cursor", noun(study)), STRONG),
        );
        let mut entries: Vec<(usize, usize, f64)> = Vec::new();
        for (rank, curve) in self.curves.curves.iter().enumerate() {
            let size = curve.sizes.get(place).filter(|size| **size != 0.0);
            entries.extend(size.map(|size| (rank, curve.coordinate, *size)));
        }
        entries.sort_by(|(.., a), (.., b)| b.abs().total_cmp(&a.abs()));
        for (rank, coordinate, size) in entries {
            let name = Line::styled(
                study.coordinate_name(coordinate),
                Charts::style(rank, named),
            );
            let figure = Line::from(number(size, 3)).right_aligned();
            pen.columns(&mut area, [(NAME_WIDTH, name), (FIGURE_WIDTH, figure)]);
        }
    }
}
