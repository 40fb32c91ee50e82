//! Every trace row of a run, in bounded memory: older ones wait in a temporary file.

use super::Row;
use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

const ROWS_IN_MEMORY: usize = 20_000;

/// A clone is a snapshot, which can be read on another thread while the original grows.
#[derive(Clone, Default)]
pub struct Trace {
    recent: Vec<Row>,
    spill: Option<Arc<Mutex<File>>>,
    batch_starts: Vec<u64>,
    /// (μ, f*), for rows that were measured before their f* was known.
    optima: Vec<(f64, f64)>,
}

impl Trace {
    pub fn push(&mut self, row: Row) {
        self.recent.push(row);
        // If the disk refuses them, the rows stay in memory until the next try.
        if self.recent.len().is_multiple_of(ROWS_IN_MEMORY) && self.spill().is_ok() {
            self.recent.clear();
        }
    }

    pub fn learn(&mut self, mu: f64, optimum: f64) {
        if self.optima.iter().all(|known| known.0 != mu) {
            self.optima.push((mu, optimum));
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let spill = self.spill.clone().map_or_else(
            || tempfile::tempfile().map(|file| Arc::new(Mutex::new(file))),
            Ok,
        )?;
        let mut bytes = Vec::new();
        ciborium::into_writer(&self.recent, &mut bytes).map_err(io::Error::other)?;
        let mut file = self
            .spill
            .insert(spill)
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes)?;
        self.batch_starts.push(start);
        Ok(())
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&Row) -> io::Result<()>) -> io::Result<()> {
        let mut complete = |mut row: Row| {
            self.optima
                .iter()
                .for_each(|&(mu, optimum)| row.learn(mu, optimum));
            visit(&row)
        };
        for (start, spill) in self.batch_starts.iter().zip(self.spill.iter().cycle()) {
            let mut file = spill.lock().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(*start))?;
            let batch: Vec<Row> =
                ciborium::from_reader(BufReader::new(&*file)).map_err(io::Error::other)?;
            drop(file);
            batch.into_iter().try_for_each(&mut complete)?;
        }
        self.recent.iter().copied().try_for_each(complete)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_keeps_every_row_in_order_while_the_trace_grows() {
        let mut trace = Trace::default();
        let row = |iteration| Row {
            iteration,
            mu: Some(0.5),
            objective: Some(3.0),
            ..Row::default()
        };
        (0..25_000).for_each(|iteration| trace.push(row(iteration)));
        trace.learn(0.5, 1.0);
        let snapshot = trace.clone();
        (25_000..41_000).for_each(|iteration| trace.push(row(iteration)));
        assert!(trace.recent.len() < ROWS_IN_MEMORY);
        let mut seen = Vec::new();
        let note = |row: &Row| {
            seen.push((row.iteration, row.suboptimality));
            Ok(())
        };
        snapshot.try_for_each(note).unwrap();
        assert_eq!(
            seen,
            (0..25_000)
                .map(|iteration| (iteration, Some(2.0)))
                .collect::<Vec<_>>()
        );
    }
}
