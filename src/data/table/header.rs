//! The top of a table: its header if it has one, its width, and its first rows of data.

use super::fields::is_comment;
use super::sample::{Row, Sample, have_row_labels, is_word};
use super::shape::Shape;
use crate::data::ReadOptions;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::labels::folded;
use crate::data::limits::room_for_columns;
use crate::data::number::{self, Notation, is_number};
use crate::text::count;
use std::collections::HashSet;

/// Fewer expected names than this, if they are all numbers, could be in a row of data by chance.
const FEWEST_NUMERIC_NAMES: usize = 3;

pub struct Top<'a> {
    /// One for each column, if there is a header. A column of row labels may have an empty one.
    pub names: Option<Vec<String>>,
    /// The header's text, if it can be told from a row wherever it is repeated.
    pub repeatable: Option<&'a str>,
    pub width: usize,
    /// The sample's rows of data. There is at least one.
    pub data: Vec<Row<'a>>,
    /// The last line that is above the data. Rows of empty cells may follow it.
    pub last_line: u64,
    /// Whether each column holds mostly numbers.
    pub is_numeric: Vec<bool>,
    pub notices: Vec<String>,
}

/// `expected` are names that a header would hold.
pub fn find<'a>(sample: &Sample<'a>, options: &ReadOptions, expected: &[&str]) -> Outcome<Top<'a>> {
    let rows = uncommented_rows(sample)?;
    let shape = Shape::of(&rows, sample);
    let mut notices = Vec::new();
    let rows = match options.skip {
        Some(_) => &rows[..],
        None => below_titles(&rows, &shape, &mut notices),
    };
    let first = &rows[0];
    let has_header = match options.header {
        Some(given) => given,
        None if numbers_samples(rows) && !options.is_first_reading() => {
            if options.transpose.is_none() {
                notices.push(format!(
                    "line {} taken as the header; if the samples are in columns, give --transpose",
                    first.line
                ));
            }
            true
        }
        None => detect_header(rows, &shape, expected, &mut notices),
    };
    let data = if has_header {
        below_header(rows, &shape, &mut notices)?
    } else {
        rows
    };

    let mut width = data_width(data, sample);
    let mut names = if has_header {
        Some(header_names(first, data, sample, width)?)
    } else if options.header.is_none() {
        commented_header(sample, first, width)
    } else {
        None
    };
    if let Some(names) = &mut names {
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
        last_line: rows[..rows.len() - data.len()]
            .last()
            .map_or(data[0].line - 1, |above| above.last_line),
        data: data.to_vec(),
        is_numeric,
        notices,
    })
}

/// The sample's rows that are not comments. There is at least one.
fn uncommented_rows<'a>(sample: &Sample<'a>) -> Outcome<Vec<Row<'a>>> {
    room_for_columns(sample.rows.iter().map(|row| row.cells).max().unwrap_or(0))?;
    let is_row = |row: &&Row| !is_comment(row.text, sample.delimiter, sample.cells);
    let rows: Vec<Row> = sample.rows.iter().filter(is_row).copied().collect();
    if rows.is_empty() {
        return Err(Fault::new("the file has no rows"));
    }
    Ok(rows)
}

fn below_titles<'r, 'a>(
    rows: &'r [Row<'a>],
    shape: &Shape,
    notices: &mut Vec<String>,
) -> &'r [Row<'a>] {
    let start = shape.start(rows);
    if start > 0 {
        let lines = count(start, "line");
        let title = quoted(rows[0].text);
        notices.push(format!("{lines} above the table left out: {title}"));
    }
    &rows[start..]
}

/// Whether the first of `rows` is a header. A notice says so if it is mostly numbers.
fn detect_header(
    rows: &[Row],
    shape: &Shape,
    expected: &[&str],
    notices: &mut Vec<String>,
) -> bool {
    let first = &rows[0];
    let has_header = is_expected(first, expected) || shape.is_header(first, &rows[1..]);
    let is_doubtful = first.numbers > first.words && !first.fields().all(|field| field.is_quoted);
    if has_header && is_doubtful {
        let line = first.line;
        notices.push(format!(
            "line {line} taken as the header; if it is data, give --header=no"
        ));
    }
    has_header
}

/// Whether the first of `rows` is a word and then the samples' numbers, over rows that are each a
/// name and then fractions.
fn numbers_samples(rows: &[Row]) -> bool {
    let numbers = |row: &Row| {
        let values = row
            .fields()
            .skip(1)
            .filter_map(|field| number::parse(&field.text.replace(',', "."), Notation::Plain));
        values.collect::<Vec<f64>>()
    };
    let is_named = |row: &Row| row.words == 1 && row.fields().next().is_some_and(|it| is_word(&it));
    let Some((first, rest)) = rows.split_first() else {
        return false;
    };
    if rest.len() < 2 || first.numbers < FEWEST_NUMERIC_NAMES || !rows.iter().all(is_named) {
        return false;
    }
    let names = numbers(first);
    let distinct: HashSet<u64> = names.iter().map(|name| name.to_bits()).collect();
    let is_fractions = |row: &Row| {
        let values = numbers(row);
        2 * values.iter().filter(|value| value.fract() != 0.0).count() > values.len()
    };
    let are_names = distinct.len() == names.len()
        && names.iter().all(|name| *name >= 0.0 && name.fract() == 0.0);
    // The target's row may be whole numbers.
    are_names
        && have_row_labels(rest)
        && rest.iter().filter(|row| !is_fractions(row)).count() * 4 <= rest.len()
}

/// Whether `row` holds most of the names that are expected of the header.
fn is_expected(row: &Row, expected: &[&str]) -> bool {
    if expected.len() < FEWEST_NUMERIC_NAMES && expected.iter().all(|name| is_number(name)) {
        return false;
    }
    let cells: HashSet<String> = row.fields().map(|field| folded(&field.text)).collect();
    let found = expected.iter().filter(|name| cells.contains(&folded(name)));
    2 * found.count() > expected.len()
}

/// The data below the header that `rows` begin with, and below any line of units.
fn below_header<'r, 'a>(
    rows: &'r [Row<'a>],
    shape: &Shape,
    notices: &mut Vec<String>,
) -> Outcome<&'r [Row<'a>]> {
    match &rows[1..] {
        [] => Err(Fault::at(
            rows[0].line,
            "there is a header, but no rows below it",
        )),
        [units, below @ ..] if !below.is_empty() && shape.is_units(units) => {
            let line = units.line;
            let text = quoted(units.text);
            notices.push(format!(
                "line {line} left out as a second header line: {text}"
            ));
            Ok(below)
        }
        data => Ok(data),
    }
}

/// The columns up to the last in which a row of the usual length has a value.
fn data_width(data: &[Row], sample: &Sample) -> usize {
    let regular = data.iter().filter(|row| row.cells == sample.cells);
    let widest = regular.map(|row| row.extent).max();
    widest.unwrap_or(data[0].extent)
}

/// The names in `header`, which must reach over the `width` of the data, except for a column of row
/// labels.
fn header_names(header: &Row, data: &[Row], sample: &Sample, width: usize) -> Outcome<Vec<String>> {
    let mut names = names_in(header);
    let is_one_short = header.cells + 1 == sample.cells && names.len() + 1 == width;
    if is_one_short && have_row_labels(data) {
        names.insert(0, String::new());
    } else if header.cells < width {
        return Err(short_header(header, data, width));
    }
    Ok(names)
}

fn short_header(header: &Row, data: &[Row], width: usize) -> Fault {
    let Row {
        line,
        last_line,
        cells,
        ..
    } = *header;
    let longer = data.iter().find(|row| row.extent > cells);
    let found = count(width, "cell");
    let cause = format!("the row has {found}, but the header on line {line} has {cells}");
    let remedy = format!("if that is a title, give --skip {last_line}");
    Fault::at(
        longer.unwrap_or(&data[0]).line,
        format!("{cause}; {remedy}"),
    )
}

fn names_in(row: &Row) -> Vec<String> {
    let mut names: Vec<String> = row
        .fields()
        .take(row.extent)
        .map(|field| field.text.into())
        .collect();
    if row.has_hash()
        && let Some(first) = names.first_mut()
    {
        *first = first.trim_start_matches(['#', ' ']).into();
    }
    names
}

/// The names in a comment just above the data, where NumPy and gnuplot put them.
fn commented_header(sample: &Sample, first: &Row, width: usize) -> Option<Vec<String>> {
    let is_just_above = |row: &&Row| row.has_hash() && row.last_line + 1 == first.line;
    let comment = sample.rows.iter().find(is_just_above)?;
    let text = comment.text.trim_start_matches(['#', ' ']);
    let row = Row::new(text, comment.line, comment.line, sample.delimiter);
    (width > 1 && row.extent == width && row.words == width).then(|| names_in(&row))
}
