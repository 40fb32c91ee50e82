//! Total-variation regression as a lasso: the unknowns are the jumps, and the first level is free.

use crate::linalg::Matrix;
use crate::problem::{Loss, Norm, Problem, Regulariser, Smooth};

/// The most cells that the lasso's dense matrix may have, unless the data already has as many.
const MOST_CELLS: usize = 50_000_000;

/// The lasso whose coordinates are the n − 1 jumps, the first level, and then the free ones as they were.
pub fn as_lasso(problem: &Problem) -> Option<Problem> {
    let (smooth, n, l2) = (&problem.smooth, problem.penalty.len, problem.penalty.l2);
    // The ridge on x is not one on the jumps, so it becomes n more rows of squares.
    let (rows, extra) = (smooth.rows(), if l2 > 0.0 { n } else { 0 });
    let columns = if extra > 0 {
        smooth.dimension()
    } else {
        problem.features()
    };
    let too_large = (rows + extra) * columns > MOST_CELLS.max(smooth.matrix.values().len());
    if too_large || (extra > 0 && smooth.loss != Loss::Squares) {
        return None;
    }
    let matrix = Matrix::from_rows(rows + extra, columns, |t, row| {
        if t >= rows {
            row[t - rows] = 1.0;
        } else if extra > 0 {
            smooth.add_row(t, row, 1.0);
        } else {
            smooth.matrix.row(t).add_to(row, 1.0);
        }
        // A jump before feature j raises it and every later one.
        for j in (1..n).rev() {
            row[j - 1] += row[j];
        }
        row[..n].rotate_left(1);
    });
    let penalty = Regulariser {
        norm: Norm::L1,
        mu: problem.mu(),
        l2: 0.0,
        len: n - 1,
    };
    if extra == 0 {
        return Some(Problem::new(smooth.with_matrix(matrix), penalty));
    }
    let targets = smooth
        .targets
        .iter()
        .copied()
        .chain(vec![0.0; extra])
        .collect();
    let shares: Vec<f64> = (0..rows)
        .map(|t| smooth.share(t))
        .chain(vec![0.5 * l2; extra])
        .collect();
    let lasso = Smooth::new(matrix, targets, false, Loss::Squares)
        .weighted(Some(&shares), Some(1.0 / shares.len() as f64));
    Some(Problem::new(lasso, penalty))
}

/// The point of the original problem, with its chain of `n` features, that the lasso's point `jumps` stands for.
pub fn from_jumps(jumps: &[f64], n: usize) -> Vec<f64> {
    let mut x = jumps.to_vec();
    x[..n].rotate_right(1);
    for j in 1..n {
        x[j] += x[j - 1];
    }
    x
}
