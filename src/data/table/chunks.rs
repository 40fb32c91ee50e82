//! A table read as a window, which settles its columns, and then in chunks.

use super::Records;
use super::encode::Encoder;
use super::kinds::stray;
use super::learn::{Kinds, Learner};
use crate::data::cells::{Cell, Role};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::{CHUNK_BYTES, WINDOW_BYTES};
use crate::data::{Dataset, Schema, target};
use std::time::Instant;

pub struct Chunks {
    learner: Learner,
    encoder: Encoder,
    kinds: Kinds,
    is_text_target: bool,
    /// Whether the first window took all the memory that it may, so that no `--window` would make it longer.
    was_window_full: bool,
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
        let (kinds, has_ended) = read_window(&mut learner, window_rows)?;
        let was_window_full = !has_room(&learner);
        let (window, encoder) = learner.take_first(&kinds, !has_ended)?;
        settle_roles(&mut learner, &encoder);
        let chunks = Self {
            learner,
            encoder,
            kinds,
            is_text_target: window.target.is_text,
            was_window_full,
            schema: window.schema.clone(),
            summary: window.summary.clone(),
        };
        Ok((window, chunks))
    }

    pub fn next(&mut self) -> Outcome<Option<Dataset>> {
        loop {
            self.read_ready_rows()?;
            if self.learner.table.cells.rows == 0 {
                return Ok(None);
            }
            self.refuse_words()?;
            let kept = self.learner.keep(&self.kinds);
            if kept.contains(&true) {
                return self.take(&kept).map(Some);
            }
        }
    }

    pub fn notices(&self) -> Vec<String> {
        self.learner.row_notices()
    }

    /// Replaces the cells by the rows that are ready, after waiting for one.
    fn read_ready_rows(&mut self) -> Outcome<()> {
        let table = &mut self.learner.table;
        let row_bytes = size_of::<f64>() * table.cells.stride.max(self.encoder.features);
        let most_rows = (CHUNK_BYTES / row_bytes).max(1);
        table.cells.clear();
        let now = Instant::now();
        while table.cells.rows == 0 || (table.cells.rows < most_rows && table.is_ready_by(now)) {
            if !table.step()? {
                break;
            }
        }
        Ok(())
    }

    /// Refuses a word in a column that held numbers in the window.
    fn refuse_words(&self) -> Outcome<()> {
        let cells = &self.learner.table.cells;
        let numeric_target = (!self.is_text_target).then_some(self.learner.target);
        match cells.first_word(self.encoder.numeric_sources().chain(numeric_target)) {
            Some((column, word)) => Err(stray(cells, column, word, true)),
            None => Ok(()),
        }
    }

    fn take(&mut self, kept: &[bool]) -> Outcome<Dataset> {
        let weights = self.learner.weights_in(kept)?;
        let cells = &mut self.learner.table.cells;
        let target = target::extract(cells, self.learner.target, self.is_text_target, kept)?;
        let holes = self.encoder.holes(cells, kept);
        let mut unseen = None;
        let matrix = self.encoder.encode(cells, kept, |level| {
            unseen.get_or_insert(level);
        })?;
        if let Some(level) = unseen {
            let word = &cells.words(level.column)[level.word];
            let name = quoted(&cells.names[level.column]);
            let text = quoted(&word.text);
            let remedy = if self.was_window_full {
                "that window is as long as it can be, so leave out --stream or --ignore the column"
            } else {
                "raise --window so that it holds every level, or --ignore the column"
            };
            return Err(Fault::at(
                word.line,
                format!("column {name} has a level, {text}, that the first window lacks; {remedy}"),
            ));
        }
        Ok(Dataset {
            matrix,
            target,
            holes,
            weights,
            weight_column: self.learner.weight_column(),
            schema: self.schema.clone(),
            timeline: None,
            gaps: None,
            picture: None,
            summary: self.summary.clone(),
            notices: Vec::new(),
        })
    }
}

/// Reads until `window_rows` are usable, or there is no more to be had. Also says whether the input
/// has ended.
///
/// Which rows are usable depends on the columns' kinds, which depend on the rows, so the two take
/// turns.
fn read_window(learner: &mut Learner, window_rows: usize) -> Outcome<(Kinds, bool)> {
    let mut has_ended = false;
    let mut needed = vec![learner.target];
    let mut has_more = true;
    let mut usable = 0;
    loop {
        while has_more && usable < window_rows {
            has_more = has_room(learner) && learner.table.is_worth_waiting(usable);
            let table = &mut learner.table;
            let row = table.cells.rows;
            has_ended = has_more && !table.step()?;
            has_more &= !has_ended;
            if table.cells.rows > row && is_usable(learner, &needed, row) {
                usable += 1;
            }
        }
        let kinds = learner.kinds()?;
        needed = learner.needed(&kinds);
        usable = (0..learner.table.cells.rows)
            .filter(|&row| is_usable(learner, &needed, row))
            .count();
        if !has_more || usable >= window_rows {
            return Ok((kinds, has_ended));
        }
    }
}

fn has_room(learner: &Learner) -> bool {
    size_of::<f64>() * learner.table.cells.values.len() < WINDOW_BYTES
}

/// From now on, keeps only the columns that the window used, each as the kind that it was there.
fn settle_roles(learner: &mut Learner, encoder: &Encoder) {
    let cells = &mut learner.table.cells;
    let mut roles = vec![Role::Skip; cells.width()];
    for &column in &encoder.sources {
        roles[column] = Role::Level;
    }
    for column in encoder.numeric_sources() {
        roles[column] = cells.role(column);
    }
    if let Some(column) = learner.weights {
        roles[column] = cells.role(column);
    }
    roles[learner.target] = cells.role(learner.target);
    cells.assign(roles);
}

fn is_usable(learner: &Learner, needed: &[usize], row: usize) -> bool {
    let cells = &learner.table.cells;
    let has_weight =
        |column| matches!(cells.get(row, column), Cell::Number(weight) if weight > 0.0);
    cells.is_complete(row, needed) && learner.weights.is_none_or(has_weight)
}
