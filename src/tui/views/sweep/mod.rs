//! The Sweep view: how far every variant gets at every λ, in a run as long as this one.

mod grid;
mod outcome;
mod work;

use super::{Exporter, Move, Scene, Setup, View, stepped};
use crate::export::Swept;
use crate::race::{Cell, Clock, Plan, Request};
use crate::study::{Lambda, Study};
use crate::tui::draw::theme::PLAIN;
use crate::tui::draw::{Pen, rows};
use crate::tui::job::{Bell, Job};
use crate::variants::Algorithm;
use ratatui::layout::Rect;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use work::{COLUMNS, Place, Report};

/// From this height the rows are spaced apart.
const TALL: u16 = 32;

#[derive(Default)]
pub struct SweepView {
    /// The μ that the cells are for.
    mu: Option<f64>,
    algorithms: Vec<Algorithm>,
    lambdas: Vec<Lambda>,
    cells: BTreeMap<Place, Cell>,
    fault: Option<String>,
    job: Option<Job<Report>>,
    cursor: Place,
}

impl View for SweepView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        let Some(setup) = scene.setup else { return };
        let mu = scene.frame.mu;
        if self.mu != Some(mu) {
            *self = Self {
                mu: Some(mu),
                algorithms: racing_methods_first(scene, setup),
                cursor: self.cursor,
                ..Self::default()
            };
        }
        self.collect();
        if self.job.is_none() && self.fault.is_none() {
            self.run_missing(setup, mu, bell);
        }
    }

    fn hide(&mut self) {
        self.job = None;
    }

    fn act(&mut self, step: Move, _: &Scene) -> Option<Request> {
        let cursor = &mut self.cursor;
        match step {
            Move::Pick { row, column } => *cursor = Place { row, column },
            Move::Down(by) | Move::Scroll(by) => {
                cursor.row = stepped(cursor.row, by, self.algorithms.len());
            }
            Move::Right(by) => cursor.column = stepped(cursor.column, by, COLUMNS),
            Move::Choose => {
                let (algorithm, lambda) = self.at_cursor()?;
                return Some(Request::AddAt(algorithm, lambda));
            }
            _ => {}
        }
        None
    }

    fn is_absent(&self, scene: &Scene) -> bool {
        scene.is_stream()
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(setup) = scene.setup else { return };
        let gap = u16::from(area.height >= TALL);
        pen.line(rows(&mut area, 1), self.headline());
        if setup.study.stream.is_some() {
            return;
        }
        rows(&mut area, gap);
        self.draw_grid(pen, &mut area, setup);
        if area.height > grid::DETAIL_ROWS {
            rows(&mut area, 1);
        }
        pen.paragraph(&mut area, &self.detail(), PLAIN);
    }

    fn export(&self, scene: &Scene) -> Option<Result<Exporter, String>> {
        let Setup { study, plan } = scene.setup?;
        if self.cells.is_empty() {
            let reason = "no cell of the sweep has been run, so there is nothing to export yet";
            return Some(Err(reason.into()));
        }
        let done = self.cells.len();
        let all = self.places().count();
        let caveat =
            (done < all).then(|| format!("with the {done} of {all} cells that have been run"));
        let mut cells: Vec<(&Place, &Cell)> = self.cells.iter().collect();
        cells.sort_by_key(|(place, _)| (place.column, place.row));
        let mu = study.describe_mu(scene.frame.mu);
        let swept = Swept {
            title: format!("{} · {} · {mu}", study.preset.name, study.shape()),
            cells: cells.into_iter().map(|(_, cell)| cell.clone()).collect(),
            clock: plan.clock,
        };
        Some(Ok(Exporter::new(swept, caveat)))
    }
}

impl SweepView {
    /// The cells of the whole grid, run or not.
    fn places(&self) -> impl Iterator<Item = Place> {
        let of_row = |row| (0..COLUMNS).map(move |column| Place { row, column });
        let all = (0..self.algorithms.len()).flat_map(of_row);
        all.filter(|place| self.has_cell(*place))
    }

    /// A variant that has no λ has a cell in the first column only.
    fn has_cell(&self, place: Place) -> bool {
        place.column == 0 || self.algorithms[place.row].variant().takes_step_size()
    }

    fn at_cursor(&self) -> Option<(Algorithm, Lambda)> {
        let algorithm = self.algorithms.get(self.cursor.row)?;
        let lambda = self.lambdas.get(self.cursor.column)?;
        Some((*algorithm, *lambda))
    }

    /// Takes in what the background work has reported.
    fn collect(&mut self) {
        while let Some(report) = self.job.as_ref().and_then(Job::take) {
            match report {
                Report::Lambdas(lambdas) => self.lambdas = lambdas,
                Report::Cell(place, cell) => {
                    self.cells.insert(place, cell);
                }
                Report::Failed(fault) => self.fault = Some(fault),
            }
        }
    }

    /// The cells that have not been run, the quick ones first.
    fn missing(&self, clock: Clock) -> Vec<Place> {
        let mut missing: Vec<Place> = self.places().collect();
        missing.retain(|place| !self.cells.contains_key(place));
        // Counted in steps, a batch method can take a thousand times as long as the rest; least so
        // at a large λ. So its cells come last: `auto`, and then from the largest λ down.
        // A user's own method may take any time at all, so it waits for every other.
        missing.sort_by_key(|&Place { row, column }| {
            let algorithm = self.algorithms[row];
            let is_slow = clock == Clock::Steps && !algorithm.variant().takes_batch();
            let turn = is_slow.then_some((column > 0, Reverse(column)));
            (algorithm.is_own(), turn)
        });
        missing
    }

    fn run_missing(&mut self, setup: &Setup, mu: f64, bell: &Bell) {
        let missing = self.missing(setup.plan.clock);
        if missing.is_empty() {
            return;
        }
        let lane = |algorithm: &Algorithm| (*algorithm, setup.plan.defaults);
        let plan = Plan {
            lanes: self.algorithms.iter().map(lane).collect(),
            every: None,
            ..setup.plan.clone()
        };
        let study = setup.study.clone();
        self.job = Some(Job::start_parallel(bell, move |reporter| {
            let study = Arc::new(Study {
                problem: study.problem.at(mu),
                ..Study::clone(&study)
            });
            if let Err(fault) = work::run_cells(&study, &plan, &missing, reporter) {
                reporter.send(Report::Failed(fault.to_string()));
            }
        }));
    }
}

/// Every method that can solve the study, with those that have a lane at the front.
fn racing_methods_first(scene: &Scene, Setup { study, plan }: &Setup) -> Vec<Algorithm> {
    let has_lane = |algorithm: Algorithm| {
        let mut lanes = scene.frame.lanes.iter();
        lanes.any(|lane| lane.latest.algorithm == Some(algorithm))
    };
    let mut algorithms: Vec<Algorithm> = plan.algorithms().collect();
    algorithms.retain(|algorithm| algorithm.variant().check(&study.problem).is_ok());
    algorithms.sort_by_key(|algorithm| !has_lane(*algorithm));
    algorithms
}
