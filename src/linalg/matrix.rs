//! A matrix stored row by row, dense or sparse.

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
    Dense { rows: usize, columns: usize, values: Vec<f64> },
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

    #[inline]
    pub fn row(&self, t: usize) -> Row<'_> {
        match self {
            Self::Dense { columns, values, .. } => Row::Dense(&values[t * columns..][..*columns]),
            Self::Sparse(Sparse { starts, indices, values, .. }) => {
                let span = starts[t]..starts[t + 1];
                Row::Sparse(&indices[span.clone()], &values[span])
            }
        }
    }
}
