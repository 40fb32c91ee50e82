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
                    index_base: base,
                    features: theirs,
                },
            ) => {
                let end = (*index_base + *features).max(base + theirs);
                *index_base = base.min(*index_base);
                *features = end - *index_base;
            }
            (Self::Table { header, .. }, Self::Table { header: theirs, .. })
                if header != theirs =>
            {
                return Err("only one of them has a header".into());
            }
            (Self::Table { target, .. }, Self::Table { target: theirs, .. })
                if target != theirs =>
            {
                return Err(format!(
                    "its target is {}, not {}",
                    quoted(theirs),
                    quoted(target)
                ));
            }
            (
                Self::Table { columns, .. },
                Self::Table {
                    columns: theirs, ..
                },
            ) => {
                let matches = counterparts(columns, theirs)?;
                for (column, place) in columns.iter_mut().zip(matches) {
                    if let (Some(levels), Some(more)) = (&mut column.levels, &theirs[place].levels)
                    {
                        unite(levels, more);
                    }
                }
            }
            _ => return Err("one is a table and the other is LIBSVM".into()),
        }
        Ok(())
    }
}

/// For each of `columns`, the place of the same column among `others`.
pub(super) fn counterparts(columns: &[Column], others: &[Column]) -> Result<Vec<usize>, String> {
    let mut places: HashMap<&str, usize> = others
        .iter()
        .map(|column| column.name.as_str())
        .zip(0..)
        .collect();
    let lone = |name: &str| {
        let remedy = "--ignore leaves it out of all, and --categorical keeps a text column in all";
        format!(
            "column {} is a feature in only one of them; {remedy}",
            quoted(name)
        )
    };
    let find = |column: &Column| match places.remove(column.name.as_str()) {
        Some(place) if others[place].levels.is_some() == column.levels.is_some() => Ok(place),
        Some(_) => {
            let name = quoted(&column.name);
            Err(format!(
                "column {name} is numbers in one and text in the other; --categorical makes it text in all"
            ))
        }
        None => Err(lone(&column.name)),
    };
    let matches = columns.iter().map(find).collect::<Result<_, _>>()?;
    places
        .into_values()
        .min()
        .map_or(Ok(matches), |place| Err(lone(&others[place].name)))
}

fn unite(levels: &mut Vec<String>, more: &[String]) {
    // Levels that differ only by case are in one list only when the column was declared categorical.
    let keeps_case = |levels: &[String]| {
        levels
            .windows(2)
            .any(|two| Key::of(&two[0]) == Key::of(&two[1]))
    };
    let keeps_case = keeps_case(levels) || keeps_case(more);
    let key = |level: &String| match Key::of(level) {
        Key::Word(_) if keeps_case => Key::Word(level.clone()),
        key => key,
    };
    let known: HashSet<Key> = levels.iter().map(key).collect();
    levels.extend(
        more.iter()
            .filter(|level| !known.contains(&key(level)))
            .cloned(),
    );
    labels::sort(levels);
}
