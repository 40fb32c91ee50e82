//! LIBSVM text: a label, then `index:value` pairs.

mod detect;
mod pairs;

pub use detect::{is_libsvm, may_be_times};

use super::cells::{Cell, Cells, Role};
use super::fault::{Fault, Outcome, quoted};
use super::input::Lines;
use super::limits::{BYTES_PER_FEATURE, CHUNK_BYTES, MOST_FEATURES, WINDOW_BYTES, grow, room_for};
use super::number::{self, Notation};
use super::{Aligned, Dataset, ReadOptions, Schema, target};
use crate::linalg::{Matrix, Sparse};
use crate::text::count;
use pairs::{leading_label, push_pairs, sort_row};
use std::time::Instant;

/// The only column of `Libsvm::labels`.
const LABEL: usize = 0;
/// A stored value and its index.
const BYTES_PER_ENTRY: usize = size_of::<f64>() + size_of::<u32>();
/// A row's label and its start.
const BYTES_PER_ROW: usize = size_of::<f64>() + size_of::<u64>();

pub struct Libsvm {
    lines: Lines,
    labels: Cells,
    /// The rows so far, with the indices as written.
    rows: Sparse,
    largest_index: Option<u32>,
    /// Where index 0 first stood.
    zero_line: Option<u64>,
    index_base: Option<usize>,
    /// Whether a comment may say where the indices start.
    heeds_comments: bool,
    needs_labels: bool,
    has_text_labels: bool,
    /// The most features for which memory has been found.
    checked_features: usize,
}

impl Libsvm {
    pub fn new(lines: Lines, options: &ReadOptions) -> Outcome<Self> {
        options.allow_only("a LIBSVM file", |option| {
            matches!(option, "skip" | "encoding" | "index-base")
        })?;
        if let Some(base @ 2..) = options.index_base {
            return Err(Fault::new(format!(
                "--index-base must be 0 or 1, not {base}"
            )));
        }
        let mut labels = Cells::new(vec!["label".into()], vec![Notation::Plain], &[]);
        labels.takes_counts = options.takes_counts;
        labels.assign(vec![Role::Label]);
        Ok(Self {
            lines,
            labels,
            rows: no_rows(),
            largest_index: None,
            zero_line: None,
            index_base: options.index_base,
            heeds_comments: !options.is_first_reading(),
            needs_labels: true,
            has_text_labels: false,
            checked_features: 0,
        })
    }

    /// Reads one line, which may hold no row. False at the end of the input.
    fn step(&mut self) -> Outcome<bool> {
        let Some((line, whole, padded)) = self.lines.next_padded()? else {
            return Ok(false);
        };
        let is_known =
            |&(value, end): &(f64, usize)| padded[end] == b' ' && self.labels.is_known_label(value);
        let label_end = if let Some((value, end)) = leading_label(padded).filter(is_known) {
            self.labels.begin_row()?;
            self.labels.values.push(value);
            end
        } else {
            let text = whole.trim_ascii_start().trim_start_matches('\u{feff}');
            if text.is_empty() || text.starts_with('#') {
                // scikit-learn writes this.
                if self.heeds_comments
                    && self.largest_index.is_none()
                    && text.contains("indices are zero-based")
                {
                    self.index_base.get_or_insert(0);
                }
                let length = whole.len();
                self.lines.note_gap(length)?;
                return Ok(true);
            }
            let label = label_text(text);
            if self.needs_labels && number::is_missing(label) {
                return Err(Fault::at(line, "the row has no label"));
            }
            self.labels.begin_row()?;
            self.labels.push(LABEL, label, line)?;
            whole.len() - text.len() + label.len()
        };
        let pairs = &whole[label_end..];
        let padded = &padded[label_end..];

        let Sparse {
            starts,
            indices,
            values,
            ..
        } = &mut self.rows;
        let start = indices.len();
        let ascends = push_pairs(pairs, padded, line, indices, values)?;
        if !ascends {
            sort_row(&mut indices[start..], &mut values[start..], line)?;
        }
        if indices.get(start) == Some(&0) {
            self.zero_line.get_or_insert(line);
        }
        self.largest_index = self.largest_index.max(indices.last().copied());
        grow(starts, 1)?;
        starts.push(indices.len());
        Ok(true)
    }

    pub fn read(mut self) -> Outcome<Dataset> {
        while self.step()? {}
        self.take_first()
    }

    /// A stream's first rows.
    pub fn window(&mut self, rows: usize) -> Outcome<Dataset> {
        while self.labels.rows < rows && self.bytes_held() < WINDOW_BYTES {
            if !self.lines.is_worth_waiting(self.labels.rows) || !self.step()? {
                break;
            }
        }
        self.take_first()
    }

    /// The rows that are ready, after waiting for one.
    pub fn chunk(&mut self) -> Outcome<Option<Dataset>> {
        let now = Instant::now();
        while self.chunk_takes_more(now) && self.step()? {}
        let index_base = self.index_base.unwrap_or(1);
        if index_base == 1
            && let Some(line) = self.zero_line
        {
            let cause = "there is an index 0, but the rows before were counted from 1";
            return Err(Fault::at(line, format!("{cause}; give --index-base 0")));
        }
        if self.labels.rows == 0 {
            return Ok(None);
        }
        self.take(index_base).map(Some)
    }

    fn chunk_takes_more(&self, now: Instant) -> bool {
        self.labels.rows == 0 || (self.bytes_held() < CHUNK_BYTES && self.lines.is_ready_by(now))
    }

    fn bytes_held(&self) -> usize {
        BYTES_PER_ENTRY * self.rows.values.len() + BYTES_PER_ROW * self.labels.rows
    }

    /// The rows so far, which settle the index base and the kind of label.
    fn take_first(&mut self) -> Outcome<Dataset> {
        self.check_index_base()?;
        let detected = if self.zero_line.is_some() { 0 } else { 1 };
        let index_base = *self.index_base.get_or_insert(detected);
        if self.labels.rows == 0 {
            return Err(Fault::new("the file has no rows"));
        }
        let is_number = |cell| matches!(cell, Cell::Number(_));
        self.has_text_labels = !self.labels.column(LABEL).any(is_number);
        let mut dataset = self.take(index_base)?;
        dataset.notices.extend(self.lines.notice());
        Ok(dataset)
    }

    /// Takes out the rows so far, with their indices counted from 0.
    fn take(&mut self, index_base: usize) -> Outcome<Dataset> {
        self.check_labels()?;
        let features = self
            .largest_index
            .map_or(0, |largest| largest as usize + 1 - index_base);
        self.check_room_for(features)?;
        let all_rows = vec![true; self.labels.rows];
        let target = target::extract(&self.labels, LABEL, self.has_text_labels, &all_rows)?;
        self.labels.clear();

        let mut rows = std::mem::replace(&mut self.rows, no_rows());
        rows.columns = features;
        for index in &mut rows.indices {
            *index -= index_base as u32;
        }
        rows.indices.shrink_to_fit();
        rows.values.shrink_to_fit();
        let summary = match index_base {
            0 => "a LIBSVM file, indexed from 0",
            _ => "a LIBSVM file",
        };
        Ok(Dataset {
            matrix: Matrix::Sparse(rows),
            target,
            weights: None,
            weight_column: None,
            holes: Default::default(),
            timeline: None,
            gaps: None,
            picture: None,
            schema: Schema::Libsvm {
                index_base,
                features,
            },
            summary: summary.into(),
            notices: Vec::new(),
        })
    }

    fn check_index_base(&self) -> Outcome<()> {
        if self.index_base == Some(1)
            && let Some(line) = self.zero_line
        {
            return Err(Fault::at(
                line,
                "there is an index 0, but --index-base is 1",
            ));
        }
        Ok(())
    }

    fn check_labels(&self) -> Outcome<()> {
        for word in self.labels.words(LABEL) {
            let cause = if word.text.contains(',') {
                "is a list, and a row can have only one"
            } else if !self.has_text_labels {
                "is not a finite number"
            } else {
                continue;
            };
            let label = quoted(&word.text);
            return Err(Fault::at(word.line, format!("the label {label} {cause}")));
        }
        Ok(())
    }

    fn check_room_for(&mut self, features: usize) -> Outcome<()> {
        if features <= self.checked_features {
            return Ok(());
        }
        if room_for(features.saturating_mul(BYTES_PER_FEATURE)).is_err() {
            let cause = format!("the indices run to {features} features, more than fit in memory");
            return Err(Fault::new(cause));
        }
        self.checked_features = features;
        Ok(())
    }

    /// Every row, in a model's features. Labels are optional.
    pub fn read_like(mut self, index_base: usize, features: usize) -> Outcome<Aligned> {
        if index_base > 1 || features > MOST_FEATURES + 1 {
            return Err(Fault::new(
                "the model is damaged: its index base or its number of features is impossible",
            ));
        }
        self.needs_labels = false;
        // The model says where its indices start.
        self.heeds_comments = false;
        self.labels.assign(vec![Role::Level]);
        while self.step()? {}
        self.check_index_base()?;

        let mut notices = Vec::new();
        let file_base = self.index_base.unwrap_or(index_base);
        let dropped = keep_features(&mut self.rows, file_base, features);
        if dropped > 0 {
            let values = count(dropped, "value");
            notices.push(format!(
                "{values} at indices that the model lacks had no effect"
            ));
        }
        if self.index_base.is_none() && index_base == 1 && self.zero_line.is_some() {
            let doubt = "the file uses index 0 and the model does not";
            notices.push(format!("{doubt}; if it counts from 0, give --index-base 0"));
        }
        let spellings = self.labels.words(LABEL);
        let has_labels = !spellings.is_empty();
        Ok(Aligned {
            matrix: Matrix::Sparse(self.rows),
            complete: vec![true; self.labels.rows],
            incomplete_columns: Vec::new(),
            target: has_labels.then(|| target::texts(&self.labels, LABEL)),
            target_spellings: spellings.to_vec(),
            weights: None,
            notices,
        })
    }
}

/// The label that a row begins with. It is empty if the row begins with a pair.
fn label_text(row: &str) -> &str {
    let end = row.find([' ', '\t', '#', ':']).unwrap_or(row.len());
    if row[end..].starts_with(':') {
        ""
    } else {
        &row[..end]
    }
}

/// Counts the indices from 0, and drops the entries outside of `features`. Returns how many it
/// dropped.
fn keep_features(rows: &mut Sparse, index_base: usize, features: usize) -> usize {
    let mut read = 0;
    let mut kept = 0;
    for end in &mut rows.starts[1..] {
        for entry in read..*end {
            let feature = (rows.indices[entry] as usize).wrapping_sub(index_base);
            if feature < features {
                rows.indices[kept] = feature as u32;
                rows.values[kept] = rows.values[entry];
                kept += 1;
            }
        }
        read = *end;
        *end = kept;
    }
    rows.indices.truncate(kept);
    rows.values.truncate(kept);
    rows.columns = features;
    read - kept
}

fn no_rows() -> Sparse {
    Sparse {
        columns: 0,
        starts: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
    }
}
