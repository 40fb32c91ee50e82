//! `presets`: the built-in presets.

use super::output::{print, table};
use crate::study::{BUILT_IN, Preset};
use anyhow::Result;
use std::process::ExitCode;

/// List the presets, or print one as TOML
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  odrs-tui presets\n  odrs-tui presets paper-lasso > mine.toml    a start for your own"
)]
pub struct Args {
    /// The preset to print
    name: Option<String>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    if let Some(name) = args.name {
        let text = Preset::built_in_text(&name)?;
        print(|out| out.write_all(text.as_bytes()))?;
    } else {
        let row = |(name, _): &(&str, &str)| {
            Ok(vec![
                name.to_string(),
                Preset::built_in(name)?.about.unwrap_or_default(),
            ])
        };
        let rows = BUILT_IN.iter().map(row).collect::<Result<Vec<_>>>()?;
        print(|out| table(out, "<<", rows))?;
    }
    Ok(ExitCode::SUCCESS)
}
