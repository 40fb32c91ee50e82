//! Writing a folder of files: all of them or none, and never over another's.

use crate::files::write_atomically;
use anyhow::{Context, Result, bail};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file's name, and how to write it.
pub type Part<T> = (&'static str, fn(&T, &mut dyn Write) -> io::Result<()>);

pub trait Export: Sized + 'static {
    /// Every file that it may have.
    const PARTS: &[Part<Self>];

    /// Whether this one has the file of that name.
    fn has(&self, _part: &str) -> bool {
        true
    }
}

/// Makes `folder` ready for an export, unless it holds one.
pub fn prepare<T: Export>(folder: &Path) -> Result<()> {
    let mut files = T::PARTS.iter().map(|(name, _)| folder.join(name));
    if let Some(file) = files.find(|file| file.exists()) {
        bail!(crate::Error::in_file(
            file.display(),
            "already exists, and an export never overwrites"
        ));
    }
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot export to {}", folder.display()))
}

/// Writes every file into `folder`, or none.
pub fn export_into<T: Export>(content: &T, folder: &Path) -> Result<()> {
    prepare::<T>(folder)?;
    let mut parts = T::PARTS.iter().filter(|(name, _)| content.has(name));
    let written = parts.try_for_each(|(name, write)| {
        write_atomically(&folder.join(name), |out| write(content, out))
    });
    if written.is_err() {
        for (name, _) in T::PARTS {
            std::fs::remove_file(folder.join(name)).ok();
        }
    }
    written
}

/// Writes a new folder `odrs-DATE-TIME` under `parent`, and returns its path. A failure leaves
/// nothing behind.
pub fn export_under(content: &impl Export, parent: &Path) -> Result<PathBuf> {
    let failed = || format!("cannot export to {}", parent.display());
    std::fs::create_dir_all(parent).with_context(failed)?;
    let stamp = jiff::ZonedDateTime::now()
        .strftime("odrs-%Y%m%d-%H%M%S")
        .to_string();
    let mut folder = parent.join(&stamp);
    for attempt in 2.. {
        match std::fs::create_dir(&folder) {
            Ok(()) => break,
            Err(fault) if fault.kind() == io::ErrorKind::AlreadyExists => {
                folder = parent.join(format!("{stamp}-{attempt}"));
            }
            Err(fault) => return Err(fault).with_context(failed),
        }
    }
    export_into(content, &folder).inspect_err(|_| drop(std::fs::remove_dir(&folder)))?;
    Ok(folder)
}
