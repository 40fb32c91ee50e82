//! Writing a file whole or not at all.

use anyhow::{Context, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tempfile::NamedTempFile;

/// Replaces the file at `path` only once `write` has succeeded and the bytes are on the disk.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    let attempt = || {
        // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
        if is_special(path) {
            return fill(&File::create(path)?);
        }
        let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let draft = draft_beside(&path)?;
        fill(draft.as_file())?;
        draft.as_file().sync_all()?;
        draft.persist(path).map(drop).map_err(|fault| fault.error)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// Fails now if `write_atomically` is sure to fail later, after the work.
pub fn check_writable(path: &Path) -> Result<()> {
    let checked = match () {
        () if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        () if is_special(path) => Ok(()),
        () => draft_beside(path).map(drop),
    };
    checked.with_context(|| format!("cannot write {}", path.display()))
}

fn is_special(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Made as any other file is, so that it gets the usual permissions and a plain error.
    tempfile::Builder::new()
        .prefix(".odrs-")
        .make_in(folder, |path| File::create_new(path))
}
