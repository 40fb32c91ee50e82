//! `run`: the dashboard's engine with no screen.

use super::live_trace::LiveTrace;
use super::output::{Progress, notice, print, print_json};
use super::{source, summary};
use crate::export;
use crate::race::{LaneStatus, Plan, Race, Record, Row, Target};
use crate::study::Options;

use anyhow::{Result, bail};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const EXAMPLES: &str = "\
Examples:
  odrs-tui run paper-lasso --lambda 20
  odrs-tui run data.svm --variants sdrs,vrdrs --epochs 50 --trace trace.csv
  producer | odrs-tui run - --stream --checkpoint state --model model.json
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
    /// Print one JSON object in place of the summary
    #[arg(long)]
    json: bool,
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
    if piped && args.json {
        bail!(crate::Error::Setting(
            "--json and --trace - cannot share standard output: give --trace a file".into()
        ));
    }
    let trace_file = args.trace.as_deref().filter(|_| !piped);
    source::check_output(args.model.as_deref(), &args.source, &preset)?;
    source::check_output(trace_file, &args.source, &preset)?;
    // Only an export or a checkpoint needs to know the rows again.
    let remembered =
        args.export.is_some() || preset.options.race.checkpoint.is_some() || preset.is_streamed();
    let study = Arc::new(if remembered {
        source::open(preset)?
    } else {
        let (study, _) = source::prepare(preset)?;
        study
    });
    let plan = Progress::during("starting", || Plan::new(&study, Plan::BRIEF))?;
    if let Some(folder) = &args.export {
        export::prepare::<Record>(folder)?;
    }
    let trace = match &args.trace {
        Some(path) => Some(LiveTrace::create(path, study.stream.is_some())?),
        None => None,
    };

    let progress = Progress::start("running");
    let mut race = Race::new(study, plan);
    let record = run_to_end(&mut race, trace, &progress)?;
    drop(progress);

    for text in race.notices() {
        notice(text);
    }
    if let Target::Unavailable(reason) = record.target {
        notice(reason);
    }
    if let Some(fault) = race.take_failure() {
        bail!(fault);
    }
    if let Some(folder) = &args.export {
        export::export_into(&record, folder)?;
        notice(format!("exported to {}", folder.display()));
    }
    let saved = args
        .model
        .as_deref()
        .map(|path| save_first_lane(&record, path));
    if args.json {
        print_json(&summary::as_json(&record))?;
    } else if !piped {
        print(|out| summary::write(&record, out))?;
    }
    saved.transpose()?;
    if !race.is_finished() {
        let resumable = record.study.preset.options.race.checkpoint.is_some();
        if resumable {
            bail!("interrupted; the same command with --resume goes on from the checkpoint");
        }
        bail!("interrupted");
    }
    Ok(ExitCode::SUCCESS)
}

/// Runs until the race finishes or is interrupted, and writes the trace and the checkpoints.
fn run_to_end(
    race: &mut Race,
    mut trace: Option<LiveTrace>,
    progress: &Progress,
) -> Result<Record> {
    if let Some(trace) = &mut trace {
        race.try_for_each_row(|row| trace.writer.write(row))?;
    }
    let mut write = |rows: &[Row]| trace.as_mut().map_or(Ok(()), |trace| trace.write(rows));
    let interrupted = catch_interrupts()?;
    loop {
        race.save_if_due()?;
        write(&race.advance(u64::MAX))?;
        if race.is_finished() || interrupted.load(Ordering::Relaxed) {
            break;
        }
        match race.arrival() {
            Some(arrival) => progress.say(format!("{} rows", arrival.rows)),
            None => progress.set(race.progress()),
        }
    }
    race.save()?;
    let record = race.record();
    write(&record.closing)?;
    Ok(record)
}

/// A flag that Ctrl-C or SIGTERM raises, so that the run can end in good order. A second one ends
/// it at once.
fn catch_interrupts() -> io::Result<Arc<AtomicBool>> {
    let raised = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, raised.clone())?;
        signal_hook::flag::register(signal, raised.clone())?;
    }
    Ok(raised)
}

fn save_first_lane(record: &Record, path: &Path) -> Result<()> {
    let lane = &record.lanes[0];
    if lane.latest.status == LaneStatus::Diverged {
        bail!(
            "{} was not written: the first lane, {}, diverged",
            path.display(),
            lane.label
        );
    }
    source::save_model(&record.study.model(&lane.x, record.mu), path)
}
