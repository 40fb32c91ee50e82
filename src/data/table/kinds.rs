//! Whether a column is numbers, is text, or is of no use.

use super::dates::is_date;
use crate::data::cells::{Cell, Cells, Role};
use crate::data::fault::{Fault, Outcome, quoted};
use crate::data::labels::Key;
use crate::data::limits::MOST_LEVELS;
use crate::data::number::{is_infinite, is_number};
use crate::data::words::Word;
use std::collections::HashSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Numbers,
    Text,
    /// Text in which over half of the values are distinct.
    Names,
    Dates,
    /// Numbers that only count or identify the rows.
    Counter,
    /// Numbers that say when each point of a signal was.
    Times,
    Empty,
}

impl Kind {
    pub fn gives_features(self) -> bool {
        matches!(self, Self::Numbers | Self::Text)
    }
}

/// A column with more distinct numbers than this is a measurement, and not a set of codes.
const MOST_CODES: usize = 12;
/// This many words, or distinct words, in a column of numbers are strays whatever its length.
const FEW: usize = 3;
/// So are words in no more than one cell of this many.
const CELLS_PER_STRAY: usize = 10;
/// The distinct words that are looked at to tell what most of them are.
const SAMPLED_WORDS: usize = 200;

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
    let distinct_numbers = if numbers > 0 {
        count_distinct_numbers(cells, column)
    } else {
        0
    };
    let are_rare = tally.word_cells <= FEW || CELLS_PER_STRAY * tally.word_cells <= filled;
    let are_strays = are_rare && tally.word_cells <= numbers;
    let stand_for_numbers = words.len() <= FEW && distinct_numbers > MOST_CODES;
    if are_strays
        || stand_for_numbers
        || are_mostly(words, is_infinite)
        || are_mostly(words, is_number)
    {
        return Err(stray(cells, column, &words[0], false));
    }
    if numbers < tally.word_cells && are_mostly(words, is_date) {
        return Ok(Kind::Dates);
    }
    let distinct_words: HashSet<Key> = words
        .iter()
        .map(|word| Key::literal(&cells.spelling(&word.text)))
        .collect();
    let is_beyond_count = words.len() + distinct_numbers >= MOST_LEVELS;
    let is_mostly_distinct = 2 * (distinct_words.len() + distinct_numbers) > filled;
    if is_beyond_count || is_mostly_distinct {
        Ok(Kind::Names)
    } else {
        Ok(Kind::Text)
    }
}

/// Whether a text column's `NA` may be one of its codes, as it is for Namibia or North America.
pub fn may_have_na_level(cells: &Cells, column: usize) -> bool {
    let is_code = |text: &str| {
        (2..=4).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_uppercase())
    };
    cells
        .tally(column)
        .is_some_and(|tally| tally.has_na && are_mostly(&tally.words, is_code))
}

/// The count stops once it is past `MOST_LEVELS`.
fn count_distinct_numbers(cells: &Cells, column: usize) -> usize {
    let mut distinct = HashSet::new();
    for cell in cells.column(column) {
        if let Cell::Number(value) = cell
            && distinct.len() <= MOST_LEVELS
        {
            distinct.insert(value.to_bits());
        }
    }
    distinct.len()
}

fn are_mostly(words: &[Word], test: impl Fn(&str) -> bool) -> bool {
    let sample = &words[..words.len().min(SAMPLED_WORDS)];
    2 * sample.iter().filter(|word| test(&word.text)).count() > sample.len()
}

/// The complaint about `word` in a column of numbers, which may have been judged so by a stream's
/// window alone.
pub fn stray(cells: &Cells, column: usize, word: &Word, is_past_window: bool) -> Fault {
    let name = quoted(&cells.names[column]);
    let text = quoted(&word.text);
    let cause = if is_infinite(&word.text) {
        format!("{text} in column {name} is not a finite number")
    } else if is_number(&word.text) {
        let remedy = "set that with --decimal";
        format!("{text} in column {name} does not use the decimal mark of the rows above; {remedy}")
    } else {
        let remedy = "correct it, or use --missing for the word, \
            or --categorical or --ignore for the column";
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
