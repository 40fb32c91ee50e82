//! New matrices from the rows and columns of old ones.

use super::{Matrix, Row, Sparse};

/// Marks a column that was not chosen, in the table from `places`.
pub const ABSENT: u32 = u32::MAX;

/// For each of `width` columns, its place among `chosen`.
pub fn places(width: usize, chosen: &[usize]) -> Vec<u32> {
    let mut places = vec![ABSENT; width];
    for (place, &column) in chosen.iter().enumerate() {
        places[column] = place as u32;
    }
    places
}

/// Columns are turned into rows this many at a time, so that each line of the cache is used whole.
pub const BAND: usize = 16;

/// Fills `lines` with the columns of `from`, whose rows have this `width`, from column `first` on.
pub fn write_transposed(from: &[f64], width: usize, first: usize, lines: &mut [f64]) {
    let length = from.len() / width;
    let count = lines.len() / length;
    for (place, row) in from.chunks_exact(width).enumerate() {
        for (line, value) in row[first..first + count].iter().enumerate() {
            lines[line * length + place] = *value;
        }
    }
}

fn transposed_values(values: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    let mut transposed = vec![0.0; values.len()];
    for (band, lines) in transposed.chunks_mut(BAND * rows.max(1)).enumerate() {
        write_transposed(values, columns, band * BAND, lines);
    }
    transposed
}

impl Matrix {
    /// Row `j` of a transposed matrix, and so a feature's column; past the last, the intercept's `ones`.
    #[inline]
    pub fn row_or<'a>(&'a self, j: usize, ones: &'a [f64]) -> Row<'a> {
        if j < self.rows() {
            self.row(j)
        } else {
            Row::Dense(ones)
        }
    }

    pub fn identity(size: usize) -> Self {
        Self::Sparse(Sparse {
            columns: size,
            starts: (0..=size).collect(),
            indices: (0..size as u32).collect(),
            values: vec![1.0; size],
        })
    }

    /// A dense matrix whose rows, zero at first, are written by `fill`.
    pub fn from_rows(rows: usize, columns: usize, mut fill: impl FnMut(usize, &mut [f64])) -> Self {
        let mut values = vec![0.0; rows * columns];
        for t in 0..rows {
            fill(t, &mut values[t * columns..][..columns]);
        }
        Self::Dense {
            rows,
            columns,
            values,
        }
    }

    pub fn to_dense(&self) -> Self {
        Self::from_rows(self.rows(), self.columns(), |t, row| {
            self.row(t).add_to(row, 1.0)
        })
    }

    pub fn select_rows(&self, chosen: &[usize]) -> Self {
        let mut selected = match self {
            Self::Dense { columns, .. } => Self::Dense {
                rows: 0,
                columns: *columns,
                values: Vec::with_capacity(chosen.len() * columns),
            },
            Self::Sparse(sparse) => Self::Sparse(Sparse::with_columns(sparse.columns)),
        };
        for &t in chosen {
            selected.push_row(self.row(t));
        }
        selected
    }

    /// Appends a row that fits within this matrix's columns.
    pub fn push_row(&mut self, row: Row) {
        match self {
            Self::Dense {
                rows,
                columns,
                values,
            } => {
                if let Row::Dense(entries) = row
                    && entries.len() == *columns
                {
                    values.extend_from_slice(entries);
                } else {
                    values.resize((*rows + 1) * *columns, 0.0);
                    row.add_to(&mut values[*rows * *columns..], 1.0);
                }
                *rows += 1;
            }
            Self::Sparse(sparse) => {
                row.for_each(|j, a| sparse.push(j, a));
                sparse.end_row();
            }
        }
    }

    /// As `select_columns`, for distinct ones, in its own memory.
    pub fn into_columns(mut self, chosen: &[usize]) -> Self {
        match &mut self {
            Self::Dense {
                rows,
                columns,
                values,
            } => {
                let mut row = vec![0.0; *columns];
                for t in 0..*rows {
                    row.copy_from_slice(&values[t * *columns..][..*columns]);
                    for (value, &j) in values[t * chosen.len()..].iter_mut().zip(chosen) {
                        *value = row[j];
                    }
                }
                values.truncate(*rows * chosen.len());
                *columns = chosen.len();
            }
            Self::Sparse(sparse) => sparse.keep_columns(chosen),
        }
        self
    }

    pub fn select_columns(&self, chosen: &[usize]) -> Self {
        let Self::Dense {
            rows,
            columns,
            values,
        } = self
        else {
            return self.select_sparse_columns(chosen);
        };
        let mut selected = Vec::with_capacity(rows * chosen.len());
        for t in 0..*rows {
            let row = &values[t * columns..][..*columns];
            selected.extend(chosen.iter().map(|&j| row[j]));
        }
        Self::Dense {
            rows: *rows,
            columns: chosen.len(),
            values: selected,
        }
    }

    fn select_sparse_columns(&self, chosen: &[usize]) -> Self {
        let places = places(self.columns(), chosen);
        let stored = self.values().len();
        let mut indices = Vec::new();
        let mut values = Vec::new();
        let mut starts = Vec::with_capacity(self.rows() + 1);
        let mut entries = vec![(0, 0.0); chosen.len().min(stored) + 1];
        let in_order = chosen.is_sorted();
        starts.push(0);
        for t in 0..self.rows() {
            // Written always and counted only if chosen, since a branch here could not be
            // predicted.
            let mut count = 0;
            self.row(t).for_each(|j, a| {
                entries[count] = (places[j], a);
                count += usize::from(places[j] != ABSENT);
            });
            let kept = &mut entries[..count];
            if !in_order {
                kept.sort_unstable_by_key(|&(place, _)| place);
            }
            indices.extend(kept.iter().map(|&(place, _)| place));
            values.extend(kept.iter().map(|&(_, value)| value));
            starts.push(values.len());
        }
        Self::Sparse(Sparse {
            columns: chosen.len(),
            starts,
            indices,
            values,
        })
    }

    pub fn transposed(&self) -> Self {
        let rows = self.rows();
        let columns = self.columns();
        let Self::Sparse(sparse) = self else {
            return Self::Dense {
                rows: columns,
                columns: rows,
                values: transposed_values(self.values(), rows, columns),
            };
        };
        // A counting sort of the entries by column.
        let mut starts = vec![0; columns + 1];
        for &j in &sparse.indices {
            starts[j as usize + 1] += 1;
        }
        for j in 0..columns {
            starts[j + 1] += starts[j];
        }
        let mut next = starts.clone();
        let mut indices = vec![0; sparse.values.len()];
        let mut values = vec![0.0; sparse.values.len()];
        for t in 0..rows {
            self.row(t).for_each(|j, a| {
                let place = next[j];
                indices[place] = t as u32;
                values[place] = a;
                next[j] += 1;
            });
        }
        Self::Sparse(Sparse {
            columns: rows,
            starts,
            indices,
            values,
        })
    }
}

impl Sparse {
    fn keep_columns(&mut self, chosen: &[usize]) {
        let places = places(self.columns, chosen);
        self.columns = chosen.len();
        for index in &mut self.indices {
            *index = places[*index as usize];
        }
        if !chosen.is_sorted() || self.indices.contains(&ABSENT) {
            self.tidy(|index, _| index != ABSENT);
        }
    }

    /// Sorts each row, adds up the values that share a place, and keeps the entries that `is_wanted`.
    pub fn tidy(&mut self, is_wanted: impl Fn(u32, f64) -> bool) {
        let mut entries: Vec<(u32, f64)> = Vec::new();
        let mut read = 0;
        let mut written = 0;
        for end in &mut self.starts[1..] {
            entries.clear();
            entries.extend((read..*end).map(|i| (self.indices[i], self.values[i])));
            entries.sort_by_key(|(index, _)| *index);
            for same in entries.chunk_by(|a, b| a.0 == b.0) {
                let (index, _) = same[0];
                let value = same.iter().map(|(_, value)| value).sum();
                if is_wanted(index, value) {
                    self.indices[written] = index;
                    self.values[written] = value;
                    written += 1;
                }
            }
            read = std::mem::replace(end, written);
        }
        self.indices.truncate(written);
        self.values.truncate(written);
    }
}
