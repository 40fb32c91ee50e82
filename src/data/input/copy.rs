//! A copy of what came down a pipe, so that an export can hold the data that it cannot name.

use super::Bytes;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// An unnamed temporary file. If it cannot be written the data still loads, and there is no copy.
#[derive(Clone, Debug)]
pub struct PipeCopy(Arc<Mutex<Option<File>>>);

struct Copying(Bytes, PipeCopy);

impl PipeCopy {
    pub fn empty() -> Self {
        Self(Arc::new(Mutex::new(tempfile::tempfile().ok())))
    }

    pub(super) fn of(&self, bytes: Bytes) -> Bytes {
        Box::new(Copying(bytes, self.clone()))
    }

    fn with<T>(&self, act: impl FnOnce(&mut Option<File>) -> T) -> T {
        act(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn is_whole(&self) -> bool {
        self.with(|file| file.is_some())
    }

    pub fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        self.with(|file| {
            file.iter_mut()
                .try_for_each(|file| file.rewind().and_then(|()| io::copy(file, out)).map(drop))
        })
    }
}

impl Read for Copying {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1
            .with(|file| file.take_if(|file| file.write_all(&buffer[..count]).is_err()));
        Ok(count)
    }
}
