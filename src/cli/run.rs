//! `run`: the dashboard's engine with no screen.

use super::live_trace::LiveTrace;
use super::output::{Progress, notice, print, print_json};
use super::{destinations, interrupts, source, summary};
use crate::export::{self, Export};
use crate::race::{Plan, Race, Record, Row, Target};
use crate::study::{Options, Preset, SolverOptions};

use anyhow::{Result, bail};

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering;

const EXAMPLES: &str = "\
Examples:
  odrs-tui run paper-lasso --lambda 20
  odrs-tui run data.svm --variants sdrs,vrdrs --epochs 50 --trace trace.csv
  odrs-tui run diabetes --variants fista --solver 'mine=python3 mine.py'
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
    #[command(flatten)]
    solvers: SolverOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.solvers.check(&args.options)?;
    let preset = source::find(&args.source, &args.options)?;
    let piped = args.trace.as_deref() == Some(Path::new("-"));
    if piped && args.json {
        bail!(crate::Error::Setting(
            "--json and --trace - cannot share standard output: give --trace a file".into()
        ));
    }
    let trace_file = args.trace.as_deref().filter(|_| !piped);
    let outputs = args.model.as_deref().into_iter().chain(trace_file);
    destinations::check(outputs.clone(), &args.source, &preset)?;
    if let Some(folder) = &args.export {
        for (name, _) in Record::PARTS {
            let part = folder.join(name);
            let all: Vec<&Path> = outputs.clone().chain([&*part]).collect();
            destinations::check_apart(&all, &[])?;
        }
    }
    let has_checkpoint = preset.options.race.checkpoint.is_some();
    let is_trace_alone = piped && args.model.is_none() && args.export.is_none() && !has_checkpoint;
    // Only an export or a checkpoint needs to know the rows again.
    let remembered = args.export.is_some() || has_checkpoint || preset.is_streamed();
    let study = Arc::new(if remembered {
        source::open(preset)?
    } else {
        let (study, _) = source::prepare(preset, Preset::load)?;
        study
    });
    let own = args.solvers.methods(&study)?;
    let plan = Progress::during("starting", || Plan::new(&study, Plan::BRIEF, own))?;
    if let Some(folder) = &args.export {
        export::prepare::<Record>(folder)?;
    }
    let mut trace = match &args.trace {
        Some(path) => Some(LiveTrace::create(path, study.stream.is_some())?),
        None => None,
    };

    let progress = Progress::start("running");
    let mut race = Race::new(study, plan);
    let ran = run_to_end(&mut race, &mut trace, is_trace_alone, &progress);
    let record = race.record();
    let traced = trace
        .as_mut()
        .map_or(Ok(()), |trace| trace.write(&record.closing));
    drop(progress);
    if is_trace_alone && ran.is_ok() && trace.as_ref().is_some_and(LiveTrace::is_closed) {
        return traced.map(|()| ExitCode::SUCCESS);
    }

    for text in race.notices() {
        notice(text);
    }
    if let Target::Unavailable(reason) = record.target {
        notice(reason);
    }
    if let Some(fault) = race.take_failure() {
        bail!(fault);
    }
    // One output that fails takes no other with it.
    let exported = args
        .export
        .as_deref()
        .map(|folder| export_run(&record, folder));
    let saved = args
        .model
        .as_deref()
        .map(|path| save_first_lane(&record, path));
    let printed = if args.json {
        print_json(&summary::as_json(&record))
    } else if piped {
        Ok(())
    } else {
        print(|out| summary::write(&record, out))
    };
    ran?;
    traced?;
    exported.transpose()?;
    saved.transpose()?;
    printed?;
    if !race.is_finished() {
        if has_checkpoint {
            bail!("interrupted; the same command with --resume goes on from the checkpoint");
        }
        bail!("interrupted");
    }
    Ok(ExitCode::SUCCESS)
}

/// Runs until the race finishes or is interrupted, and writes the trace and the checkpoints. If the
/// trace `is_alone` as an output, the run also ends when no one is left to read that.
fn run_to_end(
    race: &mut Race,
    trace: &mut Option<LiveTrace>,
    is_alone: bool,
    progress: &Progress,
) -> Result<()> {
    let interrupted = interrupts::catch()?;
    let mut write = |rows: &[Row]| match trace {
        Some(trace) => trace.write(rows).map(|()| !trace.is_closed()),
        None => Ok(true),
    };
    race.try_for_each_row(|row| write(&[*row]).map(drop).map_err(std::io::Error::other))?;
    let traced = loop {
        race.save_if_due()?;
        let is_read = match write(&race.advance(u64::MAX)) {
            Ok(is_read) => is_read,
            Err(fault) => break Err(fault),
        };
        for report in race.take_reports() {
            progress.notice(report.text);
        }
        if race.is_finished() || interrupted.load(Ordering::Relaxed) || (is_alone && !is_read) {
            break Ok(());
        }
        match race.arrival() {
            Some(arrival) => progress.say(format!("{} rows", arrival.rows)),
            None => progress.set(race.progress()),
        }
    };
    race.save()?;
    traced
}

fn export_run(record: &Record, folder: &Path) -> Result<()> {
    export::export_into(record, folder)?;
    notice(format!("exported to {}", folder.display()));
    Ok(())
}

fn save_first_lane(record: &Record, path: &Path) -> Result<()> {
    let lane = &record.lanes[0];
    if lane.latest.status.is_broken() {
        bail!(
            "{} was not written: the first lane, {}, {}",
            path.display(),
            lane.label,
            lane.latest.status
        );
    }
    source::save_model(&record.study.model(&lane.x, record.mu), path)
}
