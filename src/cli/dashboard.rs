//! `odrs-tui [SOURCE]`: the dashboard.

use super::output::notice;
use super::source;
use crate::Error;
use crate::study::{OPENING, Options, SolverOptions};
use crate::tui::{self, Ending, Outcome, Setup, TerminalOptions};
use anyhow::{Result, bail};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = source::HELP, default_value = OPENING)]
    source: PathBuf,
    /// The folder under which `e` exports
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    #[command(flatten)]
    terminal: TerminalOptions,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    solvers: SolverOptions,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.solvers.check(&args.options)?;
    let preset = source::find(&args.source, &args.options)?;
    require_terminal("`odrs-tui run SOURCE` does the same work without one")?;
    if preset.data.as_deref().is_some_and(|data| data == "-") && io::stdin().is_terminal() {
        bail!(Error::Setting(
            "`-` stands for data piped in, but standard input is the terminal".into()
        ));
    }
    let setup = Setup::new(source::open(preset)?, &args.solvers)?;
    close(tui::explore(setup, args.out, args.terminal)?)
}

/// Refuses, with an `alternative`, unless there is a terminal to draw on and to read keys from.
pub fn require_terminal(alternative: &str) -> Result<()> {
    if !tui::has_terminal() {
        bail!(Error::Setting(format!(
            "the dashboard needs a terminal; {alternative}"
        )));
    }
    Ok(())
}

/// Says what outlasts the screen, and ends as the dashboard did.
pub fn close(outcome: Outcome) -> Result<ExitCode> {
    drop(outcome.engine);
    for export in outcome.exports {
        match export {
            Ok(folder) => notice(format!("exported to {}", folder.display())),
            Err(fault) => notice(format!("error: {fault:#}")),
        }
    }
    match outcome.ending? {
        Ending::Quit => return Ok(ExitCode::SUCCESS),
        Ending::TerminalGone => {}
        // Dying of the signal lets the parent see what happened.
        Ending::Signal(signal) => signal_hook::low_level::emulate_default_handler(signal)?,
        Ending::Panic(report) => {
            let text = format!("error: a bug in odrs-tui ended the run: {report}");
            writeln!(io::stderr(), "{text}").ok();
        }
    }
    Ok(ExitCode::FAILURE)
}
