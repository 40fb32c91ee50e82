//! `fit`: the certified optimum.

use super::fit_options::Args;
use super::fit_report::Report;
use super::output::{Progress, notice};
use super::source;
use crate::study::{Preset, Study};
use anyhow::Result;
use serde_json::json;
use std::cell::Cell;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

pub fn run(args: Args) -> Result<ExitCode> {
    if args.mpi {
        #[cfg(feature = "mpi")]
        return super::cluster::run(&args);
        #[cfg(not(feature = "mpi"))]
        anyhow::bail!(crate::Error::Setting(
            "this build has no MPI: install it with `--features mpi`".into()
        ));
    }
    let preset = args.preset(true)?;
    let tolerance = args.certifying.tolerance()?;
    if args.output.is_some() && preset.is_streamed() {
        anyhow::bail!(crate::Error::Setting(
            "--output cannot apply to a stream".into()
        ));
    }
    let report = if preset.is_streamed() {
        fit_streamed(preset, tolerance)?
    } else {
        fit_in_memory(preset, tolerance, &args)?
    };
    report.deliver(&args)
}

/// Refuses an output that this data cannot give.
fn check_outputs(args: &Args, study: &Study) -> Result<()> {
    let is_image = study.picture.is_some();
    let extension = args.output.as_deref().and_then(Path::extension);
    let cause = if is_image && args.model.is_some() {
        "--model cannot apply to an image, which has nothing to predict: see --output"
    } else if is_image && extension.is_some_and(|it| !it.eq_ignore_ascii_case("png")) {
        "--output writes an image as PNG, so its name should end in .png"
    } else if args.output.is_some() && !is_image && !study.problem.is_denoising() {
        "--output writes a denoised signal or image, and this data has features: see --model, or --ignore"
    } else {
        return Ok(());
    };
    anyhow::bail!(crate::Error::Setting(cause.into()))
}

fn fit_in_memory(preset: Preset, tolerance: f64, args: &Args) -> Result<Report> {
    let started = Instant::now();
    let (study, load_seconds) = source::prepare(preset, Preset::load_for_fit)?;
    check_outputs(args, &study)?;
    let fit = Progress::during("solving", || study.fit(tolerance))?;
    Ok(Report {
        study,
        fit,
        load_seconds,
        solve_seconds: started.elapsed().as_secs_f64() - load_seconds,
        extra: None,
    })
}

fn fit_streamed(preset: Preset, tolerance: f64) -> Result<Report> {
    let started = Instant::now();
    let progress = Progress::start("reading");
    let passes = Cell::new(0);
    let begin_pass = || {
        passes.update(|count| count + 1);
        progress.say(format!("pass {}", passes.get()));
    };
    let (study, fit) = preset.fit_streamed(tolerance, &begin_pass)?;
    drop(progress);
    study.notices.iter().for_each(notice);
    Ok(Report {
        study,
        fit,
        load_seconds: 0.0,
        solve_seconds: started.elapsed().as_secs_f64(),
        extra: Some(("passes", json!(passes.get()))),
    })
}
