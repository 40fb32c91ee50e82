//! `predict`: a saved model's predictions for the rows of a file.

use super::output::{Progress, notice, print};
use crate::data::{ReadOptions, Source};
use crate::export::cell;
use crate::fit::{Model, Prediction};
use crate::problem::AnyLoss;
use anyhow::Result;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui fit train.csv --model model.json
  odrs-tui predict model.json test.csv > predictions.csv";

/// A row of one empty cell. A bare blank line is not a row to most CSV readers.
const BLANK: &str = "\"\"";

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
    super::destinations::check_standard_output(&[args.model.clone(), args.data.clone()])?;
    let model = Model::load(&args.model)?;
    let source = if args.data == Path::new("-") {
        Source::Stdin
    } else {
        Source::File(args.data)
    };
    let rows = Progress::during("reading", || model.read(&source, args.read))?;
    rows.notices.iter().for_each(notice);
    rows.blank_notice().iter().for_each(notice);
    let predictions = model
        .predictions(&rows.matrix, |t| rows.complete[t])
        .map_err(|fault| fault.about(&source))?;
    print(|out| match &model.labels {
        Some(labels) => write_classes(&predictions, labels, model.own_loss(), out),
        None => write_numbers(&predictions, out),
    })?;
    if let Some(targets) = &rows.target {
        model.score(&predictions, targets).iter().for_each(notice);
    }
    Ok(ExitCode::SUCCESS)
}

fn write_numbers(predictions: &[Option<Prediction>], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "prediction")?;
    for prediction in predictions {
        match prediction {
            Some(prediction) => writeln!(out, "{:?}", prediction.value)?,
            None => writeln!(out, "{BLANK}")?,
        }
    }
    Ok(())
}

/// Each row's class, and the probability of the positive one if the `loss` gives that.
fn write_classes(
    predictions: &[Option<Prediction>],
    labels: &[String; 2],
    loss: Option<AnyLoss>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let labels = labels.each_ref().map(|label| cell(label));
    if loss
        .as_ref()
        .is_some_and(|loss| loss.probability(0.0).is_none())
    {
        writeln!(out, "prediction")?;
        for prediction in predictions {
            let class = prediction.map(|it| &*labels[usize::from(it.p > 0.0)]);
            writeln!(out, "{}", class.unwrap_or(BLANK))?;
        }
        return Ok(());
    }
    writeln!(out, "prediction,probability")?;
    for prediction in predictions {
        let Some(Prediction { p, .. }) = *prediction else {
            writeln!(out, ",")?;
            continue;
        };
        let class = &labels[usize::from(p > 0.0)];
        match loss.as_ref().and_then(|loss| loss.probability(p)) {
            Some(probability) => writeln!(out, "{class},{probability:?}")?,
            None => writeln!(out, "{class},")?,
        }
    }
    Ok(())
}
