//! A sheet of an `.xlsx` workbook, respelt as CSV so that it meets the same rules as any other
//! table.

use super::{Table, delimited};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::input::Lines;
use crate::data::limits::{grow, reserved};
use crate::data::names::Names;
use crate::data::{DecimalMark, ReadOptions, number};
use crate::text::clipped;
use calamine::{
    CellErrorType, DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError,
};
use std::collections::{BTreeMap, HashMap};
use std::io::Cursor;
use std::ops::Range;

/// The size of Excel's grid.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;
/// The day numbers that Excel shows as dates. They end with the year 9999.
const DATE_SERIALS: Range<f64> = 0.0..2_958_466.0;
/// The terminal columns that a message gives to an error of the workbook's reader.
const ERROR_WIDTH: usize = 120;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

pub fn open(bytes: Vec<u8>, options: &ReadOptions, expected: &[&str]) -> Outcome<Table> {
    options.allow_only("a workbook", |option| {
        !matches!(option, "delimiter" | "encoding" | "index-base")
    })?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = candidate_sheets(&workbook, options.sheet.as_deref())?;
    let Some((place, sheet)) = choose_sheet(&mut workbook, &names, options)? else {
        let what = if options.sheet.is_some() {
            "sheet"
        } else {
            "workbook"
        };
        return Err(Fault::new(format!("the {what} is empty")));
    };
    drop(workbook);
    let chosen = names.remove(place);

    let mut lines = Lines::new(Box::new(Cursor::new(sheet.into_csv()?)), None)?;
    lines.skip_through(options.skip.unwrap_or(0))?;
    let format = format!("sheet {} of a workbook", quoted(&chosen));
    let mut table = delimited::open(lines, Some(format), options, expected)?;
    if !names.is_empty() {
        let others = listed(&names);
        let notice = format!("other sheets not read: {others} (--sheet chooses)");
        table.notices.push(notice);
    }
    Ok(table)
}

/// The name of the sheet that is `wanted`, or else those of all the visible ones.
fn candidate_sheets(workbook: &Workbook, wanted: Option<&str>) -> Outcome<Vec<String>> {
    let sheets: Vec<_> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .collect();
    let Some(wanted) = wanted else {
        let visible = sheets
            .iter()
            .filter(|sheet| sheet.visible == SheetVisible::Visible);
        return Ok(visible.map(|sheet| sheet.name.clone()).collect());
    };
    let names = Names::new(sheets.iter().map(|sheet| sheet.name.as_str()));
    match names.find("sheet", wanted) {
        Ok(place) => Ok(vec![sheets[place].name.clone()]),
        Err(cause) => Err(Fault::new(format!("--sheet: {cause}"))),
    }
}

/// The first sheet with numbers, and its place in `names`. A sheet of notes often comes before the
/// data, so one without is only the last resort.
fn choose_sheet(
    workbook: &mut Workbook,
    names: &[String],
    options: &ReadOptions,
) -> Outcome<Option<(usize, Sheet)>> {
    let mut last_resort = None;
    for (place, name) in names.iter().enumerate() {
        let sheet = Sheet::read(workbook, name, options)?;
        if sheet.numbers > 1 {
            return Ok(Some((place, sheet)));
        }
        if last_resort.is_none() && !sheet.rows.is_empty() {
            last_resort = Some((place, sheet));
        }
    }
    Ok(last_resort)
}

fn damaged(error: XlsxError) -> Fault {
    let cause = clipped(&error.to_string(), ERROR_WIDTH);
    Fault::new(format!("the workbook cannot be read ({cause})"))
}

/// The rows that have a value. The size that a sheet states is never used: it may be far larger.
#[derive(Default)]
struct Sheet {
    rows: Vec<Row>,
    /// Each row's cells from its first value to its last, end to end.
    text: Vec<u8>,
    numbers: usize,
}

struct Row {
    number: u32,
    first_column: u32,
    last_column: u32,
    /// Where its text ends.
    end: usize,
}

/// A cell's row and column.
type Position = (u32, u32);

/// Cells that are merged down several rows, of which only the first holds the value.
#[derive(Default)]
struct Merged {
    /// By the first cell's position.
    last_rows: HashMap<Position, u32>,
    /// The next cell of each that is under way, with its last row and its text.
    waiting: BTreeMap<Position, (u32, String)>,
}

impl Merged {
    fn begin(&mut self, (row, column): Position, text: String) {
        // A value that lies hidden under a merged cell ends it.
        self.waiting.remove(&(row, column));
        if let Some(&last_row) = self
            .last_rows
            .get(&(row, column))
            .filter(|last| **last > row)
        {
            self.waiting.insert((row + 1, column), (last_row, text));
        }
    }

    /// Adds to `sheet` the cells that are due before `position`.
    fn repeat_before(&mut self, position: Position, sheet: &mut Sheet) -> Outcome<()> {
        while let Some(next) = self
            .waiting
            .first_entry()
            .filter(|next| *next.key() < position)
        {
            let ((row, column), (last_row, text)) = next.remove_entry();
            // A row of nothing but merged cells is the lower half of one record.
            if row == position.0 || sheet.rows.last().is_some_and(|last| last.number == row) {
                sheet.push(row, column, &text)?;
            }
            if row < last_row {
                self.waiting.insert((row + 1, column), (last_row, text));
            }
        }
        Ok(())
    }
}

impl Sheet {
    fn read(workbook: &mut Workbook, name: &str, options: &ReadOptions) -> Outcome<Self> {
        let mut merged = Merged::default();
        if !options.is_first_reading() {
            let regions = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
            merged.last_rows = regions
                .iter()
                .map(|region| (region.start, region.end.0))
                .collect();
        }
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let mut sheet = Self::default();
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            if let Some(text) = spelt(cell.get_value(), options.decimal) {
                let (number, column) = cell.get_position();
                merged.repeat_before((number, column), &mut sheet)?;
                sheet.push(number, column, &text)?;
                merged.begin((number, column), text);
            }
        }
        if let Some(last) = sheet.rows.last() {
            merged.repeat_before((last.number + 1, 0), &mut sheet)?;
        }
        Ok(sheet)
    }

    /// Adds a cell of row `number`. It must come after all the cells so far.
    fn push(&mut self, number: u32, column: u32, text: &str) -> Outcome<()> {
        let last = self.rows.last();
        let is_in_order = last.is_none_or(|row| (row.number, row.last_column) < (number, column));
        if number >= ROWS || column >= COLUMNS || !is_in_order {
            return Err(Fault::new(
                "the workbook is damaged: a cell is out of place",
            ));
        }
        if last.is_none_or(|row| row.number != number) {
            grow(&mut self.rows, 1)?;
            self.rows.push(Row {
                number,
                first_column: column,
                last_column: column,
                end: 0,
            });
        }
        let last = self.rows.len() - 1;
        let row = &mut self.rows[last];
        let commas = (column - row.last_column) as usize;
        grow(&mut self.text, commas + text.len())?;
        self.text.resize(self.text.len() + commas, b',');
        self.text.extend_from_slice(text.as_bytes());
        row.last_column = column;
        row.end = self.text.len();
        self.numbers += usize::from(number::is_number(text.trim_matches(['"', ' '])));
        Ok(())
    }

    /// A line for each row of the sheet, so that a message's line is the sheet's row.
    fn into_csv(self) -> Outcome<Vec<u8>> {
        let rows = || self.rows.iter();
        let left = rows().map(|row| row.first_column).min().unwrap_or(0);
        let right = rows().map(|row| row.last_column).max().unwrap_or(0);
        let commas_before = |row: &Row| (row.first_column - left) as usize;
        let commas_after = |row: &Row| (right - row.last_column) as usize;
        let commas: usize = rows()
            .map(|row| commas_before(row) + commas_after(row))
            .sum();

        let mut csv = reserved(self.text.len() + commas + ROWS as usize)?;
        let mut start = 0;
        let mut line = 0;
        for row in rows() {
            csv.resize(csv.len() + (row.number - line) as usize, b'\n');
            csv.resize(csv.len() + commas_before(row), b',');
            csv.extend_from_slice(&self.text[start..row.end]);
            csv.resize(csv.len() + commas_after(row), b',');
            start = row.end;
            line = row.number;
        }
        Ok(csv)
    }
}

/// A cell as CSV, or `None` if it is empty. Text is always quoted.
fn spelt(value: &DataRef, mark: Option<DecimalMark>) -> Option<String> {
    match value {
        DataRef::Empty => None,
        DataRef::Int(whole) => Some(whole.to_string()),
        DataRef::Float(value) => Some(number_cell(*value, mark)),
        DataRef::Bool(truth) => text_cell(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::SharedString(text) => text_cell(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text_cell(text)
        }
        DataRef::DateTime(moment) => match iso_date(moment) {
            Some(date) => text_cell(&date),
            None => Some(number_cell(moment.as_f64(), mark)),
        },
        DataRef::Error(CellErrorType::NA) => text_cell("#N/A"),
        DataRef::Error(error) => text_cell(&error.to_string()),
    }
}

fn number_cell(value: f64, mark: Option<DecimalMark>) -> String {
    let mut digits = number::spelt(value);
    // A fourth decimal shows that the mark is not one of thousands, as it may be in a cell of text.
    if let Some((_, decimals)) = digits.split_once('.')
        && decimals.len() == 3
        && !decimals.contains('e')
    {
        digits.push('0');
    }
    if mark == Some(DecimalMark::Comma) {
        format!("\"{}\"", digits.replace('.', ","))
    } else {
        digits
    }
}

fn text_cell(text: &str) -> Option<String> {
    let text = text
        .trim()
        .replace('"', "\"\"")
        .replace(char::is_control, " ");
    // The space keeps a final backslash from escaping the quote.
    (!text.is_empty()).then(|| format!("\"{text} \""))
}

/// `None` for a duration, or a day outside of the calendar.
fn iso_date(moment: &ExcelDateTime) -> Option<String> {
    if !moment.is_datetime() || !DATE_SERIALS.contains(&moment.as_f64()) {
        return None;
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}");
    let is_midnight = hour == 0 && minute == 0 && second == 0;
    if is_midnight {
        return Some(date);
    }
    Some(format!("{date} {hour:02}:{minute:02}:{second:02}"))
}
