//! CSV: numbers that round-trip exactly, and text that a spreadsheet leaves as text.

use super::Swept;
use crate::race::{LaneStatus, Record, Row};
use crate::text::printable;
use std::io::{self, Write};

const HEADER: &str = "lane,variant,iteration,epoch,seconds,lambda,mu,objective,suboptimality,gap,residual,regret,nonzeros,status";

/// A user's text as one CSV cell. What a spreadsheet would run as a formula gets a leading apostrophe.
pub fn cell(text: &str) -> String {
    let mut text = printable(text);
    let start = text.trim_start();
    if start.starts_with(['=', '+', '-', '@'])
        && start.len() > 1
        && !start.parse::<f64>().is_ok_and(f64::is_finite)
    {
        text.insert(0, '\'');
    }
    // Spreadsheets in many countries split on semicolons.
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Empty when unknown.
pub(super) struct Number(pub Option<f64>);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0
            .filter(|value| value.is_finite())
            .map_or(Ok(()), |value| write!(f, "{value:?}"))
    }
}

pub struct TraceWriter<W> {
    out: W,
    /// A stream's trace has one more column.
    streamed: bool,
}

impl<W: Write> TraceWriter<W> {
    pub fn new(mut out: W, streamed: bool) -> io::Result<Self> {
        let recent = if streamed { ",recent_objective" } else { "" };
        writeln!(out, "{HEADER}{recent},distance,test_loss")?;
        Ok(Self { out, streamed })
    }

    pub fn write(&mut self, row: &Row) -> io::Result<()> {
        write!(
            self.out,
            "{},{},{}",
            row.lane,
            row.variant.map_or("", |variant| variant.name()),
            row.iteration
        )?;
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
        numbers
            .into_iter()
            .try_for_each(|value| write!(self.out, ",{}", Number(value)))?;
        write!(
            self.out,
            ",{},{}",
            row.nonzeros
                .map(|count| count.to_string())
                .unwrap_or_default(),
            row.status
        )?;
        if self.streamed {
            write!(self.out, ",{}", Number(row.recent_objective))?;
        }
        writeln!(
            self.out,
            ",{},{}",
            Number(row.distance),
            Number(row.test_loss)
        )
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
    writeln!(
        out,
        "variant,lambda,status,suboptimality,slope,lower_quartile,upper_quartile,relative,runs,diverged"
    )?;
    for cell in &swept.cells {
        write!(
            out,
            "{},{},{}",
            cell.variant,
            Number(cell.lambda.0),
            cell.status
        )?;
        let numbers = [
            cell.suboptimality,
            cell.slope,
            cell.spread[0],
            cell.spread[1],
            cell.relative,
        ];
        numbers
            .into_iter()
            .try_for_each(|value| write!(out, ",{}", Number(value)))?;
        writeln!(out, ",{},{}", cell.runs, cell.diverged)?;
    }
    Ok(())
}

/// Every run of a sweep as a lane: cell by cell, and within a cell seed by seed.
pub(super) fn sweep_trace(swept: &Swept, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = TraceWriter::new(out, false)?;
    let mut runs = swept.cells.iter().flat_map(|cell| &cell.traces).zip(1..);
    runs.try_for_each(|(rows, lane)| {
        rows.iter()
            .try_for_each(|row| writer.write(&Row { lane, ..*row }))
    })
}

/// A row for each feature in the file's order and units, then the intercept. A diverged lane's column is empty.
pub(super) fn coefficients(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let layout = &record.study.layout;
    write!(out, "feature")?;
    let mut columns = Vec::new();
    for lane in &record.lanes {
        write!(
            out,
            ",{}:{}",
            lane.id,
            lane.latest.variant.map_or("", |variant| variant.name())
        )?;
        let (coefficients, intercept) = layout.in_file_units(&lane.x);
        columns.push(
            (lane.latest.status != LaneStatus::Diverged)
                .then(|| (coefficients.into_iter().peekable(), intercept)),
        );
    }
    for feature in 0..layout.features() {
        write!(out, "\n{}", cell(&layout.name(feature)))?;
        for column in &mut columns {
            let value = column.as_mut().map(|(rest, _)| {
                rest.next_if(|next| next.0 == feature)
                    .map_or(0.0, |next| next.1)
            });
            write!(out, ",{}", Number(value))?;
        }
    }
    if record.study.has_intercept() {
        write!(out, "\n(intercept)")?;
        columns.iter().try_for_each(|column| {
            write!(out, ",{}", Number(column.as_ref().map(|column| column.1)))
        })?;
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
