//! `fit`: the certified optimum.

use super::fit_options::Args;
use super::fit_report::Report;
use super::output::{Progress, notice};
use super::source;
use crate::study::Preset;
use anyhow::Result;
use serde_json::json;
use std::cell::Cell;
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
    let report = if preset.is_streamed() {
        fit_streamed(preset, tolerance)?
    } else {
        fit_in_memory(preset, tolerance)?
    };
    if args.output.is_some() && !report.study.problem.is_denoising() {
        anyhow::bail!(crate::Error::Setting("--output writes a denoised signal, and this data has features: see --model, or --ignore".into()));
    }
    report.deliver(&args)
}

fn fit_in_memory(preset: Preset, tolerance: f64) -> Result<Report> {
    let started = Instant::now();
    let (study, load_seconds) = source::prepare(preset)?;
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
