//! `plot`: a figure from saved traces.

use crate::Error;
use crate::export::{Axis, Figure, Metric, Series, TraceReader};
use crate::files::write_atomically;
use anyhow::{Result, bail};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui plot trace.csv -o race.svg
  odrs-tui plot trace.csv -o race.pdf
  odrs-tui plot ours.csv theirs.csv --x seconds --y objective -o versus.png";

/// Draw saved traces as a figure
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Traces, or an export's folder. Another solver's CSV needs only `iteration` and `objective`
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// The figure to write
    #[arg(short, long, value_name = "FILE.svg|png|pdf")]
    output: PathBuf,
    /// The horizontal axis [default: epochs, or steps if the lanes kept level by them]
    #[arg(short, long)]
    x: Option<Axis>,
    /// The metric [default: relative if every lane has f*, else a stream's recent, else objective]
    #[arg(short, long)]
    y: Option<Metric>,
    /// The horizontal axis's scale [default: linear for epochs, else log]
    #[arg(long, value_name = "SCALE")]
    x_scale: Option<Spacing>,
    /// A title for the figure
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true
    )]
    title: String,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Spacing {
    Linear,
    Log,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let write = Figure::writer_for(&args.output)?;
    let paths: Vec<PathBuf> = args.traces.into_iter().map(trace_file).collect();
    super::destinations::check_apart(&[&args.output], &paths)?;
    let traces = read_traces(&paths)?;
    let lanes = traces.concat();
    let axis = args.x.unwrap_or_else(|| Axis::best_for(&lanes));
    let metric = args.y.unwrap_or_else(|| Metric::best_for(&lanes));
    let is_log = match args.x_scale {
        Some(spacing) => spacing == Spacing::Log,
        None => axis.is_usually_log(),
    };
    for (path, own_lanes) in paths.iter().zip(&traces) {
        if Figure::of_lanes(String::new(), own_lanes, axis, is_log, metric).is_empty() {
            bail!(nothing_to_draw(path, axis, metric));
        }
    }
    let figure = Figure::of_lanes(args.title, &lanes, axis, is_log, metric);
    write_atomically(&args.output, |out| write(&figure, out))?;
    Ok(ExitCode::SUCCESS)
}

/// The trace that `path` stands for: itself, or the one in an export's folder.
pub fn trace_file(path: PathBuf) -> PathBuf {
    if path.is_dir() {
        path.join("trace.csv")
    } else {
        path
    }
}

/// Each trace's lanes. Their labels name the trace if there are several, or if it names no variant.
fn read_traces(paths: &[PathBuf]) -> Result<Vec<Vec<Series>>> {
    let mut traces = Vec::new();
    for (path, name) in paths.iter().zip(Series::names_of(paths)) {
        let rows = TraceReader::read_all(path)?;
        let needs_name = paths.len() > 1 || rows[0].algorithm.is_none();
        let prefix = if needs_name { name.as_str() } else { "" };
        let mut lanes = Vec::new();
        Series::collect(&mut lanes, prefix, rows);
        traces.push(lanes);
    }
    Ok(traces)
}

fn nothing_to_draw(path: &Path, axis: Axis, metric: Metric) -> Error {
    let mut cause = format!("no row has both {} and {}", axis.name(), metric.name());
    if metric == Metric::TestLoss {
        cause += ", which only a run with --test or --holdout has";
    }
    Error::in_file(path.display(), cause)
}
