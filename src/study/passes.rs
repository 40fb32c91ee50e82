//! The rows of a file that is read anew for every sum.

use super::encoder::Encoder;
use super::pass::{Opened, Pass};
use super::preset::Preset;
use crate::error::{Error, Result};
use crate::problem::{Block, Rows, Smooth};
use crate::text::count;

pub struct Passes<'a> {
    pub preset: Preset,
    pub encoder: Encoder,
    /// The rows that the first pass found.
    pub rows: u64,
    pub begin_pass: &'a dyn Fn(),
}

impl Rows for Passes<'_> {
    fn total(&mut self, sums: &mut [f64], add: &mut dyn FnMut(Block, &mut [f64])) -> Result<()> {
        (self.begin_pass)();
        let changed = || {
            let rows = count(self.rows as usize, "row");
            Error::Data(format!(
                "the file changed while it was being read: it had {rows}"
            ))
        };
        let mut visit = |rows: Smooth| {
            let share = rows.rows() as f64 / self.rows as f64;
            add(Block::passing(&rows, share), sums);
        };
        let Opened {
            window, mut rest, ..
        } = Pass::open(&self.preset)?;
        let mut gatherer = Gatherer::default();
        let mut seen = 0;
        let mut next = Some(window);
        while let Some(part) = next {
            seen += part.matrix.rows() as u64;
            let rows = self.encoder.encode(part)?;
            if rows.matrix.columns() != self.encoder.layout.predictors() {
                return Err(changed());
            }
            if let Some(enough) = gatherer.add(rows) {
                visit(enough);
            }
            next = rest.next_part()?;
        }
        if let Some(last) = gatherer.finish() {
            visit(last);
        }
        if seen != self.rows {
            return Err(changed());
        }
        Ok(())
    }
}

/// Joins parts until there are enough rows to repay the handling of an n × n matrix.
#[derive(Default)]
pub struct Gatherer {
    parts: Vec<Smooth>,
    /// Their values and targets.
    held: usize,
}

impl Gatherer {
    /// The rows so far, once they are enough.
    pub fn add(&mut self, rows: Smooth) -> Option<Smooth> {
        let wanted = rows.matrix.columns().pow(2);
        self.held += rows.matrix.values().len() + rows.rows();
        self.parts.push(rows);
        if self.held < wanted {
            return None;
        }
        std::mem::take(self).finish()
    }

    pub fn finish(self) -> Option<Smooth> {
        self.parts.into_iter().reduce(Smooth::followed_by)
    }
}
