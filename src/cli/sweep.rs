//! `sweep`: every variant at every λ.

use super::output::{Progress, notice, print, print_json, scientific, table};
use super::source;
use crate::export;
use crate::race::{Cell, Plan, Sweep};
use crate::study::{Options, Study};
use crate::text::{count, number};
use anyhow::Result;
use rayon::prelude::*;
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

const EXAMPLES: &str = "\
Examples:
  odrs-tui sweep paper-lasso --seeds 10 --export figure    the paper's figure
  odrs-tui sweep data.csv --variants sdrs,vrdrs --lambda 1e-3,0.01,0.1,auto --json";

/// Run every variant at every λ over several seeds, and report medians
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("lambda", |flag| flag.value_name("X,…").help("The step sizes λ [default: 0.1,1,10,20]")))]
pub struct Args {
    #[arg(help = source::HELP)]
    source: PathBuf,
    /// Seeds for each cell, counted from --seed. Generated data is drawn anew for each
    #[arg(long, value_name = "N", default_value = "3", value_parser = clap::value_parser!(u64).range(1..=1000))]
    seeds: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the figure, one panel per λ, and the cells and traces as CSV, into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let study = Arc::new(source::open(source::find(&args.source, &args.options)?)?);
    // A preset's single λ is where its lanes start; only a list of them is meant for a sweep.
    let listed = study
        .preset
        .options
        .race
        .lanes
        .lambda
        .as_deref()
        .filter(|list| list.len() > 1);
    let lambdas = args
        .options
        .race
        .lanes
        .lambda
        .as_deref()
        .or(listed)
        .unwrap_or(&Sweep::LAMBDAS);
    if study.preset.options.race.checkpoint.is_some() {
        anyhow::bail!(crate::Error::Setting(
            "--checkpoint cannot apply to a sweep".into()
        ));
    }
    let mut one_lambda = Study::clone(&study);
    one_lambda.preset.options.race.lanes.lambda = None;
    let plan = Plan::new(&one_lambda, Plan::LONG)?;
    args.export
        .as_deref()
        .map(export::prepare::<export::Swept>)
        .transpose()?;

    let (progress, done) = (Progress::start("sweeping"), AtomicUsize::new(1));
    let sweep = Sweep::new(&study, &plan, lambdas, args.seeds)?;
    let run_cell = |place| {
        let cell = sweep.cell(place, &|| true);
        progress.set(done.fetch_add(1, Ordering::Relaxed) as f64 / sweep.cells.len() as f64);
        cell
    };
    let cells: Vec<Cell> = (0..sweep.cells.len())
        .into_par_iter()
        .with_max_len(1)
        .filter_map(run_cell)
        .collect();
    drop(progress);

    let title = format!(
        "{} · {} · medians and quartiles of {}",
        study.preset.name,
        study.shape(),
        count(args.seeds as usize, "seed")
    );
    let swept = export::Swept {
        title,
        cells,
        clock: sweep.clock(),
    };
    if let Some(folder) = &args.export {
        export::export_into(&swept, folder)?;
        notice(format!("exported to {}", folder.display()));
    }
    if args.json {
        print_json(&json!({"cells": swept.cells.iter().map(as_json).collect::<Vec<_>>()}))?;
    } else {
        print(|out| write(&swept.title, &swept.cells, out))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn as_json(cell: &Cell) -> serde_json::Value {
    json!({
        "variant": cell.variant,
        "lambda": cell.lambda,
        "status": cell.status,
        "suboptimality": cell.suboptimality,
        "slope": cell.slope,
        "quartiles": cell.spread,
        "relative": cell.relative,
        "runs": cell.runs,
        "diverged": cell.diverged,
    })
}

fn write(title: &str, cells: &[Cell], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}\n", crate::text::printable(title))?;
    let header = [
        "variant",
        "λ",
        "f − f*",
        "quartiles",
        "of the start",
        "slope",
        "status",
    ]
    .map(String::from);
    let line = |cell: &Cell| {
        let lost = (cell.diverged > 0)
            .then(|| format!(" ({} of {} runs diverged)", cell.diverged, cell.runs));
        let spread = cell
            .suboptimality
            .filter(|_| cell.runs > 1)
            .map(|_| cell.spread.map(scientific).join(" to "));
        vec![
            cell.label.clone(),
            cell.lambda
                .0
                .map_or("auto".into(), |lambda| number(lambda, 3)),
            scientific(cell.suboptimality),
            spread.unwrap_or("-".into()),
            scientific(cell.relative),
            cell.slope.map_or("-".into(), |slope| format!("{slope:.2}")),
            format!(
                "{}{}",
                cell.status,
                lost.filter(|_| cell.diverged < cell.runs)
                    .unwrap_or_default()
            ),
        ]
    };
    table(
        out,
        "<>>>>><",
        [header.into()].into_iter().chain(cells.iter().map(line)),
    )
}
