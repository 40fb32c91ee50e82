//! A copy of what came down a pipe, so that an export can hold the data that it cannot name.

use super::Bytes;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An unnamed temporary file. If it cannot be written the data still loads, and there is no copy.
#[derive(Clone, Debug)]
pub struct PipeCopy(Arc<Mutex<Option<File>>>);

impl PipeCopy {
    pub fn empty() -> Self {
        Self(Arc::new(Mutex::new(tempfile::tempfile().ok())))
    }

    /// The same `bytes`, added to this copy as they are read.
    pub(super) fn tee(&self, bytes: Bytes) -> Bytes {
        Box::new(Tee {
            bytes,
            copy: self.clone(),
        })
    }

    pub fn is_whole(&self) -> bool {
        self.file().is_some()
    }

    pub fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(file) = self.file().as_mut() {
            file.rewind()?;
            io::copy(file, out)?;
        }
        Ok(())
    }

    /// Gives the copy up if `bytes` cannot be added to it.
    fn append(&self, bytes: &[u8]) {
        self.file().take_if(|file| file.write_all(bytes).is_err());
    }

    fn file(&self) -> MutexGuard<'_, Option<File>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Tee {
    bytes: Bytes,
    copy: PipeCopy,
}

impl Read for Tee {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.copy.append(&buffer[..count]);
        Ok(count)
    }
}
