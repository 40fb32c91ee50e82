//! A table as a data set: the part that each column plays, and the rows that can be used.

use super::Table;
use super::encode::Encoder;
use super::kinds::{Kind, classify};
use crate::data::cells::{Cell, Cells, Role};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::limits::{MOST_LEVELS, reserved};
use crate::data::timeline::Recorder;
use crate::data::{Column, Dataset, ReadOptions, Schema, target};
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
        let mut roles = vec![Role::Value; table.cells.width()];
        if table.has_row_labels {
            roles[0] = Role::Skip;
        }
        let ignored = table.columns("ignore", options.ignore.iter().flatten())?;
        let categorical = table.columns("categorical", options.categorical.iter().flatten())?;
        let weights = table.columns("weights", &options.weights)?.pop();
        let target = table.columns("target", &options.target)?.pop();
        let clash = |column: usize, a: &str, b: &str| {
            Err(Fault::new(format!(
                "column {} is given to both --{a} and --{b}",
                quoted(&table.cells.names[column])
            )))
        };
        categorical
            .iter()
            .for_each(|&column| roles[column] = Role::Level);
        for &column in &ignored {
            if roles[column] == Role::Level {
                return clash(column, "ignore", "categorical");
            }
            roles[column] = Role::Skip;
        }
        match (weights, target) {
            (Some(column), _) if ignored.contains(&column) => {
                return clash(column, "ignore", "weights");
            }
            (Some(column), _) if roles[column] == Role::Level => {
                return clash(column, "categorical", "weights");
            }
            (Some(column), _) if target == weights => return clash(column, "target", "weights"),
            (_, Some(column)) if ignored.contains(&column) => {
                return clash(column, "ignore", "target");
            }
            (Some(column), _) => roles[column] = Role::Weight,
            _ => {}
        }
        let is_free = |role: &Role| matches!(role, Role::Value | Role::Level);
        let Some(target) = target.or_else(|| roles.iter().rposition(is_free)) else {
            return Err(Fault::new("no column is left to be the target"));
        };
        if roles[target] != Role::Level {
            roles[target] = Role::Label;
        }
        if table.has_row_labels && roles[0] == Role::Skip && !ignored.contains(&0) {
            table.notices.push(format!(
                "column {} taken as row labels",
                quoted(&table.cells.names[0])
            ));
        }
        let candidates = (0..roles.len())
            .filter(|&column| column != target && is_free(&roles[column]))
            .collect();
        table.cells.assign(roles);
        Ok(Self {
            table,
            target,
            weights,
            candidates,
            incomplete_rows: 0,
            weightless_rows: 0,
        })
    }

    pub fn read(mut self) -> Outcome<Dataset> {
        self.read_rows()?;
        let kinds = self.kinds()?;
        let (mut dataset, _) = self.first(&kinds)?;
        dataset.notices.extend(self.row_notices());
        Ok(dataset)
    }

    /// Reads every row. The other columns' text is kept only if the first rows may be a signal's, with no feature.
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
        let used = self
            .candidates
            .iter()
            .zip(&features)
            .filter(|(_, kind)| matches!(kind, Kind::Numbers | Kind::Text));
        let needed = used
            .map(|(&column, _)| column)
            .chain([self.target])
            .chain(self.weights)
            .collect();
        Ok(Kinds {
            features,
            is_text_target,
            needed,
        })
    }

    /// The rows so far, which settle the schema, and the encoder for any rows to come.
    pub fn first(&mut self, kinds: &Kinds) -> Outcome<(Dataset, Encoder)> {
        let kept = self.keep(&kinds.needed);
        if !kept.contains(&true) {
            return Err(self.no_rows(&kinds.needed));
        }
        let cells = &self.table.cells;
        let mut notices = std::mem::take(&mut self.table.notices);
        let reasons = [
            (Kind::Names, "mostly distinct text"),
            (Kind::Dates, "dates or times"),
            (Kind::Empty, "empty"),
        ];
        for (unused, reason) in reasons {
            let columns = self
                .candidates
                .iter()
                .zip(&kinds.features)
                .filter(|(_, kind)| **kind == unused);
            let names: Vec<&String> = columns.map(|(&column, _)| &cells.names[column]).collect();
            if !names.is_empty() {
                let noun = if names.len() == 1 {
                    "column"
                } else {
                    "columns"
                };
                notices.push(format!("{noun} {} left out ({reason})", listed(&names)));
            }
        }
        let columns = self.schema_columns(kinds, &kept, &mut notices)?;
        let encoder = Encoder::new(
            &columns,
            columns.iter().map(|column| column.position - 1).collect(),
        );
        let name = &cells.names[self.target];
        let summary = match self.table.has_header {
            true => format!("{}, target {}", self.table.format, quoted(name)),
            false if cells.width() == 1 => self.table.format.clone(),
            false => format!("{}, target column {name}", self.table.format),
        };
        let schema = Schema::Table {
            header: self.table.has_header,
            width: cells.width(),
            target: name.clone(),
            columns,
        };
        let target = target::extract(cells, self.target, kinds.is_text_target, &kept)?;
        let weights = self.weights_in(&kept)?;
        let recorder = std::mem::take(&mut self.table.cells.recorder);
        let timeline = Some(recorder)
            .filter(|_| encoder.features == 0)
            .and_then(|recorder| recorder.finish(&self.table.cells.names, &kept));
        let matrix = encoder.encode(&mut self.table.cells, &kept, |_| {})?;
        Ok((
            Dataset {
                matrix,
                target,
                weights,
                weight_column: self.weight_column(),
                schema,
                timeline: timeline.map(Arc::new),
                summary,
                notices,
            },
            encoder,
        ))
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
                    let too_many = || {
                        Fault::new(format!(
                            "column {} has over {MOST_LEVELS} levels",
                            quoted(name)
                        ))
                    };
                    let fold_case = cells.role(column) != Role::Level;
                    let (levels, has_folded) =
                        target::distinct(cells, column, kept, fold_case).ok_or_else(too_many)?;
                    folded.extend(has_folded.then_some(name));
                    Some(levels)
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
        let mut kept = complete_rows(cells, needed);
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
        let rows = [
            (self.incomplete_rows, "with a missing value"),
            (self.weightless_rows, "of weight 0"),
        ];
        let rows = rows.into_iter().filter(|(rows, _)| *rows > 0);
        rows.map(|(rows, why)| format!("{} {why} left out", count(rows, "row")))
            .chain(self.table.remarks())
            .collect()
    }

    fn no_rows(&self, needed: &[usize]) -> Fault {
        let cells = &self.table.cells;
        let gaps = needed
            .iter()
            .filter_map(|&column| Some((cells.tally(column)?.missing_cells, column)));
        Fault::new(match gaps.max() {
            _ if cells.rows == 0 => "the file has no rows".into(),
            Some((missing, column)) if self.weightless_rows == 0 => {
                let name = quoted(&cells.names[column]);
                format!(
                    "every row has a missing value; column {name} has {missing}, and --ignore leaves it out"
                )
            }
            _ => "no row has a weight above 0".into(),
        })
    }
}

/// Whether each row has a value in every one of `columns`.
pub fn complete_rows(cells: &Cells, columns: &[usize]) -> Vec<bool> {
    let has_gaps = |column: &usize| {
        cells
            .tally(*column)
            .is_some_and(|tally| tally.missing_cells > 0)
    };
    let gappy: Vec<usize> = columns.iter().copied().filter(has_gaps).collect();
    if gappy.is_empty() {
        return vec![true; cells.rows];
    }
    (0..cells.rows)
        .map(|row| {
            gappy
                .iter()
                .all(|&column| cells.get(row, column) != Cell::Missing)
        })
        .collect()
}
