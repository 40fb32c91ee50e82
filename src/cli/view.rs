//! `view`: saved or growing traces, in the dashboard.

use super::dashboard::{close, require_terminal};
use super::output::Progress;
use super::plot::trace_file;
use crate::tui::{self, TerminalOptions, Traces};
use anyhow::Result;
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui view odrs-20260101-120000        look at an export again
  odrs-tui view ours.csv theirs.csv         compare with another solver
  odrs-tui view trace.csv --follow          watch `odrs-tui run … --trace trace.csv` from another terminal";

/// Overlay saved or growing traces in the dashboard
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Traces, or an export's folder. Another solver's CSV needs only `iteration` and `objective`
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Keep showing the rows that are added
    #[arg(short, long)]
    follow: bool,
    #[command(flatten)]
    terminal: TerminalOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let paths: Vec<PathBuf> = args.traces.into_iter().map(trace_file).collect();
    let traces = Progress::during("reading", || Traces::open(&paths, args.follow))?;
    require_terminal("`odrs-tui plot TRACE -o FILE.svg` draws a figure without one")?;
    close(tui::view(traces, args.terminal))
}
