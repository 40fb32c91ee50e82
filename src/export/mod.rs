//! A run as files: its trace, its coefficients, a figure, and a preset that replays it.

mod figure;
mod series;
mod tables;
mod trace_reader;

pub use figure::{Axis, Figure, Metric};
pub use series::Series;
pub use tables::{TraceWriter, cell};
pub use trace_reader::TraceReader;

use crate::files::write_atomically;
use crate::race::{Cell, Clock, Record};
use anyhow::{Context, Result, bail};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file's name, and how to write it.
type Part<T> = (&'static str, fn(&T, &mut dyn Write) -> io::Result<()>);

/// The last is written only for data that came down a pipe.
const RUN: &[Part<Record>] = &[
    ("trace.csv", tables::trace),
    ("coefficients.csv", tables::coefficients),
    ("run.toml", replay),
    ("plot.svg", |record, out| plot(record)?.write_svg(out)),
    ("plot.pdf", |record, out| plot(record)?.write_pdf(out)),
    (PIPED_DATA, |record, out| {
        record
            .study
            .copy
            .iter()
            .try_for_each(|copy| copy.write_to(out))
    }),
];
const PIPED_DATA: &str = "piped-data";

/// A finished sweep.
pub struct Swept {
    pub title: String,
    pub cells: Vec<Cell>,
    pub clock: Clock,
}

/// The paper plots the objective; f − f* shows what that hides.
const SWEEP: &[Part<Swept>] = &[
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

impl Swept {
    fn figure(&self, metric: Metric) -> Figure {
        Figure::of_sweep(self.title.clone(), &self.cells, self.clock.into(), metric)
    }
}

/// Writes a new folder `odrs-DATE-TIME` under `parent`, and returns its path. A failure leaves nothing behind.
pub fn export_under(record: &Record, parent: &Path) -> Result<PathBuf> {
    let failed = || format!("cannot export to {}", parent.display());
    std::fs::create_dir_all(parent).with_context(failed)?;
    let stamp = jiff::ZonedDateTime::now()
        .strftime("odrs-%Y%m%d-%H%M%S")
        .to_string();
    let mut attempt = 1;
    let folder = loop {
        let folder = parent.join(if attempt == 1 {
            stamp.clone()
        } else {
            format!("{stamp}-{attempt}")
        });
        match std::fs::create_dir(&folder) {
            Err(fault) if fault.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            made => break made.map(|()| folder).with_context(failed)?,
        }
    };
    export_into(record, &folder).inspect_err(|_| drop(std::fs::remove_dir(&folder)))?;
    Ok(folder)
}

/// Makes `folder` ready for a run's export, unless it holds one.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    prepare(RUN, folder)
}

pub fn prepare_for_sweep(folder: &Path) -> Result<()> {
    prepare(SWEEP, folder)
}

pub fn export_into(record: &Record, folder: &Path) -> Result<()> {
    write_parts(
        &RUN[..RUN.len() - usize::from(record.study.copy.is_none())],
        record,
        folder,
    )
}

pub fn export_sweep(swept: &Swept, folder: &Path) -> Result<()> {
    write_parts(SWEEP, swept, folder)
}

fn prepare<T>(parts: &[Part<T>], folder: &Path) -> Result<()> {
    if let Some((name, _)) = parts.iter().find(|(name, _)| folder.join(name).exists()) {
        bail!(crate::Error::in_file(
            folder.join(name).display(),
            "already exists, and an export never overwrites"
        ));
    }
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot export to {}", folder.display()))
}

/// Writes every file into `folder`, or none.
fn write_parts<T>(parts: &[Part<T>], content: &T, folder: &Path) -> Result<()> {
    prepare(parts, folder)?;
    let written = parts.iter().try_for_each(|(name, write)| {
        write_atomically(&folder.join(name), |out| write(content, out))
    });
    written.inspect_err(|_| {
        parts
            .iter()
            .for_each(|(name, _)| drop(std::fs::remove_file(folder.join(name))))
    })
}

fn plot(record: &Record) -> io::Result<Figure> {
    let mut lanes = Vec::new();
    record.try_for_each_row(|row| {
        Series::collect(&mut lanes, "", [*row]);
        Ok(())
    })?;
    for lane in &record.lanes {
        lanes
            .iter_mut()
            .filter(|series| series.lane == lane.id)
            .for_each(|series| series.label.clone_from(&lane.label));
    }
    let study = &record.study;
    let title = format!(
        "{} · {} · {}",
        study.preset.name,
        study.shape(),
        study.describe_mu(record.mu)
    );
    let axis = if record.replay.options.race.iters.is_some() {
        Axis::Steps
    } else {
        Axis::best_for(&lanes)
    };
    Ok(Figure::of_lanes(
        title,
        &lanes,
        axis,
        Metric::best_for(&lanes),
    ))
}

fn replay(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut preset = record.replay.clone();
    if record.study.copy.is_some() {
        preset.data = Some(PIPED_DATA.into());
    } else if let Some(data) = preset.data.as_mut().filter(|data| *data != Path::new("-")) {
        *data = std::fs::canonicalize(&*data).or_else(|_| std::path::absolute(&*data))?;
    }
    if let Some(test) = &mut preset.options.data.problem.test {
        *test = std::fs::canonicalize(&*test).or_else(|_| std::path::absolute(&*test))?;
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
