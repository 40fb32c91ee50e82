//! The rows of a table that is written as text.

use super::fields::{Delimiter, Quotes, is_comment, trimmed};
use super::sample::{Sample, declared_delimiter, named_delimiter};
use super::{Records, Table, header, notation};
use crate::data::cells::Cells;
use crate::data::fault::{Fault, Outcome, listed};
use crate::data::input::Lines;
use crate::data::limits::{LONGEST_QUOTE, grow};
use crate::data::names::make_unique;
use crate::data::number::Notation;
use crate::data::{DecimalMark, ReadOptions};
use crate::text::{count, printable};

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
    /// Whether a row has begun with a word such as "Total" and not been the last, which makes that a name.
    has_total_as_name: bool,
    /// Whether the last row was all numbers, so that the next is worth trying as such.
    was_numbers: bool,
}

/// Works out the table's form from its first lines. `sheet` describes the workbook that they came from, if any.
pub fn open(
    mut lines: Lines,
    sheet: Option<String>,
    options: &ReadOptions,
    expected: &[&str],
) -> Outcome<Table> {
    let declared = declared_delimiter(lines.sample()?);
    lines.skip_through(lines.number() + u64::from(declared.is_some()))?;
    let before = lines.number();
    let text = lines.sample()?;
    let given = options
        .delimiter
        .as_deref()
        .map(named_delimiter)
        .transpose()?;
    let sample = match given
        .or(declared)
        .or(sheet.as_ref().map(|_| Delimiter::COMMA))
    {
        Some(delimiter) => Sample::new(text, before, delimiter),
        None => Sample::detect(text, before, options.decimal == Some(DecimalMark::Comma)),
    };
    let delimiter = sample.delimiter;
    let mut top = header::find(&sample, options, expected)?;
    let mut notices = std::mem::take(&mut top.notices);

    let has_header = top.names.is_some();
    let mut names = top
        .names
        .take()
        .unwrap_or_else(|| (1..=top.width).map(|number| number.to_string()).collect());
    let labels_rows = |name: &str| {
        matches!(
            &*name.to_lowercase(),
            "" | "id" | "rownames" | "index" | "unnamed: 0"
        )
    };
    let has_row_labels = names.len() > 1 && labels_rows(&names[0]);
    let renamed = if has_header {
        make_unique(&mut names)
    } else {
        Vec::new()
    };
    if !renamed.is_empty() {
        notices.push(format!("repeated column names became {}", listed(&renamed)));
    }
    let notations = match options.decimal {
        Some(DecimalMark::Point) => vec![Notation::Point; top.width],
        Some(DecimalMark::Comma) => vec![Notation::Comma; top.width],
        None => notation::detect(&top, &names, delimiter, &mut notices)?,
    };
    let format = sheet
        .unwrap_or_else(|| describe(delimiter, has_header, notations.contains(&Notation::Comma)));

    let header = top.repeatable.map(|text| trimmed(text).into());
    let first_line = top.data[0].line;
    lines.skip_through(first_line - 1)?;
    let joined = String::new();
    let rows = Delimited {
        lines,
        delimiter,
        header,
        keeps_every_row: false,
        joined,
        comments: 0,
        repeated_headers: 0,
        totals: None,
        has_total_as_name: false,
        was_numbers: true,
    };
    let cells = Cells::new(
        names,
        notations,
        options.missing.as_deref().unwrap_or_default(),
    );
    Ok(Table {
        records: Records::Text(Box::new(rows)),
        cells,
        has_header,
        has_row_labels,
        format,
        notices,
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
    /// Reads one record, which may hold no row. False at the end of the input.
    #[inline(always)]
    pub fn step(&mut self, cells: &mut Cells) -> Outcome<bool> {
        Ok(self.take_numbers(cells)? || self.take_record(cells)?)
    }

    /// The common case, at speed: takes the next line if it is a row of plain numbers.
    #[inline(always)]
    fn take_numbers(&mut self, cells: &mut Cells) -> Outcome<bool> {
        let Some(mark) = cells.row_mark().filter(|_| self.was_numbers) else {
            return Ok(false);
        };
        let start = cells.values.len();
        grow(&mut cells.values, cells.stride)?;
        let length =
            self.delimiter
                .numbers(self.lines.buffered(), mark, cells.stride, &mut cells.values);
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
        let is_blank = match self.keeps_every_row {
            true => bare.is_empty() && (delimiter != Delimiter::TAB || !text.contains('\t')),
            false => {
                !bare.starts_with(char::is_alphanumeric)
                    && delimiter.split(text).all(|cell| cell.text.is_empty())
            }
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
        if may_be_totals && self.lines.is_spent()? {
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

    pub fn notices(&self) -> impl Iterator<Item = String> {
        let skipped = [
            (self.comments, "comment line"),
            (self.repeated_headers, "repeated header line"),
        ];
        let skipped = skipped.into_iter().filter(|(lines, _)| *lines > 0);
        let totals = self
            .totals
            .map(|line| format!("line {line} left out as a row of totals"));
        skipped
            .map(|(lines, noun)| format!("{} left out", count(lines, noun)))
            .chain(totals)
            .chain(self.lines.notice())
    }
}

/// Whether the row begins as a spreadsheet's row of totals does.
fn names_totals(text: &str, delimiter: Delimiter) -> bool {
    const WORDS: [&str; 7] = [
        "total",
        "totals",
        "grand total",
        "sum",
        "average",
        "summe",
        "gesamt",
    ];
    let first = delimiter.split(text).find(|field| !field.text.is_empty());
    first.is_some_and(|field| {
        WORDS
            .iter()
            .any(|word| field.text.trim_end_matches(':').eq_ignore_ascii_case(word))
    })
}

/// Says whether the row was all numbers.
fn push_row(text: &str, line: u64, delimiter: Delimiter, cells: &mut Cells) -> Outcome<bool> {
    let width = cells.width();
    let ragged = || {
        let found = count(delimiter.split(text).count(), "cell");
        Fault::at(
            line,
            format!(
                "the row has {found}, but the table has {}",
                count(width, "column")
            ),
        )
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
