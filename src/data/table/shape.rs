//! What a table's rows of data look like, and so which rows are titles, a header or units.

use super::fields::{Delimiter, Field};
use super::numeric_names::Numbers;
use super::sample::{Row, Sample, have_row_labels, is_word, recurring_words};
use crate::data::number::{is_infinite, is_number};

pub struct Shape {
    cells: usize,
    delimiter: Delimiter,
    /// Whether each column holds mostly numbers.
    pub is_numeric: Vec<bool>,
}

/// The kinds of cell in one column.
#[derive(Clone, Default)]
struct Counts {
    numbers: usize,
    words: usize,
}

/// How like a header a row is. Each field counts for more than all those below it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct HeaderLikeness {
    columns_covered: usize,
    words_over_numbers: usize,
    lacks_hash: bool,
    touches_next_row: bool,
    is_not_phrase: bool,
    /// The row's place, where lower rows are to be preferred.
    depth: usize,
}

impl Shape {
    pub fn of(rows: &[Row], sample: &Sample) -> Self {
        let is_regular = |row: &&Row| row.cells == sample.cells && row.numbers > 0;
        let regular: Vec<&Row> = rows.iter().filter(is_regular).collect();
        // The first may be a header, so it counts only if it is alone.
        let skipped = usize::from(regular.len() > 1);
        let mut columns = vec![Counts::default(); sample.cells];
        for row in &regular[skipped..] {
            for (field, counts) in row.fields().zip(&mut columns) {
                counts.numbers += usize::from(is_number(&field.text));
                counts.words += usize::from(is_word(&field));
            }
        }
        let is_numeric = |counts: &Counts| counts.numbers > 0 && counts.numbers >= counts.words;
        Self {
            cells: sample.cells,
            delimiter: sample.delimiter,
            is_numeric: columns.iter().map(is_numeric).collect(),
        }
    }

    /// The place of the table's first row, be it header or data, below any titles.
    pub fn start(&self, rows: &[Row]) -> usize {
        let data = self.first_data(rows).unwrap_or(0);
        let extent = rows[data].extent;
        let header = (0..data)
            .rev()
            .filter(|&place| self.may_be_header(&rows[place], extent))
            .max_by_key(|&place| self.header_likeness(rows, place, extent));
        header
            .or_else(|| (0..data).find(|&place| !self.is_title(rows, place, data)))
            .unwrap_or(data)
    }

    pub fn is_header(&self, first: &Row, rest: &[Row]) -> bool {
        if rest.is_empty() {
            return first.numbers == 0;
        }
        let numbers = Numbers::of(first);
        let is_irregular = first.cells != self.cells && first.numbers == 0;
        if is_irregular || self.misplaced_words(first) > 0 {
            // Among measurements, a word is a bad value and not a name.
            let are_names = first.numbers <= first.words || numbers.may_be_names(rest);
            let is_name = |field: Field| is_word(&field) && !is_infinite(&field.text);
            return are_names && first.fields().any(is_name);
        }
        if !self.has_numbers() {
            return 2 * recurring_words(first, rest) < first.words;
        }
        numbers.are_header(first, rest)
    }

    /// Whether `row`, just below the header, has words such as units over the numbers and no number
    /// itself.
    pub fn is_units(&self, row: &Row) -> bool {
        let is_value = |field: Field| is_infinite(&field.text) || field.text.starts_with('#');
        row.cells == self.cells
            && row.numbers == 0
            && self.misplaced_words(row) > 1
            && !row.fields().any(is_value)
    }

    fn has_numbers(&self) -> bool {
        self.is_numeric.contains(&true)
    }

    fn is_spaced(&self) -> bool {
        self.delimiter == Delimiter::SPACES
    }

    /// The words that `row` has where the data has numbers.
    fn misplaced_words(&self, row: &Row) -> usize {
        // A header that is one cell short has no name for the first column.
        let skipped = usize::from(row.cells + 1 == self.cells);
        row.fields()
            .zip(&self.is_numeric[skipped..])
            .filter(|(field, is_numeric)| **is_numeric && is_word(field))
            .count()
    }

    fn first_data(&self, rows: &[Row]) -> Option<usize> {
        let has_numbers = self.has_numbers();
        let holds_data = |row: &Row| {
            if has_numbers {
                row.numbers > 0 && self.misplaced_words(row) == 0
            } else {
                2 * row.words > self.cells
            }
        };
        rows.iter()
            .position(|row| row.cells == self.cells && holds_data(row))
    }

    /// Whether `row` could name the columns of data that has this `extent`.
    ///
    /// A spreadsheet pads a title with empty cells, and a title may by chance have as many cells as
    /// the table.
    fn may_be_header(&self, row: &Row, extent: usize) -> bool {
        let is_too_long = self.is_spaced() && row.cells > self.cells;
        let is_padded_title = extent > 2 && row.words + row.numbers <= 1;
        row.cells >= extent && row.words > 0 && !is_too_long && !is_padded_title
    }

    fn header_likeness(&self, rows: &[Row], place: usize, extent: usize) -> HeaderLikeness {
        let row = &rows[place];
        let is_phrase = self.cells == 1 && row.text.trim().contains(' ');
        // Any title splits on spaces, so there the lower of two lines is likelier to be the header.
        let prefers_lower = is_phrase || self.is_spaced();
        HeaderLikeness {
            columns_covered: row.extent.min(extent),
            words_over_numbers: self.misplaced_words(row),
            lacks_hash: !row.has_hash(),
            touches_next_row: rows[place + 1].line == row.last_line + 1,
            is_not_phrase: !is_phrase,
            depth: if prefers_lower { place } else { 0 },
        }
    }

    /// A row above the first of the `data` is a title only if it could not be a row or a header of
    /// the wrong length.
    fn is_title(&self, rows: &[Row], place: usize, data: usize) -> bool {
        let row = &rows[place];
        let is_last = place + 1 == data;
        if is_last && rows[data].cells != self.cells {
            return false;
        }
        let is_apart = !is_last || rows[data].line > row.last_line + 1;
        let is_phrase = row.cells <= 1 && row.text.trim().contains(' ');
        let is_one_short = row.cells + 1 == self.cells;
        let is_short_header =
            is_one_short && !is_apart && !is_phrase && have_row_labels(&rows[data..]);
        let is_one_word = row.words == 1 && row.numbers == 0;
        let is_prose = row.words > row.numbers && (self.is_spaced() || is_apart);
        (is_one_word || is_prose) && !is_short_header
    }
}
