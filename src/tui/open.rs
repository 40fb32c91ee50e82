//! Loading another source while the present one runs on.

use super::views::Setup;
use crate::data::Source;
use crate::study::{Options, Preset, SolverOptions};
use anyhow::{Result, bail};
use clap::Parser;
use std::path::PathBuf;

/// The words after `:open`.
#[derive(Clone, Debug, Default, PartialEq, Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Opening {
    pub source: PathBuf,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub solvers: SolverOptions,
}

impl Opening {
    pub fn load(&self) -> Result<Setup> {
        if self.options.data.problem.threads.is_some() {
            bail!("--threads can be given only when the program starts");
        }
        self.solvers.check(&self.options)?;
        let preset = Preset::find(&self.source)?.with_flags(&self.options)?;
        // Reading one could take the keyboard's bytes, or never end.
        match preset.source()? {
            Some(Source::File(path)) if path.is_file() || path.is_dir() || !path.exists() => {}
            Some(Source::Memory { .. }) | None => {}
            Some(_) => {
                bail!("standard input, pipes and devices can be read only when the program starts")
            }
        }
        Ok(Setup::new(preset.open()?, &self.solvers)?)
    }
}
