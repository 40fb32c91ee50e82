//! The cells of a matrix that were missing, and have been given a value.

use crate::linalg::Matrix;

#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub row: usize,
    pub column: usize,
}

/// In the order of their rows. A sparse matrix stores every cell of a column that has any.
#[derive(Clone, Debug, Default)]
pub struct Holes(pub Vec<Hole>);

impl Holes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those in the `chosen` rows, which are ascending, once the other rows have gone.
    pub fn in_rows(&self, chosen: &[usize]) -> Self {
        let moved = |hole: &Hole| {
            let row = chosen.binary_search(&hole.row).ok()?;
            Some(Hole { row, ..*hole })
        };
        Self(self.0.iter().filter_map(moved).collect())
    }

    /// The same holes once the columns are in this `order`, which leaves none of theirs out.
    pub fn in_order(&self, order: &[usize]) -> Self {
        let mut places = vec![0; order.iter().max().map_or(0, |last| last + 1)];
        for (place, &column) in order.iter().enumerate() {
            places[column] = place;
        }
        let moved = |hole: &Hole| Hole {
            column: places[hole.column],
            ..*hole
        };
        Self(self.0.iter().map(moved).collect())
    }

    /// For each of this many `columns`, the weight of the rows in which it has a hole.
    pub fn weights(&self, columns: usize, row_weights: Option<&[f64]>) -> Vec<f64> {
        let mut weights = vec![0.0; columns];
        for hole in &self.0 {
            weights[hole.column] += row_weights.map_or(1.0, |all| all[hole.row]);
        }
        weights
    }

    /// Each column's weighted mean over its stored cells that are not holes, or over its holes if that is all.
    pub fn means(&self, matrix: &Matrix, weights: Option<&[f64]>) -> Vec<f64> {
        let width = matrix.columns();
        let mut means = vec![0.0; width];
        let mut seen = vec![0.0; width];
        let mut holes = self.0.iter().peekable();
        let mut is_hole = vec![false; width];
        for t in 0..matrix.rows() {
            let mut own_holes = Vec::new();
            while let Some(hole) = holes.next_if(|hole| hole.row == t) {
                is_hole[hole.column] = true;
                own_holes.push(hole.column);
            }
            let weight = weights.map_or(1.0, |all| all[t]);
            matrix.row(t).for_each(|j, value| {
                if seen[j] == 0.0 {
                    means[j] = value;
                }
                if !is_hole[j] {
                    seen[j] += weight;
                    means[j] += weight / seen[j] * (value - means[j]);
                }
            });
            for column in own_holes {
                is_hole[column] = false;
            }
        }
        means
    }

    /// Gives each hole its column's value.
    pub fn fill(&self, matrix: &mut Matrix, of_columns: &[f64]) {
        for hole in &self.0 {
            matrix.replace(hole.row, hole.column, of_columns[hole.column]);
        }
    }
}
