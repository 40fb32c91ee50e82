//! `predict`: a saved model's predictions for the rows of a file.

use super::output::{Progress, notice, print};
use crate::Error;
use crate::data::{ReadOptions, Source, is_label, read_like};
use crate::export::cell;
use crate::fit::Model;
use crate::problem::{Loss, sigmoid};
use crate::text::{clipped, count, number};
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui fit train.csv --model model.json
  odrs-tui predict model.json test.csv > predictions.csv";

/// Print a saved model's prediction for each row of a file, as CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model saved by --model
    model: PathBuf,
    /// A data file, or - for standard input. Its columns are matched by name
    data: PathBuf,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let model = Model::load(&args.model)?;
    let source = if args.data == Path::new("-") {
        Source::Stdin
    } else {
        Source::File(args.data)
    };
    let options = ReadOptions {
        missing: args.read.missing.clone().or_else(|| model.missing.clone()),
        ..args.read
    };
    let rows = Progress::during("reading", || read_like(&source, &model.schema, &options))?;
    rows.notices.iter().for_each(notice);
    let mut x = vec![0.0; rows.matrix.columns()];
    model
        .coefficients
        .iter()
        .for_each(|coefficient| x[coefficient.feature] = coefficient.value);
    let predict = |(t, complete): (usize, &bool)| {
        complete.then(|| rows.matrix.row(t).dot(&x) + model.intercept)
    };
    let predictions: Vec<Option<f64>> = rows.complete.iter().enumerate().map(predict).collect();
    if let Some(row) = predictions
        .iter()
        .position(|p| p.is_some_and(|p| !p.is_finite()))
    {
        bail!(Error::in_file(
            &source,
            format!("the prediction for row {} is too large to hold", row + 1)
        ));
    }
    let labels = model
        .labels
        .as_ref()
        .map(|labels| labels.each_ref().map(|label| cell(label)));
    print(|out| {
        writeln!(
            out,
            "prediction{}",
            if labels.is_some() { ",probability" } else { "" }
        )?;
        predictions
            .iter()
            .try_for_each(|prediction| match (prediction, &labels) {
                (Some(p), Some(labels)) => {
                    writeln!(out, "{},{:?}", labels[usize::from(*p > 0.0)], sigmoid(*p))
                }
                (Some(p), None) => writeln!(out, "{p:?}"),
                (None, Some(_)) => writeln!(out, ","),
                // A bare blank line is not a row to most CSV readers.
                (None, None) => writeln!(out, "\"\""),
            })
    })?;
    if let Some(targets) = &rows.target {
        let pairs = predictions
            .iter()
            .zip(targets)
            .filter_map(|(p, target)| Some(((*p)?, target.as_deref()?)));
        score(&model, pairs).into_iter().for_each(notice);
    }
    Ok(ExitCode::SUCCESS)
}

/// How well the predictions match the targets that the file has.
fn score<'a>(model: &Model, pairs: impl Iterator<Item = (f64, &'a str)>) -> Vec<String> {
    let (mut scored, mut strange) = (Vec::new(), Vec::new());
    for (p, text) in pairs {
        let target = match &model.labels {
            Some(labels) => labels
                .iter()
                .position(|label| is_label(text, label))
                .map(|class| 2.0 * class as f64 - 1.0),
            None => text.parse().ok().filter(|value: &f64| value.is_finite()),
        };
        match target {
            Some(b) => scored.push((p, b)),
            None => strange.push(text),
        }
    }
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        scored.iter().map(|(p, b)| of(*p, *b)).sum::<f64>() / scored.len() as f64
    };
    let scores = if model.labels.is_some() {
        let accuracy = mean(&|p, b| f64::from((p > 0.0) == (b > 0.0)));
        format!(
            "accuracy {:.2}%, log loss {}",
            100.0 * accuracy,
            number(mean(&|p, b| Loss::Logistic.value(p, b)), 4)
        )
    } else {
        let (squared, centre) = (mean(&|p, b| (p - b).powi(2)), mean(&|_, b| b));
        let explained = Some(1.0 - squared / mean(&|_, b| (b - centre).powi(2)))
            .filter(|share| share.is_finite());
        let explained = explained
            .map(|share| format!(", R² {share:.4}"))
            .unwrap_or_default();
        format!(
            "RMSE {}, MAE {}{explained}",
            number(squared.sqrt(), 5),
            number(mean(&|p, b| (p - b).abs()), 5)
        )
    };
    let skipped = |first: &&str| {
        format!(
            "{} not scored: the model knows no target like `{}`",
            count(strange.len(), "row"),
            clipped(first, 40)
        )
    };
    let scores =
        (!scored.is_empty()).then(|| format!("{scores} on {}", count(scored.len(), "row")));
    scores
        .into_iter()
        .chain(strange.first().map(skipped))
        .collect()
}
