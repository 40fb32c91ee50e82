//! A table's rows in the features of a saved model.

pub use super::placement::Fitted;

use super::encode::Encoder;
use super::placement::{self, Placement};
use super::{Records, Table};
use crate::data::cells::{Cell, Cells, Role};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::number::is_number;
use crate::data::{Aligned, ReadOptions, target};
use crate::linalg::Matrix;
use crate::text::count;
use std::collections::{BTreeMap, BTreeSet};

pub fn read_like(mut table: Table, fitted: &Fitted, options: &ReadOptions) -> Outcome<Aligned> {
    let mut notices = std::mem::take(&mut table.notices);
    let mut placement = placement::find(&table, fitted, &mut notices)?;
    if let Some(named) = table.columns("target", &options.target)?.pop() {
        placement.target = Some(named);
    }
    let weights = placement::find_weights(&table, fitted, &mut notices);

    let roles = roles(&table.cells.names, fitted, &placement, weights, options)?;
    table.cells.spell_missing_as(options);
    table.cells.assign(roles);
    if let Records::Text(text) = &mut table.records {
        text.keeps_every_row = true;
    }
    table.read_to_end()?;
    notices.extend(table.remarks());

    let Placement { sources, target } = placement;
    let cells = &mut table.cells;
    let encoder = Encoder::new(fitted.columns, sources);
    refuse_words(cells, &encoder)?;
    let columns = encoder.sources.iter().zip(fitted.columns);
    let unfilled: Vec<usize> = columns
        .filter(|(source, column)| column.fill.is_none() || cells.role(**source) == Role::Exposure)
        .map(|(source, _)| *source)
        .collect();
    let complete = cells.complete_rows(&unfilled);
    let name = |column: usize| cells.names[column].clone();
    let incomplete_columns = cells.with_gaps(&unfilled).into_iter().map(name).collect();
    let filled = cells
        .complete_rows(&encoder.sources)
        .into_iter()
        .filter(|is_complete| !is_complete)
        .count();
    if unfilled.is_empty() && filled > 0 {
        notices.push(format!(
            "{} with a missing value filled as the training rows were",
            count(filled, "row")
        ));
    }
    let target_spellings = target.map_or(Vec::new(), |column| cells.words(column).to_vec());
    let target = target.map(|column| target::texts(cells, column));
    let weights = weights.map(|column| numbers_or_missing(cells, column));
    let matrix = encode_all(cells, &encoder, &mut notices)?;
    Ok(Aligned {
        matrix,
        complete,
        incomplete_columns,
        target,
        target_spellings,
        weights,
        notices,
    })
}

/// What to keep of each of the file's columns, which have these `names`.
fn roles(
    names: &[String],
    fitted: &Fitted,
    placement: &Placement,
    weights: Option<usize>,
    options: &ReadOptions,
) -> Outcome<Vec<Role>> {
    let mut roles = vec![Role::Skip; names.len()];
    let mut assign = |column: usize, role: Role| {
        if roles[column] != Role::Skip {
            let name = quoted(&names[column]);
            let cause = format!("column {name} would have to serve as two of the model's columns");
            return Err(Fault::new(cause));
        }
        roles[column] = role;
        Ok(())
    };
    for (&source, column) in placement.sources.iter().zip(fitted.columns) {
        let role = match column.levels {
            Some(_) => Role::Level,
            None if options.exposure_column.as_ref() == Some(&column.name) => Role::Exposure,
            None => Role::Value,
        };
        assign(source, role)?;
    }
    if let Some(target) = placement.target {
        assign(target, Role::Level)?;
    }
    if let Some(weights) = weights {
        assign(weights, Role::Weight)?;
    }
    Ok(roles)
}

/// Refuses a word where the model needs a number.
fn refuse_words(cells: &Cells, encoder: &Encoder) -> Outcome<()> {
    let Some((column, word)) = cells.first_word(encoder.numeric_sources()) else {
        return Ok(());
    };
    let text = quoted(&word.text);
    let name = quoted(&cells.names[column]);
    let remedy = if is_number(&word.text) {
        "set the decimal mark with --decimal"
    } else {
        "correct it, or use --missing"
    };
    let cause = format!("the model needs a finite number in column {name}, not {text}; {remedy}");
    Err(Fault::at(word.line, cause))
}

fn numbers_or_missing(cells: &Cells, column: usize) -> Vec<Option<f64>> {
    let number = |cell| match cell {
        Cell::Number(value) => Some(value),
        Cell::Missing | Cell::Word(_) => None,
    };
    cells.column(column).map(number).collect()
}

/// A column's levels that the model has not seen.
#[derive(Default)]
struct UnseenLevels {
    rows: usize,
    /// Places among the column's words.
    words: BTreeSet<usize>,
}

/// Encodes every row, with a notice for each column that has levels which the model has not seen.
fn encode_all(cells: &mut Cells, encoder: &Encoder, notices: &mut Vec<String>) -> Outcome<Matrix> {
    let mut by_column: BTreeMap<usize, UnseenLevels> = BTreeMap::new();
    let all_rows = vec![true; cells.rows];
    let matrix = encoder.encode(cells, &all_rows, |level| {
        let unseen = by_column.entry(level.column).or_default();
        unseen.rows += 1;
        unseen.words.insert(level.word);
    })?;
    for (column, unseen) in by_column {
        let text = |&word: &usize| &cells.words(column)[word].text;
        let words: Vec<&String> = unseen.words.iter().map(text).collect();
        let words = listed(&words);
        let rows = count(unseen.rows, "row");
        let name = quoted(&cells.names[column]);
        notices.push(format!(
            "{rows} with a level of {name} that the model has not seen ({words}) \
            taken as the baseline"
        ));
    }
    Ok(matrix)
}
