//! The Sweep view: how far every variant gets at every λ, in a run as long as this one.

use super::{Exporter, Move, Scene, Setup, View, stepped};
use crate::error::Result;
use crate::export::Swept;
use crate::race::{Accuracy, Cell, Clock, Cost, LaneStatus, Milestones, Plan, Request, Sweep};
use crate::study::{Lambda, Study};
use crate::text::{number, short};
use crate::tui::draw::theme::{self, BAD, FAINT, PLAIN, STRONG};
use crate::tui::draw::{Hotspot, Pen, rows, window};
use crate::tui::job::{Bell, Job, Reporter};
use crate::variants::{Solver, Variant};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The values of λ besides `auto`.
const VALUES: usize = 7;
/// The heat runs from no progress to this many digits of it.
const DIGITS: f64 = 8.0;

/// Less than this share of the error is too near rounding error to tell cells apart by.
const ROUNDING: f64 = 1e-13;

/// A row and a column.
type Place = (usize, usize);

enum Report {
    Lambdas(Vec<Lambda>),
    Cell(Place, Cell),
    Failed(String),
}

#[derive(Default)]
pub struct SweepView {
    /// The μ that the cells are for.
    mu: Option<f64>,
    variants: Vec<Variant>,
    lambdas: Vec<Lambda>,
    cells: BTreeMap<Place, Cell>,
    fault: Option<String>,
    job: Option<Job<Report>>,
    cursor: Place,
}

impl View for SweepView {
    fn update(&mut self, scene: &Scene, bell: &Bell) {
        let (Some(Setup { study, plan }), mu) = (scene.setup, scene.frame.mu) else {
            return;
        };
        if self.mu != Some(mu) {
            let mut variants = Variant::ALL.to_vec();
            variants.sort_by_key(|variant| {
                scene
                    .frame
                    .lanes
                    .iter()
                    .all(|lane| lane.latest.variant != Some(*variant))
            });
            *self = Self {
                mu: Some(mu),
                variants,
                cursor: self.cursor,
                ..Self::default()
            };
        }
        while let Some(report) = self.job.as_ref().and_then(Job::take) {
            match report {
                Report::Lambdas(lambdas) => self.lambdas = lambdas,
                Report::Cell(place, cell) => drop(self.cells.insert(place, cell)),
                Report::Failed(fault) => self.fault = Some(fault),
            }
        }
        let places =
            (0..self.variants.len()).flat_map(|row| (0..=VALUES).map(move |column| (row, column)));
        let mut missing: Vec<Place> = places
            .filter(|place| !self.cells.contains_key(place))
            .collect();
        if self.job.is_none() && self.fault.is_none() && !missing.is_empty() {
            // Counted in steps, a batch method can take a thousand times as long as the rest; least so at a large λ.
            let is_slow =
                |row: usize| plan.clock == Clock::Steps && !self.variants[row].takes_batch();
            missing.sort_by_key(|&(row, column)| {
                is_slow(row).then_some((column > 0, Reverse(column)))
            });
            let lanes = self
                .variants
                .iter()
                .map(|variant| (*variant, plan.defaults))
                .collect();
            let (study, plan) = (
                study.clone(),
                Plan {
                    lanes,
                    every: None,
                    ..plan.clone()
                },
            );
            self.job = Some(Job::start_parallel(bell, move |reporter| {
                let study = Arc::new(Study {
                    problem: study.problem.at(mu),
                    ..Study::clone(&study)
                });
                if let Err(fault) = fill(&study, &plan, &missing, reporter) {
                    reporter.send(Report::Failed(fault.to_string()));
                }
            }));
        }
    }

    fn hide(&mut self) {
        self.job = None;
    }

    fn act(&mut self, step: Move, _: &Scene) -> Option<Request> {
        let (row, column) = &mut self.cursor;
        match step {
            Move::Pick {
                row: picked_row,
                column: picked_column,
            } => (*row, *column) = (picked_row, picked_column),
            Move::Down(by) | Move::Scroll(by) => *row = stepped(*row, by, Variant::ALL.len()),
            Move::Right(by) => *column = stepped(*column, by, VALUES + 1),
            Move::Choose => {
                return Some(Request::AddAt(
                    *self.variants.get(*row)?,
                    *self.lambdas.get(*column)?,
                ));
            }
            _ => {}
        }
        None
    }

    fn draw(&self, pen: &mut Pen, mut area: Rect, scene: &Scene) {
        let Some(setup) = scene.setup else { return };
        let gap = u16::from(area.height >= 32);
        pen.line(rows(&mut area, 1), self.headline());
        if setup.study.stream.is_some() {
            return;
        }
        rows(&mut area, gap);
        let title = Span::styled(format!("the error left after {}", length(setup)), STRONG);
        pen.title(
            &mut area,
            vec![title, Span::styled("  ★ each variant's best", FAINT)],
        );
        let (name, each) = (
            9,
            (area.width.saturating_sub(9) / (VALUES as u16 + 1))
                .min(12)
                .saturating_sub(1),
        );
        let heading = |lambda: &Lambda| (each, Line::styled(describe(*lambda), FAINT).centered());
        pen.columns(
            &mut area,
            [(name - 1, Line::styled("λ", FAINT).right_aligned())]
                .into_iter()
                .chain(self.lambdas.iter().map(heading)),
        );
        let room = area.height.saturating_sub(2) / (1 + gap);
        for row in window(self.variants.len(), self.cursor.0, room.into()) {
            let (variant, best) = (
                self.variants[row],
                self.best(|place| place.0 == row).map(|best| best.0),
            );
            let cell = |column: usize| {
                (
                    each,
                    self.cell((row, column), best == Some((row, column)), each.into()),
                )
            };
            for column in 0..=VALUES {
                let x = area.x + name + column as u16 * (each + 1);
                pen.hotspot(Rect::new(x, area.y, each, 1), Hotspot::Cell { row, column });
            }
            let label = Line::styled(
                variant.label(),
                if row == self.cursor.0 { STRONG } else { PLAIN },
            );
            let about = (
                u16::from(area.width >= 150) * 200,
                Line::styled(format!(" {}", variant.about()), FAINT),
            );
            pen.columns(
                &mut area,
                [(name - 1, label)]
                    .into_iter()
                    .chain((0..=VALUES).map(cell))
                    .chain([about]),
            );
            rows(&mut area, gap);
        }
        if area.height > 2 {
            rows(&mut area, 1);
        }
        pen.paragraph(&mut area, &self.detail(), PLAIN);
    }

    fn export(&self, scene: &Scene) -> Option<Result<Exporter, String>> {
        let Setup { study, plan } = scene.setup?;
        if self.cells.is_empty() {
            return Some(Err(
                "no cell of the sweep has been run, so there is nothing to export yet".into(),
            ));
        }
        let done = self.cells.len();
        let all = self.variants.len() * (VALUES + 1);
        let caveat =
            (done < all).then(|| format!("with the {done} of {all} cells that have been run"));
        let mut cells: Vec<(&Place, &Cell)> = self.cells.iter().collect();
        cells.sort_by_key(|((row, column), _)| (*column, *row));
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
    /// The best of the cells in these places: the soonest to finish, or else the one that got furthest.
    fn best(&self, among: impl Fn(Place) -> bool) -> Option<(Place, &Cell)> {
        let score = |cell: &Cell| {
            let to_converge = epochs(cell).filter(|_| cell.status == LaneStatus::Converged);
            match passes_to_finish(cell).or(to_converge) {
                Some(passes) => Some(-1.0 / (1.0 + passes)),
                None => cell.relative,
            }
        };
        let scored = self
            .cells
            .iter()
            .filter(|cell| among(*cell.0))
            .filter_map(|(place, cell)| Some((score(cell)?, (*place, cell))));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn headline(&self) -> Line<'static> {
        if let Some(fault) = &self.fault {
            return Line::styled(fault.clone(), BAD);
        }
        let (done, all) = (self.cells.len(), self.variants.len() * (VALUES + 1));
        let best = self.best(|_| true).map(|(_, cell)| {
            format!(
                "★ {} at λ {}: {}  ",
                cell.variant.label(),
                describe(cell.lambda),
                outcome(cell)
            )
        });
        let progress = (done < all)
            .then(|| Span::styled(format!("running cell {} of {all}…", done + 1), FAINT));
        best.map(|best| Span::styled(best, STRONG))
            .into_iter()
            .chain(progress)
            .collect()
    }

    fn cell(&self, place: Place, is_best: bool, width: usize) -> Line<'static> {
        let (text, style) = match self
            .cells
            .get(&place)
            .map(|cell| (cell.status, cell.relative))
        {
            None => ("·".into(), FAINT),
            Some((LaneStatus::Diverged, _)) => {
                (if width >= 10 { "diverged" } else { "div." }.into(), BAD)
            }
            Some((LaneStatus::Converged, _)) => (
                if width >= 11 { "converged" } else { "conv." }.into(),
                theme::heat(1.0),
            ),
            Some((_, None)) => ("-".into(), FAINT),
            Some((_, Some(..ROUNDING))) => ("≈0".into(), theme::heat(1.0)),
            Some((_, Some(left))) => (
                format!("{left:.0e}").replace("e0", ""),
                theme::heat(-left.log10() / DIGITS),
            ),
        };
        let (mark, style) = if place == self.cursor {
            ('▸', style.bold().underlined())
        } else {
            (' ', style)
        };
        let (star, width) = (if is_best { '★' } else { ' ' }, width.saturating_sub(2));
        Line::styled(format!("{mark}{text:^width$}{star}"), style)
    }

    fn detail(&self) -> String {
        let Some((variant, lambda)) = self
            .variants
            .get(self.cursor.0)
            .zip(self.lambdas.get(self.cursor.1))
        else {
            return String::new();
        };
        let cell = self.cells.get(&self.cursor);
        let used = cell
            .filter(|_| lambda.0.is_none())
            .and_then(|cell| cell.traces.first()?.last()?.lambda);
        let used = used
            .map(|used| format!(" ({})", number(used, 3)))
            .unwrap_or_default();
        let outcome = cell.map_or("not run yet".into(), outcome);
        format!(
            "▸ {} at λ {}{used}: {outcome}.",
            variant.label(),
            describe(*lambda)
        )
    }
}

fn describe(lambda: Lambda) -> String {
    lambda.0.map_or("auto".into(), |value| number(value, 3))
}

fn epochs(cell: &Cell) -> Option<f64> {
    cell.traces.first()?.last()?.epoch
}

/// The passes to the finish, as the Race counts them.
fn passes_to_finish(cell: &Cell) -> Option<f64> {
    let mut milestones = Milestones::default();
    for row in cell.traces.first()? {
        milestones.push(row);
    }
    milestones.finish()?.passes
}

fn outcome(cell: &Cell) -> String {
    if let Some(work) = passes_to_finish(cell) {
        return format!(
            "error {} in {}",
            Accuracy::FINISH.name,
            Cost::Passes.describe(work)
        );
    }
    let work = Cost::Passes.describe(epochs(cell).unwrap_or_default());
    match (cell.status, cell.relative) {
        (LaneStatus::Converged, _) => format!("converged in {work}"),
        (LaneStatus::Diverged, _) => format!("diverged after {work}"),
        (_, Some(error)) => format!("error {} after {work}", number(error, 2)),
        (_, None) => "there is no f* to measure against".into(),
    }
}

fn length(Setup { study, plan }: &Setup) -> String {
    match plan.clock {
        Clock::Steps => format!("{} steps", short(plan.horizon as f64)),
        Clock::Epochs => format!(
            "{} passes",
            short(plan.horizon as f64 / study.problem.rows() as f64)
        ),
    }
}

/// `auto`, and powers of ten that reach from below the online methods' own choice to above the batch method's.
fn lambdas(study: &Study, plan: &Plan) -> Vec<Lambda> {
    let settings = crate::variants::Settings {
        step_size: None,
        ..plan.defaults
    };
    let [a, b] = [Variant::Sdrs, Variant::Drs].map(|variant| {
        Solver::new(&study.problem, variant, settings)
            .step_size()
            .log10()
    });
    let (middle, last) = (((a + b) / 2.0).clamp(-100.0, 100.0), (VALUES - 1) as f64);
    let stride = (((a - b).abs() + 1.0) / last).ceil().clamp(1.0, 10.0);
    let first = (middle - stride * last / 2.0).round();
    let power = |place: usize| Lambda(format!("1e{}", first + stride * place as f64).parse().ok());
    [Lambda(None)]
        .into_iter()
        .chain((0..VALUES).map(power))
        .collect()
}

fn fill(
    study: &Arc<Study>,
    plan: &Plan,
    places: &[Place],
    reporter: &Reporter<Report>,
) -> Result<()> {
    let lambdas = lambdas(study, plan);
    reporter.send(Report::Lambdas(lambdas.clone()));
    let sweep = Sweep::new(study, plan, &lambdas, 1)?;
    for &place in places {
        let Some(cell) = sweep.cell(place.0 * lambdas.len() + place.1, &|| reporter.is_wanted())
        else {
            break;
        };
        reporter.send(Report::Cell(place, cell));
    }
    Ok(())
}
