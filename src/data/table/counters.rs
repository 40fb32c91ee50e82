//! Columns of numbers that only count or identify the rows.

use crate::data::cells::{Cell, Cells};
use std::collections::HashSet;

/// With fewer rows, whole numbers are too often distinct by chance.
const FEWEST_ROWS: usize = 6;
/// A name that ends with one of these, or begins with `id`, is an identifier's.
const IDENTIFIERS: [&str; 4] = ["id", "uid", "key", "pk"];
/// One that ends with one of these, or has no letters, is a counter's if the column does count.
const COUNTERS: &[&str] = &[
    "index",
    "idx",
    "n",
    "no",
    "nr",
    "num",
    "number",
    "nummer",
    "numero",
    "row",
    "rownum",
    "rownumber",
    "line",
    "obs",
    "observation",
    "record",
    "case",
    "entry",
    "item",
    "sample",
    "subject",
    "seq",
    "sequence",
    "serial",
    "sn",
    "counter",
    "",
];
/// But a count of one of these is what the target is a function of.
const TIMES: [&str; 10] = [
    "time", "year", "quarter", "month", "week", "day", "hour", "minute", "step", "period",
];

/// Whether a `column` of numbers, by its name and its values, says nothing but which row is which.
pub fn is_counter(cells: &Cells, column: usize) -> bool {
    let whole = |cell| match cell {
        Cell::Number(value) if value.fract() == 0.0 => Some(value),
        _ => None,
    };
    let mut values = cells
        .column(column)
        .enumerate()
        .filter(|(_, cell)| *cell != Cell::Missing)
        .map(|(row, cell)| (row as f64, whole(cell)));
    let Some((first_row, Some(first))) = values.next() else {
        return false;
    };
    let missing = cells.tally(column).map_or(0, |tally| tally.missing_cells);
    if cells.rows - missing < FEWEST_ROWS {
        return false;
    }
    let words = words(&cells.names[column]);
    let last_word = words.last().map_or("", String::as_str);
    if words.first().is_some_and(|first| first == "id") || IDENTIFIERS.contains(&last_word) {
        let mut seen = HashSet::from([first.to_bits()]);
        return values.all(|(_, number)| number.is_some_and(|it| seen.insert(it.to_bits())));
    }
    let is_time = words
        .iter()
        .any(|word| TIMES.contains(&word.trim_end_matches('s')));
    let is_named = COUNTERS.contains(&last_word) || last_word.ends_with("id");
    is_named && !is_time && values.all(|(row, number)| number == Some(first + row - first_row))
}

/// `OrderId` and `order_id` are both `order` and `id`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_lower_case = false;
    for c in name.chars() {
        if c.is_uppercase() && follows_lower_case {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphabetic() { c } else { ' ' });
        follows_lower_case = c.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
