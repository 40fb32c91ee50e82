//! A trace that is flushed as it grows, so that `view --follow` can show it.

use crate::export::TraceWriter;
use crate::race::Row;
use anyhow::{Context, Result};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub struct LiveTrace {
    /// `None` once whoever was reading a pipe has gone, which ends this output alone.
    writer: Option<TraceWriter<BufWriter<Box<dyn Write>>>>,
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
            writer: Some(open().context(failure.clone())?),
            failure,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.writer.is_none()
    }

    pub fn write(&mut self, rows: &[Row]) -> Result<()> {
        let Some(writer) = &mut self.writer else {
            return Ok(());
        };
        let written = rows.iter().try_for_each(|row| writer.write(row));
        let Err(fault) = written.and_then(|()| writer.flush()) else {
            return Ok(());
        };
        self.writer = None;
        if fault.kind() == io::ErrorKind::BrokenPipe {
            return Ok(());
        }
        Err(fault).context(self.failure.clone())
    }
}
