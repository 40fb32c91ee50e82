//! A table as a data set: the columns and the rows that can be used.

mod notices;

use super::Table;
use super::counters::is_counter;
use super::encode::Encoder;
use super::kinds::{Kind, classify};
use super::missing::{Missing, prepare_fill};
use super::roles::Roles;
use crate::data::cells::{Cell, Cells, Role};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::limits::{MOST_LEVELS, reserved};
use crate::data::number::Notation;
use crate::data::timeline::Recorder;
use crate::data::{Column, Dataset, Gaps, MissingValues, ReadOptions, Schema, number, target};
use crate::text::count;
use notices::na_notice;
use std::cmp::Ordering;
use std::sync::Arc;

/// A table with more columns than this that could be features is not expected to be a signal.
const MOST_SIGNAL_CANDIDATES: usize = 8;
/// The rows in which a feature of numbers is looked for: enough to get past a few missing values.
const PROBED_ROWS: usize = 16;

pub struct Learner {
    pub table: Table,
    pub target: usize,
    pub weights: Option<usize>,
    exposure: Option<usize>,
    /// The columns that may give features.
    candidates: Vec<usize>,
    /// Those that may be taken for counters.
    may_count: Vec<usize>,
    pub missing: Missing,
    expects_signal: bool,
    keeps_gaps: bool,
    may_be_sparse: bool,
    weightless_rows: usize,
}

/// What the rows so far say of the columns.
pub struct Kinds {
    /// One for each candidate.
    features: Vec<Kind>,
    is_text_target: bool,
    /// The columns that give features.
    used: Vec<usize>,
    /// The target, the weights and the exposures, without which no row is kept.
    required: Vec<usize>,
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
        let numeric = table.columns("numeric", options.numeric.iter().flatten())?;
        let mut may_count = candidates.clone();
        may_count.retain(|column| Some(*column) != roles.exposure);
        may_count.retain(|column| {
            table.has_header && !options.is_first_reading() && !numeric.contains(column)
        });
        let usual = options.is_first_reading().then_some(MissingValues::Drop);
        table.cells.spell_missing_as(options);
        table.cells.takes_counts = options.takes_counts;
        table.cells.assign(roles.columns);
        Ok(Self {
            table,
            target: roles.target,
            weights: roles.weights,
            exposure: roles.exposure,
            candidates,
            may_count,
            expects_signal: options.expects_signal && !options.is_first_reading(),
            keeps_gaps: !options.is_first_reading(),
            may_be_sparse: options.may_be_sparse,
            missing: Missing::new(options.missing_values.or(usual)),
            weightless_rows: 0,
        })
    }

    pub fn read(mut self) -> Outcome<Dataset> {
        self.read_rows()?;
        let kinds = self.kinds()?;
        let (mut dataset, _) = self.take_first(&kinds, false)?;
        match &dataset.gaps {
            Some(gaps) => {
                let points = count(gaps.points - gaps.observed.len(), "point");
                dataset.notices.push(format!(
                    "{points} with no value or no weight given a neighbour's level"
                ));
                dataset.notices.extend(self.table.remarks());
            }
            None => dataset.notices.extend(self.row_notices()),
        }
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

    pub fn kinds(&mut self) -> Outcome<Kinds> {
        let cells = &self.table.cells;
        let mut features = self
            .candidates
            .iter()
            .map(|&column| classify(cells, column))
            .collect::<Outcome<Vec<_>>>()?;
        let is_alone = features.iter().filter(|kind| kind.gives_features()).count() == 1;
        for (column, kind) in self.candidates.iter().zip(&mut features) {
            let may_count = *kind == Kind::Numbers && self.may_count.binary_search(column).is_ok();
            if may_count && is_counter(cells, *column) {
                *kind = Kind::Counter;
            } else if self.expects_signal
                && is_alone
                && *kind == Kind::Numbers
                && is_monotone(cells, *column)
            {
                *kind = Kind::Times;
            }
        }
        let unfit = |what: &str| {
            Fault::new(format!(
                "the target {} {what}; choose another with --target",
                quoted(&cells.names[self.target])
            ))
        };
        let is_text_target = match classify(cells, self.target)? {
            Kind::Numbers | Kind::Counter | Kind::Times => false,
            Kind::Text | Kind::Names => true,
            Kind::Dates => return Err(unfit("holds dates")),
            Kind::Empty => return Err(unfit("has no values")),
        };
        let mut used = Vec::new();
        for (&column, kind) in self.candidates.iter().zip(&features) {
            if kind.gives_features() {
                used.push(column);
            }
        }
        let required = [Some(self.target), self.weights, self.exposure];
        let required: Vec<usize> = required.into_iter().flatten().collect();
        self.missing.settle(cells, &required, &used);
        Ok(Kinds {
            features,
            is_text_target,
            used,
            required,
        })
    }

    /// The columns in which a row must have a value.
    pub fn needed(&self, kinds: &Kinds) -> Vec<usize> {
        let features: &[usize] = if self.missing.fills() {
            &[]
        } else {
            &kinds.used
        };
        [features, &kinds.required].concat()
    }

    /// The rows so far, which settle the schema, and the encoder for the rest if `more_may_come`.
    pub fn take_first(
        &mut self,
        kinds: &Kinds,
        more_may_come: bool,
    ) -> Outcome<(Dataset, Encoder)> {
        let kept = self.keep(kinds);
        if !kept.contains(&true) {
            return Err(self.no_rows(&self.needed(kinds)));
        }
        let mut notices = std::mem::take(&mut self.table.notices);
        self.note_unused_columns(kinds, &mut notices);
        notices.extend(na_notice(&self.table.cells, self.target));
        let mut columns = self.schema_columns(kinds, &kept, &mut notices)?;
        if self.missing.fills() {
            for column in &mut columns {
                prepare_fill(column, &self.table.cells, &kept, more_may_come);
            }
        }
        let sources = columns.iter().map(|column| column.position - 1).collect();
        let mut encoder = Encoder::new(&columns, sources);
        encoder.may_be_sparse = self.may_be_sparse;

        let cells = &self.table.cells;
        let mut schema = Schema::Table {
            header: self.table.has_header,
            width: cells.width(),
            target: cells.names[self.target].clone(),
            columns,
        };
        let target = target::extract(cells, self.target, kinds.is_text_target, &kept)?;
        let weights = self.weights_in(&kept)?;
        let recorder = self.take_recorder(kinds);
        let is_signal = encoder.features == 0;
        let timeline_of = |rows: &[bool]| {
            let names = &self.table.cells.names;
            is_signal
                .then(|| recorder.timeline(names, rows))
                .flatten()
                .map(Arc::new)
        };
        let timeline = timeline_of(&kept);
        let has_times = kinds
            .features
            .iter()
            .any(|kind| matches!(kind, Kind::Dates | Kind::Times));
        if is_signal && has_times && timeline.is_none() {
            notices.push(
                "the dates do not rise from row to row, so the points are only numbered".into(),
            );
        }
        let gaps = (is_signal && self.keeps_gaps && kept.contains(&false)).then(|| Gaps {
            points: kept.len(),
            observed: (0..kept.len()).filter(|&point| kept[point]).collect(),
            timeline: timeline_of(&vec![true; kept.len()]),
        });
        let holes = encoder.holes(&self.table.cells, &kept);
        let matrix = encoder.encode(&mut self.table.cells, &kept, |_| {})?;
        let mut dataset = Dataset {
            matrix,
            target,
            holes,
            weights,
            weight_column: self.weight_column(),
            schema: Schema::NONE,
            timeline,
            gaps,
            picture: None,
            summary: self.summary(),
            notices,
        };
        if dataset.fill_with_own_means(&mut schema).is_some()
            && let Schema::Table { columns, .. } = &schema
        {
            encoder = Encoder::new(columns, encoder.sources);
        }
        dataset.schema = schema;
        Ok((dataset, encoder))
    }

    /// Ends the recording. A column of plain numbers passed it by, so one that has turned out to be a
    /// signal's times is recorded now.
    fn take_recorder(&mut self, kinds: &Kinds) -> Recorder {
        let cells = &mut self.table.cells;
        let mut columns = self.candidates.iter().zip(&kinds.features);
        let times = columns.find(|(_, kind)| **kind == Kind::Times);
        let recorder = std::mem::take(&mut cells.recorder);
        let Some((&column, _)) = times else {
            return recorder;
        };
        let mut recorder = Recorder::new(&vec![Notation::Plain; cells.width()], |it| it == column);
        for cell in cells.column(column) {
            if let Cell::Number(value) = cell {
                recorder.push(column, &number::spelt(value));
            }
        }
        recorder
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
                    notices.extend(na_notice(cells, column));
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
                fill: None,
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

    /// Whether each row has the values that it needs and some weight. The others are counted.
    pub fn keep(&mut self, kinds: &Kinds) -> Vec<bool> {
        let cells = &self.table.cells;
        let mut kept = self.missing.keep(cells, &kinds.required, &kinds.used);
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
            fill: None,
        })
    }
}

/// Whether a column of numbers only rises, or only falls.
fn is_monotone(cells: &Cells, column: usize) -> bool {
    let order = |row: usize| match (cells.get(row - 1, column), cells.get(row, column)) {
        (Cell::Number(before), Cell::Number(after)) => after.partial_cmp(&before),
        _ => None,
    };
    let is_always = |wanted: Ordering| (1..cells.rows).all(|row| order(row) == Some(wanted));
    is_always(Ordering::Greater) || is_always(Ordering::Less)
}
