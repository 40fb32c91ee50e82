//! Total-variation regression as a lasso: the unknowns are the jumps, and the first level is free.
//!
//! For a chain of n features, the lasso's coordinates are the n − 1 jumps, the first level, and then
//! the free ones as they were.

use crate::linalg::Matrix;
use crate::problem::{PenaltyName, Problem, Regulariser, Smooth};

/// The most cells that the lasso's dense matrix may have, unless the data already has as many.
const MOST_CELLS: usize = 50_000_000;

/// The lasso, unless it would be too large, or has a ridge that it cannot express.
pub fn as_lasso(problem: &Problem) -> Option<Problem> {
    let smooth = &problem.smooth;
    let chain = problem.penalty.len;
    let has_ridge = problem.penalty.l2 > 0.0;
    let rows = smooth.rows() + if has_ridge { chain } else { 0 };
    let is_too_large = rows * problem.features() > MOST_CELLS.max(smooth.matrix.values().len());
    if is_too_large || (has_ridge && !smooth.loss.is_squared_error()) {
        return None;
    }
    let lasso = if has_ridge {
        with_ridge_rows(smooth, chain, problem.penalty.l2)
    } else {
        smooth.with_matrix(Matrix::from_rows(rows, problem.features(), |t, row| {
            smooth.matrix.row(t).add_to(row, 1.0);
            to_jump_columns(row, chain);
        }))
    };
    let penalty = Regulariser {
        norm: PenaltyName::L1.build(),
        mu: problem.mu(),
        l2: 0.0,
        len: chain - 1,
    };
    Some(Problem::new(lasso, penalty))
}

/// The ridge on x is not one on the jumps, so it becomes a row of squared error for each feature.
/// Those rows have no intercept, so the intercept becomes a column.
fn with_ridge_rows(smooth: &Smooth, chain: usize, l2: f64) -> Smooth {
    let rows = smooth.rows();
    let matrix = Matrix::from_rows(rows + chain, smooth.dimension(), |t, row| {
        if t < rows {
            smooth.add_row(t, row, 1.0);
        } else {
            row[t - rows] = 1.0;
        }
        to_jump_columns(row, chain);
    });
    let mut targets = smooth.targets.to_vec();
    targets.resize(rows + chain, 0.0);
    let mut shares: Vec<f64> = (0..rows).map(|t| smooth.share(t)).collect();
    shares.resize(rows + chain, 0.5 * l2);
    let unit = 1.0 / shares.len() as f64;
    Smooth::new(matrix, targets.into(), false, smooth.loss.clone())
        .weighted(Some(&shares), Some(unit))
}

/// Turns a row, or a gradient, into the lasso's. A jump before a feature raises it and every later one.
pub fn to_jump_columns(row: &mut [f64], chain: usize) {
    for j in (1..chain).rev() {
        row[j - 1] += row[j];
    }
    row[..chain].rotate_left(1);
}

/// The lasso's point for `x`.
pub fn to_jumps(x: &[f64], chain: usize) -> Vec<f64> {
    let mut jumps = x.to_vec();
    for j in (1..chain).rev() {
        jumps[j] -= x[j - 1];
    }
    jumps[..chain].rotate_left(1);
    jumps
}

/// The point that the lasso's point `jumps` stands for.
pub fn from_jumps(jumps: &[f64], chain: usize) -> Vec<f64> {
    let mut x = jumps.to_vec();
    x[..chain].rotate_right(1);
    for j in 1..chain {
        x[j] += x[j - 1];
    }
    x
}
