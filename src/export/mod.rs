//! A run, a sweep or a path as a folder of files.

mod figure;
mod folder;
mod metric;
mod path;
mod series;
mod tables;
mod trace_reader;

pub use figure::Figure;
pub use folder::{Export, export_into, export_under, prepare};
pub use metric::{Axis, Metric};
pub use path::{PathCurve, PathCurves, Peaks, SolvedPath};
pub use series::Series;
pub use tables::{TraceWriter, cell};
pub use trace_reader::TraceReader;

use crate::race::{Cell, Clock, Headline, LaneFrame, Record};
use folder::Part;
use std::io::{self, Write};
use std::path::Path;

const PIPED_DATA: &str = "piped-data";

impl Export for Record {
    const PARTS: &[Part<Self>] = &[
        ("trace.csv", tables::trace),
        ("coefficients.csv", tables::coefficients),
        ("run.toml", replay),
        ("plot.svg", |record, out| plot(record)?.write_svg(out)),
        ("plot.pdf", |record, out| plot(record)?.write_pdf(out)),
        (PIPED_DATA, piped_data),
        (ESTIMATE, estimate),
    ];

    fn has(&self, part: &str) -> bool {
        match part {
            ESTIMATE => self.study.picture.is_some(),
            PIPED_DATA => self.study.copy.is_some(),
            // A library's matrices are in no file that a replay could read.
            "run.toml" => self.replay.has_source(),
            _ => true,
        }
    }
}

const ESTIMATE: &str = "estimate.png";

/// An image as the first lane has it.
fn estimate(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let picture = record.study.picture.ok_or(io::ErrorKind::NotFound)?;
    picture.write_png(&record.lanes[0].x, out)
}

/// A sweep's finished cells.
pub struct Swept {
    pub title: String,
    pub cells: Vec<Cell>,
    pub clock: Clock,
}

impl Swept {
    fn figure(&self, metric: Metric) -> Figure {
        Figure::of_sweep(self.title.clone(), &self.cells, self.clock.into(), metric)
    }
}

impl Export for Swept {
    /// The paper plots the objective; f − f* shows what that hides.
    const PARTS: &[Part<Self>] = &[
        ("sweep.csv", tables::cells),
        ("trace.csv", tables::sweep_trace),
        ("plot.svg", |swept, out| {
            swept.figure(Metric::Suboptimality).write_svg(out)
        }),
        ("plot.png", |swept, out| {
            swept.figure(Metric::Suboptimality).write_png(out)
        }),
        ("plot.pdf", |swept, out| {
            swept.figure(Metric::Suboptimality).write_pdf(out)
        }),
        ("objective.svg", |swept, out| {
            swept.figure(Metric::Objective).write_svg(out)
        }),
        ("objective.png", |swept, out| {
            swept.figure(Metric::Objective).write_png(out)
        }),
        ("objective.pdf", |swept, out| {
            swept.figure(Metric::Objective).write_pdf(out)
        }),
    ];
}

impl Export for SolvedPath {
    const PARTS: &[Part<Self>] = &[
        ("path.csv", Self::write_points),
        ("coefficients.csv", Self::write_coefficients),
        ("plot.svg", |path, out| Figure::of_path(path).write_svg(out)),
        ("plot.png", |path, out| Figure::of_path(path).write_png(out)),
        ("plot.pdf", |path, out| Figure::of_path(path).write_pdf(out)),
        ("validation.svg", |path, out| {
            validation(path)?.write_svg(out)
        }),
        ("validation.png", |path, out| {
            validation(path)?.write_png(out)
        }),
        ("validation.pdf", |path, out| {
            validation(path)?.write_pdf(out)
        }),
    ];

    fn has(&self, part: &str) -> bool {
        !part.starts_with("validation") || self.validation.is_some()
    }
}

fn validation(path: &SolvedPath) -> io::Result<Figure> {
    let validation = path.validation.as_ref().ok_or(io::ErrorKind::NotFound)?;
    Ok(Figure::of_validation(path, validation))
}

/// The race as the screen tells it, with the lanes that were dropped as well.
pub fn plot(record: &Record) -> io::Result<Figure> {
    let mut lanes = Vec::new();
    record.try_for_each_row(|row| {
        Series::collect(&mut lanes, "", [*row]);
        Ok(())
    })?;
    for series in &mut lanes {
        if let Some(lane) = record.lanes.iter().find(|lane| lane.id == series.lane) {
            series.label.clone_from(&lane.label);
            series.history.clone_from(&lane.history);
        }
    }
    let study = &record.study;
    let title = format!(
        "{} · {} · {}",
        study.preset.name,
        study.shape(),
        study.describe_mu(record.mu)
    );
    let is_stream = study.stream.is_some();
    let by_steps = record.replay.options.race.iters.is_some();
    let axis = if by_steps || is_stream {
        Axis::Steps
    } else {
        Axis::Epochs
    };
    let is_log = axis.is_usually_log() && !is_stream;
    let headline = Headline::of(&LaneFrame::entrants(&record.lanes), axis.cost());
    let metric = Metric::best_for(&lanes);
    Ok(Figure::of_lanes(title, &lanes, axis, is_log, metric).headed(&headline))
}

fn piped_data(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    match &record.study.copy {
        Some(copy) => copy.write_to(out),
        None => Ok(()),
    }
}

fn replay(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let absolute = |path: &Path| std::fs::canonicalize(path).or_else(|_| std::path::absolute(path));
    let mut preset = record.replay.clone();
    if record.study.copy.is_some() {
        preset.data = Some(PIPED_DATA.into());
    } else if let Some(data) = preset.data.as_mut().filter(|data| *data != Path::new("-")) {
        *data = absolute(data)?;
    }
    if let Some(test) = &mut preset.options.data.problem.test {
        *test = absolute(test)?;
    }
    writeln!(
        out,
        "# A recorded run. `odrs-tui run run.toml` gives the same objectives at the same steps."
    )?;
    writeln!(
        out,
        "# Lanes are numbered from 1. Each `at`, and `end`, gives the steps that lanes had taken."
    )?;
    out.write_all(preset.to_toml().map_err(io::Error::other)?.as_bytes())
}
