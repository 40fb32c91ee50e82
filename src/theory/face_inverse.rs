//! Solves with the objective's Hessian along the face. Its null space is the set of optima.

use super::curvature::{Curvature, LARGEST_GRAM};
use super::random_vector;
use crate::linalg::kernels::distance;
use crate::linalg::{
    Cholesky, Gram, Matrix, axpy, conjugate_gradient, dot, extend_basis, norm, orthogonalise,
};
use crate::problem::{Ridge, Smooth};
use std::sync::Arc;

/// A column of which the others leave less than this share depends on them. It is above the
/// rounding of a Gram matrix summed over a million rows.
const DEPENDENT: f64 = 1e-10;
/// The most multiplications to spend on a basis of the rows: a few seconds.
const ROW_BASIS_BUDGET: usize = 2_000_000_000;
/// The residual that conjugate gradients aim for, and the largest that shows they can solve at all.
const SOUGHT: f64 = 1e-13;
const ACCEPTED: f64 = 1e-8;

/// The pseudo-inverse of the loss's Hessian plus a ridge, in the face's coordinates.
pub enum FaceInverse {
    /// For a face of modest size.
    Factored(Factor),
    /// For a face with far more directions than there are rows. Outside the span of the rows and
    /// the unpenalised directions, only the ridge bends the objective.
    InRowSpan {
        basis: Vec<Vec<f64>>,
        factor: Factor,
        ridge: f64,
    },
    /// For the rest, and for denoising, whose Hessian is diagonal.
    Iterative(Iterative),
}

impl FaceInverse {
    /// Inverts Σ weightₜ·aₜaₜᵀ + `ridge`, over the rows of `loss`.
    pub fn new(loss: Arc<Smooth>, weights: &[f64], ridge: Ridge) -> Result<Self, String> {
        let size = loss.dimension();
        let span = loss.rows() + size - ridge.len;
        if 2 * span < size && span * span <= ROW_BASIS_BUDGET / size {
            return Ok(Self::in_row_span(&loss, weights, ridge));
        }
        let is_diagonal = !loss.intercept && has_one_entry_a_row(&loss.matrix);
        if size > LARGEST_GRAM || is_diagonal {
            match Iterative::new(&loss, weights, ridge) {
                Some(iterative) => return Ok(Self::Iterative(iterative)),
                None if size > LARGEST_GRAM => {
                    return Err(format!(
                        "the Hessian on the {size} free directions is nearly singular, \
                         and too large to factor"
                    ));
                }
                None => {}
            }
        }
        let mut hessian = Gram::of(&loss.matrix, size, |t| weights[t]);
        for i in 0..ridge.len {
            hessian.row_mut(i)[i] += ridge.weight;
        }
        Ok(Self::Factored(Factor::of(&hessian)))
    }

    fn in_row_span(loss: &Smooth, weights: &[f64], ridge: Ridge) -> Self {
        let size = loss.dimension();
        let mut basis = Vec::new();
        for unpenalised in ridge.len..size {
            let mut unit = vec![0.0; size];
            unit[unpenalised] = 1.0;
            basis.push(unit);
        }
        let first_penalised = basis.len();
        for t in 0..loss.rows() {
            let mut row = vec![0.0; size];
            loss.add_row(t, &mut row, 1.0);
            extend_basis(&mut basis, row);
        }
        let rows = Matrix::from_rows(loss.rows(), basis.len(), |t, row| {
            for (entry, unit) in row.iter_mut().zip(&basis) {
                *entry = loss.predict(t, unit);
            }
        });
        let mut hessian = Gram::of(&rows, basis.len(), |t| weights[t]);
        for i in first_penalised..basis.len() {
            hessian.row_mut(i)[i] += ridge.weight;
        }
        Self::InRowSpan {
            basis,
            factor: Factor::of(&hessian),
            ridge: ridge.weight,
        }
    }

    /// Whether the objective is flat in some direction of the face.
    pub fn is_singular(&self) -> bool {
        match self {
            Self::Factored(factor) => !factor.null_space.is_empty(),
            Self::InRowSpan { factor, ridge, .. } => *ridge == 0.0 || !factor.null_space.is_empty(),
            Self::Iterative(_) => false,
        }
    }

    /// b ← the shortest solution for `b`, which must have no flat part.
    pub fn solve(&self, b: &mut [f64]) {
        match self {
            Self::Factored(factor) => factor.solve(b),
            Self::InRowSpan {
                basis,
                factor,
                ridge,
            } => {
                let mut inside = orthogonalise(b, basis);
                let outside = if *ridge > 0.0 { ridge.recip() } else { 0.0 };
                for b in b.iter_mut() {
                    *b *= outside;
                }
                factor.solve(&mut inside);
                add_combination(b, basis, &inside);
            }
            Self::Iterative(iterative) => iterative.solve(b),
        }
    }

    /// The projection of `v` on the directions in which the objective is flat.
    pub fn flat_part(&self, v: &[f64]) -> Vec<f64> {
        match self {
            Self::Factored(factor) => factor.flat_part(v),
            Self::InRowSpan {
                basis,
                factor,
                ridge,
            } => {
                let mut flat = v.to_vec();
                let inside = orthogonalise(&mut flat, basis);
                if *ridge > 0.0 {
                    flat.fill(0.0);
                }
                add_combination(&mut flat, basis, &factor.flat_part(&inside));
                flat
            }
            Self::Iterative(_) => vec![0.0; v.len()],
        }
    }
}

fn has_one_entry_a_row(matrix: &Matrix) -> bool {
    match matrix {
        Matrix::Sparse(sparse) => sparse.starts.windows(2).all(|row| row[1] - row[0] == 1),
        Matrix::Dense { .. } => false,
    }
}

/// y ← y + Σ weightsᵢ·vectorsᵢ.
fn add_combination(y: &mut [f64], vectors: &[Vec<f64>], weights: &[f64]) {
    for (vector, weight) in vectors.iter().zip(weights) {
        axpy(y, *weight, vector);
    }
}

/// A positive semidefinite matrix, as the factor of its independent columns and a basis of its null
/// space.
pub struct Factor {
    independent: Vec<usize>,
    cholesky: Cholesky,
    /// Orthonormal.
    null_space: Vec<Vec<f64>>,
}

impl Factor {
    fn of(matrix: &Gram) -> Self {
        let mut independent: Vec<usize> = Vec::new();
        let mut cholesky = Cholesky::default();
        let mut null_space = Vec::new();
        for column in 0..matrix.size() {
            let entries = matrix.row(column);
            let products = independent.iter().map(|&i| entries[i]).collect();
            match cholesky.push_beyond(DEPENDENT, products, entries[column]) {
                Ok(()) => independent.push(column),
                Err(combination) => {
                    let mut null = vec![0.0; matrix.size()];
                    null[column] = -1.0;
                    for (&i, weight) in independent.iter().zip(combination) {
                        null[i] = weight;
                    }
                    extend_basis(&mut null_space, null);
                }
            }
        }
        Self {
            independent,
            cholesky,
            null_space,
        }
    }

    fn solve(&self, b: &mut [f64]) {
        let mut solution: Vec<f64> = self.independent.iter().map(|&i| b[i]).collect();
        self.cholesky.solve(&mut solution);
        b.fill(0.0);
        for (&i, value) in self.independent.iter().zip(solution) {
            b[i] = value;
        }
        orthogonalise(b, &self.null_space);
    }

    fn flat_part(&self, v: &[f64]) -> Vec<f64> {
        let mut flat = vec![0.0; v.len()];
        for unit in &self.null_space {
            axpy(&mut flat, dot(unit, v), unit);
        }
        flat
    }
}

/// Conjugate gradients on a positive definite matrix.
pub struct Iterative {
    curvature: Curvature,
    ridge: Ridge,
    diagonal: Vec<f64>,
}

impl Iterative {
    /// `None` if a trial solve fails, as it does when the matrix is singular.
    fn new(loss: &Arc<Smooth>, weights: &[f64], ridge: Ridge) -> Option<Self> {
        let mut diagonal = loss.hessian_diagonal(weights);
        for entry in &mut diagonal[..ridge.len] {
            *entry += ridge.weight;
        }
        let iterative = Self {
            curvature: Curvature::new(loss, weights),
            ridge,
            diagonal,
        };
        let trial = random_vector(loss.dimension());
        let mut solution = trial.clone();
        iterative.solve(&mut solution);
        let residual = distance(&iterative.times(&solution), &trial);
        (residual <= ACCEPTED * norm(&trial)).then_some(iterative)
    }

    fn times(&self, v: &[f64]) -> Vec<f64> {
        let mut image = self.curvature.times(v);
        let Ridge { weight, len } = self.ridge;
        axpy(&mut image[..len], weight, v);
        image
    }

    fn solve(&self, b: &mut [f64]) {
        conjugate_gradient(b, &self.diagonal, SOUGHT, |v| self.times(v));
    }
}
