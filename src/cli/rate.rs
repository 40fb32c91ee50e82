//! `rate`: the local rate of `drs` against λ, predicted and measured.

use super::output::{Progress, notice, print, print_json, table};
use super::source;
use crate::Error;
use crate::race::Oracle;
use crate::study::{DataOptions, Preset, Study};
use crate::text::{number, parse_number, printable};
use crate::theory::{LocalRate, Prediction, Towards, measured_rate};
use crate::variants::Settings;
use anyhow::{Result, bail};
use rayon::prelude::*;
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui rate diabetes
  odrs-tui rate prices.csv --target price --lambda 0.1,1,10 --relaxation 1.5 --json

Near the optimum, each step of drs multiplies the distance to it by the rate ρ, so less is faster.";

/// With no `--lambda`, the table has this many round values on each side of the best.
const ROUND_VALUES_A_SIDE: usize = 3;

/// Above this, six decimals show too little of a rate's distance from 1.
const NEARLY_ONE: f64 = 0.99999;

/// Predict how fast drs converges at each step size λ, measure it, and find the best λ
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = source::HELP)]
    source: PathBuf,
    /// The step sizes λ [default: round values about the best]
    #[arg(
        long,
        value_name = "X,…",
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_parser = parse_number
    )]
    lambda: Option<Vec<f64>>,
    /// Douglas-Rachford's relaxation, in (0, 2] [default: 1]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    relaxation: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: DataOptions,
}

/// The rate at one λ.
#[derive(Clone, Copy)]
struct Row {
    lambda: f64,
    predicted: Prediction,
    measured: Option<f64>,
}

/// All that the command prints.
struct Report {
    relaxation: f64,
    rows: Vec<Row>,
    best: Row,
    notes: Vec<String>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let preset = source::find_problem(&args.source, args.options)?;
    if preset.is_streamed() {
        let reason = "a stream has no rate: drs needs all rows at every step, \
                      and the rate needs their optimum";
        bail!(Error::Setting(reason.into()));
    }
    let relaxation = args.relaxation.or(preset.options.race.lanes.relaxation);
    let settings = Settings::default().relaxation(relaxation.unwrap_or(1.0))?;
    for lambda in args.lambda.iter().flatten() {
        settings.step_size(*lambda)?;
    }
    let (study, _) = source::prepare(preset, Preset::load)?;
    let report = Report::new(&study, args.lambda, settings)?;
    if args.json {
        for note in &report.notes {
            notice(note);
        }
        print_json(&report.as_json())?;
    } else {
        print(|out| report.write(&study, out))?;
    }
    Ok(ExitCode::SUCCESS)
}

impl Report {
    fn new(study: &Study, lambdas: Option<Vec<f64>>, settings: Settings) -> Result<Self> {
        let problem = &study.problem;
        let relaxation = settings.relaxation;
        let refusal = |reason: &str| {
            let cause = format!("no rate can be predicted: {reason}");
            Error::in_file(&study.preset.name, cause)
        };
        let progress = Progress::start("predicting");
        let optimum = Oracle::new(problem)
            .solve(problem.mu())
            .map_err(|none| refusal(none.reason))?;
        let theory = LocalRate::new(problem, &optimum.x).map_err(|reason| refusal(&reason))?;
        let (best_lambda, _) = theory.best(relaxation);

        progress.say("measuring".into());
        let row = |lambda: f64| {
            Ok(Row {
                lambda,
                predicted: theory.at(lambda, relaxation),
                measured: measured_rate(problem, &optimum.x, settings.step_size(lambda)?),
            })
        };
        let listed = lambdas.unwrap_or_else(|| round_values_about(best_lambda));
        let listed_rows = || {
            let lambdas = listed.into_par_iter().with_max_len(1);
            lambdas.map(row).collect::<Result<Vec<Row>>>()
        };
        let (rows, best) = rayon::join(listed_rows, || row(best_lambda));
        let mut report = Self {
            relaxation,
            rows: rows?,
            best: best?,
            notes: Vec::new(),
        };
        report.add_notes(&theory);
        Ok(report)
    }

    fn add_notes(&mut self, theory: &LocalRate) {
        let open_end = theory.falls_for_ever(self.relaxation).map(|end| match end {
            Towards::Infinity => {
                "the penalty holds nothing at zero, so a larger λ is always faster"
            }
            Towards::Zero => {
                "the penalty holds everything at zero, so a smaller λ is always faster"
            }
        });
        self.notes.extend(theory.caveat().map(String::from));
        self.notes.extend(open_end.map(String::from));
        let mut rows = self.rows.iter().chain([&self.best]);
        if rows.any(|row| row.measured.is_none()) {
            let note =
                "where no rate is measured, it had not settled within the fixed budget of work";
            self.notes.push(note.into());
        }
    }

    fn as_json(&self) -> serde_json::Value {
        let as_json = |row: &Row| {
            json!({
                "lambda": row.lambda,
                "rate": row.predicted.rate,
                "measured": row.measured,
                "steps_per_digit": row.predicted.steps_per_digit(),
                "turn": row.predicted.turn,
            })
        };
        json!({
            "rates": self.rows.iter().map(as_json).collect::<Vec<_>>(),
            "best_lambda": self.best.lambda,
            "best_rate": self.best.predicted.rate,
            "best_measured": self.best.measured,
            "relaxation": self.relaxation,
            "notes": self.notes,
        })
    }

    fn write(&self, study: &Study, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "{} · {} · {} · relaxation {}\n",
            printable(&study.preset.name),
            study.shape(),
            study.describe_mu(study.problem.mu()),
            number(self.relaxation, 3),
        )?;
        self.write_table(out)?;
        let meaning = "Near the optimum, each step of drs multiplies the distance to it by ρ.";
        writeln!(out, "\n{meaning}")?;
        for note in &self.notes {
            writeln!(out, "Note: {note}.")?;
        }
        Ok(())
    }

    /// The listed values of λ and the best one, in order.
    fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut rows = self.rows.clone();
        rows.push(self.best);
        rows.sort_by(|a, b| a.lambda.total_cmp(&b.lambda));
        rows.dedup_by_key(|row| row.lambda);
        let mut lines = vec![Row::HEADER.map(String::from).to_vec()];
        for row in rows {
            lines.push(row.cells(row.lambda == self.best.lambda));
        }
        table(out, ">>>><<", lines)
    }
}

impl Row {
    const HEADER: [&str; 6] = [
        "λ",
        "predicted ρ",
        "measured ρ",
        "steps a digit",
        "spiral",
        "",
    ];

    fn cells(&self, is_best: bool) -> Vec<String> {
        let steps_per_digit = self.predicted.steps_per_digit();
        let spiral = |steps| format!("{} steps a turn", number(steps, 3));
        vec![
            number(self.lambda, if is_best { 3 } else { 6 }),
            show_rate(self.predicted.rate),
            self.measured.map_or("-".into(), show_rate),
            steps_per_digit.map_or("never".into(), |steps| number(steps, 3)),
            self.predicted.steps_per_turn().map_or("no".into(), spiral),
            if is_best { "← best" } else { "" }.into(),
        ]
    }
}

/// Six decimals, or the distance from 1 where those would hide it.
fn show_rate(rate: f64) -> String {
    if rate > NEARLY_ONE && rate < 1.0 {
        format!("1 − {:.1e}", 1.0 - rate)
    } else {
        format!("{rate:.6}")
    }
}

/// The nearest of …, 0.3, 1, 3, 10, … on each side of `best`.
fn round_values_about(best: f64) -> Vec<f64> {
    let decade = best.log10().floor() as i32;
    let reach = ROUND_VALUES_A_SIDE as i32;
    // Parsing gives the very number that a user would type, which a product with a power of ten
    // does not.
    let values: Vec<f64> = (decade - reach..=decade + reach)
        .flat_map(|power| [format!("1e{power}"), format!("3e{power}")])
        .filter_map(|text| text.parse().ok())
        .collect();
    let above = values.partition_point(|value| *value <= best);
    values[above - ROUND_VALUES_A_SIDE..above + ROUND_VALUES_A_SIDE].to_vec()
}
