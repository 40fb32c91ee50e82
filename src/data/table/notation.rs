//! Whether a table's commas and points mark decimals or thousands.

use super::fields::Delimiter;
use super::header::Top;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::number::{Notation, parse};
use std::borrow::Cow;
use std::cmp::Ordering;

/// A column's cells that are numbers in only one notation, or different numbers in the two.
#[derive(Clone, Default)]
struct Votes {
    point: usize,
    comma: usize,
    either: usize,
}

/// A cell that is a number in both notations.
#[derive(Default)]
struct Ambiguous<'a> {
    line: u64,
    column: usize,
    text: Cow<'a, str>,
}

/// What the sample's numbers show.
struct Evidence<'a> {
    columns: Vec<Votes>,
    /// The first ambiguous cell such as `1,234`.
    with_comma: Option<Ambiguous<'a>>,
    /// The first ambiguous cell such as `1.234`.
    with_point: Option<Ambiguous<'a>>,
}

/// Each column's notation: from its own cells where they show it, and otherwise from the other
/// columns'.
pub fn detect(
    top: &Top,
    names: &[String],
    delimiter: Delimiter,
    notices: &mut Vec<String>,
) -> Outcome<Vec<Notation>> {
    let evidence = Evidence::of(top);
    let has_point = evidence.columns.iter().any(|votes| votes.point > 0);
    let has_comma = evidence.columns.iter().any(|votes| votes.comma > 0);
    let usual = match (has_point, has_comma) {
        (true, false) => Notation::Point,
        (false, true) => Notation::Comma,
        (true, true) => {
            evidence.refuse_unsure_column(top, names)?;
            Notation::Plain
        }
        (false, false) => evidence.guess_from_delimiter(delimiter, names, notices)?,
    };
    let notation = |votes: &Votes| match votes.point.cmp(&votes.comma) {
        Ordering::Greater => Notation::Point,
        Ordering::Less => Notation::Comma,
        Ordering::Equal => usual,
    };
    Ok(evidence.columns.iter().map(notation).collect())
}

impl<'a> Evidence<'a> {
    fn of(top: &Top<'a>) -> Self {
        let mut evidence = Self {
            columns: vec![Votes::default(); top.width],
            with_comma: None,
            with_point: None,
        };
        for row in &top.data {
            for (column, field) in row.fields().take(top.width).enumerate() {
                if top.is_numeric[column] && field.text.contains([',', '.']) {
                    evidence.add(row.line, column, field.text);
                }
            }
        }
        evidence
    }

    fn add(&mut self, line: u64, column: usize, text: Cow<'a, str>) {
        let votes = &mut self.columns[column];
        let reads_with_point = parse(&text, Notation::Point).is_some();
        match (reads_with_point, reads_with_comma(&text)) {
            (true, false) => votes.point += 1,
            (false, true) => votes.comma += 1,
            (true, true) => {
                votes.either += 1;
                let first = if text.contains('.') {
                    &mut self.with_point
                } else {
                    &mut self.with_comma
                };
                first.get_or_insert(Ambiguous { line, column, text });
            }
            (false, false) => {}
        }
    }

    /// In a table that has both notations, each column must show its own.
    fn refuse_unsure_column(&self, top: &Top, names: &[String]) -> Outcome<()> {
        let is_unsure = |votes: &Votes| votes.either > votes.point.max(votes.comma);
        let Some(column) = self.columns.iter().position(is_unsure) else {
            return Ok(());
        };
        let example = top.data.iter().find_map(|row| {
            let text = row.fields().nth(column)?.text;
            text.contains([',', '.']).then_some(Ambiguous {
                line: row.line,
                column,
                text,
            })
        });
        Err(example.unwrap_or_default().fault(names))
    }

    /// The notation of a table in which no cell shows it.
    fn guess_from_delimiter(
        &self,
        delimiter: Delimiter,
        names: &[String],
        notices: &mut Vec<String>,
    ) -> Outcome<Notation> {
        if delimiter == Delimiter::COMMA {
            if let Some(cell) = &self.with_comma {
                let text = quoted(&cell.text);
                notices.push(format!(
                    "the comma in {text} taken to mark thousands; if not, give --decimal comma"
                ));
            }
            return Ok(Notation::Point);
        }
        if let Some(cell) = &self.with_comma {
            return Err(cell.fault(names));
        }
        // Semicolons are mostly written where the point marks thousands.
        if delimiter == Delimiter::SEMICOLON
            && let Some(cell) = &self.with_point
        {
            return Err(cell.fault(names));
        }
        Ok(Notation::Plain)
    }
}

impl Ambiguous<'_> {
    fn fault(&self, names: &[String]) -> Fault {
        let text = quoted(&self.text);
        let name = quoted(&names[self.column]);
        let remedy = "give --decimal point or --decimal comma";
        let cause = format!("{text} in column {name} may have decimals or thousands; {remedy}");
        Fault::at(self.line, cause)
    }
}

fn reads_with_comma(text: &str) -> bool {
    // Only a point with three digits after it can mark thousands, and seeing so is quicker than
    // parsing.
    let may_mark_thousands = || text.split('.').nth(1).is_some_and(begins_with_three_digits);
    (text.contains(',') || may_mark_thousands()) && parse(text, Notation::Comma).is_some()
}

fn begins_with_three_digits(text: &str) -> bool {
    text.bytes().take_while(u8::is_ascii_digit).count() == 3
}
