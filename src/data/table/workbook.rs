//! A sheet of an `.xlsx` workbook, respelt as CSV so that it meets the same rules as any other table.

use super::{Table, delimited};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::input::Lines;
use crate::data::limits::{grow, reserved};
use crate::data::names::Names;
use crate::data::{DecimalMark, ReadOptions, number};
use calamine::{CellErrorType, DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use std::io::Cursor;

/// The size of Excel's grid.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

pub fn open(bytes: Vec<u8>, options: &ReadOptions, expected: &[&str]) -> Outcome<Table> {
    options.allow_only("a workbook", |option| {
        !matches!(option, "delimiter" | "encoding" | "index-base")
    })?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> = sheets
        .map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible))
        .collect();
    let candidates: Vec<usize> = match &options.sheet {
        Some(wanted) => {
            let place =
                Names::new(sheets.iter().map(|(name, _)| name.as_str())).find("sheet", wanted);
            vec![place.map_err(|cause| Fault::new(format!("--sheet: {cause}")))?]
        }
        None => (0..sheets.len()).filter(|&place| sheets[place].1).collect(),
    };

    // A sheet of notes often comes before the data, so one with no number is only the last resort.
    let mut chosen = None;
    for &place in &candidates {
        let sheet = Sheet::read(&mut workbook, &sheets[place].0, options.decimal)?;
        let has_numbers = sheet.numbers > 1;
        if !sheet.rows.is_empty() && (has_numbers || chosen.is_none()) {
            chosen = Some((place, sheet));
        }
        if has_numbers {
            break;
        }
    }
    let empty = || {
        Fault::new(if options.sheet.is_some() {
            "the sheet is empty"
        } else {
            "the workbook is empty"
        })
    };
    let (chosen, sheet) = chosen.ok_or_else(empty)?;
    drop(workbook);

    let mut lines = Lines::new(Box::new(Cursor::new(sheet.into_csv()?)), None)?;
    lines.skip_through(options.skip.unwrap_or(0))?;
    let format = format!("sheet {} of a workbook", quoted(&sheets[chosen].0));
    let mut table = delimited::open(lines, Some(format), options, expected)?;
    let others: Vec<&String> = candidates
        .iter()
        .filter(|&&place| place != chosen)
        .map(|&place| &sheets[place].0)
        .collect();
    if !others.is_empty() {
        table.notices.push(format!(
            "other sheets not read: {} (--sheet chooses)",
            listed(&others)
        ));
    }
    Ok(table)
}

fn damaged(error: XlsxError) -> Fault {
    Fault::new(format!(
        "the workbook cannot be read ({})",
        crate::text::clipped(&error.to_string(), 120)
    ))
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

impl Sheet {
    fn read(workbook: &mut Workbook, name: &str, mark: Option<DecimalMark>) -> Outcome<Self> {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let mut sheet = Self::default();
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let Some(text) = spelt(cell.get_value(), mark) else {
                continue;
            };
            let (number, column) = cell.get_position();
            let is_in_order = sheet
                .rows
                .last()
                .is_none_or(|row| (row.number, row.last_column) < (number, column));
            if number >= ROWS || column >= COLUMNS || !is_in_order {
                return Err(Fault::new(
                    "the workbook is damaged: a cell is out of place",
                ));
            }
            if sheet.rows.last().is_none_or(|row| row.number != number) {
                grow(&mut sheet.rows, 1)?;
                sheet.rows.push(Row {
                    number,
                    first_column: column,
                    last_column: column,
                    end: 0,
                });
            }
            let last = sheet.rows.len() - 1;
            let row = &mut sheet.rows[last];
            let commas = (column - row.last_column) as usize;
            grow(&mut sheet.text, commas + text.len())?;
            sheet
                .text
                .extend(std::iter::repeat_n(b',', commas).chain(text.bytes()));
            (row.last_column, row.end) = (column, sheet.text.len());
            sheet.numbers += usize::from(number::is_number(text.trim_matches(['"', ' '])));
        }
        Ok(sheet)
    }

    /// A line for each row of the sheet, so that a message's line is the sheet's row.
    fn into_csv(self) -> Outcome<Vec<u8>> {
        let left = self
            .rows
            .iter()
            .map(|row| row.first_column)
            .min()
            .unwrap_or(0);
        let right = self
            .rows
            .iter()
            .map(|row| row.last_column)
            .max()
            .unwrap_or(0);
        let padding = |row: &Row| {
            (
                (row.first_column - left) as usize,
                (right - row.last_column) as usize,
            )
        };
        let commas: usize = self
            .rows
            .iter()
            .map(padding)
            .map(|(before, after)| before + after)
            .sum();
        let mut csv = reserved(self.text.len() + commas + ROWS as usize)?;
        let (mut start, mut line) = (0, 0);
        for row in &self.rows {
            let (before, after) = padding(row);
            csv.resize(csv.len() + (row.number - line) as usize, b'\n');
            csv.resize(csv.len() + before, b',');
            csv.extend_from_slice(&self.text[start..row.end]);
            csv.resize(csv.len() + after, b',');
            (start, line) = (row.end, row.number);
        }
        Ok(csv)
    }
}

/// A cell as CSV, or `None` if it is empty. Text is always quoted.
fn spelt(value: &DataRef, mark: Option<DecimalMark>) -> Option<String> {
    let real = |value: f64| {
        let mut digits = number::spelt(value);
        // A fourth decimal shows that the mark is not one of thousands, as it may be in a cell of text.
        if digits
            .split_once('.')
            .is_some_and(|(_, decimals)| decimals.len() == 3 && !decimals.contains('e'))
        {
            digits.push('0');
        }
        Some(if mark == Some(DecimalMark::Comma) {
            format!("\"{}\"", digits.replace('.', ","))
        } else {
            digits
        })
    };
    let text = |text: &str| {
        let text = text
            .trim()
            .replace('"', "\"\"")
            .replace(|c: char| c.is_control(), " ");
        // The space keeps a final backslash from escaping the quote.
        (!text.is_empty()).then(|| format!("\"{text} \""))
    };
    match value {
        DataRef::Empty => None,
        DataRef::Int(whole) => Some(whole.to_string()),
        DataRef::Float(value) => real(*value),
        DataRef::Bool(truth) => text(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::SharedString(shared) => text(shared),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(own),
        DataRef::DateTime(moment)
            if moment.is_datetime() && (0.0..2_958_466.0).contains(&moment.as_f64()) =>
        {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year}-{month:02}-{day:02}");
            let is_midnight = (hour, minute, second) == (0, 0, 0);
            text(&if is_midnight {
                date
            } else {
                format!("{date} {hour:02}:{minute:02}:{second:02}")
            })
        }
        DataRef::DateTime(days) => real(days.as_f64()),
        DataRef::Error(CellErrorType::NA) => text("#N/A"),
        DataRef::Error(error) => text(&error.to_string()),
    }
}
