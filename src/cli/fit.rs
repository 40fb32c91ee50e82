//! `fit`: the certified optimum.

use super::output::{Progress, notice, print, print_json, scientific, table};
use super::{UNCERTIFIED, source};
use crate::fit::{Fit, Model, Status, checked_tolerance, fit};
use crate::study::{DataOptions, Kind, Preset, Study};
use crate::text::{clipped, count, duration, number};
use anyhow::Result;
use serde_json::json;
use std::cell::Cell;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  odrs-tui fit diabetes
  odrs-tui fit prices.csv --target price --keep area --mu-ratio 0.01 --model prices.json
  odrs-tui fit train.csv --test test.csv
  odrs-tui fit huge.csv.gz --stream --json
  mpirun -n 4 odrs-tui fit --mpi 'part-{rank}.svm'";

/// The terminal cells that a name may take in the table of coefficients.
const LONGEST_NAME: usize = 60;

/// Find the optimum, and certify it by a duality gap
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = source::HELP)]
    pub(super) source: PathBuf,
    /// Stop once the gap is this share of the trivial model's objective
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
    /// Save the model, for `predict`
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Solve across MPI ranks, each reading the shard that SOURCE names with {rank} for its number
    #[arg(long)]
    mpi: bool,
    /// With --mpi: write a trace of the rounds as they go, for `view --follow`
    #[arg(long, value_name = "FILE", requires = "mpi")]
    pub(super) trace: Option<PathBuf>,
    #[command(flatten)]
    options: DataOptions,
}

/// A fit, and what is said about it.
pub(super) struct Report {
    pub study: Study,
    pub fit: Fit,
    pub load_seconds: f64,
    pub solve_seconds: f64,
    /// One more field for the JSON.
    pub extra: Option<(&'static str, serde_json::Value)>,
}

/// A signal has a coefficient for every point, so these are not made into JSON values first.
#[derive(serde::Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    fields: serde_json::Value,
    coefficients: Vec<Named<'a>>,
}

#[derive(serde::Serialize)]
struct Named<'a> {
    name: &'a str,
    value: f64,
}

impl Args {
    pub(super) fn tolerance(&self) -> Result<f64> {
        Ok(checked_tolerance(self.tol)?)
    }

    /// The preset to fit. If this process is to `save` the model, it checks now that it can.
    pub(super) fn preset(&self, save: bool) -> Result<Preset> {
        self.tolerance()?;
        let preset = source::find_problem(&self.source, self.options.clone())?;
        source::check_output(
            self.model.as_deref().filter(|_| save),
            &self.source,
            &preset,
        )?;
        Ok(preset)
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    if args.mpi {
        #[cfg(feature = "mpi")]
        return super::cluster::run(&args);
        #[cfg(not(feature = "mpi"))]
        anyhow::bail!(crate::Error::Setting(
            "this build has no MPI: install it with `--features mpi`".into()
        ));
    }
    let (preset, tolerance, started) = (args.preset(true)?, args.tolerance()?, Instant::now());
    let (study, fit, load_seconds, extra) = if preset.is_streamed() {
        let (progress, passes) = (Progress::start("reading"), Cell::new(0));
        let begin_pass = || progress.say(format!("pass {}", passes.replace(passes.get() + 1) + 1));
        let (study, fit) = preset.fit_streamed(tolerance, &begin_pass)?;
        drop(progress);
        study.notices.iter().for_each(notice);
        (study, fit, 0.0, Some(("passes", json!(passes.get()))))
    } else {
        let (study, load_seconds) = source::prepare(preset)?;
        let fit = Progress::during("solving", || fit(&study.problem, tolerance))?;
        (study, fit, load_seconds, None)
    };
    Report {
        study,
        fit,
        load_seconds,
        solve_seconds: started.elapsed().as_secs_f64() - load_seconds,
        extra,
    }
    .deliver(&args)
}

impl Report {
    /// Saves and prints the fit.
    pub fn deliver(&self, args: &Args) -> Result<ExitCode> {
        let model = self
            .study
            .model(self.fit.x.as_slice(), self.study.problem.mu());
        if let Some(path) = &args.model {
            source::save_model(&model, path)?;
        }
        self.remark().iter().for_each(notice);
        if args.json {
            print_json(&self.json(&model))
        } else {
            print(|out| self.write(&model, out))
        }?;
        Ok(if self.fit.status == Status::Optimal {
            ExitCode::SUCCESS
        } else {
            ExitCode::from(UNCERTIFIED)
        })
    }

    /// Why the answer is not what one might expect.
    fn remark(&self) -> Option<String> {
        let (problem, fit) = (&self.study.problem, &self.fit);
        let trivial = if self.study.kind == Kind::Tv {
            "it has no jumps"
        } else {
            "every penalised coefficient is 0"
        };
        let targets = &problem.smooth.targets;
        Some(match fit.status {
            Status::Separable => {
                "no optimum exists: the classes are separable, so with μ = 0 the coefficients grow without bound; \
                 give --mu or --l2 a positive value"
                    .into()
            }
            Status::Inaccurate if self.study.kind == Kind::Logistic && problem.mu() == 0.0 && problem.penalty.l2 == 0.0 => {
                "no optimum was certified: with μ = 0 there is none if some of the rows can be separated; give --mu or --l2 a positive value".into()
            }
            Status::Inaccurate => format!(
                "the gap stopped falling at {}, short of the tolerance; this is the best point found",
                scientific(Some(fit.gap))
            ),
            _ if self.study.mu_max == 0.0 && targets.iter().all(|b| *b == targets[0]) => {
                format!("the target is constant, so the model is trivial: {trivial}")
            }
            _ if self.study.mu_max == 0.0 => {
                format!("the penalised features have nothing to explain, so the model is trivial: {trivial}")
            }
            _ if problem.mu() >= self.study.mu_max => {
                format!("μ is at or above μmax = {}, so the model is trivial: {trivial}", number(self.study.mu_max, 6))
            }
            _ => return None,
        })
    }

    fn json<'a>(&self, model: &'a Model) -> Json<'a> {
        let (study, fit) = (&self.study, &self.fit);
        let mut fields = json!({
            "status": fit.status.to_string(),
            "problem": study.kind,
            "rows": study.rows,
            "features": study.layout.features(),
            "mu": study.problem.mu(),
            "mu_max": study.mu_max,
            "objective": fit.objective,
            "gap": fit.gap,
            "iterations": fit.iterations,
            "nonzeros": study.nonzeros(fit.x.as_slice()),
            "intercept": model.intercept,
            "seconds": {"load": self.load_seconds, "solve": self.solve_seconds},
        });
        if let Some(held_out) = &study.held_out {
            fields["test_loss"] = json!(held_out.loss(fit.x.as_slice()));
        }
        self.extra
            .iter()
            .for_each(|(name, value)| fields[name] = value.clone());
        Json {
            fields,
            coefficients: model
                .coefficients
                .iter()
                .map(|each| Named {
                    name: &each.name,
                    value: each.value,
                })
                .collect(),
        }
    }

    fn write(&self, model: &Model, out: &mut dyn Write) -> io::Result<()> {
        let (study, fit) = (&self.study, &self.fit);
        let nonzeros = study.describe_nonzeros(study.nonzeros(fit.x.as_slice()));
        writeln!(
            out,
            "{} · {} · {nonzeros}",
            study.shape(),
            study.describe_mu(study.problem.mu())
        )?;
        let (objective, gap) = (number(fit.objective, 10), scientific(Some(fit.gap)));
        let effort = format!(
            "{} in {}",
            count(fit.iterations, "iteration"),
            duration(self.solve_seconds)
        );
        writeln!(
            out,
            "{}: objective {objective}, within {gap} of the least possible ({effort})",
            fit.status
        )?;
        if let Some(held_out) = &study.held_out {
            let loss = number(held_out.loss(fit.x.as_slice()), 6);
            let rows = count(held_out.rows(), "held-out row");
            writeln!(out, "test loss {loss} on {rows}")?;
        }
        writeln!(out)?;
        coefficients(study, fit.x.as_slice(), model, out)
    }
}

/// The nonzero coefficients by name; for total variation, each stretch of equal ones.
pub fn coefficients(
    study: &Study,
    x: &[f64],
    model: &Model,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut header = if study.problem.is_denoising() {
        vec!["points".to_string(), "level".into()]
    } else {
        vec!["feature".to_string(), "coefficient".into()]
    };
    let mut alignment = "<>";
    if let Some(timeline) = &study.timeline {
        header.insert(1, clipped(timeline.name(), LONGEST_NAME));
        alignment = "<<>";
    }
    let mut rows = vec![header];
    if study.kind == Kind::Tv {
        let (levels, _) = study.layout.in_file_units(x);
        for stretch in levels.chunk_by(|a, b| a.1 == b.1) {
            let (first, level) = stretch[0];
            let (last, _) = stretch[stretch.len() - 1];
            rows.push(coefficient_row(study, first..=last, level));
        }
    } else {
        for each in &model.coefficients {
            rows.push(coefficient_row(
                study,
                each.feature..=each.feature,
                each.value,
            ));
        }
    }
    if study.has_intercept() {
        rows.push(vec!["(intercept)".into(), number(model.intercept, 6)]);
    }
    table(out, alignment, rows)
}

/// The names of `features`, their dates if they are points of a signal that has them, and the value that they share.
fn coefficient_row(study: &Study, features: RangeInclusive<usize>, value: f64) -> Vec<String> {
    let span = |name_of: &dyn Fn(usize) -> String| {
        let name = |feature: &usize| clipped(&name_of(*feature), LONGEST_NAME);
        if features.start() == features.end() {
            name(features.start())
        } else {
            format!("{} … {}", name(features.start()), name(features.end()))
        }
    };
    let mut row = vec![span(&|feature| study.layout.name(feature))];
    if let Some(timeline) = &study.timeline {
        row.push(span(&|point| timeline.label(point)));
    }
    row.push(number(value, 6));
    row
}
