//! The target column: its values and its labels.

use super::cells::{Cell, Cells};
use super::fault::{Fault, Outcome, quoted};
use super::labels::{self, Key, Levels};
use super::limits::{MOST_LEVELS, reserved};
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
    let Some((texts, _)) = distinct(cells, column, kept, true) else {
        let name = quoted(&cells.names[column]);
        return Err(Fault::new(format!(
            "the target {name} has over {MOST_LEVELS} labels; choose another with --target"
        )));
    };
    let levels = Levels::new(&texts);
    let places = Places::new(cells, column, &levels);
    let mut values = reserved(kept.len())?;
    values.extend(
        kept_cells(cells, column, kept).map(|cell| places.of(cell, &levels).unwrap_or(0) as f64),
    );
    let labels = texts
        .into_iter()
        .enumerate()
        .map(|(place, text)| Label {
            value: place as f64,
            text,
        })
        .collect();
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
    let text = |cell| {
        if let Cell::Word(place) = cell {
            words.get(place).map(|word| word.text.clone())
        } else {
            None
        }
    };
    cells.column(column).map(text).collect()
}

fn numeric_labels(values: &[f64], spellings: &[(f64, String)]) -> Vec<Label> {
    let mut distinct = Vec::new();
    for &value in values {
        if !distinct.contains(&value) {
            if distinct.len() == Target::MOST_LABELS {
                return Vec::new();
            }
            distinct.push(value);
        }
    }
    distinct.sort_by(f64::total_cmp);
    let spelling = |value| {
        spellings
            .iter()
            .find(|(known, _)| *known == value)
            .map(|(_, text)| text.clone())
    };
    let label = |value| Label {
        value,
        text: spelling(value).unwrap_or_else(|| number::spelt(value)),
    };
    distinct.into_iter().map(label).collect()
}

/// A column's distinct values in the `kept` rows, sorted and as first spelt, and whether any differed only by case.
/// `None` if there are too many to have been recorded.
pub fn distinct(
    cells: &Cells,
    column: usize,
    kept: &[bool],
    fold_case: bool,
) -> Option<(Vec<String>, bool)> {
    let words = cells.words(column);
    let mut is_seen = vec![false; words.len()];
    let (mut keys, mut texts, mut has_folded) = (HashSet::new(), Vec::new(), false);
    for cell in kept_cells(cells, column, kept) {
        match cell {
            Cell::Word(place) if !std::mem::replace(is_seen.get_mut(place)?, true) => {
                let key = Key::of(&words[place].text);
                let is_word = matches!(key, Key::Word(_));
                if keys.insert(key) || (is_word && !fold_case) {
                    texts.push(words[place].text.clone());
                } else {
                    has_folded |= is_word;
                }
            }
            Cell::Number(_) if texts.len() > MOST_LEVELS => return None,
            Cell::Number(value) if keys.insert(Key::Number((value + 0.0).to_bits())) => {
                texts.push(number::spelt(value));
            }
            _ => {}
        }
    }
    labels::sort(&mut texts);
    Some((texts, has_folded))
}

/// Where each of a column's words stands among some levels, looked up once.
pub struct Places(Vec<Option<usize>>);

impl Places {
    pub fn new(cells: &Cells, column: usize, levels: &Levels) -> Self {
        Self(
            cells
                .words(column)
                .iter()
                .map(|word| levels.find(&word.text))
                .collect(),
        )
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
