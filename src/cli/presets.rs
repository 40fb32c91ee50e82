//! `presets`: the built-in presets.

use super::output::{print, table};
use crate::study::{BUILT_IN, Preset};
use anyhow::Result;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  odrs-tui presets
  odrs-tui presets paper-lasso > mine.toml    a start for your own";

/// List the presets, or print one as TOML
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The preset to print
    name: Option<String>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    if let Some(name) = args.name {
        let text = Preset::built_in_text(&name)?;
        print(|out| out.write_all(text.as_bytes()))?;
    } else {
        let mut rows = Vec::new();
        for (name, _) in BUILT_IN {
            let about = Preset::built_in(name)?.about.unwrap_or_default();
            rows.push(vec![name.to_string(), about]);
        }
        print(|out| table(out, "<<", rows))?;
    }
    Ok(ExitCode::SUCCESS)
}
