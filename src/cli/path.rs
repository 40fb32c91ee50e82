//! `path`: the regularisation path, and the choice of μ.

use super::output::{Progress, notice, print, print_json};
use super::{UNCERTIFIED, path_report, source};
use crate::Error;
use crate::export::{self, SolvedPath};
use crate::fit::{Status, checked_tolerance, cross_validate, mu_grid, path};
use crate::study::DataOptions;
use crate::text::count;
use anyhow::{Result, bail};
use serde_json::json;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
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
    /// Write the path as CSV and as figures into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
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
    let study = Arc::new(study);
    args.export
        .as_deref()
        .map(export::prepare::<SolvedPath>)
        .transpose()?;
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
    let uncertified = points
        .iter()
        .filter(|point| point.status != Status::Optimal)
        .count();
    let solved = SolvedPath {
        study: study.clone(),
        points,
        validation,
    };
    if let Some(folder) = &args.export {
        export::export_into(&solved, folder)?;
        notice(format!("exported to {}", folder.display()));
    }
    if args.json {
        let mut object = path_report::as_json(&solved);
        object["seconds"] = json!({"load": load_seconds, "solve": solve_seconds});
        print_json(&object)?;
    } else if io::stdout().is_terminal() && solved.points.len() > 1 {
        print(|out| path_report::write_brief(&solved, place, args.cv.unwrap_or_default(), out))?;
    } else {
        print(|out| path_report::write_whole(&solved, place, out))?;
    }
    if uncertified == 0 {
        return Ok(ExitCode::SUCCESS);
    }
    notice(format!(
        "{} did not reach the tolerance: see the gaps",
        count(uncertified, "fit")
    ));
    Ok(ExitCode::from(UNCERTIFIED))
}
