//! What `fit` prints and saves.

use super::exit::UNCERTIFIED;
use super::fit_options::Args;
use super::output::{notice, print, print_json, scientific, table};
use super::source;
use crate::data::Schema;
use crate::export::cell;
use crate::files::write_atomically;
use crate::fit::{Fit, Model, Status};
use crate::study::Study;
use crate::text::{clipped, count, duration, number};
use anyhow::Result;
use serde_json::json;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::process::ExitCode;

/// The terminal cells that a name may take in the table of coefficients.
const LONGEST_NAME: usize = 60;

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

impl Report {
    /// Saves and prints the fit.
    pub fn deliver(&self, args: &Args) -> Result<ExitCode> {
        let x = self.fit.x.as_slice();
        let model = std::cell::LazyCell::new(|| self.study.model(x, self.study.problem.mu()));
        if let Some(path) = &args.model {
            source::save_model(&model, path)?;
        }
        if let Some(path) = &args.output {
            write_atomically(path, |out| match self.study.picture {
                Some(picture) => picture.write_png(x, out),
                None => self.write_signal(out),
            })?;
        }
        self.study.remarks(&self.fit).iter().for_each(notice);
        if args.certifying.json {
            print_json(&self.json(&model))
        } else {
            print(|out| self.write(out))
        }?;
        Ok(if self.fit.status == Status::Optimal {
            ExitCode::SUCCESS
        } else {
            ExitCode::from(UNCERTIFIED)
        })
    }

    /// The denoised signal as CSV, beside its dates if it has them.
    fn write_signal(&self, out: &mut dyn Write) -> io::Result<()> {
        let study = &self.study;
        let timeline = study.timeline_with_gaps.as_deref();
        let name = match &study.schema {
            Schema::Table {
                header: true,
                target,
                ..
            } => cell(target),
            _ => "value".into(),
        };
        let first_cell =
            |text: Option<String>| text.map(|text| cell(&text) + ",").unwrap_or_default();
        writeln!(
            out,
            "{}{name}",
            first_cell(timeline.map(|it| it.name().into()))
        )?;
        let (levels, _) = study.layout.in_file_units(self.fit.x.as_slice());
        for (point, level) in levels {
            let level = study.problem.smooth.loss.expected_target(level);
            writeln!(
                out,
                "{}{level:?}",
                first_cell(timeline.map(|it| it.label(point)))
            )?;
        }
        Ok(())
    }

    fn json<'a>(&self, model: &'a Model) -> Json<'a> {
        let Self { study, fit, .. } = self;
        let mut fields = json!({
            "status": fit.status.to_string(),
            "problem": study.form.to_string(),
            "loss": study.form.loss,
            "penalty": study.form.penalty,
            "rows": study.rows,
            "features": study.layout.predictors(),
            "mu": study.problem.mu(),
            "mu_max": study.mu_max,
            "objective": fit.objective,
            "gap": fit.gap,
            "iterations": fit.iterations,
            "nonzeros": study.problem.nonzeros(fit.x.as_slice()),
            "intercept": model.intercept,
            "seconds": {"load": self.load_seconds, "solve": self.solve_seconds},
        });
        if let Some(held_out) = &study.held_out {
            fields["test_loss"] = json!(held_out.loss(fit.x.as_slice()));
        }
        if let Some((name, value)) = &self.extra {
            fields[name] = value.clone();
        }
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

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { study, fit, .. } = self;
        let mut nonzeros = study.describe_nonzeros(study.problem.nonzeros(fit.x.as_slice()));
        if let Some(groups) = study.describe_groups(fit.x.as_slice()) {
            nonzeros += &format!(" · {groups}");
        }
        writeln!(
            out,
            "{} · {} · {nonzeros}",
            study.shape(),
            study.describe_mu(study.problem.mu())
        )?;
        let objective = number(fit.objective, 10);
        let gap = scientific(Some(fit.gap));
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
        if study.picture.is_some() {
            return Ok(());
        }
        writeln!(out)?;
        coefficients(study, fit.x.as_slice(), out)
    }
}

/// The nonzero coefficients by name; for total variation, each stretch of equal ones.
pub fn coefficients(study: &Study, x: &[f64], out: &mut dyn Write) -> io::Result<()> {
    let mut header = if study.problem.is_denoising() {
        vec!["points".to_string(), "level".into()]
    } else {
        vec!["feature".to_string(), "coefficient".into()]
    };
    let mut alignment = "<>";
    if let Some(timeline) = &study.timeline_with_gaps {
        header.insert(1, clipped(timeline.name(), LONGEST_NAME));
        alignment = "<<>";
    }
    let mut rows = vec![header];
    let (values, intercept) = study.layout.in_file_units(x);
    if study.problem.counts_jumps() {
        for stretch in values.chunk_by(|a, b| a.1 == b.1) {
            let (first, level) = stretch[0];
            let (last, _) = stretch[stretch.len() - 1];
            let level = match study.problem.is_denoising() {
                true => study.problem.smooth.loss.expected_target(level),
                false => level,
            };
            rows.push(coefficient_row(study, first..=last, level));
        }
    } else {
        for (feature, value) in values.into_iter().filter(|(_, value)| *value != 0.0) {
            rows.push(coefficient_row(study, feature..=feature, value));
        }
    }
    if study.has_intercept() {
        rows.push(vec!["(intercept)".into(), number(intercept, 6)]);
    }
    table(out, alignment, rows)
}

/// The names of `features`, their dates if they are points of a signal that has them, and the value
/// that they share.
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
    if let Some(timeline) = &study.timeline_with_gaps {
        row.push(span(&|point| timeline.label(point)));
    }
    row.push(number(value, 6));
    row
}
