//! Whether a table's commas and points mark decimals or thousands.

use super::fields::Delimiter;
use super::header::Top;
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::number::{Notation, parse};

/// A column's cells that are numbers in only one notation, or different numbers in the two.
#[derive(Clone, Default)]
struct Evidence {
    point: usize,
    comma: usize,
    either: usize,
}

/// Each column's notation: from its own cells where they show it, and otherwise from the other columns'.
pub fn detect(
    top: &Top,
    names: &[String],
    delimiter: Delimiter,
    notices: &mut Vec<String>,
) -> Outcome<Vec<Notation>> {
    let mut columns = vec![Evidence::default(); top.width];
    // The first cell that reads both ways, of those with a comma and of those with a point.
    let mut doubts = [None, None];
    for row in &top.data {
        for (column, field) in row.fields().take(top.width).enumerate() {
            if !top.is_numeric[column] || !field.text.contains([',', '.']) {
                continue;
            }
            // Only a point with three digits after it can mark thousands, and seeing so is quicker than parsing.
            let may_have_comma = field.text.contains(',')
                || field
                    .text
                    .split('.')
                    .nth(1)
                    .is_some_and(begins_with_three_digits);
            let with_comma = may_have_comma
                .then(|| parse(&field.text, Notation::Comma))
                .flatten();
            match (parse(&field.text, Notation::Point), with_comma) {
                (Some(_), None) => columns[column].point += 1,
                (None, Some(_)) => columns[column].comma += 1,
                (Some(_), Some(_)) => {
                    columns[column].either += 1;
                    doubts[usize::from(field.text.contains('.'))]
                        .get_or_insert((row.line, column, field.text));
                }
                (None, None) => {}
            }
        }
    }
    let has_point = columns.iter().any(|evidence| evidence.point > 0);
    let has_comma = columns.iter().any(|evidence| evidence.comma > 0);
    let ambiguity = |line: u64, column: usize, text: &str| {
        let (text, name) = (quoted(text), quoted(&names[column]));
        let remedy = "give --decimal point or --decimal comma";
        Fault::at(
            line,
            format!("{text} in column {name} may have decimals or thousands; {remedy}"),
        )
    };

    let is_csv = delimiter == Delimiter::COMMA;
    let usual = match (has_point, has_comma, &doubts) {
        (true, false, _) => Notation::Point,
        (false, true, _) => Notation::Comma,
        (true, true, _) => {
            let is_unsure =
                |evidence: &Evidence| evidence.either > evidence.point.max(evidence.comma);
            if let Some(column) = columns.iter().position(is_unsure) {
                let cells = top
                    .data
                    .iter()
                    .filter_map(|row| Some((row.line, row.fields().nth(column)?.text)));
                let (line, text) = { cells }
                    .find(|(_, text)| text.contains([',', '.']))
                    .unwrap_or_default();
                return Err(ambiguity(line, column, &text));
            }
            Notation::Plain
        }
        (false, false, [Some((_, _, text)), _]) if is_csv => {
            notices.push(format!(
                "the comma in {} taken to mark thousands; if not, give --decimal comma",
                quoted(text)
            ));
            Notation::Point
        }
        (false, false, [Some((line, column, text)), _]) => {
            return Err(ambiguity(*line, *column, text));
        }
        // Semicolons are mostly written where the point marks thousands.
        (false, false, [_, Some((line, column, text))]) if delimiter == Delimiter::SEMICOLON => {
            return Err(ambiguity(*line, *column, text));
        }
        (false, false, _) if is_csv => Notation::Point,
        (false, false, _) => Notation::Plain,
    };
    let notation = |evidence: &Evidence| match evidence.point.cmp(&evidence.comma) {
        std::cmp::Ordering::Greater => Notation::Point,
        std::cmp::Ordering::Less => Notation::Comma,
        _ => usual,
    };
    Ok(columns.iter().map(notation).collect())
}

fn begins_with_three_digits(text: &str) -> bool {
    text.bytes().take_while(u8::is_ascii_digit).count() == 3
}
