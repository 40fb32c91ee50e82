//! Every trace row of a run, in bounded memory: older ones wait in a temporary file.

use super::Row;
use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

/// The rows that go to the file together: a few megabytes.
const ROWS_IN_MEMORY: usize = 20_000;

/// A clone is a snapshot, which can be read on another thread while the original grows.
#[derive(Clone, Default)]
pub struct Trace {
    recent: Vec<Row>,
    spill: Option<Arc<Mutex<File>>>,
    /// Where in the file each batch of rows starts.
    batch_starts: Vec<u64>,
    /// For rows that were measured before their f* was known.
    optima: Vec<KnownOptimum>,
}

/// f* at one μ.
#[derive(Clone, Copy)]
struct KnownOptimum {
    mu: f64,
    objective: f64,
}

impl Trace {
    pub fn push(&mut self, row: Row) {
        self.recent.push(row);
        // If the disk refuses them, the rows stay in memory until the next try.
        if self.recent.len().is_multiple_of(ROWS_IN_MEMORY) && self.spill().is_ok() {
            self.recent.clear();
        }
    }

    pub fn learn(&mut self, mu: f64, objective: f64) {
        if self.optima.iter().all(|known| known.mu != mu) {
            self.optima.push(KnownOptimum { mu, objective });
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let spill = match &self.spill {
            Some(spill) => spill.clone(),
            None => Arc::new(Mutex::new(tempfile::tempfile()?)),
        };
        let mut bytes = Vec::new();
        ciborium::into_writer(&self.recent, &mut bytes).map_err(io::Error::other)?;
        let spill = self.spill.insert(spill);
        let mut file = spill.lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes)?;
        self.batch_starts.push(start);
        Ok(())
    }

    pub fn try_for_each(&self, mut visit: impl FnMut(&Row) -> io::Result<()>) -> io::Result<()> {
        let mut complete_and_visit = |mut row: Row| {
            for known in &self.optima {
                row.learn(known.mu, known.objective);
            }
            visit(&row)
        };
        if let Some(spill) = &self.spill {
            for &start in &self.batch_starts {
                for row in read_batch(spill, start)? {
                    complete_and_visit(row)?;
                }
            }
        }
        self.recent.iter().copied().try_for_each(complete_and_visit)
    }
}

fn read_batch(spill: &Mutex<File>, start: u64) -> io::Result<Vec<Row>> {
    let mut file = spill.lock().unwrap_or_else(PoisonError::into_inner);
    file.seek(SeekFrom::Start(start))?;
    ciborium::from_reader(BufReader::new(&*file)).map_err(io::Error::other)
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
        for iteration in 0..25_000 {
            trace.push(row(iteration));
        }
        trace.learn(0.5, 1.0);
        let snapshot = trace.clone();
        for iteration in 25_000..41_000 {
            trace.push(row(iteration));
        }
        assert!(trace.recent.len() < ROWS_IN_MEMORY);
        let mut seen = Vec::new();
        let note = |row: &Row| {
            seen.push((row.iteration, row.suboptimality));
            Ok(())
        };
        snapshot.try_for_each(note).unwrap();
        let expected: Vec<_> = (0..25_000)
            .map(|iteration| (iteration, Some(2.0)))
            .collect();
        assert_eq!(seen, expected);
    }
}
