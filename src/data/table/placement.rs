//! Where a file has each of a saved model's columns.

use super::Table;
use crate::data::Column;
use crate::data::fault::{Fault, Outcome, listed_columns, quoted};
use crate::data::labels::folded;
use crate::data::names::Names;
use crate::text::count;
use std::collections::{HashMap, HashSet};

/// The table that a model was fitted to.
pub struct Fitted<'a> {
    pub has_header: bool,
    pub width: usize,
    pub target: &'a str,
    pub columns: &'a [Column],
    /// Given only if the rows' weights are wanted.
    pub weight_column: Option<&'a Column>,
}

pub struct Placement {
    /// The file's column for each of the model's.
    pub sources: Vec<usize>,
    pub target: Option<usize>,
}

/// Matches the columns by name if both tables have a header, and otherwise by position.
pub fn find(table: &Table, fitted: &Fitted, notices: &mut Vec<String>) -> Outcome<Placement> {
    if table.has_header && fitted.has_header {
        return by_name(&table.cells.names, fitted);
    }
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
    by_position(table.cells.width(), fitted)
}

/// Where the file has the weights, if they are wanted. A notice says if it has none.
pub fn find_weights(table: &Table, fitted: &Fitted, notices: &mut Vec<String>) -> Option<usize> {
    let wanted = fitted.weight_column?;
    let names = &table.cells.names;
    let found = if table.has_header && fitted.has_header {
        let exact = names.iter().position(|name| *name == wanted.name);
        let alike = folded(&wanted.name);
        exact.or_else(|| names.iter().position(|name| folded(name) == alike))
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

/// A name that the file lacks may match a spare one that differs by case, if only one does.
fn by_name(names: &[String], fitted: &Fitted) -> Outcome<Placement> {
    let exact: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let wanted = || fitted.columns.iter().map(|column| column.name.as_str());
    let known: HashSet<&str> = wanted().chain([fitted.target]).collect();
    let mut spare = Vec::new();
    let mut loose = HashMap::new();
    for (place, name) in names.iter().enumerate() {
        if !known.contains(name.as_str()) {
            spare.push(name.as_str());
            loose
                .entry(folded(name))
                .and_modify(|only| *only = None)
                .or_insert(Some(place));
        }
    }
    let find = |name: &str| match exact.get(name) {
        Some(&place) => Some(place),
        None => *loose.get(&folded(name))?,
    };

    let absent: Vec<&str> = wanted().filter(|name| find(name).is_none()).collect();
    if let Some(first) = absent.first() {
        let hint = Names::new(spare).suggest(first);
        let columns = listed_columns(&absent);
        let cause = format!("the model needs {columns}, which the file lacks{hint}");
        return Err(Fault::new(cause));
    }
    Ok(Placement {
        sources: wanted().filter_map(find).collect(),
        target: find(fitted.target),
    })
}

/// The file may have all the columns of the model's data, or only those that it uses, or all but
/// the target.
fn by_position(width: usize, fitted: &Fitted) -> Outcome<Placement> {
    let places = used_places(fitted)?;
    let targets = possible_targets(width, fitted, &places);
    if width == fitted.width {
        let target = match targets[..] {
            [only] => Some(only),
            _ => None,
        };
        return Ok(Placement {
            sources: places,
            target,
        });
    }
    let without_target = |sources| {
        Ok(Placement {
            sources,
            target: None,
        })
    };
    if width == places.len() {
        return without_target((0..width).collect());
    }
    if width + 1 == fitted.width
        && let (Some(&first), Some(&last)) = (targets.first(), targets.last())
    {
        let sources = after_removing(first, &places);
        if sources == after_removing(last, &places) {
            return without_target(sources);
        }
    }
    let found = count(width, "column");
    let all = fitted.width;
    let used = places.len();
    let wanted = format!("all {all} of the model's data, or the {used} that it uses");
    Err(Fault::new(format!(
        "the file has {found}; to be matched by position, it needs {wanted}"
    )))
}

/// Where the model's columns stood in its own data, counted from 0.
fn used_places(fitted: &Fitted) -> Outcome<Vec<usize>> {
    let place = |column: &Column| column.position.wrapping_sub(1);
    let places: Vec<usize> = fitted.columns.iter().map(place).collect();
    let ascends = places.is_sorted_by(|a, b| a < b);
    if !ascends || places.last().is_some_and(|&last| last >= fitted.width) {
        return Err(Fault::new(
            "the model is damaged: its columns' positions are impossible",
        ));
    }
    Ok(places)
}

/// The target stood in one of the places that gave no feature. Only a number for a name says which.
fn possible_targets(width: usize, fitted: &Fitted, used: &[usize]) -> Vec<usize> {
    let mut places: Vec<usize> = match fitted.target.parse::<usize>() {
        Ok(number) if !fitted.has_header => vec![number.wrapping_sub(1)],
        _ => (0..=width).collect(),
    };
    let weights = fitted.weight_column.map(|column| column.position - 1);
    places.retain(|&place| {
        place < fitted.width && used.binary_search(&place).is_err() && Some(place) != weights
    });
    places
}

/// Where `places` are once the column at `removed` is gone.
fn after_removing(removed: usize, places: &[usize]) -> Vec<usize> {
    let shifted = |&place: &usize| place - usize::from(place > removed);
    places.iter().map(shifted).collect()
}
