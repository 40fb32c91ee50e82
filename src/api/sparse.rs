//! A user's sparse matrix.

use crate::error::{Error, Result};
use crate::linalg::{Matrix, Sparse};

/// A matrix that holds only its nonzero values.
#[derive(Clone, Debug)]
pub struct SparseMatrix(pub(super) Matrix);

impl SparseMatrix {
    /// From (row, column, value) in any order, counting from 0. Values in the same place are added.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        check_size(rows, columns)?;
        let mut triplets: Vec<_> = triplets.into_iter().collect();
        let is_outside =
            |(row, column, _): &&(usize, usize, f64)| *row >= rows || *column >= columns;
        if let Some((row, column, _)) = triplets.iter().find(is_outside) {
            return Err(outside((*row, *column), rows, columns));
        }
        triplets.sort_by_key(|&(row, ..)| row);
        let start_of = |row: usize| triplets.partition_point(|(other, ..)| *other < row);
        Self::from_owned_csr(
            columns,
            (0..=rows).map(start_of).collect(),
            triplets
                .iter()
                .map(|&(_, column, _)| column as u32)
                .collect(),
            triplets.iter().map(|&(.., value)| value).collect(),
        )
    }

    /// From compressed rows, as SciPy, `sprs` and `nalgebra-sparse` hold them: row t has the
    /// `values` from `row_starts[t]` up to `row_starts[t + 1]`, in the columns that `indices` gives.
    pub fn from_csr(
        columns: usize,
        row_starts: &[usize],
        indices: &[usize],
        values: &[f64],
    ) -> Result<Self> {
        let narrow = |index: &usize| u32::try_from(*index).unwrap_or(u32::MAX);
        let indices = indices.iter().map(narrow).collect();
        Self::from_owned_csr(columns, row_starts.to_vec(), indices, values.to_vec())
    }

    /// As [`from_csr`](Self::from_csr), with no copy.
    pub fn from_owned_csr(
        columns: usize,
        row_starts: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self> {
        let spans_values =
            row_starts.first() == Some(&0) && row_starts.last() == Some(&values.len());
        if !(spans_values && row_starts.is_sorted() && indices.len() == values.len()) {
            return Err(Error::Data(
                "the row starts must rise from 0 to the number of values, each of which has one index"
                    .into(),
            ));
        }
        let rows = row_starts.len() - 1;
        check_size(rows, columns)?;
        if let Some(entry) = indices.iter().position(|index| *index as usize >= columns) {
            let row = row_starts.partition_point(|start| *start <= entry) - 1;
            return Err(outside((row, indices[entry] as usize), rows, columns));
        }
        let ascends = |span: &[usize]| indices[span[0]..span[1]].is_sorted_by(|a, b| a < b);
        let is_tidy = row_starts.windows(2).all(ascends) && !values.contains(&0.0);
        let mut sparse = Sparse {
            columns,
            starts: row_starts,
            indices,
            values,
        };
        if !is_tidy {
            sparse.tidy(|_, value| value != 0.0);
        }
        Ok(Self(Matrix::Sparse(sparse)))
    }
}

fn check_size(rows: usize, columns: usize) -> Result<()> {
    if u32::try_from(rows.max(columns)).is_ok() {
        return Ok(());
    }
    Err(Error::Data(format!(
        "a sparse matrix has at most {} rows and columns",
        u32::MAX
    )))
}

fn outside((row, column): (usize, usize), rows: usize, columns: usize) -> Error {
    Error::Data(format!(
        "the entry at ({row}, {column}) is outside a matrix of {rows} rows and {columns} columns"
    ))
}
