//! A table as a data set: the columns and the rows that can be used.

use super::Table;
use super::encode::Encoder;
use super::kinds::{Kind, classify};
use super::roles::Roles;
use crate::data::cells::{Cell, Role};
use crate::data::fault::{Fault, Outcome, listed, listed_columns, quoted};
use crate::data::limits::{MOST_LEVELS, reserved};
use crate::data::timeline::Recorder;
use crate::data::{Column, Dataset, ReadOptions, Schema, Timeline, target};
use crate::text::count;
use std::sync::Arc;

/// A table with more columns than this that could be features is not expected to be a signal.
const MOST_SIGNAL_CANDIDATES: usize = 8;
/// The rows in which a feature of numbers is looked for: enough to get past a few missing values.
const PROBED_ROWS: usize = 16;

pub struct Learner {
    pub table: Table,
    pub target: usize,
    pub weights: Option<usize>,
    /// The columns that may give features.
    candidates: Vec<usize>,
    incomplete_rows: usize,
    weightless_rows: usize,
}

/// What the rows so far say of the columns.
pub struct Kinds {
    /// One for each candidate.
    features: Vec<Kind>,
    is_text_target: bool,
    /// The columns in which a row must have a value.
    pub needed: Vec<usize>,
}

impl Learner {
    pub fn new(mut table: Table, options: &ReadOptions) -> Outcome<Self> {
        let roles = Roles::of(&table, options)?;
        if roles.skips_row_labels {
            let name = quoted(&table.cells.names[0]);
            table
                .notices
                .push(format!("column {name} taken as row labels"));
        }
        let candidates = roles.candidates();
        table.cells.assign(roles.columns);
        Ok(Self {
            table,
            target: roles.target,
            weights: roles.weights,
            candidates,
            incomplete_rows: 0,
            weightless_rows: 0,
        })
    }

    pub fn read(mut self) -> Outcome<Dataset> {
        self.read_rows()?;
        let kinds = self.kinds()?;
        let (mut dataset, _) = self.take_first(&kinds)?;
        dataset.notices.extend(self.row_notices());
        Ok(dataset)
    }

    /// Reads every row. The other columns' text is kept only if the first rows may be a signal's,
    /// with no feature.
    fn read_rows(&mut self) -> Outcome<()> {
        if self.candidates.len() > MOST_SIGNAL_CANDIDATES {
            return self.table.read_to_end();
        }
        let is_unused = |column| column != self.target && Some(column) != self.weights;
        self.table.cells.record(is_unused);
        while self.table.cells.rows < PROBED_ROWS {
            if !self.table.step()? {
                return Ok(());
            }
        }
        let cells = &mut self.table.cells;
        let is_number = |cell| matches!(cell, Cell::Number(_));
        let has_numbers = |&column: &usize| cells.column(column).any(is_number);
        if self.candidates.iter().any(has_numbers) {
            cells.recorder = Recorder::default();
        }
        self.table.read_to_end()
    }

    pub fn kinds(&self) -> Outcome<Kinds> {
        let cells = &self.table.cells;
        let features = self
            .candidates
            .iter()
            .map(|&column| classify(cells, column))
            .collect::<Outcome<Vec<_>>>()?;
        let unfit = |what: &str| {
            Fault::new(format!(
                "the target {} {what}; choose another with --target",
                quoted(&cells.names[self.target])
            ))
        };
        let is_text_target = match classify(cells, self.target)? {
            Kind::Numbers => false,
            Kind::Text | Kind::Names => true,
            Kind::Dates => return Err(unfit("holds dates")),
            Kind::Empty => return Err(unfit("has no values")),
        };
        let mut needed = Vec::new();
        for (&column, kind) in self.candidates.iter().zip(&features) {
            if matches!(kind, Kind::Numbers | Kind::Text) {
                needed.push(column);
            }
        }
        needed.push(self.target);
        needed.extend(self.weights);
        Ok(Kinds {
            features,
            is_text_target,
            needed,
        })
    }

    /// The rows so far, which settle the schema, and the encoder for any rows to come.
    pub fn take_first(&mut self, kinds: &Kinds) -> Outcome<(Dataset, Encoder)> {
        let kept = self.keep(&kinds.needed);
        if !kept.contains(&true) {
            return Err(self.no_rows(&kinds.needed));
        }
        let mut notices = std::mem::take(&mut self.table.notices);
        self.note_unused_columns(kinds, &mut notices);
        let columns = self.schema_columns(kinds, &kept, &mut notices)?;
        let sources = columns.iter().map(|column| column.position - 1).collect();
        let encoder = Encoder::new(&columns, sources);

        let cells = &self.table.cells;
        let schema = Schema::Table {
            header: self.table.has_header,
            width: cells.width(),
            target: cells.names[self.target].clone(),
            columns,
        };
        let target = target::extract(cells, self.target, kinds.is_text_target, &kept)?;
        let weights = self.weights_in(&kept)?;
        let timeline = self.take_timeline(encoder.features, &kept);
        let matrix = encoder.encode(&mut self.table.cells, &kept, |_| {})?;
        let dataset = Dataset {
            matrix,
            target,
            weights,
            weight_column: self.weight_column(),
            schema,
            timeline,
            summary: self.summary(),
            notices,
        };
        Ok((dataset, encoder))
    }

    fn note_unused_columns(&self, kinds: &Kinds, notices: &mut Vec<String>) {
        let reasons = [
            (Kind::Names, "mostly distinct text"),
            (Kind::Dates, "dates or times"),
            (Kind::Empty, "empty"),
        ];
        for (unused, reason) in reasons {
            let mut names = Vec::new();
            for (&column, &kind) in self.candidates.iter().zip(&kinds.features) {
                if kind == unused {
                    names.push(&self.table.cells.names[column]);
                }
            }
            if !names.is_empty() {
                notices.push(format!("{} left out ({reason})", listed_columns(&names)));
            }
        }
    }

    fn summary(&self) -> String {
        let format = &self.table.format;
        let name = &self.table.cells.names[self.target];
        if self.table.has_header {
            format!("{format}, target {}", quoted(name))
        } else if self.table.cells.width() == 1 {
            format.clone()
        } else {
            format!("{format}, target column {name}")
        }
    }

    /// Ends the recording. Only a signal, which has no features, gets a timeline.
    fn take_timeline(&mut self, features: usize, kept: &[bool]) -> Option<Arc<Timeline>> {
        let recorder = std::mem::take(&mut self.table.cells.recorder);
        if features > 0 {
            return None;
        }
        recorder.finish(&self.table.cells.names, kept).map(Arc::new)
    }

    fn schema_columns(
        &self,
        kinds: &Kinds,
        kept: &[bool],
        notices: &mut Vec<String>,
    ) -> Outcome<Vec<Column>> {
        let cells = &self.table.cells;
        let mut columns = reserved(self.candidates.len())?;
        let mut folded = Vec::new();
        for (&column, kind) in self.candidates.iter().zip(&kinds.features) {
            let name = &cells.names[column];
            let levels = match kind {
                Kind::Numbers => None,
                Kind::Text => {
                    let fold_case = cells.role(column) != Role::Level;
                    let Some(distinct) = target::distinct(cells, column, kept, fold_case) else {
                        let name = quoted(name);
                        let cause = format!("column {name} has over {MOST_LEVELS} levels");
                        return Err(Fault::new(cause));
                    };
                    if distinct.has_folded {
                        folded.push(name);
                    }
                    Some(distinct.texts)
                }
                _ => continue,
            };
            columns.push(Column {
                name: name.clone(),
                position: column + 1,
                levels,
            });
        }
        if !folded.is_empty() {
            notices.push(format!(
                "letter case ignored in the levels of {} (--categorical keeps it)",
                listed(&folded)
            ));
        }
        Ok(columns)
    }

    /// Whether each row has its `needed` values and some weight. The others are counted.
    pub fn keep(&mut self, needed: &[usize]) -> Vec<bool> {
        let cells = &self.table.cells;
        let mut kept = cells.complete_rows(needed);
        self.incomplete_rows += kept.iter().filter(|keep| !**keep).count();
        if let Some(weights) = self.weights {
            for (keep, weight) in kept.iter_mut().zip(cells.column(weights)) {
                if *keep && weight == Cell::Number(0.0) {
                    *keep = false;
                    self.weightless_rows += 1;
                }
            }
        }
        kept
    }

    pub fn weights_in(&self, kept: &[bool]) -> Outcome<Option<Vec<f64>>> {
        let weights = |column| target::numbers(&self.table.cells, column, kept);
        self.weights.map(weights).transpose()
    }

    /// The column that `--weights` names.
    pub fn weight_column(&self) -> Option<Column> {
        self.weights.map(|column| Column {
            name: self.table.cells.names[column].clone(),
            position: column + 1,
            levels: None,
        })
    }

    /// What has been left out so far.
    pub fn row_notices(&self) -> Vec<String> {
        let left_out = [
            (self.incomplete_rows, "with a missing value"),
            (self.weightless_rows, "of weight 0"),
        ];
        let mut notices = Vec::new();
        for (rows, why) in left_out {
            if rows > 0 {
                notices.push(format!("{} {why} left out", count(rows, "row")));
            }
        }
        notices.extend(self.table.remarks());
        notices
    }

    /// Why no row can be used.
    fn no_rows(&self, needed: &[usize]) -> Fault {
        let cells = &self.table.cells;
        if cells.rows == 0 {
            return Fault::new("the file has no rows");
        }
        let missing_in = |&column: &usize| Some((cells.tally(column)?.missing_cells, column));
        match needed.iter().filter_map(missing_in).max() {
            Some((missing, column)) if self.weightless_rows == 0 => {
                let name = quoted(&cells.names[column]);
                let remedy = format!("column {name} has {missing}, and --ignore leaves it out");
                Fault::new(format!("every row has a missing value; {remedy}"))
            }
            _ => Fault::new("no row has a weight above 0"),
        }
    }
}
