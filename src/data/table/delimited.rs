//! The rows of a table that is written as text.

use super::fields::{Delimiter, Quotes, is_comment, trimmed};
use super::sample::Sample;
use super::{Records, Table, dialect, header, notation, transpose};
use crate::data::cells::Cells;
use crate::data::fault::{Fault, Outcome, listed};
use crate::data::input::Lines;
use crate::data::limits::{LONGEST_QUOTE, grow};
use crate::data::names::{make_unique, numbered};
use crate::data::number::Notation;
use crate::data::{DecimalMark, ReadOptions};
use crate::text::{count, printable};
use std::collections::HashSet;

/// Names, in lower case, that say that the first column only labels the rows.
const ROW_LABEL_NAMES: [&str; 5] = ["", "id", "rownames", "index", "unnamed: 0"];
/// Words that a spreadsheet's row of totals begins with.
const TOTAL_WORDS: [&str; 7] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "average",
    "summe",
    "gesamt",
];

pub struct Delimited {
    pub lines: Lines,
    delimiter: Delimiter,
    header: Option<String>,
    /// Whether a row of empty cells or of totals is a row, as it is when each needs a prediction.
    pub keeps_every_row: bool,
    /// A row that runs over several lines.
    joined: String,
    comments: usize,
    repeated_headers: usize,
    /// The line of the row of totals that ended the table.
    totals: Option<u64>,
    /// Whether a row has begun with a word such as "Total" and not been the last, which makes that
    /// a name.
    has_total_as_name: bool,
    /// Whether the last row was all numbers, so that the next is worth trying as such.
    was_numbers: bool,
}

/// Works out the table's form from its first lines. `sheet` describes the workbook that they came
/// from, if any.
pub fn open(
    mut lines: Lines,
    sheet: Option<String>,
    options: &ReadOptions,
    expected: &[&str],
) -> Outcome<Table> {
    let sample = split_sample(&mut lines, sheet.is_some(), options)?;
    let delimiter = sample.delimiter;
    let mut top = header::find(&sample, options, expected)?;
    let mut notices = std::mem::take(&mut top.notices);

    if options.transpose == Some(true) && delimiter != Delimiter::NONE {
        let width = top.width;
        let names = top.names.take();
        let first_line = top.data[0].line;
        lines.skip_through(first_line - 1)?;
        let text = transpose::transposed(lines, names.as_deref(), width, delimiter)?;
        let mut table = open_transposed(text, delimiter, sheet, options, expected)?;
        // The old header named the samples, unless it put them in groups.
        let are_distinct =
            |names: &[String]| names.iter().collect::<HashSet<_>>().len() == names.len();
        table.has_row_labels |=
            names.as_deref().is_some_and(are_distinct) && table.cells.width() > 1;
        table.notices.splice(0..0, notices);
        return Ok(table);
    }
    let has_header = top.names.is_some();
    let mut names = top.names.take().unwrap_or_else(|| numbered(top.width));
    let has_row_labels = names.len() > 1 && ROW_LABEL_NAMES.contains(&&*names[0].to_lowercase());
    if has_header {
        let renamed = make_unique(&mut names);
        if !renamed.is_empty() {
            notices.push(format!("repeated column names became {}", listed(&renamed)));
        }
    }
    let notations = match options.decimal {
        Some(DecimalMark::Point) => vec![Notation::Point; top.width],
        Some(DecimalMark::Comma) => vec![Notation::Comma; top.width],
        None => notation::detect(&top, &names, delimiter, &mut notices)?,
    };
    let has_decimal_commas = notations.contains(&Notation::Comma);
    let format = sheet.unwrap_or_else(|| describe(delimiter, has_header, has_decimal_commas));

    let header = top.repeatable.map(|text| trimmed(text).into());
    let last_line = top.last_line;
    lines.skip_through(last_line)?;
    let missing = options.missing.as_deref().unwrap_or_default();
    Ok(Table {
        records: Records::Text(Box::new(Delimited::new(lines, delimiter, header))),
        cells: Cells::new(names, notations, missing),
        has_header,
        has_row_labels,
        nominal: Vec::new(),
        format,
        notices,
    })
}

fn open_transposed(
    text: Vec<u8>,
    Delimiter(delimiter): Delimiter,
    sheet: Option<String>,
    options: &ReadOptions,
    expected: &[&str],
) -> Outcome<Table> {
    let name = if delimiter == b' ' {
        "space".into()
    } else {
        char::from(delimiter).to_string()
    };
    let options = ReadOptions {
        transpose: None,
        header: None,
        skip: Some(0),
        delimiter: Some(name),
        ..options.clone()
    };
    let lines = Lines::new(Box::new(std::io::Cursor::new(text)), None)?;
    let mut table = open(lines, sheet, &options, expected)?;
    table.format += ", transposed";
    Ok(table)
}

/// The first lines, split by the delimiter that is given, declared or detected. A `sep=` line is
/// passed over.
fn split_sample<'a>(
    lines: &'a mut Lines,
    is_sheet: bool,
    options: &ReadOptions,
) -> Outcome<Sample<'a>> {
    let declared = dialect::declared(lines.sample()?);
    if declared.is_some() {
        lines.next()?;
    }
    let before = lines.number();
    let text = lines.sample()?;
    let given = options
        .delimiter
        .as_deref()
        .map(dialect::named)
        .transpose()?;
    let has_decimal_commas = options.decimal == Some(DecimalMark::Comma);
    Ok(match given.or(declared) {
        Some(delimiter) => Sample::new(text, before, delimiter),
        None if is_sheet => Sample::new(text, before, Delimiter::COMMA),
        None => dialect::detect(text, before, has_decimal_commas),
    })
}

fn describe(delimiter: Delimiter, has_header: bool, has_decimal_commas: bool) -> String {
    let table = match delimiter {
        Delimiter::COMMA => "a comma-separated table".into(),
        Delimiter::SEMICOLON => "a semicolon-separated table".into(),
        Delimiter::TAB => "a tab-separated table".into(),
        Delimiter::BAR => "a bar-separated table".into(),
        Delimiter::SPACES => "a space-separated table".into(),
        Delimiter::NONE => "a single column".into(),
        Delimiter(other) => format!(
            "a table separated by `{}`",
            printable(&char::from(other).to_string())
        ),
    };
    let traits = match (has_header, has_decimal_commas) {
        (true, false) => "",
        (true, true) => " with decimal commas",
        (false, false) => " with no header",
        (false, true) => " with decimal commas and no header",
    };
    table + traits
}

impl Delimited {
    fn new(lines: Lines, delimiter: Delimiter, header: Option<String>) -> Self {
        Self {
            lines,
            delimiter,
            header,
            keeps_every_row: false,
            joined: String::new(),
            comments: 0,
            repeated_headers: 0,
            totals: None,
            has_total_as_name: false,
            was_numbers: true,
        }
    }

    /// Reads one record, which may hold no row. False at the end of the input.
    #[inline(always)]
    pub fn step(&mut self, cells: &mut Cells) -> Outcome<bool> {
        Ok(self.take_numbers(cells)? || self.take_record(cells)?)
    }

    /// The common case, at speed: takes the next line if it is a row of plain numbers.
    #[inline(always)]
    fn take_numbers(&mut self, cells: &mut Cells) -> Outcome<bool> {
        if !self.was_numbers {
            return Ok(false);
        }
        let Some(mark) = cells.row_mark() else {
            return Ok(false);
        };
        let start = cells.values.len();
        grow(&mut cells.values, cells.stride)?;
        let bytes = self.lines.buffered();
        let length = self
            .delimiter
            .numbers(bytes, mark, cells.stride, &mut cells.values);
        let Some(length) = length.filter(|_| cells.has_known_label()) else {
            cells.values.truncate(start);
            return Ok(false);
        };
        self.lines.consume(length);
        cells.rows += 1;
        Ok(true)
    }

    fn take_record(&mut self, cells: &mut Cells) -> Outcome<bool> {
        let delimiter = self.delimiter;
        let Some((line, text)) = self.lines.next()? else {
            return Ok(false);
        };
        let bare = trimmed(text);
        let is_blank = if self.keeps_every_row {
            // A row of empty cells needs a prediction too, and trimming takes its tabs away.
            bare.is_empty() && (delimiter != Delimiter::TAB || !text.contains('\t'))
        } else {
            // In a single column, this is how a missing value is written.
            bare != "\"\""
                && !bare.starts_with(char::is_alphanumeric)
                && has_only_empty_cells(text, delimiter)
        };
        let is_header = self.header.as_deref() == Some(bare);
        if is_blank || is_header || is_comment(text, delimiter, cells.width()) {
            self.repeated_headers += usize::from(is_header);
            self.comments += usize::from(!is_blank && !is_header);
            let length = text.len();
            self.lines.note_gap(length)?;
            return Ok(true);
        }
        let is_closed = delimiter.quotes_after(text, false) == Quotes::Closed;
        let may_be_totals =
            !self.keeps_every_row && !self.has_total_as_name && names_totals(text, delimiter);
        if is_closed && !may_be_totals {
            self.was_numbers = push_row(text, line, delimiter, cells)?;
            return Ok(true);
        }
        self.joined.clear();
        self.joined += text;
        if !is_closed {
            self.join(line)?;
        }
        if may_be_totals && self.lines.has_no_more_words()? {
            self.totals = Some(line);
        } else {
            self.has_total_as_name |= may_be_totals;
            self.was_numbers = push_row(&self.joined, line, delimiter, cells)?;
        }
        Ok(true)
    }

    /// Adds lines to `joined` until the quote that opened on line `first` closes.
    fn join(&mut self, first: u64) -> Outcome<()> {
        while let Some((_, text)) = self.lines.next()? {
            let quotes = self.delimiter.quotes_after(text, true);
            if quotes == Quotes::Stray || self.joined.len() + text.len() > LONGEST_QUOTE {
                break;
            }
            self.joined.extend(["\n", text]);
            if quotes == Quotes::Closed {
                return Ok(());
            }
        }
        Err(Fault::at(first, "a quote opens here and is not closed"))
    }

    pub fn notices(&self) -> Vec<String> {
        let skipped = [
            (self.comments, "comment line"),
            (self.repeated_headers, "repeated header line"),
        ];
        let mut notices = Vec::new();
        for (lines, noun) in skipped {
            if lines > 0 {
                notices.push(format!("{} left out", count(lines, noun)));
            }
        }
        if let Some(line) = self.totals {
            notices.push(format!("line {line} left out as a row of totals"));
        }
        notices.extend(self.lines.notice());
        notices
    }
}

fn has_only_empty_cells(text: &str, delimiter: Delimiter) -> bool {
    delimiter.split(text).all(|cell| cell.text.is_empty())
}

/// Whether the row begins as a spreadsheet's row of totals does.
fn names_totals(text: &str, delimiter: Delimiter) -> bool {
    let Some(first) = delimiter.split(text).find(|field| !field.text.is_empty()) else {
        return false;
    };
    let first = first.text.trim_end_matches(':');
    TOTAL_WORDS
        .iter()
        .any(|word| first.eq_ignore_ascii_case(word))
}

/// Adds the row to `cells`, and says whether it was all numbers.
fn push_row(text: &str, line: u64, delimiter: Delimiter, cells: &mut Cells) -> Outcome<bool> {
    let width = cells.width();
    let ragged = || {
        let found = count(delimiter.split(text).count(), "cell");
        let wanted = count(width, "column");
        let cause = format!("the row has {found}, but the table has {wanted}");
        Fault::at(line, cause)
    };
    cells.begin_row()?;
    let mut fields = delimiter.split(text);
    let mut is_numbers = true;
    for column in 0..width {
        if let Some(mark) = cells.plain_mark(column)
            && let Some(value) = fields.number(mark)
        {
            cells.values.push(value);
        } else {
            cells.push(column, &fields.next().ok_or_else(ragged)?.text, line)?;
            is_numbers = is_numbers && cells.values.last().is_some_and(|value| !value.is_nan());
        }
    }
    if fields.all(|extra| extra.text.is_empty()) {
        Ok(is_numbers)
    } else {
        Err(ragged())
    }
}
