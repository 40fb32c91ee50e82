//! Whether a column is numbers, is text, or is of no use.

use super::dates::is_date;
use crate::data::cells::{Cell, Cells, Role, Word};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::labels::Key;
use crate::data::limits::MOST_LEVELS;
use crate::data::number::{is_infinite, is_number};
use std::collections::HashSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Numbers,
    Text,
    /// Text in which over half of the values are distinct.
    Names,
    Dates,
    Empty,
}

/// A column with more distinct numbers than this is a measurement, and not a set of codes.
const MOST_CODES: usize = 12;
/// This many words, or distinct words, in a column of numbers are strays whatever its length.
const FEW: usize = 3;

pub fn classify(cells: &Cells, column: usize) -> Outcome<Kind> {
    let Some(tally) = cells.tally(column) else {
        return Ok(Kind::Numbers);
    };
    let filled = cells.rows - tally.missing_cells;
    let numbers = filled - tally.word_cells;
    let words = &tally.words;
    if words.is_empty() {
        return Ok(if filled == 0 {
            Kind::Empty
        } else {
            Kind::Numbers
        });
    }
    if cells.role(column) == Role::Level {
        return Ok(Kind::Text);
    }
    let mut distinct_numbers = HashSet::new();
    for cell in cells
        .column(column)
        .take(if numbers > 0 { usize::MAX } else { 0 })
    {
        if let (Cell::Number(value), true) = (cell, distinct_numbers.len() <= MOST_LEVELS) {
            distinct_numbers.insert(value.to_bits());
        }
    }
    let most_words = |test: fn(&str) -> bool| {
        let some = &words[..words.len().min(200)];
        2 * some.iter().filter(|word| test(&word.text)).count() > some.len()
    };
    let are_few =
        tally.word_cells <= numbers && (tally.word_cells <= FEW || 10 * tally.word_cells <= filled);
    let stand_for_numbers = words.len() <= FEW && distinct_numbers.len() > MOST_CODES;
    if are_few || stand_for_numbers || most_words(is_infinite) || most_words(is_number) {
        return Err(stray(cells, column, &words[0], false));
    }
    if numbers < tally.word_cells && most_words(is_date) {
        return Ok(Kind::Dates);
    }
    let distinct_words = words
        .iter()
        .map(|word| Key::of(&word.text))
        .collect::<HashSet<_>>()
        .len();
    let is_beyond_count = words.len() + distinct_numbers.len() >= MOST_LEVELS;
    Ok(
        if is_beyond_count || 2 * (distinct_words + distinct_numbers.len()) > filled {
            Kind::Names
        } else {
            Kind::Text
        },
    )
}

/// The complaint about `word` in a column of numbers, which may have been judged so by a stream's window alone.
pub fn stray(cells: &Cells, column: usize, word: &Word, is_past_window: bool) -> Fault {
    let (name, text) = (quoted(&cells.names[column]), quoted(&word.text));
    let cause = if is_infinite(&word.text) {
        format!("{text} in column {name} is not a finite number")
    } else if is_number(&word.text) {
        format!(
            "{text} in column {name} does not use the decimal mark of the rows above; set that with --decimal"
        )
    } else {
        let remedy = "correct it, or use --missing for the word, or --categorical or --ignore for the column";
        let header = if word.line == 1 {
            "; if this line names the columns, give --header"
        } else {
            ""
        };
        let judged = if is_past_window {
            " in the first --window rows"
        } else {
            ""
        };
        format!("column {name} holds numbers{judged}, but here it has {text}; {remedy}{header}")
    };
    Fault::at(word.line, cause)
}
