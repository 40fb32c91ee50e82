//! `sweep`: every variant at every λ.

use super::output::{Progress, notice, print, print_json, scientific, table};
use super::source;
use crate::export;
use crate::race::{Cell, Plan, Sweep};
use crate::study::{Lambda, Options, SolverOptions, Study};
use crate::text::{count, number, printable};
use anyhow::{Result, bail};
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
#[command(mut_arg("lambda", |flag| {
    flag.value_name("X,…").help("The step sizes λ [default: 0.1,1,10,20; an image has its own]")
}))]
pub struct Args {
    #[arg(help = source::HELP)]
    source: PathBuf,
    /// Seeds for each cell, counted from --seed. Generated data is drawn anew for each
    #[arg(
        long,
        value_name = "N",
        default_value = "3",
        value_parser = clap::value_parser!(u64).range(1..=1000)
    )]
    seeds: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the figure, one panel per λ, and the cells and traces as CSV, into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    solvers: SolverOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.solvers.check(&args.options)?;
    let study = Arc::new(source::open(source::find(&args.source, &args.options)?)?);
    let lambdas = lambdas(&args.options, &study);
    if study.preset.options.race.checkpoint.is_some() {
        bail!(crate::Error::Setting(
            "--checkpoint cannot apply to a sweep".into()
        ));
    }
    let mut one_lambda = Study::clone(&study);
    one_lambda.preset.options.race.lanes.lambda = None;
    let plan = Plan::new(&one_lambda, Plan::LONG, args.solvers.methods(&study)?)?;
    if let Some(folder) = &args.export {
        export::prepare::<export::Swept>(folder)?;
    }

    let progress = Progress::start("sweeping");
    let sweep = Sweep::new(&study, &plan, &lambdas, args.seeds)?;
    let cells = run_cells(&sweep, &progress);
    drop(progress);
    report_failures(&cells);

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
        let cells: Vec<_> = swept.cells.iter().map(as_json).collect();
        print_json(&json!({"cells": cells}))?;
    } else {
        print(|out| write(&swept.title, &swept.cells, out))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// The values of λ to sweep: those of the flags, or else of the preset, or else the usual ones.
fn lambdas(flags: &Options, study: &Study) -> Vec<Lambda> {
    /// An image's, as shares of half its pixels.
    const IMAGE_SHARES: [f64; 4] = [0.01, 0.1, 1.0, 10.0];
    let of_preset = &study.preset.options.race.lanes.lambda;
    match (&flags.race.lanes.lambda, of_preset, study.problem.image()) {
        (Some(given), ..) => given.to_vec(),
        // A preset's single λ is where its lanes start; only a list of them is meant for a sweep.
        (None, Some(listed), _) if listed.len() > 1 => listed.to_vec(),
        (.., Some(image)) => Vec::from(IMAGE_SHARES.map(|it| Lambda(Some(it * image.scale())))),
        _ => Sweep::LAMBDAS.to_vec(),
    }
}

fn run_cells(sweep: &Sweep, progress: &Progress) -> Vec<Cell> {
    let all = sweep.cells.len();
    let finished = AtomicUsize::new(0);
    let run_cell = |place| {
        let cell = sweep.cell(place, &|| true);
        let done = finished.fetch_add(1, Ordering::Relaxed) + 1;
        progress.set(done as f64 / all as f64);
        cell
    };
    let places = (0..all).into_par_iter().with_max_len(1);
    places.filter_map(run_cell).collect()
}

/// Says why solvers failed. Neighbouring cells that failed alike count as one.
fn report_failures(cells: &[Cell]) {
    let mut failures: Vec<&Vec<String>> = cells.iter().map(|cell| &cell.failure).collect();
    failures.dedup();
    failures.into_iter().flatten().for_each(notice);
}

fn as_json(cell: &Cell) -> serde_json::Value {
    json!({
        "variant": cell.algorithm.name(),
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
    writeln!(out, "{}\n", printable(title))?;
    let header = [
        "variant",
        "λ",
        "f − f*",
        "quartiles",
        "of the start",
        "slope",
        "status",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(cells.iter().map(table_row));
    // A method with no λ does the same at each.
    rows.dedup();
    table(out, "<>>>>><", rows)
}

fn table_row(cell: &Cell) -> Vec<String> {
    let lambda = match cell.lambda {
        _ if !cell.algorithm.variant().takes_step_size() => "-".into(),
        Lambda(Some(lambda)) => number(lambda, 3),
        Lambda(None) => "auto".into(),
    };
    let quartiles = if cell.suboptimality.is_some() && cell.runs > 1 {
        cell.spread.map(scientific).join(" to ")
    } else {
        "-".into()
    };
    let mut status = cell.status.to_string();
    if (1..cell.runs).contains(&cell.diverged) {
        status += &format!(" ({} of {} runs diverged)", cell.diverged, cell.runs);
    }
    vec![
        cell.label.clone(),
        lambda,
        scientific(cell.suboptimality),
        quartiles,
        scientific(cell.relative),
        cell.slope.map_or("-".into(), |slope| format!("{slope:.2}")),
        status,
    ]
}
