//! Every variant at every λ, over several seeds.

use super::diagnosis::Line;
use super::optimum::Oracle;
use super::plan::with_lambda;
use super::{Clock, LaneStatus, Plan, Race, Row, Target};
use crate::error::{Error, Result};
use crate::study::{Lambda, Study};
use crate::text::Count;
use crate::variants::{Algorithm, Order, Settings};
use rayon::prelude::*;
use std::sync::Arc;

/// A suboptimality below this share of the objective is rounding error.
const ROUNDING: f64 = 1e-14;
/// The lines that are kept about a solver that failed.
const FAILURE_LINES: usize = 12;

pub struct Sweep {
    /// One study for each seed if the data is generated, else one for all; each with its optimum.
    studies: Vec<(Arc<Study>, Target)>,
    plan: Plan,
    seeds: u64,
    /// Each cell's variant and settings, λ varying fastest.
    pub cells: Vec<(Algorithm, Settings)>,
}

/// How one variant did at one λ.
/// Figures are medians over the seeds, a diverged run counting as the worst.
#[derive(Clone, Debug)]
pub struct Cell {
    pub algorithm: Algorithm,
    /// The variant, with any settings that set it apart.
    pub label: String,
    pub lambda: Lambda,
    /// Failed if any run did; else diverged if at least half of the runs did; converged if more than half did.
    pub status: LaneStatus,
    pub runs: usize,
    pub diverged: usize,
    pub suboptimality: Option<f64>,
    /// The lower and upper quartile of the suboptimality.
    pub spread: [Option<f64>; 2],
    /// The suboptimality over that at the start.
    pub relative: Option<f64>,
    /// Of log suboptimality on log steps, over the last decade.
    pub slope: Option<f64>,
    /// The trace of each run.
    pub traces: Vec<Vec<Row>>,
    /// Of the first run that failed: its solver's last lines of standard error, and then the cause.
    pub failure: Vec<String>,
}

struct Run {
    rows: Vec<Row>,
    /// Empty unless it failed.
    failure: Vec<String>,
}

impl Sweep {
    /// The paper's values of λ.
    pub const LAMBDAS: [Lambda; 4] = [
        Lambda(Some(0.1)),
        Lambda(Some(1.0)),
        Lambda(Some(10.0)),
        Lambda(Some(20.0)),
    ];

    /// Sweeps each of `plan`'s methods over `lambdas`. Finding each optimum takes a solve.
    pub fn new(study: &Arc<Study>, plan: &Plan, lambdas: &[Lambda], seeds: u64) -> Result<Self> {
        if study.stream.is_some() {
            return Err(Error::Setting(
                "a sweep needs f*, which a stream does not have".into(),
            ));
        }
        let draws = if study.planted.is_some() { seeds } else { 1 };
        let studies = (0..draws)
            .into_par_iter()
            .map(|offset| draw_and_solve(study, offset))
            .collect::<Result<_>>()?;
        let mut cells = Vec::new();
        for &(algorithm, settings) in &plan.lanes {
            for &lambda in lambdas {
                let cell = (algorithm, with_lambda(settings, lambda));
                if !cells.contains(&cell) {
                    cells.push(cell);
                }
            }
        }
        Ok(Self {
            studies,
            plan: Plan {
                script: Vec::new(),
                end: None,
                checkpoints: None,
                ..plan.clone()
            },
            seeds,
            cells,
        })
    }

    pub fn clock(&self) -> Clock {
        self.plan.clock
    }

    /// Runs one cell, its seeds in parallel. `None` if `proceed`, asked often, says to stop.
    pub fn cell(&self, place: usize, proceed: &(dyn Fn() -> bool + Sync)) -> Option<Cell> {
        let (algorithm, settings) = self.cells[place];
        let varies = self.studies.len() > 1 || algorithm.variant().order() == Order::Random;
        let count = if varies { self.seeds } else { 1 };
        let runs: Vec<Run> = (0..count)
            .into_par_iter()
            .map(|offset| self.run(place, offset, proceed))
            .collect::<Option<_>>()?;
        Some(Cell::summarise(algorithm, settings, runs))
    }

    /// One run of a cell, with the seed that is `offset` after the first.
    fn run(&self, place: usize, offset: u64, proceed: &dyn Fn() -> bool) -> Option<Run> {
        let (algorithm, settings) = self.cells[place];
        let (study, target) = &self.studies[offset as usize % self.studies.len()];
        let plan = Plan {
            lanes: vec![(algorithm, settings.seed(settings.seed + offset))],
            ..self.plan.clone()
        };
        let mut race = Race::starting(study.clone(), plan, None, target.clone());
        let mut rows = Vec::new();
        while !race.is_finished() {
            if !proceed() {
                return None;
            }
            rows.extend(race.advance(u64::MAX));
        }
        rows.extend(race.record().closing);
        let mut reports = race.take_reports();
        if last(&rows).status != LaneStatus::Failed {
            reports.clear();
        }
        reports.drain(..reports.len().saturating_sub(FAILURE_LINES));
        let failure = reports.into_iter().map(|report| report.text).collect();
        Some(Run { rows, failure })
    }
}

/// The study with the seed that is `offset` after its own, and the optimum of that.
fn draw_and_solve(study: &Arc<Study>, offset: u64) -> Result<(Arc<Study>, Target)> {
    let study = if offset == 0 {
        study.clone()
    } else {
        let mut preset = study.preset.clone();
        let options = &mut preset.options.data.problem;
        options.seed = Some(Count(options.seed() + offset));
        Arc::new(preset.open()?)
    };
    let found = Oracle::new(&study.problem).solve(study.problem.mu());
    Ok((study, Target::of(found)))
}

impl Cell {
    fn summarise(algorithm: Algorithm, settings: Settings, runs: Vec<Run>) -> Self {
        let failed = runs.iter().find(|run| !run.failure.is_empty());
        let failure = failed.map(|run| run.failure.clone()).unwrap_or_default();
        let traces: Vec<Vec<Row>> = runs.into_iter().map(|run| run.rows).collect();
        let ended = |status| {
            traces
                .iter()
                .filter(|rows| last(rows).status == status)
                .count()
        };
        let runs = traces.len();
        let diverged = ended(LaneStatus::Diverged);
        let status = if !failure.is_empty() {
            LaneStatus::Failed
        } else if 2 * diverged >= runs {
            LaneStatus::Diverged
        } else if 2 * ended(LaneStatus::Converged) > runs {
            LaneStatus::Converged
        } else {
            LaneStatus::Running
        };
        Self {
            suboptimality: over_runs(&traces, 0.5, suboptimality),
            spread: [0.25, 0.75].map(|share| over_runs(&traces, share, suboptimality)),
            relative: over_runs(&traces, 0.5, relative_suboptimality),
            slope: over_runs(&traces, 0.5, slope),
            algorithm,
            label: settings.label(algorithm),
            lambda: Lambda(settings.step_size),
            status,
            runs,
            diverged,
            traces,
            failure,
        }
    }
}

/// A quantile of each run's `figure`, a diverged run counting as the worst.
fn over_runs(traces: &[Vec<Row>], share: f64, figure: fn(&[Row]) -> Option<f64>) -> Option<f64> {
    let values = traces.iter().filter_map(|rows| match last(rows).status {
        LaneStatus::Diverged | LaneStatus::Failed => Some(f64::INFINITY),
        _ => figure(rows),
    });
    quantile(values.collect(), share)
}

fn last(rows: &[Row]) -> Row {
    rows.last().copied().unwrap_or_default()
}

fn suboptimality(rows: &[Row]) -> Option<f64> {
    last(rows).suboptimality
}

fn relative_suboptimality(rows: &[Row]) -> Option<f64> {
    let end = suboptimality(rows)?;
    let start = rows[0].suboptimality.filter(|start| *start > 0.0)?;
    Some(end / start)
}

/// Interpolates between the nearest values. `None` if there are none, or the answer is not finite.
pub fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let place = share * values.len().checked_sub(1)? as f64;
    let low = values[place.floor() as usize];
    let high = values[place.ceil() as usize];
    Some(low + place.fract() * (high - low)).filter(|value| value.is_finite())
}

/// The slope of log suboptimality on log steps over the last decade, or over the last before it
/// reached rounding error.
fn slope(rows: &[Row]) -> Option<f64> {
    let point = |row: &Row| {
        let rounding = ROUNDING * row.objective.unwrap_or_default();
        let error = row.suboptimality.filter(|error| *error > rounding)?;
        (row.iteration > 0).then(|| ((row.iteration as f64).log10(), error.log10()))
    };
    let points: Vec<(f64, f64)> = rows.iter().filter_map(point).collect();
    let (last_log_step, _) = points.last()?;
    let decade_start = last_log_step - 1.0;
    let last_decade = points
        .iter()
        .copied()
        .filter(|(log_step, _)| *log_step >= decade_start);
    let slope = Line::through(last_decade).slope;
    slope.is_finite().then_some(slope)
}
