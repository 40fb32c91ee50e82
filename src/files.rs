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
    write_or_replace(path, write).with_context(|| cannot_write(path))
}

/// Fails now if `write_atomically` is sure to fail later, after the work.
pub fn check_writable(path: &Path) -> Result<()> {
    let checked = if path.is_dir() {
        Err(io::ErrorKind::IsADirectory.into())
    } else if is_special(path) {
        Ok(())
    } else {
        draft_beside(path).map(drop)
    };
    checked.with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn write_or_replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    if is_special(path) {
        return fill(&File::create(path)?, write);
    }
    // If the path is a link, it is the file that it leads to that is replaced.
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let draft = draft_beside(&path)?;
    if let Ok(replaced) = path.metadata() {
        // A file system without permissions refuses this, and has nothing to keep.
        draft.as_file().set_permissions(replaced.permissions()).ok();
    }
    fill(draft.as_file(), write)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map_err(|fault| fault.error)?;
    Ok(())
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.flush()
}

fn is_special(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    // Made as any other file is, so that it gets the usual permissions and a plain error.
    tempfile::Builder::new()
        .prefix(".odrs-")
        .make_in(folder, |path| File::create_new(path))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    #[test]
    fn a_private_file_stays_private_when_it_is_replaced() {
        let file = tempfile::NamedTempFile::new().unwrap();
        super::write_atomically(file.path(), |out| out.write_all(b"new")).unwrap();
        assert_eq!(std::fs::read(file.path()).unwrap(), b"new");
        assert_eq!(
            file.path().metadata().unwrap().permissions().mode() & 0o777,
            0o600
        );
    }
}
