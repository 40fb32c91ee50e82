//! A table's rows in the features of a saved model.

use super::encode::Encoder;
use super::learn::complete_rows;
use super::{Records, Table};
use crate::data::cells::{Cell, Cells, Role};
use crate::data::fault::{Fault, Outcome, listed, quoted};
use crate::data::number::is_number;
use crate::data::{Aligned, Column, ReadOptions, target};
use crate::text::{count, suggestion};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// The table that a model was fitted to.
pub struct Fitted<'a> {
    pub has_header: bool,
    pub width: usize,
    pub target: &'a str,
    pub columns: &'a [Column],
    /// Given only if the rows' weights are wanted.
    pub weight_column: Option<&'a Column>,
}

/// Where a file has each of a model's columns, and its target.
type Placement = (Vec<usize>, Option<usize>);

pub fn read_like(mut table: Table, fitted: &Fitted, options: &ReadOptions) -> Outcome<Aligned> {
    let mut notices = std::mem::take(&mut table.notices);
    let (sources, mut target) = if table.has_header && fitted.has_header {
        by_name(&table.cells.names, fitted)?
    } else {
        if table.has_header != fitted.has_header {
            let whose = if table.has_header {
                "the model's data had"
            } else {
                "the file has"
            };
            notices.push(format!(
                "columns matched by position, since {whose} no header"
            ));
        }
        by_position(table.cells.width(), fitted)?
    };
    target = table.columns("target", &options.target)?.pop().or(target);
    let weights = find_weights(&table, fitted, &mut notices);

    let mut roles = vec![Role::Skip; table.cells.width()];
    let wanted = fitted.columns.iter().map(|column| {
        if column.levels.is_some() {
            Role::Level
        } else {
            Role::Value
        }
    });
    for (source, role) in sources
        .iter()
        .copied()
        .zip(wanted)
        .chain(target.map(|target| (target, Role::Level)))
        .chain(weights.map(|weights| (weights, Role::Weight)))
    {
        if std::mem::replace(&mut roles[source], role) != Role::Skip {
            let name = quoted(&table.cells.names[source]);
            return Err(Fault::new(format!(
                "column {name} would have to serve as two of the model's columns"
            )));
        }
    }
    table.cells.assign(roles);
    if let Records::Text(text) = &mut table.records {
        text.keeps_every_row = true;
    }
    table.read_to_end()?;
    notices.extend(table.remarks());

    let cells = &mut table.cells;
    let encoder = Encoder::new(fitted.columns, sources);
    let strays = encoder
        .numeric_sources()
        .filter_map(|column| Some((column, cells.words(column).first()?)));
    if let Some((column, word)) = strays.min_by_key(|(_, word)| word.line) {
        let (text, name) = (quoted(&word.text), quoted(&cells.names[column]));
        let remedy = if is_number(&word.text) {
            "set the decimal mark with --decimal"
        } else {
            "correct it, or use --missing"
        };
        return Err(Fault::at(
            word.line,
            format!("the model needs a finite number in column {name}, not {text}; {remedy}"),
        ));
    }
    let complete = complete_rows(cells, &encoder.sources);
    let target_spellings = target.map_or(Vec::new(), |column| cells.words(column).to_vec());
    let target = target.map(|column| target::texts(cells, column));
    let weights = weights.map(|column| numbers_or_missing(cells, column));
    let mut unseen: BTreeMap<usize, (usize, BTreeSet<usize>)> = BTreeMap::new();
    let matrix = encoder.encode(cells, &vec![true; complete.len()], |level| {
        let (rows, words) = unseen.entry(level.column).or_default();
        *rows += 1;
        words.insert(level.word);
    })?;
    for (column, (rows, words)) in unseen {
        let words: Vec<&String> = words
            .into_iter()
            .map(|word| &cells.words(column)[word].text)
            .collect();
        let (rows, name, words) = (
            count(rows, "row"),
            quoted(&cells.names[column]),
            listed(&words),
        );
        notices
            .push(format!("{rows} with a level of {name} that the model has not seen ({words}) taken as the baseline"));
    }
    Ok(Aligned {
        matrix,
        complete,
        target,
        target_spellings,
        weights,
        notices,
    })
}

/// Where the file has the weights, if they are wanted. A notice says if it has none.
fn find_weights(table: &Table, fitted: &Fitted, notices: &mut Vec<String>) -> Option<usize> {
    let wanted = fitted.weight_column?;
    let names = &table.cells.names;
    let found = if table.has_header && fitted.has_header {
        let exact = names.iter().position(|name| *name == wanted.name);
        let folded = wanted.name.to_lowercase();
        exact.or_else(|| names.iter().position(|name| name.to_lowercase() == folded))
    } else {
        (names.len() == fitted.width).then_some(wanted.position - 1)
    };
    if found.is_none() {
        let name = quoted(&wanted.name);
        notices.push(format!(
            "there is no column {name}, so the rows weigh the same"
        ));
    }
    found
}

fn numbers_or_missing(cells: &Cells, column: usize) -> Vec<Option<f64>> {
    let number = |cell| match cell {
        Cell::Number(value) => Some(value),
        Cell::Missing | Cell::Word(_) => None,
    };
    cells.column(column).map(number).collect()
}

fn by_name(names: &[String], fitted: &Fitted) -> Outcome<Placement> {
    let exact: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let known: HashSet<&str> = fitted
        .columns
        .iter()
        .map(|column| column.name.as_str())
        .chain([fitted.target])
        .collect();
    let spare = || {
        names
            .iter()
            .enumerate()
            .filter(|(_, name)| !known.contains(name.as_str()))
    };
    let mut loose = HashMap::new();
    for (place, name) in spare() {
        loose
            .entry(name.to_lowercase())
            .and_modify(|only| *only = None)
            .or_insert(Some(place));
    }
    let find = |name: &str| {
        exact
            .get(name)
            .copied()
            .or_else(|| *loose.get(&name.to_lowercase())?)
    };

    let absent: Vec<&String> = fitted
        .columns
        .iter()
        .map(|column| &column.name)
        .filter(|name| find(name).is_none())
        .collect();
    if let Some(first) = absent.first() {
        let hint = suggestion(
            first,
            spare()
                .map(|(_, name)| name.as_str())
                .filter(|name| name.len() < 1000),
        );
        let noun = if absent.len() == 1 {
            "column"
        } else {
            "columns"
        };
        return Err(Fault::new(format!(
            "the model needs {noun} {}, which the file lacks{hint}",
            listed(&absent)
        )));
    }
    Ok((
        fitted
            .columns
            .iter()
            .filter_map(|column| find(&column.name))
            .collect(),
        find(fitted.target),
    ))
}

fn by_position(width: usize, fitted: &Fitted) -> Outcome<Placement> {
    let places: Vec<usize> = fitted
        .columns
        .iter()
        .map(|column| column.position.wrapping_sub(1))
        .collect();
    if !places.is_sorted_by(|a, b| a < b) || places.last().is_some_and(|&last| last >= fitted.width)
    {
        return Err(Fault::new(
            "the model is damaged: its columns' positions are impossible",
        ));
    }
    // The target stood in one of the places that gave no feature. Only a number for a name says which.
    let numbered = fitted
        .target
        .parse::<usize>()
        .ok()
        .filter(|_| !fitted.has_header)
        .map(|number| number.wrapping_sub(1));
    let weights = fitted.weight_column.map(|column| column.position - 1);
    let is_spare = |place: &usize| {
        *place < fitted.width && places.binary_search(place).is_err() && Some(*place) != weights
    };
    let spare: Vec<usize> = numbered.map_or_else(|| (0..=width).collect(), |place| vec![place]);
    let spare: Vec<usize> = spare.into_iter().filter(is_spare).collect();
    let without = |gone: usize| {
        places
            .iter()
            .map(|&place| place - usize::from(place > gone))
            .collect::<Vec<_>>()
    };

    match (spare.first(), spare.last()) {
        _ if width == fitted.width => {
            Ok((places, spare.first().copied().filter(|_| spare.len() == 1)))
        }
        _ if width == places.len() => Ok(((0..width).collect(), None)),
        (Some(&first), Some(&last))
            if width + 1 == fitted.width && without(first) == without(last) =>
        {
            Ok((without(first), None))
        }
        _ => {
            let (found, all, used) = (count(width, "column"), fitted.width, places.len());
            let wanted = format!("all {all} of the model's data, or the {used} that it uses");
            Err(Fault::new(format!(
                "the file has {found}; to be matched by position, it needs {wanted}"
            )))
        }
    }
}
