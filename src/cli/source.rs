//! What the commands share: finding SOURCE, and saving a model of it.

use super::output::{Progress, notice};

use crate::files::write_atomically;
use crate::fit::Model;
use crate::study::{Change, DataOptions, Loaded, Options, Preset, Study};
use anyhow::{Result, bail};
use std::path::Path;
use std::time::Instant;

pub const HELP: &str = "A preset's name, a .toml preset, a data file, or - for standard input";

/// The preset that `source` names, with `flags` over it. It also sets the number of threads.
pub fn find(source: &Path, flags: &Options) -> Result<Preset> {
    let preset = Preset::find(source)?.with_flags(flags)?;
    if let Some(threads) = preset.options.data.problem.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()?;
    }
    Ok(preset)
}

/// As `find`, for a command that has no lanes. A recorded run stands for the μ at which it ended.
pub fn find_problem(source: &Path, flags: DataOptions) -> Result<Preset> {
    let chosen = flags.problem.mu.or(flags.problem.mu_ratio).is_some();
    let options = Options {
        data: flags,
        ..Options::default()
    };
    let mut preset = find(source, &options)?;
    let last = preset
        .changes
        .iter()
        .rev()
        .find_map(|entry| match entry.change {
            Change::Mu(mu) => Some(mu),
            _ => None,
        });
    if last.is_some() && !chosen {
        preset.options.data.problem.mu = last;
    }
    Ok(preset)
}

/// Reads the data, and states what was guessed.
pub fn open(preset: Preset) -> Result<Study> {
    let study = Progress::during("reading", || preset.open())?;
    study.notices.iter().for_each(notice);
    Ok(study)
}

/// As `open`, for work that will not be exported. Also gives the seconds that `load` took.
pub fn prepare(
    preset: Preset,
    load: fn(Preset) -> Result<Loaded, crate::Error>,
) -> Result<(Study, f64)> {
    let started = Instant::now();
    let loaded = Progress::during("reading", || load(preset))?;
    let load_seconds = started.elapsed().as_secs_f64();
    let study = loaded.prepare()?;
    study.notices.iter().for_each(notice);
    Ok((study, load_seconds))
}

pub fn save_model(model: &Model, path: &Path) -> Result<()> {
    if !model.is_finite() {
        bail!(
            "cannot write {}: the coefficients are not finite",
            path.display()
        );
    }
    write_atomically(path, |out| model.write(out))
}
