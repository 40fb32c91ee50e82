//! A table read as a window, which settles its columns, and then in chunks.

use super::Records;
use super::encode::Encoder;
use super::kinds::stray;
use super::learn::Learner;
use crate::data::cells::{Cell, Role};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::{CHUNK_BYTES, WINDOW_BYTES};
use crate::data::{Dataset, Schema, target};
use std::time::Instant;

pub struct Chunks {
    learner: Learner,
    encoder: Encoder,
    needed: Vec<usize>,
    is_text_target: bool,
    schema: Schema,
    summary: String,
}

impl Chunks {
    pub fn open(mut learner: Learner, window_rows: usize) -> Outcome<(Dataset, Self)> {
        if matches!(&learner.table.records, Records::Array(array) if array.is_column_major) {
            let remedy = "save numpy.ascontiguousarray of it, or leave out --stream";
            return Err(Fault::new(format!(
                "an array in Fortran order cannot be streamed; {remedy}"
            )));
        }
        // Which rows are usable depends on the columns' kinds, which depend on the rows, so the two take turns.
        let mut needed = vec![learner.target];
        let mut is_open = true;
        let mut usable = 0;
        let kinds = loop {
            while is_open && usable < window_rows {
                let table = &mut learner.table;
                let rows = table.cells.rows;
                is_open = 8 * table.cells.values.len() < WINDOW_BYTES
                    && table.is_worth_waiting(usable)
                    && table.step()?;
                usable += usize::from(
                    learner.table.cells.rows > rows && is_usable(&learner, &needed, rows),
                );
            }
            let kinds = learner.kinds()?;
            needed.clone_from(&kinds.needed);
            usable = (0..learner.table.cells.rows)
                .filter(|&row| is_usable(&learner, &needed, row))
                .count();
            if !is_open || usable >= window_rows {
                break kinds;
            }
        };
        let (window, encoder) = learner.first(&kinds)?;

        let cells = &mut learner.table.cells;
        let mut roles = vec![Role::Skip; cells.width()];
        encoder
            .sources
            .iter()
            .for_each(|&column| roles[column] = Role::Level);
        encoder
            .numeric_sources()
            .for_each(|column| roles[column] = Role::Value);
        learner
            .weights
            .into_iter()
            .chain([learner.target])
            .for_each(|column| roles[column] = cells.role(column));
        cells.assign(roles);
        let (schema, summary, is_text_target) = (
            window.schema.clone(),
            window.summary.clone(),
            window.target.is_text,
        );
        Ok((
            window,
            Self {
                learner,
                encoder,
                needed,
                is_text_target,
                schema,
                summary,
            },
        ))
    }

    pub fn next(&mut self) -> Outcome<Option<Dataset>> {
        let row_bytes = 8 * self.learner.table.cells.stride.max(self.encoder.features);
        let most_rows = (CHUNK_BYTES / row_bytes).max(1);
        loop {
            let table = &mut self.learner.table;
            table.cells.clear();
            let now = Instant::now();
            while (table.cells.rows == 0
                || (table.cells.rows < most_rows && table.is_ready_by(now)))
                && table.step()?
            {}
            if table.cells.rows == 0 {
                return Ok(None);
            }
            self.refuse_words()?;
            let kept = self.learner.keep(&self.needed);
            if kept.contains(&true) {
                return self.take(&kept).map(Some);
            }
        }
    }

    pub fn notices(&self) -> Vec<String> {
        self.learner.row_notices()
    }

    fn refuse_words(&self) -> Outcome<()> {
        let cells = &self.learner.table.cells;
        let numeric = self
            .encoder
            .numeric_sources()
            .chain((!self.is_text_target).then_some(self.learner.target));
        match numeric
            .filter_map(|column| Some((column, cells.words(column).first()?)))
            .min_by_key(|(_, word)| word.line)
        {
            Some((column, word)) => Err(stray(cells, column, word, true)),
            None => Ok(()),
        }
    }

    fn take(&mut self, kept: &[bool]) -> Outcome<Dataset> {
        let weights = self.learner.weights_in(kept)?;
        let cells = &mut self.learner.table.cells;
        let target = target::extract(cells, self.learner.target, self.is_text_target, kept)?;
        let mut unseen = None;
        let matrix = self
            .encoder
            .encode(cells, kept, |level| _ = unseen.get_or_insert(level))?;
        if let Some(level) = unseen {
            let word = &cells.words(level.column)[level.word];
            let (name, text) = (quoted(&cells.names[level.column]), quoted(&word.text));
            let remedy = "raise --window so that it holds every level, or --ignore the column";
            return Err(Fault::at(
                word.line,
                format!("column {name} has a level, {text}, that the first window lacks; {remedy}"),
            ));
        }
        let (schema, summary) = (self.schema.clone(), self.summary.clone());
        Ok(Dataset {
            matrix,
            target,
            weights,
            weight_column: self.learner.weight_column(),
            schema,
            timeline: None,
            summary,
            notices: Vec::new(),
        })
    }
}

fn is_usable(learner: &Learner, needed: &[usize], row: usize) -> bool {
    let cells = &learner.table.cells;
    let has_weight =
        |column| matches!(cells.get(row, column), Cell::Number(weight) if weight > 0.0);
    needed
        .iter()
        .all(|&column| cells.get(row, column) != Cell::Missing)
        && learner.weights.is_none_or(has_weight)
}
