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
                rows.indices
                    .iter_mut()
                    .for_each(|index| *index += (own - index_base) as u32);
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
    let starts: Vec<usize> = own
        .iter()
        .scan(0, |next, column| {
            Some(std::mem::replace(next, *next + column.features()))
        })
        .collect();
    // For each merged column: where its features start in this matrix and, for text, each own level's merged place.
    let mut plan = Vec::new();
    for (column, place) in merged.iter().zip(counterparts(merged, own)?) {
        let levels = column.levels.as_deref().map(Levels::new);
        let find = |level: &String| levels.as_ref()?.find(level);
        let places = own[place]
            .levels
            .iter()
            .flatten()
            .map(find)
            .collect::<Option<Vec<_>>>();
        let places = places
            .ok_or_else(|| format!("column {} has a level that they lack", quoted(&column.name)))?;
        plan.push((starts[place], places, column.features()));
    }

    let (rows, columns) = (matrix.rows(), merged.iter().map(Column::features).sum());
    let mut values = reserved(rows.saturating_mul(columns))
        .map_err(|_| "its indicators do not fit in memory")?;
    for t in 0..rows {
        let Row::Dense(row) = matrix.row(t) else {
            return Err("it is sparse".into());
        };
        for (start, places, indicators) in &plan {
            if places.is_empty() {
                values.push(row[*start]);
            } else {
                let own_level = row[*start..][..places.len() - 1]
                    .iter()
                    .position(|&value| value != 0.0)
                    .map_or(0, |j| j + 1);
                values.extend((1..=*indicators).map(|level| f64::from(level == places[own_level])));
            }
        }
    }
    Ok(Matrix::Dense {
        rows,
        columns,
        values,
    })
}
