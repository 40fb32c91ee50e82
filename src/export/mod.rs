//! A run as files: its trace, its coefficients, and a preset that replays it.

mod files;
mod tables;

pub use files::{check_writable, write_atomically};
pub use tables::{TraceWriter, cell};

use crate::race::Record;
use anyhow::{Context, Result, bail};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

type Part = (&'static str, fn(&Record, &mut dyn Write) -> io::Result<()>);

const PARTS: [Part; 3] =
    [("trace.csv", tables::trace), ("coefficients.csv", tables::coefficients), ("run.toml", replay)];

/// Writes a new folder `odrs-DATE-TIME` under `parent`, and returns its path. A failure leaves nothing behind.
pub fn export_under(record: &Record, parent: &Path) -> Result<PathBuf> {
    let failed = || format!("cannot export to {}", parent.display());
    std::fs::create_dir_all(parent).with_context(failed)?;
    let stamp = jiff::ZonedDateTime::now().strftime("odrs-%Y%m%d-%H%M%S").to_string();
    let mut attempt = 1;
    let folder = loop {
        let folder = parent.join(if attempt == 1 { stamp.clone() } else { format!("{stamp}-{attempt}") });
        match std::fs::create_dir(&folder) {
            Err(fault) if fault.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            made => break made.map(|()| folder).with_context(failed)?,
        }
    };
    export_into(record, &folder).inspect_err(|_| drop(std::fs::remove_dir(&folder)))?;
    Ok(folder)
}

/// Makes `folder` ready for an export, unless it holds one.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    if let Some((name, _)) = PARTS.iter().find(|(name, _)| folder.join(name).exists()) {
        bail!(crate::Error::in_file(folder.join(name).display(), "already exists, and an export never overwrites"));
    }
    std::fs::create_dir_all(folder).with_context(|| format!("cannot export to {}", folder.display()))
}

/// Writes every file into `folder`, or none.
pub fn export_into(record: &Record, folder: &Path) -> Result<()> {
    prepare_folder(folder)?;
    let written =
        PARTS.iter().try_for_each(|(name, write)| write_atomically(&folder.join(name), |out| write(record, out)));
    written.inspect_err(|_| PARTS.iter().for_each(|(name, _)| drop(std::fs::remove_file(folder.join(name)))))
}

fn replay(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut preset = record.replay.clone();
    if let Some(data) = preset.data.as_mut().filter(|data| *data != Path::new("-")) {
        *data = std::fs::canonicalize(&*data).or_else(|_| std::path::absolute(&*data))?;
    }
    writeln!(out, "# A recorded run. `odrs-tui run run.toml` gives the same objectives at the same steps.")?;
    writeln!(out, "# Lanes are numbered from 1. Each `at`, and `end`, gives the steps that lanes had taken.")?;
    out.write_all(preset.to_toml().map_err(io::Error::other)?.as_bytes())
}
