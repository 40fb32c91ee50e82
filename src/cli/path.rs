//! `path`: the regularisation path, and the choice of μ.

use super::exit::UNCERTIFIED;
use super::fit_options::Certifying;
use super::output::{Progress, notice, print, print_json};
use super::{destinations, path_report, source};
use crate::Error;
use crate::export::{self, SolvedPath};
use crate::fit::{Folds, Status, check_last_ratio, cross_validate, mu_grid, path};
use crate::study::{DataOptions, Preset, Study};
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
    #[command(flatten)]
    certifying: Certifying,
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
    let tolerance = args.certifying.tolerance()?;
    args.check()?;
    let preset = source::find_problem(&args.source, args.options.clone())?;
    if preset.is_streamed() {
        bail!(Error::Setting(
            "--stream cannot apply to a path, which needs all rows for every μ".into()
        ));
    }
    destinations::check(args.model.as_deref(), &args.source, &preset)?;
    let started = Instant::now();
    let (study, load_seconds) = source::prepare(preset, Preset::load_for_fit)?;
    study.check_path()?;
    let study = Arc::new(study);
    if let Some(folder) = &args.export {
        export::prepare::<SolvedPath>(folder)?;
    }
    let folds = args.cv.map(|count| study.folds(count, tolerance));
    let solved = solve(&study, args.last_ratio, folds, tolerance)?;
    let solve_seconds = started.elapsed().as_secs_f64() - load_seconds;

    let last = solved.points.len() - 1;
    let place = match &solved.validation {
        Some(validation) if args.one_se => validation.one_error,
        Some(validation) => validation.best,
        None => last,
    };
    if let Some(file) = &args.model {
        let chosen = &solved.points[place];
        source::save_model(&study.model(&chosen.x(), chosen.mu), file)?;
        let mu = study.describe_mu(chosen.mu);
        notice(format!("saved the model at {mu} to {}", file.display()));
    }
    if study.mu_max == 0.0 {
        notice(
            "the target is constant, or the penalised features have nothing to explain: the model is trivial at every μ",
        );
    } else if solved.validation.as_ref().is_some_and(|it| it.best == last) {
        notice("the best μ is the path's last; a smaller --last-ratio may find a better one");
    }
    if let Some(folder) = &args.export {
        export::export_into(&solved, folder)?;
        notice(format!("exported to {}", folder.display()));
    }
    if args.certifying.json {
        let mut object = path_report::as_json(&solved);
        object["seconds"] = json!({"load": load_seconds, "solve": solve_seconds});
        print_json(&object)?;
    } else if io::stdout().is_terminal() && solved.points.len() > 1 {
        print(|out| path_report::write_brief(&solved, place, args.cv.unwrap_or_default(), out))?;
    } else {
        print(|out| path_report::write_whole(&solved, place, out))?;
    }
    Ok(exit_status(&solved))
}

impl Args {
    fn check(&self) -> Result<(), Error> {
        let problem = &self.options.problem;
        if problem.mu.or(problem.mu_ratio).is_some() {
            return Err(Error::Setting(
                "a path chooses its own values of μ, so --mu and --mu-ratio cannot apply; see --last-ratio".into()
            ));
        }
        check_last_ratio(self.last_ratio)
    }
}

/// The path of all the rows, and beside it those of the `folds`.
fn solve(
    study: &Arc<Study>,
    last_ratio: Option<f64>,
    folds: Option<Folds>,
    tolerance: f64,
) -> Result<SolvedPath> {
    let problem = &study.problem;
    let grid = mu_grid(problem, last_ratio);
    let mut fits = grid.len();
    if let Some(folds) = &folds {
        // Folds that cannot be made are refused before any work.
        folds.assign(problem)?;
        fits *= 1 + folds.count;
    }
    let progress = Progress::start("fitting");
    let done = AtomicUsize::new(0);
    let tick = || {
        progress.set(done.fetch_add(1, Ordering::Relaxed) as f64 / fits as f64);
        true
    };
    let whole = || {
        path(problem, &grid, tolerance)
            .take_while(|_| tick())
            .collect()
    };
    let (points, validation) = match &folds {
        None => (whole(), Ok(None)),
        Some(folds) => rayon::join(whole, || cross_validate(problem, &grid, folds, &tick)),
    };
    Ok(SolvedPath {
        study: study.clone(),
        points,
        validation: validation?,
    })
}

/// Success, unless some fits fell short, which it then says.
fn exit_status(solved: &SolvedPath) -> ExitCode {
    let uncertified = solved
        .points
        .iter()
        .filter(|point| point.status != Status::Optimal);
    let Some(last) = uncertified.clone().next_back() else {
        return ExitCode::SUCCESS;
    };
    let fits = count(uncertified.count(), "fit");
    notice(format!("{fits} did not reach the tolerance: see the gaps"));
    let collinear = solved.study.problem.collinear_features(&last.x());
    solved
        .study
        .collinear_remark(&collinear)
        .iter()
        .for_each(notice);
    ExitCode::from(UNCERTIFIED)
}
