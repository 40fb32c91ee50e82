//! A working set's columns, each gathered once and kept for as long as it is a member.

use crate::linalg::{Matrix, Row, Sparse, places};
use crate::problem::Smooth;

/// In the members' order.
#[derive(Default)]
pub struct MemberColumns {
    columns: Vec<Column>,
}

enum Column {
    Dense(Vec<f64>),
    Sparse(Vec<u32>, Vec<f64>),
}

/// Dense rows are gathered this many at a time, so that each column is written a line of the cache
/// at once.
const GATHERED_ROWS: usize = 8;

impl MemberColumns {
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn get(&self, place: usize) -> Row<'_> {
        match &self.columns[place] {
            Column::Dense(values) => Row::Dense(values),
            Column::Sparse(rows, values) => Row::Sparse(rows, values),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|place| self.get(place))
    }

    /// Brings them up to `members`, whose first are the ones held already.
    pub fn extend(&mut self, smooth: &Smooth, members: &[usize]) {
        let joining = &members[self.len()..];
        let is_feature = |j: &usize| *j < smooth.matrix.columns();
        let features: Vec<usize> = joining.iter().copied().filter(is_feature).collect();
        let gathered = match &smooth.matrix {
            _ if features.is_empty() => Vec::new(),
            Matrix::Sparse(sparse) => sparse_columns(sparse, &features),
            dense => dense_columns(dense, &features),
        };
        let mut gathered = gathered.into_iter();
        for j in joining {
            let column = is_feature(j).then(|| gathered.next()).flatten();
            let of_intercept = || Column::Dense(vec![1.0; smooth.rows()]);
            self.columns.push(column.unwrap_or_else(of_intercept));
        }
    }

    /// Keeps those at these `places`, which ascend.
    pub fn keep(&mut self, places: &[usize]) {
        let mut all = 0..;
        let mut is_kept = || {
            all.next()
                .is_some_and(|it| places.binary_search(&it).is_ok())
        };
        self.columns.retain(|_| is_kept());
    }

    /// The columns' sum with these `weights`, for this many `rows`.
    pub fn mix(&self, weights: impl Iterator<Item = f64>, rows: usize) -> Vec<f64> {
        let mut sum = vec![0.0; rows];
        for (column, weight) in self.iter().zip(weights) {
            if weight != 0.0 {
                column.add_to(&mut sum, weight);
            }
        }
        sum
    }
}

fn dense_columns(matrix: &Matrix, features: &[usize]) -> Vec<Column> {
    let width = matrix.columns();
    let empty = |_| Vec::with_capacity(matrix.rows());
    let mut columns: Vec<Vec<f64>> = features.iter().map(empty).collect();
    for band in matrix.values().chunks(GATHERED_ROWS * width) {
        let rows = band.len() / width;
        for (column, &j) in columns.iter_mut().zip(features) {
            column.extend((0..rows).map(|t| band[t * width + j]));
        }
    }
    columns.into_iter().map(Column::Dense).collect()
}

fn sparse_columns(sparse: &Sparse, features: &[usize]) -> Vec<Column> {
    let places = places(sparse.columns, features);
    let mut columns = vec![(Vec::new(), Vec::new()); features.len()];
    for (t, span) in sparse.starts.windows(2).enumerate() {
        for entry in span[0]..span[1] {
            let place = places[sparse.indices[entry] as usize];
            if let Some((rows, values)) = columns.get_mut(place as usize) {
                rows.push(t as u32);
                values.push(sparse.values[entry]);
            }
        }
    }
    let column = |(rows, values)| Column::Sparse(rows, values);
    columns.into_iter().map(column).collect()
}
