//! The same problem with a constant taken from each column, which changes only the intercept.

use crate::linalg::{Matrix, Sparse};
use crate::problem::{ColumnSummary, Problem, Scaling};

/// Dense rows are worth making sparse if they have this many columns, and at most one value in this
/// many differs from its column's usual one.
const FEWEST_COLUMNS: usize = 48;
const SPARSEST: usize = 4;
/// The rows that vote on each column's usual value.
const VOTERS: usize = 63;

/// Its dense columns centred, and its target too if the loss allows; and what takes its points back.
pub fn centred(problem: &Problem) -> (Problem, Scaling) {
    let smooth = &problem.smooth;
    let columns = ColumnSummary::of(&smooth.matrix, smooth.weights.as_deref());
    let mut scaling = Scaling::centring(columns.means);
    if smooth.loss.depends_on_residual() {
        scaling.target_centre = smooth.best_constant();
    }
    let mut matrix = smooth.matrix.clone();
    let mut targets = smooth.targets.to_vec();
    scaling.apply(&mut matrix);
    scaling.apply_to_targets(&mut targets);
    let rows = smooth.with_data(matrix, targets.into());
    (Problem::new(rows, problem.penalty.clone()), scaling)
}

/// Its dense columns less their usual values, if that leaves them sparse. So it does with indicators,
/// even once they have been standardised.
pub fn sparse(problem: &Problem) -> Option<(Problem, Scaling)> {
    let smooth = &problem.smooth;
    let width = smooth.matrix.columns();
    if smooth.matrix.is_sparse() || width < FEWEST_COLUMNS {
        return None;
    }
    let values = smooth.matrix.values();
    let row = |t: usize| &values[t * width..][..width];
    let differences = row(0)
        .iter()
        .zip(row(smooth.rows() / 2))
        .filter(|(a, b)| a != b);
    if SPARSEST * differences.count() > 2 * width {
        return None;
    }
    let voters: Vec<&[f64]> = values
        .chunks(width)
        .step_by(1 + smooth.rows() / VOTERS)
        .collect();
    let usual = |j: usize| majority(voters.iter().map(|row| row[j])).filter(|_| smooth.intercept);
    let centres: Vec<f64> = (0..width).map(|j| usual(j).unwrap_or(0.0)).collect();
    let mut rows = Sparse::with_columns(width);
    for row in values.chunks(width) {
        for (j, (value, centre)) in row.iter().zip(&centres).enumerate() {
            if value != centre {
                rows.push(j, value - centre);
            }
        }
        rows.end_row();
        if SPARSEST * rows.values.len() > values.len() {
            return None;
        }
    }
    let twin = Problem::new(
        smooth.with_matrix(Matrix::Sparse(rows)),
        problem.penalty.clone(),
    );
    Some((twin, Scaling::centring(centres)))
}

/// The value that over half of these have, by Boyer and Moore's vote.
fn majority(values: impl ExactSizeIterator<Item = f64> + Clone) -> Option<f64> {
    let mut leader = 0.0;
    let mut lead = 0;
    for value in values.clone() {
        if lead == 0 {
            leader = value;
        }
        lead += if value == leader { 1 } else { -1 };
    }
    let voters = values.len();
    (2 * values.filter(|value| *value == leader).count() > voters).then_some(leader)
}
