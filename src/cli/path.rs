//! `path`: the regularisation path, and the choice of μ.

use super::output::{Progress, notice, print, print_json, scientific, table};
use super::{UNCERTIFIED, fit, source};
use crate::Error;
use crate::fit::{
    CrossValidation, PathPoint, Status, checked_tolerance, cross_validate, mu_grid, path,
};
use crate::study::{DataOptions, Study};
use crate::text::{count, number};
use anyhow::{Result, bail};
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  odrs-tui path diabetes
  odrs-tui path prices.csv --target price --cv 10 --model prices.json
  odrs-tui path data.svm --cv 5 --one-se --json";

/// Fit 100 values of μ from μmax down, and choose among them by cross-validation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = source::HELP)]
    source: PathBuf,
    /// Cross-validate with K folds
    #[arg(long, value_name = "K")]
    cv: Option<usize>,
    /// Choose the largest μ within one standard error of the best, not the best
    #[arg(long, requires = "cv")]
    one_se: bool,
    /// End the path at this fraction of μmax [default: 1e-4, or 0.01 with more features than rows]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    last_ratio: Option<f64>,
    /// Stop each fit once its gap is this share of the trivial model's objective
    #[arg(
        long,
        value_name = "X",
        default_value = "1e-8",
        allow_hyphen_values = true
    )]
    tol: f64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Save the model at the chosen μ; without --cv, at the path's last
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    options: DataOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let tolerance = checked_tolerance(args.tol)?;
    if args
        .options
        .problem
        .mu
        .or(args.options.problem.mu_ratio)
        .is_some()
    {
        bail!(Error::Setting(
            "a path chooses its own values of μ, so --mu and --mu-ratio cannot apply; see --last-ratio".into()
        ));
    }
    if args
        .last_ratio
        .is_some_and(|ratio| !(ratio > 0.0 && ratio < 1.0))
    {
        bail!(Error::Setting(
            "--last-ratio must lie between 0 and 1".into()
        ));
    }
    let preset = source::find_problem(&args.source, args.options)?;
    if preset.is_streamed() {
        bail!(Error::Setting(
            "--stream cannot apply to a path, which needs all rows for every μ".into()
        ));
    }
    source::check_output(args.model.as_deref(), &args.source, &preset)?;
    let started = Instant::now();
    let (study, load_seconds) = source::prepare(preset)?;
    let (problem, grid) = (&study.problem, mu_grid(&study.problem, args.last_ratio));
    let folds = args.cv.map(|count| study.folds(count, tolerance));
    folds
        .iter()
        .try_for_each(|folds| folds.assign(problem).map(drop))?;

    let (progress, done) = (Progress::start("fitting"), AtomicUsize::new(0));
    let tick = || {
        progress.set(
            done.fetch_add(1, Ordering::Relaxed) as f64
                / (grid.len() * (1 + args.cv.unwrap_or(0))) as f64,
        );
        true
    };
    let whole = || {
        path(problem, &grid, tolerance)
            .take_while(|_| tick())
            .collect::<Vec<_>>()
    };
    let (points, validation) = match &folds {
        None => (whole(), Ok(None)),
        Some(folds) => rayon::join(whole, || cross_validate(problem, &grid, folds, &tick)),
    };
    let (validation, solve_seconds) = (validation?, started.elapsed().as_secs_f64() - load_seconds);
    drop(progress);

    let place = validation.as_ref().map_or(points.len() - 1, |cv| {
        if args.one_se { cv.one_error } else { cv.best }
    });
    let chosen = &points[place];
    if let Some(file) = &args.model {
        source::save_model(&study.model(&chosen.x(), chosen.mu), file)?;
        notice(format!(
            "saved the model at {} to {}",
            study.describe_mu(chosen.mu),
            file.display()
        ));
    }
    if problem.mu_max() == 0.0 {
        notice(
            "the target is constant, or the penalised features have nothing to explain: the model is trivial at every μ",
        );
    } else if validation
        .as_ref()
        .is_some_and(|cv| cv.best == points.len() - 1)
    {
        notice("the best μ is the path's last; a smaller --last-ratio may find a better one");
    }
    if args.json {
        let mut object = as_json(&points, validation.as_ref());
        object["seconds"] = json!({"load": load_seconds, "solve": solve_seconds});
        print_json(&object)?;
    } else {
        print(|out| write(&study, &points, validation.as_ref(), chosen, out))?;
    }
    let short = points
        .iter()
        .filter(|point| point.status != Status::Optimal)
        .count();
    if short > 0 {
        notice(format!(
            "{} did not reach the tolerance: see the gaps",
            count(short, "fit")
        ));
    }
    Ok(if short == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::from(UNCERTIFIED)
    })
}

fn as_json(points: &[PathPoint], validation: Option<&CrossValidation>) -> serde_json::Value {
    let entry = |point: &PathPoint| json!({"mu": point.mu, "objective": point.objective, "gap": point.gap, "nonzeros": point.nonzeros});
    let mut object = json!({"path": points.iter().map(entry).collect::<Vec<_>>()});
    if let Some(cv) = validation {
        for (place, (mean, error)) in cv.means.iter().zip(&cv.errors).enumerate() {
            object["path"][place]["cv_mean"] = json!(mean);
            object["path"][place]["cv_se"] = json!(error);
        }
        object["mu_min"] = json!(points[cv.best].mu);
        object["mu_1se"] = json!(points[cv.one_error].mu);
    }
    object
}

fn write(
    study: &Study,
    points: &[PathPoint],
    validation: Option<&CrossValidation>,
    chosen: &PathPoint,
    out: &mut dyn Write,
) -> io::Result<()> {
    let header = [
        "μ",
        "μ/μmax",
        "objective",
        "gap",
        "nonzeros",
        "held-out loss",
        "±",
    ];
    let mut rows = vec![
        header[..if validation.is_some() { 7 } else { 5 }]
            .iter()
            .map(|name| name.to_string())
            .collect(),
    ];
    for (place, point) in points.iter().enumerate() {
        let ratio = if place == 0 {
            1.0
        } else {
            point.mu / points[0].mu
        };
        let mut row = vec![
            number(point.mu, 4),
            number(ratio, 3),
            number(point.objective, 8),
            scientific(Some(point.gap)),
        ];
        row.push(point.nonzeros.to_string());
        if let Some(cv) = validation {
            let marks = [(cv.best, "← best"), (cv.one_error, "← one standard error")]
                .into_iter()
                .filter(|mark| mark.0 == place);
            let marks: Vec<&str> = marks.map(|mark| mark.1).collect();
            row.extend([
                number(cv.means[place], 5),
                number(cv.errors[place], 2),
                marks.join(" "),
            ]);
        }
        rows.push(row);
    }
    table(out, ">>>>>>><", rows)?;
    let Some(cv) = validation else { return Ok(()) };
    writeln!(out)?;
    for (what, point) in [
        ("best", &points[cv.best]),
        ("within one standard error", &points[cv.one_error]),
    ] {
        writeln!(
            out,
            "{what}: {}, {}",
            study.describe_mu(point.mu),
            study.describe_nonzeros(point.nonzeros)
        )?;
    }
    writeln!(out, "\nAt {}:", study.describe_mu(chosen.mu))?;
    fit::coefficients(
        study,
        &chosen.x(),
        &study.model(&chosen.x(), chosen.mu),
        out,
    )
}
