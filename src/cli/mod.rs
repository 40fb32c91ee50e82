//! The command line: one file per command.

#[cfg(feature = "mpi")]
mod cluster;
mod completions;
mod dashboard;
mod destinations;
mod exit;
mod fit;
mod fit_options;
mod fit_report;
mod interrupts;
mod live_trace;
mod output;
mod path;
mod path_report;
mod plot;
mod predict;
mod presets;
mod rate;
mod run;
mod source;
mod summary;
mod sweep;
mod view;

use anyhow::Result;
use clap::{Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui                                  watch a first race, and take the tour
  odrs-tui prices.csv --target price        the paper's six solvers on your own file
  odrs-tui fit prices.csv --target price    just the certified answer
  odrs-tui presets                          more to look at

λ (--lambda) is the step size. The penalty's weight, which glmnet calls lambda, is μ (--mu).";

/// Watch Douglas-Rachford splitting converge, and get certified lasso, logistic and total-variation fits.
#[derive(Parser)]
#[command(name = "odrs-tui", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dashboard: dashboard::Args,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Fit(fit_options::Args),
    Predict(predict::Args),
    Path(path::Args),
    Sweep(sweep::Args),
    Rate(rate::Args),
    Plot(plot::Args),
    View(view::Args),
    Presets(presets::Args),
    Completions(completions::Args),
}

/// The program. It is public only so that the binary can call it.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect())
}

/// The same with these `arguments`, the program's name first, for the Python package's command.
pub fn main_with(arguments: Vec<OsString>) -> ExitCode {
    keep_freed_memory();
    let cli = Cli::parse_from(arguments);
    let outcome: Result<ExitCode> = match cli.command {
        None => dashboard::run(cli.dashboard),
        Some(Command::Run(args)) => run::run(args),
        Some(Command::Fit(args)) => fit::run(args),
        Some(Command::Predict(args)) => predict::run(args),
        Some(Command::Path(args)) => path::run(args),
        Some(Command::Sweep(args)) => sweep::run(args),
        Some(Command::Rate(args)) => rate::run(args),
        Some(Command::Plot(args)) => plot::run(args),
        Some(Command::View(args)) => view::run(args),
        Some(Command::Presets(args)) => presets::run(args),
        Some(Command::Completions(args)) => completions::run(args),
    };
    outcome.unwrap_or_else(exit::fail)
}

/// By default glibc hands a freed vector back to the system, and each pass of a solver then faults its
/// pages in again.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets two of the allocator's thresholds, before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 12 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
    }
}
