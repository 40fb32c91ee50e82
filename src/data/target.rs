//! The target column: its values and its labels.

use super::cells::{Cell, Cells};
use super::fault::{Fault, Outcome, quoted};
use super::labels::{Key, Levels};
use super::limits::{MOST_LEVELS, reserved};
use super::words::Spelling;
use super::{Label, Target, number};
use std::collections::HashSet;

/// The target in the rows that are `kept`, none of which lacks it.
pub fn extract(cells: &Cells, column: usize, is_text: bool, kept: &[bool]) -> Outcome<Target> {
    if !is_text {
        let values = numbers(cells, column, kept)?;
        return Ok(Target {
            labels: numeric_labels(&values, &cells.spellings),
            values,
            is_text,
        });
    }
    let Some(Distinct { texts, .. }) = distinct(cells, column, kept, true) else {
        let name = quoted(&cells.names[column]);
        return Err(Fault::new(format!(
            "the target {name} has over {MOST_LEVELS} labels; choose another with --target"
        )));
    };
    let levels = Levels::new(&texts);
    let places = Places::new(cells, column, &levels);
    let value = |cell| places.of(cell, &levels).unwrap_or(0) as f64;
    let mut values = reserved(kept.len())?;
    values.extend(kept_cells(cells, column, kept).map(value));
    let label = |(place, text)| Label {
        value: place as f64,
        text,
    };
    let labels = texts.into_iter().enumerate().map(label).collect();
    Ok(Target {
        values,
        labels,
        is_text,
    })
}

/// The numbers of `column` in the rows that are `kept`.
pub fn numbers(cells: &Cells, column: usize, kept: &[bool]) -> Outcome<Vec<f64>> {
    let mut values = reserved(kept.len())?;
    let slot = cells.slot(column);
    values.extend(cells.values.chunks_exact(cells.stride).map(|row| row[slot]));
    if kept.contains(&false) {
        let mut kept = kept.iter();
        values.retain(|_| kept.next() == Some(&true));
    }
    Ok(values)
}

fn kept_cells(cells: &Cells, column: usize, kept: &[bool]) -> impl Iterator<Item = Cell> {
    cells
        .column(column)
        .zip(kept)
        .filter_map(|(cell, &keep)| keep.then_some(cell))
}

/// Each row's target as text, from a column whose role is `Level`.
pub fn texts(cells: &Cells, column: usize) -> Vec<Option<String>> {
    let words = cells.words(column);
    let text = |cell| match cell {
        Cell::Word(place) => words.get(place).map(|word| word.text.clone()),
        Cell::Number(_) | Cell::Missing => None,
    };
    cells.column(column).map(text).collect()
}

impl Target {
    pub fn of_numbers(values: Vec<f64>) -> Self {
        Self {
            labels: numeric_labels(&values, &[]),
            values,
            is_text: false,
        }
    }
}

/// The distinct `values` in ascending order, or none if there are over `Target::MOST_LABELS`.
fn numeric_labels(values: &[f64], spellings: &[Spelling]) -> Vec<Label> {
    let mut distinct = Vec::new();
    for &value in values {
        // A search that stopped at a match would be a branch that cannot be predicted.
        if distinct.iter().filter(|known| **known == value).count() == 0 {
            if distinct.len() == Target::MOST_LABELS {
                return Vec::new();
            }
            distinct.push(value);
        }
    }
    distinct.sort_by(f64::total_cmp);
    let label = |value| {
        let text = match spellings.iter().find(|known| known.value == value) {
            Some(spelling) => spelling.text.clone(),
            None => number::spelt(value),
        };
        Label { value, text }
    };
    distinct.into_iter().map(label).collect()
}

/// A column's distinct values.
pub struct Distinct {
    /// Sorted, and as first spelt.
    pub texts: Vec<String>,
    /// Whether any words that differ only by case were taken as one.
    pub has_folded: bool,
}

/// The distinct values in the `kept` rows. `None` if there are too many to have been recorded.
pub fn distinct(cells: &Cells, column: usize, kept: &[bool], fold_case: bool) -> Option<Distinct> {
    let words = cells.words(column);
    let mut is_seen = vec![false; words.len()];
    let mut spellings = HashSet::new();
    let mut keys = HashSet::new();
    let mut texts = Vec::new();
    let mut has_folded = false;
    for cell in kept_cells(cells, column, kept) {
        match cell {
            Cell::Word(place) => {
                if *is_seen.get(place)? {
                    continue;
                }
                is_seen[place] = true;
                let spelling = cells.spelling(&words[place].text);
                let key = Key::literal(&spelling);
                if !spellings.insert(spelling) {
                    continue;
                }
                let is_word = matches!(key, Key::Word(_));
                let is_new = keys.insert(key);
                if is_new || (is_word && !fold_case) {
                    texts.push(words[place].text.clone());
                } else {
                    has_folded |= is_word;
                }
            }
            Cell::Number(_) if texts.len() > MOST_LEVELS => return None,
            Cell::Number(value) => {
                let is_new = keys.insert(Key::of_number(value));
                if is_new {
                    texts.push(number::spelt(value));
                }
            }
            Cell::Missing => {}
        }
    }
    texts.sort_by_cached_key(|text| (Key::literal(&cells.spelling(text)), text.clone()));
    Some(Distinct { texts, has_folded })
}

/// Where each of a column's words stands among some levels, looked up once.
pub struct Places(Vec<Option<usize>>);

impl Places {
    pub fn new(cells: &Cells, column: usize, levels: &Levels) -> Self {
        let words = cells.words(column);
        Self(words.iter().map(|word| levels.find(&word.text)).collect())
    }

    #[inline]
    pub fn of(&self, cell: Cell, levels: &Levels) -> Option<usize> {
        match cell {
            Cell::Word(place) => *self.0.get(place)?,
            Cell::Number(value) => levels.find(&number::spelt(value)),
            Cell::Missing => None,
        }
    }
}
