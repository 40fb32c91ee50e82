//! Parts of one data set that were read apart, and so saw different indices and levels.

use super::fault::quoted;
use super::labels::{self, Key, Levels};
use super::limits::reserved;
use super::{Column, Dataset, Schema};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Row};
use std::collections::{HashMap, HashSet};

impl Schema {
    /// The schema that covers all of `shards`. Messages number them from 0.
    pub fn merged(shards: &[Self]) -> Result<Self, String> {
        let mut merged = shards.first().ok_or("there are no shards")?.clone();
        for (number, shard) in shards.iter().enumerate().skip(1) {
            merged.absorb(shard).map_err(|cause| format!("shard {number} disagrees with shard 0: {cause}"))?;
        }
        Ok(merged)
    }

    fn absorb(&mut self, other: &Self) -> Result<(), String> {
        match (self, other) {
            (Self::Libsvm { index_base, features }, &Self::Libsvm { index_base: base, features: theirs }) => {
                let end = (*index_base + *features).max(base + theirs);
                *index_base = base.min(*index_base);
                *features = end - *index_base;
            }
            (Self::Table { header, .. }, Self::Table { header: theirs, .. }) if header != theirs => {
                return Err("only one of them has a header".into());
            }
            (Self::Table { target, .. }, Self::Table { target: theirs, .. }) if target != theirs => {
                return Err(format!("its target is {}, not {}", quoted(theirs), quoted(target)));
            }
            (Self::Table { columns, .. }, Self::Table { columns: theirs, .. }) => {
                let matches = counterparts(columns, theirs)?;
                for (column, place) in columns.iter_mut().zip(matches) {
                    if let (Some(levels), Some(more)) = (&mut column.levels, &theirs[place].levels) {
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
fn counterparts(columns: &[Column], others: &[Column]) -> Result<Vec<usize>, String> {
    let mut places: HashMap<&str, usize> = others.iter().map(|column| column.name.as_str()).zip(0..).collect();
    let lone = |name: &str| {
        let remedy = "--ignore leaves it out of all, and --categorical keeps a text column in all";
        format!("column {} is a feature in only one of them; {remedy}", quoted(name))
    };
    let find = |column: &Column| match places.remove(column.name.as_str()) {
        Some(place) if others[place].levels.is_some() == column.levels.is_some() => Ok(place),
        Some(_) => {
            let name = quoted(&column.name);
            Err(format!("column {name} is numbers in one and text in the other; --categorical makes it text in all"))
        }
        None => Err(lone(&column.name)),
    };
    let matches = columns.iter().map(find).collect::<Result<_, _>>()?;
    places.into_values().min().map_or(Ok(matches), |place| Err(lone(&others[place].name)))
}

fn unite(levels: &mut Vec<String>, more: &[String]) {
    // Levels that differ only by case are in one list only when the column was declared categorical.
    let keeps_case = |levels: &[String]| levels.windows(2).any(|two| Key::of(&two[0]) == Key::of(&two[1]));
    let keeps_case = keeps_case(levels) || keeps_case(more);
    let key = |level: &String| match Key::of(level) {
        Key::Word(_) if keeps_case => Key::Word(level.clone()),
        key => key,
    };
    let known: HashSet<Key> = levels.iter().map(key).collect();
    levels.extend(more.iter().filter(|level| !known.contains(&key(level))).cloned());
    labels::sort(levels);
}

impl Dataset {
    /// The same rows in the features of `schema`, which must cover this data set's own.
    pub fn conform(mut self, schema: &Schema) -> Result<Self> {
        let misfit = |cause: &str| Error::Data(format!("a shard does not fit the merged columns: {cause}"));
        match (&self.schema, schema, &mut self.matrix) {
            (own, _, _) if own == schema => {}
            (
                &Schema::Libsvm { index_base: own, .. },
                &Schema::Libsvm { index_base, features },
                Matrix::Sparse(rows),
            ) => {
                if own < index_base || own + rows.columns > index_base + features {
                    return Err(misfit("it has indices outside of them"));
                }
                rows.indices.iter_mut().for_each(|index| *index += (own - index_base) as u32);
                rows.columns = features;
            }
            (Schema::Table { columns: own, .. }, Schema::Table { columns, .. }, matrix) => {
                *matrix = recode(matrix, own, columns).map_err(|cause| misfit(&cause))?;
            }
            _ => return Err(misfit("it is in another format")),
        }
        self.schema = schema.clone();
        Ok(self)
    }
}

fn recode(matrix: &Matrix, own: &[Column], merged: &[Column]) -> Result<Matrix, String> {
    let starts: Vec<usize> =
        own.iter().scan(0, |next, column| Some(std::mem::replace(next, *next + column.features()))).collect();
    // For each merged column: where its features start in this matrix and, for text, each own level's merged place.
    let mut plan = Vec::new();
    for (column, place) in merged.iter().zip(counterparts(merged, own)?) {
        let levels = column.levels.as_deref().map(Levels::new);
        let find = |level: &String| levels.as_ref()?.find(level);
        let places = own[place].levels.iter().flatten().map(find).collect::<Option<Vec<_>>>();
        let places = places.ok_or_else(|| format!("column {} has a level that they lack", quoted(&column.name)))?;
        plan.push((starts[place], places, column.features()));
    }

    let (rows, columns) = (matrix.rows(), merged.iter().map(Column::features).sum());
    let mut values = reserved(rows.saturating_mul(columns)).map_err(|_| "its indicators do not fit in memory")?;
    for t in 0..rows {
        let Row::Dense(row) = matrix.row(t) else { return Err("it is sparse".into()) };
        for (start, places, indicators) in &plan {
            if places.is_empty() {
                values.push(row[*start]);
            } else {
                let own_level =
                    row[*start..][..places.len() - 1].iter().position(|&value| value != 0.0).map_or(0, |j| j + 1);
                values.extend((1..=*indicators).map(|level| f64::from(level == places[own_level])));
            }
        }
    }
    Ok(Matrix::Dense { rows, columns, values })
}
