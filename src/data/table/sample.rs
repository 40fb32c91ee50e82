//! The top of a file, split by one delimiter.

use super::fields::{Delimiter, Field, Fields, Quotes};
use crate::data::number::{self, Notation, is_missing, is_number};
use std::collections::{HashMap, HashSet};

/// What a row with numbers adds to its vote on the table's width. It is about the rows in a sample,
/// so that such rows outvote those without.
const NUMERIC_ROW_VOTES: usize = 1000;

/// A row that is not blank.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    pub last_line: u64,
    pub text: &'a str,
    delimiter: Delimiter,
    pub cells: usize,
    /// The cells up to the last that is not empty.
    pub extent: usize,
    pub numbers: usize,
    pub words: usize,
}

pub fn is_word(field: &Field) -> bool {
    !is_missing(&field.text) && !is_number(&field.text)
}

impl<'a> Row<'a> {
    pub fn new(text: &'a str, line: u64, last_line: u64, delimiter: Delimiter) -> Self {
        let mut row = Self {
            line,
            last_line,
            text,
            delimiter,
            cells: 0,
            extent: 0,
            numbers: 0,
            words: 0,
        };
        for field in delimiter.split(text) {
            row.cells += 1;
            if is_number(&field.text) {
                row.numbers += 1;
            } else if !is_missing(&field.text) {
                row.words += 1;
            }
            if !field.text.is_empty() {
                row.extent = row.cells;
            }
        }
        row
    }

    pub fn fields(&self) -> Fields<'a> {
        self.delimiter.split(self.text)
    }

    pub fn has_hash(&self) -> bool {
        self.text.trim_ascii_start().starts_with('#')
    }
}

pub struct Sample<'a> {
    pub delimiter: Delimiter,
    pub rows: Vec<Row<'a>>,
    /// The commonest number of cells in the rows that look like data.
    pub cells: usize,
}

impl<'a> Sample<'a> {
    /// `text` follows line `before` of the file.
    pub fn new(text: &'a str, before: u64, delimiter: Delimiter) -> Self {
        let mut sample = Self {
            delimiter,
            rows: split_rows(text, before, delimiter),
            cells: 0,
        };
        sample.cells = sample.commonest_width();
        sample
    }

    /// The rows that cannot be comments, unless all of them could be.
    pub fn body(&self) -> impl Iterator<Item = &Row<'a>> {
        let hashes_are_data = self
            .rows
            .iter()
            .filter(|row| !row.has_hash())
            .all(|row| row.numbers == 0);
        self.rows
            .iter()
            .filter(move |row| !row.has_hash() || (hashes_are_data && !row.text.starts_with("# ")))
    }

    fn commonest_width(&self) -> usize {
        let mut tally = HashMap::new();
        for row in self.body() {
            let mut votes = 1;
            if row.numbers > 0 {
                votes += NUMERIC_ROW_VOTES + usize::from(row.words == 0);
            }
            *tally.entry(row.cells).or_insert(0) += votes;
        }
        let winner = tally
            .into_iter()
            .max_by_key(|&(cells, votes)| (votes, cells));
        winner.map_or(0, |(cells, _)| cells)
    }
}

/// The rows of `text` that are not blank. A quoted cell may carry one over several lines.
fn split_rows(text: &str, before: u64, delimiter: Delimiter) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    // The row that is being gathered is `text[start..end]`.
    let mut start = 0;
    let mut end = 0;
    let mut first_line = before + 1;
    for (number, line) in (before + 1..).zip(text.split_terminator('\n')) {
        let is_open = start < end;
        end += line.len() + 1;
        let may_be_comment = !is_open && line.starts_with('#');
        if may_be_comment || delimiter.quotes_after(line, is_open) != Quotes::Open {
            let row = Row::new(&text[start..end - 1], first_line, number, delimiter);
            if row.extent > 0 {
                rows.push(row);
            }
            start = end;
            first_line = number + 1;
        }
    }
    // The reader will say so if this quote never closes.
    if let Some(line) = text[start..].lines().next() {
        rows.push(Row::new(line, first_line, first_line, delimiter));
    }
    rows
}

/// How many of the words in `first` come again lower in their columns.
pub fn recurring_words(first: &Row, rest: &[Row]) -> usize {
    let mut unmatched: Vec<_> = first
        .fields()
        .map(|field| is_word(&field).then_some(field.text))
        .collect();
    for row in rest {
        for (field, word) in row.fields().zip(&mut unmatched) {
            word.take_if(|word| word.eq_ignore_ascii_case(&field.text));
        }
    }
    first.words - unmatched.iter().flatten().count()
}

/// Whether the first cells all differ, and none is empty.
pub fn have_distinct_starts(rows: &[Row]) -> bool {
    let mut seen = HashSet::new();
    let mut starts = rows.iter().filter_map(|row| row.fields().next());
    starts.all(|start| !start.text.is_empty() && seen.insert(start.text))
}

/// Whether the first cells could name the rows: all differ, and any bare numbers among them are
/// whole and ascend.
pub fn have_row_labels(rows: &[Row]) -> bool {
    if !have_distinct_starts(rows) {
        return false;
    }
    let mut last = f64::NEG_INFINITY;
    for label in rows.iter().filter_map(|row| row.fields().next()) {
        match number::parse(&label.text, Notation::Plain) {
            Some(value) if value.fract() != 0.0 => return false,
            Some(_) if label.is_quoted => {}
            Some(value) if value > last => last = value,
            Some(_) => return false,
            None if is_number(&label.text) => return false,
            None => {}
        }
    }
    true
}
