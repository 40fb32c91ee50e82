//! The options of `fit`, and those that it shares with `path`.

use super::{destinations, source};
use crate::fit::checked_tolerance;
use crate::study::{DataOptions, Preset};
use anyhow::Result;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  odrs-tui fit diabetes
  odrs-tui fit prices.csv --target price --keep area --mu-ratio 0.01 --model prices.json
  odrs-tui fit train.csv --test test.csv
  odrs-tui fit claims.csv --loss poisson --exposure years --penalty group
  odrs-tui fit photo.png --output clean.png
  odrs-tui fit huge.csv.gz --stream --json
  mpirun -n 4 odrs-tui fit --mpi 'part-{rank}.svm'";

#[derive(clap::Args)]
pub struct Certifying {
    /// Stop a fit once its gap is this share of the trivial model's objective
    #[arg(
        long,
        value_name = "X",
        default_value = "1e-8",
        allow_hyphen_values = true
    )]
    tol: f64,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

impl Certifying {
    pub fn tolerance(&self) -> Result<f64> {
        Ok(checked_tolerance(self.tol)?)
    }
}

/// Find the optimum, and certify it by a duality gap
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = source::HELP)]
    pub source: PathBuf,
    #[command(flatten)]
    pub certifying: Certifying,
    /// Save the model, for `predict`
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Write a denoised signal as CSV, or a denoised image as PNG
    #[arg(long, value_name = "FILE", conflicts_with_all = ["mpi", "stream"])]
    pub output: Option<PathBuf>,
    /// Solve across MPI ranks, each reading the shard that SOURCE names with {rank} for its number
    #[arg(long)]
    pub mpi: bool,
    /// With --mpi: write a trace of the rounds as they go, for `view --follow`
    #[arg(long, value_name = "FILE", requires = "mpi")]
    pub trace: Option<PathBuf>,
    #[command(flatten)]
    options: DataOptions,
}

impl Args {
    /// The preset to fit. If this process `saves` the outputs, it checks now that it can.
    pub fn preset(&self, saves: bool) -> Result<Preset> {
        self.certifying.tolerance()?;
        if self
            .output
            .as_ref()
            .is_some_and(|file| file.as_os_str() == "-")
        {
            anyhow::bail!(crate::Error::Setting(
                "--output needs a file: the fit is printed on standard output".into()
            ));
        }
        let preset = source::find_problem(&self.source, self.options.clone())?;
        if saves {
            let outputs = [&self.model, &self.output, &self.trace]
                .into_iter()
                .flatten();
            destinations::check(outputs.map(PathBuf::as_path), &self.source, &preset)?;
        }
        Ok(preset)
    }
}
