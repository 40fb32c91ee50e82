//! Products with a tall matrix of indicators, whose rows are much alike in any few columns.
//!
//! Each row is cut into parts of `PART` columns. Parts that begin alike share a path in a tree, so a product
//! takes one operation for each node of the tree, and then one for each part, not for each value.

use super::Sparse;
use std::hint::select_unpredictable;

/// The columns in a part. With more, the tree outgrows the rows. Tuned with `benches/peers/scaling.py`.
const PART: usize = 32;
/// The tree pays on this many rows, with this many values in a part on average, and this many for each node.
const FEWEST_ROWS: usize = 4096;
const FEWEST_VALUES_PER_PART: usize = 2;
const FEWEST_VALUES_PER_NODE: usize = 16;
/// A row's parts are taken this many at a time, in a loop that is unrolled.
const TOGETHER: usize = 4;
/// Neighbouring rows often share a node. With this many sums for it, one does not wait for the last.
const PARTIAL_SUMS: usize = 4;
/// The node of a part with no values. It is no node's child, so it also marks a child that is absent.
const ROOT: u16 = 0;

#[derive(Clone)]
pub struct PrefixTree {
    /// Each comes after its parent.
    nodes: Vec<Node>,
    /// The nodes at which parts end: every row's first `TOGETHER`, then every row's next, and so on.
    ends: Vec<[u16; TOGETHER]>,
    rows: usize,
    /// The one value that each column has, where it is not zero.
    column_values: Vec<f64>,
}

/// A part that is its `parent`'s with one more value.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: u16,
    column: u32,
}

impl PrefixTree {
    /// `None` unless it would pay.
    pub fn of(matrix: &Sparse) -> Option<Self> {
        let rows = matrix.starts.len() - 1;
        let parts = matrix.columns.div_ceil(PART);
        let stored = matrix.values.len();
        if rows < FEWEST_ROWS || stored <= FEWEST_VALUES_PER_PART * parts * rows {
            return None;
        }
        let column_values = column_values(matrix)?;
        let most_nodes = (stored / FEWEST_VALUES_PER_NODE).min(u16::MAX.into());
        let mut nodes = vec![Node::default()];
        // The root has a child for each column, and any other node one for each column of its part.
        let mut children = vec![[ROOT; PART]; parts];
        let mut ends = vec![[ROOT; TOGETHER]; rows * parts.div_ceil(TOGETHER)];
        for (t, span) in matrix.starts.windows(2).enumerate() {
            let mut end = ROOT;
            let mut last_part = usize::MAX;
            for &column in &matrix.indices[span[0]..span[1]] {
                let part = column as usize / PART;
                let goes_on = std::mem::replace(&mut last_part, part) == part;
                let parent = select_unpredictable(goes_on, end, ROOT);
                let family = select_unpredictable(goes_on, parts + usize::from(end) - 1, part);
                let child = &mut children[family][column as usize % PART];
                end = *child;
                if end == ROOT {
                    if nodes.len() >= most_nodes {
                        return None;
                    }
                    end = nodes.len() as u16;
                    *child = end;
                    nodes.push(Node { parent, column });
                    children.push([ROOT; PART]);
                }
                ends[part / TOGETHER * rows + t][part % TOGETHER] = end;
            }
        }
        Some(Self {
            nodes,
            ends,
            rows,
            column_values,
        })
    }

    /// Each row's product with `x`, plus an `offset`.
    pub fn row_products(&self, x: &[f64], offset: f64) -> Vec<f64> {
        let mut of_nodes = vec![0.0; self.nodes.len()];
        for (place, node) in self.nodes.iter().enumerate().skip(1) {
            let column = node.column as usize;
            let term = self.column_values[column] * x[column];
            of_nodes[place] = of_nodes[usize::from(node.parent)] + term;
        }
        let mut products = vec![offset; self.rows];
        for ends in self.ends.chunks_exact(self.rows) {
            for (product, ends) in products.iter_mut().zip(ends) {
                let of_parts = ends.iter().map(|&end| of_nodes[usize::from(end)]);
                *product += of_parts.sum::<f64>();
            }
        }
        products
    }

    /// The sum of the rows, each times its own of the `scales`.
    pub fn sum_of_rows(&self, scales: &[f64]) -> Vec<f64> {
        let mut partial = vec![[0.0; PARTIAL_SUMS]; self.nodes.len()];
        for ends in self.ends.chunks_exact(self.rows) {
            for (t, (ends, scale)) in ends.iter().zip(scales).enumerate() {
                for &end in ends {
                    partial[usize::from(end)][t % PARTIAL_SUMS] += scale;
                }
            }
        }
        let mut of_nodes: Vec<f64> = partial.iter().map(|sums| sums.iter().sum()).collect();
        let mut sums = vec![0.0; self.column_values.len()];
        for (place, node) in self.nodes.iter().enumerate().skip(1).rev() {
            let column = node.column as usize;
            sums[column] += self.column_values[column] * of_nodes[place];
            of_nodes[usize::from(node.parent)] += of_nodes[place];
        }
        sums
    }
}

/// The value that each column stores, unless one has two.
fn column_values(matrix: &Sparse) -> Option<Vec<f64>> {
    let mut values = vec![0.0; matrix.columns];
    for (&column, &value) in matrix.indices.iter().zip(&matrix.values) {
        let known = &mut values[column as usize];
        if value == 0.0 || (*known != value && std::mem::replace(known, value) != 0.0) {
            return None;
        }
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::linalg::kernels::distance;

    /// Indicators of ten columns of seven levels, in 97 kinds of row.
    /// The first row, and the last level, have none.
    fn indicators(value_of: impl Fn(usize, usize) -> f64) -> Sparse {
        let mut matrix = Sparse::with_columns(70);
        matrix.end_row();
        for t in 1..FEWEST_ROWS {
            let kind = t % 97;
            for group in 0..10 {
                let level = (kind * kind + 3 * kind * group) / (group + 1) % 7;
                if level < 6 {
                    matrix.push(7 * group + level, value_of(t, 7 * group + level));
                }
            }
            matrix.end_row();
        }
        matrix
    }

    #[test]
    fn its_products_are_those_of_the_rows() {
        let sparse = indicators(|_, j| j as f64 - 30.5);
        let tree = PrefixTree::of(&sparse).unwrap();
        let matrix = Matrix::Sparse(sparse);
        let wave = |count: usize| (0..count).map(|i| (i as f64).sin()).collect::<Vec<_>>();
        let (x, scales) = (wave(70), wave(FEWEST_ROWS));
        let mut products = Vec::new();
        let mut sum = vec![0.0; 70];
        for (t, scale) in scales.iter().enumerate() {
            products.push(matrix.row(t).dot(&x) + 3.0);
            matrix.row(t).add_to(&mut sum, *scale);
        }
        assert!(distance(&tree.row_products(&x, 3.0), &products) < 1e-11);
        assert!(distance(&tree.sum_of_rows(&scales), &sum) < 1e-10);
    }

    #[test]
    fn one_odd_value_or_stored_zero_rules_it_out() {
        for (row, odd) in [(1, 0.0), (1, 2.0), (4000, 0.0), (4000, 2.0)] {
            let matrix = indicators(|t, _| if t == row { odd } else { 1.0 });
            assert!(PrefixTree::of(&matrix).is_none(), "{odd} in row {row}");
        }
    }
}
