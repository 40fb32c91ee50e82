//! Where a table starts, how wide it is, and whether its first row names the columns.

use super::fields::{Delimiter, Field, is_comment};
use super::sample::{Row, Sample, is_word};
use crate::data::ReadOptions;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::limits::room_for_columns;
use crate::data::number::{self, Notation, is_number};
use crate::text::count;
use std::collections::HashSet;

pub struct Top<'a> {
    /// One for each column, if there is a header. A column of row labels may have an empty one.
    pub names: Option<Vec<String>>,
    /// The header's text, if it can be told from a row wherever it is repeated.
    pub repeatable: Option<&'a str>,
    pub width: usize,
    /// The sample's rows of data. There is at least one.
    pub data: Vec<Row<'a>>,
    /// Whether each column holds mostly numbers.
    pub is_numeric: Vec<bool>,
    pub notices: Vec<String>,
}

/// `expected` are names that a header would hold.
pub fn find<'a>(sample: &Sample<'a>, options: &ReadOptions, expected: &[&str]) -> Outcome<Top<'a>> {
    room_for_columns(sample.rows.iter().map(|row| row.cells).max().unwrap_or(0))?;
    let is_row = |row: &&Row| !is_comment(row.text, sample.delimiter, sample.cells);
    let rows: Vec<Row> = sample.rows.iter().filter(is_row).copied().collect();
    if rows.is_empty() {
        return Err(Fault::new("the file has no rows"));
    }
    let shape = Shape::of(&rows, sample);
    let start = if options.skip.is_some() {
        0
    } else {
        shape.start(&rows)
    };
    let (first, rest) = (&rows[start], &rows[start + 1..]);

    let mut notices = Vec::new();
    if start > 0 {
        notices.push(format!(
            "{} above the table left out: {}",
            count(start, "line"),
            quoted(rows[0].text)
        ));
    }
    let has_header = options.header.unwrap_or_else(|| {
        let has_header = is_expected(first, expected) || shape.is_header(first, rest);
        let is_doubtful =
            first.numbers > first.words && !first.fields().all(|field| field.is_quoted);
        if has_header && is_doubtful {
            notices.push(format!(
                "line {} taken as the header; if it is data, give --header=no",
                first.line
            ));
        }
        has_header
    });
    let mut data = if has_header { rest } else { &rows[start..] };
    if let [units, below @ ..] = data
        && has_header
        && !below.is_empty()
        && shape.is_units(units)
    {
        notices.push(format!(
            "line {} left out as a second header line: {}",
            units.line,
            quoted(units.text)
        ));
        data = below;
    }
    if data.is_empty() {
        return Err(Fault::at(
            first.line,
            "there is a header, but no rows below it",
        ));
    }
    let regular = data.iter().filter(|row| row.cells == sample.cells);
    let mut width = regular
        .map(|row| row.extent)
        .max()
        .unwrap_or(data[0].extent);

    let commented = || commented_header(sample, first, width).filter(|_| options.header.is_none());
    let mut names = if has_header {
        Some(names_in(first))
    } else {
        commented()
    };
    if let Some(names) = &mut names {
        if has_header
            && first.cells + 1 == sample.cells
            && names.len() + 1 == width
            && has_row_labels(data)
        {
            names.insert(0, String::new());
        } else if has_header && first.cells < width {
            let (found, wanted) = (count(width, "cell"), first.cells);
            let line = data
                .iter()
                .find(|row| row.extent > wanted)
                .unwrap_or(&data[0])
                .line;
            let remedy = format!("if that is a title, give --skip {}", first.last_line);
            let cause = format!(
                "the row has {found}, but the header on line {} has {wanted}; {remedy}",
                first.line
            );
            return Err(Fault::at(line, cause));
        }
        width = width.max(names.len());
        names.resize(width, String::new());
    }
    let mut is_numeric = shape.is_numeric;
    is_numeric.resize(width, false);
    let repeatable = (has_header && first.words > 0 && width > 1).then_some(first.text);
    Ok(Top {
        names,
        repeatable,
        width,
        data: data.to_vec(),
        is_numeric,
        notices,
    })
}

/// What the rows of data look like.
struct Shape {
    cells: usize,
    delimiter: Delimiter,
    is_numeric: Vec<bool>,
}

impl Shape {
    fn of(rows: &[Row], sample: &Sample) -> Self {
        let mut balance = vec![(0, 0); sample.cells];
        let regular: Vec<&Row> = rows
            .iter()
            .filter(|row| row.cells == sample.cells && row.numbers > 0)
            .collect();
        for row in &regular[usize::from(regular.len() > 1)..] {
            for (field, (numbers, words)) in row.fields().zip(&mut balance) {
                *numbers += usize::from(is_number(&field.text));
                *words += usize::from(is_word(&field));
            }
        }
        let is_numeric = balance
            .into_iter()
            .map(|(numbers, words)| numbers > 0 && numbers >= words)
            .collect();
        Self {
            cells: sample.cells,
            delimiter: sample.delimiter,
            is_numeric,
        }
    }

    /// The words that `row` has where the data has numbers.
    fn misplaced_words(&self, row: &Row) -> usize {
        let columns = &self.is_numeric[usize::from(row.cells + 1 == self.cells)..];
        row.fields()
            .zip(columns)
            .filter(|(field, is_numeric)| **is_numeric && is_word(field))
            .count()
    }

    /// Whether `row`, just below the header, has words such as units over the numbers and no number itself.
    fn is_units(&self, row: &Row) -> bool {
        let is_value =
            |field: Field| number::is_infinite(&field.text) || field.text.starts_with('#');
        row.cells == self.cells
            && row.numbers == 0
            && self.misplaced_words(row) > 1
            && !row.fields().any(is_value)
    }

    /// The place of the table's first row, be it header or data, below any titles.
    fn start(&self, rows: &[Row]) -> usize {
        let has_numbers = self.is_numeric.contains(&true);
        let is_data = |row: &Row| match has_numbers {
            true => row.cells == self.cells && row.numbers > 0 && self.misplaced_words(row) == 0,
            false => row.cells == self.cells && 2 * row.words > self.cells,
        };
        let data = rows.iter().position(is_data).unwrap_or(0);
        let extent = rows[data].extent;
        let is_spaced = self.delimiter == Delimiter::SPACES;

        // A spreadsheet pads a title with empty cells, and a title may by chance have as many cells as the table.
        let fits = |row: &Row| {
            (extent..=self.cells.max(row.cells * usize::from(!is_spaced))).contains(&row.cells)
        };
        let is_full = |row: &Row| row.words > 0 && (extent <= 2 || row.words + row.numbers > 1);
        let likeness = |place: usize| {
            let row = &rows[place];
            let touches_next = rows[place + 1].line == row.last_line + 1;
            let is_phrase = self.cells == 1 && row.text.trim().contains(' ');
            // Any title splits on spaces, so there the lower of two lines is likelier to be the header.
            let depth = if is_phrase || is_spaced { place } else { 0 };
            (
                row.extent.min(extent),
                self.misplaced_words(row),
                !row.has_hash(),
                touches_next,
                !is_phrase,
                depth,
            )
        };
        let header = (0..data)
            .rev()
            .filter(|&place| fits(&rows[place]) && is_full(&rows[place]));
        if let Some(header) = header.max_by_key(|&place| likeness(place)) {
            return header;
        }
        // What is left above the data is a title only if it could not be a row or a header of the wrong length.
        let is_title = |place: usize| {
            let row = &rows[place];
            let is_short_header =
                row.cells + 1 == self.cells && place + 1 == data && has_row_labels(&rows[data..]);
            let is_one_cell = row.words == 1 && row.numbers == 0;
            let is_apart = rows[place + 1].line > row.last_line + 1 || place + 1 < data;
            let is_prose = row.words > row.numbers && (is_spaced || is_apart);
            let is_lone_name =
                is_short_header && !is_apart && (row.cells > 1 || !row.text.trim().contains(' '));
            (is_one_cell || is_prose)
                && !is_lone_name
                && (place + 1 < data || rows[data].cells == self.cells)
        };
        (0..data).find(|&place| !is_title(place)).unwrap_or(data)
    }

    fn is_header(&self, first: &Row, rest: &[Row]) -> bool {
        if rest.is_empty() {
            return first.numbers == 0;
        }
        let names = Numbers::of(first);
        if self.misplaced_words(first) > 0 || (first.cells != self.cells && first.numbers == 0) {
            // Among measurements, a word is a bad value and not a name.
            let are_names = first.numbers <= first.words
                || names.are_quoted
                || names.values.is_sorted_by(|a, b| a < b)
                || names.values.is_sorted_by(|a, b| a > b)
                || names.alone_are_whole(rest);
            return are_names
                && first
                    .fields()
                    .any(|field| is_word(&field) && !number::is_infinite(&field.text));
        }
        if !self.is_numeric.contains(&true) {
            return 2 * recurring_words(first, rest) < first.words;
        }
        names.are_header(first, rest)
    }
}

/// A row's numbers, which may be names: wavelengths, years, or the 0, 1, 2 that pandas writes.
struct Numbers {
    values: Vec<f64>,
    are_quoted: bool,
}

impl Numbers {
    fn of(row: &Row) -> Self {
        let mut numbers = Self {
            values: Vec::new(),
            are_quoted: true,
        };
        for field in row.fields() {
            let value = number::parse(&field.text, Notation::Plain)
                .or_else(|| number::parse(&field.text, Notation::Comma));
            numbers.are_quoted &= value.is_none() || field.is_quoted;
            numbers.values.extend(value);
        }
        numbers
    }

    fn are_evenly_spaced(&self) -> bool {
        let mut steps = self.values.windows(2).map(|two| two[1] - two[0]);
        steps.next().is_some_and(|step| {
            step != 0.0 && steps.all(|next| (next - step).abs() <= 1e-6 * step.abs())
        })
    }

    fn are_whole(&self) -> bool {
        self.values.iter().all(|value| value.fract() == 0.0)
    }

    fn alone_are_whole(&self, rest: &[Row]) -> bool {
        self.are_whole() && rest.iter().all(|row| !Self::of(row).are_whole())
    }

    /// Whether these numbers, which are those of `first`, are too unlike the `rest` to be data.
    fn are_header(&self, first: &Row, rest: &[Row]) -> bool {
        let count = self.values.len();
        let is_quoted = count > 0
            && first
                .fields()
                .all(|field| field.is_quoted || field.text.is_empty());
        if is_quoted && rest.iter().all(|row| !Self::of(row).are_quoted) {
            return true;
        }
        let has_corner = first
            .fields()
            .next()
            .is_some_and(|field| field.text.is_empty())
            && have_distinct_starts(rest);
        if has_corner
            && count > 0
            && self
                .values
                .iter()
                .zip(0_u32..)
                .all(|(&value, place)| value == f64::from(place))
        {
            return true;
        }
        if count < 3
            || !self.are_evenly_spaced()
            || rest
                .first()
                .is_some_and(|row| Self::of(row).are_evenly_spaced())
        {
            return false;
        }
        let has_new_words =
            first.words > 0 && rest.len() >= 10 && recurring_words(first, rest) == 0;
        count >= 5 || has_corner || has_new_words || (rest.len() >= 5 && self.alone_are_whole(rest))
    }
}

/// Whether `row` holds most of the names that are expected of the header.
fn is_expected(row: &Row, expected: &[&str]) -> bool {
    if expected.iter().all(|name| is_number(name)) && expected.len() < 3 {
        return false;
    }
    let cells: HashSet<String> = row
        .fields()
        .map(|field| field.text.to_lowercase())
        .collect();
    2 * expected
        .iter()
        .filter(|name| cells.contains(&name.to_lowercase()))
        .count()
        > expected.len()
}

/// How many of the words in `first` come again lower in their columns.
fn recurring_words(first: &Row, rest: &[Row]) -> usize {
    let mut words: Vec<_> = first
        .fields()
        .map(|field| is_word(&field).then_some(field.text))
        .collect();
    for row in rest {
        for (field, word) in row.fields().zip(&mut words) {
            word.take_if(|word| word.eq_ignore_ascii_case(&field.text));
        }
    }
    first.words - words.iter().flatten().count()
}

fn have_distinct_starts(rows: &[Row]) -> bool {
    let mut seen = HashSet::new();
    rows.iter()
        .filter_map(|row| row.fields().next())
        .all(|first| !first.text.is_empty() && seen.insert(first.text))
}

/// Whether the first cells could name the rows: all differ, and any bare numbers among them are whole and ascend.
fn has_row_labels(rows: &[Row]) -> bool {
    let mut last = f64::NEG_INFINITY;
    have_distinct_starts(rows)
        && rows
            .iter()
            .filter_map(|row| row.fields().next())
            .all(|label| match number::parse(&label.text, Notation::Plain) {
                Some(value) => {
                    value.fract() == 0.0
                        && (label.is_quoted || std::mem::replace(&mut last, value) < value)
                }
                None => !is_number(&label.text),
            })
}

fn names_in(row: &Row) -> Vec<String> {
    let mut names: Vec<String> = row
        .fields()
        .take(row.extent)
        .map(|field| field.text.into())
        .collect();
    if let Some(first) = names.first_mut().filter(|_| row.has_hash()) {
        *first = first.trim_start_matches(['#', ' ']).into();
    }
    names
}

/// The names in a comment just above the data, where NumPy and gnuplot put them.
fn commented_header(sample: &Sample, first: &Row, width: usize) -> Option<Vec<String>> {
    let comment = sample
        .rows
        .iter()
        .find(|row| row.has_hash() && row.last_line + 1 == first.line)?;
    let row = Row::new(
        comment.text.trim_start_matches(['#', ' ']),
        comment.line,
        comment.line,
        sample.delimiter,
    );
    (width > 1 && row.extent == width && row.words == width).then(|| names_in(&row))
}
