//! LIBSVM text: a label, then `index:value` pairs.

mod pairs;

use super::cells::{Cell, Cells, Role};
use super::fault::{Fault, Outcome, quoted};
use super::input::Lines;
use super::limits::{BYTES_PER_FEATURE, CHUNK_BYTES, MOST_FEATURES, WINDOW_BYTES, grow, room_for};
use super::number::{self, Notation};
use super::{Aligned, Dataset, ReadOptions, Schema, target};
use crate::linalg::{Matrix, Sparse};
use crate::text::count;
use pairs::{label, push_pairs, sort_row};
use std::time::Instant;

/// Whether most of the lines that have more than a label go on with a pair.
pub fn is_libsvm(sample: &str) -> bool {
    let is_pair = |token: &str| {
        token.split_once(':').is_some_and(|(index, value)| {
            (index == "qid" || index.parse::<i128>().is_ok())
                && !value.contains([':', ',', ';', '|'])
        })
    };
    // A table's row may begin with a date and go on with a time.
    let is_label = |token: &str| {
        token.split(',').all(|part| number::plain(part).is_some())
            || token.chars().all(char::is_alphabetic)
    };
    let (mut with_pairs, mut others) = (0, 0);
    for line in sample.lines() {
        let mut tokens = line
            .split('#')
            .next()
            .unwrap_or("")
            .split_ascii_whitespace();
        match (tokens.next(), tokens.next()) {
            (Some(first), Some(second))
                if is_pair(second) && (is_label(first) || is_pair(first)) =>
            {
                with_pairs += 1
            }
            (Some(_), Some(_)) => others += 1,
            (Some(only), None) if !is_label(only) => others += 1,
            _ => {}
        }
    }
    with_pairs > 0 && with_pairs >= others
}

pub struct Libsvm {
    lines: Lines,
    labels: Cells,
    /// The rows so far, with the indices as written.
    rows: Sparse,
    largest: Option<u32>,
    /// Where index 0 first stood.
    zero_line: Option<u64>,
    index_base: Option<usize>,
    needs_labels: bool,
    has_text_labels: bool,
    /// The most features for which memory has been found.
    roomy_features: usize,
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
        labels.assign(vec![Role::Label]);
        let (rows, index_base) = (no_rows(), options.index_base);
        Ok(Self {
            lines,
            labels,
            rows,
            largest: None,
            zero_line: None,
            index_base,
            needs_labels: true,
            has_text_labels: false,
            roomy_features: 0,
        })
    }

    /// Reads one line, which may hold no row. False at the end of the input.
    fn step(&mut self) -> Outcome<bool> {
        let Some((line, whole, padded)) = self.lines.next_padded()? else {
            return Ok(false);
        };
        let has_label =
            |&(value, end): &(f64, usize)| padded[end] == b' ' && self.labels.is_known_label(value);
        let start = if let Some((value, end)) = label(padded).filter(has_label) {
            self.labels.begin_row()?;
            self.labels.values.push(value);
            end
        } else {
            let text = whole.trim_ascii_start().trim_start_matches('\u{feff}');
            if text.is_empty() || text.starts_with('#') {
                let length = whole.len();
                return self.lines.note_gap(length).map(|()| true);
            }
            let end = text.find([' ', '\t', '#', ':']).unwrap_or(text.len());
            let label = if text[end..].starts_with(':') {
                ""
            } else {
                &text[..end]
            };
            if self.needs_labels && number::is_missing(label) {
                return Err(Fault::at(line, "the row has no label"));
            }
            self.labels.begin_row()?;
            self.labels.push(0, label, line)?;
            whole.len() - text.len() + label.len()
        };
        let (pairs, padded) = (&whole[start..], &padded[start..]);

        let Sparse {
            starts,
            indices,
            values,
            ..
        } = &mut self.rows;
        let start = indices.len();
        if !push_pairs(pairs, padded, line, indices, values)? {
            sort_row(&mut indices[start..], &mut values[start..], line)?;
        }
        if indices.get(start) == Some(&0) {
            self.zero_line.get_or_insert(line);
        }
        self.largest = self.largest.max(indices.last().copied());
        grow(starts, 1)?;
        starts.push(indices.len());
        Ok(true)
    }

    pub fn read(mut self) -> Outcome<Dataset> {
        while self.step()? {}
        self.first()
    }

    /// A stream's first rows.
    pub fn window(&mut self, rows: usize) -> Outcome<Dataset> {
        while self.labels.rows < rows
            && self.bytes_held() < WINDOW_BYTES
            && self.lines.is_worth_waiting(self.labels.rows)
            && self.step()?
        {}
        self.first()
    }

    /// The rows that are ready, after waiting for one.
    pub fn chunk(&mut self) -> Outcome<Option<Dataset>> {
        let now = Instant::now();
        while (self.labels.rows == 0
            || (self.bytes_held() < CHUNK_BYTES && self.lines.is_ready_by(now)))
            && self.step()?
        {}
        let index_base = self.index_base.unwrap_or(1);
        if let (1, Some(line)) = (index_base, self.zero_line) {
            return Err(Fault::at(
                line,
                "there is an index 0, but the rows before were counted from 1; give --index-base 0",
            ));
        }
        (self.labels.rows > 0)
            .then(|| self.take(index_base))
            .transpose()
    }

    fn bytes_held(&self) -> usize {
        12 * self.rows.values.len() + 16 * self.labels.rows
    }

    /// The rows so far, which settle the index base and the kind of label.
    fn first(&mut self) -> Outcome<Dataset> {
        let index_base = *self
            .index_base
            .get_or_insert(usize::from(self.zero_line.is_none()));
        if let (1, Some(line)) = (index_base, self.zero_line) {
            return Err(Fault::at(
                line,
                "there is an index 0, but --index-base is 1",
            ));
        }
        if self.labels.rows == 0 {
            return Err(Fault::new("the file has no rows"));
        }
        self.has_text_labels = !self
            .labels
            .column(0)
            .any(|cell| matches!(cell, Cell::Number(_)));
        let mut dataset = self.take(index_base)?;
        dataset.notices.extend(self.lines.notice());
        Ok(dataset)
    }

    fn take(&mut self, index_base: usize) -> Outcome<Dataset> {
        let is_text = self.has_text_labels;
        let is_list = |text: &str| text.contains(',');
        if let Some(word) = self
            .labels
            .words(0)
            .iter()
            .find(|word| !is_text || is_list(&word.text))
        {
            let cause = if is_list(&word.text) {
                "is a list, and a row can have only one"
            } else {
                "is not a finite number"
            };
            return Err(Fault::at(
                word.line,
                format!("the label {} {cause}", quoted(&word.text)),
            ));
        }
        let features = self
            .largest
            .map_or(0, |largest| largest as usize + 1 - index_base);
        if features > self.roomy_features {
            room_for(features.saturating_mul(BYTES_PER_FEATURE)).map_err(|_| {
                Fault::new(format!(
                    "the indices run to {features} features, more than fit in memory"
                ))
            })?;
            self.roomy_features = features;
        }
        let target = target::extract(&self.labels, 0, is_text, &vec![true; self.labels.rows])?;
        self.labels.clear();

        let mut rows = std::mem::replace(&mut self.rows, no_rows());
        rows.columns = features;
        rows.indices
            .iter_mut()
            .for_each(|index| *index -= index_base as u32);
        rows.indices.shrink_to_fit();
        rows.values.shrink_to_fit();
        Ok(Dataset {
            matrix: Matrix::Sparse(rows),
            target,
            weights: None,
            weight_column: None,
            timeline: None,
            schema: Schema::Libsvm {
                index_base,
                features,
            },
            summary: if index_base == 0 {
                "a LIBSVM file, indexed from 0"
            } else {
                "a LIBSVM file"
            }
            .into(),
            notices: Vec::new(),
        })
    }

    /// Every row, in a model's features. Labels are optional.
    pub fn read_like(mut self, index_base: usize, features: usize) -> Outcome<Aligned> {
        if index_base > 1 || features > MOST_FEATURES + 1 {
            return Err(Fault::new(
                "the model is damaged: its index base or its number of features is impossible",
            ));
        }
        self.needs_labels = false;
        self.labels.assign(vec![Role::Level]);
        while self.step()? {}
        if let (Some(1), Some(line)) = (self.index_base, self.zero_line) {
            return Err(Fault::at(
                line,
                "there is an index 0, but --index-base is 1",
            ));
        }
        let is_shifted = self.index_base.is_none() && index_base == 1 && self.zero_line.is_some();
        let index_base = self.index_base.unwrap_or(index_base);

        let mut rows = self.rows;
        let (mut from, mut to) = (0, 0);
        for end in &mut rows.starts[1..] {
            for entry in from..*end {
                let feature = (rows.indices[entry] as usize).wrapping_sub(index_base);
                if feature < features {
                    (rows.indices[to], rows.values[to]) = (feature as u32, rows.values[entry]);
                    to += 1;
                }
            }
            from = std::mem::replace(end, to);
        }
        rows.indices.truncate(to);
        rows.values.truncate(to);
        rows.columns = features;

        let mut notices = Vec::new();
        if from > to {
            notices.push(format!(
                "{} at indices that the model lacks had no effect",
                count(from - to, "value")
            ));
        }
        if is_shifted {
            notices
                .push("the file uses index 0 and the model does not; if it counts from 0, give --index-base 0".into());
        }
        let target = if self.labels.words(0).is_empty() {
            None
        } else {
            Some(target::texts(&self.labels, 0))
        };
        Ok(Aligned {
            matrix: Matrix::Sparse(rows),
            complete: vec![true; self.labels.rows],
            target,
            target_spellings: self.labels.words(0).to_vec(),
            weights: None,
            notices,
        })
    }
}

fn no_rows() -> Sparse {
    Sparse {
        columns: 0,
        starts: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
    }
}
