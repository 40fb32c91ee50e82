//! Parts of one data set that were read apart, and so saw different indices and levels.

use super::fault::quoted;
use super::labels::{self, Key};
use super::{Column, Schema};
use std::collections::{HashMap, HashSet};

impl Schema {
    /// The schema that covers all of `shards`. Messages number them from 0.
    pub fn merged(shards: &[Self]) -> Result<Self, String> {
        let mut merged = shards.first().ok_or("there are no shards")?.clone();
        for (number, shard) in shards.iter().enumerate().skip(1) {
            merged
                .absorb(shard)
                .map_err(|cause| format!("shard {number} disagrees with shard 0: {cause}"))?;
        }
        Ok(merged)
    }

    fn absorb(&mut self, other: &Self) -> Result<(), String> {
        match (self, other) {
            (
                Self::Libsvm {
                    index_base,
                    features,
                },
                &Self::Libsvm {
                    index_base: their_base,
                    features: their_features,
                },
            ) => {
                let end = (*index_base + *features).max(their_base + their_features);
                *index_base = their_base.min(*index_base);
                *features = end - *index_base;
            }
            (
                Self::Table {
                    header,
                    target,
                    columns,
                    ..
                },
                Self::Table {
                    header: their_header,
                    target: their_target,
                    columns: their_columns,
                    ..
                },
            ) => {
                if header != their_header {
                    return Err("only one of them has a header".into());
                }
                if target != their_target {
                    let theirs = quoted(their_target);
                    return Err(format!("its target is {theirs}, not {}", quoted(target)));
                }
                absorb_levels(columns, their_columns)?;
            }
            _ => return Err("one is a table and the other is LIBSVM".into()),
        }
        Ok(())
    }
}

/// Adds to each text column the levels that it has among `others`.
fn absorb_levels(columns: &mut [Column], others: &[Column]) -> Result<(), String> {
    let places = counterparts(columns, others)?;
    for (column, place) in columns.iter_mut().zip(places) {
        if let Some(levels) = &mut column.levels
            && let Some(more) = &others[place].levels
        {
            unite(levels, more);
        }
    }
    Ok(())
}

/// For each of `columns`, the place of the same column among `others`.
pub(super) fn counterparts(columns: &[Column], others: &[Column]) -> Result<Vec<usize>, String> {
    let mut places: HashMap<&str, usize> = others
        .iter()
        .map(|column| column.name.as_str())
        .zip(0..)
        .collect();
    let mut matches = Vec::with_capacity(columns.len());
    for column in columns {
        let Some(place) = places.remove(column.name.as_str()) else {
            return Err(unmatched(column));
        };
        if others[place].levels.is_some() != column.levels.is_some() {
            let name = quoted(&column.name);
            let remedy = "--categorical makes it text in all";
            return Err(format!(
                "column {name} is numbers in one and text in the other; {remedy}"
            ));
        }
        matches.push(place);
    }
    match places.into_values().min() {
        Some(left_over) => Err(unmatched(&others[left_over])),
        None => Ok(matches),
    }
}

fn unmatched(column: &Column) -> String {
    let name = quoted(&column.name);
    let remedy = "--ignore leaves it out of all, and --categorical keeps a text column in all";
    format!("column {name} is a feature in only one of them; {remedy}")
}

/// Adds to `levels` those of `more` that it lacks, and sorts them.
fn unite(levels: &mut Vec<String>, more: &[String]) {
    // Levels that differ only by case are in one list only when the column was declared
    // categorical.
    let has_case_variants = |levels: &[String]| {
        levels
            .windows(2)
            .any(|two| Key::of(&two[0]) == Key::of(&two[1]))
    };
    let keeps_case = has_case_variants(levels) || has_case_variants(more);
    let key = |level: &String| match Key::of(level) {
        Key::Word(_) if keeps_case => Key::Word(level.clone()),
        key => key,
    };
    let known: HashSet<Key> = levels.iter().map(key).collect();
    let is_new = |level: &&String| !known.contains(&key(level));
    levels.extend(more.iter().filter(is_new).cloned());
    labels::sort(levels);
}
