//! A shard's rows in the features that all shards share.

use super::fault::quoted;
use super::labels::Levels;
use super::limits::reserved;
use super::shards::counterparts;
use super::{Column, Dataset, Schema};
use crate::error::{Error, Result};
use crate::linalg::{Matrix, Row};

impl Dataset {
    /// The same rows in the features of `schema`, which must cover this data set's own.
    pub fn conform(mut self, schema: &Schema) -> Result<Self> {
        let misfit =
            |cause: &str| Error::Data(format!("a shard does not fit the merged columns: {cause}"));
        match (&self.schema, schema, &mut self.matrix) {
            (own, _, _) if own == schema => {}
            (
                &Schema::Libsvm {
                    index_base: own, ..
                },
                &Schema::Libsvm {
                    index_base,
                    features,
                },
                Matrix::Sparse(rows),
            ) => {
                if own < index_base || own + rows.columns > index_base + features {
                    return Err(misfit("it has indices outside of them"));
                }
                for index in &mut rows.indices {
                    *index += (own - index_base) as u32;
                }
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

/// How to make one of the merged columns from a shard's row.
struct Recoding {
    /// Where the column's features start in the shard's row.
    start: usize,
    /// The merged place of each of the shard's levels. Empty for a column of numbers.
    places: Vec<usize>,
    merged_features: usize,
}

impl Recoding {
    fn append(&self, row: &[f64], values: &mut Vec<f64>) {
        if self.places.is_empty() {
            values.push(row[self.start]);
            return;
        }
        let indicators = &row[self.start..][..self.places.len() - 1];
        let set = indicators.iter().position(|&value| value != 0.0);
        let own_level = set.map_or(0, |j| j + 1);
        let merged_level = self.places[own_level];
        values.extend((1..=self.merged_features).map(|level| f64::from(level == merged_level)));
    }
}

/// One for each of the `merged` columns.
fn recodings(own: &[Column], merged: &[Column]) -> Result<Vec<Recoding>, String> {
    let mut starts = Vec::with_capacity(own.len());
    let mut next = 0;
    for column in own {
        starts.push(next);
        next += column.features();
    }
    let mut recodings = Vec::new();
    for (column, place) in merged.iter().zip(counterparts(merged, own)?) {
        let Some(places) = merged_places(&own[place], column) else {
            let name = quoted(&column.name);
            return Err(format!("column {name} has a level that they lack"));
        };
        recodings.push(Recoding {
            start: starts[place],
            places,
            merged_features: column.features(),
        });
    }
    Ok(recodings)
}

/// The place of each of `own`'s levels among `merged`'s, if they are all there.
fn merged_places(own: &Column, merged: &Column) -> Option<Vec<usize>> {
    let levels = merged.levels.as_deref().map(Levels::new);
    let find = |level: &String| levels.as_ref()?.find(level);
    own.levels.iter().flatten().map(find).collect()
}

fn recode(matrix: &Matrix, own: &[Column], merged: &[Column]) -> Result<Matrix, String> {
    let recodings = recodings(own, merged)?;
    let rows = matrix.rows();
    let columns = merged.iter().map(Column::features).sum();
    let mut values = reserved(rows.saturating_mul(columns))
        .map_err(|_| "its indicators do not fit in memory")?;
    for t in 0..rows {
        let Row::Dense(row) = matrix.row(t) else {
            return Err("it is sparse".into());
        };
        for recoding in &recodings {
            recoding.append(row, &mut values);
        }
    }
    Ok(Matrix::Dense {
        rows,
        columns,
        values,
    })
}
