//! A working set's columns, each gathered once and kept for as long as it is a member.

use super::arrow::Partition;
use crate::linalg::four_rows::axpy_four;
use crate::linalg::kernels::sparse_dot;
use crate::linalg::{Matrix, Row, Sparse, axpy, dot, places};
use crate::problem::Smooth;

/// In the members' order.
#[derive(Default)]
pub struct MemberColumns {
    columns: Vec<Column>,
    /// Of sparse columns. It is found anew once the others among them number `most_others`.
    partition: Partition,
    most_others: usize,
}

enum Column {
    Dense(Vec<f64>),
    Sparse(Vec<u32>, Vec<f64>),
}

/// Dense rows are gathered this many at a time, so that each column is written a line of the cache
/// at once.
const GATHERED_ROWS: usize = 8;

/// Columns that share no row are treated apart if they are this many, and more than the others.
const FEWEST_DISJOINT: usize = 40;

impl Column {
    fn as_row(&self) -> Row<'_> {
        match self {
            Self::Dense(values) => Row::Dense(values),
            Self::Sparse(rows, values) => Row::Sparse(rows, values),
        }
    }

    /// Dense, if that is quicker to read on this many `rows`.
    fn densest(self, rows: usize) -> Self {
        if !matches!(&self, Self::Sparse(own, _) if 2 * own.len() > rows) {
            return self;
        }
        let mut values = vec![0.0; rows];
        self.as_row().add_to(&mut values, 1.0);
        Self::Dense(values)
    }
}

impl MemberColumns {
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn get(&self, place: usize) -> Row<'_> {
        self.columns[place].as_row()
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|place| self.get(place))
    }

    /// The values that they hold.
    pub fn stored(&self) -> usize {
        self.iter().map(Row::stored).sum()
    }

    pub fn are_dense(&self) -> bool {
        self.iter().all(|column| matches!(column, Row::Dense(_)))
    }

    /// Which of them share no row, if most do not.
    pub fn partition(&self) -> Option<&Partition> {
        let Partition {
            disjoint, others, ..
        } = &self.partition;
        (disjoint.len() >= FEWEST_DISJOINT.max(others.len())).then_some(&self.partition)
    }

    /// How many are not among those that share no row.
    pub fn coupled(&self) -> usize {
        self.partition().map_or(self.len(), |it| it.others.len())
    }

    /// Brings them up to `members`, whose first are the ones held already and the `free` ones. A
    /// sparse matrix may have been `transposed`.
    pub fn extend(
        &mut self,
        smooth: &Smooth,
        members: &[usize],
        free: usize,
        transposed: Option<&Matrix>,
    ) {
        let known = self.len();
        let joining = &members[known..];
        let is_feature = |j: &usize| *j < smooth.matrix.columns();
        let features: Vec<usize> = joining.iter().copied().filter(is_feature).collect();
        let gathered = match (&*smooth.matrix, transposed) {
            _ if features.is_empty() => Vec::new(),
            (_, Some(transposed)) => features.iter().map(|&j| copy(transposed.row(j))).collect(),
            (Matrix::Sparse(sparse), _) => sparse_columns(sparse, &features),
            (dense, _) => dense_columns(dense, &features),
        };
        let mut gathered = gathered.into_iter().map(|it| it.densest(smooth.rows()));
        for j in joining {
            let column = is_feature(j).then(|| gathered.next()).flatten();
            let of_intercept = || Column::Dense(vec![1.0; smooth.rows()]);
            self.columns.push(column.unwrap_or_else(of_intercept));
        }
        if smooth.matrix.is_sparse() {
            self.partition_from(known, smooth.rows(), free);
        }
    }

    fn partition_from(&mut self, known: usize, rows: usize, free: usize) {
        if self.most_others > 0 {
            for (place, column) in self.columns.iter().enumerate().skip(known) {
                self.partition.admit(place, column.as_row());
            }
        }
        if self.partition.others.len() >= self.most_others {
            self.partition = Partition::of(&self.iter().collect::<Vec<_>>(), rows, free);
            self.most_others = 2 * self.partition.others.len() + 1;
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
        self.partition = Partition::default();
        self.most_others = 0;
    }

    /// The columns' sum with these `weights`, for this many `rows`.
    pub fn mix(&self, weights: &[f64], rows: usize) -> Vec<f64> {
        let mut sum = vec![0.0; rows];
        let mut dense = Vec::new();
        for (column, &weight) in self.iter().zip(weights).filter(|(_, it)| **it != 0.0) {
            match column {
                Row::Dense(values) => dense.push((weight, values)),
                sparse => sparse.add_to(&mut sum, weight),
            }
        }
        let (fours, rest) = dense.as_chunks::<4>();
        for four in fours {
            axpy_four(
                &mut sum,
                four.map(|(weight, _)| weight),
                four.map(|(_, values)| values),
            );
        }
        for (weight, values) in rest {
            axpy(&mut sum, *weight, values);
        }
        sum
    }

    /// Each one's product with `v`.
    pub fn products(&self, v: &[f64]) -> Vec<f64> {
        let product = |column: &Column| match column {
            Column::Dense(values) => dot(values, v),
            Column::Sparse(rows, values) => sparse_dot(rows, values, v),
        };
        self.columns.iter().map(product).collect()
    }
}

fn copy(column: Row) -> Column {
    match column {
        Row::Dense(values) => Column::Dense(values.to_vec()),
        Row::Sparse(rows, values) => Column::Sparse(rows.to_vec(), values.to_vec()),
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
