//! `odrs-tui [SOURCE]`: the dashboard.

use super::source;
use crate::study::Options;
use anyhow::Result;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = source::HELP, default_value = "paper-lasso")]
    source: PathBuf,
    /// The folder under which `e` exports
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: Args) -> Result<ExitCode> {
    source::open(source::find(&args.source, &args.options)?)?;
    anyhow::bail!("the dashboard is not built yet")
}
