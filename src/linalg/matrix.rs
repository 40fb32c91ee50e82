//! A matrix stored row by row, dense or sparse.

use super::kernels::{axpy, dot, sparse_axpy};
use super::prefetch::prefetch;

/// Compressed sparse rows. Within a row the indices ascend and do not repeat.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    pub columns: usize,
    /// Row `t` is `starts[t]..starts[t + 1]`, so there is one more start than there are rows.
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    Dense {
        rows: usize,
        columns: usize,
        values: Vec<f64>,
    },
    Sparse(Sparse),
}

#[derive(Clone, Copy, Debug)]
pub enum Row<'a> {
    Dense(&'a [f64]),
    Sparse(&'a [u32], &'a [f64]),
}

impl Matrix {
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense { rows, .. } => *rows,
            Self::Sparse(sparse) => sparse.starts.len() - 1,
        }
    }

    pub fn columns(&self) -> usize {
        match self {
            Self::Dense { columns, .. } | Self::Sparse(Sparse { columns, .. }) => *columns,
        }
    }

    /// Every stored value.
    pub fn values(&self) -> &[f64] {
        let (Self::Dense { values, .. } | Self::Sparse(Sparse { values, .. })) = self;
        values
    }

    /// Changes a value, if it is stored.
    pub fn replace(&mut self, t: usize, column: usize, value: f64) {
        match self {
            Self::Dense {
                columns, values, ..
            } => values[t * *columns + column] = value,
            Self::Sparse(sparse) => {
                let span = sparse.starts[t]..sparse.starts[t + 1];
                if let Ok(place) = sparse.indices[span.clone()].binary_search(&(column as u32)) {
                    sparse.values[span][place] = value;
                }
            }
        }
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    /// The sum of the rows, each times its own of the `scales`.
    pub fn sum_of_rows(&self, scales: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.columns()];
        for (t, scale) in scales.iter().enumerate() {
            self.row(t).add_to(&mut sum, *scale);
        }
        sum
    }

    #[inline(always)]
    pub fn row(&self, t: usize) -> Row<'_> {
        match self {
            Self::Dense {
                columns, values, ..
            } => Row::Dense(&values[t * columns..][..*columns]),
            Self::Sparse(Sparse {
                starts,
                indices,
                values,
                ..
            }) => {
                let span = starts[t]..starts[t + 1];
                Row::Sparse(&indices[span.clone()], &values[span])
            }
        }
    }
}

impl<'a> Row<'a> {
    /// Those that it holds.
    #[inline]
    pub fn values(self) -> &'a [f64] {
        let (Self::Dense(values) | Self::Sparse(_, values)) = self;
        values
    }

    #[inline]
    pub fn dot(self, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => dot(values, x),
            Self::Sparse(indices, values) => indices
                .iter()
                .zip(values)
                .map(|(j, a)| a * x[*j as usize])
                .sum(),
        }
    }

    /// y ← y + scale·row.
    #[inline]
    pub fn add_to(self, y: &mut [f64], scale: f64) {
        match self {
            Self::Dense(values) => axpy(y, scale, values),
            Self::Sparse(indices, values) => sparse_axpy(y, scale, indices, values),
        }
    }

    /// How many values it holds.
    pub fn stored(self) -> usize {
        self.values().len()
    }

    pub fn get(self, column: usize) -> f64 {
        match self {
            Self::Dense(values) => values[column],
            Self::Sparse(indices, values) => {
                let place = indices.binary_search(&(column as u32));
                place.map_or(0.0, |place| values[place])
            }
        }
    }

    pub fn squared_norm(self) -> f64 {
        dot(self.values(), self.values())
    }

    /// Visits each stored entry as (column, value).
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(values) => values.iter().enumerate().for_each(|(j, a)| visit(j, *a)),
            Self::Sparse(indices, values) => {
                for (j, a) in indices.iter().zip(values) {
                    visit(*j as usize, *a);
                }
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(self) {
        match self {
            Self::Dense(values) => prefetch(values),
            Self::Sparse(indices, values) => {
                prefetch(indices);
                prefetch(values);
            }
        }
    }
}

impl Sparse {
    /// No rows yet: add them with `push` and `end_row`.
    pub fn with_columns(columns: usize) -> Self {
        Self {
            columns,
            starts: vec![0],
            indices: Vec::new(),
            values: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, column: usize, value: f64) {
        self.indices.push(column as u32);
        self.values.push(value);
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.values.len());
    }
}
