//! CSV: numbers that round-trip exactly, and text that a spreadsheet leaves as text.

use super::Swept;
use crate::race::{Record, Row};
use crate::text::printable;
use std::io::{self, Write};
use std::iter::Peekable;
use std::vec;

/// The columns that every trace begins with.
const TRACE_HEADER: &str = "lane,variant,iteration,epoch,seconds,lambda,mu,objective,\
    suboptimality,gap,residual,regret,nonzeros,status";
const SWEEP_HEADER: &str = "variant,lambda,status,suboptimality,slope,\
    lower_quartile,upper_quartile,relative,runs,diverged";

/// A user's text as one CSV cell. What a spreadsheet would run as a formula gets a leading
/// apostrophe.
pub fn cell(text: &str) -> String {
    let mut text = printable(text);
    if is_formula(text.trim_start()) {
        text.insert(0, '\'');
    }
    // Spreadsheets in many countries split on semicolons.
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// The text of a cell, without the apostrophe that `cell` may have given it.
pub(super) fn undefused(text: &str) -> &str {
    let bare = text.strip_prefix('\'');
    bare.filter(|bare| is_formula(bare)).unwrap_or(text)
}

fn is_formula(text: &str) -> bool {
    let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
    text.starts_with(['=', '+', '-', '@']) && text.len() > 1 && !is_number()
}

/// Empty when unknown.
pub(super) struct Number(pub Option<f64>);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(value) if value.is_finite() => write!(f, "{value:?}"),
            _ => Ok(()),
        }
    }
}

/// Adds a cell to the row for each of `numbers`.
fn write_numbers(out: &mut (impl Write + ?Sized), numbers: &[Option<f64>]) -> io::Result<()> {
    for &value in numbers {
        write!(out, ",{}", Number(value))?;
    }
    Ok(())
}

/// It may be a user's text.
fn variant_name(row: &Row) -> &'static str {
    row.algorithm.map_or("", |algorithm| algorithm.name())
}

pub struct TraceWriter<W> {
    out: W,
    /// A stream's trace has one more column.
    streamed: bool,
}

impl<W: Write> TraceWriter<W> {
    pub fn new(mut out: W, streamed: bool) -> io::Result<Self> {
        let recent = if streamed { ",recent_objective" } else { "" };
        writeln!(out, "{TRACE_HEADER}{recent},distance,test_loss")?;
        Ok(Self { out, streamed })
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        let out = &mut self.out;
        let variant = cell(variant_name(row));
        write!(out, "{},{variant},{}", row.lane, row.iteration)?;
        let numbers = [
            row.epoch,
            row.seconds,
            row.lambda,
            row.mu,
            row.objective,
            row.suboptimality,
            row.gap,
            row.residual,
            row.regret,
        ];
        write_numbers(out, &numbers)?;
        let nonzeros = row.nonzeros.map(|count| count.to_string());
        write!(out, ",{},{}", nonzeros.unwrap_or_default(), row.status)?;
        if self.streamed {
            write_numbers(out, &[row.recent_objective])?;
        }
        write_numbers(out, &[row.distance, row.test_loss])?;
        writeln!(out)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub(super) fn trace(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = TraceWriter::new(out, record.study.stream.is_some())?;
    record.try_for_each_row(|row| writer.write(row))
}

/// A row for each cell of a sweep.
pub(super) fn cells(swept: &Swept, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{SWEEP_HEADER}")?;
    for cell in &swept.cells {
        let lambda = Number(cell.lambda.0);
        write!(
            out,
            "{},{lambda},{}",
            self::cell(cell.algorithm.name()),
            cell.status
        )?;
        write_numbers(out, &[cell.suboptimality, cell.slope])?;
        write_numbers(out, &cell.spread)?;
        write_numbers(out, &[cell.relative])?;
        writeln!(out, ",{},{}", cell.runs, cell.diverged)?;
    }
    Ok(())
}

/// Every run of a sweep as a lane: cell by cell, and within a cell seed by seed.
pub(super) fn sweep_trace(swept: &Swept, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = TraceWriter::new(out, false)?;
    let runs = swept.cells.iter().flat_map(|cell| &cell.traces);
    for (lane, rows) in (1..).zip(runs) {
        for row in rows {
            writer.write(&Row { lane, ..*row })?;
        }
    }
    Ok(())
}

/// One lane's column of coefficients, in the file's units.
struct LaneColumn {
    /// The features that have a value and have yet to be written, in order.
    remaining: Peekable<vec::IntoIter<(usize, f64)>>,
    intercept: f64,
}

impl LaneColumn {
    /// The coefficient of `feature`. Features must be asked for in order.
    fn take(&mut self, feature: usize) -> f64 {
        let entry = self.remaining.next_if(|(next, _)| *next == feature);
        entry.map_or(0.0, |(_, value)| value)
    }
}

/// A row for each feature in the file's order and units, then the intercept. The column of a
/// lane that diverged or failed is empty.
pub(super) fn coefficients(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let layout = &record.study.layout;
    write!(out, "feature")?;
    let mut columns = Vec::new();
    for lane in &record.lanes {
        let heading = format!("{}:{}", lane.id, variant_name(&lane.latest));
        write!(out, ",{}", cell(&heading))?;
        let (coefficients, intercept) = layout.in_file_units(&lane.x);
        let column = LaneColumn {
            remaining: coefficients.into_iter().peekable(),
            intercept,
        };
        columns.push((!lane.latest.status.is_broken()).then_some(column));
    }
    for feature in (0..layout.features()).filter(|it| Some(*it) != layout.exposure) {
        write!(out, "\n{}", cell(&layout.name(feature)))?;
        for column in &mut columns {
            let value = column.as_mut().map(|column| column.take(feature));
            write!(out, ",{}", Number(value))?;
        }
    }
    if record.study.has_intercept() {
        write!(out, "\n(intercept)")?;
        for column in &columns {
            let intercept = column.as_ref().map(|column| column.intercept);
            write!(out, ",{}", Number(intercept))?;
        }
    }
    writeln!(out)
}

#[cfg(test)]
mod tests {
    use super::cell;

    #[test]
    fn formulas_are_defused_and_numbers_are_not() {
        let cells = [
            "=1+1", " @x", "-2+3", "+1", "-0.5", "-", "a,\"b\"", "x;=1", "a\x1bb",
        ]
        .map(cell);
        assert_eq!(
            cells,
            [
                "'=1+1",
                "' @x",
                "'-2+3",
                "+1",
                "-0.5",
                "-",
                "\"a,\"\"b\"\"\"",
                "\"x;=1\"",
                "a\\u{1b}b"
            ]
        );
    }
}
