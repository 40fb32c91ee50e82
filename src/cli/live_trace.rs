//! A trace that is flushed as it grows, so that `view --follow` can show it.

use crate::export::TraceWriter;
use crate::race::Row;
use anyhow::{Context, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub struct LiveTrace {
    pub writer: TraceWriter<BufWriter<Box<dyn Write>>>,
    failure: String,
}

impl LiveTrace {
    /// `-` is standard output.
    pub fn create(path: &Path, streamed: bool) -> Result<Self> {
        let failure = format!("cannot write {}", path.display());
        let open = || {
            let out: Box<dyn Write> = if path == Path::new("-") {
                Box::new(io::stdout())
            } else {
                Box::new(File::create(path)?)
            };
            TraceWriter::new(BufWriter::new(out), streamed)
        };
        Ok(Self {
            writer: open().context(failure.clone())?,
            failure,
        })
    }

    pub fn write(&mut self, rows: &[Row]) -> Result<()> {
        let written = rows
            .iter()
            .try_for_each(|row| self.writer.write(row))
            .and_then(|()| self.writer.flush());
        written.with_context(|| self.failure.clone())
    }
}
