//! `run`: the dashboard's engine with no screen.

use super::output::{Progress, notice, print, scientific, table};
use super::source;
use crate::export::{self, TraceWriter};
use crate::race::{LaneFrame, LaneStatus, Plan, Race, Record, Row, Target};
use crate::study::Options;
use crate::text::number;
use anyhow::{Context, Result, bail};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

const EXAMPLES: &str = "\
Examples:
  odrs-tui run paper-lasso --lambda 20
  odrs-tui run data.svm --variants sdrs,vrdrs --epochs 50 --trace trace.csv
  odrs-tui run odrs-20260101-120000/run.toml    replay an export";

/// Run the lanes with no screen, and print how each did
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = source::HELP)]
    source: PathBuf,
    /// Write the trace as it grows; - is standard output, in place of the summary
    #[arg(long, value_name = "FILE|-")]
    trace: Option<PathBuf>,
    /// Write an export's files into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Save the first lane as a model
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let preset = source::find(&args.source, &args.options)?;
    let piped = args.trace.as_deref() == Some(Path::new("-"));
    for output in [args.model.as_deref(), args.trace.as_deref().filter(|_| !piped)] {
        source::check_output(output, &args.source, &preset)?;
    }
    let study = Arc::new(source::open(preset)?);
    let plan = Plan::new(&study, Plan::BRIEF)?;
    args.export.as_deref().map(export::prepare_folder).transpose()?;
    let mut trace = args.trace.as_deref().map(LiveTrace::create).transpose()?;
    let mut write = |rows: &[Row]| trace.as_mut().map_or(Ok(()), |trace| trace.write(rows));

    let progress = Progress::start("running");
    let mut race = Race::new(study, plan);
    loop {
        write(&race.advance(u64::MAX))?;
        if race.is_finished() {
            break;
        }
        progress.set(race.progress());
    }
    let record = race.record();
    write(&record.closing)?;
    drop(progress);

    if let Target::Unavailable(reason) = record.target {
        notice(reason);
    }
    if let Some(folder) = &args.export {
        export::export_into(&record, folder)?;
        notice(format!("exported to {}", folder.display()));
    }
    let saved = args.model.as_deref().map(|path| save_first_lane(&record, path));
    if !piped {
        print(|out| summary(&record, out))?;
    }
    saved.transpose()?;
    Ok(ExitCode::SUCCESS)
}

/// A trace that is flushed as it grows, so that `view --follow` can show it.
struct LiveTrace {
    writer: TraceWriter<BufWriter<Box<dyn Write>>>,
    failure: String,
}

impl LiveTrace {
    fn create(path: &Path) -> Result<Self> {
        let failure = format!("cannot write {}", path.display());
        let open = || {
            let out: Box<dyn Write> =
                if path == Path::new("-") { Box::new(io::stdout()) } else { Box::new(File::create(path)?) };
            TraceWriter::new(BufWriter::new(out))
        };
        Ok(Self { writer: open().context(failure.clone())?, failure })
    }

    fn write(&mut self, rows: &[Row]) -> Result<()> {
        let written = rows.iter().try_for_each(|row| self.writer.write(row)).and_then(|()| self.writer.flush());
        written.with_context(|| self.failure.clone())
    }
}

fn save_first_lane(record: &Record, path: &Path) -> Result<()> {
    let lane = &record.lanes[0];
    if lane.latest.status == LaneStatus::Diverged {
        bail!("{} was not written: the first lane, {}, diverged", path.display(), lane.label);
    }
    source::save_model(&record.study.model(&lane.x, record.mu), path)
}

fn summary(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let study = &record.study;
    write!(out, "{} · {}", study.shape(), study.describe_mu(record.mu))?;
    if let Some(optimum) = record.target.optimum() {
        let nonzeros = study.describe_nonzeros(study.problem.nonzeros(&optimum.x));
        write!(out, " · f* {} with {nonzeros}", number(optimum.objective, 10))?;
    }
    writeln!(out, "\n")?;
    let header =
        ["lane", "variant", "λ", "steps", "epochs", "seconds", "objective", "f − f*", "gap", "nonzeros", "verdict"];
    let line = |lane: &LaneFrame| {
        let (row, shown) =
            (&lane.latest, |value: Option<f64>, digits| value.map_or("-".into(), |value| number(value, digits)));
        let support = lane.verdict.support_since.map(|step| format!("; support identified at step {step}"));
        vec![
            lane.id.to_string(),
            lane.label.clone(),
            shown(row.lambda, 3),
            row.iteration.to_string(),
            shown(row.epoch, 4),
            format!("{:.3}", row.seconds.unwrap_or_default()),
            shown(row.objective, 10),
            scientific(row.suboptimality),
            scientific(row.gap),
            row.nonzeros.map_or("-".into(), |count| count.to_string()),
            format!("{}{}", lane.verdict.finding, support.unwrap_or_default()),
        ]
    };
    table(out, "><>>>>>>>><", [header.map(String::from).into()].into_iter().chain(record.lanes.iter().map(line)))
}
